"""Keysight and Agilent analyzers: the X-series, and the PSA, ESA and E7400 before it.

Evidence for the commands that go beyond plain sweeping:
- X-series, from the Spectrum Analyzer Mode reference: the integrity event register (pp. 2821-2829),
  :CAL:AUTO and its alert (pp. 2104-2105), and alignment bits 14 and 11 (pp. 2104, 2808).
- PSA, from its user manual: :ABOR (p. 89) and :AVER:TYPE (p. 90).
- ESA, from its programmer's guide: the alignment bits (p. 59), :AVER:TYPE (p. 271). Its filters have four
  poles by Agilent's Spectrum Analysis Basics (p. 18).
- E7400: only its identity (the EMC analyzers' programmer's guide, p. 194). One laboratory's driver
  for its E7405A gives alignment bits 3 to 8, 11, 12 and 14 from that guide (pp. 84-85), and shows the need
  for the reference cable, :SWE:TIME:AUTO, and the plain sweep commands. The rest is the ESA's.
- From public drivers and scripts, not seen in a manual: :CORR:CSET:ALL, :CORR:OFFS, :MMEM:DEL and the
  calibrator's :FEED commands.
- From memory: alignment bit 13, bits 3 to 6 and 12 on an X-series, the PSA's alignment and :SWE:TYPE, Meas
  Uncal on the PSA and ESA, :FEED:RF:PORT, and the calibrator's level.
"""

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

_E24 = (
    *(1.0, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2.0, 2.2, 2.4, 2.7, 3.0),
    *(3.3, 3.6, 3.9, 4.3, 4.7, 5.1, 5.6, 6.2, 6.8, 7.5, 8.2, 9.1),
)
_BANDWIDTHS_HZ = (*steps(_E24, 1, 3e6), 4e6, 5e6, 6e6, 8e6)

_INPUT_OVERLOAD = 16
_OVER_RANGE = 32
_TRACE_STALE = 4096
_UNCALIBRATED = {"uncalibrated (Meas Uncal)": Flag(":STAT:QUES:INT:UNC:COND?", 1)}

_LEVELS = {":UNIT:POW": "DBM", ":DISP:WIND:TRAC:Y:RLEV:OFFS": "0"}
_SETUP = (":POW:ATT:AUTO OFF", ":FORM REAL,32", ":FORM:BORD SWAP")

_ALIGNMENT = Alignment(
    ":STAT:QUES:CAL:COND?",
    "With no signal applied, run System, Alignments, Align Now, All.",
    unfit={
        1 << 14: "expired (Align Now All required)",
        1 << 13: "without its corrections",
        1 << 12: "expired (Align Now RF required)",
        0b1111 << 3: "failed, in its RF, IF, LO or ADC",
    },
    notable={1 << 11: "a signal at the input made it skip the RF alignment"},
)
# Most have no internal path for their reference. Without the cable they skip the RF, and flag it as failed.
_ESA_ALIGNMENT = replace(
    _ALIGNMENT,
    advice="If it has an AMPTD REF OUT, cable that to its input. Run System, Alignments, Align Now, All.",
    unfit={**_ALIGNMENT.unfit, 1 << 8: "failed, with a system error"},
    notable={1 << 11: "it skipped the RF alignment"},
)

_X_DIALECT = Dialect(
    preset=(":INST:SEL SA", "*RST", ":CONF:SAN"),  # *RST presets only the mode that is selected
    optional=(":CORR:CSET:ALL OFF",),  # amplitude corrections survive a preset, as does external gain
    setup=(*_SETUP, ":AVER:COUN 1", ":TRIG:VID:SLOP POS"),
    mode={":CONF?": "SAN"},
    fixed={**_LEVELS, ":CORR:SA:GAIN": "0"},
    alignment=replace(_ALIGNMENT, auto=":CAL:AUTO"),
    swept=(":SWE:TYPE", "SWE"),
    auto_sweep_time=":SWE:TIME:AUTO ON",
    trace_mode=":TRAC1:TYPE",
    hold_count=(":AVER:COUN", 1),
    detector=":DET:TRAC",
    rms_detector="AVER",
    power_averaging=(":AVER:TYPE", "RMS"),
    trigger_offset=":TRIG:VID:DEL",
    trigger_offset_switch=":TRIG:VID:DEL:STAT",
    # The event register catches a burst in mid-sweep; the condition, an overload that never let up.
    overload=(
        Flag(":STAT:QUES:INT:COND?", _INPUT_OVERLOAD | _OVER_RANGE),
        Flag(":STAT:QUES:INT:EVEN?", _INPUT_OVERLOAD | _OVER_RANGE),
    ),
    invalid={"stale": Flag(":STAT:QUES:INT:COND?", _TRACE_STALE), **_UNCALIBRATED},
    screen=Screen(
        ".png",
        store=(r":MMEM:STOR:SCR 'C:\Windows\Temp\sa.png'",),
        query=r":MMEM:DATA? 'C:\Windows\Temp\sa.png'",
    ),
    calibrator=Calibrator((":FEED:AREF REF50",), ":FEED:AREF OFF", 50e6, -25),
)

_X_RANGES = Ranges(
    max_frequency_hz=50e9,  # with the highest option; a lower one shows in the read-back
    rbws_hz=_BANDWIDTHS_HZ,
    vbws_hz=(*_BANDWIDTHS_HZ, 50e6),
    noise_bandwidth_ratio=1.056,
    points=range(101, 40002),
    zero_span_time_s=(1e-6, 6000),
    span_time_s=(1e-3, 4000),
    max_pretrigger_s=0.15,
    attenuation_step_db=2,
    max_attenuation_db=70,
    ref_level_dbm=(-170, 30),
)


def _x_ranges(model: str) -> Ranges:
    ranges = replace(_X_RANGES, points=range(101, 100002)) if model.endswith("B") else _X_RANGES
    lesser = replace(ranges, attenuation_step_db=10, ref_level_dbm=(-170, 23))  # fine steps are an option
    if model.startswith("N9000"):
        return replace(lesser, max_frequency_hz=26.5e9, max_attenuation_db=50)
    if model.startswith("N9010"):
        return replace(lesser, max_frequency_hz=44e9, max_attenuation_db=60)
    return ranges


X_SERIES = AnalyzerFamily(
    name="keysight-x", models=r"N90(?![34]8)[0-4]\d[AB]", dialect=_X_DIALECT, ranges=_x_ranges
)
X_RECEIVERS = replace(
    X_SERIES,
    models=r"N90[34]8[AB]",
    dialect=replace(_X_DIALECT, leftovers=(Leftover("RF input", ":FEED:RF:PORT", "RFIN", "RFIN1?"),)),
)

_ESA_DIALECT = Dialect(
    preset=(":INST:SEL SA", "*RST", ":CONF:SAN"),
    optional=(":CORR:CSET:ALL OFF", ":CORR:OFFS 0"),  # amplitude corrections; external amplifier gain
    setup=_SETUP,
    fixed=_LEVELS,
    alignment=_ESA_ALIGNMENT,
    rbw=":BAND",
    auto_sweep_time=":SWE:TIME:AUTO ON",
    detector=":DET",
    rms_detector="AVER",
    power_averaging=(":AVER:TYPE", "RMS"),
    trigger_offset=":TRIG:SEQ:OFFS",
    overload=(Flag(":STAT:QUES:INT:COND?", _INPUT_OVERLOAD),),
    invalid=_UNCALIBRATED,
)

_PSA_TOP_HZ = {"E4443A": 6.7e9, "E4445A": 13.2e9, "E4440A": 26.5e9, "E4447A": 42.98e9, "E4446A": 44e9}

PSA = AnalyzerFamily(
    name="keysight-psa",
    models=r"E444[035678]A",
    dialect=replace(
        _ESA_DIALECT,
        alignment=_ALIGNMENT,
        averages_power=True,  # the automatic average type follows a detector that is set by hand
        swept=(":SWE:TYPE", "SWE"),
        trigger_offset_switch=":TRIG:OFFS:STAT",
        screen=Screen(
            ".gif",
            store=(":MMEM:STOR:SCR 'R:{name}.GIF'",),
            query=":MMEM:DATA? 'R:{name}.GIF'",
            delete=(":MMEM:DEL 'R:{name}.GIF'",),
        ),
        calibrator=Calibrator((":FEED AREF",), ":FEED RF", 50e6, -25),
    ),
    ranges=lambda model: replace(
        _X_RANGES,
        max_frequency_hz=_PSA_TOP_HZ.get(model, 50e9),
        points=range(101, 8193),
        span_time_s=(1e-3, 2000),
    ),
)

_ESA_TOP_HZ = {
    "E4401B": 1.5e9,
    "E4411B": 1.5e9,
    "E4402B": 3e9,
    "E4403B": 3e9,
    "E4404B": 6.7e9,
    "E4405B": 13.2e9,
    "E7401A": 1.5e9,
    "E7402A": 3e9,
    "E7403A": 6.7e9,
    "E7404A": 13.2e9,
}

ESA = AnalyzerFamily(
    name="keysight-esa",
    models=r"E440[1-8]B|E4411B",
    dialect=_ESA_DIALECT,
    ranges=lambda model: Ranges(
        max_frequency_hz=_ESA_TOP_HZ.get(model, 26.5e9),
        min_span_hz=100,
        rbws_hz=(*steps((1, 3), 1e3, 3e6), 5e6),
        vbws_hz=steps((1, 3), 30, 3e6),
        points=range(101, 8193),
        noise_bandwidth_ratio=1.128,  # four synchronously tuned poles
        points_if_fixed=401,
        zero_span_time_s=(1e-3, 4000),
        span_time_s=(4e-3, 4000),
        attenuation_step_db=5,
        max_attenuation_db=60,
        ref_level_dbm=(-149, 30),
    ),
)

E7400 = replace(ESA, name="keysight-e7400", models=r"E740[1-5]A")
