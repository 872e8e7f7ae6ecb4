"""What a device file leaves open, and the order in which to measure it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from benchctl.bench.aims import aims_of
from benchctl.captures.loss import PathLoss, path_loss_db
from benchctl.device import ChannelKey, Device, Export, Mode
from benchctl.errors import InputError
from benchctl.inputs.bench import BenchFile
from benchctl.inputs.sequence import Sequence
from benchctl.measure.method import Request
from benchctl.measure.port_tests import TESTS, applies
from benchctl.quantities import Band, format_frequency
from benchctl.records.manifest import Manifest, Role, TypedOver


@dataclass(frozen=True)
class PlannedVisit:
    """A visit still to be made: one channel, one antenna port, and the instruments cabled to it."""

    key: ChannelKey
    port: int
    roles: tuple[Role, ...]
    test: str | None = None  # an antenna-port test; None: the power and the duty cycle

    @property
    def hopping(self) -> bool:
        return self.test is not None and TESTS[self.test].hopping


@dataclass(frozen=True)
class Plan:
    device: Device
    bench: BenchFile
    sequence: Sequence
    requests: Mapping[ChannelKey, Request]

    def title(self, key: ChannelKey, port: int | None = None) -> str:
        mode = self.device.modes[key.mode]
        at_port = f", port {port}" if port and mode.ports > 1 else ""
        return f"{mode.name}, {format_frequency(self.requests[key].frequency_hz)}{at_port}"

    def uses_meter(self, key: ChannelKey) -> bool:
        return self.bench.meter is not None and "meter" in self.sequence.steps and self.requests[key].power

    def ports(self, key: ChannelKey) -> range:
        """The ports transmit together, so one is enough for the duty cycle."""
        request = self.requests[key]
        return range(1, (self.device.modes[key.mode].ports if request.power or request.port_aims else 1) + 1)

    def tests(self, key: ChannelKey, port: int) -> list[PlannedVisit]:
        request, names = self.requests[key], self.sequence.conducted.tests
        return [
            PlannedVisit(key, port, ("analyzer",), name)
            for name in names
            if request.port_aims and applies(name, request, port)
        ]

    def planned_visits(self) -> list[PlannedVisit]:
        """Every channel on one cabling before the next, and each move changes one end of one cable.

        The meter comes after the analyzer, whose captures say how to read it. The antenna-port tests come
        after both, since they follow the way that the power was measured. A mode hops last.
        """
        shared = self.bench.meter is not None and self.bench.meter.shares_cable
        first: list[PlannedVisit] = []
        second: list[PlannedVisit] = []
        third: list[PlannedVisit] = []
        for key in self.requests:
            for port in self.ports(key):
                together = self.uses_meter(key) and not shared
                first.append(PlannedVisit(key, port, ("analyzer", "meter") if together else ("analyzer",)))
                if self.uses_meter(key) and shared:
                    second.append(PlannedVisit(key, port, ("meter",)))
                (third if shared else first).extend(self.tests(key, port))

        def in_turn(planned: PlannedVisit) -> tuple[int, int, bool]:
            return planned.port, planned.key.mode, planned.hopping

        return (
            sorted(first, key=in_turn)
            + sorted(second, key=lambda planned: -planned.port)
            + sorted(third, key=in_turn)
        )


def loss_files(bench: BenchFile) -> Iterable[str]:
    entries = (entry for entry in (bench.analyzer, bench.meter) if entry)
    return [part for entry in entries for part in entry.loss if isinstance(part, str)]


def _with_systems(device: Device, sequence: Sequence) -> Device:
    """Under the sequence for hoppers, a mode that names no system is tested as one."""
    if sequence.system != "fhss":
        return device
    modes = (
        replace(mode, system="fhss") if mode.system is None and device.antenna_port_sets(mode) else mode
        for mode in device.modes
    )
    return replace(device, modes=tuple(modes))


def _is_tested(device: Device, mode: Mode, sequence: Sequence) -> bool:
    """A mode that names exports of its antenna-port tests is judged by those alone."""
    has_tests = any((mode.system or "dts") in TESTS[name].systems for name in sequence.conducted.tests)
    return bool(device.antenna_port_sets(mode)) and has_tests and not mode.traces


def plan_for(
    manifest: Manifest,
    device: Device,
    bench: BenchFile,
    sequence: Sequence,
    locate_loss: Callable[[str], Path],
    *,
    goes_on: bool,
) -> Plan:
    """The plan of a run that has begun, which keeps all that it has measured. One that `goes_on` may add."""
    tested = {visit.mode for visit in manifest.visits if visit.test}
    if goes_on:
        tested |= _to_test(_with_systems(device, sequence), sequence)
    return make_plan(device, bench, sequence, locate_loss, tested, manifest.typed_over)


def _to_test(device: Device, sequence: Sequence) -> set[int]:
    return {at for at, mode in enumerate(device.modes) if _is_tested(device, mode, sequence)}


def make_plan(
    device: Device,
    bench: BenchFile,
    sequence: Sequence,
    locate_loss: Callable[[str], Path],
    tested: Collection[int] | None = None,
    typed_over: Collection[TypedOver] = (),
) -> Plan:
    """`tested` are the modes whose antenna-port tests a stored run took, whatever now judges it."""
    device = _with_systems(device, sequence)
    if tested is None:
        tested = _to_test(device, sequence)
    requests, loss = {}, PathLoss.read(bench.analyzer.loss, locate_loss) if tested else None
    for mode_index, mode in enumerate(device.modes):
        for channel_index, channel in enumerate(mode.channels):
            aims = aims_of(device, mode, channel_index, loss) if mode_index in tested else None
            # Those tests need the sample's own power, whatever is declared.
            is_open = channel.power is None or (aims is not None and not isinstance(channel.power, Export))
            measured = [each.figure for each in typed_over if each[:2] == (mode_index, channel_index)]
            power = (is_open or "power" in measured) and "power" in sequence.steps
            duty = (channel.duty is None or "duty" in measured) and "duty" in sequence.steps
            if channel.power is None and channel.max_power is None and not power:
                raise InputError(
                    f'mode "{mode.name}" has no power, and the sequence "{sequence.name}" measures none; '
                    'add max_power to the mode, or "power" to the steps'
                )
            if not (power or duty or aims):
                continue
            if isinstance(channel.frequency, Band):
                raise InputError(
                    f'mode "{mode.name}", channels: a band cannot be measured; list the low, mid and high '
                    'channels, and give the band as band = "..."'
                )
            meter_loss_db = (
                path_loss_db(bench.meter.loss, channel.frequency, locate_loss) if bench.meter else None
            )
            others_hz = [each.frequency for each in mode.channels if not isinstance(each.frequency, Band)]
            requests[ChannelKey(mode_index, channel_index)] = Request(
                frequency_hz=channel.frequency,
                live_sequence=sequence,
                system=mode.cited_system(sequence.system),
                power=power,
                duty=duty,
                window_s=device.duty_window_s,
                declared_bandwidth_hz=mode.bandwidth_hz,
                other_channels_hz=tuple(other_hz for other_hz in others_hz if other_hz != channel.frequency),
                band=mode.band,
                analyzer_loss_db=path_loss_db(bench.analyzer.loss, channel.frequency, locate_loss),
                meter_loss_db=meter_loss_db,
                edition=device.edition,
                port_aims=aims,
            )
    return Plan(device, bench, sequence, requests)
