"""The uncertainty budget, by the GUM (JCGM 100:2008): the root sum of squares, expanded with k = 2."""

from collections.abc import Iterable
from math import hypot, sqrt

from benchctl.inputs.bench import UncertaintyEntry
from benchctl.result import Uncertainty, UncertaintyTerm

COVERAGE_FACTOR = 2.0
_DIVISORS = {"normal": COVERAGE_FACTOR, "rectangular": sqrt(3), "u-shaped": sqrt(2)}


def budget(entries: Iterable[UncertaintyEntry]) -> Uncertainty | None:
    terms = tuple(
        UncertaintyTerm(
            entry.name, entry.limit_db, entry.distribution, entry.limit_db / _DIVISORS[entry.distribution]
        )
        for entry in entries
    )
    if not terms:
        return None
    return Uncertainty(terms, COVERAGE_FACTOR * hypot(*(term.standard_db for term in terms)))
