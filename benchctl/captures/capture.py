"""Raw samples and the settings that they were taken with: the one input of the analysis."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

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

    @property
    def x(self) -> NDArray[np.float64]:
        if self.uneven_x is not None:
            return self.uneven_x
        return np.linspace(self.x_start, self.x_stop, len(self.levels))

    @property
    def x_step(self) -> float:
        return (self.x_stop - self.x_start) / max(len(self.levels) - 1, 1)
