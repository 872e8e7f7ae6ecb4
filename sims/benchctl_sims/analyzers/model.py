"""An analyzer's data sheet, and its settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from benchctl_sims.modulation import NOISE_BANDWIDTH_RATIO, Detector
from benchctl_sims.scene import Scene
from benchctl_sims.scpi.values import Number

T = TypeVar("T")

_PRESELECTED_DB = 30.0  # how much higher the intercepts are behind a preselector


@dataclass(frozen=True, kw_only=True)
class Model:
    rbw: Number
    vbw: Number
    attenuation: Number
    points: Number
    preset_points: int
    swept_time: Number
    zero_span_time: Number
    noise_dbm_per_hz: float  # with no attenuation
    compression_dbm: float  # the mixer level that reads 1 dB low
    overload_dbm: float = math.inf  # the mixer level that sets the overload bit
    zero_span_rbws_hz: tuple[float, ...] = ()  # beyond those of a span
    min_span_hz: float = 10.0
    max_ref_level_dbm: float = 30.0
    max_mixer_dbm: float = -10.0  # the preset limit on reference level less attenuation
    headroom_db: float = math.inf  # over the reference level, before the IF clips
    sweep_factor: float = 2.5  # the auto sweep time is this times span / RBW²
    overhead_s: float = 0.0  # between the end of a sweep and its completion
    cleared_dbm: float = -200.0
    analogue_rbws_hz: tuple[float, float] = (0.0, 0.0)  # the first and the last
    analogue_poles: int = 4
    slew_s_per_hz: float = 4e-12  # the least time in which the local oscillator crosses a span
    noise_rises: tuple[tuple[float, float], ...] = ((7.5e9, 4), (15e9, 7), (26.5e9, 12))  # Hz, dB
    second_harmonic_dbm: float = 45.0  # the mixer's intercept, SHI
    third_order_dbm: float = 15.0  # its two-tone intercept, TOI
    preselected_hz: float = math.inf  # above this, a tracking filter keeps the fundamental from the mixer

    def harmonic_dbc(self, order: int, mixer_dbm: float, fundamental_hz: float) -> float:
        """The mixer's own second or third harmonic. A third lies 9.54 dB under a two-tone product."""
        preselected_db = _PRESELECTED_DB if order * fundamental_hz > self.preselected_hz else 0.0
        if order == 2:
            return mixer_dbm - self.second_harmonic_dbm - preselected_db
        return 2 * (mixer_dbm - self.third_order_dbm - preselected_db) - 9.54

    def noise_bandwidth_hz(self, rbw_hz: float) -> float:
        """A digital filter is Gaussian. An analogue one is a row of equal resonators, and passes more."""
        if not self.analogue_rbws_hz[0] <= rbw_hz <= self.analogue_rbws_hz[1]:
            return NOISE_BANDWIDTH_RATIO * rbw_hz
        poles = self.analogue_poles
        area: float = math.pi / 2 * math.comb(2 * poles - 2, poles - 1) / 4 ** (poles - 1)
        return rbw_hz * area / math.sqrt(2 ** (1 / poles) - 1)


@dataclass(kw_only=True)
class Settings:
    center_hz: float
    span_hz: float
    points: int
    max_mixer_dbm: float
    big_endian: bool = False
    frequency_offset_hz: float = 0.0
    rbw_hz: float = 1e6
    rbw_auto: bool = True
    vbw_hz: float = 1e6
    vbw_auto: bool = True
    sweep_time_s: float = 1.0
    sweep_time_auto: bool = True
    sweep_type: str = "AUTO"
    ref_level_dbm: float = 0.0  # at the input, without the offset
    ref_offset_db: float = 0.0
    range_db: float = 100.0
    attenuation_db: float = 10.0
    attenuation_auto: bool = True
    preamp: bool = False
    rf_input: int = 1  # only the first has a cable on it
    external_gain_db: float = 0.0
    corrections: bool = False
    correction_table: bool = False
    impedance_ohm: float = 50.0
    calibrator_hz: float = 0.0  # of the internal signal, where that has taken the RF input's place
    calibrator_dbm: float = -25.0
    unit: str = "DBM"
    detector: str = "normal"  # a Detector, "auto-peak", or "average", which follows the average type
    detector_auto: bool = True
    average_type: Detector = "log"
    averaging: bool = False
    trace_mode: str = "WRIT"
    count: int = 1
    continuous: bool = True
    trigger_source: str = "IMM"
    trigger_level: float = -25.0  # in the family's own unit
    trigger_rising: bool = True
    trigger_delay_s: float = 0.0
    trigger_delay_on: bool = False
    trigger_offset_s: float = 0.0
    trigger_offset_on: bool = False
    auto_trigger: bool = False
    auto_trigger_s: float = 0.1
    gated: bool = False
    data_format: str = "ASC"
    application: str = "SA"
    measurement: str = "SAN"

    @property
    def start_hz(self) -> float:
        return self.center_hz - self.span_hz / 2

    @start_hz.setter
    def start_hz(self, start_hz: float) -> None:
        self._sweep_between(start_hz, max(self.stop_hz, start_hz + 10))

    @property
    def stop_hz(self) -> float:
        return self.center_hz + self.span_hz / 2

    @stop_hz.setter
    def stop_hz(self, stop_hz: float) -> None:
        self._sweep_between(min(self.start_hz, stop_hz - 10), stop_hz)

    def _sweep_between(self, start_hz: float, stop_hz: float) -> None:
        self.center_hz, self.span_hz = (start_hz + stop_hz) / 2, stop_hz - start_hz

    @property
    def shown_ref_level_dbm(self) -> float:
        return self.ref_level_dbm + self.ref_offset_db

    @shown_ref_level_dbm.setter
    def shown_ref_level_dbm(self, level_dbm: float) -> None:
        self.ref_level_dbm = level_dbm - self.ref_offset_db

    @property
    def division_db(self) -> float:
        return self.range_db / 10

    @division_db.setter
    def division_db(self, division_db: float) -> None:
        self.range_db = division_db * 10


def covering(
    scene: Scene, by_top_hz: Mapping[float, T], on_request: Mapping[float, T] | None = None
) -> tuple[float, T]:
    """The model that the scene asks for; or else the smallest that reaches its signals, or the largest."""
    if (asked_hz := scene.analyzer_top_hz) is not None:
        models = {**by_top_hz, **(on_request or {})}
        if not (found := [each for each in models.items() if math.isclose(each[0], asked_hz)]):
            tops = ", ".join(f"{top_hz / 1e9:g}" for top_hz in sorted(models))
            raise ValueError(f"no {scene.analyzer} ends at {asked_hz / 1e9:g} GHz; choose from {tops} GHz")
        return found[0]
    needed_hz = max((signal.frequency_hz + signal.bandwidth_hz for signal in scene.signals), default=2.5e9)
    top_hz = min((top_hz for top_hz in by_top_hz if top_hz >= needed_hz), default=max(by_top_hz))
    return top_hz, by_top_hz[top_hz]
