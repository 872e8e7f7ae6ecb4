from benchctl.api.init import init
from benchctl.inputs.bench import load_bench


def test_the_starter_files_pass_on_the_simulated_bench(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "benchctl run device.toml --sim scene.toml" in cli("init").out
    run = cli("run", "device.toml", "--sim", "scene.toml", "--sequence", "sequence.toml", "--json")
    assert (run.code, run.json["verdicts"]) == (0, {"fcc": "pass", "ised": "pass"})
    assert [total["radios"] for total in run.json["sums"]] == [["ble", "lora"]] * 2


def test_the_bench_file_holds_no_address(tmp_path, refused):
    init(tmp_path / "new" / "job")
    assert "no address yet" in refused(load_bench, tmp_path / "new" / "job" / "bench.toml")


def test_nothing_is_overwritten(saved, tmp_path):
    mine = saved("mine", "device.toml")
    assert [path.name for path in init(tmp_path)] == ["bench.toml", "scene.toml", "sequence.toml"]
    assert mine.read_bytes() == b"mine"


def test_a_file_is_not_a_folder(cli, saved):
    outcome = cli("init", saved("mine"))
    assert outcome.code == 2
    assert "name a folder" in outcome.err
