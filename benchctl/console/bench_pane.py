"""The Bench tab: the plan or the traces, over the grid of channels."""

from collections.abc import Iterator, Mapping

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import Static

from benchctl.bench.events import Captured
from benchctl.captures.axes import settings_line
from benchctl.console.files import DETAILS, Files
from benchctl.console.listing import Listing
from benchctl.console.run_state import RunState
from benchctl.console.session import Session
from benchctl.console.words import CAUTION, GOOD, QUIET, facts, plain, short, status
from benchctl.device import Channel, ChannelKey, Device, Export
from benchctl.quantities import Band, format_frequency, format_time, to_db
from benchctl.report.sketch import sketch
from benchctl.result.port_wording import NOT_COVERED_BRIEFLY, overall_status
from benchctl.result.wording import UNKNOWN, decibels_text

_WELCOME = """\
Measure a radio's power and duty cycle, and show whether it is exempt from RF-exposure testing.

  o  open a device file, with a bench file or a scene
  d  try the demo, on a simulated bench
  5  browse earlier runs"""
_COLUMNS = ("Mode", "Frequency", "Power dBm", "Duty dB", "State", "On time", "Period")
_FIGURES = (1, 2, 3, 5, 6)
_WIDTH_FOR_TIMES, _WIDTH_FOR_TWO = 100, 140
_TRACE_STYLE = "#5cb8e6"


class Trace(Widget):
    shown: Captured | None = None

    def show(self, shown: Captured | None, title: str) -> None:
        self.display = shown is not None
        if shown is None or (self.shown and self.shown.capture is shown.capture):
            return
        self.shown = shown
        count = len(shown.bursts) if shown.bursts else 0
        bursts = f", {count} burst{'s' * (count > 1)}" if count else ""
        self.border_title = plain(f"{title}: {shown.capture.kind.replace('-', ' ')}{bursts}")
        self.border_subtitle = plain(settings_line(shown.capture))
        self.refresh()

    def render(self) -> Text:
        if self.shown is None:
            return Text()
        bursts = self.shown.bursts
        spans_s = None if bursts is None else np.column_stack((bursts.starts_s, bursts.stops_s))
        drawn = Text("\n".join(sketch(self.shown.capture, *self.size, spans_s)), QUIET, no_wrap=True)
        drawn.highlight_regex("[▁-█]+", _TRACE_STYLE)
        drawn.highlight_regex("▀+", CAUTION)
        return drawn


class BenchPane(Vertical):
    _run_state: RunState | None = None
    _entered: Mapping[str, str] | None = None
    _followed: ChannelKey | None = None
    _keys: tuple[ChannelKey, ...] = ()

    def compose(self) -> ComposeResult:
        with VerticalScroll(id="plan"):
            yield Static()
        with Horizontal(id="traces"):
            yield Trace(id="older")
            yield Trace(id="newer")
        yield Listing("grid")

    @property
    def selected(self) -> ChannelKey | None:
        return self._keys[self.query_one(Listing).cursor_row] if self._keys else None

    def show(self, run_state: RunState, session: Session) -> None:
        is_own = run_state is session.run_state
        running = is_own and session.run_thread is not None
        if run_state is not self._run_state or session.entered is not self._entered:
            self._entered = session.entered
            self._lay_out(run_state, session.opened.files if is_own else Files(), session.entered)
        current = run_state.progress.channel if running else None
        self._fill(run_state, current, session.retakes if is_own else set())

        key = run_state.latest if running else self.selected
        traces = run_state.traces(key) if key else []
        title = channel_title(run_state.device, key) if run_state.device and key else ""
        self.query_one("#plan").display = not traces
        self.query_one("#traces").display = bool(traces)
        # Side by side they keep their places; alone, the newest shows.
        both = len(traces) > 1 and self.app.size.width >= _WIDTH_FOR_TWO
        traces = sorted(traces, key=lambda each: each.capture.kind) if both else traces
        self.query_one("#older", Trace).show(traces[0] if both else None, title)
        self.query_one("#newer", Trace).show(traces[-1] if traces else None, title)

    def _lay_out(self, run_state: RunState, files: Files, entered: Mapping[str, str]) -> None:
        self._run_state, self._followed = run_state, None
        modes = run_state.device.modes if run_state.device else ()
        self._keys = tuple(
            ChannelKey(index, channel)
            for index, mode in enumerate(modes)
            for channel in range(len(mode.channels))
        )
        plan = self.query_one("#plan")
        plan.border_title = "Device and plan" if run_state.device else "Welcome"
        plan.query_one(Static).update(Group(*_plan(run_state, files, entered)))
        self.query_one(Listing).display = bool(self._keys)

    def _fill(self, run_state: RunState, current: ChannelKey | None, retakes: set[ChannelKey]) -> None:
        grid, width = self.query_one(Listing), self.app.size.width
        columns = _COLUMNS if width >= _WIDTH_FOR_TIMES else _COLUMNS[:-2]
        rows = [
            _cells(run_state, key, _state(run_state, key, current, retakes))[: len(columns)]
            for key in self._keys
        ]
        for cells in rows:
            cells[0].truncate(max(width - 11 * len(columns), 12), overflow="ellipsis")
            for column, cell in enumerate(cells):
                cell.justify = "right" if column in _FIGURES else "left"
        grid.show(columns, rows)
        if current and current != self._followed:
            self._followed = current
            grid.move_cursor(row=self._keys.index(current))


def channel_title(device: Device, key: ChannelKey) -> str:
    mode = device.modes[key.mode]
    return f"{short(mode.name)}, {_frequency(mode.channels[key.channel])}"


def _frequency(channel: Channel) -> str:
    if isinstance(channel.frequency, Band):
        return f"{channel.frequency.low_hz / 1e6:g}-{channel.frequency.high_hz / 1e6:g} MHz"
    return format_frequency(channel.frequency)


def _state(
    run_state: RunState, key: ChannelKey, current: ChannelKey | None, retakes: set[ChannelKey]
) -> Text:
    if key in retakes:
        return Text("to retake", CAUTION)
    if tests := _tests_state(run_state, key):
        return tests
    if measurement := run_state.measured.get(key):
        return Text("! warning", CAUTION) if measurement.warnings else Text("measured", GOOD)
    if key == current:
        return Text("measuring", CAUTION)
    if run_state.plan is None and run_state.result is None:
        return Text("no bench", QUIET)
    return Text("waiting" if run_state.plan and key in run_state.plan.requests else "declared", QUIET)


def _tests_state(run_state: RunState, key: ChannelKey) -> Text | None:
    """How far a channel's antenna-port tests have come or, once judged, that one is unmet."""
    if result := run_state.result:
        place = next((each.mode, each.frequency_mhz) for each in result.channels if each.key == key)
        overall = overall_status(row for row in result.conducted if (row.mode, row.frequency_mhz) == place)
        return None if overall == "pass" else status(overall)
    plan = run_state.plan
    if plan is None or key not in run_state.measured:
        return None
    done = [each for each in run_state.port_tests if each.channel == key]
    if any(each.measurement.shortfalls for each in done):
        return status("incomplete")
    planned = sum(len(plan.tests(key, port)) for port in plan.ports(key))
    return Text(f"{len(done)} of {planned} tests", CAUTION) if len(done) < planned else None


def _cells(run_state: RunState, key: ChannelKey, state: Text) -> list[Text]:
    """What was measured, or else in brackets what was declared."""
    assert run_state.device is not None
    mode = run_state.device.modes[key.mode]
    channel, measurement = mode.channels[key.channel], run_state.measured.get(key)
    power = duty = Text(UNKNOWN, QUIET)
    times_s: tuple[float | None, float | None] = (None, None)
    if channel.power:
        power = plain("export" if isinstance(channel.power, Export) else f"({channel.power.dbm:.2f})", QUIET)
    if channel.duty:
        duty = plain(
            "export" if isinstance(channel.duty, Export) else f"({to_db(channel.duty.fraction):.2f})", QUIET
        )
    if measurement and measurement.powers:
        power = plain(" ".join(decibels_text(reading.dbm) for reading in measurement.powers), "bold")
    if measurement and measurement.duty:
        duty = plain(decibels_text(to_db(measurement.duty.duty)), "bold")
        times_s = measurement.duty.on_time_s, measurement.duty.period_s
    times = (plain(UNKNOWN, QUIET) if time_s is None else plain(format_time(time_s)) for time_s in times_s)
    return [plain(mode.name), plain(_frequency(channel)), power.copy(), duty.copy(), state, *times]


def _plan(run_state: RunState, files: Files, entered: Mapping[str, str]) -> Iterator[RenderableType]:
    device, plan = run_state.device, run_state.plan
    if device is None:
        yield Text(_WELCOME)
        return
    uses = dict.fromkeys(
        f"{mode.separation_mm:g} mm, {mode.body}, {mode.population}" for mode in device.modes
    )
    rows = [("Device", device.name), ("Exposure", "; ".join(uses)), ("Rules", ", ".join(device.rules))]
    if plan and (source := files.sim or files.bench):
        instruments = "analyzer and meter" if plan.bench.meter else "analyzer"
        rows += [
            ("Bench", f"{source.name}: {instruments}; transmitter control: {plan.bench.dut.control}"),
            ("Sequence", f"{plan.sequence.name}: {', '.join(plan.sequence.steps)}"),
            (
                "To measure",
                f"{len(plan.requests)} of {sum(len(mode.channels) for mode in device.modes)} channels",
            ),
        ]
    if any(map(device.antenna_port_sets, device.modes)):
        rows.append(("Port tests", f"Tab 7 lists them. {NOT_COVERED_BRIEFLY}"))
    if plan and not (run_state.folder or files.resume):
        given = {**device.test, **entered}
        details = [f"{title} {given[name]}" for name, title in DETAILS.items() if given.get(name)]
        rows.append(
            ("Details", "; ".join(details) or "press i to enter the operator, sample and report number")
        )
    if plan or run_state.folder:
        rows.append(("Run folder", str(run_state.folder or files.out or "a new one under runs/")))
    yield facts(rows)
    yield from (plain(f"! {notice.message}", CAUTION) for notice in device.warnings)
