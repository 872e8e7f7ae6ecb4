"""The band edges: the highest 100 kHz at or beyond an edge, against the strongest 100 kHz in the band."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from benchctl.captures.capture import Capture, Purpose
from benchctl.measure import hopping, power
from benchctl.measure.bursts import Floats
from benchctl.measure.clauses import port_clause
from benchctl.measure.holding import MISSED_DB, Hold, cover, hold_for
from benchctl.measure.method import Captures, Incomplete, Limits, Method, Request, Sweep
from benchctl.measure.occupied import around_signal, measured_width_hz
from benchctl.measure.scan import CLEAR_DB, Scan, check_held, covered, names
from benchctl.measure.threshold import ON_DB
from benchctl.measure.validity import MOST_OFFSET_HZ
from benchctl.quantities import Band, dbm_to_mw, format_frequency, mw_to_dbm
from benchctl.result import Mark, Measurement, Reading, Shortfall

RBW_HZ = 100e3
ROOM_DB = 6.0  # by which noise must be under a limit, to show that no emission is over it
_BEYOND_HZ = 10e6  # past the edge; the spurious scan goes on from there
_LEAST_BEYOND_HZ = 1e6  # of an export
_HOPPING_SWEEP_S = 0.02  # so that even the fewest sweeps span many hops
_MAY_FALL_DB, _LONG_HOLDS = 3.0, 30  # a pass by less than this is held for this many times as long
_EXACT_DB = 0.5  # a figure that may be further than this from the truth is given as a bound
_THERMAL_DBM = -124.0  # in 100 kHz: no emission is known to be weaker


def against_reference(
    test: str,
    reference: Mark,
    outside: Scan,
    worst_dbm: Floats,
    traces: Sequence[Capture],
    request: Request,
) -> Reading:
    """The highest point outside the band, in dB under the reference. Noise or a wide RBW only bounds it."""
    is_placed = ~outside.touches(request.aims.band) | (outside.step_hz <= RBW_HZ)
    exact = outside[~outside.is_noise & (outside.rbw_hz < 1.01 * RBW_HZ) & is_placed]
    top = outside.top("emission")
    marks, surely_dbm = [reference, top], _THERMAL_DBM
    if len(exact):  # less the most that the noise can have added
        found = exact.top("emission")
        noise_dbm = float(exact.noise_dbm[np.argmax(exact.dbm)]) + CLEAR_DB / 2
        surely_dbm = mw_to_dbm(dbm_to_mw(found.dbm) - dbm_to_mw(noise_dbm))
        marks += [found] * (found != top)
    return Reading(
        test,
        reference.dbm - top.dbm,
        "dB",
        reference.dbm - float(worst_dbm.max()),
        reference.dbm - min(surely_dbm, top.dbm),
        port_clause(test, request),
        names(traces),
        method="peak detector and max hold, at an RBW of 100 kHz",
        is_bound=surely_dbm < top.dbm - _EXACT_DB,
        marks=tuple(marks),
        figures={"reference_dbm": reference.dbm, "emission_dbm": top.dbm, "emission_mhz": top.hz / 1e6},
    )


def at_worst_dbm(scan: Scan) -> Floats:
    """What each point is held to. An emission may hide in the noise, so that needs room under the limit."""
    return np.maximum(scan.dbm + MISSED_DB, np.minimum(scan.dbm, scan.noise_dbm + CLEAR_DB / 2) + ROOM_DB)


def reference_in(scan: Scan, request: Request) -> Mark:
    inside = scan[scan.touches(request.aims.band)]
    if not len(inside) or inside.dbm.max() < inside.noise_dbm.max() + 2 * CLEAR_DB:
        raise Incomplete("No signal stands clear of the noise in the band, to be the reference level.")
    return inside.top("reference")


def _sides(request: Request) -> list[tuple[float, int]]:
    """The edges that this channel is nearest to of all the mode's, each with the way out of the band."""
    band = request.aims.band
    both = ((band.low_hz, -1), (band.high_hz, 1))
    return [side for side, is_outermost in zip(both, request.aims.is_outermost, strict=True) if is_outermost]


def judged_at_edges(captures: Captures, request: Request) -> list[Band]:
    """The ranges beyond the band that the band-edge test judges on this channel."""
    return [
        Band(each.low_hz, edge_hz) if outward < 0 else Band(edge_hz, each.high_hz)
        for edge_hz, outward in _sides(request)
        for each in covered(captures.of("band-edge"))
        if each.low_hz < edge_hz < each.high_hz
    ]


def _next_sweep(
    purpose: Purpose, signal: Band, hold: Hold, taken: Sequence[Capture], request: Request, limits: Limits
) -> Sweep | None:
    """One trace holds the channel and the edge, so that the reference and the emission are held alike."""
    for edge_hz, outward in _sides(request):
        ends_hz = (signal.low_hz, signal.high_hz, edge_hz + outward * _BEYOND_HZ)
        wanted = Band(min(ends_hz), min(max(ends_hz), limits.max_frequency_hz))
        finest_hz = (wanted.high_hz - wanted.low_hz) / (limits.max_points - 1)
        step_hz = min(max(finest_hz, RBW_HZ / 10), RBW_HZ / 3)
        if sweep := cover(purpose, wanted, taken, RBW_HZ, step_hz, hold, request, limits):
            return sweep
    return None


def _next_fixed(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    signal, hold = around_signal(captures, request, 1.0), hold_for(captures, request, limits)
    if sweep := _next_sweep("band-edge", signal, hold, captures.of("band-edge"), request, limits):
        return sweep
    # A rare run of symbols may splash further, so a narrow pass must hold for much longer too.
    taken, limit_db = captures.of("band-edge-long"), required_db(captures, request)
    readings = _read("band-edge", captures, request).readings
    if not (taken or any(limit_db <= each.value < limit_db + _MAY_FALL_DB for each in readings)):
        return None
    longer = hold.lasting(_LONG_HOLDS * request.sequence.conducted.hold_s)
    return _next_sweep("band-edge-long", signal, longer, taken, request, limits)


def required_db(captures: Captures, request: Request) -> float:
    """The limit that the sweeps aim to show. The rules decide which is applied."""
    return 30.0 if power.is_average(captures, request) else 20.0


def _next_hopping(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """As many sweeps as it took to see every channel again; and more, until the outermost has shown."""
    signal, outermost_hz = around_signal(captures, request, 1.0), _outermost_hz(captures, request)
    reach_hz = signal.high_hz - request.frequency_hz
    signal = Band(
        min(signal.low_hz, outermost_hz[0] - reach_hz), max(signal.high_hz, outermost_hz[-1] + reach_hz)
    )
    sweeps = captures.last("hop-channels").settings.sweeps or 1
    while True:
        taken = [trace for trace in captures.of("hopping-edge") if trace.settings.sweeps == sweeps]
        hold = Hold(inf, sweeps, sweeps * _HOPPING_SWEEP_S, retrace_s=limits.retrace_s)
        if sweep := _next_sweep("hopping-edge", signal, hold, taken, request, limits):
            return sweep
        if _shows_outermost(captures, request):
            return None
        sweeps *= 2


def _outermost_hz(captures: Captures, request: Request) -> list[float]:
    """The hopping channel that is nearest to each of this channel's edges."""
    centres_hz = hopping.channels_hz(captures, request)
    return [float(centres_hz[-1 if outward > 0 else 0]) for _, outward in _sides(request)]


def _shows_outermost(captures: Captures, request: Request) -> bool:
    """A hold that is too short may lack the very channel that makes the emission.

    Another channel must show too, if the trace spans any. Otherwise the radio may not have been hopping.
    """
    scan, half_hz = Scan.of(captures.of("hopping-edge"), captures), measured_width_hz(captures, 6.0) / 2
    least_dbm = reference_in(scan, request).dbm - ON_DB

    def is_shown(hz: float) -> bool:
        return bool(scan.dbm[scan.touches(Band(hz - half_hz, hz + half_hz))].max(initial=-inf) > least_dbm)

    spanned_hz = [hz for hz in hopping.channels_hz(captures, request) if scan.hz[0] < hz < scan.hz[-1]]
    is_hopping = sum(map(is_shown, spanned_hz)) >= min(len(spanned_hz), 2)
    return is_hopping and all(map(is_shown, _outermost_hz(captures, request)))


def _read(purpose: Purpose, captures: Captures, request: Request) -> Measurement:
    traces = captures.of(purpose) + (captures.of("band-edge-long") if purpose == "band-edge" else [])
    check_held(traces, (RBW_HZ, RBW_HZ))
    scan, band, found = Scan.of(traces, captures), request.aims.band, Measurement()
    reference = reference_in(scan, request)
    if purpose == "band-edge" and not captures.of("watch") and not _is_on_channel(scan, reference, request):
        reason = f"The trace shows a signal at {format_frequency(reference.hz, digits=5)}, off the channel."
        found += Measurement(shortfalls=(Shortfall("band-edge", reason),))
    if purpose == "hopping-edge" and not _shows_outermost(captures, request):
        reason = "The trace must show the outermost channel and another. Hold it for longer, while hopping."
        found += Measurement(shortfalls=(Shortfall("band-edge", reason),))
    for edge_hz, outward in _sides(request):
        low_hz, high_hz = sorted((request.frequency_hz, edge_hz + outward * _LEAST_BEYOND_HZ))
        if not any(each.low_hz <= low_hz and high_hz <= each.high_hz for each in covered(traces)):
            reason = f"No trace spans from the channel to beyond the edge at {format_frequency(edge_hz)}."
            found += Measurement(shortfalls=(Shortfall("band-edge", reason),))
            continue
        outside = scan[~scan.inside(band) & (outward * (scan.hz - (band.low_hz + band.high_hz) / 2) > 0)]
        reading = against_reference("band-edge", reference, outside, at_worst_dbm(outside), traces, request)
        found += Measurement(
            readings=(replace(reading, figures={"edge_mhz": edge_hz / 1e6, **reading.figures}),)
        )
    return found


def _is_on_channel(scan: Scan, reference: Mark, request: Request) -> bool:
    """An export taken one channel further in would show a cleaner edge. Its span may cut the signal."""
    top_hz = scan.hz[scan.touches(request.aims.band) & (scan.dbm >= reference.dbm - 6)]
    low_hz, high_hz, channel_hz = top_hz[0], top_hz[-1], request.frequency_hz
    if low_hz == scan.hz[0] or high_hz == scan.hz[-1]:
        return bool(low_hz - MOST_OFFSET_HZ <= channel_hz <= high_hz + MOST_OFFSET_HZ)
    return bool(abs((low_hz + high_hz) / 2 - channel_hz) <= MOST_OFFSET_HZ + (high_hz - low_hz) / 10)


def _is_outermost(request: Request) -> bool:
    return any(request.aims.is_outermost)


FIXED = Method(
    "band edge",
    _next_fixed,
    lambda captures, request: _read("band-edge", captures, request),
    is_needed=_is_outermost,
)
HOPPING = Method(
    "band edge, hopping",
    _next_hopping,
    lambda captures, request: _read("hopping-edge", captures, request),
    is_needed=_is_outermost,
)
