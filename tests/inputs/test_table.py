import csv
import io

import pytest

from benchctl.device import Channel, Mode
from benchctl.inputs.table import Figure, load_claims, load_table
from benchctl.quantities import Band, Duty, Power

ROWS = [
    [
        "Test Mode",
        "Freq. [GHz]",
        "Output Power (dBm)",
        "Antenna Gain (dBi)",
        "Duty Cycle (%)",
        "Distance (mm)",
    ],
    ["Télé", "2.402", "3.5", "-1.5", "12.5", "5"],
    ["Télé", "2.4-2.48", "8±1", "N/A", "", "<5"],
]
MODES = (
    Mode("Télé", (Channel(2402e6, Power(3.5), duty=Duty(0.125)),), 5, gain_dbi=-1.5),
    Mode("Télé", (Channel(Band(2400e6, 2480e6), Power(9, tune_up=True)),), 5),
)
PLAIN = "mode,frequency,power,separation\n"
ROW = "a,915 MHz,1 mW,5 mm\n"


def written(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


@pytest.fixture
def table(saved):
    return lambda content: load_table(saved(content, "radio.csv"))


@pytest.fixture
def one_row(saved):
    """A table of one row, with these columns beside its frequency and separation."""

    def path(columns):
        cells = {"frequency": "915 MHz", "separation": "5 mm"} | columns
        return saved(written([cells.keys(), cells.values()]), "radio.csv")

    return path


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("mark", [".", ","])
def test_any_way_of_saving(table, encoding, separator, mark):
    title = [["RF exposure; power, gain and distance"], ["Frequency:", "2402 MHz", "Power:", "9 dBm"], []]
    first, second = ([cell.replace(".", mark) for cell in row] for row in ROWS[1:])
    device = table(written([*title, ROWS[0], first, [""] * 6, second], separator).encode(encoding))
    assert (device.name, device.modes) == ("radio", MODES)
    assert [warning.code for warning in device.warnings] == ["ignored-rows"]  # the power in its title


def test_the_plain_headings(table):
    heading = "mode,radio,frequency,power,max_power,gain,duty,separation,body,population,rules\n"
    (mode,) = table(heading + 'a,ble,1 GHz,1 mW,3 dBm,0 dBd,1/4,2 cm,Limb,controlled,"FCC, eu"').modes
    channel = Channel(1e9, Power(0), Power(3), Duty(0.25))
    assert mode == Mode("a", (channel,), 20, "ble", 2.15, "limb", "occupational", rules=("fcc", "eu"))


def test_headings_on_two_rows(table):
    text = "Report 7\nMode,Frequency,Tune-up power,,EIRP,Distance\n,(MHz),dBm,mW,dBm,cm\na,915,20,100,23,20"
    assert table(text).modes == (Mode("a", (Channel(915e6, max_power=Power(20)),), 200, gain_dbi=3),)


def test_a_row_of_units_that_adds_nothing(table):
    assert table("frequency,power,Distance (mm)\n-,-,mm\n915 MHz,1 mW,5").modes[0].separation_mm == 5


def test_a_foreign_code_page_gives_the_figures_and_a_warning(table):
    device = table((PLAIN + ROW.replace("a", "Основной")).encode("cp1251"))
    assert (device.modes[0].separation_mm, device.warnings[0].code) == (5, "encoding-unknown")


def test_a_heading_over_a_full_header_still_counts(table):
    (mode,) = table(",EIRP,\nFrequency (MHz),Power (dBm),Distance (mm)\n915,3,5").modes
    assert mode.channels[0].power == Power(3, radiated=True)


def test_in_a_table_all_in_capitals_mw_is_milliwatts(table):
    assert table((PLAIN + ROW).upper()).modes[0].channels[0].power == Power(0)


def test_other_cells_settle_the_decimal_mark(table):
    (mode,) = table("frequency;power;separation\n27,145 MHz;0,5 dBm;5 mm").modes
    assert mode.channels[0].frequency == 27.145e6


@pytest.mark.parametrize(
    ("columns", "power", "max_power", "gain_dbi"),
    [
        ({"EIRP (dBm)": "3"}, Power(3, True), None, None),
        ({"E.R.P. [mW]": "10"}, Power(12.15, True), None, None),
        ({"power_dbm": "3", "Gain (numeric)": "10"}, Power(3), None, 10),
        ({"P/dBm": "3", "Gain (dBi)": "3.01", "Gain (numeric)": "2"}, Power(3), None, 3.01),
        ({"Tune-up Power (dBm)": "8"}, None, Power(8), None),
        ({"power": "2 dBm", "Tune-up limit (dBm)": "8"}, Power(2), Power(8), None),
        ({"power": "2 dBm", "Antenna gain (typ.) dBi": "1", "Antenna distance": "3 m"}, Power(2), None, 1),
        ({"MaxPower (dBm)": "8"}, None, Power(8), None),
        ({"Power (dBm)": "2.00", "Power (mW)": "2"}, Power(2), None, None),
        ({"Average power (dBm)": "2", "Peak power (dBm)": "5"}, Power(5), None, None),
        ({"power": "2 dBm", "Highest power at antenna port (dBm)": "5"}, Power(5), None, None),
        ({"power": "2 dBm", "Power limit (dBm)": "30", "Power setting": "7"}, Power(2), None, None),
        ({"power": "2 dBm", "Tolerance (dB)": "±1"}, Power(2), Power(3, tune_up=True), None),
        ({"power": "2 dBm", "Tolerance (± dB)": "1"}, Power(2), Power(3, tune_up=True), None),
        ({"Target power (dBm)": "2", "Tolerance": "+1/-2 dB"}, None, Power(3, tune_up=True), None),
        ({"Target power (dBm)": "2", "Tolerance": "+1 dB/-2 dB"}, None, Power(3, tune_up=True), None),
        ({"power": "2 dBm", "Tune up tolerance (dBm)": "2±1"}, Power(2), Power(3, tune_up=True), None),
        ({"power": "2 dBm", "Tolerance (dB)": "1", "Max. tune-up (dBm)": "4"}, Power(2), Power(4), None),
        ({"power": "2 dBm", "Tolerance (dB)": "1", "max_power": "3 dBm"}, Power(2), Power(3), None),
        ({"power": "2 dBm", "gain": "3 dBi", "EIRP (mW)": "3.16"}, Power(2), None, 3),
        ({"EIRP (dBm)": "2", "Max. tune-up (dBm)": "3"}, Power(2, True), Power(3), None),
        ({"power": "2 dBm", "Power, hot": "4 dBm", "Power class": "1"}, Power(4), None, None),
        ({"power": "2 dBm", "EIRP (dBm)": "-4"}, Power(2), None, -6),
        ({"Field strength (dBµV/m @ 3 m)": "95.23"}, Power(pytest.approx(0, abs=0.01), True), None, None),
    ],
)
def test_what_headings_imply(one_row, columns, power, max_power, gain_dbi):
    (mode,) = load_table(one_row(columns)).modes
    assert (mode.channels[0].power, mode.channels[0].max_power, mode.gain_dbi) == (power, max_power, gain_dbi)


def test_a_duty_factor_beside_a_duty_cycle(one_row):
    path = one_row({"power": "1 mW", "Duty factor (dB)": "-6", "Duty cycle (%)": "25.0"})
    assert load_table(path).modes[0].channels[0].duty == Duty(0.25)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"power": "3"}, 'row 2, column C ("power"): "3": it has no unit'),
        ({"power": ""}, "is empty"),
        ({"power": "1,234 mW"}, "ambiguous"),
        ({"Power (MW)": "3"}, "megawatts"),
        ({"pwer": "3 dBm"}, 'no power column; add one headed power, or rename one of "pwer"'),
        ({"Power (dBm)": "10.0", "Power (mW)": "20.0"}, "disagrees"),
        ({"power": "1 mW", "Distance (cm)": "20"}, "disagrees"),
        ({"power": "1 mW", "gain": "0 dBi", "EIRP (dBm)": "6.0"}, "more than the power and gain give"),
        ({"power": "9 dBm", "duty": "10 %", "EIRP (dBm)": "1"}, "add a gain"),
        ({"power": "1.200 mW", "gain": "1,5 dBi", "duty": "2.5 %"}, "ambiguous"),
        ({"Conducted power": "3 dBm EIRP"}, "both"),
        ({"power": "1 mW", "Gain (numeric)": "-2"}, "above zero"),
        ({"power": "1 mW", "Duty cycle": "0.5"}, "no unit"),
        ({"Power per chain (dBm)": "3"}, "Number of antennas"),
        ({"power": "1 mW", "Number of antennas": "2.5"}, "not a number of antenna ports"),
        ({"power": "1 mW", "gain": "0 dBi", "Array gain (dB)": "-3"}, "not negative"),
        ({"power": "1 mW", "Distance (mm)": "5\n200"}, "two figures"),
        ({"power": "1 mW", "body": "wrist / head"}, "two kinds"),
        ({"Tolerance (dB)": "1"}, "no power"),
        ({"power": "1 mW", "body": "tail"}, "not known"),
    ],
)
def test_cells_that_are_refused(one_row, refused, columns, expected):
    assert expected in refused(load_table, one_row(columns))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "empty"),
        (PLAIN, "no rows"),
        ("a,b\n1,2", "no row of headings"),
        (PLAIN + "a,915 MHz,1,5 mW,5 mm", "more cells"),
        (PLAIN + ROW + '"b,915 MHz,9 W,5 mm\n' + ROW, "after row 2: a quote"),
        (PLAIN + ROW + "b;915 MHz;9 W;5 mm", "row 3"),
        (PLAIN + ROW + "b,915 MHz", "row 3"),
        (b"\xd0\xcf\x11\xe0 old", "old .xls"),
        (b"PK\x03\x04 cut", "damaged"),
        (b"\x89PNG\0\0\0\1", "not a table"),
    ],
)
def test_files_that_are_refused(saved, refused, content, expected):
    assert expected in refused(load_table, saved(content, "radio.csv"))


def test_all_errors_come_at_once(saved, refused):
    message = refused(load_table, saved(f"{PLAIN}a,915,1 mW,5\n\n{ROW}b,915 MHz,x,5 mm", "radio.csv"))
    assert all(place in message for place in ("row 2, column B", "row 2, column D", "row 5, column C"))


def test_what_is_left_out_is_named(table):
    heading = "Channel," + PLAIN
    device = table(f"{heading}1,{ROW}{heading}2,,915 MHz,1 mW,5 mm\nNote: measured at 3 V")
    assert [mode.name for mode in device.modes] == ["a", "a"]
    columns, rows = device.warnings
    assert (columns.code, rows.code) == ("ignored-columns", "ignored-rows")
    assert '"Channel"' in columns.message
    assert "row 5" in rows.message


def test_a_claim_keeps_its_printed_digits(one_row):
    filed = {"filed_value": "1,25E-06 mW/cm²", "Filed limit (mW/cm2)": "1.000", "filed_verdict": "PASS"}
    (claim,) = load_claims(one_row({"power": "1 mW", "rules": "fcc-mpe"} | filed))
    assert (claim.row, claim.mode.rules, claim.filed_verdict) == (2, ("fcc-mpe",), "pass")
    assert claim.filed_value == Figure(1.25e-6, "mW/cm2", 1e-8, "1,25E-06 mW/cm2")
    assert claim.filed_limit == Figure(1, "mW/cm2", 0.001, "1.000")


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"filed_value": "1"}, "no rules column"),
        ({"rules": "fcc-mpe"}, "no filed_value column"),
        ({"rules": "", "filed_value": "1"}, "is empty"),
        ({"rules": "fcc-mpe en62311", "filed_value": "1"}, "one rule"),
        ({"rules": "fcc-mpe", "filed_value": "1 MHz"}, "mW/cm2"),
        ({"rules": "fcc-mpe", "filed_verdict": "maybe"}, "pass, fail"),
    ],
)
def test_claims_that_are_refused(one_row, refused, columns, expected):
    assert expected in refused(load_claims, one_row({"power": "1 mW"} | columns))


def test_public_filings(shared):
    claims = {claim.mode.name: claim for claim in load_claims(shared / "filings" / "claims.csv")}
    assert len(claims) == 47
    assert claims["nfc-1356-formula-a"].filed_value.value == 7.82e-7
    assert claims["radar-76500"].filed_limit is None


def test_an_unknown_rule_is_listed_with_its_row_and_the_other_errors(saved, refused):
    text = "frequency,power,separation,rules\n915 MHz,1 mW,5 mm,isde\n915 MHz,1,5 mm,fcc\n"
    message = refused(load_table, saved(text, "t.csv"))
    assert 'row 2, column D ("rules"): unknown rule "isde"' in message and "row 3, column B" in message


def test_headings_with_a_footnote_or_no_unit(saved):
    text = "Frequency,Field strength,Distance (mm) (Note 1),Source-based duty cycle (%)\n"
    (mode,) = load_table(saved(f"{text}915 MHz,95.23 dBuV/m @ 3 m,5,25\n", "t.csv")).modes
    assert mode.channels == (Channel(915e6, Power(pytest.approx(0, abs=0.01), True), duty=Duty(0.25)),)
    assert mode.separation_mm == 5


@pytest.mark.parametrize(
    ("heading", "cell", "eirp_dbm"),
    [
        ("Effective radiated power (dBm)", "5", 7.15),
        ("Equivalent isotropically radiated power (dBm)", "5", 5),
        ("Radiated power (dBm)", "5 EIRP", 5),
        ("Radiated power", "95.23 dBuV/m @ 3 m", 0),
    ],
)
def test_a_radiated_power_is_never_taken_as_conducted(saved, heading, cell, eirp_dbm):
    (mode,) = load_table(saved(f"frequency,{heading},separation\n915 MHz,{cell},5 mm\n", "t.csv")).modes
    assert mode.channels[0].power == Power(pytest.approx(eirp_dbm, abs=0.01), radiated=True)


@pytest.mark.parametrize(
    ("headings", "cells", "reason"),
    [
        ("Radiated power (dBm),separation", "5,5 mm", "EIRP or ERP"),
        ("Field strength (dBuV/m @ 3m),Distance (m)", "95,3", "where the field was measured"),
        ("power,Test distance", "95 dBuV/m at 3 m,300 cm", "where the field was measured"),
    ],
)
def test_a_radiated_test_is_not_misread(saved, refused, headings, cells, reason):
    assert reason in refused(load_table, saved(f"frequency,{headings}\n915 MHz,{cells}\n", "t.csv"))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Tune-up (dB)", "1"), ("Tune-up", "+/-1 dB"), ("Tune-up (dBm)", "±1"), ("Tolerance (dB)", "5±1")],
)
def test_a_tolerance_under_any_heading_tops_the_power(saved, heading, cell):
    text = f"frequency,power,{heading},separation\n915 MHz,5 dBm,{cell},5 mm\n"
    assert load_table(saved(text, "t.csv")).modes[0].channels[0].max_power == Power(6, tune_up=True)


@pytest.mark.parametrize(("duty", "codes"), [("10 %", ["average-power"]), ("100 %", [])])
def test_a_duty_credit_on_an_average_power_is_pointed_out(saved, duty, codes):
    text = f"frequency,Average Power,duty,separation\n915 MHz,5 dBm,{duty},5 mm\n"
    assert [warning.code for warning in load_table(saved(text, "t.csv")).warnings] == codes
