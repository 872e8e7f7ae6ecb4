import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl.measure import duty
from benchctl.measure.bursts import find_bursts
from benchctl.measure.method import Captures, Request
from tests.captures.signals import (
    CLEAR_TRAPS,
    TRAPS,
    levels_of,
    mask_of,
    pulses,
    trap,
    voltage_noise,
    zero_span,
)


def found_on(levels):
    return mask_of(find_bursts(zero_span(levels, detector="peak")))


def duty_of(levels, **settings):
    """Over 1 s, so that the capture is ten windows long."""
    capture = zero_span(levels, 1 / len(levels), **settings)
    return duty.read(Captures([capture]), Request()).duty.duty


@pytest.mark.parametrize("points", [401, 1001, 100_001])
@pytest.mark.parametrize("name", CLEAR_TRAPS)
def test_every_point_is_right_under_each_trap(name, points, rng):
    on, levels = trap(name, rng, points)
    assert np.count_nonzero(found_on(levels) != on) <= on.sum() / 1000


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


@pytest.mark.parametrize("points", [401, 10_001, 200_000])
@pytest.mark.parametrize("samples", [1, 3, 1000])
@pytest.mark.parametrize("drift_db", [0, 25])
def test_noise_or_a_noise_like_carrier_has_no_bursts(points, samples, drift_db, rng):
    levels = levels_of(
        np.zeros(points, bool), rng, samples=samples, drift_db=np.linspace(0, drift_db, points)
    )
    bursts = find_bursts(zero_span(levels))
    assert (len(bursts), bursts.threshold) == (0, None)


@pytest.mark.parametrize("detector", ["peak", None])
@pytest.mark.parametrize("name", TRAPS)
def test_no_trap_lowers_the_duty(name, detector, rng):
    on, levels = trap(name, rng)
    assert duty_of(levels, detector=detector) >= 0.99 * on.mean()


@pytest.mark.parametrize("oversampling", [1, 5, 20])
@pytest.mark.parametrize("noise_like", [False, True])
@pytest.mark.parametrize("contrast_db", [10, 15, 20, 30, 50])
def test_a_sample_detector_s_scatter_does_not_lower_the_duty(contrast_db, noise_like, oversampling, rng):
    on = pulses(10_000, 100, 500, 30)
    signal = on * 10 ** (contrast_db / 20) * (voltage_noise(rng, len(on), oversampling) if noise_like else 1)
    levels = 20 * np.log10(abs(signal + voltage_noise(rng, len(on), oversampling))) - 80
    found = duty_of(levels, detector="sample")
    assert 0.99 * 0.2 <= found <= (0.22 if contrast_db >= 30 else 1)


@pytest.mark.parametrize("parity", [0, 1])
def test_the_normal_detector_s_minima_do_not_lower_the_duty(parity, rng):
    on = pulses(1000, 30, 100, 30)
    levels = levels_of(on, rng)
    levels[(np.arange(1000) % 2 == parity) & ~on] -= 20
    assert duty_of(levels, detector="normal") == pytest.approx(0.3, rel=0.02)


@given(st.floats(0, 50), st.floats(0.5, 12), st.floats(0, 2))
def test_a_fading_carrier_s_energy_is_never_understated(depth_db, fades, scatter_db):
    fading_db = depth_db / 2 * np.sin(np.linspace(0, 2 * np.pi * fades, 2000))
    levels = fading_db + np.random.default_rng(1).normal(0, scatter_db, 2000)
    powers = 10 ** (levels / 10)
    assert duty_of(levels) * powers.max() >= 0.99 * np.convolve(powers, np.ones(200) / 200, "valid").max()


@pytest.mark.parametrize("scatter_db", [0, 0.05, 0.7])
def test_a_carrier_that_steps_down_counts_by_its_energy(scatter_db, rng):
    levels = np.where(pulses(4000, 10, 200, 30), -10, -24) + rng.normal(0, scatter_db, 4000)
    assert duty_of(levels, detector="peak") == pytest.approx(0.05 + 0.95 * 10**-1.4, rel=0.02)
