"""Anritsu ML2495A with an MA2411B sensor. It is not SCPI: a command names its channel or sensor first."""

from collections.abc import Callable
from dataclasses import dataclass

from benchctl_sims.meters import meter
from benchctl_sims.meters.meter import Meter, Window, in_unit
from benchctl_sims.meters.sensor import Sensor, efficiency
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.commands import Call
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.replies import Reply
from benchctl_sims.scpi.values import DB, DBM, HERTZ, SECONDS, SWITCH, Choice, Integer, Kind, Number, Style

_MA2411B = Sensor("MA2411B", 300e6, 40e9, 20, 2e-4, 1e-3, 12, 50e6, 5e-3)
_FASTEST_SAMPLING_HZ = 62.5e6
_SAMPLES = 220_000  # in one capture, so a longer one is sampled more slowly
_CW_READING_S = 0.02


@dataclass(kw_only=True)
class _Settings(meter.Settings):
    unit: str = "DBM"
    mode: str = "CW"
    display: str = "PROF"
    measurement: int = 1
    capture_s: float = 10e-6
    factor_source: str = "FREQ"
    sweep_averaging: bool = False
    sweep_count: int = 16


class Ml2495a(Meter):
    style = Style(real="{:.6E}".format, switch=("OFF", "ON"))
    settings: _Settings

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig, _MA2411B, "ANRITSU,ML2495A,SIM0000014,2.20")
        self.preset()
        self._declare_settings()
        self._declare_readings()
        if "left-dirty" in self.quirks:
            dirt = {"offset_db": -9.5, "offset_on": True, "unit": "W", "factor_source": "MAN", "mode": "PMOD"}
            vars(self.settings).update(dirt, trigger_source="EXT", sweep_averaging=True)

    def preset(self) -> None:
        self.settings, self.result = _Settings(continuous=True), None

    def _field(self, header: str, of: str, name: str, kind: Kind) -> None:
        """Declare a setting `of` a channel, a sensor or a mode. Its query repeats all of that."""
        leading = [Choice(word) for word in of.split(",")]

        def write(call: Call) -> None:
            setattr(self.settings, name, self.read(call, *leading, kind)[-1])
            self.invalidate()

        def query(*_: str) -> str:
            return f"{header} {of},{kind.show(getattr(self.settings, name), self.style)}"

        self.handle(header, write)
        self.command(f"{header}?", query, *leading)

    def _declare_settings(self) -> None:
        one = Choice("1")
        self._field("CHUNIT", "1", "unit", Choice("DBM", "W", "DBUV"))
        self._field("CHMODE", "1", "mode", Choice("CW", "PMOD"))
        self._field("SNCFSRC", "A", "factor_source", Choice("FREQ", "MAN"))
        self._field("SNCFRQ", "A", "frequency_hz", Number(100e3, 400e9, HERTZ))
        self._field("SNOFTYP", "A", "offset_on", Choice(OFF=False, FIXED=True))
        self._field("SNOFIX", "A", "offset_db", Number(-200, 200, DB))
        self._field("CWDUTYS", "1", "duty_on", SWITCH)
        self._field("PMDTYP", "1", "display", Choice("PROF", "RDO"))
        self._field("PMMEAS", "1", "measurement", Integer(1, 2))
        self._field("PMAVGS", "1", "sweep_averaging", SWITCH)
        self._field("PMAVGN", "1", "sweep_count", Integer(1, 512))
        self._field("TRCAPT", "1,PMOD", "capture_s", Number(50e-9, 7, SECONDS))
        self._field("TRSRC", "1,PMOD", "trigger_source", Choice(CONT="IMM", INTA="INT", EXTTL="EXT"))
        self._field("TRINLEV", "1,PMOD", "trigger_level_dbm", Number(-20, 10, DBM))
        self.accept("CHCFG", one, Choice("A"))
        self.command("CHCFG?", lambda _: "CHCFG 1,A", one)
        self.accept("CHACTIV", one)
        self.accept("CWREL", one, Choice("OFF"))
        self.command("CWAVG", self._average, one, Choice("AUTO", "MOV", "RPT"), Integer(1, 512))

    def _declare_readings(self) -> None:
        one, sensor = Choice("1"), Choice("A")
        self.command("TR<0>", lambda: setattr(self.settings, "continuous", False))
        self.command("*TRG", self._trigger_and_tell)
        self.command("CWO", lambda _: self._fetch_in("CW", self._cw_reading), one)
        self.command("PMRDO", lambda _: self._fetch_in("PMOD", self._readout), one)
        self.command("SNZERO", lambda _: self.zero(isolated=False), sensor)
        if "ml24-no-sensor-query" not in self.quirks:
            self.command("SNTYPE", lambda _: f"{self.sensor.name},SIM0000015", sensor)

    def window(self) -> Window:
        if self.settings.mode == "CW":
            return Window(_CW_READING_S)
        sampling_hz = min(_SAMPLES / self.settings.capture_s, _FASTEST_SAMPLING_HZ)
        return Window(self.settings.capture_s, 0.0, min(self.sensor.video_bandwidth_hz, sampling_hz))

    def readings_averaged(self) -> int:
        settings = self.settings
        if settings.mode == "CW":
            return super().readings_averaged()
        return settings.sweep_count if settings.sweep_averaging else 1

    def zero_failed(self) -> None:
        self.report(ScpiError(-231))

    def _average(self, _: str, mode: str, count: int) -> None:
        self.settings.count, self.settings.count_auto = count, mode == "AUTO"

    def _trigger_and_tell(self) -> Reply:
        self.measure()
        lines = 2 if "ml24-tagged" in self.quirks else 1  # one for each channel on the screen
        return self.when_done(lambda: "\n".join([self._level(peak=False)] * lines))

    def _fetch_in(self, mode: str, reading: Callable[[], str]) -> Reply:
        if self.settings.mode != mode:
            raise ScpiError(-221)
        return self.fetch(reading)

    def _level(self, *, peak: bool) -> str:
        settings = self.settings
        uncorrected = efficiency(settings.frequency_hz) if settings.factor_source == "MAN" else 1.0
        return self.style.real(in_unit(self.corrected_mw(peak=peak) * uncorrected, settings.unit))

    def _cw_reading(self) -> str:
        return "CWO 1," * ("ml24-tagged" not in self.quirks) + self._level(peak=False)

    def _readout(self) -> str:
        tags = ("PA,", "PK,") if "ml24-tagged" in self.quirks else ("", "")
        levels = [tags[0] + self._level(peak=False), tags[1] + self._level(peak=True)]
        count = self.settings.measurement
        return ",".join([f"PMRDO 1,{count}", *levels[:count]])
