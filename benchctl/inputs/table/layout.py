"""Where a sheet's header is, under any title, and which of its columns hold what."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from benchctl.inputs.table.headings import Heading, read_heading
from benchctl.quantities.notation import quoted

HEADER_WITHIN_ROWS = 100
MOST_COLUMNS = 500
MOST_ROWS = 200_000

_FIGURE = re.compile(r"[-+−<]?\s*\d[\d.,\s~-]*(?:[kmg]?hz|db\w?|[mc]?[wm]|%)?", re.IGNORECASE)


class Stored(str):
    """A number that a workbook holds as one, so its decimal mark is never in doubt."""


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: Sequence[str]  # trimmed


class Sheet(NamedTuple):
    name: str | None  # None for a text file
    rows: Sequence[Row]  # none of them empty
    hidden: bool = False


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    title: str
    heading: Heading

    def __str__(self) -> str:
        letters, number = "", self.index + 1
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"column {letters} ({quoted(self.title)})" if self.title else f"column {letters}"


@dataclass(frozen=True)
class Header:
    columns: tuple[Column, ...]
    start: int  # in the sheet's rows
    stop: int

    @property
    def fields(self) -> set[str]:
        return {column.heading.field for column in self.columns if column.heading.field}

    @property
    def detail(self) -> int:
        """How much it says, to choose between readings of the same rows."""
        known = [column.heading for column in self.columns if column.heading.field]
        return sum(
            2 + bool(heading.unit) + heading.radiated + (heading.field == "max_power") for heading in known
        )


def find_header(rows: Sequence[Row]) -> Header | None:
    """The first row, or pair of rows, that names two inputs. Any later one would skip rows unseen."""
    for start in range(min(len(rows), HEADER_WITHIN_ROWS)):
        if any(_names_inputs(header) for header in _readings(rows, start)):
            readings = [*_readings(rows, start), *_readings(rows, start + 1)]
            return max(readings, key=lambda header: (header.detail, header.start - header.stop))
    return None


def _names_inputs(header: Header) -> bool:
    return len(header.fields & {"frequency", "power", "max_power", "separation", "gain", "duty"}) >= 2


def _readings(rows: Sequence[Row], start: int) -> Iterator[Header]:
    top, below = (
        rows[index].cells[:MOST_COLUMNS] if index < len(rows) else () for index in (start, start + 1)
    )
    if not _is_text(top):
        return
    lower = [read_heading(cell) for cell in below] if _is_text(below) else []
    if any(heading.unit for heading in lower):
        first = next(index for index, cell in enumerate(below) if cell)
        is_title = not any(top[first + 1 :]) and sum(map(bool, top)) == 1
        if not is_title:
            yield _header(list(_stacked(top, below)), start, start + 2)
            if not any(heading.words for heading in lower):  # a row of units is nothing by itself
                return
    yield _header(top, start, start + 1)


def _is_text(cells: Sequence[str]) -> bool:
    return any(cells) and not any(_FIGURE.fullmatch(cell[:40]) for cell in cells)


def _stacked(top: Sequence[str], below: Sequence[str]) -> Iterator[str]:
    """Two rows of headings as one. `Power` over `dBm` and `mW` belongs to both."""
    group = ""
    for upper, lower in zip_longest(top, below, fillvalue=""):
        own = read_heading(lower)
        if upper or not own.unit or own.field not in (None, "power", "max_power"):
            group = upper
        yield group if group == lower else f"{group} {lower}"


def _header(titles: Sequence[str], start: int, stop: int) -> Header:
    columns = (
        Column(index, " ".join(title.split()), read_heading(title)) for index, title in enumerate(titles)
    )
    return Header(tuple(columns), start, stop)
