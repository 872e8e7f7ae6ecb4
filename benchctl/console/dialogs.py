"""The dialogs. Each leaves the title bar in view, and names its keys."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import ClassVar, TypeVar

from rich.text import Text
from textual import events, work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.suggester import Suggester
from textual.widgets import Button, Input, Label, OptionList, Static

from benchctl.api.report import check_report_request
from benchctl.console.files import Files, Opened, open_files
from benchctl.console.keys import Keys
from benchctl.console.words import BAD, QUIET, lines, plain
from benchctl.errors import InputError

T = TypeVar("T")
_Typed = Mapping[str | None, Path | None]  # by the name of the field

CLOSE = {"enter": "Close"}
_CANCEL = Binding("escape", "dismiss", "Cancel")


class Dialog(ModalScreen[T]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q", "app.quit", "Quit")]

    def __init__(self, heading: str, classes: str = "") -> None:
        super().__init__(classes=classes)
        self.heading = heading

    def compose(self) -> ComposeResult:
        with Vertical(id="box") as box:
            box.border_title = plain(self.heading)
            yield from self.contents()
        yield Keys()

    def contents(self) -> ComposeResult:
        raise NotImplementedError

    def close(self, answer: T) -> None:
        """A key that is held down, or a double click, answers only once."""
        if self.app.screen is self:
            self.dismiss(answer)


class Choice(Dialog[str]):
    """Gives the key of the answer. `answers` has each one's label, by its key."""

    def __init__(self, heading: str, text: str, answers: Mapping[str, str], *, bad: bool = False) -> None:
        super().__init__(heading, "bad" if bad else "asking")
        self.text, self.answers = text, answers

    def contents(self) -> ComposeResult:
        with VerticalScroll(id="said"):
            yield Static(lines(self.text))
        with Horizontal(id="answers"):
            for key, label in self.answers.items():
                shown = {"enter": "Enter", "escape": "Esc"}.get(key, key)
                button = Button(Text(f"{label} ({shown})"), id=key, compact=True)
                button.can_focus = False  # or Enter would press whichever came first
                yield button

    def on_key(self, event: events.Key) -> None:
        if event.key in self.answers:
            event.stop()
            self.close(event.key)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.close(event.button.id or "")


class Pick(Dialog[int]):
    """Gives the place of the option chosen."""

    BINDINGS: ClassVar[list[BindingType]] = [_CANCEL]

    def __init__(self, heading: str, hint: str, options: Sequence[str], first: int) -> None:
        super().__init__(heading)
        self.hint, self.options, self.first = hint, options, first

    def contents(self) -> ComposeResult:
        listing = OptionList(*map(plain, self.options), compact=True)
        listing.highlighted = self.first
        yield listing
        yield Static(Text(self.hint, QUIET), id="note")

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.close(event.option_index)


def _path(typed: str) -> Path | None:
    """Windows copies a path with quotes around it."""
    text = typed.strip().strip('"')
    with suppress(RuntimeError):  # a ~name that is nobody's home
        return Path(text).expanduser() if text else None
    return Path(text)


class _Paths(Suggester):
    async def get_suggestion(self, value: str) -> str | None:
        begun = value.replace("\\", "/").rpartition("/")[2]
        folder = value.removesuffix(begun)
        with suppress(OSError, ValueError):
            entries = (_path(folder) or Path()).iterdir()
            if found := min((entry for entry in entries if entry.name.startswith(begun)), default=None):
                return f"{folder}{found.name}{'/' * found.is_dir()}"
        return None


class Form(Dialog[T]):
    """Paths to type. Enter submits, and a bad one is named without losing what was typed."""

    BINDINGS: ClassVar[list[BindingType]] = [_CANCEL, Binding("ctrl+q", "app.quit", "Quit", priority=True)]
    AUTO_FOCUS = "Input"
    hint = ""

    def field(self, name: str, title: str, value: object, placeholder: str = "") -> Horizontal:
        paths = _Paths(use_cache=False, case_sensitive=True)
        typed = Input(str(value or ""), placeholder, id=name, suggester=paths, compact=True)
        return Horizontal(Label(title), typed, classes="field")

    def note(self) -> VerticalScroll:
        return VerticalScroll(Static(Text(self.hint, QUIET)), id="note")

    def checked(self, paths: _Typed) -> T:
        """Runs on another thread. Raises InputError."""
        raise NotImplementedError

    @work(exclusive=True)
    async def on_input_submitted(self) -> None:
        paths = {typed.id: _path(typed.value) for typed in self.query(Input)}
        try:
            self.close(await asyncio.to_thread(self.checked, paths))
        except InputError as error:
            self.query_one("#note Static", Static).update(lines(f"✗ {error}", BAD))


class FilesForm(Form[Opened]):
    hint = "Tab moves on, → completes a name, Enter opens. Give a bench file or a scene."

    def __init__(self, files: Files) -> None:
        super().__init__("Open files")
        self.files = files

    def contents(self) -> ComposeResult:
        yield self.field("device", "Device file", self.files.device)
        yield self.field("bench", "Bench file", self.files.bench, "for real instruments")
        yield self.field("sim", "Scene", self.files.sim, "for a simulated bench")
        yield self.field("sequence", "Sequence", self.files.sequence, "a name or a file")
        yield self.field("out", "Run folder", self.files.out, "a new one under runs/")
        yield self.field("lab", "Lab file", self.files.lab, "optional: the report's letterhead")
        yield self.note()

    def checked(self, paths: _Typed) -> Opened:
        device, bench, sim, sequence, out, lab = map(
            paths.get, ("device", "bench", "sim", "sequence", "out", "lab")
        )
        if device is None:
            raise InputError("Name a device file. `benchctl init` writes one to start from.")
        resume = self.files.resume and out is not None and out == self.files.out
        return open_files(Files(device, bench, sim, str(sequence or Files.sequence), out, resume, lab))


class ReportForm(Form[tuple[Path, Path | None]]):
    """Gives the report's path, and the lab file."""

    hint = "End the name in .pdf, .docx or .xlsx. Enter writes the report of the stored run."

    def __init__(self, report: Path, lab: Path | None) -> None:
        super().__init__("Write the report")
        self.report, self.lab = report, lab

    def contents(self) -> ComposeResult:
        yield self.field("report", "Report", self.report)
        yield self.field("lab", "Lab file", self.lab, "optional: the letterhead")
        yield self.note()

    def checked(self, paths: _Typed) -> tuple[Path, Path | None]:
        report, lab = paths["report"], paths["lab"]
        if report is None:
            raise InputError("Name the file to write.")
        check_report_request(report, lab)
        return report, lab
