"""What a real transmitter adds to its modulation: skirts, a carrier leak, and the width of a harmonic."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from benchctl_sims.levels import Floats, to_linear
from benchctl_sims.modulation import AVERAGING_BIAS, TONE, Modulation, Noise, Passband, Path, gaussian

# Typical of an integrated transceiver. Phase noise rises with the square of the carrier's frequency.
_PHASE_NOISE_DBC_PER_HZ, _AT_OFFSET_HZ, _AT_CARRIER_HZ = -109.0, 1e6, 2.4e9
_LOOP_HZ = 150e3  # within the synthesizer's loop, phase noise is flat
_FLOOR_DBC_PER_HZ = -145.0
_MATCHED = 0.1  # the matching network passes the floor this far either side, as a share of the carrier
_REGROWTH_FALL_DB = 10.0  # in each further bandwidth
_FILTER_EDGES = np.linspace(-2, 2, 33)  # in RBWs: the strips over which the filter is summed


@dataclass(frozen=True)
class Skirts(Noise):
    """The noise about a signal of `bandwidth_hz` and `mean`: phase noise, a far floor, and regrowth."""

    carrier_hz: float
    regrowth_db: float  # how far its shoulders lie under the signal's mean density

    @property
    def inner_hz(self) -> float:
        """Nearer to the carrier than this, the signal hides them."""
        return self.bandwidth_hz / 4

    def reach_hz(self, per_hz: float) -> float:
        """The offset beyond which they are under this share of the peak in each hertz."""
        offsets_hz, densities = self.spectrum
        return float(offsets_hz.take(np.count_nonzero(densities * self.mean > per_hz), mode="clip"))

    def _envelope_hz(self, path: Path) -> float:
        return path.rbw_hz  # they are wider than the signal, and fill the filter

    def passband(self, rbw_hz: float) -> Passband:
        return _passband(self, rbw_hz)

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        """Offsets on one side, and the share of the mean in each hertz there. It falls all the way."""
        offsets_hz = np.append(0.0, np.geomspace(self.bandwidth_hz / 8, self.carrier_hz / 2, 400))
        corner_hz = max(_LOOP_HZ, self.bandwidth_hz / 2)
        scale_hz = _AT_OFFSET_HZ * self.carrier_hz / _AT_CARRIER_HZ
        densities = to_linear(_PHASE_NOISE_DBC_PER_HZ) * scale_hz**2 / (offsets_hz**2 + corner_hz**2)
        densities += to_linear(_FLOOR_DBC_PER_HZ)
        widths = np.clip(offsets_hz / self.bandwidth_hz - 0.5, 0, 30)
        densities += 10 ** (-(self.regrowth_db + _REGROWTH_FALL_DB * widths) / 10) / self.bandwidth_hz
        return offsets_hz, densities / (1 + (offsets_hz / (_MATCHED * self.carrier_hz)) ** 4)


@lru_cache(maxsize=64)
def _passband(skirts: Skirts, rbw_hz: float) -> Passband:
    side_hz, densities = skirts.spectrum
    strips = np.diff(side_hz) * (densities[1:] + densities[:-1]) / 2
    totals = np.append(0.0, np.cumsum(strips))
    edges_hz = side_hz[:, None] + _FILTER_EDGES * rbw_hz
    within = np.diff(np.sign(edges_hz) * np.interp(np.abs(edges_hz), side_hz, totals))
    shares = np.maximum(within @ gaussian((_FILTER_EDGES[1:] + _FILTER_EDGES[:-1]) / 2, 1.0), 0)
    shares[-1] = 0.0
    return Passband(np.append(-side_hz[:0:-1], side_hz), np.append(shares[:0:-1], shares))


@dataclass(frozen=True)
class Leaking:
    """A modulation with a bare carrier added to it. Their voltages together make the peak."""

    modulation: Modulation
    leak: float  # the carrier's share of the peak
    dips: ClassVar[bool] = False

    @property
    def bandwidth_hz(self) -> float:
        return self.modulation.bandwidth_hz

    @property
    def extent_hz(self) -> float:
        return self.modulation.extent_hz

    @property
    def mean(self) -> float:
        return self.rest * self.modulation.mean + self.leak

    @property
    def rest(self) -> float:
        """The modulation's share of the peak."""
        return (1 - math.sqrt(self.leak)) ** 2

    def detect(
        self, path: Path, offsets_hz: Floats, from_s: Floats, to_s: Floats, random: np.random.Generator
    ) -> Floats:
        rest = self.rest * self.modulation.detect(path, offsets_hz, from_s, to_s, random)
        line = self.leak * TONE.detect(path, offsets_hz, from_s, to_s, random)
        if path.detector in AVERAGING_BIAS:
            return rest + line
        phase = math.pi if path.detector == "negative" else 0.0
        cosine = np.cos(random.uniform(0, math.pi, rest.shape) if path.detector == "sample" else phase)
        return np.asarray(np.maximum(rest + line + 2 * np.sqrt(rest * line) * cosine, 0))

    def top(self, path: Path, offset_hz: float) -> float:
        rest, line = self.rest * self.modulation.top(path, offset_hz), self.leak * TONE.top(path, offset_hz)
        return (math.sqrt(rest) + math.sqrt(line)) ** 2

    def wait_s(self, path: Path, offset_hz: float, level: float, rising: bool, from_s: float) -> float:
        line = self.leak * TONE.top(path, offset_hz)
        left = (math.sqrt(level) - math.sqrt(line)) ** 2 / self.rest
        return self.modulation.wait_s(path, offset_hz, left, rising, from_s)


@dataclass(frozen=True)
class Widened:
    """A modulation that runs `times` as fast, and so is that many times as wide."""

    modulation: Modulation
    times: float
    dips: ClassVar[bool] = False

    @property
    def bandwidth_hz(self) -> float:
        return self.modulation.bandwidth_hz * self.times

    @property
    def extent_hz(self) -> float:
        return self.modulation.extent_hz * self.times

    @property
    def mean(self) -> float:
        return self.modulation.mean

    def detect(
        self, path: Path, offsets_hz: Floats, from_s: Floats, to_s: Floats, random: np.random.Generator
    ) -> Floats:
        times = self.times
        return self.modulation.detect(
            self._slowed(path), offsets_hz / times, from_s * times, to_s * times, random
        )

    def top(self, path: Path, offset_hz: float) -> float:
        return self.modulation.top(self._slowed(path), offset_hz / self.times)

    def wait_s(self, path: Path, offset_hz: float, level: float, rising: bool, from_s: float) -> float:
        times = self.times
        return (
            self.modulation.wait_s(self._slowed(path), offset_hz / times, level, rising, from_s * times)
            / times
        )

    def _slowed(self, path: Path) -> Path:
        times = self.times
        return replace(
            path, rbw_hz=path.rbw_hz / times, vbw_hz=path.vbw_hz / times, bucket_hz=path.bucket_hz / times
        )
