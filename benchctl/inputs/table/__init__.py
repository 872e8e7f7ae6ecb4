"""Tables as labs keep them: one row a channel, in CSV, TSV or xlsx."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from benchctl.device import Channel, Device, Mode
from benchctl.errors import Notice
from benchctl.inputs.claim import Claim, Figure, parse_figure, parse_verdict
from benchctl.inputs.exposure import RULE_IDS, name_every_radio, parse_body, parse_population, parse_rule_id
from benchctl.inputs.table.cells import RowReader
from benchctl.inputs.table.layout import Column
from benchctl.inputs.table.powers import read_powers
from benchctl.inputs.table.reader import TableReader, listed
from benchctl.quantities import parse_distance_mm, parse_duty, parse_frequency_or_band
from benchctl.quantities.notation import quoted
from benchctl.quantities.power import measured_at_mm

__all__ = ["Claim", "Figure", "load_claims", "load_table"]

_REQUIRED = (("frequency",), ("power", "max_power", "tolerance"), ("separation",))
_REQUIRED_FOR_AUDIT = (*_REQUIRED, ("rules",), ("filed_value", "filed_limit", "filed_verdict"))

_GAIN_DERIVED = Notice(
    "gain-derived", "no antenna gain is stated, so it is taken as the EIRP less the conducted power."
)
_AVERAGE_POWER = Notice(
    "average-power",
    "an average power is taken as the average within a burst, and the duty cycle is credited. "
    "Check that it holds no off time.",
)


def load_table(path: Path | str) -> Device:
    """A device with one mode for each row, in order."""
    table, reader = TableReader(path, _REQUIRED, filed=False), _ModeReader(Path(path).stem)
    modes, radio_notices = name_every_radio(
        [mode for row in table.rows() if (mode := reader.read(row, _parse_rules))]
    )
    return Device(Path(path).stem, modes, warnings=(*table.notices(), *reader.notices(), *radio_notices))


def load_claims(path: Path | str) -> list[Claim]:
    """The rows of an audit table."""
    table, reader = TableReader(path, _REQUIRED_FOR_AUDIT, filed=True), _ModeReader(Path(path).stem)
    claims = []
    for row in table.rows():
        mode = reader.read(row, _parse_one_rule)
        row.require("rules", example="kdb447498-v06")
        value, limit = row.same("filed_value", parse_figure), row.same("filed_limit", parse_figure)
        verdict = row.word("filed_verdict", parse_verdict)
        if mode:
            claims.append(Claim(row.number, mode, value, limit, verdict))
    warnings = (*table.notices(), *reader.notices())
    return [replace(claim, warnings=warnings) for claim in claims]


class _ModeReader:
    """A row with no mode name continues the one above, as under a merged cell. No figure is carried down."""

    def __init__(self, first_name: str) -> None:
        self._name = first_name
        self._rows: dict[Notice, list[str]] = defaultdict(list)  # that each warning concerns

    def read(self, row: RowReader, parse_rules: Callable[[str], tuple[str, ...]]) -> Mode | None:
        self._name = row.word("mode", str) or self._name
        row.require("frequency", example="2480 MHz")
        frequency = row.same("frequency", parse_frequency_or_band)
        duty = row.agreed(row.readings("duty", parse_duty), lambda duty: duty.fraction)
        pulsed = duty is not None and duty.value.fraction < 1
        powers = read_powers(row, pulsed=pulsed)
        row.require("separation", example="5 mm")
        separation_mm = row.same("separation", parse_distance_mm)
        _check_not_test_site(row, separation_mm)
        mode = Mode(
            name=self._name,
            channels=(
                Channel(frequency or 0.0, powers.power, powers.max_power, duty.value if duty else None),
            ),
            separation_mm=separation_mm or 0.0,
            radio=row.word("radio", str),
            gain_dbi=powers.gain_dbi,
            body=row.word("body", parse_body) or "body",
            population=row.word("population", parse_population) or "general",
            ports=row.word("ports", _parse_ports) or 1,
            rules=row.word("rules", parse_rules),
        )
        if powers.gain_derived:
            self._rows[_GAIN_DERIVED].append(str(row.number))
        if pulsed and any("average" in column.heading.words for column in _power_columns(row)):
            self._rows[_AVERAGE_POWER].append(str(row.number))
        return None if row.problems else mode

    def notices(self) -> tuple[Notice, ...]:
        return tuple(
            Notice(notice.code, f"Row{'s' * (len(rows) > 1)} {listed(rows)}: {notice.message}")
            for notice, rows in self._rows.items()
        )


def _power_columns(row: RowReader) -> list[Column]:
    return row.filled("power") + row.filled("max_power")


def _check_not_test_site(row: RowReader, separation_mm: float | None) -> None:
    """Beside a field strength at 3 m, a "Distance" of 3 m is the test site's, at which anything passes."""
    if not separation_mm or separation_mm < 1000:
        return
    column = row.filled("separation")[0]
    texts = (text for power in _power_columns(row) for text in (row.cell(power), power.heading.unit))
    if separation_mm in map(measured_at_mm, texts) and not column.heading.words & {
        "separation",
        "user",
        "body",
    }:
        row.refuse(
            column, 'is where the field was measured; give the distance to a person, headed "separation"'
        )


def _parse_rules(text: str) -> tuple[str, ...]:
    rules = tuple(dict.fromkeys(map(parse_rule_id, re.findall(r"[^\s,;|+/]+", text))))
    if not rules:
        raise ValueError(f'{quoted(text)} names no rule; write it like "fcc, ised"')
    return rules


def _parse_one_rule(text: str) -> tuple[str, ...]:
    name, *others = _parse_rules(text)
    if others:
        raise ValueError("a filed figure belongs to one rule; give each rule its own row")
    if name in RULE_IDS:
        raise ValueError(f"{quoted(name)} is a rule set; name one of its rules: {', '.join(RULE_IDS[name])}")
    return (name,)


def _parse_ports(text: str) -> int:
    if not re.fullmatch("[0-9]{1,2}", text) or not 1 <= int(text) <= 64:
        raise ValueError(f"{quoted(text)} is not a number of antenna ports; write 1 to 64")
    return int(text)
