"""Lines and tables for the terminal, laid out directly: a rich Table takes minutes over 20,000 rows."""

import os
import sys
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, NamedTuple

from benchctl.cli.output import PIPE_WIDTH, terminal
from benchctl.errors import Notice
from benchctl.result import Step
from benchctl.result.notation import step_text
from benchctl.text import printable

if TYPE_CHECKING:
    from rich.console import Console

_GAP = "  "
_PLAIN = {
    "≤": "<=",
    "≥": ">=",
    "−": "-",
    "×": "x",
    "√": "sqrt",
    "π": "pi",
    "λ": "lambda",
    "²": "^2",
    "±": "+/-",
    "µ": "u",
    "·": "*",
    "Ω": "ohm",
    "─": "-",
}
_OWN_SIGNS = frozenset([*map(chr, range(128)), *_PLAIN])  # each one column wide


class Cell(NamedTuple):
    text: str
    style: str = ""


_LINE_END = Cell("\n")


def _columns(text: str) -> int:
    if text.isascii() or _OWN_SIGNS.issuperset(text):
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _styled_console() -> "Console | None":
    """None for a pipe or a file, which takes plain text and so does without rich's start-up."""
    if sys.stdout.isatty() or not {"FORCE_COLOR", "TTY_COMPATIBLE"}.isdisjoint(os.environ):
        return terminal()
    return None


class Page:
    """Fits the terminal's width and encoding, and shows users' text as text."""

    def __init__(self) -> None:
        self._console = console = _styled_console()
        self._encoding = console.encoding if console else sys.stdout.encoding or "utf-8"
        self._plain = {ord(sign): plain for sign, plain in _PLAIN.items() if not self._encodes(sign)}
        self._width = console.width if console else PIPE_WIDTH
        self._cells: list[Cell] = []

    def line(self, text: str = "", *, indent: int = 0, style: str = "") -> None:
        """A paragraph. In a pipe it stays on one line, for grep."""
        lines = [self._safe(text)]
        if self._console and indent + _columns(lines[0]) > self._width:
            from rich.text import Text

            wrapped = Text(lines[0]).wrap(self._console, max(self._width - indent - len(_GAP), 1))
            lines = [line.plain.rstrip() for line in wrapped]
        for number, line in enumerate(lines):
            self._cells += Cell(" " * indent + (_GAP if number else "") + line, style), _LINE_END

    def warnings(self, notices: Iterable[Notice]) -> None:
        for number, notice in enumerate(notices):
            if number == 0:
                self.line()
            self.warning(notice)

    def warning(self, notice: Notice, *, indent: int = 0) -> None:
        self.line(f"Warning [{notice.code}] {notice.message}", indent=indent, style="yellow")

    def steps(self, steps: Iterable[Step], *, indent: int) -> None:
        for step in steps:
            self.line(f"{step_text(step)}  [{step.note}]" if step.note else step_text(step), indent=indent)

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[str | Cell]], *, align: str) -> None:
        """`align` has < or > for each column.

        No figure is ever cut: where the table is too wide, its first column becomes subheadings.
        """
        heads = list(zip_longest(*(heading.split("\n") for heading in headings), fillvalue=""))
        texts = [[self._safe(cell if isinstance(cell, str) else cell.text) for cell in row] for row in rows]
        widths = [max(map(_columns, column)) for column in zip(*heads, *texts, strict=True)]
        gaps = len(_GAP) * (len(widths) - 1)
        if grouped := sum(widths) + gaps > self._width:
            widths[0] = 0

        for first, *rest in heads:
            self._row(["" if grouped else first, *rest], ["bold"] * len(widths), widths, align)
        self._cells += Cell(self._safe("─") * (sum(widths) + gaps), "dim"), _LINE_END
        group = None
        for row, (first, *rest) in zip(rows, texts, strict=True):
            if grouped and first != group:
                self.line(first)
            group = first
            styles = ["" if isinstance(cell, str) else cell.style for cell in row]
            self._row(["" if grouped else first, *rest], styles, widths, align)

    def show(self) -> None:
        if self._console is None:
            print("".join(cell.text for cell in self._cells), end="", flush=True)
            return
        from rich.segment import Segment, Segments
        from rich.style import Style

        segments = (Segment(text, Style.parse(style) if style else None) for text, style in self._cells)
        self._console.print(Segments(segments), crop=False, end="")

    def _row(self, texts: Sequence[str], styles: Sequence[str], widths: Sequence[int], align: str) -> None:
        plain = ""
        for text, style, width, side in zip(texts, styles, widths, align, strict=True):
            padding = " " * (width - _columns(text))
            before, after = ("", padding) if side == "<" else (padding, "")
            if style and text:
                self._cells += Cell(plain + before), Cell(text, style)
                plain = after + _GAP
            else:
                plain += before + text + after + _GAP
        self._cells += Cell(plain.rstrip()), _LINE_END

    def _safe(self, text: str) -> str:
        if text.isascii() and text.isprintable():
            return text
        text = printable(text).translate(self._plain) if self._plain else printable(text)
        return text.encode(self._encoding, "backslashreplace").decode(self._encoding)

    def _encodes(self, sign: str) -> bool:
        return bool(sign.encode(self._encoding, "ignore"))
