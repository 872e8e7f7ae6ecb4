"""Raw samples and the settings that they were taken with: the one input of the analysis."""

from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from benchctl.errors import Notice

Kind = Literal["zero-span", "spectrum", "iq", "meter"]
Detector = Literal["peak", "rms", "average", "sample", "normal", "negative-peak", "quasi-peak"]
TraceMode = Literal["write", "max-hold", "min-hold", "average", "view"]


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


class Envelope(Protocol):
    """An IQ recording's power against time, in dB, read from its file a piece at a time."""

    @property
    def samples(self) -> int: ...

    @property
    def points(self) -> int: ...

    @property
    def step_s(self) -> float: ...

    def read(self, first: int, count: int) -> NDArray[np.float32]: ...

    def dc_share(self, first: int, count: int) -> float: ...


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
    warnings: tuple[Notice, ...] = ()  # from reading an export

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
