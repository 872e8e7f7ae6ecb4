"""The forms in which a filing may rightly print a value and its limit, and when two figures agree."""

from math import sqrt
from typing import NamedTuple

from benchctl.inputs.claim import Figure
from benchctl.quantities import from_db, to_db
from benchctl.rules.rule import Comparison, Source, round_half_up

TOLERANCE = 0.02  # filed figures are often worked from rounded ones

# Each unit's kind, and its size in the kind's smallest unit here.
_UNITS = {
    "uW": ("power", 1),
    "mW": ("power", 1e3),
    "dBm": ("power", 1e3),
    "W": ("power", 1e6),
    "dBW": ("power", 1e6),
    "mW/m2": ("density", 1),
    "uW/cm2": ("density", 10),
    "W/m2": ("density", 1e3),
    "mW/cm2": ("density", 1e4),
}


class Form(NamedTuple):
    values: tuple[float, ...]  # the unrounded one first
    limit: float
    unit: str


def forms_of(source: Source, found: Comparison) -> list[Form]:
    """KDB 447498 step a) has two: a number against 3.0, and a power against a threshold."""
    if found.rounded is None or source.conducted_mw is None:
        return [Form((found.value,), found.limit, found.unit)]
    power_mw, whole_mw = source.conducted_mw, round_half_up(source.conducted_mw)
    root, d_mm = sqrt(source.frequency_mhz / 1000), max(source.distance_mm, 5)
    numbers = (mw / mm * root for mm in (d_mm, round_half_up(d_mm)) for mw in (power_mw, whole_mw))
    return [
        Form((*numbers, found.rounded), found.limit, ""),
        Form((power_mw, whole_mw), power_mw / found.ratio, "mW"),
    ]


def in_unit_of(filed: Figure, value: float, unit: str) -> float | None:
    """None where the kinds differ. A figure filed with no unit is taken to be in the rule's own."""
    if filed.unit in ("", unit):
        return value
    if unit not in _UNITS or filed.unit not in _UNITS or _UNITS[unit][0] != _UNITS[filed.unit][0]:
        return None
    scaled = value * _UNITS[unit][1] / _UNITS[filed.unit][1]
    if filed.unit.startswith("dB"):
        return to_db(scaled) if scaled > 0 else None
    return scaled


def error(filed: Figure, value: float, unit: str) -> float:
    """How far the filed figure is from a value, as a fraction of the value."""
    right = in_unit_of(filed, value, unit)
    if right is None:
        return float("inf")
    if filed.unit.startswith("dB"):
        return abs(from_db(min(filed.value - right, 100)) - 1)
    return abs(filed.value / right - 1) if right else float("inf")


def same_digits(filed: Figure, value: float, unit: str) -> bool:
    right = in_unit_of(filed, value, unit)
    return right is not None and abs(filed.value - right) <= filed.resolution / 2 * (1 + 1e-9)


def agrees(filed: Figure, value: float, unit: str) -> bool:
    return same_digits(filed, value, unit) or error(filed, value, unit) <= TOLERANCE
