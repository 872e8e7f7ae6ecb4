"""The sweeps for a duty cycle, after the watch: closer looks, the RMS watch, and the level inside a burst."""

import numpy as np

from benchctl.measure import bandwidth, timing, validity
from benchctl.measure.bursts import strong_bursts
from benchctl.measure.method import Captures, Limits, Request, Sweep, rbw_of, setting
from benchctl.measure.pattern import STEADY
from benchctl.measure.threshold import ON_DB
from benchctl.measure.timing import LEAST_SAMPLES, LEVEL_ERROR, MOST_LEVEL_SWEEPS, WINDOWS_FOR_A_PATTERN
from benchctl.measure.watch import (
    NOISE_S,
    WATCH_POINTS,
    away_from_channel,
    dwell_s,
    watch_rbw_hz,
    watches,
)
from benchctl.quantities import from_db

_FINEST_STEP_S = 10e-6  # a gap too short for such points to show counts as on
_CLOSER, _MOST_LOOKS = 5.0, 7
_PERIODS_SHOWN = 3.4
_LEAK_POINTS = 1001
_NEGLIGIBLE = 0.01  # of the energy, for what is sent between bursts


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    for wanted in (_period, _on_time, _energy, _level, _leak):
        if (sweep := wanted(captures, request, limits)) and sweep.purpose not in limits.refused:
            return sweep
    return None


def _is_coarse(captures: Captures, error: float = 0.4) -> bool:
    """Whether the watch's points are too few to time its usual pulse and gap to within this share."""
    bursts = strong_bursts(watches(captures)[-1])
    if len(bursts) < 2:
        return True
    return bool(error * min(np.median(bursts.lengths_s), np.median(bursts.gaps_s[1:-1])) <= bursts.blur_s)


def _period(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """Shorter sweeps until the gaps show, and then one of a few periods for the exhibit."""
    looks, window_s = captures.of("period"), request.window_s
    pattern, deciding = timing.rhythm(captures, window_s)
    if strong_bursts(watches(captures)[-1]).gaps_s.max() > window_s:
        return None
    if not looks and _is_coarse(captures):
        duration_s = WINDOWS_FOR_A_PATTERN * window_s
    elif looks and not timing.shows_gaps(deciding) and looks[-1].x_step > _FINEST_STEP_S:
        duration_s = looks[-1].x_stop / _CLOSER
    elif (
        pattern
        and _PERIODS_SHOWN * pattern.period_s < min(WINDOWS_FOR_A_PATTERN * window_s, deciding.x_stop) / 2
    ):
        duration_s = _PERIODS_SHOWN * pattern.period_s
    else:
        return None
    if looks and (
        looks[-1].x_stop < 1.5 * duration_s or len(looks) == _MOST_LOOKS
    ):  # the analyzer goes no shorter
        return None
    return Sweep(
        "period", duration_s, watch_rbw_hz(captures), WATCH_POINTS if duration_s > window_s else 8001
    )


def _on_time(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """One train, or the longest burst; and then ever closer, until any gap that matters would show in it."""
    pattern, deciding = timing.rhythm(captures, request.window_s)
    bursts, taken = strong_bursts(deciding), captures.of("on-time")
    if not len(bursts) or len(taken) == _MOST_LOOKS or (taken and taken[-1].x_step <= _FINEST_STEP_S):
        return None
    span_s = pattern.stop_s - pattern.start_s if pattern else float(bursts.lengths_s.max())
    duration_s = 1.3 * min(span_s + bursts.step_s, request.window_s)
    if taken:
        duration_s = max(taken[-1].x_stop / _CLOSER, 0.9 * _FINEST_STEP_S * (len(taken[-1].levels) - 1))
    return Sweep(
        "on-time",
        duration_s,
        watch_rbw_hz(captures),
        max(2001, int(2 * duration_s / _FINEST_STEP_S)),
        trigger_dbm=max(bursts.threshold or 0.0, deciding.peak - ON_DB),
        pretrigger_s=min(duration_s / 10, float(bursts.gaps_s.max()) / 2),
        screenshot=None if taken else "on-time",
    )


def _energy(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    rbw_hz = watch_rbw_hz(captures)
    if not captures.of("rms-noise"):
        return away_from_channel(Sweep("rms-noise", NOISE_S, rbw_hz, detector="rms"), request)
    if captures.of("energy"):
        return None
    duration_s = min(_energy_watch_s(captures, request.window_s), limits.longest_sweep_s)
    points = min(WATCH_POINTS, int(duration_s * rbw_hz / LEAST_SAMPLES / 3))
    return Sweep("energy", duration_s, rbw_hz, points, detector="rms")


def _energy_watch_s(captures: Captures, window_s: float) -> float:
    """As long as the peak watch, unless that has shown every period to be alike."""
    watch_s, (pattern, shown) = watches(captures)[-1].x_stop, timing.rhythm(captures, window_s)
    if pattern is None:
        return watch_s
    if pattern.fits(window_s):
        # With jitter, a short one may miss the busiest window and leave the figure to the peak watch.
        is_shown = not (_is_coarse(captures) if pattern.is_exact else _is_coarse(captures, STEADY / 2))
    else:
        is_shown = not _is_coarse(captures) or (pattern.is_exact and shown.purpose == "watch")
    if not is_shown:
        return watch_s
    return min(watch_s, max(WINDOWS_FOR_A_PATTERN * window_s, 1.1 * pattern.period_s + 2 * window_s))


def _level(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """In free run, as not every analyzer can trigger an RMS sweep: again until enough bursts fall inside."""
    taken = captures.of("level")
    if not captures.of("energy") or len(taken) == MOST_LEVEL_SWEEPS:
        return None
    watch, rbw_hz, step_s = captures.last("energy"), watch_rbw_hz(captures), timing.level_step_s(captures)
    points = min(len(watch.levels), max(int(4 * dwell_s(captures) / step_s), 1001))
    level = timing.burst_level(captures)
    if level and level.step_s <= 1.1 * step_s:
        is_slow = sum(sweep.x_stop for sweep in taken) + step_s * points > limits.quick_s / 4
        if level.error <= LEVEL_ERROR * (3 if is_slow else 1):
            return None
    return Sweep("level", step_s * (points - 1), rbw_hz, points, detector="rms")


def _leak(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """Whether what a wide signal sends between its bursts is as wide, or is only its carrier."""
    if captures.of("leak") or not captures.of("energy") or not (level := timing.burst_level(captures)):
        return None
    wide = captures.last("energy", "level")
    sent_mw = timing.between_bursts_mw(wide) - validity.mean_noise_mw(captures, wide)
    least_mw = _NEGLIGIBLE * float(captures.last("energy").powers.mean())
    if not least_mw < sent_mw < level.power_mw / from_db(ON_DB) or bandwidth.shown_hz(captures) < rbw_of(
        wide
    ):
        return None
    return Sweep(
        "leak",
        min(wide.x_stop, _LEAK_POINTS * wide.x_step),
        limits.rbw_at_most(rbw_of(wide) / 2.9),
        min(len(wide.levels), _LEAK_POINTS),
        detector="rms",
        attenuation_db=setting(wide, "attenuation_db"),
    )
