"""What a swept receiver shows. Each point is a bucket of time, and in a span also of frequency."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchctl_sims.emission import Carrier, Stretch
from benchctl_sims.levels import Floats, Indices
from benchctl_sims.modulation import (
    AVERAGING_BIAS,
    LOG_BIAS,
    NOISE_BANDWIDTH_RATIO,
    TONE,
    Detector,
    Path,
    gaussian,
)

_BLOCK_POINTS = 12_000  # computed at a time: few enough to stay in the processor's cache
_CLICK_REACH = 30.0  # over the ramp's time; beyond that offset a click is lost in any analyzer's noise
_MEETINGS = 30  # with a burst, computed for a point of a long hold; more would barely raise it
_UNSEEN = 0.1  # skirts under this share of the analyzer's noise would raise it by 0.4 dB at most


@dataclass(frozen=True)
class Receiver:
    start_hz: float
    span_hz: float
    rbw_hz: float
    vbw_hz: float
    sweep_time_s: float
    points: int
    detector: Detector
    noise_mw_per_hz: float  # in the lowest band
    noise_rises: tuple[tuple[float, float], ...] = ()  # above each frequency, by so many dB

    @cached_property
    def noise_mw(self) -> float:
        """At the start of the span."""
        rise = float(self._noise_rise(np.array(self.start_hz)))
        return self.noise_mw_per_hz * rise * self.rbw_hz * NOISE_BANDWIDTH_RATIO

    @property
    def _bucket_s(self) -> float:
        return self.sweep_time_s / max(self.points - 1, 1)

    @property
    def _bucket_hz(self) -> float:
        return self.span_hz / max(self.points - 1, 1)

    @cached_property
    def _path(self) -> Path:
        return Path(self.detector, self.rbw_hz, self.vbw_hz, self._bucket_hz)

    def sweep_mw(
        self,
        carriers: Sequence[Carrier],
        starts_s: Floats,
        random: np.random.Generator,
        stands_for: float = 1.0,
    ) -> Floats:
        """A row for each start time. One that `stands_for` several sweeps watches longer."""
        from_s = starts_s[0] - self._bucket_s
        to_s = starts_s[-1] + self.sweep_time_s + self._bucket_s * (1 + stands_for)
        stretches = [carrier.during(from_s, to_s) for carrier in carriers if self.sees(carrier)]
        # Each of a hopping radio's channels is in few of a block's points.
        shared_by = max(sum(stretch.carrier.hops for stretch in stretches), 1)
        width = max(_BLOCK_POINTS * shared_by // len(starts_s), 16)
        blocks = (
            np.arange(first, min(first + width, self.points), dtype=float)
            for first in range(0, self.points, width)
        )
        return np.hstack(
            [self._block_mw(stretches, starts_s, points, stands_for, random) for points in blocks]
        )

    def held_mw(self, carriers: Sequence[Carrier], starts_s: Floats, random: np.random.Generator) -> Floats:
        """The highest that these sweeps of a span show of the modulations, with no noise.

        Only the buckets that meet a burst are computed, so it is quick for carriers that are seldom on.
        """
        frequencies_hz, held_mw = (
            self.start_hz + self._bucket_hz * np.arange(self.points),
            np.zeros(self.points),
        )
        for carrier in carriers:
            reach_hz = carrier.reach_hz(self._path)
            first, stop = np.searchsorted(frequencies_hz, carrier.frequency_hz + np.array([-1, 1]) * reach_hz)
            if first == stop:
                continue
            stretch = carrier.during(starts_s[0], starts_s[-1] + self.sweep_time_s)
            sweeps, places = self._visited(stretch, starts_s + self._bucket_s * first, stop - first)
            most = _MEETINGS * (stop - first)
            if len(sweeps) > most:
                kept = random.integers(len(sweeps), size=most)
                sweeps, places = sweeps[kept], places[kept]
            if len(points := first + places):
                times_s = (starts_s[sweeps] + self._bucket_s * points)[None]
                offsets_hz = frequencies_hz[points] - carrier.frequency_hz
                np.maximum.at(held_mw, points, self._picked_mw(stretch, offsets_hz, times_s, 1.0, random)[0])
        return held_mw

    def sees(self, carrier: Carrier) -> bool:
        apart_hz = abs(self.start_hz + self.span_hz / 2 - carrier.frequency_hz) - self.span_hz / 2
        return apart_hz < self._reach_hz(carrier)

    def _block_mw(
        self,
        stretches: Sequence[Stretch],
        starts_s: Floats,
        points: Floats,
        stands_for: float,
        random: np.random.Generator,
    ) -> Floats:
        signals_mw = np.zeros((len(starts_s), len(points)))
        frequencies_hz = self.start_hz + self._bucket_hz * points
        block_s = starts_s[:, None] + self._bucket_s * points
        # A hopping radio is on one channel at a time, so only averages add.
        combine = np.add if self.detector in AVERAGING_BIAS else np.maximum
        for stretch in stretches:
            carrier, reach_hz = stretch.carrier, self._reach_hz(stretch.carrier)
            near = slice(*np.searchsorted(frequencies_hz - carrier.frequency_hz, [-reach_hz, reach_hz]))
            at: tuple[Indices | slice, Indices | slice] = slice(None), near
            if carrier.hops and near.start < near.stop:
                sweeps, places = self._visited(
                    stretch, block_s[:, near.start], near.stop - near.start, stands_for
                )
                at = sweeps[None], near.start + places
            if (times_s := block_s[at]).size:
                # The first bucket reaches back before the sweep, but not to before the radio was keyed.
                times_s = np.maximum(times_s, carrier.keyed_s + self._bucket_s / 2)
                offsets_hz = frequencies_hz[at[1] if self.span_hz else slice(1)] - carrier.frequency_hz
                if self.detector in AVERAGING_BIAS:
                    seen_mw = self._average_mw(stretch, offsets_hz, times_s, random)
                else:
                    seen_mw = self._picked_mw(stretch, offsets_hz, times_s, stands_for, random)
                signals_mw[at] = combine(signals_mw[at], seen_mw)
        noise_mw = self._noise_mw((len(starts_s), len(points)), stands_for, random)
        if self.span_hz and self.noise_rises and frequencies_hz[-1] > self.noise_rises[0][0]:
            noise_mw *= self._noise_rise(frequencies_hz) / self._noise_rise(np.array(self.start_hz))
        return signals_mw + noise_mw

    def _visited(
        self, stretch: Stretch, starts_s: Floats, count: int, stands_for: float = 1.0
    ) -> tuple[Indices, Indices]:
        """The sweep and the place of each bucket that a burst touches, of `count` from each start."""

        def buckets_before(times_s: Floats) -> Indices:
            sweeps = np.maximum(np.searchsorted(starts_s, times_s) - 1, 0)
            places = np.clip(np.ceil((times_s - starts_s[sweeps]) / self._bucket_s), 0, count)
            return np.asarray(sweeps * count + places.astype(np.int64))

        begins_s, ends_s = stretch.gate.bursts_s(starts_s[0], starts_s[-1] + self._bucket_s * count)
        first = buckets_before(begins_s - self._bucket_s * stands_for)
        stop = buckets_before(ends_s + self._bucket_s + stretch.envelope(self._path).tail_s)
        first[1:] = np.maximum(first[1:], stop[:-1])  # each bucket once
        counts = np.maximum(stop - first, 0)
        return np.divmod(
            np.repeat(first + counts - np.cumsum(counts), counts) + np.arange(counts.sum()), count
        )

    def _reach_hz(self, carrier: Carrier) -> float:
        """The offset beyond which nothing of a carrier would show."""
        reach_hz = carrier.reach_hz(self._path) + (_CLICK_REACH / carrier.click_s if carrier.click_s else 0.0)
        if carrier.skirts is None:
            return reach_hz
        skirts_hz = carrier.skirts.reach_hz(_UNSEEN * self.noise_mw_per_hz / carrier.burst_mw)
        return max(reach_hz, skirts_hz + self._bucket_hz / 2 + self.rbw_hz)

    def _noise_rise(self, frequencies_hz: Floats) -> Floats:
        edges_hz, rises_db = np.array([(-math.inf, 0.0), *self.noise_rises]).T
        return np.asarray((10 ** (rises_db / 10))[np.searchsorted(edges_hz, frequencies_hz) - 1])

    def trigger_s(self, carriers: Sequence[Carrier], level_mw: float, rising: bool, after_s: float) -> float:
        """When the video next crosses the level, tuned to the start of the span; inf for never."""
        soonest_s, floor_mw = math.inf, 0.0
        for carrier in carriers:
            offset_hz = self.start_hz - carrier.frequency_hz
            if after_s >= carrier.stops_s or abs(offset_hz) > carrier.reach_hz(self._path):
                continue
            stretch, warmth = carrier.during(after_s, after_s), float(carrier.warmth(np.array(after_s)))
            burst_mw = carrier.burst_mw * warmth
            top_mw = burst_mw * carrier.modulation.top(self._path, offset_hz)
            leakage_mw = carrier.leakage_mw * warmth * float(gaussian(np.array(offset_hz), self.rbw_hz))
            floor_mw += leakage_mw + top_mw * stretch.gate.continuous
            over_mw = level_mw - leakage_mw - self.noise_mw
            if over_mw > 0 and top_mw > 0:
                levels = over_mw / burst_mw, self._envelope_at(over_mw, top_mw, leakage_mw)
                soonest_s = min(
                    soonest_s, stretch.crossing_s(self._path, offset_hz, *levels, rising, after_s)
                )
        on_noise = floor_mw + self.noise_mw / 1000 < level_mw < floor_mw + self.noise_mw * 12
        return after_s if on_noise else soonest_s

    def _picked_mw(
        self,
        stretch: Stretch,
        offsets_hz: Floats,
        times_s: Floats,
        stands_for: float,
        random: np.random.Generator,
    ) -> Floats:
        """For the detectors that pick one value from each bucket."""
        carrier, envelope, half_hz = stretch.carrier, stretch.envelope(self._path), self._bucket_hz / 2
        if self.detector == "sample":
            from_s, to_s, apart_hz = times_s, times_s, offsets_hz
            gate, alive = envelope.at(stretch.alive_s(times_s)), times_s < carrier.stops_s
        elif self.detector == "negative":
            from_s, to_s = times_s - self._bucket_s / 2, times_s + self._bucket_s / 2
            gate = envelope.extreme(np.minimum, stretch.alive_s(from_s), stretch.alive_s(to_s))
            apart_hz, alive = np.abs(offsets_hz) + half_hz, to_s < carrier.stops_s
        else:
            from_s, to_s = self._while_over(carrier, offsets_hz, times_s)
            to_s = to_s + (to_s - from_s) * (stands_for - 1)
            gate = envelope.extreme(np.maximum, stretch.alive_s(from_s), stretch.alive_s(to_s))
            apart_hz, alive = np.maximum(np.abs(offsets_hz) - half_hz, 0), from_s < carrier.stops_s
        clock_s = stretch.clock_s(from_s), stretch.clock_s(to_s)
        shares = carrier.detect(self._path, offsets_hz, *clock_s, random)
        if carrier.click_s and self.detector in ("peak", "normal"):
            clicked = stretch.gate.switchings(stretch.alive_s(from_s), stretch.alive_s(to_s)) > 0
            shares = np.maximum(shares, carrier.click(self.rbw_hz, apart_hz) * clicked)
        leakage_mw = carrier.leakage_mw * gaussian(apart_hz, self.rbw_hz)
        on_mw = carrier.burst_mw * shares
        shown_mw = self._between_in_db(on_mw, leakage_mw, gate) if self._path.smooths_db else on_mw * gate**2
        return np.asarray((shown_mw + leakage_mw) * alive * carrier.warmth(times_s))

    def _average_mw(
        self, stretch: Stretch, offsets_hz: Floats, times_s: Floats, random: np.random.Generator
    ) -> Floats:
        carrier = stretch.carrier
        from_s, to_s = self._while_over(carrier, offsets_hz, times_s)
        started_s, ended_s = stretch.clock_s(from_s), stretch.clock_s(to_s)
        on_mw = carrier.burst_mw * carrier.detect(self._path, offsets_hz, started_s, ended_s, random)
        level = stretch.mean_level(from_s, to_s)
        leakage_mw = np.zeros(1)
        if carrier.leakage:
            passed = TONE.detect(self._path, offsets_hz, from_s, to_s, random)
            leakage_mw = carrier.leakage_mw * passed * stretch.alive_share(from_s, to_s)
        if self.detector == "rms":
            mean_mw = on_mw * level
            if carrier.click_s:
                clicks = stretch.gate.switchings(stretch.alive_s(from_s), stretch.alive_s(to_s))
                click = carrier.click(self.rbw_hz, offsets_hz) * (1 - gaussian(offsets_hz, self.rbw_hz))
                lasts_s = np.minimum(0.47 / self.rbw_hz * clicks, to_s - from_s)  # by Parseval's theorem
                mean_mw = mean_mw + carrier.burst_mw * click * lasts_s / (to_s - from_s)
        else:
            on = np.clip((ended_s - started_s) / (to_s - from_s), 1e-12, 1)
            on_mw = on_mw * level / on
            if self.detector == "log":
                mean_mw = self._between_in_db(on_mw, leakage_mw, on)
            else:
                mean_mw = (
                    on * np.sqrt(on_mw + leakage_mw) + (1 - on) * np.sqrt(leakage_mw)
                ) ** 2 - leakage_mw
        return np.asarray((mean_mw + leakage_mw) * carrier.warmth(times_s))

    def _while_over(self, carrier: Carrier, offsets_hz: Floats, times_s: Floats) -> tuple[Floats, Floats]:
        """The part of each bucket in which the filter is over the signal; on the skirts, all of it."""
        if self._bucket_hz < self.rbw_hz / 4:  # the filter's level barely changes across such a bucket
            return times_s - self._bucket_s / 2, times_s + self._bucket_s / 2
        edge_hz = (carrier.modulation.bandwidth_hz + self.rbw_hz) / 2
        enters, leaves = (
            np.clip((side - offsets_hz) / self._bucket_hz, -0.5, 0.5) for side in (-edge_hz, edge_hz)
        )
        over = leaves - enters > 1e-6
        from_s = times_s + np.where(over, enters, -0.5) * self._bucket_s
        to_s = times_s + np.where(over, leaves, 0.5) * self._bucket_s
        return from_s, np.maximum(to_s, np.nextafter(from_s, math.inf))  # however fast the filter passes

    def _envelope_at(self, level_mw: float, top_mw: float, leakage_mw: float) -> float:
        """The gate's envelope at which a burst of `top_mw` shows as `level_mw`."""
        if not self._path.smooths_db:
            return math.sqrt(level_mw / top_mw)
        floor_mw = self.noise_mw * LOG_BIAS + leakage_mw
        return math.log1p(level_mw / floor_mw) / math.log1p(top_mw / floor_mw)

    def _between_in_db(self, on_mw: Floats, leakage_mw: Floats, share: Floats) -> Floats:
        """The power over the floor, at a level that is this share of the way up from it in dB."""
        floor_mw = self.noise_mw * LOG_BIAS + leakage_mw
        return np.asarray(floor_mw * np.expm1(share * np.log1p(on_mw / floor_mw)))

    def _noise_mw(self, shape: tuple[int, int], stands_for: float, random: np.random.Generator) -> Floats:
        """Noise power is exponentially distributed; a detector picks from its samples, or averages them."""
        if self.detector in AVERAGING_BIAS:
            samples = 1 + self._bucket_s * self.rbw_hz
            return random.standard_gamma(samples, shape) * (
                self.noise_mw * AVERAGING_BIAS[self.detector] / samples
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
            draws = LOG_BIAS * (draws / LOG_BIAS) ** math.sqrt(2 * self.vbw_hz / self.rbw_hz)
        return self.noise_mw * draws
