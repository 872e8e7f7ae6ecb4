"""A table as the claims that `audit` checks."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from benchctl.collector import collector_paused
from benchctl.device import Device
from benchctl.inputs.claim import Claim, Figure, parse_figure
from benchctl.inputs.exposure import RULE_IDS
from benchctl.inputs.table.cells import RowReader
from benchctl.inputs.table.fields import Field
from benchctl.inputs.table.grid import Column
from benchctl.inputs.table.reader import TableReader
from benchctl.inputs.table.results import read_verdict, verdicts
from benchctl.inputs.table.table import REQUIRED, ModeReader, Table, TableRow
from benchctl.inputs.table_options import NO_OPTIONS, TableOptions
from benchctl.quantities.notation import quoted

_FILED: tuple[Field, ...] = ("filed_value", "filed_limit", "filed_verdict", "safe_distance")
# What a heading calls each regulator, by how the ids of its rules begin.
_REGULATORS = {"fcc|kdb": {"fcc"}, "rss": {"ised", "ic", "rss", "canada"}, "en": {"eu", "ce", "en", "icnirp"}}


def load_claims(path: Path | str, options: TableOptions = NO_OPTIONS, rule: str | None = None) -> list[Claim]:
    return read_claims(Path(path), options, rule)[0]


@collector_paused()
def read_claims(path: Path, options: TableOptions, rule: str | None) -> tuple[list[Claim], Table]:
    """A claim for each row of the table. `rule` stands in for the one that each row names."""
    required = (*REQUIRED, _FILED) if rule else (*REQUIRED, ("rules",), _FILED)
    reader, modes = TableReader(path, options, required, filed=True), ModeReader(path.stem)
    rows: list[TableRow] = []
    claims = []
    for cells in reader.rows():
        rows.append(modes.read(cells))
        name = rule or _rule_of(rows[-1])
        said = [column for column, _ in verdicts(cells)]
        value, limit = (_figure(cells, field, name, said) for field in ("filed_value", "filed_limit"))
        claims.append(
            Claim(cells.number, replace(rows[-1].mode, rules=(name,)), value, limit, _verdict(cells, name))
        )
    warnings = (*reader.notices(), *modes.notices())
    device = Device(path.stem, tuple(claim.mode for claim in claims), columns=tuple(reader.uses))
    return [replace(claim, warnings=warnings) for claim in claims], Table(path, device, rows, reader.totals)


def one_rule(names: Sequence[str]) -> str:
    if len(names) != 1:
        raise ValueError("a filed figure belongs to one rule; give each rule its own row")
    if names[0] in RULE_IDS:
        raise ValueError(
            f"{quoted(names[0])} is a rule set; name one of its rules: {', '.join(RULE_IDS[names[0]])}"
        )
    return names[0]


def _rule_of(row: TableRow) -> str:
    row.cells.require("rules", example="kdb447498-v06")
    try:
        return one_rule(row.mode.rules) if row.mode.rules else ""
    except ValueError as error:
        row.cells.refuse(row.cells.filled("rules")[0], str(error))
        return ""


def _meant_for(rule: str, columns: Sequence[Column]) -> list[Column]:
    """Those headed as filed, if any; and of those, the ones that name no other regulator."""
    others = {word for ids, words in _REGULATORS.items() if not re.match(ids, rule) for word in words}
    outright = [column for column in columns if not column.heading.fallback]
    return [column for column in outright or columns if not column.heading.words & others]


def _figure(row: RowReader, field: Field, rule: str, verdict_columns: Sequence[Column]) -> Figure | None:
    """Of several, the first that is in the rule's own unit."""
    columns = _meant_for(rule, [column for column in row.filled(field) if column not in verdict_columns])
    readings = [reading for column in columns if (reading := row.read(column, parse_figure))]
    units = (
        ("mW/cm2",) if rule == "fcc-mpe" else ("W/m2",) if re.search("density|62311", rule) else ("", "mW")
    )
    readings.sort(key=lambda reading: reading.value.unit not in units)
    for other in readings[1:]:
        same = other.column.heading == readings[0].column.heading or not other.column.heading.fallback
        if same and other.value != readings[0].value:
            row.disagree(other, readings[0])
    return readings[0].value if readings else None


def _verdict(row: RowReader, rule: str) -> Literal["pass", "fail"] | None:
    for column in row.filled("filed_verdict"):
        try:
            read_verdict(row, column)
        except ValueError as error:
            row.refuse(column, str(error))
    said = dict(verdicts(row))
    columns = _meant_for(rule, list(said))
    for other in columns[1:]:
        if said[other] != said[columns[0]]:
            row.refuse(other, f"differs from {columns[0]}; keep one, or rename the other")
    return said[columns[0]] if columns else None
