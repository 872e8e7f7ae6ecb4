"""A row's duty cycle: as such, as a division factor, or as time slots."""

import re

from benchctl.inputs.table.cells import RowReader
from benchctl.inputs.table.fields import POWERS
from benchctl.quantities import Duty, parse_duty
from benchctl.quantities.notation import parser

_GSM = re.compile(r"gsm|gprs|\b(?:edge|[dp]cs)", re.IGNORECASE)
_GSM_SLOTS = 8
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_FACTOR_TO_ADD = (
    "a duty factor above 0 dB is one that is added to an average power. Give the sum in a column "
    '"Corrected power" or, for a credit on a burst power, write the factor below 0 dB'
)


def read_duty(row: RowReader) -> Duty | None:
    """Where the row gives it in several ways, the greatest counts."""
    # Labs write a duty factor as 10·log(1/D) too. Its sign is safe to mend where the duty cycle confirms it.
    in_db = [column for column in row.filled("duty") if column.heading.unit.lower() == "db"]
    is_confirmed = len(in_db) < len(row.filled("duty"))
    if not is_confirmed and (added := [column for column in in_db if is_above_0_db(row.cell(column))]):
        # It raises an average to the burst power, and earns no credit. A reading alone would lack it.
        powers = (column.heading.words for field in POWERS for column in row.filled(field))
        if not any(words & {"corrected", "duty", "burst"} for words in powers):
            row.refuse(added[0], _FACTOR_TO_ADD)
        return None
    readings = (
        row.read(column, _parse_division if is_confirmed and column in in_db else _parse_duty)
        for column in row.filled("duty")
    )
    stated = row.agreed(list(filter(None, readings)), lambda duty: duty.fraction)
    duties = [stated.value] if stated else []
    duties += [reading.value for reading in row.readings("division", _parse_division)]
    for column in row.filled("slots"):
        # Other systems have 2, 4 or 24 slots in a frame, so a count alone earns them no credit.
        parse = _parse_gsm_slots if names_gsm(row) else _parse_slots
        duties += filter(None, [row.peek(column, parse)])
    return max(duties, key=lambda duty: duty.fraction, default=None)


def is_above_0_db(cell: str) -> bool:
    return re.match(r"\+?[0-9.,]*[1-9]", cell) is not None


def names_gsm(row: RowReader) -> bool:
    return any(map(_GSM.search, row.cells))


@parser("a duty cycle", '6 %", "-12.2 dB" or "0.8 ms / 15 ms')
def _parse_duty(text: str, unit: str) -> Duty:
    """More than 98 % may be all the time."""
    least = re.sub("^(?:>=?|≥) ?", "", text)
    duty = parse_duty(least, unit)
    return duty if least == text else Duty(1.0)


@parser("a division factor", '-9.03 dB" or "8')
def _parse_division(text: str, unit: str) -> Duty:
    """What the burst power is divided by, so 9.03 dB is the same as -9.03 dB."""
    if re.fullmatch(_NUMBER, text) and not unit:
        return parse_duty(f"1/{text}")
    in_decibels = "db" in f"{text}{unit}".lower()
    return parse_duty(re.sub(r"^\+?(?=[0-9])", "-", text) if in_decibels else text, unit)


@parser("a share of the time slots", "2/8")
def _parse_slots(text: str, unit: str) -> Duty:
    return parse_duty(re.sub(r" (?:out )?of ", "/", text))


@parser("a number of time slots", '2" or "2/8')
def _parse_gsm_slots(text: str, unit: str) -> Duty:
    count = re.fullmatch(r"([1-8])(?: ?(?:tx|up|ul|(?:time ?)?slots?))*", text, re.IGNORECASE)
    return Duty(int(count[1]) / _GSM_SLOTS) if count else _parse_slots(text)
