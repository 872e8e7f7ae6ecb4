"""Runs of points, as two rows: where each starts, and where it stops."""

import numpy as np
from numpy.typing import NDArray

Places = NDArray[np.integer]


def of(on: NDArray[np.bool_]) -> Places:
    edges = np.flatnonzero(on[1:] != on[:-1]) + 1
    return np.concatenate([[0] * bool(on[0]), edges, [len(on)] * bool(on[-1])]).astype(int).reshape(-1, 2).T


def joined(runs: Places, gap_points: float) -> Places:
    """With every gap of at most this many points closed."""
    apart = runs[0, 1:] - runs[1, :-1] > gap_points
    return runs if apart.all() else np.array([runs[0, np.r_[True, apart]], runs[1, np.r_[apart, True]]])


def trimmed(runs: Places, powers: NDArray[np.floating], share: float) -> Places:
    """Without the end points that are under this share of their run's mean: a ramp's foot, or a DC tail."""
    edges, runs = runs.T.ravel(), runs.copy()
    least = share * np.add.reduceat(powers, edges[edges < len(powers)])[::2] / (runs[1] - runs[0])
    for ends, inward, inside in (runs[0], 1, 0), (runs[1], -1, -1):
        low = np.arange(len(least))
        while len(low := low[powers[ends[low] + inside] < least[low]]):
            ends[low] += inward
    return runs
