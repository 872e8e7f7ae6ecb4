"""QtTinySA's sweep log: a row for each frequency, and a column for each sweep."""

from benchctl.captures.formats.layout import Layout
from benchctl.captures.header import Header
from benchctl.captures.sheet import Row, Sheet, titled_block
from benchctl.captures.trace import Trace


def _read(sheet: Sheet) -> tuple[str, list[Trace]]:
    rows, block = titled_block(sheet)
    pairs = [Row(row.line, pair) for row in rows for pair in zip(row.cells, row.cells[1:], strict=False)]
    header = Header().plus(pair for pair in pairs if pair.key != "rbw")  # which has no unit
    return "tinySA", [
        Trace(number, header, None, sweep, None, ("dBm", 1.0))
        for number, sweep in enumerate(block.columns, 1)
    ]


SWEEP_LOG = Layout(("(?=.*start)(?=.*fstep).*",), _read)
