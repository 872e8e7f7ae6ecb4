"""What was measured on a channel, and on what bench."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from benchctl.device import Dtm
from benchctl.errors import Notice


@dataclass(frozen=True)
class PowerReading:
    """The conducted power of one antenna port. Every level includes its path loss."""

    dbm: float
    measured_as: Literal["peak", "burst-average"]
    method: str  # in words, with its clause
    analyzer_dbm: float | None = None
    meter_dbm: float | None = None
    loss_db: float | None = None  # of the path that gave `dbm`
    bandwidth_hz: float | None = None
    capture: str | None = None  # the trace to show, as a key of `Result.captures`


@dataclass(frozen=True)
class Markers:
    """Two markers on a zero-span capture, in the capture's own x."""

    capture: str  # a key of `Result.captures`
    start_s: float
    stop_s: float
    threshold: float | None


@dataclass(frozen=True)
class Mark:
    """A marker on a spectrum. Its level is that at the antenna port."""

    label: str  # "peak", "edge", "reference", "emission" or "channel"
    hz: float
    dbm: float
    is_noise: bool = False  # the analyzer's own


@dataclass(frozen=True)
class DutyReading:
    """`duty` is `on_time_s / period_s` on the basis `period`, and `on_time_s / window_s` on `window`.

    A burst that outlasts the window gives a duty of 1, and its whole length as `on_time_s`. Time that a
    short capture does not cover is in `duty`, and not in `on_time_s`.
    """

    duty: float
    basis: Literal["period", "window", "continuous"]
    on_time_s: float | None
    period_s: float | None  # None where no repeat was seen
    window_s: float
    watched_s: float
    method: str = ""  # in words
    on_time_markers: Markers | None = None
    period_markers: Markers | None = None


@dataclass(frozen=True)
class Reading:
    """One measured figure, and the bounds that its captures put on the truth.

    The bounds leave out the instruments' own uncertainty, which the bench file's budget gives.
    """

    quantity: str  # "power", "duty", "bandwidth", "restricted", or the name of an antenna-port test
    value: float
    unit: str
    lower: float
    upper: float
    clause: str = ""
    captures: tuple[str, ...] = ()  # those that show it, as keys of `Result.captures`
    markers: tuple[Markers, ...] = ()
    port: int = 1
    # Of an antenna-port test:
    hopping: bool = False
    method: str = ""  # in words
    is_bound: bool = False  # the truth is this value or better
    marks: tuple[Mark, ...] = ()
    figures: Mapping[str, float] = field(default_factory=dict, hash=False)  # what the value was worked from


@dataclass(frozen=True)
class Shortfall:
    """Why the bench could not show an antenna-port test in full, and the mend."""

    test: str
    reason: str
    port: int = 1
    hopping: bool = False


@dataclass(frozen=True)
class DtmRecord:
    """What a radio in Direct Test Mode was asked to send, and what it said of its power."""

    asked: Dtm
    power_taken: bool  # False where none was asked for, or its firmware cannot set it
    reported_dbm: int | None  # the level that it says it set


@dataclass(frozen=True)
class Measurement:
    """A channel's readings. `powers` and `duty` are those that the rules judge, as an exhibit gives them."""

    powers: tuple[PowerReading, ...] = ()  # one for each antenna port; none where the power is declared
    duty: DutyReading | None = None
    warnings: tuple[Notice, ...] = ()
    readings: tuple[Reading, ...] = ()
    dtm: DtmRecord | None = None  # where the bench set the radio by Direct Test Mode
    shortfalls: tuple[Shortfall, ...] = ()

    def __add__(self, other: "Measurement") -> "Measurement":
        """Both together. Of two duty cycles, the greater counts."""
        duties = [each.duty for each in (self, other) if each.duty]
        return Measurement(
            self.powers + other.powers,
            max(duties, key=lambda reading: reading.duty, default=None),
            tuple(dict.fromkeys(self.warnings + other.warnings)),
            self.readings + other.readings,
            self.dtm or other.dtm,
            self.shortfalls + other.shortfalls,
        )


@dataclass(frozen=True)
class Instrument:
    role: Literal["analyzer", "meter"]
    maker: str
    model: str
    serial: str
    firmware: str
    loss: str = ""  # as the bench file states it
    cal_due: str | None = None  # ISO date
    # By subject, such as "alignment": what it said before and after each channel. Empty if it was not asked.
    state: Mapping[str, str] = field(default_factory=dict, hash=False)
    loss_points: tuple[tuple[float, float], ...] = ()  # MHz and dB, where `loss` names a file


@dataclass(frozen=True)
class UncertaintyTerm:
    name: str
    limit_db: float
    distribution: Literal["normal", "rectangular", "u-shaped"]  # a normal limit is stated at k = 2
    standard_db: float


@dataclass(frozen=True)
class Uncertainty:
    terms: tuple[UncertaintyTerm, ...]
    expanded_db: float  # k = 2


@dataclass(frozen=True)
class BenchRecord:
    """When and with what a run was measured."""

    date: str  # ISO date and time, with its offset from UTC
    sequence: str
    procedure: str  # the sequence's own description
    instruments: tuple[Instrument, ...]
    versions: Mapping[str, str] = field(default_factory=dict)
    uncertainty: Uncertainty | None = None
    shares_cable: bool = False  # one cable was moved between the analyzer and the meter
