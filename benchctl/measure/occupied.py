"""The 6 dB, 20 dB and 99 % bandwidths, each between the outermost points of a held trace."""

from collections.abc import Sequence
from contextlib import suppress
from math import inf, log, sqrt

import numpy as np

from benchctl.captures.capture import Capture, Purpose
from benchctl.measure.bandwidth import signal_reach_hz
from benchctl.measure.bursts import Floats
from benchctl.measure.clauses import port_clause
from benchctl.measure.holding import cover, hold_for
from benchctl.measure.method import Captures, Incomplete, Limits, Method, Request, Sweep, rbw_of
from benchctl.measure.scan import CLEAR_DB, Scan, check_held, check_whole, names
from benchctl.measure.validity import MOST_OFFSET_HZ
from benchctl.quantities import Band, format_frequency
from benchctl.result import Mark, Measurement, Reading

RBW_6DB_HZ = 100e3  # a wider one would read wide, and the limit is a minimum
_RBW_SHARES = (0.01, 0.05)  # of the width, for the 20 dB and 99 % bandwidths
_FINEST_RBW_HZ = 100.0
_SPAN_WIDTHS = 2.2
_SAMPLES = 300  # of the filter's output in each RBW, so that a noise-like signal's trace has settled
_MOST_TRIES = 5
_SCATTER_DB = 0.5  # of a held trace's top, from one hold to the next


class _CutOff(Incomplete):
    """The signal may go on past an end of the trace."""


def _last_try(captures: Captures, purpose: Purpose) -> list[Capture]:
    """The pieces that have the last RBW."""
    traces = captures.of(purpose)
    return [trace for trace in traces if rbw_of(trace) == rbw_of(traces[-1])]


def _edges(scan: Scan, down_db: float) -> tuple[Mark, Mark]:
    """Walk in from both ends, since walking out from the top would stop at the first dip."""
    level_dbm = float(scan.dbm.max()) - down_db
    if level_dbm < scan.noise_dbm.max() + CLEAR_DB:
        raise Incomplete(
            f"The analyzer's noise is within {down_db + CLEAR_DB:.0f} dB of the signal's top, and would "
            "count as width. Use less loss in the path."
        )
    above = np.flatnonzero(scan.dbm >= level_dbm)
    low_hz, high_hz = float(scan.hz[above[0]]), float(scan.hz[above[-1]])
    if min(low_hz - scan.hz[0], scan.hz[-1] - high_hz) < (high_hz - low_hz) / 20:
        raise _CutOff(
            f"The signal is still within {down_db:.0f} dB of its top at the end of the span. Widen it."
        )
    return Mark("edge", low_hz, level_dbm), Mark("edge", high_hz, level_dbm)


def measured_width_hz(captures: Captures, down_db: float) -> float:
    """From the trace of the 20 dB bandwidth."""
    return _width_hz(Scan.of(_last_try(captures, "bandwidth-20db"), captures), down_db)


def _width_hz(scan: Scan, down_db: float) -> float:
    low, high = _edges(scan, down_db)
    return high.hz - low.hz


def _reading(
    test: str,
    traces: Sequence[Capture],
    request: Request,
    marks: tuple[Mark, ...],
    bounds_hz: tuple[float, float],
) -> Reading:
    check_whole(traces)
    rbw_hz, low, high = rbw_of(traces[0]), marks[0], marks[1]
    if not low.hz - MOST_OFFSET_HZ <= request.frequency_hz <= high.hz + MOST_OFFSET_HZ:
        raise Incomplete(
            f"{traces[0].name} shows a signal at {format_frequency(low.hz, digits=5)}, off the channel."
        )
    return Reading(
        test,
        (high.hz - low.hz) / 1e3,
        "kHz",
        max(bounds_hz[0], 0.0) / 1e3,
        bounds_hz[1] / 1e3,
        port_clause(test, request),
        names(traces),
        method=f"peak detector and max hold, at an RBW of {format_frequency(rbw_hz)}",
        marks=marks,
        figures={"low_mhz": low.hz / 1e6, "high_mhz": high.hz / 1e6},
    )


def _sweep(
    purpose: Purpose, span_hz: float, rbw_hz: float, captures: Captures, request: Request, limits: Limits
) -> Sweep | None:
    """Towards a trace of this span and RBW about the channel."""
    wanted = Band(request.frequency_hz - span_hz / 2, request.frequency_hz + span_hz / 2)
    taken = [trace for trace in captures.of(purpose) if abs(rbw_of(trace) / rbw_hz - 1) < 0.01]
    hold = hold_for(captures, request, limits).lasting(_SAMPLES * span_hz / rbw_hz**2)
    step_hz = min(max(span_hz / (limits.max_points - 1), rbw_hz / 10), rbw_hz / 4)
    return cover(purpose, wanted, taken, rbw_hz, step_hz, hold, request, limits)


def around_signal(captures: Captures, request: Request, widths: float) -> Band:
    """About the channel, this many times as wide as all that is within 20 dB of the signal's top."""
    reach_hz = signal_reach_hz(captures, request)
    if traces := _last_try(captures, "bandwidth-20db"):
        with suppress(Incomplete):
            reach_hz = max(
                abs(edge.hz - request.frequency_hz) for edge in _edges(Scan.of(traces, captures), 20.0)
            )
    reach_hz = widths * reach_hz + RBW_6DB_HZ
    return Band(request.frequency_hz - reach_hz, request.frequency_hz + reach_hz)


def _next_6db(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    signal = around_signal(captures, request, 1.5)
    span_hz = max(signal.high_hz - signal.low_hz, 10 * RBW_6DB_HZ)
    return _sweep("bandwidth-6db", span_hz, RBW_6DB_HZ, captures, request, limits)


def _read_6db(captures: Captures, request: Request) -> Measurement:
    """The limit is a minimum, so the lower bound gives up all that points and scatter can have added."""
    traces = captures.of("bandwidth-6db")
    check_held(traces, (RBW_6DB_HZ, RBW_6DB_HZ))
    scan = Scan.of(traces, captures)
    step_hz = float(scan.step_hz.max())
    bounds_hz = _width_hz(scan, 6 - _SCATTER_DB) - step_hz, _width_hz(scan, 6 + _SCATTER_DB) + step_hz
    marks = (*_edges(scan, 6.0), scan.top("peak"))
    return Measurement(readings=(_reading("bandwidth-6db", traces, request, marks, bounds_hz),))


def _rbw_for(width_hz: float, limits: Limits) -> float:
    """The step nearest to the middle of what is allowed, by ratio."""
    middle_hz = max(sqrt(_RBW_SHARES[0] * _RBW_SHARES[1]) * width_hz, _FINEST_RBW_HZ)
    return min(limits.rbws_hz, key=lambda step_hz: abs(log(step_hz / middle_hz)))


def _next_20db(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """Again, until the span holds the signal and the RBW is 1 to 5 % of the width that it shows."""
    span_hz = _SPAN_WIDTHS * 2 * signal_reach_hz(captures, request)
    rbw_hz = _rbw_for(span_hz / _SPAN_WIDTHS, limits)
    for _ in range(_MOST_TRIES):
        if sweep := _sweep("bandwidth-20db", span_hz, rbw_hz, captures, request, limits):
            return sweep
        traces = [trace for trace in captures.of("bandwidth-20db") if abs(rbw_of(trace) / rbw_hz - 1) < 0.01]
        scan = Scan.of(traces, captures)
        try:
            edges_hz = [*(edge.hz for edge in _edges(scan, 20 + _SCATTER_DB)), *_ends_of_99_hz(scan)]
        except _CutOff:
            span_hz *= 2
            continue
        width_hz = max(edges_hz) - min(edges_hz)
        better_hz = _rbw_for(width_hz, limits)
        if _RBW_SHARES[0] * width_hz <= rbw_hz <= _RBW_SHARES[1] * width_hz * 0.9 or better_hz == rbw_hz:
            break
        reach_hz = max(abs(hz - request.frequency_hz) for hz in edges_hz)
        span_hz, rbw_hz = 2 * reach_hz + (_SPAN_WIDTHS - 1) * width_hz, better_hz
    return None


def read_20db(captures: Captures, request: Request) -> Reading:
    """It is held to a maximum by one rule and to a minimum by another, so both bounds count."""
    traces = _last_try(captures, "bandwidth-20db")
    check_held(traces, (0.0, inf))
    scan, rbw_hz = Scan.of(traces, captures), rbw_of(traces[0])
    width_hz, step_hz = _width_hz(scan, 20.0), float(scan.step_hz.max())
    if rbw_hz < 0.9 * _RBW_SHARES[0] * width_hz:
        raise Incomplete(f"{traces[0].name} must be taken with an RBW of 1 to 5 % of the width.")
    added_hz = rbw_hz * sqrt(20 / 3.01) if rbw_hz > _RBW_SHARES[1] * width_hz else 0.0
    bounds_hz = (
        _width_hz(scan, 20 - _SCATTER_DB) - step_hz - added_hz,
        _width_hz(scan, 20 + _SCATTER_DB) + step_hz,
    )
    return _reading("bandwidth-20db", traces, request, (*_edges(scan, 20.0), scan.top("peak")), bounds_hz)


def _ends_of_99_hz(scan: Scan) -> Floats:
    """The points are summed in mW, and 0.5 % is cut off each end."""
    powers_mw = 10 ** (scan.dbm / 10) * np.gradient(scan.hz)  # so that pieces which overlap count once
    shares = (np.cumsum(powers_mw) - powers_mw / 2) / powers_mw.sum()
    return np.asarray(np.interp([0.005, 0.995], shares, scan.hz))


def _read_99(captures: Captures, request: Request) -> Measurement:
    traces = captures.of("bandwidth-99") or _last_try(captures, "bandwidth-20db")
    check_held(traces, (0.0, inf), may_average=True)
    scan = Scan.of(traces, captures)
    _edges(scan, 20.0)  # the span holds it, and the noise does not count
    ends_hz = _ends_of_99_hz(scan)
    marks = tuple(Mark("edge", float(hz), float(np.interp(hz, scan.hz, scan.dbm))) for hz in ends_hz)
    width_hz, slack_hz = marks[1].hz - marks[0].hz, rbw_of(traces[0]) + float(scan.step_hz.max())
    bounds_hz = width_hz - 2 * slack_hz, width_hz + slack_hz
    return Measurement(readings=(_reading("bandwidth-99", traces, request, marks, bounds_hz),))


SIX_DB = Method("6 dB bandwidth", _next_6db, _read_6db)
TWENTY_DB = Method(
    "20 dB bandwidth",
    _next_20db,
    lambda captures, request: Measurement(readings=(read_20db(captures, request),)),
)
NINETY_NINE = Method("99 % bandwidth", _next_20db, _read_99)
