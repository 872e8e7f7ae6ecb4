"""What a rule allows at a frequency and a distance, whatever the device."""

from dataclasses import dataclass

from benchctl.device import Body, Channel, ChannelKey, Mode, Population
from benchctl.errors import Notice
from benchctl.quantities import DIPOLE_GAIN_DBI, Band, Power
from benchctl.result import Step
from benchctl.rules.emitter import make_emitter
from benchctl.rules.kdb447498 import BY_ROUNDING
from benchctl.rules.rule import NotApplicable, Rule

# The lines of working that depend on the power, which a threshold has none of.
_ON_POWER = {"P", "P_r", "EIRP", "ERP"}


@dataclass(frozen=True)
class Threshold:
    """The figures are None where the rule does not apply, and `reason` says why."""

    rule: str
    clause: str
    frequency_mhz: float  # in a band, the worst
    distance_mm: float
    limit: float | None = None
    unit: str = ""
    threshold_mw: float | None = None  # the time-averaged power that just meets the limit, unrounded
    reason: str = ""
    working: tuple[Step, ...] = ()
    warnings: tuple[Notice, ...] = ()


def threshold_of(
    rule: Rule, frequency: float | Band, distance_mm: float, body: Body, population: Population
) -> Threshold:
    """Judges a trial source of 1 mW. Every rule's value is in proportion to the power."""
    gain_dbi = DIPOLE_GAIN_DBI if rule.radiated == "erp" else 0.0
    channel = Channel(frequency, Power(0.0))
    mode = Mode(rule.id, (channel,), distance_mm, gain_dbi=gain_dbi, body=body, population=population)
    emitter = make_emitter(ChannelKey(0, 0), mode)
    source, found = emitter.worst(rule, emitter.source)
    place = (rule.id, rule.clause, source.frequency_mhz, source.distance_mm)
    if isinstance(found, NotApplicable):
        return Threshold(*place, reason=found.reason)

    warnings = [notice for notice in found.notices if notice != BY_ROUNDING]
    if found.unverified:
        message = f"This rests on {found.unverified.figure}. Check that against the official text."
        warnings.append(Notice("unverified-figure", message))
    return Threshold(
        *place,
        limit=found.limit,
        unit=found.unit,
        threshold_mw=float(f"{1 / found.ratio:.12g}"),
        reason="; ".join(found.readings),
        working=tuple(step for step in found.working() if _ON_POWER.isdisjoint(step.inputs)),
        warnings=tuple(warnings),
    )
