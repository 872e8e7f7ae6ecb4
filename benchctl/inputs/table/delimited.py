"""A CSV or TSV file, or columns that are lined up with spaces, as rows of text."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from benchctl.errors import InputError
from benchctl.inputs.table.form import read_down
from benchctl.inputs.table.grid import MOST_ROWS, Row, Sheet
from benchctl.inputs.table.layout import HEADER_WITHIN_ROWS, MOST_HEADER_ROWS, detail, read_across

_SEPARATORS = ",;\t|"
_SPACES = "  "
_HEAD_CHARACTERS = 100_000
_RULED_LINE = re.compile(r":?-{3,}:?|")  # as Markdown has under its headings


def read_delimited(text: str, path: Path | str) -> Sheet:
    """The separator is the one under which the header says most, so commas in figures cannot mislead."""
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError(f"{path} is not a table; save it as CSV, TSV or xlsx")
    separator = _separator(text[:_HEAD_CHARACTERS])
    if separator == _SPACES:
        return Sheet(None, _lined_up(text, path))
    rows: list[Row] = []
    try:
        for row in islice(_rows(text, separator), MOST_ROWS + 1):
            rows.append(row)
    except csv.Error:
        place = f"after row {rows[-1].number}" if rows else "the first row"
        raise InputError(
            f'{path}: {place}: a quote (") is not closed, or a cell is far too long; '
            "close it, or save the table again as CSV"
        ) from None
    return Sheet(None, rows)


def _lined_up(text: str, path: Path | str) -> list[Row]:
    """Spaces cannot show an empty cell, so each row under the headings must fill every column."""
    rows = list(islice(_rows(text, _SPACES), MOST_ROWS + 1))
    if grid := read_across(rows, 2):
        for row in rows[len(grid.above) :]:
            if len(row.cells) not in (1, len(grid.columns)):
                raise InputError(
                    f"{path}: row {row.number}: it has {len(row.cells)} cells under {len(grid.columns)} "
                    "headings; put two spaces or more between cells, and write a dash in an empty one"
                )
    return rows


def _separator(text: str) -> str:
    # Those that the text lacks all leave its lines whole, so one of them stands for the rest.
    absent = [separator for separator in _SEPARATORS if separator not in text]
    separators = [separator for separator in _SEPARATORS if separator not in absent[1:]]
    spaces = [_SPACES] * (_SPACES in text and "\t" not in text)
    heads = {separator: _head(text, separator) for separator in (*separators, *spaces)}
    # Lines such as "Power: 20,37 dBm" read as well with the comma as without, so for a form it comes last.
    # One that follows a label's colon comes first, or it would be read as part of the figure.
    for_a_form = sorted(separators, key=lambda separator: f":{separator}" in text)[::-1]
    for read, in_order in (
        (partial(read_across, least_inputs=2), separators),
        (partial(read_down), for_a_form),
        (partial(read_across, least_inputs=2), spaces),
        (partial(read_across, least_inputs=1), separators),
    ):
        grids = {separator: read(heads[separator]) for separator in in_order}
        if details := {separator: detail(grid.columns) for separator, grid in grids.items() if grid}:
            return max(details, key=details.__getitem__)
    return ","


def _head(text: str, separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(csv.Error):  # reported, with its row, when the whole file is read
        for row in islice(_rows(text, separator), HEADER_WITHIN_ROWS + MOST_HEADER_ROWS):
            rows.append(row)
    return rows


def _rows(text: str, separator: str) -> Iterator[Row]:
    if separator == _SPACES:
        text, separator = re.sub(r"(?<=\S) {2,}+(?=\S)", "\t", text), "\t"
    text = re.sub(rf'" ++(?=[{separator}\n]|\Z)', '"', text)
    # Strict, or a stray quote would swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    for number, cells in enumerate(reader, start=1):
        if not all(map(_RULED_LINE.fullmatch, trimmed := [cell.strip() for cell in cells])):
            yield Row(number, trimmed)
