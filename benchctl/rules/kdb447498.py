"""FCC KDB 447498 D01 v06: the older SAR test exclusion, on conducted power alone."""

from math import ceil, floor, log10, sqrt

from benchctl.errors import Notice
from benchctl.result import Step
from benchctl.rules.rule import (
    BEYOND_PORTABLE_MM,
    NEEDS_CONDUCTED,
    ONE_HERTZ_MHZ,
    PORTABLE_MM,
    Comparison,
    NotApplicable,
    Outcome,
    Rule,
    Source,
    Unverified,
    round_half_up,
    tidy,
)

NUMERIC_THRESHOLD = {"body": 3.0, "limb": 7.5}  # for 1 g SAR, and for 10 g in an extremity
# For 4.3.2: the divisor x, the estimate beyond 50 mm, and the SAR limit, both in W/kg.
SAR_ESTIMATE = {"body": (7.5, 0.4, 1.6), "limb": (18.75, 1.0, 4.0)}
BEYOND_50_MM = 50.5  # the distance is rounded before the step is chosen

BY_ROUNDING = Notice(
    "passes-by-rounding",
    "the value of KDB 447498 step a) is within its limit once rounded as the clause directs, "
    "and over it unrounded.",
)


def exclusion(source: Source) -> Outcome:
    """4.3.1: step a) up to 50 mm, step b) beyond, and step c) below 100 MHz."""
    if source.body == "implant":
        return NotApplicable("the clause does not cover a medical implant")
    if source.frequency_mhz > 6000:
        return NotApplicable("above 6 GHz")
    if source.distance_mm > PORTABLE_MM:
        return NotApplicable("beyond 20 cm, where portable use ends")
    if source.conducted_mw is None:
        return NEEDS_CONDUCTED

    if source.frequency_mhz >= 100:
        found = (step_a if source.distance_mm < BEYOND_50_MM else step_b)(source, source.conducted_mw)
    elif source.distance_mm < PORTABLE_MM:
        found = step_c(source, source.conducted_mw)
    else:
        return NotApplicable("below 100 MHz the clause ends short of 200 mm")
    if source.population == "occupational":
        return found._replace(readings=(*found.readings, "the general-population threshold is kept"))
    return found


def step_a(source: Source, power_mw: float) -> Comparison:
    """4.3.1 a): (P / d) √f against 3.0 or 7.5, with P, d and the result each rounded."""
    n, f_ghz = NUMERIC_THRESHOLD[source.body], source.frequency_mhz / 1000
    d_mm = max(source.distance_mm, 5)
    whole_mw, whole_mm = round_half_up(power_mw), round_half_up(d_mm)
    value = round_half_up(10 * whole_mw / whole_mm * sqrt(f_ghz)) / 10
    unrounded = power_mw / d_mm * sqrt(f_ghz)
    least_failing_mw = ceil(tidy((n + 0.05) * whole_mm / sqrt(f_ghz))) - 0.5

    def working() -> tuple[Step, ...]:
        rounded = {"P_r": whole_mw, "d_r": whole_mm, "f_GHz": f_ghz}
        exact = {"P": power_mw, "d_mm": d_mm, "f_GHz": f_ghz}
        return (
            Step("P_r", "round(P)", whole_mw, "mW", {"P": power_mw}),
            Step("d_r", "max(round(d_mm), 5)", whole_mm, "mm", {"d_mm": source.distance_mm}),
            Step("X", "round(10 * P_r / d_r * sqrt(f_GHz)) / 10", value, "", rounded, "to one decimal"),
            Step("X_unrounded", "P / d_mm * sqrt(f_GHz)", unrounded, "", exact),
            Step("N", str(n), n, note="10 g SAR, in a limb" if source.body == "limb" else "1 g SAR"),
        )

    readings = ("halves round up",)
    return Comparison(
        unrounded,
        n,
        "",
        working,
        lambda: _onsets_mm(source, power_mw),
        "step a) value",
        (*readings, "a separation under 5 mm is judged at 5 mm") if source.distance_mm < 5 else readings,
        notices=(BY_ROUNDING,) if value <= n < tidy(unrounded) else (),
        rounded=value,
        rounded_headroom=least_failing_mw / power_mw,
    )


def step_b(source: Source, power_mw: float) -> Comparison:
    """4.3.1 b): the power that step a) allows at 50 mm, and so much more for each further mm."""
    f, d_mm = source.frequency_mhz, source.distance_mm
    at_50 = _at_50_mm(source, f)
    threshold_mw = at_50.value + (d_mm - 50) * _slope_mw_per_mm(f)

    def working() -> tuple[Step, ...]:
        slope, inputs = ("f_MHz / 150", {"f_MHz": f}) if f <= 1500 else ("10", {})
        inputs |= {"P_50": at_50.value, "d_mm": d_mm}
        return at_50, Step("P_th", f"P_50 + (d_mm - 50) * {slope}", threshold_mw, "mW", inputs)

    return Comparison(
        power_mw, threshold_mw, "mW", working, lambda: _onsets_mm(source, power_mw), "step b) conducted power"
    )


def step_c(source: Source, power_mw: float) -> Comparison:
    """4.3.1 c): the threshold at 100 MHz, raised by k. Up to 50 mm it is half of that at 50 mm."""
    f, d_mm = source.frequency_mhz, source.distance_mm
    at_50, k = _at_50_mm(source, 100), frequency_factor(f)
    near = d_mm < BEYOND_50_MM
    threshold_mw = at_50.value * k / 2 if near else (at_50.value + (d_mm - 50) * 100 / 150) * k

    def working() -> tuple[Step, ...]:
        formula = "P_50 * k / 2" if near else "(P_50 + (d_mm - 50) * 100 / 150) * k"
        inputs = {"P_50": at_50.value, "k": k} | ({} if near else {"d_mm": d_mm})
        return (
            at_50,
            Step("k", "1 + log10(100 / f_MHz)", k, "", {"f_MHz": f}),
            Step("P_th", formula, threshold_mw, "mW", inputs),
        )

    return Comparison(
        power_mw,
        threshold_mw,
        "mW",
        working,
        lambda: [5, max(BEYOND_50_MM, 50 + (power_mw / k - at_50.value) * 150 / 100)],
        "step c) conducted power",
        ("c) 2) is read as keeping the frequency factor k",) if near else (),
        Unverified("the factor k in KDB 447498 D01 v06 4.3.1 c) 2) (see its Appendix C)", k)
        if near
        else None,
    )


def frequency_factor(frequency_mhz: float) -> float:
    """The k of step c)."""
    return 1 + log10(100 / frequency_mhz)


def _at_50_mm(source: Source, frequency_mhz: float) -> Step:
    n, f_ghz = NUMERIC_THRESHOLD[source.body], frequency_mhz / 1000
    return Step("P_50", "N * 50 / sqrt(f_GHz)", n * 50 / sqrt(f_ghz), "mW", {"N": n, "f_GHz": f_ghz})


def _slope_mw_per_mm(frequency_mhz: float) -> float:
    return min(frequency_mhz, 1500) / 150


def _onsets_mm(source: Source, power_mw: float) -> list[float]:
    """Steps a) and b) each solved for the distance. Rounding lets a) allow more at 50 mm than b) at 51."""
    f, n = source.frequency_mhz, NUMERIC_THRESHOLD[source.body]
    whole_mm = floor(tidy(round_half_up(power_mw) * sqrt(f / 1000) / (n + 0.05))) + 1
    by_step_b = 50 + (power_mw - n * 50 / sqrt(f / 1000)) / _slope_mw_per_mm(f)
    return [max(5, whole_mm - 0.5), max(BEYOND_50_MM, by_step_b)]


def _turning_points_mhz(source: Source) -> list[float]:
    """Under step b) the threshold K/√f + (d − 50) f/150 dips, so that a band's worst is inside it."""
    points = [100 - ONE_HERTZ_MHZ, 100, 1500]
    if source.body == "implant" or source.conducted_mw is None:
        return points
    k = _at_50_mm(source, 1).value
    if source.distance_mm >= BEYOND_50_MM:
        points.append((75 * k / (source.distance_mm - 50)) ** (2 / 3))
    return [*points, (1.5 * k / source.conducted_mw) ** 2]  # where this power needs the most distance


def _estimated_sar_share(source: Source, found: Comparison) -> float | None:
    """4.3.2: the estimated SAR of an excluded source, over the SAR limit. It is fixed beyond 50 mm."""
    if not found.passed or source.conducted_mw is None:
        return None
    x, fixed_w_kg, limit_w_kg = SAR_ESTIMATE[source.body]
    if source.distance_mm >= BEYOND_50_MM:
        return fixed_w_kg / limit_w_kg
    estimate_w_kg = source.conducted_mw / max(source.distance_mm, 5) * sqrt(source.frequency_mhz / 1000) / x
    return estimate_w_kg / limit_w_kg


def _estimated_sar_step(source: Source, found: Comparison, share: float) -> Step:
    x, fixed_w_kg, limit_w_kg = SAR_ESTIMATE[source.body]
    note = f"the estimated SAR over {limit_w_kg:g} W/kg"
    if source.distance_mm >= BEYOND_50_MM:
        return Step("r", f"{fixed_w_kg} / {limit_w_kg}", share, note=note)
    d_mm, f_ghz = max(source.distance_mm, 5), source.frequency_mhz / 1000
    inputs = {"P": source.conducted_mw or 0.0, "d_mm": d_mm, "f_GHz": f_ghz}
    return Step("r", f"P * sqrt(f_GHz) / (d_mm * {x} * {limit_w_kg})", share, "", inputs, note)


EXCLUSION = Rule(
    "kdb447498-v06",
    "KDB 447498 D01 v06 4.3.1",
    "Conducted power; up to 6 GHz; up to 20 cm",
    "Confirmed, but not k in step c) 2), nor the sum of 4.3.2",
    exclusion,
    radiated=None,
    turning_points_mhz=_turning_points_mhz,
    drops_mm=(BEYOND_50_MM, PORTABLE_MM, BEYOND_PORTABLE_MM),
    share=_estimated_sar_share,
    share_step=_estimated_sar_step,
)
