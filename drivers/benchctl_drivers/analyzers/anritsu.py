"""Anritsu MS2830A and its kin, in their spectrum analyzer application.

The language, application, corrections, error queue and screenshots follow the mainframe remote manual, and
STAT:ERR? the signal analyzer's. The sweep, counted hold, trigger switch and trace follow two laboratories'
scripts. Of the spectrum analyzer's own manual, only the storage modes were seen (MS269xA, p. 201). So
POW:ATT, DET RMS, TRIG:SOUR VID, SWE:TIME:AUTO and all ranges are unconfirmed.
"""

from benchctl_drivers.analyzers.dialect import Dialect, Flag, Ranges, Screen, steps
from benchctl_drivers.analyzers.driver import AnalyzerFamily

MS2830 = AnalyzerFamily(
    name="anritsu-ms2830",
    models=r"MS28[345]0A|MS269\dA",
    dialect=Dialect(
        language=("SYST:LANG SCPI",),
        preset=("INST SPECT", "*RST"),
        optional=("FORM ASC",),
        setup=("CORR OFF",),
        mode={"SYST:LANG?": "SCPI", "INST?": "SPECT"},
        fixed={"UNIT:POW": "DBM", "DISP:WIND:TRAC:Y:RLEV:OFFS": "0"},
        error_query="SYST:ERR?",
        swept=("SWE:RUL", "OSW"),
        center="FREQ:CENT",
        span="FREQ:SPAN",
        rbw="BAND",
        vbw="BAND:VID",
        sweep_time="SWE:TIME",
        auto_sweep_time="SWE:TIME:AUTO ON",
        points="SWE:POIN",
        attenuation="POW:ATT",
        ref_level="DISP:WIND:TRAC:Y:RLEV",
        trace_mode="TRAC1:STOR:MODE",
        write_mode="OFF",
        hold_count=("AVER:COUN", 2),
        detector="DET",
        trigger_source="TRIG:SOUR",
        trigger_switch="TRIG",
        trigger_level="TRIG:VID:LEV",
        continuous="INIT:CONT",
        start="INIT:MODE:SING;*WAI",
        abort=None,
        completion="blocking",
        trace="TRAC? TRAC1",
        binary=False,  # only its ASCII form has been seen to work in this application
        overload=(Flag("STAT:ERR?", 2),),
        invalid={"not measured": Flag("STAT:ERR?", 1)},
        screen=Screen(
            ".png",
            store=("MMEM:STOR:SCR:MODE PNG", 'MMEM:STOR:SCR "{name}",D'),
            query='MMEM:DATA? "{name}",D',
            delete=('MMEM:DEL:SCR "{name}",D',),
        ),
        advice="Its socket port is 49153. In its interface settings, choose LF or CR/LF as the terminator.",
    ),
    ranges=lambda model: Ranges(
        max_frequency_hz=44.5e9,  # with the highest option; a lower one shows in the read-back
        min_span_hz=300,
        rbws_hz=(*steps((1, 3), 30, 3e6), 5e6, 10e6),
        vbws_hz=steps((1, 3), 1, 10e6),
        points=(101, 201, 251, 401, 501, 1001, 2001, 5001, 10001),
        zero_span_time_s=(1e-6, 1000),
        span_time_s=(2e-3, 1000),
        attenuation_step_db=2,
        max_attenuation_db=60,
        ref_level_dbm=(-120, 30),
    ),
)
