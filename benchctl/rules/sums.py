"""Simultaneous transmission: a rule set's sum over the worst channel of each radio."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from benchctl.device import Device, Evaluated
from benchctl.result import Sum, Term
from benchctl.result.notation import format_number
from benchctl.rules import fcc
from benchctl.rules.catalog import RuleSet
from benchctl.rules.emitter import UNNAMED_RADIO, Emitter
from benchctl.rules.rule import PORTABLE_MM, NotApplicable, Rule, Unverified, at_most

LIMB_SAR_LIMIT_W_KG = 4.0
ANTENNA_SPACING_MM = 20.0
NO_TERM = "no rule gives it a term; it needs an evaluated SAR or power density"


class Share(NamedTuple):
    """A channel's share of the limit, by one rule or by an evaluation."""

    value: float
    rule: str | None
    unverified: Unverified | None = None
    basis: str = ""

    @property
    def verified_value(self) -> float:
        return self.value * self.unverified.factor if self.unverified else self.value


def radios_of(device: Device) -> tuple[str, ...]:
    return tuple(dict.fromkeys(mode.radio or UNNAMED_RADIO for mode in device.modes))


def groups_of(device: Device) -> list[tuple[str, ...]]:
    """The groups of two or more radios that transmit together."""
    listed = (radios_of(device),) if device.simultaneous is None else device.simultaneous
    groups = dict.fromkeys(tuple(dict.fromkeys(group)) for group in listed)
    return [group for group in groups if len(group) > 1]


def add_up(
    rule_set: RuleSet, radios: Mapping[str, Sequence[Emitter]], device: Device
) -> tuple[Sum, list[Unverified]]:
    """The sum over radios that transmit together, and the unverified figures that its pass rests on."""
    total, rests_on = _sum_of_shares(rule_set, radios, device)
    if fcc.ONE_MILLIWATT in rule_set.rules and (total.status == "fail" or rests_on):
        small = _sum_of_milliwatts(rule_set, radios, device.antenna_spacing_mm)
        implanted = any(emitter.mode.body == "implant" for each in radios.values() for emitter in each)
        if small.status == "pass" or implanted or (len(rule_set.rules) == 1 and total.status == "fail"):
            return small, []
        if total.status == "fail":
            total = replace(total, reason=f"{total.reason}; nor do the radios meet the 1 mW of (ii)(A)")
    return total, rests_on


def _sum_of_shares(
    rule_set: RuleSet, radios: Mapping[str, Sequence[Emitter]], device: Device
) -> tuple[Sum, list[Unverified]]:
    terms, verified_total = [], 0.0
    figures = [rule_set.sum_unverified] if rule_set.sum_unverified else []
    doubted: dict[Unverified, None] = {}
    for radio, emitters in radios.items():
        options = [_shares(rule_set, emitter, device.evaluated.get(radio)) for emitter in emitters]
        best = [min(shares, key=lambda share: share.value, default=Share(inf, None)) for shares in options]
        share, emitter = max(zip(best, emitters, strict=True), key=lambda pair: pair[0].value)
        if share.value == inf:
            terms.append(Term(radio, emitter.mode.name, None, None, f"{emitter.place}: {NO_TERM}"))
            continue
        terms.append(Term(radio, emitter.mode.name, share.rule, share.value, share.basis or emitter.place))
        verified_total += max(min(share.verified_value for share in shares) for shares in options)
        doubted |= {share.unverified: None for share in best if share.unverified}

    if missing := [term.radio for term in terms if term.value is None]:
        value, passed, reason = None, False, f"no term for {', '.join(missing)}"
    else:
        value = sum(term.value or 0.0 for term in terms)
        passed = at_most(value, 1)
        reason = f"{format_number(value)} {'≤' if passed else '>'} 1, adding {rule_set.sum_reading}"
    if not at_most(verified_total, 1):
        figures += doubted
    total = Sum(
        rule_set.id,
        tuple(radios),
        value,
        1.0,
        "pass" if passed else "fail",
        rule_set.sum_clause,
        reason,
        tuple(terms),
    )
    return total, figures if passed else []


def _shares(rule_set: RuleSet, emitter: Emitter, evaluated: Evaluated | None) -> list[Share]:
    """Each term that the channel may take. An evaluation outranks an estimate, even a lower one."""
    if evaluated and (share := _evaluated_share(rule_set, emitter, evaluated)):
        return [share]
    return [share for rule in rule_set.rules if (share := _rule_share(rule_set, emitter, rule))]


def _rule_share(rule_set: RuleSet, emitter: Emitter, rule: Rule) -> Share | None:
    source = emitter.source
    if rule_set.sums_general_population and source.population != "general":
        source = source._replace(population="general")
    worst = None
    for each in emitter.spread(rule, source):
        found = rule.judge(each)
        if isinstance(found, NotApplicable) or (value := rule.share(each, found)) is None:
            return None
        if worst is None or value > worst.value:
            worst = Share(value, rule.id, found.unverified)
    return worst


def _evaluated_share(rule_set: RuleSet, emitter: Emitter, evaluated: Evaluated) -> Share | None:
    """SAR describes a source up to 6 GHz; power density, one above that or from 20 cm."""
    source, shares = emitter.source, []
    if source.body == "implant" and fcc.ONE_MILLIWATT in rule_set.rules:
        return None
    if evaluated.sar_w_kg is not None and emitter.high_mhz <= 6000:
        limit = LIMB_SAR_LIMIT_W_KG if source.body == "limb" else rule_set.sar_limit_w_kg
        basis = f"evaluated SAR of {evaluated.sar_w_kg:g} W/kg over {limit:g}"
        shares.append(Share(evaluated.sar_w_kg / limit, None, basis=basis))
    far = source.distance_mm >= PORTABLE_MM or emitter.low_mhz > 6000
    limit_w_m2 = rule_set.density_limits.general_w_m2(emitter.low_mhz, emitter.high_mhz)
    if evaluated.density_w_m2 is not None and far and limit_w_m2:
        basis = f"evaluated density of {evaluated.density_w_m2:g} W/m2 over {format_number(limit_w_m2)}"
        shares.append(Share(evaluated.density_w_m2 / limit_w_m2, None, basis=basis))
    return max(shares, key=lambda share: share.value, default=None)


def _sum_of_milliwatts(
    rule_set: RuleSet, radios: Mapping[str, Sequence[Emitter]], spacing_mm: float | None
) -> Sum:
    """47 CFR 1.1307(b)(3)(ii)(A): 1 mW each with antennas 2 cm apart, or less than 1 mW in all."""

    def power_mw(emitter: Emitter) -> float:
        _, found = emitter.worst(fcc.ONE_MILLIWATT, emitter.source)
        return inf if isinstance(found, NotApplicable) else found.value

    worst = {radio: max(emitters, key=power_mw) for radio, emitters in radios.items()}
    powers_mw = [power_mw(emitter) for emitter in worst.values()]
    terms = tuple(
        Term(radio, emitter.mode.name, None, None, f"{emitter.place}: fcc-1mw does not apply")
        if mw == inf
        else Term(radio, emitter.mode.name, fcc.ONE_MILLIWATT.id, mw, f"{emitter.place}, in mW")
        for (radio, emitter), mw in zip(worst.items(), powers_mw, strict=True)
    )
    if spacing_mm is not None and at_most(ANTENNA_SPACING_MM, spacing_mm):
        value = max(powers_mw)
        passed = at_most(value, 1)
        reason = "with antennas at least 2 cm apart, each radio may have 1 mW; this is the greatest"
    else:
        value = sum(powers_mw)
        passed = not at_most(1, value)
        reason = "with antennas not stated to be 2 cm apart, the powers must add up to less than 1 mW"
    return Sum(
        rule_set.id,
        tuple(radios),
        None if value == inf else value,
        1.0,
        "pass" if passed else "fail",
        "47 CFR 1.1307(b)(3)(ii)(A)",
        reason,
        terms,
    )
