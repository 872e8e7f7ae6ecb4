"""Siglent SSA3000X. It has no error queue, so only the read-back shows what it took.

:AVER:TYPE follows the SVA1000X programming guide (3.5.7.1). :CORR:CSET, :UNIT:POW and :SWE:POIN? were not
seen in a manual.
"""

from dataclasses import replace

from benchctl_drivers.analyzers.dialect import Dialect, Ranges, Screen, steps
from benchctl_drivers.analyzers.driver import AnalyzerFamily

_TOP_HZ = {"15": 1.5e9, "21": 2.1e9, "32": 3.2e9, "50": 5e9}  # by the last two digits of the name

SSA3000X = AnalyzerFamily(
    name="siglent-ssa3000x",
    models=r"SSA30\d\dX",
    dialect=Dialect(
        preset=("*RST",),
        optional=(":CORR:CSET:ALL:STAT OFF",),
        setup=(":POW:ATT:AUTO OFF", ":UNIT:POW DBM", ":SWE:MODE SWE", ":SWE:COUN 1"),
        fixed={":FORM": "ASC", ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS": "0"},
        error_query=None,
        rbw=":BWID:RES",
        vbw=":BWID:VID",
        auto_sweep_time=":SWE:TIME:AUTO ON",
        detector=":SENS:DET:TRAC1:FUNC",
        rms_detector="AVER",
        power_averaging=(":AVER:TYPE", "POW"),
        abort=None,
        completion="hasty",
        trace=":TRAC:DATA? 1",
        binary=False,  # the framing of its binary format varies with the firmware
        screen=Screen(".bmp", query=":HCOP:SDUM:DATA?", in_block=False),
    ),
    ranges=lambda model: Ranges(
        max_frequency_hz=_TOP_HZ.get(model[5:7], 7.5e9),
        min_span_hz=100,
        rbws_hz=steps((1, 3), 10, 1e6),
        vbws_hz=steps((1, 3), 1, 3e6),
        points=(751,),
        zero_span_time_s=(1e-6, 3000),
        span_time_s=(1e-3, 3000),
        attenuation_step_db=1,
        max_attenuation_db=50,
        ref_level_dbm=(-100, 30),
    ),
)

# The later models have other modes too, and the first has no command to leave them.
SSA3000X_PLUS = replace(
    SSA3000X,
    models=r"SSA30\d\dX[- ]?(PLUS|R)|SVA10\d\dX",
    dialect=replace(SSA3000X.dialect, preset=(":INST:SEL SA", "*RST"), points_query=":SWE:POIN?"),
)
