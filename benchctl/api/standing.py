"""How a run stands by what it has measured so far, for the record of an amendment or a retake."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from benchctl.api.declared import Declared
from benchctl.bench.plan import Plan
from benchctl.bench.visits import Visits
from benchctl.device import ANTENNA_PORT_SETS, Channel, ChannelKey, Device
from benchctl.errors import BenchFault
from benchctl.quantities import Duty, Power
from benchctl.records.manifest import now
from benchctl.result import ConductedTest, Measurement, Result, port_wording
from benchctl.result.amendment import Failures, Retake
from benchctl.result.notation import format_number
from benchctl.rules.catalog import RULE_SETS, RULES
from benchctl.rules.conducted import judge_ports
from benchctl.rules.judge import emitters_of, failing_sets
from benchctl.rules.notices import Notices

_SILENT = Power(-200.0)  # stands for a channel that is still to be measured, which can fail no limit yet


class Standing(NamedTuple):
    device: Device
    measurements: Mapping[ChannelKey, Measurement]

    @classmethod
    def of_result(cls, result: Result) -> "Standing":
        return cls(
            result.device, {each.key: each.measurement for each in result.channels if each.measurement}
        )

    @classmethod
    def so_far(cls, declared: Declared, plan: Plan, visits: Visits) -> "Standing":
        """Of a run that may be unfinished."""
        measurements, _ = declared.exported(plan.sequence.system)
        device = plan.device
        for key in plan.requests:
            if found := _measured(plan, visits, key):
                measurements[key] = measurements.get(key, Measurement()) + found
            else:
                measurements.pop(key, None)
                device = _silenced(device, key)
        return cls(device, measurements)

    def failures(self) -> Failures:
        """Under every rule, since any may be asked for later. A test that is incomplete has not failed."""
        everything = _under(self.device, (*RULE_SETS, *RULES, *ANTENNA_PORT_SETS))
        named, failed = self._failed(self.device), self._failed(everything)
        return Failures(tuple(sorted(named)), tuple(sorted(failed - named)))

    def retake(self, key: ChannelKey, title: str) -> Retake:
        """The record of discarding this channel's measurement."""
        figures = tuple(dict.fromkeys(self._figures(key))) or ("no complete figure",)
        return Retake(now().isoformat(), title, figures, self.failures())

    def _failed(self, device: Device) -> set[str]:
        tests = {row.rules for row in self._port_tests(device) if row.status == "fail"}
        return failing_sets(device, self.measurements) | tests

    def _port_tests(self, device: Device) -> tuple[ConductedTest, ...]:
        return judge_ports(device, emitters_of(device, self.measurements), Notices(), None).rows

    def _figures(self, key: ChannelKey) -> Iterator[str]:
        found, mode = self.measurements.get(key, Measurement()), self.device.modes[key.mode]
        for port, power in enumerate(found.powers, 1):
            yield f"a power of {power.dbm:.2f} dBm" + f" at port {port}" * (mode.ports > 1)
        if found.duty:
            yield f"a duty cycle of {format_number(100 * found.duty.duty)} %"
        for row in self._port_tests(self.device):
            is_own = any(reading in found.readings for reading in row.readings)
            if is_own and (row.status == "fail" or row.test not in ("output-power", "eirp")):
                failed = ", which failed" * (row.status == "fail")
                yield f"{port_wording.title_of(row.test)}: {port_wording.value_text(row)}{failed}"


def _measured(plan: Plan, visits: Visits, key: ChannelKey) -> Measurement | None:
    """The analyzer's figure counts while the meter's is still to come."""
    ports = plan.ports(key) if plan.requests[key].power else (1,)
    if {visit.port for visit in visits.done(key) if not visit.test}.issuperset(ports):
        with suppress(BenchFault):
            return visits.measurement(key) + visits.tests(key)
    return None


def _silenced(device: Device, key: ChannelKey) -> Device:
    modes, channels = list(device.modes), list(device.modes[key.mode].channels)
    channels[key.channel] = Channel(channels[key.channel].frequency, _SILENT, duty=Duty(1.0))
    modes[key.mode] = replace(modes[key.mode], channels=tuple(channels))
    return replace(device, modes=tuple(modes))


def _under(device: Device, rules: tuple[str, ...]) -> Device:
    return replace(device, rules=rules, modes=tuple(replace(mode, rules=None) for mode in device.modes))
