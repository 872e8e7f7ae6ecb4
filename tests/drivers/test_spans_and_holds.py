"""The sweeps of the antenna-port tests: very wide spans, and holds of many sweeps."""

from dataclasses import replace

import numpy as np
import pytest

from benchctl_drivers import BadReply, InstrumentError, Sweep
from benchctl_sims import Signal
from benchctl_sims.bench import ANALYZERS
from tests.drivers import clock
from tests.drivers.parrot import block, connect
from tests.drivers.simulated import CARRIER, CHANNEL_HZ, POWER_DBM, rig

POWER = pytest.approx(POWER_DBM, abs=0.1)
HOLD = Sweep(CHANNEL_HZ, 10e6, 1e6, 3e6, 0.01, 1001, ref_level_dbm=10, attenuation_db=30, max_hold_sweeps=150)
SELDOM = Signal(CHANNEL_HZ, POWER_DBM, bandwidth_hz=100e3, bursts_s=(0.004, 0.049))


def starts(parrot):
    return parrot.heard.count(":INIT:IMM;*OPC")


@pytest.mark.parametrize("family", ANALYZERS)
def test_a_wide_span_is_not_swept_faster_than_the_analyzer_can_tune(family):
    with rig(analyzer=family, signal=CARRIER) as bench:
        bench.transmit()
        wide = replace(HOLD, center_hz=750e6, span_hz=1.4e9, sweep_time_s=1e-3, max_hold_sweeps=0)
        assert bench.instrument.acquire(wide).levels_dbm.max() == POWER
        assert bench.bench.rejected == []


@pytest.mark.parametrize(("family", "model"), [("keysight-psa", "E4440A"), ("keysight-e7400", "E7405A")])
def test_meas_uncal_is_no_trace(family, model):
    analyzer, _ = connect(family, model, replies={"STAT:QUES:INT:UNC:COND?": "1"})
    with pytest.raises(BadReply, match="Meas Uncal"):
        analyzer.acquire(HOLD)


@pytest.mark.parametrize("family", ANALYZERS)
def test_a_long_hold_finds_a_seldom_burst_with_few_fetches(family):
    with rig(analyzer=family, signal=SELDOM) as bench:
        bench.transmit()
        assert bench.instrument.acquire(HOLD).levels_dbm.max() == POWER
        assert sum(line.startswith(">") and "TRAC" in line and "? " in line for line in bench.log) <= 3


def test_an_anritsu_makes_a_single_sweep_outside_its_hold():
    with rig(analyzer="anritsu-ms2830") as bench:
        bench.instrument.acquire(replace(HOLD, max_hold_sweeps=2))
        assert not any("MAXH" in line for line in bench.log)


def test_a_hold_that_each_start_clears_is_fetched_sweep_by_sweep():
    analyzer, parrot = connect("keysight-psa", "E4440A")  # each of a parrot's traces is new noise
    analyzer.acquire(replace(HOLD, max_hold_sweeps=20))
    assert parrot.heard.count(":TRAC:DATA? TRACE1") == 20


@pytest.mark.parametrize("query", ["STAT:QUES:INT:COND?", "SYST:ERR?"])
def test_a_sweep_that_is_not_fetched_still_has_its_say(query):
    analyzer, parrot = connect("keysight-psa", "E4440A")
    parrot.replies["TRAC:DATA? TRACE1"] = block(np.full(1001, -60, "<f4").tobytes())
    usual, once = ("0", ["16"]) if "STAT" in query else ('0,"No error"', ['-310,"System error"'])
    parrot.replies[query] = lambda: once.pop() if once and starts(parrot) == 5 else usual
    if "STAT" in query:
        assert analyzer.acquire(HOLD).overloaded
    else:
        with pytest.raises(InstrumentError, match="-310"):
            analyzer.acquire(HOLD)


@pytest.mark.parametrize("fetch_s", [0, 5])
def test_a_count_that_ends_too_soon_is_made_up_however_slow_the_link(fetch_s):
    analyzer, parrot = connect("keysight-x", "N9020A", options=clock.options(time_scale=1.0))
    trace = block(np.full(1001, -60, "<f4").tobytes())
    parrot.replies["TRAC:DATA? TRACE1"] = lambda: clock.sleep(fetch_s) or trace
    analyzer.acquire(replace(HOLD, sweep_time_s=0.5, max_hold_sweeps=6))
    assert starts(parrot) == 6
