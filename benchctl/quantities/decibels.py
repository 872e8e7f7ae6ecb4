"""Power ratios to and from decibels."""

from collections.abc import Mapping
from decimal import Decimal
from math import log10
from typing import NamedTuple

from benchctl.quantities.notation import QuantityError, Term, unit_error, unit_key

DIPOLE_GAIN_DBI = 2.15

_AGREEMENT_DB = 10 * log10(1.02)  # filed figures are often worked from rounded ones


def to_db(ratio: float) -> float:
    return 10 * log10(ratio)


def from_db(db: float) -> float:
    return float(10 ** (db / 10))


def mw_to_dbm(mw: float) -> float:
    return to_db(mw)


def dbm_to_mw(dbm: float) -> float:
    return from_db(dbm)


class Level(NamedTuple):
    """A quantity that is written either in decibels or as a plain amount."""

    offsets: Mapping[str, str]  # dB to add, by logarithmic unit
    factors: Mapping[str, str]  # by linear unit
    known: str  # the units, for a message

    def db(self, figure: Term) -> Decimal:
        if figure.unit in self.offsets:
            return figure.number + Decimal(self.offsets[figure.unit])
        return 10 * self.amount(figure).log10()

    def amount(self, figure: Term) -> Decimal:
        """Of a figure that is not in decibels."""
        if figure.unit not in self.factors:
            raise unit_error(figure.unit, self.known)
        if figure.number <= 0:
            raise QuantityError("it must be above zero, unless it is in decibels")
        return figure.number * Decimal(self.factors[figure.unit])

    def stated_twice(self, first: Term, second: Term, heading: str) -> tuple[Term, ...]:
        """Both figures of a cell such as `406.4 (26.09 dBm)` with their units, the greater first.

        One is in decibels and one is not. A missing unit is the one that makes them agree.
        """
        headed = [unit_key(unit) for unit in heading.split("/")]
        logarithmic = [unit for unit in headed if unit in self.offsets] or list(self.offsets)[:1]
        linear = [unit for unit in headed if unit in self.factors] or list(self.factors)[:1]
        for figure in (first, second):
            if figure.unit:
                self.db(figure)
        whole = [figure.last_digit >= 1 for figure in (first, second)]
        if not (first.unit or second.unit) and any(whole) and len(headed) < 2:
            # A whole number rounds from so wide a range that it could agree by chance, so it must be exact.
            if all(whole):
                raise QuantityError("two bare figures could be two antennas; give one, or add their units")
            first, second = (Term(figure.number + Decimal("0.00"), "") for figure in (first, second))
        for one, other in ((first, second), (second, first)):
            pair = one.with_default(logarithmic[0]), other.with_default(linear[0])
            one_of_each = pair[0].unit in self.offsets and pair[1].unit in self.factors
            if not (one_of_each or (one.unit and other.unit)):
                continue
            if (other.unit or other.number > 0) and self._agree(*pair):
                return tuple(sorted(pair, key=self.db, reverse=True))
        raise QuantityError("its two figures are not the same quantity; keep the right one")

    def _agree(self, first: Term, second: Term) -> bool:
        (low, high), (other_low, other_high) = self._rounded_from(first), self._rounded_from(second)
        return max(low, other_low) <= min(high, other_high) + _AGREEMENT_DB

    def _rounded_from(self, figure: Term) -> tuple[float, float]:
        low, high = (Term(figure.number + sign * figure.last_digit / 2, figure.unit) for sign in (-1, 1))
        return float(self.db(low)), float(self.db(high))
