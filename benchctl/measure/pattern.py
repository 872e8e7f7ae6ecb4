"""Whether bursts make a steady pattern: a train whose pulses and gaps repeat to within 10 %."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from benchctl.measure.bursts import EDGE_POINTS, Bursts, Floats

STEADY = 0.1
# A gap about a point long shows in some periods and not in others. So gaps of up to this many points,
# which cannot be timed to 10 % anyway, are closed in turn.
_CLOSED_POINTS = (0, 1, 2, 4, 8)
_MOST_TRIALS = 40
_DISTINCT = EDGE_POINTS + 1  # times its own spread, which is a point at least


@dataclass(frozen=True)
class Pattern:
    period_s: float  # the mean
    shortest_period_s: float
    longest_on: float  # the longest on time in a period, over the mean
    is_proven: bool  # False where only the width of the points lets its periods agree to 10 %
    step_s: float  # of the capture that shows it
    periods: int  # whole ones seen
    start_s: float  # of one train, which begins after the longest gap
    stop_s: float

    @property
    def is_exact(self) -> bool:
        return self.shortest_period_s == self.period_s

    def fits(self, window_s: float) -> bool:
        """At the boundary the period counts: there the two definitions give the same duty."""
        return self.shortest_period_s <= window_s + self.step_s / self.periods


@lru_cache(maxsize=8)
def find_pattern(bursts: Bursts) -> Pattern | None:
    """The shortest train that explains the whole capture, silence at its ends included.

    An exact repeat comes before one to within 10 %.
    """
    gaps_s = bursts.gaps_s
    edges_s = np.column_stack((bursts.starts_s, bursts.stops_s)).ravel()
    # An edge stays while the gap beside it does.
    closed_s = (
        edges_s[np.repeat(gaps_s > (points + 0.5) * bursts.step_s, 2)[1:-1]] for points in _CLOSED_POINTS
    )
    outlines_s = {len(kept_s): kept_s for kept_s in closed_s} if len(bursts) > 1 else {}
    for tolerance in 0.0, STEADY:
        found = [
            _describe(bursts, kept_s, size)
            for kept_s in outlines_s.values()
            if len(kept_s) >= 4 and (size := _edges_per_period(kept_s, bursts, tolerance))
        ]
        # Over a period or two, jitter can hide between the points by chance.
        found = [pattern for pattern in found if tolerance or (pattern.is_exact and pattern.periods > 2)]
        if found:  # a gap that comes and goes can beat with the points, and make a longer repeat
            shortest_s = min(pattern.period_s for pattern in found)
            return next(pattern for pattern in found if pattern.period_s < 1.5 * shortest_s)
    return None


def _edges_per_period(edges_s: Floats, bursts: Bursts, tolerance: float) -> int | None:
    """The fewest edges after which the pulses and gaps recur."""
    lengths_s = np.diff(edges_s)

    def longest_like(length_s: Floats) -> Floats:
        return length_s * (1 + tolerance) + bursts.blur_s

    # The longest and shortest pulse and gap must recur. That rules out nearly every size at little cost.
    sizes = np.arange(2, (len(lengths_s) + 1) // 2 + 1, 2)
    for first in (0, 1):
        for place in first + 2 * lengths_s[first::2].argmax(), first + 2 * lengths_s[first::2].argmin():
            twins = np.where(place >= sizes, place - sizes, place + sizes)
            pair_s = np.sort(
                [lengths_s[np.where(twins < len(lengths_s), twins, place)], lengths_s[[place] * len(sizes)]],
                axis=0,
            )
            sizes = sizes[pair_s[1] <= longest_like(pair_s[0])]

    for size in sizes[:_MOST_TRIALS].tolist():
        periods_s = _by_period(lengths_s, size)
        room_s = longest_like(np.nanmin(periods_s, axis=0))
        if (
            (np.nanmax(periods_s, axis=0) <= room_s).all()
            and edges_s[0] <= room_s[-1]
            and bursts.duration_s - edges_s[-1] <= room_s[len(lengths_s) % size]
            and not _is_chance(lengths_s, size, bursts.step_s)
        ):
            return int(size)
    return None


def _by_period(lengths_s: Floats, size: int) -> Floats:
    return np.append(lengths_s, np.full(-len(lengths_s) % size, np.nan)).reshape(-1, size)


def _is_chance(lengths_s: Floats, size: int, step_s: float) -> bool:
    """Whether a train is only a run of a shorter one, whose jitter happens to recur.

    In a real train, some pulse or gap differs from its like by far more than it varies between periods.
    """

    def spreads_s(size: int) -> Floats:
        periods_s = _by_period(lengths_s, size)
        return np.asarray(np.nanmax(periods_s, axis=0) - np.nanmin(periods_s, axis=0))

    own_s = np.maximum(spreads_s(size), 0.999 * step_s)
    return any(
        (spreads_s(shorter) < _DISTINCT * own_s.reshape(-1, shorter).max(axis=0)).all()
        for shorter in range(2, size // 2 + 1, 2)
        if size % shorter == 0
    )


def _describe(bursts: Bursts, edges_s: Floats, size: int) -> Pattern:
    periods = (len(edges_s) - 1) // size
    period_s = float(edges_s[periods * size] - edges_s[0]) / periods
    # Jitter adds up from period to period. Where the edges keep to a straight line, there is none.
    is_exact = np.ptp(edges_s[::size] - period_s * np.arange(periods + 1)) <= bursts.blur_s
    periods_s = edges_s[size:] - edges_s[:-size]
    rising = int(edges_s[0] not in bursts.starts_s)
    totals_s = np.r_[0.0, np.cumsum(np.diff(edges_s) * (np.arange(len(edges_s) - 1) % 2 == rising))]
    on_s = totals_s[size:] - totals_s[:-size]
    # A pulse of one length often shows a point longer, and now and then two.
    point_s = bursts.step_s * size / 2
    longest_s = max(np.percentile(on_s, 90) - point_s, on_s.max() - 2 * point_s)
    gaps = np.arange(1 - rising, size, 2)
    first = (int(gaps[np.diff(edges_s[: size + 1])[gaps].argmax()]) + 1) % size
    return Pattern(
        period_s=period_s,
        shortest_period_s=period_s if is_exact else float(periods_s.min()),
        longest_on=max(float(longest_s / on_s.mean()), 1.0),
        is_proven=bool(is_exact or periods_s.max() <= (1 + STEADY) * periods_s.min()),
        step_s=bursts.step_s,
        periods=periods,
        start_s=float(edges_s[first]),
        stop_s=float(edges_s[first + size - 1]),
    )
