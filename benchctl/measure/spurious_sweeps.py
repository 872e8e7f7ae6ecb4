"""The sweeps for spurious emissions: a scan, quieter passes where the noise is high, and close looks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import inf

import numpy as np

from benchctl.captures.capture import Purpose
from benchctl.measure import runs
from benchctl.measure.emissions import (
    RBW_HZ,
    required_db,
)
from benchctl.measure.holding import Hold, cover, droop_sweep, hold_for
from benchctl.measure.method import Captures, Limits, Method, Request, Sweep
from benchctl.measure.occupied import around_signal
from benchctl.measure.power_sweeps import ATTENUATOR_STEP_DB
from benchctl.measure.scan import Mask, Scan, covered, gaps
from benchctl.measure.spurious import (
    NARROW_UP_TO_HZ,
    SCAN_RBW_HZ,
    held_to_dbm,
    least_bounds,
    ranges,
    read,
    reference_of,
)
from benchctl.quantities import Band, to_db

_QUICK_S = 5.0  # for a pass that no verdict needs
_MOST_CLOSE_LOOKS = 24
_SCAN_READS_LOW_DB = 4.0  # a noise-like emission, since the scan stays on it for less time than a close look


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    hold = hold_for(captures, request, limits)

    def over(purpose: Purpose, band: Band, rbw_hz: float, ranged_db: float = 0.0) -> Sweep | None:
        is_close = purpose in ("reference", "spurious-close", "spurious-check")
        step_hz, held = (rbw_hz / 4, hold) if is_close else (rbw_hz, hold.brief)
        sweep = cover(purpose, band, captures.of(purpose), rbw_hz, step_hz, held, request, limits)
        return sweep and replace(sweep, ranged_db=ranged_db)

    signal = around_signal(captures, request, 1.0)
    if not captures.of("bandwidth-6db") and (sweep := over("reference", signal, RBW_HZ)):
        return sweep
    for band in _scanned(request, limits):
        is_narrow = band.high_hz <= NARROW_UP_TO_HZ and hold.time_s(NARROW_UP_TO_HZ, RBW_HZ) <= _QUICK_S
        if sweep := over("spurious", band, RBW_HZ if is_narrow else SCAN_RBW_HZ):
            return sweep
    if not captures.of("spurious"):
        return None

    scan = least_bounds(captures, request)
    # The carrier is outside these sweeps, so they can do with less attenuation, and so with less noise.
    if quieter := _quieter(scan, hold, captures, request, limits):
        return over(*quieter, -ATTENUATOR_STEP_DB)
    has_looks_left = len(captures.of("spurious-close", "spurious-check")) < _MOST_CLOSE_LOOKS
    if has_looks_left and (band_to_see := _strongest_unseen(scan, captures, request)):
        return over("spurious-close", band_to_see, RBW_HZ, _ranged_db(band_to_see, captures))
    harmonic = _unchecked_harmonic(scan, captures, request) if has_looks_left else None
    if harmonic and gaps(captures.of("spurious-check"), harmonic):
        return over("spurious-check", harmonic, RBW_HZ, _ranged_db(harmonic, captures) + ATTENUATOR_STEP_DB)
    return droop_sweep("spurious-droop", captures)


def _ranged_db(band: Band, captures: Captures) -> float:
    """As the sweep that showed what is there, lest it sink into the noise."""
    return 0.0 if gaps(captures.of("spurious-low", "spurious-fine"), band) else -ATTENUATOR_STEP_DB


def _quieter(
    scan: Scan, hold: Hold, captures: Captures, request: Request, limits: Limits
) -> tuple[Purpose, Band, float] | None:
    """A quick pass where noise may hide the strongest emission; a slow one where it may hide a failure."""
    limit_dbm = reference_of(captures, request).dbm - required_db(captures, request)
    hides_failure = scan.is_noise & (held_to_dbm(scan, captures, request) > limit_dbm)
    hides_strongest = scan.is_noise & (scan.rbw_hz > RBW_HZ * 1.01)
    hides_strongest &= scan.dbm > scan.dbm[~scan.is_noise].max(initial=-inf) - _SCAN_READS_LOW_DB
    hides_strongest &= not captures.of("spurious-close")  # one such pass is enough
    passes: tuple[tuple[Purpose, Mask], ...] = (
        ("spurious-low", hides_strongest | hides_failure),
        ("spurious-fine", hides_failure),
    )
    for (purpose, hidden), side in product(passes, ranges(request)):
        taken = captures.of(purpose)
        left = scan[hidden & scan.touches(side) & ~scan.inside(*covered(taken))]
        if not len(left) or not gaps(taken, band := _around(left, side, captures)):
            continue
        if purpose == "spurious-fine":
            return purpose, band, RBW_HZ
        steps_hz = (step for step in limits.rbws_hz if RBW_HZ <= step <= SCAN_RBW_HZ)
        quick_hz = (step for step in steps_hz if hold.time_s(band.high_hz - band.low_hz, step) <= _QUICK_S)
        if rbw_hz := next(quick_hz, SCAN_RBW_HZ if (hides_failure & scan.touches(band)).any() else None):
            return purpose, band, rbw_hz
    return None


def _scanned(request: Request, limits: Limits) -> Iterator[Band]:
    """As much of the range as the analyzer and the table of losses reach. A loss is never extrapolated."""
    known = request.aims.loss.range if request.aims.loss else Band(0.0, inf)
    for side in ranges(request):
        low_hz, high_hz = (
            max(side.low_hz, known.low_hz),
            min(side.high_hz, known.high_hz, limits.max_frequency_hz),
        )
        parts = (Band(low_hz, min(high_hz, NARROW_UP_TO_HZ)), Band(max(low_hz, NARROW_UP_TO_HZ), high_hz))
        yield from (part for part in parts if part.high_hz - part.low_hz >= 10 * SCAN_RBW_HZ)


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
        side = ranges(request)[bool(scan.hz[top] > request.frequency_hz)]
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


METHOD = Method("spurious emissions", next_sweep, read)
