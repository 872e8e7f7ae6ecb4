"""The sweeps for a power: a peak, proof that it is not compressed, a max hold and, if need be, an average."""

from dataclasses import replace
from math import sqrt

import numpy as np

from benchctl.captures.capture import Capture
from benchctl.errors import BenchFault, Notice
from benchctl.measure import bandwidth, droop, duty_sweeps, meter, timing, validity
from benchctl.measure.method import Captures, Limits, Request, Sweep, setting
from benchctl.measure.threshold import ON_DB
from benchctl.measure.watch import SHORTEST_LOOK_S, WATCH_POINTS, dwell_s, look_s, watch_rbw_hz, watches

ATTENUATOR_STEP_DB = 10.0
MIXER_DBM = -20.0  # every family is linear with this much at its mixer
_LINEAR_DB = 0.15  # what an attenuator's own steps may be out by
_HOLD_POINTS = 101
_HOLD_SPAN_RBWS = 3.0  # ANSI C63.10 11.9.1.1
# With a period in each RBW, the sum over a comb is exact. Irregular traffic needs many more.
_IRREGULAR_BURSTS = 200
_UNEVEN_S = 11.0


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    if sweep := _linear_peak(captures, limits) or _hold(captures, request, limits):
        return sweep
    is_covered, by_meter = (
        bandwidth.is_covered(captures, request),
        meter.likely_reading(captures, request, limits),
    )
    if is_covered and by_meter != "average":
        return None
    # An average is corrected by the on fraction, whether or not the duty cycle is asked for.
    if sweep := duty_sweeps.next_sweep(captures, request, limits):
        return sweep
    if is_covered:
        return None
    sweep = _average(captures, request, limits)
    # The longest sweep is half of one that the transmitter did not outlast.
    is_left_to_meter = by_meter and sweep.duration_s > 2 * limits.longest_sweep_s
    if captures.of("average") or "average" in limits.refused or is_left_to_meter:
        return droop.warm_sweep(watches(captures)[0], captures)
    if not timing.is_uneven(captures, request.window_s):
        return sweep
    # Rare, long bursts: both the on fraction and the average must take in many of them.
    duration_s = min(_UNEVEN_S, limits.longest_sweep_s)
    if captures.of("fraction"):
        return replace(sweep, duration_s=max(sweep.duration_s, duration_s))
    return Sweep("fraction", duration_s, watch_rbw_hz(captures), WATCH_POINTS, detector="rms")


def _linear_peak(captures: Captures, limits: Limits) -> Sweep | None:
    """An overload bit may watch only the IF, or be lacking. A compressed reading rises with attenuation."""
    look = Sweep("peak", look_s(captures), watch_rbw_hz(captures), _HOLD_POINTS)
    if not captures.of("peak"):
        return replace(look, screenshot=None if _can_hold(captures, limits) else "peak")
    if not captures.of("linearity") or captures.last("peak", "linearity").purpose == "peak":
        if _is_proven_linear(captures):
            return None
        set_db = setting(captures.last("peak"), "attenuation_db")
        if set_db + 1 <= limits.max_attenuation_db:
            return replace(
                look,
                purpose="linearity",
                attenuation_db=min(set_db + ATTENUATOR_STEP_DB, limits.max_attenuation_db),
            )
        if captures.last("peak").peak - set_db > MIXER_DBM:
            return replace(look, purpose="linearity", attenuation_db=set_db - ATTENUATOR_STEP_DB / 2)
        return None
    less, more = sorted((captures.last("peak"), captures.last("linearity")), key=_attenuation_db)
    if not _is_compressed(less, more, captures):
        return None
    if more.purpose == "peak":
        raise validity.overload()
    return replace(look, attenuation_db=_attenuation_db(more))


def _attenuation_db(capture: Capture) -> float:
    return setting(capture, "attenuation_db")


def _is_proven_linear(captures: Captures) -> bool:
    """A peak taken again at the same attenuation needs no second proof."""
    peaks = captures.of("peak")
    return len(peaks) > 1 and _attenuation_db(peaks[-1]) == _attenuation_db(peaks[-2])


def _is_compressed(less: Capture, more: Capture, captures: Captures) -> bool:
    """Whether the bursts stand higher with more attenuation, by more than noise and modulation explain."""
    lower, upper, watched = (
        each.levels[each.levels > each.peak - ON_DB / 2] for each in (less, more, watches(captures)[-1])
    )
    scatter_db = max(
        float(np.subtract(*np.percentile(each, (84, 16)))) / 2 for each in (lower, upper, watched)
    )
    noise_db = more.peak - validity.least_peak_dbm(captures, more)
    chance_db = 3 * scatter_db * sqrt(1 / len(lower) + 1 / len(upper))
    return float(np.median(upper) - np.median(lower)) > _LINEAR_DB + noise_db + chance_db


def linearity_notices(captures: Captures) -> tuple[Notice, ...]:
    if captures.last("peak").settings.overloaded is not None:
        return ()
    shown = (
        "Its linearity was checked by stepping the attenuator."
        if captures.of("linearity", "range")
        else "Its attenuator was at its highest, so only the level at its mixer speaks for its linearity."
    )
    return (Notice("overload-not-checked", f"This analyzer has no overload bit. {shown}"),)


def _can_hold(captures: Captures, limits: Limits) -> bool:
    """A whole max-hold trace needs a burst on every point. Where that takes long, zero span serves."""
    return _HOLD_POINTS * dwell_s(captures) <= limits.quick_s


def _hold(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """Again until the peak stops rising."""
    settings, rbw_hz = request.sequence.power, watch_rbw_hz(captures)
    attenuation_db = _attenuation_db(captures.last("peak"))
    *before, last = [each for each in captures.of("peak", "hold") if _attenuation_db(each) >= attenuation_db]
    has_risen = last.peak > max(each.peak for each in (*before, *watches(captures))) + settings.settled_db
    if has_risen and len(before) >= settings.most_holds:
        raise BenchFault(
            f"The peak was still rising after {settings.most_holds} holds. Let the transmitter warm up, or "
            "raise most_holds in the sequence.",
            code="unsteady",
        )
    if _can_hold(captures, limits) and (has_risen or not captures.of("hold")):
        duration_s = max(_HOLD_POINTS * dwell_s(captures) / 1.1, SHORTEST_LOOK_S)
        return Sweep(
            "hold", duration_s, rbw_hz, _HOLD_POINTS, span_hz=_HOLD_SPAN_RBWS * rbw_hz, screenshot="peak"
        )
    return Sweep("peak", look_s(captures), rbw_hz, _HOLD_POINTS) if has_risen else None


def _average(captures: Captures, request: Request, limits: Limits) -> Sweep:
    """An RMS sweep across the signal. Where bursts are rare, a wider RBW needs fewer of them."""
    pattern, _ = timing.rhythm(captures, request.window_s)
    reach_hz = bandwidth.signal_reach_hz(captures, request)
    cycle_s, quick_s = pattern.period_s if pattern else dwell_s(captures), limits.quick_s
    widest_hz = min(reach_hz / 2, watch_rbw_hz(captures))
    first_hz = limits.rbw_at_most(min(reach_hz / 5, widest_hz))
    for rbw_hz in (step for step in limits.rbws_hz if first_hz <= step <= max(widest_hz, first_hz)):
        # The signal may end a tooth of the comb further out than it seemed to, and the filter adds skirts.
        span_hz = 2.2 * reach_hz + 2 * max(rbw_hz, validity.spectrum_of(captures).rbw_hz)
        least_s = span_hz / rbw_hz * cycle_s
        if least_s <= quick_s:
            break
    bursts = _IRREGULAR_BURSTS / (4 if pattern and pattern.is_exact else 1)
    duration_s = max(least_s, min(bursts * cycle_s, quick_s), 0.3)
    return Sweep("average", duration_s, rbw_hz, span_hz=span_hz, detector="rms")
