"""A power meter without its dialect: zeroing, triggering, averaging and corrections."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchctl_sims.emission import Carrier
from benchctl_sims.levels import Floats, to_db, to_linear
from benchctl_sims.meters.sensor import Sensor, average_mw, efficiency, next_burst_s, peak_mw
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.instrument import Instrument, Job
from benchctl_sims.scpi.replies import Reply, Wait
from benchctl_sims.scpi.status import Register
from benchctl_sims.scpi.syntax import Unit

NOT_A_NUMBER = 9.91e37
_CALIBRATING, _MEASURING = 1, 16  # in the operation register
_ZERO_REFUSED_OVER_DRIFT = 100  # less RF than this is taken for drift, and zeroed out
_MAX_WINDOWS = 1024  # computed for one reading


@dataclass(kw_only=True)
class Settings:
    frequency_hz: float = 50e6
    continuous: bool = False
    averaging: bool = True
    count: int = 4
    count_auto: bool = True
    offset_db: float = 0.0
    offset_on: bool = False
    duty_percent: float = 1.0
    duty_on: bool = False
    calibration_percent: float = 100.0
    trigger_source: str = "IMM"
    trigger_level_mw: float = 1.0
    trigger_level_auto: bool = False
    trigger_rising: bool = True
    trigger_delay_s: float = 0.0
    auto_trigger: bool = False
    binary: bool = False
    big_endian: bool = True

    @property
    def trigger_level_dbm(self) -> float:
        return to_db(self.trigger_level_mw)

    @trigger_level_dbm.setter
    def trigger_level_dbm(self, level_dbm: float) -> None:
        self.trigger_level_mw = to_linear(level_dbm)


@dataclass(frozen=True)
class Window:
    """What one reading watches, from its trigger or from when it starts."""

    length_s: float | None  # None: the burst that triggered it
    offset_s: float = 0.0
    video_bandwidth_hz: float = 0.0  # 0: the peak is only the highest average


@dataclass(frozen=True)
class Result:
    average_mw: float
    peak_mw: float
    overloaded: bool


class Meter(Instrument):
    settings: Settings
    min_trigger_mw = 0.01

    def __init__(self, rig: Rig, sensor: Sensor, identity: str) -> None:
        super().__init__(rig, "meter", rig.scene.quirks)
        self.sensor, self.identity = sensor, identity
        self.result: Result | None = None
        self.zero_offset_mw = sensor.drift_mw * (30 if "left-dirty" in self.quirks else 1)
        self._bus_triggered = False
        self.power_status = Register(self.status.questionable, 8)
        self.calibration_status = Register(self.status.questionable, 256)
        if "meter-goes-mute" in self.quirks:
            self.mute_after = 30
        if "left-dirty" in self.quirks:
            self.report(ScpiError(-113))

    def declare_scpi(self) -> None:
        """The commands that every SCPI meter has."""
        self.declare_error_queue()
        self.declare_status()
        self.declare_register(":STATus:QUEStionable:POWer[:SUMMary]", self.power_status)
        self.declare_register(":STATus:QUEStionable:CALibration[:SUMMary]", self.calibration_status)
        for keyword, bit in {"CALibrating": _CALIBRATING, "MEASuring": _MEASURING, "TRIGger": 32}.items():
            self._declare_activity(f":STATus:OPERation:{keyword}[:SUMMary]:CONDition?", bit)
        self.command(":ABORt<1>", self.abort)
        self.command(":INITiate<1>[:IMMediate]", self.initiate)
        for header in ("*TRG", ":TRIGger<1>[:IMMediate]"):
            self.command(header, self._trigger)

    def _declare_activity(self, pattern: str, bit: int) -> None:
        self.command(pattern, lambda: self.style.integer(2 if self.status.operation.condition & bit else 0))

    @abstractmethod
    def window(self) -> Window: ...

    @abstractmethod
    def zero_failed(self) -> None: ...

    def hears(self, unit: Unit) -> bool:
        return super().hears(unit) and ("meter-only-identifies" not in self.quirks or unit.nodes == ("*IDN",))

    @property
    def measuring(self) -> bool:
        return bool(self.status.operation.condition & _MEASURING)

    def invalidate(self) -> None:
        self.result = None
        if self.measuring:
            self.replan()

    def zero(self, *, isolated: bool) -> None:
        def plan(start_s: float) -> Job:
            sensor, end_s = self.sensor, start_s + self.sensor.zero_time_s
            carriers = [] if isolated else sensor.detected(self.rig.live_carriers)
            rf_mw = average_mw(carriers, np.array([start_s]), np.array([end_s]), self.random)

            def finish() -> None:
                failed = rf_mw > sensor.drift_mw * _ZERO_REFUSED_OVER_DRIFT
                self.calibration_status.set(2 * failed)
                if failed:
                    self.zero_failed()
                else:
                    self.zero_offset_mw = self.random.normal(0, sensor.noise_mw / 2) - rf_mw

            return Job(end_s, finish)

        self.result = None
        self.begin(plan, _CALIBRATING)

    def initiate(self) -> Reply:
        if self.status.operation.condition & _CALIBRATING:
            return self.when_done(self.initiate)
        if self.settings.continuous or self.busy:
            raise self.not_idle()
        self.measure()
        return None

    def not_idle(self) -> ScpiError:
        return ScpiError(-213)

    def fetch(self, reading: Callable[[], Reply]) -> Wait:
        if self.settings.continuous and not self.busy:
            self.measure()
        return self.when_done(reading)

    def measure(self) -> None:
        self.result, self._bus_triggered = None, False
        self.begin(self._plan_reading, _MEASURING)

    def _trigger(self) -> None:
        if not self.busy or self.job:
            raise ScpiError(-211)
        self._bus_triggered = True
        self.replan()

    def readings_averaged(self) -> int:
        settings = self.settings
        if not settings.averaging:
            return 1
        if settings.count_auto:  # longer, the nearer the signal is to the noise
            mean_mw = sum(carrier.mean_mw(self.rig.now_s) for carrier in self.rig.live_carriers)
            needed = (2000 * self.sensor.noise_mw / max(mean_mw, self.sensor.noise_mw)) ** 2
            settings.count = 2 ** min(math.ceil(math.log2(max(needed, 1))), 9)
        return settings.count

    def _windows_s(self, carriers: list[Carrier], start_s: float, count: int) -> tuple[Floats, Floats] | None:
        settings, window = self.settings, self.window()
        if window.length_s and (settings.trigger_source == "IMM" or self._bus_triggered):
            edges_s = np.linspace(start_s, start_s + count * window.length_s, min(count, _MAX_WINDOWS) + 1)
            return edges_s[:-1], edges_s[1:]
        if settings.trigger_source != "INT" and window.length_s:
            return None  # nothing is cabled to the trigger input
        level_mw = settings.trigger_level_mw / (to_linear(settings.offset_db) if settings.offset_on else 1)
        if settings.trigger_level_auto:
            level_mw = max((carrier.peak_mw for carrier in carriers), default=0) / 2
        windows_s = []
        for _ in range(min(count, _MAX_WINDOWS)):
            rise_s, fall_s = next_burst_s(carriers, max(level_mw, self.min_trigger_mw), start_s)
            if settings.auto_trigger and rise_s > start_s + 0.3:
                rise_s, fall_s = start_s + 0.3, start_s + 0.301
            if math.isinf(rise_s):
                return None
            from_s = (
                (rise_s if settings.trigger_rising else fall_s) + settings.trigger_delay_s + window.offset_s
            )
            windows_s.append((from_s, from_s + window.length_s) if window.length_s else (rise_s, fall_s))
            start_s = max(windows_s[-1][1], rise_s) + 1e-6
        from_all_s, to_all_s = np.array(windows_s).T
        return from_all_s, to_all_s

    def _plan_reading(self, start_s: float) -> Job | None:
        sensor, carriers = self.sensor, self.sensor.detected(self.rig.live_carriers)
        if not (windows_s := self._windows_s(carriers, start_s, self.readings_averaged())):
            return None
        from_s, to_s = windows_s
        noise_mw = self.random.normal(0, sensor.noise_mw / math.sqrt(max(float(np.sum(to_s - from_s)), 1e-3)))
        top_mw = mean_mw = average_mw(carriers, from_s, to_s, self.random)
        if video_hz := self.window().video_bandwidth_hz:
            top_mw = peak_mw(carriers, from_s, to_s, video_hz, self.random)
            top_mw += (
                sensor.peak_noise_mw
                * (video_hz / sensor.video_bandwidth_hz) ** 0.3
                * self.random.uniform(0.8, 1)
            )
        error_mw = self.zero_offset_mw + noise_mw
        result = Result(mean_mw + error_mw, top_mw + error_mw, sensor.overloaded_by(self.rig.live_carriers))
        return Job(max(float(to_s[-1]), start_s), lambda: self.completed(result))

    def completed(self, result: Result) -> None:
        self.result = result

    def corrected_mw(self, *, peak: bool) -> float:
        settings = self.settings
        if not self.result:
            raise ScpiError(-230)
        power_mw = self.result.peak_mw if peak else self.result.average_mw
        known = self.sensor.knows_calibration
        power_mw /= efficiency(settings.frequency_hz) if known else settings.calibration_percent / 100
        if settings.offset_on:
            power_mw *= to_linear(settings.offset_db)
        if settings.duty_on and not peak:
            power_mw /= settings.duty_percent / 100
        return power_mw


def in_unit(power_mw: float, unit: str) -> float:
    if unit == "W":
        return power_mw / 1000
    return to_db(power_mw) + (106.99 if unit == "DBUV" else 0.0) if power_mw > 0 else NOT_A_NUMBER
