"""The pattern in a capture's bursts: whether it repeats, and where it is busiest."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from benchctl.analysis.bursts import Bursts

Seconds = NDArray[np.float64]

# A peak detector can add a point at each end of a burst.
EDGE_STEPS = 2.05
# How far a pulse or a gap may vary from one period to the next. The tightest that fits is taken.
JITTERS = (0.0, 0.1, 0.35)
_MOST_CANDIDATES = 40


@dataclass(frozen=True)
class Stretch:
    """A stretch of a capture, from its first burst to its last, and the on time in it."""

    start_s: float
    stop_s: float
    on_s: float
    pulses: int


@dataclass(frozen=True)
class Repeat:
    """A train of pulses that the whole capture repeats."""

    period_s: float  # the shortest, where they differ by more than the points can explain
    error_s: float  # of the period
    mean_period_s: float
    on_s: float  # the longest in a period
    mean_on_s: float
    train: Stretch  # one period's pulses, from the end of the longest gap
    periods: int  # whole ones seen
    jitter: float


def on_until_s(bursts: Bursts, times_s: Seconds) -> Seconds:
    """The on time from the start of the capture to each time."""
    totals_s = np.cumsum(bursts.stops_s - bursts.starts_s)
    knots_s = np.column_stack((bursts.starts_s, bursts.stops_s)).ravel()
    return np.interp(times_s, knots_s, np.column_stack((np.r_[0.0, totals_s[:-1]], totals_s)).ravel())


def stretch(bursts: Bursts, start_s: float, stop_s: float) -> Stretch:
    inside = np.flatnonzero((bursts.stops_s > start_s) & (bursts.starts_s < stop_s))
    starts_s = np.maximum(bursts.starts_s[inside], start_s)
    stops_s = np.minimum(bursts.stops_s[inside], stop_s)
    return Stretch(float(starts_s[0]), float(stops_s[-1]), float((stops_s - starts_s).sum()), len(inside))


def busiest(bursts: Bursts, window_s: float) -> Stretch:
    """The most on time in any window. Some best window always opens where a burst starts."""
    on_s = on_until_s(bursts, bursts.starts_s + window_s) - on_until_s(bursts, bursts.starts_s)
    start_s = float(bursts.starts_s[np.argmax(on_s.round(12))])
    return stretch(bursts, start_s, start_s + window_s)


def _gaps_s(bursts: Bursts) -> Seconds:
    """The silence before each burst, and after the last."""
    return np.asarray(np.r_[bursts.starts_s, bursts.duration_s] - np.r_[0.0, bursts.stops_s])


def longest_silence_s(bursts: Bursts) -> float:
    """The longest that one might wait for the transmitter, gaps too short to show included."""
    return (float(_gaps_s(bursts).max()) if len(bursts) else 0.0) + EDGE_STEPS * bursts.step_s


def cut_ends(bursts: Bursts) -> tuple[bool, bool]:
    """Whether the first burst is cut by the start of the capture, and the last by its end."""
    half_step_s = bursts.step_s / 2
    return bool(bursts.starts_s[0] < half_step_s), bool(bursts.stops_s[-1] > bursts.duration_s - half_step_s)


def find_repeat(bursts: Bursts) -> Repeat | None:
    """The shortest train that explains the whole capture, silence at its ends included."""
    groupings = _groupings(bursts)
    for jitter in JITTERS:
        repeats = [
            _describe(bursts, edges_s, size, jitter)
            for edges_s in groupings
            if (size := _edges_per_period(edges_s, bursts, jitter))
        ]
        if repeats:
            shortest_s = min(repeat.mean_period_s for repeat in repeats)
            return next(repeat for repeat in repeats if repeat.mean_period_s < 1.2 * shortest_s)
    return None


def _groupings(bursts: Bursts) -> list[Seconds]:
    """The bursts' edges, then the same with ever longer gaps closed.

    A gap about one point long shows in some periods and not in others, and a packet's pulses differ
    with its data. The outline repeats all the same.
    """
    if len(bursts) < 2:
        return []
    edges_s = np.column_stack((bursts.starts_s, bursts.stops_s)).ravel()
    gaps_s = _gaps_s(bursts)
    groupings: list[Seconds] = []
    closed_steps = 0
    while True:
        # An edge stays while the gap beside it does. A gap that the capture's end cuts may be a short one.
        kept = edges_s[np.repeat(gaps_s > (closed_steps + 0.5) * bursts.step_s, 2)[1:-1]]
        if len(kept) < 4:
            return groupings
        if not groupings or len(kept) < len(groupings[-1]):
            groupings.append(kept)
        closed_steps += 1 + closed_steps // 2


def _edges_per_period(edges_s: Seconds, bursts: Bursts, jitter: float) -> int | None:
    """The fewest edges after which the pulses and gaps recur, with all but one of them seen twice."""
    lengths_s = np.diff(edges_s)
    blur_s = EDGE_STEPS * bursts.step_s

    def alike(a_s: Seconds, b_s: Seconds) -> NDArray[np.bool_]:
        return np.abs(a_s - b_s) <= blur_s + jitter * np.maximum(a_s, b_s)

    # The longest and shortest pulse and gap must recur. That rules out nearly every size at little cost.
    sizes = np.arange(2, (len(lengths_s) + 1) // 2 + 1, 2)
    for first in (0, 1):
        for probe in (first + 2 * lengths_s[first::2].argmax(), first + 2 * lengths_s[first::2].argmin()):
            twins = np.where(probe >= sizes, probe - sizes, probe + sizes)
            twins = np.where(twins < len(lengths_s), twins, probe)
            sizes = sizes[alike(lengths_s[twins], lengths_s[probe])]

    for size in map(int, sizes[:_MOST_CANDIDATES]):
        periods = np.r_[lengths_s, np.full(-len(lengths_s) % size, np.nan)].reshape(-1, size)
        longest_s = np.nanmax(periods, axis=0)
        room_s = longest_s * (1 + jitter) + blur_s
        if (
            alike(longest_s, np.nanmin(periods, axis=0)).all()
            and edges_s[0] <= room_s[-1]
            and bursts.duration_s - edges_s[-1] <= room_s[len(lengths_s) % size]
        ):
            # An exact rhythm with a rare exception does not repeat; it is not one that jitters.
            usual_s = np.nanpercentile(periods, (10, 90), axis=0) if jitter and len(periods) > 12 else None
            return None if usual_s is not None and (np.ptp(usual_s, axis=0) <= blur_s).all() else size
    return None


def _describe(bursts: Bursts, edges_s: Seconds, size: int, jitter: float) -> Repeat:
    periods_s = edges_s[size:] - edges_s[:-size]
    until_s = on_until_s(bursts, edges_s)
    on_s = until_s[size:] - until_s[:-size]
    periods = (len(edges_s) - 1) // size
    mean_period_s = float(edges_s[periods * size] - edges_s[0]) / periods
    even = np.ptp(periods_s) < 1.5 * bursts.step_s
    period_s = mean_period_s if even else float(periods_s.min())

    first_edges_s = edges_s[: size + 1]
    rising = np.flatnonzero(np.isin(first_edges_s, bursts.starts_s[bursts.starts_s <= first_edges_s[-1]]))
    rising = rising[rising > 0]
    first = int(rising[np.argmax(edges_s[rising] - edges_s[rising - 1])]) % size
    return Repeat(
        period_s=period_s,
        error_s=bursts.step_s / periods if even else bursts.step_s,
        mean_period_s=mean_period_s,
        # A burst that the end of the capture cuts can still be the longest.
        on_s=max(float(on_s.max()), busiest(bursts, float(periods_s.min())).on_s),
        mean_on_s=float(until_s[periods * size] - until_s[0]) / periods,
        train=stretch(bursts, float(edges_s[first]), float(edges_s[first + size - 1])),
        periods=periods,
        jitter=jitter,
    )
