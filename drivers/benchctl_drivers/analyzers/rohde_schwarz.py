"""Rohde & Schwarz analyzers and EMI receivers. They share a dialect, and differ in bandwidths and points.

Evidence for the commands that go beyond plain sweeping:
- UNCAL, bit 8: the FSW user manual (-43, p. 759), FSV operating manual (p. 594) and FS-K30 manual (p. 133).
- STAT:QUES:TIME and SWE:DUR?: the FSW and FPL1000 user manuals. DIAG:SERV:INP: the FSW's reference.
- SWE:TYPE and CORR:TRAN: the vendor's RsFsw package and rsspecan driver. The form of a list of several
  transducers is assumed. INP:TYPE: one public ESR3 program. INST:SEL: a public ESU driver, and PyMeasure.
- SWE:TIME:AUTO: PyMeasure's FSL and FSW.
- The ESU's identity, trace format and filters (p. 4.117): its operating manual. The other receivers, and
  the FSQ, are assumed to take the commands, steps and points of the analyzer that each is built on.
- From memory: BAND:TYPE, CORR:TSET, DIAG:SERV:CSO and the calibrator's level.
"""

import re
from collections.abc import Callable
from dataclasses import replace

from benchctl_drivers.analyzers.dialect import (
    Alignment,
    Calibrator,
    Dialect,
    Flag,
    Leftover,
    Ranges,
    Screen,
    steps,
)
from benchctl_drivers.analyzers.driver import AnalyzerFamily

_OVERLOAD = 0b1101  # RF, IF, and input protection or a held trace. Bit 1 is underload.
_TOO_FAST = {"uncalibrated (swept too fast)": Flag("STAT:QUES:TIME:COND?", 0x7FFF)}
_NORMAL_FILTERS = ("BAND:TYPE", "NORM")  # on the older models, FFT is a type of filter, as is 6 dB


def _screen(language: str, file: str) -> Screen:
    return Screen(
        ".png" if language == "PNG" else ".bmp",
        store=(f"HCOP:DEV:LANG {language}", "HCOP:DEST 'MMEM'", f"MMEM:NAME '{file}'", "HCOP:IMM"),
        query=f"MMEM:DATA? '{file}'",
        delete=(f"MMEM:DEL '{file}'",),
    )


_DIALECT = Dialect(
    preset=("*RST", "INST:SEL SAN"),
    # Blocks are little-endian, and there is no command to change that.
    setup=("SYST:DISP:UPD ON", "FORM REAL,32", "SWE:COUN 1"),
    fixed={"CALC:UNIT:POW": "DBM", "DISP:TRAC:Y:RLEV:OFFS": "0"},
    error_query="SYST:ERR?",
    alignment=Alignment(
        "STAT:QUES:COND?",
        "With no signal applied, run its self-alignment (CAL TOTAL on the older models).",
        unfit={1 << 8: "not valid (UNCAL)"},
    ),
    transducers="CORR:TRAN",
    swept=("SWE:TYPE", "SWE"),
    center="FREQ:CENT",
    span="FREQ:SPAN",
    rbw="BAND:RES",
    vbw="BAND:VID",
    sweep_time="SWE:TIME",
    auto_sweep_time="SWE:TIME:AUTO ON",
    points="SWE:POIN",
    attenuation="INP:ATT",
    ref_level="DISP:WIND:TRAC:Y:SCAL:RLEV",
    trace_mode="DISP:TRAC:MODE",
    hold_count=("SWE:COUN", 1),
    detector="DET",
    trigger_source="TRIG:SOUR",
    trigger_level="TRIG:LEV:VID",
    display_range="DISP:TRAC:Y?",
    trigger_offset="TRIG:HOLD",
    continuous="INIT:CONT",
    start="INIT",
    abort="ABOR",
    span_slack=5,  # in FFT sweeps, the sweep time is only the time spent capturing
    trace="TRAC? TRACE1",
    overload=(Flag("STAT:QUES:POW:COND?", _OVERLOAD), Flag("STAT:QUES:POW:EVEN?", _OVERLOAD)),
    screen=_screen("PNG", r"C:\R_S\instr\user\benchctl.png"),
)
_OLDER_DIALECT = replace(
    _DIALECT,
    swept=_NORMAL_FILTERS,
    screen=_screen("BMP", r"D:\user\benchctl.bmp"),
    calibrator=Calibrator(("DIAG:SERV:INP CAL", "DIAG:SERV:CSO -30"), "DIAG:SERV:INP RF", 128e6, -30),
)

_RANGES = Ranges(
    max_frequency_hz=85e9,  # where the model's name does not say
    rbws_hz=steps((1, 2, 3, 5), 1, 10e6),
    vbws_hz=steps((1, 2, 3, 5), 1, 10e6),
    points=range(101, 100002),
    zero_span_time_s=(1e-6, 16000),
    span_time_s=(1e-3, 16000),
    attenuation_step_db=5,
    max_attenuation_db=70,
    ref_level_dbm=(-130, 30),
)
_OLDER_RANGES = replace(_RANGES, vbws_hz=steps((1, 3), 1, 10e6), span_time_s=(2.5e-3, 16000))
# Five synchronously tuned poles. Four would give 1.128, and the lower figure errs towards more power.
_ANALOGUE_RATIO = 1.114
_FSV_RANGES = replace(_RANGES, points=range(101, 32002))
_FSP_RANGES = replace(
    _OLDER_RANGES,
    rbws_hz=steps((1, 3), 10, 10e6),
    analogue_filters=(300e3, 3e6, _ANALOGUE_RATIO),
    points=(125, 251, 501, 1001, 2001, 4001, 8001),
    attenuation_step_db=10,
)
_FSU_RANGES = replace(
    _OLDER_RANGES,
    rbws_hz=steps((1, 2, 3, 5), 10, 10e6),  # its wider ones would outrun its widest VBW
    vbws_hz=steps((1, 2, 3, 5), 1, 10e6),
    analogue_filters=(200e3, 5e6, _ANALOGUE_RATIO),
    points=(625, 1251, 2501, 5001, 10001, 20001, 30001),
)


def _by_name(ranges: Ranges, smallest_ghz: float = 3) -> Callable[[str], Ranges]:
    """The name ends in the top frequency, less its fraction: FSW-26, FSV3013, FPL1003."""

    def of(model: str) -> Ranges:
        match = re.search(r"[A-Z](?:[- ]|[13]0(?=\d\d))?(\d\d?)N?$", model)
        if match is None:
            return ranges
        top_ghz = {3: smallest_ghz, 13: 13.6, 26: 26.5, 43: 43.5}.get(int(match[1]), int(match[1]))
        return replace(ranges, max_frequency_hz=top_ghz * 1e9)

    return of


FSV = AnalyzerFamily(
    name="rs-fsv",
    models=r"FSVA?[- ]?\d+N?",
    dialect=_DIALECT,
    ranges=_by_name(_FSV_RANGES),
)
FSW = AnalyzerFamily(
    name="rs-fsw",
    models=r"FSW[- ]?\d+",
    dialect=replace(_DIALECT, mode={"INST?": "SAN"}, duration="SWE:DUR?", invalid=_TOO_FAST),
    ranges=_by_name(_RANGES),
)
FPL = AnalyzerFamily(
    name="rs-fpl",
    models=r"FPL[- ]?\d+",
    dialect=replace(_DIALECT, invalid=_TOO_FAST),
    ranges=_by_name(
        replace(_RANGES, zero_span_time_s=(1e-6, 8000), span_time_s=(1e-3, 8000), max_attenuation_db=45)
    ),
)
FSL = AnalyzerFamily(
    name="rs-fsl",
    models=r"FSL[- ]?\d+",
    dialect=replace(_DIALECT, swept=_NORMAL_FILTERS),
    ranges=_by_name(
        replace(
            _OLDER_RANGES,
            rbws_hz=steps((1, 3), 300, 10e6),
            points=(501,),
            max_attenuation_db=30,
            ref_level_dbm=(-80, 20),
        )
    ),
)
FSP = AnalyzerFamily(
    name="rs-fsp", models=r"FSP[- ]?\d+", dialect=_OLDER_DIALECT, ranges=_by_name(_FSP_RANGES)
)
FSU = AnalyzerFamily(
    name="rs-fsu", models=r"FSU[- ]?\d+", dialect=_OLDER_DIALECT, ranges=_by_name(_FSU_RANGES, 3.6)
)
FSQ = replace(FSU, name="rs-fsq", models=r"FSQ[- ]?\d+")


def _receiver(parent: AnalyzerFamily, model: str, *leftovers: Leftover) -> AnalyzerFamily:
    """An EMI receiver is the analyzer that it is built on, once out of the receiver mode of its preset."""
    dialect = replace(parent.dialect, mode={"INST?": "SAN"}, leftovers=(*leftovers, _TRANSDUCER_SET))
    return replace(parent, name=f"rs-{model.lower()}", models=rf"{model}([- ]?\d+)?", dialect=dialect)


_FIRST_INPUT = Leftover("RF input", "INP:TYPE", "INPUT1", "INP(UT)?1")  # the second ends at 1 GHz
_TRANSDUCER_SET = Leftover("transducer set", "CORR:TSET", "OFF", "0|OFF")
_ESCI_RANGES = replace(_FSP_RANGES, max_frequency_hz=3e9, rbws_hz=steps((1, 3), 10, 3e6))

RECEIVERS = (
    _receiver(FSU, "ESU", _FIRST_INPUT),
    replace(_receiver(FSP, "ESCI"), ranges=_by_name(_ESCI_RANGES)),
    _receiver(FSP, "ESPI"),
    replace(_receiver(FSV, "ESR", _FIRST_INPUT), ranges=_by_name(_FSV_RANGES, 3.6)),
    replace(_receiver(FSV, "ESRP"), ranges=_by_name(_FSV_RANGES, 3.6)),
    _receiver(FSW, "ESW", _FIRST_INPUT),
)
