"""The doubts that a table's words raise: figures in its notes, antennas, and radios at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from benchctl.device import Device, Mode
from benchctl.inputs.table.cells import RowReader, yes_or_no
from benchctl.inputs.table.doubts import Doubt, no_further, raised, with_more_gain, with_power
from benchctl.inputs.table.duty import names_gsm
from benchctl.inputs.table.fields import POWERS
from benchctl.inputs.table.headings import PORT
from benchctl.inputs.table.prose import Mention, antennas_in, mentions_together
from benchctl.quantities import Band, Power, to_db

_UNCOUNTED_ANTENNAS = 4  # for "MIMO" with no count
_IN_A_NOTE = (
    "a figure here is in no column, and a row would fail with it. "
    "Put it in a column for the rows that it applies to, and take it out of this line"
)
_ANTENNAS = (
    "this speaks of several antennas, and a row would fail if they transmitted at once. "
    'Add a column "Number of antennas" for those that do, with 1 for a single one'
)
_TOGETHER = (
    "this speaks of transmitting together, and the sum would fail. "
    "Add a column headed radio that names each row's radio; different radios are summed"
)


def hinted_doubts(rows: Sequence[RowReader], modes: Sequence[Mode], device: Device) -> list[list[Doubt]]:
    """For each row, with the mode that it states."""
    doubts = [list(_noted_figures(row, mode)) for row, mode in zip(rows, modes, strict=True)]
    for index, doubt in (*_antennas(rows, modes), *_together(rows, device)):
        doubts[index].append(doubt)
    return doubts


def _words(row: RowReader) -> Iterator[tuple[str, str]]:
    """Each name or remark, after its column. A yes says what its heading does."""
    for column in row.setting.worded:
        if cell := row.cell(column):
            yield str(column), column.title if yes_or_no(cell) else cell


def _noted_figures(row: RowReader, mode: Mode) -> Iterator[Doubt]:
    for kind, (amount, place) in row.setting.prose.figures.items():
        ports_db = to_db(mode.ports)
        gain_dbi = (mode.gain_dbi or 0.0) + ports_db * mode.correlated
        channel = mode.channels[0]
        radiated = any(
            isinstance(each, Power) and each.radiated for each in (channel.power, channel.max_power)
        )
        if kind == "decibels":
            yield Doubt(place, _IN_A_NOTE, partial(raised, by_db=amount))
        elif kind == "distance" and amount < mode.separation_mm:
            yield Doubt(place, _IN_A_NOTE, partial(no_further, distance_mm=amount))
        elif kind == "gain" and amount > gain_dbi and not radiated:
            yield Doubt(place, _IN_A_NOTE, partial(with_more_gain, by_db=amount - gain_dbi))
        elif kind in ("power", "eirp"):
            dbm = amount - (gain_dbi + ports_db) * (kind == "eirp" and not radiated)
            yield Doubt(place, _IN_A_NOTE, partial(with_power, power=Power(dbm)))


def _antennas(rows: Sequence[RowReader], modes: Sequence[Mode]) -> Iterator[tuple[int, Doubt]]:
    """A row's words or a note may count them. So do rows at one frequency that each name a chain."""
    chains: dict[object, set[str]] = defaultdict(set)
    named: dict[int, str] = {}
    for index, (row, mode) in enumerate(zip(rows, modes, strict=True)):
        for place, text in _words(row):
            for port in PORT.findall(text):
                chains[mode.channels[0].frequency].add(port.lower())
                named[index] = place
    for index, (row, mode) in enumerate(zip(rows, modes, strict=True)):
        if mode.ports > 1 or row.filled("ports"):
            continue
        found = [Mention(n, place) for place, text in _words(row) if (n := antennas_in(text)) is not None]
        if found and names_gsm(row):  # its "4Tx" counts time slots
            continue
        if index in named and (count := len(chains[mode.channels[0].frequency])) > 1:
            found.append(Mention(count, named[index]))
        if (noted := row.setting.prose.antennas) and not any(each.amount for each in found):
            found.append(noted)
        if found and (most := max(found)).amount != 1:
            by_db = _added_by_antennas_db(row, most.amount or _UNCOUNTED_ANTENNAS)
            yield index, Doubt(most.place, _ANTENNAS, partial(raised, by_db=by_db))


def _added_by_antennas_db(row: RowReader, count: float) -> float:
    """They multiply the power unless that is a total, and the gain unless the row settles the array's."""
    has_total = any(column.heading.total for field in POWERS for column in row.filled(field))
    uncorrelated = row.word("correlated", str.lower) in ("no", "false", "uncorrelated")
    has_array = uncorrelated or bool(row.filled("directional_gain") or row.filled("array_gain"))
    return to_db(count) * (2 - has_total - has_array)


def _together(rows: Sequence[RowReader], device: Device) -> Iterator[tuple[int, Doubt]]:
    """At worst, each technology or mode is a radio in each of its bands. If that gives one, each row is."""
    if device.simultaneous is not None or any(row.filled("radio") for row in rows):
        return
    notes = (row.setting.prose.together for row in rows)
    remarks = (place for row in rows for place, text in _words(row) if mentions_together(text))
    if place := next(filter(None, notes), None) or next(remarks, None):
        radios = [f"{mode.radio or mode.name}, {_whole_ghz(mode)}" for mode in device.modes]
        for index, radio in enumerate(radios if len(set(radios)) > 1 else [row.place for row in rows]):
            yield index, Doubt(place, _TOGETHER, partial(replace, radio=radio))


def _whole_ghz(mode: Mode) -> int:
    frequency = mode.channels[0].frequency
    return int((frequency.low_hz if isinstance(frequency, Band) else frequency) / 1e9)
