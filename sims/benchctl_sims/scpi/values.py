"""The kinds of parameter that a command takes, and how a query prints each."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.syntax import forms, short_form

HERTZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
SECONDS = {"S": 1.0, "MS": 1e-3, "US": 1e-6, "NS": 1e-9}
DB = {"DB": 1.0}
DBM = {"DBM": 1.0}
PERCENT = {"PCT": 1.0}
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)", re.ASCII)

Rounding = Literal["nearest", "up", "down"]


@dataclass(frozen=True)
class Style:
    """How a family prints its replies."""

    real: Callable[[float], str] = "{:.12g}".format
    integer: Callable[[int], str] = str
    switch: tuple[str, str] = ("0", "1")
    quote: str = '"'
    no_error: str = '0,"No error"'
    errors_quote_command: bool = False
    takes_limits: bool = True  # MINimum and MAXimum


def scientific(decimals: int) -> Callable[[float], str]:
    """With a sign and three exponent digits, as Keysight prints: -6.98970004E-001."""

    def show(value: float) -> str:
        mantissa, exponent = f"{value:+.{decimals}E}".split("E")
        return f"{mantissa}E{int(exponent):+04d}"

    return show


class Kind(Protocol):
    def parse(self, text: str, out_of_range: Callable[[], None]) -> Any: ...

    def show(self, value: Any, style: Style) -> str: ...


@dataclass(frozen=True)
class Number:
    """Clamped to its range, then rounded to a multiple of `step` or to one of `steps`."""

    low: float
    high: float
    units: Mapping[str, float] = field(default_factory=dict)
    step: float = 0.0
    steps: Sequence[float] = ()
    rounding: Rounding = "nearest"

    def limit(self, text: str) -> float | None:
        word = text.upper()
        return self.low if word in ("MIN", "MINIMUM") else self.high if word in ("MAX", "MAXIMUM") else None

    def parse(self, text: str, out_of_range: Callable[[], None]) -> float:
        if (limit := self.limit(text)) is not None:
            return limit
        if not (match := _NUMBER.fullmatch(text.upper())):
            raise ScpiError(-104)
        if match[2] and match[2] not in self.units:
            raise ScpiError(-131)
        value = float(match[1]) * self.units.get(match[2], 1.0)
        if not self.low - abs(self.low) * 1e-12 <= value <= self.high + abs(self.high) * 1e-12:
            out_of_range()
        return self.fit(value)

    def fit(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.step:
            steps = [self.step * whole(value / self.step) for whole in (math.floor, math.ceil)]
        else:
            steps = list(self.steps) or [value]
        slack = abs(value) * 1e-9
        above = min((step for step in steps if step >= value - slack), default=steps[-1])
        below = max((step for step in steps if step <= value + slack), default=steps[0])
        nearest = above if above - value <= value - below else below
        return min({"up": above, "down": below, "nearest": nearest}[self.rounding], self.high)

    def show(self, value: float, style: Style) -> str:
        return style.real(value)


class Integer(Number):
    def fit(self, value: float) -> int:
        return round(super().fit(value))

    def show(self, value: float, style: Style) -> str:
        return style.integer(round(value))


def one_of(steps: Sequence[float], units: Mapping[str, float], rounding: Rounding = "nearest") -> Number:
    return Number(steps[0], steps[-1], units, steps=steps, rounding=rounding)


def ladder(mantissas: Sequence[float], low: float, high: float) -> tuple[float, ...]:
    """Such as 1, 3, 10, 30, 100..."""
    steps = (round(mantissa * 10.0**decade, 6) for decade in range(9) for mantissa in mantissas)
    return tuple(step for step in steps if low <= step <= high)


class Choice:
    """Keywords. Each stands for its own short form, or for the value given with it."""

    def __init__(self, *keywords: str, **meanings: object) -> None:
        self._meanings = {keyword: short_form(keyword) for keyword in keywords} | meanings

    def parse(self, text: str, out_of_range: Callable[[], None]) -> Any:
        for keyword, meaning in self._meanings.items():
            if text.upper() in forms(keyword):
                return meaning
        raise ScpiError(-141)

    def show(self, value: object, style: Style) -> str:
        keyword = next(
            (keyword for keyword, meaning in self._meanings.items() if meaning == value), str(value)
        )
        return short_form(keyword)


class _Switch:
    def parse(self, text: str, out_of_range: Callable[[], None]) -> bool:
        if text.upper() in ("ON", "OFF"):
            return text.upper() == "ON"
        if (match := _NUMBER.fullmatch(text.upper())) and not match[2]:
            return abs(float(match[1])) >= 0.5
        raise ScpiError(-224)

    def show(self, value: bool, style: Style) -> str:
        return style.switch[value]


class _Text:
    def parse(self, text: str, out_of_range: Callable[[], None]) -> str:
        if not re.fullmatch(r""""([^"]|"")*"|'([^']|'')*'""", text):
            raise ScpiError(-151)
        return text[1:-1].replace(text[0] * 2, text[0])

    def show(self, value: str, style: Style) -> str:
        return style.quote + value.replace(style.quote, style.quote * 2) + style.quote


SWITCH = _Switch()
TEXT = _Text()
