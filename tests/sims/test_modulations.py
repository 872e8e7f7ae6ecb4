"""The radios' spectra and envelopes, against waveforms that are synthesized and filtered here, in time."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

from benchctl_sims.modulation import Path
from benchctl_sims.radios.catalogue import RADIOS

COUNT = 1 << 19


def signs(count):
    return np.random.default_rng(5).choice([-1.0, 1.0], count)


def gfsk():
    """Bluetooth LE: 1 Mb/s, ±250 kHz, BT = 0.5."""
    pulse = np.exp(-2 * (np.pi * 0.5 * np.arange(-16, 17) / 8) ** 2 / np.log(2))
    frequencies_hz = 250e3 * np.convolve(np.repeat(signs(COUNT // 8), 8), pulse / pulse.sum(), "same")
    return np.exp(2j * np.pi * np.cumsum(frequencies_hz) / 8e6), 8e6


def oqpsk():
    """802.15.4, as MSK: the carrier is 500 kHz up or down for each chip, by whether the chip changes."""
    first = np.array([0xD9C3522E >> place & 1 for place in range(31, -1, -1)])
    symbols = np.random.default_rng(5).integers(16, size=COUNT // 256)
    chips = np.concatenate([np.roll(first, 4 * each) ^ (np.arange(32) % 2 * (each > 7)) for each in symbols])
    up = chips ^ np.roll(chips, 1) ^ np.arange(len(chips)) % 2
    return np.exp(2j * np.pi * np.cumsum(np.repeat(up - 0.5, 8)) / 16), 16e6


def ofdm():
    """802.11a: QPSK on 52 subcarriers, with a cyclic prefix of a quarter, and transitions of 100 ns."""
    symbols, used = COUNT // 160, [*range(-26, 0), *range(1, 27)]
    lines = np.zeros((symbols, 128), complex)
    lines[:, used] = signs(symbols * 104).view(complex).reshape(symbols, 52)
    bodies = np.fft.ifft(lines)
    extended, fade = np.hstack([bodies[:, -32:], bodies]), np.sin(np.pi / 8 * (np.arange(4) + 0.5)) ** 2
    extended[1:, :4] = extended[1:, :4] * fade + bodies[:-1, :4] * fade[::-1]
    samples = extended.ravel()
    samples /= np.sqrt(10 * np.mean(abs(samples) ** 2))
    return samples / np.maximum(abs(samples), 1), 40e6  # clipped 10 dB over its mean


def chirp():
    """LoRa at 125 kHz and SF7."""
    base = np.linspace(-62.5e3, 62.5e3, 512, endpoint=False)
    shifts = np.random.default_rng(5).integers(128, size=COUNT // 512)
    frequencies_hz = np.concatenate([np.roll(base, 4 * shift) for shift in shifts])
    return np.exp(2j * np.pi * np.cumsum(frequencies_hz) / 500e3), 500e3


SYNTHESIZED = {"ble-1m": gfsk, "802.15.4": oqpsk, "wifi-ofdm-20": ofdm, "lora-125": chirp}


@cache
def synthesized(name):
    return SYNTHESIZED[name]()


def filtered(name, rbw_hz, offset_hz=0.0, count=COUNT):
    """The power behind a Gaussian filter, from its impulse response, and the time between its samples."""
    samples, rate_hz = synthesized(name)
    sigma = np.sqrt(np.log(2)) / (np.pi * rbw_hz) * rate_hz
    taps = np.arange(-int(5 * sigma) - 1, int(5 * sigma) + 2)
    response = np.exp(-((taps / sigma) ** 2) / 2)
    response = response / response.sum() * np.exp(2j * np.pi * offset_hz / rate_hz * taps)
    stride = max(int(sigma / 2), 1)
    windows = np.lib.stride_tricks.sliding_window_view(samples[:count], len(taps))[::stride]
    return abs(windows @ response[::-1]) ** 2, stride / rate_hz


def modelled(name, path, bucket_s, buckets, offsets_hz=(0.0,)):
    from_s = np.arange(buckets)[:, None] * bucket_s + np.zeros(len(offsets_hz))
    modulation, random = RADIOS[name].modulation(), np.random.default_rng(1)
    return modulation.detect(
        path, np.array(offsets_hz), from_s, from_s + bucket_s * (path.detector != "sample"), random
    )


def db(power):
    return 10 * np.log10(power)


@pytest.mark.parametrize(
    ("name", "rbw_hz"),
    [
        *(("ble-1m", each) for each in (10e3, 100e3, 300e3, 1e6, 2e6)),
        *(("802.15.4", each) for each in (300e3, 1e6, 3e6)),
        *(("wifi-ofdm-20", each) for each in (300e3, 1e6, 8e6)),
        *(("lora-125", each) for each in (10e3, 30e3, 100e3)),
    ],
)
def test_the_mean_and_the_peaks_behind_the_rbw(name, rbw_hz):
    powers, step_s = filtered(name, rbw_hz)
    assert db(modelled(name, Path("rms", rbw_hz), 1.0, 1).item()) == approx(db(powers.mean()), abs=0.5)
    for looks in (2, 30):  # a short bucket misses the highest peaks
        size = round(looks / rbw_hz / step_s)
        peaks = powers[: len(powers) // size * size].reshape(-1, size).max(axis=1)
        model = modelled(name, Path("peak", rbw_hz), size * step_s, 2000)
        # The few subcarriers in a narrow RBW are not quite Gaussian.
        assert db(model.mean()) == approx(db(peaks.mean()), abs=1.1 if "ofdm" in name else 0.5)


@pytest.mark.parametrize("detector", ["rms", "peak"])
@pytest.mark.parametrize(
    ("name", "rbw_hz", "reach_hz"),
    [
        ("ble-1m", 100e3, 1e6),
        ("802.15.4", 300e3, 2e6),
        ("wifi-ofdm-20", 300e3, 11e6),
        ("lora-125", 10e3, 110e3),
    ],
)
def test_the_6_and_20_db_widths(name, rbw_hz, reach_hz, detector):
    def widths_hz(trace):
        levels_db = db(trace / trace.max())
        lasts = [(np.flatnonzero(levels_db > -down)[-1], down) for down in (6, 20)]
        return [
            np.interp(down, -levels_db[last : last + 2], offsets_hz[last : last + 2]) for last, down in lasts
        ]

    offsets_hz = np.linspace(0, reach_hz, 23)
    real = filtered_rows(name, rbw_hz, tuple(offsets_hz))
    bucket_s = COUNT / 64 / synthesized(name)[1]
    model = modelled(name, Path(detector, rbw_hz, bucket_hz=1.0), bucket_s, 64, offsets_hz).mean(axis=0)
    (model_6, model_20), (real_6, real_20) = widths_hz(model), widths_hz(real[detector])
    assert model_6 == approx(real_6, rel=0.05)
    # The skirts of real OFDM are clicks at the symbols' edges, whose peaks stand higher than those of noise.
    assert model_20 == approx(real_20, rel=0.12 if ("ofdm" in name and detector == "peak") else 0.05)


@cache
def filtered_rows(name, rbw_hz, offsets_hz):
    """The mean and the typical peak of sixteen stretches."""
    rows = np.array([filtered(name, rbw_hz, offset_hz, COUNT // 4)[0] for offset_hz in offsets_hz])
    peaks = [stretch.max(axis=1) for stretch in np.array_split(rows, 16, axis=1)]
    return {"rms": rows.mean(axis=1), "peak": np.mean(peaks, axis=0)}


@pytest.mark.parametrize("name", ["ble-2m", "bt-dh1", "802.15.4", "lora-500", "fsk-wide", "gsm"])
def test_a_constant_envelope_is_flat_in_a_wide_rbw(name):
    assert db(modelled(name, Path("sample", 20e6), 1e-6, 5000)) == approx(0, abs=0.05)


def test_a_chirp_is_at_full_power_while_it_is_in_the_filter():
    powers = modelled("lora-125", Path("sample", 30e3), 1e-5, 10_000)
    assert db(powers.max()) == approx(0, abs=0.1)
    assert np.mean(powers > 0.5) == approx(30 / 125, rel=0.05)


def test_wide_fsk_is_two_tones_that_take_turns():
    offsets_hz = (-80e3, 0, 80e3)
    peaks, means = (
        db(modelled("fsk-wide", Path(detector, 50e3, bucket_hz=1.0), 1.0, 1, offsets_hz)[0])
        for detector in ("peak", "rms")
    )
    assert peaks[::2] == approx(0, abs=0.4)
    assert means[::2] == approx(db(0.5 * 0.85), abs=0.3)  # the shifts take some 15 % of the time
    assert means[1] < -12
