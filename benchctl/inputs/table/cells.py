"""Reading one row's cells, and noting each that is wrong."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Generic, NamedTuple, TypeVar

from benchctl.inputs.table.fields import Field
from benchctl.inputs.table.glossary import in_english
from benchctl.inputs.table.grid import Column, Fraction, Row, Stored, figure_in, is_blank
from benchctl.inputs.table.prose import Prose
from benchctl.quantities import QuantityError
from benchctl.quantities.notation import COMMA_IN_DOUBT, POINT_IN_DOUBT, Parser, quoted, term, tidy

T = TypeVar("T")

_ROUNDING = 1.02  # filed figures are often worked from rounded ones


_YES = dict.fromkeys(("yes", "y", "true", "supported", "✓", "✔", "√", "○"), True)
_NO = dict.fromkeys(("no", "n", "false", "none", "never", "not supported", "standalone", "×", "✗"), False)


@lru_cache(maxsize=1024)
def yes_or_no(cell: str) -> bool | None:
    """None where it says neither."""
    words = " ".join(in_english(cell).lower().split())
    return _YES.get(words, _NO.get(words))


class Habits(NamedTuple):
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


def agree(readings: Sequence[Reading[T]], amount: Callable[[T], float]) -> bool:
    """Whether one amount would be printed as each of them."""
    lows, highs = zip(*(reading.rounded_from(amount) for reading in readings), strict=True)
    return bool(max(lows) <= min(highs))


@dataclass(frozen=True)
class Setting:
    """What the rows of one table share."""

    columns: Mapping[Field, Sequence[Column]]
    defaults: Mapping[Field, Sequence[Column]]
    unknown: Sequence[Column]
    labels: Sequence[Column]
    habits: Habits
    sheet: str  # for a message: 'sheet "BLE", ', or nothing
    each: str  # what a channel is in the file, as in `Grid`
    takes_options: bool  # whether the command has the flags that a message could advise
    worded: Sequence[Column]  # of names and remarks, whose words may say more than the figures
    prose: Prose
    sections: Sequence[tuple[int, str]]  # the sheet's name and each line of text, after its row's number

    @cached_property
    def in_order(self) -> list[tuple[Field, Column]]:
        return [(field, column) for field, found in self.columns.items() for column in found]


@lru_cache(maxsize=4096, typed=True)  # a column repeats itself
def _read(cell: str, column: Column, parser: Parser[T], habits: Habits) -> Reading[T]:
    marks = "" if isinstance(cell, Stored) else habits.marks
    is_share = isinstance(cell, Fraction) and column.heading.field in ("duty", "division", "slots", "ratio")
    text = f"{cell} ratio" if is_share else figure_in(cell)

    def parse(text: str) -> T:
        unit = column.heading.unit
        if habits.capitals:
            text, unit = text.replace("MW", "mW"), unit.replace("MW", "mW")
        return parser(text, unit, marks=marks)

    return Reading(parse(text), column, text, parse)


class RowReader:
    def __init__(self, row: Row, place: str, setting: Setting) -> None:
        self.number = row.number
        self.place = setting.sheet + place
        self.cells = row.cells
        self.setting = setting
        self.problems: list[str] = []
        own: dict[Field, list[Column]] = {}
        for field, column in setting.in_order:
            if column.index < len(row.cells) and not is_blank(row.cells[column.index]):
                own.setdefault(field, []).append(column)
        self._filled: Mapping[Field, Sequence[Column]] = (
            {**setting.defaults, **own} if setting.defaults else own
        )

    def refuse(self, column: Column | None, problem: str) -> None:
        self.problems.append(f"{self.place}{f', {column}' if column else ''}: {problem}")

    def cell(self, column: Column) -> str:
        if column.constant is not None:
            return column.constant
        return self.cells[column.index] if column.index < len(self.cells) else ""

    def filled(self, field: Field) -> Sequence[Column]:
        return self._filled.get(field, ())

    def require(self, *fields: Field, example: str) -> None:
        if self._filled.keys().isdisjoint(fields):
            column = next(column for field in fields for column in self.setting.columns.get(field, ()))
            self.refuse(column, f'is empty; every row needs one, like "{example}"')

    def word(self, field: Field, parse: Callable[[str], T]) -> T | None:
        """The value of a column of words. Where there are two such columns, they must say the same."""
        if field not in self._filled:
            return None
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
        try:
            return _read(text, column, parser, self.setting.habits)
        except QuantityError as error:
            formula = f"{quoted(text)} is a formula with no stored result; save the file from a spreadsheet"
            self.refuse(column, formula if text.startswith("=") else str(error))
            return None

    def peek(self, column: Column, parser: Parser[T]) -> T | None:
        """The value of a cell that is no input, and so is not refused for holding something else."""
        count = len(self.problems)
        reading = self.read(column, parser)
        del self.problems[count:]
        return reading.value if reading else None

    def readings(self, field: Field, parser: Parser[T]) -> list[Reading[T]]:
        if field not in self._filled:
            return []
        return [reading for column in self._filled[field] if (reading := self.read(column, parser))]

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

    def same(self, field: Field, parser: Parser[T]) -> T | None:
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
