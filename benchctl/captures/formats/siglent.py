"""The `Machine Module` CSV of Siglent analyzers, which Keysight's N934xC handhelds also write."""

from benchctl.captures.formats.layout import Layout, sections, side_by_side
from benchctl.captures.header import Header
from benchctl.captures.sheet import Sheet, rows_of
from benchctl.captures.trace import Trace


def _read(sheet: Sheet) -> tuple[str, list[Trace]]:
    traces: list[Trace] = []
    for section in sections(sheet, "tracedata"):
        traces += side_by_side(section.header, section.block, first_number=section.number(len(traces) + 1))
    model = Header().plus(rows_of(sheet)).text("machinemodule")
    return f"{'Keysight' if model.startswith('N9') else 'Siglent'} {model}".strip(), traces


MACHINE_MODULE = Layout(("machinemodule",), _read)
