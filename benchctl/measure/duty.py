"""The duty cycle. Only a whole watch sets it; closer captures give the period and the markers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from benchctl.captures.capture import Capture
from benchctl.errors import Notice
from benchctl.measure import duty_sweeps, markers, on_time, timing, validity
from benchctl.measure.bursts import Bursts, strong_bursts
from benchctl.measure.clauses import citing, clause
from benchctl.measure.method import Captures, Method, Request, rbw_of
from benchctl.measure.on_time import OnTime
from benchctl.measure.pattern import STEADY, Pattern, find_pattern
from benchctl.measure.threshold import ON_DB
from benchctl.measure.timeline import Timeline
from benchctl.measure.watch import watches
from benchctl.quantities import format_frequency, format_time, from_db, to_db
from benchctl.result import DutyReading, Markers, Measurement, Reading

# ANSI C63.10 11.6 takes 98 % as continuous. From here, doing so overstates by under 2 %.
_CONTINUOUS = 0.988
_LOOSE = 1.1  # a figure this far over its lower bound is marked as a bound
_NEGLIGIBLE = 0.02  # of the duty, for what is sent between bursts to go unremarked
_RBW_TIMES_BURST = 50  # ANSI C63.10 11.6: zero span is valid where the RBW times the on time is more
_MOST_PULSES = 6  # in a train whose pulses may look alike from afar
_PART_BURSTS = 20_000


@dataclass(frozen=True)
class _Duty:
    least: float
    most: float
    view: OnTime
    pattern: Pattern | None
    by_period: bool = False


def read(captures: Captures, request: Request) -> Measurement:
    """The duty cycle of a live channel, an export or a recording. Its value is its upper bound."""
    window_s = request.window_s
    if captures.of("export"):
        shown = captures.last("export")
        found, bursts = _of_export(shown, window_s)
        floor = found.view.floor
    else:
        pattern, shown = timing.rhythm(captures, window_s)
        by_view = [_duty(view, pattern, window_s) for view in timing.best_views(captures, window_s)]
        found = max(by_view, key=lambda each: each.most)
        bursts, floor = strong_bursts(shown), timing.by_peak(captures, window_s)[-1].floor
        if floor < from_db(ON_DB - validity.snr_db(captures, watches(captures)[-1])):
            floor = 0.0  # it may be only the peaks of noise, which are not worth a warning
    reading = _as_filed(found, shown, bursts, captures, request)
    marked = tuple(dict.fromkeys(filter(None, (reading.on_time_markers, reading.period_markers))))
    names = tuple(dict.fromkeys([found.view.capture.name, *(each.capture for each in marked)]))
    bounded = Reading(
        "duty", reading.duty, "", found.least, reading.duty, clause(request.system, "duty"), names, marked
    )
    return Measurement(duty=reading, warnings=_warnings(found, reading, floor), readings=(bounded,))


def _duty(view: OnTime, pattern: Pattern | None, window_s: float) -> _Duty:
    """The longest on time over the shortest period, if the watch bears it out; else the worst window."""
    if pattern is None:
        return _Duty(view.at_least(window_s), view.at_most(window_s), view, None)
    shortest_s = pattern.shortest_period_s
    least_s, most_s = (share * pattern.period_s * pattern.longest_on for share in view.mean(pattern.period_s))
    if not pattern.fits(window_s):
        least, most = view.at_least(window_s), view.at_most(window_s)
        if least * window_s <= most_s:  # the window holds one train at most, wherever the points fall
            most = min(most, most_s / window_s)
        return _Duty(least, most, view, pattern)

    def proven(periods: int) -> float:
        """The least duty of the busiest stretch of so many periods. It stops short of the next one."""
        stretch_s = (periods - STEADY) * shortest_s
        return view.at_least(stretch_s) * stretch_s / (periods * shortest_s)

    fitting = max(int(min(window_s, view.most.duration_s) / shortest_s), 1)
    busiest = 1.0
    for periods in range(fitting, max(fitting - _MOST_PULSES, 0), -1):  # one of these is whole trains
        if (busiest := min(busiest, proven(periods))) <= most_s / shortest_s:
            break
    if busiest > (1 + STEADY) * most_s / shortest_s:
        return _duty(view, None, window_s)
    least = least_s / min(shortest_s + pattern.step_s, pattern.period_s)
    most = min(max(most_s / shortest_s, busiest), 1.0)
    if not pattern.is_proven and view.at_most(window_s) > most:
        return _Duty(min(least, most), view.at_most(window_s), view, pattern)
    return _Duty(min(least, most), most, view, pattern, by_period=True)


def _of_export(capture: Capture, window_s: float) -> tuple[_Duty, Bursts]:
    """The duty of its busiest part, and that part's bursts. It is steady only if every part is."""
    floor = on_time.floor_of(capture, window_s, validity.export_noise(capture))

    def of_part(bursts: Bursts, pattern: Pattern | None) -> tuple[_Duty, Bursts]:
        return _of_one_sweep(on_time.by_peak(capture, bursts, floor), bursts, pattern, window_s), bursts

    whole = strong_bursts(capture)
    worst = None
    for bursts in _parts(whole, window_s):
        found = of_part(bursts, find_pattern(bursts))
        if bursts is not whole and not found[0].by_period:
            break
        worst = found if worst is None or found[0].most > worst[0].most else worst
    else:
        return worst or found
    return of_part(max(_parts(whole, window_s), key=lambda part: _most_on_s(part, window_s)), None)


def _most_on_s(bursts: Bursts, window_s: float) -> float:
    return Timeline.of_bursts(_completed(bursts, window_s)).busiest(window_s)[0]


def _of_one_sweep(view: OnTime, bursts: Bursts, pattern: Pattern | None, window_s: float) -> _Duty:
    """One capture is all there is, so what it does not show counts as on."""
    found, unseen = _duty(view, pattern, window_s), max(1 - bursts.duration_s / window_s, 0.0)
    if pattern and pattern.periods < 2 and not unseen:  # two bursts may be no repeat at all
        found = max(found, replace(_duty(view, None, window_s), pattern=pattern), key=lambda each: each.most)
    if found.by_period or not len(bursts):
        return found
    if unseen:
        return replace(found, most=min(found.most + unseen, 1.0))
    if pattern and pattern.is_exact and pattern.periods > 1:
        return found
    return replace(found, most=max(found.most, view.with_floor(_most_on_s(bursts, window_s) / window_s)))


def _parts(bursts: Bursts, window_s: float) -> Iterator[Bursts]:
    """A long recording, in parts that overlap by a window, so that its sums need little memory."""
    count = -(-len(bursts) // _PART_BURSTS)
    if count < 2:
        yield bursts
        return
    for first, end in pairwise(np.linspace(0, len(bursts), count + 1).astype(int)):
        end = int(bursts.starts_s.searchsorted(bursts.stops_s[end - 1] + window_s))
        from_s = float(bursts.stops_s[first - 1]) if first else 0.0
        to_s = float(bursts.starts_s[end]) if end < len(bursts) else bursts.duration_s
        starts_s, stops_s = bursts.starts_s[first:end] - from_s, bursts.stops_s[first:end] - from_s
        yield replace(bursts, starts_s=starts_s, stops_s=stops_s, duration_s=to_s - from_s, offset_s=from_s)


def _completed(bursts: Bursts, window_s: float) -> Bursts:
    """A burst that the capture cuts is as long as the longest or, if it is the longest, fills the window."""
    length_s = window_s if bursts.longest_is_cut else float(bursts.lengths_s.max())
    starts_s, stops_s = bursts.starts_s.copy(), bursts.stops_s.copy()
    if bursts.gaps_s[0] < bursts.step_s / 2:
        starts_s[0] = min(starts_s[0], stops_s[0] - length_s)
    if bursts.gaps_s[-1] < bursts.step_s / 2:
        stops_s[-1] = max(stops_s[-1], starts_s[-1] + length_s)
    return replace(bursts, starts_s=starts_s, stops_s=stops_s)


def _as_filed(
    found: _Duty, shown: Capture, bursts: Bursts, captures: Captures, request: Request
) -> DutyReading:
    """The duty as an on time over a period or a window, with markers on the captures that show each."""
    window_s, pattern = request.window_s, found.pattern
    watched_s = (
        strong_bursts(shown).duration_s
        if shown.purpose == "export"
        else max(watch.x_stop for watch in captures.of("watch"))
    )
    cited = clause(request.system, "duty")
    always_on = found.most >= _CONTINUOUS and (found.by_period or bursts.gaps_s.max() < window_s / 100)
    if always_on and (not len(bursts) or bursts.duration_s >= window_s or found.by_period):
        words = f"on for {100 * found.most:.1f} % of the time, which counts as continuous"
        whole = None if shown.purpose == "export" else Markers(shown.name, 0.0, 0.0, bursts.threshold)
        method = citing(words, cited) if len(bursts) else "no off time was seen"
        return DutyReading(1.0, "continuous", None, None, window_s, watched_s, method, whole, whole)

    period_s = (pattern.shortest_period_s if found.by_period else pattern.period_s) if pattern else None
    if found.by_period and period_s:
        on_s, words = found.most * period_s, "the longest on time in a period, over the shortest period"
    else:
        on_s, words = found.most * window_s, f"the most on time in any {format_time(window_s)}"
        if shown.purpose == "export" and bursts.duration_s < window_s:
            on_s = float(bursts.lengths_s.sum())
            words += ", with the time that the capture does not cover counted as on"
        elif found.most == 1:
            on_s = float(bursts.lengths_s.max(initial=window_s))
    if found.view.level:
        words += "; the on time is from the energy in an RMS trace, which is finer than its points"
    on_markers, period_markers = markers.of_duty(
        captures, shown, bursts, pattern, window_s, by_period=found.by_period
    )
    basis: Literal["period", "window"] = "period" if found.by_period else "window"
    return DutyReading(
        found.most,
        basis,
        on_s,
        period_s,
        window_s,
        watched_s,
        citing(words, cited),
        on_markers,
        period_markers,
    )


def _warnings(found: _Duty, reading: DutyReading, floor: float) -> tuple[Notice, ...]:
    capture, notices = found.view.capture, []
    if reading.duty < 1 and floor * (1 - reading.duty) > _NEGLIGIBLE * reading.duty:
        message = (
            f"Between bursts the level is only {-to_db(floor):.0f} dB down. That power counts as on time, "
            f"and makes {100 * floor * (1 - reading.duty) / (1 - floor):.2g} % of the duty cycle's "
            f"{100 * reading.duty:.3g} %. If it is noise, use less attenuation."
        )
        notices.append(Notice("never-off", message))
    if capture.purpose == "export":
        return tuple(notices)
    if reading.duty > _LOOSE * found.least:
        message = (
            f"The duty cycle is an upper bound: points {format_time(capture.x_step, digits=2)} apart show "
            f"only that it is from {100 * found.least:.3g} to {100 * reading.duty:.3g} %. An analyzer with "
            "more points, and an RMS detector, may give a lower one."
        )
        notices.append(Notice("duty-upper-bound", message))
    if reading.on_time_s and reading.on_time_s * rbw_of(capture) < _RBW_TIMES_BURST:
        message = (
            f"An on time of {format_time(reading.on_time_s)} is short for an RBW of "
            f"{format_frequency(rbw_of(capture))} (ANSI C63.10 11.6). The filter rounds its edges."
        )
        notices.append(Notice("short-bursts", message))
    return tuple(notices)


METHOD = Method("on time and period", duty_sweeps.next_sweep, read, is_needed=lambda request: request.duty)
