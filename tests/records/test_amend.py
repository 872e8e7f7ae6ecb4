"""Amending the recorded runs: 14 dBm at a duty cycle of 5.2 %, on three channels, under a limit of 2.7 mW."""

import json
import shutil
import tomllib
from pathlib import Path

import docx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchctl import BenchFault, InputError, amend, check, evaluate, replay, write_report
from tests.records.conftest import EXAMPLES, RECORDED, edit_json

CHANNELS = ["2402 MHz", "2440 MHz", "2480 MHz"]


def stored(name, run=RECORDED):
    return tomllib.loads((run / "inputs" / f"{name}.toml").read_text(encoding="utf-8"))


def device(top=(), run=RECORDED, **mode):
    file = stored("device", run)
    file["device"].update(top)
    file["mode"][0].update(mode)
    return file


def bench(**tables):
    file = stored("bench")
    return file | {name: keys and file[name] | keys for name, keys in tables.items()}


def codes(result):
    return [notice.code for notice in result.warnings]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["recorded-run", "recorded-run-2"])
def test_an_amended_run_has_the_same_figures_and_stands_alone(name, tmp_path):
    first = Path(shutil.copytree(EXAMPLES / name, tmp_path / "first"))
    before, files = replay(first), contents(first)
    result = amend(first, device({"fcc_id": "2AB-X"}, first, gain="2 dBi"), out=tmp_path / "new")
    assert contents(first) == files
    for old, new in zip(before.channels, result.channels, strict=True):
        assert new.measurement == old.measurement
        assert new.eirp_mw == pytest.approx(old.eirp_mw * 10**0.2)
    assert result.bench == before.bench
    (amendment,) = result.to_dict()["amendments"]
    assert amendment["changes"] == [
        {"file": "device", "key": 'mode "GFSK", gain', "old": "0 dBi", "new": "2 dBi"},
        {"file": "device", "key": "device, fcc_id", "old": None, "new": "2AB-X"},
    ]
    assert amendment["verdicts_before"] == before.verdicts
    shutil.rmtree(first)
    moved = (tmp_path / "new").rename(tmp_path / "moved")
    assert check(moved).differences == ()
    assert stored("device", moved)["device"]["fcc_id"] == "2AB-X"
    assert (moved / "earlier/1/device.toml").read_bytes() == files[first / "inputs/device.toml"]


def test_a_failure_that_was_amended_away_is_never_forgotten(tmp_path):
    assert not amend(RECORDED, device(max_power="20 dBm"), out=tmp_path / "1").passed
    amend(tmp_path / "1", device({"rules": ["fcc-v06"]}, max_power="20 dBm"), out=tmp_path / "2")
    amend(tmp_path / "2", device({"rules": ["fcc"]}), out=tmp_path / "3")
    result = amend(tmp_path / "3", device({"rules": ["fcc"], "fcc_id": "2AB-X"}), out=tmp_path / "4")
    assert (result.passed, len(result.amendments)) == (True, 4)
    passes, dropped = (each.message for each in result.warnings if each.code == "failed-before-amendment")
    assert "under FCC 47 CFR 1.1307(b)(3) " in passes and "passes now" in passes
    assert "under ISED RSS-102 Issue 5 " in dropped and "not judged" in dropped
    for filing in (False, True):
        write_report(tmp_path / "4", tmp_path / "exhibit.docx", filing=filing)
        exhibit = docx.Document(tmp_path / "exhibit.docx")
        rows = [[cell.text for cell in row.cells] for table in exhibit.tables for row in table.rows]
        assert ["device", 'mode "GFSK", max_power', "20 dBm", "14.5 dBm"] in [
            [" ".join(text.split()) for text in row] for row in rows
        ]


def test_a_corrected_loss_moves_the_power_and_a_smaller_one_is_named(tmp_path):
    before = replay(RECORDED).channels[0]
    for by_db, is_named in ((0.05, False), (-3, True)):
        loss = {"loss": f"{20.6 + by_db} dB"}
        result = amend(RECORDED, device(), bench=bench(analyzer=loss, meter=loss), out=tmp_path / str(by_db))
        assert result.channels[0].measured_dbm == pytest.approx(before.measured_dbm + by_db, abs=0.02)
        assert result.channels[0].duty == before.duty
        assert ("measurement-lowered" in codes(result)) == is_named
        assert check(result.folder).differences == ()


def test_a_loss_file_is_kept_and_its_replacement_is_recorded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    by_file = bench(analyzer={"loss": "path.csv"}, meter={"loss": "path.csv"})
    for first, out, loss_db in ((RECORDED, "1", 20.6), ("1", "2", 21.6)):
        Path("path.csv").write_text(f"Frequency (MHz),Loss (dB)\n1,{loss_db}\n9000,{loss_db}\n")
        result = amend(first, device(), bench=by_file, out=out)
    assert [change.key for change in result.amendments[1].changes] == ["path.csv, SHA-256"]
    Path("path.csv").unlink()
    assert amend("2", device(), bench=by_file, out="3").channels[0].measured_dbm == pytest.approx(15, abs=0.2)


@settings(max_examples=6)
@given(st.integers(-10, 25), st.integers(1, 20))
def test_a_typed_figure_can_only_raise_a_measured_one(tmp_path_factory, dbm, percent):
    typed = device(power=f"{dbm} dBm", duty=f"{percent} %", max_power=None)
    result = amend(RECORDED, typed, out=tmp_path_factory.mktemp("typed"))
    assert result.channels[0].power_dbm == pytest.approx(max(dbm, 14.07), abs=0.01)
    assert result.channels[0].duty == pytest.approx(max(percent, 5.21) / 100, rel=0.01)
    assert "stated-after-measuring" in codes(result)


def test_a_typed_figure_cannot_be_lowered_in_two_steps(tmp_path):
    amend(RECORDED, device(duty="10 %"), out=tmp_path / "1")
    assert amend(tmp_path / "1", device(duty="1 %"), out=tmp_path / "2").channels[0].duty > 0.05
    assert "stated-after-measuring" not in codes(amend(tmp_path / "2", device(), out=tmp_path / "3"))


def test_captures_follow_their_channel(tmp_path):
    file = device(name="BLE 1M", channels=CHANNELS[::-1], band="2400-2483.5 MHz")
    file["mode"].insert(0, {"name": "Tag", "channels": "915 MHz", "power": "-20 dBm", "duty": "1 %"})
    result = amend(RECORDED, file, out=tmp_path / "new")
    before = [channel.measurement for channel in replay(RECORDED).channels]
    assert [channel.measurement for channel in result.channels] == [None, *before[::-1]]
    assert ("GFSK", "BLE 1M") in [(change.old, change.new) for change in result.amendments[0].changes]
    assert check(result.folder).differences == ()


@pytest.mark.parametrize(
    ("file", "setup", "words"),
    [
        (device(channels=CHANNELS[:2]), None, "2480 MHz: it was measured, and cannot be left out"),
        (device(channels=[*CHANNELS, "2426 MHz"]), None, "2426 MHz: it was not measured"),
        (device(name="Other", channels=["915 MHz"], power="0 dBm", duty="1 %"), None, "cannot be left out"),
        (device(ports=2), None, "port 2: it was not measured"),
        (device(bandwidth="20 MHz"), None, "another bandwidth"),
        (device(dtm={"phy": "2M"}), None, "another dtm"),
        (device(band="2300-2500 MHz"), None, "its band now reaches"),
        (device({"duty_window": "1 s"}), None, "another duty_window"),
        (device(), bench(meter=None), "another set of instruments"),
        (device(), bench(dut={"start": ["POW MAX", "OUTP ON"]}), r"another \[dut\] start"),
    ],
)
def test_what_needs_a_new_measurement_is_refused_by_name(file, setup, words, tmp_path):
    with pytest.raises(InputError, match=words) as caught:
        amend(RECORDED, file, bench=setup, out=tmp_path / "new")
    assert caught.value.code == "inputs-changed"
    assert not (tmp_path / "new").exists()


def test_antenna_port_tests_that_were_never_taken_are_incomplete(tmp_path):
    result = amend(RECORDED, device({"rules": ["fcc", "fcc-15.247"]}), out=tmp_path / "new")
    assert result.verdicts == {"fcc": "pass", "fcc-15.247": "fail"}
    assert {row.status for row in result.conducted if row.test == "psd"} == {"incomplete"}


def test_a_simulated_run_stays_one(tmp_path):
    assert amend(RECORDED, device(), bench=bench(simulation=None), out=tmp_path / "new").simulated


def test_losses_that_make_the_instruments_disagree_give_no_folder(tmp_path):
    with pytest.raises(BenchFault) as caught:
        amend(RECORDED, device(), bench=bench(meter={"loss": "14 dB"}), out=tmp_path / "new")
    assert (caught.value.code, list(tmp_path.iterdir())) == ("instruments-disagree", [])


def test_no_folder_is_written_over_and_an_unfinished_run_is_not_amended(copy, tmp_path):
    (tmp_path / "used").mkdir()
    (tmp_path / "used/notes.txt").write_text("mine")
    files = contents(tmp_path)
    for out in (copy, copy / "inner", tmp_path / "used"):
        with pytest.raises(InputError) as caught:
            amend(copy, device(), out=out)
        assert (caught.value.code, contents(tmp_path)) == ("exists", files)
    edit_json(copy / "manifest.json", lambda manifest: manifest.update(finished=False))
    with pytest.raises(BenchFault, match="did not finish"):
        amend(copy, device(), out=tmp_path / "new")


def test_an_export_is_taken_from_the_run_and_cannot_be_replaced(tmp_path, monkeypatch):
    def save(on_points):
        rows = "".join(f"{n / 1e4},{-10 if n % 100 < on_points else -70}\n" for n in range(2001))
        Path("trace.csv").write_text(f"Time (s),Level (dBm)\n{rows}", encoding="utf-8")

    monkeypatch.chdir(tmp_path)
    duty = {"capture": "trace.csv", "detector": "peak"}
    save(25)
    evaluate(device(duty=duty), out="first")
    save(5)
    for other in (duty, "5 %"):
        with pytest.raises(InputError, match=r"its duty was read from trace\.csv"):
            amend("first", device(duty=other), out="new")
    Path("trace.csv").unlink()
    result = amend("first", device(duty=duty, gain="1 dBi"), out="new")
    assert result.channels[0].duty == pytest.approx(0.25, rel=0.05)


def test_a_table_is_amended_with_the_options_that_it_was_given(tmp_path, cli):
    table = tmp_path / "table.csv"
    table.write_text("Mode,Frequency (MHz),Power (mW),Gain (dBi)\nBLE,2402,2,0\nBLE,2480,5,0\n")
    assert not evaluate(table, rules="fcc", separation="5 mm", out=tmp_path / "first").passed
    table.write_text("Mode,Frequency (MHz),Power (mW),Gain (dBi)\nBLE,2402,2,0\n")
    outcome = cli("amend", tmp_path / "first", table, "--out", tmp_path / "new", "--json")
    assert (outcome.code, outcome.json["verdicts"]) == (0, {"fcc": "pass"})
    assert "failed-before-amendment" in outcome.out
    gone = {"file": "device", "key": '"BLE" at 2480 MHz, power', "old": "6.9897 dBm", "new": None}
    assert gone in outcome.json["amendments"][0]["changes"]
    assert json.loads((tmp_path / "new/result.json").read_text(encoding="utf-8")) == outcome.json
    assert "was 6.9897 dBm, now not stated" in cli("replay", tmp_path / "new").out


def test_an_amendment_that_changes_nothing_says_so(cli, tmp_path):
    table = tmp_path / "t.csv"
    table.write_text("frequency,max_power,gain,separation\n2480 MHz,1 mW,0 dBi,5 mm\n", encoding="utf-8")
    cli("evaluate", table, "--out", tmp_path / "first")
    assert "Nothing was amended" in cli("amend", tmp_path / "first", table, "--out", tmp_path / "a").err
    assert "t.csv: this is a file" in cli("amend", table, tmp_path / "first", "--out", tmp_path / "b").err
    table.write_text(table.read_text(encoding="utf-8").replace("0 dBi", "1 dBi"), encoding="utf-8")
    assert "Nothing was amended" not in cli("amend", tmp_path / "first", table, "--out", tmp_path / "b").err
