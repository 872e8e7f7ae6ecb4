"""Clauses that laboratories read in two ways. benchctl judges by one, and `audit` accepts both."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from benchctl.rules import kdb447498, rss102
from benchctl.rules.rule import PORTABLE_MM, Comparison, Outcome, Rule, Source
from benchctl.rules.tables import COLUMNS_MM, column_at


class TwoReadings(NamedTuple):
    ours: str
    other: str
    judge_other: Callable[[Rule, Source], Outcome]

    def other_rule(self, rule: Rule) -> Rule:
        return rule._replace(judge=partial(self.judge_other, rule))


def _without_k(rule: Rule, source: Source) -> Outcome:
    """KDB 447498 4.3.1 c) 2) to the letter: half the threshold at 50 mm and 100 MHz, at any frequency."""
    found = rule.judge(source)
    in_c_2 = source.frequency_mhz < 100 and source.distance_mm < kdb447498.BEYOND_50_MM
    if isinstance(found, Comparison) and in_c_2:
        return found._replace(limit=found.limit / kdb447498.frequency_factor(source.frequency_mhz))
    return found


def _between_columns(rule: Rule, source: Source) -> Outcome:
    """RSS-102: the limit is interpolated linearly between the two nearest distances."""
    near = rule.judge(source)
    if not COLUMNS_MM[0] < source.distance_mm < COLUMNS_MM[-1]:
        return near
    column = column_at(source.distance_mm)
    near_mm, far_mm = COLUMNS_MM[column : column + 2]
    far = rule.judge(source.moved_to(far_mm))
    if not (isinstance(near, Comparison) and isinstance(far, Comparison)):
        return near
    share = (source.distance_mm - near_mm) / (far_mm - near_mm)
    return near._replace(limit=near.limit + share * (far.limit - near.limit))


def _from_20_cm(rule: Rule, source: Source) -> Outcome:
    """RSS-102: the reference-level exemption, whose limit is the same at every distance, starts at 20 cm."""
    return rule.judge(source.moved_to(2 * PORTABLE_MM) if source.distance_mm == PORTABLE_MM else source)


_FACTOR_K = TwoReadings(
    "step c) 2) with the frequency factor k", "step c) 2) without the frequency factor k", _without_k
)
_COLUMNS = TwoReadings(
    "the column of the next smaller distance", "a limit interpolated in distance", _between_columns
)
_AT_20_CM = TwoReadings(
    "the reference-level exemption only beyond 20 cm",
    "the reference-level exemption at exactly 20 cm",
    _from_20_cm,
)

READINGS = {
    kdb447498.EXCLUSION.id: _FACTOR_K,
    rss102.SAR_5.id: _COLUMNS,
    rss102.SAR_6.id: _COLUMNS,
    rss102.APD_6.id: _COLUMNS,
    rss102.FRL_5.id: _AT_20_CM,
    rss102.FRL_6.id: _AT_20_CM,
}
