"""What Keysight's analyzers have in common."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from benchctl_sims.analyzers.analyzer import Analyzer
from benchctl_sims.analyzers.model import Model
from benchctl_sims.analyzers.sweeper import Conditions
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.errors import ScpiError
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

_E24 = (1.0, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2.0, 2.2, 2.4, 2.7, 3.0,
        3.3, 3.6, 3.9, 4.3, 4.7, 5.1, 5.6, 6.2, 6.8, 7.5, 8.2, 9.1)  # fmt: skip
_FILTERS_HZ = (*ladder(_E24, 1, 3e6), 4e6, 5e6, 6e6, 8e6)

X_SERIES = Model(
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
    slew_s_per_hz=2.5e-12,
    noise_rises=((8.4e9, 3), (13.6e9, 7), (17.1e9, 8), (20e9, 15)),
    preselected_hz=3.6e9,
)
DETECTORS = {"POSitive": "peak", "NEGative": "negative", "SAMPle": "sample", "AVERage": "average"}
SLOPE = Choice(POSitive=True, NEGative=False)
_TRACE_MODES = Choice("WRITe", "MAXHold", "MINHold", "VIEW", "BLANk")
TRIGGER = ":TRIGger[:SEQuence]"
_ALIGNMENT_NEEDED = 1 << 14


class Keysight(Analyzer):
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
        self.calibration = Register(summary_bit=256)
        super().__init__(rig, model, top_hz, identity)
        self._integrity.parent = self.calibration.parent = self.status.questionable
        self.settings.continuous = True
        self.declare_error_queue()
        self.declare_status()
        self.declare_register(":STATus:QUEStionable:INTegrity", self._integrity)
        self.declare_register(":STATus:QUEStionable:INTegrity:UNCalibrated", self._uncalibrated)
        self.declare_register(":STATus:QUEStionable:POWer", Register())
        self.declare_register(":STATus:QUEStionable:CALibration", self.calibration)
        self.declare_alignment()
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
        self.setting(f"{TRIGGER}:SLOPe", "trigger_rising", SLOPE)
        self.setting(f"{TRIGGER}:DELay", "trigger_delay_s", Number(-0.15, 0.5, SECONDS))
        self.setting(f"{TRIGGER}:DELay:STATe", "trigger_delay_on", SWITCH)
        self.setting(f"{TRIGGER}:OFFSet", "trigger_offset_s", Number(-11, 11, SECONDS))
        self.setting(f"{TRIGGER}:OFFSet:STATe", "trigger_offset_on", SWITCH)
        self.kept("[:SENSe]:AVERage:TYPE:AUTO", SWITCH, True)
        self.setting("[:SENSe]:POWer[:RF]:MIXer:RANGe[:UPPer]", "max_mixer_dbm", Number(-50, 0, DBM))
        self.kept(":INPut:COUPling", Choice("AC", "DC"), "AC")
        self.kept(":DISPlay:ENABle", SWITCH, True)

    def flag(self, conditions: Conditions) -> None:
        super().flag(conditions)
        clipped = conditions.above_ref_level and self.model.headroom_db < np.inf
        self._uncalibrated.set(int(conditions.uncalibrated))
        self._integrity.set(16 if conditions.mixer_overload or clipped else 0, mask=16)

    def set_aligned(self, aligned: bool) -> None:
        super().set_aligned(aligned)
        self.calibration.set(0 if aligned else _ALIGNMENT_NEEDED, mask=_ALIGNMENT_NEEDED)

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

    @abstractmethod
    def screenshot(self, name: str) -> bytes: ...
