"""Spurious emissions, from 30 MHz to the tenth harmonic, and the levels in the restricted bands.

A level in 1 MHz is an upper bound on each 100 kHz within it, and is a hundred times as quick to sweep.
So the whole range is scanned at 1 MHz. Only what stands out, or what the noise leaves in doubt, is
taken again at 100 kHz.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchctl.captures.capture import Capture, Purpose
from benchctl.errors import Notice
from benchctl.measure.bursts import Floats
from benchctl.measure.emissions import (
    RBW_HZ,
    ROOM_DB,
    against_reference,
    at_worst_dbm,
    judged_at_edges,
    reference_in,
)
from benchctl.measure.holding import droop_db
from benchctl.measure.method import Captures, Incomplete, Request, rbw_of
from benchctl.measure.scan import CLEAR_DB, Scan, check_held, covered, gaps, names, range_text
from benchctl.quantities import Band, to_db
from benchctl.result import Mark, Measurement, Reading, Shortfall

_LOWEST_HZ, _HIGHEST_HZ, _HARMONICS = 30e6, 40e9, 10  # 47 CFR 15.33(a)
SCAN_RBW_HZ = 1e6
NARROW_UP_TO_HZ = 1e9  # the restricted bands are measured in 100 kHz up to here, and in 1 MHz above
_SAME_DB = 1.0  # by which two looks at one emission may differ
_BLOCK_POINTS, _BLOCKS = 16, 31  # the noise is the median of this much of a scan, which no emission fills

_LATER: tuple[Purpose, ...] = ("spurious-low", "spurious-fine", "spurious-close")
_OTHERS: tuple[Purpose, ...] = ("bandwidth-6db", "bandwidth-20db", "bandwidth-99", "reference", "band-edge")
_FLAT_LOSS = Notice(
    "loss-flat",
    "The path loss is one figure, but cables lose more at the harmonics. Above the band, an emission had to "
    f"pass by {ROOM_DB:g} dB more. Give the loss as a file that reaches the tenth harmonic.",
)


def ranges(request: Request) -> tuple[Band, Band]:
    """What must be swept below the band, and above it."""
    band = request.aims.band
    return Band(_LOWEST_HZ, band.low_hz), Band(band.high_hz, min(_HARMONICS * band.high_hz, _HIGHEST_HZ))


def _own_noise_dbm(trace: Capture) -> Floats:
    """A running median, which follows the steps between the analyzer's bands."""
    levels = np.pad(trace.levels, (0, -len(trace.levels) % _BLOCK_POINTS), "reflect")
    blocks = np.pad(np.median(levels.reshape(-1, _BLOCK_POINTS), axis=1), _BLOCKS // 2, "symmetric")
    medians = np.median(sliding_window_view(blocks, _BLOCKS), axis=1)
    # The greater of a block's and its neighbours', since a step may fall inside the block.
    highest = sliding_window_view(np.pad(medians, 1, "edge"), 3).max(axis=1)
    return np.repeat(highest, _BLOCK_POINTS)[: len(trace.levels)].astype(float)


def _settings_db(trace: Capture) -> float:
    return to_db(rbw_of(trace)) + (trace.settings.attenuation_db or 0.0)


def _scans(captures: Captures, *purposes: Purpose) -> list[Scan]:
    """Each with the noise that the first scan showed there, since an emission may fill a close look."""
    first = sorted(captures.of("spurious"), key=lambda trace: trace.x_start)
    own = {trace: _own_noise_dbm(trace) for trace in first}
    hz = np.concatenate([trace.x for trace in first])
    noise_db = np.concatenate([own[trace] - _settings_db(trace) for trace in first])
    return [
        Scan.of_one(
            trace, own[trace] if trace in own else np.interp(trace.x, hz, noise_db) + _settings_db(trace)
        )
        for trace in captures.of(*purposes)
    ]


def _unjudged(captures: Captures, request: Request) -> tuple[Band, Band]:
    """Both ranges, less what the band-edge test has judged."""
    (below, above), judged = ranges(request), (request.aims.band, *judged_at_edges(captures, request))
    low_hz, high_hz = min(each.low_hz for each in judged), max(each.high_hz for each in judged)
    return Band(below.low_hz, low_hz), Band(high_hz, above.high_hz)


def _outside(scan: Scan, captures: Captures, request: Request) -> Scan:
    below, above = _unjudged(captures, request)
    return scan[~scan.inside(Band(below.high_hz, above.low_hz))]


def least_bounds(captures: Captures, request: Request) -> Scan:
    """Each later sweep takes the place of what it covers. So does a harmonic's check, if it has fallen."""
    scan = Scan.joined(_scans(captures, "spurious"))
    for purpose in _LATER:
        scan = Scan.joined([scan[~scan.inside(*covered(captures.of(purpose)))], *_scans(captures, purpose)])
    for trace, check in zip(captures.of("spurious-check"), _scans(captures, "spurious-check"), strict=True):
        before = scan.inside(*covered([trace]))
        if check.dbm.max() < scan.dbm[before].max(initial=-inf) - _SAME_DB:
            scan = Scan.joined([scan[~before], check])
    return _outside(scan, captures, request)


def _is_flat(captures: Captures) -> bool:
    return any(trace.loss and trace.loss.is_flat for trace in captures.of("spurious"))


def held_to_dbm(scan: Scan, captures: Captures, request: Request) -> Floats:
    """Each point at its worst, which is worse still where the loss at the harmonics is not known."""
    may_lose_more = _is_flat(captures) & (scan.hz > 1.5 * request.frequency_hz)
    return np.maximum(at_worst_dbm(scan), scan.dbm + ROOM_DB * may_lose_more)


def _came_and_went_dbm(captures: Captures, request: Request) -> Floats:
    """The least that each emission in the scan can have had in 100 kHz, whatever a later sweep shows."""
    scan, band = _outside(Scan.joined(_scans(captures, "spurious")), captures, request), request.aims.band
    skirt_hz = 3 * SCAN_RBW_HZ  # within which the scan's filter meets the carrier
    near = Band(band.low_hz - skirt_hz, band.high_hz + skirt_hz)
    real = scan[~scan.is_noise & ~scan.touches(near) & ~scan.inside(*covered(captures.of("spurious-check")))]
    return np.asarray(real.dbm - 20 * np.log10(real.rbw_hz / RBW_HZ))


def _reference_traces(captures: Captures) -> list[Capture]:
    others = captures.of("bandwidth-6db") or captures.of("band-edge") or captures.of("spurious")
    return captures.of("reference") or others


def reference_of(captures: Captures, request: Request) -> Mark:
    """Of the same mode, channel and port. A stronger one would loosen the limit."""
    traces = _reference_traces(captures)
    check_held(traces, (RBW_HZ, RBW_HZ))
    # An exported scan that passes over the channel must agree, or the two had different paths.
    over_channel = [
        [each] for each in captures.of("spurious") if each.x_start < request.frequency_hz < each.x_stop
    ]
    found = (reference_in(Scan.of(each, captures), request) for each in (traces, *over_channel))
    return min(found, key=lambda mark: mark.dbm)


def _shown_elsewhere(captures: Captures, request: Request) -> Scan:
    """Any emission that another trace shows outside the band, unless the band-edge test has judged it."""
    held = [each for each in captures.of(*_OTHERS) if each.settings.detector == "peak"]
    band, edge = request.aims.band, Scan.of(captures.of("band-edge"), captures)
    zones = judged_at_edges(captures, request)
    scanned = Scan.joined(_scans(captures, "spurious"))
    scan = Scan.joined([Scan.of(held, captures), scanned[scanned.inside(*zones)]])
    scan = scan[~scan.is_noise & ~scan.touches(band) & (scan.rbw_hz < 1.01 * RBW_HZ)]
    for zone in zones:
        judged_dbm = edge.dbm[edge.touches(zone)].max() + CLEAR_DB / 2  # two holds may differ by this much
        scan = scan[~(scan.touches(zone) & (scan.dbm < judged_dbm))]
    return scan


def read(captures: Captures, request: Request) -> Measurement:
    traces = captures.of("spurious", *_LATER, "spurious-check")
    check_held(traces, (RBW_HZ, inf))
    reference = reference_of(captures, request)
    scan = Scan.joined([least_bounds(captures, request), _shown_elsewhere(captures, request)])
    if not len(scan):
        raise Incomplete("Its traces show nothing outside the band.")
    worst_dbm = np.r_[held_to_dbm(scan, captures, request), _came_and_went_dbm(captures, request)]
    worst_dbm += droop_db("spurious-droop", captures)  # the reference was taken first
    shown = [*_reference_traces(captures), *traces]
    reading = against_reference("spurious", reference, scan, worst_dbm, shown, request)
    reach = {
        "from_mhz": min(each.x_start for each in traces) / 1e6,
        "to_mhz": max(each.x_stop for each in traces) / 1e6,
    }
    found = Measurement(
        readings=(replace(reading, figures={**reading.figures, **reach}), *_restricted(captures, request)),
        warnings=(_FLAT_LOSS,) if _is_flat(captures) else (),
    )
    scanned = captures.of("spurious")
    if missing := [gap for side in _unjudged(captures, request) for gap in gaps(scanned, side)]:
        mend = "Use an analyzer, and a table of losses, that reach from 30 MHz to the tenth harmonic."
        reason = f"Nothing was swept from {' or from '.join(map(range_text, missing[:3]))}. {mend}"
        found += Measurement(shortfalls=(Shortfall("spurious", reason),))
    return found


def _restricted(captures: Captures, request: Request) -> Iterator[Reading]:
    """The strongest level in each restricted band. A narrow RBW can show an emission, but rule none out."""
    scan = Scan.joined(_scans(captures, "spurious"))
    scan = scan[(scan.hz <= NARROW_UP_TO_HZ) | (scan.rbw_hz >= 0.99 * SCAN_RBW_HZ) | ~scan.is_noise]
    marks = []
    for band in request.aims.restricted:
        if len(inside := scan[scan.touches(band)]):
            top = (inside[~inside.is_noise] if not inside.is_noise.all() else inside).top("emission")
            marks.append(replace(top, hz=min(max(top.hz, band.low_hz), band.high_hz)))
    if marks:
        dbm = max(mark.dbm for mark in marks)
        yield Reading(
            "restricted", dbm, "dBm", dbm, dbm, captures=names(captures.of("spurious")), marks=tuple(marks)
        )
