"""Keysight X-series, PSA and ESA."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from benchctl_sims.analyzers import screen
from benchctl_sims.analyzers.analyzer import Analyzer
from benchctl_sims.analyzers.model import Model, covering
from benchctl_sims.analyzers.sweeper import Conditions
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.replies import Reply
from benchctl_sims.scpi.status import Register
from benchctl_sims.scpi.values import (
    DB,
    DBM,
    HERTZ,
    SECONDS,
    SWITCH,
    TEXT,
    Choice,
    Integer,
    Number,
    Style,
    ladder,
    one_of,
    scientific,
)

_E24 = (1, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2, 2.2, 2.4, 2.7, 3, 3.3, 3.6, 3.9, 4.3, 4.7, 5.1, 5.6, 6.2, 6.8, 7.5, 8.2, 9.1)  # fmt: skip
_FILTERS_HZ = (*ladder(_E24, 1, 3e6), 4e6, 5e6, 6e6, 8e6)

_X = Model(
    rbw=one_of(_FILTERS_HZ, HERTZ),
    vbw=one_of((*_FILTERS_HZ, 50e6), HERTZ),
    attenuation=Number(0, 70, DB, step=2),
    points=Integer(1, 100_001),
    preset_points=1001,
    swept_time=Number(1e-3, 4000, SECONDS),
    zero_span_time=Number(1e-6, 6000, SECONDS),
    noise_dbm_per_hz=-151,
    compression_dbm=3,
    overload_dbm=-8,
    sweep_factor=1.2,
    cleared_dbm=-1000,
)
_PSA = replace(_X, points=Integer(101, 8192), preset_points=601, swept_time=Number(1e-3, 2000, SECONDS))
_ESA = Model(
    rbw=one_of((*ladder((1, 3), 1e3, 3e6), 5e6), HERTZ),
    vbw=one_of(ladder((1, 3), 30, 3e6), HERTZ),
    attenuation=Number(0, 65, DB, step=5),
    points=Integer(101, 8192),
    preset_points=401,
    swept_time=Number(4e-3, 4000, SECONDS),
    zero_span_time=Number(1e-3, 4000, SECONDS),
    noise_dbm_per_hz=-144,
    compression_dbm=0,
    overload_dbm=-5,
    min_span_hz=100,
    headroom_db=3,
)

_DETECTORS = {"POSitive": "peak", "NEGative": "negative", "SAMPle": "sample", "AVERage": "average"}
_SLOPE = Choice(POSitive=True, NEGative=False)
_TRACE_MODES = Choice("WRITe", "MAXHold", "MINHold", "VIEW", "BLANk")
_TRIGGER = ":TRIGger[:SEQuence]"


class _Keysight(Analyzer):
    style = Style(real=scientific(11), no_error='+0,"No error"')
    presets: ClassVar = {"count": 100, "big_endian": True, "continuous": False}
    dirt: ClassVar[Mapping[str, object]] = {
        "external_gain_db": 12.0,
        "big_endian": False,
        "data_format": "INT,32",
        "averaging": True,
        "measurement": "CHP",
    }
    external_gain: str
    overwrites_files: bool
    holds_for_count: bool  # one INIT in max hold takes as many sweeps as an average does

    def __init__(self, rig: Rig, model: Model, top_hz: float, identity: str) -> None:
        self._integrity = Register(summary_bit=512)
        self._uncalibrated = Register(self._integrity, 8)
        super().__init__(rig, model, top_hz, identity)
        self._integrity.parent = self.status.questionable
        self.settings.continuous = True
        self.declare_error_queue()
        self.declare_status()
        self.declare_register(":STATus:QUEStionable:INTegrity", self._integrity)
        self.declare_register(":STATus:QUEStionable:INTegrity:UNCalibrated", self._uncalibrated)
        self.declare_register(":STATus:QUEStionable:POWer", Register())
        self.declare_rf_input()
        self.declare_format(":FORMat[:TRACe][:DATA]", "REAL,32", "REAL,64", "INT,32")
        self.declare_byte_order()
        self.declare_markers(":CALCulate:MARKer<1-4>", "MAXimum", switches_itself_on=True)
        self.declare_files()
        self.declare_trace_mode(":TRACe{}:MODE", _TRACE_MODES)
        self.command(":TRACe[:DATA]?", self.send_trace, self.trace_names())
        self.command(":SYSTem:PRESet", self._front_panel_preset)
        self.command(":CONFigure:SANalyzer", self._configure)
        self.command(":CONFigure?", lambda: self.settings.measurement)
        self.command(":INITiate:RESTart", self.initiate)
        self.command(":MMEMory:STORe:SCReen", self._store_screen, TEXT)
        self.setting(":INSTrument[:SELect]", "application", Choice("SA", "PNOISE"))
        self.setting(self.external_gain, "external_gain_db", Number(-120, 120, DB))
        self.setting("[:SENSe]:SWEep:POINts", "points", model.points)
        self.setting("[:SENSe]:SWEep:EGATe[:STATe]", "gated", SWITCH)
        self.setting("[:SENSe]:AVERage[:STATe]", "averaging", SWITCH)
        self.setting("[:SENSe]:AVERage:COUNt", "count", Integer(1, 10_000))
        self.setting(f"{_TRIGGER}:SLOPe", "trigger_rising", _SLOPE)
        self.setting(f"{_TRIGGER}:DELay", "trigger_delay_s", Number(-0.15, 0.5, SECONDS))
        self.setting(f"{_TRIGGER}:DELay:STATe", "trigger_delay_on", SWITCH)
        self.setting(f"{_TRIGGER}:OFFSet", "trigger_offset_s", Number(-11, 11, SECONDS))
        self.setting(f"{_TRIGGER}:OFFSet:STATe", "trigger_offset_on", SWITCH)
        self.kept("[:SENSe]:AVERage:TYPE:AUTO", SWITCH, True)
        self.kept("[:SENSe]:POWer[:RF]:MIXer:RANGe[:UPPer]", Number(-100, 10, DBM), -10.0)
        self.kept(":CALibration:AUTO", Choice("ON", "OFF", "ALERt", "PARTial"), "ON")
        self.kept(":INPut:COUPling", Choice("AC", "DC"), "AC")
        self.kept(":DISPlay:ENABle", SWITCH, True)

    def flag(self, conditions: Conditions) -> None:
        super().flag(conditions)
        clipped = conditions.above_ref_level and self.model.headroom_db < np.inf
        self._uncalibrated.set(int(conditions.uncalibrated))
        self._integrity.set(16 if conditions.mixer_overload or clipped else 0, mask=16)

    def sweeps_for_init(self) -> int:
        counted = self.mode == "AVER" or (self.mode in ("MAXH", "MINH") and self.holds_for_count)
        return self.settings.count if counted else 1

    def _front_panel_preset(self) -> None:
        self.reset()
        self.settings.continuous = True

    def _configure(self) -> None:
        """Back to the swept measurement, whose own settings are preset."""
        if self.settings.application != "SA":
            raise ScpiError(-113)
        self.abort()
        own = ("points", "rbw_auto", "vbw_auto", "sweep_time_auto", "detector_auto", "trace_mode", "count")
        fresh = self.fresh_settings()
        vars(self.settings).update(
            {name: getattr(fresh, name) for name in (*own, "averaging", "measurement")}
        )
        self.changed("points")

    def _store_screen(self, name: str) -> None:
        if name.upper() in self.files and not self.overwrites_files:
            raise ScpiError(-257, "File already exists")
        self.files[name.upper()] = self.screenshot(name)

    def screenshot(self, name: str) -> bytes:
        if not name.upper().endswith(".GIF"):
            raise ScpiError(-257)
        return screen.gif(self.picture(640, 480))


class XSeries(_Keysight):
    dirt: ClassVar = {
        **_Keysight.dirt,
        "application": "PNOISE",
        "trigger_delay_s": 0.02,
        "trigger_delay_on": True,
    }
    survives_preset = ("external_gain_db", "corrections", "correction_table", "impedance_ohm", "application")
    external_gain = "[:SENSe]:CORRection:SA[:RF]:GAIN"
    overwrites_files = True
    traces = 6

    def __init__(self, rig: Rig) -> None:
        quirks, model, name = rig.scene.quirks, _X, "N9020A"
        top_hz, option = covering(rig.scene, {3.6e9: "503", 8.4e9: "508", 26.5e9: "526", 50e9: "550"})
        if "x-point-limit" in quirks:
            model = replace(model, points=Integer(1, 20_001))
        if "x-coarse-attenuator" in quirks:
            model, name = replace(model, attenuation=Number(0, 60, DB, step=10)), "N9010A"
        self.init_clears_hold = self.holds_for_count = "x-legacy-hold" not in quirks
        firmware = "A.04.26" if "x-point-limit" in quirks else "A.26.10"
        super().__init__(rig, model, top_hz, f"Keysight Technologies,{name},SIM0000001,{firmware}")
        self.command("*OPT?", lambda: f'"{option},P{option[1:]}"')
        self.command(":INSTrument:CATalog?", lambda: '"SA 1, PNOISE 14"')
        self.command(":CONFigure:CATalog?", lambda: '"SAN, CHP, OBW"')
        self.command(":CONFigure:SANalyzer:NDEFault", lambda: self.put("measurement", "SAN"))
        self.command(":INITiate:SANalyzer", self.initiate)
        self.command(":FETCh:SANalyzer<1>?", self._fetch)
        self.command(":READ:SANalyzer<1>?", self._sweep_and_fetch)
        self.setting(":INSTrument:NSELect", "application", Choice(**{"1": "SA", "14": "PNOISE"}))
        self._declare_traces()
        self._declare_trigger()
        self.setting("[:SENSe]:SWEep:TYPE", "sweep_type", Choice("FFT", SWEep="AUTO"))
        self.kept("[:SENSe]:SWEep:TYPE:AUTO", SWITCH, True)
        self.kept("[:SENSe]:SWEep:TIME:AUTO:RULes", Choice("NORMal", "ACCuracy", "SRESponse"), "NORM")
        self.kept(f"{self.bandwidth}:SHAPe", Choice("GAUSsian", "FLATtop"), "GAUS")
        self.kept(f"{self.bandwidth}:TYPE", Choice("DB3", "DB6", "IMPulse", "NOISe"), "DB3")
        self.kept(f"{self.y_scale}:RLEVel:OFFSet:STATe", SWITCH, False)
        self.kept("[:SENSe]:CORRection:CSET<5-8>[:STATe]", SWITCH, False)
        self.kept("[:SENSe]:CORRection:NOISe:FLOor", SWITCH, False)
        self.kept("[:SENSe]:FEED", Choice("RF", "AREFerence"), "RF")
        self.kept(
            ":MMEMory:STORe:SCReen:THEMe", Choice("TDColor", "TDMonochrome", "FCOLor", "FMONochrome"), "TDC"
        )

    def _declare_traces(self) -> None:
        detectors = Choice(**_DETECTORS, NORMal="normal")
        self.declare_trace_mode(":TRACe{}:TYPE", Choice("WRITe", "AVERage", "MAXHold", "MINHold"))
        self.kept("[:SENSe]:DETector:TRACe<2-6>", detectors, "normal")
        for header in ("[:SENSe]:DETector:TRACe<1>", "[:SENSe]:DETector[:FUNCtion]"):
            self.setting(header, "detector", detectors, detector_auto=False)
        self.setting("[:SENSe]:DETector:TRACe<1>:AUTO", "detector_auto", SWITCH)
        self.setting("[:SENSe]:AVERage:TYPE", "average_type", Choice(RMS="rms", LOG="log", SCALar="voltage"))
        self.kept(":TRACe<1-6>:DISPlay[:STATe]", SWITCH, True)
        self.kept(":TRACe<2-6>:UPDate[:STATe]", SWITCH, False)
        self.value(
            ":TRACe<1>:UPDate[:STATe]", SWITCH, lambda _: self.settings.trace_mode != "VIEW", self._update
        )
        self.command(":TRACe:CLEar", self._clear, self.trace_names())
        self.command(":TRACe:CLEar:ALL", self._clear)

    def _declare_trigger(self) -> None:
        sources = Choice(
            "IMMediate", "VIDeo", "LINE", "EXTernal2", "RFBurst", EXTernal1="EXT", EXTernal="EXT"
        )
        self.setting(f"{_TRIGGER}:SOURce", "trigger_source", sources)
        self.setting(f"{_TRIGGER}:VIDeo:SLOPe", "trigger_rising", _SLOPE)
        self.setting(f"{_TRIGGER}:VIDeo:DELay", "trigger_delay_s", Number(-0.15, 0.5, SECONDS))
        self.setting(f"{_TRIGGER}:VIDeo:DELay:STATe", "trigger_delay_on", SWITCH)
        self.setting(f"{_TRIGGER}:ATRigger", "auto_trigger_s", Number(1e-3, 100, SECONDS))
        self.setting(f"{_TRIGGER}:ATRigger:STATe", "auto_trigger", SWITCH)
        self.kept(f"{_TRIGGER}:HOLDoff", Number(0, 0.5, SECONDS), 0.1)
        self.kept(f"{_TRIGGER}:HOLDoff:STATe", SWITCH, False)

    def changed(self, name: str) -> None:
        if name == "trace_mode" and self.settings.trace_mode not in ("VIEW", "BLAN"):
            self.settings.averaging = self.settings.trace_mode == "AVER"
            self._clear()
        super().changed(name)

    def flag(self, conditions: Conditions) -> None:
        super().flag(conditions)
        self._integrity.set(4096 * conditions.stale, mask=4096)

    def screenshot(self, name: str) -> bytes:
        return screen.png(self.picture(1024, 768))

    def _clear(self, number: int = 1) -> None:
        if number == 1:
            self.trace_dbm = None

    def _update(self, _: int, on: bool) -> None:
        if on == (self.settings.trace_mode == "VIEW"):
            self.put("trace_mode", "WRIT" if on else "VIEW")

    def _fetch(self) -> Reply:
        def pairs() -> Reply:
            return self.send(np.column_stack([self.x_axis(), self.in_unit(self.current_trace_dbm())]).ravel())

        return self.when_done(pairs)

    def _sweep_and_fetch(self) -> Reply:
        self.initiate()
        return self._fetch()


class _Legacy(_Keysight):
    """The PSA and the ESA: one detector for all traces, and a max hold that only a write sweep clears."""

    survives_preset = ("external_gain_db", "corrections", "correction_table", "big_endian", "data_format")
    external_gain = "[:SENSe]:CORRection:OFFSet[:MAGNitude]"
    overwrites_files = False
    init_clears_hold = holds_for_count = False

    def __init__(self, rig: Rig, model: Model, top_hz: float, identity: str, detectors: Choice) -> None:
        super().__init__(rig, model, top_hz, identity)
        self.command("*OPT?", lambda: '"1DS"')
        self.command(":INSTrument:CATalog?", lambda: '"SA1"')
        self.setting("[:SENSe]:DETector[:FUNCtion]", "detector", detectors, detector_auto=False)
        self.setting("[:SENSe]:DETector:AUTO", "detector_auto", SWITCH)
        self.setting(f"{_TRIGGER}:SOURce", "trigger_source", Choice("IMMediate", "VIDeo", "LINE", "EXTernal"))
        self.kept(":SYSTem:PRESet:TYPE", Choice("FACTory", "USER", "MODE"), "FACT")


class Psa(_Legacy):
    def __init__(self, rig: Rig) -> None:
        top_hz, name = covering(rig.scene, {26.5e9: "E4440A", 50e9: "E4448A"})
        identity = f"Agilent Technologies, {name}, SIM0000002, A.11.21"
        super().__init__(rig, _PSA, top_hz, identity, Choice(**_DETECTORS, NORMal="normal", RMS="rms"))
        self.setting("[:SENSe]:AVERage:TYPE", "average_type", Choice(RMS="rms", LOG="log", SCALar="voltage"))
        self.setting("[:SENSe]:SWEep:TYPE", "sweep_type", Choice("AUTO", "SWEep", "FFT"))

    def trigger_delay_s(self) -> float:
        return super().trigger_delay_s() if self.settings.rbw_hz >= 1e3 else 0.0


class Esa(_Legacy):
    presets: ClassVar = {**_Legacy.presets, "detector": "peak"}

    def __init__(self, rig: Rig) -> None:
        fixed = "esa-fixed-points" in rig.scene.quirks
        names = (
            {3e9: "E4403B", 26.5e9: "E4408B"} if fixed else {3e9: "E4402B", 6.7e9: "E4404B", 26.5e9: "E4407B"}
        )
        top_hz, name = covering(rig.scene, names)
        model = replace(_ESA, points=Integer(401, 401)) if fixed else _ESA
        super().__init__(
            rig, model, top_hz, f"Hewlett-Packard, {name}, SIM0000003, A.14.06", Choice(**_DETECTORS)
        )
        types = Choice(VIDeo="log", RMS="rms", LPOWer="log", POWer="rms")
        self.setting("[:SENSe]:AVERage:TYPE", "average_type", types)
        offset = Number(-11, 11, SECONDS)
        self.setting(f"{_TRIGGER}:OFFSet", "trigger_offset_s", offset, trigger_offset_on=True)


FAMILIES: dict[str, Callable[[Rig], Analyzer]] = {
    "keysight-x": XSeries,
    "keysight-psa": Psa,
    "keysight-esa": Esa,
}
