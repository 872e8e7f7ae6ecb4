"""The level that parts a capture's bursts from its floor."""

import numpy as np
from numpy.typing import NDArray

# A level within this of the bursts is on. Two levels closer than this are not told apart.
ON_DB = 10.0
_VALLEY_DB = 4.0  # between two groups of levels. Noise, cut in two at its usual levels, leaves less
_SAMPLE_PIECES, _PIECE_POINTS = 512, 128


def sample_pieces(points: int) -> list[tuple[int, int]]:
    """The first point and the count of each piece of a sample. At random, so that no rhythm can hide."""
    if points <= 2 * _SAMPLE_PIECES * _PIECE_POINTS:
        return [(0, points)]
    firsts = np.sort(np.random.default_rng(0).integers(0, points - _PIECE_POINTS, _SAMPLE_PIECES))
    return [(first, _PIECE_POINTS) for first in firsts.tolist()]


def threshold_of(ranked: NDArray[np.floating], peak: float) -> float | None:
    """Midway between the top of the floor and the weakest bursts, found by iteration (Ridler and Calvard).

    `ranked` is a sample of the levels, in order. The search starts above their median, as suits a signal
    that is mostly off, and then below it. None where they do not part into two groups 10 dB apart.
    """
    median = float(ranked[len(ranked) // 2])
    for threshold in (median + peak) / 2, (float(ranked[0]) + median) / 2:
        for _ in range(30):
            cut = max(int(ranked.searchsorted(ranked.dtype.type(threshold), "right")), 1)
            off, on = ranked[:cut], ranked[cut:] if cut < len(ranked) else np.array([peak])
            floor, weakest = float(off[len(off) * 9 // 10]), float(on[len(on) // 10])
            threshold = (floor + weakest) / 2
        if on[len(on) // 2] - off[len(off) // 2] >= ON_DB and weakest - floor >= _VALLEY_DB:
            return threshold
    return None


def lowest_threshold(ranked: NDArray[np.floating], peak: float) -> float | None:
    """The same, but under weak bursts too, for as long as the floor parts again."""
    threshold = threshold_of(ranked, peak)
    while threshold is not None and len(off := ranked[ranked <= threshold]):
        if (weaker := threshold_of(off, float(off[-1]))) is None:
            break
        threshold = weaker
    return threshold
