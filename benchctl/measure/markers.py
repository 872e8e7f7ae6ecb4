"""Where the markers go in an exhibit's plots of the on time and the period. They set no figure."""

import numpy as np

from benchctl.captures.capture import Capture
from benchctl.measure.bursts import Bursts, strong_bursts
from benchctl.measure.method import Captures
from benchctl.measure.pattern import STEADY, Pattern, find_pattern
from benchctl.measure.timeline import Timeline
from benchctl.result import Markers


def of_duty(
    captures: Captures,
    shown: Capture,
    bursts: Bursts,
    pattern: Pattern | None,
    window_s: float,
    *,
    by_period: bool,
) -> tuple[Markers | None, Markers | None]:
    """The markers of the on time, and of the period, each on the closest capture that shows it whole."""
    unmarked = None if shown.purpose == "export" else Markers(shown.name, 0.0, 0.0, bursts.threshold)
    if not len(bursts):
        return unmarked, unmarked
    on, period = _busiest(shown, bursts, window_s), unmarked
    for look, its_bursts in (shown, bursts), *((look, strong_bursts(look)) for look in captures.of("period")):
        seen = pattern and find_pattern(its_bursts)
        if pattern and seen and abs(seen.period_s / pattern.period_s - 1) < STEADY:
            period = _markers(look, its_bursts, seen.start_s, seen.start_s + seen.period_s)
            on = _markers(look, its_bursts, seen.start_s, seen.stop_s) if by_period else on
    span_s = on.stop_s - on.start_s
    for look in captures.of("on-time"):
        closer = _first_train(look, span_s)
        if closer and abs(closer.stop_s - closer.start_s - span_s) <= bursts.blur_s + STEADY * span_s:
            return closer, period
    return on, period


def _markers(capture: Capture, bursts: Bursts, start_s: float, stop_s: float) -> Markers:
    origin_s = capture.x_start + bursts.offset_s
    return Markers(capture.name, float(origin_s + start_s), float(origin_s + stop_s), bursts.threshold)


def _busiest(capture: Capture, bursts: Bursts, window_s: float) -> Markers:
    """The bursts in the busiest window, or the one burst that outlasts it."""
    longest = int(np.argmax(bursts.lengths_s))
    if bursts.lengths_s[longest] > window_s:
        return _markers(capture, bursts, bursts.starts_s[longest], bursts.stops_s[longest])
    opens_s = Timeline.of_bursts(bursts).busiest(window_s)[1]
    closes_s = opens_s + window_s
    inside = np.flatnonzero((bursts.stops_s > opens_s + bursts.step_s / 2) & (bursts.starts_s < closes_s))
    start_s, stop_s = max(bursts.starts_s[inside[0]], opens_s), min(bursts.stops_s[inside[-1]], closes_s)
    return _markers(capture, bursts, start_s, stop_s)


def _first_train(capture: Capture, span_s: float) -> Markers | None:
    """From the first rising edge to the end of the last burst that starts within the span."""
    bursts = strong_bursts(capture)
    if not len(bursts):
        return None
    last = int(bursts.starts_s.searchsorted(bursts.starts_s[0] + span_s)) - 1
    is_cut = bursts.stops_s[last] > bursts.duration_s - bursts.step_s / 2
    return None if is_cut else _markers(capture, bursts, bursts.starts_s[0], bursts.stops_s[last])
