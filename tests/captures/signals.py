"""Zero-span levels with a known truth."""

import numpy as np

from benchctl.captures.capture import Capture, Settings

FLOOR_DBM = -70.0


def pulses(points, on, period, first=0):
    """True where a pulse train is on. All three figures are in points."""
    return (np.arange(points) - first) % period < on


def scatter_db(rng, points, samples):
    """Noise as a peak detector shows it, about its median. One sample a point is a sample detector."""
    peaks = -np.log1p(-(rng.random(points) ** (1 / samples)))
    return 10 * np.log10(peaks / -np.log1p(-(0.5 ** (1 / samples))))


def levels_of(on, rng, *, contrast_db=40.0, samples=30, drift_db=0.0, noise_like=False):
    """The sum of a floor and a signal. `contrast_db` and `drift_db` may differ from point to point."""
    floor = FLOOR_DBM + drift_db + scatter_db(rng, len(on), samples)
    signal = FLOOR_DBM + contrast_db + (scatter_db(rng, len(on), samples) if noise_like else 0)
    return 10 * np.log10(10 ** (floor / 10) + on * 10 ** (signal / 10))


def voltage_noise(rng, points, oversampling=1):
    """Complex noise of unit power, with about this many points to each independent value."""
    taps = np.hanning(2 * oversampling + 1)
    white = rng.normal(size=(points + len(taps) - 1, 2)) @ [1, 1j]
    return np.convolve(white, taps, "valid") / np.sqrt(2 * np.sum(taps**2))


def zero_span(levels, step_s=1.0, **settings):
    return Capture("zero-span", levels, 0.0, (len(levels) - 1) * step_s, settings=Settings(**settings))


def mask_of(bursts):
    on = np.zeros(round(bursts.duration_s / bursts.step_s), bool)
    for start_s, stop_s in zip(bursts.starts_s, bursts.stops_s, strict=True):
        on[round(start_s / bursts.step_s) : round(stop_s / bursts.step_s)] = True
    return on


def trap(name, rng, points=1001):
    """The truth and the levels of ten bursts, a fifth of the time, made hard to see in one way."""
    period = (points - 1) // 10
    on = pulses(points, period // 5, period, period // 3)
    place = np.arange(points)
    ramp = place / points
    match name:
        case "drifting floor":
            return on, levels_of(on, rng, contrast_db=35, drift_db=20 * ramp)
        case "floor that drifts past the first bursts":
            return on, levels_of(on, rng, contrast_db=14 + 20 * ramp, drift_db=20 * ramp)
        case "wandering floor":
            wander = 6 * np.sin(2 * np.pi * ramp)
            return on, levels_of(on, rng, contrast_db=14 + wander, drift_db=wander)
        case "12 dB of contrast":
            return on, levels_of(on, rng, contrast_db=12)
        case "clipping":
            return on, levels_of(on, rng).clip(FLOOR_DBM, FLOOR_DBM + 25)
        case "dips":
            dip = pulses(points, period // 20, period, period // 3 + period // 12)
            return on, levels_of(on, rng, contrast_db=50 - 35 * dip)
        case "several levels":
            return on, levels_of(on, rng, contrast_db=np.array([60, 15, 35])[place // period % 3])
        case "cut by the ends":
            on = pulses(points, period // 5, period, -period // 10)
            return on, levels_of(on, rng)
        case "noise-like":
            return on, levels_of(on, rng, noise_like=True, samples=4)
    raise KeyError(name)


# Those in which one threshold parts the bursts from the floor, and then the others.
CLEAR_TRAPS = (
    "drifting floor",
    "12 dB of contrast",
    "clipping",
    "dips",
    "several levels",
    "cut by the ends",
    "noise-like",
)
TRAPS = (*CLEAR_TRAPS, "floor that drifts past the first bursts", "wandering floor")
