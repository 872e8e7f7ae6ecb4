"""The catalogue's radios on the bench: their timing, their flaws and their truth."""

import math

import numpy as np
import pytest
from pytest import approx

from benchctl.inputs import scene as scene_file
from benchctl_sims import Signal
from benchctl_sims.radios.catalogue import RADIOS
from benchctl_sims.radios.truth import truth_of
from benchmarks.radios import NAMES, random_case

HZ = 1e9
WIDE = ("BAND 8e6", "DET POS")
RMS = ("DET AVER", "AVER:TYPE RMS")
METER = ("*RST", f"SENS:FREQ {HZ}", "SENS:AVER:COUN:AUTO OFF", "SENS:AVER:COUN 128")
PEAK = ('CALC:FEED "POW:PEAK"', "TRIG:SOUR INT", "SENS:SWE:TIME 0.003")


def radio(name, power_dbm=-20, **flaws):
    return Signal(HZ, power_dbm, radio=name, **flaws)


def starts_s(name, seed=1, until_s=60.0):
    return RADIOS[name].timing(seed, None, 0.0).edges_s(until_s)[:, 0]


@pytest.mark.parametrize(
    ("name", "mean_duty", "duty"),
    [
        ("ble-1m", 0.6016, 0.6016),
        ("ble-2m", 0.3072, 0.3072),
        ("ble-coded-s8", 0.8235, 0.8235),
        ("ble-advertising", 0.376 / 105, 0.376 / 100),
        ("bt-dh5", 2870 / 3750, 2870 / 3750),
        ("802.15.4", 4.256 / 24.756, 5 * 4.256 / 100),
        ("lora-slow", 56.576 / 1400, 0.56576),
        ("gsm", 147 / 1250, 147 / 1250),
    ],
)
def test_the_true_duty_is_the_standards_and_a_little_for_the_ramps(name, mean_duty, duty):
    truth = truth_of(radio(name), seed=1)
    assert 0.998 < truth.mean_duty / mean_duty < 1.02
    assert 1 < truth.duty / duty < 1.02


def test_leakage_counts_by_its_energy():
    truth = truth_of(radio("ble-1m-long", interval_s=2.123e-3 / 0.05, leakage_db=14), seed=1)
    assert truth.duty == approx(0.088, rel=0.02)


def test_wifi_backs_off_by_whole_slots_after_the_difs():
    slots = (np.diff(starts_s("wifi-ofdm-20")) - 1360e-6 - 34e-6) / 9e-6
    assert slots == approx(np.round(slots), abs=0.01)
    assert set(np.round(slots)) == set(range(16))


@pytest.mark.parametrize("name", ["wifi-b", "ble-advertising", "ook-fixed", "ook-rolling"])
def test_timing_follows_the_seed_and_never_loops(name):
    intervals_s = np.diff(starts_s(name, until_s=600))
    assert np.array_equal(starts_s(name), starts_s(name))
    assert not np.array_equal(starts_s(name)[:50], starts_s(name, seed=2)[:50])
    runs = np.lib.stride_tricks.sliding_window_view(intervals_s[:20_000], 100)
    assert np.sum(np.abs(runs - runs[0]).max(axis=1) < 1e-9) == 1


@pytest.mark.parametrize(("name", "pulses", "codes"), [("ook-fixed", 25, 1), ("ook-rolling", 78, 20)])
def test_a_remote_repeats_or_rolls_its_code_on_a_drifting_clock(name, pulses, codes):
    edges_s = RADIOS[name].timing(1, None, 0.0).edges_s(30)
    widths_s = (edges_s[:, 4] - edges_s[:, 2])[: 200 * pulses].reshape(200, pulses)
    assert len(np.unique(np.round(widths_s / widths_s[:, :1])[:20], axis=0)) == codes
    assert 0.002 < np.ptp(widths_s[:, 0]) / widths_s[0, 0] < 0.02


@pytest.mark.parametrize("name", NAMES)
def test_the_meter_finds_each_radios_true_peak_and_mean(lab, name):
    signal = radio(name, 10, leakage_db=35)
    truth, meter = truth_of(signal, seed=1), lab(signal).meter(*METER)
    mean_mw = np.mean([10 ** (meter.number("READ?") / 10) for _ in range(5)])
    assert 10 * math.log10(mean_mw / truth.mean_duty) == approx(truth.burst_average_dbm, abs=0.2)
    clipped_db = 0.8 if name == "wifi-ofdm-40" else 0.15  # by the sensor's 30 MHz of video bandwidth
    assert 10 - clipped_db < meter.number(*PEAK, "READ?") < 10.02


@pytest.mark.parametrize("name", ["ble-1m", "bt-3dh5", "wifi-ofdm-20", "lora-500", "ook-fixed"])
@pytest.mark.parametrize("points", [21, 2001])
def test_a_span_integrates_to_the_mean_power(lab, name, points):
    truth, span_hz, rbw_hz = truth_of(radio(name), seed=1), 42e6, 3e5
    analyzer = lab(radio(name)).zero_span(f"FREQ:SPAN {span_hz}", f"BAND {rbw_hz}")
    trace = analyzer.trace(f"SWE:POIN {points};TIME 60", *RMS)
    band_mw = np.sum(10 ** (trace / 10)) * span_hz / (points - 1) / (1.0645 * rbw_hz)
    assert 10 * math.log10(band_mw / truth.mean_duty) == approx(truth.burst_average_dbm, abs=0.5)


def test_an_edr_packet_has_a_flat_header_and_then_a_crest(lab):
    analyzer = lab(radio("bt-3dh5")).zero_span("BAND 8e6", "DET SAMP", "SWE:POIN 12001;TIME 0.012")
    trace = analyzer.trace()
    on = np.flatnonzero(trace > -40)
    trace = trace[on[np.argmax(np.diff(on) > 500) + 1] :]  # from the end of a gap
    for packet in (trace, trace[3750:]):
        assert np.ptp(packet[10:120]) < 0.15
        assert packet[200:2800].max() - packet[60] > 2
    assert trace[2900:3700].max() < -55


def test_a_burst_ramps_up_and_overshoots(lab):
    analyzer = lab(radio("gsm")).zero_span("BAND 8e6", "DET SAMP", "SWE:POIN 1001;TIME 0.001")
    trace = analyzer.trace("TRIG:SOUR VID;VID:LEV -45")
    assert trace[[3, 15, 100, 540]] == approx([-32.3, -20, -20.3, -20.3], abs=0.2)
    assert trace[570:].max() < -55


def test_a_remote_has_the_sidebands_of_its_pulses(lab):
    """A step behind a Gaussian filter peaks at 1.5 RBW / (2π offset) of its voltage."""
    analyzer = lab(radio("ook-fixed", frequency_error_hz=0)).zero_span("BAND 1e3", "DET POS")
    assert analyzer.trace(f"FREQ:CENT {HZ + 5e3}").max() == approx(-20.4 - 26.4, abs=0.5)


@pytest.mark.parametrize("signal", [radio("ble-1m", times_out_s=2), Signal(HZ, -20, times_out_s=2)])
@pytest.mark.parametrize("keying", [("OUTP OFF", "OUTP ON"), (f"FREQ {2 * HZ}", f"FREQ {HZ}")])
def test_a_test_mode_times_out_until_it_is_keyed_again(lab, signal, keying):
    rack = lab(signal)
    analyzer = rack.zero_span(*WIDE, "SWE:TIME 4")
    assert np.mean(analyzer.trace() > -30) == approx(0.5, abs=0.01)
    rack.radio.do("OUTP ON", f"FREQ {HZ}")  # which changes nothing
    assert analyzer.trace().max() < -50
    assert analyzer.ask("TRIG:SOUR VID;VID:LEV -30;:INIT;:STAT:OPER:COND?;:ABOR;:TRIG:SOUR IMM") == "40"
    assert rack.meter(*METER, "UNIT:POW W").number("READ?") < 1e-6
    rack.radio.do(*keying)
    assert np.mean(analyzer.trace(*RMS) > -30) == approx(0.5, abs=0.01)


def test_droop_starts_again_with_each_keying(lab):
    rack = lab(radio("ble-1m", droop_db=1))
    trace = rack.zero_span(*WIDE, "SWE:TIME 20").trace()
    assert trace[[0, 250, 1000]] == approx([-20, -20.63, -20.98], abs=0.07)
    rack.radio.do("OUTP OFF", "OUTP ON")
    assert rack.zero_span(*WIDE).trace().max() == approx(-20, abs=0.07)


def test_leakage_is_a_bare_carrier_between_the_bursts(lab):
    analyzer = lab(radio("wifi-paced", leakage_db=25)).zero_span("BAND 1e6")
    for detector in (["DET POS"], ["DET NEG"], ["DET SAMP"], RMS):
        assert np.median(analyzer.trace(*detector)) == approx(-45, abs=0.1)


def test_the_carrier_is_off_by_its_error_or_by_the_seed(lab):
    def found_hz(signal, seed=1):
        analyzer = lab(signal, seed=seed).zero_span("FREQ:SPAN 1e6", "BAND 1e4", "SWE:TIME 50", "DET POS")
        return (int(analyzer.trace().argmax()) - 500) * 1e3

    assert found_hz(radio("ook-fixed", frequency_error_hz=-150e3)) == approx(-150e3, abs=1e3)
    errors_hz = [found_hz(radio("ook-fixed"), seed) for seed in range(4)]
    assert 20e3 < max(np.abs(errors_hz)) <= 171e3
    assert np.ptp(errors_hz) > 20e3


def test_a_hopping_radio_sends_every_third_packet_on_each_channel(lab):
    channels_hz = [HZ, HZ + 2e7, HZ + 4e7]
    rack = lab(*(Signal(each, -20, radio="bt-dh5") for each in channels_hz), faults=["still-hopping"])
    analyzer = rack.zero_span("BAND 3e6", "DET SAMP", "SWE:POIN 5001;TIME 0.9")
    shares = [np.mean(analyzer.trace(f"FREQ:CENT {each}") > -26) for each in channels_hz]
    assert shares == approx([2870 / 3750 / 3] * 3, rel=0.02)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"radio": "ble"}, "choose from"),
        ({"radio": "ble-1m", "bursts_s": (1, 1)}, "give one"),
        ({"radio": "ble-1m", "interval_s": 3e-4}, "from 0.383 ms"),
        ({"interval_s": 1}, "needs a radio"),
        ({"times_out_s": 0}, "time-out"),
        ({"leakage_db": -3}, "under the peak"),
        ({"recording": np.ones(9, complex)}, "sample rate"),
        ({"recording": np.zeros(9, complex), "sample_rate_hz": 1e6}, "zeros"),
    ],
)
def test_an_impossible_signal_is_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        Signal(HZ, 0, **fields)


def test_a_random_case_reads_back_from_its_lines(tmp_path):
    cases = [random_case(seed) for seed in range(60)]
    (tmp_path / "scene.toml").write_text("".join(case.toml() for case in cases))
    for case, entry in zip(cases, scene_file.load_scene(tmp_path / "scene.toml").signals, strict=True):
        assert Signal(**entry.model_dump(exclude={"iq_format"})) == case.signal


def test_the_scene_file_knows_every_radio():
    assert tuple(RADIOS) == scene_file.RADIOS
