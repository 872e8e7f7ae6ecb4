from benchctl.api.init import init
from benchctl.inputs.bench import load_bench


def test_the_starter_files_pass_on_the_simulated_bench(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "benchctl run device.toml --sim scene.toml" in cli("init").out
    run = cli("run", "device.toml", "--sim", "scene.toml", "--sequence", "sequence.toml", "--json")
    assert (run.code, run.json["verdicts"]) == (0, {"fcc": "pass", "ised": "pass"})
    assert [total["radios"] for total in run.json["sums"]] == [["ble", "lora"]] * 2


def test_the_starter_for_the_antenna_port_runs_as_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "benchctl run conducted.toml --sim conducted-scene.toml" in cli("init").out
    run = cli("run", "conducted.toml", "--sim", "conducted-scene.toml", "--report", "a.xlsx")
    assert (run.code, "PASS (SIMULATED)  rss-247" in run.out) == (0, True)
    assert "LE 1M, 2480 MHz: spurious emissions: " in run.err
    assert "Conducted test report: a-conducted.xlsx" in run.err
    assert sorted(path.name for path in tmp_path.glob("*.xlsx")) == ["a-conducted.xlsx", "a.xlsx"]


def test_the_bench_file_holds_no_address(tmp_path, refused):
    init(tmp_path / "new" / "job")
    assert "no address yet" in refused(load_bench, tmp_path / "new" / "job" / "bench.toml")


def test_nothing_is_overwritten(saved, tmp_path):
    mine = saved("mine", "device.toml")
    written = ["bench", "scene", "sequence", "conducted", "conducted-scene"]
    assert [path.stem for path in init(tmp_path)] == written
    assert mine.read_bytes() == b"mine"


def test_a_file_is_not_a_folder(cli, saved):
    outcome = cli("init", saved("mine"))
    assert outcome.code == 2
    assert "name a folder" in outcome.err
