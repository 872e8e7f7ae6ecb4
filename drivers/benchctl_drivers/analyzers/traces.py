"""Trace data: decoded, and refused where no analyzer could have measured it."""

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.float32]

_LOWEST_DBM = -250.0
_BLANK_DBM = -200.0
_HIGHEST_DBM = 70.0
# Arithmetic on decibels gives nothing between this and zero. Text and counters, read as floats, often do.
_TINIEST_DBM = 1e-20
_VARIED_LEVELS = 16  # among so many different ones, some byte has its top bit set
_HEADROOM_DB = 10.0  # the furthest over its reference level that an analyzer clips
_RIPPLE_DB = 1.0  # a real level has others this near it

_DAMAGED = "The data was damaged on its way. Use another kind of link, or another cable or VISA library."


class Damage(ValueError):
    """What was changed between the analyzer and here, and what to try."""


def count_points(reply: bytearray | str) -> int:
    return reply.rstrip(", ").count(",") + 1 if isinstance(reply, str) else len(reply) // 4


def decode(reply: bytearray | str, points: int) -> Levels:
    """Levels in dBm from a block of little-endian float32 or an ASCII list. ValueError says what is wrong."""
    if isinstance(reply, str):
        try:
            with np.errstate(over="ignore"):
                levels = np.array(reply.rstrip(", ").split(","), dtype=np.float32)
        except ValueError:
            raise Damage(f"text that is not a list of levels. {_DAMAGED}") from None
        if levels.size != points:
            raise ValueError(
                f"{levels.size} points, not {points}" + ", so cut short" * (levels.size < points)
            )
    elif len(reply) != 4 * points:
        raise ValueError(f"{len(reply)} bytes, not the {4 * points} of {points} points")
    else:
        # Behind its header the data is seldom aligned, and numpy is then slow on it for ever after.
        levels = np.frombuffer(reply, dtype="<f4").copy()
        if reply.isascii() and np.unique(levels).size >= _VARIED_LEVELS:
            raise Damage(
                "damaged data, in which no byte has its top bit set. The link passes only 7 bits: replace "
                "the GPIB cable or adapter (line DIO8), or set a serial port to 8 data bits."
            )
    low, high = float(levels.min()), float(levels.max())
    if not (low > _LOWEST_DBM and _BLANK_DBM < high < _HIGHEST_DBM and _least_size(levels) > _TINIEST_DBM):
        _refuse_impossible(levels, f"levels from {low:.4g} to {high:.4g} dBm")
    return levels


def _least_size(levels: Levels) -> float:
    """abs(levels).min(), with no copy. As integers, floats of one sign are in order of size."""
    return min(abs(float(levels[levels.view(kind).argmin()])) for kind in (np.uint32, np.int32))


def _impossible(levels: Levels) -> NDArray[np.intp]:
    """Where the values are no levels."""
    with np.errstate(invalid="ignore"):
        in_range = (levels > _LOWEST_DBM) & (levels < _HIGHEST_DBM)
        return np.flatnonzero(~in_range | ((np.abs(levels) <= _TINIEST_DBM) & (levels != 0)))


def _refuse_impossible(levels: Levels, extent: str) -> None:
    where = _impossible(levels)
    if where.size and not _impossible(levels.byteswap()).size:
        raise ValueError(f"{extent}: the wrong byte order")
    # An analyzer marks the points that it has not swept with one value, from there to the end.
    is_unswept = where.size > 0 and np.unique(levels[where[0] :]).size == 1
    if is_unswept or not levels.any() or levels.max() <= _BLANK_DBM:
        raise ValueError(f"{extent}: a cleared or unfinished trace")
    if where.size:
        raise Damage(
            f"junk that no analyzer could have measured, at {where.size} of {levels.size} points "
            f"(point {where[0] + 1} is {levels[where[0]]:.3g} dBm). {_DAMAGED}"
        )


def refuse_empty_bytes(levels: Levels, ref_level_dbm: float) -> None:
    """Bytes that never arrived read as 0 dBm. So may a signal, with its ripple, or where it is clipped."""
    if levels.all() or -_HEADROOM_DB <= ref_level_dbm <= 0:
        return
    if not np.any(np.abs(levels[levels != 0]) < _RIPPLE_DB):
        zeros = levels.size - np.count_nonzero(levels)
        raise Damage(f"empty bytes in place of {zeros} of its {levels.size} points. {_DAMAGED}")


def is_repeat(levels: Levels, before: Levels | None) -> bool:
    """Whether this is the earlier trace again. Real noise never repeats, though a smooth trace may."""
    if before is None or not np.array_equal(levels, before):
        return False
    slopes = np.diff(levels)
    return bool(np.count_nonzero(slopes[1:] * slopes[:-1] < 0) > levels.size / 4)


def rises_through(levels: Levels, level_dbm: float) -> bool:
    return bool(np.any((levels[:-1] < level_dbm) & (levels[1:] >= level_dbm)))
