"""An analyzer that is unfit to measure says so, and what can be put right is."""

from contextlib import closing
from dataclasses import replace

import pytest

from benchctl_drivers import Link
from benchctl_sims.bench import ANALYZERS
from tests.drivers import clock
from tests.drivers.parrot import connect
from tests.drivers.simulated import CARRIER, POWER_DBM, SWEEP, rig

POWER = pytest.approx(POWER_DBM, abs=0.1)
ROHDE = [name for name in ANALYZERS if name.startswith("rs-")]
CAN_TELL = [name for name in ANALYZERS if name.startswith("keysight-")] + ROHDE


def by_subject(analyzer):
    return {condition.subject: condition for condition in analyzer.conditions()}


def by_hand(bench, *commands):
    with closing(Link(bench.bench.analyzer_resource, clock.options())) as link:
        return link.query(";".join([*commands, "*OPC?"]))


@pytest.mark.parametrize("family", ANALYZERS)
def test_a_sound_analyzer_is_fit_and_an_expired_one_is_not(family):
    with rig(analyzer=family, quirks={"alignment-expires"}) as bench:
        analyzer = bench.instrument
        assert {condition.fitness for condition in analyzer.conditions()} == {"fit"}
        assert bench.bench.rejected == []
        if family not in CAN_TELL:
            assert by_subject(analyzer)["alignment"].state == "not reported by this model"
            return
        bench.transmit()
        peaks_dbm = bench.ride_out(lambda: analyzer.acquire(SWEEP).levels_dbm.max(), [], 3)
        assert peaks_dbm[0] == POWER and peaks_dbm[2] < POWER_DBM - 0.5
        assert by_subject(analyzer)["alignment"].fitness == "unfit"
        by_hand(bench, "*CAL?")
        assert by_subject(analyzer)["alignment"].state == "valid"


@pytest.mark.parametrize(
    ("quirk", "fitness", "words"),
    [
        ("alignment-due", "unfit", "Align Now All required"),
        ("x-align-alert-off", "unfit", "Auto Align is OFF and its alert is off"),
        ("x-align-partial", "notable", "Auto Align is PART"),
        ("x-align-rf-skipped", "notable", "skip the RF alignment"),
    ],
)
def test_the_alignment_of_an_x_series(quirk, fitness, words):
    with rig(quirks={quirk}) as bench:
        alignment = by_subject(bench.instrument)["alignment"]
        assert alignment.fitness == fitness and words in alignment.state


@pytest.mark.parametrize("family", ["keysight-esa", "keysight-e7400"])
def test_an_esa_that_was_aligned_without_its_cable_is_told_to_use_it(family):
    with rig(analyzer=family, quirks={"esa-aligned-without-cable"}) as bench:
        alignment = by_subject(bench.instrument)["alignment"]
        assert alignment.fitness == "unfit" and "AMPTD REF OUT" in alignment.advice


@pytest.mark.parametrize(
    ("analyzer", "command"),
    [("keysight-x", ":FEED:AREF REF50"), ("keysight-psa", ":FEED AREF"), ("rs-fsu", "DIAG:SERV:INP CAL")],
)
def test_a_reset_takes_an_analyzer_off_its_calibrator(analyzer, command):
    with rig(analyzer=analyzer) as bench:
        by_hand(bench, command)
        bench.instrument.reset()
        bench.transmit()
        assert bench.instrument.acquire(SWEEP).levels_dbm.max() == POWER


@pytest.mark.parametrize("cleared", [False, True])
def test_an_alert_in_the_queue_counts_until_it_is_cleared(cleared):
    analyzer, parrot = connect("keysight-psa", "E4440A", reset=False)
    parrot.errors = ['+1064,"Align Now, All required"'] * cleared + ['+64,"Align Now, All required"']
    analyzer.reset()
    assert by_subject(analyzer)["alignment"].fitness == ("fit" if cleared else "unfit")


def test_a_unit_with_no_alignment_register_is_not_called_aligned():
    analyzer, _ = connect("keysight-psa", "E4440A", lacks=["STAT:QUES:CAL:COND?"])
    alignment = by_subject(analyzer)["alignment"]
    assert alignment.fitness == "notable" and "not checked" in alignment.state


@pytest.mark.parametrize(
    ("family", "quirks", "subject", "words"),
    [
        *((name, {"rs-transducer"}, "transducer factor", "PREAMP 1-18G, CABLE_2") for name in ROHDE),
        ("rs-fsp", {"rs-transducer", "rs-no-transducer-list"}, "transducer factor", "cannot list"),
        ("rs-esci", {"rs-transducer-set"}, "transducer set", "changed from"),
        *((name, {"second-input"}, "RF input", "from INPUT2") for name in ("rs-esu", "rs-esr", "rs-esw")),
        ("keysight-x", {"x-receiver", "second-input"}, "RF input", "from RFIN2"),
        ("rs-fpl", {"rs-no-swept-type"}, "analysis", "FFT"),
    ],
)
def test_what_the_last_user_left_gives_the_true_level_and_a_word(family, quirks, subject, words):
    with rig(analyzer=family, quirks=quirks) as bench:
        bench.transmit()
        assert bench.instrument.acquire(SWEEP).levels_dbm.max() == POWER
        (told,) = (each for each in bench.instrument.conditions() if each.fitness != "fit")
        assert (told.subject, told.fitness) == (subject, "notable") and words in told.state


@pytest.mark.parametrize(
    ("command", "subject"),
    [(":INP:TYPE INPUT2", "RF input"), (":CORR:TRAN:SEL 'LISN';:CORR:TRAN ON", "transducer factor")],
)
def test_a_change_in_mid_run_is_not_undone_in_silence(command, subject):
    with rig(analyzer="rs-esr") as bench:
        bench.instrument.acquire(SWEEP)
        by_hand(bench, command)
        bench.instrument.recover()
        assert by_subject(bench.instrument)[subject].fitness == "unfit"


@pytest.mark.parametrize(("reply", "fitness"), [(";1", "fit"), ("'';1", "fit"), ("'A';*RST';1", "unfit")])
def test_a_transducers_name_never_becomes_a_command(reply, fitness):
    analyzer, parrot = connect("rs-fsv", "FSV-7", replies={"*OPC?": reply}, reset=False)
    assert by_subject(analyzer)["transducer factor"].fitness == fitness
    assert not any("TRAN:SEL" in message for message in parrot.heard)


@pytest.mark.parametrize("family", ["rs-fsv", "rs-fsw", "rs-esr"])
def test_a_span_is_swept_and_so_takes_its_sweep_time(family):
    with rig(analyzer=family) as bench:
        bench.instrument.acquire(replace(SWEEP, span_hz=10e6, sweep_time_s=2))
        assert bench.bench.instrument_time_s == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("family", "rbw_hz", "ratio"),
    [
        ("keysight-esa", 300e3, 1.128),
        ("rs-fsp", 100e3, 1.065),
        ("rs-esci", 1e6, 1.12),
        ("rs-esu", 200e3, 1.114),
    ],
)
def test_a_bands_power_is_true_behind_an_analogue_filter(family, rbw_hz, ratio):
    with rig(analyzer=family, signal=replace(CARRIER, bandwidth_hz=5e6)) as bench:
        bench.transmit()
        trace = bench.instrument.acquire(replace(SWEEP, span_hz=12e6, rbw_hz=rbw_hz, detector="rms"))
        noise_bandwidth_hz = bench.instrument.limits.noise_bandwidth_hz(trace.sweep.rbw_hz)
    total_mw = (10 ** (trace.levels_dbm / 10)).sum() * 12e6 / (trace.sweep.points - 1) / noise_bandwidth_hz
    assert noise_bandwidth_hz / rbw_hz == pytest.approx(ratio, abs=0.01)
    assert total_mw == pytest.approx(10 ** (POWER_DBM / 10), rel=0.02)
