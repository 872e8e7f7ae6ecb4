"""Keysight N191x and E441x meters, and U2000 and U2020 X sensors."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from benchctl_sims.meters.keysight_lines import DisplayLines
from benchctl_sims.meters.keysight_models import MODELS, Gate, Line, Model, Settings
from benchctl_sims.meters.meter import Meter, Result, Window
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.commands import Call
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.replies import Wait
from benchctl_sims.scpi.values import (
    DB,
    DBM,
    HERTZ,
    PERCENT,
    SECONDS,
    SWITCH,
    Choice,
    Integer,
    Number,
    Style,
    scientific,
)

_READING_S = {"NORM": 0.05, "DOUB": 0.025, "FAST": 0.0025}
_VIDEO_SHARE = {"LOW": 1 / 6, "MED": 1 / 2, "HIGH": 1.0, "OFF": 1.0}  # of the sensor's video bandwidth
_SENSE = "[:SENSe<1>]"
_TRIGGER = ":TRIGger<1>[:SEQuence<1>]"
_ONCE = Choice("ONCE", "ON", "OFF", **{"1": "ON", "0": "OFF"})


class KeysightMeter(DisplayLines):
    style = Style(real=scientific(8), integer="{:+d}".format, no_error='+0,"No error"')

    def __init__(self, choose: Callable[[Rig], Model], rig: Rig) -> None:
        self.model = model = choose(rig)
        super().__init__(rig, model.sensor, model.identity)
        self.settings = self._fresh_settings()
        self.settings.continuous = True
        self.declare_scpi()
        self._declare_system()
        self._declare_channel()
        self.declare_lines()
        if model.peak_commands or model.usb:
            self._declare_peak_path()
        if "left-dirty" in self.quirks:
            self._soil()

    def _fresh_settings(self) -> Settings:
        lines = [Line(channel=1 + index % self.model.channels) for index in range(4)]
        function = "NORM" if self.sensor.video_bandwidth_hz else "AVER"
        return Settings(lines=lines, function=function, trigger_level_auto=True)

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
        settings.binary, settings.table_on, self.table_db = True, not self.model.usb, -2.5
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
        if self.model.usb:
            self.setting(":CALibration<1>:ZERO:TYPE", "external_zero", Choice(INTernal=False, EXTernal=True))
        else:
            self.kept(":SYSTem:LANGuage", Choice("SCPI"), "SCPI")
            self.kept(":OUTPut:ROSCillator[:STATe]", SWITCH, False)
            self.kept(":DISPlay:ENABle", SWITCH, True)
        if self.model.channels == 2:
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
        if not self.model.usb:
            self.kept(f"{correction}:CSET<1>:STATe", SWITCH, False)
            factor = Number(1, 150, PERCENT)
            self.setting(f"{correction}:CFACtor|GAIN<1>[:INPut][:MAGNitude]", "calibration_percent", factor)
        if self.model.epm:
            self.setting(f"{_SENSE}:SPEed", "rate", Choice(**{"20": "NORM", "40": "DOUB", "200": "FAST"}))

    def _declare_peak_path(self) -> None:
        def gate(number: int) -> Gate:
            return self.settings.gates[number - 1]

        self.declare_feed()
        functions = Choice("AVERage", "NORMal")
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
        if not self.model.peak_commands:
            return
        self.setting(f"{_SENSE}:BANDwidth|BWIDth:VIDeo", "video", Choice("LOW", "MEDium", "HIGH", "OFF"))
        self.setting(f"{_TRIGGER}:LEVel:AUTO", "trigger_level_auto", SWITCH)
        self.kept(f"{_SENSE}:AVERage<2>[:STATe]", SWITCH, False)
        self.kept(f"{_SENSE}:AVERage<2>:COUNt", Integer(1, 256), 4)
        if self.model.usb:
            aperture = Number(20e-6, 0.2, SECONDS)
            self.value(f"{_SENSE}:SWEep:APERture", aperture, lambda _: self._reading_s, self._open_aperture)

    def _counts(self) -> Integer:
        return Integer(1, 1024, steps=[2**power for power in range(11)] if self.model.epm else ())

    def _sources(self) -> Choice:
        triggered = {"INTernal": "INT", "INTernal1": "INT", "EXTernal": "EXT"}
        return Choice(
            "IMMediate", "BUS", "HOLD", **triggered if self.model.peak_commands or self.model.usb else {}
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
        if "free-run-peak-random" in self.quirks and self.settings.trigger_source == "IMM":
            crest_mw = (result.peak_mw - result.average_mw) * self.random.uniform(0, 0.5)
            result = replace(result, peak_mw=result.average_mw + crest_mw)
        super().completed(result)
        self.power_status.set(2 * result.overloaded)
        if result.overloaded:
            self._question("Input Overload")

    def zero_failed(self) -> None:
        self._question("ZERO ERROR")

    def _question(self, problem: str) -> None:
        self.report(ScpiError(-231, problem + " ChA" * (self.model.channels == 2)))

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
        if function == "NORM" and not self.sensor.video_bandwidth_hz and not self.model.usb:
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


FAMILIES: dict[str, Callable[[Rig], Meter]] = {
    name: partial(KeysightMeter, choose) for name, choose in MODELS.items()
}
