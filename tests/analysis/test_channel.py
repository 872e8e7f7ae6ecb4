"""Signals that a scene cannot describe, made by altering the captures of the recorded run."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchctl.analysis.channel import Request, measure_channel
from benchctl.analysis.power import Losses
from benchctl.analysis.shots import Shot, Shots
from benchctl.errors import BenchFault
from benchctl.inputs.sequence import load_sequence, sequence_path
from benchctl.records.capture_file import read_shot

FOLDER = Path(__file__).parents[2] / "examples" / "recorded-run" / "captures" / "01-gfsk-2402-mhz"
DUTY = 0.77475 / 14.88


def measure(purpose, change):
    shots = [read_shot(path, path.name) for path in sorted(FOLDER.glob("*.npz"))]
    altered = Shots(
        Shot(shot.name, purpose, replace(shot.capture, levels=change(shot.capture)))
        if shot.purpose == purpose
        else shot
        for shot in shots
    )
    request = Request(2402e6, True, True, None, 0.1, Losses(20.6, 20.6), load_sequence(sequence_path("dts")))
    return measure_channel(request, [altered])


def test_a_transmitter_that_only_steps_down_is_not_off():
    found = measure("watch", lambda capture: np.maximum(capture.levels, capture.levels.max() - 15))
    assert found.duty.duty == pytest.approx(DUTY + (1 - DUTY) * 10**-1.5, rel=0.02)
    assert "never-off" in {notice.code for notice in found.warnings}


def test_a_rare_stronger_burst_sets_the_power():
    def one_stronger(capture):
        levels = capture.levels.copy()
        levels[levels.argmax()] += 0.8
        return levels

    assert measure("watch", one_stronger).powers[0].dbm == pytest.approx(14.8, abs=0.1)


@pytest.mark.parametrize(("tones_hz", "hops"), [((-450e3, 450e3), False), ((-800e3, 0, 800e3), True)])
def test_the_tones_of_fsk_are_not_channels(tones_hz, hops):
    def tones(capture):
        near = np.abs(capture.x[:, None] - 2402e6 - np.array(tones_hz)).min(axis=1) < 50e3
        return np.where(near, -10.0, -70.0)

    if hops:
        with pytest.raises(BenchFault, match="still hopping"):
            measure("bandwidth", tones)
    else:
        assert measure("bandwidth", tones).duty.duty == pytest.approx(DUTY, rel=0.01)
