"""Quantities that are a number times a unit: frequency, time, distance, decibels, density and SAR."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from benchctl.quantities.notation import QuantityError, Term, parser, span, term, unit_error, unit_key


@dataclass(frozen=True)
class Band:
    low_hz: float
    high_hz: float


class Scale(NamedTuple):
    """A quantity's units, and the range outside which a figure can only be a slip."""

    factors: Mapping[str, str]
    known: str  # the units, for a message
    least: float
    most: float
    extent: str  # the range, for a message

    def exact(self, figure: Term) -> Decimal:
        if figure.unit not in self.factors:
            raise unit_error(figure.unit, self.known)
        value = figure.number * Decimal(self.factors[figure.unit])
        if not self.least <= float(value) <= self.most:
            raise QuantityError(f"it must be from {self.extent}; check the figure and its unit")
        return value

    def read(self, text: str, unit: str) -> float:
        return float(self.exact(term(text).with_default(unit_key(unit)))) + 0.0  # no negative zero


_SECONDS = {"ns": "1e-9", "us": "1e-6", "usec": "1e-6", "ms": "1e-3", "msec": "1e-3", "s": "1", "sec": "1"}
_SECONDS |= {"second": "1", "seconds": "1", "min": "60", "minute": "60", "minutes": "60", "h": "3600"}

FREQUENCY = Scale(
    {"hz": "1", "khz": "1e3", "mhz": "1e6", "ghz": "1e9"}, "Hz, kHz, MHz, GHz", 1, 1e12, "1 Hz to 1000 GHz"
)
TIME = Scale(_SECONDS, "ns, µs, ms, s, min, h", 1e-9, 604_800, "1 ns to a week")
DELAY = Scale(_SECONDS, TIME.known, 0, 86_400, "0 s to a day")
DISTANCE = Scale(
    {"mm": "1", "cm": "10", "m": "1e3", "in": "25.4", "inch": "25.4", "inches": "25.4", "ft": "304.8"}
    | dict.fromkeys(("meter", "meters", "metre", "metres"), "1e3"),
    "mm, cm, m, in, ft",
    0,
    1e7,
    "0 mm to 10 km",
)
DECIBELS = Scale({"db": "1"}, "dB", -200, 200, "-200 to 200 dB")
DENSITY = Scale(
    {"w/m2": "1", "mw/m2": "1e-3", "w/cm2": "1e4", "mw/cm2": "10", "uw/cm2": "1e-2"},
    "W/m2, mW/cm2, µW/cm2",
    1e-15,
    1e6,
    "1e-15 to 1e6 W/m2",
)
SAR = Scale(
    {"w/kg": "1", "mw/g": "1", "mw/kg": "1e-3"}, "W/kg, mW/g, mW/kg", 1e-12, 1e3, "1e-12 to 1000 W/kg"
)

_BOUND = re.compile(
    r"(?:(?P<under><=?|≤|⩽)|>=?|≥|⩾|at least|min(?:imum|\.)?)? ?"
    r"(?P<figure>.*?)(?: or more| min(?:imum|\.)?)?",
    re.IGNORECASE,
)
_CHANNEL = r"(?:ch(?:annel)?\.? ?[0-9]+|low|mid(?:dle)?|high)"
_LABELLED = re.compile(
    rf"(?P<before>[^()]+?) ?\({_CHANNEL}\)|{_CHANNEL} ?\((?P<inside>[^()]+)\)", re.IGNORECASE
)
_HIGHEST_GHZ = 300  # of any rule
_CLOSEST_MM = 5  # the rules judge anything closer as this


@parser("a frequency", "2480 MHz")
def parse_frequency_hz(text: str, unit: str) -> float:
    if span(text, unit):
        raise QuantityError("one frequency is needed here, not a band")
    return FREQUENCY.read(text, unit)


@parser("a frequency or a band", '2480 MHz" or "2402-2480 MHz')
def parse_frequency_or_band(text: str, unit: str) -> float | Band:
    """A frequency in hertz, or a band."""
    if labelled := _LABELLED.fullmatch(text):
        text = labelled["before"] or labelled["inside"]
    ends = span(text, unit_key(unit)) or (term(text).with_default(unit_key(unit)),) * 2
    if ends[1].unit == "ghz" and ends[1].number > _HIGHEST_GHZ and "ghz" not in text.lower():
        raise QuantityError(
            "the heading says GHz, but this looks like MHz; mend the heading, or add the unit"
        )
    low, high = (float(FREQUENCY.exact(end)) for end in ends)
    if low > high:
        raise QuantityError("a band runs from its lower edge to its upper")
    return low if low == high else Band(low, high)


@parser("a time", "100 ms")
def parse_time_s(text: str, unit: str) -> float:
    return TIME.read(text, unit)


@parser("a time", "0.5 s")
def parse_delay_s(text: str, unit: str) -> float:
    """A time to wait, which may be zero."""
    return DELAY.read(text, unit)


@parser("a distance", "5 mm")
def parse_distance_mm(text: str, unit: str) -> float:
    """`<5 mm` is 5 mm and `≥20 cm` is 20 cm, but `<20 cm` could be anything down to touching."""
    bound = _BOUND.fullmatch(text)
    assert bound is not None
    distance_mm = DISTANCE.read(bound["figure"], unit)
    if bound["under"] and distance_mm > _CLOSEST_MM:
        raise QuantityError("an upper bound does not say how close it gets; give the least distance")
    if 0 < distance_mm < 1e-3:
        raise QuantityError("it is under a micrometre; write 0 mm for touching")
    return distance_mm


@parser("a figure in decibels", "20.6 dB")
def parse_db(text: str, unit: str) -> float:
    return DECIBELS.read(text, unit)


@parser("a power density", "0.2 mW/cm2")
def parse_density_w_m2(text: str, unit: str) -> float:
    return DENSITY.read(text, unit)


@parser("a SAR", "0.4 W/kg")
def parse_sar_w_kg(text: str, unit: str) -> float:
    return SAR.read(text, unit)


@parser("a number", "0.35")
def parse_number(text: str, unit: str) -> float:
    figure = term(text)
    if figure.unit:
        raise QuantityError("a plain number is needed here, with no unit")
    if figure.number and not 1e-30 <= abs(figure.number) <= 1e15:
        raise QuantityError("it is too large or too small to be meant")
    return float(figure.number)


def format_frequency(hz: float, digits: int = 9) -> str:
    """In MHz wherever the rules use it, so 2480 MHz and not 2.48 GHz."""
    return _scaled(hz, ((1e10, 1e9, "GHz"), (1e6, 1e6, "MHz"), (1e3, 1e3, "kHz"), (0, 1, "Hz")), digits)


def format_time(s: float, digits: int = 5) -> str:
    steps = ((1, 1, "s"), (1e-3, 1e-3, "ms"), (1e-6, 1e-6, "µs"), (1e-12, 1e-9, "ns"), (0, 1, "s"))
    return _scaled(s, steps, digits)


def _scaled(value: float, steps: tuple[tuple[float, float, str], ...], digits: int) -> str:
    value = float(f"{value:.{digits}g}")
    _, factor, unit = next((step for step in steps if abs(value) >= step[0]), steps[-1])
    return f"{value / factor:.9g} {unit}"
