"""The whole method on radios that behave as real ones do, against each radio's own truth."""

import random
from dataclasses import replace

import pytest

import benchctl
from benchctl.bench.session import AnalyzerSession
from benchctl.bench.simulated import bench_text
from benchctl.errors import BenchFault
from benchctl.inputs.scene import ANALYZERS
from benchctl_sims import Scene, Signal, SimulatedBench
from benchctl_sims.radios.conducted import ChannelTruth
from benchctl_sims.radios.truth import truth_of
from benchmarks.accuracy import trial
from benchmarks.radios import NAMES
from benchmarks.recordings import play
from benchmarks.transmitters import LOSS_DB, Radio, write_device
from tests.bench.truth import codes


@pytest.fixture
def measure(tmp_path):
    """The channel, its warnings' codes, the truth and the instrument time."""

    def one_channel(signal, sequence="dts", **scene):
        scene = Scene([signal], **{"meter": "none", "loss_db": LOSS_DB, "time_scale": 0.0} | scene)
        device = write_device(tmp_path, Radio(channels_mhz=(signal.frequency_hz / 1e6,)))
        with SimulatedBench(scene) as served:
            (tmp_path / "bench.toml").write_text(bench_text(served, LOSS_DB, 0.0), encoding="utf-8")
            result = benchctl.run(
                device, bench=tmp_path / "bench.toml", sequence=sequence, out=tmp_path / "run"
            )
        assert benchctl.check(tmp_path / "run").differences == ()
        return result.channels[0], codes(result), truth_of(signal, scene.seed), served.instrument_time_s

    return one_channel


@pytest.mark.parametrize("seed", range(len(NAMES)))
def test_each_radio_gives_its_truth(seed):
    meter = random.Random(seed).choice(("none", "keysight-n191x", "rs-nrp"))
    outcome = trial("radios", seed, ANALYZERS[seed % len(ANALYZERS)], meter, NAMES[seed])
    assert outcome.is_right, outcome


def test_the_sensor_with_paced_packets_fails(shared, tmp_path):
    scenes = shared / "scenes"
    result = benchctl.run(scenes / "sensor.toml", sim=scenes / "paced-packets.toml", out=tmp_path / "run")
    assert (result.passed, result.channels[0].duty) == (False, pytest.approx(0.21, rel=0.01))


@pytest.mark.parametrize("meter", ["none", "keysight-u2000"])
def test_a_test_mode_that_times_out_is_keyed_again(measure, meter):
    channel, warned, truth, _ = measure(
        Signal(2437e6, 20.0, radio="wifi-paced", times_out_s=5.0), meter=meter
    )
    assert channel.measured_dbm == pytest.approx(truth.burst_average_dbm, abs=0.3)
    assert "keyed-again" in warned


@pytest.mark.parametrize("life_s", [3.0, 5.0, 8.0])
def test_a_remote_that_stops_is_measured_within_its_life(measure, life_s):
    remote = Signal(433.92e6, 0.0, radio="ook-fixed", times_out_s=life_s, frequency_error_hz=150e3)
    channel, _, truth, _ = measure(remote, "periodic", analyzer="rs-fsv")
    assert channel.measured_dbm == pytest.approx(0, abs=0.3)
    assert channel.duty == pytest.approx(truth.duty, rel=0.05)


@pytest.mark.parametrize("stalled", [1, 2])
def test_a_radio_that_times_out_while_the_analyzer_stalls_is_found(measure, monkeypatch, stalled):
    take, stalls = AnalyzerSession.take, iter(range(stalled))

    def late(session, sweep, *wait_s):
        if sweep.purpose == "watch" and next(stalls, None) is not None:
            take(session, replace(sweep, purpose="check", duration_s=6.0, center_hz=1e9))
        return take(session, sweep, *wait_s)

    monkeypatch.setattr(AnalyzerSession, "take", late)
    channel, _, truth, _ = measure(Signal(2440e6, 22.0, radio="ble-1m", times_out_s=5.0), analyzer="rs-esu")
    assert channel.measured_dbm == pytest.approx(22, abs=0.3)
    assert channel.duty == pytest.approx(truth.duty, rel=0.1)


def test_a_radio_that_outlives_no_watch_is_unsteady(measure):
    with pytest.raises(BenchFault, match="stopped") as caught:
        measure(Signal(2440e6, 10.0, radio="ble-1m", times_out_s=0.9))
    assert caught.value.code == "unsteady"


def test_advertising_on_few_points_is_right_or_marked(measure):
    channel, warned, truth, _ = measure(Signal(2402e6, 8.0, radio="ble-advertising"), analyzer="rs-fsl")
    assert channel.duty >= 0.9 * truth.duty
    assert channel.duty <= 1.1 * truth.duty or "duty-upper-bound" in warned


@pytest.mark.parametrize("radio", ["lora-125", "wifi-paced"])
def test_a_packet_a_second_takes_half_a_minute_at_most(measure, radio):
    channel, _, truth, instrument_s = measure(Signal(2440e6, 20.0, radio=radio, interval_s=1.0))
    true_dbm = truth.peak_dbm if channel.measured_as == "peak" else truth.burst_average_dbm
    assert channel.measured_dbm == pytest.approx(true_dbm, abs=0.3)
    assert channel.duty == pytest.approx(truth.duty, rel=0.1)
    assert instrument_s <= 30


@pytest.mark.parametrize(("sequence", "clause"), [("dts", "11.9.1.1"), ("fhss", "7.8.5"), ("periodic", None)])
def test_each_kind_of_system_cites_its_own_clause(measure, sequence, clause):
    channel, *_ = measure(Signal(2440e6, 8.0, radio="bt-dh1"), sequence)
    readings = {reading.quantity: reading for reading in channel.measurement.readings}
    assert readings["power"].clause == (f"ANSI C63.10 {clause}" if clause else "")
    assert all(reading.lower <= reading.value <= reading.upper for reading in readings.values())
    assert ("11." in channel.measurement.powers[0].method + channel.measurement.duty.method) == (
        sequence == "dts"
    )


def test_a_real_recording_gives_the_duty_that_analyze_finds(shared, tmp_path):
    recording = shared / "captures/iq/ook_tfa_twinplus_250k.cu8"
    duty = play(recording, "keysight-x", tmp_path).channels[0].duty
    assert duty == pytest.approx(benchctl.analyze(recording).duty.duty, rel=0.1)


@pytest.mark.parametrize(("radio", "meter"), [("ble-2m", "none"), ("wifi-ofdm-20", "keysight-n191x")])
def test_a_late_reading_is_corrected_for_droop(measure, radio, meter):
    signal = Signal(2440e6, 24.0, radio=radio, droop_db=1.5)
    channel, _, truth, _ = measure(signal, analyzer="rigol-dsa800", meter=meter)
    true_dbm = truth.peak_dbm if channel.measured_as == "peak" else truth.burst_average_dbm
    assert channel.measured_dbm == pytest.approx(true_dbm, abs=0.3)


def test_a_warm_sweep_is_not_set_against_a_cool_one_after_keying_again(measure):
    signal = Signal(2437e6, 18.0, radio="wifi-ofdm-40", droop_db=0.5, times_out_s=3.3)
    channel, warned, truth, _ = measure(signal, analyzer="rs-esci")
    assert "keyed-again" in warned
    assert channel.duty >= 0.99 * truth.mean_duty
    assert channel.measured_dbm == pytest.approx(truth.burst_average_dbm, abs=0.3)


def test_a_carrier_that_leaks_between_rare_wide_packets_counts_in_proportion(measure):
    signal = Signal(2437e6, 23.0, radio="wifi-paced", interval_s=0.5, leakage_db=40.0)
    channel, _, truth, _ = measure(signal)
    assert channel.measured_dbm == pytest.approx(truth.burst_average_dbm, abs=0.3)


def test_a_watch_in_the_null_of_an_ofdm_signal_does_not_discredit_the_average():
    outcome = trial("radios", 10078, "rigol-dsa800", "none", "wifi-ofdm-40")
    assert outcome.is_right, outcome


@pytest.mark.parametrize(
    ("seed", "analyzer", "meter", "radio"),
    [
        pytest.param(10918, "rigol-dsa800", "none", "wifi-paced", id="few noise-like bursts"),
        pytest.param(10138, "rigol-dsa800", "rs-nrp", "wifi-paced", id="times out before the average ends"),
        pytest.param(10978, "rigol-dsa800", "dare-rpr3006", "wifi-paced", id="one period is no pattern"),
        pytest.param(20343, "keysight-e7400", "anritsu-ml2490", "fsk-wide", id="jitter on coarse points"),
        pytest.param(10352, "rs-esci", "none", "wifi-b", id="802.11b is no hopper"),
        pytest.param(10756, "rs-esw", "anritsu-ml2490", "802.15.4-back-to-back", id="peak near the mean"),
    ],
)
def test_a_hard_case_gives_its_truth(seed, analyzer, meter, radio):
    outcome = trial("radios", seed, analyzer, meter, radio)
    assert outcome.is_right, outcome


def test_a_coarse_spectrum_does_not_set_the_analyzer_against_a_peak_meter():
    outcome = trial("wide", 20082, "keysight-esa", "keysight-u2020")
    assert outcome.is_right, outcome


def test_a_weak_radio_that_droops_is_read_before_it_has_warmed(tmp_path):
    device = {"device": {"name": "d", "separation": "20 cm"}}
    device["mode"] = [{"name": "m", "channels": ["2402 MHz"], "gain": "0 dBi"}]
    signal = {"frequency": "2402 MHz", "radio": "ble-advertising", "power": "8 dBm", "droop": "0.8 dB"}
    scene = {"time_scale": 0, "loss": "30 dB", "meter": "none", "signal": [signal]}
    assert benchctl.run(device, sim=scene, out=tmp_path / "run").channels[0].measured_dbm > 8 - 0.3


@pytest.mark.parametrize(
    ("radio", "leak_db", "analyzer"), [("wifi-b", 12.0, "rs-fsv"), ("wifi-ofdm-40", 9.0, "keysight-x")]
)
def test_a_carrier_leak_does_not_hide_the_rest_of_a_wide_signal(measure, radio, leak_db, analyzer):
    signal = Signal(2437e6, 18.0, radio=radio, carrier_leak_db=leak_db)
    channel, *_ = measure(signal, analyzer=analyzer, seed=int(leak_db))
    assert channel.measured_as == "burst-average"
    assert channel.measured_dbm == pytest.approx(ChannelTruth(signal, 0).average_dbm, abs=0.3)
