"""The tabs that show records: earlier runs, and the SCPI log."""

import asyncio
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.message import Message
from textual.widgets import DataTable, Log, Static

from benchctl.console.archive import Entry, list_runs
from benchctl.console.board import LOG_LINES, Board
from benchctl.console.words import BAD, CAUTION, QUIET, plain
from benchctl.records.writer import RUNS
from benchctl.text import printable

_STYLES = {"finished": "", "unfinished": CAUTION, "damaged": BAD}


class RunsPane(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "choose", "Open", priority=True)]
    entries: tuple[Entry, ...] = ()

    @dataclass
    class Chosen(Message):
        entry: Entry

    def compose(self) -> ComposeResult:
        yield Static(classes="page")
        yield DataTable(id="runs", cursor_type="row", classes="lead", cursor_foreground_priority="renderable")

    @work(exclusive=True)
    async def look_in(self, out: Path | None) -> None:
        """Under runs/, and beside the run folder that was asked for."""
        parents = list(dict.fromkeys([RUNS, out.parent if out else RUNS]))
        self.entries = entries = tuple(await asyncio.to_thread(list_runs, parents))
        where = " and ".join(str(parent) for parent in parents)
        self.query_one(Static).update(
            plain(f"{'Runs' if entries else 'There are no runs'} in {where}", QUIET)
        )
        listing = self.query_one(DataTable)
        listing.clear(columns=True)
        listing.add_columns("Begun", "State", "Folder", "Analyzer")
        for entry in entries:
            begun = Text(f"{entry.date:%Y-%m-%d %H:%M}" if entry.date else "")
            state = Text(entry.state, _STYLES[entry.state])
            listing.add_row(begun, state, plain(entry.folder.name), plain(entry.analyzer))

    def action_choose(self) -> None:
        if self.entries:
            self.post_message(self.Chosen(self.entries[self.query_one(DataTable).cursor_row]))

    def on_data_table_row_selected(self) -> None:
        self.action_choose()


class LogPane(Vertical):
    _board: Board | None = None
    _written = 0

    def compose(self) -> ComposeResult:
        yield Log(max_lines=LOG_LINES, classes="lead")

    def show(self, board: Board) -> None:
        """Adds only the lines that are new."""
        log = self.query_one(Log)
        if board is not self._board:
            self._board, self._written = board, 0
            log.clear()
        if new := board.logged - self._written:
            log.write_lines(
                [printable(line) for line in islice(board.log, max(len(board.log) - new, 0), None)]
            )
            self._written = board.logged
