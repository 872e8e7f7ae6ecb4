"""Rohde & Schwarz analyzers, and the EMI receivers that are built on them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from benchctl_sims.analyzers import screen
from benchctl_sims.analyzers.analyzer import IMPEDANCE, Analyzer
from benchctl_sims.analyzers.model import covering
from benchctl_sims.analyzers.rohde_models import MODELS, Family
from benchctl_sims.analyzers.rohde_transducers import Transducers
from benchctl_sims.analyzers.sweeper import Conditions
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.replies import Reply
from benchctl_sims.scpi.status import Register
from benchctl_sims.scpi.syntax import Unit
from benchctl_sims.scpi.values import (
    DB,
    DBM,
    PERCENT,
    SECONDS,
    SWITCH,
    TEXT,
    Choice,
    Integer,
    Number,
    Style,
)

_TRIGGER = ":TRIGger<1>[:SEQuence]"
_UNCAL = 256  # in the questionable register
_FFT_PROCESSING = 4.0  # times the sweep time, which is only the time spent capturing
_PROTECTED_DB = 10.0
_ANALYZER_MODE_ONLY = ("SPAN", "SWE", "SWEEP", "VID", "VIDEO", "RLEV", "RLEVEL")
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
        "corrections": False,
        "range_db": 30.0,
        "trigger_offset_s": 0.02,
        "impedance_ohm": 75.0,
        "data_format": "REAL,32",
    }
    survives_preset: tuple[str, ...] = ("calibrator_hz",)  # unconfirmed, so the harder case
    y_scale = ":DISPlay[:WINDow<1>]:TRACe<1>:Y[:SCALe]"
    ascii_value = "%.9E"

    def __init__(self, family: Family, rig: Rig) -> None:
        model, self._extras = family.model, family.extras
        if "rs-round-up" in rig.scene.quirks:
            model = replace(
                model, rbw=replace(model.rbw, rounding="up"), vbw=replace(model.vbw, rounding="up")
            )
        top_hz, name = covering(rig.scene, family.names, family.on_request)
        self._power, self._time = Register(summary_bit=8), Register(summary_bit=4)
        self._hardcopy = _Hardcopy()
        identity = family.comma.join(["Rohde&Schwarz", name, "SIM000004/100001", family.firmware])
        super().__init__(rig, model, top_hz, identity)
        self._transducers = Transducers(self, has_sets="receiver" in self._extras)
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
        self.declare_alignment()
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
        self.kept(f"{self.y_scale}:MODE", Choice("ABSolute", "RELative"), "ABS")
        self.kept(":INPut<1>:COUPling", Choice("AC", "DC"), "AC")
        self.kept(":CALCulate<1>:MATH:STATe", SWITCH, False)
        filters = Choice("NORMal", "CFILter", "RRC", *["FFT"] * ("sweep-type" not in self._extras))
        self.kept(f"{self.bandwidth}[:RESolution]:TYPE", filters, "NORM")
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
            swept = ["SWEep"] * ("rs-no-swept-type" not in self.quirks)
            types = Choice("AUTO", *swept, FFT="R&S FFT")  # unlike Keysight's, it keeps its sweep time
            self.setting("[:SENSe]:SWEep:TYPE", "sweep_type", types)
        if "time-register" in self._extras:
            self.declare_register(":STATus:QUEStionable:TIME", self._time)
        if "channels" in self._extras:
            self.command(":INSTrument:LIST?", lambda: "'SANALYZER','Spectrum'")
            self.command("[:SENSe]:SWEep:DURation?", lambda: self.style.real(self._duration_s()))

    def _duration_s(self) -> float:
        return self.settings.sweep_time_s + self.overhead_s()

    def overhead_s(self) -> float:
        """Left to choose, it takes FFT analysis for any span, as the faster."""
        settings = self.settings
        is_fft = "sweep-type" in self._extras and settings.span_hz and settings.sweep_type != "SWE"
        return _FFT_PROCESSING * settings.sweep_time_s if is_fft else 0.0

    @property
    def display_offset_db(self) -> float:
        return super().display_offset_db + self._transducers.total_db

    def set_aligned(self, aligned: bool) -> None:
        super().set_aligned(aligned)
        self.status.questionable.set(0 if aligned else _UNCAL, mask=_UNCAL)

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


class EmiReceiver(RohdeSchwarz):
    """A preset leaves it in receiver mode, in dBµV, with its input protected."""

    presets: ClassVar = {**RohdeSchwarz.presets, "application": "REC", "unit": "DBUV"}
    survives_preset = ("rf_input", "calibrator_hz")

    def __init__(self, family: Family, rig: Rig) -> None:
        self._protected = True
        super().__init__(family, rig)
        self.setting(":INSTrument[:SELect]", "application", Choice(SANalyzer="SA", RECeiver="REC"))
        self.setting(":INPut<1>:ATTenuation:PROTection[:STATe]", "_protected", SWITCH, of=lambda _: self)
        if "two-inputs" in family.extras:
            self.setting(":INPut<1>:TYPE", "rf_input", Choice(INPUT1=1, INPUT2=2))
            self.settings.rf_input = 2 if "second-input" in self.quirks else 1

    def execute(self, unit: Unit) -> Reply:
        if self.settings.application == "REC" and set(unit.nodes) & set(_ANALYZER_MODE_ONLY):
            raise ScpiError(-113)
        return super().execute(unit)

    def preset(self) -> None:
        super().preset()
        self._protected = True

    def changed(self, name: str) -> None:
        self.settings.attenuation_db = max(self.settings.attenuation_db, _PROTECTED_DB * self._protected)
        super().changed(name)


FAMILIES: dict[str, Callable[[Rig], Analyzer]] = {
    name: partial(EmiReceiver if "receiver" in family.extras else RohdeSchwarz, family)
    for name, family in MODELS.items()
}
