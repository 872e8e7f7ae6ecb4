"""A table's own results against ours. Where its own are the worse, something in it was missed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import pi, sqrt

from benchctl.device import ChannelKey, Mode
from benchctl.inputs.claim import Claim, Figure, OwnFigures
from benchctl.quantities import Band, from_db, to_db
from benchctl.result import ChannelResult
from benchctl.result.notation import format_number
from benchctl.rules.audit import AuditRow
from benchctl.rules.emitter import make_emitter
from benchctl.rules.forms import TOLERANCE, in_unit_of
from benchctl.rules.rule import PORTABLE_MM, Source

_DENSITY_RULES = frozenset(("fcc-mpe", "rss102-6-density", "rss102-5-density", "en62311"))
_NUMERIC_THRESHOLD_WITHIN_MM = 50  # beyond it, KDB 447498 compares a power and not a plain number


def own_failures(own: OwnFigures, mode: Mode | None) -> Iterator[str]:
    """Each way in which a row fails by its own figures. A total has no mode."""
    yield from own.failures
    for limit_cell, limit in own.limits:
        values = [(amount, cell) for cell, value in own.values if (amount := _in_unit_of(limit, value))]
        if values:
            amount, cell = max(values) if limit.unit else min(values)  # it goes with only one of two units
            if _is_over(amount, limit):
                yield f"{cell} is over the {limit.text} of {limit_cell}"
        elif mode:
            ours = _ours(_source(mode, None), limit, least=True)
            if ours and ours > _highest(limit) * (1 + TOLERANCE):
                yield f"its inputs give more than the {limit.text} of {limit_cell}"
    for column, distance in own.safe_distances:
        if mode and _lowest(distance) > mode.separation_mm * (1 + TOLERANCE):
            yield f"{column} asks for more than its separation"


def excesses_db(own: OwnFigures, mode: Mode, channel: ChannelResult | None) -> Iterator[tuple[str, float]]:
    """Each of the row's own results that is more than its inputs give, and by how much."""
    if not (own.values or own.averaged_mw):
        return
    source = _source(mode, channel)
    # Beside a limit, a figure with no unit has the limit's; and where that has none, it could be anything.
    for cell, value in own.values:
        unit = value.unit or next((limit.unit for _, limit in own.limits), None)
        if value.unit or unit != "":
            value = value if value.unit else replace(value, unit=unit or "")
            ours = _ours(source, value, least=False)
            if ours and _lowest(value) > ours * (1 + TOLERANCE):
                yield cell, to_db(_linear(value, value.value) / ours)
    for cell, least_mw, radiated in own.averaged_mw:
        ours = (source.eirp_mw if radiated else None) or source.conducted_mw or source.eirp_mw
        if ours and least_mw > ours * (1 + TOLERANCE):
            yield cell, to_db(least_mw / ours)


def _is_over(value: float, limit: Figure) -> bool:
    """The value is in the limit's unit. KDB 447498 rounds its plain number to one decimal."""
    return (round(value, 1) if not limit.unit and limit.value in (3, 7.5) else value) > limit.value


def for_a_safe_distance(claim: Claim, distances: Sequence[Figure]) -> Claim:
    """A filing may give only the distance at which a density meets its limit, and that is no separation."""
    is_the_result = not claim.filed_value and any(
        each.value == claim.mode.separation_mm for each in distances
    )
    if is_the_result and _DENSITY_RULES.intersection(claim.mode.rules or ()):
        return replace(
            claim, mode=replace(claim.mode, separation_mm=max(claim.mode.separation_mm, PORTABLE_MM))
        )
    return claim


def own_findings(claim: Claim, row: AuditRow, distances: Sequence[Figure]) -> Iterator[str]:
    """For `audit`: a failure that the filing does not own to, and a safe distance that is too short."""
    value, limit = claim.filed_value, claim.filed_limit
    amount = _in_unit_of(limit, value) if value and limit and not (value.in_doubt or limit.in_doubt) else None
    if value and limit and amount and claim.filed_verdict is None and _is_over(amount, limit):
        yield f"The value was filed as {value.text}, over its limit of {limit.text}, and not as a failure."
    if row.rule in _DENSITY_RULES and row.value and row.limit:
        least_mm = claim.mode.separation_mm * sqrt(row.value / row.limit)
        for filed in distances:
            if _highest(filed) * (1 + TOLERANCE) < least_mm:
                least = format_number(least_mm / 10)
                yield f"The safe distance was filed as {filed.text}, and is {least} cm."


def _source(mode: Mode, judged: ChannelResult | None) -> Source:
    """A band is taken at its top, where KDB 447498's number is greatest."""
    if judged and not isinstance(mode.channels[0].frequency, Band):
        return Source(judged.frequency_mhz, judged.separation_mm, judged.conducted_mw, judged.eirp_mw)
    emitter = make_emitter(ChannelKey(0, 0), mode)
    return emitter.source._replace(frequency_mhz=emitter.high_mhz)


def _ours(source: Source, figure: Figure, *, least: bool) -> float | None:
    """What the inputs give for a figure of that unit, as a plain amount. A power may be any of several."""
    eirp_mw = source.eirp_mw or source.conducted_mw or 0.0
    powers_mw = [mw for mw in (source.conducted_mw, source.eirp_mw, source.erp_mw) if mw]
    if not figure.unit:
        if source.distance_mm > _NUMERIC_THRESHOLD_WITHIN_MM:
            return None if least else _density_mw_cm2(eirp_mw, source)
        return powers_mw[0] / max(source.distance_mm, 5) * sqrt(source.frequency_mhz / 1000)
    power = in_unit_of(figure, min(powers_mw) if least else max(powers_mw), "mW")
    if power is not None:
        return _linear(figure, power)
    return in_unit_of(figure, _density_mw_cm2(eirp_mw, source), "mW/cm2") if source.distance_mm else None


def _density_mw_cm2(eirp_mw: float, source: Source) -> float:
    return eirp_mw / (4 * pi * (source.distance_mm / 10) ** 2)


def _in_unit_of(limit: Figure, value: Figure) -> float | None:
    amount, unit = value.value, value.unit or limit.unit
    if unit.startswith("dB") and limit.unit not in ("", unit):
        amount, unit = from_db(amount), {"dBm": "mW", "dBW": "W"}[unit]
    return in_unit_of(limit, amount, unit)


def _linear(figure: Figure, number: float) -> float:
    return from_db(min(number, 200)) if figure.unit.startswith("dB") else number


def _lowest(figure: Figure) -> float:
    return _linear(figure, figure.value - figure.resolution / 2)


def _highest(figure: Figure) -> float:
    return _linear(figure, figure.value + figure.resolution / 2)
