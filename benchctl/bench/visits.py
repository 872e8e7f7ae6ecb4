"""The visits in a run folder, as the captures and the Measurement of each channel."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from benchctl.bench.dtm import with_dtm
from benchctl.bench.plan import Plan, Stop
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

    def of(self, stop: Stop) -> Visit | None:
        place = stop.port, stop.roles, stop.test
        return next(
            (each for each in self.done(stop.key) if (each.port, each.roles, each.test) == place), None
        )

    def pending(self) -> list[Stop]:
        return [stop for stop in self._plan.stops() if self.of(stop) is None]

    def void(self, key: ChannelKey) -> None:
        for visit in list(self.done(key)):
            visit.state = "void"

    def captures_at(self, key: ChannelKey, port: int) -> Captures:
        """Those of the power and the duty cycle."""
        return self._read(key, (visit for visit in self.done(key) if visit.port == port and not visit.test))

    def captures_for(self, stop: Stop) -> Captures:
        """All that a visit may go by. A hopping test also has the sweeps of the mode's whole band."""
        if stop.test is None:
            return self.captures_at(stop.key, stop.port)
        own = [
            visit for visit in self.done(stop.key) if visit.port == stop.port and visit.test != _WHOLE_BAND
        ]
        band = [visit for visit in self.done(stop.key._replace(channel=0)) if visit.test == _WHOLE_BAND]
        return self._read(stop.key, own + band * stop.hopping)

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

    def test(self, stop: Stop) -> Measurement:
        """The figures of one antenna-port test; none, if it was not taken."""
        if stop.test is None or (visit := self.of(stop)) is None:
            return Measurement()
        request = self._plan.requests[stop.key]
        return read_test(stop.test, self.captures_for(stop), request, stop.port, visit.shortfall)

    def tests(self, key: ChannelKey) -> Measurement:
        stops = (stop for port in self._plan.ports(key) for stop in self._plan.tests(key, port))
        return sum(map(self.test, stops), Measurement())
