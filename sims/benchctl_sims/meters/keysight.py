"""Keysight N191x and E441x meters, and U2000 and U2020 X sensors."""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from benchctl_sims.emission import to_db, to_linear
from benchctl_sims.meters import meter
from benchctl_sims.meters.meter import NOT_A_NUMBER, Meter, Result, Window, in_unit
from benchctl_sims.meters.sensor import Sensor
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.commands import Call
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.replies import Reply, Wait, block
from benchctl_sims.scpi.values import (
    DB,
    DBM,
    HERTZ,
    PERCENT,
    SECONDS,
    SWITCH,
    TEXT,
    Choice,
    Integer,
    Number,
    Style,
    scientific,
)

_N1921A = Sensor("N1921A", 50e6, 18e9, 20, 2.5e-5, 2e-4, 10, 30e6, 4e-3, zeroes_with_rf_on=True)
_E9327A = Sensor("E9327A", 50e6, 18e9, 20, 2e-5, 2e-4, 10, 5e6, 2e-3)
_E9301A = Sensor("E9301A", 10e6, 6e9, 20, 3e-7, 2e-6, 10)
_8481A = Sensor("A", 10e6, 18e9, 20, 5e-5, 2e-4, 10, knows_calibration=False)
_U2000A = Sensor("U2000A", 10e6, 18e9, 20, 5e-7, 2e-6, 20, zeroes_with_rf_on=True)
_U2004A = replace(_U2000A, name="U2004A", min_frequency_hz=9e3, max_frequency_hz=6e9, zeroes_with_rf_on=False)
_U2021XA = replace(_N1921A, name="U2021XA")

_READING_S = {"NORM": 0.05, "DOUB": 0.025, "FAST": 0.0025}
_VIDEO_SHARE = {"LOW": 1 / 6, "MED": 1 / 2, "HIGH": 1.0, "OFF": 1.0}  # of the sensor's video bandwidth
_FEED = re.compile(r"POW(?:ER)?:(AVER(?:AGE)?|PEAK|PTAV(?:ERAGE)?|MIN(?:IMUM)?)(?: ON SWE(?:EP)?([1-4]))?")
_SENSE = "[:SENSe<1>]"
_TRIGGER = ":TRIGger<1>[:SEQuence<1>]"
_ONCE = Choice("ONCE", "ON", "OFF", **{"1": "ON", "0": "OFF"})


@dataclass
class _Line:
    channel: int = 1
    feed: str = "AVER"
    gate: int = 1
    unit: str = "DBM"
    gain_db: float = 0.0
    gain_on: bool = False
    relative: bool = False


@dataclass
class _Gate:
    length_s: float = 100e-6
    offset_s: float = 0.0


@dataclass(kw_only=True)
class _Settings(meter.Settings):
    lines: list[_Line]
    function: str  # "NORM" through the peak path, or "AVER"
    gates: list[_Gate] = field(default_factory=lambda: [_Gate() for _ in range(4)])
    rate: str = "NORM"
    aperture_s: float | None = None
    video: str = "OFF"
    external_zero: bool = False
    table_on: bool = False

    @property
    def trigger_level_dbm(self) -> float:
        return to_db(self.trigger_level_mw)

    @trigger_level_dbm.setter
    def trigger_level_dbm(self, level_dbm: float) -> None:
        self.trigger_level_mw = to_linear(level_dbm)

    @property
    def loss_db(self) -> float:
        return -self.offset_db

    @loss_db.setter
    def loss_db(self, loss_db: float) -> None:
        self.offset_db = -loss_db


@dataclass(frozen=True)
class _Model:
    identity: str
    sensor: Sensor
    peak_commands: bool = True
    channels: int = 1
    usb: bool = False  # a sensor that is its own meter


class KeysightMeter(Meter):
    style = Style(real=scientific(8), integer="{:+d}".format, no_error='+0,"No error"')
    settings: _Settings

    def __init__(self, choose: Callable[[Rig], _Model], rig: Rig) -> None:
        self._model = model = choose(rig)
        super().__init__(rig, model.sensor, model.identity)
        self.settings = self._fresh_settings()
        self.settings.continuous = True
        self._table_db = 0.0  # in the frequency-dependent offset table
        self._declare_system()
        self._declare_channel()
        self._declare_lines()
        if model.peak_commands or model.usb:
            self._declare_peak_path()
        if "left-dirty" in self.quirks:
            self._soil()

    def _fresh_settings(self) -> _Settings:
        lines = [_Line(channel=1 + index % self._model.channels) for index in range(4)]
        function = "NORM" if self.sensor.video_bandwidth_hz else "AVER"
        return _Settings(lines=lines, function=function, trigger_level_auto=True)

    def preset(self) -> None:
        # Which offset table is in use is stored with the tables, and outlasts a preset.
        self.settings = replace(self._fresh_settings(), table_on=self.settings.table_on)
        self.result = None

    def _soil(self) -> None:
        settings = self.settings
        settings.offset_db, settings.offset_on, settings.duty_percent, settings.duty_on = (
            -9.5,
            True,
            25.0,
            True,
        )
        settings.count, settings.count_auto, settings.trigger_source, settings.video = (
            512,
            False,
            "HOLD",
            "LOW",
        )
        settings.binary, settings.table_on, self._table_db = True, not self._model.usb, -2.5
        for line in settings.lines:
            line.unit, line.gain_db, line.gain_on, line.relative = "W", -3.0, True, True

    def _declare_system(self) -> None:
        sensor = self.sensor
        self.handle(":SYSTem:PRESet", self._front_panel_preset)
        self.command("*OPT?", lambda: '""')
        self.command(":SERVice:SENSor<1>:TYPE?", lambda: sensor.name)
        self.command(":SERVice:SENSor<1>:SNUMber?", lambda: self._from_eeprom("SIM0000011"))
        self.command(":SERVice:SENSor<1>:CDATe?", lambda: self._from_eeprom("2026,01,15"))
        for keyword, limit_hz in {
            "MINimum": sensor.min_frequency_hz,
            "MAXimum": sensor.max_frequency_hz,
        }.items():
            query = partial(self._from_eeprom, self.style.real(limit_hz))
            self.command(f":SERVice:SENSor<1>:FREQuency:{keyword}?", query)
        self.setting(":FORMat[:READings][:DATA]", "binary", Choice(ASCii=False, REAL=True))
        self.setting(":FORMat[:READings]:BORDer", "big_endian", Choice(NORMal=True, SWAPped=False))
        self.command(":CALibration<1>:ZERO:AUTO", self._zero_once, _ONCE)
        self.command(":CALibration<1>:AUTO", lambda _: None, _ONCE)
        self.command(":CALibration<1>[:ALL]", self._zero_once)
        self.command(":CALibration<1>[:ALL]?", self._zero_and_tell)
        if self._model.usb:
            self.setting(":CALibration<1>:ZERO:TYPE", "external_zero", Choice(INTernal=False, EXTernal=True))
        else:
            self.kept(":SYSTem:LANGuage", Choice("SCPI"), "SCPI")
            self.kept(":OUTPut:ROSCillator[:STATe]", SWITCH, False)
            self.kept(":DISPlay:ENABle", SWITCH, True)
        if self._model.channels == 2:
            self.command(":SERVice:SENSor<2>:TYPE?", lambda: "NONE")
            self.command(":ABORt<2>", lambda: None)
            self.kept(":INITiate<2>:CONTinuous", SWITCH, False)

    def _declare_channel(self) -> None:
        correction = f"{_SENSE}:CORRection"
        self.setting(f"{_SENSE}:FREQuency[:CW|FIXed]", "frequency_hz", Number(1e3, 1e12, HERTZ))
        self.setting(f"{_SENSE}:AVERage[:STATe]", "averaging", SWITCH)
        self.setting(f"{_SENSE}:AVERage:COUNt", "count", self._counts(), count_auto=False, averaging=True)
        self.setting(f"{_SENSE}:AVERage:COUNt:AUTO", "count_auto", SWITCH)
        self.setting(f"{_SENSE}:MRATe", "rate", Choice("NORMal", "DOUBle", "FAST"), aperture_s=None)
        for node, name in {"GAIN<2>": "offset_db", "LOSS<2>": "loss_db"}.items():
            self.setting(
                f"{correction}:{node}[:INPut][:MAGNitude]", name, Number(-100, 100, DB), offset_on=True
            )
            self.setting(f"{correction}:{node}[:INPut]:STATe", "offset_on", SWITCH)
        for node in ("DCYCle", "GAIN<3>"):
            duty = Number(0.001, 99.999, PERCENT)
            self.setting(f"{correction}:{node}[:INPut][:MAGNitude]", "duty_percent", duty, duty_on=True)
            self.setting(f"{correction}:{node}[:INPut]:STATe", "duty_on", SWITCH)
        self.setting(f"{correction}:CSET<2>:STATe", "table_on", SWITCH)
        self.kept(f"{_SENSE}:AVERage:SDETect", SWITCH, True)
        self.kept(f"{_SENSE}:POWer:AC:RANGe:AUTO", SWITCH, True)
        self.setting(":INITiate<1>:CONTinuous", "continuous", SWITCH)
        self.value(
            f"{_TRIGGER}:SOURce", self._sources(), lambda _: self.settings.trigger_source, self._trigger_from
        )
        self.kept(f"{_TRIGGER}:DELay:AUTO", SWITCH, True)
        self.kept(f"{_TRIGGER}:COUNt", Integer(1, 50), 1)
        if not self._model.usb:
            self.kept(f"{correction}:CSET<1>:STATe", SWITCH, False)
            factor = Number(1, 150, PERCENT)
            self.setting(f"{correction}:CFACtor|GAIN<1>[:INPut][:MAGNitude]", "calibration_percent", factor)
        if self.identity.split(",")[1].startswith("E441"):
            self.setting(f"{_SENSE}:SPEed", "rate", Choice(**{"20": "NORM", "40": "DOUB", "200": "FAST"}))

    def _declare_lines(self) -> None:
        def line(number: int) -> _Line:
            return self.settings.lines[number - 1]

        self.setting(":UNIT<1-4>:POWer", "unit", Choice("DBM", "W"), of=line)
        self.setting(
            ":CALCulate<1-4>:GAIN[:MAGNitude]", "gain_db", Number(-100, 100, DB), of=line, gain_on=True
        )
        self.setting(":CALCulate<1-4>:GAIN:STATe", "gain_on", SWITCH, of=line)
        self.setting(":CALCulate<1-4>:RELative:STATe", "relative", SWITCH, of=line)
        self.kept(":CALCulate<1-4>:LIMit:STATe", SWITCH, False)
        self.value(
            ":CALCulate<1-4>:MATH[:EXPRession]", TEXT, lambda n: f"(SENS{line(n).channel})", self._math
        )
        for verb, handler in {
            "CONFigure<1-4>{}": self._configure,
            "FETCh<1-4>{}?": self._fetch,
            "READ<1-4>{}?": self._read,
            "MEASure<1-4>{}?": self._configure_and_read,
        }.items():
            self.handle(verb.format("[:SCALar][:POWer][:AC]"), handler)

    def _declare_peak_path(self) -> None:
        def gate(number: int) -> _Gate:
            return self.settings.gates[number - 1]

        def feed(number: int) -> str:
            line = self.settings.lines[number - 1]
            return f"POW:{line.feed}" + f" ON SWEEP{line.gate}" * (
                self.settings.trigger_source in ("INT", "EXT")
            )

        functions = Choice("AVERage", "NORMal")
        self.value(":CALCulate<1-4>:FEED<1>", TEXT, feed, self._feed)
        self.value(f"{_SENSE}:DETector:FUNCtion", functions, lambda _: self.settings.function, self._detect)
        self.setting(f"{_SENSE}:SWEep<1-4>:TIME", "length_s", Number(0, 1, SECONDS), of=gate)
        self.setting(f"{_SENSE}:SWEep<1-4>:OFFSet:TIME", "offset_s", Number(-1, 1, SECONDS), of=gate)
        self.setting(f"{_TRIGGER}:LEVel", "trigger_level_dbm", Number(-40, 20, DBM), trigger_level_auto=False)
        self.setting(f"{_TRIGGER}:SLOPe", "trigger_rising", Choice(POSitive=True, NEGative=False))
        self.setting(f"{_TRIGGER}:DELay", "trigger_delay_s", Number(-1, 1, SECONDS))
        self.kept(f"{_TRIGGER}:HOLDoff", Number(1e-6, 0.4, SECONDS), 1e-6)
        self.kept(f"{_TRIGGER}:HYSTeresis", Number(0, 3, DB), 0.0)
        self.kept(f"{_SENSE}:TRACe:TIME", Number(20e-9, 1, SECONDS), 100e-6)
        self.kept(f"{_SENSE}:TRACe:OFFSet:TIME", Number(-1, 1, SECONDS), 0.0)
        self.kept(":TRACe<1>:STATe", SWITCH, False)
        if not self._model.peak_commands:
            return
        self.setting(f"{_SENSE}:BANDwidth|BWIDth:VIDeo", "video", Choice("LOW", "MEDium", "HIGH", "OFF"))
        self.setting(f"{_TRIGGER}:LEVel:AUTO", "trigger_level_auto", SWITCH)
        self.kept(f"{_SENSE}:AVERage<2>[:STATe]", SWITCH, False)
        self.kept(f"{_SENSE}:AVERage<2>:COUNt", Integer(1, 256), 4)
        if self._model.usb:
            aperture = Number(20e-6, 0.2, SECONDS)
            self.value(f"{_SENSE}:SWEep:APERture", aperture, lambda _: self._reading_s, self._open_aperture)

    def _counts(self) -> Integer:
        in_octaves = self.identity.split(",")[1].startswith("E441")
        return Integer(1, 1024, steps=[2**power for power in range(11)] if in_octaves else ())

    def _sources(self) -> Choice:
        triggered = {"INTernal": "INT", "INTernal1": "INT", "EXTernal": "EXT"}
        return Choice(
            "IMMediate", "BUS", "HOLD", **triggered if self._model.peak_commands or self._model.usb else {}
        )

    @property
    def _reading_s(self) -> float:
        return self.settings.aperture_s or _READING_S[self.settings.rate]

    def changed(self, name: str) -> None:
        if name not in ("unit", "binary", "big_endian", "gain_db", "gain_on", "relative", "continuous"):
            self.invalidate()

    def window(self) -> Window:
        settings = self.settings
        video_hz = (
            self.sensor.video_bandwidth_hz * _VIDEO_SHARE[settings.video] * (settings.function == "NORM")
        )
        if settings.trigger_source != "INT":
            return Window(self._reading_s, video_bandwidth_hz=video_hz)
        line = next((line for line in settings.lines if line.feed != "AVER"), settings.lines[0])
        gate = settings.gates[line.gate - 1]
        return Window(max(gate.length_s, 1e-8), gate.offset_s, video_hz)

    def readings_averaged(self) -> int:
        return 1 if self.settings.rate == "FAST" else super().readings_averaged()

    def completed(self, result: Result) -> None:
        super().completed(result)
        self.power_status.set(2 * result.overloaded)
        if result.overloaded:
            self._question("Input Overload")

    def zero_failed(self) -> None:
        self._question("ZERO ERROR")

    def _question(self, problem: str) -> None:
        self.report(ScpiError(-231, problem + " ChA" * (self._model.channels == 2)))

    def _from_eeprom(self, reply: str) -> str:
        if not self.sensor.knows_calibration:
            raise ScpiError(-241)
        return reply

    def _front_panel_preset(self, _: Call) -> None:
        self.reset()
        self.settings.continuous = True

    def _zero_once(self, when: str = "ONCE") -> None:
        if when == "ONCE":
            self.zero(isolated=self.sensor.zeroes_with_rf_on and not self.settings.external_zero)

    def _zero_and_tell(self) -> Wait:
        self._zero_once()
        return self.when_done(lambda: self.style.integer(int(bool(self.calibration_status.condition))))

    def _open_aperture(self, _: int, aperture_s: float) -> None:
        self.settings.aperture_s = aperture_s
        self.invalidate()

    def _detect(self, _: int, function: str) -> None:
        if function == "NORM" and not self.sensor.video_bandwidth_hz and not self._model.usb:
            raise ScpiError(-241)
        self.settings.function = function
        if function == "AVER":
            for line in self.settings.lines:
                line.feed = "AVER"
            if self.settings.trigger_source == "INT":
                self.settings.trigger_source = "IMM"
        self.invalidate()

    def _trigger_from(self, _: int, source: str) -> None:
        if source == "INT" and self.settings.function != "NORM":
            raise ScpiError(-221)
        self.settings.trigger_source = source
        self.invalidate()

    def _feed(self, number: int, text: str) -> None:
        if not (match := _FEED.fullmatch(" ".join(text.upper().split()))):
            raise ScpiError(-224)
        feed = match[1][:4].replace("MINI", "MIN")
        if feed != "AVER" and not self.window().video_bandwidth_hz:
            raise ScpiError(-221)
        line = self.settings.lines[number - 1]
        line.feed, line.gate = feed, int(match[2] or line.gate)

    def _math(self, number: int, text: str) -> None:
        match = re.fullmatch(r"\(SENSE?([12])?\)", text.upper())
        if not match or int(match[1] or 1) > self._model.channels:
            raise ScpiError(-224)
        self.settings.lines[number - 1].channel = int(match[1] or 1)

    def _line(self, call: Call) -> _Line:
        """The display line, set to the channel that the third argument names."""
        line = self.settings.lines[call.suffix - 1]
        if len(call.arguments) > 3:
            raise ScpiError(-108)
        for text in call.arguments[2:]:
            line.channel = Choice(**{f"(@{n + 1})": n + 1 for n in range(self._model.channels)}).parse(
                text, self.out_of_range
            )
        if line.channel != 1:
            raise ScpiError(-241)
        return line

    def _configure(self, call: Call) -> None:
        self._line(call).feed = "AVER"
        self.abort()
        settings = self.settings
        settings.continuous, settings.trigger_source, settings.averaging, settings.count_auto = (
            False,
            "IMM",
            True,
            True,
        )
        self.result = None

    def _configure_and_read(self, call: Call) -> Reply:
        self._configure(call)
        return self._read(call)

    def _read(self, call: Call) -> Reply:
        if self.settings.continuous:
            raise ScpiError(-213)
        if self.settings.trigger_source in ("BUS", "HOLD"):
            raise ScpiError(-214)
        if self.measuring:
            self.abort()
        return self.when_done(lambda: self.initiate() or self._fetch(call))

    def _fetch(self, call: Call) -> Reply:
        line = self._line(call)
        return self.fetch(lambda: self._encode(self._displayed(line)))

    def _displayed(self, line: _Line) -> float:
        average_mw, peak_mw = self.corrected_mw(peak=False), self.corrected_mw(peak=True)
        if line.feed == "PTAV":
            ratio = peak_mw / average_mw
            return 100 * ratio if line.unit == "W" else in_unit(ratio, "DBM")
        power_mw = {"AVER": average_mw, "PEAK": peak_mw, "MIN": 0.0}[line.feed]
        gain_db = line.gain_db * line.gain_on + self._table_db * self.settings.table_on
        value = in_unit(power_mw * to_linear(gain_db - 4.0 * line.relative), line.unit)  # relative to +4 dBm
        if value == NOT_A_NUMBER:
            self.power_status.set(2)
            self.report(ScpiError(-231, "Upper window log error"))
        return value

    def _encode(self, value: float) -> str | bytes:
        if not self.settings.binary:
            return self.style.real(value)
        data = struct.pack(">d" if self.settings.big_endian else "<d", value)
        return data if self._model.usb and self._model.peak_commands else block(data)


def _bench_meter(
    rig: Rig, names: tuple[str, str], firmware: str, sensor: Sensor, *, peak: bool = True
) -> _Model:
    quirks = rig.scene.quirks
    channels = 2 if "two-channels" in quirks else 1
    sensor = _8481A if "8480-sensor" in quirks else _E9301A if "average-sensor" in quirks else sensor
    identity = f"Agilent Technologies,{names[channels - 1]},SIM0000007,A{channels}.{firmware}"
    return _Model(identity, sensor, peak, channels)


def _n191x(rig: Rig) -> _Model:
    return _bench_meter(rig, ("N1911A", "N1912A"), "05.06", _N1921A)


def _e441x(rig: Rig) -> _Model:
    if "e441x-average-meter" in rig.scene.quirks:
        return _bench_meter(rig, ("E4418B", "E4419B"), "09.01", _E9301A, peak=False)
    return _bench_meter(rig, ("E4416A", "E4417A"), "05.01", _E9327A)


def _u2000(rig: Rig) -> _Model:
    low = any(signal.frequency_hz < _U2000A.min_frequency_hz for signal in rig.scene.signals)
    sensor = _U2004A if low else _U2000A
    return _Model(
        f"Agilent Technologies,{sensor.name},SIM0000008,A1.03.05", sensor, peak_commands=False, usb=True
    )


def _u2020(_: Rig) -> _Model:
    return _Model("Keysight Technologies,U2021XA,SIM0000009,A1.03.09", _U2021XA, usb=True)


FAMILIES: dict[str, Callable[[Rig], Meter]] = {
    "keysight-n191x": partial(KeysightMeter, _n191x),
    "keysight-e441x": partial(KeysightMeter, _e441x),
    "keysight-u2000": partial(KeysightMeter, _u2000),
    "keysight-u2020": partial(KeysightMeter, _u2020),
}
