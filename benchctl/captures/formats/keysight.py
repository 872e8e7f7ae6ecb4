"""Keysight and Agilent: X-series, FieldFox, N9340B, and the ESA's layout, which the N9320B shares."""

import re
from dataclasses import replace
from itertools import pairwise

from benchctl.captures.formats.layout import Layout, sections, side_by_side
from benchctl.captures.header import Y_UNIT, Header
from benchctl.captures.sheet import Block, Row, Sheet, plain, quantity, rows_of, titled_block
from benchctl.captures.trace import Trace, not_power
from benchctl.captures.units import heading_unit
from benchctl.captures.unreadable import Unreadable

_FIELDFOX_ROW = re.compile(r"!\s*((?:DATA|FREQ|TIME) UNIT|\S*)\s*(.*)", re.I)


def _read_x_series(sheet: Sheet) -> tuple[str, list[Trace]]:
    rows = rows_of(sheet)
    if mode := next((row.cells[0] for row in rows[:4] if "demod" in row.key), None):
        unit = Header().plus(rows).text(*Y_UNIT)
        raise not_power(f"it is a demodulated signal ({mode[:30]}, in {unit[:10] or 'no unit'})")
    traces: list[Trace] = []
    for section in sections(sheet, "data"):
        traces += side_by_side(section.header, section.block, first_number=section.number(len(traces) + 1))
    return _model(rows), traces


def _read_emi_scan(sheet: Sheet) -> tuple[str, list[Trace]]:
    """A table of the ranges that were scanned comes first. A trace's points follow its detector."""
    settings: list[Row] = []
    for titles, ranges in pairwise(sheet):
        if isinstance(titles, Row) and titles.key == "startfrequency" and isinstance(ranges, Block):
            columns = dict(zip(map(plain, titles.cells), ranges.columns, strict=False))
            settings += (
                [Row(0, ("Points", str(columns["scanpoints"].sum())))] if "scanpoints" in columns else []
            )
            if len(ranges) == 1 and "rbw" in columns:
                settings.append(Row(0, ("RBW", str(columns["rbw"][0]))))
            sheet = [part for part in sheet if part is not titles and part is not ranges]
    traces: list[Trace] = []
    for section in sections([*settings, *sheet], "detector"):
        traces += side_by_side(section.header, section.block, first_number=section.number(len(traces) + 1))
    return _model(rows_of(sheet)), traces


def _model(rows: list[Row]) -> str:
    """It follows the firmware's version."""
    models = (
        row.cells[1] for row in rows if re.fullmatch(r"[A-Z]\.\d[\w.]*", row.cells[0]) and row.cells[1:]
    )
    return f"Keysight {next(models, '')}".strip()


def _read_fieldfox(sheet: Sheet) -> tuple[str, list[Trace]]:
    def keyed(row: Row) -> Row:
        words = _FIELDFOX_ROW.fullmatch(row.cells[0])
        return Row(row.line, (words[1], words[2], *row.cells[1:])) if words else row

    sheet = [keyed(part) if isinstance(part, Row) else part for part in sheet]
    section = next(sections(sheet, "begin"))
    if "end" not in (row.key for row in rows_of(sheet)):
        raise Unreadable("it is cut short: the line END is missing. Export it again")
    header = section.header
    if (application := header.text("application")) and not re.search("SA|spectrum", application, re.I):
        raise not_power(f"it is from the {application[:20]} application")
    titles = header.fields.get("data", ())
    traces = side_by_side(header, section.block, titles)
    modes = [Row(0, ("Trace Type", title)) for title in (*titles[1:], *[""] * len(traces))]
    traces = [
        replace(trace, header=trace.header.plus([mode])) for trace, mode in zip(traces, modes, strict=False)
    ]
    return f"Keysight FieldFox {header.text('model')}".strip(), traces


def _read_n9340(sheet: Sheet) -> tuple[str, list[Trace]]:
    rows, block = titled_block(sheet)
    # Several settings share a line: each is a name, then a number.
    pairs = [
        Row(row.line, pair)
        for row in rows
        for pair in zip(row.cells, row.cells[1:], strict=False)
        if quantity(pair[1])
    ]
    units = [re.search(r"Unit:\s*([^)]*)", row.cells[0]) for row in rows if row.key.startswith("tracedata")]
    header = Header().plus([*pairs, *(Row(0, ("Y Unit", unit[1])) for unit in units if unit)])
    titles = rows[-1].cells if rows else ()
    modes = Row(0, ("Trace Type", *(title.partition("(")[2] for title in titles[1:])))
    model = re.search(r"(N93\d\d)DATA", " ".join(cell for row in rows for cell in row.cells))
    return f"Agilent {model[1] if model else ''}".strip(), side_by_side(header.plus([modes]), block, titles)


def _read_esa(sheet: Sheet) -> tuple[str, list[Trace]]:
    rows, block = titled_block(sheet)
    header = Header().plus(rows)
    titles = rows[-1].cells if rows and not rows[-1].cells[0].endswith(":") else ()  # on the ESA, the units
    indexed = bool(titles) and plain(titles[0]) == "no" and len(block.units) > 2
    traces = side_by_side(header, block, titles, x_column=int(indexed))
    if (reference := header.fields.get("referencelevel", ())[1:]) and (unit := heading_unit(reference[0])):
        traces = [replace(trace, level_unit=trace.level_unit or unit) for trace in traces]
    return f"Agilent {header.text('model')}".strip(), traces


EMI_SCAN = Layout(("trace|alltraces?", "emifscan"), _read_emi_scan)
X_SERIES = Layout(("trace|alltraces?|data", "sweptsa|.*demod.*|numberofpoints"), _read_x_series)
FIELDFOX = Layout(("filetypecsv",), _read_fieldfox)
N9340 = Layout(("systemparameter|tracedataunit.*",), _read_n9340)
ESA = Layout(("model", "numpoints|resolutionbandwidth|serialnumber"), _read_esa)
