"""From the captures of one channel to its Measurement: the path that a run and a replay share."""

from collections.abc import Sequence as Ports
from dataclasses import dataclass, replace

import numpy as np

from benchctl.analysis import survey
from benchctl.analysis.power import Losses, conducted_power
from benchctl.analysis.shots import Shots
from benchctl.analysis.timing import timing
from benchctl.analysis.views import with_on_time
from benchctl.errors import Notice
from benchctl.inputs.sequence import Sequence
from benchctl.quantities import format_frequency, format_time, from_db
from benchctl.result import DutyReading, Measurement, PowerReading

# Noise peaks higher in the watch's long points than in the survey's short ones.
_ABOVE_NOISE_DB = 12.0
# ANSI C63.10 11.6 takes 98 % as continuous. From here, doing so overstates by under 2 %.
_CONTINUOUS = 0.988
_NEGLIGIBLE = 0.005
# ANSI C63.10 11.6: zero span is valid where the RBW is more than this over the shortest burst.
_RBW_TIMES_BURST = 50


@dataclass(frozen=True)
class Request:
    """What is to be measured on a channel, and how."""

    frequency_hz: float
    power: bool
    duty: bool
    declared_bandwidth_hz: float | None
    window_s: float
    losses: Losses
    sequence: Sequence


def bandwidth_hz(request: Request, shots: Shots) -> float:
    measured_hz = survey.bandwidth_hz(shots, request.sequence.bandwidth.down_db)
    return max(measured_hz, request.declared_bandwidth_hz or 0.0)


def measure_channel(request: Request, ports: Ports[Shots]) -> Measurement:
    """Raises a BenchFault where the captures hold no valid measurement."""
    powers: list[PowerReading] = []
    duties: list[DutyReading] = []
    warnings: list[Notice] = []
    for shots in ports:
        survey.own_lobe(shots, request.frequency_hz, request.sequence.survey.other_channels_db)
        survey.check_one_signal(shots, request.frequency_hz, request.declared_bandwidth_hz)
        timed = timing(shots, request.window_s)
        if request.duty:
            duty, doubts = _with_residual(timed.reading, shots)
            duties.append(_unless_continuous(duty))
            warnings += (*timed.warnings, *doubts, *_zero_span_limits(request, shots, duty))
        if request.power:
            width_hz = bandwidth_hz(request, shots)
            reading, notices = conducted_power(shots, width_hz, timed, request.losses, request.sequence)
            powers.append(reading)
            warnings += notices
    worst = max(duties, key=lambda reading: reading.duty, default=None)
    return Measurement(tuple(powers), worst, tuple(dict.fromkeys(warnings)))


def _unless_continuous(reading: DutyReading) -> DutyReading:
    if not _CONTINUOUS <= reading.duty < 1:
        return reading
    method = f"on for {100 * reading.duty:.1f} % of the time, which counts as continuous (ANSI C63.10 11.6)"
    whole = reading.period_markers and replace(reading.period_markers, start_s=0.0, stop_s=0.0)
    return DutyReading(
        1.0, "continuous", None, None, reading.window_s, reading.watched_s, method, whole, whole
    )


def _with_residual(reading: DutyReading, shots: Shots) -> tuple[DutyReading, tuple[Notice, ...]]:
    """A transmitter that only steps down between bursts is never off. What it still sends is added."""
    watch = shots.last("watch")
    if watch.bursts.threshold is None or reading.on_time_s is None or reading.duty >= 1:
        return reading, ()
    levels = watch.capture.levels
    off_dbm = float(np.median(levels[levels <= max(watch.bursts.threshold, float(levels.min()))]))
    added = (1 - reading.duty) * from_db(off_dbm - watch.peak_dbm) / reading.duty
    noise_dbm = survey.noise_dbm(shots, watch.rbw_hz, watch.setting("attenuation_db"))
    if added < _NEGLIGIBLE or off_dbm < noise_dbm + _ABOVE_NOISE_DB:
        return reading, ()
    message = (
        f"Between bursts the transmitter is only {watch.peak_dbm - off_dbm:.0f} dB down. That power is "
        f"counted as {100 * added:.1f} % more on time."
    )
    return with_on_time(reading, reading.on_time_s * (1 + added)), (Notice("never-off", message),)


def _zero_span_limits(request: Request, shots: Shots, reading: DutyReading) -> list[Notice]:
    rbw_hz, width_hz = shots.last("watch").rbw_hz, bandwidth_hz(request, shots)
    notices = []
    if reading.duty < 1 and request.declared_bandwidth_hz is None and width_hz > 2 * rbw_hz:
        message = (
            f"The signal is about {format_frequency(width_hz, digits=1)} wide, and zero span saw only "
            "its middle. That holds only if it is one signal, and not several channels of a hopper. "
            "Declare the mode's bandwidth to have this checked."
        )
        notices.append(Notice("bandwidth-not-declared", message))
    if reading.on_time_s and reading.on_time_s * rbw_hz < _RBW_TIMES_BURST:
        message = (
            f"An on time of {format_time(reading.on_time_s)} is short for an RBW of "
            f"{format_frequency(rbw_hz)} (ANSI C63.10 11.6). The filter lengthens it, so the duty cycle "
            "errs high."
        )
        notices.append(Notice("short-bursts", message))
    return notices
