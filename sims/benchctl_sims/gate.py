"""When a transmitter is on and how strongly: a staircase of power, and that staircase behind a filter."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from benchctl_sims.levels import Floats, Indices, extremes

_SETTLED = 1e-9  # what may be left of an earlier step


class Timing(Protocol):
    def between(self, from_s: float, to_s: float) -> "Gate":
        """A gate that is right over this time, and some bursts beyond it."""


class Gate:
    """Steps of power that repeat after `period_s`. The level is 0 between bursts, and 1 once settled in one.

    `on_before_s` is the time that the transmitter had been on before the first edge.
    """

    def __init__(self, edges_s: Floats, levels: Floats, period_s: float, on_before_s: float = 0.0) -> None:
        self.edges_s, self.levels, self.period_s = edges_s, levels, period_s
        self._on_before_s = on_before_s
        self._bounds_s = np.append(edges_s, edges_s[0] + period_s)
        self.spans_s = np.maximum(np.diff(self._bounds_s), 0)
        self._on_s = _running_sum(self.spans_s * (levels > 0))
        self.duty = float(self._on_s[-1] / period_s)
        self.continuous = self.duty > 1 - 1e-12

    @classmethod
    def from_times(cls, on_off_s: Sequence[float]) -> Self:
        edges_s = np.cumsum([0.0, *(on_off_s or (1.0, 0.0))])
        return cls(edges_s[:-1], np.resize([1.0, 0.0], len(edges_s) - 1), float(edges_s[-1]))

    def between(self, from_s: float, to_s: float) -> Self:
        return self

    def share(self, turn: int, turns: int) -> "Gate":
        """Every `turns`-th burst, from burst `turn` on, of a gate of plain on and off times."""
        periods = turns // math.gcd(turns, len(self.edges_s) // 2)
        edges_s = self.edges_s + self.period_s * np.arange(periods)[:, None]
        edges_s = edges_s.reshape(-1, 2)[turn::turns].ravel()
        return Gate(edges_s, np.resize([1.0, 0.0], len(edges_s)), self.period_s * periods)

    def on_until_s(self, time_s: Floats) -> Floats:
        """The time on so far, which is the clock of the modulation."""
        return self._on_before_s + self._total(self._on_s, time_s)

    def energy_s(self, from_s: Floats, to_s: Floats) -> Floats:
        return self._total(self._energy_s, to_s) - self._total(self._energy_s, from_s)

    def switchings(self, from_s: Floats, to_s: Floats) -> Floats:
        """How often the transmitter goes on or off."""
        (before, first, _), (after, last, _) = self.locate(from_s), self.locate(to_s)
        return np.asarray(
            (after - before) * self._switched[-1] + self._switched[last] - self._switched[first]
        )

    def bursts_s(self, from_s: float, to_s: float) -> tuple[Floats, Floats]:
        """When each burst begins and ends, in the periods that these times touch, up to a million or so."""
        changes = np.diff((self.levels > 0).astype(int), prepend=0, append=0)
        begins_s, ends_s = self._bounds_s[changes > 0], self._bounds_s[changes < 0]
        first, last = self._fold(np.array([from_s, to_s]))[0]
        periods_s = self.period_s * np.arange(first, min(last, first + 1e6 // (len(ends_s) + 1)) + 1)[:, None]
        return (periods_s + begins_s).ravel(), (periods_s + ends_s).ravel()

    def locate(self, time_s: Floats) -> tuple[Floats, Indices, Floats]:
        """The whole periods that have passed, the step, and the time within the first period."""
        periods, within_s = self._fold(time_s)
        return periods, np.searchsorted(self.edges_s, within_s, side="right") - 1, within_s

    @cached_property
    def _energy_s(self) -> Floats:
        return _running_sum(self.spans_s * self.levels)

    @cached_property
    def _switched(self) -> Floats:
        on = self.levels > 0
        return np.cumsum(on != np.roll(on, 1), dtype=float)

    def _fold(self, time_s: Floats) -> tuple[Floats, Floats]:
        periods = np.floor((time_s - self.edges_s[0]) / self.period_s)
        return periods, np.maximum(time_s - periods * self.period_s, self.edges_s[0])

    def _total(self, totals: Floats, time_s: Floats) -> Floats:
        periods, within_s = self._fold(time_s)
        return np.asarray(periods * totals[-1] + np.interp(within_s, self._bounds_s, totals))


def _running_sum(values: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(values)])


class Envelope:
    """A gate behind a one-pole filter, which acts on its level to the power of `exponent`.

    That is 1 for power and 0.5 for voltage. With 0 the filter sees only on and off.
    """

    def __init__(self, gate: Gate, time_constant_s: float, exponent: float) -> None:
        self._gate, self._time_constant_s = gate, time_constant_s
        self.tail_s = -math.log(_SETTLED) * time_constant_s  # how long it outlasts a burst
        self._targets = gate.levels**exponent * (gate.levels > 0)
        # A step maps the level x to kept·x + added. Each doubling joins twice as many steps into one map.
        kept = self._decay(gate.spans_s)
        added, size = self._targets * (1 - kept), 1
        while size < len(kept) and kept[size:].max() > _SETTLED:
            added[size:] += kept[size:] * added[:-size]
            kept[size:] = np.maximum(kept[size:] * kept[:-size], 1e-40)
            size *= 2
        steady = added[-1] / -math.expm1(-gate.period_s / time_constant_s)  # the fixed point of a period
        self._levels = np.roll(added + kept * steady, 1)  # at each edge

    def at(self, time_s: Floats) -> Floats:
        return self._locate(time_s)[0]

    def extreme(self, pick: np.ufunc, from_s: Floats, to_s: Floats) -> Floats:
        """The level is monotonic between edges, so an extreme lies on one, or at an end of the interval."""
        first, step, passed_before = self._locate(from_s)
        last, _, passed_after = self._locate(to_s)
        levels: Floats = pick(first, last)
        crossed = np.minimum(passed_after - passed_before, len(self._levels))
        some = crossed > 0
        levels[some] = pick(levels[some], extremes(pick, self._twice, step[some] + 1, crossed[some]))
        return levels

    def crossing_s(self, level: float, rising: bool, after_s: float) -> float:
        """The next edge that takes the envelope through the level; inf where none does."""
        above = self._twice[: len(self._levels) + 1] > level
        edges_s = self._gate.edges_s[(above[1:] == rising) & (above[:-1] != rising)]
        return after_s + float(np.min((edges_s - after_s) % self._gate.period_s, initial=math.inf))

    @cached_property
    def _twice(self) -> Floats:
        return np.tile(self._levels, 2)

    def _decay(self, time_s: Floats) -> Floats:
        # The bound keeps exp() clear of subnormal numbers, which are slow.
        return np.exp(np.maximum(time_s / -self._time_constant_s, -80))

    def _locate(self, time_s: Floats) -> tuple[Floats, Indices, Indices]:
        """The level, the step within the period, and how many edges have ever passed."""
        periods, step, within_s = self._gate.locate(time_s)
        target, decay = self._targets[step], self._decay(within_s - self._gate.edges_s[step])
        passed = periods.astype(np.int64) * len(self._levels) + step
        return target + (self._levels[step] - target) * decay, step, passed
