"""Rigol DSA800. One query that it does not know silences its socket port, so nothing here is a probe.

The command that switches corrections off comes from public drivers, and was not seen in a manual.
"""

from benchctl_drivers.analyzers.dialect import Dialect, Ranges, Screen, steps
from benchctl_drivers.analyzers.driver import AnalyzerFamily

_TOP_HZ = {"DSA815": 1.5e9, "DSA832": 3.2e9}

DSA800 = AnalyzerFamily(
    name="rigol-dsa800",
    models=r"DSA8\d\dE?(-TG)?",
    dialect=Dialect(
        preset=("*RST",),
        optional=(":CONF:SAN", ":SENS:CORR:CSET:ALL:STAT OFF"),
        setup=(":FORM:TRAC:DATA REAL,32", ":FORM:BORD SWAP", ":SENS:SWE:COUN 1"),
        fixed={":UNIT:POW": "DBM", ":DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS": "0"},
        center=":SENS:FREQ:CENT",
        span=":SENS:FREQ:SPAN",
        rbw=":SENS:BAND:RES",
        vbw=":SENS:BAND:VID",
        sweep_time=":SENS:SWE:TIME",
        auto_sweep_time=":SENS:SWE:TIME:AUTO ON",
        attenuation=":SENS:POW:RF:ATT",
        ref_level=":DISP:WIN:TRAC:Y:SCAL:RLEV",
        hold_count=(":SENS:SWE:COUN", 1),
        reads_trace_mode=False,  # one DSA815 never answers that query
        detector=":SENS:DET",
        trigger_source=":TRIG:SEQ:SOUR",
        trigger_level=":TRIG:SEQ:VID:LEV",
        triggers_anywhere=False,
        abort=None,
        completion="blocking",
        screen=Screen(".bmp", query=":PRIV:SNAP? BMP"),
        advice=(
            "After one unanswered query, its socket port stays silent until a power cycle. "
            "Switch it off and on, and prefer VXI-11 (TCPIP::<address>::INSTR)."
        ),
    ),
    ranges=lambda model: Ranges(
        max_frequency_hz=_TOP_HZ.get(model[:6], 7.5e9),
        min_span_hz=100,
        rbws_hz=steps((1, 3), 100, 1e6),
        vbws_hz=steps((1, 3), 1, 3e6),
        points=(601,),
        zero_span_time_s=(20e-6, 1500),
        span_time_s=(10e-3, 1500),
        attenuation_step_db=1,
        max_attenuation_db=30,
        ref_level_dbm=(-100, 20),
        max_input_dbm=20,
    ),
)
