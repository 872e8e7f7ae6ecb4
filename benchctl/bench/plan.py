"""What a device file leaves open, and the order in which to measure it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from benchctl.captures.loss import path_loss_db
from benchctl.device import ChannelKey, Device
from benchctl.errors import InputError
from benchctl.inputs.bench import BenchFile
from benchctl.inputs.sequence import Sequence
from benchctl.measure.method import Request
from benchctl.quantities import Band, format_frequency
from benchctl.records.manifest import Role


@dataclass(frozen=True)
class Stop:
    """A visit still to be made: one channel, one antenna port, and the instruments cabled to it."""

    key: ChannelKey
    port: int
    roles: tuple[Role, ...]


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
        return range(1, (self.device.modes[key.mode].ports if self.requests[key].power else 1) + 1)

    def stops(self) -> list[Stop]:
        """Every channel on one cabling before the next, and each move changes one end of one cable.

        The meter comes after the analyzer, whose captures say how to read it.
        """
        shared = self.bench.meter is not None and self.bench.meter.shares_cable
        first, second = [], []
        for key in self.requests:
            for port in self.ports(key):
                together = self.uses_meter(key) and not shared
                first.append(Stop(key, port, ("analyzer", "meter") if together else ("analyzer",)))
                if self.uses_meter(key) and shared:
                    second.append(Stop(key, port, ("meter",)))
        return sorted(first, key=lambda stop: stop.port) + sorted(second, key=lambda stop: -stop.port)


def loss_files(bench: BenchFile) -> Iterable[str]:
    entries = (entry for entry in (bench.analyzer, bench.meter) if entry)
    return [part for entry in entries for part in entry.loss if isinstance(part, str)]


def make_plan(
    device: Device, bench: BenchFile, sequence: Sequence, locate_loss: Callable[[str], Path]
) -> Plan:
    requests = {}
    for mode_index, mode in enumerate(device.modes):
        for channel_index, channel in enumerate(mode.channels):
            power = channel.power is None and "power" in sequence.steps
            duty = channel.duty is None and "duty" in sequence.steps
            if channel.power is None and channel.max_power is None and not power:
                raise InputError(
                    f'mode "{mode.name}" has no power, and the sequence "{sequence.name}" measures none; '
                    'add max_power to the mode, or "power" to the steps'
                )
            if not (power or duty):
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
            )
    return Plan(device, bench, sequence, requests)
