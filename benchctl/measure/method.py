"""What a measurement is made of: the request, the sweeps that it asks for, and how it reads them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from benchctl.captures.capture import Capture, Purpose
from benchctl.errors import BenchFault, InputError
from benchctl.quantities import Band
from benchctl.result import Measurement

if TYPE_CHECKING:  # pydantic is slow to import, and `analyze` does not need it
    from benchctl.captures.loss import PathLoss
    from benchctl.inputs.sequence import Sequence

# A sweep that only refines a figure, or draws it, lasts no longer than this. Test modes that time out
# commonly do so after 5 s.
_QUICK_S = 4.0


class Incomplete(BenchFault):
    """This bench cannot show an antenna-port test. The run goes on, and the test does not pass."""


@dataclass(frozen=True, kw_only=True)
class Aims:
    """What one channel's antenna-port tests look for."""

    system: str
    band: Band
    by_average: bool  # the device file asks for the average method, where a peak would serve
    is_first: bool  # of the mode's channels, with which the figures of the whole band are kept
    is_outermost: tuple[bool, bool]  # the lowest of them, and the highest
    psd_limit_dbm: float  # one port's share; a figure near it is measured for longer
    dwell_window_s: Callable[[int, float], float]  # from the channels, and the 20 dB bandwidth in kHz
    restricted: tuple[Band, ...]
    loss: "PathLoss | None" = None  # to the analyzer, on a live bench
    duty: float | None = None  # of the test mode, for an exported average


@dataclass(frozen=True, kw_only=True)
class Request:
    """What is to be measured on one channel, and what the device and bench files say of it."""

    frequency_hz: float = 0.0  # an export is checked against its channel before it is read
    power: bool = True
    duty: bool = True
    window_s: float = 0.1
    system: str = "dts"  # whose clauses are cited
    edition: int = field(default=2013, compare=False)  # of ANSI C63.10, likewise
    declared_bandwidth_hz: float | None = None
    other_channels_hz: tuple[float, ...] = ()
    band: Band | None = None
    analyzer_loss_db: float = 0.0
    meter_loss_db: float | None = None
    live_sequence: "Sequence | None" = None
    port_aims: Aims | None = field(default=None, compare=False)  # None: no antenna-port tests

    @property
    def aims(self) -> Aims:
        assert self.port_aims is not None
        return self.port_aims

    @property
    def sequence(self) -> "Sequence":
        """The settings of a live run. An export needs none."""
        assert self.live_sequence is not None
        return self.live_sequence


@dataclass(frozen=True)
class MeterRange:
    """What a meter can make of a peak."""

    least_peak_dbm: float | None  # at its input; None: it gives only an average
    video_bandwidth_hz: float


@dataclass(frozen=True)
class Limits:
    """What the bench can do."""

    rbws_hz: tuple[float, ...]  # ascending
    max_points: int
    max_frequency_hz: float
    max_attenuation_db: float
    meter: MeterRange | None = None
    retrace_s: float = 0.01  # from the end of one held sweep to the start of the next
    longest_sweep_s: float = float("inf")  # finite once the transmitter has timed out within a sweep
    pauses: bool = False  # the transmitter has been silent for longer than the watch showed
    refused: frozenset[Purpose] = frozenset()  # what the analyzer has shown that it cannot take

    @property
    def quick_s(self) -> float:
        return min(_QUICK_S, self.longest_sweep_s)

    def rbw_at_least(self, rbw_hz: float) -> float:
        return min((step for step in self.rbws_hz if step >= rbw_hz), default=self.rbws_hz[-1])

    def rbw_at_most(self, rbw_hz: float) -> float:
        return max((step for step in self.rbws_hz if step <= rbw_hz), default=self.rbws_hz[0])


@dataclass(frozen=True)
class Sweep:
    """One capture that a method asks for. A purpose that starts with `meter` is read by the meter."""

    purpose: Purpose
    duration_s: float
    rbw_hz: float = 0.0
    points: int = 1001
    center_hz: float | None = None  # None: on the channel
    span_hz: float = 0.0
    detector: Literal["peak", "rms"] = "peak"
    trigger_dbm: float | None = None
    pretrigger_s: float = 0.0
    attenuation_db: float | None = None  # None: as the signal needs
    screenshot: str | None = None  # a name for a picture of the screen, where one is wanted
    holds: int = 1  # sweeps in max hold, which share `duration_s`
    ranged_db: float = 0.0  # added to the level that the analyzer is ranged for
    trigger_wait_s: float | None = None  # None: as the watch showed the transmitter's gaps


class Captures(list[Capture]):
    """Those of one channel at one antenna port, in the order taken."""

    def of(self, *purposes: Purpose) -> list[Capture]:
        return [capture for capture in self if capture.purpose in purposes]

    def last(self, *purposes: Purpose) -> Capture:
        if not (found := self.of(*purposes)):
            raise InputError(f"Its manifest lacks a {purposes[0]} capture; measure again", code="damaged-run")
        return found[-1]


@dataclass(frozen=True)
class Method:
    """`next_sweep` says what to take next, or None once it has enough. `read` gives the figures.

    Either raises a BenchFault where the captures hold no valid measurement.
    """

    activity: str  # in words, for the operator
    next_sweep: Callable[[Captures, Request, Limits], Sweep | None]
    read: Callable[[Captures, Request], Measurement]
    role: Literal["analyzer", "meter"] = "analyzer"
    is_needed: Callable[[Request], bool] = lambda request: True


def setting(
    capture: Capture, name: Literal["rbw_hz", "center_hz", "attenuation_db", "noise_bandwidth_hz"]
) -> float:
    """A figure that every live capture has."""
    value = getattr(capture.settings, name)
    if value is None:
        raise InputError(f"{capture.name}: its settings lack {name}; measure again", code="damaged-run")
    return float(value)


def rbw_of(capture: Capture) -> float:
    return setting(capture, "rbw_hz")
