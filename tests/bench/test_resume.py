import errno
import os
import signal
import subprocess
import sys
import time

import pytest

from benchctl import check, replay, run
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


def test_resume_refuses_changed_inputs(lab, stopped):
    with pytest.raises(InputError, match=r"device\.toml is not the file") as caught:
        lab.run(TWO, resume=True, mode='max_power = "15 dBm"')
    assert caught.value.code == "inputs-changed"
    with pytest.raises(InputError, match=r"fhss\.toml"):
        lab.run(TWO, resume=True, sequence="fhss")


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
