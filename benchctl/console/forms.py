"""The dialogs in which something is typed."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import ClassVar, TypeVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.suggester import Suggester
from textual.widgets import Input, Label, Static

from benchctl.api.amend import amend
from benchctl.api.report import check_report_request
from benchctl.console.dialogs import CANCEL, Dialog
from benchctl.console.files import DETAILS, Files, Opened, open_files
from benchctl.console.words import BAD, QUIET, lines
from benchctl.disk import unused
from benchctl.errors import BenchctlError, InputError
from benchctl.text import printable

T = TypeVar("T")
_Typed = Mapping[str, str]  # by the name of the field

_LONGEST_DETAIL = 50  # characters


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
    """Fields to fill in. Enter submits, and a bad one is named without losing what was typed."""

    BINDINGS: ClassVar[list[BindingType]] = [
        CANCEL,
        Binding("ctrl+q", "app.quit", "Quit", priority=True),
        # Ahead of the keys that follow it, which a barcode scanner sends at once.
        Binding("tab", "app.focus_next", show=False, priority=True),
    ]
    AUTO_FOCUS = "Input"
    hint = ""
    _is_checking = False

    def field(self, name: str, title: str, value: object, placeholder: str = "") -> Horizontal:
        paths = _Paths(use_cache=False, case_sensitive=True)
        typed = Input(str(value or ""), placeholder, id=name, suggester=paths, compact=True)
        return Horizontal(Label(title), typed, classes="field")

    def note(self) -> VerticalScroll:
        return VerticalScroll(Static(Text(self.hint, QUIET)), id="note")

    def checked(self, typed: _Typed) -> T:
        """Runs on another thread. Raises a BenchctlError."""
        raise NotImplementedError

    @work
    async def on_input_submitted(self) -> None:
        if self._is_checking:  # a second Enter must not amend twice
            return
        self._is_checking = True
        typed = {field.id or "": field.value for field in self.query(Input)}
        try:
            self.close(await asyncio.to_thread(self.checked, typed))
        except BenchctlError as error:
            self.query_one("#note Static", Static).update(lines(f"✗ {error}", BAD))
        finally:
            self._is_checking = False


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

    def checked(self, typed: _Typed) -> Opened:
        device, bench, sim, sequence, out, lab = (
            _path(typed[name]) for name in ("device", "bench", "sim", "sequence", "out", "lab")
        )
        if device is None:
            raise InputError("Name a device file. `benchctl init` writes one to start from.")
        resume = self.files.resume and out is not None and out == self.files.out
        return open_files(Files(device, bench, sim, str(sequence or Files.sequence), out, resume, lab))


class ReportForm(Form[tuple[Path, Path | None]]):
    """Gives the report's path, and the lab file."""

    def __init__(self, report: Path, lab: Path | None, *, filing: bool) -> None:
        super().__init__("Write the filing copies" if filing else "Write the report")
        self.report, self.lab = report, lab
        writes = "a copy for each regulator, as NAME-fcc" if filing else "the report of the stored run"
        self.hint = f"End the name in .pdf, .docx or .xlsx. Enter writes {writes}."

    def contents(self) -> ComposeResult:
        yield self.field("report", "Report", self.report)
        yield self.field("lab", "Lab file", self.lab, "optional: the letterhead")
        yield self.note()

    def checked(self, typed: _Typed) -> tuple[Path, Path | None]:
        report, lab = _path(typed["report"]), _path(typed["lab"])
        if report is None:
            raise InputError("Name the file to write.")
        check_report_request(report, lab)
        return report, lab


class DetailsForm(Form[dict[str, str]]):
    """Gives those that are filled in, by their keys under [test]."""

    hint = (
        "They are stored with each new run, and printed in its reports. Tab moves on, and Enter keeps them."
    )

    def __init__(self, entered: Mapping[str, str], stated: Mapping[str, str]) -> None:
        """`stated` are the device file's, which stand where nothing is typed."""
        super().__init__("Details of the next run")
        self.entered, self.stated = entered, stated

    def contents(self) -> ComposeResult:
        for name, title in DETAILS.items():
            value, stated = self.entered.get(name, ""), printable(self.stated.get(name, ""))
            typed = Input(value, stated, id=name, max_length=_LONGEST_DETAIL, compact=True)
            yield Horizontal(Label(title), typed, classes="field")
        yield self.note()

    def checked(self, typed: _Typed) -> dict[str, str]:
        return {name: text.strip() for name, text in typed.items() if text.strip()}


class AmendForm(Form[Path]):
    """Gives the new run folder. A refusal is shown in the form, where it can be tried again."""

    hint = (
        "Enter judges the same captures under the corrected files, in a new folder. The run stays as it is."
    )

    def __init__(self, run: Path, device: Path | None) -> None:
        super().__init__("Amend the run")
        self.run, self.device = run, device

    def contents(self) -> ComposeResult:
        yield self.field("device", "Device file", self.device, "the corrected one")
        yield self.field("bench", "Bench file", None, "only to correct it, as for a wrong loss")
        yield self.field("out", "New folder", unused(self.run.parent / f"{self.run.name}-amended"))
        yield self.note()

    def checked(self, typed: _Typed) -> Path:
        device, bench, out = (_path(typed[name]) for name in ("device", "bench", "out"))
        if device is None or out is None:
            raise InputError("Name the corrected device file, and a new folder.")
        amend(self.run, device, out=out, bench=bench)
        return out
