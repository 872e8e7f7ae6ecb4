"""EU: the low-power exclusion of EN 62479, and reference levels by the method of EN 62311."""

from benchctl.result import Step
from benchctl.rules.density import W_M2, DensityLimits
from benchctl.rules.rule import (
    PORTABLE_MM,
    Comparison,
    NotApplicable,
    Outcome,
    Rule,
    Source,
    unknown_power,
)
from benchctl.rules.tables import Ranges, Row

P_MAX_MW = {"general": 20.0, "occupational": 100.0}  # head and trunk
# The SAR limit for limbs is twice that for the trunk, and ends where SAR does.
SAR_ENDS_MHZ = {"general": 10_000, "occupational": 6000}
PULSE_DUTY = 1 / 1000  # the density during a pulse may be at most 1000 times the reference level

REFERENCE_LEVELS = DensityLimits(
    W_M2,
    {
        "general": Ranges(
            "Recommendation 1999/519/EC Annex III Table 2",
            (Row(10, 400, 2), Row(400, 2000, 1, 1, 200), Row(2000, 300_000, 10)),
        ),
        "occupational": Ranges(
            "Directive 2013/35/EU action levels (up to 6 GHz, as E² / 377 Ω)",
            (
                Row(10, 400, 61**2, 0, 377),
                Row(400, 2000, 3**2, 1, 377),
                Row(2000, 6000, 140**2, 0, 377),
                Row(6000, 300_000, 50),
            ),
        ),
    },
)


def low_power(source: Source) -> Outcome:
    """EN 62479: power against P_max, which is the SAR limit times 10 g."""
    if not 10 <= source.frequency_mhz <= 300_000:
        return NotApplicable("outside 10 MHz to 300 GHz")
    conducted_mw, eirp_mw = source.conducted_mw, source.eirp_mw
    if conducted_mw is None or eirp_mw is None:
        return unknown_power(source)

    implant, limb = source.body == "implant", source.body == "limb"
    population = "general" if implant else source.population
    doubled = limb and source.frequency_mhz <= SAR_ENDS_MHZ[population]
    power_mw, limit_mw = max(conducted_mw, eirp_mw), P_MAX_MW[population] * (2 if doubled else 1)
    readings = ["the greater of conducted power and EIRP is taken"]
    if implant:
        readings.append("an implant is held to the public's limit for the trunk")
    if limb and not doubled:
        readings.append(f"the higher limit for limbs ends at {SAR_ENDS_MHZ[population] / 1000:g} GHz")
    part = "limbs" if doubled else "trunk"
    return Comparison(
        power_mw,
        limit_mw,
        "mW",
        lambda: (
            Step("P_ex", "max(P, EIRP)", power_mw, "mW", {"P": conducted_mw, "EIRP": eirp_mw}),
            Step("P_th", f"{limit_mw:g}", limit_mw, "mW", note=f"{population}, {part}"),
        ),
        lambda: [0.0],
        "conducted power" if conducted_mw >= eirp_mw else "EIRP",
        tuple(readings),
    )


def reference_level(source: Source) -> Outcome:
    """EN 62311: far-field density. Nearer than 20 cm or λ/2π the formula does not bound the exposure."""
    from_mm = max(PORTABLE_MM, source.near_field_mm)
    if source.duty >= PULSE_DUTY or source.eirp_mw is None:
        return REFERENCE_LEVELS.judge(source, from_mm=from_mm)

    pulse_mw = source.eirp_mw / source.duty * PULSE_DUTY
    found = REFERENCE_LEVELS.judge(source._replace(eirp_mw=pulse_mw), from_mm=from_mm)
    if isinstance(found, NotApplicable):
        return found
    inputs = {"EIRP": source.eirp_mw, "D": source.duty}
    pulse = Step("EIRP", "EIRP / D / 1000", pulse_mw, "mW", inputs, "a thousandth of that during a pulse")
    steps = found.working
    reading = "a pulse may reach 1000 times the level, so no duty cycle under 0.1 % is credited"
    return found._replace(working=lambda: (pulse, *steps()), readings=(*found.readings, reading))


LOW_POWER = Rule(
    "en62479",
    "EN 62479:2010",
    "Greater of conducted power and EIRP; 10 MHz to 300 GHz; any distance",
    "At second hand; those for limbs follow from the confirmed SAR limits",
    low_power,
    radiated="eirp",
    also_conducted=True,
)
REFERENCE_LEVEL = Rule(
    "en62311",
    "EN 62311, with 1999/519/EC or 2013/35/EU",
    "Power density; 10 MHz to 300 GHz; from 20 cm and beyond λ/2π",
    "At second hand; the limit for workers from 6 GHz is confirmed",
    reference_level,
    radiated="eirp",
    turning_points_mhz=REFERENCE_LEVELS.edges_mhz,
    duty_floor=PULSE_DUTY,
    exemption=False,
)
