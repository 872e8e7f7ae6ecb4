"""What a swept receiver shows. Each point is a bucket of time, and in a span also of frequency."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from benchctl_sims.emission import Carrier, Envelope, Floats, to_linear

Detector = Literal["peak", "negative", "sample", "normal", "rms", "voltage", "log"]

NOISE_BANDWIDTH_RATIO = math.sqrt(math.pi / math.log(2)) / 2  # of a Gaussian filter: 1.064
_REACH = 4.0  # in RBWs; beyond it the filter is 190 dB down
_BLOCK_POINTS = 12_000  # computed at a time: few enough to stay in the processor's cache
_LOG_BIAS = to_linear(-2.51)  # of noise, averaged on the log scale
_AVERAGING_BIAS = {"rms": 1.0, "voltage": math.pi / 4, "log": _LOG_BIAS}


@dataclass(frozen=True)
class Receiver:
    start_hz: float
    span_hz: float
    rbw_hz: float
    vbw_hz: float
    sweep_time_s: float
    points: int
    detector: Detector
    noise_mw_per_hz: float

    @property
    def noise_mw(self) -> float:
        return self.noise_mw_per_hz * self.rbw_hz * NOISE_BANDWIDTH_RATIO

    @property
    def _bucket_s(self) -> float:
        return self.sweep_time_s / max(self.points - 1, 1)

    @property
    def _bucket_hz(self) -> float:
        return self.span_hz / max(self.points - 1, 1)

    @property
    def _video_limited(self) -> bool:
        """Whether the video filter, which acts on the level in dB, is the slower of the two."""
        return self.vbw_hz < self.rbw_hz / 3 and self.detector not in _AVERAGING_BIAS

    def sweep_mw(
        self,
        carriers: Sequence[Carrier],
        starts_s: Floats,
        random: np.random.Generator,
        stands_for: float = 1.0,
    ) -> Floats:
        """A row for each start time. One that `stands_for` several sweeps watches longer."""
        width = max(_BLOCK_POINTS // len(starts_s), 16)
        blocks = (
            np.arange(first, min(first + width, self.points), dtype=float)
            for first in range(0, self.points, width)
        )
        return np.hstack(
            [self._block_mw(carriers, starts_s, points, stands_for, random) for points in blocks]
        )

    def _block_mw(
        self,
        carriers: Sequence[Carrier],
        starts_s: Floats,
        points: Floats,
        stands_for: float,
        random: np.random.Generator,
    ) -> Floats:
        signals_mw = np.zeros((len(starts_s), len(points)))
        frequencies_hz = self.start_hz + self._bucket_hz * points
        # A hopping radio is on one channel at a time, so only averages add.
        combine = np.add if self.detector in _AVERAGING_BIAS else np.maximum
        for carrier in carriers:
            offsets_hz = frequencies_hz - carrier.frequency_hz
            reach_hz = (carrier.bandwidth_hz + self._bucket_hz) / 2 + _REACH * self.rbw_hz
            near = slice(*np.searchsorted(offsets_hz, [-reach_hz, reach_hz]))
            if near.start < near.stop:
                times_s = starts_s[:, None] % carrier.bursts.period_s + self._bucket_s * points[near]
                offsets_hz = offsets_hz[near] if self.span_hz else offsets_hz[:1]
                seen_mw = self._signal_mw(carrier, offsets_hz, times_s, stands_for, random)
                signals_mw[:, near] = combine(signals_mw[:, near], seen_mw)
        return signals_mw + self._noise_mw((len(starts_s), len(points)), stands_for, random)

    def trigger_s(self, carriers: Sequence[Carrier], level_mw: float, rising: bool, after_s: float) -> float:
        """When the video next crosses the level, tuned to the start of the span; inf for never."""
        soonest_s, floor_mw = math.inf, 0.0
        for carrier in carriers:
            top_mw = float(self._top_mw(carrier, np.array([self.start_hz - carrier.frequency_hz]))[0])
            envelope, bursts = self._envelope(carrier), carrier.bursts
            lows_mw, highs_mw = (
                self._shown_mw(top_mw, level) for level in (envelope.troughs, envelope.crests)
            )
            if bursts.continuous:
                floor_mw += top_mw
                if top_mw / to_linear(2 * carrier.crest_factor_db) < level_mw < top_mw:
                    return after_s  # on the modulation
            crossing = ((lows_mw if rising else np.roll(lows_mw, -1)) + self.noise_mw < level_mw) & (
                level_mw < highs_mw
            )
            edges_s = (bursts.starts_s if rising else bursts.ends_s)[crossing]
            soonest_s = min(soonest_s, bursts.next_of(edges_s, after_s))
        on_noise = floor_mw + self.noise_mw / 1000 < level_mw < floor_mw + self.noise_mw * 12
        return after_s if on_noise else soonest_s

    def _signal_mw(
        self,
        carrier: Carrier,
        offsets_hz: Floats,
        times_s: Floats,
        stands_for: float,
        random: np.random.Generator,
    ) -> Floats:
        from_s, to_s = self._while_over(carrier, offsets_hz, times_s)
        if self.detector in _AVERAGING_BIAS:
            return self._average_mw(carrier, offsets_hz, from_s, to_s, random)
        envelope, half_hz = self._envelope(carrier), self._bucket_hz / 2
        crest_db = self._crest_db(carrier)
        if self.detector == "sample":
            mean_mw = carrier.burst_average_mw * _passband(carrier.bandwidth_hz, self.rbw_hz).at(offsets_hz)
            wander = 1 + _roughness(crest_db) * (random.standard_exponential(times_s.shape) - 1)
            return self._shown_mw(mean_mw * np.minimum(wander, to_linear(crest_db)), envelope.at(times_s))
        if self.detector == "negative":
            low_mw = self._top_mw(carrier, np.abs(offsets_hz) + half_hz) / to_linear(2 * crest_db)
            half_s = self._bucket_s / 2
            return self._shown_mw(low_mw, envelope.lowest(times_s - half_s, times_s + half_s))
        top_mw = self._top_mw(carrier, np.maximum(np.abs(offsets_hz) - half_hz, 0))
        if crest_db:  # a short bucket may hold none of the modulation's peaks
            chances = 1 + self._bucket_s * min(carrier.bandwidth_hz, self.rbw_hz)
            missed = np.minimum(random.standard_exponential(times_s.shape) / chances, 1)
            top_mw = top_mw * 10 ** (-crest_db * missed / 10)
        return self._shown_mw(top_mw, envelope.highest(from_s, to_s + (to_s - from_s) * (stands_for - 1)))

    def _while_over(self, carrier: Carrier, offsets_hz: Floats, times_s: Floats) -> tuple[Floats, Floats]:
        """The part of each bucket in which the filter is over the signal; on the skirts, all of it."""
        if self._bucket_hz < self.rbw_hz / 4:  # the filter's level barely changes across such a bucket
            return times_s - self._bucket_s / 2, times_s + self._bucket_s / 2
        edge_hz = (carrier.bandwidth_hz + self.rbw_hz) / 2
        enters, leaves = (
            np.clip((side - offsets_hz) / self._bucket_hz, -0.5, 0.5) for side in (-edge_hz, edge_hz)
        )
        over = leaves - enters > 1e-6
        return (
            times_s + np.where(over, enters, -0.5) * self._bucket_s,
            times_s + np.where(over, leaves, 0.5) * self._bucket_s,
        )

    def _average_mw(
        self, carrier: Carrier, offsets_hz: Floats, from_s: Floats, to_s: Floats, random: np.random.Generator
    ) -> Floats:
        passed = _passband(carrier.bandwidth_hz, self.rbw_hz).mean(offsets_hz, self._bucket_hz)
        on_mw, on = carrier.burst_average_mw * passed, carrier.bursts.on_fraction(from_s, to_s)
        if roughness := _roughness(carrier.crest_factor_db):
            samples = 1 + self._bucket_s * min(carrier.bandwidth_hz, self.rbw_hz)
            wander = 1 + roughness * (random.standard_gamma(samples, on.shape) / samples - 1)
            on_mw = on_mw * wander * _AVERAGING_BIAS[self.detector] ** roughness
        if self.detector == "log":
            return self._between_in_db(on_mw, on)
        return np.asarray(on_mw * (on if self.detector == "rms" else on**2))

    def _crest_db(self, carrier: Carrier) -> float:
        return carrier.crest_through_db(self.vbw_hz * max(carrier.bandwidth_hz / self.rbw_hz, 1))

    def _top_mw(self, carrier: Carrier, offsets_hz: Floats) -> Floats:
        """The envelope's peak behind the filters, which pass a little more of it than of the mean."""
        passband = _passband(carrier.bandwidth_hz, self.rbw_hz)
        gain = (1 - math.pow(1 - passband.center, 1.2)) / passband.center
        return carrier.burst_average_mw * to_linear(self._crest_db(carrier)) * gain * passband.at(offsets_hz)

    def _envelope(self, carrier: Carrier) -> Envelope:
        # 0.31/RBW gives the rise time of the Gaussian filter.
        time_constant_s = 1 / (2 * math.pi * self.vbw_hz) if self._video_limited else 0.31 / self.rbw_hz
        return _envelope(carrier.bursts, time_constant_s)

    def _shown_mw(self, on_mw: Floats | float, envelope: Floats) -> Floats:
        return self._between_in_db(on_mw, envelope) if self._video_limited else on_mw * envelope**2

    def _between_in_db(self, on_mw: Floats | float, share: Floats) -> Floats:
        """The power over the noise, at a level that is this share of the way up from it in dB."""
        floor_mw = self.noise_mw * _LOG_BIAS
        return np.asarray(floor_mw * np.expm1(share * np.log1p(on_mw / floor_mw)))

    def _noise_mw(self, shape: tuple[int, int], stands_for: float, random: np.random.Generator) -> Floats:
        """Noise power is exponentially distributed; a detector picks from its samples, or averages them."""
        if self.detector in _AVERAGING_BIAS:
            samples = 1 + self._bucket_s * self.rbw_hz
            return random.standard_gamma(samples, shape) * (
                self.noise_mw * _AVERAGING_BIAS[self.detector] / samples
            )
        samples = 1 + self._bucket_s * min(self.rbw_hz, 2 * self.vbw_hz)
        draws = random.standard_exponential(shape) + 1e-12
        if self.detector == "negative":
            draws /= samples
        elif self.detector != "sample":
            highest = -np.log(-np.expm1(-draws / (samples * stands_for))) + 1e-12
            if self.detector == "normal":  # shows the dips of noise at every other point
                highest[:, 1::2] = draws[:, 1::2] / samples
            draws = highest
        if 2 * self.vbw_hz < self.rbw_hz:
            draws = _LOG_BIAS * (draws / _LOG_BIAS) ** math.sqrt(2 * self.vbw_hz / self.rbw_hz)
        return self.noise_mw * draws


def _roughness(crest_factor_db: float) -> float:
    """How much of the power wanders as noise does."""
    return min((to_linear(crest_factor_db) - 1) / 9, 0.9)


class _Passband:
    """The share of a flat spectrum's power that a Gaussian filter passes, by their offset."""

    def __init__(self, bandwidth_hz: float, rbw_hz: float) -> None:
        half_hz = max(bandwidth_hz, rbw_hz / 1000) / 2
        skirt_hz = np.linspace(max(half_hz - _REACH * rbw_hz, 0), half_hz + _REACH * rbw_hz, 600)
        scale = 2 * math.sqrt(math.log(2)) / rbw_hz
        shares = np.array(
            [math.erfc((f - half_hz) * scale) - math.erfc((f + half_hz) * scale) for f in skirt_hz]
        )
        shares *= NOISE_BANDWIDTH_RATIO * rbw_hz / (4 * half_hz)
        self._offsets_hz = np.concatenate([-skirt_hz[::-1], skirt_hz])
        self._shares = np.concatenate([shares[::-1], shares])
        strips = np.diff(self._offsets_hz) * (self._shares[1:] + self._shares[:-1]) / 2
        self._areas_hz = np.concatenate([[0], np.cumsum(strips)])
        self._grid_hz = float(skirt_hz[1] - skirt_hz[0])
        self.center = float(shares[0])

    def at(self, offsets_hz: Floats) -> Floats:
        return np.asarray(np.interp(offsets_hz, self._offsets_hz, self._shares))

    def mean(self, offsets_hz: Floats, width_hz: float) -> Floats:
        if width_hz < 4 * self._grid_hz:
            return self.at(offsets_hz)
        low, high = (
            np.interp(offsets_hz + side * width_hz, self._offsets_hz, self._areas_hz) for side in (-0.5, 0.5)
        )
        return np.asarray((high - low) / width_hz)


_passband = lru_cache(maxsize=64)(_Passband)
_envelope = lru_cache(maxsize=256)(Envelope)
