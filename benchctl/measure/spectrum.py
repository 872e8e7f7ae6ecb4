"""What a swept trace shows, and what an RBW filter does to a signal."""

from dataclasses import dataclass
from functools import lru_cache
from math import erf, log, pi, sqrt

import numpy as np

from benchctl.captures.capture import Capture
from benchctl.measure.method import rbw_of
from benchctl.quantities import from_db, to_db

# A sweep draws a bursty signal as a comb. It meets a burst at least once in this many RBWs, where the
# filter is at most 7 dB down.
TOOTH_RBWS = 1.5
_CLEAR_DB = 8.0  # above the usual level of noise, which its peaks stay under


@dataclass(frozen=True)
class Lobe:
    low_hz: float
    high_hz: float
    peak: float

    @property
    def center_hz(self) -> float:
        return (self.low_hz + self.high_hz) / 2

    @property
    def width_hz(self) -> float:
        return self.high_hz - self.low_hz

    def reach_hz(self, from_hz: float) -> float:
        return max(self.high_hz - from_hz, from_hz - self.low_hz)

    def distance_hz(self, from_hz: float) -> float:
        return max(self.low_hz - from_hz, from_hz - self.high_hz, 0.0)


@lru_cache(maxsize=64)
def floor(capture: Capture) -> float:
    """The noise, provided that the signal leaves a tenth of the span free."""
    return float(np.percentile(capture.levels, 8))


@dataclass(frozen=True)
class Spectrum:
    capture: Capture
    noise: float

    @property
    def rbw_hz(self) -> float:
        return rbw_of(self.capture)

    def lobes(self, down_db: float) -> list[Lobe]:
        """The parts of the trace within `down_db` of its peak, or as far down as the noise lets one see."""
        capture = self.capture
        least = max(capture.peak - down_db, min(self.noise + _CLEAR_DB, capture.peak - 6))
        above, x_hz = np.flatnonzero(capture.levels >= least), capture.x
        apart = np.diff(x_hz[above]) > 1.5 * TOOTH_RBWS * self.rbw_hz + capture.x_step
        runs = np.split(above, np.flatnonzero(apart) + 1)
        return [
            Lobe(float(x_hz[run[0]]), float(x_hz[run[-1]]), float(capture.levels[run].max())) for run in runs
        ]

    def occupied(self, down_db: float) -> Lobe:
        """Between the outermost points that are `down_db` under the peak."""
        parts = self.lobes(down_db)
        return Lobe(parts[0].low_hz, parts[-1].high_hz, self.capture.peak)

    def least_width_hz(self, down_db: float = 6.0) -> float:
        """The signal's width, less all that the filter and the points can have added."""
        added_hz = self.rbw_hz * sqrt(down_db / 3.01) + self.capture.x_step
        return max(self.occupied(down_db).width_hz - added_hz, 0.0)

    def runs_off(self, lobe: Lobe) -> bool:
        """Whether it may go on past an end of the sweep: no tooth of the comb lies beyond it."""
        clear_hz = min(lobe.low_hz - self.capture.x_start, self.capture.x_stop - lobe.high_hz)
        return clear_hz < TOOTH_RBWS * self.rbw_hz


def filter_loss_db(width_hz: float, rbw_hz: float) -> float:
    """How much of a flat spectrum a Gaussian RBW filter, centred on it, keeps out."""
    half_width = sqrt(log(2)) * width_hz / rbw_hz
    return -to_db(sqrt(pi) * erf(half_width) / (2 * half_width)) if half_width > 1e-6 else 0.0


def flat_width_hz(capture: Capture) -> float:
    """The width of the flat spectrum that would draw this trace's top, 6 dB down, through its filter."""
    from scipy.optimize import brentq

    rbw_hz = rbw_of(capture)
    # The edges lie between points, so half a step is added to each.
    seen, scale = (
        (Spectrum(capture, floor(capture)).occupied(6.0).width_hz + capture.x_step) / rbw_hz,
        sqrt(log(2)),
    )

    def above_edge(width: float) -> float:
        at_edge = erf(scale * (seen + width)) - erf(scale * (seen - width))
        return at_edge / (2 * erf(scale * width)) - from_db(-6.0)

    return rbw_hz * float(brentq(above_edge, 1e-3, seen)) if above_edge(1e-3) < 0 else 0.0
