"""Trace data: decoded, and refused where no analyzer could have measured it."""

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.float32]

_LOWEST_DBM = -250.0
_BLANK_DBM = -200.0
_HIGHEST_DBM = 70.0


def decode(reply: bytearray | str, points: int) -> Levels:
    """Levels in dBm from a block of little-endian float32 or an ASCII list. ValueError says what is wrong."""
    if isinstance(reply, str):
        try:
            with np.errstate(over="ignore"):
                levels = np.array(reply.rstrip(", ").split(","), dtype=np.float32)
        except ValueError:
            raise ValueError("text that is not a list of levels") from None
        if levels.size != points:
            raise ValueError(f"{levels.size} points, not {points}")
    elif len(reply) != 4 * points:
        raise ValueError(f"{len(reply)} bytes, not the {4 * points} of {points} points")
    else:
        # Behind its header the data is seldom aligned, and numpy is then slow on it for ever after.
        levels = np.frombuffer(reply, dtype="<f4").copy()
    low, high = float(levels.min()), float(levels.max())
    # Read in the wrong byte order, a level is huge, not a number, or all but zero.
    if not (low > _LOWEST_DBM and _BLANK_DBM < high < _HIGHEST_DBM) or max(-low, high) < 1e-20:
        raise ValueError(
            f"levels from {low:.4g} to {high:.4g} dBm: a cleared or unfinished trace, or the wrong byte order"
        )
    return levels


def is_repeat(levels: Levels, before: Levels | None) -> bool:
    """Whether this is the earlier trace again. Real noise never repeats, though a smooth trace may."""
    if before is None or not np.array_equal(levels, before):
        return False
    slopes = np.diff(levels)
    return bool(np.count_nonzero(slopes[1:] * slopes[:-1] < 0) > levels.size / 4)


def rises_through(levels: Levels, level_dbm: float) -> bool:
    return bool(np.any((levels[:-1] < level_dbm) & (levels[1:] >= level_dbm)))
