"""From the captures of one channel to its Measurement: the path that a run and a replay share."""

from collections.abc import Sequence as Ports
from dataclasses import dataclass

from benchctl.analysis import survey
from benchctl.analysis.power import Losses, conducted_power
from benchctl.analysis.shots import Shots
from benchctl.analysis.timing import timing
from benchctl.errors import Notice
from benchctl.inputs.sequence import Sequence
from benchctl.result import DutyReading, Measurement, PowerReading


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
    measured_hz = survey.bandwidth_hz(shots, request.frequency_hz, request.sequence.bandwidth.down_db)
    return max(measured_hz, request.declared_bandwidth_hz or 0.0)


def measure_channel(request: Request, ports: Ports[Shots]) -> Measurement:
    """Raises a BenchFault where the captures hold no valid measurement."""
    powers: list[PowerReading] = []
    duties: list[DutyReading] = []
    warnings: list[Notice] = []
    for shots in ports:
        survey.own_lobe(shots, request.frequency_hz, request.sequence.survey.other_channels_db)
        timed = timing(shots, request.window_s)
        if request.duty:
            duties.append(timed.reading)
            warnings += timed.warnings
        if request.power:
            width_hz = bandwidth_hz(request, shots)
            reading, notices = conducted_power(shots, width_hz, timed, request.losses, request.sequence)
            powers.append(reading)
            warnings += notices
    duty = max(duties, key=lambda reading: reading.duty, default=None)
    return Measurement(tuple(powers), duty, tuple(dict.fromkeys(warnings)))
