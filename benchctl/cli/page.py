"""Lines and tables for the terminal, laid out directly: a rich Table takes minutes over 20,000 rows."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len, chop_cells
from rich.segment import Segment, Segments
from rich.style import Style

from benchctl.cli.output import terminal
from benchctl.errors import Notice
from benchctl.text import printable

_GAP = "  "
_LEAST_FIRST_COLUMN = 10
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
    "Ω": "ohm",
    "─": "-",
}


class Cell(NamedTuple):
    text: str
    style: str = ""


class Page:
    """Fits the terminal's width and encoding, and shows users' text as text."""

    def __init__(self) -> None:
        self._console = terminal()
        self._width, self._encoding = self._console.width, self._console.encoding
        self._plain = {ord(sign): plain for sign, plain in _PLAIN.items() if not self._encodes(sign)}
        self._segments: list[Segment] = []

    def line(self, text: str = "", *, indent: int = 0, style: str = "") -> None:
        """A paragraph. In a pipe it stays on one line, for grep."""
        lines = [" " * indent + self._safe(text)]
        if self._console.is_terminal and len(lines[0]) > self._width:
            hanging = " " * (indent + 2)
            lines = textwrap.wrap(lines[0], self._width, subsequent_indent=hanging, break_on_hyphens=False)
        for line in lines:
            self._add([Cell(line, style)])

    def warnings(self, notices: Iterable[Notice]) -> None:
        for number, notice in enumerate(notices):
            if number == 0:
                self.line()
            self.line(f"Warning [{notice.code}] {notice.message}", style="yellow")

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[str | Cell]], *, align: str) -> None:
        """`align` has < or > for each column. The first column folds to fit; no figure is ever cut."""
        heads = zip_longest(*(heading.split("\n") for heading in headings), fillvalue="")
        head = [[Cell(text, "bold") for text in line] for line in heads]
        body = [[self._cell(cell) for cell in row] for row in rows]
        widths = [max(cell_len(cell.text) for cell in column) for column in zip(*head, *body, strict=True)]
        others = sum(widths[1:]) + len(_GAP) * (len(widths) - 1)
        widths[0] = min(widths[0], max(self._width - others, _LEAST_FIRST_COLUMN))

        for row in head:
            self._row(row, widths, align)
        self._add([Cell(self._safe("─") * (widths[0] + others), "dim")])
        for first, *rest in body:
            start, *folded = self._fold(first.text, widths[0])
            self._row([Cell(start, first.style), *rest], widths, align)
            for text in folded:
                self._add([Cell(text, first.style)])

    def show(self) -> None:
        self._console.print(Segments(self._segments), crop=False, end="")

    def _row(self, cells: Sequence[Cell], widths: Sequence[int], align: str) -> None:
        text, parts = "", []
        for cell, width, side in zip(cells, widths, align, strict=True):
            padding = " " * (width - cell_len(cell.text))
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

    @staticmethod
    def _fold(text: str, width: int) -> list[str]:
        if cell_len(text) <= width:
            return [text]
        return [part for line in textwrap.wrap(text, width) for part in chop_cells(line, width)] or [""]
