"""Check the figures that a report claims."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from benchctl.api.arguments import as_path, rule_ids, table_options
from benchctl.api.audit_totals import mistaken_totals
from benchctl.api.table_check import refuse_doubts
from benchctl.device import Mode
from benchctl.errors import InputError
from benchctl.inputs.claim import Claim, Figure
from benchctl.inputs.exposure import parse_rule_id
from benchctl.inputs.table import read_claims
from benchctl.inputs.table.claims import one_rule
from benchctl.inputs.table.results import safe_distances
from benchctl.rules.audit import Audit, AuditRow, audit_claims
from benchctl.rules.own_figures import for_a_safe_distance, own_findings

__all__ = ["Audit", "AuditRow", "audit"]


def audit(
    path: Path | str,
    *,
    rules: str | None = None,
    separation: str | None = None,
    frequency: str | None = None,
    ignore_columns: str | Iterable[str] = (),
) -> Audit:
    """Recompute each row of the table at `path`, and return an Audit that names each filed mistake.

    `rules` is one rule id, in place of the table's. `separation`, `frequency` and `ignore_columns` are
    as for `evaluate`.

    Raises InputError for a wrong argument, or a table that cannot be read with certainty.
    """
    options = table_options(separation, frequency, ignore_columns)
    claims, table = read_claims(as_path("path", path), options, _rule(rules))
    distances = [[figure for _, figure in safe_distances(row.cells)] for row in table.rows]
    claims = [for_a_safe_distance(*pair) for pair in zip(claims, distances, strict=True)]
    found = audit_claims(claims)

    def undoes_a_pass(modes: Sequence[Mode]) -> bool:
        worst = (
            replace(claim, mode=replace(mode, channels=(channel,)))
            for claim, row, mode in zip(claims, found.rows, modes, strict=True)
            if row.status == "pass" and mode is not claim.mode
            for channel in mode.channels
        )
        return any(row.status != "pass" for row in audit_claims(list(worst)).rows)

    refuse_doubts(table, [claim.mode for claim in claims], table.doubts(), undoes_a_pass)
    rows = (*_with_own_findings(found.rows, claims, distances), *mistaken_totals(table, found.rows))
    return replace(found, rows=rows, columns=table.device.columns)


def _rule(rules: str | None) -> str | None:
    names = rule_ids(rules)
    try:
        return None if names is None else one_rule([parse_rule_id(name) for name in names])
    except ValueError as error:
        raise InputError(f"--rules: {error}") from None


def _with_own_findings(
    rows: Sequence[AuditRow], claims: Sequence[Claim], distances: Sequence[Sequence[Figure]]
) -> Iterator[AuditRow]:
    for row, claim, filed_distances in zip(rows, claims, distances, strict=True):
        findings = tuple(own_findings(claim, row, filed_distances))
        yield replace(row, agrees=False, findings=row.findings + findings) if findings else row
