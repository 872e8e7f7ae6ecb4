"""Signals that a scene cannot describe, made by altering the captures of the recorded run."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchctl.inputs.sequence import load_sequence, sequence_path
from benchctl.measure import bandwidth
from benchctl.measure.channel import measure_channel
from benchctl.measure.method import Captures, Request
from benchctl.records.capture_file import read_capture

FOLDER = Path(__file__).parents[2] / "examples" / "recorded-run" / "captures" / "01-gfsk-2402-mhz"
DUTY = 0.77475 / 14.88
SEQUENCE = load_sequence(sequence_path("dts"))
REQUEST = Request(frequency_hz=2402e6, analyzer_loss_db=20.6, meter_loss_db=20.6, live_sequence=SEQUENCE)


def altered(purpose, change):
    captures = [read_capture(path, path.name) for path in sorted(FOLDER.glob("*.npz"))]
    return Captures(
        replace(each, levels=change(each)) if each.purpose == purpose else each for each in captures
    )


def measure(purpose, change):
    return measure_channel(REQUEST, [altered(purpose, change)])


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


def test_a_lone_high_point_in_the_watch_does_not_make_the_signal_seem_wide():
    def one_spike(capture):
        levels = capture.levels.copy()
        levels[levels.argmax()] += 3
        return levels

    captures = altered("watch", one_spike)
    watch = captures.last("watch")
    # A narrower RBW lost nothing of the usual bursts, so the signal is no wider than that.
    narrow = replace(watch.settings, rbw_hz=watch.settings.rbw_hz / 3)
    levels = np.full(101, watch.peak - 3, np.float32)
    captures.append(replace(watch, purpose="narrow", levels=levels, x_stop=0.02, settings=narrow))
    assert bandwidth.kept_out_db(captures, REQUEST, watch.settings.rbw_hz) < 0.05
