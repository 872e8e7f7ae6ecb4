import errno
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from benchctl import amend, check, replay, run
from benchctl.bench.events import Captured, Operator
from benchctl.device import ChannelKey
from benchctl.errors import Aborted, BenchFault, InputError
from benchmarks.transmitters import Radio, write_device, write_scene
from tests.bench.truth import assert_true

TWO = Radio(channels_mhz=(2402.0, 2480.0))


class StopsOnTheSecondChannel(Operator):
    def notify(self, event):
        if isinstance(event, Captured) and event.channel == (0, 1):
            raise Aborted("stop")


@pytest.fixture
def stopped(lab):
    served = lab.serve(TWO)
    with pytest.raises(Aborted, match="--resume"):
        lab.run(TWO, StopsOnTheSecondChannel())
    return served


def test_resume_measures_only_what_is_missing_and_loses_nothing(lab, stopped):
    before = {path: path.read_bytes() for path in lab.captures}
    with pytest.raises(BenchFault, match="did not finish"):
        replay(lab.out)
    assert_true(lab.run(TWO, resume=True), TWO)
    assert lab.log.count("> FREQ 2402000000") == 1
    assert all(path.read_bytes() == content for path, content in before.items())
    assert check(lab.out).differences == ()


def test_resume_takes_edits_that_touch_no_measurement(lab, stopped):
    edit(lab.bench_file, "[analyzer]", "[analyzer]\ncal_due = 2099-01-01")
    result = lab.run(TWO, resume=True, device='fcc_id = "2AB-X"', mode='max_power = "20 dBm"')
    assert [channel.power_dbm for channel in result.channels] == [20, 20]
    assert lab.log.count("> FREQ 2402000000") == 1
    (amendment,) = result.amendments
    assert {change.new for change in amendment.changes} == {"2AB-X", "20 dBm", "2099-01-01"}
    assert check(lab.out).differences == ()


def test_resume_takes_other_channels_in_place_of_those_not_yet_measured(lab):
    three = replace(TWO, channels_mhz=(2402.0, 2440.0, 2480.0))
    lab.serve(three)
    with pytest.raises(Aborted):
        lab.run(TWO, StopsOnTheSecondChannel())
    other = replace(TWO, channels_mhz=(2440.0, 2402.0))
    assert_true(lab.run(other, resume=True), other)
    assert lab.log.count("> FREQ 2402000000") == 1
    assert check(lab.out).differences == ()


def test_a_mended_scene_is_recorded_without_the_simulators_new_ports(lab):
    one = replace(TWO, channels_mhz=(2402.0,))
    with pytest.raises(BenchFault, match="disagree"):
        lab.simulate(one, faults=["loose-cable"])
    result = run(write_device(lab.folder, one), sim=write_scene(lab.folder, one), out=lab.out, resume=True)
    assert [(change.file, change.key) for change in result.amendments[0].changes] == [("scene", "faults")]


def edit(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_resume_refuses_edits_that_touch_a_measurement(lab, stopped):
    before = {path: path.read_bytes() for path in lab.out.rglob("*.*") if path.is_file()}

    def refused(words, radio=TWO, **options):
        with pytest.raises(InputError, match=f"2402 MHz: .*{words}") as caught:
            lab.run(radio, resume=True, **options)
        assert caught.value.code == "inputs-changed"

    refused("another bandwidth", mode='bandwidth = "2 MHz"')
    refused("another sequence", sequence="fhss")
    refused("cannot be left out", replace(TWO, channels_mhz=(2480.0,)))
    edit(lab.bench_file, "20.6 dB", "30.6 dB")
    refused("another loss to the analyzer")
    assert {path: path.read_bytes() for path in lab.out.rglob("*.*") if path.is_file()} == before


def test_a_resume_adds_antenna_port_tests_and_no_amendment_takes_them_away(lab):
    device, scene = write_device(lab.folder, Radio()), write_scene(lab.folder, Radio())
    first = run(device, sim=scene, out=lab.out)
    edit(device, '["fcc"]', '["fcc", "fcc-15.247"]')
    tested = run(device, sim=scene, out=lab.out, resume=True)
    assert tested.channels[0].measured_dbm == first.channels[0].measured_dbm
    assert [row.value for row in tested.conducted if row.test == "psd"] != [None]
    assert check(lab.out).differences == ()

    edit(device, "0 dBi", "1 dBi")
    amended = amend(lab.out, device, out=lab.folder / "gain")
    assert amended.channels[0].measurement == tested.channels[0].measurement
    edit(device, "[[mode]]", '[[mode]]\nsystem = "fhss"')
    with pytest.raises(InputError, match="psd test was taken"):
        amend(lab.out, device, out=lab.folder / "hopper")


def test_resume_refuses_another_sample(lab):
    lab.serve(TWO)
    with pytest.raises(Aborted):
        lab.run(TWO, StopsOnTheSecondChannel(), mode='[test]\nsample = "SN 1"')
    with pytest.raises(InputError, match="sample: the run began with SN 1"):
        lab.run(TWO, resume=True, mode='[test]\nsample = "SN 2"')


def test_a_wrong_loss_is_mended_by_a_resume_while_no_channel_is_done(lab):
    lab.serve(TWO)
    edit(lab.bench_file, '20.6 dB"\n\n[meter]', '10.6 dB"\n\n[meter]')
    with pytest.raises(BenchFault) as caught:
        lab.run(TWO)
    assert caught.value.code == "instruments-disagree"
    edit(lab.bench_file, "10.6 dB", "20.6 dB")
    assert_true(lab.run(TWO, resume=True), TWO)
    assert check(lab.out).differences == ()


def test_a_scene_may_lose_its_fault_but_keeps_its_signals(lab):
    device, scene = write_device(lab.folder, TWO), write_scene(lab.folder, TWO, faults=["dut-dies"])
    with pytest.raises(BenchFault):
        run(device, sim=scene, out=lab.out)
    with pytest.raises(InputError, match="scene file, signal 1, power"):
        run(device, sim=write_scene(lab.folder, replace(TWO, power_dbm=3)), out=lab.out, resume=True)
    assert_true(run(device, sim=write_scene(lab.folder, TWO), out=lab.out, resume=True), TWO)


def test_resume_refuses_another_instrument(lab, stopped):
    manifest = lab.out / "manifest.json"
    manifest.write_text(manifest.read_text(encoding="utf-8").replace('"serial": "SIM', '"serial": "SIM9'))
    with pytest.raises(InputError, match="began with the analyzer"):
        lab.run(TWO, resume=True)


def test_no_run_overwrites_another(lab, stopped):
    with pytest.raises(InputError, match="--resume"):
        lab.run(TWO)


def test_a_retake_keeps_the_first_take(lab):
    lab.serve(TWO)
    first = lab.run(TWO)
    second = lab.run(TWO, resume=True, retake=[ChannelKey(0, 1)])
    taken = [
        [channel.measurement.powers[0].capture for channel in result.channels] for result in (first, second)
    ]
    assert taken[0][0] == taken[1][0]
    assert taken[0][1] != taken[1][1]
    assert (lab.out / taken[0][1]).exists()
    assert check(lab.out).differences == ()


def test_resuming_a_finished_run_touches_no_instrument(lab):
    device, scene = write_device(lab.folder, Radio()), write_scene(lab.folder, Radio())
    first, log = run(device, sim=scene, out=lab.out), lab.log
    assert run(device, sim=scene, out=lab.out, resume=True) == first
    assert lab.log == log


@pytest.mark.parametrize("room", [0, 3, 9, 22])
def test_resume_after_a_full_disk(lab, monkeypatch, room):
    served = lab.serve(TWO)
    writes = iter(range(room))

    def fsync(descriptor):
        if next(writes, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fsync)
        with pytest.raises(BenchFault, match="No space left"):
            lab.run(TWO)
    assert not served.transmitting
    assert_true(lab.run(TWO, resume=True), TWO)


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_resume_after_a_signal(lab, name):
    served = lab.serve(TWO, time_scale=0.05)
    command = ["run", write_device(lab.folder, TWO), "--bench", lab.bench_file, "--out", lab.out]
    with subprocess.Popen(
        [sys.executable, "-m", "benchctl", *command],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        while len(lab.captures) < 2 and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(getattr(signal, name))
        said = process.stderr.read()
    if name != "SIGKILL":
        assert (process.returncode, served.transmitting) == (3, False)
        assert "--resume" in said
    kept = lab.captures
    assert_true(lab.run(TWO, resume=True), TWO)
    assert not served.transmitting
    assert all(
        path.relative_to(lab.out).as_posix() in (lab.out / "manifest.json").read_text(encoding="utf-8")
        for path in kept
    )


def test_a_run_that_is_still_going_cannot_be_resumed(lab):
    lab.serve(Radio())
    refusals = []

    class Meddling(Operator):
        def notify(self, event):
            if isinstance(event, Captured) and not refusals:
                with pytest.raises(InputError, match="still going") as caught:
                    lab.run(Radio(), resume=True)
                refusals.append(caught.value)

    assert_true(lab.run(Radio(), Meddling()), Radio())
    assert refusals
