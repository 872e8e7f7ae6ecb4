import json
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

import benchctl
from benchctl.cli.app import COMMANDS
from benchmarks.transmitters import Radio, write_device, write_scene

REMOTE = Path(__file__).parents[2] / "examples" / "devices" / "remote.toml"


def test_the_demo(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("demo", "--json")
    result = outcome.json
    assert (outcome.code, result["simulated"], set(result["verdicts"].values())) == (0, True, {"pass"})
    assert [channel["duty_factor_db"] for channel in result["channels"]] == pytest.approx(
        [-12.83] * 3, abs=0.05
    )
    assert [channel["measured_dbm"] for channel in result["channels"]] == pytest.approx([14.0] * 3, abs=0.2)
    assert "SIMULATED" in outcome.err
    (folder,) = (tmp_path / "runs").iterdir()
    assert json.loads((folder / "result.json").read_text(encoding="utf-8")) == result
    assert cli("replay", folder.rename(tmp_path / "moved"), "--json").json == result


def test_run_writes_a_report_and_fails_by_its_verdict(cli, tmp_path):
    radio = Radio(20.0)
    files = write_device(tmp_path, radio), "--sim", write_scene(tmp_path, radio)
    outcome = cli("run", *files, "--out", tmp_path / "run", "--report", tmp_path / "exhibit.xlsx")
    assert (outcome.code, "SIMULATED" in outcome.out) == (1, True)
    assert (tmp_path / "exhibit.xlsx").exists()


def test_sim_serves_another_process(cli, tmp_path):
    bench = tmp_path / "bench.toml"
    command = [
        sys.executable,
        "-m",
        "benchctl",
        "sim",
        write_scene(tmp_path, Radio()),
        "--write-bench",
        bench,
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            while not bench.exists() and server.poll() is None:
                time.sleep(0.01)
            outcome = cli(
                "run", write_device(tmp_path, Radio()), "--bench", bench, "--out", tmp_path / "run", "--json"
            )
        finally:
            server.terminate()
    assert outcome.json["simulated"]
    assert outcome.json["channels"][0]["measured_dbm"] == pytest.approx(14.0, abs=0.2)


def test_sim_does_not_replace_a_real_bench_file(cli, tmp_path):
    bench = tmp_path / "bench.toml"
    bench.write_text("[analyzer]\n")
    assert cli("sim", write_scene(tmp_path, Radio()), "--write-bench", bench).code == 2
    assert bench.read_text(encoding="utf-8") == "[analyzer]\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", REMOTE], "--bench"),
        (["run", REMOTE, "--sim", "a", "--bench", "b"], "either"),
        (["run", REMOTE, "--sim", "a", "--resume"], "--out"),
        (["run", REMOTE, "--sim", "a", "--sequence", "fhs"], "fhss"),
        (["evaluate", "nowhere.toml"], "nowhere.toml"),
        (["evaluate", REMOTE, "--rules", "fc"], "fcc"),
        (["evaluate", REMOTE, "--rules", ","], "empty"),
        (["evaluate", REMOTE, "--out", REMOTE], "in use"),
        (["evaluate", REMOTE, "--colour"], "--colour"),
        (["evaluate"], "DEVICE"),
        (["replay"], "run folder"),
        (["replay", "a" * 300], "aaaa"),
        (["replay", REMOTE.parent, "--junit", REMOTE], "not an .xml file"),
        (["replay", REMOTE.parent], "manifest.json"),
    ],
)
def test_bad_input_is_exit_2_with_a_mend(cli, arguments, words):
    outcome = cli(*arguments, "--json")
    assert outcome.code == 2
    assert words in outcome.json["error"]["message"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('steps = ["find", "duty"]', '"duty" needs "bandwidth"'),
        ('steps = ["find", "survey"]', "nothing is measured"),
        (
            'steps = ["find", "survey", "bandwidth", "duty"]\n[find]\nwatch = "0.2 s"',
            "find, watch: must be from 1.1",
        ),
        ('steps = ["find", "survey", "dutty"]', "duty"),
    ],
)
def test_a_sequence_cannot_break_the_method(cli, tmp_path, text, words):
    (tmp_path / "mine.toml").write_text(f'name = "mine"\n{text}\n')
    outcome = cli("run", REMOTE, "--sim", "unread.toml", "--sequence", tmp_path / "mine.toml")
    assert outcome.code == 2
    assert "mine.toml" in outcome.err
    assert words in outcome.err


@pytest.mark.parametrize("command", [*COMMANDS, "completion"])
def test_help_has_an_example(cli, command):
    outcome = cli(command, "--help")
    assert (outcome.code, f"benchctl {command}" in outcome.out.partition("Example")[2]) == (0, True)


def test_the_help_says_what_each_command_does(cli):
    listing = cli("--help").out
    assert [command for command in COMMANDS if not re.search(rf" {command} +[A-Z]\w+ ", listing)] == []


def test_analyze_expands_the_wildcards_that_a_windows_shell_leaves(cli, tmp_path):
    for name, peak_dbm in (("a.csv", -3), ("b.csv", -7)):
        rows = "".join(f"{2400 + n},{peak_dbm - abs(n - 25)}\n" for n in range(51))
        (tmp_path / name).write_text(f"Frequency (MHz),Level (dBm)\n{rows}", encoding="utf-8")
    outcome = cli("analyze", tmp_path / "*.csv", "--json", "--plot", tmp_path / "plot.svg")
    assert [json.loads(line)["peak"] for line in outcome.out.splitlines()] == [-3, -7]
    assert sorted(path.name for path in tmp_path.glob("*.svg")) == ["plot-1.svg", "plot-2.svg"]


def test_version(cli):
    assert cli("--version").out.split()[-1] == benchctl.__version__


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completion(cli, shell):
    outcome = cli("completion", shell)
    assert (outcome.code, "write-bench" in outcome.out) == (0, True)


def test_evaluate_is_light_and_clean_in_an_ascii_pipe():
    code = (
        "import sys; from benchctl.cli.app import main; main(['evaluate', sys.argv[1], '--working']);"
        "assert not {'numpy', 'pandas', 'pyvisa', 'matplotlib', 'textual'} & set(sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-X", "utf8=0", "-c", code, REMOTE],
        env={"PYTHONIOENCODING": "ascii", "SYSTEMROOT": "C:\\Windows"},
        capture_output=True,
        check=True,
    )
    assert b"PASS" in done.stdout
    assert b"\x1b" not in done.stdout


def test_the_public_api():
    assert all(getattr(benchctl, name) for name in benchctl.__all__)
    frame = benchctl.evaluate(REMOTE).to_dataframe().set_index("rule")
    assert frame.loc["kdb447498-v06", "unrounded"] == pytest.approx(0.412, abs=5e-4)
    assert frame.loc["rss102-5-sar", "limit"] == pytest.approx(3.943, abs=5e-4)
