"""A carrier: a modulation, switched by a gate, from when the radio is keyed until it stops."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from benchctl_sims.gate import Envelope, Gate, Timing
from benchctl_sims.impurities import Skirts, Widened
from benchctl_sims.levels import Floats, to_linear
from benchctl_sims.modulation import AVERAGING_BIAS, REACH, TONE, Modulation, Path

WARM_UP_S = 5.0  # the time constant of a small board's amplifier

_envelope = lru_cache(maxsize=4)(Envelope)


@dataclass(frozen=True)
class Carrier:
    frequency_hz: float
    peak_mw: float  # the highest of the envelope, when cold
    modulation: Modulation
    timing: Timing
    keyed_s: float = -math.inf
    stops_s: float = math.inf
    overshoot: float = 1.0  # the gate's highest level
    leakage: float = 0.0  # the share of the peak that is a bare carrier, in the bursts and between them
    droop_db: float = 0.0
    click_s: float = 0.0  # the ramp of a keyed tone, whose edges are all of its spectrum; 0: no such tone
    skirts: Skirts | None = None
    hops: bool = False  # it is one channel of a hopping radio, and so is seldom on

    @property
    def burst_mw(self) -> float:
        """The modulation's peak, once the gate has settled."""
        return self.peak_mw * (1 - self.leakage) / self.overshoot

    @property
    def leakage_mw(self) -> float:
        return self.peak_mw * self.leakage

    def mean_mw(self, time_s: float) -> float:
        """Roughly, over the bursts about this time."""
        return self.burst_mw * self.modulation.mean * self.during(time_s, time_s).gate.duty + self.leakage_mw

    def harmonic(self, order: int, peak_mw: float) -> "Carrier":
        """It follows the bursts. What leaks between them is too weak to make one."""
        modulation, frequency_hz = Widened(self.modulation, order), self.frequency_hz * order
        return replace(
            self, frequency_hz=frequency_hz, peak_mw=peak_mw, modulation=modulation, leakage=0.0, skirts=None
        )

    def reach_hz(self, path: Path) -> float:
        """The offset of a bucket beyond which it holds nothing of the modulation."""
        return (self.modulation.extent_hz + path.bucket_hz) / 2 + REACH * path.rbw_hz

    def detect(
        self, path: Path, offsets_hz: Floats, from_s: Floats, to_s: Floats, random: np.random.Generator
    ) -> Floats:
        """As `Modulation.detect`, with the skirts, behind an RBW filter."""
        apart_hz = np.abs(offsets_hz)
        if self.skirts is None or not (outer := apart_hz > self.skirts.inner_hz + path.rbw_hz / 2).any():
            return self.modulation.detect(path, offsets_hz, from_s, to_s, random)
        combine, shares = np.add if path.detector in AVERAGING_BIAS else np.maximum, np.zeros(from_s.shape)
        for part, within in ((self.modulation, apart_hz < self.reach_hz(path)), (self.skirts, outer)):
            if within.any():
                at = slice(None) if within.all() else within
                seen = part.detect(path, offsets_hz[at], from_s[:, at], to_s[:, at], random)
                shares[:, at] = combine(shares[:, at], seen)
        return shares

    def click(self, rbw_hz: float, offsets_hz: Floats) -> Floats:
        """The peak behind the filter when a tone is switched: half its voltage on tune, falling as 1/offset.

        The ramp makes it fall faster, beyond the inverse of its own time.
        """
        step = 0.24**2 / (0.48**2 + (offsets_hz / rbw_hz) ** 2)
        return step / (1 + 2 * (math.pi * offsets_hz * self.click_s) ** 2)

    def during(self, from_s: float, to_s: float) -> "Stretch":
        from_s, to_s = (min(max(time_s, self.keyed_s), self.stops_s) for time_s in (from_s, to_s))
        return Stretch(self, self.timing.between(from_s, to_s))

    def warmth(self, time_s: Floats) -> Floats | float:
        """What the droop leaves of the power."""
        if not self.droop_db:
            return 1.0
        warmed = -np.expm1(np.minimum(self.keyed_s - time_s, 0) / WARM_UP_S)
        return np.exp(warmed * (-self.droop_db * math.log(10) / 10))


def steady_tone(frequency_hz: float, level_dbm: float) -> Carrier:
    return Carrier(frequency_hz, to_linear(level_dbm), TONE, Gate.from_times(()))


@dataclass(frozen=True)
class Stretch:
    """A carrier, with its gate for the time of one sweep or reading."""

    carrier: Carrier
    gate: Gate

    def alive_s(self, time_s: Floats) -> Floats:
        """The nearest times at which the radio is keyed."""
        return np.clip(time_s, self.carrier.keyed_s, self.carrier.stops_s)

    def clock_s(self, time_s: Floats) -> Floats:
        """The modulation's own time, which runs only during bursts."""
        return self.gate.on_until_s(self.alive_s(time_s))

    def mean_level(self, from_s: Floats, to_s: Floats) -> Floats:
        level = self.gate.energy_s(self.alive_s(from_s), self.alive_s(to_s)) / (to_s - from_s)
        # Rounding leaves crumbs, which would show 60 dB under a strong signal.
        return np.where(level < 1e-5 * self.gate.duty, 0.0, np.minimum(level, self.carrier.overshoot))

    def alive_share(self, from_s: Floats, to_s: Floats) -> Floats:
        return (self.alive_s(to_s) - self.alive_s(from_s)) / (to_s - from_s)

    def envelope(self, path: Path) -> Envelope:
        """A sensor filters the power, an RBW filter the voltage, and a slow video filter the decibels."""
        if path.is_sensor or path.smooths_db:
            return _envelope(self.gate, 1 / (2 * math.pi * path.vbw_hz), float(path.is_sensor))
        return _envelope(self.gate, 0.31 / path.rbw_hz, 0.5)  # which gives a Gaussian filter's rise time

    def crossing_s(
        self, path: Path, offset_hz: float, level: float, gate_level: float, rising: bool, after_s: float
    ) -> float:
        """When the video next crosses a level; inf for never.

        The gate does so at `gate_level` of its envelope. Within a burst, the modulation does so at `level`.
        """
        modulation = self.carrier.modulation
        edge_s = (
            math.inf if self.gate.continuous else self.envelope(path).crossing_s(gate_level, rising, after_s)
        )
        if self.gate.continuous or modulation.dips:
            clock_s = float(self.clock_s(np.array(after_s)))
            wait_s = modulation.wait_s(path, offset_hz, level, rising, clock_s)
            if self.gate.continuous or self._stays_on(after_s, wait_s):
                edge_s = min(edge_s, after_s + wait_s)
        return edge_s if edge_s <= self.carrier.stops_s else math.inf

    def _stays_on(self, from_s: float, length_s: float) -> bool:
        if math.isinf(length_s):
            return False
        start_s, end_s = self.clock_s(np.array([from_s, from_s + length_s]))
        return bool(end_s - start_s > 0.999 * length_s)
