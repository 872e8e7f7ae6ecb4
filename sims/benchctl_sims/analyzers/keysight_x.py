"""Keysight X-series."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from benchctl_sims.analyzers import screen
from benchctl_sims.analyzers.keysight import DETECTORS, SLOPE, TRIGGER, X_SERIES, Keysight
from benchctl_sims.analyzers.model import covering
from benchctl_sims.analyzers.sweeper import Conditions
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.replies import Reply
from benchctl_sims.scpi.values import (
    DB,
    SECONDS,
    SWITCH,
    Choice,
    Integer,
    Number,
)

_OPTIONS = {3.6e9: "503", 8.4e9: "508", 26.5e9: "526", 50e9: "550"}  # by their top frequency
_ALIGN_ALL_REQUIRED = 64  # the entry that says a condition has cleared is numbered 1000 higher
_ALIGN_RF_SKIPPED = 1 << 11


@dataclass
class _AutoAlign:
    """No preset touches these."""

    mode: str = "ON"
    alert: str = "TTEM"


class XSeries(Keysight):
    dirt: ClassVar = {
        **Keysight.dirt,
        "application": "PNOISE",
        "trigger_delay_s": 0.02,
        "trigger_delay_on": True,
    }
    survives_preset = (
        *("external_gain_db", "corrections", "correction_table"),
        *("impedance_ohm", "rf_input", "calibrator_hz"),
    )
    external_gain = "[:SENSe]:CORRection:SA[:RF]:GAIN"
    overwrites_files = True
    traces = 6

    def __init__(self, rig: Rig) -> None:
        quirks, model, name = rig.scene.quirks, X_SERIES, "N9020A"
        top_hz, option = covering(rig.scene, _OPTIONS, {13.6e9: "513"})
        if "x-point-limit" in quirks:
            model = replace(model, points=Integer(1, 20_001))
        if "x-coarse-attenuator" in quirks:
            model, name = (
                replace(model, attenuation=Number(0, 60, DB, step=10), max_ref_level_dbm=23),
                "N9010A",
            )
        if "x-receiver" in quirks:
            name = "N9038A"
        self._auto_align = _AutoAlign()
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
        if "x-receiver" in quirks:
            self.setting("[:SENSe]:FEED:RF:PORT[:INPut]", "rf_input", Choice(RFIN=1, RFIN2=2))
            self.settings.rf_input = 2 if "second-input" in quirks else 1
        self._declare_auto_align()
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
        self.setting("[:SENSe]:FEED", "calibrator_hz", Choice(RF=0.0, AREFerence=50e6))
        self.setting("[:SENSe]:FEED:AREFerence", "calibrator_hz", Choice(OFF=0.0, REF50=50e6))
        self.kept(
            ":MMEMory:STORe:SCReen:THEMe", Choice("TDColor", "TDMonochrome", "FCOLor", "FMONochrome"), "TDC"
        )

    def _declare_auto_align(self) -> None:
        def choose(_: int, mode: str) -> None:
            self._auto_align.mode = mode
            if mode in ("ON", "LIGH"):
                self.set_aligned(True)

        modes = Choice("ON", "LIGHt", "PARTial", "OFF", ALERt="PART")
        self.value(":CALibration:AUTO", modes, lambda _: self._auto_align.mode, choose)
        alerts = Choice("TTEMperature", "DAY", "WEEK", "NONE")
        self.setting(":CALibration:AUTO:ALERt", "alert", alerts, of=lambda _: self._auto_align)
        if "x-align-partial" in self.quirks:
            self._auto_align.mode = "PART"
        if "x-align-alert-off" in self.quirks:
            self._auto_align = _AutoAlign("OFF", "NONE")
            self.set_aligned(False)
        if "x-align-rf-skipped" in self.quirks:
            self.calibration.set(_ALIGN_RF_SKIPPED, mask=_ALIGN_RF_SKIPPED)

    def set_aligned(self, aligned: bool) -> None:
        if self._auto_align.alert == "NONE":
            self.aligned = aligned
        elif aligned != self.aligned:
            super().set_aligned(aligned)
            self.report(ScpiError(_ALIGN_ALL_REQUIRED + 1000 * aligned, "Align Now, All required"))

    def _declare_traces(self) -> None:
        detectors = Choice(**DETECTORS, NORMal="normal")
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
        self.setting(f"{TRIGGER}:SOURce", "trigger_source", sources)
        self.setting(f"{TRIGGER}:VIDeo:SLOPe", "trigger_rising", SLOPE)
        self.setting(f"{TRIGGER}:VIDeo:DELay", "trigger_delay_s", Number(-0.15, 0.5, SECONDS))
        self.setting(f"{TRIGGER}:VIDeo:DELay:STATe", "trigger_delay_on", SWITCH)
        self.setting(f"{TRIGGER}:ATRigger", "auto_trigger_s", Number(1e-3, 100, SECONDS))
        self.setting(f"{TRIGGER}:ATRigger:STATe", "auto_trigger", SWITCH)
        self.kept(f"{TRIGGER}:HOLDoff", Number(0, 0.5, SECONDS), 0.1)
        self.kept(f"{TRIGGER}:HOLDoff:STATe", SWITCH, False)

    def preset(self) -> None:
        if self.settings.application == "SA":  # only the present mode is preset
            super().preset()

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
