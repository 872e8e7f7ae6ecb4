"""What would pass one rule on one channel, a figure at a time. Each answer is rounded to the safe side."""

from math import ceil, floor, log10

from benchctl.quantities import to_db
from benchctl.rules.emitter import Emitter
from benchctl.rules.rule import DIPOLE_GAIN, Comparison, NotApplicable, Outcome, Rule, Source, at_most

_PER_UNIT = 100  # answers are in hundredths of a dB or a mm
_NOISE = 1e-9


def least_separation_mm(emitter: Emitter, rule: Rule, outcome: Outcome) -> float | None:
    """For a source that fails, the least that is further away: a limit can dip with distance."""
    source, now_mm = emitter.source, emitter.source.distance_mm
    passed = isinstance(outcome, Comparison) and outcome.passed
    if isinstance(outcome, NotApplicable) and outcome.applies_from_mm is None:
        return None

    # The rule at each frequency that could be the worst, from where it applies at all of them.
    in_band = emitter.low_mhz < emitter.high_mhz
    outcomes = [rule.judge(each) for each in emitter.spread(rule, source)] if in_band else [outcome]
    if isinstance(outcome, NotApplicable):
        source = source.moved_to(
            max(each.applies_from_mm or 0 for each in outcomes if isinstance(each, NotApplicable))
        )
        outcomes = [rule.judge(each) for each in emitter.spread(rule, source)]
        if all(isinstance(each, Comparison) and each.passed for each in outcomes):
            return _rounded_up_mm(source.distance_mm)

    onsets_mm = [mm for found in outcomes if isinstance(found, Comparison) for mm in found.onsets_mm()]
    if passed and len(onsets_mm) == 1:  # one formula at one frequency, which needs no second look
        return min(_rounded_up_mm(onsets_mm[0]), now_mm)
    for distance_mm in sorted(map(_rounded_up_mm, onsets_mm)):
        if passed and distance_mm >= now_mm:
            break
        if (passed or distance_mm > now_mm) and _passes(emitter, rule, source.moved_to(distance_mm)):
            return distance_mm
    return now_mm if passed else None


def greatest_power_dbm(emitter: Emitter, found: Comparison) -> float:
    """Of one port, during a burst: what the device file would state."""
    now_dbm = emitter.levels.power_dbm - to_db(emitter.mode.ports)
    return _within(found, now_dbm + to_db(found.headroom))


def greatest_gain_dbi(emitter: Emitter, rule: Rule, found: Comparison) -> float | None:
    """Of one antenna. None where gain plays no part, where none passes, or where the power is radiated."""
    source, now_dbi = emitter.source, emitter.mode.gain_dbi
    if not rule.radiated or emitter.levels.stated_radiated or now_dbi is None or source.eirp_mw is None:
        return None
    if rule.also_conducted and not at_most(source.conducted_mw or 0.0, found.limit):
        return None
    radiated_mw = source.eirp_mw / DIPOLE_GAIN if rule.radiated == "erp" else source.eirp_mw
    # The value may be the conducted power, which leaves the gain more room.
    headroom = found.limit / radiated_mw if rule.also_conducted else found.headroom
    return _within(found, now_dbi + to_db(headroom))


def greatest_duty(emitter: Emitter, rule: Rule, found: Comparison) -> float | None:
    """To four figures."""
    edge = max(emitter.source.duty, rule.duty_floor) * found.headroom
    if edge > 1:
        return 1.0
    duty = _within(found, edge, per_unit=10 ** (3 - floor(log10(edge * (1 - _NOISE)))))
    return duty if duty >= rule.duty_floor else None


def _rounded_up_mm(distance_mm: float) -> float:
    return ceil(distance_mm * _PER_UNIT - _NOISE) / _PER_UNIT


def _within(found: Comparison, edge: float, per_unit: int = _PER_UNIT) -> float:
    """The round figure at or under the edge. Where a rule rounds the power, the edge itself fails."""
    return floor(edge * per_unit + (_NOISE if found.rounded is None else -_NOISE)) / per_unit


def _passes(emitter: Emitter, rule: Rule, source: Source) -> bool:
    _, outcome = emitter.worst(rule, source)
    return isinstance(outcome, Comparison) and outcome.passed
