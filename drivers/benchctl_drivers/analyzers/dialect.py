"""How a family of analyzers is described: its commands, and the values that a model takes."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from benchctl_drivers.roles import AnalyzerLimits, Sweep


@dataclass(frozen=True)
class Flag:
    """Some bits of a status register."""

    query: str
    mask: int


@dataclass(frozen=True)
class Calibrator:
    """An internal signal that can take the place of the RF input. Only `doctor` uses it."""

    on: tuple[str, ...]
    off: str
    frequency_hz: float
    level_dbm: float


@dataclass(frozen=True)
class Screen:
    """How to fetch a screenshot. `{name}` in a command stands for a new file name."""

    suffix: Literal[".png", ".gif", ".bmp"]
    query: str
    store: tuple[str, ...] = ()
    delete: tuple[str, ...] = ()
    in_block: bool = True  # else a bare bitmap


@dataclass(frozen=True)
class Alignment:
    """A condition register that says whether the analyzer is aligned. Each mask has its meaning in words."""

    query: str
    advice: str  # how to align it
    unfit: Mapping[int, str]
    notable: Mapping[int, str] = field(default_factory=dict)
    auto: str | None = None  # a query for the mode of automatic alignment, where its alert can be silenced


@dataclass(frozen=True)
class Leftover:
    """A setting that may outlast a preset, and that no other read-back shows."""

    subject: str
    header: str
    value: str
    reads: str  # a regular expression for the read-back of `value`


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """A family's commands. A setting is given by its header, and is read back by that with a `?`."""

    language: tuple[str, ...] = ()  # sent before all else, to a unit that may not be set to SCPI
    preset: tuple[str, ...]
    optional: tuple[str, ...] = ()  # sent after the preset; some firmware rejects them
    setup: tuple[str, ...]  # sent after those
    mode: Mapping[str, str] = field(default_factory=dict)  # queries, and the replies of a plain analyzer
    fixed: Mapping[str, str]  # settings that bear on every level, read back for each acquisition
    error_query: str | None = ":SYST:ERR?"
    alignment: Alignment | None = None
    leftovers: tuple[Leftover, ...] = ()
    transducers: str | None = None  # the header of R&S transducer factors
    swept: tuple[str, str] | None = None  # the setting that forbids FFT analysis

    center: str = ":FREQ:CENT"
    span: str = ":FREQ:SPAN"
    rbw: str = ":BAND:RES"
    vbw: str = ":BAND:VID"
    sweep_time: str = ":SWE:TIME"
    auto_sweep_time: str | None = None  # couples it to the span; else the driver allows only for the filters
    points: str = ":SWE:POIN"  # never sent to a model that has only one count
    points_query: str | None = None  # for such a model: asked only if a trace has fewer than that count
    attenuation: str = ":POW:ATT"
    ref_level: str = ":DISP:WIND:TRAC:Y:RLEV"
    trace_mode: str = ":TRAC1:MODE"
    write_mode: str = "WRIT"
    hold_mode: str = "MAXH"
    # Where one start can make many sweeps in max hold: the header of their count, and its least value.
    hold_count: tuple[str, int] | None = None
    reads_trace_mode: bool = True
    detector: str
    rms_detector: str = "RMS"
    power_averaging: tuple[str, str] | None = None  # the setting that makes `rms_detector` average power
    averages_power: bool = False  # after a preset it does so even without that setting

    trigger_source: str = ":TRIG:SOUR"
    trigger_switch: str | None = None  # given where free run is a switch, and not a source
    trigger_level: str = ":TRIG:VID:LEV"
    display_range: str | None = None  # a query; given where the trigger level is in percent of that range
    trigger_offset: str | None = None  # negative for a pre-trigger
    trigger_offset_switch: str | None = None
    triggers_anywhere: bool = True  # else only in zero span, with the peak detector

    continuous: str = ":INIT:CONT"
    start: str = ":INIT:IMM"
    abort: str | None = ":ABOR"
    # "polled": by *OPC and *ESR?. "blocking": by *OPC? alone. "hasty": *OPC? may answer before the end.
    completion: Literal["polled", "blocking", "hasty"] = "polled"
    duration: str | None = None  # a query for how long a sweep really takes
    span_slack: float = 1.5  # else, how many times its sweep time a span may take

    trace: str = ":TRAC:DATA? TRACE1"
    binary: bool = True  # a block of little-endian float32; else a list in ASCII
    overload: tuple[Flag, ...] = ()
    invalid: Mapping[str, Flag] = field(default_factory=dict)  # by what each says of the trace
    screen: Screen | None = None
    calibrator: Calibrator | None = None
    advice: str | None = None  # what to try when it falls silent


@dataclass(frozen=True, kw_only=True)
class Ranges:
    """The values that a model takes."""

    max_frequency_hz: float
    min_span_hz: float = 10.0
    rbws_hz: tuple[float, ...]
    vbws_hz: tuple[float, ...]
    noise_bandwidth_ratio: float = 1.065  # a Gaussian filter's
    analogue_filters: tuple[float, float, float] | None = None  # as in AnalyzerLimits
    points: Sequence[int]  # ascending
    points_if_fixed: int | None = None  # given where some units reject the points command
    zero_span_time_s: tuple[float, float]
    span_time_s: tuple[float, float]
    max_pretrigger_s: float = math.inf
    attenuation_step_db: float
    max_attenuation_db: float
    ref_level_dbm: tuple[float, float]
    max_input_dbm: float = 30.0

    @property
    def limits(self) -> AnalyzerLimits:
        return AnalyzerLimits(
            max_frequency_hz=self.max_frequency_hz,
            rbws_hz=self.rbws_hz,
            max_points=self.points[-1],
            max_attenuation_db=self.max_attenuation_db,
            max_ref_level_dbm=self.ref_level_dbm[1],
            max_input_dbm=self.max_input_dbm,
            noise_bandwidth_ratio=self.noise_bandwidth_ratio,
            analogue_filters=self.analogue_filters,
        )

    def fit(self, sweep: Sweep) -> Sweep:
        """The nearest sweep that the model takes, so that nothing is left to its own rounding."""
        room_hz = 2 * min(sweep.center_hz, self.max_frequency_hz - sweep.center_hz)
        time_s = _clamp(sweep.sweep_time_s, *(self.span_time_s if sweep.span_hz else self.zero_span_time_s))
        notches = math.ceil(sweep.attenuation_db / self.attenuation_step_db - 1e-9)
        pretriggered = sweep.trigger_level_dbm is not None and not sweep.span_hz
        return replace(
            sweep,
            span_hz=sweep.span_hz and max(min(sweep.span_hz, room_hz), self.min_span_hz),
            rbw_hz=_step_up(sweep.rbw_hz, self.rbws_hz),
            vbw_hz=_step_up(sweep.vbw_hz, self.vbws_hz),
            sweep_time_s=time_s,
            points=self._points(sweep.points),
            attenuation_db=_clamp(notches * self.attenuation_step_db, 0, self.max_attenuation_db),
            ref_level_dbm=_clamp(round(sweep.ref_level_dbm, 2), *self.ref_level_dbm),
            pretrigger_s=pretriggered
            * _clamp(sweep.pretrigger_s, 0, min(0.9 * time_s, self.max_pretrigger_s)),
        )

    def _points(self, wanted: int) -> int:
        return self.points[min(bisect_left(self.points, wanted), len(self.points) - 1)]


def steps(mantissas: Sequence[float], least: float, most: float) -> tuple[float, ...]:
    """A series such as 1-3-10, from `least` to `most`."""
    series = (round(mantissa * 10.0**exponent, 3) for exponent in range(9) for mantissa in mantissas)
    return tuple(value for value in series if least <= value <= most)


def _step_up(wanted: float, offered: Sequence[float]) -> float:
    return offered[min(bisect_left(offered, wanted * (1 - 1e-9)), len(offered) - 1)]


def _clamp(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
