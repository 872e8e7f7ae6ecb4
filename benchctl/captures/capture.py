"""Raw samples and the settings that they were taken with: the one input of every measurement."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from benchctl.errors import Notice

if TYPE_CHECKING:
    from benchctl.captures.loss import PathLoss

Kind = Literal["zero-span", "spectrum", "iq", "meter"]
Detector = Literal["peak", "rms", "average", "sample", "normal", "negative-peak", "quasi-peak"]
TraceMode = Literal["write", "max-hold", "min-hold", "average", "view"]
# What a capture was taken for. Zero span on the channel, with the peak detector, unless it says otherwise.
Purpose = Literal[
    "export",  # a user's trace or recording
    "watch",  # for a second or more
    "noise",  # away from the channel
    "survey",  # across the band
    "narrow",  # through a third of the watch's RBW
    "shoulder",  # through a narrow RBW, near the edge of the watch's
    "bandwidth",  # across the signal
    "neighbour",  # on another of the mode's channels
    "early-peak",  # straight after a first watch that was noisy
    "peak",
    "linearity",  # like `peak`, at another attenuation
    "hold",  # max hold, across three RBWs
    "average",  # RMS, across the signal
    "droop",  # with the first watch's settings, after the average
    "cool",  # RMS, straight after the first watch, where its peaks scatter too much to show a droop
    "warm",  # the same again, after the average
    "period",  # over a few periods
    "on-time",  # triggered, over one burst or one train
    "energy",  # the RMS watch
    "fraction",  # a longer RMS watch, for the on fraction of uneven traffic
    "level",  # RMS, with whole points inside a burst
    "leak",  # like `level`, through a third of its RBW
    "rms-noise",  # RMS, away from the channel
    "check",  # to see that the transmitter is still on
    "overload",  # taken again at a safer level
    "meter-peak",
    "meter-average",
    # Of the antenna-port tests. Those across a span have max hold, but for an average PSD.
    "bandwidth-6db",
    "bandwidth-20db",
    "bandwidth-99",
    "psd-survey",  # over the whole signal, to show where its top is
    "psd",
    "psd-thorough",  # over the whole signal, where it is near the limit
    "psd-droop",  # like the first watch, afterwards
    "band-edge",
    "band-edge-long",  # the same, held for longer where it is near the limit
    "hopping-edge",
    "reference",
    "spurious",
    "spurious-low",  # with less attenuation, where the noise was near the limit
    "spurious-fine",  # the same, at 100 kHz
    "spurious-close",  # over one emission
    "spurious-check",  # over a harmonic, with more attenuation
    "spurious-droop",  # like the first watch, afterwards
    "hop-channels",
    "hop-burst",  # triggered, over one burst
    "dwell",  # for two windows
    "dwell-level",  # RMS, with whole points inside a burst
    "dwell-noise",
    # Only in run folders of format 1:
    "range",
    "tile",
    "set-aside",
]


@dataclass(frozen=True)
class Settings:
    """As read back from the instrument, or found in its export. None is unknown."""

    center_hz: float | None = None
    span_hz: float | None = None
    rbw_hz: float | None = None
    vbw_hz: float | None = None
    sweep_time_s: float | None = None  # of a meter: how long it integrated or watched
    detector: Detector | None = None
    trace_mode: TraceMode | None = None
    sweeps: int | None = None
    ref_level_dbm: float | None = None
    attenuation_db: float | None = None
    offset_db: float | None = None  # a level offset or external gain that the levels already include
    trigger_level_dbm: float | None = None
    overloaded: bool | None = None
    noise_bandwidth_hz: float | None = None  # of the RBW filter
    range_dbm: tuple[float, float] | None = None  # of a meter: the levels that it reads rightly


class Envelope(Protocol):
    """An IQ recording's power against time, read from its file a piece at a time."""

    @property
    def samples(self) -> int: ...

    @property
    def points(self) -> int: ...

    @property
    def step_s(self) -> float: ...

    def read(self, first: int, count: int) -> NDArray[np.float32]:
        """The mean power of each point: the capture's unit, made linear."""

    def spectrum(self, first: int, count: int) -> NDArray[np.float64]:
        """The mean power of these points in each of a few bins across the band. The first is at 0 Hz."""


@dataclass(frozen=True, eq=False)
class Capture:
    """Levels in `unit`, at the instrument's input, against seconds or (for a spectrum) hertz."""

    kind: Kind
    levels: NDArray[np.floating]
    x_start: float
    x_stop: float
    unit: str = "dBm"
    instrument: str | None = None
    settings: Settings = field(default_factory=Settings)
    uneven_x: NDArray[np.float64] | None = None  # only where the points are not evenly spaced
    envelope: Envelope | None = None  # of an IQ recording, whose `levels` are only an outline to draw
    # Of a recording too, found as it was read: when its bursts start and stop, and above what level.
    edges_s: NDArray[np.float64] | None = None
    threshold: float | None = None
    warnings: tuple[Notice, ...] = ()  # from reading an export
    name: str = ""  # its path in the run folder, or as the user wrote it
    purpose: Purpose = "export"
    loss: "PathLoss | None" = None  # from the antenna port, for the antenna-port tests

    @property
    def points(self) -> int:
        return self.envelope.samples if self.envelope else len(self.levels)

    @property
    def x_unit(self) -> Literal["s", "Hz"]:
        return "Hz" if self.kind == "spectrum" else "s"

    @property
    def x(self) -> NDArray[np.float64]:
        if self.uneven_x is not None:
            return self.uneven_x
        return np.linspace(self.x_start, self.x_stop, len(self.levels))

    @property
    def x_step(self) -> float:
        return (self.x_stop - self.x_start) / max(len(self.levels) - 1, 1)

    @property
    def loss_db(self) -> NDArray[np.float64]:
        """From the antenna port, at each point. It is 0 where `loss` is not known."""
        hz = self.x if self.kind == "spectrum" else np.full(len(self.levels), self.settings.center_hz or 0.0)
        return self.loss.at(hz) if self.loss else np.zeros(len(hz))

    @cached_property
    def peak(self) -> float:
        return float(self.levels.max())

    @property
    def powers(self) -> NDArray[np.float64]:
        """The levels made linear: in mW, where they are in dBm."""
        return np.exp(self.levels * np.float64(np.log(10) / 10))
