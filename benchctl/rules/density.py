"""Far-field power density against a table of limits, which the FCC, ISED and the EU all use."""

from collections.abc import Mapping
from math import pi, sqrt
from typing import NamedTuple

from benchctl.device import Population
from benchctl.errors import Notice
from benchctl.result import Step
from benchctl.rules.rule import NEEDS_RADIATED, Comparison, NotApplicable, Outcome, Source, Unverified
from benchctl.rules.tables import Ranges

NEAR_FIELD = Notice(
    "near-field",
    "the separation is less than λ/2π, where the far-field formula for power density may understate "
    "the exposure. Confirm the fields by measurement.",
)


class DensityUnit(NamedTuple):
    name: str
    in_w_m2: float
    length: str
    length_mm: float
    eirp: str  # the EIRP in this unit's own unit of power, as a formula
    power_mw: float


MW_CM2 = DensityUnit("mW/cm2", 10, "cm", 10, "EIRP", 1)
W_M2 = DensityUnit("W/m2", 1, "m", 1000, "EIRP / 1000", 1000)


class DensityLimits(NamedTuple):
    unit: DensityUnit
    tables: Mapping[Population, Ranges]

    def edges_mhz(self, source: Source) -> list[float]:
        return self.tables[source.population].edges_mhz

    def general_w_m2(self, low_mhz: float, high_mhz: float) -> float | None:
        """The least general-population limit across a band; None outside the table."""
        table = self.tables["general"]
        if not (table.covers(low_mhz) and table.covers(high_mhz)):
            return None
        inside = [edge for edge in table.edges_mhz if low_mhz < edge < high_mhz]
        return min(table.row(f).at(f) for f in (low_mhz, *inside, high_mhz)) * self.unit.in_w_m2

    def judge(self, source: Source, *, from_mm: float, unverified: Unverified | None = None) -> Outcome:
        """S = EIRP / 4πR², for a rule that holds from the separation `from_mm`."""
        table, unit, f = self.tables[source.population], self.unit, source.frequency_mhz
        if source.body == "implant":
            return NotApplicable("power density does not describe an implant")
        if not table.covers(f):
            return NotApplicable(f"outside {table.rows[0].low_mhz:g} to {table.rows[-1].high_mhz:g} MHz")
        if (eirp_mw := source.eirp_mw) is None:
            return NEEDS_RADIATED
        if source.distance_mm < from_mm:
            return NotApplicable(f"holds only from {from_mm:.5g} mm", from_mm)

        r, limit = source.distance_mm / unit.length_mm, table.row(f).at(f)
        density = eirp_mw / unit.power_mw / (4 * pi * r**2)
        met_from = r * sqrt(density / limit)

        def working() -> tuple[Step, ...]:
            name = f"R_{unit.length}"
            return (
                Step(
                    "S", f"{unit.eirp} / (4 * pi * {name}**2)", density, unit.name, {"EIRP": eirp_mw, name: r}
                ),
                table.step("S_limit", unit.name, f),
                Step(
                    "R_min",
                    f"sqrt({unit.eirp} / (4 * pi * S_limit))",
                    met_from,
                    unit.length,
                    {"EIRP": eirp_mw, "S_limit": limit},
                    f"where the density meets the limit; the rule holds from {from_mm:.5g} mm",
                ),
            )

        return Comparison(
            density,
            limit,
            unit.name,
            working,
            lambda: [max(from_mm, met_from * unit.length_mm)],
            "power density",
            table.readings(f),
            unverified,
            (NEAR_FIELD,) if source.distance_mm < source.near_field_mm else (),
        )
