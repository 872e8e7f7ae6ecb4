"""The duty cycle of a channel, from all of its zero-span captures.

The watch sees everything, coarsely, and its figure is an upper bound. A closer look lowers that figure
only when something that saw the whole watch vouches that no longer burst hides between the points.
"""

from dataclasses import replace

from benchctl.analysis import energy
from benchctl.analysis.duty import duty_given
from benchctl.analysis.pattern import EDGE_STEPS
from benchctl.analysis.shots import Shot, Shots
from benchctl.analysis.views import (
    COARSE,
    CONSTANT,
    RESOLVED,
    TELLING,
    Timing,
    best_watch,
    by_peak,
    is_dense,
    proven_on_s,
    same_rhythm,
    view,
    with_on_time,
    zero_span_peak_dbm,
)
from benchctl.captures.capture import Capture
from benchctl.errors import Notice
from benchctl.quantities import format_time
from benchctl.result import Markers

# How far one stretch of periods may exceed the mean, by energy, in a pattern that still repeats.
_REGULAR = 0.03
# The same, between an on time by energy and one by peak detector that stands.
_SAME = 0.008
_ENERGY_GUARD = 0.004


def is_conclusive(shots: Shots, window_s: float) -> bool:
    """Whether the peak detector's captures settle the matter."""
    watch, closest = best_watch(shots, window_s), by_peak(shots, window_s)
    if is_dense(watch):
        return not any(len(shot.bursts) for shot in shots.of("watch", "period"))
    could_hide = EDGE_STEPS * watch.bursts.step_s / (closest.reading.duty * window_s)
    return closest.doubt <= RESOLVED and could_hide <= RESOLVED and same_rhythm(watch.repeat, closest.repeat)


def timing(shots: Shots, window_s: float) -> Timing:
    watch, found = best_watch(shots, window_s), by_peak(shots, window_s)
    if not is_conclusive(shots, window_s):
        found = by_energy(shots, window_s) or _without_energy(shots, watch, found)
    if found.on_fraction is None and shots.of("fraction"):
        found = replace(found, long_run=_long_run(shots))
    whole_watch = Markers(watch.name, 0.0, 0.0, watch.bursts.threshold)
    reading = replace(
        found.reading,
        watched_s=max(shot.capture.x_stop for shot in shots.of("watch")),
        on_time_markers=found.reading.on_time_markers or whole_watch,
        period_markers=found.reading.period_markers or whole_watch,
    )
    return replace(found, reading=reading)


def _long_run(shots: Shots) -> tuple[float, float] | None:
    """The on fraction of a pattern whose period could not be found, if it is constant over many watches."""
    rms = shots.last("fraction")
    if (level := best_level(shots, rms)) is None:
        return None
    shares = energy.on_shares(rms.capture, level)
    if not shares.any() or energy.swing(shares) > 2 * CONSTANT:
        return None
    return min(float(shares.mean()), 1.0), shots.of("watch")[0].capture.x_stop


def best_level(shots: Shots, rms: Shot) -> energy.BurstLevel | None:
    """Pulses that share a point lower its level, so the highest level is the true one."""
    attenuation_db = rms.setting("attenuation_db")  # at another, compression could differ
    by_step: dict[float, list[Capture]] = {}
    for shot in shots.of("level"):
        if shot.setting("attenuation_db") == attenuation_db:
            by_step.setdefault(shot.capture.x_step, []).append(shot.capture)
    levels = [
        found for alike in by_step.values() if (found := energy.burst_level(alike, zero_span_peak_dbm(shots)))
    ]
    return max(levels, key=lambda level: level.power_mw * (1 - 4 * level.own_error), default=None)


def by_energy(shots: Shots, window_s: float) -> Timing | None:
    """None where there is no RMS watch, or it does not show what the other captures did."""
    if not shots.of("energy") or (level := best_level(shots, shots.last("energy"))) is None:
        return None
    capture = shots.last("energy").capture
    shares, step_s = energy.on_shares(capture, level), capture.x_step
    watch, closest = best_watch(shots, window_s), by_peak(shots, window_s)

    on_s = energy.most_on_s(shares, step_s, window_s)
    if on_s < 0.9 * min(level.longest_s, window_s) or energy.is_sampled(shares, level):
        return None
    error, repeat = level.error(on_s), closest.repeat
    if repeat:
        mean_on_s = energy.most_per_period(shares, step_s, repeat, capture.x_stop)
        worst_s = max(energy.most_per_period(shares, step_s, repeat, window_s), mean_on_s)
        if closest.reading.basis == "window":
            # No period holds more than the train that was resolved, so that says where the window is fullest.
            if closest.doubt <= RESOLVED and worst_s <= repeat.on_s * (1 + _SAME + 3 * error):
                return _with_mean(closest, mean_on_s, error)
            return _reconciled(closest, on_s, mean_on_s, error)
        is_even = worst_s <= mean_on_s * (1 + _REGULAR + 3 * error)
        if is_even and not energy.has_outlier(shares, step_s, repeat, window_s):
            if worst_s > mean_on_s * (1 + 3 * error):
                return _reconciled(closest, worst_s, mean_on_s, error)
            # The windows differ only as a noise-like signal's do, and all of them together say more.
            return _reconciled(closest, mean_on_s, mean_on_s, level.error(float(shares.sum()) * step_s))
    if repeat or is_dense(watch):
        closest = _irregular(watch, window_s)

    # With no repeat, this watch may have missed what the other one saw.
    if energy.most_touched_s(shares, step_s, window_s) < 0.9 * proven_on_s(watch, window_s):
        return None
    if closest.doubt < TELLING:
        on_s = max(on_s, closest.reading.duty * window_s * (1 - closest.doubt / 2))
    is_steady = energy.swing(shares) <= 2 * CONSTANT
    return _reconciled(closest, on_s, float(shares.mean()) * window_s if is_steady else None, error)


def _irregular(watch: Shot, window_s: float) -> Timing:
    """The watch as a pattern that does not repeat, with an on time still to be found."""
    reading = replace(
        duty_given(watch.bursts, None, window_s, watch.name),
        basis="window",
        method=f"the most on time in any {format_time(window_s)}",
    )
    return Timing(with_on_time(reading, window_s), None, watch.bursts.step_s, 1.0, None)


def _reconciled(closest: Timing, on_s: float, mean_on_s: float | None, error: float) -> Timing:
    """The peak detector's on time stands if it is resolved and the energy agrees with it."""
    reading, repeat = closest.reading, closest.repeat
    by_peak_s = reading.on_time_s or reading.window_s
    guarded_s = on_s * (1 + _ENERGY_GUARD + 2 * error)
    if on_s <= by_peak_s * (1 + _SAME + 3 * error):
        # Far less energy in an exact rhythm: the closest capture caught the longest of unequal pulses.
        unequal = (
            reading.basis == "period"
            and repeat
            and not repeat.jitter
            and by_peak_s > guarded_s * (1 + _REGULAR + error)
        )
        if closest.doubt <= RESOLVED and not unequal:
            return _with_mean(closest, mean_on_s, error)
        if by_peak_s <= guarded_s or min(by_peak_s, guarded_s) >= reading.window_s:
            return replace(closest, doubt=_ENERGY_GUARD + 4 * error, mean_on_s=mean_on_s)
        if repeat and repeat.jitter:  # energy gives the mean, not the longest
            guarded_s = max(guarded_s, by_peak_s * (1 - closest.doubt))
    if repeat and not repeat.jitter:
        reading = replace(reading, period_s=repeat.mean_period_s)
    method = f"{reading.method}; the on time is from the energy in an RMS trace, finer than its points"
    reading = replace(with_on_time(reading, guarded_s), method=method)
    return replace(closest, reading=reading, doubt=_ENERGY_GUARD + 4 * error, mean_on_s=mean_on_s)


def _with_mean(closest: Timing, mean_on_s: float | None, error: float) -> Timing:
    """A resolved train gives the finer mean, unless the energy shows that it was not a usual one."""
    if closest.mean_on_s and mean_on_s and abs(closest.mean_on_s / mean_on_s - 1) <= _SAME + 3 * error:
        return closest
    return replace(closest, mean_on_s=mean_on_s)


def _without_energy(shots: Shots, watch: Shot, closest: Timing) -> Timing:
    """Tiles sample the watch closely but with gaps between them, so the result says what could hide."""
    window_s = closest.reading.window_s
    found = view(watch, None if closest.repeat is None else watch.repeat, window_s)
    tiles = [view(tile, tile.repeat, window_s) for tile in shots.of("tile")]
    explained = is_dense(watch) or same_rhythm(watch.repeat, closest.repeat)
    if explained and closest.repeat and (tiles or closest.reading.basis == "window"):
        odd = [tile for tile in tiles if tile.repeat is None or not same_rhythm(tile.repeat, closest.repeat)]
        found = max([closest, *odd], key=lambda each: each.reading.duty)
        message = (
            f"A rare burst up to {format_time(EDGE_STEPS * watch.bursts.step_s)} longer than the others "
            "could have passed unseen: this analyzer has few points, and gave no usable RMS trace."
        )
        found = replace(found, warnings=(Notice("coarse-watch", message),))
    if found.doubt > COARSE:
        message = (
            f"The bursts are too short for points {format_time(found.step_s)} apart, so the duty cycle is "
            "an upper bound. An analyzer with more points would give a lower one."
        )
        found = replace(found, warnings=(*found.warnings, Notice("duty-upper-bound", message)))
    return found
