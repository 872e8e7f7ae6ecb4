"""The rule sets: which rules each holds, and how it adds sources that transmit together."""

from difflib import get_close_matches
from typing import NamedTuple

from benchctl.device import ANTENNA_PORT_SETS
from benchctl.errors import InputError
from benchctl.rules import eu, fcc, kdb447498, rss102
from benchctl.rules.density import DensityLimits
from benchctl.rules.rss102_tables import DENSITY_LIMITS
from benchctl.rules.rule import Rule, Unverified


class RuleSet(NamedTuple):
    id: str
    rules: tuple[Rule, ...]
    sum_clause: str
    sum_reading: str  # what the sum adds, in words
    density_limits: DensityLimits  # for an evaluated power density
    sar_limit_w_kg: float = 1.6  # for an evaluated SAR in the head or trunk
    sum_unverified: Unverified | None = None
    sums_general_population: bool = False  # whoever is exposed
    fails_up_to_mhz: float = 0.0


_SETS = (
    RuleSet(
        "fcc",
        (fcc.ONE_MILLIWATT, fcc.SAR_BASED, fcc.MPE_BASED, fcc.MPE),
        "47 CFR 1.1307(b)(3)(ii)(B)",
        "each radio's power over its threshold, or its exposure over the general-population limit",
        fcc.MPE_LIMITS,
        sums_general_population=True,
    ),
    RuleSet(
        "fcc-v06",
        (kdb447498.EXCLUSION, fcc.MPE),
        "KDB 447498 D01 v06 4.3.2 and 7.2",
        "each radio's estimated SAR over the SAR limit, or its power density over the MPE limit",
        fcc.MPE_LIMITS,
        sum_unverified=Unverified("the estimated SAR and the sum of KDB 447498 D01 v06 4.3.2 and 7.2"),
    ),
    RuleSet(
        "ised",
        (rss102.SAR_6, rss102.APD_6, rss102.FRL_6, rss102.DENSITY_6),
        "RSS-102 Issue 6 7.1.8 and 8.2",
        "each radio's estimated SAR or APD, or its power density, over the limit",
        DENSITY_LIMITS,
        sum_unverified=Unverified("the total exposure ratio of RSS-102 Issue 6 7.1.8 and 8.2"),
        fails_up_to_mhz=rss102.NERVE_STIMULATION_MHZ,
    ),
    RuleSet(
        "ised-5",
        (rss102.SAR_5, rss102.FRL_5, rss102.DENSITY_5),
        "RSS-102 Issue 5, with Notices 2016-DRS001 and 2021-DRS0005",
        "each radio's estimated SAR, or its power density, over the limit",
        DENSITY_LIMITS,
        fails_up_to_mhz=rss102.NERVE_STIMULATION_MHZ,
    ),
    RuleSet(
        "eu",
        (eu.LOW_POWER, eu.REFERENCE_LEVEL),
        "EN 62479 and EN 62311",
        "each radio's power over the exclusion level, or its power density over the reference level",
        eu.REFERENCE_LEVELS,
        sar_limit_w_kg=2.0,
        sum_unverified=Unverified("the sum over several sources in EN 62479 and EN 62311"),
    ),
)

RULE_SETS = {rule_set.id: rule_set for rule_set in _SETS}
RULES = {rule.id: rule for rule_set in _SETS for rule in rule_set.rules}

# A rule named alone is a set of one, with the sum of the first set that holds it.
_ALONE = {
    rule.id: rule_set._replace(id=rule.id, rules=(rule,), fails_up_to_mhz=0.0)
    for rule_set in reversed(_SETS)
    for rule in rule_set.rules
}


def find_set(name: str) -> RuleSet:
    """The rule set, or the single rule, of this id in any letter case."""
    key = name.strip().lower()
    if found := RULE_SETS.get(key) or _ALONE.get(key):
        return found
    if key in ANTENNA_PORT_SETS:
        raise InputError(f"{key} holds antenna-port tests, and only a rule on RF exposure will do here.")
    (nearest,) = get_close_matches(key[:40], [*RULE_SETS, *RULES, *ANTENNA_PORT_SETS], n=1, cutoff=0)
    raise InputError(f"unknown rule {name!r}. Did you mean {nearest!r}? `benchctl rules` lists them all.")
