"""The peak detector's views of a channel, from the whole watch down to one train of pulses."""

from dataclasses import dataclass, replace

from benchctl.analysis.duty import duty_given
from benchctl.analysis.pattern import EDGE_STEPS, Repeat, busiest, cut_ends, longest_silence_s, stretch
from benchctl.analysis.shots import Shot, Shots
from benchctl.errors import Notice
from benchctl.result import DutyReading, Markers

# The most of an on time that the width of the points may account for: well, and barely, resolved.
RESOLVED = 0.015
COARSE = 0.06
# The same, under which a capture still tells one pulse from the next, and a long one from a short one.
TELLING = 0.25
# ANSI C63.10 11.6: a duty cycle is constant when it varies by less than 2 % either way.
CONSTANT = 0.02
# A capture whose longest gap is this few points may hide any number of shorter ones.
_DENSE_STEPS = 6


@dataclass(frozen=True)
class Timing:
    reading: DutyReading
    repeat: Repeat | None
    step_s: float
    doubt: float  # the share of the on time that the width of the points may have added
    mean_on_s: float | None  # in a cycle: the best estimate, not a bound
    warnings: tuple[Notice, ...] = ()
    long_run: tuple[float, float] | None = None  # with no period found: the on fraction, and a cycle for it

    @property
    def cycle_s(self) -> float:
        """What an average must take many of: the period or, for steady traffic with none, the window."""
        if self.reading.basis == "continuous":
            return 0.0
        if self.long_run:
            return self.long_run[1]
        return self.repeat.mean_period_s if self.repeat else self.reading.window_s

    @property
    def on_fraction(self) -> float | None:
        """Over whole periods, which corrects an average reading. None unless constant and well resolved."""
        if self.reading.basis == "continuous":
            return 1.0
        if self.long_run:
            return self.long_run[0]
        if not self.mean_on_s or self.doubt > COARSE:
            return None
        if (repeat := self.repeat) and repeat.jitter:
            spread = (repeat.on_s / repeat.period_s) / (repeat.mean_on_s / repeat.mean_period_s) - 1
            if spread > CONSTANT + self.doubt:
                return None
        return min(self.mean_on_s / self.cycle_s, 1.0)


def is_dense(shot: Shot) -> bool:
    return longest_silence_s(shot.bursts) <= _DENSE_STEPS * shot.bursts.step_s


def zero_span_peak_dbm(shots: Shots) -> float:
    return max(shot.peak_dbm for shot in shots.of("watch", "peak", "period", "on-time"))


def best_watch(shots: Shots, window_s: float) -> Shot:
    """The longest watch if it shows an exact repeat; otherwise the one that proves the most on time."""
    last = shots.last("watch")
    surest = max(shots.of("watch"), key=lambda watch: proven_on_s(watch, window_s))
    if last.repeat and not last.repeat.jitter:
        explains = busiest(last.bursts, window_s).on_s >= proven_on_s(surest, window_s)
        return last if explains else surest
    return surest if len(surest.bursts) else last


def proven_on_s(watch: Shot, window_s: float) -> float:
    if not len(watch.bursts):
        return -window_s
    seen = busiest(watch.bursts, window_s)
    return seen.on_s - EDGE_STEPS * watch.bursts.step_s * seen.pulses


def by_peak(shots: Shots, window_s: float) -> Timing:
    """The closest view that the peak detector gives, not yet vouched for."""
    closest = _of_the_period(best_watch(shots, window_s), shots.of("period"), window_s)
    for shot in shots.of("on-time"):
        closest = _zoomed(closest, shot)
    return closest


def _of_the_period(watch: Shot, closer: list[Shot], window_s: float) -> Timing:
    """From afar, unequal pulses look alike. So a repeat stands only if no closer capture denies it."""
    whole = view(watch, watch.repeat, window_s)
    if watch.repeat and watch.repeat.jitter and whole.doubt < TELLING and not is_dense(watch):
        return whole  # only the watch has seen enough periods to know the longest and the shortest

    def stands(shot: Shot, repeat: Repeat) -> bool:
        return not is_dense(shot) and all(
            other.repeat and abs(other.repeat.mean_period_s / repeat.mean_period_s - 1) < 0.2
            for other in closer
            if other.bursts.step_s < shot.bursts.step_s and other.bursts.duration_s > 3.2 * repeat.period_s
        )

    found = [(shot, shot.repeat) for shot in (watch, *closer) if shot.repeat and stands(shot, shot.repeat)]
    if not found:
        return view(watch, None, window_s)
    longest_s = max(repeat.mean_period_s for _, repeat in found)
    found = [(shot, repeat) for shot, repeat in found if repeat.mean_period_s > 0.8 * longest_s]
    return view(*min(found, key=lambda pair: (pair[1].periods < 2, pair[0].bursts.step_s)), window_s)


def view(shot: Shot, repeat: Repeat | None, window_s: float) -> Timing:
    bursts = shot.bursts
    reading = duty_given(bursts, repeat, window_s, shot.name)
    if not len(bursts):
        return Timing(reading, None, bursts.step_s, 0.0, None)
    stretches = [busiest(bursts, window_s), *([repeat.train] if repeat else [])]
    doubt = max(EDGE_STEPS * bursts.step_s * seen.pulses / seen.on_s for seen in stretches)
    mean_on_s = repeat.mean_on_s - bursts.step_s * repeat.train.pulses if repeat else None
    return Timing(reading, repeat, bursts.step_s, doubt, mean_on_s)


def same_rhythm(coarse: Repeat | None, fine: Repeat | None) -> bool:
    """A coarse view may take unequal pulses for equal ones, and so see a fraction of the period."""
    if coarse is None or fine is None:
        return coarse is fine
    multiple = max(round(fine.period_s / coarse.period_s), 1)
    allowed_s = 2 * (multiple * coarse.error_s + fine.error_s) + (0.001 + fine.jitter) * fine.period_s
    return abs(fine.period_s - multiple * coarse.period_s) <= allowed_s


def _zoomed(before: Timing, shot: Shot) -> Timing:
    """Take the on time from a triggered capture, if that holds the whole train."""
    bursts, repeat, reading = shot.bursts, before.repeat, before.reading
    if repeat is None or not len(bursts):
        return before
    if reading.basis == "window" and repeat.period_s < reading.window_s:
        return before  # the window holds several trains, and this capture only one
    if bursts.duration_s > repeat.period_s:
        train = busiest(bursts, repeat.period_s - repeat.error_s)
    else:
        train = stretch(bursts, 0.0, bursts.duration_s)
        least_s = repeat.train.stop_s - repeat.train.start_s - EDGE_STEPS * before.step_s
        if cut_ends(bursts)[1] or train.stop_s - train.start_s < least_s:
            return before
    closer = bursts.step_s < 0.9 * before.step_s
    if not closer and train.on_s <= repeat.on_s:
        return before
    if repeat.jitter and train.on_s < repeat.on_s * (1 - before.doubt):
        return before  # a shorter packet than the longest

    shown = train
    if reading.basis == "window":
        longest_s = float((bursts.stops_s - bursts.starts_s).max())
        shown = busiest(bursts, max(reading.window_s, longest_s))
    # More on time is the cautious side for a duty cycle, but it lowers a corrected average.
    mean_on_s = before.mean_on_s
    if mean_on_s and closer and not repeat.jitter:
        mean_on_s = min(train.on_s - bursts.step_s * train.pulses, mean_on_s + before.step_s * train.pulses)
    markers = Markers(shot.name, shown.start_s, shown.stop_s, bursts.threshold)
    return Timing(
        replace(with_on_time(reading, shown.on_s), on_time_markers=markers),
        repeat if repeat.jitter else replace(repeat, on_s=train.on_s, train=train),
        bursts.step_s,
        max(EDGE_STEPS * bursts.step_s * seen.pulses / seen.on_s for seen in (train, shown)),
        mean_on_s,
    )


def with_on_time(reading: DutyReading, on_s: float) -> DutyReading:
    over_s = reading.period_s if reading.basis == "period" and reading.period_s else reading.window_s
    return replace(reading, on_time_s=on_s, duty=min(on_s / over_s, 1.0))
