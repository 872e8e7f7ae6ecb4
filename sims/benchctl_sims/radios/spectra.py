"""What an ideal Gaussian filter passes of a carrier, worked from its samples or its spectrum.

This is the truth that the simulated analyzers are checked against, so it uses none of their code.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from benchctl_sims.emission import Carrier
from benchctl_sims.impurities import Leaking, Skirts, Widened
from benchctl_sims.levels import Floats
from benchctl_sims.modulation import TONE, Modulation, NoiseLike
from benchctl_sims.waveform import Waveform

_REACH = 3  # in RBWs, where the filter is 108 dB down
_STEPS = 8  # in one RBW
_NOTHING = 1e-30
_CHANCES = 6  # of a peak, in a look: it counts wherever within the filter, and whenever, it falls
_HOLDS = 3 * np.logspace(0, 5, 21)  # in looks


@dataclass(frozen=True)
class Spectrum:
    """The power behind the filter during a burst, by the frequency that it is tuned to."""

    frequencies_hz: Floats
    mean: Floats
    steady: Floats  # the held peak of what repeats
    noise: Floats  # the mean of what is Gaussian, whose held peak never stops rising
    most: float = 1.0  # where the amplifier clips

    def at(self, frequencies_hz: Floats) -> "Spectrum":
        """Interpolated in dB, and nothing beyond its ends."""

        def column(powers: Floats) -> Floats:
            floor = math.log(_NOTHING)
            logs = np.log(np.maximum(powers, _NOTHING))
            return np.asarray(np.exp(np.interp(frequencies_hz, self.frequencies_hz, logs, floor, floor)))

        return Spectrum(frequencies_hz, column(self.mean), column(self.steady), column(self.noise), self.most)

    def between(self, low_hz: float, high_hz: float) -> "Spectrum":
        ends_hz = np.clip([low_hz, high_hz], self.frequencies_hz[0], self.frequencies_hz[-1])
        return self.at(np.clip(self.frequencies_hz, *ends_hz))

    def scaled(self, gain: float) -> "Spectrum":
        powers = (self.mean * gain, self.steady * gain, self.noise * gain)
        return Spectrum(self.frequencies_hz, *powers, self.most * gain)


def spectra_mw(carrier: Carrier, rbw_hz: float, burst_s: float, looks: float) -> Iterator[Spectrum]:
    """That of the modulation, and that of any skirts, in a hold of so many independent looks."""
    # A burst that is shorter than the filter's impulse response fills only a part of it.
    filled = math.pi * rbw_hz * burst_s / (2 * math.sqrt(math.log(2)))
    steady, noise = math.erf(filled / math.sqrt(2)) ** 2, math.erf(filled)
    parts = [_of_modulation(carrier.modulation, rbw_hz, looks)]
    parts += [_of_skirts(carrier.skirts, rbw_hz)] if carrier.skirts else []
    for part in (each.scaled(carrier.burst_mw) for each in parts):
        frequencies_hz = part.frequencies_hz + carrier.frequency_hz
        yield Spectrum(frequencies_hz, part.mean, part.steady * steady, part.noise * noise, carrier.peak_mw)


@lru_cache(maxsize=256)
def _of_modulation(modulation: Modulation, rbw_hz: float, looks: float) -> Spectrum:
    """As shares of its peak, by the offset from the carrier."""
    match modulation:
        case Widened():
            slowed = _of_modulation(modulation.modulation, rbw_hz / modulation.times, looks)
            return replace(slowed, frequencies_hz=slowed.frequencies_hz * modulation.times)
        case Leaking():
            rest = _of_modulation(modulation.modulation, rbw_hz, looks).scaled(modulation.rest)
            rest = rest.at(np.union1d(rest.frequencies_hz, _offsets_hz(0.0, rbw_hz)))
            line = modulation.leak * _response(rest.frequencies_hz, rbw_hz)
            return replace(rest, mean=rest.mean + line, steady=(np.sqrt(rest.steady) + np.sqrt(line)) ** 2)
        case NoiseLike():
            powers = modulation.spectrum * modulation.mean / modulation.spectrum.sum()
            return _of_noise(powers, modulation.step_hz, rbw_hz, 2 * modulation.step_hz)
        case Waveform():
            return _of_samples(modulation, rbw_hz, looks)
    if modulation != TONE:
        raise ValueError("only a radio from the catalogue knows its truth")
    offsets_hz = _offsets_hz(0.0, rbw_hz)
    line = _response(offsets_hz, rbw_hz)
    return Spectrum(offsets_hz, line, line, np.zeros_like(line))


def _of_samples(waveform: Waveform, rbw_hz: float, looks: float) -> Spectrum:
    mean, peaks = _filtered(waveform, rbw_hz)
    if peaks is None:
        return mean
    steady = peaks[:, np.abs(np.log(_HOLDS / looks)).argmin()]
    return replace(mean, steady=steady, noise=np.zeros(len(steady)))


@lru_cache(maxsize=256)
def _filtered(waveform: Waveform, rbw_hz: float) -> tuple[Spectrum, Floats | None]:
    """The loop as noise, and a row for each of its offsets with the peak that each of `_HOLDS` finds."""
    lines = np.fft.fftshift(np.fft.fft(waveform.samples.astype(complex), norm="forward"))
    step_hz = 1 / waveform.length_s
    noise = _of_noise(np.abs(lines) ** 2, step_hz, rbw_hz, waveform.min_rbw_hz)
    if rbw_hz < waveform.min_rbw_hz:  # the filter sums so many random symbols that it gives noise
        return noise, None
    lines_hz, peaks = (np.arange(len(lines)) - len(lines) // 2) * step_hz, []
    size = min(1 << math.ceil(math.log2(2 * _REACH * rbw_hz / step_hz + 1)), len(lines))
    ranks = (size * 0.5 ** (1 / (_CHANCES * _HOLDS))).astype(int)  # which half of all such holds reach
    for offset_hz in noise.frequencies_hz:
        near = slice(*np.searchsorted(lines_hz, [offset_hz - _REACH * rbw_hz, offset_hz + _REACH * rbw_hz]))
        passed = np.zeros(size, np.complex64)
        passed[: near.stop - near.start] = lines[near] * _response(lines_hz[near] - offset_hz, rbw_hz) ** 0.5
        peaks.append(np.sort(np.abs(np.fft.ifft(passed, norm="forward")))[ranks] ** 2)
    return noise, np.array(peaks, dtype=float)


def _of_noise(powers: Floats, step_hz: float, rbw_hz: float, finest_hz: float) -> Spectrum:
    """From evenly spaced strips about the carrier, which say nothing of any detail under `finest_hz`."""
    width_hz = max(rbw_hz, finest_hz)
    edges_hz = (np.arange(len(powers) + 1) - len(powers) // 2 - 0.5) * step_hz
    offsets_hz = _offsets_hz(edges_hz[-1], width_hz)
    mean = _passed(edges_hz, powers, offsets_hz, width_hz) * rbw_hz / width_hz
    return Spectrum(offsets_hz, mean, np.zeros_like(mean), mean)


@lru_cache(maxsize=256)
def _of_skirts(skirts: Skirts, rbw_hz: float) -> Spectrum:
    side_hz, densities = skirts.spectrum
    strips = skirts.mean * np.diff(side_hz) * np.sqrt(densities[1:] * densities[:-1])
    edges_hz = np.append(-side_hz[:0:-1], side_hz)
    mean = _passed(edges_hz, np.append(strips[::-1], strips), edges_hz, rbw_hz)
    return Spectrum(edges_hz, mean, np.zeros_like(mean), mean)


def _passed(edges_hz: Floats, strips: Floats, offsets_hz: Floats, rbw_hz: float) -> Floats:
    """What the filter passes, at each offset, of the power in the strips between these edges."""
    slices_hz = _offsets_hz(0.0, rbw_hz)
    totals = np.interp(offsets_hz[:, None] + slices_hz, edges_hz, np.append(0.0, np.cumsum(strips)))
    return np.asarray(np.diff(totals) @ _response((slices_hz[1:] + slices_hz[:-1]) / 2, rbw_hz))


def _offsets_hz(half_width_hz: float, rbw_hz: float) -> Floats:
    half = math.ceil((half_width_hz / rbw_hz + _REACH) * _STEPS)
    return np.arange(-half, half + 1) * rbw_hz / _STEPS


def _response(offsets_hz: Floats, rbw_hz: float) -> Floats:
    """Half of the power at half of the RBW."""
    return np.asarray(0.5 ** np.minimum((2 * offsets_hz / rbw_hz) ** 2, 100))
