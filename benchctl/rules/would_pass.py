"""What would pass, one figure at a time. Each answer is rounded to the safe side, then judged again."""

from math import ceil, floor, log10

from benchctl.quantities import from_db, to_db
from benchctl.rules.emitter import Emitter
from benchctl.rules.rule import DIPOLE_GAIN, Comparison, NotApplicable, Outcome, Rule, Source

_PER_UNIT = 100  # answers are in hundredths of a dB or a mm
_NOISE = 1e-9


def least_separation_mm(emitter: Emitter, rule: Rule, outcome: Outcome) -> float | None:
    """For a source that fails, the least that is further away: a limit can dip with distance."""
    source, now_mm = emitter.source, emitter.source.distance_mm
    passed = isinstance(outcome, Comparison) and outcome.passed
    if isinstance(outcome, NotApplicable):
        if outcome.applies_from_mm is None:
            return None
        source = source.moved_to(outcome.applies_from_mm)

    if isinstance(outcome, Comparison) and emitter.low_mhz == emitter.high_mhz:
        onsets_mm = outcome.onsets_mm()
    else:
        outcomes = map(rule.judge, emitter.spread(rule, source))
        onsets_mm = [mm for found in outcomes if isinstance(found, Comparison) for mm in found.onsets_mm()]

    for onset_mm in sorted(onsets_mm):
        distance_mm = ceil(onset_mm * _PER_UNIT - _NOISE) / _PER_UNIT
        if passed and distance_mm >= now_mm:
            break
        if (passed or distance_mm > now_mm) and _passes(emitter, rule, source.moved_to(distance_mm)):
            return distance_mm
    return now_mm if passed else None


def greatest_power_dbm(emitter: Emitter, rule: Rule, found: Comparison) -> float | None:
    """Of one port, during a burst: what the device file would state."""
    now_dbm = emitter.levels.power_dbm - to_db(emitter.mode.ports)
    for power_dbm in _just_under(now_dbm + to_db(found.headroom)):
        if _passes(emitter, rule, emitter.source.scaled(from_db(power_dbm - now_dbm))):
            return power_dbm
    return None


def greatest_gain_dbi(emitter: Emitter, rule: Rule, found: Comparison) -> float | None:
    """Of one antenna. None where gain plays no part, or where the power was stated as radiated."""
    source, now_dbi = emitter.source, emitter.mode.gain_dbi
    if not rule.radiated or emitter.levels.stated_radiated or now_dbi is None or source.eirp_mw is None:
        return None
    radiated_mw = source.eirp_mw / DIPOLE_GAIN if rule.radiated == "erp" else source.eirp_mw
    # A power threshold may have been compared with the conducted power, which leaves the gain more room.
    headroom = found.limit / radiated_mw if found.unit == "mW" else found.headroom
    for gain_dbi in _just_under(now_dbi + to_db(headroom)):
        if _passes(emitter, rule, source._replace(eirp_mw=source.eirp_mw * from_db(gain_dbi - now_dbi))):
            return gain_dbi
    return None


def greatest_duty(emitter: Emitter, rule: Rule, found: Comparison) -> float | None:
    """To four figures."""
    source = emitter.source
    if found.passed and source.duty == 1:
        return 1.0
    edge = min(max(source.duty, rule.duty_floor) * found.headroom, 1.0)
    for duty in _just_under(edge, per_unit=10 ** (3 - floor(log10(edge * (1 - _NOISE))))):
        if _passes(emitter, rule, source.with_duty(duty)):
            return duty
    return None


def _just_under(edge: float, per_unit: int = _PER_UNIT) -> tuple[float, float]:
    """The round figure at or under the edge, and the next, for an edge that itself fails."""
    steps = floor(edge * per_unit + _NOISE)
    return steps / per_unit, (steps - 1) / per_unit


def _passes(emitter: Emitter, rule: Rule, source: Source) -> bool:
    _, outcome = emitter.worst(rule, source)
    return isinstance(outcome, Comparison) and outcome.passed
