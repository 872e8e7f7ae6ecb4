"""The console's screen and keys. Whatever may take time is done on another thread."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import DataTable, Static, TabbedContent, TabPane

from benchctl.api import demo
from benchctl.console import bars
from benchctl.console.archive import read_run
from benchctl.console.bench_pane import BenchPane
from benchctl.console.dialogs import CLOSE, Choice, Pick
from benchctl.console.files import Opened, open_files
from benchctl.console.forms import AmendForm, DetailsForm, FilesForm
from benchctl.console.keys import Keys
from benchctl.console.paperwork import write_papers
from benchctl.console.port_pane import PortPane
from benchctl.console.prompts import put_to_operator
from benchctl.console.record_panes import LogPane, RunsPane
from benchctl.console.result_panes import ResultPane, VerdictPane, WhatIfPane, WorkingPane
from benchctl.console.run_state import RunState
from benchctl.console.session import Session
from benchctl.console.words import CAUTION, plain
from benchctl.errors import BenchctlError, InputError

_TICK_S = 0.1
_TABS = {
    "bench": ("Bench", BenchPane),
    "verdict": ("Verdict", VerdictPane),
    "working": ("Working", WorkingPane),
    "what-if": ("What if", WhatIfPane),
    "earlier": ("Runs", RunsPane),
    "log": ("SCPI log", LogPane),
    "ports": ("Tests", PortPane),
}


class MainScreen(Screen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "run", "Run"),
        Binding("r", "resume", "Resume"),
        Binding("n", "new_run", "New run"),
        Binding("p", "pause", "Pause"),
        Binding("p", "go_on", "Go on"),
        Binding("a", "abort", "Abort"),
        Binding("t", "retake", "Retake"),
        Binding("w", "report", "Report"),
        Binding("f", "filing", "Filing"),
        Binding("m", "amend", "Amend"),
        Binding("i", "details", "Details"),
        Binding("o", "open", "Files"),
        Binding("d", "demo", "Demo"),
        Binding("escape", "back", "Back"),
        Binding("q", "app.quit", "Quit"),
        *(Binding(str(number), f"tab('{name}')", show=False) for number, name in enumerate(_TABS, 1)),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.earlier: RunState | None = None  # a stored run, on display in place of the session's
        self._drawn: object = None
        self._allowed: dict[str, bool] = {}

    @property
    def run_state(self) -> RunState:
        return self.earlier or self.session.run_state

    @property
    def _covered(self) -> bool:
        """By a dialog. One leaves the screen a moment before its answer arrives."""
        return self.app.screen is not self or self.session.awaits_answer

    def compose(self) -> ComposeResult:
        yield Static(id="title")
        with TabbedContent():
            for number, (name, (title, pane)) in enumerate(_TABS.items(), 1):
                yield TabPane(f"{number} {title}", pane(), id=name)
        yield Static(id="message")
        yield Static(id="instruments")
        yield Static(id="state")
        yield Keys()

    def on_mount(self) -> None:
        for pane in self.query(TabPane):
            pane.disable_messages(TabPane.Focused)  # or a late focus takes back a tab that was just left
        self.set_interval(_TICK_S, self._tick)
        self._draw()

    def on_resize(self) -> None:
        self.call_after_refresh(self._draw)

    # Events from the bench.

    def _tick(self) -> None:
        session = self.session
        judged = session.run_state.result
        changed = session.poll()
        run_thread = session.run_thread
        if session.quitting and run_thread is None:
            self.app.exit()
            return
        steering = run_thread and (
            run_thread.question,
            run_thread.pausing,
            run_thread.paused,
            run_thread.aborting,
        )
        if changed or steering != self._drawn:
            self._drawn = steering
            self._draw()
        if session.run_state.result and session.run_state.result is not judged:
            self.action_tab("verdict")
        if session.quitting and self.app.screen is not self:
            self.app.pop_screen()
        elif not (session.quitting or self._covered):  # or a dialog's key could answer the prompt
            put_to_operator(self.app, session, resume=self.action_resume)

    @on(DataTable.RowHighlighted, "#grid")
    def _draw(self) -> None:
        run_state, session = self.run_state, self.session
        self.query_one("#title", Static).update(bars.title_bar(run_state), layout=False)
        self.query_one("#instruments", Static).update(bars.instrument_bar(run_state, session), layout=False)
        self.query_one("#state", Static).update(bars.state_bar(run_state, session), layout=False)
        message = self.query_one("#message", Static)
        message.display = bool(run_state.message)
        if run_state.message:
            message.update(Text("\n").join(plain(line, CAUTION) for line in run_state.message.split("\n")))
        self.query_one(BenchPane).show(run_state, session)
        for pane in self.query(ResultPane):
            pane.show(run_state.result)
        if self.query_one(TabbedContent).active == "log":
            self.query_one(LogPane).show(run_state)
        elif self.query_one(TabbedContent).active == "ports":
            self.query_one(PortPane).show(run_state)
        if (allowed := self._actions()) != self._allowed:
            self._allowed = allowed
            self.refresh_bindings()

    # What each key does.

    def _actions(self) -> dict[str, bool]:
        session, run_thread = self.session, self.session.run_thread
        idle = run_thread is None and self.earlier is None
        steerable = run_thread is not None and not run_thread.aborting
        pausing = run_thread is not None and run_thread.pausing
        return {
            "run": idle and not session.unfinished,
            "resume": idle and bool(session.unfinished),
            "new_run": idle and bool(session.unfinished and session.opened.plan),
            "pause": steerable and not pausing,
            "go_on": steerable and pausing,
            "abort": steerable,
            "retake": (idle or steerable) and bool(session.retakable),
            **dict.fromkeys(
                ("report", "filing", "amend"), run_thread is None and self.run_state.result is not None
            ),
            "details": idle and session.opened.plan is not None and not session.unfinished,
            "open": idle,
            "demo": idle and session.run_state.folder is None and session.opened.plan is None,
            "back": self.earlier is not None,
        }

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self._actions().get(action, True)

    def action_tab(self, name: str) -> None:
        self.query_one(TabbedContent).active = name
        self.call_after_refresh(self._focus_tab)

    def _focus_tab(self) -> None:
        self.set_focus(self.query_one(f"#{self.query_one(TabbedContent).active} .lead"))

    @on(TabbedContent.TabActivated)
    def _show_tab(self, event: TabbedContent.TabActivated) -> None:
        if event.pane.id == "earlier":
            self.query_one(RunsPane).look_in(self.session.opened.files.out)
        self.call_after_refresh(self._draw)
        self.call_after_refresh(self._focus_tab)

    def action_run(self) -> None:
        self._start(None)

    action_new_run = action_run

    def action_resume(self) -> None:
        self._start(self.session.unfinished)

    def _start(self, resume: Path | None) -> None:
        if self.session.opened.plan is None:
            self._offer_files()
            return
        self.earlier = None
        self.session.start(resume)
        self.action_tab("bench")
        self._draw()

    @work
    async def _offer_files(self) -> None:
        """Not the form itself, in which the next key, even q, would be typed over a file's name."""
        needed = "a bench file or a scene" if self.session.opened.device else "a device file and its bench"
        answers = {"o": "Open files", "d": "Demo", "escape": "Close"}
        key = await self.app.push_screen_wait(Choice("Nothing to run yet", f"A run needs {needed}.", answers))
        if key == "o":
            self.action_open()
        elif key == "d":
            self.action_demo()

    def action_pause(self) -> None:
        if self.session.run_thread:
            self.session.run_thread.toggle_pause()
            self._draw()

    action_go_on = action_pause

    def action_abort(self) -> None:
        if self.session.run_thread:
            self.session.run_thread.abort()
            self._draw()

    def action_retake(self) -> None:
        keys, plan, selected = self.session.retakable, self.run_state.plan, self.query_one(BenchPane).selected
        assert plan is not None

        def picked(index: int | None) -> None:
            if index is not None:
                self.session.retake(keys[index])
                self.action_tab("bench")
                self._draw()

        hint = (
            "Enter measures it again, after any that are still waiting, by the run's own files. "
            "Every report will give the earlier figures."
        )
        first = keys.index(selected) if selected in keys else len(keys) - 1
        self.app.push_screen(Pick("Retake a channel", hint, [plan.title(key) for key in keys], first), picked)

    def action_open(self) -> None:
        self.app.push_screen(FilesForm(self.session.opened.files), self._open)

    @work(exclusive=True, group="files")
    async def action_demo(self) -> None:
        files = replace(self.session.opened.files, device=demo.DEVICE, bench=None, sim=demo.SCENE)
        with self._refusing("The demo cannot be opened"):
            self._open(await asyncio.to_thread(open_files, files))

    def _open(self, opened: Opened | None) -> None:
        if opened and self.session.run_thread is None:
            self.session.open(opened)
            self.action_back()

    def action_back(self) -> None:
        self.earlier = None
        self.action_tab("bench")
        self._draw()

    @work(exclusive=True, group="files")
    async def on_runs_pane_chosen(self, chosen: RunsPane.Chosen) -> None:
        folder, session = chosen.entry.folder, self.session
        with self._refusing("This run cannot be opened"):
            if session.run_thread:
                raise InputError("A run is going. Let it finish, or abort it.")
            if chosen.entry.state == "unfinished" and session.opened.plan:
                text = f"{folder} has no verdict yet. It resumes if the open files suit its captures."
                offer = Choice("Unfinished run", text, {"r": "Resume", "escape": "Close"})
                if await self.app.push_screen_wait(offer) == "r":
                    self._start(folder)
                return
            await self._show_stored(folder)

    async def _show_stored(self, folder: Path) -> RunState:
        run_state = await asyncio.to_thread(read_run, folder)
        if self.session.run_thread is None:
            self.earlier = run_state
            self.action_tab("verdict")
            self._draw()
        return run_state

    @work
    async def action_report(self, filing: bool = False) -> None:
        run_state = self.run_state
        if run_state.result and run_state.folder:
            with self._refusing("The report was not written"):
                lab = self.session.opened.files.lab
                await write_papers(
                    self.app, run_state.result, lab, partial(self._say, run_state), filing=filing
                )

    def action_filing(self) -> None:
        self.action_report(filing=True)

    @work(exclusive=True, group="files")
    async def action_amend(self) -> None:
        """An earlier run may be of another device, so the open file is offered only for this one."""
        if (folder := self.run_state.folder) is None:
            return
        form = AmendForm(folder, None if self.earlier else self.session.opened.files.device)
        if amended := await self.app.push_screen_wait(form):
            with self._refusing("The amended run cannot be opened"):
                if result := (await self._show_stored(amended)).result:
                    self.session.note_amendment(folder, result)

    @work
    async def action_details(self) -> None:
        device = self.session.opened.device
        form = DetailsForm(self.session.entered, device.test if device else {})
        if (entered := await self.app.push_screen_wait(form)) is not None:
            self.session.entered = entered
            self._draw()

    def _say(self, run_state: RunState, message: str) -> None:
        run_state.message = message
        if not self.session.quitting:
            self._draw()

    @contextmanager
    def _refusing(self, heading: str) -> Iterator[None]:
        try:
            yield
        except BenchctlError as error:
            self.app.push_screen(Choice(heading, str(error), CLOSE, bad=True))
