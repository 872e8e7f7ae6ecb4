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
from benchctl.measure.occupied import read_20db
from benchctl.measure.scan import CLEAR_DB, Scan, check_held, gaps, names, range_text
from benchctl.quantities import Band, format_frequency
from benchctl.result import Mark, Measurement, Reading

_DOWN_DB = 20.0
_RBWS_IN_CHANNEL = 4  # ANSI C63.10 7.8.3 asks for an RBW under 30 % of the width
_FIRST_SWEEPS, _SWEEP_S = 300, 0.005
_LONGER = 3  # so that each round has twice the sweeps of all before it
_ONE_CHANNEL = 1.5  # of a channel's width: a stretch of the trace up to this long holds only one
_LEAST_DIP = 0.4  # the share of a ripple's misfit that a shift by its period takes away
_FLAT_DB = 0.1  # a smaller ripple may be the analyzer's own


class _Unresolved(Incomplete):
    """The channels run together."""


def _width_hz(captures: Captures, request: Request) -> float:
    try:
        return read_20db(captures, request).value * 1e3
    except Incomplete as shortfall:
        raise Incomplete(
            f"The channels are told apart by the 20 dB bandwidth, which is lacking. {shortfall}"
        ) from None


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """Ever longer holds, until one shows no channel that those before it lacked."""
    width_hz, band = _width_hz(captures, request), request.aims.band
    wanted = Band(band.low_hz - width_hz, min(band.high_hz + width_hz, limits.max_frequency_hz))
    rbw_hz, sweeps = limits.rbw_at_most(width_hz / _RBWS_IN_CHANNEL), _FIRST_SWEEPS
    traces, count = captures.of("hop-channels"), None
    while True:
        taken = [trace for trace in traces if trace.settings.sweeps == sweeps]
        hold = Hold(inf, sweeps, sweeps * _SWEEP_S)
        try:
            if sweep := cover("hop-channels", wanted, taken, rbw_hz, rbw_hz / 3, hold, request, limits):
                return sweep
        except Incomplete:
            if count == 0:
                return None  # the reading says why
            raise
        so_far = [trace for trace in traces if (trace.settings.sweeps or 0) <= sweeps]
        before, count = count, _count(so_far, width_hz, captures, request)
        if count == before == 1:
            raise BenchFault(
                "The transmitter stays on one channel. Start its hopping, by hand or with hop under [dut] in "
                "the bench file.",
                code="not-hopping",
            )
        if count and count == before:
            return None
        sweeps *= _LONGER


def _count(traces: Sequence[Capture], width_hz: float, captures: Captures, request: Request) -> int:
    try:
        return len(_centres_hz(_held(traces, captures), width_hz, request.aims.band))
    except _Unresolved:
        return 0


def _held(traces: Sequence[Capture], captures: Captures) -> Scan:
    """The highest of the traces at each of some evenly spaced points."""
    scans, step_hz = [Scan.of([trace], captures) for trace in traces], min(map(rbw_of, traces)) / 10
    hz = np.arange(min(trace.x_start for trace in traces), max(trace.x_stop for trace in traces), step_hz)
    whole, ones = Scan.joined(scans), np.ones(len(hz))
    levels = [np.interp(hz, scan.hz, scan.dbm, left=-inf, right=-inf) for scan in scans]
    dbm = np.max(levels, axis=0)
    dbm = np.where(np.isfinite(dbm), dbm, np.interp(hz, whole.hz, whole.dbm))  # between two pieces
    return Scan(hz, dbm, ones * step_hz / 2, ones * whole.rbw_hz.max(), ones * whole.noise_dbm.max())


def _centres_hz(scan: Scan, width_hz: float, band: Band) -> Floats:
    """Each stretch within 20 dB of the top is one channel, or several on a raster that its ripple shows.

    Counting peaks would count the two tones of a wide FSK, and the scatter on a noise-like signal's top.
    """
    level_dbm, step_hz = scan.dbm.max() - _DOWN_DB, 2 * scan.half_hz[0]
    if level_dbm < scan.noise_dbm[0] + CLEAR_DB:
        raise Incomplete("No hopping signal stands 28 dB over the analyzer's noise. Check that it is on.")
    width_hz = hypot(width_hz, scan.rbw_hz[0] * sqrt(_DOWN_DB / 3.01))  # as this RBW draws it
    stretches: list[list[float]] = []
    for start, stop in runs.above(scan.dbm, level_dbm).T:
        low_hz, high_hz = scan.hz[start] - step_hz / 2, scan.hz[stop - 1] + step_hz / 2
        if stretches and high_hz - stretches[-1][0] <= _ONE_CHANNEL * width_hz:
            stretches[-1][1] = high_hz  # the other tone of one channel
        else:
            stretches.append([low_hz, high_hz])
    crowded = [Band(*ends_hz) for ends_hz in stretches if ends_hz[1] - ends_hz[0] > _ONE_CHANNEL * width_hz]
    raster_hz = _raster_hz(scan, crowded, width_hz) if crowded else width_hz
    centres_hz: list[float] = []
    for low_hz, high_hz in stretches:
        if high_hz - low_hz > _ONE_CHANNEL * width_hz:
            count = max(round((high_hz - low_hz - width_hz) / raster_hz), 1) + 1
        else:
            count = int(high_hz - low_hz > width_hz / 2)  # a narrower one is a spur
        centres_hz += list((low_hz + high_hz) / 2 + raster_hz * (np.arange(count) - (count - 1) / 2))
    return np.array([hz for hz in centres_hz if band.low_hz <= hz <= band.high_hz])


def _raster_hz(scan: Scan, crowded: Sequence[Band], width_hz: float) -> float:
    """The least shift by which the ripple on these stretches repeats."""
    step_hz = 2 * scan.half_hz[0]
    tops = [Band(band.low_hz + width_hz / 3, band.high_hz - width_hz / 3) for band in crowded]
    ripple_db = np.where(scan.inside(*tops), scan.dbm - scan.dbm[scan.inside(*tops)].mean(), np.nan)
    shifts = np.arange(1, int(_ONE_CHANNEL * width_hz / step_hz))
    squares = ((ripple_db[shift:] - ripple_db[:-shift]) ** 2 for shift in shifts)
    misfits = np.array([np.nanmean(each) if not np.isnan(each).all() else inf for each in squares])
    misfits = misfits[np.isfinite(misfits)]
    dips = 1 - misfits / np.maximum.accumulate(misfits + _FLAT_DB**2)
    is_dip = (dips[1:-1] >= dips[:-2]) & (dips[1:-1] > dips[2:]) & (misfits[1:-1] < misfits[:-2])
    found = np.flatnonzero(is_dip & (dips[1:-1] > max(_LEAST_DIP, 0.8 * dips[1:-1][is_dip].max(initial=0))))
    if not len(found) or misfits.max() < 2 * _FLAT_DB**2:
        raise _Unresolved(
            "The channels run together in the held trace, and cannot be counted. They may be closer than "
            "the rule allows."
        )
    # That is good to a point. The ripple's own line in its spectrum places it far more closely.
    rough_hz, size = shifts[found[0] + 1] * step_hz, 32 * len(ripple_db)
    strengths, per_hz = np.abs(np.fft.rfft(np.nan_to_num(ripple_db), size)), np.fft.rfftfreq(size, step_hz)
    return float(1 / per_hz[np.argmax(strengths * (np.abs(per_hz * rough_hz - 1) < 0.1))])


def channels_hz(captures: Captures, request: Request) -> Floats:
    """The middle of each channel in the band. Raises Incomplete unless there are two or more."""
    traces, width_hz = captures.of("hop-channels"), _width_hz(captures, request)
    check_held(traces, (1.0, width_hz / 2))
    if missing := gaps(traces, request.aims.band):
        raise Incomplete(f"No trace covers {range_text(missing[0])}. The count needs the whole band.")
    if max(trace.x_step for trace in traces) > width_hz / _RBWS_IN_CHANNEL:
        raise Incomplete("The trace's points are too far apart for the channels. Take the band in pieces.")
    centres_hz = _centres_hz(_held(traces, captures), width_hz, request.aims.band)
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
    scan = _held(traces, captures)
    marks = tuple(Mark("channel", float(hz), float(np.interp(hz, scan.hz, scan.dbm))) for hz in centres_hz)
    closest = int(np.argmin(np.abs(np.diff(centres_hz) - apart_hz)))
    method = f"peak detector and max hold over the band, at an RBW of {format_frequency(rbw_of(traces[0]))}"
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
        method=f"the least between neighbours anywhere in the band, from the {method}",
        marks=marks[closest : closest + 2],
    )
    return Measurement(readings=(counted, separation))


METHOD = Method("hopping channels", next_sweep, read, is_needed=lambda request: request.aims.is_first)
