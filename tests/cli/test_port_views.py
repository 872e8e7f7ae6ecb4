"""The antenna-port tests in the terminal, in JUnit and as a DataFrame."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from benchctl.bench.events import PortTestMeasured, Started
from benchctl.cli import output
from benchctl.cli.progress_view import TerminalOperator
from benchctl.device import ChannelKey
from benchctl.result import Measurement, Reading, Shortfall
from tests.rules.test_conducted import radio

BLE = Path(__file__).parents[2] / "examples" / "conducted" / "ble.toml"
SHORT = Measurement(shortfalls=(Shortfall("spurious", "Nothing was swept above 3 GHz."),))


def shown(result, capsys, **options):
    output.terminal.cache_clear()
    output.present(result, as_json=False, **options)
    return capsys.readouterr().out


def line_of(text, *words):
    (line,) = (line for line in text.splitlines() if all(word in line for word in words))
    return line


def test_a_pass_takes_a_line_a_test_and_says_what_is_not_covered(cli, ble_run):
    outcome = cli("replay", ble_run.folder, "--rules", "fcc-15.247")
    assert outcome.code == 0
    assert "max 8 dBm" in line_of(outcome.out, " psd ", "PASS")
    assert "≥" in line_of(outcome.out, " spurious ", "min 20 dB")
    assert "Radiated and mains tests are not covered." in outcome.out.splitlines()[-1]
    assert cli("replay", ble_run.folder, "--rules", "fcc-15.247", "--working").out.count(" psd ") == 3


def test_what_is_unmet_comes_first_with_its_reason(capsys):
    text = shown(radio(changed={"psd": 8.001}, extra=SHORT), capsys)
    first, second = text.split("Margin dB\n")[1].splitlines()[1:3]
    assert first.split()[-7:] == ["8.001", "dBm", "max", "8", "dBm", "-0.00", "FAIL"]
    assert second.split()[-3:] == ["-", "INCOMPLETE", "(1)"]  # and no margin, though 45 dB would have one
    assert "(1) Nothing was swept above 3 GHz." in text
    assert "Nothing was swept above 3 GHz." in line_of(text, "Incomplete: Spurious emissions")
    assert "3 fail (power spectral density) and 3 are incomplete" in line_of(text, "FAIL  fcc-15.247")


def test_a_bound_points_the_way_that_is_better(capsys):
    bounds = {"psd": {"value": -20, "is_bound": True}, "spurious": {"value": 45, "is_bound": True}}
    text = shown(radio(changed=bounds), capsys)
    assert "≤ -20.00 dBm" in text
    assert "≥ 45.00 dB" in text


def test_evaluate_leaves_what_was_not_measured_incomplete(cli):
    outcome = cli("evaluate", BLE)
    assert outcome.code == 1
    assert "It was not measured." in outcome.out
    assert "PASS  fcc  " in outcome.out
    assert "FAIL  rss-247  " in outcome.out


def test_progress_gives_each_test_and_any_shortfall(capsys):
    output.terminal.cache_clear()
    operator, key = TerminalOperator(), ChannelKey(0, 0)
    operator.notify(Started(Path(), {key: "LE, 2402 MHz"}, False))
    found = Measurement(readings=(Reading("spurious", 41.0, "dB", 35, 60, is_bound=True),)) + SHORT
    operator.notify(PortTestMeasured(key, 2, "spurious emissions", found))
    assert capsys.readouterr().err == (
        "LE, 2402 MHz: spurious emissions at port 2: INCOMPLETE (≥ 41.00 dB under the reference). "
        "Nothing was swept above 3 GHz.\n"
    )


def test_rules_lists_the_two_sets(cli):
    assert "psd, 15.247(e)" in cli("rules").out
    assert "4 W" in cli("rules", "RSS-247").out
    sets = cli("rules", "--json").json["antenna_port_sets"]
    assert {each["test"] for each in sets["rss-247"]} - {each["test"] for each in sets["fcc-15.247"]} == {
        "eirp"
    }


def test_junit_has_a_case_for_each_row(cli, ble_run, tmp_path):
    cli("evaluate", BLE, "--out", tmp_path / "declared")
    assert cli("replay", ble_run.folder, tmp_path / "declared", "--junit", tmp_path / "a.xml").code == 1
    runs, measured, declared = ElementTree.parse(tmp_path / "a.xml").getroot()
    assert (runs.get("tests"), runs.get("failures")) == ("2", "1")
    names = {(case.get("classname"), case.get("name")) for case in measured.iter("testcase")}
    assert (len(names), measured.get("failures")) == (len(ble_run.conducted), "0")
    assert "Radiated emissions" in measured.find("system-out").text
    failure = declared.find("testcase[@name='psd: LE 1M at 2440 MHz']/failure")
    assert failure.get("type") == "incomplete"
    assert "It was not measured." in failure.get("message")

    # Only a difference fails a check, and yet nothing that is unmet may look like a pass.
    assert cli("replay", tmp_path / "declared", "--check", "--junit", tmp_path / "b.xml").code == 0
    root = ElementTree.parse(tmp_path / "b.xml").getroot()
    assert (root.get("failures"), len(root.findall(".//skipped"))) == ("0", int(declared.get("failures")))


def test_the_dataframes(ble_run):
    frame = ble_run.conducted_dataframe()
    assert list(frame.status) == [row.status for row in ble_run.conducted]
    assert list(frame[frame.test == "eirp"].value) == pytest.approx([3.0] * 3, abs=0.1)
    assert frame[frame.test == "band-edge"].edge_mhz.tolist() == [2400, 2483.5] * 2
    assert frame.simulated.all()
    assert "test" not in ble_run.to_dataframe()


def test_a_solved_figure_is_for_exposure_alone(cli, tmp_path):
    device = tmp_path / "device.toml"
    device.write_text(BLE.read_text(encoding="utf-8").replace('separation = "5 mm"', ""), encoding="utf-8")
    text = cli("evaluate", device, "--solve", "separation").out
    assert "not for the antenna-port tests" in text
    assert "No separation passes" not in text
