"""Where the bursts are in a trace or a recording: for counts, markers and the rhythm."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.capture import Capture
from benchctl.measure import runs
from benchctl.measure.runs import Places
from benchctl.measure.threshold import ON_DB, lowest_threshold, sample_pieces, threshold_of
from benchctl.quantities import from_db

Floats = NDArray[np.float64]

EDGE_POINTS = 2  # a burst can touch one point at each end that it does not fill
_WHOLE_POINT_DETECTORS = ("peak", "rms")  # the others may show one sample of a point


@dataclass(frozen=True, eq=False)
class Bursts:
    """When the transmitter was on, in seconds from the first point.

    Each point stands for one step of time, so a burst of n points lasts n steps. There are no bursts
    where nothing stands out: noise, or a steady carrier.
    """

    starts_s: Floats
    stops_s: Floats
    duration_s: float
    step_s: float
    threshold: float | None = None  # in the capture's unit
    offset_s: float = 0.0  # of a part of a long capture: where it begins

    @classmethod
    def of_points(cls, on: NDArray[np.bool_], step_s: float, *, closed_s: float) -> "Bursts":
        """The runs of points that are on, with every gap of up to `closed_s` closed."""
        starts_s, stops_s = runs.joined(runs.above(on, False), closed_s / step_s) * step_s
        return cls(starts_s, stops_s, len(on) * step_s, step_s)

    def __len__(self) -> int:
        return len(self.starts_s)

    @property
    def lengths_s(self) -> Floats:
        return self.stops_s - self.starts_s

    @property
    def gaps_s(self) -> Floats:
        """The silence before each burst, and after the last. With no bursts, there is none."""
        if not len(self):
            return np.zeros(2)
        gaps_s = np.append(self.starts_s, self.duration_s)
        gaps_s[1:] -= self.stops_s
        return gaps_s

    @property
    def blur_s(self) -> float:
        """By how much the points can lengthen a burst, or shorten a gap."""
        return EDGE_POINTS * self.step_s * 1.001

    @property
    def longest_is_cut(self) -> bool:
        """Whether a burst that runs off the capture outlasts every whole one."""
        if not len(self):
            return False
        lengths_s, half_step_s = self.lengths_s, self.step_s / 2
        first, end = (
            int(self.starts_s[0] < half_step_s),
            len(self) - int(self.stops_s[-1] > self.duration_s - half_step_s),
        )
        return bool(lengths_s.max() > lengths_s[first:end].max(initial=-1) + self.blur_s)


def find_bursts(capture: Capture) -> Bursts:
    """Whatever stands clear of the floor."""
    return _find(capture, False)


def strong_bursts(capture: Capture) -> Bursts:
    """What counts as wholly on in a live trace: only what is within 10 dB of the strongest bursts."""
    return _find(capture, capture.purpose != "export")


@lru_cache(maxsize=64)
def _find(capture: Capture, only_strong: bool) -> Bursts:
    if capture.envelope and capture.edges_s is not None:
        points, step_s = capture.envelope.points, capture.envelope.step_s
        threshold, edges_s = capture.threshold, capture.edges_s
    else:
        points, step_s, threshold = len(capture.levels), capture.x_step, _threshold(capture, only_strong)
        edges = _runs(capture, capture.peak if threshold is None else threshold)
        edges_s = np.multiply(edges, step_s, dtype=np.float64)
        if capture.uneven_x is not None:
            edges_s = np.append(capture.uneven_x - capture.x_start, points * step_s)[edges]
    starts_s, stops_s = edges_s
    if not len(starts_s) or stops_s[0] - starts_s[0] > (points - 0.5) * step_s:
        return Bursts(np.empty(0), np.empty(0), points * step_s, step_s)
    return Bursts(starts_s, stops_s, points * step_s, step_s, threshold)


def _threshold(capture: Capture, only_strong: bool) -> float | None:
    levels = capture.levels
    sample = np.concatenate([levels[first : first + count] for first, count in sample_pieces(len(levels))])
    if capture.settings.detector not in _WHOLE_POINT_DETECTORS and len(sample) > 1:
        # The normal detector shows the maxima and the minima of noise by turns.
        sample = np.maximum(sample[1:], sample[:-1])
    ranked, parting = np.sort(sample), threshold_of if only_strong else lowest_threshold
    threshold = parting(ranked, float(ranked[-1]))
    if threshold is None and capture.peak > ranked[-1]:  # the sample of a long trace may hold no burst
        threshold = parting(ranked, capture.peak)
    if only_strong and threshold is not None and (sample > threshold).any():
        # A watch's points are long enough to hold a crest. A close-up's may not be.
        top = capture.peak if capture.purpose == "watch" else float(np.median(sample[sample > threshold]))
        return max(threshold, top - ON_DB)
    return threshold


def _runs(capture: Capture, threshold: float) -> Places:
    """The nulls of a noise-like signal are no gaps.

    One lasts under 2/RBW, and a detector that keeps a single sample may meet two running.
    """
    settings = capture.settings
    null_points = 0.0 if settings.detector in _WHOLE_POINT_DETECTORS else 2.0
    if settings.rbw_hz and capture.x_step:
        null_points = max(null_points, 2 / settings.rbw_hz / capture.x_step)
    found = runs.joined(runs.above(capture.levels, threshold), null_points)
    if settings.detector != "peak":  # a single sample may lie far under its burst
        return found
    return runs.trimmed(found, capture.powers, from_db(-ON_DB))
