"""The Tests tab: the antenna-port tests as they are measured, and then each result with its trace."""

from collections.abc import Iterator
from dataclasses import replace

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widgets import DataTable, Static

from benchctl.bench.events import Captured
from benchctl.console.bench_pane import Trace, channel_title
from benchctl.console.listing import Listing
from benchctl.console.run_state import RunState
from benchctl.console.words import CAUTION, QUIET, plain, port_status, short
from benchctl.device import ChannelKey
from benchctl.result import ConductedTest, Result
from benchctl.result import port_wording as words

_HEADINGS = ("Result", "Test", "Where", "Value", "Limit", "Margin dB", "Rule set")
_NONE = "There are no antenna-port tests. To take them, add fcc-15.247 or rss-247 to the device's rules."
_WAITING = "Each test is listed once it is measured. Its limit waits for the whole device."


class PortPane(Vertical):
    _run_state: RunState | None = None
    _drawn: object = None
    _rows: tuple[ConductedTest, ...] = ()

    def compose(self) -> ComposeResult:
        yield Trace(id="port-trace")
        yield Static(classes="page")
        listing = Listing("port-rows")
        listing.border_subtitle = words.NOT_COVERED_BRIEFLY
        yield listing

    def show(self, run_state: RunState) -> None:
        if (drawn := (run_state, id(run_state.result), len(run_state.port_tests))) == self._drawn:
            return
        self._run_state, self._drawn, listing = run_state, drawn, self.query_one(Listing)
        if result := run_state.result:
            self._rows = tuple(row for group in words.by_status_and_test(result.conducted) for row in group)
            listing.show(_HEADINGS, [_cells(result, row) for row in self._rows])
            listing.move_cursor(row=0)
        else:
            self._rows = ()
            listing.show(("Channel", "Test", "Measured"), list(_measured(run_state)))
            listing.move_cursor(row=len(run_state.port_tests) - 1)
        listing.display = listing.row_count > 0
        self._explain()

    @on(DataTable.RowHighlighted)
    def _explain(self) -> None:
        """The whole sentence of the row under the cursor, and its trace."""
        run_state, at = self._run_state, self.query_one(Listing).cursor_row
        if run_state is None:
            return
        trace, title = None, ""
        if run_state.result and self._rows:
            row = self._rows[at]
            said = Text.assemble(
                port_status(row.status), "  ", plain(words.row_sentence(run_state.result, row))
            )
            trace, title = (
                _trace_of(run_state.result, row),
                f"{words.title_of(row.test)}, at the antenna port",
            )
        elif run_state.port_tests and not run_state.result:
            said = plain(words.measured_text(run_state.port_tests[at].measurement))
        else:
            device = run_state.device
            is_tested = device and any(map(device.antenna_port_sets, device.modes))
            said = Text(_WAITING if is_tested else _NONE, QUIET)
        self.query_one(Static).update(said)
        self.query_one(Trace).show(trace, title)


def _cells(result: Result, row: ConductedTest) -> list[Text]:
    figures = map(plain, (words.value_text(row), words.limit_text(row), words.margin_text(row)))
    where = words.place_text(result, row).replace(row.mode, short(row.mode), 1)
    return [port_status(row.status), plain(row.test), plain(where), *figures, plain(row.rules)]


def _measured(run_state: RunState) -> Iterator[list[Text]]:
    for each in run_state.port_tests:
        assert run_state.device is not None
        port = f", port {each.port}" * (run_state.device.modes[each.channel.mode].ports > 1)
        figures = plain(words.measured_text(each.measurement), CAUTION * bool(each.measurement.shortfalls))
        yield [plain(channel_title(run_state.device, each.channel) + port), plain(each.activity), figures]


def _trace_of(result: Result, row: ConductedTest) -> Captured | None:
    """The closest sweep that holds what was judged, with its path loss added."""
    if not row.readings:
        return None
    reading = min(row.readings, key=lambda each: each.value)
    traces = [result.captures[name] for name in reading.captures if name in result.captures]
    traces = [trace for trace in traces if trace.kind != "meter"]
    if emissions := [mark for mark in reading.marks if mark.label == "emission"]:
        holding = (trace for trace in traces if trace.x_start <= emissions[-1].hz <= trace.x_stop)
        traces = sorted(holding, key=lambda trace: trace.x_stop - trace.x_start)
    if not traces:
        return None
    at_port = replace(traces[0], levels=traces[0].levels + traces[0].loss_db, loss=None)
    return Captured(ChannelKey(0, 0), at_port.name, at_port, None)
