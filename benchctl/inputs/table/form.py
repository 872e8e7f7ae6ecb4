"""A table with its headings down the side: a column for each channel, or a form of labels and figures."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benchctl.inputs.table.fields import WORDS
from benchctl.inputs.table.grid import MOST_COLUMNS, Column, Grid, Row, Spanned, is_blank, is_figure
from benchctl.inputs.table.headings import read_heading
from benchctl.inputs.table.layout import INPUTS, count_inputs

_LABEL_AND_FIGURE = re.compile(r"(?:notes? ?[0-9]*[:.] *)?([^:=：]+)[:=：]\s*(\S.*?)\.?", re.I | re.S)
_DIGIT = re.compile(r"\d")  # full-width ones too


class Entry(NamedTuple):
    """A label with what stands after it."""

    line: int
    label: str  # with its unit, wherever on the line that stands
    values: dict[int, str]  # by the index of the cell

    @property
    def figures(self) -> list[int]:
        return [index for index, value in self.values.items() if is_figure(value)]

    @property
    def first(self) -> str:
        return self.values[next(iter(self.figures or self.values))]

    def column(self, index: int, constant: str | None = None) -> Column:
        return Column(
            index, " ".join(self.label.split()), read_heading(self.label), f"row {self.line}", constant
        )


def entries_of(row: Row) -> list[Entry]:
    """A line holds one entry, or several side by side. Words that only explain a symbol are none."""
    return [
        entry
        for entry in _split(row)
        if read_heading(entry.label).field in WORDS or any(map(_DIGIT.search, entry.values.values()))
    ]


def _split(row: Row) -> Iterator[Entry]:
    cells = [(index, cell) for index, cell in enumerate(row.cells[:MOST_COLUMNS]) if cell not in ("=", ":")]
    last_figure = max((index for index, cell in cells if is_figure(cell)), default=-1)
    label = ""
    values: dict[int, str] = {}
    for index, cell in cells:
        more = index < last_figure
        typed = None if values or is_figure(cell) else _LABEL_AND_FIGURE.fullmatch(cell[:300])
        if not cell:
            values |= {index: values[index - 1]} if isinstance(cell, Spanned) and index - 1 in values else {}
        elif typed and (not more or is_figure(typed[2])):
            yield Entry(row.number, f"{label} {typed[1]}", {index: typed[2]})
            label = ""
        elif _is_unit(cell) and not (values and read_heading(label).has_unit):
            if values and more:  # 30, dBm, 1000, mW
                yield Entry(row.number, f"{label} {cell}", values)
                values = {}
            else:
                label += f" {cell}"
        elif more and (values or _is_whole(label)) and _is_label(cell):
            yield Entry(row.number, label, values)
            label, values = cell, {}
        elif values or is_figure(cell) or is_blank(cell) or _is_whole(label) or (label and not more):
            values[index] = cell
        else:
            label += f" {cell}"
    yield Entry(row.number, label, values)


def _is_unit(cell: str) -> bool:
    heading = read_heading(cell)
    is_several = "/" in heading.unit and "/" not in cell  # "dBi to dBd"
    return heading.has_unit and not (heading.words or is_several or heading.field == "ratio")


def _is_label(cell: str) -> bool:
    heading = read_heading(cell)
    return not _DIGIT.search(cell.replace("m2", "")) and (heading.has_unit or heading.field in INPUTS)


def _is_whole(label: str) -> bool:
    """A symbol is followed by its meaning, but a label that names its field needs no more."""
    return len(label.strip()) > 3 and read_heading(label).field is not None


def read_down(rows: Sequence[Row]) -> Grid | None:
    if len(rows) > MOST_COLUMNS:
        return None
    entries = [entry for row in rows for entry in entries_of(row) if entry.values]
    inputs = [entry for entry in entries if read_heading(entry.label).field in INPUTS and entry.figures]
    if count_inputs([entry.column(0) for entry in inputs]) < 2:
        return None
    each = "column" if any(len(entry.figures) > 1 for entry in inputs) else "form"
    if each == "column":
        first = min(entry.figures[0] for entry in inputs if len(entry.figures) > 1)
        entries = [entry for entry in entries if max(entry.values) >= first]  # the others are text around it
        indexes = sorted({index for entry in entries for index in entry.figures if index >= first})
        entries = _with_names(entries, rows, indexes)
        columns = [entry.column(index) for index, entry in enumerate(entries)]
        data = [Row(index + 1, [entry.values.get(index, "") for entry in entries]) for index in indexes]
    else:
        columns, data = _one_after_another(entries)
    lines = {entry.line for entry in entries}
    return Grid(
        columns, data, inputs[0].line, notes=[row for row in rows if row.number not in lines], each=each
    )


def _with_names(entries: list[Entry], rows: Sequence[Row], indexes: Sequence[int]) -> list[Entry]:
    """A line of words above the figures names the channels, unless its own label names another field."""
    first = next(entry.line for entry in entries if entry.figures)
    for row in reversed([row for row in rows if row.number < first]):
        names = {index: cell for index, cell in enumerate(row.cells) if index in indexes and cell}
        if len(names) > 1 and read_heading(" ".join(row.cells[: indexes[0]])).field in (None, "label"):
            return [Entry(row.number, "Name", names), *(each for each in entries if each.line != row.number)]
    return entries


def _one_after_another(entries: Sequence[Entry]) -> tuple[list[Column], list[Row]]:
    """A form for each channel. The next begins where an input is given again."""
    columns: dict[tuple[str, int], Column] = {}
    forms: list[dict[int, str]] = [{}]
    starts = [entries[0].line]
    seen: list[str] = []
    for entry in entries:
        key = f"{entry.label} {read_heading(entry.first).unit}"  # with its unit, wherever that stands
        if key in seen and read_heading(entry.label).field in (*INPUTS, "mode"):
            forms.append({})
            starts.append(entry.line)
            seen = []
        column = columns.setdefault((key, seen.count(key)), entry.column(len(columns)))
        seen.append(key)
        forms[-1][column.index] = entry.first
    rows = [
        Row(start, [form.get(index, "") for index in range(len(columns))])
        for start, form in zip(starts, forms, strict=True)
    ]
    return list(columns.values()), rows
