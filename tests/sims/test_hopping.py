"""A radio that hops, as its sequence has it and as an analyzer shows it."""

import numpy as np
import pytest
from pytest import approx

from benchctl.bench.simulated import serve
from benchctl.errors import InputError
from benchctl_sims import Hopping, Signal
from benchctl_sims.radios.bluetooth import hop_channels
from benchctl_sims.radios.conducted import HoppingTruth

BLUETOOTH = Hopping(2402e6 + 1e6 * np.arange(79), "bluetooth")
FSK = Signal(915e6, 0, radio="fsk-50k")
SIXTY = 903e6 + 400e3 * np.arange(60)
START = ("*RST", "INIT:CONT 0", "DISP:WIND:TRAC:Y:RLEV 0", "DET POS")


def runs(is_on):
    """The first point of each run, and the one after its last."""
    return np.flatnonzero(np.diff(is_on.astype(int), prepend=0, append=0)).reshape(-1, 2)


def hopping(lab, signal, table, *setup):
    rack = lab(signal, hopping=[table], loss_db=10)
    rack.radio.do("HOPP ON")
    return rack.analyzer(*START, *setup)


@pytest.mark.parametrize(
    ("address", "used", "first_clock", "step", "channels"),
    [  # from the sample data of the Core specification, Vol 2 Part G, 2
        (0x0000000, range(79), 0x010, 2, [8, 66, 10, 70, 12, 19, 14, 23]),
        (0xA96EF25, range(79), 0x010, 2, [55, 26, 19, 20, 23, 22, 53, 40]),
        (0x587CBA9, range(79), 0x3F0, 2, [76, 45, 34, 19, 38, 27, 66, 23]),
        (0xA96EF25, range(22, 79), 0x3F0, 4, [60, 65, 67, 26, 44, 32, 36, 70]),
        (0x587CBA9, range(0, 79, 2), 0x3F0, 4, [76, 34, 38, 66, 6, 0, 2, 8]),
        (0x587CBA9, range(1, 79, 2), 0x010, 4, [23, 53, 55, 9, 11, 57, 59, 13]),
    ],
)
def test_bluetooths_sequence(address, used, first_clock, step, channels):
    assert hop_channels(address, first_clock + step * np.arange(8), used).tolist() == channels


@pytest.mark.parametrize(
    ("radio", "mean_s"), [("bt-dh1", 320 * 366e-6), ("bt-dh3", 160 * 1622e-6), ("bt-dh5", 106.67 * 2870e-6)]
)
def test_bluetooths_dwell_scatters_about_its_visits(radio, mean_s):
    truth = HoppingTruth(BLUETOOTH, [Signal(2441e6, 0, radio=radio)], 1)
    assert (truth.channels, truth.separation_hz) == (79, 1e6)
    assert 0.8 * mean_s < truth.least_dwell_s(31.6) < 1.02 * mean_s
    assert mean_s < truth.worst_dwell_s(31.6) < 1.35 * mean_s


def test_a_channel_comes_once_in_most_windows_and_twice_in_some(lab):
    table = Hopping(SIXTY, hop_time_s=0.3, continuous=True)
    analyzer = hopping(lab, FSK, table, "FREQ:CENT 915e6;SPAN 0", "BAND 1e5", "SWE:POIN 6401;TIME 64")
    visits_s = runs(analyzer.trace() > -20) / 100
    assert np.diff(visits_s[:, 0]) == approx(18, abs=0.02)
    assert np.diff(visits_s[1:-1]) == approx(0.3, abs=0.02)
    truth = HoppingTruth(table, [FSK], 1)
    assert (truth.worst_dwell_s(20), truth.worst_dwell_s(17)) == approx((0.6, 0.3), abs=0.001)


def test_a_favoured_channel_alone_dwells_twice_as_long():
    truth = HoppingTruth(Hopping(SIXTY, hop_time_s=0.4, continuous=True, favoured_hz=905e6), [FSK], 1)
    assert (truth.worst_dwell_s(24), truth.worst_dwell_s(24, 915e6)) == approx((0.8, 0.4), abs=0.001)


@pytest.mark.parametrize("sequence", ["table", "shuffled", "bluetooth"])
def test_a_watch_finds_the_true_dwell(lab, sequence):
    signal, table = Signal(2441e6, 0, radio="bt-dh5"), Hopping(2431e6 + 1e6 * np.arange(20), sequence)
    analyzer = hopping(lab, signal, table, "FREQ:CENT 2441e6;SPAN 0", "BAND 3e5", "SWE:POIN 40001;TIME 16")
    starts_s = runs(analyzer.trace() > -20)[:, 0] * 16 / 40000
    dwell_s = 2.873e-3 * max(np.searchsorted(starts_s, starts_s + 8) - np.arange(len(starts_s)))
    truth = HoppingTruth(table, [signal], 1)
    assert truth.least_dwell_s(8, 2441e6) - 3e-3 <= dwell_s <= truth.worst_dwell_s(8, 2441e6) + 3e-3


def test_a_hold_fills_in_the_channels_as_the_sweeps_meet_them(lab):
    band = ("FREQ:STAR 2400e6;STOP 2483.5e6", "BAND 1e5", "SWE:POIN 1671", "TRAC1:TYPE MAXH")
    analyzer = hopping(lab, Signal(2441e6, 0, radio="bt-dh5"), BLUETOOTH, *band)
    seen = [
        np.sum(analyzer.trace(f"AVER:COUN {count}")[30:1610].reshape(79, 20)[:, 5:15].max(axis=1) > -20)
        for count in (1, 30, 2000)
    ]
    assert seen[0] < 8 < seen[1] < 50 < seen[2] == 79


def test_it_hops_only_when_told_and_only_in_its_mode(lab):
    rack = lab(FSK, hopping=[Hopping(SIXTY, mode="fast")], loss_db=10)
    analyzer = rack.analyzer(*START, "FREQ:CENT 903e6;SPAN 0", "BAND 1e5", "SWE:TIME 2")
    seen = []
    for command in ('MODE "fast"', "HOPP ON", 'MODE "slow"', 'MODE "fast";:OUTP OFF'):
        rack.radio.do(command)
        seen.append(analyzer.trace().max() > -20)
    assert seen == [False, True, False, False]


SIGNAL = '[[signal]]\nfrequency = "915 MHz"\npower = "0 dBm"\n'
TWO = '[[hopping]]\nchannels = ["915 MHz", "916 MHz"]\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO, "hopping 1: no signal says what it sends"),
        (SIGNAL + TWO, "no bursts needs a hop time"),
        (f'{SIGNAL}radio = "ook-fixed"\n{TWO}', "cannot hop"),
        (f'{SIGNAL}radio = "lora-125"\n{TWO}hop_time = "10 ms"', "must hold from 1"),
        (f'{SIGNAL}{TWO}sequence = "bluetooth"', "Bluetooth's channels are among"),
        (f'{SIGNAL}{TWO}favoured = "920 MHz"', "must be one of the channels"),
        (f"{SIGNAL}{TWO}count = 3", "give either this list"),
        (f'{SIGNAL}[[hopping]]\nchannels = ["915 MHz", "915 MHz"]', "each listed once"),
        (f"{SIGNAL}width_factor = 2", "add radio"),
        ('analyzer_top = "20 GHz"', "choose from 3.6, 8.4, 13.6, 26.5, 50 GHz"),
        ('loss = [["1 GHz", "3 dB"]]', "two rows or more"),
        ('loss = [["1 GHz", "3 dB"], ["1 GHz", "4 dB"]]', "in order of frequency"),
    ],
)
def test_a_bad_scene_is_refused(tmp_path, text, message):
    (tmp_path / "scene.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message), serve(tmp_path / "scene.toml"):
        pass


@pytest.mark.parametrize(
    ("signal", "table", "share"),
    [
        (FSK, Hopping(SIXTY, hop_time_s=0.3, continuous=True), 1.0),  # a round takes 18 s
        (Signal(915e6, 0, 24e6, (1e-3, 0.999)), None, 1 - 0.999**1000),
        (Signal(915e6, 0, radio="wifi-paced", interval_s=1.36, width_factor=1.5), None, 1 - 0.999**1000),
    ],
)
def test_every_sweep_of_a_long_hold_counts(lab, signal, table, share):
    rack = lab(signal, hopping=[table] if table else [], loss_db=10)
    rack.radio.do("HOPP ON")
    band = ("FREQ:STAR 903e6;STOP 926.6e6", "BAND 1e5", "SWE:POIN 23601;TIME 0.04", "TRAC1:TYPE MAXH")
    trace = rack.analyzer(*START, *band).trace("AVER:COUN 1000")
    assert np.mean(trace[::400] > -55) == approx(share, abs=0.15 * (share < 1))


def test_a_video_trigger_waits_for_the_next_visit(lab):
    tuned = ("FREQ:CENT 915e6;SPAN 0", "BAND 1e5", "SWE:TIME 0.5", "TRIG:SOUR VID;VID:LEV -20")
    analyzer = hopping(lab, FSK, Hopping(SIXTY, hop_time_s=0.3, continuous=True), *tuned)
    for _ in range(3):
        assert runs(analyzer.trace() > -20) / 2000 == approx(np.array([[0, 0.3]]), abs=0.002)
