"""A recording, played as the transmitter."""

import shutil

import numpy as np
import pytest
from pytest import approx

import benchctl
from benchctl.bench.simulated import serve
from benchctl.errors import InputError
from benchctl_sims import Signal

HZ = 1e9
RATE_HZ = 250e3
RMS = ("DET AVER", "AVER:TYPE RMS")
SIGNAL = '[[signal]]\nfrequency = "433.92 MHz"\npower = "0 dBm"\n'
DEVICE = """
[device]
name = "Remote"
separation = "5 mm"
[[mode]]
name = "OOK"
gain = "0 dBi"
channels = ["433.92 MHz"]
"""


def remote(noise=0.002):
    """2 ms on in every 10 ms, 40 kHz off centre, with noise and a DC residue."""
    times_s = np.arange(12_500) / RATE_HZ
    hiss = np.random.default_rng(1).normal(0, noise, 2 * len(times_s)).view(complex)
    return 0.5 * (np.arange(len(times_s)) % 2500 < 500) * np.exp(2j * np.pi * 40e3 * times_s) + hiss + noise


def played(power_dbm=-20):
    return Signal(HZ, power_dbm, recording=remote(), sample_rate_hz=RATE_HZ)


def write_scene(folder, lines='recording = "remote_250k.cf32"'):
    remote().astype(np.complex64).tofile(folder / "remote_250k.cf32")
    (folder / "scene.toml").write_text(f'time_scale = 0\nmeter = "none"\n{SIGNAL}{lines}\n')
    return folder / "scene.toml"


@pytest.mark.parametrize(("detector", "on"), [("POS", 0.21), ("SAMP", 0.2), ("NEG", 0.19)])
def test_its_envelope_and_its_own_noise_play_in_a_loop(lab, detector, on):
    trace = lab(played(-5)).zero_span("BAND 1e6", "SWE:POIN 2001;TIME 0.2").trace(f"DET {detector}")
    assert np.mean(trace > -11) == approx(on, abs=0.002)
    assert trace.max() == approx(-5, abs=0.25)
    if detector == "SAMP":
        assert np.median(trace[trace < -11]) == approx(-5 - 43.2 - 1.4, abs=1)


def test_each_average_over_whole_periods(lab):
    analyzer = lab(played()).zero_span("BAND 1e6", "SWE:TIME 10")
    assert analyzer.trace(*RMS) == approx(-20.12 - 6.99, abs=0.1)
    assert analyzer.trace("AVER:TYPE SCAL") == approx(-20.12 - 13.98 + 0.2, abs=0.15)


@pytest.mark.parametrize("rbw_hz", [3e3, 30e3, 300e3])
def test_it_is_centred_on_its_signal(lab, rbw_hz):
    analyzer = lab(played()).zero_span(f"FREQ:SPAN {10 * rbw_hz}", f"BAND {rbw_hz}", "SWE:TIME 20")
    trace = analyzer.trace("DET POS")
    within = np.flatnonzero(trace > trace.max() - 3)
    assert trace.max() == approx(-20, abs=0.3)
    assert (within[0] + within[-1]) / 2 == approx(500, abs=15)
    assert len(within) == approx(100, rel=0.1)


@pytest.mark.parametrize(("slope", "first_on"), [("POS", 100), ("NEG", 900)])
def test_it_fires_the_video_trigger(lab, slope, first_on):
    analyzer = lab(played()).zero_span("BAND 1e6", "DET SAMP", "SWE:TIME 0.01")
    trace = analyzer.trace(f"TRIG:SOUR VID;VID:LEV -30;SLOP {slope};DEL -0.001;DEL:STAT ON")
    assert np.argmax(np.diff(1.0 * (trace > -30))) + 1 == approx(first_on, abs=1)


def test_the_meters_read_it(lab):
    ready = ("*RST", f"SENS:FREQ {HZ}", "UNIT:POW DBM")
    meter = lab(played(10)).meter(*ready)
    assert meter.number("READ?") == approx(9.88 - 6.99, abs=0.1)
    assert meter.number('CALC:FEED "POW:PEAK"', "TRIG:SOUR INT", "READ?") == approx(10, abs=0.15)
    sensor = lab(played(10), meter="rs-nrp").meter(
        *ready, "SENS:FUNC 'POW:BURS:AVG'", "TRIG:SOUR INT;LEV 1e-3"
    )
    assert sensor.number("INIT", "FETC:SCAL:POW:BURS?") == approx(9.88, abs=0.1)


def test_a_run_keeps_the_recording_and_resumes_only_with_the_same_one(tmp_path):
    (given := tmp_path / "given").mkdir()
    (given / "device.toml").write_text(DEVICE)
    files = {"device": given / "device.toml", "sim": write_scene(given), "sequence": "periodic"}
    result = benchctl.run(**files, out=tmp_path / "run")
    assert (tmp_path / "run/inputs/recordings/remote_250k.cf32").is_file()
    assert benchctl.run(**files, out=tmp_path / "run", resume=True).channels == result.channels
    remote(noise=0.001).astype(np.complex64).tofile(given / "remote_250k.cf32")
    with pytest.raises(InputError, match=r"remote_250k\.cf32, SHA-256: the run began"):
        benchctl.run(**files, out=tmp_path / "run", resume=True)
    shutil.rmtree(given)
    assert benchctl.replay(tmp_path / "run").channels[0].duty == approx(0.2, rel=0.05)


@pytest.mark.parametrize(
    ("lines", "content", "message"),
    [
        ('recording = "none_250k.cu8"', None, r"signal 1, recording: .*none_250k\.cu8"),
        ('recording = "x.cu8"', bytes(range(256)), 'add a line like rate = "250 kHz"'),
        ('recording = "x.dat"', bytes(range(256)), 'add a line like format = "cu8"'),
        ('recording = "x_250k.cs8"', bytes(256), "nothing but zeros"),
        ('recording = "x_250k.cf32"', b"\xff" * 256, "no samples"),
        ('recording = "x_250k.cu8"', bytes(8_000_002), "at most 4,000,000"),
        ('recording = "x.cu8"\nradio = "gsm"', None, "radio: the recording takes its place"),
        ('radio = "gsm"\nbandwidth = "1 MHz"', None, "bandwidth: the radio takes its place"),
        ('radio = "ble-1n"', None, 'did you mean "ble-1m"'),
        ('radio = "gsm"\ninterval = "0.1 ms"', None, "signal 1: the interval of gsm must be from"),
        ('rate = "1 MHz"', None, "add recording"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_scene_that_cannot_be_played_says_why(tmp_path, lines, content, message):
    if content:
        (tmp_path / lines.split('"')[1]).write_bytes(content)
    with pytest.raises(InputError, match=message), serve(write_scene(tmp_path, lines)):
        pass


@pytest.mark.parametrize(
    ("name", "on"),
    [
        ("ook_tfa_twinplus_250k.cu8", 0.06804 / 0.786432),
        ("fsk_tpms_1packet_433.92M_250k.cu8", 0.010352 / 0.262144),
    ],
)
def test_a_real_recording_is_on_for_as_long_as_rtl_433_finds(lab, shared, name, on):
    samples = (np.fromfile(shared / "captures/iq" / name, np.uint8) - 127.5).view(complex)
    analyzer = lab(Signal(HZ, -20, recording=samples, sample_rate_hz=RATE_HZ)).zero_span("BAND 1e6")
    trace = analyzer.trace("DET SAMP", f"SWE:POIN 40001;TIME {len(samples) / RATE_HZ}")
    assert np.mean(trace > np.median(trace[trace > -32]) - 6) == approx(on, rel=0.03)
