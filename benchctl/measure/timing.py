"""A channel's zero-span captures, taken together: its rhythm, and its on time in the whole watch."""

from dataclasses import replace
from itertools import groupby
from math import inf

from benchctl.captures.capture import Capture
from benchctl.measure import bandwidth, on_time, spectrum, validity
from benchctl.measure.bursts import Bursts, strong_bursts
from benchctl.measure.method import Captures, rbw_of, setting
from benchctl.measure.on_time import BurstLevel, OnTime
from benchctl.measure.pattern import STEADY, Pattern, find_pattern
from benchctl.measure.timeline import Timeline
from benchctl.measure.watch import watches
from benchctl.quantities import dbm_to_mw, from_db

# A capture this many windows long shows two whole periods of any pattern that repeats within one.
WINDOWS_FOR_A_PATTERN = 2.5
LEAST_SAMPLES = 10  # of the RBW filter's output, in one RMS point
LEVEL_ERROR = 0.005  # of the level inside a burst
MOST_LEVEL_SWEEPS = 60
_POINTS_IN_PULSE = 4  # so that two lie wholly inside it
_CONSTANT = 0.02  # ANSI C63.10 11.6: a duty cycle is constant if it varies by less


def shows_gaps(capture: Capture) -> bool:
    bursts = strong_bursts(capture)
    return bool(bursts.gaps_s.max() > 2 * bursts.blur_s)


def rhythm(captures: Captures, window_s: float) -> tuple[Pattern | None, Capture]:
    """The steady pattern, if there is one, and the closest capture that is long enough to say."""
    watch = watches(captures)[-1]
    pattern = find_pattern(strong_bursts(watch))
    if pattern and not pattern.fits(window_s) and shows_gaps(watch):
        return pattern, watch
    telling = [look for look in (watch, *captures.of("period")) if shows_gaps(look)] or [watch]
    long = [look for look in telling if look.x_stop >= 0.99 * WINDOWS_FOR_A_PATTERN * window_s]
    deciding = long[-1] if long else telling[0]
    closer = find_pattern(strong_bursts(deciding))
    if closer and not closer.is_exact:
        # A few periods may agree to 10 % by chance, so every watch that shows gaps must have seen the same.
        seen = [find_pattern(strong_bursts(each)) for each in watches(captures) if shows_gaps(each)]
        if not all(each and abs(each.period_s / closer.period_s - 1) < STEADY for each in seen):
            return None, deciding
        closer = replace(closer, is_proven=closer.is_proven and all(each and each.is_proven for each in seen))
    return closer, deciding


def closest(captures: Captures) -> Capture:
    """The capture with the shortest points that shows bursts; or else the watch."""
    watch = watches(captures)[-1]
    looks = [look for look in captures.of("period", "on-time") if len(strong_bursts(look))]
    return min([watch, *looks], key=lambda look: look.x_step)


def shortest_gap_s(captures: Captures) -> float:
    """The shortest that any capture shows between two bursts, with the point that it lost to them.

    Where that is a single point, nothing is added, since shorter ones would not have shown.
    """
    seen = [strong_bursts(look) for look in (watches(captures)[-1], *captures.of("period", "on-time"))]
    gaps_s = [(float(bursts.gaps_s[1:-1].min(initial=inf)), bursts.step_s) for bursts in seen]
    return min(gap_s + step_s * (gap_s > 1.5 * step_s) for gap_s, step_s in gaps_s)


def by_peak(captures: Captures, window_s: float) -> list[OnTime]:
    """What each watch shows."""
    return [
        on_time.by_peak(
            watch,
            bursts := strong_bursts(watch),
            on_time.floor_of(watch, window_s, dbm_to_mw(validity.noise_dbm(captures, watch))),
            hides_gaps=shortest_gap_s(captures) < bursts.blur_s,
        )
        for watch in watches(captures)
    ]


def level_step_s(captures: Captures) -> float:
    """The longest that an RMS point may be, to give the level inside a burst."""
    watch, bursts = captures.last("energy"), strong_bursts(closest(captures))
    if not len(bursts):
        return watch.x_step
    pulse_s = float(bursts.lengths_s.max()) - bursts.step_s
    # Every gap must empty a point, unless it is too short to matter.
    step_s = min(pulse_s / _POINTS_IN_PULSE, max(shortest_gap_s(captures) / 2, pulse_s * LEVEL_ERROR))
    return min(watch.x_step, max(step_s, LEAST_SAMPLES / rbw_of(watch)))


def burst_level(captures: Captures) -> BurstLevel | None:
    """From the RMS sweeps with the shortest points that give one, at the attenuation of the RMS watch."""
    attenuation_db = setting(captures.last("energy"), "attenuation_db")
    sweeps = [
        each for each in captures.of("energy", "level") if setting(each, "attenuation_db") == attenuation_db
    ]
    peak_dbm = watches(captures)[-1].peak
    for _, alike in groupby(sorted(sweeps, key=_step), key=_step):
        if level := on_time.burst_level(tuple(alike), peak_dbm):
            return level
    return None


def _step(capture: Capture) -> float:
    return capture.x_step


def by_energy(captures: Captures, *, longest: bool = False) -> OnTime | None:
    """What the RMS watch shows, where there is one and the level inside a burst is known."""
    if not captures.of("energy") or not (level := burst_level(captures)):
        return None
    watch = captures.last("energy", "fraction") if longest else captures.last("energy")
    return on_time.by_energy(watch, level, validity.mean_noise_mw(captures, watch) + _overweight_mw(captures))


def between_bursts_mw(sweep: Capture) -> float:
    return dbm_to_mw(spectrum.floor(sweep))


def _overweight_mw(captures: Captures) -> float:
    """The RBW passes all of a carrier that leaks between bursts, but only part of a wide signal.

    This much of the carrier is taken off, to leave it in proportion. A narrower RBW passes all of it too,
    and only its share of noise, or of a leak that is as wide as the signal.
    """
    if not captures.of("leak"):
        return 0.0
    wide, narrow = captures.last("energy", "level"), captures.last("leak")
    wide_mw, share = between_bursts_mw(wide), rbw_of(narrow) / rbw_of(wide)
    carrier_mw = min(max(between_bursts_mw(narrow) - share * wide_mw, 0.0) / (1 - share), wide_mw)
    return carrier_mw * (1 - from_db(-spectrum.filter_loss_db(bandwidth.shown_hz(captures), rbw_of(wide))))


def best_views(captures: Captures, window_s: float) -> list[OnTime]:
    """The RMS watch, which is the finer; and with it each peak watch that saw more activity than it did."""
    peaks, energy = by_peak(captures, window_s), by_energy(captures)
    if energy is None:
        return peaks
    return [energy, *(peak for peak in peaks if _saw_more(peak.capture, energy, window_s))]


def _saw_more(watch: Capture, energy: OnTime, window_s: float) -> bool:
    """Whether the points inside a watch's bursts outnumber all that it would have marked in the RMS watch."""
    bursts, touched = strong_bursts(watch), energy.touched
    if not len(bursts):
        return False
    inside_s = Timeline.of_bursts(bursts, bursts.step_s).busiest(window_s)[0]
    marked = Bursts.of_points(
        touched.on_s >= energy.capture.x_step, energy.capture.x_step, closed_s=bursts.blur_s
    )
    return not len(marked) or inside_s > Timeline.of_bursts(marked).busiest(window_s)[0] + marked.step_s


def on_fraction(captures: Captures, window_s: float) -> tuple[float, float]:
    """The least and the most of all time that is on, which corrects an average. It is not the duty cycle."""
    pattern, _ = rhythm(captures, window_s)
    view = by_energy(captures, longest=True)
    if view is None:
        looks = [look for look in captures.of("period") if pattern and find_pattern(strong_bursts(look))]
        view = (
            on_time.by_peak(looks[-1], strong_bursts(looks[-1]), 0.0)
            if looks
            else by_peak(captures, window_s)[-1]
        )
    least, most = view.mean(pattern.period_s if pattern else view.most.duration_s / 4)
    gave_up = len(captures.of("level")) == MOST_LEVEL_SWEEPS
    if gave_up and view.level and view.level.step_s > 1.1 * level_step_s(captures):
        return 0.0, most  # the level is from points that may hide gaps
    return least, most


def surplus_s(captures: Captures, window_s: float) -> float:
    """How much more the busiest window holds than its share, as the time that the rest needs to send it."""
    view, mean = by_energy(captures) or by_peak(captures, window_s)[-1], on_fraction(captures, window_s)[1]
    return max(view.at_least(window_s) / mean - 1, 0.0) * window_s


def is_uneven(captures: Captures, window_s: float) -> bool:
    """Whether one busy window, which no period explains, sways the mean of the RMS watch by 2 %."""
    pattern, shown = rhythm(captures, window_s)
    if not captures.of("energy") or (pattern and shown.purpose == "watch"):
        return False
    unexplained_s = surplus_s(captures, window_s) - (pattern.period_s if pattern else 0.0)
    return unexplained_s > _CONSTANT * captures.last("energy").x_stop
