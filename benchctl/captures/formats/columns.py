"""Plain columns of time or frequency and level, as a script or a spreadsheet writes them."""

import re
from dataclasses import replace

from benchctl.captures.formats.layout import Layout, side_by_side
from benchctl.captures.header import X_UNIT, Header
from benchctl.captures.sheet import Block, Sheet, headings, plain, titled_block, unknown_format
from benchctl.captures.trace import Trace
from benchctl.captures.units import heading_unit
from benchctl.captures.unreadable import Unreadable
from benchctl.errors import Notice

_MIN_POINTS = 5
_X_NAME = re.compile("time|zeit|freq|^[tfx]$")
_ONLY_HERTZ_ABOVE = 1e5  # no sweep lasts so many seconds, and none reaches so many megahertz
_HEADINGS = "Head its columns like 'Time (ms),Level (dBm)' or 'Frequency (MHz),Level (dBm)'"


def _read(sheet: Sheet) -> tuple[None, list[Trace]]:
    if not any(isinstance(part, Block) and len(part) >= _MIN_POINTS for part in sheet):
        raise Unreadable(
            "it is in no known format. Expected an analyzer's CSV or ASCII export, columns of time or "
            "frequency and level, or IQ samples named .cu8, .cs8, .cu16, .cs16, .cf32 or .sigmf-meta",
            code="unknown-format",
        )
    rows, block = titled_block(sheet)
    titles = headings(rows, block)
    header = Header().plus(rows)
    if len(titles) == 1:
        if _is_x(titles[0], block.units[0]):
            raise Unreadable(f"it has no column of levels. {_HEADINGS}")
        return None, [Trace(1, header, None, block.columns[0], None, heading_unit(titles[0]))]
    x_column = next((at for at, title in enumerate(titles) if _is_x(title, block.units[at])), 0)
    traces = side_by_side(header, block, titles, x_column=x_column)
    if not traces or traces[0].x_unit or header.text(*X_UNIT):
        return None, traces
    unit = _base_unit(plain(titles[x_column]), block.columns[x_column][0], block.columns[x_column][-1])
    assumed = Notice("unit-assumed", f"The first column has no unit, and was read in {unit}. {_HEADINGS}.")
    return None, [replace(trace, x_unit=(unit, 1.0), warnings=(assumed,)) for trace in traces]


def _is_x(title: str, cell_unit: str | None) -> bool:
    unit = cell_unit or (heading_unit(title) or ("",))[0]
    return unit in ("s", "Hz") or bool(_X_NAME.search(plain(title)))


def _base_unit(name: str, first: float, last: float) -> str:
    """Milliseconds taken for seconds could only lengthen the bursts, so that reading is the cautious one."""
    if max(first, last) > _ONLY_HERTZ_ABOVE and not name.startswith("t"):
        return "Hz"
    if name == "t" or "time" in name or (name in ("", "x") and abs(first) < last / 2 and last < 100):
        return "s"
    raise unknown_format("its first column has no unit")


PLAIN = Layout((), _read)
