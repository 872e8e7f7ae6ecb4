from math import sqrt

import pytest

from benchctl import replay
from benchmarks.transmitters import Radio, write_device
from tests.bench.truth import codes

BUDGET = """
[[uncertainty]]
name = "Analyzer"
limit = "0.6 dB"
distribution = "normal"
[[uncertainty]]
name = "Loss"
limit = "0.3 dB"
[[uncertainty]]
name = "Mismatch"
limit = "0.2 dB"
distribution = "u-shaped"
"""


def test_the_record_of_a_run(lab):
    lab.serve(Radio(), meter_lines="cal_due = 2020-01-01")
    result = lab.run(Radio(), mode='[test]\nsample = "SN 0042"')
    record = result.to_dict()
    assert record["test"] == {"sample": "SN 0042"}
    assert [(each["role"], each["cal_due"]) for each in record["bench"]["instruments"]] == [
        ("analyzer", None),
        ("meter", "2020-01-01"),
    ]
    assert {"benchctl", "python", "pyvisa", "pyvisa-py", "numpy"} <= set(record["bench"]["versions"])
    assert "calibration-overdue" in codes(result)
    assert next(lab.out.rglob("screen-*.png")).read_bytes().startswith(b"\x89PNG")
    assert replay(lab.out) == result


# At 2440 MHz and 5 mm the FCC threshold is 2.753 mW, which this duty cycle reaches at 17.23 dBm.
@pytest.mark.parametrize(("power_dbm", "marginal"), [(16.8, True), (16.0, False)])
def test_a_pass_by_less_than_the_uncertainty_is_marginal(lab, power_dbm, marginal):
    lab.serve(Radio(power_dbm), more=BUDGET)
    result = lab.run(Radio(power_dbm))
    assert result.bench.uncertainty.expanded_db == pytest.approx(2 * sqrt(0.3**2 + 0.3**2 / 3 + 0.2**2 / 2))
    assert result.passed
    assert ("marginal" in codes(result)) == marginal


def test_a_bench_file_cannot_hide_that_its_instruments_are_simulated(lab):
    lab.serve(Radio())
    lab.bench_file.write_text(
        lab.bench_file.read_text(encoding="utf-8").replace("[simulation]\ntime_scale = 0.0", "")
    )
    assert lab.run(Radio()).simulated


def test_doctor_on_a_sound_bench(lab, cli, monkeypatch):
    monkeypatch.chdir(lab.folder)
    served = lab.serve(Radio(), meter_lines="cal_due = 2020-01-01")
    outcome = cli("doctor", "--bench", lab.bench_file, "--json")
    found = {check["subject"]: check for check in outcome.json["checks"]}
    assert (outcome.code, outcome.json["ok"]) == (0, True)
    assert found["analyzer reading"]["status"] == found["meter reading"]["status"] == "ok"
    assert "Overdue since 2020-01-01" in found["meter calibration"]["message"]
    (written,) = lab.folder.glob("benchctl-doctor-*.txt")
    assert all(word in written.read_text(encoding="utf-8") for word in ("pyvisa", "*IDN?", "[analyzer]"))
    assert "OUTP ON\n" not in written.read_text(encoding="utf-8")
    assert not served.transmitting


def test_doctor_checks_the_rest_after_a_fault(lab, cli):
    lab.serve(Radio(), quirks={"meter-only-identifies"}, meter_lines='timeout = "0.3 s"')
    outcome = cli("doctor", "--bench", lab.bench_file, "--out", lab.folder / "doctor.txt")
    assert outcome.code == 3
    assert "OK      analyzer reading" in outcome.out
    assert "FAULT   meter" in outcome.out
    assert (lab.folder / "doctor.txt").exists()


def test_doctor_checks_a_device_and_the_loss_files(lab, cli):
    lab.serve(Radio())
    device = write_device(lab.folder, Radio(), mode='max_power = "45 dBm"')
    outcome = cli("doctor", "--bench", lab.bench_file, "--device", device, "--out", lab.folder / "a.txt")
    assert (outcome.code, "safe input level" in outcome.out) == (3, True)
    lab.bench_file.write_text(
        lab.bench_file.read_text(encoding="utf-8").replace('"20.6 dB"', '"gone.s2p"', 1)
    )
    outcome = cli("doctor", "--bench", lab.bench_file, "--out", lab.folder / "b.txt")
    assert (outcome.code, "gone.s2p" in outcome.out) == (2, True)
