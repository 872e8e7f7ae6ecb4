"""Finding the bursts in 10 million points, beside scipy's peak finder."""

from dataclasses import replace

import numpy as np
from scipy.signal import find_peaks

from benchctl.captures.capture import Capture
from benchctl.measure.bursts import find_bursts
from benchmarks.ratio import Ratio, best_time_s

POINTS, PERIOD, ON = 10_000_000, 14_880, 775


def measure() -> list[Ratio]:
    on = np.arange(POINTS) % PERIOD < ON
    levels = (np.where(on, -6.0, -70.0) + np.random.default_rng(1).normal(0, 1, POINTS)).astype(np.float32)
    capture = Capture("zero-span", levels, 0.0, POINTS - 1.0)
    bursts = find_bursts(capture)
    if (bursts.stops_s - bursts.starts_s).sum() != on.sum():
        raise AssertionError("the bursts found are not those that were made")
    ours_s = best_time_s(lambda: find_bursts(replace(capture)), repeats=15)
    # The peer is given the threshold, and is not asked for the widths.
    peer_s = best_time_s(lambda: find_peaks(levels, height=-38.0))
    return [
        Ratio("finding the bursts in 10 million points", ours_s, peer_s, "scipy.signal.find_peaks", 1 / 20)
    ]
