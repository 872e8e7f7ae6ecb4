"""A whole device under one rule set: its sums, its verdict and its headroom."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from benchctl.device import ChannelKey, Device
from benchctl.quantities import from_db, to_db
from benchctl.result import Headroom, Sum, Verdict
from benchctl.rules import headroom
from benchctl.rules.catalog import RULES, RuleSet
from benchctl.rules.channel import Judged, Standing
from benchctl.rules.emitter import Emitter
from benchctl.rules.groups import Group
from benchctl.rules.notices import Notices, marginal, unverified_figure
from benchctl.rules.sums import add_up, exemptions_of
from benchctl.rules.trial import Requirements, Trial


class SetVerdict(NamedTuple):
    verdict: Verdict
    worst: int  # the index of its worst channel
    sums: list[Sum]
    presumed_sums: list[Sum]
    headroom: Headroom
    cited: set[str]  # the unverified figures that its conclusion, as stated, rests on


def judge_set(
    rule_set: RuleSet,
    device: Device,
    judged: Sequence[Judged],
    groups: Iterable[Group],
    uncertainty_db: float | None,
    notices: Notices,
) -> SetVerdict:
    alone = {n: each.standings[rule_set.id] for n, each in enumerate(judged) if rule_set.id in each.standings}
    worst = max(alone, key=lambda n: alone[n].severity)
    channels = [judged[n].emitter for n in alone]
    asking, suspects = {emitter.key for emitter in channels}, {judged[worst].emitter.key}
    groups = [group for group in groups if group.concerns(asking)]

    standings: list[tuple[str | Emitter, Standing]] = [*zip(channels, alone.values(), strict=True)]
    # By the radios that share it, and under () for the worst channel. -inf where no power passes.
    margins_db: dict[tuple[str, ...], float] = {(): _in_db(max(each.load for each in alone.values()))}
    sums, presumed_sums = [], []
    totals = [add_up(rule_set, group.radios, device) for group in groups]
    named = (judged[n].result.decided_by[rule_set.id] for n in alone)
    is_exempt = all(rule and RULES[rule].exemption for rule in named) and all(t.exempt for t, _ in totals)
    for group, (total, rests_on) in zip(groups, totals, strict=True):
        cited = rests_on
        if is_exempt and total.by_exemptions:  # that sum may need a figure that the least one does not
            _, cited = add_up(exemptions_of(rule_set), group.radios, device)
        total = replace(total, presumed=group.presumed)
        margins_db[total.radios] = _sum_margin_db(rule_set, device, group, suspects)
        passed = total.status == "pass"
        if passed and group.presumed:  # then the device stands as it is declared
            presumed_sums.append(total)
            rests_on = cited = []
        else:
            sums.append(total)
        standing = Standing(
            passed, from_db(-margins_db[total.radios]), rests_on=tuple(rests_on), cited=tuple(cited)
        )
        standings.append((f"The sum of {' + '.join(total.radios)}", standing))

    verdict = _verdict(rule_set, standings, uncertainty_db, notices)
    requirements = Requirements.of(rule_set, device, channels, groups).strongest()
    transmitting = {each.key: each for group in groups for its in group.radios.values() for each in its}
    transmitting |= {each.key: each for each in channels}
    room = _headroom(Trial(requirements, suspects=suspects), transmitting, margins_db, verdict)
    figures = {each.figure for _, standing in standings for each in standing.cited}
    return SetVerdict(verdict, worst, sums, presumed_sums, room, figures)


def _in_db(load: float) -> float:
    return round(-to_db(load), 10) + 0.0  # at the limit: 0.0, not -1e-16


def _sum_margin_db(rule_set: RuleSet, device: Device, group: Group, suspects: set[ChannelKey]) -> float:
    requirements = Requirements(rule_set, device, (), [group.radios]).strongest()
    found = headroom.margin_db(Trial(requirements, suspects=suspects))
    return -inf if found is None else found


def _verdict(
    rule_set: RuleSet,
    standings: Sequence[tuple[str | Emitter, Standing]],
    uncertainty_db: float | None,
    notices: Notices,
) -> Verdict:
    """Also notes each pass that is marginal, and each unverified figure that a passing set rests on."""
    passed = all(standing.passed for _, standing in standings)
    for place, standing in standings:
        if standing.passed and uncertainty_db and standing.load * from_db(uncertainty_db) > 1:
            notices.add(marginal(rule_set.id, uncertainty_db), place)
        for figure in (*standing.rests_on, *standing.cited) if passed else ():
            notices.add(unverified_figure(rule_set.id, figure), place)
    return "pass" if passed else "fail"


def _headroom(
    trial: Trial,
    channels: Mapping[ChannelKey, Emitter],
    margins_db: dict[tuple[str, ...], float],
    verdict: Verdict,
) -> Headroom:
    # A sum is searched in steps, so it sets the margin only if it is a whole step short of the worst channel.
    limiting = min(margins_db, key=lambda radios: margins_db[radios] + headroom.MARGIN_STEP_DB * bool(radios))
    margin_db = min(margins_db.values())
    if verdict == "fail":  # some limits must not even be reached
        margin_db = min(margin_db, -headroom.MARGIN_STEP_DB)

    present_mm = [emitter.source.distance_mm for emitter in channels.values()]
    # A gain makes no difference to a power that was stated as radiated.
    conducted = {key for key, emitter in channels.items() if not emitter.levels.stated_radiated}
    gain_dbi = headroom.greatest_gain_dbi(trial, conducted)
    gainless = [emitter.mode.name for emitter in channels.values() if emitter.lacks_gain]
    only_for_gain = verdict == "fail" and gainless and headroom.some_gain_passes(trial)
    return Headroom(
        margin_db=None if margin_db == -inf else margin_db,
        min_separation_mm=headroom.least_separation_mm(trial, channels, present_mm),
        max_gain_dbi=None if gain_dbi == headroom.ANY_GAIN_DBI else gain_dbi,
        limiting_sum=limiting,
        needs_gain=tuple(dict.fromkeys(gainless)) if only_for_gain else (),
    )
