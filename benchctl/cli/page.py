"""Lines and tables for the terminal, laid out directly: a rich Table takes minutes over 20,000 rows."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len
from rich.segment import Segment, Segments
from rich.style import Style
from rich.text import Text

from benchctl.cli.output import terminal
from benchctl.errors import Notice
from benchctl.result import Step
from benchctl.result.notation import step_text
from benchctl.text import printable

_GAP = "  "
_PLAIN = {
    "≤": "<=",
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


class Cell(NamedTuple):
    text: str
    style: str = ""


def _columns(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)


class Page:
    """Fits the terminal's width and encoding, and shows users' text as text."""

    def __init__(self) -> None:
        self._console = terminal()
        self._width, self._encoding = self._console.width, self._console.encoding
        self._plain = {ord(sign): plain for sign, plain in _PLAIN.items() if not self._encodes(sign)}
        self._segments: list[Segment] = []

    def line(self, text: str = "", *, indent: int = 0, style: str = "") -> None:
        """A paragraph. In a pipe it stays on one line, for grep."""
        lines = [self._safe(text)]
        if self._console.is_terminal and indent + _columns(lines[0]) > self._width:
            wrapped = Text(lines[0]).wrap(self._console, max(self._width - indent - len(_GAP), 1))
            lines = [line.plain.rstrip() for line in wrapped]
        for number, line in enumerate(lines):
            self._add([Cell(" " * indent + (_GAP if number else "") + line, style)])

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
        heads = zip_longest(*(heading.split("\n") for heading in headings), fillvalue="")
        head = [[Cell(text, "bold") for text in line] for line in heads]
        body = [[self._cell(cell) for cell in row] for row in rows]
        widths = [max(_columns(cell.text) for cell in column) for column in zip(*head, *body, strict=True)]
        gaps = len(_GAP) * (len(widths) - 1)
        if grouped := sum(widths) + gaps > self._width:
            widths[0] = 0

        for first, *rest in head:
            self._row([Cell("") if grouped else first, *rest], widths, align)
        self._add([Cell(self._safe("─") * (sum(widths) + gaps), "dim")])
        group = None
        for first, *rest in body:
            if grouped and first != group:
                self.line(first.text)
            group = first
            self._row([Cell("") if grouped else first, *rest], widths, align)

    def show(self) -> None:
        self._console.print(Segments(self._segments), crop=False, end="")

    def _row(self, cells: Sequence[Cell], widths: Sequence[int], align: str) -> None:
        text, parts = "", []
        for cell, width, side in zip(cells, widths, align, strict=True):
            padding = " " * (width - _columns(cell.text))
            before, after = ("", padding) if side == "<" else (padding, "")
            if cell.style and cell.text:
                parts += [Cell(text + before), cell]
                text = after + _GAP
            else:
                text += before + cell.text + after + _GAP
        self._add([*parts, Cell(text.rstrip())])

    def _add(self, cells: Iterable[Cell]) -> None:
        self._segments += [
            Segment(text, Style.parse(style) if style else None) for text, style in cells if text
        ]
        self._segments.append(Segment.line())

    def _cell(self, cell: str | Cell) -> Cell:
        return Cell(self._safe(cell)) if isinstance(cell, str) else Cell(self._safe(cell.text), cell.style)

    def _safe(self, text: str) -> str:
        if text.isascii() and text.isprintable():
            return text
        text = printable(text).translate(self._plain)
        return text.encode(self._encoding, "backslashreplace").decode(self._encoding)

    def _encodes(self, sign: str) -> bool:
        return bool(sign.encode(self._encoding, "ignore"))
