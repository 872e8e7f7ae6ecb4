"""What a layout is, and the two shapes that nearly all of them take."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from benchctl.captures.header import Header
from benchctl.captures.sheet import (
    MAX_COLUMNS,
    Block,
    Row,
    Sheet,
    broken_row,
    check_no_strays,
    plain,
    quantity,
    rows_of,
    unknown_format,
    unknown_layout,
)
from benchctl.captures.trace import Trace
from benchctl.captures.units import Unit, heading_unit
from benchctl.captures.unreadable import Unreadable

_MOST_SECTIONS = 100
_BELOW_THE_PEAK = re.compile(r"(?<![a-z])(?:min|av|mean|mittel|rms|qp|quasi|sample|neg)", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    marks: tuple[str, ...]  # a pattern for each row by which it is known: for its key, or the whole of it
    read: Callable[[Sheet], tuple[str | None, list[Trace]]]  # the instrument, and every trace

    def fits(self, names: Collection[str]) -> bool:
        return all(any(re.fullmatch(mark, name) for name in names) for mark in self.marks)


@dataclass(frozen=True)
class Section:
    header: Header  # of all the rows above
    rows: list[Row]  # since the section before
    block: Block

    def number(self, default: int) -> int:
        """From a row like `Trace 2:`, `Trace;2` or `Trace Name,Trace B`."""
        for row in reversed(self.rows):
            text = row.key if re.fullmatch(r"trace\d+", row.key) else plain("".join(row.cells[:2]))
            if named := re.fullmatch(r"(?:tracename)?trace(\d{1,3}|[a-f])", text):
                return int(named[1]) if named[1].isdigit() else ord(named[1]) - ord("a") + 1
        return default


def sections(sheet: Sheet, opener: str) -> Iterator[Section]:
    """Each table of numbers that directly follows a row whose key fits `opener`."""
    opens = [at for at, part in enumerate(sheet) if isinstance(part, Row) and re.fullmatch(opener, part.key)]
    if len(opens) > _MOST_SECTIONS:
        raise Unreadable(f"it holds over {_MOST_SECTIONS} traces. Export only those that are needed")
    header, done = Header(), 0
    for at, end in zip(opens or [len(sheet)], [*opens[1:], len(sheet)], strict=True):
        block = sheet[at + 1] if at + 1 < len(sheet) else None
        if isinstance(block, Row):
            raise broken_row(block.line) if quantity(block.cells[0]) else unknown_layout(block.line)
        if block is None:
            if not opens and (
                tables := [part for part in sheet if isinstance(part, Block) and len(part) > 1]
            ):
                raise unknown_layout(tables[0].line)
            raise Unreadable("it is cut short or damaged: a trace's points are missing. Export it again")
        check_no_strays(block, sheet[at + 2 : end])
        rows = rows_of(sheet[done : at + 1])
        header, done = header.plus(rows), at + 2
        yield Section(header, rows, block)


def side_by_side(
    header: Header, block: Block, titles: Sequence[str] = (), *, first_number: int = 1, x_column: int = 0
) -> list[Trace]:
    """A trace for each column of levels. An index, a repeated x and a column of minima are none.

    The first is the default, so one that is headed as less than the peak comes after the others.
    """
    columns = block.columns
    if len(columns) < 2:
        raise unknown_format(f"line {block.line} holds one number, where two are needed")
    if len(columns) > MAX_COLUMNS:
        raise unknown_format(f"it has {len(columns)} columns, and not a row for each point")
    if len(columns) > 2 and columns[-1].min() >= 0 and not np.any(columns % 1):
        raise Unreadable(
            "its commas part both the columns and the decimals. Export it with a decimal point, or with "
            "semicolons between the columns"
        )
    names = [*titles, *[""] * len(columns)]

    def unit(column: int) -> Unit | None:
        in_cells = block.units[column]
        return (in_cells, 1.0) if in_cells else heading_unit(names[column])

    levels = [
        column
        for column in range(len(columns))
        if not np.array_equal(columns[column], columns[x_column])
        and not re.fullmatch("no|index|point|n|minimum.*", plain(names[column]))
        and not (column == 0 and np.array_equal(columns[0] - (columns[0, 0] == 1), range(len(block))))
    ]
    axes = [column for column in (x_column, *levels) if (unit(column) or ("",))[0] in ("Hz", "s")]
    if axes and axes[0] != x_column:  # levels would be taken for the axis
        raise unknown_format(f"its times or frequencies have been moved to column {axes[0] + 1}")
    traces = [
        Trace(
            int(named[1])
            if (named := re.match(r"trace ?(\d{1,3})", names[column], re.I))
            else first_number + at,
            header.of_column(at),
            columns[x_column],
            columns[column],
            unit(x_column),
            unit(column),
        )
        for at, column in enumerate(levels)
    ]
    reads_low = [bool(_BELOW_THE_PEAK.search(names[column])) for column in levels]
    return [trace for _, trace in sorted(zip(reads_low, traces, strict=True), key=itemgetter(0))]
