"""Run folders whose table an earlier release accepted, and that would be refused today."""

import hashlib

import pytest

import benchctl
from tests.records.conftest import edit_json

HEADINGS = "Mode,Frequency (MHz),Power (dBm),Gain (dBi),Distance (mm)"
TWO_FIGURES = f'{HEADINGS}\nGFSK,2402,8,0,"5\n200"\n'


@pytest.fixture
def stored(tmp_path):
    """A folder that holds this table, and the pass that came of reading it as 8 dBm at 5200 mm."""

    def store(text):
        (tmp_path / "radio.csv").write_text(f"{HEADINGS}\nGFSK,2402,8,0,5200\n", "utf-8")
        run = benchctl.evaluate(tmp_path / "radio.csv", out=tmp_path / "run").folder
        (run / "inputs/radio.csv").write_bytes(text.encode())

        def as_released(manifest):
            manifest.update(format=1, table=None)
            manifest["files"]["inputs/radio.csv"] = hashlib.sha256(text.encode()).hexdigest()

        edit_json(run / "manifest.json", as_released)
        return run

    return store


def test_one_that_cannot_be_read_opens_and_passes_nothing(stored, cli, tmp_path):
    run = stored(TWO_FIGURES)
    result = benchctl.replay(run)
    assert result.verdicts == {"fcc": "fail", "ised": "fail"}
    assert (result.channels[0].power_dbm, result.channels[0].separation_mm) == (8, 5200)
    assert {found.status for found in result.channels[0].results} == {"not-applicable"}
    assert [notice.code for notice in result.warnings] == ["table-unreadable"]
    assert cli("replay", run, "--working").code == 1
    cli("report", run, "--out", tmp_path / "r.xlsx")
    assert (tmp_path / "r.xlsx").is_file()


@pytest.mark.parametrize(
    ("text", "place"),
    [(TWO_FIGURES, "row 2, column E"), (f"{HEADINGS},Booster (dB)\nGFSK,2402,8,0,5200,70\n", "column F")],
)
def test_a_check_names_the_place(stored, cli, text, place):
    outcome = cli("replay", stored(text), "--check", "--json")
    assert (outcome.code, place in outcome.err) == (1, True), outcome.err


def test_an_edited_result_does_not_stand_in_for_the_table(stored):
    run = stored(TWO_FIGURES)
    edit_json(run / "result.json", lambda result: result["channels"][0].update(power_dbm=0))
    with pytest.raises(benchctl.InputError, match="two figures"):
        benchctl.replay(run)
