"""On time from energy, for bursts too short or too many for the analyzer's points.

An RMS point is the mean power over its step. Divided by the power inside a burst, it is the share of
the step that the transmitter was on, however short the pulses. A burst level taken too low gives more
on time, never less.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np
from numpy.typing import NDArray

from benchctl.analysis.pattern import Repeat
from benchctl.captures.capture import Capture

Shares = NDArray[np.float64]

MOST_CREST_DB = 18.0
_FULL_SHARE = 0.9
_LEAST_OUTLIER = 0.006


@dataclass(frozen=True)
class BurstLevel:
    power_mw: float
    noise_mw: float  # 0 where no off time shows
    scatter: float  # of one point, relative
    points: int
    step_s: float
    longest_s: float  # the longest run of points wholly inside a burst

    @property
    def own_error(self) -> float:
        """The relative standard error of the level itself."""
        return self.scatter / sqrt(self.points)

    def error(self, on_s: float) -> float:
        """The relative standard error of an on time derived with this level."""
        return self.scatter * sqrt(1 / self.points + self.step_s / max(on_s, self.step_s))


def powers_mw(capture: Capture) -> NDArray[np.float64]:
    return np.power(10.0, capture.levels.astype(np.float64) / 10)


def _deviation(values: NDArray[np.float64]) -> float:
    """The standard deviation, unmoved by outliers."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def off_level_mw(points_mw: NDArray[np.float64], on_mw: float) -> float:
    """The noise between bursts, or 0 where too few points show it."""
    off_mw = points_mw[points_mw < on_mw / 30]
    return float(np.median(off_mw)) if len(off_mw) >= 10 else 0.0


def burst_level(captures: Sequence[Capture], peak_dbm: float) -> BurstLevel | None:
    """The mean power inside a burst, from the points with a burst on both sides, in captures of one step."""
    points_mw = np.concatenate([np.r_[powers_mw(capture), 0.0] for capture in captures])
    step_s = captures[0].x_step
    on = points_mw > max(points_mw.max() / 5, 10 ** ((peak_dbm - MOST_CREST_DB) / 10))
    inside = on[:-2] & on[1:-1] & on[2:]
    inside_mw = points_mw[1:-1][inside]
    if len(inside_mw) < 3:
        return None
    # A point that holds a short gap is no sample of the level.
    spread_mw = _deviation(inside_mw)
    power_mw = float(inside_mw[np.abs(inside_mw - np.median(inside_mw)) <= 4 * spread_mw].mean())
    run_edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
    return BurstLevel(
        power_mw=min(power_mw, 10 ** (peak_dbm / 10)),
        noise_mw=off_level_mw(points_mw, power_mw),
        scatter=spread_mw / power_mw,
        points=len(inside_mw),
        step_s=step_s,
        longest_s=float(np.diff(run_edges)[::2].max()) * step_s,
    )


def on_shares(capture: Capture, level: BurstLevel) -> Shares:
    """The share of each step that was on. Scatter may take one past 1; clipping it would bias the sum."""
    points_mw = powers_mw(capture)
    quiet_mw = points_mw[points_mw < 2 * level.noise_mw]
    noise_mw, spread_mw = level.noise_mw, 0.0
    if len(quiet_mw) >= 10:
        noise_mw, spread_mw = float(np.median(quiet_mw)), _deviation(quiet_mw)
    above_mw = np.where(points_mw > noise_mw + 5 * spread_mw, points_mw - noise_mw, 0.0)
    return np.asarray(above_mw / (level.power_mw - noise_mw))


def _per_period(
    values: NDArray[np.float64], step_s: float, repeat: Repeat, within_s: float
) -> NDArray[np.float64]:
    """From each point on, the time integral over as many whole periods as fit in `within_s`, per period.

    The window falls just short of whole periods, so it can hold each pulse once and none twice.
    """
    periods = max(int(within_s / repeat.mean_period_s), 1)
    points = int(periods * (repeat.mean_period_s - repeat.error_s) / step_s)
    points = min(max(points, 1), len(values))
    totals = np.r_[0.0, np.cumsum(values)]
    return np.asarray((totals[points:] - totals[:-points]) * (step_s / periods))


def most_per_period(values: NDArray[np.float64], step_s: float, repeat: Repeat, within_s: float) -> float:
    return float(_per_period(values, step_s, repeat, within_s).max())


def has_outlier(shares: Shares, step_s: float, repeat: Repeat, window_s: float) -> bool:
    """Whether one window holds more than the others, by more than they differ among themselves."""
    sums_s = _per_period(shares, step_s, repeat, window_s)
    blocks = max(int(len(sums_s) * step_s / window_s), 1)
    most_s = np.array([block.max() for block in np.array_split(sums_s, blocks)])
    # Where every window holds the exception, only the mean shows it. The mean may be a little short.
    mean_s = most_per_period(shares, step_s, repeat, (len(shares) - 1) * step_s)
    usual_s = min(float(np.median(most_s)), mean_s * (1 + _LEAST_OUTLIER / 2))
    return bool(most_s.max() > usual_s * (1 + _LEAST_OUTLIER) + 6 * _deviation(most_s))


def most_on_s(shares: Shares, step_s: float, window_s: float) -> float:
    """The most on time in any window, with each step's on time put where it counts most."""
    full = np.r_[False, shares > _FULL_SHARE, False]
    lengths_s = np.clip(shares, 1e-6, 1 - 1e-6) * step_s
    early_s = np.arange(len(shares)) * step_s
    late_s = early_s + step_s - lengths_s
    totals_s = np.repeat(np.r_[0.0, np.cumsum(shares)], 2)[1:-1] * step_s
    # A part-filled step beside a full one is that burst's edge, so its place is known.
    opens_s = np.where(full[:-2] & ~full[2:], early_s, late_s)
    closes_s = np.where(full[2:] & ~full[:-2], late_s, early_s)

    def until_s(times_s: NDArray[np.float64], starts_s: NDArray[np.float64]) -> NDArray[np.float64]:
        knots_s = np.column_stack((starts_s, starts_s + lengths_s)).ravel()
        return np.asarray(np.interp(times_s, knots_s, totals_s))

    begins_s = np.r_[opens_s, closes_s + lengths_s - window_s]
    return float((until_s(begins_s + window_s, closes_s) - until_s(begins_s, opens_s)).max())


def is_sampled(shares: Shares, level: BurstLevel) -> bool:
    """A burst's edge falls inside a step. Where no step is part-filled, the detector did not average."""
    edges = np.count_nonzero(np.diff(shares > 0))
    part_filled = np.count_nonzero((shares > 0) & (shares < 0.98 - 3 * level.scatter))
    return bool(part_filled < edges / 5)


def swing(shares: Shares) -> float:
    """The range of the on fraction over any third of the capture, as a share of its mean."""
    totals, points = np.r_[0.0, np.cumsum(shares)], max(len(shares) // 3, 1)
    return float(np.ptp(totals[points:] - totals[:-points]) / (points * shares.mean()))


def most_touched_s(shares: Shares, step_s: float, window_s: float) -> float:
    """What a peak detector would have shown: the most time, in any window, of steps with any on time."""
    points = min(ceil(window_s / step_s), len(shares))
    totals = np.r_[0, np.cumsum(shares > 0)]
    return float((totals[points:] - totals[:-points]).max()) * step_s
