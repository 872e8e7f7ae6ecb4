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
from benchctl.console.board import Board
from benchctl.console.listing import Listing
from benchctl.console.words import CAUTION, QUIET, plain, port_status, short
from benchctl.device import ChannelKey
from benchctl.result import ConductedTest, Result
from benchctl.result import port_wording as words

_HEADINGS = ("Result", "Test", "Where", "Value", "Limit", "Margin dB", "Rule set")
_NONE = "There are no antenna-port tests. To take them, add fcc-15.247 or rss-247 to the device's rules."
_WAITING = "Each test is listed once it is measured. Its limit waits for the whole device."


class PortPane(Vertical):
    _board: Board | None = None
    _drawn: object = None
    _rows: tuple[ConductedTest, ...] = ()

    def compose(self) -> ComposeResult:
        yield Trace(id="port-trace")
        yield Static(classes="page")
        listing = Listing("port-rows")
        listing.border_subtitle = words.NOT_COVERED_BRIEFLY
        yield listing

    def show(self, board: Board) -> None:
        if (drawn := (board, id(board.result), len(board.port_tests))) == self._drawn:
            return
        self._board, self._drawn, listing = board, drawn, self.query_one(Listing)
        if result := board.result:
            self._rows = tuple(row for group in words.by_status_and_test(result.conducted) for row in group)
            listing.show(_HEADINGS, [_cells(result, row) for row in self._rows])
            listing.move_cursor(row=0)
        else:
            self._rows = ()
            listing.show(("Channel", "Test", "Measured"), list(_measured(board)))
            listing.move_cursor(row=len(board.port_tests) - 1)
        listing.display = listing.row_count > 0
        self._explain()

    @on(DataTable.RowHighlighted)
    def _explain(self) -> None:
        """The whole sentence of the row under the cursor, and its trace."""
        board, at = self._board, self.query_one(Listing).cursor_row
        if board is None:
            return
        trace, title = None, ""
        if board.result and self._rows:
            row = self._rows[at]
            said = Text.assemble(port_status(row.status), "  ", plain(words.row_sentence(board.result, row)))
            trace, title = _trace_of(board.result, row), f"{words.title_of(row.test)}, at the antenna port"
        elif board.port_tests and not board.result:
            said = plain(words.measured_text(board.port_tests[at].measurement))
        else:
            device = board.device
            is_tested = device and any(map(device.antenna_port_sets, device.modes))
            said = Text(_WAITING if is_tested else _NONE, QUIET)
        self.query_one(Static).update(said)
        self.query_one(Trace).show(trace, title)


def _cells(result: Result, row: ConductedTest) -> list[Text]:
    figures = map(plain, (words.value_text(row), words.limit_text(row), words.margin_text(row)))
    where = words.place_text(result, row).replace(row.mode, short(row.mode), 1)
    return [port_status(row.status), plain(row.test), plain(where), *figures, plain(row.rules)]


def _measured(board: Board) -> Iterator[list[Text]]:
    for each in board.port_tests:
        assert board.device is not None
        port = f", port {each.port}" * (board.device.modes[each.channel.mode].ports > 1)
        figures = plain(words.measured_text(each.measurement), CAUTION * bool(each.measurement.shortfalls))
        yield [plain(channel_title(board.device, each.channel) + port), plain(each.activity), figures]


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
