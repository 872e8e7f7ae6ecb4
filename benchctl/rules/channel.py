"""One channel under its rule sets: a finding for each rule, and the rule that decides each set."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

from benchctl.quantities import Band, to_db
from benchctl.result import ChannelResult, Finding
from benchctl.result.notation import format_comparison
from benchctl.rules import would_pass
from benchctl.rules.catalog import RULES, RuleSet
from benchctl.rules.emitter import Emitter
from benchctl.rules.notices import Notices, note_levels, note_rule_set
from benchctl.rules.rule import Comparison, NotApplicable, Outcome, Rule, Source, Unverified


class Standing(NamedTuple):
    """How a channel or a sum stands under a rule set."""

    passed: bool
    load: float  # its power over the power at which the verdict changes
    ratio: float = 0.0
    rests_on: tuple[Unverified, ...] = ()
    rule: str | None = None  # that gives a channel the most margin
    cited: tuple[Unverified, ...] = ()  # the unverified figures of the pass that the conclusion states

    @property
    def severity(self) -> tuple[bool, float, float]:
        # Step a) of KDB 447498 v06 gives channels nearly one margin, so there the ratio decides.
        return not self.passed, round(to_db(self.load), 1), self.ratio


class Judged(NamedTuple):
    emitter: Emitter
    result: ChannelResult
    standings: Mapping[str, Standing]


def judge_channel(emitter: Emitter, rule_sets: Sequence[RuleSet], notices: Notices) -> Judged:
    note_levels(notices, emitter)
    findings: dict[str, Finding] = {}
    compared: dict[str, Comparison] = {}
    for rule in {rule.id: rule for rule_set in rule_sets for rule in rule_set.rules}.values():
        source, outcome = emitter.worst(rule, emitter.source)
        findings[rule.id] = _finding(emitter, rule, source, outcome)
        if isinstance(outcome, Comparison):
            compared[rule.id] = outcome

    decided_by: dict[str, str | None] = {}
    standings: dict[str, Standing] = {}
    for rule_set in rule_sets:
        applied = {rule.id: compared[rule.id] for rule in rule_set.rules if rule.id in compared}
        note_rule_set(notices, emitter, rule_set, applied)
        covered = _is_covered(emitter, rule_set)
        decided_by[rule_set.id], standings[rule_set.id] = _decide(applied if covered else {})
    return Judged(emitter, _result(emitter, findings, decided_by, standings), standings)


def passes_alone(emitter: Emitter, rule_set: RuleSet) -> bool:
    """The verdict that `judge_channel` comes to, with no findings and no search for what would pass."""
    outcomes = (emitter.worst(rule, emitter.source)[1] for rule in rule_set.rules)
    return _is_covered(emitter, rule_set) and any(
        isinstance(outcome, Comparison) and outcome.passed for outcome in outcomes
    )


def _is_covered(emitter: Emitter, rule_set: RuleSet) -> bool:
    return emitter.low_mhz > rule_set.fails_up_to_mhz


def _decide(applied: Mapping[str, Comparison]) -> tuple[str | None, Standing]:
    """The channel stands as it does under its best rule, but an exemption that is met is the one named.

    A pass that needs an unverified figure gives way to one that does not, exemption or not.
    """
    if not applied:
        return None, Standing(passed=False, load=inf)
    ranked = sorted(applied, key=lambda rule: applied[rule].severity)
    best = applied[ranked[0]]
    needs = {rule: found.rests_on for rule, found in applied.items() if found.passed}
    rests_on = tuple(figure for figure in needs.values() if figure) if all(needs.values()) else ()
    sure = [rule for rule in ranked if rule in needs and (rests_on or not needs[rule])]
    named = next((rule for rule in sure if RULES[rule].exemption), (sure or ranked)[0])
    cited = (figure,) if (figure := needs.get(named)) else ()
    return named, Standing(best.passed, 1 / best.headroom, best.ratio, rests_on, ranked[0], cited)


def _finding(emitter: Emitter, rule: Rule, source: Source, outcome: Outcome) -> Finding:
    least_mm = would_pass.least_separation_mm(emitter, rule, outcome)
    in_band = emitter.low_mhz < emitter.high_mhz
    if isinstance(outcome, NotApplicable):
        reason = (
            f"at {source.frequency_mhz:.10g} MHz in the band: {outcome.reason}" if in_band else outcome.reason
        )
        return _not_applicable(rule.id, rule.clause, reason, least_mm)

    passed = outcome.passed
    value = outcome.value if outcome.rounded is None else outcome.rounded
    said = [f"{outcome.quantity} {format_comparison(value, outcome.limit, outcome.unit, passed)}"]
    if in_band:
        said.append(f"the band's worst frequency is {source.frequency_mhz:.10g} MHz")
    return Finding(
        rule.id,
        "pass" if passed else "fail",
        "; ".join([*said, *outcome.readings]),
        rule.clause,
        value=value,
        unrounded=outcome.value,
        limit=outcome.limit,
        unit=outcome.unit,
        ratio=outcome.ratio,
        margin_db=round(to_db(outcome.headroom), 10) + 0.0,  # at the limit: 0.0, not -1e-16
        frequency_mhz=source.frequency_mhz,
        working=outcome.working(),
        min_separation_mm=least_mm,
        max_power_dbm=would_pass.greatest_power_dbm(emitter, outcome),
        max_gain_dbi=would_pass.greatest_gain_dbi(emitter, rule, outcome),
        max_duty=would_pass.greatest_duty(emitter, rule, outcome),
    )


@lru_cache(maxsize=256)  # half of a long table's findings are the same few
def _not_applicable(rule: str, clause: str, reason: str, least_mm: float | None) -> Finding:
    return Finding(rule, "not-applicable", reason, clause, min_separation_mm=least_mm)


def _result(
    emitter: Emitter,
    findings: Mapping[str, Finding],
    decided_by: Mapping[str, str | None],
    standings: Mapping[str, Standing],
) -> ChannelResult:
    mode, levels, source = emitter.mode, emitter.levels, emitter.source
    frequency_mhz = source.frequency_mhz
    if isinstance(emitter.channel.frequency, Band):
        worst_mhz = (findings[each.rule].frequency_mhz for each in standings.values() if each.rule)
        frequency_mhz = next(worst_mhz, None) or frequency_mhz
    kinds = {reading.measured_as for reading in levels.readings}
    return ChannelResult(
        key=emitter.key,
        mode=mode.name,
        radio=mode.radio,
        frequency_mhz=frequency_mhz,
        separation_mm=source.distance_mm,
        body=mode.body,
        population=mode.population,
        measured_dbm=levels.measured_dbm,
        measured_as=min(kinds, default=None),  # "burst-average" if any port is
        power_dbm=levels.power_dbm,
        gain_dbi=levels.gain_dbi,
        on_time_s=levels.duty.on_time_s,
        period_s=levels.duty.period_s,
        duty=source.duty,
        duty_factor_db=to_db(source.duty),
        conducted_mw=source.conducted_mw,
        eirp_mw=source.eirp_mw,
        erp_mw=source.erp_mw,
        working=levels.working,
        results=tuple(findings.values()),
        decided_by=decided_by,
        measurement=emitter.measurement,
    )
