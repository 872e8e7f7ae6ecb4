"""Runs of points, as two rows: where each starts, and where it stops."""

import numpy as np
from numpy.typing import NDArray

Places = NDArray[np.integer]

_CHUNK = 1 << 18  # points, few enough to stay in the processor's cache


def above(levels: NDArray[np.floating | np.bool_], threshold: float) -> Places:
    """One pass over the levels. The edges are then found among bits, eight to a byte."""
    chunks = (levels[first : first + _CHUNK] for first in range(0, len(levels), _CHUNK))
    off = np.zeros(1, np.uint8)  # before the first point, and after the last
    bits = np.concatenate([off, *(np.packbits(chunk > threshold) for chunk in chunks), off])
    flips = bits[1:] ^ (bits[1:] // 2 | bits[:-1] * 128)  # each bit against the one before it
    places = np.flatnonzero(flips != 0)
    byte, bit = np.divmod(np.flatnonzero(np.unpackbits(flips[places])), 8)
    return np.asarray(8 * places[byte] + bit).reshape(-1, 2).T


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
