"""Recompute what a report claims, and name its mistakes."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from benchctl.device import ChannelKey, ColumnUse
from benchctl.errors import Notice
from benchctl.inputs.claim import Claim, Figure
from benchctl.result import Status
from benchctl.result.notation import format_comparison, format_number, format_unit
from benchctl.rules.catalog import RULES
from benchctl.rules.emitter import Emitter, make_emitter
from benchctl.rules.forms import TOLERANCE, Form, agrees, error, forms_of, in_unit_of
from benchctl.rules.notices import Notices
from benchctl.rules.readings import READINGS
from benchctl.rules.rule import NEEDS_CONDUCTED, NEEDS_RADIATED, NotApplicable, Rule, at_most
from benchctl.rules.slips import Case, limit_slip, value_slip

# A limit of "1" matches 0.6 to its one digit. This far over, a known slip is the better explanation.
_COARSE = 0.15

GAIN_ASSUMED = Notice("gain-assumed", "no antenna gain is stated, so 0 dBi is assumed, as filings do.")
FIGURE_IN_DOUBT = Notice(
    "figure-in-doubt",
    "a filed figure has a mark that could be decimal or part thousands. The nearer reading is taken.",
)
LIMIT_ROUNDED = Notice(
    "limit-rounded",
    "the filed limit is right only to its printed digits, and may be a table's cell. The verdict stands.",
)
BY_READING = Notice(
    "passes-by-reading",
    "the row passes only by the reading that the filing follows. `benchctl evaluate` takes the more "
    "cautious one, and does not pass it under this rule.",
)


@dataclass(frozen=True)
class AuditRow:
    """The recomputed figures are unrounded, and in the form that the filing used."""

    row: int
    mode: str
    rule: str
    agrees: bool
    value: float | None
    limit: float | None
    unit: str
    status: Status
    findings: tuple[str, ...]  # one for each mistake
    reading: str | None = None  # the one that the filing follows, where two give different figures


@dataclass(frozen=True)
class Audit:
    rows: tuple[AuditRow, ...]
    warnings: tuple[Notice, ...] = ()
    columns: tuple[ColumnUse, ...] = ()

    @property
    def agrees(self) -> bool:
        return all(row.agrees for row in self.rows)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "rows": [vars(row) | {"findings": list(row.findings)} for row in self.rows],
            "warnings": [asdict(notice) for notice in self.warnings],
            "columns": [column._asdict() for column in self.columns],
        }


def audit_claims(claims: Sequence[Claim]) -> Audit:
    notices = Notices()
    for notice in dict.fromkeys(notice for claim in claims for notice in claim.warnings):
        notices.add(notice)
    rows = tuple(_audit(claim, notices) for claim in claims)
    return Audit(rows, notices.merged())


def _audit(claim: Claim, notices: Notices) -> AuditRow:
    """Where a clause has two accepted readings, the row is held to the one that leaves fewer mistakes."""
    (name,) = claim.mode.rules or ()
    rule, place = RULES[name], f"{claim.mode.name} (row {claim.row})"
    emitter = make_emitter(ChannelKey(0, 0), claim.mode)
    if emitter.worst(rule, emitter.source)[1] in (NEEDS_CONDUCTED, NEEDS_RADIATED):
        notices.add(GAIN_ASSUMED, place)
        emitter = make_emitter(emitter.key, replace(claim.mode, gain_dbi=0.0))

    row, warnings = _recompute(claim, emitter, rule)
    if readings := READINGS.get(name):
        other, its_warnings = _recompute(claim, emitter, readings.other_rule(rule))
        if _misfit(other, its_warnings) < _misfit(row, warnings):
            by_reading = [BY_READING] if other.status == "pass" != row.status else []
            row, warnings = replace(other, reading=readings.other), its_warnings + by_reading
        elif _misfit(other, its_warnings) > _misfit(row, warnings):
            row = replace(row, reading=readings.ours)
    for warning in warnings:
        notices.add(warning, place)
    return row


def _misfit(row: AuditRow, warnings: Sequence[Notice]) -> tuple[bool, int, bool]:
    """Sorts from the reading that explains the filing best."""
    out_of_range = row.status == "not-applicable" and not row.agrees
    return out_of_range, len(row.findings), LIMIT_ROUNDED in warnings


def _recompute(claim: Claim, emitter: Emitter, rule: Rule) -> tuple[AuditRow, list[Notice]]:
    source, found = emitter.worst(rule, emitter.source)
    named = claim.row, claim.mode.name, rule.id
    if isinstance(found, NotApplicable):
        used = claim.filed_value or claim.filed_limit or claim.filed_verdict == "pass"
        misuse = (f"{rule.id} was used outside its range: {found.reason}.",) if used else ()
        return AuditRow(*named, not used, None, None, "", "not-applicable", misuse), []

    case, forms, warnings = Case(emitter, rule, source, found), forms_of(source, found), []
    if any(filed and filed.in_doubt for filed in (claim.filed_value, claim.filed_limit)):
        warnings.append(FIGURE_IN_DOUBT)
        claim = replace(
            claim,
            filed_value=_as_meant(claim.filed_value, [(form.values[0], form.unit) for form in forms]),
            filed_limit=_as_meant(claim.filed_limit, [(form.limit, form.unit) for form in forms]),
        )
    forms.sort(key=lambda form: _fit(claim, form), reverse=True)
    findings = (*_figure_findings(claim, case, forms), *_verdict_findings(claim, case))
    filed = claim.filed_limit
    if filed and not findings and all(error(filed, form.limit, form.unit) > TOLERANCE for form in forms):
        warnings.append(LIMIT_ROUNDED)
    (value, *_), limit, unit = forms[0]
    status: Status = "pass" if found.passed else "fail"
    return AuditRow(*named, not findings, value, limit, unit, status, findings), warnings


def _as_meant(filed: Figure | None, right: Sequence[tuple[float, str]]) -> Figure | None:
    """3,060 mW is 3060 mW where that is right. Its author is not accused of a slip that may be ours."""
    if filed is None or not filed.in_doubt:
        return filed
    large = replace(filed, value=1000 * filed.value, resolution=1.0)
    return large if any(error(large, *each) < 0.9 for each in right) else filed


def _fit(claim: Claim, form: Form) -> tuple[int, bool, bool]:
    """How well a form fits what was filed: by the units, then by the limit, then by the value."""
    value, limit = claim.filed_value, claim.filed_limit
    return (
        sum(in_unit_of(filed, 1, form.unit) is not None for filed in (value, limit) if filed),
        limit is not None and agrees(limit, form.limit, form.unit),
        value is not None and _value_agrees(value, form),
    )


def _figure_findings(claim: Claim, case: Case, forms: Sequence[Form]) -> Iterator[str]:
    """Each figure is right in the form that fits best, or in another whose unit it states."""

    def open_to(filed: Figure) -> list[Form]:
        return [form for form in forms if form is forms[0] or form.unit == filed.unit]

    (value, *_), limit, unit = forms[0]
    if (filed := claim.filed_value) and not any(_value_agrees(filed, form) for form in open_to(filed)):
        yield _difference("value", filed, value, unit, value_slip(case, filed))
    if (filed := claim.filed_limit) and not any(_limit_agrees(case, filed, form) for form in open_to(filed)):
        yield _difference("limit", filed, limit, unit, limit_slip(case, filed))


def _value_agrees(filed: Figure, form: Form) -> bool:
    """A value filed as <0.001 is right for any that is smaller."""
    right = in_unit_of(filed, form.values[0], form.unit)
    if filed.text.startswith(("<", "≤")) and right is not None and right <= filed.value:
        return True
    return any(agrees(filed, each, form.unit) for each in form.values)


def _limit_agrees(case: Case, filed: Figure, form: Form) -> bool:
    if not agrees(filed, form.limit, form.unit):
        return False
    far_over = filed.value > (in_unit_of(filed, form.limit * (1 + _COARSE), form.unit) or 0.0)
    return not (far_over and limit_slip(case, replace(filed, resolution=0.0)))


def _difference(what: str, filed: Figure, right: float, unit: str, slip: str | None) -> str:
    if (converted := in_unit_of(filed, right, unit)) is None:
        slip = slip or "a unit was mixed up: the rule compares another quantity"
    elif filed.unit:
        right, unit = converted, filed.unit
    figure = f"{format_number(right)} {format_unit(unit)}".rstrip()
    return f"The {what} was filed as {filed.text}, and is {figure}: {slip or 'no known slip explains it'}."


def _verdict_findings(claim: Claim, case: Case) -> Iterator[str]:
    """A filing that fails itself on the unrounded figure is cautious, not wrong."""
    found = case.found
    value = found.value if found.rounded is None else found.rounded
    comparison = format_comparison(value, found.limit, found.unit, found.passed)
    if claim.filed_verdict == "pass" and not found.passed:
        yield f"The verdict was filed as pass, and is fail: {comparison}."
    if claim.filed_verdict == "fail" and found.passed and at_most(found.ratio, 1):
        yield f"The verdict was filed as fail, and is pass: {comparison}."
