"""A table's rows, columns and cells, whichever way round it was written."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from benchctl.inputs.table.headings import Heading
from benchctl.quantities.notation import CIRCLED, RAISED, is_plain, quoted, tidy

MOST_COLUMNS = 500
MOST_ROWS = 200_000

_NOTHING = re.compile(r"[-–—−/\\\s]*|n/?a|n\.a\.?", re.IGNORECASE)
_UNIT = r"(?:[kmg]?hz|db[a-z]?|[mckuµ]?[wm]|watts?|numeric|[mu]?s|eirp|erp|to|e|x|v|(?:db)?u?v/m|%)"
_FIGURE = re.compile(rf"[-+<>≤≥±=(]* ?[.,]?[0-9](?:[^a-z;]|{_UNIT}(?![a-z]))*", re.IGNORECASE)
_NOTE = rf"[*†‡§※{CIRCLED}]+|[(\[](?i:(?:see )?note) ?[0-9]*[)\]]|\[[0-9a-z]\]"
# A raised digit is a note's too, unless it is a power of ten or squares a unit.
_RAISED_NOTE = rf"(?<![⁺⁻{RAISED}])(?<!(?<![0-9.,])10)(?<!/m)(?<!/cm)⁽?[{RAISED}]+⁾?"
_NOTE_MARKS = re.compile(rf"^(?:{_NOTE}|⁽?[{RAISED}]+⁾?)|(?:\s*(?:{_NOTE}|{_RAISED_NOTE}))+$")
_BRACKETED_UNIT = re.compile(r"(?<=[0-9])\s*[(\[]([A-Za-zµ%]+(?:/c?m\^?[2²]?)?)[)\]]$")


class Stored(str):
    """A number that a workbook holds as one, so its decimal mark is never in doubt."""


class Fraction(Stored):
    """A stored number that its cell shows as a fraction: 0.25 for 1/4."""


class Spanned(str):
    """The empty text of a cell that is merged with the one on its left."""


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: Sequence[str]  # trimmed


class Sheet(NamedTuple):
    name: str | None  # None for a text file
    rows: Sequence[Row]  # none of them empty
    hidden: bool = False
    comments: Sequence[tuple[str, str]] = ()  # the place and the text of each, and of each text box


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    title: str
    heading: Heading
    place: str  # "column C"; or "row 3", where the headings run down the side
    constant: str | None = None  # of a figure that is given once, outside the table, for every row

    def __str__(self) -> str:
        return self._name

    @cached_property
    def _name(self) -> str:
        return f"{self.place} ({quoted(self.title)})" if self.title else self.place


class Grid(NamedTuple):
    """A column for each heading and a row for each channel."""

    columns: Sequence[Column]
    rows: Sequence[Row]
    heading_row: int
    above: Sequence[Row] = ()  # the title, and whatever else comes before the headings
    notes: Sequence[Row] = ()  # lines of text among the rows
    each: str = "row"  # what a channel is in the file: a "row", a "column" or a "form"

    def place_of(self, row: Row) -> str:
        if self.each == "column":
            return f"column {letters(row.number)}"
        return f"row {row.number}" if self.each == "row" else f"the form from row {row.number}"


def letters(number: int) -> str:
    """A spreadsheet's name for its column of this number, counted from 1."""
    name = ""
    while number:
        number, letter = divmod(number - 1, 26)
        name = chr(ord("A") + letter) + name
    return name


def is_blank(cell: str) -> bool:
    return not cell or (not cell[0].isdigit() and _NOTHING.fullmatch(cell) is not None)


def is_figure(cell: str) -> bool:
    """Whether it is numbers and units alone, as `8 ± 1 dBm` is and `802.11b` is not."""
    return _FIGURE.fullmatch(tidy(figure_in(cell[:60]))) is not None


def figure_in(cell: str) -> str:
    """The cell without the marks that point to its notes, and without brackets round its unit."""
    if is_plain(cell) or len(cell) > 200:
        return cell
    return _BRACKETED_UNIT.sub(r" \1", _NOTE_MARKS.sub("", cell).strip()) or cell
