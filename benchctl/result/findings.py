"""What a rule says of a channel, and what a rule set says of radios together and of the whole device."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Status = Literal["pass", "fail", "not-applicable"]
Verdict = Literal["pass", "fail"]


@dataclass(frozen=True)
class Step:
    """One line of working: `symbol = formula = value unit`.

    `formula` is a Python expression in the names of `inputs`, numbers, `pi`, `+ - * / **`, and
    `sqrt`, `log10`, `max`, `min` and `round` (half up, to a whole number). An underscore starts a
    subscript. Every view typesets this one form, and the tests evaluate it.
    """

    symbol: str
    formula: str
    value: float
    unit: str = ""
    inputs: Mapping[str, float] = field(default_factory=dict)
    note: str = ""  # the inputs' units, or the table that a figure is from


@dataclass(frozen=True)
class Finding:
    """One rule on one channel. The last four figures say what would pass, each with all else unchanged.

    They are in a device file's terms: the burst power of one port, and the gain of one antenna.
    """

    rule: str
    status: Status
    reason: str
    clause: str = ""
    value: float | None = None  # rounded only where the rule says so
    unrounded: float | None = None
    limit: float | None = None
    unit: str = ""
    ratio: float | None = None
    margin_db: float | None = None  # how far the power may rise before the verdict changes
    frequency_mhz: float | None = None  # where it was judged: in a band, the worst frequency
    working: tuple[Step, ...] = ()
    min_separation_mm: float | None = None
    max_power_dbm: float | None = None
    max_gain_dbi: float | None = None
    max_duty: float | None = None


@dataclass(frozen=True)
class Term:
    """One radio's share of a sum. `value` is None where the radio fits no term."""

    radio: str
    mode: str
    rule: str | None
    value: float | None
    reason: str = ""
    working: tuple[Step, ...] = ()  # from the channel's power to `value`; empty where no rule gives it


@dataclass(frozen=True)
class Sum:
    rules: str
    radios: tuple[str, ...]
    value: float | None
    limit: float
    status: Verdict
    clause: str = ""
    reason: str = ""
    terms: tuple[Term, ...] = ()
    exempt: bool = False  # it passes with no term from a calculated power density
    presumed: bool = False  # its radios are the technologies that the modes' names show
    # The sum that `exempt` rests on, where a calculated power density gives a term of this one.
    by_exemptions: "Sum | None" = None


@dataclass(frozen=True)
class Headroom:
    """The whole device under one rule set, sums included. Each figure holds with all else unchanged."""

    margin_db: float | None  # how far every power could rise together; None where no power passes
    min_separation_mm: float | None  # the same for every mode; None where none passes
    max_gain_dbi: float | None  # the same for every antenna; None where none passes, or any does
    limiting_sum: tuple[str, ...] = ()  # the radios whose sum sets the margin; empty where a channel does
    needs_gain: tuple[str, ...] = ()  # the modes that state no gain, where nothing else fails the set


@dataclass(frozen=True)
class Solved:
    """A figure that was found for a mode, and not stated. The other of the two is None."""

    mode: str
    radio: str | None
    status: Verdict  # `fail` where no figure passes
    min_separation_mm: float | None = None
    max_gain_dbi: float | None = None  # None with `pass`: any gain passes
