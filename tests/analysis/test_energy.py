import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl.analysis import energy, spectrum
from benchctl.captures.capture import Capture

STEP_S = 2e-3


def shares_of(spans_s, points=300):
    edges_s = np.arange(points + 1) * STEP_S
    return sum(np.diff(np.clip(edges_s, start_s, stop_s)) for start_s, stop_s in spans_s) / STEP_S


@given(st.lists(st.tuples(st.floats(1e-4, 0.04), st.floats(1e-4, 0.06)), min_size=1, max_size=5))
def test_the_window_by_energy_is_never_under_the_truth_nor_two_points_over(pattern_s):
    edges_s = 0.05 + np.cumsum([0, *(time_s for pair in pattern_s for time_s in pair)])
    spans_s = list(zip(edges_s[:-1:2], edges_s[1::2], strict=True))
    true_s = max(
        sum(max(min(stop_s, begin_s + 0.1) - max(start_s, begin_s), 0) for start_s, stop_s in spans_s)
        for begin_s, _ in spans_s
    )
    assert 0.995 * true_s <= energy.most_on_s(shares_of(spans_s), STEP_S, 0.1) <= true_s + 2 * STEP_S


def test_noise_alone_gives_no_burst_level():
    noise_dbm = np.random.default_rng(1).normal(-70, 0.3, 601)
    assert energy.burst_level([Capture("zero-span", noise_dbm, 0.0, 0.1)], peak_dbm=-20.0) is None


@pytest.mark.parametrize("widths", [0.1, 1.0, 20.0])
def test_filter_loss_is_the_mean_of_a_gaussian_across_the_signal(widths):
    offsets = np.linspace(-widths / 2, widths / 2, 100_001)
    passed = np.mean(0.5 ** ((2 * offsets) ** 2))
    assert spectrum.filter_loss_db(widths * 1e6, 1e6) == pytest.approx(-10 * np.log10(passed), abs=1e-3)


def test_integration_takes_the_noise_out():
    x_hz = np.linspace(-20e6, 20e6, 4001)
    points_mw = 1e-3 + np.where(
        np.abs(x_hz) < 10e6, 1e6 / 20e6, 0.0
    )  # 1 mW across 20 MHz, seen 1 MHz at a time
    capture = Capture("spectrum", 10 * np.log10(points_mw), -20e6, 20e6)
    assert spectrum.integrated_dbm(capture, 1e6) == pytest.approx(0.0, abs=0.01)


def test_a_sampled_trace_is_not_taken_for_an_averaged_one():
    level = energy.BurstLevel(1.0, 0.0, scatter=0.001, points=50, step_s=1e-5, longest_s=7e-4)
    spans_s = [(0.0031 + 0.01488 * index, 0.0039 + 0.01488 * index) for index in range(30)]
    instants_s = np.arange(300) * STEP_S
    sampled = sum((start_s <= instants_s) & (instants_s < stop_s) for start_s, stop_s in spans_s)
    assert energy.is_sampled(sampled.astype(float), level)
    assert not energy.is_sampled(shares_of(spans_s), level)
