"""What is on display of one run, live or stored."""

from collections import deque
from dataclasses import dataclass, field
from pathlib import Path

from benchctl.bench.events import (
    Captured,
    ChannelMeasured,
    Event,
    Exchange,
    InstrumentState,
    Message,
    PortTestMeasured,
    Progress,
    Started,
)
from benchctl.bench.plan import Plan
from benchctl.captures.capture import Capture
from benchctl.device import ChannelKey, Device
from benchctl.measure.bursts import find_bursts
from benchctl.result import Measurement, Result

LOG_LINES = 5000  # the run folder has them all


@dataclass(eq=False)
class RunState:
    device: Device | None = None
    plan: Plan | None = None
    simulated: bool = False
    folder: Path | None = None
    result: Result | None = None
    progress: Progress = field(default_factory=lambda: Progress(None, "connecting", 0.0))
    message: str = ""
    measured: dict[ChannelKey, Measurement] = field(default_factory=dict)
    port_tests: list[PortTestMeasured] = field(default_factory=list)
    instruments: dict[str, InstrumentState] = field(default_factory=dict)
    live: dict[ChannelKey, list[Captured]] = field(default_factory=dict)
    latest: ChannelKey | None = None  # the channel of the last trace
    log: deque[str] = field(default_factory=lambda: deque(maxlen=LOG_LINES))
    logged: int = 0  # lines in all, of which `log` has the last

    def apply(self, event: Event) -> None:
        match event:
            case Started():
                self.folder, self.simulated = event.folder, event.simulated
            case InstrumentState():
                self.instruments[event.role] = event
            case Progress():
                self.progress, self.message = event, ""
            case Captured() if event.capture.kind != "meter":
                self.live.setdefault(event.channel, []).append(event)
                self.latest = event.channel
            case ChannelMeasured():
                self.measured[event.channel] = event.measurement
            case PortTestMeasured():
                self.port_tests.append(event)
            case Exchange():
                self.log.append(event.line)
                self.logged += 1
            case Message():
                self.message = event.text

    def finish(self, result: Result) -> None:
        self.result, self.device = result, result.device
        self.folder, self.simulated = result.folder, result.simulated
        self.measured = {each.key: each.measurement for each in result.channels if each.measurement}

    def traces(self, key: ChannelKey) -> list[Captured]:
        """A channel's last trace of each kind, newest last; once judged, those that its figures are from."""
        if self.result is None or key not in self.measured:
            newest = {each.capture.kind: each for each in self.live.get(key, ())}
            return [each for each in self.live.get(key, ()) if newest[each.capture.kind] is each]
        powers, duty = self.measured[key].powers, self.measured[key].duty
        markers = duty and (duty.period_markers or duty.on_time_markers)
        names = [powers[0].capture if powers else None, markers.capture if markers else None]
        captures = self.result.captures
        return [_stored(key, name, captures[name]) for name in names if name and name in captures]


def _stored(key: ChannelKey, name: str, capture: Capture) -> Captured:
    return Captured(key, name, capture, find_bursts(capture) if capture.kind == "zero-span" else None)
