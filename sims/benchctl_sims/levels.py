"""Decibels, and the arrays that the simulators compute with."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


def to_linear(level_db: float) -> float:
    return math.pow(10, level_db / 10)


def to_db(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio > 0 else -math.inf


def extremes(pick: np.ufunc, values: Floats, first: Indices, count: Indices) -> Floats:
    """The highest or lowest of each run of `count` values from `first` on. A run holds at least one.

    Two runs of a power of two cover any run, so each doubling answers the runs of its own size.
    """
    picked = np.empty(first.shape)
    if not first.size:
        return picked
    lowest = int(first.min())
    values, first = values[lowest : int((first + count).max())], first - lowest
    size, longest = 1, int(count.max())
    while size <= longest:
        now = (size <= count) & (count < 2 * size)
        starts = first[now]
        picked[now] = pick(values[starts], values[starts + count[now] - size])
        values = pick(values[:-size], values[size:])
        size *= 2
    return picked
