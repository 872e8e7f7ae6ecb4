"""Anritsu MS2830A, in its spectrum analyzer application."""

from typing import ClassVar

from benchctl_sims.analyzers import screen
from benchctl_sims.analyzers.analyzer import Analyzer
from benchctl_sims.analyzers.model import Model, covering
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.replies import Reply, block
from benchctl_sims.scpi.syntax import Unit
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
    ladder,
    one_of,
)

_MODEL = Model(
    rbw=one_of((*ladder((1, 3), 1, 3e6), 5e6, 10e6, 20e6), HERTZ),
    vbw=one_of(ladder((1, 3), 1, 10e6), HERTZ),
    attenuation=Number(0, 60, DB, step=2),
    points=Integer(11, 10_001, steps=(11, 21, 41, 51, 101, 201, 251, 401, 501, 1001, 2001, 5001, 10_001)),
    preset_points=10_001,
    swept_time=Number(1e-3, 1000, SECONDS),
    zero_span_time=Number(1e-6, 1000, SECONDS),
    noise_dbm_per_hz=-151,
    compression_dbm=3,
    overload_dbm=-5,
    min_span_hz=300,
    max_mixer_dbm=0,
    headroom_db=3,
    sweep_factor=2.0,
    cleared_dbm=-999,
    preselected_hz=6e9,
)
_DETECTORS = Choice(NORMal="normal", POSitive="peak", NEGative="negative", SAMPle="sample", RMS="rms")
_MAINFRAME = ("SYST", "SYSTEM", "INST", "INSTRUMENT", "MMEM", "MMEMORY")
_DRIVE = Choice("D")


class Ms2830a(Analyzer):
    """It starts in its native language and in another application, and no preset changes either."""

    presets: ClassVar = {"count": 10, "big_endian": True, "trigger_level": -40.0}
    survives_preset = ("application", "corrections", "correction_table")
    ascii_value = "%.3f"

    def __init__(self, rig: Rig) -> None:
        top_hz, _ = covering(rig.scene, dict.fromkeys((3.6e9, 6e9, 13.5e9, 26.5e9, 43e9)))
        self.language, self.picture_format = "NAT", "BMP"
        super().__init__(rig, _MODEL, top_hz, "ANRITSU,MS2830A,SIM0000012,7.03.00")
        self.settings.application = "SIGANA"
        self.declare_error_queue()
        self.declare_format(":FORMat[:DATA]", "REAL,32")
        self.declare_byte_order()
        self.setting(":SYSTem:LANGuage", "language", Choice("SCPI", "NATive"), of=lambda _: self)
        self.setting(":INSTrument[:SELect]", "application", Choice("SIGANA", "CONFIG", SPECT="SA"))
        self.command(":SYSTem:PRESet", self.reset)
        self.command(":STATus:ERRor?", self._measurement_status)
        self._declare_input()
        self._declare_acquisition()
        self._declare_screenshots()

    def _declare_input(self) -> None:
        attenuation = "[:SENSe]:POWer[:RF]:ATTenuation"
        self.setting(attenuation, "attenuation_db", _MODEL.attenuation, attenuation_auto=False)
        self.setting(f"{attenuation}:AUTO", "attenuation_auto", SWITCH)
        self.setting("[:SENSe]:CORRection[:STATe]", "corrections", SWITCH)
        self.kept(f"{self.y_scale}:RLEVel:OFFSet:STATe", SWITCH, False)

    def _declare_acquisition(self) -> None:
        self.setting("[:SENSe]:SWEep:POINts", "points", _MODEL.points)
        self.setting("[:SENSe]:DETector[:FUNCtion]", "detector", _DETECTORS, detector_auto=False)
        self.setting("[:SENSe]:AVERage:COUNt", "count", Integer(2, 9999))
        self.kept("[:SENSe]:SWEep:RULes", Choice("DRANge", "SPEed", "OSWeep"), "DRAN")
        storage = Choice("MAXHold", "MINHold", "AVERage", OFF="WRIT")
        self.setting(":TRACe<1>:STORage:MODE", "trace_mode", storage)
        self.command(":TRACe[:DATA]?", self.send_trace, Choice(TRACe1=1, TRACe2=2))
        self.command(":INITiate:MODE:SINGle", self._sweep_once)
        self.value(
            ":TRIGger[:SEQuence][:STATe]",
            SWITCH,
            lambda _: self.settings.trigger_source != "IMM",
            lambda _, on: self.put("trigger_source", "VID" if on else "IMM"),
        )
        self.kept(":TRIGger[:SEQuence]:SOURce", Choice("VIDeo"), "VID")
        self.setting(":TRIGger[:SEQuence]:VIDeo:LEVel", "trigger_level", Number(-150, 50, DBM))

    def _declare_screenshots(self) -> None:
        def store(name: str, _: str) -> None:
            if not name.isalnum():  # it takes no path, and adds the extension itself
                raise ScpiError(-257)
            self.files[name] = (screen.png if self.picture_format == "PNG" else screen.bmp)(
                self.picture(1024, 768)
            )

        def find(name: str) -> str:
            if name not in self.files:
                raise ScpiError(-256)
            return name

        self.setting(":MMEMory:STORe:SCReen:MODE", "picture_format", Choice("BMP", "PNG"), of=lambda _: self)
        self.command(":MMEMory:STORe:SCReen", store, TEXT, _DRIVE)
        self.command(":MMEMory:DATA?", lambda name, _: block(self.files[find(name)]), TEXT, _DRIVE)
        self.command(
            ":MMEMory:DELete:SCReen", lambda name, _: self.files.__delitem__(find(name)), TEXT, _DRIVE
        )

    def execute(self, unit: Unit) -> Reply:
        is_ready = self.language == "SCPI" and self.settings.application == "SA"
        if not (is_ready or unit.nodes[0] in _MAINFRAME or unit.nodes[0].startswith("*")):
            raise ScpiError(-113)
        return super().execute(unit)

    def sweeps_for_init(self) -> int:
        return 1 if self.mode == "WRIT" else self.settings.count

    def _sweep_once(self) -> None:
        self.settings.continuous = False
        self.initiate()

    def _measurement_status(self) -> str:
        """Bit 0: not measured. Bit 1: level over."""
        conditions = self.conditions
        return str(conditions.stale | 2 * (conditions.mixer_overload or conditions.above_ref_level))
