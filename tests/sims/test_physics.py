"""Traces against closed-form truth, and the wrong readings that wrong settings give."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from benchctl_sims import Signal
from benchctl_sims.gate import Envelope, Gate

HZ = 1e9
PULSED = Signal(HZ, -20, 1e5, (1e-3, 9e-3))
PEAK = ("BAND 1e6", "DET POS")
RMS = ("DET AVER", "AVER:TYPE RMS")


def mean_dbm(levels_dbm):
    return 10 * math.log10(np.mean(10 ** (levels_dbm / 10)))


@pytest.mark.parametrize(("rbw_hz", "low_db", "high_db"), [(3e6, 0, 0.1), (1e6, 0.3, 1), (1e5, 8, 10)])
def test_the_peak_needs_an_rbw_that_covers_the_signal(lab, rbw_hz, low_db, high_db):
    trace = lab(Signal(HZ, 0), loss_db=20).zero_span().trace(f"BAND {rbw_hz}", "DET POS")
    assert low_db < -20 - trace.max() < high_db


def test_a_tone_draws_the_gaussian_filter(lab):
    trace = lab(Signal(HZ, -20, 0)).zero_span().trace("FREQ:SPAN 1e6", "BAND 1e5", "DET SAMP")
    assert trace[[500, 550, 400]] == approx([-20, -23.01, -32.04], abs=0.02)


@pytest.mark.parametrize("crest_db", [0, 8])
@pytest.mark.parametrize("points", [101, 5001])
def test_an_rms_trace_integrates_to_the_mean_power(lab, crest_db, points):
    signal = Signal(HZ, -20, 20e6, (1e-4, 3e-4), crest_db)
    trace = lab(signal).zero_span().trace("FREQ:SPAN 40e6", "BAND 3e5", f"SWE:POIN {points};TIME 10", *RMS)
    band_dbm = mean_dbm(trace) + 10 * math.log10(40e6 / (1.0645 * 3e5))
    assert band_dbm == approx(-20 - crest_db - 6.02, abs=0.05)


@pytest.mark.parametrize(
    ("setup", "level_dbm"),
    [(["DET POS"], -20), (RMS, -30), (["DET AVER", "AVER:TYPE SCAL"], -40), (["DET AVER"], -76.9)],
)
def test_each_detector_over_whole_periods(lab, setup, level_dbm):
    trace = lab(PULSED).zero_span("BAND 1e6", "SWE:TIME 10").trace(*setup)
    assert trace == approx(level_dbm, abs=0.2)


def test_peak_widens_a_burst_by_a_bucket_and_negative_peak_narrows_it(lab):
    analyzer = lab(PULSED).zero_span("BAND 8e6")
    on = {name: np.sum(analyzer.trace(f"DET {name}")[:1000] > -26) for name in ("POS", "SAMP", "NEG")}
    assert on == {"POS": 110, "SAMP": 100, "NEG": 90}


def test_noise_follows_rbw_attenuation_and_detector(lab):
    analyzer = lab(on=False).zero_span("BAND 1e6", "POW:ATT 10")
    floor_dbm = mean_dbm(analyzer.trace(*RMS))
    assert floor_dbm == approx(-151 + 10 + 60.27, abs=0.1)
    assert analyzer.trace("DET SAMP").mean() == approx(floor_dbm - 2.51, abs=0.5)
    # The highest of 100 exponential samples averages ln(100) + 0.577 times their mean.
    assert mean_dbm(analyzer.trace("DET POS")) == approx(floor_dbm + 7.15, abs=0.3)
    assert mean_dbm(analyzer.trace(*RMS, "BAND 1e5", "POW:ATT 30")) == approx(floor_dbm + 10, abs=0.2)


def test_noise_adds_to_a_weak_signal_and_scatters_less_in_long_buckets(lab):
    analyzer = lab(Signal(HZ, -80.73, 1e3)).zero_span("BAND 1e6", *RMS)
    short, long = analyzer.trace(), analyzer.trace("SWE:TIME 10")
    assert mean_dbm(long) == approx(-80.73 + 3.01, abs=0.05)
    assert short.std() / long.std() == approx(10, rel=0.15)


def test_a_fast_sweep_shows_a_comb_and_max_hold_fills_it(lab):
    analyzer = lab(Signal(HZ, -20, 10e6, (1e-4, 9.9e-3))).zero_span("FREQ:SPAN 8e6", "SWE:TIME 0.02", *PEAK)
    assert np.mean(analyzer.trace() > -35) < 0.02
    assert np.all(analyzer.trace("TRAC:TYPE MAXH", "AVER:COUN 5000") > -35)


@pytest.mark.parametrize("slow", ["BAND:VID 1e3", "BAND 3e3"])
def test_slow_filters_lower_a_short_pulse(lab, slow):
    analyzer = lab(Signal(HZ, -20, 100, (1e-4, 9.9e-3))).zero_span(*PEAK)
    assert analyzer.trace().max() == approx(-20, abs=0.05)
    assert analyzer.trace(slow).max() < -23


def test_a_narrow_vbw_loses_the_crest(lab):
    analyzer = lab(Signal(HZ, -20, 1e6, crest_factor_db=8)).zero_span("BAND 8e6", "DET POS")
    assert analyzer.trace().max() == approx(-20, abs=0.05)
    assert analyzer.trace("BAND:VID 100").max() == approx(-28, abs=0.2)


def test_too_fast_a_sweep_reads_low_and_is_flagged(lab):
    analyzer = lab(Signal(HZ, -20, 0)).zero_span("FREQ:SPAN 1e6", "BAND 1e3", "DET POS")
    assert analyzer.trace("SWE:TIME:AUTO ON").max() == approx(-20, abs=0.05)
    assert analyzer.ask("STAT:QUES:INT:COND?;:STAT:QUES:INT:UNC:COND?") == "0;0"
    assert analyzer.trace("SWE:TIME 0.05").max() < -26
    assert analyzer.ask("STAT:QUES:INT:COND?;:STAT:QUES:INT:UNC:COND?") == "8;1"


def test_the_mixer_compresses_and_the_event_latches(lab):
    analyzer = lab(Signal(HZ, 13, 1e5)).zero_span(*PEAK)
    assert analyzer.trace("POW:ATT 10").max() == approx(12, abs=0.05)
    assert analyzer.trace("POW:ATT 40").max() == approx(13, abs=0.05)
    assert [int(analyzer.ask(f"STAT:QUES:INT{node}?")) & 16 for node in (":COND", "", "")] == [0, 16, 0]


def test_only_some_families_clip_at_the_reference_level(lab):
    setup = (*PEAK, "DISP:WIND:TRAC:Y:RLEV -40")
    assert lab().zero_span(*setup).trace().max() == approx(-20, abs=0.05)
    rohde = lab(analyzer="rs-fsv").zero_span(*setup)
    assert rohde.trace().max() < -37
    assert rohde.ask("STAT:QUES:POW:COND?") == "4"


@pytest.mark.parametrize(
    ("family", "setup", "first_on"),
    [
        ("keysight-x", ["TRIG:VID:LEV -30", "TRIG:VID:DEL -0.002"], 0),
        ("keysight-x", ["TRIG:VID:LEV -30", "TRIG:VID:DEL -0.002;DEL:STAT ON"], 200),
        ("keysight-x", ["TRIG:VID:LEV -30", "TRIG:VID:SLOP NEG;DEL 0.001;DEL:STAT ON"], 800),
        ("keysight-psa", ["TRIG:VID:LEV -30", "TRIG:OFFS -0.002;OFFS:STAT ON"], 200),
        ("rs-fsw", ["TRIG:LEV:VID 70 PCT", "TRIG:HOLD -0.002"], 200),
    ],
)
def test_the_video_trigger_places_the_burst(lab, family, setup, first_on):
    analyzer = lab(PULSED, analyzer=family).zero_span(*PEAK, "SWE:POIN 1001;TIME 0.01", "TRIG:SOUR VID")
    assert np.argmax(analyzer.trace(*setup) > -30) == first_on


@pytest.mark.parametrize(
    ("family", "signal", "level"),
    [
        ("keysight-x", PULSED, "TRIG:VID:LEV -19"),
        ("keysight-x", Signal(HZ, -20), "TRIG:VID:LEV -30"),
        ("rs-fsv", PULSED, "TRIG:LEV:VID -30"),  # dBm, where percent is due
    ],
)
def test_a_level_that_is_never_crossed_waits_until_aborted(lab, family, signal, level):
    analyzer = lab(signal, analyzer=family).zero_span(
        *PEAK, "DISP:WIND:TRAC:Y:RLEV -19", "TRIG:SOUR VID", level
    )
    assert analyzer.ask("*CLS;:INIT;*OPC", "*ESR?;:STAT:OPER:COND?") == "0;40"
    assert analyzer.ask("ABOR", "*ESR?") == "1"


def test_an_armed_sweep_fires_when_the_radio_starts(lab):
    rack = lab(PULSED, on=False)
    analyzer = rack.zero_span(*PEAK, "TRIG:SOUR VID;VID:LEV -30")
    assert analyzer.ask("INIT;*OPC;*ESR?") == "0"
    rack.radio.do("OUTP ON")
    assert analyzer.ask("*ESR?") == "1"


def test_the_seed_fixes_every_reply_but_each_sweep_has_its_own_phase(lab):
    def traces(seed):
        analyzer = lab(PULSED, seed=seed).zero_span(*PEAK)
        return np.array([analyzer.trace() for _ in range(4)])

    first = traces(7)
    assert np.array_equal(first, traces(7))
    assert not np.array_equal(first, traces(8))
    assert len(set(np.argmax(first > -30, axis=1))) > 2


def test_the_clock_counts_time_that_nobody_waited_for(lab):
    rack = lab()
    rack.zero_span("SWE:TIME 100", "TRAC:TYPE MAXH", "AVER:COUN 3").do("INIT")
    assert rack.bench.instrument_time_s == approx(300, abs=0.1)


def test_in_real_time_a_trace_is_stale_until_its_sweep_ends(lab):
    analyzer = lab(time_scale=1).zero_span(*PEAK, "SWE:TIME 1000")
    assert analyzer.ask("INIT;:STAT:OPER:COND?;:TRAC? TRACE1").startswith("8;-1.00000E+03,")
    assert analyzer.trace("SWE:TIME 0.01").max() == approx(-20, abs=0.05)


@given(
    st.lists(st.tuples(st.integers(1, 20), st.integers(1, 20)), min_size=1, max_size=5),
    st.integers(0, 500),
    st.integers(1, 300),
)
def test_burst_arithmetic_agrees_with_counting(pulses, first, ticks):
    times = [time for pulse in pulses for time in pulse]
    gate = np.resize(np.repeat(np.resize([1, 0], len(times)), times), 1000)[first : first + ticks]
    timing = Gate.from_times(np.multiply(times, 1e-3).tolist())
    ends_s = np.array([[first], [first + ticks]]) * 1e-3
    inside_s = ends_s + np.array([[1e-5], [-1e-5]])
    envelope = Envelope(timing, 1e-8, 0.5)
    assert timing.energy_s(*ends_s) / (ticks * 1e-3) == approx([gate.mean()])
    assert envelope.extreme(np.maximum, *inside_s) == approx([gate.max()])
    assert envelope.extreme(np.minimum, *inside_s) == approx([gate.min()])
