"""Rohde & Schwarz FSV, FSW, FPL, FSL, FSP and FSU."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from benchctl_sims.analyzers import screen
from benchctl_sims.analyzers.analyzer import IMPEDANCE, Analyzer
from benchctl_sims.analyzers.model import Model, covering
from benchctl_sims.analyzers.sweeper import Conditions
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.status import Register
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
    ladder,
    one_of,
)

_FINE_HZ = one_of(ladder((1, 2, 3, 5), 1, 10e6), HERTZ)
_COARSE_HZ = one_of(ladder((1, 3), 1, 10e6), HERTZ)
_FSV = Model(
    rbw=_FINE_HZ,
    vbw=one_of((*_FINE_HZ.steps, 20e6, 28e6, 40e6), HERTZ),
    zero_span_rbws_hz=(20e6, 28e6, 40e6),
    attenuation=Number(0, 75, DB, step=5),
    points=Integer(101, 32_001),
    preset_points=691,
    swept_time=Number(1e-3, 16_000, SECONDS),
    zero_span_time=Number(1e-6, 16_000, SECONDS),
    noise_dbm_per_hz=-150,
    compression_dbm=5,
    overload_dbm=-5,
    max_mixer_dbm=0,
    headroom_db=2,
    sweep_factor=1.0,
)
_FSW = replace(
    _FSV,
    vbw=_FINE_HZ,
    zero_span_rbws_hz=(),
    attenuation=Number(0, 79, DB, step=1),
    points=Integer(101, 100_001),
    preset_points=1001,
    noise_dbm_per_hz=-153,
)
_FPL = replace(
    _FSW,
    attenuation=Number(0, 45, DB, step=5),
    swept_time=Number(1e-3, 8000, SECONDS),
    zero_span_time=Number(1e-6, 8000, SECONDS),
    noise_dbm_per_hz=-149,
    overload_dbm=-13,
)
_FSL = replace(
    _FSV,
    rbw=one_of(ladder((1, 3), 300, 10e6), HERTZ),
    vbw=_COARSE_HZ,
    zero_span_rbws_hz=(20e6,),
    attenuation=Number(0, 50, DB, step=5),
    preset_points=501,
    swept_time=Number(2.5e-3, 16_000, SECONDS),
    noise_dbm_per_hz=-140,
    max_ref_level_dbm=20,
    sweep_factor=2.5,
)
_FSP = replace(
    _FSL,
    rbw=one_of(ladder((1, 3), 10, 10e6), HERTZ),
    zero_span_rbws_hz=(),
    attenuation=Number(0, 70, DB, step=10),
    points=Integer(125, 8001, steps=(125, 251, 501, 1001, 2001, 4001, 8001)),
    noise_dbm_per_hz=-150,
    compression_dbm=0,
    max_ref_level_dbm=30,
)
_FSU_POINTS = sorted({155, 313, 625, 1251, 1999, 2501, 5001, *range(201, 30_002, 100)})
_FSU = replace(
    _FSP,
    rbw=one_of((*ladder((1, 2, 3, 5), 10, 20e6), 50e6), HERTZ),
    vbw=_FINE_HZ,
    attenuation=Number(0, 75, DB, step=5),
    points=Integer(155, 30_001, steps=_FSU_POINTS),
    preset_points=625,
    noise_dbm_per_hz=-153,
    compression_dbm=10,
)


@dataclass(frozen=True)
class _Family:
    model: Model
    names: Mapping[float, str]  # by their top frequency
    firmware: str
    extras: frozenset[str] = frozenset()  # of "png", "sweep-type", "time-register", "channels", "underload"


_NEWEST = frozenset({"png", "sweep-type", "time-register", "channels"})
_FAMILIES = {
    "rs-fsv": _Family(
        _FSV, {7e9: "FSV-7", 40e9: "FSV-40"}, "3.60", frozenset({"png", "sweep-type", "underload"})
    ),
    "rs-fsw": _Family(_FSW, {26.5e9: "FSW-26", 67e9: "FSW-67"}, "6.20SP1", _NEWEST),
    "rs-fpl": _Family(_FPL, {3e9: "FPL1003", 7.5e9: "FPL1007", 26.5e9: "FPL1026"}, "2.20", _NEWEST),
    "rs-fsl": _Family(_FSL, {6e9: "FSL-6", 18e9: "FSL-18"}, "2.50", frozenset({"png"})),
    "rs-fsp": _Family(_FSP, {7e9: "FSP-7", 40e9: "FSP-40"}, "4.50", frozenset({"underload"})),
    "rs-fsu": _Family(_FSU, {26.5e9: "FSU-26", 50e9: "FSU-50"}, "4.71"),
}
_TRIGGER = ":TRIGger<1>[:SEQuence]"
_DETECTORS = Choice(
    POSitive="peak", NEGative="negative", SAMPle="sample", RMS="rms", AVERage="voltage", APEak="auto-peak"
)


@dataclass
class _Hardcopy:
    language: str = "BMP"
    destination: str = "SYST:COMM:PRIN"
    file: str = ""


class RohdeSchwarz(Analyzer):
    style = Style(quote="'", errors_quote_command=True)
    presets: ClassVar = {
        "detector": "auto-peak",
        "count": 0,
        "calibrator_dbm": -30.0,
        "trigger_level": 50.0,
        "trigger_offset_on": True,
    }
    dirt: ClassVar = {
        "range_db": 30.0,
        "trigger_offset_s": 0.02,
        "impedance_ohm": 75.0,
        "data_format": "REAL,32",
    }
    y_scale = ":DISPlay[:WINDow<1>]:TRACe<1>:Y[:SCALe]"
    ascii_value = "%.9E"

    def __init__(self, family: _Family, rig: Rig) -> None:
        model, self._extras = family.model, family.extras
        if "rs-round-up" in rig.scene.quirks:
            model = replace(
                model, rbw=replace(model.rbw, rounding="up"), vbw=replace(model.vbw, rounding="up")
            )
        top_hz, name = covering(rig.scene, family.names)
        self._power, self._time = Register(summary_bit=8), Register(summary_bit=4)
        self._hardcopy = _Hardcopy()
        super().__init__(rig, model, top_hz, f"Rohde&Schwarz,{name},SIM000004/100001,{family.firmware}")
        self._power.parent = self._time.parent = self.status.questionable
        self.declare_error_queue()
        self.declare_status()
        self.declare_register(":STATus:QUEStionable:POWer", self._power)
        self.declare_format(":FORMat[:DATA]", "REAL,32")
        self.declare_markers(":CALCulate<1>:MARKer<1-4>", "MAXimum[:PEAK]", switches_itself_on=True)
        self.command("*OPT?", lambda: "0")
        self.command(":SYSTem:PRESet", self.reset)
        self.kept(":SYSTem:DISPlay:UPDate", SWITCH, False)
        self.setting(":INSTrument[:SELect]", "application", Choice(SANalyzer="SA"))
        self._declare_input()
        self._declare_acquisition()
        self._declare_hardcopy()
        self._declare_extras()

    def _declare_input(self) -> None:
        self.setting(
            ":INPut<1>:ATTenuation", "attenuation_db", self.model.attenuation, attenuation_auto=False
        )
        self.setting(":INPut<1>:ATTenuation:AUTO", "attenuation_auto", SWITCH)
        self.setting(":INPut<1>:GAIN:STATe", "preamp", SWITCH)
        if "png" not in self._extras:  # the FSP and FSU generation
            source = Choice(RF=0.0, CALibration=128e6)
            self.setting(":DIAGnostic<1>:SERVice:INPut[:SELect]", "calibrator_hz", source)
            level = Number(-30, 0, DBM, step=30)
            self.setting(":DIAGnostic<1>:SERVice:CSOurce[:POWer]", "calibrator_dbm", level)
        self.setting(":INPut<1>:IMPedance", "impedance_ohm", IMPEDANCE)
        self.setting(
            ":CALCulate<1>:UNIT:POWer", "unit", Choice("DBM", "DBMV", "DBUV", "V", "W", VOLT="V", WATT="W")
        )
        self.setting(self.y_scale, "range_db", Number(10, 200, DB))
        self.setting("[:SENSe]:CORRection:TRANsducer[:STATe]", "corrections", SWITCH)
        self.kept("[:SENSe]:CORRection:TRANsducer:SELect", TEXT, "")
        self.kept(f"{self.y_scale}:MODE", Choice("ABSolute", "RELative"), "ABS")
        self.kept(":INPut<1>:COUPling", Choice("AC", "DC"), "AC")
        self.kept(":CALCulate<1>:MATH:STATe", SWITCH, False)
        self.kept(f"{self.bandwidth}[:RESolution]:TYPE", Choice("NORMal", "CFILter", "RRC"), "NORM")
        self.kept(f"{self.bandwidth}:VIDeo:TYPE", Choice("LINear", "LOGarithmic"), "LIN")

    def _declare_acquisition(self) -> None:
        modes = Choice("WRITe", "AVERage", "MAXHold", "MINHold", "VIEW", "BLANk")
        sources = Choice("IMMediate", "VIDeo", "EXTernal", "IFPower")
        self.declare_trace_mode(":DISPlay[:WINDow<1>]:TRACe{}:MODE", modes)
        self.kept(":DISPlay[:WINDow<1>]:TRACe<1-6>[:STATe]", SWITCH, True)
        self.command(":TRACe<1>[:DATA]?", self.send_trace, self.trace_names())
        self.setting(":INITiate<1>:CONTinuous", "continuous", SWITCH)
        self.command(":INITiate<1>[:IMMediate]", self.initiate)
        self.command(":INITiate<1>:CONMeas", lambda: self.initiate(resume=True))
        self.setting(
            "[:SENSe][:WINDow<1>]:DETector<1>[:FUNCtion]", "detector", _DETECTORS, detector_auto=False
        )
        self.setting("[:SENSe][:WINDow<1>]:DETector<1>[:FUNCtion]:AUTO", "detector_auto", SWITCH)
        self.setting("[:SENSe]:SWEep:POINts", "points", self.model.points)
        self.setting(
            "[:SENSe]:SWEep|AVERage:COUNt",
            "count",
            Integer(0, 200_000 if "channels" in self._extras else 32_767),
        )
        self.setting("[:SENSe]:SWEep:EGATe", "gated", SWITCH)
        self.setting("[:SENSe]:AVERage[:STATe<1>]", "averaging", SWITCH)
        self.setting(
            "[:SENSe]:AVERage:TYPE", "average_type", Choice(VIDeo="log", LINear="voltage", POWer="rms")
        )
        self.setting(f"{_TRIGGER}:SOURce", "trigger_source", sources)
        self.setting(f"{_TRIGGER}:LEVel:VIDeo", "trigger_level", Number(0, 100, PERCENT))
        self.setting(f"{_TRIGGER}:SLOPe", "trigger_rising", Choice(POSitive=True, NEGative=False))
        self.setting(f"{_TRIGGER}:HOLDoff[:TIME]", "trigger_offset_s", self._trigger_offset_range)

    def _declare_hardcopy(self) -> None:
        languages = Choice("BMP", "WMF", *["PNG"] * ("png" in self._extras))
        for pattern, name, kind in (
            (":HCOPy:DEVice:LANGuage<1>", "language", languages),
            (":HCOPy:DESTination<1>", "destination", TEXT),
            (":MMEMory:NAME", "file", TEXT),
        ):
            self.setting(pattern, name, kind, of=lambda _: self._hardcopy)
        self.kept(":HCOPy:DEVice:COLor", SWITCH, True)
        self.command(":HCOPy[:IMMediate<1>]", self._print)
        self.declare_files()

    def _declare_extras(self) -> None:
        if "sweep-type" in self._extras:
            self.kept("[:SENSe]:SWEep:TYPE", Choice("AUTO", "SWEep", "FFT"), "AUTO")
        if "time-register" in self._extras:
            self.declare_register(":STATus:QUEStionable:TIME", self._time)
        if "channels" in self._extras:
            self.command(":INSTrument:LIST?", lambda: "'SANALYZER','Spectrum'")
            self.command("[:SENSe]:SWEep:DURation?", lambda: self.style.real(self.settings.sweep_time_s))

    def _trigger_offset_range(self) -> Number:
        return Number(0 if self.settings.span_hz else -self.settings.sweep_time_s, 30, SECONDS)

    def changed(self, name: str) -> None:
        if name == "trace_mode" and self.settings.trace_mode not in ("VIEW", "BLAN"):
            self.hold_broken = True
        self.settings.trigger_offset_s = self._trigger_offset_range().fit(self.settings.trigger_offset_s)
        if name not in vars(self._hardcopy):
            super().changed(name)

    def flag(self, conditions: Conditions) -> None:
        super().flag(conditions)
        quiet = "underload" in self._extras and not conditions.stale and not self.rig.live_carriers
        self._power.set(1 * conditions.mixer_overload | 2 * quiet | 4 * conditions.above_ref_level)
        self._time.set(2 * conditions.uncalibrated)

    def trigger_level_dbm(self) -> float:
        settings = self.settings
        return settings.shown_ref_level_dbm - settings.range_db * (1 - settings.trigger_level / 100)

    def _print(self) -> None:
        hardcopy = self._hardcopy
        if hardcopy.destination.upper() not in ("MMEM", "MMEMORY"):
            return
        if not hardcopy.file or hardcopy.language == "WMF":
            raise ScpiError(-257)
        encode = screen.png if hardcopy.language == "PNG" else screen.bmp
        self.files[hardcopy.file.upper()] = encode(self.picture(800, 600))


FAMILIES: dict[str, Callable[[Rig], Analyzer]] = {
    name: partial(RohdeSchwarz, family) for name, family in _FAMILIES.items()
}
