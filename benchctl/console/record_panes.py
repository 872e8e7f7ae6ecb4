"""The tabs that show records: earlier runs, and the SCPI log."""

import asyncio
import os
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
from textual.widgets import Log, Static

from benchctl.console.archive import Entry, list_runs
from benchctl.console.listing import Listing
from benchctl.console.run_state import LOG_LINES, RunState
from benchctl.console.words import BAD, CAUTION, QUIET, plain, short, status
from benchctl.records.writer import RUNS
from benchctl.text import printable

_STYLES = {"unfinished": CAUTION, "damaged": BAD}


class RunsPane(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "choose", "Open", priority=True)]
    entries: tuple[Entry, ...] = ()

    @dataclass
    class Chosen(Message):
        entry: Entry

    def compose(self) -> ComposeResult:
        yield Static(classes="page")
        yield Listing("runs")

    @work(exclusive=True)
    async def look_in(self, out: Path | None) -> None:
        """Under runs/, and beside the run folder that was asked for."""
        parents = list(dict.fromkeys([RUNS, out.parent if out else RUNS]))
        self.entries = entries = tuple(await asyncio.to_thread(list_runs, parents))
        where = " and ".join(f"{parent}{os.sep}" for parent in parents)
        self.query_one(Static).update(plain(f"{'Earlier' if entries else 'No'} runs in {where}", QUIET))
        rows = [
            (
                Text(f"{entry.date:%Y-%m-%d %H:%M}" if entry.date else ""),
                _verdict(entry),
                plain(short(entry.sample)),
                plain(entry.folder.name),
            )
            for entry in entries
        ]
        self.query_one(Listing).show(("Begun", "Stored verdict", "Sample", "Folder"), rows)

    def action_choose(self) -> None:
        if self.entries:
            self.post_message(self.Chosen(self.entries[self.query_one(Listing).cursor_row]))

    def on_data_table_row_selected(self) -> None:
        self.action_choose()


def _verdict(entry: Entry) -> Text:
    if entry.state in _STYLES:
        return Text(entry.state, _STYLES[entry.state])
    marks = " simulated" * entry.simulated + " amended" * entry.amended + " retaken" * entry.retaken
    return status(entry.state) + Text(marks, CAUTION)


class _Tail(Log):
    """Stays at its end until it is scrolled up. A plain Log lets go whenever its size changes."""

    following = True

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        self.following = new_value >= min(old_value, self.max_scroll_y) and (
            self.following or self.is_vertical_scroll_end
        )

    def follow(self) -> None:
        if self.following:
            self.scroll_end(animate=False, x_axis=False)

    def on_resize(self) -> None:
        self.follow()


class LogPane(Vertical):
    _run_state: RunState | None = None
    _written = 0

    def compose(self) -> ComposeResult:
        yield _Tail(max_lines=LOG_LINES, auto_scroll=False, classes="lead")

    def show(self, run_state: RunState) -> None:
        """Adds only the lines that are new."""
        log = self.query_one(_Tail)
        if run_state is not self._run_state:
            self._run_state, self._written = run_state, 0
            log.clear()
            log.following = True
        if new := run_state.logged - self._written:
            log.write_lines(
                [printable(line) for line in islice(run_state.log, max(len(run_state.log) - new, 0), None)]
            )
            self._written = run_state.logged
            log.follow()
