"""Rigol DSA800."""

from dataclasses import replace
from typing import ClassVar

from benchctl_sims.analyzers import screen
from benchctl_sims.analyzers.analyzer import Analyzer
from benchctl_sims.analyzers.model import Model, covering
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.replies import block
from benchctl_sims.scpi.values import (
    DB,
    DBM,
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

_DSA815 = Model(
    rbw=one_of(ladder((1, 3), 10, 1e6), HERTZ, "down"),
    vbw=one_of(ladder((1, 3), 1, 3e6), HERTZ, "down"),
    attenuation=Number(0, 30, DB, step=1),
    points=Integer(601, 601),
    preset_points=601,
    swept_time=Number(10e-3, 1500, SECONDS),
    zero_span_time=Number(20e-6, 1500, SECONDS),
    noise_dbm_per_hz=-135,
    compression_dbm=0,
    min_span_hz=100,
    max_ref_level_dbm=20,
    headroom_db=5,
    sweep_factor=1.0,
    overhead_s=0.25,
    slew_s_per_hz=30e-12,
    second_harmonic_dbm=40,
    third_order_dbm=10,
)
_DSA832 = replace(
    _DSA815, points=Integer(101, 3001), swept_time=Number(1e-3, 3200, SECONDS), noise_dbm_per_hz=-140
)
_MODELS = {1.5e9: ("DSA815", _DSA815), 3.2e9: ("DSA832", _DSA832), 7.5e9: ("DSA875", _DSA832)}
_DETECTORS = Choice(
    POSitive="peak",
    NEGative="negative",
    SAMPle="sample",
    NORMal="normal",
    RMS="rms",
    VAVerage="voltage",
    QPEak=None,
)


class Dsa800(Analyzer):
    style = Style(real="{:.9e}".format, takes_limits=False)
    presets: ClassVar = {"detector": "peak", "detector_auto": False, "trigger_level": 0.0}
    dirt: ClassVar = {"big_endian": True, "impedance_ohm": 75.0, "trigger_rising": True}
    survives_preset = ("corrections", "correction_table")
    bandwidth = "[:SENSe]:BANDwidth"
    y_scale = ":DISPlay:WINdow:TRACe:Y:SCALe"
    ascii_value = " %.6e"
    block_digits = 9
    unanswered_query_kills_socket = True
    init_clears_hold = False

    def __init__(self, rig: Rig) -> None:
        top_hz, (name, model) = covering(rig.scene, _MODELS)
        super().__init__(rig, model, top_hz, f"Rigol Technologies,{name},SIM8A000000005,00.01.19.00.02")
        self.declare_error_queue()
        self.declare_status()
        self.declare_rf_input()
        self.declare_format(":FORMat[:TRACe][:DATA]", "REAL,32")
        self.declare_byte_order()
        self.declare_markers(":CALCulate:MARKer<1-4>", "MAXimum:MAX", switches_itself_on=False)
        modes = Choice("WRITe", "MAXHold", "MINHold", "VIEW", "BLANk", VIDeoavg="AVER", POWeravg="AVER")
        self.declare_trace_mode(":TRACe{}:MODE", modes)
        if "rigol-no-mode-query" in self.quirks:
            self.lacks(":TRACe<1-3>:MODE?")
        self.command(":TRACe[:DATA]?", self.send_trace, self.trace_names())
        self.command(":TRACe:CLEar:ALL", lambda: self.put("trace_mode", "BLAN"))
        self.command(":SYSTem:PRESet", self.reset)
        self.command(":CONFigure:SANalyzer", lambda: self.put("measurement", "SAN"))
        self.command(":CONFigure?", lambda: "OFF")
        self.command(":PRIVate:SNAP?", lambda _: block(screen.bmp(self.picture(800, 480)), 9), Choice("BMP"))
        self.value("[:SENSe]:DETector[:FUNCtion]", _DETECTORS, lambda _: self.settings.detector, self._detect)
        self.setting("[:SENSe]:SWEep:COUNt", "count", Integer(1, 9999))
        self.setting("[:SENSe]:AVERage:TRACe<1>:STATe", "averaging", SWITCH)
        self.setting(":TRIGger:SEQuence:SOURce", "trigger_source", Choice("IMMediate", "VIDeo", "EXTernal"))
        self.kept(":TRACe:AVERage:COUNt", Integer(1, 1000), 100)
        self.kept("[:SENSe]:SWEep:TIME:AUTO:RULes", Choice("NORMal", "ACCuracy"), "NORM")
        self.setting("[:SENSe]:POWer[:RF]:MIXer:RANGe[:UPPer]", "max_mixer_dbm", Number(-30, 0, DBM))
        self.kept(f"{self.bandwidth}:EMIFilter:STATe", SWITCH, False)
        self.kept(":CALibration:AUTO", SWITCH, True)
        self.kept(":OUTPut[:STATe]", SWITCH, False)
        if model is not _DSA815:
            self.setting("[:SENSe]:SWEep:POINts", "points", model.points)

    def _detect(self, _: int, detector: str | None) -> None:
        if detector:  # quasi-peak needs an option, and is ignored without it
            self.put("detector", detector)

    def changed(self, name: str) -> None:
        settings = self.settings
        if settings.trigger_source == "VID" and (settings.span_hz or settings.detector in ("rms", "voltage")):
            settings.trigger_source = "IMM"
        self.hold_broken |= name == "trace_mode"
        super().changed(name)

    def attentive(self) -> bool:
        return super().attentive() and not ("rigol-busy" in self.quirks and self.job)

    def out_of_range(self) -> None:
        """A real unit clamps in silence."""

    def ascii_trace(self, text: str) -> bytes:
        return block(text.encode(), self.block_digits)
