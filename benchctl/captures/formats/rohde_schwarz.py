"""Rohde & Schwarz: the ASCII export of the bench analyzers and receivers, and the handhelds' CSV."""

import re
from collections.abc import Iterator
from itertools import takewhile

from benchctl.captures.formats.layout import Layout, sections, side_by_side
from benchctl.captures.header import Header
from benchctl.captures.sheet import Block, Row, Sheet, plain, rows_of, titled_block
from benchctl.captures.trace import Trace
from benchctl.captures.unreadable import Unreadable


def _read_ascii(sheet: Sheet) -> tuple[str, list[Trace]]:
    if any(re.fullmatch(r"scan\d+", row.key) for row in rows_of(sheet)):  # each scan has limits of its own
        limits = [row for row in rows_of(sheet) if row.key in ("start", "stop")]
        repeated = {row.line for row in limits[2:]}
        sheet = [part for part in sheet if part.line not in repeated]
    sheet = list(_without_tables(sheet))
    traces: list[Trace] = []
    for section in sections(sheet, "values"):
        # An auto-peak trace has a third column, of minima.
        traces += side_by_side(section.header, section.block, first_number=section.number(len(traces) + 1))[
            :1
        ]
    # A trace without points must be blank. Its mode stands under its number or, on the ZVL, above it.
    tail = rows_of(list(takewhile(lambda part: isinstance(part, Row), reversed(sheet))))
    opened = sum(bool(re.fullmatch(r"trace\d*", row.key)) for row in tail)
    modes = [plain("".join(row.cells[1:])) for row in tail if row.key == "tracemode"]
    if opened > len(modes) or set(modes) - {"blank"}:
        raise Unreadable("it is cut short: its last trace has no points. Export it again")
    return f"R&S {Header().plus(rows_of(sheet)).text('type')}".strip(), traces


def _without_tables(sheet: Sheet) -> Iterator[Row | Block]:
    """An export of all windows also holds those that list markers and results."""
    in_table = False
    for part in sheet:
        if isinstance(part, Row) and part.key == "window":
            in_table = bool(re.search("marker|table|list|summary", plain("".join(part.cells[2:]))))
        if not in_table:
            yield part


def _read_handheld(sheet: Sheet) -> tuple[str, list[Trace]]:
    rows, block = titled_block(sheet)
    header = Header().plus(rows)
    model = header.text("instrument").partition(" - ")[0]
    return f"R&S {model}".strip(), side_by_side(header, block, rows[-1].cells if rows else ())


ASCII = Layout(("type", "values|version|xunit"), _read_ascii)
HANDHELD = Layout(("instrument", "instrumentmode|measmode|swt|name"), _read_handheld)
