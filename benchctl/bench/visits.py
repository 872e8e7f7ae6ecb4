"""The visits in a run folder, as the captures and the Measurement of each channel."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from benchctl.bench.dtm import with_dtm
from benchctl.bench.plan import Plan, PlannedVisit
from benchctl.captures.capture import Capture
from benchctl.device import ChannelKey
from benchctl.errors import BenchFault
from benchctl.measure.channel import measure_channel
from benchctl.measure.method import Captures
from benchctl.measure.port_tests import read_test
from benchctl.records.capture_file import read_capture
from benchctl.records.folder import RunFolder
from benchctl.records.manifest import Visit
from benchctl.result import Measurement

_WHOLE_BAND = "hop-channels"  # the test that is taken once for a mode, at its first channel


class Visits:
    def __init__(self, folder: RunFolder, plan: Plan) -> None:
        self._folder = folder
        self._plan = plan
        self.captures: dict[str, Capture] = {}  # by name; each is read once

    def done(self, key: ChannelKey) -> Iterator[Visit]:
        visits = self._folder.manifest.visits
        return (visit for visit in visits if visit.state == "done" and (visit.mode, visit.channel) == key)

    def of(self, planned: PlannedVisit) -> Visit | None:
        place = planned.port, planned.roles, planned.test
        return next(
            (each for each in self.done(planned.key) if (each.port, each.roles, each.test) == place), None
        )

    def pending(self) -> list[PlannedVisit]:
        return [planned for planned in self._plan.planned_visits() if self.of(planned) is None]

    def void(self, key: ChannelKey) -> None:
        for visit in list(self.done(key)):
            visit.state = "void"

    def captures_at(self, key: ChannelKey, port: int) -> Captures:
        """Those of the power and the duty cycle."""
        return self._read(key, (visit for visit in self.done(key) if visit.port == port and not visit.test))

    def captures_for(self, planned: PlannedVisit) -> Captures:
        """All that a visit may go by. A hopping test also has the sweeps of the mode's whole band."""
        if planned.test is None:
            return self.captures_at(planned.key, planned.port)
        own = [
            visit
            for visit in self.done(planned.key)
            if visit.port == planned.port and visit.test != _WHOLE_BAND
        ]
        band = [visit for visit in self.done(planned.key._replace(channel=0)) if visit.test == _WHOLE_BAND]
        return self._read(planned.key, own + band * planned.hopping)

    def _read(self, key: ChannelKey, visits: Iterable[Visit]) -> Captures:
        names = [name for visit in visits for name in visit.captures]
        for name in names:
            if name not in self.captures:
                self.keep(key, read_capture(self._folder.path / name, name))
        return Captures(self.captures[name] for name in names)

    def keep(self, key: ChannelKey, capture: Capture) -> Capture:
        """Return a stored capture as the methods read it."""
        aims = self._plan.requests[key].port_aims
        self.captures[capture.name] = replace(capture, loss=aims.loss) if aims else capture
        return self.captures[capture.name]

    def measurement(self, key: ChannelKey) -> Measurement:
        """The power and the duty cycle."""
        request = self._plan.requests[key]
        ports = self._plan.ports(key) if request.power else (1,)
        try:
            found = measure_channel(request, [self.captures_at(key, port) for port in ports])
        except BenchFault as fault:
            raise BenchFault(f"{self._plan.title(key)}: {fault}", code=fault.code) from None
        device, records = self._plan.device, [visit.dtm for visit in self.done(key) if visit.dtm]
        found = with_dtm(found, device, device.modes[key.mode], records)
        notes = [note for visit in self.done(key) for note in visit.notes]
        return replace(found, warnings=tuple(dict.fromkeys([*found.warnings, *notes])))

    def test(self, planned: PlannedVisit) -> Measurement:
        """The figures of one antenna-port test; none, if it was not taken."""
        if planned.test is None or (visit := self.of(planned)) is None:
            return Measurement()
        request = self._plan.requests[planned.key]
        return read_test(planned.test, self.captures_for(planned), request, planned.port, visit.shortfall)

    def tests(self, key: ChannelKey) -> Measurement:
        planned_visits = (
            planned for port in self._plan.ports(key) for planned in self._plan.tests(key, port)
        )
        return sum(map(self.test, planned_visits), Measurement())
