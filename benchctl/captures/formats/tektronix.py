"""The CSV of Tektronix RSA analyzers: bracketed sections, and in most displays the level before its x."""

import numpy as np

from benchctl.captures.formats.layout import Layout, Section, sections
from benchctl.captures.header import CENTER, Header
from benchctl.captures.sheet import Block, Row, Sheet, rows_of
from benchctl.captures.trace import Trace
from benchctl.captures.units import known_unit

_ABOVE_POINTS = ("numberpoints", "xstart", "xstop", "xunits")


def _read(sheet: Sheet) -> tuple[str, list[Trace]]:
    groups = _groups(rows_of(sheet))
    shared = Header().plus(
        Row(row.line, (row.cells[0], *filter(None, row.cells[1:])))  # a range's value is a cell further on
        for name, rows in groups
        if "marker" not in name and "trace" not in name
        for row in rows
    )
    if "ranges" in shared.fields:  # several may be swept, and the traces need not reach the last
        shared = shared.plus([Row(0, ("Stop Frequency",))])
    if not shared.number(*CENTER, unit="Hz"):
        shared = shared.plus([Row(0, ("Center", *shared.fields.get("frequency", ())))])
    if shared.text("videobandwidthenable", "vbwenable").lower() == "false":
        shared = shared.plus([Row(0, ("Video Bandwidth",))])
    # The rows above a trace's points may come in any order, so mark where they end.
    marked: Sheet = []
    for part in sheet:
        last = marked[-1] if marked else None
        if isinstance(part, Block) and isinstance(last, Row) and last.key in _ABOVE_POINTS:
            marked.append(Row(last.line, ("Points follow",)))
        marked.append(part)
    found = sections(marked, "pointsfollow")
    return "Tektronix RSA", [_trace(section, at, shared, groups) for at, section in enumerate(found, 1)]


def _groups(rows: list[Row]) -> list[tuple[str, list[Row]]]:
    groups: list[tuple[str, list[Row]]] = [("", [])]
    for row in rows:
        if row.cells[0].startswith("["):
            groups.append((row.key, []))
        else:
            groups[-1][1].append(row)
    return groups


def _trace(section: Section, place: int, shared: Header, groups: list[tuple[str, list[Row]]]) -> Trace:
    own = _groups(section.rows)[-1][1]
    title = next((row for row in own if len(row.cells) > 2 and not row.cells[1]), own[0])
    parameters = [
        row
        for name, rows in groups
        if name == "traceparameters" and rows and rows[0].key == title.key
        for row in rows
    ]
    header = shared.plus([*parameters, *own, Row(0, ("Y Unit", *title.cells[2:3]))])
    x_unit = known_unit("".join(header.fields.get("xstop", ())[1:2]))
    stop_s, start_s = header.number("xstop", unit="s"), header.number("xstart", unit="s")
    levels, *rest = section.block.columns
    if rest and np.all(np.diff(levels) > 0) and np.any(np.diff(rest[0]) < 0):  # as the EMC display has them
        levels, rest = rest[0], [levels]
    if x_unit and x_unit[0] == "s" and stop_s is not None:
        header = header.plus([Row(0, ("Sweep Time", repr(stop_s - (start_s or 0.0))))])
    return Trace(section.number(place), header, rest[0] if rest else None, levels, x_unit)


RSA = Layout(("globalparameters|traces", "parameters|trace|frequency"), _read)
