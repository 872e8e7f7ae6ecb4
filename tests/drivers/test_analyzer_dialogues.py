"""What each operation says to an analyzer, and what it makes of the answers."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl_drivers import BadReply, InstrumentError, LinkOptions, NoReply, NoTrigger, Sweep, Unsupported
from tests.drivers.parrot import FAMILIES, block, connect

ZERO_SPAN = Sweep(915e6, 0, 1e6, 3e6, 0.01, 1001, ref_level_dbm=10, attenuation_db=20)
TRIGGERED = replace(ZERO_SPAN, trigger_level_dbm=-20, pretrigger_s=0.001)
SPAN = replace(ZERO_SPAN, span_hz=10e6, sweep_time_s=0.5)
NO_ERROR = '+0,"No error"'


def x_series(**arguments):
    return connect("keysight-x", "N9020A", **arguments)


def rigol(**arguments):
    return connect("rigol-dsa800", "DSA815", points=601, **arguments)


def siglent(**arguments):
    return connect("siglent-ssa3000x", "SSA3021X", points=751, **arguments)


def test_reset():
    analyzer, parrot = x_series(reset=False)
    analyzer.reset()
    assert parrot.said() == [
        *(":INST:SEL SA", "*OPC?", ":INIT:CONT ON", ":INIT:CONT?", ":INIT:CONT OFF", ":INIT:CONT?"),
        *("*RST", ":CONF:SAN", ":POW:ATT 30", ":INIT:CONT OFF", "*OPC?"),
        *(":CORR:CSET:ALL OFF", ":FEED:AREF OFF", ":SYST:ERR?", ":SWE:TYPE SWE", ":SYST:ERR?"),
        *(":POW:ATT:AUTO OFF", ":FORM REAL,32", ":FORM:BORD SWAP", ":AVER:COUN 1"),
        *(":TRIG:VID:SLOP POS", ":UNIT:POW DBM", ":DISP:WIND:TRAC:Y:RLEV:OFFS 0", ":CORR:SA:GAIN 0"),
        *(":SYST:ERR?", ":POW:ATT?", ":INIT:CONT?", ":UNIT:POW?", ":DISP:WIND:TRAC:Y:RLEV:OFFS?"),
        *(":CORR:SA:GAIN?", ":CONF?", ":STAT:QUES:INT:COND?", ":STAT:QUES:INT:EVEN?"),
        ":STAT:QUES:INT:UNC:COND?",
    ]


def test_acquire():
    analyzer, parrot = x_series()
    trace = analyzer.acquire(ZERO_SPAN)
    assert parrot.said() == [
        *(":POW:ATT 20", ":POW:ATT?", ":DISP:WIND:TRAC:Y:RLEV 10", ":DISP:WIND:TRAC:Y:RLEV?"),
        *(":TRIG:VID:DEL 0", ":TRIG:VID:DEL:STAT OFF"),
        *(":TRIG:SOUR IMM", ":DET:TRAC POS", ":TRAC1:TYPE WRIT", ":FREQ:SPAN 0", ":FREQ:CENT 915000000"),
        *(":BAND:RES 1000000", ":BAND:VID 3000000", ":SWE:POIN 1001", ":SWE:TIME 0.01", ":SYST:ERR?"),
        *(":INIT:CONT?", ":UNIT:POW?", ":DISP:WIND:TRAC:Y:RLEV:OFFS?", ":CORR:SA:GAIN?", ":DET:TRAC?"),
        *(":TRAC1:TYPE?", ":FREQ:CENT?", ":FREQ:SPAN?", ":BAND:RES?", ":BAND:VID?", ":SWE:TIME?"),
        *(":SWE:POIN?", ":POW:ATT?", ":DISP:WIND:TRAC:Y:RLEV?", ":TRIG:SOUR?"),
        *("*CLS", ":INIT:IMM;*OPC", "*ESR?", "*OPC?", ":SYST:ERR?"),
        *(":STAT:QUES:INT:COND?", ":STAT:QUES:INT:EVEN?", ":STAT:QUES:INT:UNC:COND?", ":TRAC:DATA? TRACE1"),
    ]
    assert (trace.sweep, trace.overloaded, trace.levels_dbm.size) == (ZERO_SPAN, False, 1001)


@pytest.mark.parametrize("sweep", [ZERO_SPAN, TRIGGERED, SPAN])
def test_nothing_unchanged_is_sent_again(sweep):
    analyzer, parrot = x_series()
    analyzer.acquire(sweep)
    parrot.said()
    analyzer.acquire(sweep)
    assert parrot.told() == ["*CLS", ":INIT:IMM;*OPC"]


def test_the_reference_level_follows_each_change_of_attenuation():
    analyzer, parrot = siglent()
    analyzer.acquire(ZERO_SPAN)
    parrot.said()
    analyzer.acquire(replace(ZERO_SPAN, attenuation_db=30.2))
    assert parrot.told() == [":POW:ATT 31", ":DISP:WIND:TRAC:Y:RLEV 10", ":INIT:IMM"]


@pytest.mark.parametrize(("least_s", "swept_s"), [(0.002, 0.01), (0.5, 0.5)])
def test_a_span_is_never_swept_faster_than_auto(least_s, swept_s):
    analyzer, _ = x_series()
    assert analyzer.acquire(replace(SPAN, sweep_time_s=least_s)).sweep.sweep_time_s == swept_s


def test_a_span_is_swept_slowly_enough_for_its_filter_with_no_auto_time(monkeypatch):
    psa = FAMILIES["keysight-psa"]
    monkeypatch.setitem(FAMILIES, "plain", replace(psa, dialect=replace(psa.dialect, auto_sweep_time=None)))
    analyzer, _ = connect("plain", "E4440A", lacks=["SWE:TIME:AUTO"])
    narrow = replace(SPAN, span_hz=1e6, rbw_hz=1e3)
    assert analyzer.acquire(narrow).sweep.sweep_time_s >= 2.5 * 1e6 / 1e3**2
    assert analyzer.acquire(SPAN).sweep.sweep_time_s == SPAN.sweep_time_s


@pytest.mark.parametrize(
    ("family", "model", "lacks", "overloaded"),
    [
        ("keysight-x", "N9020A", ["STAT:QUES:INT:EVEN?", "CORR:CSET:ALL"], False),
        ("keysight-psa", "E4440A", ["STAT:QUES:INT:COND?", "CORR:CSET:ALL", "CORR:OFFS"], None),
        ("rs-fsw", "FSW-26", ["STAT:QUES:TIME:COND?", "SWE:DUR?"], False),
    ],
)
def test_a_query_that_a_unit_lacks_is_asked_once(family, model, lacks, overloaded):
    analyzer, parrot = connect(family, model, lacks=lacks, reset=False)
    analyzer.acquire(SPAN)
    analyzer.recover()
    assert analyzer.acquire(SPAN).overloaded is overloaded
    assert [message.lstrip(":") for message in parrot.heard].count(lacks[0]) == 1


def test_a_stall_is_not_taken_for_a_missing_query():
    analyzer, _ = x_series(replies={"STAT:QUES:INT:EVEN?": [None, "16"]})
    assert analyzer.acquire(ZERO_SPAN).overloaded


def test_with_no_abort_the_released_sweep_is_waited_for():
    analyzer, parrot = connect("keysight-esa", "E4407B", lacks=["ABOR"])
    parrot.replies["*ESR?"] = lambda: str(int(parrot.settings["TRIG:SOUR"] == "IMM"))
    with pytest.raises(NoTrigger):
        analyzer.acquire(TRIGGERED)
    assert parrot.said()[-1] == "*ESR?"
    assert analyzer.acquire(ZERO_SPAN).levels_dbm.max() > -5


def test_a_sweep_that_holds_up_the_first_poll_is_given_its_time():
    analyzer, _ = x_series(replies={"*ESR?": None})
    with pytest.raises(NoReply, match=r"\*ESR\? within 150 s"):
        analyzer.acquire(replace(ZERO_SPAN, sweep_time_s=100))


def test_rohde_schwarz_triggers_in_percent_of_the_display():
    analyzer, parrot = connect("rs-fsv", "FSV-7", replies={"DISP:WIND:TRAC:Y:SCAL:RLEV?": "0"})
    sweep = analyzer.acquire(TRIGGERED).sweep
    assert parrot.told()[-5:] == [
        "TRIG:SOUR VID",
        "TRIG:LEV:VID 80.00 PCT",
        "TRIG:HOLD -0.001",
        "*CLS",
        "INIT;*OPC",
    ]
    assert (sweep.trigger_level_dbm, sweep.pretrigger_s) == pytest.approx((-20, 0.001))


def test_no_trigger_aborts_and_leaves_it_ready():
    analyzer, parrot = x_series(replies={"*ESR?": "0"})
    with pytest.raises(NoTrigger, match=r"-20.0 dBm"):
        analyzer.acquire(TRIGGERED, trigger_wait_s=0.01)
    assert parrot.told()[-2:] == [":ABOR", ":TRIG:SOUR IMM"]


def test_a_rigol_is_never_armed_for_a_trigger_that_it_has_not_seen():
    analyzer, parrot = rigol()
    with pytest.raises(NoTrigger):
        analyzer.acquire(replace(TRIGGERED, trigger_level_dbm=9), trigger_wait_s=1.1)
    assert ":SENS:SWE:TIME 1.1" in parrot.heard
    assert ":TRIG:SEQ:SOUR VID" not in parrot.heard
    assert analyzer.acquire(TRIGGERED, trigger_wait_s=1.1).sweep.pretrigger_s == 0
    assert ":TRIG:SEQ:SOUR VID" in parrot.heard


@pytest.mark.parametrize(
    "change", [{"span_hz": 1e6}, {"detector": "rms"}, {"center_hz": 2.44e9}, {"rbw_hz": np.nan}]
)
def test_what_a_rigol_cannot_do_is_never_sent(change):
    analyzer, parrot = rigol()
    with pytest.raises(Unsupported):
        analyzer.acquire(replace(TRIGGERED, **change))
    assert parrot.said() == []


def test_a_hasty_siglent_is_waited_out_in_short_slices():
    pauses = []
    analyzer, _ = siglent(options=LinkOptions(sleep=pauses.append))
    analyzer.acquire(replace(ZERO_SPAN, sweep_time_s=2))
    assert 2 < sum(pauses) < 3 and max(pauses) <= 0.1
    pauses.clear()
    analyzer.acquire(replace(TRIGGERED, sweep_time_s=1e-5), trigger_wait_s=5)
    assert sum(pauses) > 5


def test_an_analyzer_that_is_done_costs_no_wait():
    analyzer, _ = x_series(options=LinkOptions(sleep=lambda seconds: pytest.fail("slept")))
    assert analyzer.acquire(replace(ZERO_SPAN, sweep_time_s=100)).sweep.sweep_time_s == 100


def test_max_hold_starts_clear_and_keeps_every_sweep():
    sweeps = [block(np.array([-60] * 1001, "<f4").tobytes()) for _ in range(3)]
    sweeps[1] = block(np.array([-60] * 1000 + [-5], "<f4").tobytes())
    analyzer, parrot = x_series()
    parrot.replies.update({"TRAC:DATA? TRACE1": sweeps, "STAT:QUES:INT:EVEN?": ["0", "16", "0"]})
    trace = analyzer.acquire(replace(ZERO_SPAN, max_hold_sweeps=3))
    steps = [
        message for message in parrot.told() if any(word in message for word in ("TYPE", "INIT", "COUN"))
    ]
    held = [":TRAC1:TYPE MAXH", ":AVER:COUN 2", ":INIT:IMM;*OPC", ":AVER:COUN 1"]
    assert steps == [":TRAC1:TYPE WRIT", ":INIT:IMM;*OPC", *held]
    assert (trace.levels_dbm.max(), trace.overloaded) == (-5, True)


@pytest.mark.parametrize(("center", "span", "top_hz"), [("1.805e9", "3.59e9", 3.6e9), ("1e9", "1e6", 50e9)])
def test_the_top_frequency_is_that_of_a_preset_with_the_whole_range(center, span, top_hz):
    analyzer, _ = x_series(replies={"FREQ:CENT?": center, "FREQ:SPAN?": span})
    analyzer.find_top_frequency()
    assert analyzer.limits.max_frequency_hz == top_hz


@pytest.mark.parametrize(("status", "overloaded"), [("1", True), ("2", False), ("4", True), ("8", True)])
def test_underload_is_not_overload(status, overloaded):
    analyzer, _ = connect("rs-fsv", "FSV-7", replies={"STAT:QUES:POW:COND?": status})
    assert analyzer.acquire(ZERO_SPAN).overloaded is overloaded


@pytest.mark.parametrize("reply", [None, "LOGP"])
def test_rms_needs_power_averaging_to_be_confirmed(reply):
    analyzer, parrot = siglent(replies={"AVER:TYPE?": reply})
    for _ in range(2):
        parrot.said()
        with pytest.raises(Unsupported, match="average power"):
            analyzer.acquire(replace(SPAN, detector="rms"))
    assert (":AVER:TYPE?" in parrot.heard) is bool(reply)


def test_without_an_average_type_only_a_psa_is_known_to_average_power():
    rms = replace(SPAN, detector="rms")
    psa, parrot = connect("keysight-psa", "E4440A", lacks=["AVER:TYPE"])
    assert psa.acquire(rms).sweep.detector == "rms"
    assert ":AVER:TYPE?" not in parrot.heard
    esa, _ = connect("keysight-esa", "E4407B", lacks=["AVER:TYPE"])
    with pytest.raises(Unsupported, match="average power"):
        esa.acquire(rms)


def flat(level, points=1001, dtype="<f4"):
    return {"TRAC:DATA? TRACE1": block(np.full(points, level, dtype).tobytes())}


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        (flat(-1000), "cleared"),
        (flat(9.91e37), "cleared"),
        (flat(np.nan), "cleared"),
        (flat(0), "cleared"),
        (flat(-50, points=1000), "4000 bytes"),
        (flat(-50, dtype="<f8"), "8008 bytes"),
        (flat(-50), "never reaches its trigger"),
        ({"STAT:QUES:INT:COND?": "4096"}, "stale"),
        ({"STAT:QUES:INT:UNC:COND?": "1"}, "Meas Uncal"),
        ({"UNIT:POW?": "DBUV"}, "did not take :UNIT:POW DBM"),
        ({"CORR:SA:GAIN?": "3"}, "did not take :CORR:SA:GAIN 0"),
        ({"DET:TRAC?": "NORM"}, "did not take :DET:TRAC POS"),
        ({"TRIG:SOUR?": "EXT1"}, "did not take :TRIG:SOUR VID"),
        ({"FREQ:CENT?": "5e8"}, "500 MHz, not 915 MHz"),
        ({"FREQ:SPAN?": "10"}, "10 Hz, not 0 Hz"),
        ({"SWE:TIME?": "9.91e37"}, "cannot be"),
        ({"BAND:RES?": "POS"}, "not a number"),
    ],
)
def test_what_cannot_be_believed(replies, message):
    analyzer, parrot = x_series()
    parrot.replies.update(replies)
    with pytest.raises(BadReply, match=f"analyzer N9020A at PARROT.*{message}"):
        analyzer.acquire(TRIGGERED)


def test_the_same_noise_twice_is_a_stale_trace():
    analyzer, parrot = x_series(points=1001)
    parrot.replies["TRAC:DATA? TRACE1"] = block(parrot.levels().tobytes())
    analyzer.acquire(ZERO_SPAN)
    with pytest.raises(BadReply, match="sweep before"):
        analyzer.acquire(ZERO_SPAN)


def test_a_trace_that_repeats_but_follows_the_tuning_is_live():
    analyzer, parrot = x_series(points=1001)
    here, elsewhere = (block(parrot.levels().tobytes()) for _ in range(2))
    parrot.replies["TRAC:DATA? TRACE1"] = lambda: (
        here if parrot.settings["FREQ:CENT"] == "915000000" else elsewhere
    )
    traces = [analyzer.acquire(ZERO_SPAN) for _ in range(4)]
    assert all(np.array_equal(each.levels_dbm, traces[0].levels_dbm) for each in traces)
    assert parrot.heard.count(":INIT:IMM;*OPC") == 4 + 2  # it is proved only once


def test_a_trace_that_is_stale_once_is_taken_again():
    analyzer, parrot = x_series(points=1001)
    old, fresh = parrot.levels(), parrot.levels()
    parrot.replies["TRAC:DATA? TRACE1"] = [block(each.tobytes()) for each in (old, old, old - 1, fresh)]
    analyzer.acquire(ZERO_SPAN)
    assert np.array_equal(analyzer.acquire(ZERO_SPAN).levels_dbm, fresh)


def test_a_queued_error_is_quoted():
    analyzer, parrot = x_series()
    parrot.replies["SYST:ERR?"] = [NO_ERROR, '-310,"System error"', NO_ERROR]
    with pytest.raises(InstrumentError, match='-310,"System error" after :INIT:IMM') as caught:
        analyzer.acquire(ZERO_SPAN)
    assert caught.value.passing


def test_the_point_limit_of_old_firmware_is_learnt():
    analyzer, parrot = x_series(points=20001, replies={"SWE:POIN?": "20001"})
    parrot.replies["SYST:ERR?"] = ['-222,"Data out of range"', NO_ERROR]
    assert analyzer.acquire(replace(ZERO_SPAN, points=40001)).sweep.points == 20001
    assert analyzer.limits.max_points == 20001


def test_an_esa_that_rejects_the_points_command_is_not_sent_it_again():
    errors = [NO_ERROR, NO_ERROR, '-113,"Undefined header"', NO_ERROR]
    analyzer, parrot = connect("keysight-esa", "E4411B", points=401, replies={"SYST:ERR?": errors})
    assert analyzer.acquire(ZERO_SPAN).sweep.points == analyzer.limits.max_points == 401
    assert not any("POIN" in message for message in parrot.heard)


@pytest.mark.parametrize("power_cycled", [False, True])
def test_recovery_sends_everything_again_and_presets_only_if_it_must(power_cycled):
    analyzer, parrot = x_series()
    analyzer.acquire(ZERO_SPAN)
    settings = parrot.told()
    if power_cycled:
        parrot.settings = {"FREQ:CENT": "13.25e9"}
    analyzer.recover()
    analyzer.acquire(ZERO_SPAN)
    assert {*settings, ":FORM:BORD SWAP", ":UNIT:POW DBM"} <= set(parrot.heard)
    assert ("*RST" in parrot.heard) is power_cycled


def test_recovery_refuses_another_instrument():
    analyzer, _ = x_series(replies={"*IDN?": "Maker,N9020A,SN2,1.0"})
    with pytest.raises(Unsupported, match="SN2"):
        analyzer.recover()


def test_a_sweep_that_never_ends_is_stopped():
    analyzer, parrot = x_series(replies={"*ESR?": "0"})
    with pytest.raises(NoReply, match="did not finish :INIT:IMM"):
        analyzer.acquire(ZERO_SPAN)
    assert ":ABOR" in parrot.heard


def test_close_stops_a_sweep_that_was_interrupted():
    def interrupt(seconds):
        raise KeyboardInterrupt

    analyzer, parrot = x_series(options=LinkOptions(sleep=interrupt), replies={"*ESR?": "0"})
    with pytest.raises(KeyboardInterrupt):
        analyzer.acquire(TRIGGERED, trigger_wait_s=100)
    parrot.said()
    analyzer.close()
    assert parrot.said() == [":ABOR", ":TRIG:SOUR IMM"]


def test_screenshot():
    query = r"MMEM:DATA? 'C:\Windows\Temp\sa.png'"
    analyzer, parrot = x_series(replies={query: [block(b"\x89PNG\r\n"), block(b"<html>")]})
    assert analyzer.screenshot().data == b"\x89PNG\r\n"
    assert parrot.said()[:4] == [
        r":MMEM:STOR:SCR 'C:\Windows\Temp\sa.png'",
        "*OPC?",
        ":SYST:ERR?",
        f":{query}",
    ]
    with pytest.raises(BadReply, match=r"not a .png"):
        analyzer.screenshot()


@given(
    family=st.sampled_from([family for family in FAMILIES.values() if family.role == "analyzer"]),
    points=st.integers(1, 200_000),
    rbw_hz=st.floats(1, 1e8),
    attenuation_db=st.floats(0, 100),
)
def test_a_request_is_stepped_up_or_gets_the_highest(family, points, rbw_hz, attenuation_db):
    ranges = family.ranges("UNKNOWN")
    fitted = ranges.fit(replace(ZERO_SPAN, points=points, rbw_hz=rbw_hz, attenuation_db=attenuation_db))
    assert fitted.points in ranges.points and fitted.points >= min(points, ranges.limits.max_points)
    assert fitted.rbw_hz in ranges.rbws_hz and fitted.rbw_hz >= min(rbw_hz, ranges.rbws_hz[-1]) * 0.999999
    assert min(attenuation_db, ranges.max_attenuation_db) - 1e-6 <= fitted.attenuation_db
    assert fitted.attenuation_db % ranges.attenuation_step_db == 0
