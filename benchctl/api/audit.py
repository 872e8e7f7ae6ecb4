"""Check the figures that a report claims."""

from pathlib import Path

from benchctl.inputs.table import load_claims
from benchctl.rules.audit import Audit, AuditRow, audit_claims

__all__ = ["Audit", "AuditRow", "audit"]


def audit(path: Path | str) -> Audit:
    """Recompute each row of a table of filed figures, and name the mistake where one differs."""
    return audit_claims(load_claims(Path(path)))
