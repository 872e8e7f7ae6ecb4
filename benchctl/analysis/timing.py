"""The duty cycle of a channel, from all of its zero-span captures.

The watch sees everything, coarsely, and its figure is an upper bound. A closer look lowers that figure
only when something that saw the whole watch vouches that no longer burst hides between the points.
"""

from dataclasses import dataclass, replace

from benchctl.analysis import energy
from benchctl.analysis.duty import duty_given, repeats_within
from benchctl.analysis.pattern import EDGE_STEPS, Repeat, busiest, cut_ends, longest_silence_s, stretch
from benchctl.analysis.shots import Shot, Shots
from benchctl.errors import Notice
from benchctl.quantities import format_time
from benchctl.result import DutyReading, Markers

# The most of an on time that the width of the points may account for.
RESOLVED = 0.015
_COARSE = 0.06
# A watch whose longest gap is this few points may hide any number of shorter ones.
_DENSE_STEPS = 6
# ANSI C63.10 11.6: a duty cycle is constant when it varies by less than 2 %.
_CONSTANT = 0.02
# How far one stretch of periods may exceed the mean, by energy, in a pattern that still repeats.
_REGULAR = 0.03
# The same, between an on time by energy and one by peak detector that stands.
_SAME = 0.008
_ENERGY_GUARD = 0.004


@dataclass(frozen=True)
class Timing:
    reading: DutyReading
    repeat: Repeat | None
    step_s: float
    doubt: float  # the share of the on time that the width of the points may have added
    mean_on_s: float | None  # in a period: the best estimate, not a bound
    warnings: tuple[Notice, ...] = ()

    @property
    def on_fraction(self) -> float | None:
        """Over whole periods, which corrects an average reading. None unless constant and well resolved."""
        if self.reading.basis == "continuous":
            return 1.0
        repeat = self.repeat
        if repeat is None or self.mean_on_s is None or self.doubt > _COARSE:
            return None
        spread = (repeat.on_s / repeat.period_s) / (repeat.mean_on_s / repeat.mean_period_s) - 1
        if repeat.jitter and spread > _CONSTANT + self.doubt:
            return None
        return min(self.mean_on_s / repeat.mean_period_s, 1.0)


def is_dense(watch: Shot) -> bool:
    return longest_silence_s(watch.bursts) <= _DENSE_STEPS * watch.bursts.step_s


def best_watch(shots: Shots, window_s: float) -> Shot:
    """The longest watch if it shows an exact repeat; otherwise the one that proves the most on time."""
    last = shots.last("watch")
    surest = max(shots.of("watch"), key=lambda watch: _proven_on_s(watch, window_s))
    if last.repeat and not last.repeat.jitter:
        explains = busiest(last.bursts, window_s).on_s >= _proven_on_s(surest, window_s)
        return last if explains else surest
    return surest if len(surest.bursts) else last


def _proven_on_s(watch: Shot, window_s: float) -> float:
    if not len(watch.bursts):
        return -window_s
    seen = busiest(watch.bursts, window_s)
    return seen.on_s - EDGE_STEPS * watch.bursts.step_s * seen.pulses


def by_peak(shots: Shots, window_s: float) -> Timing:
    """The closest view that the peak detector gives, not yet vouched for."""
    closest = _view(best_watch(shots, window_s), window_s)
    # Only the watch has seen enough periods to know the longest and the shortest.
    varies = closest.repeat is not None and closest.repeat.jitter > 0 and closest.doubt < 0.25
    for shot in shots.of("period"):
        if shot.repeat and repeats_within(shot.repeat, window_s) and not varies:
            closest = _view(shot, window_s)
    for shot in shots.of("on-time"):
        closest = _zoomed(closest, shot)
    return closest


def is_conclusive(shots: Shots, window_s: float) -> bool:
    """Whether the peak detector's captures settle the matter."""
    watch, closest = best_watch(shots, window_s), by_peak(shots, window_s)
    if is_dense(watch):
        return not any(len(shot.bursts) for shot in shots.of("watch", "period"))
    could_hide = EDGE_STEPS * watch.bursts.step_s / (closest.reading.duty * window_s)
    return closest.doubt <= RESOLVED and could_hide <= RESOLVED and _same_rhythm(watch.repeat, closest.repeat)


def timing(shots: Shots, window_s: float) -> Timing:
    watch, found = best_watch(shots, window_s), by_peak(shots, window_s)
    if not is_conclusive(shots, window_s):
        found = by_energy(shots, window_s) or _without_energy(shots, watch, found)
    whole_watch = Markers(watch.name, 0.0, 0.0, watch.bursts.threshold)
    reading = replace(
        found.reading,
        watched_s=max(shot.capture.x_stop for shot in shots.of("watch")),
        on_time_markers=found.reading.on_time_markers or whole_watch,
        period_markers=found.reading.period_markers or whole_watch,
    )
    return replace(found, reading=reading)


def _view(shot: Shot, window_s: float) -> Timing:
    bursts, repeat = shot.bursts, shot.repeat
    reading = duty_given(bursts, repeat, window_s, shot.name)
    if not len(bursts):
        return Timing(reading, None, bursts.step_s, 0.0, None)
    stretches = [busiest(bursts, window_s), *([repeat.train] if repeat else [])]
    doubt = max(EDGE_STEPS * bursts.step_s * seen.pulses / seen.on_s for seen in stretches)
    mean_on_s = repeat.mean_on_s - bursts.step_s * repeat.train.pulses if repeat else None
    return Timing(reading, repeat, bursts.step_s, doubt, mean_on_s)


def _same_rhythm(coarse: Repeat | None, fine: Repeat | None) -> bool:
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
    markers = Markers(shot.name, shown.start_s, shown.stop_s, bursts.threshold)
    return Timing(
        replace(_with_on_time(reading, shown.on_s), on_time_markers=markers),
        repeat if repeat.jitter else replace(repeat, on_s=train.on_s, train=train),
        bursts.step_s,
        max(EDGE_STEPS * bursts.step_s * seen.pulses / seen.on_s for seen in (train, shown)),
        before.mean_on_s if repeat.jitter else train.on_s - bursts.step_s * train.pulses,
    )


def _with_on_time(reading: DutyReading, on_s: float) -> DutyReading:
    over_s = reading.period_s if reading.basis == "period" and reading.period_s else reading.window_s
    return replace(reading, on_time_s=on_s, duty=min(on_s / over_s, 1.0))


def best_level(shots: Shots) -> energy.BurstLevel | None:
    """Pulses that share a point lower its level, so the highest level is the true one."""
    peak_dbm = max(shot.peak_dbm for shot in shots.of("watch"))
    levels = [found for shot in shots.of("level") if (found := energy.burst_level(shot.capture, peak_dbm))]
    return max(levels, key=lambda level: level.power_mw * (1 - 2 * level.error(1.0)), default=None)


def by_energy(shots: Shots, window_s: float) -> Timing | None:
    """None where there is no RMS watch, or it does not show what the other captures did."""
    level = best_level(shots)
    if level is None or not shots.of("energy"):
        return None
    capture = shots.last("energy").capture
    shares, step_s = energy.on_shares(capture, level), capture.x_step
    watch, closest = best_watch(shots, window_s), by_peak(shots, window_s)

    on_s = energy.most_on_s(shares, step_s, window_s)
    if on_s < 0.9 * min(level.longest_s, window_s):
        return None
    mean_on_s = None
    if closest.repeat:
        mean_on_s = energy.most_per_period(shares, step_s, closest.repeat, capture.x_stop)
    if closest.repeat and mean_on_s and closest.reading.basis == "period":
        worst_s = energy.most_per_period(shares, step_s, closest.repeat, window_s)
        if worst_s <= mean_on_s * (1 + _REGULAR + 3 * level.error(on_s)):
            return _reconciled(closest, max(worst_s, mean_on_s), mean_on_s, level.error(on_s))
        closest, mean_on_s = _irregular(watch, window_s), None
    elif closest.reading.basis == "continuous":
        closest = _irregular(watch, window_s)
    # With no repeat, this watch may have missed what the other one saw.
    touched_s = energy.most_touched_s(shares, step_s, window_s)
    if closest.repeat is None and touched_s < 0.9 * _proven_on_s(watch, window_s):
        return None
    return _reconciled(closest, on_s, mean_on_s, level.error(on_s))


def _irregular(watch: Shot, window_s: float) -> Timing:
    """The watch as a pattern that does not repeat, with an on time still to be found."""
    reading = replace(
        duty_given(watch.bursts, None, window_s, watch.name),
        basis="window",
        method=f"the most on time in any {format_time(window_s)}",
    )
    return Timing(_with_on_time(reading, window_s), None, watch.bursts.step_s, 1.0, None)


def _reconciled(closest: Timing, on_s: float, mean_on_s: float | None, error: float) -> Timing:
    """The peak detector's on time stands if it is resolved and the energy shows no more."""
    reading = closest.reading
    by_peak_s = reading.on_time_s or reading.window_s
    guarded_s = on_s * (1 + _ENERGY_GUARD + 2 * error)
    if on_s <= by_peak_s * (1 + _SAME + 2 * error):
        if closest.doubt <= RESOLVED:
            return closest
        if by_peak_s <= guarded_s or min(by_peak_s, guarded_s) >= reading.window_s:
            return replace(closest, doubt=_ENERGY_GUARD + 4 * error, mean_on_s=mean_on_s)
        if closest.repeat and closest.repeat.jitter:  # energy gives the mean, not the longest
            guarded_s = max(guarded_s, by_peak_s * (1 - closest.doubt))
    method = f"{reading.method}; the on time is from the energy in an RMS trace, finer than its points"
    reading = replace(_with_on_time(reading, guarded_s), method=method)
    return replace(closest, reading=reading, doubt=_ENERGY_GUARD + 4 * error, mean_on_s=mean_on_s)


def _without_energy(shots: Shots, watch: Shot, closest: Timing) -> Timing:
    """Tiles sample the watch closely but with gaps between them, so the result says what could hide."""
    window_s = closest.reading.window_s
    found = _view(watch, window_s)
    tiles = [_view(tile, window_s) for tile in shots.of("tile")]
    explained = is_dense(watch) or _same_rhythm(watch.repeat, closest.repeat)
    if explained and closest.repeat and (tiles or closest.reading.basis == "window"):
        odd = [tile for tile in tiles if tile.repeat is None or not _same_rhythm(tile.repeat, closest.repeat)]
        found = max([closest, *odd], key=lambda view: view.reading.duty)
        message = (
            f"A rare burst up to {format_time(EDGE_STEPS * watch.bursts.step_s)} longer than the others could "
            "have passed unseen: this analyzer has few points, and gave no usable RMS trace."
        )
        found = replace(found, warnings=(Notice("coarse-watch", message),))
    if found.doubt > _COARSE:
        message = (
            f"The bursts are too short for points {format_time(found.step_s)} apart, so the duty cycle is "
            "an upper bound. An analyzer with more points would give a lower one."
        )
        found = replace(found, warnings=(*found.warnings, Notice("duty-upper-bound", message)))
    return found
