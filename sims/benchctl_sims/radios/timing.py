"""When a radio sends: packets or pulse trains, drawn from a seed as the clock comes to them."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from benchctl_sims.gate import Gate
from benchctl_sims.levels import Floats, to_linear

_START_UP_S = 200e-6  # from keying to the first burst, while the synthesizer locks
_BATCH = 4096  # bursts drawn at a time
_MARGIN = 32  # bursts that a gate holds on either side of the time asked for
_MOST_BURSTS = 200_000  # in one gate; an operation that lasts longer sees them again
_RAMP = (0.25**2, 0.75**2)  # the power in the two halves of a ramp


@dataclass(frozen=True)
class Shape:
    """How the amplifier switches. Its ramps lie outside a packet's own time."""

    ramp_s: float
    overshoot_db: float = 0.0
    overshoot_s: float = 10e-6

    @property
    def overshoot(self) -> float:
        return to_linear(self.overshoot_db)

    @property
    def levels(self) -> Floats:
        """Of the steps of a burst, and of the gap after it."""
        return np.array([*_RAMP, self.overshoot, 1.0, *_RAMP[::-1], 0.0])

    def edges_s(self, starts_s: Floats, lengths_s: Floats) -> Floats:
        """A row for each burst: where each of its steps begins."""
        ramp_s = self.ramp_s * np.array([0, 0.5, 1])
        rising_s = starts_s[:, None] + np.append(ramp_s, self.ramp_s + self.overshoot_s)
        return np.hstack([rising_s, (starts_s + self.ramp_s + lengths_s)[:, None] + ramp_s])

    def gate(
        self, starts_s: Floats, lengths_s: Floats, from_s: float, to_s: float, on_before_s: float
    ) -> Gate:
        """These bursts, which are all that there are between the two times."""
        edges_s = np.append(from_s, self.edges_s(starts_s, lengths_s))
        return Gate(edges_s, np.append(0.0, np.tile(self.levels, len(starts_s))), to_s - from_s, on_before_s)


class Rhythm(Protocol):
    @property
    def length_s(self) -> float:
        """Of a packet or a frame, at its longest."""

    @property
    def interval_s(self) -> float:
        """From the start of one to the next, before any random delay."""

    def draw(self, interval_s: float, seed: int, batch: int) -> tuple[Floats, Floats]:
        """The length of each of a batch of bursts, and the time from its start to that of the next."""


def stream(seed: int, *purpose: int) -> np.random.Generator:
    return np.random.default_rng([seed % 2**64, *purpose])


_CRYSTAL, _CODE, _BATCHES, HOPS = range(4)  # the purposes


def crystal_error(seed: int) -> float:
    """Where in its tolerance this unit lies, from -1 to 1."""
    return stream(seed, _CRYSTAL).uniform(-1, 1)


@dataclass(frozen=True)
class Packets:
    """Packets of one length, timed by a crystal. Each waits a random delay, in whole slots if it has any."""

    length_s: float
    interval_s: float
    most_delay_s: float = 0.0
    slot_s: float = 0.0
    clock_ppm: float = 20.0

    def draw(self, interval_s: float, seed: int, batch: int) -> tuple[Floats, Floats]:
        delays_s = stream(seed, _BATCHES, batch).uniform(0, self.most_delay_s + self.slot_s, _BATCH)
        if self.slot_s:
            delays_s -= delays_s % self.slot_s
        pace = 1 - crystal_error(seed) * self.clock_ppm * 1e-6
        return np.full(_BATCH, self.length_s), (interval_s + delays_s) * pace


@dataclass(frozen=True)
class Pattern:
    """The same bursts over and over, on an exact clock."""

    lengths_s: tuple[float, ...]
    intervals_s: tuple[float, ...]

    @property
    def length_s(self) -> float:
        return max(self.lengths_s)

    @property
    def interval_s(self) -> float:
        return max(self.intervals_s)

    def draw(self, interval_s: float, seed: int, batch: int) -> tuple[Floats, Floats]:
        repeats = math.ceil(_BATCH / len(self.lengths_s))
        return np.tile(self.lengths_s, repeats), np.tile(self.intervals_s, repeats)


@dataclass(frozen=True)
class Frames:
    """Frames of pulses whose widths are the bits, timed by an RC oscillator. Times are in its ticks."""

    tick_s: float
    preamble: tuple[tuple[int, int], ...]  # each pulse's width, and the time from its start to the next
    bit_ticks: int
    widths: tuple[int, int]  # of a 0 and of a 1
    fixed_bits: int
    rolling_bits: int = 0  # which are new in each frame
    guard_ticks: int = 0
    tolerance: float = 0.05  # of the oscillator
    drift: float = 0.01  # either way, as the supply and the temperature wander

    @property
    def length_s(self) -> float:
        bits = self.fixed_bits + self.rolling_bits
        return (sum(ticks for _, ticks in self.preamble) + bits * self.bit_ticks) * self.tick_s

    @property
    def interval_s(self) -> float:
        return self.length_s + self.guard_ticks * self.tick_s

    def draw(self, interval_s: float, seed: int, batch: int) -> tuple[Floats, Floats]:
        unit, pulses = stream(seed, _CODE), len(self.preamble) + self.fixed_bits + self.rolling_bits
        frames, random = _BATCH // pulses, stream(seed, _BATCHES, batch)
        bits = np.hstack(
            [
                random.integers(2, size=(frames, self.rolling_bits)),
                np.tile(unit.integers(2, size=self.fixed_bits), (frames, 1)),
            ]
        )
        preamble_widths, preamble_ticks = np.array(self.preamble).T
        widths = np.hstack([np.tile(preamble_widths, (frames, 1)), np.array(self.widths)[bits]])
        ticks = np.append(preamble_ticks, np.full(bits.shape[1], float(self.bit_ticks)))
        ticks[-1] += (interval_s - self.length_s) / self.tick_s
        # Two slow swings, whose periods share no multiple.
        times_s = (batch * frames + np.arange(frames))[:, None] * interval_s
        swings = np.sin(2 * math.pi * (times_s / unit.uniform((3, 11), (7, 29)) + unit.random(2)))
        pace = 1 + self.tolerance * unit.uniform(-1, 1) + self.drift * swings.mean(axis=1, keepdims=True)
        return (widths * pace).ravel() * self.tick_s, (ticks * pace).ravel() * self.tick_s


class Transmission:
    """A `Timing` that runs from one keying on. The same seed gives the same bursts after each keying."""

    def __init__(
        self,
        rhythm: Rhythm,
        shape: Shape,
        seed: int,
        interval_s: float,
        keyed_s: float,
        turn: tuple[int, int] = (0, 1),
    ) -> None:
        self._rhythm, self._shape, self._seed, self._interval_s = rhythm, shape, seed, interval_s
        self._keyed_s, self._turn = keyed_s, turn
        # Only where each batch begins is kept: its time, and the time on before it.
        self._begins_s, self._on_before_s = [keyed_s + _START_UP_S], [0.0]
        self._batch = lru_cache(maxsize=64)(self._draw)
        self._gate = lru_cache(maxsize=2)(self._build)
        self._size = len(self._batch(0)[0])

    def share(self, turn: int, turns: int) -> "Transmission":
        """Every `turns`-th burst, from burst `turn` on."""
        return Transmission(
            self._rhythm, self._shape, self._seed, self._interval_s, self._keyed_s, (turn, turns)
        )

    def between(self, from_s: float, to_s: float) -> Gate:
        margin = _MARGIN * self._turn[1]
        first = max(self.begun(from_s) // margin - 1, 0) * margin
        return self._gate(first, min((self.begun(to_s) // margin + 2) * margin, first + _MOST_BURSTS))

    def idle_from_s(self, time_s: float) -> float:
        """This time, or the end of the burst that is under way at it."""
        if math.isinf(time_s) or not (begun := self.begun(time_s)):
            return time_s
        starts_s, lengths_s, _ = self.bursts(begun - 1, begun)
        return max(time_s, float(starts_s[0] + lengths_s[0]) + 2 * self._shape.ramp_s)

    def edges_s(self, until_s: float) -> Floats:
        """Those of every burst that has begun by then, a row each."""
        return self._shape.edges_s(*self.bursts(0, max(self.begun(until_s), 1))[:2])

    def _draw(self, batch: int) -> tuple[Floats, Floats, Floats]:
        lengths_s, intervals_s = self._rhythm.draw(self._interval_s, self._seed, batch)
        on_s = lengths_s + 2 * self._shape.ramp_s
        ends_s, totals_s = (
            self._begins_s[batch] + np.cumsum(intervals_s),
            self._on_before_s[batch] + np.cumsum(on_s),
        )
        if batch == len(self._begins_s) - 1:
            self._begins_s.append(float(ends_s[-1]))
            self._on_before_s.append(float(totals_s[-1]))
        return ends_s - intervals_s, lengths_s, totals_s - on_s

    def begun(self, time_s: float) -> int:
        """How many bursts have begun by this time."""
        while self._begins_s[-1] <= time_s:
            self._batch(len(self._begins_s) - 1)
        batch = max(bisect_right(self._begins_s, time_s) - 1, 0)
        return batch * self._size + int(np.searchsorted(self._batch(batch)[0], time_s, side="right"))

    def bursts(self, first: int, stop: int) -> list[Floats]:
        """The start of each, its length, and the time on before it."""
        batches = [self._batch(batch) for batch in range(first // self._size, (stop - 1) // self._size + 1)]
        skipped = first % self._size
        return [
            np.concatenate(column)[skipped : skipped + stop - first] for column in zip(*batches, strict=True)
        ]

    def _build(self, first: int, stop: int) -> Gate:
        starts_s, lengths_s, on_before_s = self.bursts(first, stop + 1)
        turn, turns = self._turn
        begins_s = float(starts_s[0]) if first else self._keyed_s
        own = slice(turn, -1, turns)
        return self._shape.gate(
            starts_s[own], lengths_s[own], begins_s, float(starts_s[-1]), float(on_before_s[0])
        )
