"""Power spectral density in 3 kHz: by the peak detector after a peak power, and by RMS after an average.

A wider RBW is never scaled down, since a spectral line does not shrink with it. It only shows where to
look, and bounds the rest.
"""

from dataclasses import replace
from math import erf, log, pi, sqrt

import numpy as np

from benchctl.captures.capture import Purpose
from benchctl.measure import power, timing
from benchctl.measure.bursts import Floats, strong_bursts
from benchctl.measure.clauses import port_clause
from benchctl.measure.holding import (
    MISSED_DB,
    check_time,
    cover,
    droop_db,
    droop_sweep,
    hold_for,
    lower_half,
    next_piece,
)
from benchctl.measure.method import Captures, Incomplete, Limits, Method, Request, Sweep, rbw_of
from benchctl.measure.occupied import around_signal
from benchctl.measure.scan import Scan, check_held, check_whole, covered, names
from benchctl.measure.watch import dwell_s
from benchctl.quantities import Band, format_frequency, to_db
from benchctl.result import Measurement, Reading

RBW_HZ, _WIDEST_RBW_HZ = 3e3, 100e3
_SPAN_WIDTHS = 1.1  # of the signal, 20 dB down
_TOP_DB = 3.0  # under the highest point of a first pass, which scatters by about as much
_QUICK_S = 20.0  # for a first pass over the whole signal
_HOLDS, _LONG_HOLDS = 5, 60  # of the sequence's hold: for the figure, and for one near its limit
# The highest of n samples of a noise-like signal grows as ln(n): by this much between those two holds.
_MAY_RISE_DB = 1.5
# Samples of the filter's output in each RBW of an RMS sweep. Their scatter adds about 3 dB, 1 dB and 0.4 dB.
_ROUGH, _THOROUGH, _CLOSE = 20, 150, 1500
_CLOSE_POINTS = 4  # in each RBW of the close look, where the standard asks for two
_PERIODS = {_ROUGH: 4, _THOROUGH: 12, _CLOSE: 120}  # of a signal that comes and goes, likewise


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """A pass over the whole signal, a close look at its top and, near the limit, a thorough pass."""
    whole, is_rms = around_signal(captures, request, _SPAN_WIDTHS), power.is_average(captures, request)
    if is_rms and {"psd-survey", "psd", "psd-thorough"} & limits.refused:
        raise Incomplete("The analyzer has no RMS detector that averages power. Use one that has.")
    span_hz, hold = whole.high_hz - whole.low_hz, hold_for(captures, request, limits)

    def over(purpose: Purpose, band: Band, rbw_hz: float, samples: int, holds: float) -> Sweep | None:
        if is_rms:
            return _average(purpose, band, rbw_hz, samples, captures, request, limits)
        held = hold.brief.lasting(holds * request.sequence.conducted.hold_s)
        return cover(purpose, band, captures.of(purpose), rbw_hz, rbw_hz / 2, held, request, limits)

    def time_s(rbw_hz: float) -> float:
        if is_rms:
            return _rms_time_s(span_hz, rbw_hz, _ROUGH, captures, request)
        return hold.time_s(span_hz, rbw_hz)

    steps_hz = [step for step in limits.rbws_hz if RBW_HZ <= step <= _WIDEST_RBW_HZ]
    rbw_hz = next((step for step in steps_hz if time_s(step) <= _QUICK_S), steps_hz[-1])
    if sweep := over("psd-survey", whole, rbw_hz, _ROUGH, 0.5):
        return sweep
    survey, reach_hz = _spectrum(captures, "psd-survey"), max(rbw_hz, 5 * RBW_HZ)
    top = survey[survey.dbm >= survey.dbm.max() - _TOP_DB]
    closely = Band(top.hz[0] - reach_hz, top.hz[-1] + reach_hz)
    # A peak grows with the time spent on the whole top, and an average settles with that on each RBW.
    if is_rms or hold.time_s(closely.high_hz - closely.low_hz, RBW_HZ) > 2 * _QUICK_S:
        closely = Band(survey.top("peak").hz - reach_hz, survey.top("peak").hz + reach_hz)
    if sweep := over("psd", closely, RBW_HZ, _CLOSE, _HOLDS):
        return sweep
    if sweep := droop_sweep("psd-droop", captures):
        return sweep
    (found,) = read(captures, request).readings
    if captures.of("psd-thorough") or found.value <= request.aims.psd_limit_dbm < found.upper:
        return over("psd-thorough", whole, RBW_HZ, _THOROUGH, _LONG_HOLDS)
    return None


def _rms_time_s(span_hz: float, rbw_hz: float, samples: int, captures: Captures, request: Request) -> float:
    share = _on_share(captures, request)[0]
    period_s = dwell_s(captures) / (1 - share) if share < 0.98 else 0.0
    return span_hz / rbw_hz * max(samples / rbw_hz / share, _PERIODS[samples] * period_s)


def _average(
    purpose: Purpose,
    band: Band,
    rbw_hz: float,
    samples: int,
    captures: Captures,
    request: Request,
    limits: Limits,
) -> Sweep | None:
    """One slow RMS sweep gives what an average of many fast ones would."""
    step_hz = rbw_hz / (_CLOSE_POINTS if purpose == "psd" else 2)
    if (piece := next_piece(purpose, band, captures.of(purpose), rbw_hz, step_hz, limits)) is None:
        return None
    check_time(_rms_time_s(band.high_hz - band.low_hz, rbw_hz, samples, captures, request), band, request)
    while True:
        # A point is the mean of its own time alone, so more points than are needed would each have less.
        needed = round(piece.span_hz / step_hz) + 1
        duration_s = _rms_time_s(piece.span_hz, rbw_hz, samples, captures, request)
        if duration_s <= limits.longest_sweep_s:
            return replace(piece, duration_s=duration_s, points=needed + 1, detector="rms")
        piece = lower_half(piece)


def _on_share(captures: Captures, request: Request) -> tuple[float, float]:
    """The least and the most of the time that is on. Raises Incomplete unless it is known and constant."""
    if not captures.of("watch"):
        if request.aims.duty is None:
            raise Incomplete(
                "An average must be corrected for the off time. State the duty of the test mode."
            )
        return request.aims.duty, request.aims.duty
    least, most = timing.on_fraction(captures, request.window_s)
    if least <= 0:
        raise Incomplete("An average needs a constant duty cycle. Use a steadier test mode.")
    return least, most


def _unsettled_db(captures: Captures) -> tuple[float, float]:
    """What the 3 kHz filter has yet to gain when the longest burst ends: of noise, and of a line."""
    if not captures.of("watch") or not len(bursts := strong_bursts(timing.closest(captures))):
        return 0.0, 0.0
    reach = pi * RBW_HZ * float(bursts.lengths_s.max()) / (2 * sqrt(log(2)))
    return -to_db(erf(reach)), -2 * to_db(erf(reach / sqrt(2)))


def _diluted_db(scan: Scan) -> Floats:
    """An RMS point is a mean along the filter's slope, so a line at its end reads this much low."""
    return np.asarray(3.01 * (2 * np.maximum(scan.step_hz / scan.rbw_hz, 1 / _CLOSE_POINTS)) ** 2 / 3)


def _spectrum(captures: Captures, *purposes: Purpose) -> Scan:
    """RMS points are pooled, to as few in each RBW as were asked for. An analyzer may put more there."""
    scans = []
    for trace in captures.of(*purposes):
        step_hz = rbw_of(trace) / (_CLOSE_POINTS if trace.purpose == "psd" else 2)
        points = int(step_hz / trace.x_step) if trace.settings.detector == "rms" else 1
        if points > 1:
            means = np.convolve(
                np.pad(trace.powers, (0, points - 1), "mean"), np.ones(points) / points, "valid"
            )
            trace = replace(trace, levels=10 * np.log10(means))
        scans.append(Scan.of([trace], captures))
    return Scan.joined(scans)


def read(captures: Captures, request: Request) -> Measurement:
    traces = captures.of("psd-survey", "psd", "psd-thorough")
    close = captures.of("psd", "psd-thorough")
    check_held(close, (RBW_HZ, _WIDEST_RBW_HZ), may_average=True)
    is_rms, is_live = close[0].settings.detector == "rms", bool(captures.of("watch"))
    if not is_live:
        check_whole(close)
        _check_export(_spectrum(captures, "psd"), captures, request)
    rough, thorough = _spectrum(captures, "psd-survey"), _spectrum(captures, "psd-thorough")
    shown = _spectrum(captures, "psd")
    if not is_rms:  # every peak in 3 kHz counts, but a quicker average scatters, and only bounds the rest
        shown = Scan.joined([shown, thorough, rough[rough.rbw_hz < 1.01 * RBW_HZ]])
    rest = Scan.joined([rough[~rough.inside(*covered(captures.of("psd-thorough")))], thorough])
    rest = rest[~rest.inside(*covered(captures.of("psd")))]

    least, most = _on_share(captures, request) if is_rms else (1.0, 1.0)
    top, rbw_hz = shown.top("peak"), max(map(rbw_of, close))
    added_db, most_added_db = (-to_db(most), -to_db(least)) if is_rms else _unsettled_db(captures)
    bounds_dbm = (each.dbm + _diluted_db(each) * is_rms for each in (shown, rest))
    most_dbm = float(np.concatenate(list(bounds_dbm)).max()) + most_added_db
    if is_live and not is_rms:
        most_dbm += MISSED_DB + (0.0 if captures.of("psd-thorough") else _MAY_RISE_DB)
    dbm, is_wide = top.dbm + added_db, rbw_hz > 1.01 * RBW_HZ
    detector = "RMS detector" if is_rms else "peak detector and max hold"
    how = f"{detector}, at an RBW of {format_frequency(rbw_hz)}"
    if round(added_db, 2):
        how += (
            f", plus {added_db:.2f} dB for {'the off time' if is_rms else 'bursts too short for that filter'}"
        )
    if fall_db := droop_db("psd-droop", captures):
        dbm, most_dbm = dbm + fall_db, most_dbm + fall_db
        how += f", plus {fall_db:.2f} dB by which the transmitter had fallen since it was keyed"
    reading = Reading(
        "psd",
        dbm,
        "dBm",
        dbm - 2 * to_db(rbw_hz / RBW_HZ) - (top.dbm - shown.noise_dbm.min() if top.is_noise else 0.0),
        most_dbm,
        port_clause("psd-average" if is_rms else "psd", request),
        names(sorted(traces, key=lambda trace: trace.purpose != "psd")),
        method=how,
        is_bound=is_wide or top.is_noise,
        marks=(top,),
        figures={"peak_mhz": top.hz / 1e6} | ({"off_time_db": added_db + 0.0} if is_rms else {}),
    )
    return Measurement(readings=(reading,))


def _check_export(scan: Scan, captures: Captures, request: Request) -> None:
    """One over part of a wide signal may lack its highest slice. The trace of a bandwidth shows the whole."""
    ends = max(len(scan) // 20, 1)
    is_whole = max(scan.dbm[:ends].max(), scan.dbm[-ends:].max()) <= scan.dbm.max() - 6
    top_hz = np.array([request.frequency_hz])
    for trace in captures.of("bandwidth-6db", "bandwidth-20db"):
        top_hz = np.r_[top_hz, trace.x[trace.levels >= trace.peak - 6]]
        # Not even a train of pulses falls faster than the square of the RBW.
        if scan.dbm.max() < Scan.of([trace], captures).dbm.max() - 2 * to_db(max(rbw_of(trace) / RBW_HZ, 2)):
            raise Incomplete(f"Its level is too far under that of {trace.name}. Check the loss of each.")
    if not is_whole or top_hz.min() < scan.hz[0] or top_hz.max() > scan.hz[-1]:
        raise Incomplete(
            "Its trace does not hold the whole signal. Span 1.5 times the 6 dB bandwidth, or more."
        )


METHOD = Method("power spectral density", next_sweep, read)
