"""The two shapes of a regulation's table: formulas by frequency range, and a grid of powers."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cache, cached_property
from operator import attrgetter
from typing import NamedTuple

from benchctl.result import Step
from benchctl.rules.rule import ONE_HERTZ_MHZ, at_most

_LOW_MHZ = attrgetter("low_mhz")


class Row(NamedTuple):
    """`factor * f**exponent / divisor` from `low_mhz` to `high_mhz`, with f in MHz."""

    low_mhz: float
    high_mhz: float
    factor: float
    exponent: float = 0
    divisor: float = 1

    def at(self, frequency_mhz: float) -> float:
        return float(self.factor * frequency_mhz**self.exponent / self.divisor)


@cache
def _formula_and_note(row: Row, source: str) -> tuple[str, str]:
    size = abs(row.exponent)
    power = {0.5: "sqrt(f_MHz)", 1: "f_MHz"}.get(size, f"f_MHz**{size:g}")
    text = f"{row.factor:g}"
    if row.exponent:
        text = f"{text} {'*' if row.exponent > 0 else '/'} {power}".removeprefix("1 * ")
    formula = text if row.divisor == 1 else f"{text} / {row.divisor:g}"
    return formula, f"{source}, {row.low_mhz:g} to {row.high_mhz:g} MHz"


@dataclass(frozen=True)
class Ranges:
    """At an edge that two rows share the lower limit holds, unless the text gives the edge to one."""

    source: str
    rows: tuple[Row, ...]
    edge_starts_row: bool = False

    def covers(self, frequency_mhz: float) -> bool:
        return self.rows[0].low_mhz <= frequency_mhz <= self.rows[-1].high_mhz

    def row(self, frequency_mhz: float) -> Row:
        """For a frequency that the table covers."""
        index = bisect_right(self.rows, frequency_mhz, key=_LOW_MHZ) - 1
        if index and frequency_mhz == self.rows[index].low_mhz and not self.edge_starts_row:
            return min(self.rows[index - 1 : index + 1], key=lambda row: row.at(frequency_mhz))
        return self.rows[index]

    def readings(self, frequency_mhz: float) -> tuple[str, ...]:
        shared = not self.edge_starts_row and frequency_mhz in self.edges_mhz
        return ("two rows share this frequency, and the lower limit is taken",) if shared else ()

    def step(self, symbol: str, unit: str, frequency_mhz: float) -> Step:
        row = self.row(frequency_mhz)
        formula, note = _formula_and_note(row, self.source)
        inputs = {"f_MHz": frequency_mhz} if row.exponent else {}
        return Step(symbol, formula, row.at(frequency_mhz), unit, inputs, note)

    @cached_property
    def edges_mhz(self) -> list[float]:
        edges = [row.low_mhz for row in self.rows[1:]]
        return edges + [edge - ONE_HERTZ_MHZ for edge in edges] if self.edge_starts_row else edges


COLUMNS_MM = (5, 10, 15, 20, 25, 30, 35, 40, 45, 50)


def column_at(distance_mm: float) -> int:
    """The column at or below the distance; the first serves for anything nearer."""
    return max(bisect_right(COLUMNS_MM, distance_mm) - 1, 0)


class Grid(NamedTuple):
    """Powers in mW, a row for each frequency in MHz and a column for each of `COLUMNS_MM`."""

    source: str
    rows: dict[int, tuple[int, ...]]
    confirmed_rows_mhz: frozenset[int] = frozenset()
    confirmed_to_mm: int = 0

    def rows_around(self, frequency_mhz: float) -> tuple[int, int]:
        """The same row twice on a listed frequency, and beyond either end."""
        below = next(iter(self.rows))
        for row in self.rows:
            if row >= frequency_mhz:
                return (row, row) if row == frequency_mhz else (below, row)
            below = row
        return below, below

    def at(self, frequency_mhz: float, column: int) -> float:
        f_1, f_2 = self.rows_around(frequency_mhz)
        p_1, p_2 = self.rows[f_1][column], self.rows[f_2][column]
        return float(p_1) if f_1 == f_2 else p_1 + (p_2 - p_1) * (frequency_mhz - f_1) / (f_2 - f_1)

    def confirmed(self, frequency_mhz: float, column: int) -> bool:
        if COLUMNS_MM[column] > self.confirmed_to_mm:
            return False
        return self.confirmed_rows_mhz.issuperset(self.rows_around(frequency_mhz))

    def first_column_mm(self, frequency_mhz: float, power_mw: float) -> list[float]:
        """The nearest column that allows the power, if one does."""
        columns = range(len(COLUMNS_MM))
        first = bisect_left(columns, True, key=lambda n: at_most(power_mw, self.at(frequency_mhz, n)))
        return list(COLUMNS_MM[first : first + 1])

    def step(self, symbol: str, frequency_mhz: float, column: int) -> Step:
        f_1, f_2 = self.rows_around(frequency_mhz)
        p_1, p_2 = self.rows[f_1][column], self.rows[f_2][column]
        note = f"{self.source}, {COLUMNS_MM[column]} mm column"
        if f_1 == f_2:
            return Step(symbol, str(p_1), float(p_1), "mW", note=f"{note}, {f_1} MHz row")
        return Step(
            symbol,
            "L_1 + (L_2 - L_1) * (f_MHz - f_1) / (f_2 - f_1)",
            self.at(frequency_mhz, column),
            "mW",
            {"L_1": p_1, "L_2": p_2, "f_MHz": frequency_mhz, "f_1": f_1, "f_2": f_2},
            f"{note}, between the {f_1} and {f_2} MHz rows",
        )
