"""A table as a device, with all that its rows hold beside the inputs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchctl.collector import collector_paused
from benchctl.device import OPEN_SEPARATION_MM, Device, Mode
from benchctl.errors import Notice
from benchctl.inputs.table.cells import RowReader
from benchctl.inputs.table.doubts import Doubt, doubts_of
from benchctl.inputs.table.fields import Field
from benchctl.inputs.table.grid import Column, Row
from benchctl.inputs.table.hints import hinted_doubts
from benchctl.inputs.table.modes import read_mode
from benchctl.inputs.table.radios import find_radios
from benchctl.inputs.table.reader import TableReader, listed
from benchctl.inputs.table.results import Total
from benchctl.inputs.table.unread import Unread, unread_doubts
from benchctl.inputs.table_options import NO_OPTIONS, TableOptions

REQUIRED: tuple[tuple[Field, ...], ...] = (
    ("frequency", "edge", "channel"),
    ("power", "max_power", "tolerance"),
    ("separation",),
)
# Left empty, these lower the exposure. A merged cell that is pasted as text leaves them so.
_MAY_BE_MERGED: tuple[Field, ...] = ("tolerance", "max_power", "ports", "array_gain", "directional_gain")


class TableRow(NamedTuple):
    cells: RowReader
    mode: Mode
    above: dict[Column, str]  # for each empty cell that may continue the one above, that one

    def doubts(self) -> Iterator[Doubt]:
        if self.above:
            cells = [*self.cells.cells, *[""] * max(column.index + 1 for column in self.above)]
            for column, cell in self.above.items():
                cells[column.index] = cell
            filled, _ = read_mode(RowReader(Row(0, cells), "", self.cells.setting), self.mode.name)
            problem = (
                "a cell is empty, and the row would fail with the figure that comes before it. "
                "Fill it in, or write a dash for none"
            )
            subject = ", ".join(map(str, self.above))
            yield Doubt(subject, problem, partial(self._as_filled, filled))
        yield from doubts_of(self.cells, self.mode)

    def _as_filled(self, filled: Mode, judged: Mode) -> Mode:
        """The judged mode may have a separation or a gain that was solved for, and it keeps them."""
        gain_dbi = filled.gain_dbi
        if judged.gain_dbi is not None:
            gain_dbi = judged.gain_dbi + (filled.gain_dbi or 0.0) - (self.mode.gain_dbi or 0.0)
        return replace(
            filled,
            separation_mm=judged.separation_mm,
            gain_dbi=gain_dbi,
            radio=judged.radio,
            rules=judged.rules,
        )


@dataclass(frozen=True)
class Table:
    path: Path
    device: Device  # with one mode for each row, in order
    rows: Sequence[TableRow]
    totals: Sequence[Total]
    unread: Sequence[Unread] = ()

    def doubts(self) -> list[list[Doubt]]:
        """Those of each row."""
        modes = [row.mode for row in self.rows]
        hinted = hinted_doubts([row.cells for row in self.rows], modes, self.device)
        shared = [doubt for lines in self.unread for doubt in unread_doubts(lines, modes)]
        return [[*row.doubts(), *more, *shared] for row, more in zip(self.rows, hinted, strict=True)]


def load_table(path: Path | str, options: TableOptions = NO_OPTIONS) -> Device:
    return read_table(Path(path), options).device


@collector_paused()
def read_table(path: Path, options: TableOptions | None, *, open_separation: bool = False) -> Table:
    reader = TableReader(path, options, REQUIRED[:-1] if open_separation else REQUIRED, filed=False)
    modes = ModeReader(path.stem)
    rows = [modes.read(row) for row in reader.rows()]
    stated = [
        row.mode if row.cells.filled("separation") else replace(row.mode, separation_mm=OPEN_SEPARATION_MM)
        for row in rows
    ]
    radios = find_radios(stated, [row.cells for row in rows], has_total=bool(reader.totals))
    device = Device(
        path.stem,
        radios.modes,
        simultaneous=radios.simultaneous,
        columns=tuple(reader.uses),
        warnings=(*reader.notices(), *modes.notices(), *radios.notices),
    )
    return Table(path, device, rows, reader.totals, reader.unread)


class ModeReader:
    """A row with no mode name continues the one above, as under a merged cell. No figure is carried down."""

    def __init__(self, first_name: str) -> None:
        self._name = first_name
        self._last: dict[Column, tuple[str, str]] = {}  # the last cell that was filled, and its mode's name
        self._places: dict[Notice, list[str]] = defaultdict(list)

    def read(self, row: RowReader) -> TableRow:
        self._name = row.word("mode", str) or self._name
        mode, notices = read_mode(row, self._name)
        for notice in notices:
            self._places[notice].append(row.place)
        return TableRow(row, mode, dict(self._above(row)))

    def notices(self) -> tuple[Notice, ...]:
        places = {notice: listed(places) for notice, places in self._places.items()}
        return tuple(
            Notice(notice.code, f"{text[0].upper()}{text[1:]}: {notice.message}")
            for notice, text in places.items()
        )

    def _above(self, row: RowReader) -> Iterator[tuple[Column, str]]:
        """Each mode has its own power and antennas, but a tolerance, or a line of a form, may serve all."""
        for field in _MAY_BE_MERGED:
            for column in row.setting.columns.get(field, ()):
                if cell := row.cell(column):
                    self._last[column] = cell, self._name
                elif column in self._last:
                    cell, name = self._last[column]
                    if name == self._name or field == "tolerance" or row.setting.each != "row":
                        yield column, cell
