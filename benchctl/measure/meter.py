"""The power meter: its peak where that suits the signal, or else its average; and the cross-check."""

from dataclasses import replace
from math import ceil, inf
from typing import Literal

from benchctl.captures.capture import Capture
from benchctl.errors import BenchFault, Notice
from benchctl.measure import bandwidth, levels, timing, validity
from benchctl.measure.levels import Level
from benchctl.measure.method import Captures, Limits, Method, Request, Sweep, rbw_of
from benchctl.measure.on_time import MOST_CREST_DB
from benchctl.measure.spectrum import filter_loss_db
from benchctl.measure.watch import dwell_s, watch_rbw_hz
from benchctl.quantities import dbm_to_mw, mw_to_dbm, to_db
from benchctl.result import Measurement

# How far a real spectrum may be from the flat one that the filter's loss is worked for.
SHAPE_DB = 3.0
NOTHING_DBM = -200.0  # stored where the meter found nothing to measure
_NOISE_SHARE = 0.0233  # a meter's range begins where its noise is this share of the reading: 0.1 dB
# A part of a period at the end of an integration errs by one period's share at most.
_PERIODS, _LEAST_PERIODS, _LEAST_INTEGRATION_S = 100, 4, 0.5


def likely_reading(captures: Captures, request: Request, limits: Limits) -> Literal["peak", "average"] | None:
    """A peak needs a video bandwidth that covers the signal (ANSI C63.10 11.9.1.3), and a higher level."""
    if limits.meter is None or request.meter_loss_db is None:
        return None
    at_meter_dbm = levels.peak(captures).dbm + request.analyzer_loss_db - request.meter_loss_db
    least_dbm = limits.meter.least_peak_dbm
    return (
        "peak"
        if least_dbm is not None and at_meter_dbm >= least_dbm and _covers(captures, request, limits)
        else "average"
    )


def _covers(captures: Captures, request: Request, limits: Limits) -> bool:
    width_hz = bandwidth.widest_hz(captures, request)
    if bandwidth.is_covered(captures, request):
        width_hz = min(width_hz, watch_rbw_hz(captures) / 2)
    return bool(
        limits.meter
        and limits.meter.least_peak_dbm is not None
        and limits.meter.video_bandwidth_hz >= width_hz
    )


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    if limits.meter is None:
        return None
    if _covers(captures, request, limits) and not captures.of("meter-peak"):
        return Sweep("meter-peak", max(dwell_s(captures), 0.1))
    has_peak = any(map(_is_in_range, captures.of("meter-peak")))
    if captures.of("meter-average") or (has_peak and not captures.of("average")):
        return None
    cycle_s = _cycle_s(captures, request)
    # A meter may round its time up to twice what is asked.
    periods = max(min(_PERIODS, limits.quick_s / 2 // cycle_s), ceil(_LEAST_INTEGRATION_S / cycle_s))
    periods = max(periods, min(_LEAST_PERIODS, limits.longest_sweep_s / 2 / cycle_s))
    return Sweep("meter-average", periods * cycle_s)


def _cycle_s(captures: Captures, request: Request) -> float:
    pattern, _ = timing.rhythm(captures, request.window_s)
    return pattern.period_s if pattern else dwell_s(captures)


def _is_in_range(reading: Capture) -> bool:
    least_dbm, most_dbm = reading.settings.range_dbm or (-inf, inf)
    return least_dbm <= reading.peak <= most_dbm and not reading.settings.overloaded


def _level(reading: Capture, captures: Captures, request: Request) -> Level:
    """Outside its range a meter still bounds the truth: past the top it reads low, and in its noise high."""
    dbm, (least_dbm, most_dbm) = reading.peak, reading.settings.range_dbm or (-inf, inf)
    low_dbm = high_dbm = dbm
    if reading.settings.overloaded or dbm > most_dbm:
        # Bursts past the top are compressed, although their mean may be under it.
        low_dbm, high_dbm = max(dbm, most_dbm) if reading.purpose == "meter-peak" else dbm, inf
    elif dbm < least_dbm:
        noise_mw = dbm_to_mw(least_dbm) * _NOISE_SHARE
        low_dbm = mw_to_dbm(dbm_to_mw(dbm) - noise_mw) if dbm_to_mw(dbm) > 2 * noise_mw else -inf
        high_dbm = least_dbm if dbm == NOTHING_DBM else mw_to_dbm(dbm_to_mw(dbm) + noise_mw)
    if reading.purpose == "meter-peak":
        level = Level(dbm, low_dbm, high_dbm, "meter-peak", "peak power meter", reading)
    else:
        # It may hold one period more or less than its share; and so may the watch, of a rare busy spell.
        part_s = max(_cycle_s(captures, request), timing.surplus_s(captures, request.window_s))
        part = part_s / reading.x_stop
        if timing.is_uneven(captures, request.window_s):
            part += part_s / captures.last("energy", "fraction").x_stop
        part_db = to_db(1 + part)
        level = Level(
            dbm, low_dbm - part_db, high_dbm + part_db, "meter-average", "average power meter", reading
        )
    return level.plus(request.meter_loss_db or 0.0)


def read_levels(captures: Captures, request: Request) -> tuple[Level | None, Level | None]:
    """The meter's peak and its mean, at the antenna port, whether or not they are in its range."""
    peak, mean = (
        _level(captures.last(purpose), captures, request) if captures.of(purpose) else None
        for purpose in ("meter-peak", "meter-average")
    )
    return peak, mean


def counts(level: Level | None, analyzer_peak: Level, request: Request) -> Level | None:
    """The level, if the meter had it in range. A mean is not in range if the bursts were above it."""
    if level is None or not _is_in_range(level.capture):
        return None
    most_dbm = (level.capture.settings.range_dbm or (-inf, inf))[1] + (request.meter_loss_db or 0.0)
    return None if level.way == "meter-average" and analyzer_peak.dbm > most_dbm else level


def cross_check(
    captures: Captures,
    request: Request,
    analyzer_peak: Level,
    analyzer_average: Level | None,
    meter_peak: Level | None,
    meter_average: Level | None,
) -> None:
    """Peak against peak, and average against average. Raises a BenchFault where they disagree."""
    agree_db, rbw_hz = request.sequence.meter.agree_db, rbw_of(captures.last("peak"))
    kept_out_db = bandwidth.kept_out_db(captures, request, rbw_hz)
    if kept_out_db > bandwidth.COVERED_DB:
        # That is for the least width that the signal can have, and a coarse spectrum leaves room for more.
        wider_db = max(filter_loss_db(bandwidth.widest_hz(captures, request), rbw_hz) - kept_out_db, 0.0)
        analyzer_peak = analyzer_peak.plus(0.0, most_db=wider_db + SHAPE_DB - agree_db)
    expected = analyzer_average
    if expected is None and captures.of("energy") and (level := timing.burst_level(captures)):
        dbm = mw_to_dbm(level.power_mw) + request.analyzer_loss_db
        expected = replace(
            analyzer_peak,
            dbm=dbm,
            least_dbm=dbm,
            most_dbm=dbm + analyzer_peak.most_dbm - analyzer_peak.least_dbm,
        )
    expected = expected or analyzer_peak.plus(0.0, least_db=-MOST_CREST_DB)
    if (
        meter_average
        and not counts(meter_average, analyzer_peak, request)
        and _is_in_range(meter_average.capture)
    ):
        meter_average = meter_average.plus(0.0, most_db=inf)
    for quantity, ours, its in (
        ("burst average", expected, meter_average),
        ("peak", analyzer_peak, meter_peak),
    ):
        if its and ours.apart_db(its) > agree_db:
            raise _disagreement(quantity, ours, its)
    if meter_peak and analyzer_average and analyzer_average.least_dbm > meter_peak.most_dbm + agree_db:
        raise validity.still_hopping(
            f"The burst average ({analyzer_average.dbm:.1f} dBm) is above the peak ({meter_peak.dbm:.1f} dBm)"
        )


def _disagreement(quantity: str, analyzer: Level, meter: Level) -> BenchFault:
    by_meter = "nothing in its range" if meter.capture.peak == NOTHING_DBM else f"{meter.dbm:.2f} dBm"
    lower = "analyzer" if analyzer.most_dbm < meter.least_dbm else "meter"
    return BenchFault(
        f"The analyzer and the meter disagree: the {quantity} is {analyzer.dbm:.2f} dBm by the analyzer and "
        f"{by_meter} by the meter. Check the cable and connectors to the {lower}, and each loss in the "
        "bench file.",
        code="instruments-disagree",
    )


def set_aside(captures: Captures) -> tuple[Notice, ...]:
    """The warning for a meter that was read, and gave nothing that counts."""
    if not captures.of("meter-peak", "meter-average"):
        return ()
    reading = captures.last("meter-peak", "meter-average")
    least_dbm, most_dbm = reading.settings.range_dbm or (-inf, inf)
    side = "below" if reading.peak < least_dbm and not reading.settings.overloaded else "above"
    why = f"the signal is {side} its range, {least_dbm:g} to {most_dbm:g} dBm at its input"
    if reading.settings.overloaded:
        why = f"it was overloaded, since {why}"
    message = f"The power meter was set aside, and the analyzer's reading stands alone: {why}."
    return (Notice("meter-set-aside", message),)


# Its readings are read with the analyzer's, in `power`.
METHOD = Method(
    "power meter", next_sweep, lambda captures, request: Measurement(), "meter", lambda request: request.power
)
