"""From the captures of one channel to its Measurement: the path that a run and a replay share."""

from collections.abc import Sequence
from dataclasses import replace

from benchctl.measure import bandwidth, duty, meter, power, survey, watch
from benchctl.measure.method import Captures, Method, Request
from benchctl.result import Measurement

# By their names in a sequence file.
METHODS = {
    "find": watch.METHOD,
    "survey": survey.METHOD,
    "bandwidth": bandwidth.METHOD,
    "power": power.METHOD,
    "duty": duty.METHOD,
    "meter": meter.METHOD,
}


def methods_for(request: Request) -> list[Method]:
    return [METHODS[step] for step in request.sequence.steps if METHODS[step].is_needed(request)]


def measure_channel(request: Request, ports: Sequence[Captures]) -> Measurement:
    """Every figure of one channel, from each port's captures. Raises a BenchFault where one is not valid."""
    total = Measurement()
    for port, captures in enumerate(ports, 1):
        for method in methods_for(request):
            found = method.read(captures, request)
            total += replace(found, readings=tuple(replace(reading, port=port) for reading in found.readings))
    return total
