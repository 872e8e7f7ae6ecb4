"""A CSV or TSV file as rows of text."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from benchctl.errors import InputError
from benchctl.inputs.table.layout import HEADER_WITHIN_ROWS, MOST_ROWS, Row, Sheet, find_header

_SEPARATORS = ",;\t|"
_HEAD_CHARACTERS = 100_000


def read_delimited(text: str, path: Path | str) -> Sheet:
    """The separator is the one under which the header says most, so commas in figures cannot mislead."""
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError(f"{path} is not a table; save it as CSV, TSV or xlsx")
    separator = max(_SEPARATORS, key=lambda candidate: _header_detail(text[:_HEAD_CHARACTERS], candidate))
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


def _header_detail(text: str, separator: str) -> int:
    rows: list[Row] = []
    with suppress(csv.Error):  # reported, with its row, when the whole file is read
        for row in islice(_rows(text, separator), HEADER_WITHIN_ROWS + 2):
            rows.append(row)
    header = find_header(rows)
    return header.detail if header else 0


def _rows(text: str, separator: str) -> Iterator[Row]:
    text = re.sub(rf'" ++(?=[{separator}\n]|\Z)', '"', text)
    # Strict, or a stray quote would swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    for number, cells in enumerate(reader, start=1):
        if cells and any(trimmed := [cell.strip() for cell in cells]):
            yield Row(number, trimmed)
