"""Each standard's modulation, with random data. All but OFDM are synthesized, as a short loop of samples."""

import math

import numpy as np

from benchctl_sims.levels import Floats, to_linear
from benchctl_sims.modulation import NoiseLike
from benchctl_sims.waveform import Samples, Waveform

_SAMPLES = 1 << 16
_MIN_LOOKS = 128  # with fewer, the mean behind a filter would be off by more than 0.4 dB
_OFDM_CREST_DB = 10.0  # where a Wi-Fi amplifier clips


def _data(values: int, count: int) -> Floats:
    """Each value as often as the next, as whitened data has them."""
    return np.random.default_rng(0).permutation(np.arange(count, dtype=float) % values)


def _shaped(samples: Samples | Floats, response: Floats) -> Samples:
    return np.fft.ifft(np.fft.fft(samples) * response)


def _frequency_modulated(cycles: Floats) -> Samples:
    """From the cycles in each sample, shifted so that the phase meets itself where the loop closes."""
    shift = (cycles.sum() - round(cycles.sum())) / len(cycles)
    return np.asarray(np.exp(2j * math.pi * np.cumsum(cycles - shift)))


def _gfsk_samples(bits: int, per_bit: int, index: float, bt: float) -> Samples:
    steps = np.repeat(2 * _data(2, bits) - 1, per_bit)
    response = np.exp(-math.log(2) / 2 * (np.fft.fftfreq(len(steps), 1 / per_bit) / bt) ** 2)
    return _frequency_modulated(_shaped(steps, response).real * index / 2 / per_bit)


def gfsk(bit_rate_hz: float, index: float, bt: float) -> Waveform:
    """The two frequencies lie `index` times the bit rate apart."""
    per_bit = 8 if index < 1 else 1 << math.ceil(math.log2(4 * index))
    samples = _gfsk_samples(_SAMPLES // per_bit, per_bit, index, bt)
    return Waveform(samples, bit_rate_hz * per_bit, bit_rate_hz * (index + 0.7), _MIN_LOOKS)


def edr(phases: int, burst_s: float, header_s: float) -> Waveform:
    """Whole Bluetooth EDR bursts: a GFSK header, then DPSK of the same mean power, at 1 Msymbol/s."""
    per_symbol, roll_off, symbols = 8, 0.4, round(burst_s * 1e6)
    count = 3 * symbols
    impulses = np.zeros(count * per_symbol, complex)
    turns = np.cumsum(_data(phases, count) + 0.5 * (phases == 4)) / phases  # π/4-DQPSK, or 8DPSK
    impulses[::per_symbol] = np.exp(2j * math.pi * turns)
    slope = (np.abs(np.fft.fftfreq(len(impulses), 1 / per_symbol)) - (1 - roll_off) / 2) / roll_off
    dpsk = _shaped(impulses, np.cos(math.pi / 2 * np.clip(slope, 0, 1)))  # a root raised cosine
    dpsk /= math.sqrt(np.mean(np.abs(dpsk) ** 2))
    # One fades into the other over 3 µs, within the guard time of 5 µs.
    within_us = np.arange(len(dpsk)) / per_symbol % symbols
    fade = (
        np.sin(math.pi / 2 * np.clip(np.minimum(within_us - header_s * 1e6, symbols - within_us) / 3, 0, 1))
        ** 2
    )
    samples = _gfsk_samples(count, per_symbol, 0.32, 0.5) * (1 - fade) + dpsk * fade
    return Waveform(samples, 1e6 * per_symbol, 1.3e6, _MIN_LOOKS)


def cck() -> Waveform:
    """802.11b: QPSK chips at 11 MHz. A fifth-order low-pass holds the side lobes under the -30 dBr mask."""
    per_chip = 8
    chips = np.repeat(np.exp(0.5j * math.pi * _data(4, _SAMPLES // per_chip)), per_chip)
    frequencies_hz = np.fft.fftfreq(len(chips), 1 / (11e6 * per_chip))
    samples = _shaped(chips, 1 / np.sqrt(1 + (frequencies_hz / 9e6) ** 10))
    return Waveform(samples, 11e6 * per_chip, 15e6, _MIN_LOOKS)


def oqpsk() -> Waveform:
    """802.15.4 at 2.4 GHz: each four bits pick 32 chips, sent at 2 MHz as half sines on I and Q in turn."""
    per_chip = 8
    first = np.array([int(chip) for chip in "11011001110000110101001000101110"])
    shifted = np.array([np.roll(first, 4 * symbol) for symbol in range(8)])
    codes = np.vstack([shifted, shifted ^ np.resize([0, 1], 32)])
    chips = 2 * codes[_data(16, _SAMPLES // per_chip // 32).astype(int)].ravel() - 1
    half_sine = np.sin(math.pi * np.arange(2 * per_chip) / (2 * per_chip))
    in_phase, quadrature = (np.outer(chips[side::2], half_sine).ravel() for side in (0, 1))
    return Waveform(in_phase + 1j * np.roll(quadrature, per_chip), 2e6 * per_chip, 2.4e6, _MIN_LOOKS)


def chirps(bandwidth_hz: float, spreading_factor: int, symbols: int = 128) -> Waveform:
    """LoRa: each symbol sweeps the whole band once, from a place that the data picks."""
    per_chip, chips = 4, 2**spreading_factor
    places = _data(chips, symbols)[:, None] + (np.arange(chips * per_chip) + 0.5) / per_chip
    samples = _frequency_modulated((places.ravel() % chips / chips - 0.5) / per_chip)
    return Waveform(samples, bandwidth_hz * per_chip, bandwidth_hz, _MIN_LOOKS)


def ofdm(lowest: int, highest: int) -> NoiseLike:
    """802.11 OFDM: these subcarriers on either side, 312.5 kHz apart, in symbols of 4 µs."""
    spacing_hz, symbol_s, transition_s, step_hz = 312.5e3, 4e-6, 100e-9, 20e3
    half_hz = (highest + 0.5) * spacing_hz
    steps = round(3 * half_hz / step_hz)
    frequencies_hz = np.arange(-steps, steps + 1) * step_hz
    apart_hz = frequencies_hz[:, None] - np.arange(lowest, highest + 1) * spacing_hz
    upper = np.sum((np.sinc(apart_hz * symbol_s) * np.sinc(apart_hz * transition_s)) ** 2, axis=1)
    # The amplifier's third-order products are three times as wide, and begin some 35 dB down.
    regrowth = to_linear(-32) * (1 - np.abs(frequencies_hz) / frequencies_hz[-1]) ** 2
    return NoiseLike(2 * half_hz, to_linear(-_OFDM_CREST_DB), step_hz, upper + upper[::-1] + regrowth)
