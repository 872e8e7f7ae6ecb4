"""Agilent PSA and ESA, and the E7400 EMC analyzers, which are built on the ESA."""

from dataclasses import replace
from typing import ClassVar

from benchctl_sims.analyzers import screen
from benchctl_sims.analyzers.keysight import DETECTORS, TRIGGER, X_SERIES, Keysight
from benchctl_sims.analyzers.model import Model, covering
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.values import (
    DB,
    HERTZ,
    SECONDS,
    SWITCH,
    Choice,
    Integer,
    Number,
    ladder,
    one_of,
)

_PSA = replace(
    X_SERIES,
    points=Integer(101, 8192),
    preset_points=601,
    swept_time=Number(1e-3, 2000, SECONDS),
    preselected_hz=3.05e9,
)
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
    analogue_rbws_hz=(1e3, 5e6),
    slew_s_per_hz=10e-12,
    third_order_dbm=12,
    preselected_hz=3e9,
)
_NO_REFERENCE_CABLE = 6152  # as one E7405A reported: the RF alignment failed, was skipped, and is needed


class _Legacy(Keysight):
    """The PSA and the ESA: one detector for all traces, and a max hold that only a write sweep clears."""

    survives_preset = (
        *("external_gain_db", "corrections", "correction_table"),
        *("big_endian", "data_format", "calibrator_hz"),
    )
    external_gain = "[:SENSe]:CORRection:OFFSet[:MAGNitude]"
    overwrites_files = False
    init_clears_hold = holds_for_count = False

    def __init__(self, rig: Rig, model: Model, top_hz: float, identity: str, detectors: Choice) -> None:
        super().__init__(rig, model, top_hz, identity)
        self.command("*OPT?", lambda: '"1DS"')
        self.command(":INSTrument:CATalog?", lambda: '"SA1"')
        self.setting("[:SENSe]:DETector[:FUNCtion]", "detector", detectors, detector_auto=False)
        self.setting("[:SENSe]:DETector:AUTO", "detector_auto", SWITCH)
        self.setting(f"{TRIGGER}:SOURce", "trigger_source", Choice("IMMediate", "VIDeo", "LINE", "EXTernal"))
        self.kept(":SYSTem:PRESet:TYPE", Choice("FACTory", "USER", "MODE"), "FACT")
        self.kept(":CALibration:AUTO", Choice("ON", "OFF", "ALERt"), "ON")

    def screenshot(self, name: str) -> bytes:
        if not name.upper().endswith(".GIF"):
            raise ScpiError(-257)
        return screen.gif(self.picture(640, 480))


class Psa(_Legacy):
    def __init__(self, rig: Rig) -> None:
        top_hz, name = covering(
            rig.scene, {26.5e9: "E4440A", 50e9: "E4448A"}, {6.7e9: "E4443A", 13.2e9: "E4445A"}
        )
        identity = f"Agilent Technologies, {name}, SIM0000002, A.11.21"
        super().__init__(rig, _PSA, top_hz, identity, Choice(**DETECTORS, NORMal="normal", RMS="rms"))
        self.setting("[:SENSe]:AVERage:TYPE", "average_type", Choice(RMS="rms", LOG="log", SCALar="voltage"))
        self.setting("[:SENSe]:SWEep:TYPE", "sweep_type", Choice("AUTO", "SWEep", "FFT"))
        self.setting("[:SENSe]:FEED", "calibrator_hz", Choice(RF=0.0, AREFerence=50e6))

    def trigger_delay_s(self) -> float:
        return super().trigger_delay_s() if self.settings.rbw_hz >= 1e3 else 0.0


class Esa(_Legacy):
    presets: ClassVar = {**_Legacy.presets, "detector": "peak"}
    names: ClassVar = {3e9: "E4402B", 6.7e9: "E4404B", 26.5e9: "E4407B"}  # by their top frequency

    def __init__(self, rig: Rig) -> None:
        fixed = "esa-fixed-points" in rig.scene.quirks
        top_hz, name = covering(rig.scene, {3e9: "E4403B", 26.5e9: "E4408B"} if fixed else self.names)
        model = replace(_ESA, points=Integer(401, 401)) if fixed else _ESA
        super().__init__(
            rig, model, top_hz, f"Hewlett-Packard, {name}, SIM0000003, A.14.06", Choice(**DETECTORS)
        )
        types = Choice(VIDeo="log", RMS="rms", LPOWer="log", POWer="rms")
        self.setting("[:SENSe]:AVERage:TYPE", "average_type", types)
        offset = Number(-11, 11, SECONDS)
        self.setting(f"{TRIGGER}:OFFSet", "trigger_offset_s", offset, trigger_offset_on=True)
        self.value("[:SENSe]:SWEep:TIME:AUTO", SWITCH, lambda _: self.settings.sweep_time_auto, self._auto)
        if "esa-aligned-without-cable" in self.quirks:
            self.calibration.set(_NO_REFERENCE_CABLE, mask=_NO_REFERENCE_CABLE)

    def _auto(self, _: int, on: bool) -> None:
        if on and not self.settings.span_hz:
            raise ScpiError(620, "Can't Auto-Couple Sweep Time in Zero Span")
        self.put("sweep_time_auto", on)


class E7400(Esa):
    presets: ClassVar = {**Esa.presets, "unit": "DBUV"}
    names: ClassVar = {26.5e9: "E7405A"}
