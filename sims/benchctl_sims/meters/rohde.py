"""Rohde & Schwarz NRP sensors, on their own or on a base unit."""

import struct
from dataclasses import dataclass, replace

from benchctl_sims.levels import to_db, to_linear
from benchctl_sims.meters import meter
from benchctl_sims.meters.meter import Meter, Result, Window, in_unit
from benchctl_sims.meters.sensor import Sensor
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.commands import Call
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.replies import Reply, block
from benchctl_sims.scpi.syntax import Headers, short_form
from benchctl_sims.scpi.values import (
    DB,
    HERTZ,
    PERCENT,
    SECONDS,
    SWITCH,
    TEXT,
    Choice,
    Integer,
    Number,
    Style,
)

_NRP18S = Sensor("NRP18S", 10e6, 18e9, 23, 5e-8, 5e-7, 6)
_NRP18P = Sensor("NRP18P", 50e6, 18e9, 20, 5e-7, 5e-6, 6, 30e6, 4e-3)
_NRP_Z11 = replace(_NRP18S, name="NRP-Z11", max_frequency_hz=8e9, noise_mw=1e-7, zero_time_s=4)
_SENSE = "[:SENSe<1>]"
_UNITS = Choice("W", "DBM", "DBUV")


@dataclass(kw_only=True)
class _Settings(meter.Settings):
    unit: str
    function: str = "POW:AVG"
    feed: str = "POW:AVER"
    aperture_s: float = 0.02
    trigger_unit: str = "W"


class Nrp(Meter):
    style = Style(real="{:.9E}".format)
    settings: _Settings
    min_trigger_mw = 1e-4

    def __init__(self, rig: Rig) -> None:
        quirks = rig.scene.quirks
        self._base_unit = "nrp-base-unit" in quirks
        sensor = _NRP18P if "nrp-peak-sensor" in quirks else _NRP_Z11 if "nrp-z" in quirks else _NRP18S
        name = "Rohde&Schwarz,NRP2" if self._base_unit else f"ROHDE&SCHWARZ,{sensor.name}"
        super().__init__(rig, sensor, f"{name},SIM010,03.50.25102101")
        self._bare_z = sensor is _NRP_Z11 and not self._base_unit
        if self._bare_z:
            self.style = replace(self.style, switch=("1", "2"))
        self.preset()
        self.settings.continuous = self._base_unit
        self.declare_scpi()
        self._declare_system()
        self._declare_measurement()
        self._declare_trigger()
        if "left-dirty" in quirks:
            dirt = {
                "offset_db": -9.5,
                "offset_on": True,
                "duty_percent": 25.0,
                "duty_on": True,
                "count": 4096,
            }
            modes = {"count_auto": False, "trigger_source": "HOLD", "continuous": True, "binary": True}
            vars(self.settings).update(dirt | modes, unit="W" if self._bare_z else "DBUV")

    def preset(self) -> None:
        self.settings = _Settings(
            unit="DBM" if self._base_unit else "W", trigger_level_mw=1e-3, big_endian=False
        )
        self.result = None

    def _number(self, low: float, high: float, units: dict[str, float]) -> Number:
        """A sensor takes base units only."""
        return Number(low, high, {unit: size for unit, size in units.items() if size == 1 or self._base_unit})

    def _declare_system(self) -> None:
        self.command("*OPT?", lambda: "0")
        self.command(":SYSTem:PRESet", self.reset)
        self.command(":CALibration<1>:ZERO:AUTO", lambda _: self.zero(isolated=False), Choice("ONCE"))
        self.handle(":FORMat[:DATA]", self._format)
        self.command(":FORMat[:DATA]?", lambda: "REAL,32" if self.settings.binary else "ASC,0")
        self.setting(":FORMat:BORDer", "big_endian", Choice(NORMal=False, SWAPped=True))
        self.handle(":SYSTem:SENSor<1>:INFO?" if self._base_unit else ":SYSTem:INFO?", self._describe)
        if not self._bare_z:
            self.setting(":UNIT<1>:POWer", "unit", _UNITS)
            self._declare_path(":CALCulate<1>:FEED", "feed", "POWer:AVERage", "POWer:PEAK")
        for header in ("[:SCALar][:POWer][:AVG]", "[:SCALar][:POWer]:BURSt"):
            self.command(f":FETCh<1>{header}?", lambda: self.fetch(self._reading))
        if self._base_unit:
            self.command(":READ<1>[:SCALar][:POWer][:AVG]?", self._read)

    def _declare_measurement(self) -> None:
        sensor, correction = self.sensor, f"{_SENSE}:CORRection"
        self._declare_path(f"{_SENSE}:FUNCtion", "function", "POWer:AVG", "POWer:BURSt:AVG")
        self.setting(f"{_SENSE}:FREQuency", "frequency_hz", self._number(0, sensor.max_frequency_hz, HERTZ))
        self.setting(f"{_SENSE}[:POWer][:AVG]:APERture", "aperture_s", self._aperture())
        self.setting(f"{_SENSE}:AVERage[:STATe]", "averaging", SWITCH)
        self.setting(f"{_SENSE}:AVERage:COUNt", "count", Integer(1, 65_536))
        self.setting(f"{_SENSE}:AVERage:COUNt:AUTO", "count_auto", SWITCH)
        self.setting(f"{correction}:OFFSet", "offset_db", Number(-200, 200, DB))
        self.setting(f"{correction}:OFFSet:STATe", "offset_on", SWITCH)
        self.setting(f"{correction}:DCYCle", "duty_percent", Number(0.001, 100, PERCENT))
        self.setting(f"{correction}:DCYCle:STATe", "duty_on", SWITCH)
        self.accept(f"{_SENSE}:AVERage:RESet")
        self.kept(f"{_SENSE}:AVERage:TCONtrol", Choice("MOVing", "REPeat"), "REP")
        self.kept(f"{_SENSE}[:POWer]:BURSt:DTOLerance", self._number(0, 0.3, SECONDS), 1e-6)
        self.kept(f"{_SENSE}:RANGe:AUTO", SWITCH, True)
        for node in ("[:POWer][:AVG]:SMOothing:STATe", "[:POWer][:AVG]:BUFFer:STATe", "[:POWer][:AVG]:FAST"):
            self.kept(_SENSE + node, SWITCH, False)
        self.kept(f"{correction}:SPDevice:STATe", SWITCH, False)
        self.kept(f"{_SENSE}:SGAMma:CORRection:STATe", SWITCH, False)
        if sensor.video_bandwidth_hz:
            self.kept(f"{_SENSE}:BWIDth:VIDeo", TEXT, "FULL")

    def _declare_trigger(self) -> None:
        def level() -> Number:
            return (
                Number(1e-7, 0.2, {"W": 1.0})
                if self.settings.trigger_unit == "W"
                else Number(-40, 23, {"DBM": 1.0})
            )

        def get(_: int) -> float:
            level_mw = self.settings.trigger_level_mw
            return level_mw / 1000 if self.settings.trigger_unit == "W" else to_db(level_mw)

        def put(_: int, value: float) -> None:
            self.settings.trigger_level_mw = (
                value * 1000 if self.settings.trigger_unit == "W" else to_linear(value)
            )
            self.invalidate()

        sources = Choice("HOLD", "IMMediate", "INTernal", "BUS", "EXTernal")
        self.setting(":INITiate<1>:CONTinuous", "continuous", SWITCH)
        self.setting(":TRIGger<1>:SOURce", "trigger_source", sources)
        self.value(":TRIGger<1>:LEVel", level, get, put)
        self.setting(":TRIGger<1>:LEVel:UNIT", "trigger_unit", Choice("W", "DBM"))
        self.setting(":TRIGger<1>:SLOPe", "trigger_rising", Choice(POSitive=True, NEGative=False))
        self.setting(":TRIGger<1>:DELay", "trigger_delay_s", self._number(-5, 10, SECONDS))
        self.setting(":TRIGger<1>:ATRigger[:STATe]", "auto_trigger", SWITCH)
        self.kept(":TRIGger<1>:DELay:AUTO", SWITCH, False)
        self.kept(":TRIGger<1>:COUNt", Integer(1, 8192), 1)
        self.kept(":TRIGger<1>:HOLDoff", self._number(0, 10, SECONDS), 0.0)
        self.kept(":TRIGger<1>:HYSTeresis", Number(0, 10, DB), 0.0)

    def _declare_path(self, pattern: str, name: str, *choices: str) -> None:
        """A setting whose value is a quoted path of keywords."""
        paths: Headers[str] = Headers()
        for choice in choices:
            paths.add(choice, short_form(choice))

        def put(_: int, text: str) -> None:
            try:
                setattr(self.settings, name, paths.find(tuple(text.upper().split(":")))[0])
            except ScpiError:
                raise ScpiError(-224) from None
            self.invalidate()

        self.value(pattern, TEXT, lambda _: getattr(self.settings, name), put)

    def _aperture(self) -> Number:
        longest_s = 1.0 if self.sensor is _NRP18P else 0.3 if self.sensor is _NRP_Z11 else 2.0
        return self._number(10e-6, longest_s, SECONDS)

    def changed(self, name: str) -> None:
        if name not in ("unit", "big_endian", "continuous"):
            self.invalidate()

    def window(self) -> Window:
        settings = self.settings
        # A reading is two apertures, one for each polarity of the chopper.
        length_s = 2 * settings.aperture_s if settings.function == "POW:AVG" else None
        return Window(length_s, video_bandwidth_hz=self.sensor.video_bandwidth_hz)

    def not_idle(self) -> ScpiError:
        return ScpiError(28, "Sensor not Idle") if self._base_unit else super().not_idle()

    def completed(self, result: Result) -> None:
        super().completed(result)
        self.power_status.set(2 * result.overloaded)

    def zero_failed(self) -> None:
        if self._base_unit:
            self.report(ScpiError(-231, " ZERO ERROR"))

    def _format(self, call: Call) -> None:
        (self.settings.binary,) = self.read(
            replace(call, arguments=call.arguments[:1]), Choice(ASCii=False, REAL=True)
        )

    def _describe(self, call: Call) -> str:
        sensor = self.sensor
        facts = {
            "Manufacturer": "Rohde & Schwarz",
            "Type": sensor.name,
            "Serial": "SIM010",
            "MinFreq": f"{sensor.min_frequency_hz:g}",
            "MaxFreq": f"{sensor.max_frequency_hz:g}",
            "MinPower": f"{sensor.noise_mw * 2e-3:g}",
            "MaxPower": f"{to_linear(sensor.max_dbm) / 1000:.1g}",
        }
        if not call.arguments:
            return ",".join(f'"{name}:{fact}"' for name, fact in facts.items())
        (wanted,) = self.read(call, TEXT)
        for name, fact in facts.items():
            if name.upper() == wanted.upper():
                return f'"{fact}"'
        raise ScpiError(-224)

    def _read(self) -> Reply:
        return self.when_done(lambda: self.initiate() or self.fetch(self._reading))

    def _reading(self) -> str | bytes:
        settings = self.settings
        value = in_unit(self.corrected_mw(peak=settings.feed == "POW:PEAK"), settings.unit)
        if settings.binary:
            return block(struct.pack(">f" if settings.big_endian else "<f", value))
        return self.style.real(value) + ",0.0,0.0" * self._bare_z
