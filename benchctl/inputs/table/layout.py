"""A table with its headings across the top: where they are, under any title, and which rows are data."""

import re
from collections.abc import Sequence
from functools import reduce
from itertools import islice, zip_longest
from typing import NamedTuple

from benchctl.inputs.table.fields import POWERS, WORDS, Field
from benchctl.inputs.table.grid import MOST_COLUMNS, Column, Grid, Row, Spanned, is_blank, is_figure, letters
from benchctl.inputs.table.headings import read_heading
from benchctl.quantities.notation import tidy

HEADER_WITHIN_ROWS = 100
MOST_HEADER_ROWS = 3

INPUTS: frozenset[Field] = frozenset(
    (*POWERS, "averaged", "frequency", "separation", "gain", "directional_gain", "duty")
)
_NOTE_NUMBER = re.compile(r"(?:note ?)?[(\[] ?(?:note ?)?[0-9a-z]{1,2} ?[)\]]|note ?[0-9]+|\*+[0-9]*", re.I)
_SUBHEADING = frozenset(("antenna", "chain", "port", "total", "sum", "a", "b", "c", "d", *"012345678"))


class Header(NamedTuple):
    columns: tuple[Column, ...]
    start: int  # in the sheet's rows
    stop: int


def detail(columns: Sequence[Column]) -> int:
    """How much the headings say, to choose between readings of the same rows."""
    known = [column.heading for column in columns if column.heading.field not in (None, "harmless")]
    return sum(
        2 + bool(heading.unit) + heading.radiated + (heading.field == "max_power") for heading in known
    )


def count_inputs(columns: Sequence[Column]) -> int:
    return len(INPUTS & {column.heading.field for column in columns})


def read_across(rows: Sequence[Row], least_inputs: int) -> Grid | None:
    """The table under the first headings that name so many inputs. Any later ones would skip rows unseen."""
    for start in range(min(len(rows), HEADER_WITHIN_ROWS)):
        header = _header_at(rows, start)
        if header and count_inputs(header.columns) >= least_inputs:
            # Its first rows may be a title.
            later = (_header_at(rows, row) for row in range(start + 1, max(header.stop, start + 2)))
            headers = [header, *filter(None, later)]
            return _grid(rows, max(headers, key=lambda each: (detail(each.columns), each.start - each.stop)))
    return None


def _header_at(rows: Sequence[Row], start: int) -> Header | None:
    lines: list[Sequence[str]] = []
    for row in rows[start : start + MOST_HEADER_ROWS]:
        cells = row.cells[:MOST_COLUMNS]
        if any(map(is_figure, cells)) or (lines and not _continues(lines[-1], cells)):
            break
        lines.append(cells)
    if not lines or (not any(read_heading(cell).words for cell in lines[0])):  # units alone name nothing
        return None
    columns = tuple(
        Column(index, " ".join(title.split()), read_heading(title), f"column {letters(index + 1)}")
        for index, title in enumerate(reduce(_stacked, lines))
    )
    return Header(columns, start, start + len(lines))


def _continues(top: Sequence[str], below: Sequence[str]) -> bool:
    """Whether a row of text holds more of the headings: it gives a unit, or divides a heading above."""
    first = next(index for index, cell in enumerate(below) if cell)
    if sum(map(bool, top)) == 1 and not any(top[first + 1 :]):  # a title
        return False
    divides = sum(map(bool, below)) > 1 and any(
        lower and not upper for upper, lower in zip_longest(top, below)
    )
    return divides or any(read_heading(cell).has_unit for cell in below)


def _stacked(top: Sequence[str], below: Sequence[str]) -> list[str]:
    """Two rows of headings as one. `Power` over `dBm` and `mW`, or over `Ant 1` and `Ant 2`, heads both."""
    titles, group = [], ""
    for upper, lower in zip_longest(top, below, fillvalue=""):
        own = read_heading(lower)
        under_group = own.field in (None, *POWERS) if own.unit else own.words and own.words <= _SUBHEADING
        if upper or not (under_group or (isinstance(upper, Spanned) and own.field is None)):
            group = upper
        titles.append(group if group == lower else f"{group} {lower}".strip())
    return titles


def _grid(rows: Sequence[Row], header: Header) -> Grid:
    """Lines of text are set apart, and repeats of the header left out."""
    headings = [row.cells for row in rows[header.start : header.stop]]
    body = rows[header.stop :]
    if body and _numbers_the_columns(body[0].cells):
        headings.append(body[0].cells)
    figures = {
        column.index for column in header.columns if column.heading.field not in (*WORDS, "harmless", None)
    }
    data: list[Row] = []
    notes: list[Row] = []
    for row in body:
        filled = list(islice((index for index, cell in enumerate(row.cells) if not is_blank(cell)), 2))
        if filled and row.cells not in headings:
            is_note = len(filled) == 1 and _is_note(
                row.cells[filled[0]], filled[0] in figures, len(headings[0])
            )
            (notes if is_note else data).append(row)
    return Grid(header.columns, data, rows[header.start].number, rows[: header.start], notes)


def _numbers_the_columns(cells: Sequence[str]) -> bool:
    """As `(1)`, `(2)`, `(3)` do under the headings, for the notes below the table."""
    marks = [tidy(cell) for cell in cells if cell]
    counted = len(marks) > 3 and marks == [str(number + 1) for number in range(len(marks))]
    return counted or all(map(_NOTE_NUMBER.fullmatch, marks))


def _is_note(text: str, among_figures: bool, width: int) -> bool:
    if max(map(text.count, ",;\t|")) >= width - 1:  # a whole row in one cell has the wrong separator
        return False
    return not (among_figures and is_figure(text))
