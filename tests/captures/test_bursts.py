import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl.analysis.bursts import find_bursts
from tests.captures.signals import TRAPS, levels_of, mask_of, pulses, trap, zero_span


def found_on(levels):
    return mask_of(find_bursts(zero_span(levels)))


@pytest.mark.parametrize("points", [401, 1001, 100_001])
@pytest.mark.parametrize("name", TRAPS)
def test_every_point_is_right_under_each_trap(name, points, rng):
    on, levels = trap(name, rng, points)
    assert np.array_equal(found_on(levels), on)


@given(
    points=st.sampled_from([401, 601, 1001, 8001]),
    period=st.integers(20, 400),
    share=st.floats(0, 1),
    first=st.integers(0, 400),
    contrast_db=st.floats(12, 90),
)
def test_any_pulse_train_is_found_exactly(points, period, share, first, contrast_db):
    on = pulses(points, 1 + round(share * (period - 2)), period, first)
    levels = levels_of(on, np.random.default_rng(period), contrast_db=contrast_db)
    assert np.array_equal(found_on(levels), on)


@pytest.mark.parametrize("points", [401, 100_001])
@pytest.mark.parametrize("place", [0, 200, -1])
def test_one_point_on_or_one_point_off_is_found(points, place, rng):
    on = np.zeros(points, bool)
    on[place] = True
    assert np.array_equal(found_on(levels_of(on, rng)), on)
    assert np.array_equal(found_on(levels_of(~on, rng)), ~on)


def test_a_long_trace_keeps_its_edges_across_chunks_and_finds_a_rare_burst(rng):
    on = pulses(1_200_000, 9000, 65_536, -4000)
    assert np.array_equal(found_on(levels_of(on, rng, drift_db=np.linspace(0, 15, len(on)))), on)
    rare = pulses(1_200_000, 3, 2_000_000, 777_777)
    assert np.array_equal(found_on(levels_of(rare, rng)), rare)


def test_a_long_weak_burst_is_not_taken_for_a_drifting_floor(rng):
    place = np.arange(1001)
    on = ((place > 100) & (place < 700)) | (place // 10 == 90)
    levels = levels_of(on, rng, contrast_db=np.where(place < 800, 16, 60), drift_db=place / 200)
    assert np.array_equal(found_on(levels), on)


def test_the_foot_of_an_edge_does_not_widen_a_strong_burst(rng):
    on = pulses(2001, 100, 400, 50)
    sloped_db = np.convolve(np.where(on, 60.0, 0.0), np.ones(7) / 7, "same")  # as a narrow VBW does
    assert np.array_equal(found_on(sloped_db - 70 + rng.normal(0, 0.3, len(on))), on)


@pytest.mark.parametrize("noise_like", [False, True])
def test_a_sample_detector_s_scatter_neither_adds_nor_splits_bursts(noise_like, rng):
    on = pulses(5001, 100, 500, 30)
    levels = levels_of(on, rng, samples=1, contrast_db=30 if noise_like else 13, noise_like=noise_like)
    bursts = find_bursts(zero_span(levels))
    assert len(bursts) == 10
    assert mask_of(bursts).mean() == pytest.approx(on.mean(), rel=0.01)


@pytest.mark.parametrize("points", [5, 401, 10_001, 200_000])
@pytest.mark.parametrize("samples", [1, 3, 1000])
@pytest.mark.parametrize("drift_db", [0, 25])
def test_noise_or_a_noise_like_carrier_has_no_bursts(points, samples, drift_db, rng):
    levels = levels_of(
        np.zeros(points, bool), rng, samples=samples, drift_db=np.linspace(0, drift_db, points)
    )
    bursts = find_bursts(zero_span(levels))
    assert (len(bursts), bursts.threshold) == (0, None)


@pytest.mark.parametrize("points", [401, 10_001, 200_000])
@pytest.mark.parametrize("depth_db", [0, 12, 40])
@pytest.mark.parametrize("fades", [0.7, 3, 12])
@pytest.mark.parametrize("scatter_db", [0, 2])
def test_a_steady_or_fading_carrier_has_no_bursts(points, depth_db, fades, scatter_db, rng):
    fading_db = depth_db / 2 * np.sin(np.linspace(0, 2 * np.pi * fades, points))
    assert not find_bursts(zero_span(fading_db + rng.normal(0, scatter_db, points)))
