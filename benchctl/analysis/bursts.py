"""The one burst detector, for live traces, exports and IQ recordings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.capture import Capture

MIN_CONTRAST_DB = 10.0


@dataclass(frozen=True, eq=False)
class Bursts:
    """When the transmitter was on, in seconds from the first point.

    Each point stands for one step of time, so a burst of n points lasts n steps, and the capture
    lasts `points * step_s`. There are no bursts where nothing stands out: noise, or a steady carrier.
    """

    starts_s: NDArray[np.float64]
    stops_s: NDArray[np.float64]
    duration_s: float
    step_s: float
    threshold: float | None = None  # in the capture's unit; None without bursts

    def __len__(self) -> int:
        return len(self.starts_s)


def find_bursts(capture: Capture) -> Bursts:
    levels, step_s = capture.levels, capture.x_step
    floor, top = float(np.percentile(levels, 0.2)), float(levels.max())
    if top - floor < 2 * MIN_CONTRAST_DB:
        return Bursts(np.empty(0), np.empty(0), len(levels) * step_s, step_s)
    threshold = top - MIN_CONTRAST_DB
    edges_s = np.flatnonzero(np.diff(levels > threshold, prepend=False, append=False)) * step_s
    return Bursts(edges_s[::2], edges_s[1::2], len(levels) * step_s, step_s, threshold)
