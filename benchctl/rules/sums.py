"""Simultaneous transmission: a rule set's sum over the worst channel of each radio."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from benchctl.device import Device, Evaluated
from benchctl.result import Step, Sum, Term
from benchctl.result.notation import format_number
from benchctl.rules import fcc
from benchctl.rules.catalog import RULES, RuleSet
from benchctl.rules.emitter import Emitter
from benchctl.rules.groups import Radios
from benchctl.rules.rule import PORTABLE_MM, Comparison, Rule, Source, Unverified, at_most, tidy

LIMB_SAR_LIMIT_W_KG = 4.0
ANTENNA_SPACING_MM = 20.0
NO_TERM = "no rule gives it a term; it needs an evaluated SAR or power density"


class Share(NamedTuple):
    """A channel's share of the limit, by one rule or by an evaluation."""

    value: float
    rule: str | None
    unverified: Unverified | None = None
    basis: str = ""
    source: Source | None = None  # as the rule judged it

    @property
    def verified_value(self) -> float:
        return self.value * self.unverified.factor if self.unverified else self.value


def add_up(rule_set: RuleSet, radios: Radios, device: Device) -> tuple[Sum, list[Unverified]]:
    """The sum over radios that transmit together, and the unverified figures that its pass rests on."""
    total = _sum_of_shares(rule_set, radios, device)
    rests_on = _rests_on(rule_set, radios, device, total) if total.status == "pass" else []
    if fcc.ONE_MILLIWATT in rule_set.rules and (total.status == "fail" or rests_on):
        small = _sum_of_milliwatts(rule_set, radios, device)
        implanted = any(emitter.mode.body == "implant" for each in radios.values() for emitter in each)
        if small.status == "pass" or implanted or (len(rule_set.rules) == 1 and total.status == "fail"):
            return small, []
        if total.status == "fail":
            total = replace(total, reason=f"{total.reason}; nor do the radios meet the 1 mW of (ii)(A)")
    return total, rests_on


def exemptions_of(rule_set: RuleSet) -> RuleSet:
    """The set without its limits on power density."""
    return rule_set._replace(rules=tuple(rule for rule in rule_set.rules if rule.exemption))


def sum_passes(rule_set: RuleSet, radios: Radios, device: Device) -> bool:
    """The verdict of `add_up`, without its working."""
    if at_most(_total_share(rule_set, radios, device), 1):
        return True
    if fcc.ONE_MILLIWATT not in rule_set.rules:
        return False
    return _milliwatts_pass([max(map(_power_mw, emitters)) for emitters in radios.values()], device)


def deciding_channels(
    rule_set: RuleSet, emitters: Sequence[Emitter], evaluated: Evaluated | None
) -> list[Emitter]:
    """Those of a radio's channels that can stand for it in a sum."""
    _, worst = _worst_share(rule_set, emitters, evaluated)
    if fcc.ONE_MILLIWATT not in rule_set.rules:
        return [worst]
    # Of channels that pass by 1 mW but have no term, the longest wave is the last to gain one with distance.
    return [worst, max(emitters, key=_power_mw), min(emitters, key=lambda emitter: emitter.low_mhz)]


def _sum_of_shares(rule_set: RuleSet, radios: Radios, device: Device) -> Sum:
    terms = []
    for radio, emitters in radios.items():
        share, emitter = _worst_share(rule_set, emitters, device.evaluated.get(radio))
        if share.value == inf:
            terms.append(Term(radio, emitter.mode.name, None, None, f"{emitter.place}: {NO_TERM}"))
        else:
            basis, working = share.basis or emitter.place, _working(share, emitter)
            terms.append(Term(radio, emitter.mode.name, share.rule, share.value, basis, working))

    if missing := [term.radio for term in terms if term.value is None]:
        value, passed, reason = None, False, f"no term for {', '.join(missing)}"
    else:
        value = sum(term.value or 0.0 for term in terms)
        passed = at_most(value, 1)
        reason = f"{format_number(value)} {'≤' if passed else '>'} 1, adding {rule_set.sum_reading}"
    exempt, exempting = passed, None
    if passed and any(term.rule and not RULES[term.rule].exemption for term in terms):
        exemptions = exemptions_of(rule_set)
        by_exemptions = _total_share(exemptions, radios, device)
        if at_most(by_exemptions, 1):
            reason += f"; by the exemption thresholds alone it is {format_number(by_exemptions)}"
        if exempt := sum_passes(exemptions, radios, device):
            exempting, _ = add_up(exemptions, radios, device)
    return Sum(
        rule_set.id,
        tuple(radios),
        value,
        1.0,
        "pass" if passed else "fail",
        rule_set.sum_clause,
        reason,
        tuple(terms),
        exempt,
        by_exemptions=exempting,
    )


def _working(share: Share, emitter: Emitter) -> tuple[Step, ...]:
    if share.rule is None or share.source is None:
        return ()
    rule = RULES[share.rule]
    found = rule.judge(share.source)
    assert isinstance(found, Comparison)
    return *emitter.levels.working, *found.working(), rule.share_step(share.source, found, share.value)


def _total_share(rule_set: RuleSet, radios: Radios, device: Device) -> float:
    worst = (_worst_share(rule_set, its, device.evaluated.get(radio)) for radio, its in radios.items())
    return sum(share.value for share, _ in worst)


def _worst_share(
    rule_set: RuleSet, emitters: Sequence[Emitter], evaluated: Evaluated | None
) -> tuple[Share, Emitter]:
    """Each channel takes its least share, infinite if it has none. The radio takes the greatest."""
    worst, its_emitter = Share(-inf, None), emitters[0]
    for emitter in emitters:
        least = Share(inf, None)
        for share in _shares(rule_set, emitter, evaluated):
            if share.value < least.value:
                least = share
            if least.value <= worst.value:  # so its other rules need not be judged
                break
        if least.value > worst.value:
            worst, its_emitter = least, emitter
    return worst, its_emitter


def _rests_on(rule_set: RuleSet, radios: Radios, device: Device, total: Sum) -> list[Unverified]:
    """The unverified figures without which a passing sum would fail."""
    verified_total = 0.0
    doubted: dict[Unverified, None] = {}
    for term, emitters in zip(total.terms, radios.values(), strict=True):
        verified = term.value or 0.0
        for emitter in emitters:
            shares = []
            for share in _shares(rule_set, emitter, device.evaluated.get(term.radio)):
                if share.verified_value <= (term.value or 0.0):
                    break  # this channel adds nothing to its radio's term, even with no unverified figure
                shares.append(share)
            else:
                verified = max(verified, min(share.verified_value for share in shares))
                if figure := min(shares, key=lambda share: share.value).unverified:
                    doubted[figure] = None
        verified_total += verified
    figures = [rule_set.sum_unverified] if rule_set.sum_unverified else []
    return figures if at_most(verified_total, 1) else [*figures, *doubted]


def _shares(rule_set: RuleSet, emitter: Emitter, evaluated: Evaluated | None) -> Iterator[Share]:
    """Each term that the channel may take. An evaluation outranks an estimate, even a lower one."""
    if evaluated and emitter.source.distance_mm < tidy(emitter.mode.separation_mm):
        return  # an evaluation says nothing of a nearer separation than its own
    if evaluated and (share := _evaluated_share(rule_set, emitter, evaluated)):
        yield share._replace(value=share.value * emitter.rise)
        return
    source = emitter.source
    if rule_set.sums_general_population and source.population != "general":
        source = source._replace(population="general")
    in_band = emitter.low_mhz < emitter.high_mhz
    for rule in rule_set.rules:
        if share := _band_share(rule, emitter.spread(rule, source)) if in_band else _rule_share(rule, source):
            yield share


def _rule_share(rule: Rule, source: Source) -> Share | None:
    if rule.share and isinstance(found := rule.judge(source), Comparison):
        value = rule.share(source, found)
        return None if value is None else Share(value, rule.id, found.unverified, source=source)
    return None


def _band_share(rule: Rule, sources: Sequence[Source]) -> Share | None:
    """The greatest, where the rule gives a share at every frequency."""
    shares = [share for source in sources if (share := _rule_share(rule, source))]
    return max(shares, key=lambda share: share.value) if len(shares) == len(sources) else None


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


def _sum_of_milliwatts(rule_set: RuleSet, radios: Radios, device: Device) -> Sum:
    worst = {radio: max(emitters, key=_power_mw) for radio, emitters in radios.items()}
    powers_mw = [_power_mw(emitter) for emitter in worst.values()]
    terms = tuple(
        Term(radio, emitter.mode.name, None, None, f"{emitter.place}: fcc-1mw does not apply")
        if mw == inf
        else Term(radio, emitter.mode.name, fcc.ONE_MILLIWATT.id, mw, f"{emitter.place}, in mW")
        for (radio, emitter), mw in zip(worst.items(), powers_mw, strict=True)
    )
    if _antennas_apart(device):
        value = max(powers_mw)
        reason = "with antennas at least 2 cm apart, each radio may have 1 mW; this is the greatest"
    else:
        value = sum(powers_mw)
        reason = "with antennas not stated to be 2 cm apart, the powers must add up to less than 1 mW"
    passed = _milliwatts_pass(powers_mw, device)
    return Sum(
        rule_set.id,
        tuple(radios),
        None if value == inf else value,
        1.0,
        "pass" if passed else "fail",
        "47 CFR 1.1307(b)(3)(ii)(A)",
        reason,
        terms,
        exempt=passed,
    )


def _milliwatts_pass(powers_mw: Sequence[float], device: Device) -> bool:
    """47 CFR 1.1307(b)(3)(ii)(A): 1 mW each with antennas 2 cm apart, or less than 1 mW in all."""
    return at_most(max(powers_mw), 1) if _antennas_apart(device) else not at_most(1, sum(powers_mw))


def _antennas_apart(device: Device) -> bool:
    return at_most(ANTENNA_SPACING_MM, device.antenna_spacing_mm or 0.0)


def _power_mw(emitter: Emitter) -> float:
    """As the 1 mW rule takes it: infinite where that does not apply."""
    low_mhz, high_mhz = fcc.ONE_MILLIWATT_MHZ
    covered = low_mhz <= emitter.low_mhz and emitter.high_mhz <= high_mhz
    return (emitter.source.conducted_mw or inf) if covered else inf
