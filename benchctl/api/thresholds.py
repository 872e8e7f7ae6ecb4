"""Look up what a rule allows."""

from collections.abc import Callable
from typing import TypeVar

from benchctl.errors import InputError
from benchctl.inputs.exposure import parse_body, parse_population
from benchctl.quantities import parse_distance_mm, parse_frequency_or_band
from benchctl.rules.catalog import find_set
from benchctl.rules.threshold import Threshold, threshold_of

__all__ = ["Threshold", "thresholds"]

T = TypeVar("T")


def thresholds(
    rules: str, frequency: str, distance: str, *, body: str = "body", population: str = "general"
) -> list[Threshold]:
    """The threshold of a rule, or of each rule of a set: `thresholds("fcc", "2480 MHz", "5 mm")`."""
    conditions = (
        _read("frequency", parse_frequency_or_band, frequency),
        _read("distance", parse_distance_mm, distance),
        _read("body", parse_body, body),
        _read("population", parse_population, population),
    )
    return [threshold_of(rule, *conditions) for rule in find_set(rules).rules]


def _read(name: str, parse: Callable[[str], T], text: str) -> T:
    try:
        return parse(text)
    except (ValueError, InputError) as error:
        raise InputError(f"{name}: {error}") from None
