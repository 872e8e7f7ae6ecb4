"""The doubts raised by figures outside any table: on a sheet that holds none, or above the headings."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from math import inf
from typing import NamedTuple

from benchctl.device import Mode
from benchctl.inputs.table.doubts import DATE, Doubt, no_further, raised, with_more_gain
from benchctl.inputs.table.fields import POWERS, Field
from benchctl.inputs.table.form import entries_of
from benchctl.inputs.table.grid import Row, figure_in, is_figure
from benchctl.inputs.table.headings import Heading, read_heading
from benchctl.inputs.table.layout import INPUTS
from benchctl.quantities import (
    Power,
    QuantityError,
    parse_distance_mm,
    parse_gain_dbi,
    parse_power,
    to_db,
)
from benchctl.quantities.notation import quoted

_POWERS: tuple[Field, ...] = (*POWERS, "averaged")
# With one of these in a heading, the lines below list the lab's instruments.
_EQUIPMENT = frozenset(("equipment", "instrument", "instruments", "manufacturer", "asset"))
# With one of these in a sheet's name or a title, only a figure that is headed as a power is the radio's.
_REFERENCE = _EQUIPMENT | {"limit", "threshold", "uncertainty", "calibration"}

_MAY_BE_CHANNELS = (
    "these figures may be those of a transmitter, and were not read. Give them the headings frequency, "
    "power and separation or, if they do not count, move them to a hidden sheet"
)
_WORSE = (
    "this figure is worse than any in the table, and a row would fail with it. "
    "Put it in the table or, if it does not count, move it to a hidden sheet"
)


class Unread(NamedTuple):
    """Lines that are no part of a table."""

    sheet: str  # for a message: 'sheet "Cover", ', or nothing
    name: str
    rows: Sequence[Row]
    is_whole_sheet: bool


def unread_doubts(unread: Unread, modes: Sequence[Mode]) -> Iterator[Doubt]:
    """Each holds for every row of the table, whose `modes` these are."""
    if row := next(_channels(unread), None):  # nothing bounds a channel that was not read
        yield Doubt(_place(unread, row), _MAY_BE_CHANNELS, partial(raised, by_db=inf), elsewhere=True)
    elif unread.rows:
        yield from _worse_figures(unread, modes)


def _place(unread: Unread, row: Row) -> str:
    return f"{unread.sheet}row {row.number} ({quoted(' '.join(filter(None, row.cells)))})"


def _channels(unread: Unread) -> Iterator[Row]:
    """Each line with a figure in a column of powers, or with one that may be a power beside another."""
    above: Sequence[str] = ()
    is_reference = bool(read_heading(unread.name).words & _REFERENCE)
    for row in unread.rows:
        figures = [at for at, cell in enumerate(row.cells) if is_figure(cell) and not DATE.match(cell)]
        if not figures:
            texts = [read_heading(cell) for cell in row.cells if cell]
            wanted = _REFERENCE if len(texts) == 1 else _EQUIPMENT
            is_reference |= any(text.words & wanted for text in texts) and len(texts) != 2  # not a form's
            above = row.cells if len(texts) > 1 else above
            continue
        headed = [(row.cells[at], _heading(row, at, above)) for at in figures]
        open_ = [pair for pair in headed if pair[1].field in (None, "channel", *INPUTS)]
        in_a_column = any(read_heading(above[at]).field in _POWERS for at in figures if at < len(above))
        unknown = any(heading.field is None and _may_be_a_power(cell, heading) for cell, heading in open_)
        if in_a_column or (unknown and len(open_) > 1 and not is_reference):
            yield row


def _heading(row: Row, at: int, above: Sequence[str]) -> Heading:
    """That of its column or, where that names nothing, the label just before it."""
    heading = read_heading(above[at] if at < len(above) else "")
    label = row.cells[at - 1] if at else ""
    if heading.field or any(map(str.isdigit, label)) or not read_heading(label).field:
        return heading
    return read_heading(label)


def _may_be_a_power(cell: str, heading: Heading) -> bool:
    """A bare number may be in decibels or in milliwatts."""
    return any(_power(cell, unit) for unit in ([heading.unit] if heading.has_unit else ["dBm", "mW"]))


def _power(text: str, unit: str) -> Power | None:
    with suppress(QuantityError):
        return parse_power(figure_in(text), unit)
    return None


def _worse_figures(unread: Unread, modes: Sequence[Mode]) -> Iterator[Doubt]:
    """A cover sheet repeats the table's figures. One that goes beyond them all is tried on every row."""
    most_dbi = max(mode.gain_dbi or 0.0 for mode in modes)
    least_mm = min(mode.separation_mm for mode in modes)
    most_dbm = {radiated: max(_dbm(mode, radiated) for mode in modes) for radiated in (False, True)}
    for row, heading, text in _labelled(unread):
        doubt = partial(Doubt, _place(unread, row), _WORSE, elsewhere=True)
        with suppress(QuantityError):
            if heading.field in _POWERS:
                power = _power(text, heading.unit) or parse_power(text, "dBm")
                if (by_db := power.dbm - most_dbm[power.radiated]) > 0:
                    yield doubt(partial(raised, by_db=by_db))
            elif heading.field == "gain" and (by_db := parse_gain_dbi(text, heading.unit) - most_dbi) > 0:
                yield doubt(partial(with_more_gain, by_db=by_db))
            elif heading.field == "separation" and (mm := parse_distance_mm(text, heading.unit)) < least_mm:
                yield doubt(partial(no_further, distance_mm=mm))


def _labelled(unread: Unread) -> Iterator[tuple[Row, Heading, str]]:
    """Each figure after a label, and each gain in a list of antennas."""
    above: Sequence[str] = ()
    for row in unread.rows:
        for title, cell in zip(above, row.cells, strict=False):
            if read_heading(title).field == "gain" and is_figure(cell):
                yield row, read_heading(title), figure_in(cell)
        if sum(map(bool, row.cells)) > 1 and not any(map(is_figure, row.cells)):
            above = row.cells
        for entry in entries_of(row) if unread.is_whole_sheet else ():  # above a table, they are its title
            for at in entry.figures:
                yield row, read_heading(entry.label), figure_in(entry.values[at])


def _dbm(mode: Mode, radiated: bool) -> float:
    """Its greatest power over all its antennas, conducted or radiated."""
    channel, ports_db = mode.channels[0], to_db(mode.ports)
    gain_dbi = (mode.gain_dbi or 0.0) + ports_db * mode.correlated
    powers = (each for each in (channel.power, channel.max_power) if isinstance(each, Power))
    return max(each.dbm + ports_db + gain_dbi * (radiated - each.radiated) for each in powers)
