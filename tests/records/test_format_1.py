"""Run folders of format 1, made by altering a copy of the one that its release recorded."""

import hashlib
import json

import pytest

import benchctl
from tests.records.conftest import RECORDED, edit_json

DUTY = 0.77475 / 14.88


def test_a_stored_figure_that_its_captures_allow_stands(copy):
    stored = json.loads((copy / "result.json").read_text(encoding="utf-8"))["channels"]
    for channel, before in zip(benchctl.replay(copy).channels, stored, strict=True):
        assert (channel.duty, channel.measured_dbm) == (before["duty"], before["measured_dbm"])


@pytest.mark.parametrize(
    ("change", "figure"),
    [
        (lambda found: found["duty"].update(duty=DUTY / 3), "duty cycle, 1.736%"),
        (lambda found: found["duty"].update(duty=DUTY * 2), "duty cycle, 10.413%"),
        (lambda found: found["powers"][0].update(dbm=7.0), "power, 7.00 dBm"),
    ],
)
def test_one_that_they_rule_out_is_corrected_and_named(copy, change, figure):
    edit_json(copy / "result.json", lambda result: change(result["channels"][1]["measurement"]))
    checked = benchctl.check(copy)
    channel = checked.result.channels[1]
    assert (channel.duty, channel.measured_dbm) == (pytest.approx(DUTY, rel=0.05), pytest.approx(14, abs=0.2))
    (notice,) = (notice for notice in checked.result.warnings if notice.code == "figure-corrected")
    assert figure in notice.message
    assert any(line.startswith("channels[1].measurement") for line in checked.differences)


def test_a_replay_does_not_need_the_stored_result(copy):
    (copy / "result.json").write_text("[", encoding="utf-8")
    assert benchctl.replay(copy).channels[0].duty == pytest.approx(DUTY, rel=0.05)


def test_an_unfinished_run_resumes_with_the_sequence_that_it_began_with(copy):
    def interrupt(manifest):
        manifest.update(finished=False)
        manifest["visits"][2].update(state="open")

    edit_json(copy / "manifest.json", interrupt)
    inputs = RECORDED / "inputs"
    result = benchctl.run(inputs / "device.toml", sim=inputs / "scene.toml", out=copy, resume=True)
    assert [channel.duty for channel in result.channels] == pytest.approx([DUTY] * 3, rel=0.05)
    assert [channel.measurement.powers[0].capture[9:11] for channel in result.channels] == ["01", "02", "04"]
    assert benchctl.check(copy).differences == ()


def named_otherwise(result):
    result["channels"][0]["decided_by"]["fcc"] = "fcc-mpe"
    result["worst"]["fcc"] = 1 - result["worst"]["fcc"]


def warned(code):
    return lambda result: result["warnings"].insert(0, {"code": code, "message": ""})


@pytest.mark.parametrize(
    ("version", "change", "differs"),
    [
        (1, named_otherwise, False),
        (1, warned("unverified-figure"), False),
        (2, named_otherwise, True),
        (2, warned("unverified-figure"), True),
        (1, warned("marginal"), True),
        (1, lambda result: result.update(warnings=[]), True),
        (1, lambda result: result["verdicts"].update(fcc="fail"), True),
        (1, lambda result: result["channels"][0].update(eirp_mw=1.0), True),
    ],
)
def test_what_a_check_allows_for(tmp_path, version, change, differs):
    table = tmp_path / "mobile.csv"
    rows = "Frequency (MHz),Max power (dBm),Gain (dBi),Distance (cm)", "2412,20,2,30", "2462,20,2,30"
    table.write_text("\n".join(rows), "utf-8")
    run = benchctl.evaluate(table, out=tmp_path / "run").folder
    edit_json(run / "result.json", change)
    files = {"result.json": hashlib.sha256((run / "result.json").read_bytes()).hexdigest()}
    edit_json(run / "manifest.json", lambda old: old.update(format=version, files=old["files"] | files))
    assert bool(benchctl.check(run).differences) == differs
