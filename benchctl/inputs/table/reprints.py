"""The limits that a lab reprints beside its own table, whose fields are not those of a transmitter."""

import re

from benchctl.inputs.table.grid import Row, Sheet, is_figure
from benchctl.inputs.table.headings import read_heading
from benchctl.inputs.table.layout import HEADER_WITHIN_ROWS

_MAGNETIC = re.compile(r"magnetic|A/m", re.IGNORECASE)
_RANGE = re.compile(r"\w ?(?:[-–—~]|to) ?[0-9]")
_AVERAGING_TIME = re.compile(r"averag\w+\s+time|reference\s+period", re.IGNORECASE)


def without_limits(sheet: Sheet) -> tuple[Sheet, Row | None]:
    """The sheet without a table like that of 47 CFR 1.1310(e)(1), and the headings of that table.

    Each of its rows begins with a range of frequencies, or with a unit. Lines of text within it are kept.
    """
    start = next((at for at, row in enumerate(sheet.rows[:HEADER_WITHIN_ROWS]) if _heads_limits(row)), None)
    if start is None:
        return sheet, None
    kept = list(sheet.rows[:start])
    for at, row in enumerate(sheet.rows[start + 1 :], start + 1):
        first, *others = filter(None, row.cells)
        if not others:
            kept.append(row)
        elif read_heading(first).words and not (is_figure(first) and _RANGE.search(first)):
            kept += sheet.rows[at:]
            break
    return sheet._replace(rows=kept), sheet.rows[start]


def _heads_limits(row: Row) -> bool:
    """A table of measured fields has a distance, which one of limits has not."""
    return (
        any(map(_AVERAGING_TIME.search, row.cells))
        and any(map(_MAGNETIC.search, row.cells))
        and not any(read_heading(cell).field == "separation" for cell in row.cells)
    )
