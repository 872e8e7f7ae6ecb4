"""The duty cycle that one capture shows. Doubt goes to more on time."""

from dataclasses import replace

import numpy as np

from benchctl.analysis.bursts import Bursts
from benchctl.analysis.pattern import EDGE_STEPS, JITTERS, Repeat, busiest, cut_ends, find_repeat
from benchctl.quantities import format_time
from benchctl.result import DutyReading, Markers


def duty_of(bursts: Bursts, window_s: float = 0.1, *, capture: str = "") -> DutyReading:
    """On time over period for a pattern that repeats within the window; else the most on time in any window.

    The window is that of 47 CFR 15.35(c). `capture` names the trace in the markers.
    """
    return duty_given(bursts, find_repeat(bursts), window_s, capture)


def duty_given(bursts: Bursts, repeat: Repeat | None, window_s: float, capture: str) -> DutyReading:
    if not len(bursts):
        return DutyReading(1.0, "continuous", None, None, window_s, bursts.duration_s, "no off time was seen")
    by_window = _by_window(bursts, repeat, window_s, capture)
    if repeat is None or not repeats_within(repeat, window_s):
        return by_window
    by_period = replace(
        by_window,
        duty=min(repeat.on_s / repeat.period_s, 1.0),
        basis="period",
        on_time_s=repeat.on_s,
        method="the longest on time in a period, over the shortest period",
        on_time_markers=Markers(capture, repeat.train.start_s, repeat.train.stop_s, bursts.threshold),
    )
    # Two bursts, or a loose rhythm, may not be a repeat at all.
    unsure = repeat.periods < 2 or repeat.jitter == JITTERS[-1]
    if unsure and bursts.duration_s >= window_s and by_window.duty > by_period.duty:
        return by_window
    return by_period


def repeats_within(repeat: Repeat, window_s: float) -> bool:
    """At the boundary the period counts: there the two readings give the same duty."""
    return repeat.period_s <= window_s + repeat.error_s


def _by_window(bursts: Bursts, repeat: Repeat | None, window_s: float, capture: str) -> DutyReading:
    seen = busiest(bursts, window_s)
    method = f"the most on time in any {format_time(window_s)}"
    on_s = seen.on_s
    if bursts.duration_s < window_s:
        on_s += window_s - bursts.duration_s
        method += ", with the time that the capture does not cover counted as on"
    elif (repeat is None or repeat.jitter) and (
        completed_s := busiest(_completed(bursts, window_s), window_s).on_s
    ) > on_s * 1.001:
        on_s = completed_s
        method += ", with a burst that the capture cuts taken to go on"

    longest = int(np.argmax(bursts.stops_s - bursts.starts_s))
    start_s, stop_s = float(bursts.starts_s[longest]), float(bursts.stops_s[longest])
    if stop_s - start_s > window_s:
        on_s = stop_s - start_s
    else:
        start_s, stop_s = seen.start_s, seen.stop_s
    return DutyReading(
        duty=min(on_s / window_s, 1.0),
        basis="window",
        on_time_s=on_s,
        period_s=repeat.period_s if repeat else None,
        window_s=window_s,
        watched_s=bursts.duration_s,
        method=method,
        on_time_markers=Markers(capture, start_s, stop_s, bursts.threshold),
        period_markers=_period_markers(bursts, repeat, capture) if repeat else None,
    )


def _period_markers(bursts: Bursts, repeat: Repeat, capture: str) -> Markers:
    start_s = repeat.train.start_s
    return Markers(capture, start_s, start_s + repeat.period_s, bursts.threshold)


def longest_is_cut(bursts: Bursts) -> bool:
    """Whether a burst that runs off the capture outlasts every whole one, so that its length is unknown."""
    return (
        float((bursts.stops_s - bursts.starts_s).max())
        > _longest_whole_s(bursts) + EDGE_STEPS * bursts.step_s
    )


def _longest_whole_s(bursts: Bursts) -> float:
    cut_start, cut_end = cut_ends(bursts)
    whole_s = (bursts.stops_s - bursts.starts_s)[int(cut_start) : len(bursts) - int(cut_end)]
    return float(whole_s.max(initial=-np.inf))


def _completed(bursts: Bursts, window_s: float) -> Bursts:
    """A cut burst is taken to match the longest whole one or, if already longer, to fill the window."""
    length_s = window_s if longest_is_cut(bursts) else _longest_whole_s(bursts)
    starts_s, stops_s = bursts.starts_s.copy(), bursts.stops_s.copy()
    cut_start, cut_end = cut_ends(bursts)
    if cut_start:
        starts_s[0] = min(starts_s[0], stops_s[0] - length_s)
    if cut_end:
        stops_s[-1] = max(stops_s[-1], starts_s[-1] + length_s)
    return replace(bursts, starts_s=starts_s, stops_s=stops_s)
