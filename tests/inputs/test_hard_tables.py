"""Tables as labs paste and save them, against what is right for each."""

import json
from math import pi

import pytest

from benchctl import InputError, evaluate


def test_every_shared_table(shared, cli):
    cases = json.loads((shared / "tables/cases.json").read_text(encoding="utf-8"))
    assert cases
    for case in cases:
        outcome = cli(case["command"], shared / "tables" / case["file"], *case["args"], "--json")
        assert outcome.code in case.get("exit", [0, 1]), (case, outcome.err)
        if "values" in case:
            values = [channel["results"][0]["unrounded"] for channel in outcome.json["channels"]]
            assert values == pytest.approx(case["values"], rel=0.01), case
        if "agrees" in case:
            assert [row["agrees"] for row in outcome.json["rows"]] == case["agrees"], case
        if "mode" in case:
            assert outcome.json["channels"][0]["mode"] == case["mode"], case


def density(eirp_dbm, cm=20):
    """OET Bulletin 65, equation 3, in mW/cm²."""
    return 10 ** (eirp_dbm / 10) / (4 * pi * cm**2)


def lines(*rows):
    return "\n".join(rows) + "\n"


def beside(headings, cells, power="29"):
    """At 29 dBm this passes with 2 dB to spare."""
    return lines(
        f"Frequency (MHz),Power (dBm),Gain (dBi),Distance (cm),{headings}", f"2437,{power},6,20,{cells}"
    )


@pytest.fixture
def evaluated(saved):
    return lambda text, **options: evaluate(saved(text, "t.csv"), **{"rules": "fcc-mpe"} | options)


# Each table, and the time-averaged EIRP of each of its channels, in dBm.
EIRPS = {
    "chains": (
        lines("Freq (MHz),Power per chain (dBm),Tx chains,Gain (dBi),R (cm)", "5500,24,4,5,20"),
        [41.04],
    ),
    "2x2": (beside("MIMO", "2x2"), [41.02]),
    "uncorrelated": (beside("NTX,Correlated", "2,no"), [38.01]),
    "a power for each chain": (
        lines(
            "Freq (MHz),Chain 0 (dBm),Chain 1 (dBm),Gain (dBi),R (cm)", "2437,27,24,6,20", "2437,27,-,6,20"
        ),
        [28.76 + 9.01, 33],
    ),
    "chains under one heading": (
        lines(
            "Freq (MHz),Conducted power (dBm),,,Directional gain (dBi),R (cm)",
            ",Ant 1,Ant 2,Total,,",
            "2437,20,20,23.01,8,20",
        ),
        [31.01],
    ),
    "a total power, an array and a feeder": (
        lines(
            "Frequency (MHz),Total power (dBm),Antenna gain (dBi),Array gain (dB),No. of antennas,"
            "Feeder loss (dB),Safety distance (cm)",
            "3500,20,11,6,4,1.5,20",
        ),
        [35.5],
    ),
    "a total gain beside its parts": (beside("Beam-forming gain (dB),Total gain (dBi)", "3,9"), [38]),
    "a band in short": (lines("Frequency band,EIRP (dBm),R (cm)", "2.4G,20,20"), [20]),
    "a gain with beamforming": (beside("Gain with beamforming (dBi)", "12"), [41]),
    "a loss that the gain holds already": (
        lines("Frequency (MHz),Power (dBm),Cable loss (dB),Net gain (dBi),R (cm)", "915,30,2,6,20"),
        [36],
    ),
    "a loss that the EIRP does not credit": (beside("Cable loss (dB),EIRP (dBm)", "2,35"), [35]),
    "a test cable": (
        lines(
            "Frequency (MHz),Reading (dBm),Cable loss (dB),Output power (dBm),Gain (dBi),R (cm)",
            "2437,19,11,30,5,20",
        ),
        [35],
    ),
    "slots count in eight only for GSM": (
        lines(
            "Band,Frequency (MHz),Burst power (dBm),Time slots,Gain (dBi),R (cm)",
            "GPRS850,824.2,33,2,3,20",
            "TETRA,420,33,1,3,20",
            "DECT,1925,20,1/24,0,20",
        ),
        [29.98, 36, 6.2],
    ),
    "a division factor as a number": (beside("Division factor", "8"), [25.97]),
    "a time-averaged power alone": (
        lines(
            "Frequency (MHz),Frame-averaged power (dBm),Duty cycle (%),Gain (dBi),R (cm)", "824,24,12.5,3,20"
        ),
        [27],
    ),
    "three units, and harmless columns": (
        lines(
            "No.,Channel,Rate (Mbps),Frequency (MHz),Power,,,Gain (dBi),Uncertainty (dB),Distance,Result",
            ",,,,dBm,mW,W,,,,",
            "1,6,54,2437,30.00,1000.0,1.000,6,1.5,>20 cm,Complies",
            "2,11,54,2462,0.00,1.0,0.00,6,1.5,>20 cm,Complies",
        ),
        [36, 6],
    ),
    "a tolerance in per cent": (beside("Tolerance (%)", "±26"), [36]),
    "bands with names": (
        lines(
            "Operating Band,Power (dBm),Peak Gain (dBi),Evaluation Distance (cm),% of limit",
            "2.4 GHz WLAN,20,3,20,4",
            "U-NII (5150-5850 MHz),21,3,20,5",
        ),
        [23, 24],
    ),
    "a band's two edges": (
        lines("Low frequency (MHz),High frequency (MHz),EIRP (dBm),R (cm)", "902,928,30,20"),
        [30],
    ),
    "note marks": (
        lines(
            "Frequency (MHz)¹,Power (dBm) ②,Gain (dBi),R (cm)", "2437†,29¹,6 (Note 2),20*", "* to the user"
        ),
        [35],
    ),
    "figures in the title": (
        lines(
            "Antenna gain: 12 dBi",
            "Separation distance: 20 cm",
            "Mode,Frequency (MHz),Power (dBm)",
            "OFDM,5785,28",
        ),
        [40],
    ),
    "a column for each channel": (
        lines(
            ",,Low,High",
            "Frequency,MHz,902.3,927.5",
            "Conducted power,dBm,29,28",
            "Antenna gain,dBi,6,6",
            "Distance,cm,20,20",
        ),
        [35, 34],
    ),
    "a title above a column for each channel": (
        lines("Exported: 2026-01-05", "Distance: 20 cm", "Frequency (MHz),903,927", "EIRP (dBm),30,31"),
        [30, 31],
    ),
    "a form with full-width digits": (
        "Frequency (MHz),２４３７\nPower (dBm),２９\nGain (dBi),６\nDistance (cm),20",
        [35],
    ),
    "one form after another": (
        lines(
            *(
                f"Frequency: {mhz} MHz\nOutput power = {dbm} dBm\nAntenna gain: 3 dBi\nDistance: 0,20 m\n"
                for mhz, dbm in ((824, 20), (1900, 30))
            )
        ),
        [23, 33],
    ),
    "a form with a figure in two units": (
        lines("Frequency,915,MHz", "Output power,30,dBm,1000,mW", "Gain,6,dBi", "Distance,20,cm"),
        [36],
    ),
    "a field strength as the result": (beside("E-field strength (V/m),Limit (V/m)", "48.7,61"), [35]),
    "Big5": (
        lines(
            "模式 Mode,頻率 Frequency (MHz),最大輸出功率 Power (dBm),天線增益 Gain (dBi),距離 Distance (cm)",
            "藍牙,2441,7±1,2,20",
        ).encode("big5"),
        [10],
    ),
    "cp932, with no English": (
        lines(
            "モード,周波数 (MHz),送信出力 (mW),許容偏差 (%),アンテナ利得 (dBi),離隔距離 (cm),判定",
            "ソフト表示,920.6,20,+20,3,20,適合",
        ).encode("cp932"),
        [16.8],
    ),
    "Korean beside the English": (beside("허용오차 Tolerance (dB)", "1"), [36]),
}
IN_DOUBT = {
    "unknown decibels": (beside("Booster (dB)", "3"), "Booster"),
    "two that matter only together": (beside("A (dB),B (dB)", "1.5,1.5"), '"B (dB)"'),
    "an unknown count": (beside("Number of carriers", "2"), "carriers"),
    "a count among words": (beside("Fitted", "up to 4 pcs"), "Fitted"),
    "an unknown power": (beside("After the PA (W)", "2"), "After the PA"),
    "an unknown distance": (beside("Gap (mm)", "15"), "Gap"),
    "an unknown frequency": (beside("Second carrier (MHz)", "433"), "Second carrier"),
    "a column with no heading": (beside("", "6"), "column E"),
    "decibels in a remark": (beside("Remarks", "add 6 dB for beamforming"), "Remarks"),
    "an implant": (beside("Fitted", "implanted"), "Fitted"),
    "a loss below zero": (beside("Cable loss (dB)", "-3"), "may have to be added"),
    "two antennas, uncounted": (
        lines("Frequency (MHz),Power (dBm),Ant 1 Gain (dBi),Ant 2 Gain (dBi),R (cm)", "2437,30,4,5,20"),
        "2 antennas",
    ),
    "a merged tolerance, pasted": (
        beside("Tolerance (dB)", "3", "20") + "2462,29,6,20,\n",
        "a cell is empty",
    ),
    "a band by its name": (lines("Band,EIRP (dBm),R (cm)", "900 MHz,34.7,20"), "band's edges"),
    "its own verdict": (beside("Result", "FAIL"), "FAIL"),
    "its own verdict, as a question": (beside("SAR test required?", "Yes"), "own figures"),
    "its own limit": (beside("Limit (mW/cm2)", "0.2"), "own figures"),
    "its own result": (beside("S (W/m²)", "12.6"), "3.0 dB more"),
    "its own result and limit": (beside("Result,Limit", "1.26,1"), "is over"),
    "its own ratio": (beside("% of limit", "126"), "own figures"),
    "its own margin": (beside("Margin (dB)", "-1.0"), "own figures"),
    "its own distance": (beside("Safe distance (cm)", "22.5"), "more than its separation"),
    "its own average": (beside("Duty (%),Time-averaged power (dBm)", "25,33.0", "33"), "Time-averaged"),
    "its own total": (beside("Ratio", "0.63") + "Total,,,,1.2\n", "row 3"),
    "its own total, in words": (beside("Ratio", "0.63") + "Sum of ratios = 0.63 + 0.57 = 1.20\n", "row 3"),
}


@pytest.mark.parametrize(("text", "eirps_dbm"), EIRPS.values(), ids=EIRPS)
def test_what_a_table_says(evaluated, text, eirps_dbm):
    values = [channel.results[0].unrounded for channel in evaluated(text).channels]
    assert values == pytest.approx([density(dbm) for dbm in eirps_dbm], rel=0.003)


@pytest.mark.parametrize(("text", "named"), IN_DOUBT.values(), ids=IN_DOUBT)
def test_a_pass_that_is_in_doubt_is_refused(evaluated, text, named):
    with pytest.raises(InputError) as caught:
        evaluated(text)
    assert caught.value.code == "table-in-doubt"
    assert named in str(caught.value)


@pytest.mark.parametrize(("power", "passed"), [("20", True), ("35", False)])
def test_an_unknown_column_that_cannot_turn_the_verdict_is_only_named(evaluated, power, passed):
    result = evaluated(beside("Booster (dB)", "3", power))
    assert result.passed == passed
    assert '"Booster (dB)"' in result.warnings[0].message


def test_harmless_columns_never_stop_a_table(evaluated):
    headings = (
        "Ch.,Data rate,MCS,Bandwidth (MHz),Uncertainty (dB),Power setting,Humidity (%),Power limit (dBm),Note"
    )
    assert evaluated(beside(headings, "165,54,7,20,4.5,63,45,30,1")).passed


RADIOS = "Mode,Frequency (MHz),EIRP (dBm),R (cm)"


@pytest.mark.parametrize(
    ("text", "radios"),
    [
        (lines(f"{RADIOS},Technology", "a,2412,35,20,P", "b,2462,35,20,P", "c,1880,35,20,Q"), ("P", "Q")),
        (
            lines(f"{RADIOS},Simultaneous", "a,2412,35,20,Yes", "b,2462,35,20,No", "c,1880,35,20,是"),
            ("a", "c"),
        ),
        (lines(f"{RADIOS},Simultaneous", "a,2412,35,20,with b", "b,2462,35,20,No"), ("a", "b")),
        (lines(f"{RADIOS},Technology,Simultaneous", "a,2412,35,20,P,Y", "b,5500,35,20,P,Y"), ("a", "b")),
        (lines(f"{RADIOS},Technology,Simultaneous", "a,2412,35,20,P,No", "b,1880,35,20,Q,No"), None),
        (lines(f"{RADIOS},S/Limit", "a,2412,35,20,0.63", "b,1880,35,20,0.63", "a + b,,,,1.26"), ("a", "b")),
        (lines(RADIOS, "a,2412,35,20", "b,1880,35,20", "Both can transmit simultaneously."), ("a", "b")),
        (lines(RADIOS, "a,2412,35,20", "b,1880,35,20", "They do not transmit simultaneously."), None),
    ],
)
def test_which_rows_transmit_together(evaluated, text, radios):
    result = evaluated(text)
    assert [total.radios for total in result.sums] == ([radios] if radios else [])
    assert [total.value for total in result.sums] == pytest.approx([2 * density(35)] if radios else [])


def test_a_cellular_channel_number_is_no_frequency(evaluated):
    with pytest.raises(InputError, match="--frequency"):
        evaluated(lines("Mode,Channel,EIRP (dBm),R (cm)", "LTE B5,2450,35,20"))


@pytest.mark.parametrize(
    ("heading", "cell", "body", "population"),
    [
        ("Test position", "Wrist-worn", "limb", "general"),
        ("Exposure condition", "Extremity (10-g)", "limb", "general"),
        ("Environment", "Controlled exposure", "body", "occupational"),
        ("Position", "Front", "body", "general"),
    ],
)
def test_who_is_exposed(evaluated, heading, cell, body, population):
    (channel,) = evaluated(beside(heading, cell)).channels
    assert (channel.body, channel.population) == (body, population)
