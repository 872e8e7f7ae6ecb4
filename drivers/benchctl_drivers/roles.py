"""What a bench may ask of an analyzer and of a power meter, whatever their make."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str
    firmware: str


@dataclass(frozen=True)
class AnalyzerLimits:
    """What a model can do, from its data sheet. Options and firmware vary, so trust the read-back."""

    max_frequency_hz: float
    rbws_hz: tuple[float, ...]  # ascending; those that serve both in a span and in zero span
    max_points: int
    max_attenuation_db: float
    max_ref_level_dbm: float
    max_input_dbm: float  # safe, with the attenuator at 20 dB or more
    noise_bandwidth_ratio: float  # the RBW filter's noise bandwidth over its 3 dB width
    # Where some RBWs are analogue and the rest digital: the first and last of them, and their own ratio.
    analogue_filters: tuple[float, float, float] | None = None
    counts_holds: bool = False  # one start makes many sweeps in max hold; else each is started by itself

    def noise_bandwidth_hz(self, rbw_hz: float) -> float:
        first_hz, last_hz, ratio = self.analogue_filters or (0.0, 0.0, 0.0)
        return rbw_hz * (ratio if first_hz <= rbw_hz <= last_hz else self.noise_bandwidth_ratio)


@dataclass(frozen=True)
class Condition:
    """One thing that an analyzer says of its own fitness to measure."""

    subject: str  # "alignment", "RF input"
    state: str  # in words
    # "notable": the operator must be told, though its readings stand. "unfit": they do not.
    fitness: Literal["fit", "notable", "unfit"] = "fit"
    advice: str = ""


@dataclass(frozen=True)
class Sweep:
    """One acquisition: as asked for, or as read back.

    Where a model cannot take a figure, the driver asks for its next step up, or for its highest.
    It adds attenuation where the reference level needs it.
    """

    center_hz: float
    span_hz: float  # 0: zero span
    rbw_hz: float
    vbw_hz: float
    sweep_time_s: float  # in a span, the least: the driver never sweeps faster than the filters allow
    points: int
    ref_level_dbm: float
    attenuation_db: float
    detector: Literal["peak", "rms"] = "peak"
    max_hold_sweeps: int = 0  # 0: one clear-write sweep
    trigger_level_dbm: float | None = None  # video trigger, rising edge; None: free run
    pretrigger_s: float = 0.0  # read back as 0 where the model has none


@dataclass(frozen=True, eq=False)
class Trace:
    levels_dbm: "NDArray[np.float32]"
    sweep: Sweep  # as read back
    overloaded: bool | None  # None: the model has no status bit for it


@dataclass(frozen=True)
class Screenshot:
    data: bytes
    suffix: str  # ".png", ".gif", ".bmp"


@dataclass(frozen=True)
class MeterLimits:
    """What the meter can do with the sensor that it has."""

    min_frequency_hz: float
    max_frequency_hz: float
    min_average_dbm: float  # the least at which noise and zero drift stay under 0.1 dB
    min_peak_dbm: float | None  # the same for a peak; None: it measures average power only
    max_dbm: float
    max_input_dbm: float  # safe
    video_bandwidth_hz: float | None


@dataclass(frozen=True)
class Reading:
    dbm: float | None  # None: nothing to measure (no trigger, or under the noise)
    duration_s: float  # how long the meter integrated or watched
    overloaded: bool = False


class Instrument(ABC):
    """An open instrument. Every operation ends by its deadline, or raises an InstrumentError."""

    identity: Identity
    family_name: str

    @abstractmethod
    def reset(self) -> None:
        """Clear all that the last user may have left, read it back, and leave the input protected."""

    @abstractmethod
    def recover(self) -> None:
        """After an error: reopen the link, check the identity, stop any operation, forget the settings."""

    @abstractmethod
    def close(self) -> None:
        """Release the link. Never raises."""


class Analyzer(Instrument):
    limits: AnalyzerLimits

    @abstractmethod
    def acquire(self, sweep: Sweep, *, trigger_wait_s: float = 0.0) -> Trace:
        """Set up, read back, sweep and fetch. Raises NoTrigger when none comes in `trigger_wait_s`."""

    @abstractmethod
    def screenshot(self) -> Screenshot | None:
        """The screen as it is, or None where the model offers none."""

    def find_top_frequency(self) -> None:
        """Lower `limits.max_frequency_hz` to this unit's own, where an option sets it. This may preset it."""

    def conditions(self) -> tuple[Condition, ...]:
        """Its alignment now, and whatever else bears on every level. An unfit analyzer still sweeps."""
        return ()


class PowerMeter(Instrument):
    limits: MeterLimits

    @abstractmethod
    def zero(self) -> None:
        """Zero the sensor. The transmitter must be off."""

    @abstractmethod
    def read_peak(self, frequency_hz: float, *, watch_s: float, bursts: bool = True) -> Reading:
        """The envelope's peak, of a signal that is on at least once in every `watch_s`.

        Without `bursts` the signal is known to stay on, so no burst is waited for.
        """

    @abstractmethod
    def read_average(self, frequency_hz: float, *, integration_s: float) -> Reading:
        """The ungated mean over `integration_s`, or the next longer time that the meter offers."""
