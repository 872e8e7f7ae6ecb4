"""The CSV and the `.spa` file of Anritsu's handhelds: marked sections, and the level before its frequency."""

import re

from benchctl.captures.formats.layout import Layout, sections
from benchctl.captures.header import Header
from benchctl.captures.sheet import Row, Sheet, rows_of, unknown_layout
from benchctl.captures.trace import Trace
from benchctl.captures.unreadable import Unreadable
from benchctl.errors import Notice

_OPENER = "begintrace([a-z])data"
_OFFSET = Notice("levels-altered", "A level offset was set, and the file does not say which way it acts.")


def _read(sheet: Sheet) -> tuple[str, list[Trace]]:
    """No setting is read: most are codes or have no unit, and the stored RBW may not be the one in use."""
    sheet = [_keyed(part) if isinstance(part, Row) else part for part in sheet]
    keys = [row.key for row in rows_of(sheet)]
    if keys.count("datadone") < sum(bool(re.fullmatch(_OPENER, key)) for key in keys):
        raise Unreadable("it is cut short: the line '# Data Done' is missing. Export it again")
    traces = []
    for section in sections(sheet, _OPENER):
        block = section.block
        if len(block.units) != 2 or block.units[1] not in ("Hz", "s"):
            raise unknown_layout(block.line)
        number = ord(re.sub(_OPENER, r"\1", section.rows[-1].key)) - ord("a") + 1
        header = Header().plus([Row(0, ("Points", section.header.text("uidatapoints")))])
        unit = ("dBm", 1.0) if section.header.number("units") == 0 else None
        levels, x = block.columns
        offsets = (key for key in section.header.fields if re.search("(level|rl)offset", key))
        warnings = (_OFFSET,) * any(section.header.number(key, unit="dB") for key in offsets)
        traces.append(Trace(number, header, x, levels, (block.units[1], 1.0), unit, warnings))
    return f"Anritsu {Header().plus(rows_of(sheet)).text('model')}".strip(), traces


def _keyed(row: Row) -> Row:
    return Row(row.line, (*row.cells[0].split("=", 1), *row.cells[1:]))


HANDHELD = Layout((_OPENER,), _read)
