"""How levels scatter, and how long that alone can hold a burst under its threshold."""

import math

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.floating]

MOST_NULL_POINTS = 24
NOISE_LIKE_DB = 3.0  # from point to point. Unaveraged noise scatters by 4.8 dB


def quantile(ranked: Levels, share: float) -> float:
    """A quantile of levels that are already in order."""
    return float(ranked[int(share * len(ranked))])


def sigma_of(ranked: Levels) -> float:
    """The standard deviation, from the quartiles, so that a few strays do not count."""
    return (quantile(ranked, 0.75) - quantile(ranked, 0.25)) / 1.349


def scatter_db(levels: Levels) -> float:
    """From one point to the next, which neither drift nor a few edges change."""
    return quantile(np.sort(np.abs(np.diff(levels))), 0.5)


def running_median(levels: Levels, points: int) -> Levels:
    return np.sort(np.lib.stride_tricks.sliding_window_view(levels, points))[:, points // 2]


def null_length(on: Levels, headroom_db: float, on_points: float, fade_points: int) -> int:
    """The longest run under the threshold that the scatter of the on points is likely to make."""
    step_db = scatter_db(on) if len(on) > 20 else 0.0
    if fade_points or step_db > NOISE_LIKE_DB:
        # Its power is exponential, and a quarter of it lies under `headroom_db`.
        chance = 0.29 * 10 ** (-headroom_db / 10)
    elif step_db > 0:  # near enough normal, with a third to spare
        chance = math.erfc((headroom_db / (1.35 * step_db) + 0.5) / math.sqrt(2)) / 2
    else:
        return 0
    run = next((run for run in range(8) if on_points * chance ** (run + 1) < 0.05), 8)
    return min(run * max(fade_points, 1), MOST_NULL_POINTS)


def fade_length(heights: Levels, is_on: NDArray[np.bool_], at: NDArray[np.int64]) -> int:
    """Over how many points the bursts are noise-like, where the points are closer than 1/RBW. Else 0.

    Such a burst has troughs all along it, which neither a ramp nor a rounded pulse has.
    """
    broken = np.cumsum(~is_on | (np.diff(at, prepend=at[0]) > 1))
    last_db = 0.0
    for lag in (1, 2, 4, 8, 16):
        first = np.flatnonzero(is_on[: -2 * lag] & (broken[2 * lag :] == broken[: -2 * lag]))
        if len(first) < 20:
            break
        before, middle, after = (heights[first + steps * lag] for steps in range(3))
        troughs = np.mean(middle < np.minimum(before, after) - 2)
        step_db = float(np.median(np.abs(middle - before)))
        if troughs > 0.08 and step_db > max(NOISE_LIKE_DB, 1.3 * last_db):
            return lag
        last_db = step_db
    return 0
