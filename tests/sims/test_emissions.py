"""What lies outside the channel, the radio's and the analyzer's own, and the truth that it is judged by."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from benchctl.bench.simulated import read_scene, serve
from benchctl.errors import InputError
from benchctl_sims import Signal, Spur
from benchctl_sims.radios.conducted import ChannelTruth
from benchmarks.conducted_radios import random_radio
from benchmarks.conducted_truth import FCC, ISED, true_rows

HZ = 2440e6
EXAMPLES = Path(__file__).parents[2] / "examples" / "conducted"
START = ("*RST", "INIT:CONT 0", "DISP:WIND:TRAC:Y:RLEV 0", "DET POS", "BAND:VID 8e6")


def at(analyzer, frequency_hz, *setup):
    return analyzer.trace(f"FREQ:SPAN 0;CENT {frequency_hz}", "BAND 8e6", "SWE:TIME 0.01", *setup)


def test_harmonics_and_spurs_take_the_loss_at_their_own_frequency(lab):
    spurs = [Spur(1e9, -20), Spur(20e9, -10, steady=True)]
    signal = Signal(HZ, 10, radio="ble-1m", harmonics_db=(25, 30), spurs=spurs)
    analyzer = lab(signal, loss_db=[(0, 20), (20e9, 30)], analyzer_top_hz=26.5e9).analyzer(
        *START, "POW:ATT 0"
    )
    analyzer.do("DISP:WIND:TRAC:Y:RLEV -10", "POW:ATT 6")
    traces = [at(analyzer, hz, "DET SAMP") for hz in (2 * HZ, 3 * HZ, 1e9, 20e9)]
    on_dbm = [np.percentile(each, 70) for each in traces]
    assert on_dbm == approx([-15 - 22.44, -20 - 23.66, -20 - 20.5, -10 - 30], abs=0.5)
    assert [np.mean(each > -50) for each in traces] == approx([0.61, 0.61, 0.61, 1], abs=0.04)


def test_an_analyzers_own_harmonic_falls_with_attenuation(lab):
    def second_dbm(**impurities):
        analyzer = lab(Signal(1e9, 0, 1e3, **impurities)).analyzer(*START, "FREQ:CENT 2e9;SPAN 0", "BAND 1e4")
        return [analyzer.trace(f"POW:ATT {db}").max() for db in (10, 20)]

    assert second_dbm() == approx([-55, -65], abs=0.3)  # the intercept is at 45 dBm
    assert second_dbm(harmonics_db=[30]) == approx([-30, -30], abs=0.3)


def test_noise_rises_with_frequency_and_a_model_ends_where_it_does(lab):
    analyzer = lab(analyzer_top_hz=26.5e9).analyzer(*START, "DET AVER", "AVER:TYPE RMS")
    low, high = (at(analyzer, hz).mean() for hz in (2e9, 25e9))
    assert high - low == approx(15, abs=0.2)
    assert lab(Signal(HZ, 0)).analyzer(*START).number("FREQ:STOP 25e9", "FREQ:STOP?") == 3.6e9


def test_a_wide_sweep_takes_its_time_and_shows_a_burst_only_where_it_meets_one(lab):
    rack = lab(Signal(HZ, 0, radio="ble-advertising"), loss_db=10, analyzer_top_hz=26.5e9)
    analyzer = rack.analyzer(*START, "FREQ:STAR 30e6;STOP 25e9", "BAND 1e5", "TRAC1:TYPE MAXH")
    assert analyzer.number("SWE:TIME?") == approx(3, rel=0.01)
    assert analyzer.number("BAND 3e6", "SWE:TIME?") > 0.05
    assert sum(analyzer.trace("AVER:COUN 1").max() > -20 for _ in range(10)) <= 1
    assert analyzer.trace("AVER:COUN 3000").max() == approx(-10, abs=0.5)


@pytest.mark.parametrize(
    ("family", "hold", "read"),
    [
        ("keysight-x", "TRAC1:TYPE MAXH;:AVER:COUN {}", "TRAC? TRACE1"),
        ("rs-fsv", "DISP:TRAC:MODE MAXH;:SWE:COUN {}", "TRAC? TRACE1"),
        ("rigol-dsa800", "TRAC1:MODE MAXH;:SWE:COUN {}", "TRAC:DATA? TRACE1"),
        ("siglent-ssa3000x", "TRAC1:MODE MAXH;:SWE:COUN {}", "TRAC:DATA? 1"),
    ],
)
def test_a_hold_builds_over_counted_sweeps(lab, family, hold, read):
    rack = lab(Signal(1e9, -20, 20e6, (1e-3, 49e-3)), analyzer=family)
    rbw = "BWID 1e6" if family.startswith("siglent") else "BAND 1e6"
    analyzer = rack.analyzer("*RST", "INIT:CONT 0", "FREQ:CENT 1e9;SPAN 18e6", rbw, "SWE:TIME 0.02")
    filled = []
    for count in (1, 600):
        before_s = rack.bench.instrument_time_s
        analyzer.do(hold.format(count), "INIT")
        levels_dbm = np.array(analyzer.ask(read).rstrip(",").split(",")[1:], dtype=float)
        filled.append(np.mean(levels_dbm > -40))
    assert filled[0] < 0.1 and filled[1] == 1
    assert rack.bench.instrument_time_s - before_s > 600 * 0.02


def test_a_table_of_losses_is_written_beside_the_bench_file(tmp_path):
    with serve(EXAMPLES / "ble-scene.toml", tmp_path / "lab.toml") as text:
        table = tmp_path / tomllib.loads(text)["analyzer"]["loss"]
    assert table.read_text(encoding="utf-8").splitlines()[2:] == ["30,20.2", "2500,21", "26500,25"]
    table.write_text("30,1\n", encoding="utf-8")
    with (
        pytest.raises(InputError, match="would be lost"),
        serve(EXAMPLES / "ble-scene.toml", tmp_path / "lab.toml"),
    ):
        pass


def test_the_truth_of_ofdm_follows_from_its_subcarriers():
    truth = ChannelTruth(Signal(HZ, 20, radio="wifi-ofdm-20"), 1)
    assert truth.average_dbm == approx(10)
    # At its centre, a subcarrier's density is its power times the symbol's 4 µs.
    assert truth.average_psd_dbm() == approx(10 + 10 * math.log10(3193 * 4e-6 / 52), abs=0.5)
    assert (truth.bandwidth_6db_hz(), truth.bandwidth_99_hz()) == approx([53 * 312.5e3] * 2, rel=0.01)


def test_a_line_does_not_shrink_with_the_rbw():
    truth = ChannelTruth(Signal(HZ, 20, radio="wifi-ofdm-20", carrier_leak_db=10, spurs=[Spur(1e9, -30)]), 1)
    assert truth.average_psd_dbm() == approx(10, abs=0.05)
    assert [truth.highest_dbm(30e6, 2e9, rbw_hz) for rbw_hz in (1e5, 1e6)] == approx([-30, -30], abs=0.05)
    assert truth.highest_dbm(3e9, 25e9) == -math.inf


@pytest.mark.parametrize(
    ("radio", "duty", "more"),
    [
        ("ble-1m", 0.6, {}),
        ("ble-1m", 0.6, {"carrier_leak_db": 12}),
        ("bt-2dh5", 0.77, {}),
        ("wifi-ofdm-20", 0.93, {"width_factor": 0.5}),
    ],
)
def test_the_analyzer_shows_the_truth(lab, radio, duty, more):
    signal = Signal(HZ, 10, radio=radio, skirts_db=30, harmonics_db=[20], **more)
    truth = ChannelTruth(signal, 1)
    width_hz = truth.bandwidth_99_hz()
    analyzer = lab(signal, loss_db=10, analyzer_top_hz=8.4e9).analyzer(
        *START, "TRAC1:TYPE MAXH;:AVER:COUN 100"
    )

    def held_dbm(center_hz, widths, rbw_hz):
        sweep_s = 3 * widths * width_hz / rbw_hz**2 / duty  # 300 looks in all
        tuned = f"FREQ:CENT {center_hz};SPAN {widths * width_hz}"
        return analyzer.trace(tuned, f"BAND {rbw_hz}", f"SWE:TIME {sweep_s}") + 10

    for down_db, rbw_hz in ((6, 100e3), (20, 30e3)):
        trace = held_dbm(HZ, 3, rbw_hz)
        shown_hz = np.ptp(np.flatnonzero(trace >= trace.max() - down_db)) * 3 * width_hz / 1000
        assert shown_hz == approx(truth.width_hz(down_db, rbw_hz), rel=0.05)
    shown_dbm = [
        held_dbm(*each).max() for each in ((HZ, 3, 100e3), (HZ, 1.5, 3e3), (HZ + 2 * width_hz, 2, 100e3))
    ]
    true_dbm = (
        truth.reference_dbm(),
        truth.peak_psd_dbm(),
        truth.highest_dbm(HZ + width_hz, HZ + 3 * width_hz),
    )
    assert shown_dbm == approx(true_dbm, abs=1)
    assert held_dbm(2 * HZ, 8, 1e6).max() == approx(truth.highest_dbm(4e9, 5e9, 1e6), abs=1)


def not_passed(name, average):
    device_text = (EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")
    rows = true_rows(device_text, read_scene(EXAMPLES / f"{name}-scene.toml"), average=average)
    assert any(row.status == "pass" for row in rows)
    return {(row.mode, row.test, row.status) for row in rows if row.status in ("fail", "either")}


@pytest.mark.parametrize("name", ["ble", "wifi", "bluetooth", "hopper", "hybrid"])
def test_the_example_passes_by_either_method(name):
    assert not_passed(name, average=False) | not_passed(name, average=True) == set()


@pytest.mark.parametrize("average", [False, True])
def test_each_test_has_a_radio_that_fails_it_alone(average):
    tests = "bandwidth-6db bandwidth-20db hop-separation hop-channels dwell-time output-power eirp psd"
    expected = {(test, test, "fail") for test in (*tests.split(), "band-edge", "spurious")}
    assert not_passed("failing", average) == expected


@pytest.mark.parametrize(("seed", "failures"), [(0, set()), (22, {"dwell-time"}), (52, {"spurious"})])
def test_a_random_radio_follows_from_its_seed(seed, failures):
    case = random_radio(seed)
    assert case == random_radio(seed)
    assert (case.failures(FCC), case.is_over(ISED)) == (failures, bool(failures))
