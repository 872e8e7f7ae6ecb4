"""The one burst detector, for live traces, exports and IQ recordings."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from benchctl.analysis.scatter import MOST_NULL_POINTS, Levels
from benchctl.analysis.threshold import Survey, Threshold, find_threshold
from benchctl.captures.capture import Capture, Envelope

Edges = NDArray[np.int64]
T = TypeVar("T")

_NO_RUNS = (np.empty(0, np.int64), np.empty(0, np.int64))
_CHUNK = 1 << 20  # points of a recording held at a time
_OVERLAP = MOST_NULL_POINTS + 8  # more than any rule looks to either side of an edge
_BLOCK = 1 << 18  # points compared at a time: few enough to stay in the processor's cache
_MIN_POINTS = 12
_WHOLE_SURVEY = 1 << 17
_GLITCH_POINTS = 2
_LEVEL_RANGE_DB = 400.0
_TROUGH_DB = 4.0
_DIP_DB = 2.5  # the least that a dip must average above the floor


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

    pieces: tuple[int, int]  # how many to survey in a long one, and of how many points
    margin_db: float
    stray_share: float
    null_points: int  # a gap this short is never real
    skirt_points: int  # how many points of an edge may be trimmed
    skirt_db: float  # a point this far under its burst is trimmed, as is one nearer to the floor
    level_floor: bool  # whether a gap that is real lies at the floor. A dongle's gain lifts the short ones


_TRACE = _Source(
    pieces=(1024, 8),
    margin_db=3.0,
    stray_share=0.0,
    null_points=0,
    skirt_points=8,
    skirt_db=np.inf,
    level_floor=True,
)
# A dongle drops samples and hears other people. Its points are means, so one at -4.5 dB is a third full.
_RECORDING = _Source(
    pieces=(512, 128),
    margin_db=9.0,
    stray_share=0.005,
    null_points=1,
    skirt_points=1,
    skirt_db=4.5,
    level_floor=False,
)


def find_bursts(capture: Capture) -> Bursts:
    """Whatever stands clear of the floor is on, however weak, and so is a dip that stops short of it."""
    if capture.envelope:
        return scan_envelope(capture.envelope)
    levels = _without_troughs(capture.levels)
    threshold = _threshold(levels.take, len(levels), _TRACE)
    starts, stops = _runs(levels, 0, threshold, _TRACE) if threshold else _NO_RUNS
    bursts = _timed(starts, stops, len(levels), capture.x_step, threshold)
    if capture.uneven_x is None or not bursts:
        return bursts
    times_s = np.append(capture.uneven_x - capture.x_start, bursts.duration_s)
    return replace(bursts, starts_s=times_s[starts], stops_s=times_s[stops])


def _without_troughs(levels: Levels) -> Levels:
    """Wherever it meets noise, the normal detector shows a maximum and a minimum by turns. Drop the minima.

    Not every file names its detector, so this goes by troughs that keep to every second point.
    """
    if len(levels) > _WHOLE_SURVEY:  # more than any analyzer sweeps
        return levels
    banks = np.minimum(levels[:-2], levels[2:])
    trough = levels[1:-1] < banks - _TROUGH_DB
    counts = np.bincount(np.flatnonzero(trough[:-2] & trough[2:]) % 2, minlength=2)
    if counts.max() < 16 + 20 * counts.min():
        return levels
    first = int(counts.argmax())
    filled = levels.copy()
    filled[1 + first : -1 : 2] = np.maximum(levels[1:-1], banks)[first::2]
    for end, beside in ((0, 1), (len(levels) - 1, -2)):
        if end % 2 != first:
            filled[end] = max(levels[end], levels[beside])
    return filled


def scan_envelope(envelope: Envelope, each_chunk: Callable[[Levels], None] | None = None) -> Bursts:
    """The bursts of a recording, in one pass. `each_chunk` sees every level once, in order."""

    def pick(at: Edges) -> Levels:
        pieces = np.split(at, np.flatnonzero(np.diff(at) > 1) + 1)
        return np.concatenate([envelope.read(int(piece[0]), len(piece)) for piece in pieces])

    points = envelope.points
    threshold = _threshold(pick, points, _RECORDING)

    def chunk(first: int) -> tuple[Levels, Edges]:
        lead, end = max(first - _OVERLAP, 0), min(first + _CHUNK, points)
        levels = envelope.read(lead, min(end + _OVERLAP, points) - lead)
        runs = np.array(_runs(levels, lead, threshold, _RECORDING) if threshold else _NO_RUNS)
        runs = (runs + lead).clip(first, end)
        return levels[first - lead : end - lead], runs[:, runs[0] < runs[1]]

    found = []
    for levels, runs in _two_at_a_time(chunk, range(0, points, _CHUNK)):
        found.append(runs)
        if each_chunk:
            each_chunk(levels)
    starts, stops = np.concatenate(found, axis=1)
    found.clear()
    return _timed(*_without_clicks(*_bridge(starts, stops, 0)), points, envelope.step_s, threshold)


def _two_at_a_time(work: Callable[[int], T], items: range) -> Iterator[T]:
    """Results in order, from two threads. Unlike `Executor.map`, it never runs further ahead than that."""
    with ThreadPoolExecutor(2) as pool:
        pending = deque(pool.submit(work, item) for item in items[:2])
        for item in items[2:]:
            pending.append(pool.submit(work, item))
            yield pending.popleft().result()
        yield from (future.result() for future in pending)


def _without_clicks(starts: Edges, stops: Edges) -> tuple[Edges, Edges]:
    """A few clicks among the bursts are interference. Where clicks are most of it, there are no bursts."""
    lengths = stops - starts
    click = lengths <= _GLITCH_POINTS
    share = lengths[click].sum() / max(lengths.sum(), 1)
    if share < 0.05:
        return starts[~click], stops[~click]
    return (starts, stops) if share < 0.5 else _NO_RUNS


def _timed(starts: Edges, stops: Edges, points: int, step_s: float, threshold: Threshold | None) -> Bursts:
    if threshold is None or not 0 < (stops - starts).sum() < points:
        return Bursts(np.empty(0), np.empty(0), points * step_s, step_s)
    starts_s, stops_s = (np.multiply(edges, step_s, dtype=np.float64) for edges in (starts, stops))
    return Bursts(starts_s, stops_s, points * step_s, step_s, float(threshold.floor.mean()) + threshold.on_db)


def _threshold(pick: Callable[[Edges], Levels], points: int, source: _Source) -> Threshold | None:
    """From all the points of a short capture, or pieces of a long one. `pick` fetches them."""
    if points < _MIN_POINTS:
        return None
    at = np.arange(min(points, _WHOLE_SURVEY))
    if points > _WHOLE_SURVEY:
        # Steps of the golden ratio move each piece within its slot, so that no period can hide between them.
        pieces, length = source.pieces
        slots, room = np.arange(pieces), points // pieces - length
        firsts = slots * points // pieces + (slots * 0.6180339887 % 1 * room).astype(np.int64)
        at = (firsts[:, None] + np.arange(length)).ravel()
    bounded = np.fmax(np.fmin(pick(at), _LEVEL_RANGE_DB), -_LEVEL_RANGE_DB).astype(np.float32)
    return find_threshold(Survey(at, bounded, points, source.margin_db, source.stray_share))


def _crossings(levels: Levels, first: int, threshold: Threshold) -> Edges:
    """Where each run above the threshold starts and stops, by turns. For speed, a point is one bit."""
    starts = np.arange(0, len(levels) + 1, _BLOCK)
    cuts = np.interp(first + np.append(starts, len(levels)), threshold.at, threshold.floor) + threshold.on_db
    off = np.ones(64 + min(_BLOCK, len(levels) // 64 * 64 + 64), bool)  # it starts with the word before
    places, changes = [], []
    for start, (cut, next_cut) in zip(starts.tolist(), pairwise(cuts.tolist()), strict=True):
        block = levels[start : start + _BLOCK]
        if len(threshold.at) > 1 and (len(levels) <= _WHOLE_SURVEY or abs(next_cut - cut) > 0.5):
            cut = (
                np.interp(np.arange(len(block)) + first + start, threshold.at, threshold.floor)
                + threshold.on_db
            )
        np.less_equal(block, cut, out=off[64 : 64 + len(block)])
        off[64 + len(block) :] = True
        words = np.packbits(off, bitorder="little").view("<u8")
        changed = words[1:] ^ (words[1:] << 1 | words[:-1] >> 63)
        at = (changed != 0).nonzero()[0]
        places.append(at * 64 + start)
        changes.append(changed[at])
        off[63] = off[-1]
    bits = np.unpackbits(np.concatenate(changes).view(np.uint8), bitorder="little").view(bool).nonzero()[0]
    edges: Edges = np.concatenate(places)[bits >> 6] + (bits & 63)
    return edges


def _runs(levels: Levels, first: int, threshold: Threshold, source: _Source) -> tuple[Edges, Edges]:
    """The runs of on points among levels that begin at point `first`."""

    def floor_at(places: Edges) -> NDArray[np.float64]:
        return np.interp(places + first, threshold.at, threshold.floor)

    edges = _crossings(levels, first, threshold)
    starts, stops = _bridge(edges[::2], edges[1::2], max(threshold.null_points, source.null_points))

    brief = np.flatnonzero(stops - starts <= _GLITCH_POINTS)
    peaks = np.maximum(levels[starts[brief]], levels[stops[brief] - 1])
    noise = brief[peaks < floor_at(starts[brief]) + threshold.noise_reach_db]
    starts, stops = np.delete(starts, noise), np.delete(stops, noise)
    if source.level_floor and len(starts) > 1:
        starts, stops = _joined(starts, stops, _dips(levels, starts, stops, threshold.spread_db))

    floors = floor_at(starts)
    starts = starts + _skirt(levels, starts, stops - 1, floors, source) * (starts > 0)
    return starts, stops - _skirt(levels, stops - 1, starts, floors, source) * (stops < len(levels))


def _bridge(starts: Edges, stops: Edges, gap_points: int) -> tuple[Edges, Edges]:
    """Join the runs that lie this near to one another."""
    return _joined(starts, stops, np.flatnonzero(starts[1:] - stops[:-1] <= gap_points))


def _joined(starts: Edges, stops: Edges, gaps: Edges) -> tuple[Edges, Edges]:
    return (np.delete(starts, gaps + 1), np.delete(stops, gaps)) if len(gaps) else (starts, stops)


def _dips(levels: Levels, starts: Edges, stops: Edges, spread_db: float) -> Edges:
    """The short gaps that lie under the threshold, but clearly above the long gaps beside them."""
    opens, closes = np.append(0, stops), np.append(starts, len(levels))
    lengths = closes - opens
    long = lengths > lengths.max() / 2
    short = np.flatnonzero(~long[1:-1]) + 1
    if not len(short):
        return short
    sums = np.add.reduceat(levels, np.column_stack((opens, closes)).ravel()[:-1].clip(max=len(levels) - 1))
    means, middles = sums[::2] / np.maximum(lengths, 1), (opens + closes) / 2
    heights_db = means[short] - np.interp(middles[short], middles[long], means[long])
    raised: NDArray[np.bool_] = heights_db > np.maximum(_DIP_DB, 3 * spread_db / np.sqrt(lengths[short]))
    return short[raised] - 1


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
