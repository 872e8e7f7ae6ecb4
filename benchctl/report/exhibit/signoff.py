"""What the lab puts its name to: the clauses that it has checked, and the report."""

from collections.abc import Iterable
from typing import NamedTuple

from benchctl.errors import Notice
from benchctl.inputs.clauses import CLAUSES
from benchctl.inputs.lab import Lab
from benchctl.report.document import Paragraph, Section, Signatures

_ROLES = ("Prepared by", "Reviewed by", "Approved by")


class SignedOff(NamedTuple):
    warnings: tuple[Notice, ...]  # those that stand
    statements: tuple[str, ...]  # one for each checked clause that a verdict rests on


def signed_off(warnings: Iterable[Notice], lab: Lab) -> SignedOff:
    """An `unverified-figure` gives way only when the lab has checked every clause that it names."""
    checks = {check.clause: check for check in lab.checked}
    standing, relied_on = [], []
    for notice in warnings:
        # The warning begins with the names of channels, which are the user's text.
        figure = notice.message.rpartition(" rests on ")[2] if notice.code == "unverified-figure" else ""
        named = [clause for clause, words in CLAUSES.items() if words in figure]
        relied_on += [checks[clause] for clause in named if clause in checks]
        if not named or not checks.keys() >= set(named):
            standing.append(notice)
    statements = (
        f"The figures taken from {check.clause} were checked against the official text "
        f"by {check.by} on {check.date.isoformat()}."
        for check in dict.fromkeys(relied_on)
    )
    return SignedOff(tuple(standing), tuple(statements))


def signatures(lab: Lab) -> Signatures:
    """The lab's signers by name, or else an empty form. Nobody's signature or date is filled in."""
    if not lab.signers:
        return Signatures(_ROLES)
    return Signatures(
        tuple(signer.role for signer in lab.signers),
        tuple(f"{signer.name}\n{signer.title}".strip() for signer in lab.signers),
    )


def approval_section(lab: Lab) -> Section:
    scope = Paragraph("The results relate only to the item described, under the conditions stated.")
    return Section("Approval", "Approval", (scope, signatures(lab)))
