"""ISED RSS-102, Issues 5 and 6. The two differ in their tables and in how sources add."""

from dataclasses import replace
from functools import partial

from benchctl.errors import Notice
from benchctl.result import Step
from benchctl.rules.rss102_tables import APD_ISSUE_6, DENSITY_LIMITS, EIRP_LIMIT_W, SAR_ISSUE_5, SAR_ISSUE_6
from benchctl.rules.rule import (
    BEYOND_PORTABLE_MM,
    NEEDS_RADIATED,
    ONE_HERTZ_MHZ,
    PORTABLE_MM,
    Comparison,
    NotApplicable,
    Outcome,
    Rule,
    Source,
    Unverified,
    at_most,
    ratio_step,
    unknown_power,
)
from benchctl.rules.tables import COLUMNS_MM, Grid, column_at

NERVE_STIMULATION_MHZ = 10.0
FRL_6_CONFIRMED_BELOW_MHZ = 48.0
IMPLANT = NotApplicable("a medical implant is held to the 1 mW of the SAR exemption")
NOT_PORTABLE = NotApplicable("beyond 20 cm")
ROW_HELD = Notice(
    "table-extended",
    "RSS-102 lists no exemption limit between 5800 and 7000 MHz, so that of the nearest row is applied.",
)


def sar_exemption(table: Grid, source: Source) -> Outcome:
    """Issue 5 2.5.1 and Issue 6 6.3: the greater of conducted power and EIRP against the table."""
    if source.body == "implant":
        doubt = Unverified(f"the 1 mW for implants (the text under {table.source})")
        return _one_milliwatt(source, "a medical implant, at any frequency", unverified=doubt)
    if source.frequency_mhz > 6000:
        return NotApplicable("above 6 GHz")
    if source.distance_mm > PORTABLE_MM:
        return NOT_PORTABLE
    if source.population == "occupational":
        use = "controlled use (not multiplied by a limb's 2.5)" if source.body == "limb" else "controlled use"
        return _against(table, source, 5, use)
    return _against(table, source, 2.5, "a limb") if source.body == "limb" else _against(table, source)


def issue_5_exemption(source: Source) -> Outcome:
    """Issue 5 2.5.1 up to 6 GHz. From there to 30 GHz, Notice 2021-DRS0005 exempts 1 mW."""
    if source.frequency_mhz <= 6000 or source.body == "implant":
        return sar_exemption(SAR_ISSUE_5, source)
    if not _within_6_to_30_ghz(source):
        return NotApplicable("above 6 GHz, Notice 2021-DRS0005 needs the whole emission within 6 to 30 GHz")
    if source.distance_mm > PORTABLE_MM:
        return NOT_PORTABLE
    readings = ("above 6 GHz the limit is that of Notice 2021-DRS0005",)
    unstated = "no bandwidth is stated, so the whole emission is taken to lie within 6 to 30 GHz"
    return _one_milliwatt(
        source,
        "Notice 2021-DRS0005, 6 to 30 GHz",
        readings if source.bandwidth_mhz else (*readings, unstated),
    )


def apd_exemption(source: Source) -> Outcome:
    """Issue 6 6.4: as for SAR, from 6 to 30 GHz. At 6 GHz itself the lower SAR limit holds."""
    if source.body == "implant":
        return IMPLANT
    if not 6000 < source.frequency_mhz <= 30_000:
        return NotApplicable("holds only above 6 GHz and up to 30 GHz")
    if source.distance_mm > PORTABLE_MM:
        return NOT_PORTABLE
    controlled = source.population == "occupational"
    found = (
        _against(APD_ISSUE_6, source, 5, "controlled use") if controlled else _against(APD_ISSUE_6, source)
    )
    if isinstance(found, Comparison) and _within_6_to_30_ghz(source) and at_most(found.value, 1):
        reading = "also within the 1 mW of Notice 2021-DRS0005"
        return found._replace(unverified=None, readings=(*found.readings, reading))
    return found


def frl_exemption(unverified: Unverified | None, source: Source) -> Outcome:
    """Issue 5 2.5.2 and Issue 6 6.6: EIRP against a limit that does not grow with distance."""
    f = source.frequency_mhz
    if source.body == "implant":
        return IMPLANT
    if not EIRP_LIMIT_W.covers(f):
        return NotApplicable("outside 3 kHz to 300 GHz")
    if source.eirp_mw is None:
        return NEEDS_RADIATED
    if source.distance_mm <= PORTABLE_MM:
        return NotApplicable("holds only beyond 20 cm", BEYOND_PORTABLE_MM)

    limit_w = EIRP_LIMIT_W.row(f).at(f)
    return Comparison(
        source.eirp_mw,
        1000 * limit_w,
        "mW",
        lambda: (
            EIRP_LIMIT_W.step("L", "W", f),
            Step("EIRP_th", "1000 * L", 1000 * limit_w, "mW", {"L": limit_w}),
        ),
        lambda: [BEYOND_PORTABLE_MM],
        "EIRP",
        unverified=None if f < FRL_6_CONFIRMED_BELOW_MHZ else unverified,
    )


def _within_6_to_30_ghz(source: Source) -> bool:
    half_mhz = source.bandwidth_mhz / 2
    return 6000 + half_mhz <= source.frequency_mhz <= 30_000 - half_mhz


def _output_power(conducted_mw: float, eirp_mw: float) -> Step:
    return Step(
        "P_ex", "max(P, EIRP)", max(conducted_mw, eirp_mw), "mW", {"P": conducted_mw, "EIRP": eirp_mw}
    )


def _one_milliwatt(
    source: Source, note: str, readings: tuple[str, ...] = (), unverified: Unverified | None = None
) -> Outcome:
    conducted_mw, eirp_mw = source.conducted_mw, source.eirp_mw
    if conducted_mw is None or eirp_mw is None:
        return unknown_power(source)
    limit = Step("P_th", "1", 1.0, "mW", note=note)
    return Comparison(
        max(conducted_mw, eirp_mw),
        1.0,
        "mW",
        lambda: (_output_power(conducted_mw, eirp_mw), limit),
        lambda: [0.0],
        "conducted power" if conducted_mw >= eirp_mw else "EIRP",
        readings,
        unverified,
    )


def _against(table: Grid, source: Source, factor: float = 1, use: str = "") -> Outcome:
    conducted_mw, eirp_mw = source.conducted_mw, source.eirp_mw
    if conducted_mw is None or eirp_mw is None:
        return unknown_power(source)
    power_mw = max(conducted_mw, eirp_mw)
    f, column = source.frequency_mhz, column_at(source.distance_mm)
    listed_mw = table.at(f, column)

    def working() -> tuple[Step, ...]:
        power = _output_power(conducted_mw, eirp_mw)
        if not use:
            return power, table.step("P_th", f, column)
        scaled = Step("P_th", f"{factor:g} * L", factor * listed_mw, "mW", {"L": listed_mw}, f"for {use}")
        return power, table.step("L", f, column), scaled

    readings = [f"× {factor:g} for {use}"] if use else []
    if source.distance_mm != COLUMNS_MM[column]:
        readings.append(f"the {COLUMNS_MM[column]} mm column is used")
    if held := 5800 < f < 7000:
        readings.append("the nearest row is held")

    unverified, its_factor = None, f"the factor of {factor:g} for {use} (the text under {table.source})"
    if not table.confirmed(f, column):  # both are named, so that checking the table does not clear the factor
        unverified = Unverified(f"the limits of {table.source}" + f" and {its_factor}" * bool(use))
    elif use:
        unverified = Unverified(its_factor, factor)
    return Comparison(
        power_mw,
        factor * listed_mw,
        "mW",
        working,
        lambda: table.first_column_mm(f, power_mw / factor),
        "conducted power" if conducted_mw >= eirp_mw else "EIRP",
        tuple(readings),
        unverified,
        (ROW_HELD,) if held else (),
    )


def _estimated_sar_share(source: Source, found: Comparison) -> float | None:
    """Notice 2016-DRS001 and Issue 6 7.1.8: a source at its exemption limit gives 0.4 W/kg of 1.6.

    Above 6 GHz, where only Issue 5 comes here, Notice 2021-DRS0005 gives it 0.1.
    """
    return _share_at_limit(source) * found.ratio if found.passed else None


def _share_at_limit(source: Source) -> float:
    if source.body == "implant":
        return 1
    return 0.25 if source.frequency_mhz <= 6000 else 0.1


def _estimated_sar_step(source: Source, found: Comparison, share: float) -> Step:
    factor = _share_at_limit(source)
    return ratio_step(found, share, factor, f"a source at its exemption limit counts as {factor:g}")


def _estimated_apd_share(source: Source, found: Comparison) -> float | None:
    """5 W/m² of 20 at the exemption limit, and never less than the 0.1 a mW of Notice 2021-DRS0005."""
    return max(0.25 * found.ratio, 0.1 * min(found.value, 1)) if found.passed else None


def _estimated_apd_step(source: Source, found: Comparison, share: float) -> Step:
    step = ratio_step(found, share, 0.25, "the estimated APD over its limit")
    return replace(step, formula=f"max({step.formula}, 0.1 * min(value, 1))")


_FRL_SCOPE = "EIRP; 3 kHz to 300 GHz; beyond 20 cm"
_DENSITY_SCOPE = "Power density; 10 MHz to 300 GHz; from 20 cm"

SAR_5 = Rule(
    "rss102-5-sar",
    "RSS-102 Issue 5 2.5.1",
    "Greater of conducted power and EIRP; up to 6 GHz, then 1 mW up to 30 GHz; up to 20 cm",
    "Confirmed to 25 mm and above 6 GHz; not the other columns, the factors or the 1 mW for implants",
    issue_5_exemption,
    radiated="eirp",
    also_conducted=True,
    turning_points_mhz=lambda source: [*SAR_ISSUE_5.rows, 6000, 6000 + ONE_HERTZ_MHZ],
    drops_mm=(BEYOND_PORTABLE_MM,),
    share=_estimated_sar_share,
    share_step=_estimated_sar_step,
)
FRL_5 = Rule(
    "rss102-5-frl",
    "RSS-102 Issue 5 2.5.2",
    _FRL_SCOPE,
    "Confirmed",
    partial(frl_exemption, None),
    radiated="eirp",
    turning_points_mhz=lambda source: EIRP_LIMIT_W.edges_mhz,
)
DENSITY_5 = Rule(
    "rss102-5-density",
    "RSS-102 Issue 5 Tables 4 and 6",
    _DENSITY_SCOPE,
    "Confirmed; the controlled limits at second hand",
    partial(DENSITY_LIMITS.judge, from_mm=PORTABLE_MM),
    radiated="eirp",
    turning_points_mhz=DENSITY_LIMITS.edges_mhz,
    exemption=False,
)
SAR_6 = Rule(
    "rss102-6-sar",
    "RSS-102 Issue 6 6.3",
    "Greater of conducted power and EIRP; up to 6 GHz; up to 20 cm",
    "Unconfirmed, but for ten cells at second hand",
    partial(sar_exemption, SAR_ISSUE_6),
    radiated="eirp",
    also_conducted=True,
    turning_points_mhz=lambda source: SAR_ISSUE_6.rows,
    drops_mm=(BEYOND_PORTABLE_MM,),
    share=_estimated_sar_share,
    share_step=_estimated_sar_step,
)
APD_6 = Rule(
    "rss102-6-apd",
    "RSS-102 Issue 6 6.4",
    "Greater of conducted power and EIRP; above 6 GHz to 30 GHz; up to 20 cm",
    "Unconfirmed above 1 mW",
    apd_exemption,
    radiated="eirp",
    also_conducted=True,
    turning_points_mhz=lambda source: APD_ISSUE_6.rows,
    drops_mm=(BEYOND_PORTABLE_MM,),
    share=_estimated_apd_share,
    share_step=_estimated_apd_step,
)
FRL_6 = Rule(
    "rss102-6-frl",
    "RSS-102 Issue 6 6.6",
    _FRL_SCOPE,
    "Confirmed below 48 MHz; above it, taken to be those of Issue 5",
    partial(frl_exemption, Unverified("the limits of RSS-102 Issue 6 6.6")),
    radiated="eirp",
    turning_points_mhz=lambda source: EIRP_LIMIT_W.edges_mhz,
)
DENSITY_6 = Rule(
    "rss102-6-density",
    "RSS-102 Issue 6 Tables 7 and 8",
    _DENSITY_SCOPE,
    "Unconfirmed; taken to be those of Issue 5",
    partial(
        DENSITY_LIMITS.judge,
        from_mm=PORTABLE_MM,
        unverified=Unverified("the limits of RSS-102 Issue 6 Tables 7 and 8"),
    ),
    radiated="eirp",
    turning_points_mhz=DENSITY_LIMITS.edges_mhz,
    exemption=False,
)
