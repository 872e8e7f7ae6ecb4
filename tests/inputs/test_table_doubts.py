"""What a table says in passing may not hide a failure, and does not stop a table with a wide margin.

At 20 cm, 37.01 dBm EIRP meets the limit of 1 mW/cm² (OET Bulletin 65, equation 3).
"""

from math import log10

import pytest
from openpyxl import Workbook

from benchctl import InputError, audit, evaluate

HEAD = "Mode,Frequency (MHz),Power (dBm),Gain (dBi),Distance (cm)"


@pytest.fixture
def judged(saved):
    return lambda text, **options: evaluate(saved(text + "\n", "t.csv"), rules="fcc-mpe", **options)


@pytest.fixture
def in_doubt(judged):
    """The table, whose power is P, is refused at 30 dBm and passes at 10 dBm."""

    def check(text, named):
        with pytest.raises(InputError, match=named) as caught:
            judged(text.replace(",P,", ",30,"))
        assert caught.value.code == "table-in-doubt"
        result = judged(text.replace(",P,", ",10,"))
        assert result.passed
        return [warning.code for warning in result.warnings]

    return check


@pytest.mark.parametrize("power", ["Average power", "Power with duty factor", "Duty corrected output power"])
def test_a_duty_cycle_is_not_credited_twice(in_doubt, power):
    table = f"Freq (MHz),{power} (dBm),Duty (%),Gain (dBi),R (cm)\n2412,P,25,8,20"
    assert "average-power" in in_doubt(table, power)


def test_a_burst_average_earns_the_duty_credit(judged):
    assert judged("Freq (MHz),Burst average power (dBm),Duty (%),Gain (dBi),R (cm)\n2412,30,25,8,20").passed


def test_a_test_cable_earns_no_credit(judged, in_doubt):
    assert judged(f"{HEAD},Cable loss (dB)\nb,2412,30,8,20,2").passed
    assert not judged(f"{HEAD},Test cable loss (dB)\nb,2412,30,8,20,2").passed
    in_doubt(f"{HEAD},Test cable loss (dB)\nb,2412,P,6,20,2", "Test cable")


@pytest.mark.parametrize(
    "note",
    [
        "Antenna gain: 8 dBi",
        "A 6 dBd whip is also sold",
        "Directional gain = 6 + 3 = 9 dBi",
        "Rated for 1.5 W",
        "The tune-up limit is 31.5 dBm",
        "Highest EIRP 38 dBm",
        "Production spread is +/-0.7 dB and the array adds 0.7 dB",
        "Worn at 10 mm from the chest",
        "The product is 2x2",
    ],
)
def test_a_title_or_a_note_is_tried_at_its_worst(judged, note):
    for table in (f"{note}\n{HEAD}\nb,2412,P,6,20", f"{HEAD}\nb,2412,P,6,20\n{note}"):
        with pytest.raises(InputError, match=r"row [13] ") as caught:
            judged(table.replace(",P,", ",30,"))
        assert caught.value.code == "table-in-doubt"


@pytest.mark.parametrize("note", ["Antenna gain: 8 dBi", "Tolerance is 2 dB", "MIMO"])
def test_a_note_only_warns_where_the_margin_is_wide(in_doubt, note):
    assert "ignored-rows" in in_doubt(f"{note}\n{HEAD}\nb,2412,P,6,20", "row 1")


@pytest.mark.parametrize(
    "note",
    [
        "Gain 6 dBi at 20 cm; EIRP 36 dBm",
        "The threshold is 3060 mW and the limit 1 mW/cm2",
        "Measurement uncertainty: ±1.5 dB",
        "The bands cannot transmit at the same time.",
        "Simultaneous transmission is not supported.",
        "两个频段不能同时发射",
    ],
)
def test_a_note_that_adds_nothing_leaves_the_pass(judged, note):
    assert judged(f"{HEAD}\nlow,2412,30,6,20\nhigh,5500,30,6,20\n{note}").passed


@pytest.mark.parametrize(
    "words",
    [
        "Both bands are on at the same time",
        "concurrent with the other band",
        "No SAR test is needed for simultaneous transmission",
        "They transmit simultaneously but NFC does not transmit simultaneously",
    ],
)
def test_a_word_of_transmitting_together_is_a_doubt(in_doubt, judged, words):
    in_doubt(f"{HEAD}\nWLAN,2412,P,6,20\nWLAN,5500,P,6,20\n{words}", "row 4")
    in_doubt(f"{HEAD},Remark\nWLAN,2412,P,6,20,{words}\nWLAN,5500,P,6,20,", "Remark")
    assert judged(f"{HEAD},Radio\nWLAN,2412,30,6,20,A\nWLAN,5500,30,6,20,A\n{words}").passed


@pytest.mark.parametrize("words", ["HT40 3x3", "2TX", "PIFA x2", "per chain", "two chains", "MIMO"])
def test_antennas_in_words_are_a_doubt(in_doubt, judged, words):
    in_doubt(f"{HEAD}\n11n {words},2412,P,3,20", "Number of antennas")
    in_doubt(f"{HEAD},Antenna type\n11n,2412,P,3,20,{words}", "Antenna type")
    assert judged(f"{HEAD},Number of antennas\n11n {words},2412,30,3,20,1").passed


def test_a_row_for_each_chain_is_a_doubt(in_doubt, judged):
    in_doubt(f"{HEAD}\nn Ant A,2412,P,3,20\nn Ant B,2412,P,3,20", "Number of antennas")
    assert judged(f"{HEAD}\nn Ant A,2412,30,3,20\nn Ant B,5500,30,3,20\nGPRS 4Tx,1880,30,3,20").passed


@pytest.mark.parametrize("names", [("蓝牙", "无线局域网"), ("ブルートゥース", "無線LAN"), ("藍芽", "蜂窩")])
def test_technologies_in_chinese_and_japanese_are_summed(judged, names):
    assert not judged("\n".join([HEAD, *(f"{name},2412,30,6,20" for name in names)])).passed


def test_a_section_row_names_a_technology(in_doubt):
    in_doubt(f"{HEAD}\nZigbee\n250k,2405,P,6,20\nWi-Fi\n11M,2412,P,6,20", "Zigbee")


def test_a_mode_of_no_known_technology_may_be_another_radio(in_doubt, judged):
    in_doubt(f"{HEAD}\n802.11b,2412,P,6,20\nProprietary,2440,P,6,20", '"Proprietary".*shows no technology')
    assert judged(f"{HEAD}\nFast,2412,30,6,20\nSlow,2440,30,6,20").passed
    assert judged(f"{HEAD}\nWLAN\n802.11b,2412,30,6,20\ng,2437,30,6,20").passed


@pytest.fixture
def with_sheet(tmp_path):
    """A table that passes by 1 dB, and a second sheet. Its lines are parted by /, and their cells by |."""

    def judge(lines, name="Sheet2", state="visible"):
        book = Workbook()
        book.active.append(HEAD.split(","))
        book.active.append(["top rate", 2412, 30, 6, 20])
        sheet = book.create_sheet(name)
        sheet.sheet_state = state
        for line in lines.split(" / "):
            sheet.append([float(cell) if cell.isdigit() else cell for cell in line.split("|")])
        book.save(tmp_path / "t.xlsx")
        return evaluate(tmp_path / "t.xlsx", rules="fcc-mpe")

    return judge


@pytest.mark.parametrize(
    "lines",
    [
        "Ch|Pwr|Ant / 36|33|6",
        "Kanal|Leistung|Gewinn / 36|33|6",
        "Ch|Lvl / 36|33",
        "Mode|Output (dBm) / 11a|20",
        "Manufacturer|Acme / Freq (MHz)|Lvl|Limit / 5180|500|1000",
        "5180|33|6",
        "Ch|36|40 / Lvl|33|33",
        "Frequency (MHz)|5180|5200 / Power (dBm)|20|20",
        "Product|Gateway / Output power: 33 dBm",
        "Max. EIRP (W)|10",
        "Antenna gain|9|dBi",
        "Separation distance|10 cm",
    ],
)
def test_figures_on_a_sheet_that_was_not_read_are_a_doubt(with_sheet, lines):
    with pytest.raises(InputError, match='sheet "Sheet2", row') as caught:
        with_sheet(lines)
    assert caught.value.code == "table-in-doubt"
    assert with_sheet(lines, state="hidden").passed


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("Cover", "Report no.|240117 / Pages|12 / Date|2024-01-17 / Temperature|23|Humidity|45"),
        ("Cover", "Frequency|2412-2462 MHz / Output power|1 W / EIRP: 36 dBm / Antenna gain|6 dBi"),
        ("Sheet2", "No.|Equipment|Model|S/N|Range|Interval / 1|Power sensor|8481|101234|100 mW|12"),
        ("Equipment", "Type|Tag|Months / Attenuator 20 dB|4411|12 / Horn, 15 dBi|4412|24"),
        ("Sheet2", "Rev.|Date|Change / 1|2024-01-17|First issue / 2|2024-02-01|Typing errors"),
        ("Sheet2", "Channel|Frequency (MHz) / 1|2412 / 6|2437"),
        ("Sheet2", "Frequency (MHz)|Cable loss (dB)|Correction (dB) / 2400|1|20"),
        ("Sheet2", "SAR test exclusion thresholds / MHz|5|10|15 / 2450|10|19|29"),
    ],
)
def test_a_sheet_with_nothing_more_of_the_radio_is_only_named(with_sheet, name, lines):
    result = with_sheet(lines, name)
    assert result.passed and "ignored-sheets" in [each.code for each in result.warnings]


def test_figures_above_the_headings_are_a_doubt(judged):
    with pytest.raises(InputError, match=r"row 2 .* were not read"):
        judged(f"Ch,Lvl,Ant,,\n36,33,6,,\n{HEAD}\ntop rate,2412,30,6,20")


def test_a_sheet_names_a_technology(tmp_path):
    book = Workbook()
    for name in ("Zigbee", "Wi-Fi"):
        sheet = book.create_sheet(name)
        sheet.append(HEAD.split(","))
        sheet.append(["top rate", 2412, 30, 6, 20])
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="names a technology"):
        evaluate(tmp_path / "t.xlsx", rules="fcc-mpe")


@pytest.mark.parametrize(
    ("dbm", "each", "total", "finding"),
    [
        (36, 0.792, "1.58,1,Pass", "by its own figures"),
        (36, 0.792, "0.9,1,Pass", "add up to 1.58"),
        (36, 0.792, "1.58,1,Fail", None),
        (33, 0.397, "0.794,1,Pass", None),
    ],
)
def test_audit_checks_a_total(saved, dbm, each, total, finding):
    rows = [f"{name},2440,{dbm},0,20,{each},1,Pass" for name in ("Zigbee", "802.11b", "802.11g")]
    text = "\n".join([f"{HEAD},Density (mW/cm2),Limit (mW/cm2),Verdict", *rows, f"Sum,,,,,{total}"])
    found = audit(saved(text, "t.csv"), rules="fcc-mpe")
    assert [row.agrees for row in found.rows] == [True] * 3 + [False] * bool(finding)
    assert not finding or finding in found.rows[-1].findings[0]


def eirp_dbm(result):
    return 10 * log10(result.channels[0].eirp_mw)


def test_a_comma_after_a_label_is_no_part_of_the_figure(judged):
    form = (
        "Frequency:,915 MHz\nPower:,20 dBm\nAntenna 1 gain:,1 dBi\nAntenna 2 gain:,2.5 dBi\nDistance:,20 cm"
    )
    assert eirp_dbm(judged(form)) == pytest.approx(22.5)


def test_beamforming_may_be_a_yes_or_a_no(judged, in_doubt):
    assert judged(f"{HEAD},Beamforming\nn,2412,30,6,20,No").passed
    in_doubt(f"{HEAD},Beamforming\nn,2412,P,6,20,Supported", "Beamforming")


def test_a_positive_duty_factor_needs_a_duty_cycle_that_agrees(judged):
    table = f"{HEAD},Duty cycle (%),Duty factor (dB)\nb,2412,20,0,20,"
    assert eirp_dbm(judged(table + "50,3.01")) == pytest.approx(16.99, abs=0.01)
    for cells in ("50,6", ",3.01"):
        with pytest.raises(InputError, match="Duty"):
            judged(table + cells)


def test_a_least_duty_cycle_earns_no_credit(judged):
    assert eirp_dbm(judged(f"{HEAD},Duty cycle (%)\nb,2412,20,0,20,>50")) == pytest.approx(20)


def test_a_tolerance_in_a_heading_is_added(judged):
    table = "Freq (MHz),Power (dBm) +/-2 dB,Gain (dBi),R (cm)\n2412,20,1,20"
    assert eirp_dbm(judged(table)) == pytest.approx(23)


def test_of_two_parts_of_the_body_the_stricter_counts(judged):
    assert judged(f"{HEAD},Body part\nb,2412,0,0,20,Extremity and body").device.modes[0].body == "body"


@pytest.mark.parametrize(("duty", "advised"), [("", True), ("100", False)])
def test_a_failure_at_an_assumed_duty_cycle_says_so(saved, cli, duty, advised):
    outcome = cli("evaluate", saved(f"{HEAD},Duty (%)\nb,2412,33,6,20,{duty}\n", "t.csv"), "--rules", "fcc")
    assert outcome.code == 1
    assert ("state it or measure it" in " ".join(outcome.out.split())) == advised
