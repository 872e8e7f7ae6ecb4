"""Check the figures that a report claims."""

from pathlib import Path

from benchctl.errors import InputError
from benchctl.inputs.problems import refusal
from benchctl.inputs.table import load_claims
from benchctl.rules.audit import Audit, AuditRow, audit_claims
from benchctl.rules.catalog import find_rule

__all__ = ["Audit", "AuditRow", "audit"]


def audit(path: Path | str) -> Audit:
    """Recompute each row of a table of filed figures, and name the mistake where one differs."""
    claims = load_claims(Path(path))
    problems = []
    for claim in claims:
        try:
            for name in claim.mode.rules or ():
                find_rule(name)
        except InputError as error:
            problems.append(f"row {claim.row}, rules: {error}")
    if problems:
        raise refusal(path, problems)
    return audit_claims(claims)
