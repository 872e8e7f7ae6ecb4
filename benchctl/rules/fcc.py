"""FCC: the exemptions of 47 CFR 1.1307(b)(3), in force since 2021, and the MPE limits of 1.1310."""

from math import log10, sqrt

from benchctl.result import Step
from benchctl.rules.density import MW_CM2, DensityLimits
from benchctl.rules.rule import (
    BEYOND_PORTABLE_MM,
    NEEDS_CONDUCTED,
    NEEDS_RADIATED,
    PORTABLE_MM,
    Comparison,
    NotApplicable,
    Outcome,
    Rule,
    Source,
    Unverified,
    unknown_power,
)
from benchctl.rules.tables import Ranges, Row

IMPLANT = NotApplicable("a medical implant may use only the 1 mW exemption")
EXTREMITY = Unverified("the factor of 2.5 for limbs (KDB 447498 D04; it is not in the CFR)", 2.5)
ONE_MILLIWATT_MHZ = (0.1, 100_000)
_ONE_MW = Step("P_th", "1", 1.0, "mW", note="at any distance")

ERP_20CM_MW = Ranges(
    "47 CFR 1.1307(b)(3)(i)(B)", (Row(300, 1500, 2040, 1, 1000), Row(1500, 6000, 3060)), edge_starts_row=True
)

ERP_W_AT_1_M = Ranges(
    "47 CFR 1.1307(b)(3)(i)(C) Table 1",
    (
        Row(0.3, 1.34, 1920),
        Row(1.34, 30, 3450, -2),
        Row(30, 300, 3.83),
        Row(300, 1500, 0.0128, 1),
        Row(1500, 100_000, 19.2),
    ),
)

MPE_LIMITS = DensityLimits(
    MW_CM2,
    {
        "general": Ranges(
            "47 CFR 1.1310(e)(1) Table 1, general population",
            (
                Row(0.3, 1.34, 100),
                Row(1.34, 30, 180, -2),
                Row(30, 300, 0.2),
                Row(300, 1500, 1, 1, 1500),
                Row(1500, 100_000, 1.0),
            ),
        ),
        "occupational": Ranges(
            "47 CFR 1.1310(e)(1) Table 1, occupational",
            (
                Row(0.3, 3, 100),
                Row(3, 30, 900, -2),
                Row(30, 300, 1.0),
                Row(300, 1500, 1, 1, 300),
                Row(1500, 100_000, 5),
            ),
        ),
    },
)


def one_milliwatt(source: Source) -> Outcome:
    """47 CFR 1.1307(b)(3)(i)(A): no more than 1 mW available, at any distance."""
    if not ONE_MILLIWATT_MHZ[0] <= source.frequency_mhz <= ONE_MILLIWATT_MHZ[1]:
        return NotApplicable("outside 100 kHz to 100 GHz")
    if source.conducted_mw is None:
        return NEEDS_CONDUCTED
    return Comparison(source.conducted_mw, 1.0, "mW", lambda: (_ONE_MW,), lambda: [0.0], "conducted power")


def sar_based(source: Source) -> Outcome:
    """47 CFR 1.1307(b)(3)(i)(B): the greater of available power and ERP against P_th."""
    if source.body == "implant":
        return IMPLANT
    if not ERP_20CM_MW.covers(source.frequency_mhz):
        return NotApplicable("outside 300 to 6000 MHz")
    if source.distance_mm > 400:
        return NotApplicable("beyond 40 cm")
    conducted_mw, erp_mw = source.conducted_mw, source.erp_mw
    if conducted_mw is None or erp_mw is None:
        return unknown_power(source)

    power_mw = max(conducted_mw, erp_mw)
    f_ghz, d_cm = source.frequency_mhz / 1000, max(source.distance_mm / 10, 0.5)
    erp_20 = ERP_20CM_MW.row(source.frequency_mhz).at(source.frequency_mhz)
    x = -log10(60 / (erp_20 * sqrt(f_ghz)))
    portable_factor = EXTREMITY.factor if source.body == "limb" else 1
    factor = portable_factor if source.distance_mm <= PORTABLE_MM else 1
    threshold_mw = factor * erp_20 * (min(d_cm, 20) / 20) ** x

    def working() -> tuple[Step, ...]:
        times = f"{factor} * " if factor > 1 else ""
        first = (
            Step("P_ex", "max(P, ERP)", power_mw, "mW", {"P": conducted_mw, "ERP": erp_mw}),
            ERP_20CM_MW.step("ERP_20", "mW", source.frequency_mhz),
        )
        if d_cm > 20:
            return *first, Step("P_th", "ERP_20", threshold_mw, "mW", {"ERP_20": erp_20})
        inputs = {"ERP_20": erp_20, "d_cm": d_cm, "x": x}
        return (
            *first,
            Step("x", "-log10(60 / (ERP_20 * sqrt(f_GHz)))", x, "", {"ERP_20": erp_20, "f_GHz": f_ghz}),
            Step("P_th", f"{times}ERP_20 * (d_cm / 20)**x", threshold_mw, "mW", inputs),
        )

    readings = ("a separation under 5 mm is judged at 5 mm",) if source.distance_mm < 5 else ()
    for_a_limb = "× 2.5 for a limb" if factor > 1 else "the 2.5 for a limb ends at 20 cm"
    return Comparison(
        power_mw,
        threshold_mw,
        "mW",
        working,
        lambda: [max(5, 200 * min(power_mw / (portable_factor * erp_20), 1) ** (1 / x))],
        "conducted power" if conducted_mw >= erp_mw else "ERP",
        (*readings, for_a_limb) if source.body == "limb" else readings,
        EXTREMITY if factor > 1 else None,
    )


def mpe_based(source: Source) -> Outcome:
    """47 CFR 1.1307(b)(3)(i)(C): ERP against Table 1, outside the reactive near field."""
    f = source.frequency_mhz
    if source.body == "implant":
        return IMPLANT
    if not ERP_W_AT_1_M.covers(f):
        return NotApplicable("outside 0.3 to 100000 MHz")
    if (erp_mw := source.erp_mw) is None:
        return NEEDS_RADIATED
    if source.distance_mm < (near_mm := source.near_field_mm):
        return NotApplicable(f"closer than λ/2π, which is {near_mm:.5g} mm", near_mm)

    r_m, at_1_m = source.distance_mm / 1000, ERP_W_AT_1_M.row(f).at(f)
    threshold_mw = 1000 * at_1_m * r_m**2
    return Comparison(
        erp_mw,
        threshold_mw,
        "mW",
        lambda: (
            ERP_W_AT_1_M.step("k", "W/m2", f),
            Step("ERP_th", "1000 * k * R_m**2", threshold_mw, "mW", {"k": at_1_m, "R_m": r_m}),
        ),
        lambda: [max(near_mm, source.distance_mm * sqrt(erp_mw / threshold_mw))],
        "ERP",
        ERP_W_AT_1_M.readings(f),
    )


def mpe(source: Source) -> Outcome:
    """47 CFR 1.1310(e)(1): power density. Up to 6 GHz a portable device is judged by SAR instead.

    Above 6 GHz the limit holds at any distance, but the far-field formula only from λ/2π.
    """
    from_mm = PORTABLE_MM if source.frequency_mhz <= 6000 else source.near_field_mm
    found = MPE_LIMITS.judge(source, from_mm=from_mm)
    if isinstance(found, Comparison) and source.distance_mm == PORTABLE_MM:
        return found._replace(readings=(*found.readings, "exactly 20 cm counts as mobile"))
    return found


ONE_MILLIWATT = Rule(
    "fcc-1mw",
    "47 CFR 1.1307(b)(3)(i)(A)",
    "Conducted power; 100 kHz to 100 GHz; any distance",
    "Confirmed",
    one_milliwatt,
    radiated=None,
    share=None,  # it combines only with (ii)(A)
)
SAR_BASED = Rule(
    "fcc-sar-based",
    "47 CFR 1.1307(b)(3)(i)(B)",
    "Greater of conducted power and ERP; 300 to 6000 MHz; up to 40 cm",
    "Confirmed, but not the 2.5 for limbs",
    sar_based,
    radiated="erp",
    also_conducted=True,
    turning_points_mhz=lambda source: [1500],
    drops_mm=(BEYOND_PORTABLE_MM, 400.01),
)
MPE_BASED = Rule(
    "fcc-mpe-based",
    "47 CFR 1.1307(b)(3)(i)(C)",
    "ERP; 0.3 MHz to 100 GHz; from λ/2π",
    "Confirmed",
    mpe_based,
    radiated="erp",
    turning_points_mhz=lambda source: ERP_W_AT_1_M.edges_mhz,
)
MPE = Rule(
    "fcc-mpe",
    "47 CFR 1.1310(e)(1) Table 1",
    "Power density; 0.3 MHz to 100 GHz; from 20 cm, or above 6 GHz from λ/2π",
    "Confirmed",
    mpe,
    radiated="eirp",
    turning_points_mhz=MPE_LIMITS.edges_mhz,
    exemption=False,
)
