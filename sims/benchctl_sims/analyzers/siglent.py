"""Siglent SSA3000X. It has no error queue, no status registers and no SWE:POIN."""

from dataclasses import replace
from typing import ClassVar

from benchctl_sims.analyzers import screen
from benchctl_sims.analyzers.analyzer import Analyzer
from benchctl_sims.analyzers.model import Model, covering
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.values import (
    DB,
    HERTZ,
    SECONDS,
    SWITCH,
    Choice,
    Integer,
    Number,
    Style,
    ladder,
    one_of,
)

_MODEL = Model(
    rbw=one_of(ladder((1, 3), 10, 1e6), HERTZ),
    vbw=one_of(ladder((1, 3), 1, 3e6), HERTZ),
    attenuation=Number(0, 50, DB, step=1),
    points=Integer(751, 751),
    preset_points=751,
    swept_time=Number(1e-3, 3000, SECONDS),
    zero_span_time=Number(1e-6, 3000, SECONDS),
    noise_dbm_per_hz=-141,
    compression_dbm=-2,
    min_span_hz=100,
    max_mixer_dbm=-20,
    headroom_db=10,
    slew_s_per_hz=20e-12,
    second_harmonic_dbm=35,
    third_order_dbm=10,
)
_DETECTORS = Choice(POSitive="peak", NEGative="negative", SAMPle="sample", AVERage="average", NORMAL="normal")


class Ssa3000x(Analyzer):
    style = Style(real="{:.9E}".format, takes_limits=False)
    presets: ClassVar = {"detector": "peak", "detector_auto": False, "trigger_level": 0.0}
    dirt: ClassVar = {"data_format": "REAL,32", "impedance_ohm": 75.0, "trigger_rising": True}
    survives_preset = ("corrections", "correction_table")
    bandwidth = "[:SENSe]:BWIDth"
    prompt = b">>"
    ascii_value = "%.6e"
    init_clears_hold = False
    traces = 4

    def __init__(self, rig: Rig) -> None:
        top_hz, name = covering(rig.scene, {2.1e9: "SSA3021X", 3.2e9: "SSA3032X"})
        model, is_plus = _MODEL, "siglent-plus" in rig.scene.quirks
        if is_plus:
            model, name = replace(model, points=Integer(1001, 1001), preset_points=1001), f"{name} Plus"
        super().__init__(rig, model, top_hz, f"Siglent Technologies,{name},SIM3XA00000006,1.3.9.10")
        if is_plus:
            self.setting(":INSTrument[:SELect]", "application", Choice("SA"))
        self.declare_rf_input()
        self.declare_markers(":CALCulate:MARKer<1-4>", "MAXimum", switches_itself_on=False)
        self.declare_trace_mode(
            ":TRACe{}:MODE", Choice("WRITe", "MAXHold", "MINHold", "VIEW", "BLANk", "AVERage")
        )
        self.command(":TRACe[:DATA]?", self.send_trace, Integer(1, self.traces))
        self.command(":SYSTem:PRESet", self.reset)
        self.command(":INITiate:RESTart", self.initiate)
        for header in (":SCDP", ":HCOPy:SDUMp:DATA?"):
            self.command(header, lambda: screen.bmp(self.picture(1024, 600)))
        self.setting(":FORMat[:TRACe][:DATA]", "data_format", Choice("ASCii", REAL="REAL,32"))
        self.command(
            ":FORMat[:TRACe][:DATA]?", lambda: "ASCii" if self.settings.data_format == "ASC" else "REAL"
        )
        self.kept("[:SENSe]:DETector:TRACe<2-4>[:FUNCtion]", _DETECTORS, "peak")
        self.setting("[:SENSe]:DETector:TRACe<1>[:FUNCtion]", "detector", _DETECTORS)
        self.setting(
            "[:SENSe]:AVERage:TYPE", "average_type", Choice(LOGPower="log", POWer="rms", VOLTage="voltage")
        )
        self.setting("[:SENSe]:SWEep:COUNt", "count", Integer(1, 99_999))
        self.setting("[:SENSe]:SWEep:MODE", "sweep_type", Choice("AUTO", "FFT", "SWEep"))
        self.setting(":TRIGger[:SEQuence]:SOURce", "trigger_source", Choice("IMMediate", "VIDeo", "EXTernal"))
        self.command("[:SENSe]:CORRection:OFF", lambda: self.put("corrections", False))
        self.kept("[:SENSe]:AVERage:TRACe<1-4>:COUNt", Integer(1, 999), 100)
        self.kept("[:SENSe]:SWEep:SPEed", Choice("NORMal", "ACCUracy"), "NORM")
        self.kept("[:SENSe]:FILTer:TYPE", Choice("EMI", "GAUSS"), "GAUSS")
        self.kept(":OUTPut[:STATe]", SWITCH, False)
        if "siglent-early-opc" in self.quirks:
            self.command("*OPC?", lambda: "1")
        if "siglent-greeting" in self.quirks:
            self.greeting = f"Welcome to the SCPI instrument 'Siglent {name}'\r\n".encode()

    def changed(self, name: str) -> None:
        self.hold_broken |= name == "trace_mode"
        super().changed(name)

    def ending(self, reply: bytes) -> bytes:
        nul = "siglent-nul" in self.quirks and not reply.startswith((b"#", b"BM"))
        return b"\0" * nul + super().ending(reply)

    def ascii_trace(self, text: str) -> bytes:
        return text.encode() + (b"" if "siglent-no-final-comma" in self.quirks else b",")
