"""The mistakes that filings make. Each is worked through, to see whether it gives the filed figure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

from benchctl.device import Population
from benchctl.inputs.claim import Figure
from benchctl.quantities import from_db
from benchctl.rules import eu, fcc, kdb447498, rss102
from benchctl.rules.emitter import Emitter
from benchctl.rules.forms import agrees, forms_of, same_digits
from benchctl.rules.rss102_tables import APD_ISSUE_6, DENSITY_LIMITS, EIRP_LIMIT_W, SAR_ISSUE_5, SAR_ISSUE_6
from benchctl.rules.rule import DIPOLE_GAIN, Comparison, Rule, Source, round_half_up
from benchctl.rules.tables import COLUMNS_MM, Ranges

# The frequencies of the rows in each rule's printed table.
_PRINTED_ROWS_MHZ = {
    kdb447498.EXCLUSION.id: (150, 300, 450, 835, 900, 1500, 1900, 2450, 3600, 5200, 5400, 5800),
    fcc.SAR_BASED.id: (300, 450, 835, 1900, 2450, 3600, 5800),
    rss102.SAR_5.id: tuple(SAR_ISSUE_5.rows),
    rss102.SAR_6.id: tuple(SAR_ISSUE_6.rows),
    rss102.APD_6.id: tuple(APD_ISSUE_6.rows),
}
_RANGES: dict[str, Mapping[Population, Ranges]] = {
    fcc.MPE.id: fcc.MPE_LIMITS.tables,
    rss102.DENSITY_5.id: DENSITY_LIMITS.tables,
    rss102.DENSITY_6.id: DENSITY_LIMITS.tables,
    eu.REFERENCE_LEVEL.id: eu.REFERENCE_LEVELS.tables,
    rss102.FRL_5.id: {"general": EIRP_LIMIT_W, "occupational": EIRP_LIMIT_W},
    rss102.FRL_6.id: {"general": EIRP_LIMIT_W, "occupational": EIRP_LIMIT_W},
}
_LOOK_ALIKES = (
    (rss102.SAR_5, rss102.SAR_6, kdb447498.EXCLUSION, fcc.SAR_BASED),
    (fcc.MPE, rss102.DENSITY_5, rss102.DENSITY_6, eu.REFERENCE_LEVEL),
)


class Slip(NamedTuple):
    name: str
    gives: float
    unit: str


@dataclass(frozen=True)
class Case:
    """A row as it should have been worked."""

    emitter: Emitter
    rule: Rule
    source: Source
    found: Comparison

    def values(self, name: str, source: Source) -> Iterator[Slip]:
        if isinstance(found := self.rule.judge(source), Comparison):
            for form in forms_of(source, found):
                yield from (Slip(name, value, form.unit) for value in form.values)

    def limits(self, name: str, source: Source, rule: Rule | None = None) -> Iterator[Slip]:
        if isinstance(found := (rule or self.rule).judge(source), Comparison):
            yield from (Slip(name, form.limit, form.unit) for form in forms_of(source, found))

    def with_power(self, name: str, power_mw: float) -> Iterator[Slip]:
        """The values that come of putting this power into the rule, in place of the one that it asks for."""
        eirp_mw = power_mw * DIPOLE_GAIN if self.rule.radiated == "erp" else power_mw
        return self.values(name, self.source._replace(conducted_mw=power_mw, eirp_mw=eirp_mw))

    def scaled(self, name: str, factor: float) -> Iterator[Slip]:
        return self.values(name, self.source.scaled(factor))


def value_slip(case: Case, filed: Figure) -> str | None:
    slips = [*_wrong_step(case), *_wrong_power(case), *_wrong_conversion(case), *_wrong_formula(case)]
    forms = forms_of(case.source, case.found)
    return _likeliest(filed, slips, [(form.values[0], form.unit) for form in forms])


def limit_slip(case: Case, filed: Figure) -> str | None:
    slips = [*_wrong_category(case), *_wrong_cell(case), *_wrong_row(case)]
    return _likeliest(filed, slips, [(form.limit, form.unit) for form in forms_of(case.source, case.found)])


def _likeliest(filed: Figure, slips: list[Slip], right: list[tuple[float, str]]) -> str | None:
    """The first that gives the very digits, or else the first that comes close. A zero proves nothing."""
    if filed.value == 0 and not filed.unit.startswith("dB"):
        return None
    slips = [slip for slip in slips if (slip.gives, slip.unit) not in right]
    slips += [slip for figure, unit in right for slip in _wrong_scale(figure, unit)]
    matches = (slip for test in (same_digits, agrees) for slip in slips if test(filed, slip.gives, slip.unit))
    return next((slip.name for slip in matches), None)


def _step_a_misused(case: Case) -> str | None:
    if case.rule.id != kdb447498.EXCLUSION.id or case.found.rounded is not None:
        return None
    where = (
        "below 100 MHz, where step c)" if case.source.frequency_mhz < 100 else "beyond 50 mm, where step b)"
    )
    return f"step a) was used outside its range, {where} belongs"


def _wrong_step(case: Case) -> Iterator[Slip]:
    if not (name := _step_a_misused(case)):
        return
    for said, power_mw in ((name, case.source.conducted_mw), (f"{name}, and with EIRP", case.source.eirp_mw)):
        if power_mw:
            source = case.source._replace(conducted_mw=power_mw)
            form = forms_of(source, kdb447498.step_a(source, power_mw))[0]
            yield from (Slip(said, value, "") for value in form.values)


def _wrong_power(case: Case) -> Iterator[Slip]:
    conducted_mw, eirp_mw, erp_mw = case.source.conducted_mw, case.source.eirp_mw, case.source.erp_mw
    if conducted_mw is None or eirp_mw is None or erp_mw is None:
        return
    powers_mw = {"conducted power": conducted_mw, "EIRP": eirp_mw, "ERP": erp_mw}
    radiated = case.rule.radiated.upper() if case.rule.radiated else None
    asked = radiated or "conducted power"
    if radiated and case.rule.also_conducted:
        asked = f"the greater of conducted power and {radiated}"
        lesser = min("conducted power", radiated, key=powers_mw.__getitem__)
        name = f"the lesser power ({lesser}) was used, though the rule takes {asked}"
        yield from case.with_power(name, powers_mw[lesser])
    for used, power_mw in powers_mw.items():
        yield from case.with_power(f"{used} was used, though the rule takes {asked}", power_mw)


def _wrong_conversion(case: Case) -> Iterator[Slip]:
    source, levels = case.source, case.emitter.levels
    if source.duty < 1:
        yield from case.scaled("the duty factor was taken as 20·log(duty), not 10·log(duty)", source.duty)
        yield from case.scaled("the duty cycle was left out", 1 / source.duty)
    if levels.measured_dbm is not None and levels.measured_dbm < levels.power_dbm:
        name = "the measured power was used, not the tune-up maximum"
        yield from case.scaled(name, from_db(levels.measured_dbm - levels.power_dbm))
    if (gain_dbi := levels.gain_dbi) and source.conducted_mw and source.eirp_mw:
        name = "the gain in dBi was taken as a ratio"
        if levels.stated_radiated:
            yield from case.values(name, source._replace(conducted_mw=source.eirp_mw / abs(gain_dbi)))
            name = "the EIRP was multiplied by the gain, which it already holds"
            yield from case.with_power(name, source.eirp_mw * from_db(gain_dbi))
        else:
            yield from case.values(name, source._replace(eirp_mw=source.conducted_mw * abs(gain_dbi)))
            name = "the sign of the gain was reversed"
            yield from case.values(name, source._replace(eirp_mw=source.conducted_mw / from_db(gain_dbi)))
    if (burst_dbm := levels.power_dbm) > 0:
        name = "a unit was mixed up: the power in dBm was taken as mW"
        yield from case.scaled(name, burst_dbm / from_db(burst_dbm))


def _wrong_formula(case: Case) -> Iterator[Slip]:
    source, found = case.source, case.found
    if found.rounded is not None:
        f_ghz = source.frequency_mhz / 1000
        for value in forms_of(source, found)[0].values[:2]:
            yield Slip(
                "the power was divided by √f (the root of the frequency), not multiplied", value / f_ghz, ""
            )
            yield Slip("the root of the frequency (√f) was left out", value / sqrt(f_ghz), "")
            yield Slip("f was used in place of its square root (√f)", value * sqrt(f_ghz), "")
            yield Slip("a unit was mixed up: f in MHz, not GHz", value * sqrt(1000), "")
    if "/" in found.unit:
        for length_mm in (10, 1000):
            yield Slip(
                "the distance was not squared", found.value * source.distance_mm / length_mm, found.unit
            )
        yield Slip("the 4 of 4πR² was left out", found.value * 4, found.unit)
    for edge_mhz in {case.emitter.low_mhz, case.emitter.high_mhz} - {source.frequency_mhz}:
        name = f"it was worked at {edge_mhz:g} MHz, not at the band's worst frequency"
        yield from case.values(name, source._replace(frequency_mhz=edge_mhz))


def _wrong_scale(right: float, unit: str) -> Iterator[Slip]:
    units = {10: "mW/cm² for W/m²", 100: "mm for cm"} if "/" in unit else {}
    units |= {1000: "W for mW"}
    for factor in (10, 100, 1000, 10_000, 1_000_000):
        cause = "the decimal point slipped"
        if factor in units:
            cause = f"a unit was mixed up (such as {units[factor]}), or {cause}"
        yield Slip(f"{cause}: it is {factor} times too large", right * factor, unit)
        yield Slip(f"{cause}: it is {factor} times too small", right / factor, unit)


def _wrong_category(case: Case) -> Iterator[Slip]:
    source = case.source
    if name := _step_a_misused(case):
        yield from (Slip(name, n, "") for n in kdb447498.NUMERIC_THRESHOLD.values())
    if source.body == "limb":
        name = "the limit for the head and body was used, not that for a limb"
        for slip in case.limits(name, source._replace(body="body")):
            yield slip
            wrong_factor = 2.5 if case.rule is eu.LOW_POWER else 2
            name = f"the wrong limb limit: that for the body was multiplied by {wrong_factor}"
            yield Slip(name, slip.gives * wrong_factor, slip.unit)
    else:
        yield from case.limits("the limit for a limb was used", source._replace(body="limb"))
    if source.population == "general":
        yield from case.limits("the occupational limit was used", source._replace(population="occupational"))
    else:
        yield from case.limits("the general-population limit was used", source._replace(population="general"))


def _wrong_cell(case: Case) -> Iterator[Slip]:
    source, rows_mhz = case.source, _PRINTED_ROWS_MHZ.get(case.rule.id, ())
    for row_mhz in _either_side(rows_mhz, source.frequency_mhz):
        for column_mm in _either_side(COLUMNS_MM, source.distance_mm):
            name = f"a table cell ({row_mhz} MHz, {column_mm} mm) was used as the limit"
            for slip in case.limits(name, source._replace(frequency_mhz=row_mhz, distance_mm=column_mm)):
                if slip.unit:
                    yield from (slip, slip._replace(gives=round_half_up(slip.gives)))


def _either_side(listed: tuple[int, ...], wanted: float) -> list[int]:
    below, above = [x for x in listed if x <= wanted], [x for x in listed if x > wanted]
    return sorted(below[-1:] + above[:1], key=lambda x: abs(x - wanted))


def _wrong_row(case: Case) -> Iterator[Slip]:
    source, found = case.source, case.found
    for edge_mhz in {case.emitter.low_mhz, case.emitter.high_mhz} - {source.frequency_mhz}:
        name = f"it is the limit at {edge_mhz:g} MHz, not at the band's worst frequency"
        yield from case.limits(name, source._replace(frequency_mhz=edge_mhz))
    if tables := _RANGES.get(case.rule.id):
        f, table = source.frequency_mhz, tables[source.population]
        scale = found.limit / table.row(f).at(f)
        for row in sorted(table.rows, key=lambda row: max(row.low_mhz / f, f / row.high_mhz)):
            name = f"the table's row for {row.low_mhz:g} to {row.high_mhz:g} MHz was used outside its range"
            yield Slip(name, row.at(f) * scale, found.unit)
        if table.row(f).exponent == -2:
            yield Slip("the frequency was not squared", found.limit * f, found.unit)
    for rules in _LOOK_ALIKES:
        for rule in rules if case.rule in rules else ():
            yield from case.limits(f"it is the limit of another rule, {rule.id}", source, rule)
