from itertools import accumulate, cycle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl.captures.capture import Capture, Settings
from benchctl.measure import duty
from benchctl.measure.method import Captures, Request
from benchmarks.transmitters import Radio

STEP_MS = 0.005


def bursts(spans_ms, duration_ms):
    """An export that shows these bursts, 60 dB over its floor."""
    levels = np.full(round(duration_ms / STEP_MS), -60.0, np.float32)
    for start_ms, stop_ms in spans_ms:
        levels[max(round(start_ms / STEP_MS), 0) : max(round(stop_ms / STEP_MS), 0)] = 0
    return Capture(
        "zero-span", levels, 0.0, (len(levels) - 1) * STEP_MS / 1e3, settings=Settings(detector="peak")
    )


def duty_of(capture):
    return duty.read(Captures([capture]), Request()).duty


def repeated(pattern_ms, duration_ms, phase_ms=0.0):
    edges_ms = []
    for edge_ms in accumulate(cycle(pattern_ms), initial=-phase_ms):
        if edge_ms > duration_ms and not len(edges_ms) % 2:
            return bursts(list(zip(edges_ms[::2], edges_ms[1::2], strict=True)), duration_ms)
        edges_ms.append(edge_ms)
    raise AssertionError


def test_on_time_over_period():
    reading = duty_of(repeated((0.77475, 14.10525), 50, phase_ms=3))
    assert (reading.basis, reading.on_time_s, reading.period_s) == (
        "period",
        pytest.approx(0.77475e-3, abs=STEP_MS / 1e3),
        pytest.approx(14.88e-3),
    )
    markers = reading.on_time_markers
    assert (markers.start_s, markers.stop_s) == pytest.approx((11.88e-3, 12.65475e-3), abs=STEP_MS / 1e3)


def test_the_longest_on_time_over_the_shortest_period():
    spans_ms = [(5, 6), (15.2, 16.25), (24.9, 25.9), (35.1, 36.08), (45, 46)]
    assert duty_of(bursts(spans_ms, 50)).duty == pytest.approx(1.05 / 9.65, rel=0.01)


def test_a_packets_inner_pulses_are_not_the_period():
    packet_ms = [(100 + 2 * index, 101 + 2 * index) for index in range(10)]
    reading = duty_of(bursts(packet_ms, 400))
    assert (reading.basis, reading.duty) == ("window", pytest.approx(0.1, rel=1e-3))


@pytest.mark.parametrize("seed", range(10))
def test_jitter_that_recurs_by_chance_makes_no_longer_period(seed):
    starts_ms = np.cumsum(46 + STEP_MS * np.random.default_rng(seed).uniform(-2, 2, 11)) - 23
    found = duty_of(bursts([(start_ms, start_ms + 13) for start_ms in starts_ms], 11 * 46))
    assert found.duty == pytest.approx(13 / 46, rel=0.01)  # the worst 100 ms would give 34 %


def test_packets_whose_pulses_differ_with_their_data_are_no_steady_pattern():
    widths_ms = [(1, 2, 1), (2, 2, 1), (1, 1, 1), (2, 1, 1), (1, 2, 1), (1, 1, 1)]
    spans_ms = [
        (10 + 60 * packet + 3 * index, 10 + 60 * packet + 3 * index + width_ms)
        for packet, widths in enumerate(widths_ms)
        for index, width_ms in enumerate(widths)
    ]
    assert duty_of(bursts(spans_ms, 350)).duty == pytest.approx((4 + 5) / 100, rel=1e-3)


@pytest.mark.parametrize(
    ("spans_ms", "duration_ms", "expected"),
    [
        ([(10, 12)], 40, 0.62),  # the 60 ms that were not seen count as on
        ([(100, 105), (290, 300)], 300, 1.0),  # cut, and longer than any whole one
        ([(100, 120), (210, 230), (295, 300)], 300, 0.35),  # cut, and taken to be 20 ms like the others
        ([(35, 45), (95, 105)], 150, 0.2),  # a pair, or a repeat: the higher figure
    ],
)
def test_doubt_goes_to_more_on_time(spans_ms, duration_ms, expected):
    assert duty_of(bursts(spans_ms, duration_ms)).duty == pytest.approx(expected, rel=1e-3)


def test_no_bursts_earn_no_credit():
    assert duty_of(bursts([], 1000)).duty == 1.0


@given(
    st.lists(st.tuples(st.integers(1, 400), st.integers(1, 1500)), min_size=1, max_size=4),
    st.floats(0, 1),
)
def test_any_train_at_any_phase(tenths_ms, phase):
    pattern_ms = [tenths / 10 for pair in tenths_ms for tenths in pair]
    period_ms = sum(pattern_ms)
    # A train of like halves has a shorter period than it was written with.
    true_ms = next(
        pattern_ms[:size]
        for size in range(2, len(pattern_ms) + 1, 2)
        if pattern_ms[:size] * (len(pattern_ms) // size) == pattern_ms
    )
    reading = duty_of(repeated(pattern_ms, 3.1 * period_ms + 100, phase * period_ms))
    true = Radio(bursts_s=tuple(ms / 1e3 for ms in true_ms)).duty
    assert reading.duty == pytest.approx(true, rel=0.005 if true < 0.98 else 0.02)


def test_a_capture_shorter_than_the_window_gives_the_on_time_that_it_shows():
    reading = duty_of(bursts([(0.33, 1.43)], 1.6))
    assert (reading.on_time_s, reading.duty) == (pytest.approx(1.1e-3), pytest.approx(0.995, abs=0.005))
