"""Each rule as a filing states it: in a sentence, and with its table of limits."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import NamedTuple

from benchctl.device import Population
from benchctl.report.document import Block, Number, Paragraph, Table
from benchctl.report.exhibit.selection import Case
from benchctl.result.notation import format_unit, formula_text
from benchctl.rules import eu, fcc, kdb447498, rss102_tables
from benchctl.rules.density import DensityLimits
from benchctl.rules.tables import COLUMNS_MM, Grid, Ranges, column_at

_IN_BOLD = "the rows that apply are in bold"
_RAISED = str.maketrans("0123456789−.", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻·")


class Use(NamedTuple):
    """Where a rule was used, which decides the parts of its table that are shown and marked."""

    cases: Sequence[Case]
    populations: Collection[Population]

    @property
    def frequencies_mhz(self) -> set[float]:
        return {found.frequency_mhz or channel.frequency_mhz for channel, found in self.cases}


class Limits(NamedTuple):
    blocks: tuple[Block, ...] = ()
    unverified: str = ""  # the clause to sign off, where a figure shown has not been verified


class Statement(NamedTuple):
    name: str
    text: str
    limits: Callable[[Use], Limits] = lambda use: Limits()


def _ranges(table: Ranges, heading: str, use: Use, unverified: str = "") -> Limits:
    def formula(mhz: float) -> str:
        text = formula_text(table.step("", "", mhz))
        text = text.replace("(f_MHz)", "f").replace("f_MHz", "f").replace("e-0", " × 10^−")
        return re.sub(r"\^\(?(−?[\d.]+)\)?", lambda power: power[1].translate(_RAISED), text)

    used = {table.row(mhz) for mhz in use.frequencies_mhz if table.covers(mhz)}
    rows = tuple(
        (f"{row.low_mhz:g} to {row.high_mhz:g}", formula((row.low_mhz + row.high_mhz) / 2))
        for row in table.rows
    )
    marked = frozenset(at for at, row in enumerate(table.rows) if row in used)
    lead = Paragraph(f"{table.source} ({_IN_BOLD}):")
    return Limits((lead, Table(("Frequency f (MHz)", heading), rows, marked)), unverified)


def _density(limits: DensityLimits, use: Use, unverified: str = "") -> Limits:
    heading = f"Limit ({format_unit(limits.unit.name)})"
    tables = (table for population, table in limits.tables.items() if population in use.populations)
    return Limits(tuple(b for table in tables for b in _ranges(table, heading, use).blocks), unverified)


def _grid(grid: Grid, use: Use) -> Limits:
    """The table is printed in two halves, and the second is left out where no separation reaches it."""
    # An implant, for one, is held to a limit that is not in the table.
    cases = [case for case in use.cases if any(step.note.startswith(grid.source) for step in case[1].working)]
    if not cases:
        return Limits()
    farthest = max(column_at(channel.separation_mm) for channel, _ in cases)
    count = len(COLUMNS_MM) if farthest >= len(COLUMNS_MM) // 2 else len(COLUMNS_MM) // 2
    used = {row for mhz in use._replace(cases=cases).frequencies_mhz for row in grid.rows_around(mhz)}
    table = Table(
        ("Frequency (MHz)", *(f"{mm} mm" for mm in COLUMNS_MM[:count])),
        tuple(tuple(Number(n, str(n)) for n in (mhz, *row[:count])) for mhz, row in grid.rows.items()),
        frozenset(at for at, mhz in enumerate(grid.rows) if mhz in used),
    )
    part = f" up to {COLUMNS_MM[count - 1]} mm" * (count < len(COLUMNS_MM))
    lead = Paragraph(
        "The limit is interpolated between frequencies, in the column at or below the separation. Beyond "
        f"the table, its nearest row or column is used. {grid.source}{part}, in mW ({_IN_BOLD}):"
    )
    verified = all(grid.confirmed(mhz, count - 1) for mhz in grid.rows)
    return Limits((lead, table), "" if verified else grid.source)


def _exclusion_steps(use: Use) -> Limits:
    rows = (
        ("a)", "100 MHz to 6 GHz, up to 50 mm", "(P / d) × √f ≤ N, with f in GHz"),
        ("b) 1)", "100 to 1500 MHz, beyond 50 mm", "P ≤ P₅₀ + (d − 50) × f / 150, with f in MHz"),
        ("b) 2)", "1500 MHz to 6 GHz, beyond 50 mm", "P ≤ P₅₀ + (d − 50) × 10"),
        ("c)", "Below 100 MHz", "P ≤ the threshold at 100 MHz, scaled as the working shows"),
    )

    def row_of(mhz: float, mm: float) -> int:
        return 3 if mhz < 100 else 0 if mm < kdb447498.BEYOND_50_MM else 1 if mhz <= 1500 else 2

    used = {row_of(found.frequency_mhz or c.frequency_mhz, c.separation_mm) for c, found in use.cases}
    return Limits((Table(("Step", "Range", "Excluded if"), rows, frozenset(used)),))


def _low_power(use: Use) -> Limits:
    names = {"general": "General public", "occupational": "Workers"}
    rows = tuple((names[who], f"{mw:g} mW", f"{2 * mw:g} mW") for who, mw in eu.P_MAX_MW.items())
    return Limits((Table(("Exposure", "Head and trunk", "Limbs"), rows),))


_GREATER = "the greater of its time-averaged conducted power and its EIRP"
_SAR = f"Up to 20 cm, a source is exempt from SAR evaluation if {_GREATER} is no more than the limit."
_FRL = "Beyond 20 cm, a source is exempt if its time-averaged EIRP is no more than the exemption limit."
_DENSITY = "The far-field power density S at the separation R must be no more than the limit."
_FRL_LIMITS = partial(_ranges, rss102_tables.EIRP_LIMIT_W, "EIRP (W)")
_ISED_DENSITY = partial(_density, rss102_tables.DENSITY_LIMITS)

STATEMENTS = {
    "fcc-1mw": Statement(
        "1 mW exemption",
        "A source is exempt, at any separation, if its available time-averaged power is no more than 1 mW.",
    ),
    "fcc-sar-based": Statement(
        "SAR-based exemption",
        "From 0.3 to 6 GHz and 0.5 to 40 cm, a source is exempt if the greater of its available "
        "time-averaged power and its ERP is no more than a threshold. That is ERP₂₀ from 20 to 40 cm, "
        "and is scaled down for a nearer separation d as the working shows.",
        partial(_ranges, fcc.ERP_20CM_MW, "ERP₂₀ (mW)"),
    ),
    "fcc-mpe-based": Statement(
        "MPE-based exemption",
        "At a separation R of at least λ/2π, a source is exempt if its time-averaged ERP is no more than "
        "k × R², in watts with R in metres.",
        partial(_ranges, fcc.ERP_W_AT_1_M, "k (W/m²)"),
    ),
    "fcc-mpe": Statement("Maximum permissible exposure", _DENSITY, partial(_density, fcc.MPE_LIMITS)),
    "kdb447498-v06": Statement(
        "SAR test exclusion",
        "P is the time-averaged conducted power in mW, and d the separation in mm. N is 3.0 for 1 g SAR, and "
        "7.5 for 10 g SAR in an extremity. P₅₀ is the power that step a) allows at 50 mm. In step a), P and "
        "d are rounded to whole numbers, and the result to one decimal.",
        _exclusion_steps,
    ),
    "rss102-5-sar": Statement("SAR exemption", _SAR, partial(_grid, rss102_tables.SAR_ISSUE_5)),
    "rss102-5-frl": Statement("Exemption from RF exposure evaluation", _FRL, _FRL_LIMITS),
    "rss102-5-density": Statement("Power density", _DENSITY, _ISED_DENSITY),
    "rss102-6-sar": Statement("SAR exemption", _SAR, partial(_grid, rss102_tables.SAR_ISSUE_6)),
    "rss102-6-apd": Statement(
        "Absorbed power density exemption",
        _SAR.replace("SAR evaluation", "evaluation of absorbed power density (APD)"),
        partial(_grid, rss102_tables.APD_ISSUE_6),
    ),
    "rss102-6-frl": Statement(
        "Field reference level exemption", _FRL, partial(_FRL_LIMITS, unverified="RSS-102 Issue 6 6.6")
    ),
    "rss102-6-density": Statement(
        "Power density", _DENSITY, partial(_ISED_DENSITY, unverified="RSS-102 Issue 6 Tables 7 and 8")
    ),
    "en62479": Statement(
        "Low-power exclusion", f"A source complies if {_GREATER} is no more than this level.", _low_power
    ),
    "en62311": Statement("Reference levels", _DENSITY, partial(_density, eu.REFERENCE_LEVELS)),
}
