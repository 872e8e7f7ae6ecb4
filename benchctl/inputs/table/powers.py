"""A row's power, tune-up maximum and gain, from however many columns a lab spreads them over."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from benchctl.inputs.table.cells import Reading, RowReader
from benchctl.quantities import (
    Power,
    QuantityError,
    dbm_to_mw,
    from_db,
    parse_db,
    parse_gain_dbi,
    parse_power,
)
from benchctl.quantities.notation import parser, quoted, tidy

_ROUNDING_DB = 0.1


class Powers(NamedTuple):
    power: Power | None
    max_power: Power | None
    gain_dbi: float | None
    gain_derived: bool = False


@parser("a tolerance", '±1 dB" or "16 ± 1 dBm')
def _parse_tolerance(text: str, unit: str) -> float | Power:
    """Labs head a column "Tune-up tolerance" whether it holds `±1` or `8 ± 1`."""
    if re.search(r"[0-9].*(±|~|to)", text):
        return parse_power(text, "dBm" if unit.lower() == "db" else unit)
    if text.startswith("±"):  # in decibels, though often headed or written dBm
        text, unit = re.sub("(?i)dbm", "dB", text[1:]), re.sub("(?i)dbm", "dB", unit)
    tolerance_db = parse_db(re.sub(r"/ ?-[0-9.,]+", "", text), unit)
    if tolerance_db < 0:
        raise QuantityError("give the tolerance above the nominal power, which is not negative")
    return tolerance_db


def read_powers(row: RowReader, *, pulsed: bool) -> Powers:
    row.require("power", "max_power", "tolerance", example="17 dBm")
    measured, declared = _distinct(row, "power"), _distinct(row, "max_power")
    gain = row.agreed(row.readings("gain", parse_gain_dbi), from_db)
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

    maxima = [*ranges, *(reading.value for reading in declared)]
    if tolerance_db is not None and not ranges:
        maxima += _with_tolerance(measured, declared, tolerance_db)
    powers = Powers(
        _greatest(row, (reading.value for reading in measured)),
        _greatest(row, maxima),
        gain.value if gain else None,
    )
    if not (powers.power or powers.max_power or row.problems):
        row.refuse(None, 'has a tolerance but no power; add one, like "17 dBm"')
    return _checked_against(row, powers, radiated, pulsed) if radiated and not row.problems else powers


def _is_tolerance(cell: str) -> bool:
    """A column headed "Tune-up" may hold `±1` alone."""
    return tidy(cell).startswith("±")


def _mw(power: Power) -> float:
    return dbm_to_mw(power.dbm)


def _distinct(row: RowReader, field: str) -> list[Reading[Power]]:
    """One reading for each power: headings that differ only in their unit hold the same one."""
    groups: dict[frozenset[str], list[Reading[Power]]] = defaultdict(list)
    for column in row.filled(field):
        if field == "max_power" and _is_tolerance(row.cell(column)):
            continue
        if reading := row.read(column, parse_power):
            groups[column.heading.words].append(reading)
    return [finest for group in groups.values() if (finest := row.agreed(group, _mw))]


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


def _checked_against(row: RowReader, powers: Powers, radiated: list[Reading[Power]], pulsed: bool) -> Powers:
    """An EIRP column gives the gain where none is stated, and must not exceed what a stated one gives."""
    eirp = max(radiated, key=lambda reading: reading.value.dbm)
    stated = [power for power in (powers.power, powers.max_power) if power]
    if any(power.radiated for power in stated):
        row.refuse(eirp.column, "another column gives a radiated power too; keep one")
    elif powers.gain_dbi is None:
        # The row does not say which power the EIRP goes with; the lesser gives the greater gain.
        gain_dbi = round(eirp.value.dbm - min(power.dbm for power in stated), 12)
        if powers.power is None and gain_dbi < 0:  # the maximum may well be that of this EIRP
            return powers._replace(power=eirp.value)
        if not pulsed:
            return powers._replace(gain_dbi=gain_dbi, gain_derived=True)
        row.refuse(
            eirp.column, "may already hold the duty cycle, so it cannot stand for the gain; add a gain"
        )
    else:
        expected_dbm = max(power.dbm for power in stated) + powers.gain_dbi
        if eirp.rounded_from(_mw)[0] > dbm_to_mw(expected_dbm + _ROUNDING_DB):
            row.refuse(
                eirp.column,
                f"{quoted(eirp.text)} is more than the power and gain give ({expected_dbm:.2f} dBm EIRP); "
                "mend or remove one",
            )
    return powers
