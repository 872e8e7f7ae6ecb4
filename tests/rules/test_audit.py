"""Filed figures against recomputed ones."""

import csv

import pytest
from pytest import approx

from benchctl.api.audit import audit
from tests.rules.build import EXAMPLES

HEADER = "rules,frequency,power,gain,duty,separation,body,filed_value,filed_limit,filed_verdict"


@pytest.fixture
def table(tmp_path):
    def write(*rows):
        path = tmp_path / "claims.csv"
        path.write_text("\n".join([HEADER, *rows]), "utf-8")
        return path

    return write


def test_every_filed_row_is_judged_as_its_answer(shared):
    answers = list(csv.DictReader((shared / "filings" / "answers.csv").read_text("utf-8").splitlines()))
    rows = audit(shared / "filings" / "claims.csv").rows
    for row, answer in zip(rows, answers, strict=True):
        assert (row.mode, row.agrees) == (answer["mode"], answer["agrees"] == "true")
        right = float(answer["right_value"]), float(answer["right_limit"])
        assert (row.value, row.limit) == approx(right, rel=2e-3), row
        assert not any("no known slip" in finding for finding in row.findings), row


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("fcc-sar-based,927 MHz,20 dBm,1 dBi,,24 mm,,77.0 mW,,", "lesser power (ERP)"),
        ("rss102-5-sar,2450 MHz,2 mW,-3 dBi,,5 mm,,1.00 mW,,", "lesser power (EIRP)"),
        ("rss102-5-sar,2450 MHz,2 mW,3 dBi,,5 mm,,2.00 mW,,", "lesser power (conducted power)"),
        ("kdb447498-v06,2474 MHz,-16.46 dBm EIRP,-5.35 dBi,,5 mm,,0.02 mW,,", "EIRP was used"),
        ("fcc-1mw,433 MHz,0.5 mW,-10 dBi,,5 mm,,0.05 mW,,", "EIRP was used"),
        ("fcc-mpe,2450 MHz,1 W,6 dBi,,20 cm,,0.199 mW/cm2,,", "conducted power was used"),
        ("kdb447498-v06,4000 MHz,5 mW,,,5 mm,,0.50,,", "divided by √f"),
        ("kdb447498-v06,475 MHz,98 mW,,,200 mm,,0.338,3.0,", "step a) was used outside its range"),
        ("kdb447498-v06,475 MHz,9.8 mW,4 dBi,,200 mm,,0.1,3.0,", "step b) belongs, and with EIRP"),
        ("kdb447498-v06,13.56 MHz,5 mW,,,5 mm,,,3.0,", "below 100 MHz"),
        ("fcc-mpe,2450 MHz,1 mW,0 dBi,,5 cm,,,,pass", "outside its range"),
        ("kdb447498-v06,2480 MHz,1 mW,,,5 mm,,,10.0 mW,", "table cell (2450 MHz, 5 mm)"),
        ("rss102-5-sar,915 MHz,1 mW,0 dBi,,5 mm,,,17 mW,", "table cell (835 MHz, 5 mm)"),
        ("rss102-6-sar,2450 MHz,1 mW,0 dBi,,5 mm,,,4 mW,", "another rule, rss102-5-sar"),
        ("en62479,868 MHz,100 mW,0 dBi,20 %,5 mm,,4.0 mW,,", "20·log"),
        ("fcc-mpe,2450 MHz,1 W,6 dBi,,20 cm,,1.194 mW/cm2,,", "dBi was taken as a ratio"),
        ("rss102-5-density,2450 MHz,1 W,0 dBi,,20 cm,,0.199 W/m2,,", "unit was mixed up"),
        ("rss102-5-frl,2402 MHz,1 W,0 dBi,,30 cm,,,2.676 mW,", "unit was mixed up"),
        ("kdb447498-v06,1000 MHz,13 dBm,,,10 mm,,1.30,,", "dBm was taken as mW"),
        ("fcc-mpe,2437 MHz,237 mW,-2 dBi,,20 cm,,0.595 mW/cm2,,", "not squared"),
        ("kdb447498-v06,2440 MHz,-12 dBm,,,5 mm,,0.197,,", "decimal point"),
        ("kdb447498-v06,2480 MHz,1 mW,,,5 mm,limb,,6.0,", "wrong limb limit"),
        ("kdb447498-v06,2480 MHz,1 mW,,,5 mm,,,7.5,", "limit for a limb"),
        ("fcc-mpe,902 MHz,1 mW,0 dBi,,20 cm,,,1 mW/cm2,", "row for 1500 to 100000 MHz"),
        ("kdb447498-v06,2450 MHz,10 mW,,,5 mm,,10 mW,10 mW,pass", "filed as pass, and is fail"),
        ("en62479,868 MHz,10 mW,0 dBi,,5 mm,,,,fail", "filed as fail"),
        ("en62479,868 MHz,10 mW,0 dBi,,5 mm,,13.7 mW,,", "no known slip"),
    ],
)
def test_the_slip_is_named(table, row, named):
    (found,) = audit(table(row)).rows
    assert not found.agrees
    assert named in found.findings[0]


@pytest.mark.parametrize(
    "row",
    [
        "kdb447498-v06,2480 MHz,5 dBm,,,5 mm,,0.996,3.0,pass",
        "kdb447498-v06,2480 MHz,5 dBm,,,5 mm,,0.945,3.0,pass",
        "kdb447498-v06,2480 MHz,5 dBm,,,5 mm,,0.9,3,pass",
        "kdb447498-v06,2480 MHz,5 dBm,,,5 mm,,3.16 mW,9.53 mW,pass",
        "kdb447498-v06,2480 MHz,5 dBm,,,5 mm,,3 mW,10 mW,pass",
        "kdb447498-v06,2480 MHz,5 dBm,,,5 mm,,0.945,9.525 mW,pass",
        "kdb447498-v06,1000 MHz,76 mW,,,25 mm,,3.04,3.0,fail",
        "rss102-5-density,2402 MHz,1 W,0 dBi,,20 cm,,0.20 mW/cm2,0.54 mW/cm2,pass",
        "rss102-5-frl,2402 MHz,1 W,0 dBi,,30 cm,,30.0 dBm,2.68 W,pass",
        "fcc-sar-based,927 MHz,20 dBm,1 dBi,,24 mm,,100 mW,81.7 mW,fail",
        "fcc-mpe,2450 MHz,1 mW,0 dBi,,5 cm,,,,fail",
    ],
)
def test_another_habit_is_no_mistake(table, row):
    (found,) = audit(table(row)).rows
    assert (found.agrees, found.findings) == (True, ())


@pytest.mark.parametrize(
    ("row", "reading", "limit", "only_so"),
    [
        ("kdb447498-v06,27.145 MHz,10 mW,,,5 mm,,10 mW,371.2 mW,pass", "with the frequency", 371.5, False),
        ("kdb447498-v06,13.56 MHz,10 mW,,,5 mm,,10 mW,237 mW,pass", "without the frequency", 237.2, False),
        ("kdb447498-v06,13.56 MHz,300 mW,,,5 mm,,,,fail", "without the frequency", 237.2, False),
        ("rss102-5-sar,2405 MHz,4 mW,0 dBi,,6.69 mm,,4 mW,4.25 mW,pass", "smaller distance", 4.245, False),
        ("rss102-5-sar,2405 MHz,4.3 mW,0 dBi,,6.69 mm,,4.3 mW,5.26 mW,pass", "interpolated", 5.259, True),
        ("rss102-6-sar,2450 MHz,1 mW,0 dBi,,12 mm,limb,,26.5 mW,", "interpolated", 26.5, False),
        ("rss102-6-frl,2402 MHz,1 W,0 dBi,,20 cm,,1 W,2.676 W,pass", "at exactly 20 cm", 2676, True),
    ],
)
def test_an_accepted_reading_is_named_and_is_no_mistake(table, row, reading, limit, only_so):
    found = audit(table(row))
    assert (found.agrees, found.rows[0].limit) == (True, approx(limit, rel=1e-3))
    assert reading in found.rows[0].reading
    assert [notice.code for notice in found.warnings] == ["passes-by-reading"] * only_so


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("kdb447498-v06,13.56 MHz,10 mW,,,5 mm,,,300 mW,", "limit was filed as 300 mW"),
        ("rss102-5-sar,2450 MHz,6 mW,0 dBi,,7 mm,,,,pass", "filed as pass, and is fail"),
        ("rss102-5-frl,2402 MHz,1 W,0 dBi,,199 mm,,,2.676 W,", "outside its range"),
        ("rss102-5-frl,2402 MHz,1 W,0 dBi,,20 cm,,,5 W,", "limit was filed as 5 W"),
    ],
)
def test_a_figure_that_no_reading_gives_is_a_mistake(table, row, named):
    assert named in audit(table(row)).rows[0].findings[0]


def test_0_dbi_is_taken_only_where_a_gain_is_needed(table):
    assert audit(table("kdb447498-v06,2480 MHz,1 mW,,,5 mm,,,,pass")).warnings == ()
    found = audit(table("kdb447498-v06,2480 MHz,1 mW EIRP,,,5 mm,,,,pass"))
    assert found.agrees and [notice.code for notice in found.warnings] == ["gain-assumed"]


def test_the_command(cli, table):
    outcome = cli("audit", EXAMPLES / "claims.csv", "--json")
    assert outcome.code == 1
    assert [row["agrees"] for row in outcome.json["rows"]] == [False, False, True, True, False]
    assert {"mode", "value", "limit", "unit", "status", "findings"} < set(outcome.json["rows"][0])
    assert "Rows with a mistake: 3 of 5" in cli("audit", EXAMPLES / "claims.csv").out
    assert cli("audit", table("fcc-1mw,433 MHz,1 mW,,,5 mm,,1 mW,1 mW,pass")).code == 0


def test_every_unknown_rule_is_refused_at_once(cli, table):
    outcome = cli("audit", table(*(f"{rule},433 MHz,1 mW,,,5 mm,,,,pass" for rule in ("fcc-1mv", "ised"))))
    assert outcome.code == 2
    assert all(said in outcome.err for said in ("claims.csv", "row 2", "fcc-1mw", "row 3", "rss102-6-sar"))


def test_ignored_columns_are_named(tmp_path):
    path = tmp_path / "claims.csv"
    path.write_text(f"{HEADER},Lab notes\nfcc-1mw,433 MHz,0.5 mW,,,5 mm,,0.5 mW,,,x\n", "utf-8")
    (warning,) = audit(path).warnings
    assert warning.code == "ignored-columns" and "Lab notes" in warning.message


@pytest.mark.parametrize("filed", ["1.149", "1.064", "1.215", "1.125", "1.1"])
def test_step_a_may_round_the_power_or_the_distance_or_both(table, filed):
    assert audit(table(f"kdb447498-v06,2480 MHz,5.4 mW,,,7.4 mm,,{filed},3.0,pass")).agrees


@pytest.mark.parametrize(
    ("figures", "agrees"),
    [('"1,251 mW","3,060 mW"', True), ('"1,521 mW","3,060 mW"', False), ('"1,251 mW","3,600 mW"', False)],
)
def test_a_comma_in_a_filed_figure_is_read_the_nearer_way(table, figures, agrees):
    found = audit(table(f"fcc-sar-based,2450 MHz,1.251 mW,0 dBi,,20 cm,,{figures},pass"))
    assert (found.agrees, [warning.code for warning in found.warnings]) == (agrees, ["figure-in-doubt"])
