"""DARE RadiPower RPR3006W. A command ends in CR, and each is answered: by its value, OK or an error."""

from dataclasses import dataclass

import numpy as np

from benchctl_sims.emission import Carrier
from benchctl_sims.levels import Floats, to_db, to_linear
from benchctl_sims.meters import meter
from benchctl_sims.meters.meter import Meter, Window
from benchctl_sims.meters.sensor import Sensor, averages_mw, efficiency
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.instrument import Job
from benchctl_sims.scpi.replies import Reply
from benchctl_sims.scpi.syntax import Unit
from benchctl_sims.scpi.values import Choice, Integer, Number

_SENSOR = Sensor("RPR3006W", 10e6, 6e9, 10, 5e-8, 2e-7, 0, 0.5e6, 5e-6)
_SAMPLE_S = 1e-6
_FILTERS = {1: 10, 2: 30, 3: 100, 4: 300, 5: 1000, 6: 3000, 7: 5000}  # samples
_UNDER_RANGE_MW = to_linear(-55)
_MEAN, _PEAK, _BURSTS = 0, 1, 3
_MEASURING = 16


@dataclass(kw_only=True)
class _Settings(meter.Settings):
    frequency_khz: float = 1_300_000
    mode: int = _MEAN
    filter: int = 3
    in_watts: bool = False
    period_ms: int = 1000
    burst_level_dbm: float = -40.0


class RadiPower(Meter):
    line_end = b"\r"
    settings: _Settings

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig, _SENSOR, "D.A.R.E!!, RPR3006W, 2.61")
        self.zero_offset_mw = _SENSOR.drift_mw  # it is never zeroed
        self.preset()
        self.command("RESET", self.reset)
        self.command("ID_NUMBER?", lambda: "SIM.99.234.24.23.0.0.16")
        self.setting("FREQUENCY", "frequency_khz", Number(10_000, 6_000_000))
        self.command("FREQUENCY?", lambda: f"{self.settings.frequency_khz:.0f} kHz")
        self.setting("POWER_OFFSET", "offset_db", Number(-100, 100))
        self.setting("POWER_UNIT", "in_watts", Choice(**{"0": False, "1": True}))
        self.setting("MODE", "mode", Choice(**{str(mode): mode for mode in (_MEAN, _PEAK, _BURSTS)}))
        self.setting("FILTER", "filter", Integer(1, 7))
        self.setting("BM_MEASURE_PERIOD", "period_ms", Integer(1, 60_000))
        self.setting("BM_TRIG_LEVEL", "burst_level_dbm", Number(-50, 10))
        self.command("POWER?", self._read_power)
        self.command("BM_GO", self._log_bursts)
        self.command("BM_STAT?", lambda: str(int(self._bursts is not None)))
        self.command("BM_BURST_COUNT?", lambda: str(len(self._bursts or ())))
        self.command("BM_BURST_DATA_DUMP", lambda: "\n".join(self._bursts or ["NO DATA"]))
        if "left-dirty" in self.quirks:
            vars(self.settings).update(offset_db=-9.5, in_watts=True, mode=_PEAK)

    def preset(self) -> None:
        self.settings = _Settings(offset_on=True, averaging=False)
        self._bursts: list[str] | None = None
        self._read_at_s = self.rig.now_s

    def execute(self, unit: Unit) -> Reply:
        try:
            if unit.nodes[0].startswith("*") and unit.nodes != ("*IDN",):
                raise ScpiError(-113)
            return super().execute(unit) or "OK"
        except ScpiError as error:
            if error.not_understood:
                self.rig.rejected.append(f"{self.role}: {unit.text}")
            return "ERROR 1" if error.code == -113 else "ERROR 50"

    def out_of_range(self) -> None:
        raise ScpiError(-222)

    def window(self) -> Window:
        if self.settings.mode == _PEAK:  # since it was last read
            return Window(max(self.rig.now_s - self._read_at_s, _SAMPLE_S), 0.0, _SENSOR.video_bandwidth_hz)
        return Window(_FILTERS[self.settings.filter] * _SAMPLE_S)

    def zero_failed(self) -> None:
        """It has no command to zero it."""

    def _shown(self, detected_mw: float) -> str:
        settings = self.settings
        power_mw = detected_mw * to_linear(settings.offset_db) / efficiency(settings.frequency_khz * 1e3)
        text = f"{power_mw / 1000:.3e}" if settings.in_watts else f"{to_db(power_mw):.2f}"
        return text if "radipower-decimal-point" in self.quirks else text.replace(".", ",")

    def _read_power(self) -> Reply:
        def tell() -> str:
            assert self.result
            self._read_at_s = self.rig.now_s
            power_mw = self.result.peak_mw if self.settings.mode == _PEAK else self.result.average_mw
            if self.result.overloaded or power_mw < _UNDER_RANGE_MW:
                return "ERROR_602" if self.result.overloaded else "ERROR_603"
            return f"{self._shown(power_mw)} {'W' if self.settings.in_watts else 'dBm'}"

        if self.settings.mode == _BURSTS:
            raise ScpiError(-221)
        self.measure()
        return self.when_done(tell)

    def _log_bursts(self) -> None:
        def plan(start_s: float) -> Job:
            end_s, carriers = (
                start_s + self.settings.period_ms / 1000,
                _SENSOR.detected(self.rig.live_carriers),
            )
            level_mw = to_linear(self.settings.burst_level_dbm - self.settings.offset_db)
            times_s = sorted(pair for each in carriers for pair in _bursts_s(each, level_mw, start_s, end_s))
            from_s, to_s = np.array(times_s).reshape(-1, 2).T
            powers_mw = averages_mw(carriers, from_s, to_s, self.random).tolist() if times_s else []
            lines = [
                f"{round((rise_s - start_s) / _SAMPLE_S)};{round((fall_s - start_s) / _SAMPLE_S)};"
                + self._shown(power_mw)
                for (rise_s, fall_s), power_mw in zip(times_s, powers_mw, strict=True)
            ]
            return Job(end_s, lambda: setattr(self, "_bursts", lines))

        if self.settings.mode != _BURSTS:
            raise ScpiError(-221)
        self._bursts = None
        self.begin(plan, _MEASURING)


def _bursts_s(carrier: Carrier, level_mw: float, from_s: float, to_s: float) -> list[tuple[float, float]]:
    """Those that both rise and fall through the level in this time."""
    gate = carrier.during(from_s, to_s).gate
    first, last = (np.floor((time_s - gate.edges_s[0]) / gate.period_s) for time_s in (from_s, to_s))
    periods = np.arange(first, last + 1)
    lasting = gate.spans_s > 0
    edges_s: Floats = (gate.edges_s[lasting] + gate.period_s * periods[:, None]).ravel()
    powers_mw = gate.levels[lasting] * carrier.burst_mw * carrier.modulation.mean + carrier.leakage_mw
    steps = np.diff(
        np.tile(powers_mw > level_mw, len(periods)).astype(int), prepend=int(powers_mw[-1] > level_mw)
    )
    rises_s, falls_s = edges_s[steps > 0], edges_s[steps < 0]
    rises_s = rises_s[rises_s >= max(from_s, carrier.keyed_s)]
    falls_s = falls_s[(falls_s > rises_s.min(initial=np.inf)) & (falls_s <= min(to_s, carrier.stops_s))]
    return list(zip(rises_s.tolist(), falls_s.tolist(), strict=False))
