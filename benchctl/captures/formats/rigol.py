"""The Rigol DSA800's CSV, which names neither its model nor its settings."""

from dataclasses import replace

from benchctl.captures.formats.layout import Layout, sections, side_by_side
from benchctl.captures.sheet import Sheet
from benchctl.captures.trace import Trace
from benchctl.captures.unreadable import Unreadable
from benchctl.errors import Notice

_POINTS = 601  # fixed on the DSA815, and the preset of the others


def _read(sheet: Sheet) -> tuple[str, list[Trace]]:
    traces: list[Trace] = []
    for section in sections(sheet, "freq|time"):
        points = len(section.block)
        found = side_by_side(section.header, section.block, first_number=section.number(len(traces) + 1))
        if points < _POINTS:  # the count is the only sign of a file that ends early
            if points % 100 != 1:
                raise Unreadable(f"it is cut short: it holds {points} points of {_POINTS}. Export it again")
            message = f"The trace has {points} points, not the usual {_POINTS}. Check that the file is whole."
            found = [replace(trace, warnings=(Notice("few-points", message),)) for trace in found]
        traces += found
    return "Rigol DSA", traces


DSA = Layout((r"trace\d", "((freq|time)amp)+"), _read)
