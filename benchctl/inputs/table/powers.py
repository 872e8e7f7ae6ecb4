"""A row's power, tune-up maximum and gain, from however many columns a lab spreads them over."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from benchctl.errors import Notice
from benchctl.inputs.table.antennas import read_antennas
from benchctl.inputs.table.cells import Reading, RowReader, agree
from benchctl.inputs.table.fields import Field
from benchctl.quantities import (
    Power,
    QuantityError,
    dbm_to_mw,
    mw_to_dbm,
    parse_db,
    parse_number,
    parse_power,
    to_db,
)
from benchctl.quantities.notation import parser, quoted, tidy

_ROUNDING_DB = 0.1

GAIN_DERIVED = Notice(
    "gain-derived", "no antenna gain is stated, so it is taken as the EIRP less the conducted power."
)
UNCORRELATED = Notice(
    "antennas-uncorrelated",
    "the stated EIRP holds no array gain, so the antennas' signals are taken as uncorrelated. "
    "Check that they are.",
)


class Powers(NamedTuple):
    """As in a device file, the powers and the gain are those of one antenna port."""

    power: Power | None
    max_power: Power | None
    gain_dbi: float | None
    ports: int
    correlated: bool
    notice: Notice | None = None


@parser("a tolerance", '±1 dB" or "16 ± 1 dBm')
def _parse_tolerance(text: str, unit: str) -> float | Power:
    """Labs head a column "Tune-up tolerance" whether it holds `±1` or `8 ± 1`."""
    if re.search(r"[0-9].*(±|~|to)", text):
        return parse_power(text, "dBm" if unit.lower() == "db" else unit)
    if text.startswith("±"):  # in decibels, though often headed or written dBm
        text, unit = re.sub("(?i)dbm", "dB", text[1:]), re.sub("(?i)dbm", "dB", unit)
    text = re.sub(r"(?<=[B%]) ?/ ?-.*|/ ?-[0-9.,]+", "", text)  # the lower half of +1/-2 dB
    in_percent = "%" in text or (unit in ("%", "percent") and "db" not in text.lower())
    tolerance = parse_number(text.rstrip("% ")) if in_percent else parse_db(text, unit)
    if tolerance < 0:
        raise QuantityError("give the tolerance above the nominal power, which is not negative")
    return to_db(1 + tolerance / 100) if in_percent else tolerance


def read_powers(row: RowReader, *, pulsed: bool) -> Powers:
    row.require("power", "max_power", "tolerance", example="17 dBm")
    measured, declared = list(_stated(row, "power")), list(_stated(row, "max_power"))
    measured, declared = _distinct(row, measured, declared), _distinct(row, declared, measured)
    antennas = read_antennas(row)
    tolerances = row.readings("tolerance", _parse_tolerance)
    for column in row.filled("max_power"):
        if _is_tolerance(row.cell(column)) and (reading := row.read(column, _parse_tolerance)):
            tolerances.append(reading)
    ranges = [reading.value for reading in tolerances if isinstance(reading.value, Power)]
    tolerance_db = max((t.value for t in tolerances if not isinstance(t.value, Power)), default=None)

    # Beside a conducted power, an EIRP column is that power plus the gain, not a second power.
    radiated = [reading for reading in measured + declared if reading.column.heading.radiated]
    if ranges or len(radiated) < len(measured + declared):
        measured, declared = ([r for r in readings if r not in radiated] for readings in (measured, declared))
    else:
        radiated = []

    ports = antennas.ports or _ports_listed(row, measured + declared)
    correlated = antennas.correlated or ports == 1
    if any(reading.column.heading.total and reading.value.radiated for reading in measured + declared):
        correlated = ports == 1  # a total EIRP holds the array's gain
    measured, declared = (_of_one_port(readings, ports) for readings in (measured, declared))

    maxima = [*ranges, *(reading.value for reading in declared)]
    if tolerance_db is not None and not ranges:
        maxima += _with_tolerance(measured, declared, tolerance_db)
    powers = Powers(
        _greatest(row, (reading.value for reading in measured)),
        _greatest(row, maxima),
        antennas.gain_dbi,
        ports,
        correlated,
    )
    if not (powers.power or powers.max_power or row.problems):
        row.refuse(None, 'has a tolerance but no power; add one, like "17 dBm"')
    if row.problems or not radiated:
        return powers
    eirp = max(radiated, key=lambda reading: reading.value.dbm)
    return _checked_against(row, powers, eirp, antennas.loss_db, pulsed)


def _ports_listed(row: RowReader, readings: list[Reading[Power]]) -> int:
    """Where no column counts the antennas, each may have a power of its own. A total stands for them all."""
    headings = [reading.column.heading for reading in readings]
    if any(heading.total for heading in headings):
        return 1
    for reading in readings:
        if reading.column.heading.per_port:
            row.refuse(reading.column, 'is that of one antenna; add a column "Number of antennas"')
    return len({heading.port for heading in headings} - {""}) or 1


def _of_one_port(readings: list[Reading[Power]], ports: int) -> list[Reading[Power]]:
    """A total is shared among the ports. Powers of single ports add in mW, and are shared in the same way."""
    if ports == 1 and len({reading.column.heading.port for reading in readings} - {""}) < 2:
        return readings
    each: dict[str, Reading[Power]] = {}
    shares = []
    for reading in sorted(readings, key=lambda reading: reading.value.dbm):
        heading = reading.column.heading
        if heading.port and not heading.total:
            each[heading.port] = reading
        else:
            shares.append(_at(reading, reading.value.dbm - to_db(ports)) if heading.total else reading)
    if each:
        sum_dbm = mw_to_dbm(sum(_mw(reading.value) for reading in each.values()))
        share = _at(next(iter(each.values())), sum_dbm - to_db(min(len(each), ports)))
        if not any(abs(other.value.dbm - share.value.dbm) < _ROUNDING_DB for other in shares):
            shares.append(share)
    return shares


def _at(reading: Reading[Power], dbm: float) -> Reading[Power]:
    return reading._replace(value=replace(reading.value, dbm=round(dbm, 12)))


def _is_tolerance(cell: str) -> bool:
    """A column headed "Tune-up" may hold `±1` alone."""
    return tidy(cell).startswith("±")


def _mw(power: Power) -> float:
    return dbm_to_mw(power.dbm)


def _stated(row: RowReader, field: Field) -> Iterator[Reading[Power]]:
    columns = row.filled(field)
    for column in columns:
        cell = row.cell(column)
        rounds_to_nothing = len(columns) > 1 and column.heading.unit[:1] == "W" and not cell.strip("0.,")
        is_power = not (rounds_to_nothing or (field == "max_power" and _is_tolerance(cell)))
        if is_power and (reading := row.read(column, parse_power)):
            yield reading


def _distinct(
    row: RowReader, readings: list[Reading[Power]], others: list[Reading[Power]]
) -> list[Reading[Power]]:
    """One reading for each power: headings that differ only in their unit hold the same one.

    Labs also head the measured power "Max Power (dBm)", and the tune-up maximum "Max Power (mW)".
    """
    if len(readings) < 2:
        return readings
    groups: dict[frozenset[str], list[Reading[Power]]] = defaultdict(list)
    for reading in readings:
        groups[reading.column.heading.words].append(reading)
    distinct: list[Reading[Power]] = []
    for group in groups.values():
        rest = [other for other in (*readings, *others) if other not in group]
        differs = len(group) == 2 and not agree(group, _mw)
        if differs and any(agree([each, other], _mw) for each in group for other in rest):
            distinct += group
        else:
            distinct += filter(None, [row.agreed(group, _mw)])
    return distinct


def _greatest(row: RowReader, powers: Iterable[Power]) -> Power | None:
    ordered = sorted(powers, key=lambda power: power.dbm)
    if len({power.radiated for power in ordered}) > 1:
        row.refuse(None, "mixes conducted and radiated power; put EIRP in a column headed EIRP")
    return ordered[-1] if ordered else None


def _with_tolerance(
    measured: list[Reading[Power]], declared: list[Reading[Power]], tolerance_db: float
) -> list[Power]:
    """The tolerance goes on top of each nominal power, unless the row shows that it is there already."""
    nominal = [
        reading.value
        for reading in declared or measured
        if not (reading.value.tune_up or reading.column.heading.includes_tolerance)
    ]
    sums_dbm = [reading.value.dbm + tolerance_db for reading in measured + declared]
    summed = [
        reading.value
        for reading in declared
        if "max" in reading.column.heading.words
        and any(abs(reading.value.dbm - dbm) < 0.006 for dbm in sums_dbm)
    ]
    return [
        replace(power, dbm=round(power.dbm + tolerance_db, 12), tune_up=True)
        for power in nominal
        if power not in summed
    ]


def _checked_against(
    row: RowReader, powers: Powers, eirp: Reading[Power], loss_db: float, pulsed: bool
) -> Powers:
    """An EIRP column gives the gain where none is stated, and must not exceed what a stated one gives."""
    stated = [power for power in (powers.power, powers.max_power) if power]
    if any(power.radiated for power in stated):
        row.refuse(eirp.column, "another column gives a radiated power too; keep one")
        return powers
    if powers.gain_dbi is None:
        return _with_derived_gain(row, powers, eirp, min(power.dbm for power in stated), pulsed)

    ports_db = to_db(powers.ports)
    uncorrelated_dbm = max(power.dbm for power in stated) + ports_db + powers.gain_dbi
    expected_dbm = uncorrelated_dbm + ports_db * powers.correlated
    least_mw = eirp.rounded_from(_mw)[0]
    if least_mw > dbm_to_mw(expected_dbm + loss_db + _ROUNDING_DB):
        row.refuse(
            eirp.column,
            f"{quoted(eirp.text)} is more than the power and gain give ({expected_dbm:.2f} dBm EIRP); "
            "mend or remove one",
        )
    elif least_mw > dbm_to_mw(expected_dbm + _ROUNDING_DB):  # the table itself takes no credit for the loss
        return powers._replace(gain_dbi=powers.gain_dbi + loss_db)
    elif (
        expected_dbm > uncorrelated_dbm
        and not pulsed
        and abs(eirp.value.dbm - uncorrelated_dbm) < _ROUNDING_DB
    ):
        return powers._replace(correlated=False, notice=UNCORRELATED)
    return powers


def _with_derived_gain(
    row: RowReader, powers: Powers, eirp: Reading[Power], least_dbm: float, pulsed: bool
) -> Powers:
    """The row does not say which power the EIRP goes with; the lesser gives the greater gain."""
    gain_dbi = round(eirp.value.dbm - least_dbm, 12)
    if powers.power is None and gain_dbi < 0:  # the maximum may well be that of this EIRP
        return powers._replace(power=eirp.value)
    if pulsed:
        row.refuse(
            eirp.column, "may already hold the duty cycle, so it cannot stand for the gain; add a gain"
        )
    if eirp.column.heading.total and powers.ports > 1:
        gain_dbi, powers = gain_dbi - to_db(powers.ports), powers._replace(correlated=False)
    return powers._replace(gain_dbi=gain_dbi, notice=GAIN_DERIVED)
