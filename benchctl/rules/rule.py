"""What every rule is made of: the source that it judges, and the two things that it can say."""

from collections.abc import Callable, Iterable
from math import floor, inf, pi
from typing import Literal, NamedTuple

from benchctl.device import Body, Population
from benchctl.errors import Notice
from benchctl.quantities import DIPOLE_GAIN_DBI, from_db
from benchctl.result import Step

PORTABLE_MM = 200.0  # within it a device is portable, and from it mobile
BEYOND_PORTABLE_MM = 200.01  # separations are solved in hundredths of a mm
DIPOLE_GAIN = from_db(DIPOLE_GAIN_DBI)
ONE_HERTZ_MHZ = 1e-6
_LIGHT_MM_MHZ = 299_792.458

# 20 mW comes back from dBm as 20.000000000000004. Figures this close are equal.
_FLOAT_NOISE = 1e-12


def at_most(value: float, limit: float) -> bool:
    return value <= limit * (1 + _FLOAT_NOISE)


def round_half_up(value: float) -> int:
    """Python's own `round` would make 2.5 mW into 2."""
    return floor(value * (1 + _FLOAT_NOISE) + 0.5)


def tidy(value: float) -> float:
    """Without the noise that a change of unit leaves in the last digits."""
    return float(f"{value:.14g}")


class Source(NamedTuple):
    """A transmitter at one frequency. Powers are time-averaged, and None where they are not known."""

    frequency_mhz: float
    distance_mm: float
    conducted_mw: float | None
    eirp_mw: float | None
    duty: float = 1.0
    body: Body = "body"
    population: Population = "general"
    bandwidth_mhz: float = 0.0

    def scaled(self, factor: float) -> "Source":
        """With every power multiplied by the factor."""
        f, d, conducted_mw, eirp_mw = self[:4]
        return Source(f, d, conducted_mw and conducted_mw * factor, eirp_mw and eirp_mw * factor, *self[4:])

    def with_duty(self, duty: float) -> "Source":
        return Source(*self.scaled(duty / self.duty)[:4], duty, *self[5:])

    def moved_to(self, distance_mm: float) -> "Source":
        return Source(self.frequency_mhz, distance_mm, *self[2:])

    @property
    def erp_mw(self) -> float | None:
        return None if self.eirp_mw is None else self.eirp_mw / DIPOLE_GAIN

    @property
    def near_field_mm(self) -> float:
        """λ/2π, the reach of the reactive near field."""
        return _LIGHT_MM_MHZ / self.frequency_mhz / (2 * pi)


class NotApplicable(NamedTuple):
    reason: str
    applies_from_mm: float | None = None  # where the source is too near


NEEDS_CONDUCTED = NotApplicable("needs the conducted power: only a radiated power is given, and no gain")
NEEDS_RADIATED = NotApplicable("needs the radiated power: only a conducted power is given, and no gain")


def unknown_power(source: Source) -> NotApplicable:
    return NEEDS_CONDUCTED if source.conducted_mw is None else NEEDS_RADIATED


class Unverified(NamedTuple):
    """A figure that has not been checked against the regulator's text."""

    figure: str  # with the clause to check
    factor: float = inf  # by how much it raises the limit; infinite where it is the limit


class Comparison(NamedTuple):
    """A value against its limit. The two callables put off work that most callers never ask for."""

    value: float
    limit: float
    unit: str
    working: Callable[[], tuple[Step, ...]]
    onsets_mm: Callable[[], Iterable[float]]  # the separations at which the source may begin to pass
    quantity: str  # what `value` is, in words
    readings: tuple[str, ...] = ()  # the choices made where the text is silent
    unverified: Unverified | None = None
    notices: tuple[Notice, ...] = ()
    rounded: float | None = None  # what is compared, where the rule rounds
    rounded_headroom: float | None = None

    @property
    def passed(self) -> bool:
        return at_most(self.value if self.rounded is None else self.rounded, self.limit)

    @property
    def ratio(self) -> float:
        return self.value / self.limit

    @property
    def headroom(self) -> float:
        """The factor on the power at which the verdict changes."""
        return self.limit / self.value if self.rounded_headroom is None else self.rounded_headroom

    @property
    def severity(self) -> tuple[bool, float, float]:
        """Sorts from the best case to the worst."""
        return not self.passed, -self.headroom, self.ratio

    @property
    def rests_on(self) -> Unverified | None:
        """The unverified figure without which this would not pass."""
        needed = self.unverified and not at_most(self.ratio * self.unverified.factor, 1)
        return self.unverified if needed else None


Outcome = Comparison | NotApplicable


def plain_ratio(source: Source, found: Comparison) -> float:
    return found.ratio


def ratio_step(found: Comparison, share: float, factor: float = 1, note: str = "") -> Step:
    """The working of a share that is `factor` times the ratio."""
    formula = "value / limit" if factor == 1 else f"{factor:g} * (value / limit)"
    return Step("r", formula, share, "", {"value": found.value, "limit": found.limit}, note)


class Rule(NamedTuple):
    id: str
    clause: str
    scope: str  # what it compares, and over what range
    evidence: str  # how far its figures have been checked
    judge: Callable[[Source], Outcome]
    radiated: Literal["eirp", "erp"] | None  # the radiated power that it compares, if any
    also_conducted: bool = False  # it compares the greater of that and the conducted power
    # The frequencies at which its limit steps or turns. Between two of them it only rises or falls.
    turning_points_mhz: Callable[[Source], Iterable[float]] = lambda source: ()
    # The separations at which it may allow less than it does just nearer, as where its range ends.
    drops_mm: tuple[float, ...] = ()
    # The source's share of the exposure limit in a sum. None where the rule gives it, or any source, no term.
    share: Callable[[Source, Comparison], float | None] | None = plain_ratio
    share_step: Callable[[Source, Comparison, float], Step] = lambda _, found, share: ratio_step(found, share)
    duty_floor: float = 0.0  # a lower duty cycle earns no further credit
    exemption: bool = True  # False for an evaluation against the exposure limit itself
