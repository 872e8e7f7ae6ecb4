import json
import os
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import benchctl
from benchctl.api import batch
from tests.records.conftest import EXAMPLES, RECORDED, edit_json


@pytest.mark.parametrize("name", ["recorded-run", "recorded-run-2"])
def test_the_recorded_run_of_each_format_gives_its_scenes_truth(tmp_path, name):
    checked = benchctl.check(shutil.copytree(EXAMPLES / name, tmp_path / "moved here"))
    assert checked.differences == ()
    assert checked.result.simulated
    assert checked.result.passed
    for channel in checked.result.channels:
        assert channel.measured_dbm == pytest.approx(14.0, abs=0.2)
        assert channel.duty_factor_db == pytest.approx(-12.83, abs=0.05)


def test_replay_writes_nothing(copy, cli):
    before = {path: path.stat().st_mtime_ns for path in copy.rglob("*")}
    assert cli("replay", copy, "--check").code == 0
    assert {path: path.stat().st_mtime_ns for path in copy.rglob("*")} == before


@pytest.mark.parametrize(
    "name", ["captures/01*/*watch.npz", "inputs/device.toml", "inputs/bench.toml", "scpi.log"]
)
@pytest.mark.parametrize("damage", ["flip", "cut", "delete"])
def test_a_damaged_file_is_refused_by_name(copy, cli, name, damage):
    (path,) = copy.glob(name)
    content = path.read_bytes()
    path.write_bytes(
        content[:-9] + bytes([content[-9] ^ 1]) + content[-8:] if damage == "flip" else content[:50]
    )
    if damage == "delete":
        path.unlink()
    outcome = cli("replay", copy, "--json")
    assert (outcome.code, outcome.json["error"]["code"]) == (2, "damaged-run")
    assert path.name in outcome.json["error"]["message"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda manifest: manifest.update(format=99), "update benchctl"),
        (lambda manifest: manifest.pop("format"), "no format version"),
        (lambda manifest: manifest["files"].update({"../outside": "0"}), "not a path inside"),
        (lambda manifest: manifest["inputs"].update(device="/device.toml"), "not a path inside"),
        (lambda manifest: manifest["inputs"].update(device="C:\\device.toml"), "not a path inside"),
        (lambda manifest: manifest["files"].pop("inputs/device.toml"), "no hash for"),
        (lambda manifest: manifest["visits"][0].update(captures=[]), "lacks a survey capture"),
        (lambda manifest: manifest.update(visits=[]), "no valid measurement"),
        (lambda manifest: manifest.update(visits="x"), "visits"),
    ],
)
def test_a_damaged_manifest(copy, cli, change, words):
    edit_json(copy / "manifest.json", change)
    outcome = cli("replay", copy)
    assert outcome.code == 2
    assert words in outcome.err


@pytest.mark.skipif(os.name == "nt", reason="makes a symbolic link")
def test_a_link_out_of_the_folder_is_not_followed(copy, cli, tmp_path):
    shutil.move(copy / "inputs", tmp_path / "outside")
    (copy / "inputs").symlink_to(tmp_path / "outside")
    outcome = cli("replay", copy)
    assert (outcome.code, "is a link" in outcome.err) == (2, True)


def test_line_ends_changed_on_the_way(copy):
    for path in copy.rglob("*"):
        if path.suffix in (".toml", ".json", ".log"):
            path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert benchctl.check(copy).differences == ()


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_through_a_git_repository_that_converts_and_ignores(copy, tmp_path):
    (tmp_path / ".gitignore").write_text("*.log\n*.npz\n*.png\n")
    git = ["git", "-c", "core.autocrlf=true", "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for command in (["init"], ["add", "."], ["commit", "-m", "run"], ["clone", ".", "clone"]):
        subprocess.run([*git, *command], cwd=tmp_path, check=True, capture_output=True)
    assert benchctl.check(tmp_path / "clone" / copy.name).differences == ()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda result: result["channels"][1].update(duty=0.05), "channels[1].duty: stored 0.05"),
        (lambda result: result["verdicts"].update(fcc="fail"), "verdicts"),
        (lambda result: result["verdicts"].pop("fcc"), "verdicts"),
        (lambda result: result["channels"].pop(), "channels: 2 stored, 3 derived"),
        (lambda result: result["channels"][0].pop("duty"), "channels[0].duty"),
        (lambda result: result.update(simulated=False), "simulated"),
        (lambda result: result.clear(), "verdicts"),
    ],
)
def test_check_finds_a_result_that_differs(copy, cli, change, words):
    edit_json(copy / "result.json", change)
    outcome = cli("replay", copy, "--check")
    assert outcome.code == 1
    assert words in outcome.out
    assert cli("replay", copy).code == 0


def test_with_check_the_verdict_does_not_set_the_code(tmp_path, cli):
    assert cli("evaluate", EXAMPLES / "devices" / "handheld.toml", "--out", tmp_path / "run").code == 1
    assert cli("replay", tmp_path / "run").code == 1
    assert cli("replay", tmp_path / "run", "--check").code == 0


def test_rules_from_the_command_line_are_stored(tmp_path):
    stored = benchctl.evaluate(EXAMPLES / "devices" / "handheld.toml", rules="eu", out=tmp_path / "run")
    assert list(stored.verdicts) == ["eu"]
    assert benchctl.replay(tmp_path / "run") == stored


@pytest.mark.parametrize("runs_a_worker", [20, 1])
def test_several_runs_and_junit(copy, cli, tmp_path, monkeypatch, runs_a_worker):
    monkeypatch.setattr(batch, "_RUNS_A_WORKER", runs_a_worker)
    edit_json(copy / "result.json", lambda result: result["channels"][0].update(duty=0.5))
    outcome = cli(
        "replay", RECORDED, tmp_path / "<none>", copy, "--check", "--json", "--junit", tmp_path / "j.xml"
    )
    assert outcome.code == 2
    assert ["error" in json.loads(line) for line in outcome.out.splitlines()] == [False, True, False]
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert [case[0].tag for case in suite] == ["system-out", "error", "failure"]
    figures = {each.get("name"): float(each.get("value")) for each in suite[0].iter("property")}
    assert (
        figures["fcc.margin_db"] == pytest.approx(2.67, abs=0.01)
        and "a margin of 2.67 dB" in suite[0][0].text
    )
