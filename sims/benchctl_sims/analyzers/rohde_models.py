"""Rohde & Schwarz analyzers and EMI receivers as data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from benchctl_sims.analyzers.model import Model
from benchctl_sims.scpi.values import DB, HERTZ, SECONDS, Integer, Number, ladder, one_of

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
    preselected_hz=7e9,
)
_FSW = replace(
    _FSV,
    vbw=_FINE_HZ,
    zero_span_rbws_hz=(),
    attenuation=Number(0, 79, DB, step=1),
    points=Integer(101, 100_001),
    preset_points=1001,
    noise_dbm_per_hz=-153,
    third_order_dbm=25,
    preselected_hz=8e9,
)
_FPL = replace(
    _FSW,
    attenuation=Number(0, 45, DB, step=5),
    swept_time=Number(1e-3, 8000, SECONDS),
    zero_span_time=Number(1e-6, 8000, SECONDS),
    noise_dbm_per_hz=-149,
    overload_dbm=-13,
    third_order_dbm=17,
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
    second_harmonic_dbm=35,
    third_order_dbm=10,
    preselected_hz=math.inf,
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
    analogue_rbws_hz=(300e3, 3e6),
    preselected_hz=3e9,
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
    analogue_rbws_hz=(200e3, 5e6),
    analogue_poles=5,
    second_harmonic_dbm=45,
    third_order_dbm=20,
    preselected_hz=3.6e9,
)


@dataclass(frozen=True)
class Family:
    model: Model
    names: Mapping[float, str]  # by their top frequency
    firmware: str
    # Of "png", "sweep-type", "time-register", "channels", "underload", "receiver" and "two-inputs".
    extras: frozenset[str] = frozenset()
    comma: str = ","  # between the fields of *IDN?
    on_request: Mapping[float, str] | None = None  # models that a scene gets only by their top frequency


_OLDER = frozenset({"underload"})
_NEWER = frozenset({"png", "sweep-type", "underload"})
_NEWEST = frozenset({"png", "sweep-type", "time-register", "channels"})
_RECEIVER = frozenset({"receiver"})
_TWO_INPUTS = _RECEIVER | {"two-inputs"}
_ESCI = replace(_FSP, rbw=one_of(ladder((1, 3), 10, 3e6), HERTZ))
_ESU = replace(_FSU, rbw=one_of(ladder((1, 2, 3, 5), 10, 10e6), HERTZ))

MODELS = {
    "rs-fsv": Family(
        _FSV,
        {7e9: "FSV-7", 40e9: "FSV-40"},
        "3.60",
        _NEWER,
        on_request={4e9: "FSV-4", 13.6e9: "FSV-13", 30e9: "FSV-30"},
    ),
    "rs-fsw": Family(
        _FSW,
        {26.5e9: "FSW-26", 67e9: "FSW-67"},
        "6.20SP1",
        _NEWEST,
        on_request={8e9: "FSW-8", 13.6e9: "FSW-13"},
    ),
    "rs-fpl": Family(_FPL, {3e9: "FPL1003", 7.5e9: "FPL1007", 26.5e9: "FPL1026"}, "2.20", _NEWEST),
    "rs-fsl": Family(_FSL, {6e9: "FSL-6", 18e9: "FSL-18"}, "2.50", frozenset({"png"})),
    "rs-fsp": Family(
        _FSP,
        {7e9: "FSP-7", 40e9: "FSP-40"},
        "4.50",
        _OLDER,
        on_request={3e9: "FSP-3", 13.6e9: "FSP-13", 30e9: "FSP-30"},
    ),
    "rs-fsu": Family(_FSU, {26.5e9: "FSU-26", 50e9: "FSU-50"}, "4.71"),
    "rs-fsq": Family(_FSU, {8e9: "FSQ-8", 26.5e9: "FSQ-26", 40e9: "FSQ-40"}, "4.75"),
    "rs-esu": Family(_ESU, {8e9: "ESU-8", 26.5e9: "ESU-26", 40e9: "ESU-40"}, "4.33", _TWO_INPUTS, ", "),
    "rs-esci": Family(_ESCI, {3e9: "ESCI", 7e9: "ESCI-7"}, "4.42", _OLDER | _RECEIVER),
    "rs-espi": Family(_FSP, {3e9: "ESPI-3", 7e9: "ESPI-7"}, "4.42", _OLDER | _RECEIVER),
    "rs-esr": Family(_FSV, {3.6e9: "ESR-3", 7e9: "ESR-7", 26.5e9: "ESR-26"}, "3.48", _NEWER | _TWO_INPUTS),
    "rs-esrp": Family(_FSV, {3.6e9: "ESRP-3", 7e9: "ESRP-7"}, "3.48", _NEWER | _RECEIVER),
    "rs-esw": Family(_FSW, {8e9: "ESW-8", 26.5e9: "ESW-26", 44e9: "ESW-44"}, "1.72", _NEWEST | _TWO_INPUTS),
}
