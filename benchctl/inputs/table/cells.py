"""Reading one row's cells, and noting each that is wrong."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from benchctl.inputs.table.layout import Column, Row, Stored
from benchctl.quantities import QuantityError
from benchctl.quantities.notation import COMMA_IN_DOUBT, POINT_IN_DOUBT, Parser, quoted, term, tidy

T = TypeVar("T")

_NOTHING = re.compile(r"[-–—−/\\\s]*|n/?a|n\.a\.?", re.IGNORECASE)
_ROUNDING = 1.02  # filed figures are often worked from rounded ones


def is_blank(cell: str) -> bool:
    return _NOTHING.fullmatch(cell) is not None


@dataclass(frozen=True)
class Habits:
    """How the whole table is written, which settles cells that are ambiguous alone."""

    marks: str  # the decimal marks seen
    capitals: bool  # with MHZ and DBM beside it, MW is not megawatts

    @classmethod
    def of(cls, columns: Sequence[Column], rows: Sequence[Row]) -> "Habits":
        # Filed figures are copied from other people's reports, marks and all.
        indexes = [column.index for column in columns if "filed" not in column.heading.words]
        cells = (row.cells[index] for row in rows for index in indexes if index < len(row.cells))
        text = "\n".join({cell for cell in cells if not isinstance(cell, Stored)})
        certain = POINT_IN_DOUBT.sub("", COMMA_IN_DOUBT.sub("", text))
        marks = set(re.findall(r"[0-9]([.,])[0-9]+(?![0-9.,])", certain))
        everything = " ".join(column.title for column in columns) + text
        return cls("".join(sorted(marks)), "HZ" in everything and not re.search("Hz|dB|mW", everything))


class Reading(NamedTuple, Generic[T]):
    value: T
    column: Column
    text: str
    parse: Callable[[str], T]

    def rounded_from(self, amount: Callable[[T], float]) -> tuple[float, float]:
        """The least and greatest amounts that would be printed as this cell."""
        amounts = [amount(self.value)]
        for sign in (-1, 1):
            with suppress(QuantityError):
                figure = term(tidy(self.text))
                amounts.append(
                    amount(self.parse(f"{figure.number + sign * figure.last_digit / 2:e} {figure.unit}"))
                )
        return min(amounts), max(amounts) * _ROUNDING


class RowReader:
    def __init__(self, row: Row, columns: Mapping[str, Sequence[Column]], habits: Habits, place: str) -> None:
        self.number = row.number
        self.columns = columns
        self.problems: list[str] = []
        self._cells = row.cells
        self._habits = habits
        self._place = place
        self._filled = {
            field: [column for column in found if not is_blank(self.cell(column))]
            for field, found in columns.items()
        }

    def refuse(self, column: Column | None, problem: str) -> None:
        self.problems.append(f"{self._place}row {self.number}{f', {column}' if column else ''}: {problem}")

    def cell(self, column: Column) -> str:
        return self._cells[column.index] if column.index < len(self._cells) else ""

    def filled(self, field: str) -> list[Column]:
        return self._filled.get(field, [])

    def require(self, *fields: str, example: str) -> None:
        if not any(self.filled(field) for field in fields):
            column = next(column for field in fields for column in self.columns.get(field, ()))
            self.refuse(column, f'is empty; every row needs one, like "{example}"')

    def word(self, field: str, parse: Callable[[str], T]) -> T | None:
        """The value of a column of words. Where there are two such columns, they must say the same."""
        values = []
        for column in self.filled(field):
            try:
                values.append(parse(" ".join(self.cell(column).split())))
            except ValueError as error:
                self.refuse(column, str(error))
            if values and values[0] != values[-1]:
                self.refuse(column, f"differs from {self.filled(field)[0]}; keep one, or rename the other")
        return values[0] if values else None

    def read(self, column: Column, parser: Parser[T]) -> Reading[T] | None:
        text = self.cell(column)
        marks = "" if isinstance(text, Stored) else self._habits.marks

        def parse(text: str) -> T:
            unit = column.heading.unit
            if self._habits.capitals:
                text, unit = text.replace("MW", "mW"), unit.replace("MW", "mW")
            return parser(text, unit, marks=marks)

        try:
            return Reading(parse(text), column, text, parse)
        except QuantityError as error:
            formula = f"{quoted(text)} is a formula with no stored result; save the file from a spreadsheet"
            self.refuse(column, formula if text.startswith("=") else str(error))
            return None

    def readings(self, field: str, parser: Parser[T]) -> list[Reading[T]]:
        return [reading for column in self.filled(field) if (reading := self.read(column, parser))]

    def agreed(self, readings: Sequence[Reading[T]], amount: Callable[[T], float]) -> Reading[T] | None:
        """Of one quantity in several columns, the most finely printed. The others must round to it."""
        if len(readings) < 2:
            return readings[0] if readings else None
        ranges = [(reading.rounded_from(amount), reading) for reading in readings]
        (low, high), finest = min(ranges, key=lambda pair: pair[0][1] - pair[0][0])
        for (other_low, other_high), other in ranges:
            if max(low, other_low) > min(high, other_high):
                self.disagree(other, finest)
        return finest

    def same(self, field: str, parser: Parser[T]) -> T | None:
        """A quantity that has no reason to be rounded differently in a second column."""
        readings = self.readings(field, parser)
        for other in readings[1:]:
            if other.value != readings[0].value:
                self.disagree(other, readings[0])
        return readings[0].value if readings else None

    def disagree(self, one: Reading[T], other: Reading[T]) -> None:
        self.refuse(
            one.column,
            f"{quoted(one.text)} disagrees with {quoted(other.text)} in {other.column}; mend or remove one",
        )
