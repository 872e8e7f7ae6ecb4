"""The conducted power of one port: each instrument's reading, the cross-check, and the choice."""

from dataclasses import dataclass
from math import log10
from typing import Literal

from benchctl.analysis import energy, spectrum, survey
from benchctl.analysis.shots import Purpose, Shot, Shots
from benchctl.analysis.views import Timing
from benchctl.errors import BenchFault, Notice
from benchctl.inputs.sequence import Sequence
from benchctl.quantities import format_frequency, from_db, to_db
from benchctl.result import PowerReading

# ANSI C63.10 asks only for an RBW as wide as the signal, but that can read 0.9 dB low.
NEGLIGIBLE_LOSS_DB = 0.2
# Readings by different methods that are this close are the same reading.
_SAME_DB = 0.1
_CONSTANT_ENVELOPE_DB = 0.5
# How far a real spectrum may be from the flat one that the filter's loss is worked for.
_SHAPE_DB = 3.0
_MOST_RBWS = 1.5  # the widest signal for which that loss may stand in for a measurement
# An RBW is good to a few per cent. Taking it narrow adds 0.11 dB, so that an integral errs high.
_FILTER_TOLERANCE = 0.975


@dataclass(frozen=True)
class Losses:
    analyzer_db: float
    meter_db: float | None


@dataclass(frozen=True)
class _Candidate:
    dbm: float
    measured_as: Literal["peak", "burst-average"]
    method: str
    loss_db: float


def covers(rbw_hz: float, bandwidth_hz: float) -> bool:
    return spectrum.filter_loss_db(bandwidth_hz, rbw_hz) <= NEGLIGIBLE_LOSS_DB


def analyzer_peak_dbm(shots: Shots) -> float:
    """At the analyzer's input. Raises where the noise is too near."""
    held = shots.last("hold")
    peak_dbm = max(shot.peak_dbm for shot in shots.of("peak", "hold"))
    snr_db = peak_dbm - survey.noise_dbm(shots, held.rbw_hz, held.setting("attenuation_db"))
    if snr_db < survey.LEAST_SNR_DB:
        raise survey.too_near_noise(snr_db)
    peak_dbm += to_db(1 - from_db(-snr_db))  # the least that the noise can have added
    # The watch is longer, and may have met a rare, stronger burst. It is noisier too, so allow for that.
    for watch in shots.of("watch"):
        noise_dbm = survey.noise_dbm(shots, watch.rbw_hz, watch.setting("attenuation_db"))
        if watch.peak_dbm > peak_dbm + 1.5 * _SAME_DB + 20 * log10(1 + 10 ** ((noise_dbm - peak_dbm) / 20)):
            peak_dbm = watch.peak_dbm
    return peak_dbm


def analyzer_mean_dbm(shots: Shots, timing: Timing) -> float | None:
    """The mean over on and off time alike, at the analyzer's input, where it was measured."""
    if not shots.of("average"):
        return None
    shot = shots.last("average")
    if shot.capture.kind == "spectrum":
        return spectrum.integrated_dbm(shot.capture, _FILTER_TOLERANCE * shot.setting("noise_bandwidth_hz"))
    points_mw = energy.powers_mw(shot.capture)
    if timing.repeat is None:
        return to_db(float(points_mw.mean()))
    points_mw -= energy.off_level_mw(points_mw, float(points_mw.max()))
    per_period = energy.most_per_period(points_mw, shot.capture.x_step, timing.repeat, shot.capture.x_stop)
    return to_db(per_period / timing.repeat.mean_period_s) if per_period > 0 else None


def conducted_power(
    shots: Shots, bandwidth_hz: float, timing: Timing, losses: Losses, sequence: Sequence
) -> tuple[PowerReading, tuple[Notice, ...]]:
    """A peak where an instrument gives a true one, or else the burst average. The higher reading counts."""
    held = shots.last("hold")
    short_db = spectrum.filter_loss_db(bandwidth_hz, held.rbw_hz)
    rbw = format_frequency(held.rbw_hz)
    held_peak = _Candidate(
        analyzer_peak_dbm(shots) + losses.analyzer_db,
        "peak",
        f"analyzer peak, max hold at an RBW of {rbw} ({sequence.power.clause})",
        losses.analyzer_db,
    )
    meter_peak = _meter(shots, "meter-peak", losses, 0.0)
    analyzer_average, meter_average = _burst_averages(shots, timing, losses)
    _cross_check(held_peak, short_db, meter_peak, analyzer_average, meter_average, sequence.meter.agree_db)

    covered = short_db <= NEGLIGIBLE_LOSS_DB  # then the analyzer's average is only for the check
    averages = [found for found in (None if covered else analyzer_average, meter_average) if found]
    average = max(averages, key=lambda found: found.dbm, default=None)
    # A peak that equals the burst average has no crest for the filter to have cut.
    is_near = bandwidth_hz <= _MOST_RBWS * held.rbw_hz
    constant_envelope = is_near and average and abs(held_peak.dbm - average.dbm) <= _CONSTANT_ENVELOPE_DB
    held_is_true = covered or (constant_envelope and held.rbw_hz >= bandwidth_hz)
    peaks = [found for found in (held_peak if held_is_true else None, meter_peak) if found]
    judged = max(peaks, key=lambda found: found.dbm, default=None)
    if average and (judged is None or average.dbm > judged.dbm + _SAME_DB):
        judged = average
    warnings: tuple[Notice, ...] = ()
    if meter_average and not analyzer_average and not meter_peak:
        message = "The analyzer gave no average, so the meter's was checked only against the analyzer's peak."
        warnings = (Notice("weak-cross-check", message),)
        if judged is meter_average and held_peak.dbm > judged.dbm + _CONSTANT_ENVELOPE_DB:
            # A crest factor, or a loose cable to the meter. A peak is safe either way, where there is one.
            judged = None if is_near else judged
    if judged is None:
        judged, warnings = _with_allowance(held_peak, short_db, held, bandwidth_hz)
    elif constant_envelope and held_peak.dbm > judged.dbm:
        judged = _Candidate(held_peak.dbm, judged.measured_as, held_peak.method, held_peak.loss_db)

    by_analyzer = held_peak if held_is_true else analyzer_average
    by_meter = meter_peak or meter_average
    shown = shots.last("average") if judged is analyzer_average else held
    return PowerReading(
        dbm=judged.dbm,
        measured_as=judged.measured_as,
        method=judged.method,
        analyzer_dbm=by_analyzer.dbm if by_analyzer else None,
        meter_dbm=by_meter.dbm if by_meter else None,
        loss_db=judged.loss_db,
        bandwidth_hz=bandwidth_hz,
        capture=shown.name,
    ), warnings


def _meter(shots: Shots, purpose: Purpose, losses: Losses, duty_correction_db: float) -> _Candidate | None:
    if losses.meter_db is None or not shots.of(purpose):
        return None
    dbm = shots.last(purpose).peak_dbm + losses.meter_db + duty_correction_db
    if purpose == "meter-peak":
        return _Candidate(dbm, "peak", "peak power meter (ANSI C63.10 11.9.1.3)", losses.meter_db)
    method = (
        f"average power meter, plus {duty_correction_db:.2f} dB for the off time (ANSI C63.10 11.9.2.3.1)"
    )
    return _Candidate(dbm, "burst-average", method, losses.meter_db)


def _burst_averages(
    shots: Shots, timing: Timing, losses: Losses
) -> tuple[_Candidate | None, _Candidate | None]:
    """Corrected by the on fraction over whole periods, which is not the duty in the worst 100 ms."""
    if timing.on_fraction is None:
        return None, None
    correction_db = abs(to_db(timing.on_fraction))
    by_meter = _meter(shots, "meter-average", losses, correction_db)
    if (mean_dbm := analyzer_mean_dbm(shots, timing)) is None:
        return None, by_meter
    how = "integrated across the band" if shots.last("average").capture.kind == "spectrum" else "in zero span"
    method = f"analyzer average {how}, plus {correction_db:.2f} dB for the off time (ANSI C63.10 11.9.2.2)"
    dbm = mean_dbm + losses.analyzer_db + correction_db
    return _Candidate(dbm, "burst-average", method, losses.analyzer_db), by_meter


def _cross_check(
    held_peak: _Candidate,
    short_db: float,
    meter_peak: _Candidate | None,
    analyzer_average: _Candidate | None,
    meter_average: _Candidate | None,
    agree_db: float,
) -> None:
    """Peak against peak, and average against average."""
    if analyzer_average and meter_average and abs(analyzer_average.dbm - meter_average.dbm) > agree_db:
        raise disagreement("burst average", analyzer_average.dbm, meter_average.dbm)
    # An analyzer that does not cover the signal may read low, but only by about its filter's loss.
    under_db = agree_db if short_db <= NEGLIGIBLE_LOSS_DB else short_db + max(agree_db, _SHAPE_DB)
    if meter_peak and not -agree_db <= meter_peak.dbm - held_peak.dbm <= under_db:
        raise disagreement("peak", held_peak.dbm, meter_peak.dbm)
    if meter_average and meter_average.dbm - held_peak.dbm > under_db:
        raise disagreement("power", held_peak.dbm, meter_average.dbm)
    if meter_peak and analyzer_average and analyzer_average.dbm > meter_peak.dbm + agree_db:
        raise BenchFault(
            f"The burst average ({analyzer_average.dbm:.1f} dBm) is above the peak ({meter_peak.dbm:.1f} "
            "dBm), so zero span saw only part of the on time. The transmitter is probably still hopping.",
            code="still-hopping",
        )


def disagreement(quantity: str, analyzer_dbm: float, meter_dbm: float | None) -> BenchFault:
    by_meter = "nothing in its range" if meter_dbm is None else f"{meter_dbm:.2f} dBm"
    lower = "analyzer" if meter_dbm is not None and analyzer_dbm < meter_dbm else "meter"
    return BenchFault(
        f"The analyzer and the meter disagree: the {quantity} is {analyzer_dbm:.2f} dBm by the analyzer and "
        f"{by_meter} by the meter. Check the cable and connectors to the {lower}, and each loss in the "
        "bench file.",
        code="instruments-disagree",
    )


def _with_allowance(
    held_peak: _Candidate, short_db: float, held: Shot, bandwidth_hz: float
) -> tuple[_Candidate, tuple[Notice, ...]]:
    """The last resort, for a signal about as wide as the widest RBW."""
    widths = (
        f"The signal is {format_frequency(bandwidth_hz, digits=2)} wide, and the analyzer's widest RBW "
        f"is {format_frequency(held.rbw_hz)}"
    )
    if bandwidth_hz > _MOST_RBWS * held.rbw_hz:
        raise BenchFault(
            f"{widths}, so its peak would read low. An average needs a constant duty cycle, a level well "
            "above the noise, and an RMS detector or a meter; one of those is lacking. Use a peak power "
            "meter, or a steadier test mode.",
            code="rbw-too-narrow",
        )
    method = f"{held_peak.method}, plus {short_db:.2f} dB for the filter"
    notice = Notice("rbw-marginal", f"{widths}. The {short_db:.2f} dB that its filter may keep out is added.")
    return _Candidate(held_peak.dbm + short_db, "peak", method, held_peak.loss_db), (notice,)
