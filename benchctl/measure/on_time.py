"""How much of its time a capture shows to be on: by the peak detector, or by energy."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, sqrt

import numpy as np

from benchctl.captures.capture import Capture, Envelope
from benchctl.measure.bursts import Bursts, Floats, strong_bursts
from benchctl.measure.threshold import ON_DB
from benchctl.measure.timeline import Timeline
from benchctl.quantities import from_db

MOST_CREST_DB = 18.0  # by which the mean inside a burst can lie under its peak
GUARD_SIGMAS = 3.0
_LEAST_LEVEL_POINTS = 8  # to tell their scatter
# Points that average fewer than five samples of a noise-like signal have nulls, which would be left out.
_MOST_SCATTER = 0.45
_TOUCHED_SHARE = 0.01  # of an RMS point: with this much on time, a peak detector would have marked it
_SILENCES, _SILENCE_POINTS = 16, 4096  # of a recording, in which to look for what it still sends


@dataclass(frozen=True)
class BurstLevel:
    """The mean power inside a burst. A hidden gap only lowers it, which gives more on time."""

    power_mw: float
    median_mw: float  # above the mean, where some points hide gaps
    scatter: float  # of one point, relative
    step_s: float
    points: int

    @property
    def error(self) -> float:
        """The relative standard error of the level."""
        return self.scatter / sqrt(self.points)


@dataclass(frozen=True)
class OnTime:
    """Bounds on when the transmitter was on during one capture."""

    capture: Capture
    most: Timeline
    least: Timeline
    touched: Timeline  # the points that hold any on time
    floor: float = 0.0  # what is sent between the bursts, as a share of their power
    level: BurstLevel | None = None  # where the on time is by energy

    def _guard(self, on_s: float) -> float:
        """The factor by which a noise-like signal's scatter may put an on time by energy out."""
        if (level := self.level) is None:
            return 1.0
        return 1 + GUARD_SIGMAS * level.scatter * sqrt(
            1 / level.points + level.step_s / max(on_s, level.step_s)
        )

    def _lowered(self, on_s: float) -> float:
        """The factor that turns an on time by energy into a lower bound."""
        hidden = min(self.level.power_mw / self.level.median_mw, 1.0) if self.level else 1.0
        return hidden / self._guard(on_s)

    def with_floor(self, share: float) -> float:
        return min(share + max(1 - share, 0.0) * self.floor, 1.0)

    def at_most(self, window_s: float) -> float:
        """The most that the busiest window can hold, as a share of it."""
        on_s = self.most.busiest(window_s)[0]
        if self.level:  # the busiest window is one that scatter has raised, so only the level's error counts
            on_s = min(on_s * (1 + GUARD_SIGMAS * self.level.error), self.touched.busiest(window_s)[0])
        return self.with_floor(on_s / window_s)

    def at_least(self, window_s: float) -> float:
        """The least that the busiest window can hold, as a share of it."""
        on_s = self.least.busiest(window_s, at_least=True)[0]
        return min(on_s * self._lowered(on_s) / window_s, 1.0)

    def mean(self, period_s: float) -> tuple[float, float]:
        """The least and the most of the whole capture that was on, over whole periods."""
        least, most = self.least.mean(period_s), self.most.mean(period_s)
        on_s = most * self.most.duration_s
        return least * self._lowered(on_s), self.with_floor(
            min(most * self._guard(on_s), self.touched.mean(period_s))
        )


def by_peak(capture: Capture, bursts: Bursts, floor: float, *, hides_gaps: bool = False) -> OnTime:
    """Every point that a burst touches counts as wholly on. With no bursts, all of it does."""
    if not len(bursts):
        bursts = Bursts(np.zeros(1), np.array([bursts.duration_s]), bursts.duration_s, bursts.step_s)
    most = Timeline.of_bursts(bursts)
    trimmed_s = bursts.duration_s if hides_gaps else bursts.step_s
    return OnTime(capture, most, Timeline.of_bursts(bursts, trimmed_s), most, floor)


@lru_cache(maxsize=16)
def floor_of(capture: Capture, window_s: float, noise_mw: float) -> float:
    """The power between the bursts, in the window that has most, as a share of the power inside them."""
    bursts = strong_bursts(capture)
    if not len(bursts):
        return 0.0
    if capture.envelope:
        return _recorded_floor(capture.envelope, bursts)
    times_s = capture.x - capture.x_start + bursts.step_s / 100
    is_on = np.searchsorted(bursts.starts_s, times_s) > np.searchsorted(bursts.stops_s, times_s)
    powers = capture.powers
    points = min(max(round(window_s / bursts.step_s), 1), len(powers))
    sent, silent = (np.r_[0, np.cumsum(each * ~is_on)] for each in (np.maximum(powers - noise_mw, 0), 1))
    most = int(np.argmax(sent[points:] - sent[:-points]))
    off_mw = (sent[most + points] - sent[most]) / max(silent[most + points] - silent[most], 1)
    return float(off_mw / powers[is_on].mean())


def _recorded_floor(envelope: Envelope, bursts: Bursts) -> float:
    """From the middles of the longest silences, against the longest burst."""

    def middle(start_s: float, length_s: float) -> tuple[int, int]:
        count = min(ceil(length_s / bursts.step_s / 2 - 1e-6), _SILENCE_POINTS)
        return max(int((start_s + length_s / 2) / bursts.step_s - count / 2 + 1e-6), 0), count

    longest = int(np.argmax(bursts.lengths_s))
    on = envelope.read(*middle(bursts.starts_s[longest], bursts.stops_s[longest] - bursts.starts_s[longest]))
    gaps_s = bursts.gaps_s
    silences = [
        middle(bursts.stops_s[at - 1] if at else 0.0, gaps_s[at])
        for at in np.argpartition(gaps_s, max(len(gaps_s) - _SILENCES, 0))[-_SILENCES:]
    ]
    sent = sum(envelope.above_noise(first, count) * count for first, count in silences)
    return sent / max(sum(count for _, count in silences), 1) / float(on.mean())


@lru_cache(maxsize=16)
def burst_level(sweeps: tuple[Capture, ...], peak_dbm: float) -> BurstLevel | None:
    """From the RMS points that have a burst on both sides, in sweeps of one step. None if too few do."""
    powers = np.concatenate([np.r_[sweep.powers, 0.0] for sweep in sweeps])
    weakest = np.minimum(np.minimum(powers[:-2], powers[2:]), powers[1:-1])
    inside = np.flatnonzero(weakest > weakest.max() / from_db(ON_DB)) + 1
    if len(inside) < _LEAST_LEVEL_POINTS or weakest.max() < from_db(peak_dbm - MOST_CREST_DB):
        return None
    power_mw = float(powers[inside].mean())
    # From one point to the next, and by the median, so that neither droop nor a change of level counts.
    scatter = 1.05 * float(np.median(np.abs(np.diff(powers[inside])))) / power_mw
    return (
        BurstLevel(power_mw, float(np.median(powers[inside])), scatter, sweeps[0].x_step, len(inside))
        if scatter <= _MOST_SCATTER
        else None
    )


@lru_cache(maxsize=16)
def by_energy(watch: Capture, level: BurstLevel, noise_mw: float) -> OnTime:
    """An RMS point is the mean power over its step. Over the burst level, that is the share which was on."""
    powers = watch.powers
    quiet: Floats = powers[powers < 2 * noise_mw]
    noise_mw = min(noise_mw, float(quiet.mean())) if len(quiet) else noise_mw
    shares = (powers - noise_mw) / (level.power_mw - noise_mw)
    energy = Timeline.of_shares(shares, watch.x_step)
    touched = Timeline.of_shares(np.where(shares > _TOUCHED_SHARE, 1.0, shares), watch.x_step)
    return OnTime(watch, energy, energy, touched, level=level)
