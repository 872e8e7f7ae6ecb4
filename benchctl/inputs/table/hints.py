"""The doubts that a table's words raise: figures in its notes, antennas, and radios at once."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from math import inf
from operator import itemgetter

from benchctl.device import Device, Mode
from benchctl.inputs.table.cells import RowReader, yes_or_no
from benchctl.inputs.table.credits import credit_doubts
from benchctl.inputs.table.doubts import Doubt, no_further, raised, with_duty, with_more_gain, with_power
from benchctl.inputs.table.duty import names_gsm
from benchctl.inputs.table.fields import POWERS, REMARKS, is_of_something_else
from benchctl.inputs.table.grid import Column
from benchctl.inputs.table.headings import PORT
from benchctl.inputs.table.prose import Mention, Prose, antennas_in, mentions_together, read_prose
from benchctl.quantities import Band, Power, to_db
from benchctl.quantities.notation import quoted

_UNCOUNTED_ANTENNAS = 4  # for "MIMO" with no count
_OF_A_PORT = frozenset(("antenna", "chain", "port", "no", "number"))
_RADIO = re.compile(r"\bradio[ #-]*([0-9]|[a-d])\b(?!\.[0-9])", re.IGNORECASE)
_IN_A_NOTE = (
    "a figure here was not taken as an input, and a row would fail with it. "
    "Move it to a column of its own, for the rows that it applies to"
)
_A_ROW = (
    "these figures may be those of a transmitter, and were not read. "
    "Give each its own cell under the headings or, if they do not count, remove the line"
)
_ANTENNAS = (
    "this speaks of several antennas, and a row would fail if they transmitted at once. "
    'Add a column "Number of antennas" for those that do, with 1 for a single one'
)
_TOGETHER = (
    "this speaks of several radios or of transmitting together, and the sum would fail. "
    "Add a column headed radio that names each row's radio; different radios are summed"
)


def hinted_doubts(rows: Sequence[RowReader], modes: Sequence[Mode], device: Device) -> list[list[Doubt]]:
    """For each row, with the mode that it states."""
    doubts = [list(_in_words(row, mode)) for row, mode in zip(rows, modes, strict=True)]
    for index, doubt in (*_antennas(rows, modes), *_radios(rows, device)):
        doubts[index].append(doubt)
    return doubts


def _words(row: RowReader) -> list[tuple[str, str]]:
    """Each name or remark, after its column."""
    return [_in_full(column, cell) for column in row.setting.worded if (cell := row.cell(column))]


@lru_cache(maxsize=4096)
def _in_full(column: Column, cell: str) -> tuple[str, str]:
    """A yes says what its heading does, and "A" or "1+2" under "Chain" names antennas."""
    words = column.heading.words
    if words <= _OF_A_PORT and words - {"no", "number"} and (len(cell) == 1 or cell[1] in " +&"):
        cell = f"antenna {cell}"
    return str(column), column.title if yes_or_no(cell) else cell


def _in_words(row: RowReader, mode: Mode) -> Iterator[Doubt]:
    """A row's names and remarks are read as the notes are."""
    setting = row.setting
    signs = dict(setting.prose.signs)
    yield from _noted_figures(setting.prose, mode)
    if "row" in signs:
        yield Doubt(signs["row"], _A_ROW, partial(raised, by_db=inf))
    for column in setting.worded:
        if prose := _prose_in(column, row.cell(column)):
            signs |= prose.signs
            if column.heading.words & REMARKS or column not in setting.unknown:  # which has its own doubt
                yield from _noted_figures(prose, mode)
    yield from credit_doubts(row, mode, signs)


@lru_cache(maxsize=4096)  # a column repeats itself
def _prose_in(column: Column, cell: str) -> Prose | None:
    if is_of_something_else(column.heading.words):
        return None
    prose = read_prose([(str(column), cell[:500])])
    if column.heading.field in ("mode", "band"):
        prose.figures.pop("distance", None)  # which names an amateur band
        if " " not in cell:  # the digits of an identifier are no figures
            prose.figures.clear()
    return prose if prose.figures or prose.signs else None


def _noted_figures(prose: Prose, mode: Mode) -> Iterator[Doubt]:
    for kind, (amount, place) in prose.figures.items():
        ports_db = to_db(mode.ports)
        gain_dbi = (mode.gain_dbi or 0.0) + ports_db * mode.correlated
        channel = mode.channels[0]
        radiated = any(
            isinstance(each, Power) and each.radiated for each in (channel.power, channel.max_power)
        )
        if kind == "decibels":
            yield Doubt(place, _IN_A_NOTE, partial(raised, by_db=amount))
        elif kind == "duty":
            yield Doubt(place, _IN_A_NOTE, partial(with_duty, fraction=amount))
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


def _radios(rows: Sequence[RowReader], device: Device) -> Iterator[tuple[int, Doubt]]:
    if device.simultaneous is not None or any(row.filled("radio") for row in rows):
        return
    yield from _together(rows, device)
    named = dict(_radios_named(rows))
    if len({radio for _, radio in named.values()}) > 1:
        for index, (place, radio) in named.items():
            yield index, Doubt(place, _TOGETHER, partial(_in_radio, radio))


def _in_radio(radio: str, mode: Mode) -> Mode:
    return replace(mode, radio=f"{mode.radio}, {radio}")


def _radios_named(rows: Sequence[RowReader]) -> Iterator[tuple[int, tuple[str, str]]]:
    """The place and the name of each row's module, or of a "Radio 2" in its cells, section or sheet."""
    setting, sections = None, []
    for index, row in enumerate(rows):
        if row.setting is not setting:
            setting = row.setting
            sections = [(n, text, found[1]) for n, text in setting.sections if (found := _RADIO.search(text))]
        above = bisect(sections, row.number, key=itemgetter(0))
        for number, text, radio in sections[above - 1 : above]:
            yield index, (f"row {number} ({quoted(text)})" if number else "its name", radio)
        for column in setting.worded:
            if (cell := row.cell(column)) and column.heading.words == {"module"}:
                yield index, (str(column), cell)
            elif found := _RADIO.search(cell):
                yield index, (str(column), found[1])


def _together(rows: Sequence[RowReader], device: Device) -> Iterator[tuple[int, Doubt]]:
    """At worst, each technology or mode is a radio in each of its bands. If that gives one, each row is."""
    notes = (row.setting.prose.together for row in rows)
    remarks = (place for row in rows for place, text in _words(row) if mentions_together(text))
    if place := next(filter(None, notes), None) or next(remarks, None):
        radios = [f"{mode.radio or mode.name}, {_whole_ghz(mode)}" for mode in device.modes]
        for index, radio in enumerate(radios if len(set(radios)) > 1 else [row.place for row in rows]):
            yield index, Doubt(place, _TOGETHER, partial(replace, radio=radio))


def _whole_ghz(mode: Mode) -> int:
    frequency = mode.channels[0].frequency
    return int((frequency.low_hz if isinstance(frequency, Band) else frequency) / 1e9)
