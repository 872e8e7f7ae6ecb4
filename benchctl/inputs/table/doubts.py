"""What a row holds that was not used or was not certain, and the worst that each could mean."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from benchctl.device import Channel, Mode
from benchctl.inputs.table.antennas import is_count, is_test_cable, parse_count
from benchctl.inputs.table.cells import RowReader
from benchctl.inputs.table.fields import POWERS, READINGS, REMARKS
from benchctl.inputs.table.frequency import parse_named
from benchctl.inputs.table.grid import Column, figure_in
from benchctl.quantities import (
    Band,
    Duty,
    Power,
    parse_db,
    parse_distance_mm,
    parse_power,
    to_db,
)
from benchctl.quantities.notation import tidy

_NUMBER = "[0-9]*[.,]?[0-9]+"
# A number that is no part of a name, as those of 802.11b and HT20 are, with any unit after it.
_FIGURE = re.compile(
    rf"(?<![a-wyz0-9.,])({_NUMBER})(?: ?(%|db[a-z/]*|x|[kmg]?hz|[muk]?[wva]|[cm]?m|[mu]?s|[km]bps)(?![a-z]))?"
    r"(?![a-z0-9]|[.,][0-9])",
    re.IGNORECASE,
)
DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}(?:[ T][0-9:]+Z?)?")
_DECIBELS = re.compile(rf"({_NUMBER}) ?dB[id]?\b", re.IGNORECASE)
_BEYOND_ANY_MARGIN_DB = 200.0


class Doubt(NamedTuple):
    subject: str  # the column, for a message
    problem: str  # with its mend
    worst: Callable[[Mode], Mode]
    elsewhere: bool = False  # its subject is not on the sheet of the row that it is tried on


def raised(mode: Mode, by_db: float) -> Mode:
    """With every power, and so with its EIRP, so many decibels higher."""

    def higher(power: object) -> Power | None:
        if not isinstance(power, Power):
            return None
        return replace(power, dbm=min(power.dbm + by_db, _BEYOND_ANY_MARGIN_DB))

    channels = (
        replace(each, power=higher(each.power), max_power=higher(each.max_power)) for each in mode.channels
    )
    return replace(mode, channels=tuple(channels))


def no_further(mode: Mode, distance_mm: float) -> Mode:
    return replace(mode, separation_mm=min(mode.separation_mm, distance_mm))


def with_more_gain(mode: Mode, by_db: float) -> Mode:
    return replace(mode, gain_dbi=(mode.gain_dbi or 0.0) + by_db)


def doubts_of(row: RowReader, mode: Mode) -> Iterator[Doubt]:
    for column in row.setting.unknown:
        if worst := _worst_reading(row, column):
            name = f'"{column.title}"' if column.title else f'"{column.place}"'
            mend = f"give --ignore-column {name}" if row.setting.takes_options else "remove it"
            problem = (
                "benchctl does not know this column, and what it holds could turn the pass into a failure. "
                f"Head it with a name that is known or, if it does not count, {mend}"
            )
            yield Doubt(str(column), problem, worst)
    for column in row.setting.labels:
        problem = (
            "it names several technologies, whose sum would fail. Head it radio if they transmit together, "
            "or else add a column headed simultaneous that says no"
        )
        yield Doubt(str(column), problem, partial(replace, name=f"{row.cell(column)} {mode.name}"))
    yield from _uncounted_antennas(row, mode)
    yield from _losses_to_add(row)
    yield from _bands_without_edges(row, mode)


def _worst_reading(row: RowReader, column: Column) -> Callable[[Mode], Mode] | None:
    """A figure is taken for whichever input has its unit. A remark is read as a note is."""
    if column.heading.words & REMARKS:
        return None
    cell = DATE.sub("", tidy(figure_in(row.cell(column))[:200]))
    if is_count(cell) and re.search("[tx]", cell.lower()):
        return partial(raised, by_db=_as_a_count_db(parse_count(cell)))
    if decibels := _DECIBELS.findall(cell):
        return partial(raised, by_db=max(map(_size, decibels)))
    if not (figure := _FIGURE.search(cell)):
        return None
    if power := row.peek(column, parse_power):
        return partial(with_power, power=power)
    if (distance_mm := row.peek(column, parse_distance_mm)) is not None:
        return partial(no_further, distance_mm=distance_mm)
    if frequency := row.peek(column, parse_named):
        return partial(_also_at, frequency=frequency)
    return _worst_factor(cell, (figure[2] or column.heading.unit).lower(), _size(figure[1]), column)


def _worst_factor(cell: str, unit: str, number: float, column: Column) -> Callable[[Mode], Mode] | None:
    """A percentage may be a duty cycle or a tolerance, and a bare number decibels, a count or a duty."""
    if "db" in unit:
        return partial(raised, by_db=max(map(_size, re.findall(_NUMBER, cell))))
    if unit in ("%", "percent", "pct"):
        duty, by_db = number / 100, to_db(1 + number / 100)
    elif unit in ("", "x", "numeric", "linear", "ratio") and number:
        duty, by_db = number if number <= 1 else 0, max(number, _as_a_count_db(number))
    else:
        return None
    return lambda mode: raised(with_duty(mode, duty), 0 if "duty" in column.heading.words else by_db)


def _size(digits: str) -> float:
    return float(digits.replace(",", "."))


def _as_a_count_db(antennas: float) -> float:
    """N correlated antennas send N times the power, with N times the gain."""
    return 2 * to_db(antennas)


def with_power(mode: Mode, power: Power) -> Mode:
    channel = mode.channels[0]
    stated = max(each.dbm for each in (channel.power, channel.max_power) if isinstance(each, Power))
    return raised(mode, max(power.dbm - stated, 0))


def with_duty(mode: Mode, fraction: float) -> Mode:
    def longer(channel: Channel) -> Channel:
        is_less = isinstance(channel.duty, Duty) and channel.duty.fraction < fraction
        return replace(channel, duty=Duty(min(fraction, 1))) if is_less else channel

    return replace(mode, channels=tuple(map(longer, mode.channels)))


def _also_at(mode: Mode, frequency: float | Band) -> Mode:
    return replace(mode, channels=(*mode.channels, replace(mode.channels[0], frequency=frequency)))


def _uncounted_antennas(row: RowReader, mode: Mode) -> Iterator[Doubt]:
    """A row may show that it has several antennas, and leave open what they add."""
    if mode.ports > 1 or row.filled("ports") or row.filled("directional_gain"):
        return
    if arrays := row.filled("array_gain"):
        if not row.filled("gain"):
            problem = "there is no antenna gain for it to add to; add a column for that"
            yield Doubt(str(arrays[0]), problem, _worst_reading(row, arrays[0]) or (lambda mode: mode))
        return
    powers = [column for field in POWERS for column in row.filled(field)]
    ports = {column.heading.port: column for column in (*row.filled("gain"), *powers) if column.heading.port}
    if len(ports) > 1 and row.word("correlated", str.lower) not in ("no", "false", "uncorrelated"):
        has_total = any(column.heading.total for column in powers)
        problem = (
            f"the row has {len(ports)} antennas, and would fail if their signals were correlated. "
            'Add a column "Directional gain", or "Number of antennas" for those that transmit at once'
        )
        by_db = to_db(len(ports)) if has_total else _as_a_count_db(len(ports))
        yield Doubt(str([*ports.values()][-1]), problem, partial(raised, by_db=by_db))


def _losses_to_add(row: RowReader) -> Iterator[Doubt]:
    """Beside an instrument's reading, a loss is the test cable's. One below zero may be a gain."""
    for column in row.filled("loss"):
        loss_db = row.peek(column, parse_db) or 0.0
        readings = [power for power in row.filled("power") if power.heading.words & READINGS]
        problem = (
            "this may have to be added to the power, and the row would then fail. Give the power at the "
            "radio's port, and the loss from there to the antenna as a positive figure"
        )
        if readings and (power := row.peek(readings[0], parse_power)):
            at_the_port = replace(power, dbm=power.dbm + abs(loss_db))
            yield Doubt(str(column), problem, partial(with_power, power=at_the_port))
        elif loss_db < 0 or is_test_cable(column):
            yield Doubt(str(column), problem, partial(raised, by_db=abs(loss_db)))


def _bands_without_edges(row: RowReader, mode: Mode) -> Iterator[Doubt]:
    """The "5 GHz" band reaches nearly to 6 GHz: a name is good only to its last digit."""
    frequency = mode.channels[0].frequency
    for column in row.filled("frequency"):
        if "band" in column.heading.words and not isinstance(frequency, Band):
            step_hz = 10.0 ** int(Decimal(f"{frequency:.12g}").normalize().as_tuple().exponent)
            problem = "the verdict depends on where in the band the radio transmits; give the band's edges"
            band = Band(frequency - step_hz / 2, frequency + step_hz)
            yield Doubt(str(column), problem, partial(_also_at, frequency=band))
