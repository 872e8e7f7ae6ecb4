"""What a modulation looks like behind an instrument's filters, and the two that statistics describe."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, Literal, Protocol

import numpy as np

from benchctl_sims.levels import Floats, to_linear

Detector = Literal["peak", "negative", "sample", "normal", "rms", "voltage", "log"]

NOISE_BANDWIDTH_RATIO = math.sqrt(math.pi / math.log(2)) / 2  # of a Gaussian filter: 1.064
REACH = 4.0  # in RBWs; beyond it the filter is 190 dB down
LOG_BIAS = to_linear(-2.51)  # of noise, averaged on the log scale
AVERAGING_BIAS = {"rms": 1.0, "voltage": math.pi / 4, "log": LOG_BIAS}


@dataclass(frozen=True)
class Path:
    """The way from an instrument's input to its reading."""

    detector: Detector
    rbw_hz: float = math.inf  # a power sensor has no such filter
    vbw_hz: float = math.inf
    bucket_hz: float = 0.0  # how far the filter moves during one point

    @property
    def is_sensor(self) -> bool:
        return math.isinf(self.rbw_hz)

    @property
    def smooths_db(self) -> bool:
        """Whether an analyzer's video filter, which acts on the level in dB, is the slower of its two."""
        return self.vbw_hz < self.rbw_hz / 3 and self.detector not in AVERAGING_BIAS and not self.is_sensor


class Modulation(Protocol):
    """A transmitter that is never off. Its powers are shares of its highest peak."""

    dips: ClassVar[bool]  # whether its envelope can fire a trigger in the middle of a burst

    def __hash__(self) -> int:
        """What is worked out of it is cached."""

    @property
    def bandwidth_hz(self) -> float:
        """The width that holds nearly all of its power."""

    @property
    def extent_hz(self) -> float:
        """The width outside which it has none."""

    @property
    def mean(self) -> float: ...

    def detect(
        self, path: Path, offsets_hz: Floats, from_s: Floats, to_s: Floats, random: np.random.Generator
    ) -> Floats:
        """The reading over each of these times. Each column of them has its own offset, or all share one."""

    def top(self, path: Path, offset_hz: float) -> float:
        """The most that a trigger ever sees."""

    def wait_s(self, path: Path, offset_hz: float, level: float, rising: bool, from_s: float) -> float:
        """How long until it crosses the level; inf for never."""


def gaussian(offsets_hz: Floats, rbw_hz: float) -> Floats:
    """The share of a tone's power that the RBW filter passes."""
    return np.exp(np.maximum(-4 * math.log(2) * (offsets_hz / rbw_hz) ** 2, -80))


class Passband:
    """The share of a spectrum's power that the RBW filter passes, by their offset."""

    def __init__(self, offsets_hz: Floats, shares: Floats) -> None:
        self._offsets_hz, self._shares = offsets_hz, shares
        strips = np.diff(offsets_hz) * (shares[1:] + shares[:-1]) / 2
        self._areas_hz = np.concatenate([[0], np.cumsum(strips)])
        self._grid_hz = float(np.diff(offsets_hz).min(where=np.diff(offsets_hz) > 0, initial=math.inf))

    def at(self, offsets_hz: Floats | float) -> Floats:
        return np.asarray(np.interp(offsets_hz, self._offsets_hz, self._shares))

    def nearest(self, offsets_hz: Floats, width_hz: float) -> Floats:
        """At that place in each bucket which is nearest to the carrier."""
        return self.at(offsets_hz - np.clip(offsets_hz, -width_hz / 2, width_hz / 2))

    def mean(self, offsets_hz: Floats, width_hz: float) -> Floats:
        if width_hz < 4 * self._grid_hz:
            return self.at(offsets_hz)
        low, high = (
            np.interp(offsets_hz + side * width_hz, self._offsets_hz, self._areas_hz) for side in (-0.5, 0.5)
        )
        return np.asarray((high - low) / width_hz)


@dataclass(frozen=True)
class Flat:
    """A flat spectrum with a crest factor. With no bandwidth it is a tone."""

    bandwidth_hz: float
    crest_factor_db: float = 0.0
    dips: ClassVar[bool] = False

    @property
    def extent_hz(self) -> float:
        return self.bandwidth_hz

    @property
    def mean(self) -> float:
        return to_linear(-self.crest_factor_db)

    def detect(
        self, path: Path, offsets_hz: Floats, from_s: Floats, to_s: Floats, random: np.random.Generator
    ) -> Floats:
        if path.is_sensor:
            return np.full(from_s.shape, self.top(path, 0.0) if path.detector == "peak" else self.mean)
        passband, crest_db = _flat_passband(self.bandwidth_hz, path.rbw_hz), self._crest_db(path)
        samples = 1 + (to_s - from_s) * min(self.bandwidth_hz, path.rbw_hz)
        if path.detector in AVERAGING_BIAS:
            mean = self.mean * passband.mean(offsets_hz, path.bucket_hz)
            if roughness := _roughness(self.crest_factor_db):
                wander = 1 + roughness * (random.standard_gamma(samples) / samples - 1)
                mean = mean * wander * AVERAGING_BIAS[path.detector] ** roughness
            return mean
        if path.detector == "sample":
            wander = 1 + _roughness(crest_db) * (random.standard_exponential(from_s.shape) - 1)
            return self.mean * passband.at(offsets_hz) * np.minimum(wander, to_linear(crest_db))
        if path.detector == "negative":
            farthest = passband.at(np.abs(offsets_hz) + path.bucket_hz / 2)
            return self._peak_gain(path) * farthest / to_linear(2 * crest_db)
        top = self._peak_gain(path) * passband.nearest(offsets_hz, path.bucket_hz)
        if crest_db:  # a short bucket may hold none of the modulation's peaks
            missed = np.minimum(random.standard_exponential(from_s.shape) / samples, 1)
            top = top * 10 ** (-crest_db * missed / 10)
        return top

    def top(self, path: Path, offset_hz: float) -> float:
        if path.is_sensor:
            return self.mean * to_linear(self._crest_db(path))
        return self._peak_gain(path) * float(_flat_passband(self.bandwidth_hz, path.rbw_hz).at(offset_hz))

    def wait_s(self, path: Path, offset_hz: float, level: float, rising: bool, from_s: float) -> float:
        top = self.top(path, offset_hz)
        return 0.0 if top * self.mean**2 < level < top else math.inf

    def _crest_db(self, path: Path) -> float:
        """What is left of the crest factor when the video path is slower than the modulation."""
        return self.crest_factor_db / math.sqrt(max(min(self.bandwidth_hz, path.rbw_hz) / path.vbw_hz, 1))

    def _peak_gain(self, path: Path) -> float:
        """The filter passes a little more of the envelope's peak than of its mean."""
        center = float(_flat_passband(self.bandwidth_hz, path.rbw_hz).at(0.0))
        return self.mean * to_linear(self._crest_db(path)) * (1 - math.pow(1 - center, 1.2)) / center


TONE = Flat(0.0)


def _roughness(crest_factor_db: float) -> float:
    """How much of the power wanders as noise does."""
    return min((to_linear(crest_factor_db) - 1) / 9, 0.9)


@lru_cache(maxsize=64)
def _flat_passband(bandwidth_hz: float, rbw_hz: float) -> Passband:
    half_hz = max(bandwidth_hz, rbw_hz / 1000) / 2
    skirt_hz = np.linspace(max(half_hz - REACH * rbw_hz, 0), half_hz + REACH * rbw_hz, 600)
    scale = 2 * math.sqrt(math.log(2)) / rbw_hz
    shares = np.array([math.erfc((f - half_hz) * scale) - math.erfc((f + half_hz) * scale) for f in skirt_hz])
    shares *= NOISE_BANDWIDTH_RATIO * rbw_hz / (4 * half_hz)
    return Passband(np.concatenate([-skirt_hz[::-1], skirt_hz]), np.concatenate([shares[::-1], shares]))


@dataclass(frozen=True, eq=False)
class Noise(ABC):
    """Gaussian noise, which the amplifier clips at the peak."""

    bandwidth_hz: float
    mean: float
    dips: ClassVar[bool] = True

    @abstractmethod
    def passband(self, rbw_hz: float) -> Passband: ...

    def detect(
        self, path: Path, offsets_hz: Floats, from_s: Floats, to_s: Floats, random: np.random.Generator
    ) -> Floats:
        samples = (to_s - from_s) * self._envelope_hz(path)
        if path.detector in AVERAGING_BIAS:
            samples = 1 + 1.5 * samples  # the envelope of Gaussian noise forgets itself in 0.66/RBW
            mean = self._passed(path, lambda passband: passband.mean(offsets_hz, path.bucket_hz))
            return np.asarray(mean * AVERAGING_BIAS[path.detector] * random.standard_gamma(samples) / samples)
        # Rice: the power rises through x times its mean 1.5·RBW·√x·exp(-x) times a second.
        draws = random.standard_exponential(from_s.shape) + 1e-12
        if path.detector == "negative":
            draws /= 1 + 1.5 * samples * (1 + samples)
        elif path.detector != "sample":
            draws = 1e-12 - np.log(-np.expm1(-draws / (1 + 1.5 * samples * np.sqrt(np.log(3 + 4 * samples)))))
        mean = self._passed(path, lambda passband: passband.nearest(offsets_hz, path.bucket_hz))
        return self._smoothed(path, mean, draws)

    def top(self, path: Path, offset_hz: float) -> float:
        mean = self._passed(path, lambda passband: passband.at(offset_hz))
        return float(self._smoothed(path, mean, np.array(12.0)))  # once in some 30,000 samples

    def wait_s(self, path: Path, offset_hz: float, level: float, rising: bool, from_s: float) -> float:
        mean = self._passed(path, lambda passband: passband.at(offset_hz))
        draws = np.geomspace(1e-8, 20, 200)
        shown = self._smoothed(path, mean, draws)
        if not shown[0] < level < shown[-1]:
            return math.inf
        draw = float(np.interp(level, shown, draws))
        return math.exp(draw) / (1.5 * self._envelope_hz(path) * math.sqrt(draw))

    def _passed(self, path: Path, share: Callable[[Passband], Floats]) -> Floats:
        return np.array(self.mean) if path.is_sensor else self.mean * share(self.passband(path.rbw_hz))

    def _envelope_hz(self, path: Path) -> float:
        """The Gaussian bandwidth of what is passed. A flat spectrum spreads as 0.68 of its width does."""
        return 1 / math.hypot(1 / path.rbw_hz, 1 / (0.68 * self.bandwidth_hz))

    def _smoothed(self, path: Path, mean: Floats, draws: Floats) -> Floats:
        """The power for these multiples of its mean, after the clipping and the video filter."""
        draws = np.minimum(draws, 1 / np.maximum(mean, 1e-30))
        kept = math.sqrt(min(2 * path.vbw_hz / min(path.rbw_hz, 2 * self.bandwidth_hz), 1))
        if path.is_sensor:
            return mean * (1 + kept * (draws - 1))
        return np.asarray(mean * LOG_BIAS * (draws / LOG_BIAS) ** kept)


@dataclass(frozen=True, eq=False)
class NoiseLike(Noise):
    """Noise of a given spectrum.

    OFDM is such noise. So is any random modulation, behind a filter much slower than its symbols.
    """

    step_hz: float
    spectrum: Floats  # in any unit, evenly about the carrier

    @property
    def extent_hz(self) -> float:
        return self.step_hz * len(self.spectrum)

    def passband(self, rbw_hz: float) -> Passband:
        return _passband(self, rbw_hz)


@lru_cache(maxsize=64)
def _passband(noise: NoiseLike, rbw_hz: float) -> Passband:
    """The spectrum is convolved with the filter, on a grid that is fine against the wider of the two."""
    shares = noise.spectrum / noise.spectrum.sum()
    lines_hz = (np.arange(len(shares)) - (len(shares) - 1) / 2) * noise.step_hz
    width_hz = max(rbw_hz, 2 * noise.step_hz)
    half = math.ceil((noise.extent_hz / 2 + REACH * width_hz) / width_hz * 16)
    offsets_hz = np.arange(-half, half + 1) * width_hz / 16
    count = min(math.ceil(2 * REACH * width_hz / noise.step_hz), len(shares))
    first = np.clip(np.searchsorted(lines_hz, offsets_hz) - count // 2, 0, len(shares) - count)
    near = first[:, None] + np.arange(count)
    passed = np.sum(shares[near] * gaussian(lines_hz[near] - offsets_hz[:, None], width_hz), axis=1)
    return Passband(offsets_hz, passed * rbw_hz / width_hz)
