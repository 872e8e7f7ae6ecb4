"""The one burst detector, for live traces, exports and IQ recordings."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from benchctl.analysis.threshold import Levels, Survey, Threshold, find_threshold
from benchctl.captures.capture import Capture, Envelope

Edges = NDArray[np.int64]
Read = Callable[[int, int], Levels]  # so many points from the one given

_CHUNK = 1 << 18  # points at a time: few enough to stay in the processor's cache
_OVERLAP = 32  # more than any rule looks to either side of an edge
_MIN_POINTS = 12
_WHOLE_SURVEY, _PIECES, _PIECE = 1 << 17, 512, 128
_GLITCH_POINTS = 2
_LEVEL_RANGE_DB = 400.0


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
    threshold: float | None = None  # in the capture's unit, its mean where it drifts; None without bursts

    def __len__(self) -> int:
        return len(self.starts_s)


@dataclass(frozen=True)
class _Source:
    """How an analyzer's trace and a recording's envelope differ."""

    margin_db: float
    stray_share: float
    null_points: int  # a gap this short is never real
    skirt_points: int  # how many points of an edge may be trimmed
    skirt_db: float  # a point this far under its burst is trimmed, as is one nearer to the floor


_TRACE = _Source(margin_db=3.0, stray_share=0.0, null_points=0, skirt_points=8, skirt_db=np.inf)
# A dongle drops samples and hears other people. Its points are means, so one at -4.5 dB is a third full.
_RECORDING = _Source(margin_db=10.0, stray_share=0.005, null_points=1, skirt_points=1, skirt_db=4.5)


def find_bursts(capture: Capture) -> Bursts:
    """Whatever stands clear of the floor is on, however weak, and so is a dip that stops short of it."""
    if capture.envelope:
        return scan_envelope(capture.envelope)
    levels, step_s = capture.levels, capture.x_step
    starts, stops, threshold = _scan(lambda first, count: levels[first : first + count], len(levels), _TRACE)
    if capture.uneven_x is None:
        return Bursts(
            _seconds(starts, step_s), _seconds(stops, step_s), len(levels) * step_s, step_s, threshold
        )
    times_s = np.append(capture.uneven_x - capture.x_start, len(levels) * step_s)
    return Bursts(times_s[starts], times_s[stops], len(levels) * step_s, step_s, threshold)


def scan_envelope(envelope: Envelope, each_chunk: Callable[[Levels], None] | None = None) -> Bursts:
    """The bursts of a recording, in one pass. `each_chunk` sees every level once, in order."""
    starts, stops, threshold = _scan(envelope.read, envelope.points, _RECORDING, each_chunk)
    lengths = stops - starts
    glitch = lengths <= _GLITCH_POINTS
    share = lengths[glitch].sum() / max(lengths.sum(), 1)
    # A few clicks among the bursts are interference. Where clicks are most of it, there are no bursts.
    kept = ~glitch if share < 0.05 else np.full(len(starts), share < 0.5)
    step_s = envelope.step_s
    return Bursts(
        _seconds(starts[kept], step_s),
        _seconds(stops[kept], step_s),
        envelope.points * step_s,
        step_s,
        threshold if kept.any() else None,
    )


def _seconds(edges: Edges, step_s: float) -> NDArray[np.float64]:
    return np.multiply(edges, step_s, dtype=np.float64)


def _scan(
    read: Read, points: int, source: _Source, each_chunk: Callable[[Levels], None] | None = None
) -> tuple[Edges, Edges, float | None]:
    threshold = find_threshold(_survey(read, points, source)) if points >= _MIN_POINTS else None
    found = [np.empty((2, 0), np.int64)]
    for first in range(0, points if threshold or each_chunk else 0, _CHUNK):
        end = min(first + _CHUNK, points)
        lead = max(first - _OVERLAP, 0)
        levels = read(lead, min(end + _OVERLAP, points) - lead)
        if each_chunk:
            each_chunk(levels[first - lead : end - lead])
        if threshold:
            runs = (np.array(_runs(levels, lead, threshold, source)) + lead).clip(first, end)
            found.append(runs[:, runs[0] < runs[1]])
    starts, stops = np.concatenate(found, axis=1)
    if threshold is None or not len(starts) or (stops - starts).sum() == points:
        return starts[:0], stops[:0], None
    return *_bridge(starts, stops, 0), float(threshold.floor.mean()) + threshold.on_db


def _survey(read: Read, points: int, source: _Source) -> Survey:
    if points <= _WHOLE_SURVEY:
        at, levels = np.arange(points), read(0, points)
    else:
        # Steps of the golden ratio move each piece within its slot, so that no period can hide between them.
        slots, room = np.arange(_PIECES), points // _PIECES
        firsts = slots * points // _PIECES + (slots * 0.6180339887 % 1 * (room - _PIECE)).astype(np.int64)
        at = (firsts[:, None] + np.arange(_PIECE)).ravel()
        levels = np.concatenate([read(first, _PIECE) for first in firsts.tolist()])
    bounded = np.fmax(np.fmin(levels, _LEVEL_RANGE_DB), -_LEVEL_RANGE_DB).astype(np.float32)
    return Survey(at, bounded, points, source.margin_db, source.stray_share)


def _runs(levels: Levels, first: int, threshold: Threshold, source: _Source) -> tuple[Edges, Edges]:
    """The runs of on points in a chunk that begins at point `first`."""

    def floor_at(places: Edges) -> NDArray[np.float64]:
        return np.interp(places + first, threshold.at, threshold.floor)

    floors = floor_at(np.arange(0, len(levels), max(len(levels) // 64, 1)))
    floor = float(floors.mean()) if np.ptp(floors) < 0.5 else floor_at(np.arange(len(levels)))
    off = np.ones(len(levels) + 2, bool)
    np.less_equal(levels, floor + threshold.on_db, out=off[1:-1])
    edges = np.flatnonzero(off[1:] != off[:-1])
    starts, stops = _bridge(edges[::2], edges[1::2], max(threshold.null_points, source.null_points))

    brief = np.flatnonzero(stops - starts <= _GLITCH_POINTS)
    peaks = np.maximum(levels[starts[brief]], levels[stops[brief] - 1])
    noise = brief[peaks < floor_at(starts[brief]) + threshold.noise_reach_db]
    starts, stops = np.delete(starts, noise), np.delete(stops, noise)

    floors = floor_at(starts)
    starts = starts + _skirt(levels, starts, stops - 1, floors, source) * (starts > 0)
    return starts, stops - _skirt(levels, stops - 1, starts, floors, source) * (stops < len(levels))


def _bridge(starts: Edges, stops: Edges, gap_points: int) -> tuple[Edges, Edges]:
    """Join the runs that lie this near to one another."""
    joined = np.flatnonzero(starts[1:] - stops[:-1] <= gap_points)
    return (np.delete(starts, joined + 1), np.delete(stops, joined)) if len(joined) else (starts, stops)


def _skirt(levels: Levels, outer: Edges, inner: Edges, floors: NDArray[np.float64], source: _Source) -> Edges:
    """How many points at the `outer` end of each run are only the foot of a rising edge.

    The threshold lies low, to catch weak bursts. This keeps it from widening the strong ones.
    """
    inward = np.sign(inner - outer)
    rising = np.flatnonzero(levels[outer + inward] > levels[outer] + 1)
    steps = np.minimum(np.arange(source.skirt_points + 1)[:, None], np.abs(inner - outer)[rising])
    edge = levels[outer[rising] + steps * inward[rising]]
    top = edge.max(axis=0)
    foot = (edge[:-1] < np.maximum((top + floors[rising]) / 2, top - source.skirt_db)) & (
        edge[1:] > edge[:-1] + 1
    )
    counts = np.zeros(len(outer), np.int64)
    counts[rising] = np.logical_and.accumulate(foot).sum(axis=0)
    return counts
