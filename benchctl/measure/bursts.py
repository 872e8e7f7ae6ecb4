"""Where the bursts are in a trace or a recording: for counts, markers and the rhythm."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.capture import Capture, Envelope
from benchctl.quantities import from_db

Floats = NDArray[np.float64]
Places = NDArray[np.int64]

# A level within this of the bursts is on. Two levels closer than this are not told apart.
ON_DB = 10.0
# A burst can touch one point at each end that it does not fill.
EDGE_POINTS = 2
_VALLEY_DB = 4.0  # between two groups of levels. Noise, cut in two at its usual levels, leaves less
_WHOLE_POINT_DETECTORS = ("peak", "rms")  # the others may show one sample of a point
_SAMPLE_PIECES, _PIECE_POINTS = 512, 128  # of a long capture, to find its threshold
_BLOCK_POINTS = 1 << 18  # handled at a time: few enough to stay in the processor's cache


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
        starts_s, stops_s = _joined(_runs(on), closed_s / step_s) * step_s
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
        return np.asarray(np.r_[self.starts_s, self.duration_s] - np.r_[0.0, self.stops_s])

    @property
    def blur_s(self) -> float:
        """By how much the points can lengthen a burst, or shorten a gap."""
        return EDGE_POINTS * self.step_s * 1.001

    @property
    def longest_is_cut(self) -> bool:
        """Whether a burst that runs off the capture outlasts every whole one."""
        gaps_s, lengths_s = self.gaps_s, self.lengths_s
        whole_s = lengths_s[np.minimum(gaps_s[:-1], gaps_s[1:]) > self.step_s / 2] if len(self) else lengths_s
        return bool(lengths_s.max(initial=-1) > whole_s.max(initial=-1) + self.blur_s)


def find_bursts(capture: Capture) -> Bursts:
    """Whatever stands clear of the floor."""
    return _find(capture, False)


def strong_bursts(capture: Capture) -> Bursts:
    """What counts as wholly on in a live trace: only what is within 10 dB of most bursts."""
    return _find(capture, capture.purpose != "export")


@lru_cache(maxsize=64)
def _find(capture: Capture, only_strong: bool) -> Bursts:
    envelope = capture.envelope
    points, step_s = (envelope.points, envelope.step_s) if envelope else (len(capture.levels), capture.x_step)
    if envelope:
        pieces = [envelope.read(first, count) for first, count in _pieces(points)]
        sample = 10 * np.log10(np.concatenate(pieces))
    else:
        sample = np.concatenate([capture.levels[first : first + count] for first, count in _pieces(points)])
        if capture.settings.detector not in _WHOLE_POINT_DETECTORS and points > 1:
            # The normal detector shows the maxima and the minima of noise by turns.
            sample = np.maximum(sample[1:], sample[:-1])
    ranked = np.sort(sample)
    threshold = _threshold(ranked, capture.peak)
    while not only_strong and threshold is not None and len(off := ranked[ranked <= threshold]):
        if (weaker := _threshold(off, float(off[-1]))) is None:
            break
        threshold = weaker
    none = Bursts(np.empty(0), np.empty(0), points * step_s, step_s)
    if threshold is None:
        return none
    if only_strong and (sample > threshold).any():
        threshold = max(threshold, float(np.median(sample[sample > threshold])) - ON_DB)
    runs = _recorded_runs(capture, envelope, threshold) if envelope else _trace_runs(capture, threshold)
    if not 0 < runs[1].sum() - runs[0].sum() < points:
        return none
    if capture.uneven_x is None:
        starts_s, stops_s = np.multiply(runs, step_s, dtype=np.float64)
    else:
        starts_s, stops_s = np.append(capture.uneven_x - capture.x_start, points * step_s)[runs]
    return Bursts(starts_s, stops_s, points * step_s, step_s, threshold)


def _pieces(points: int) -> list[tuple[int, int]]:
    """The first point and the count of each piece of a sample. At random, so that no rhythm can hide."""
    if points <= 2 * _SAMPLE_PIECES * _PIECE_POINTS:
        return [(0, points)]
    firsts = np.sort(np.random.default_rng(0).integers(0, points - _PIECE_POINTS, _SAMPLE_PIECES))
    return [(first, _PIECE_POINTS) for first in firsts.tolist()]


def _threshold(ranked: NDArray[np.floating], peak: float) -> float | None:
    """Midway between the top of the floor and the weakest bursts, found by iteration (Ridler and Calvard).

    It starts above the median, as suits a signal that is mostly off, and then below it. None where the
    levels do not part into two groups 10 dB apart.
    """
    median = float(ranked[len(ranked) // 2])
    for threshold in (median + peak) / 2, (float(ranked[0]) + median) / 2:
        for _ in range(30):
            off, on = np.split(ranked, [max(ranked.searchsorted(ranked.dtype.type(threshold), "right"), 1)])
            on = on if len(on) else np.array([peak])  # the sample may have missed a rare burst
            floor, weakest = float(off[len(off) * 9 // 10]), float(on[len(on) // 10])
            threshold = (floor + weakest) / 2
        if on[len(on) // 2] - off[len(off) // 2] >= ON_DB and weakest - floor >= _VALLEY_DB:
            return threshold
    return None


def _runs(on: NDArray[np.bool_]) -> Places:
    """Two rows: where each run of true values starts, and where it stops."""
    edges = np.flatnonzero(on[1:] != on[:-1]) + 1
    return np.concatenate([[0] * bool(on[0]), edges, [len(on)] * bool(on[-1])]).astype(int).reshape(-1, 2).T


def _joined(runs: Places, gap_points: float) -> Places:
    """With every gap of at most this many points closed."""
    apart = runs[0, 1:] - runs[1, :-1] > gap_points
    return runs if apart.all() else np.array([runs[0, np.r_[True, apart]], runs[1, np.r_[apart, True]]])


def _trace_runs(capture: Capture, threshold: float) -> Places:
    """The nulls of a noise-like signal are no gaps.

    One lasts under 2/RBW, and a detector that keeps a single sample may meet two running.
    """
    settings = capture.settings
    null_points = 0.0 if settings.detector in _WHOLE_POINT_DETECTORS else 2.0
    if settings.rbw_hz and capture.x_step:
        null_points = max(null_points, 2 / settings.rbw_hz / capture.x_step)
    runs = _joined(_runs(capture.levels > threshold), null_points)
    if settings.detector != "peak":  # a single sample may lie far under its burst
        return runs
    return _trimmed(runs, capture.powers, from_db(-ON_DB))


def _recorded_runs(capture: Capture, envelope: Envelope, threshold: float) -> Places:
    """Only the stretches whose outline passes the threshold are read again."""
    group, found = envelope.points_per_level, [np.empty((2, 0), int)]
    for first, end in (_joined(_runs(capture.levels > threshold), 4096 / group).T * group).tolist():
        end = min(end, envelope.points)
        for start in range(first, end, _BLOCK_POINTS):
            stop = min(start + _BLOCK_POINTS, end)
            lead = max(start - 4, 0)  # so that a burst that the block cuts is judged whole
            runs = _filled_runs(envelope.read(lead, min(stop + 4, envelope.points) - lead), threshold)
            runs = (runs + lead).clip(start, stop)
            found.append(runs[:, runs[0] < runs[1]])
    runs = np.concatenate(found, axis=1)
    found.clear()
    return _joined(runs, 0)


def _filled_runs(powers: NDArray[np.float32], threshold: float) -> Places:
    """A receiver drops samples and hears clicks: one point is no gap, and two are no burst."""
    runs = _joined(_runs(powers > 10 ** (threshold / 10)), 1)
    runs = runs[:, runs[1] - runs[0] > EDGE_POINTS]
    # A recording's points are means, so one at an edge counts if it is a third full.
    return _trimmed(runs, powers, 1 / 3)


def _trimmed(runs: Places, powers: NDArray[np.floating], share: float) -> Places:
    """Without the end points that are under this share of their run's mean: a ramp's foot, or a DC tail."""
    edges, runs = runs.T.ravel(), runs.copy()
    least = share * np.add.reduceat(powers, edges[edges < len(powers)])[::2] / (runs[1] - runs[0])
    for ends, inward, inside in (runs[0], 1, 0), (runs[1], -1, -1):
        low = np.arange(len(least))
        while len(low := low[powers[ends[low] + inside] < least[low]]):
            ends[low] += inward
    return runs
