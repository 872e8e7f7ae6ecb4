import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl.analysis.bursts import find_bursts
from tests.captures.signals import TRAPS, levels_of, mask_of, pulses, trap, voltage_noise, zero_span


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


@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("width", [0, 60])
def test_the_normal_detector_s_minima_are_not_off_time(parity, width, rng):
    on = pulses(1001, width, 200, 30)
    levels = levels_of(on, rng, contrast_db=15)
    levels[(np.arange(1001) % 2 == parity) & ~on] -= 20
    assert np.array_equal(found_on(levels), on)


@pytest.mark.parametrize(("dip_db", "jitter_db"), [(6, 2), (6, 1)])
def test_a_dip_that_stays_just_above_the_floor_is_on(dip_db, jitter_db, rng):
    on, dip = pulses(1001, 80, 200, 30), pulses(1001, 16, 200, 60)
    levels = np.where(dip, dip_db, on * 30.0) + rng.normal(0, jitter_db, 1001)
    assert np.array_equal(found_on(levels), on)


@pytest.mark.parametrize(("weak_db", "jitter_db"), [(10, 2), (12, 3)])
def test_weak_bursts_beside_strong_ones_are_not_lost_in_the_scatter(weak_db, jitter_db, rng):
    on, weak = pulses(1001, 80, 200, 30), pulses(1001, 80, 400, 30)
    for _ in range(10):
        levels = np.where(weak, weak_db, on * 40.0) + rng.normal(0, jitter_db, 1001)
        assert found_on(levels).sum() == pytest.approx(on.sum(), rel=0.04)


def test_a_few_short_weak_bursts_beside_strong_ones_are_found(rng):
    on, weak = pulses(601, 4, 125, 30), pulses(601, 4, 375, 155)
    for _ in range(20):
        levels = levels_of(on, rng, contrast_db=np.where(weak, 14, 55), samples=2)
        assert np.array_equal(found_on(levels), on)


@pytest.mark.parametrize(("blip_db", "counts"), [(5.5, False), (7.5, False), (12, True)])
def test_a_lone_point_just_above_the_floor_is_no_burst_beside_strong_ones(blip_db, counts, rng):
    on = pulses(751, 8, 125, 30)
    levels = on * 43.0 + rng.normal(0, 0.6, 751)
    levels[100] = blip_db
    assert len(find_bursts(zero_span(levels))) == 6 + counts


def test_the_nulls_of_an_oversampled_noise_like_burst_are_on(rng):
    on = pulses(10_001, 200, 1000, 30)
    volts = voltage_noise(rng, len(on), 5) + on * 18 * voltage_noise(rng, len(on), 5)
    bursts = find_bursts(zero_span(20 * np.log10(abs(volts))))
    assert (len(bursts), mask_of(bursts).mean()) == (10, pytest.approx(on.mean(), rel=0.01))


@pytest.mark.parametrize(("oversampling", "contrast_db", "noise_like"), [(1, 20, True), (20, 15, False)])
def test_a_few_weak_bursts_in_raw_noise_are_all_found_or_none(oversampling, contrast_db, noise_like, rng):
    on, shares = pulses(1001, 10, 200, 30), []
    for _ in range(40):
        signal = on * 10 ** (contrast_db / 20) * (voltage_noise(rng, 1001) if noise_like else 1)
        found = found_on(20 * np.log10(abs(signal + voltage_noise(rng, 1001, oversampling))))
        shares += [found[on].mean()] if found.any() else []
    assert len(shares) > 20
    assert min(shares) >= 0.85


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
