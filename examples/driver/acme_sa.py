"""A lab's own analyzer family, for a make that does not exist. To install it:

[project.entry-points."benchctl.drivers"]
acme-sa = "acme_sa:FAMILY"
"""

from benchctl_drivers.analyzers import AnalyzerFamily, Dialect, Flag, Ranges, steps

FAMILY = AnalyzerFamily(
    name="acme-sa",
    models=r"SA\d000",
    dialect=Dialect(  # only what differs from plain SCPI
        preset=("*RST",),
        setup=(":FORM REAL,32", ":FORM:BORD SWAP"),
        fixed={":UNIT:POW": "DBM", ":DISP:WIND:TRAC:Y:RLEV:OFFS": "0"},
        detector=":DET:FUNC",
        overload=(Flag(":STAT:QUES:POW:COND?", 1),),
    ),
    ranges=lambda model: Ranges(
        max_frequency_hz=int(model[2]) * 1e9,
        rbws_hz=steps((1, 3), 100, 3e6),
        vbws_hz=steps((1, 3), 100, 10e6),
        points=range(101, 10002),
        zero_span_time_s=(10e-6, 1000),
        span_time_s=(10e-3, 1000),
        attenuation_step_db=5,
        max_attenuation_db=50,
        ref_level_dbm=(-100, 30),
    ),
)
