"""The measurement steps. Each only acquires; every figure comes from the captures, in `analysis`."""

from collections.abc import Callable
from typing import NamedTuple

from benchctl.analysis.channel import Request
from benchctl.bench.probe import Probe
from benchctl.bench.steps import bandwidth, duty, find, meter, power, survey
from benchctl.records.manifest import Role


class Step(NamedTuple):
    take: Callable[[Probe], None]
    activity: str
    role: Role
    is_needed: Callable[[Request], bool]


STEPS = {
    "find": Step(find.find, "ranging and watching", "analyzer", lambda request: True),
    "survey": Step(survey.survey, "looking across the band", "analyzer", lambda request: True),
    "bandwidth": Step(bandwidth.bandwidth, "bandwidth", "analyzer", lambda request: True),
    "power": Step(power.power, "peak power", "analyzer", lambda request: request.power),
    "duty": Step(duty.duty, "on time and period", "analyzer", lambda request: request.duty),
    "meter": Step(meter.meter, "power meter", "meter", lambda request: request.power),
}
