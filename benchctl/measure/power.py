"""Conducted power: a peak where an instrument gives a true one, or else the average within a burst."""

from dataclasses import replace

import numpy as np

from benchctl.captures.capture import Capture
from benchctl.captures.units import TO_DBM
from benchctl.errors import BenchFault, Notice
from benchctl.measure import bandwidth, droop, levels, meter, power_sweeps, spectrum, timing
from benchctl.measure.bandwidth import COVERED_DB
from benchctl.measure.clauses import citing, clause
from benchctl.measure.levels import Level
from benchctl.measure.method import Captures, Method, Request, rbw_of
from benchctl.measure.validity import spectrum_of
from benchctl.measure.watch import watches
from benchctl.quantities import format_frequency, mw_to_dbm, to_db
from benchctl.result import Measurement, PowerReading, Reading

_MOST_RBWS = 1.5  # the widest signal for which the filter's loss may stand in for a measurement
_LOOSEST_FRACTION_DB = 1.0  # between the bounds of an on fraction that may correct an average


def read(captures: Captures, request: Request) -> Measurement:
    """The power at the antenna port. Raises a BenchFault where no reading is safe, or two disagree."""
    if captures.of("export"):
        return _of_export(captures.last("export"), request)
    rbw_hz = rbw_of(captures.last("peak"))
    kept_out_db = bandwidth.kept_out_db(captures, request, rbw_hz)
    analyzer_peak = _through_filter(levels.peak(captures), rbw_hz, kept_out_db).plus(request.analyzer_loss_db)
    meter_peak, meter_mean = meter.read_levels(captures, request)
    analyzer_average, meter_average = _averages(meter_mean, captures, request)
    meter.cross_check(captures, request, analyzer_peak, analyzer_average, meter_peak, meter_average)
    meter_peak = meter.counts(meter_peak, analyzer_peak, request)
    meter_average = meter.counts(meter_average, analyzer_peak, request)
    warnings = power_sweeps.linearity_notices(captures)
    if not (meter_peak or meter_average):
        warnings += meter.set_aside(captures)

    true_peak = analyzer_peak if kept_out_db <= COVERED_DB else None
    peaks = [level for level in (true_peak, meter_peak) if level]
    averages = [level for level in (analyzer_average, meter_average) if level]
    if peaks:
        judged = max(peaks, key=lambda level: level.dbm)
    elif averages:  # one over few periods is only a check on the other
        judged = min(averages, key=lambda level: level.most_dbm - level.least_dbm)
    else:
        judged = analyzer_peak
        warnings += (_marginal(bandwidth.widest_hz(captures, request), rbw_hz, kept_out_db),)
    droop_db = droop.fall_db(watches(captures)[0], captures)
    if not true_peak and judged is not analyzer_peak and droop_db > droop.SAME_DB:
        words = (
            f"{judged.words}, plus {droop_db:.2f} dB by which the transmitter had fallen since it was keyed"
        )
        judged = replace(judged.plus(droop_db, 0.0), words=words)
    for level in averages:
        if (short_db := level.least_dbm - judged.dbm) > 0 and peaks:  # no peak is under its average
            words = f"{judged.words}, plus {short_db:.2f} dB to reach the average that was read"
            judged = replace(judged.plus(short_db, 0.0), words=words)
        elif short_db > 0:
            judged = replace(level, dbm=level.least_dbm)

    width_hz = request.declared_bandwidth_hz
    if captures.of("bandwidth"):
        width_hz = bandwidth.widest_hz(captures, request, request.sequence.bandwidth.down_db)
    by_analyzer, by_meter = true_peak or analyzer_average, meter_peak or meter_average
    return _measurement(
        judged,
        request,
        warnings,
        shown=(judged if judged.way.startswith("analyzer") else analyzer_peak).capture,
        analyzer_dbm=by_analyzer.dbm if by_analyzer else None,
        meter_dbm=by_meter.dbm if by_meter else None,
        width_hz=width_hz,
    )


def is_average(captures: Captures, request: Request) -> bool:
    """Whether a live channel's power is judged by its average, in the antenna-port tests."""
    is_measured_so = request.power and read(captures, request).powers[0].measured_as != "peak"
    return is_measured_so or request.aims.by_average


def _averages(
    meter_mean: Level | None, captures: Captures, request: Request
) -> tuple[Level | None, Level | None]:
    """The analyzer's and the meter's, within a burst. There are none if the duty cycle is not constant."""
    by_meter, band_mean = _while_on(meter_mean, captures, request), levels.band_mean(captures)
    if by_analyzer := _while_on(band_mean and band_mean.plus(request.analyzer_loss_db), captures, request):
        by_analyzer = _if_constant(by_analyzer, captures, request)
        return by_analyzer, by_analyzer and by_meter
    return None, by_meter


def _through_filter(held: Level, rbw_hz: float, kept_out_db: float) -> Level:
    words = f"{held.words} at an RBW of {format_frequency(rbw_hz)}"
    if round(kept_out_db, 2):
        words += f", plus {kept_out_db:.2f} dB for what the filter may keep out"
    return replace(held.plus(kept_out_db, 0.0), words=words)


def _while_on(mean: Level | None, captures: Captures, request: Request) -> Level | None:
    """A mean, corrected for the off time. None where the on fraction is too loosely known."""
    if mean is None:
        return None
    least, most = timing.on_fraction(captures, request.window_s)
    if least <= 0 or to_db(most / least) > _LOOSEST_FRACTION_DB:
        return None
    # The duty cycle rests on the greater fraction too, so an error in it cancels in the time-averaged power.
    off_db = -to_db(most)
    return replace(
        mean.plus(off_db, off_db, -to_db(least)), words=f"{mean.words}, plus {off_db:.2f} dB for the off time"
    )


def _if_constant(average: Level, captures: Captures, request: Request) -> Level | None:
    """An average is right only if the duty cycle was the same during its sweep as during the watch.

    So it must agree with the level inside a burst, scaled up by the signal's width.
    """
    if not captures.of("energy") or not (level := timing.burst_level(captures)):
        return average
    rbw_hz = rbw_of(captures.last("energy"))
    in_filter_dbm = mw_to_dbm(level.power_mw) + request.analyzer_loss_db
    least_dbm = in_filter_dbm + spectrum.filter_loss_db(spectrum_of(captures).least_width_hz(), rbw_hz)
    # The middle of an OFDM signal is a null. Spread as thinly as it is there, the whole would be wider.
    swept = average.capture
    is_near = np.abs(swept.x - request.frequency_hz) <= rbw_hz / 2
    spread_hz = swept.x_step * float(swept.powers.sum() / swept.powers[is_near].mean())
    widest_hz = max(spread_hz, bandwidth.whole_signal(captures).width_hz)
    most_dbm = in_filter_dbm + spectrum.filter_loss_db(widest_hz, rbw_hz)
    if average.apart_db(replace(average, least_dbm=least_dbm, most_dbm=most_dbm)) > meter.SHAPE_DB / 2:
        return None
    if timing.is_uneven(captures, request.window_s):
        return replace(average, dbm=max(average.dbm, least_dbm), most_dbm=max(average.most_dbm, least_dbm))
    return average


def _marginal(width_hz: float, rbw_hz: float, kept_out_db: float) -> Notice:
    """The last resort, for a signal about as wide as the RBW. Raises a BenchFault for a wider one."""
    width, rbw = format_frequency(width_hz, digits=2), format_frequency(rbw_hz)
    widths = f"The signal is {width} wide, and the RBW is {rbw}"
    if width_hz <= _MOST_RBWS * rbw_hz:
        return Notice(
            "rbw-marginal", f"{widths}. The {kept_out_db:.2f} dB that its filter may keep out is added."
        )
    raise BenchFault(
        f"{widths}, so the analyzer's peak would read low. An average needs a constant duty cycle, a level "
        "well above the noise, and an RMS detector or a meter; one of those is lacking. Use a peak power "
        "meter, or a steadier test mode.",
        code="rbw-too-narrow",
    )


def _of_export(capture: Capture, request: Request) -> Measurement:
    """Its peak, plus what its filter keeps out, as in a live run."""
    rbw_hz = rbw_of(capture)
    width_hz = request.declared_bandwidth_hz or 0.0
    drawn_hz = spectrum.flat_width_hz(capture) if capture.kind == "spectrum" else 0.0
    drawn_db = spectrum.filter_loss_db(drawn_hz, rbw_hz)
    if drawn_db > COVERED_DB:  # an analogue filter draws a bare carrier nearly this wide
        width_hz = max(width_hz, drawn_hz)
    kept_out_db = spectrum.filter_loss_db(width_hz, rbw_hz)
    dbm = capture.peak + TO_DBM[capture.unit] - min(capture.settings.offset_db or 0.0, 0.0)
    held = Level(
        dbm,
        dbm,
        dbm + max(drawn_db - kept_out_db, 0.0),
        "analyzer-peak",
        "peak of an exported max-hold trace",
        capture,
    )
    judged = _through_filter(held, rbw_hz, kept_out_db).plus(request.analyzer_loss_db)
    warnings = (_marginal(width_hz, rbw_hz, kept_out_db),) if kept_out_db > COVERED_DB else ()
    return _measurement(judged, request, warnings, shown=capture, analyzer_dbm=judged.dbm)


def _measurement(
    judged: Level,
    request: Request,
    warnings: tuple[Notice, ...],
    *,
    shown: Capture,
    analyzer_dbm: float | None,
    meter_dbm: float | None = None,
    width_hz: float | None = None,
) -> Measurement:
    stated = request.live_sequence and judged.way == "analyzer-peak" and request.sequence.power.clause
    cited = stated or clause(request.system, judged.way, request.edition)
    filed = PowerReading(
        dbm=judged.dbm,
        measured_as="peak" if judged.way.endswith("peak") else "burst-average",
        method=citing(judged.words, cited),
        analyzer_dbm=analyzer_dbm,
        meter_dbm=meter_dbm,
        loss_db=request.meter_loss_db if judged.way.startswith("meter") else request.analyzer_loss_db,
        bandwidth_hz=width_hz,
        capture=shown.name,
    )
    names = tuple(dict.fromkeys((judged.capture.name, shown.name)))
    bounded = Reading("power", judged.dbm, "dBm", judged.least_dbm, judged.most_dbm, cited, names)
    return Measurement(powers=(filed,), warnings=warnings, readings=(bounded,))


METHOD = Method("peak power", power_sweeps.next_sweep, read, is_needed=lambda request: request.power)
