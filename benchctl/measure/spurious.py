"""Spurious emissions, from 30 MHz to the tenth harmonic, and the levels in the restricted bands.

A level in 1 MHz is an upper bound on each 100 kHz within it, and is a hundred times as quick to sweep.
So the whole range is scanned at 1 MHz. Only what stands out, or what the noise leaves in doubt, is
taken again at 100 kHz.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchctl.captures.capture import Capture, Purpose
from benchctl.errors import Notice
from benchctl.measure import power, runs
from benchctl.measure.bursts import Floats
from benchctl.measure.emissions import RBW_HZ, ROOM_DB, against_reference, at_worst_dbm, reference_in
from benchctl.measure.holding import Hold, cover, hold_for
from benchctl.measure.method import Captures, Limits, Method, Request, Sweep, rbw_of
from benchctl.measure.occupied import around_signal
from benchctl.measure.power_sweeps import ATTENUATOR_STEP_DB
from benchctl.measure.scan import Mask, Scan, check_held, covered, gaps, names, range_text
from benchctl.quantities import Band, to_db
from benchctl.result import Mark, Measurement, Reading, Shortfall

_LOWEST_HZ, _HIGHEST_HZ, _HARMONICS = 30e6, 40e9, 10  # 47 CFR 15.33(a)
_SCAN_RBW_HZ = 1e6
_NARROW_UP_TO_HZ = 1e9  # the restricted bands are measured in 100 kHz up to here, and in 1 MHz above
_QUICK_S = 5.0  # for a pass that no verdict needs
_MOST_CLOSE_LOOKS = 24
_SCAN_READS_LOW_DB = 4.0  # a noise-like emission, since the scan stays on it for less time than a close look
_BLOCK_POINTS, _BLOCKS = 16, 31  # the noise is the median of this much of a scan, which no emission fills

_LATER: tuple[Purpose, ...] = ("spurious-low", "spurious-fine", "spurious-close")
_FLAT_LOSS = Notice(
    "loss-flat",
    "The path loss is one figure, but cables lose more at the harmonics. Above the band, an emission had to "
    f"pass by {ROOM_DB:g} dB more. Give the loss as a file that reaches the tenth harmonic.",
)


def _ranges(request: Request) -> tuple[Band, Band]:
    band = request.aims.band
    return Band(_LOWEST_HZ, band.low_hz), Band(band.high_hz, min(_HARMONICS * band.high_hz, _HIGHEST_HZ))


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    hold = hold_for(captures, request)

    def over(purpose: Purpose, band: Band, rbw_hz: float, ranged_db: float = 0.0) -> Sweep | None:
        is_close = purpose in ("reference", "spurious-close", "spurious-check")
        step_hz, held = (rbw_hz / 4, hold) if is_close else (rbw_hz, hold.brief)
        sweep = cover(purpose, band, captures.of(purpose), rbw_hz, step_hz, held, request, limits)
        return sweep and replace(sweep, ranged_db=ranged_db)

    signal = around_signal(captures, request, 1.0)
    if not captures.of("bandwidth-6db") and (sweep := over("reference", signal, RBW_HZ)):
        return sweep
    for band in _scanned(request, limits):
        is_narrow = band.high_hz <= _NARROW_UP_TO_HZ and hold.time_s(_NARROW_UP_TO_HZ, RBW_HZ) <= _QUICK_S
        if sweep := over("spurious", band, RBW_HZ if is_narrow else _SCAN_RBW_HZ):
            return sweep
    if not captures.of("spurious"):
        return None

    scan = _least_bounds(captures, request)
    # The carrier is outside these sweeps, so they can do with less attenuation, and so with less noise.
    if quieter := _quieter(scan, hold, captures, request, limits):
        return over(*quieter, -ATTENUATOR_STEP_DB)
    if len(captures.of("spurious-close", "spurious-check")) >= _MOST_CLOSE_LOOKS:
        return None
    if band_to_see := _strongest_unseen(scan, captures, request):
        return over("spurious-close", band_to_see, RBW_HZ, _ranged_db(band_to_see, captures))
    if harmonic := _unchecked_harmonic(scan, captures, request):
        return over("spurious-check", harmonic, RBW_HZ, _ranged_db(harmonic, captures) + ATTENUATOR_STEP_DB)
    return None


def _ranged_db(band: Band, captures: Captures) -> float:
    """As the sweep that showed what is there, lest it sink into the noise."""
    return 0.0 if gaps(captures.of("spurious-low", "spurious-fine"), band) else -ATTENUATOR_STEP_DB


def _quieter(
    scan: Scan, hold: Hold, captures: Captures, request: Request, limits: Limits
) -> tuple[Purpose, Band, float] | None:
    """A quick pass where noise may hide the strongest emission; a slow one where it may hide a failure."""
    limit_dbm = _reference(captures, request).dbm - (30 if power.is_average(captures, request) else 20)
    hides_failure = scan.is_noise & (_at_worst_dbm(scan, captures, request) > limit_dbm)
    hides_strongest = scan.is_noise & (scan.rbw_hz > RBW_HZ * 1.01)
    hides_strongest &= scan.dbm > scan.dbm[~scan.is_noise].max(initial=-inf) - _SCAN_READS_LOW_DB
    hides_strongest &= not captures.of("spurious-close")  # one such pass is enough
    passes: tuple[tuple[Purpose, Mask], ...] = (
        ("spurious-low", hides_strongest | hides_failure),
        ("spurious-fine", hides_failure),
    )
    for (purpose, hidden), side in product(passes, _ranges(request)):
        taken = captures.of(purpose)
        left = scan[hidden & scan.touches(side) & ~scan.inside(*covered(taken))]
        if not len(left) or not gaps(taken, band := _around(left, side, captures)):
            continue
        if purpose == "spurious-fine":
            return purpose, band, RBW_HZ
        steps_hz = (step for step in limits.rbws_hz if RBW_HZ <= step <= _SCAN_RBW_HZ)
        quick_hz = (step for step in steps_hz if hold.time_s(band.high_hz - band.low_hz, step) <= _QUICK_S)
        if rbw_hz := next(quick_hz, _SCAN_RBW_HZ if (hides_failure & scan.touches(band)).any() else None):
            return purpose, band, rbw_hz
    return None


def _scanned(request: Request, limits: Limits) -> Iterator[Band]:
    """As much of the range as the analyzer and the table of losses reach. A loss is never extrapolated."""
    known = request.aims.loss.range if request.aims.loss else Band(0.0, inf)
    for side in _ranges(request):
        low_hz, high_hz = (
            max(side.low_hz, known.low_hz),
            min(side.high_hz, known.high_hz, limits.max_frequency_hz),
        )
        parts = (Band(low_hz, min(high_hz, _NARROW_UP_TO_HZ)), Band(max(low_hz, _NARROW_UP_TO_HZ), high_hz))
        yield from (part for part in parts if part.high_hz - part.low_hz >= 10 * _SCAN_RBW_HZ)


def _around(points: Scan, side: Band, captures: Captures) -> Band:
    """The range of some points and their filter's skirts, within what the scan could cover of that side."""
    reach_hz = float((points.step_hz + 2 * points.rbw_hz).max())
    scanned = captures.of("spurious")
    low_hz = max(points.hz[0] - reach_hz, side.low_hz, min(trace.x_start for trace in scanned))
    return Band(low_hz, min(points.hz[-1] + reach_hz, side.high_hz, max(trace.x_stop for trace in scanned)))


def _strongest_unseen(scan: Scan, captures: Captures, request: Request) -> Band | None:
    """Where an emission may still be stronger than the strongest that has had a close look."""
    is_seen = scan.inside(*covered(captures.of("spurious-close")))
    best_dbm = scan.dbm[is_seen & ~scan.is_noise].max(initial=-inf)
    is_open = ~is_seen & ~scan.is_noise & (scan.dbm > best_dbm - _SCAN_READS_LOW_DB)
    while is_open.any():
        top = int(np.argmax(np.where(is_open, scan.dbm, -inf)))
        side = _ranges(request)[bool(scan.hz[top] > request.frequency_hz)]
        # Once a wide emission is seen in 100 kHz, all of its scan within this much would be asked for next.
        wider_db = to_db(scan.rbw_hz[top] / RBW_HZ) + _SCAN_READS_LOW_DB
        starts, stops = runs.above(
            np.where(is_open & scan.touches(side), scan.dbm, -inf), scan.dbm[top] - wider_db
        )
        at = np.searchsorted(starts, top, side="right") - 1
        wanted = _around(scan[np.arange(starts[at], stops[at])], side, captures)
        if gaps(captures.of("spurious-close"), wanted):
            return wanted
        is_open[starts[at] : stops[at]] = False  # an end of the scan, which no look can hold whole
    return None


def _unchecked_harmonic(scan: Scan, captures: Captures, request: Request) -> Band | None:
    """The analyzer's mixer makes harmonics too. Those fall with more attenuation, and a real one does not."""
    real = scan[~scan.is_noise]
    if not len(real):
        return None
    top_hz, signal = real.top("emission").hz, around_signal(captures, request, 1.0)
    order = round(top_hz / request.frequency_hz)
    if order < 2 or not order * signal.low_hz <= top_hz <= order * signal.high_hz:
        return None
    looks = [band for band in covered(captures.of("spurious-close")) if band.low_hz <= top_hz <= band.high_hz]
    return Band(looks[0].low_hz + RBW_HZ / 10, looks[0].high_hz - RBW_HZ / 10) if looks else None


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


def _outside(scan: Scan, captures: Captures, request: Request) -> Scan:
    """Less the band, and what the band-edge test has judged."""
    band, edges = request.aims.band, covered(captures.of("band-edge"))
    touching = [each for each in edges if each.low_hz <= band.high_hz and band.low_hz <= each.high_hz]
    low_hz, high_hz = (
        min(each.low_hz for each in (band, *touching)),
        max(each.high_hz for each in (band, *touching)),
    )
    return scan[~scan.inside(Band(low_hz, high_hz))]


def _least_bounds(captures: Captures, request: Request) -> Scan:
    """Each later sweep takes the place of what it covers. So does a harmonic's check, if it has fallen."""
    scan = Scan.joined(_scans(captures, "spurious"))
    for purpose in _LATER:
        ranges = covered(captures.of(purpose))
        scan = Scan.joined([scan[~scan.inside(*ranges)], *_scans(captures, purpose)])
    for trace, check in zip(captures.of("spurious-check"), _scans(captures, "spurious-check"), strict=True):
        before = scan.inside(*covered([trace]))
        if check.dbm.max() < scan.dbm[before].max(initial=-inf) - ATTENUATOR_STEP_DB / 3:
            scan = Scan.joined([scan[~before], check])
    return _outside(scan, captures, request)


def _is_flat(captures: Captures) -> bool:
    return any(trace.loss and trace.loss.is_flat for trace in captures.of("spurious"))


def _at_worst_dbm(scan: Scan, captures: Captures, request: Request) -> Floats:
    may_lose_more = _is_flat(captures) & (scan.hz > 1.5 * request.frequency_hz)
    return np.maximum(at_worst_dbm(scan), scan.dbm + ROOM_DB * may_lose_more)


def _came_and_went_dbm(captures: Captures, request: Request) -> Floats:
    """The least that each emission in the scan can have had in 100 kHz, whatever a later sweep shows."""
    scan, band = _outside(Scan.joined(_scans(captures, "spurious")), captures, request), request.aims.band
    near = Band(
        band.low_hz - 3 * _SCAN_RBW_HZ, band.high_hz + 3 * _SCAN_RBW_HZ
    )  # the filter meets the carrier
    real = scan[~scan.is_noise & ~scan.touches(near) & ~scan.inside(*covered(captures.of("spurious-check")))]
    return np.asarray(real.dbm - 20 * np.log10(real.rbw_hz / RBW_HZ))


def _reference_traces(captures: Captures) -> list[Capture]:
    others = captures.of("bandwidth-6db") or captures.of("band-edge") or captures.of("spurious")
    return captures.of("reference") or others


def _reference(captures: Captures, request: Request) -> Mark:
    """Of the same mode, channel and port. A stronger one would loosen the limit."""
    traces = _reference_traces(captures)
    check_held(traces, (RBW_HZ, RBW_HZ))
    return reference_in(Scan.of(traces, captures), request)


def read(captures: Captures, request: Request) -> Measurement:
    traces = captures.of("spurious", *_LATER, "spurious-check")
    check_held(traces, (RBW_HZ, inf))
    reference, scan = _reference(captures, request), _least_bounds(captures, request)
    worst_dbm = np.r_[_at_worst_dbm(scan, captures, request), _came_and_went_dbm(captures, request)]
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
    seen = captures.of("spurious", "band-edge")
    if missing := [gap for side in _ranges(request) for gap in gaps(seen, side)]:
        mend = "Use an analyzer, and a table of losses, that reach from 30 MHz to the tenth harmonic."
        reason = f"Nothing was swept from {' or from '.join(map(range_text, missing[:3]))}. {mend}"
        found += Measurement(shortfalls=(Shortfall("spurious", reason),))
    return found


def _restricted(captures: Captures, request: Request) -> Iterator[Reading]:
    """The strongest level in each restricted band, from the scans whose RBW is wide enough to say."""
    scan = Scan.joined(_scans(captures, "spurious"))
    scan = scan[(scan.hz <= _NARROW_UP_TO_HZ) | (scan.rbw_hz >= 0.99 * _SCAN_RBW_HZ)]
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


METHOD = Method("spurious emissions", next_sweep, read)
