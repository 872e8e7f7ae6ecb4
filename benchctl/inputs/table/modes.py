"""A row of a table as a mode with one channel."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from benchctl.device import Channel, Mode
from benchctl.errors import Notice
from benchctl.inputs.exposure import parse_body, parse_population, parse_rule_id
from benchctl.inputs.table.cells import RowReader
from benchctl.inputs.table.duty import read_duty
from benchctl.inputs.table.fields import AVERAGES
from benchctl.inputs.table.frequency import read_frequency
from benchctl.inputs.table.grid import Column
from benchctl.inputs.table.powers import read_powers
from benchctl.quantities import parse_distance_mm
from benchctl.quantities.notation import quoted
from benchctl.quantities.power import measured_at_mm

T = TypeVar("T")

_AVERAGE_POWER = Notice(
    "average-power",
    "an average power is taken as the average within a burst, and the duty cycle is credited. "
    "Check that it holds no off time.",
)
_CHANNEL_IN_MHZ = Notice(
    "unit-assumed",
    "the channel has no unit, and is taken as a frequency in MHz. Add the unit to its heading.",
)


def read_mode(row: RowReader, name: str) -> tuple[Mode, list[Notice]]:
    """The mode is worth nothing where the row has problems."""
    frequency = read_frequency(row)
    duty = read_duty(row)
    pulsed = duty is not None and duty.fraction < 1
    powers = read_powers(row, pulsed=pulsed)
    if row.setting.columns.get("separation"):  # there is none in a table that is to be solved for it
        row.require("separation", example="5 mm")
    separation_mm = row.same("separation", parse_distance_mm)
    _check_not_test_site(row, separation_mm)
    mode = Mode(
        name=name,
        channels=(Channel(frequency or 0.0, powers.power, powers.max_power, duty),),
        separation_mm=separation_mm or 0.0,
        radio=row.word("radio", str),
        gain_dbi=powers.gain_dbi,
        body=row.word("body", parse_body) or _exposure(row, parse_body) or "body",
        population=row.word("population", parse_population) or _exposure(row, parse_population) or "general",
        ports=powers.ports,
        correlated=powers.correlated,
        rules=row.word("rules", _parse_rules),
    )
    notices = [powers.notice] if powers.notice else []
    if pulsed and any(column.heading.words & AVERAGES for column in _power_columns(row)):
        notices.append(_AVERAGE_POWER)
    if row.filled("channel"):
        notices.append(_CHANNEL_IN_MHZ)
    return mode, notices


def _exposure(row: RowReader, parse: Callable[[str], T]) -> T | None:
    """A column such as "Exposure classification" may name a population, a part of the body, or neither."""
    for column in row.filled("exposure"):
        with suppress(ValueError):
            cell = row.cell(column)
            return parse("implant" if "implant" in cell.lower() else cell)  # which is stricter than no answer
    return None


def _power_columns(row: RowReader) -> list[Column]:
    return [*row.filled("power"), *row.filled("max_power")]


def _check_not_test_site(row: RowReader, separation_mm: float | None) -> None:
    """Beside a field strength at 3 m, a "Distance" of 3 m is the test site's, at which anything passes."""
    if not separation_mm or separation_mm < 1000:
        return
    column = row.filled("separation")[0]
    texts = (text for power in _power_columns(row) for text in (row.cell(power), power.heading.unit))
    to_a_person = column.heading.words & {"separation", "user", "body"}
    if separation_mm in map(measured_at_mm, texts) and not to_a_person:
        row.refuse(
            column, 'is where the field was measured; give the distance to a person, headed "separation"'
        )


def _parse_rules(text: str) -> tuple[str, ...]:
    rules = tuple(dict.fromkeys(map(parse_rule_id, re.findall(r"[^\s,;|+/]+", text))))
    if not rules:
        raise ValueError(f'{quoted(text)} names no rule; write it like "fcc, ised"')
    return rules
