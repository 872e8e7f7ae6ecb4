"""A hopper's channels: how many there are, and how far apart, from a held trace of the whole band."""

from collections.abc import Sequence
from math import hypot, inf, sqrt

import numpy as np

from benchctl.captures.capture import Capture
from benchctl.errors import BenchFault
from benchctl.measure import runs
from benchctl.measure.bursts import Floats
from benchctl.measure.clauses import port_clause
from benchctl.measure.holding import Hold, cover
from benchctl.measure.method import Captures, Incomplete, Limits, Method, Request, Sweep, rbw_of
from benchctl.measure.occupied import measured_width_hz, read_20db
from benchctl.measure.scan import CLEAR_DB, Scan, check_held, gaps, names, range_text
from benchctl.quantities import Band, format_frequency
from benchctl.result import Mark, Measurement, Reading, Shortfall

_DOWN_DB = 10.0  # under the strongest channel: above the skirts, and under the weakest channel
_RBWS_IN_CHANNEL = 4  # ANSI C63.10 7.8.3 asks for an RBW under 30 % of the width
_FIRST_SWEEPS, _SWEEP_S = 300, 0.005
_LONGER = 3  # so that each round has twice the sweeps of all before it
_ONE_CHANNEL = 1.5  # of a channel's width: a stretch of the trace up to this long holds only one
_MOST_MISFIT = 0.4  # of the raster, between a stretch's length and a whole number of channels
_LEAST_FIT = 0.4  # the share of a ripple's misfit that a shift by its period takes away
_FLAT_DB = 0.1  # a smaller ripple may be the analyzer's own


class _Unresolved(Incomplete):
    def __init__(self) -> None:
        super().__init__(
            "The channels run together in the held trace, and cannot be counted. They may be closer than "
            "the rule allows."
        )


def _width_hz(captures: Captures, request: Request) -> float:
    """The 20 dB bandwidth."""
    try:
        return read_20db(captures, request).value * 1e3
    except Incomplete as shortfall:
        raise Incomplete(
            f"The channels are told apart by their bandwidth, which is lacking. {shortfall}"
        ) from None


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """Ever longer holds, until one shows no channel that those before it lacked."""
    width_hz, band = _width_hz(captures, request), request.aims.band
    wanted = Band(band.low_hz - width_hz, min(band.high_hz + width_hz, limits.max_frequency_hz))
    rbw_hz, sweeps = limits.rbw_at_most(width_hz / _RBWS_IN_CHANNEL), _FIRST_SWEEPS
    traces, count = captures.of("hop-channels"), None
    while True:
        taken = [trace for trace in traces if trace.settings.sweeps == sweeps]
        hold = Hold(inf, sweeps, sweeps * _SWEEP_S, retrace_s=limits.retrace_s)
        try:
            if sweep := cover("hop-channels", wanted, taken, rbw_hz, rbw_hz / 3, hold, request, limits):
                return sweep
        except Incomplete:
            if count is None:
                raise
            if count:
                raise Incomplete(
                    "The count had not settled when the time ran out. Use a mode that hops faster, or raise "
                    "longest under [conducted] in the sequence."
                ) from None
            raise _Unresolved from None
        so_far = [trace for trace in traces if (trace.settings.sweeps or 0) <= sweeps]
        before, count = count, _count(so_far, captures)
        if count == before == 1:
            raise BenchFault(
                "The transmitter stays on one channel. Start its hopping, by hand or with hop under [dut] in "
                "the bench file.",
                code="not-hopping",
            )
        if count and count == before:
            return None
        sweeps *= _LONGER


def _count(traces: Sequence[Capture], captures: Captures) -> int:
    try:
        return len(_centres_hz(traces, captures))
    except _Unresolved:
        return 0


def _held(traces: Sequence[Capture], captures: Captures) -> tuple[Floats, Floats]:
    """Some evenly spaced frequencies, and the highest of the traces at each."""
    scans, step_hz = [Scan.of([trace], captures) for trace in traces], min(map(rbw_of, traces)) / 10
    whole = Scan.joined(scans)
    hz = np.arange(whole.hz[0], whole.hz[-1], step_hz)
    dbm = np.max([np.interp(hz, scan.hz, scan.dbm, left=-inf, right=-inf) for scan in scans], axis=0)
    if whole.dbm.max() - _DOWN_DB < whole.noise_dbm.max() + CLEAR_DB:
        raise Incomplete("No hopping signal stands clear of the analyzer's noise.")
    return hz, np.where(np.isfinite(dbm), dbm, np.interp(hz, whole.hz, whole.dbm))  # between two pieces


def _centres_hz(traces: Sequence[Capture], captures: Captures) -> Floats:
    """Each stretch near the top of the trace is one channel, or several on a raster that the ripple shows.

    Counting peaks would count the two tones of a wide FSK, and the scatter on a noise-like signal's top.
    """
    hz, dbm = _held(traces, captures)
    heights_db, step_hz = np.maximum(dbm - dbm.max() + _DOWN_DB, 0), hz[1] - hz[0]
    drawn_hz = max(map(rbw_of, traces)) * sqrt(_DOWN_DB / 3.01)  # what the filter makes of a bare carrier
    own_hz = measured_width_hz(captures, _DOWN_DB)
    # The two add in quadrature for a noise-like signal, and in full for a chirp.
    width_hz = (hypot(own_hz, drawn_hz) + own_hz + drawn_hz) / 2
    stretches: list[Band] = []
    for start, stop in runs.above(heights_db, 0.0).T:
        if stretches and hz[stop - 1] - stretches[-1].low_hz <= _ONE_CHANNEL * width_hz:
            start = np.searchsorted(hz, stretches.pop().low_hz)  # the other tone of one channel
        stretches.append(Band(hz[start], hz[stop - 1]))
    raster_hz, centres_hz = 0.0, []
    for stretch in stretches:
        length_hz = stretch.high_hz - stretch.low_hz
        count = int(length_hz > width_hz / 2)  # a narrower one is a spur
        if length_hz > _ONE_CHANNEL * width_hz:
            inner = (hz > stretches[0].low_hz + width_hz / 3) & (hz < stretches[-1].high_hz - width_hz / 3)
            raster_hz = raster_hz or _period_hz(heights_db[inner], step_hz, 2 * width_hz)
            count = round(steps := (length_hz - width_hz) / raster_hz) + 1
            if abs(steps + 1 - count) > _MOST_MISFIT:
                raise _Unresolved
        middle_hz = (stretch.low_hz + stretch.high_hz) / 2
        centres_hz += [middle_hz + raster_hz * (place - (count - 1) / 2) for place in range(count)]
    return np.array(centres_hz)


def _period_hz(ripple_db: Floats, step_hz: float, longest_hz: float) -> float:
    """The least shift that lays the ripple on itself about as well as any does."""
    shifts = np.arange(1, min(int(longest_hz / step_hz), len(ripple_db) * 2 // 3))
    misfits = np.array([np.mean((ripple_db[shift:] - ripple_db[:-shift]) ** 2) for shift in shifts])
    fits = (1 - misfits / np.maximum.accumulate(misfits + _FLAT_DB**2))[1:-1]
    fits *= (misfits[1:-1] < misfits[:-2]) & (misfits[1:-1] <= misfits[2:])
    if fits.max(initial=0) < _LEAST_FIT or misfits.max() < 2 * _FLAT_DB**2:
        raise _Unresolved
    rough_hz = shifts[1:-1][np.argmax(fits > 0.8 * fits.max())] * step_hz
    # That is good to a point. The ripple's own line in its spectrum places it far more closely.
    size = 32 * len(ripple_db)
    strengths, per_hz = (
        np.abs(np.fft.rfft(ripple_db - ripple_db.mean(), size)),
        np.fft.rfftfreq(size, step_hz),
    )
    return float(1 / per_hz[np.argmax(strengths * (np.abs(per_hz * rough_hz - 1) < 0.1))])


def channels_hz(captures: Captures, request: Request) -> Floats:
    """The middle of each channel in the band. Raises Incomplete unless there are two or more."""
    traces, width_hz = captures.of("hop-channels"), _width_hz(captures, request)
    check_held(traces, (0.0, width_hz / 2))
    if missing := gaps(traces, request.aims.band):
        raise Incomplete(f"No trace covers {range_text(missing[0])}. The count needs the whole band.")
    if max(trace.x_step for trace in traces) > width_hz / _RBWS_IN_CHANNEL:
        raise Incomplete("The trace's points are too far apart for the channels. Take the band in pieces.")
    centres_hz, band = _centres_hz(traces, captures), request.aims.band
    centres_hz = centres_hz[(band.low_hz <= centres_hz) & (centres_hz <= band.high_hz)]
    if len(centres_hz) < 2:
        raise Incomplete("The trace shows no hopping.")
    return centres_hz


def nearest_channel_hz(captures: Captures, request: Request) -> float:
    """An adaptive hopper may leave out the channel that is listed."""
    centres_hz = channels_hz(captures, request)
    return float(centres_hz[np.argmin(np.abs(centres_hz - request.frequency_hz))])


def separation_hz(captures: Captures, request: Request) -> tuple[float, float]:
    """The least between neighbours anywhere in the band, and what it may be out by.

    Each centre is placed to about an RBW, so the mean is taken of all the gaps that are as small as that.
    """
    apart_hz, rbw_hz = np.diff(channels_hz(captures, request)), max(map(rbw_of, captures.of("hop-channels")))
    least_hz = apart_hz[apart_hz <= apart_hz.min() + 2 * rbw_hz]
    return float(least_hz.mean()), rbw_hz / len(least_hz) + float(least_hz.std()) / sqrt(len(least_hz))


def read(captures: Captures, request: Request) -> Measurement:
    centres_hz, (apart_hz, error_hz) = channels_hz(captures, request), separation_hz(captures, request)
    traces, count = captures.of("hop-channels"), len(centres_hz)
    held = _held(traces, captures)
    marks = tuple(Mark("channel", float(hz), float(np.interp(hz, *held))) for hz in centres_hz)
    closest = int(np.argmin(np.abs(np.diff(centres_hz) - apart_hz)))
    method = (
        f"peak detector and max hold over the band, at an RBW of {format_frequency(rbw_of(traces[0]))}, "
        f"counting what is within {_DOWN_DB:g} dB of the strongest channel"
    )
    # The longest hold shows every channel, so it alone is drawn.
    shown = names(
        each
        for each in traces
        if each.settings.sweeps == traces[-1].settings.sweeps or not captures.of("watch")
    )
    counted = Reading(
        "hop-channels",
        count,
        "",
        count,
        count,
        port_clause("hop-channels", request),
        shown,
        method=method,
        marks=marks,
        figures={"first_mhz": marks[0].hz / 1e6, "last_mhz": marks[-1].hz / 1e6},
    )
    separation = Reading(
        "hop-separation",
        apart_hz / 1e3,
        "kHz",
        (apart_hz - error_hz) / 1e3,
        (apart_hz + error_hz) / 1e3,
        port_clause("hop-separation", request),
        shown,
        method="the least between neighbours anywhere in the band, from the trace of the count",
        marks=marks[closest : closest + 2],
    )
    beyond_hz = [hz for hz in _centres_hz(traces, captures) if hz not in centres_hz]
    reasons = [f"It also hops to {format_frequency(hz, digits=5)}, outside the band." for hz in beyond_hz[:1]]
    return Measurement(
        readings=(counted, separation), shortfalls=tuple(Shortfall("hop-channels", each) for each in reasons)
    )


METHOD = Method("hopping channels", next_sweep, read, is_needed=lambda request: request.aims.is_first)
