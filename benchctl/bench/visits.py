"""The visits in a run folder, as the captures and the Measurement of each channel."""

from collections.abc import Iterator
from dataclasses import replace

from benchctl.bench.dtm import with_dtm
from benchctl.bench.plan import Plan, Stop
from benchctl.captures.capture import Capture
from benchctl.device import ChannelKey
from benchctl.errors import BenchFault
from benchctl.measure.channel import measure_channel
from benchctl.measure.method import Captures
from benchctl.records.capture_file import read_capture
from benchctl.records.folder import RunFolder
from benchctl.records.manifest import Visit
from benchctl.result import Measurement


class Visits:
    def __init__(self, folder: RunFolder, plan: Plan) -> None:
        self._folder = folder
        self._plan = plan
        self.captures: dict[str, Capture] = {}  # by name; each is read once

    def done(self, key: ChannelKey) -> Iterator[Visit]:
        visits = self._folder.manifest.visits
        return (visit for visit in visits if visit.state == "done" and (visit.mode, visit.channel) == key)

    def pending(self) -> list[Stop]:
        return [
            stop
            for stop in self._plan.stops()
            if not any((visit.port, visit.roles) == (stop.port, stop.roles) for visit in self.done(stop.key))
        ]

    def void(self, key: ChannelKey) -> None:
        for visit in list(self.done(key)):
            visit.state = "void"

    def captures_at(self, key: ChannelKey, port: int) -> Captures:
        names = [name for visit in self.done(key) if visit.port == port for name in visit.captures]
        for name in names:
            if name not in self.captures:
                self.captures[name] = read_capture(self._folder.path / name, name)
        return Captures(self.captures[name] for name in names)

    def measurement(self, key: ChannelKey) -> Measurement:
        try:
            found = measure_channel(
                self._plan.requests[key], [self.captures_at(key, port) for port in self._plan.ports(key)]
            )
        except BenchFault as fault:
            raise BenchFault(f"{self._plan.title(key)}: {fault}", code=fault.code) from None
        device, records = self._plan.device, [visit.dtm for visit in self.done(key) if visit.dtm]
        found = with_dtm(found, device, device.modes[key.mode], records)
        notes = [note for visit in self.done(key) for note in visit.notes]
        return replace(found, warnings=tuple(dict.fromkeys([*found.warnings, *notes])))
