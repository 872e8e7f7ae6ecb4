"""A carrier, and the arithmetic of its on and off times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def to_linear(level_db: float) -> float:
    return math.pow(10, level_db / 10)


def to_db(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio > 0 else -math.inf


class Bursts:
    """Pulses that repeat for ever. Each starts and ends within the period."""

    def __init__(self, starts_s: Floats, ends_s: Floats, period_s: float) -> None:
        self.starts_s, self.ends_s, self.period_s = starts_s, ends_s, period_s
        widths_s = ends_s - starts_s
        self.duty = float(widths_s.sum() / period_s)
        self.continuous = self.duty > 1 - 1e-12
        totals_s = np.cumsum(widths_s)
        self._edges_s = np.column_stack([starts_s, ends_s]).ravel()
        self._on_by_edge_s = np.column_stack([totals_s - widths_s, totals_s]).ravel()

    @classmethod
    def from_times(cls, on_off_s: Sequence[float]) -> Self:
        edges_s = np.cumsum([0.0, *(on_off_s or (1.0, 0.0))])
        return cls(edges_s[:-1:2], edges_s[1::2], float(edges_s[-1]))

    def share(self, turn: int, turns: int) -> "Bursts":
        """Every `turns`-th pulse, from pulse `turn` on."""
        periods = turns // math.gcd(turns, len(self.starts_s))
        shifts_s = self.period_s * np.arange(periods)[:, None]
        starts_s, ends_s = (
            (edges_s + shifts_s).ravel()[turn::turns] for edges_s in (self.starts_s, self.ends_s)
        )
        return Bursts(starts_s, ends_s, self.period_s * periods)

    def on_fraction(self, from_s: Floats, to_s: Floats) -> Floats:
        fraction = (self._on_until_s(to_s) - self._on_until_s(from_s)) / (to_s - from_s)
        # Rounding leaves crumbs, which would show 60 dB under a strong signal.
        return np.where(fraction < 1e-5 * self.duty, 0.0, np.minimum(fraction, 1.0))

    def _on_until_s(self, time_s: Floats) -> Floats:
        periods = np.floor(time_s / self.period_s)
        within_s = np.interp(time_s - periods * self.period_s, self._edges_s, self._on_by_edge_s)
        return np.asarray(periods * self._on_by_edge_s[-1] + within_s)

    def next_of(self, edges_s: Floats, after_s: float) -> float:
        """When the first of these edges comes round again."""
        return after_s + float(np.min((edges_s - after_s) % self.period_s, initial=math.inf))


class Envelope:
    """Bursts after a one-pole filter: 0 long after a pulse, 1 once it has settled within one."""

    def __init__(self, bursts: Bursts, time_constant_s: float) -> None:
        self._bursts, self._time_constant_s = bursts, time_constant_s
        self._edges_s = np.column_stack([bursts.starts_s, bursts.ends_s]).ravel()
        self._targets = np.resize([1.0, 0.0], len(self._edges_s))
        spans_s = np.diff(self._edges_s, append=self._edges_s[0] + bursts.period_s)
        decays = np.exp(-np.maximum(spans_s, 0) / time_constant_s)
        # A period maps the level x to from_rest + x·exp(-period/τ); the steady state is its fixed point.
        from_rest = self._follow(0.0, decays)[-1]
        self._levels = self._follow(from_rest / -math.expm1(-bursts.period_s / time_constant_s), decays)[:-1]
        self.troughs, self.crests = self._levels[::2], self._levels[1::2]

    def _follow(self, level: float, decays: Floats) -> Floats:
        levels = [level]
        for target, decay in zip(self._targets, decays, strict=True):
            levels.append(target + (levels[-1] - target) * decay)
        return np.array(levels)

    def at(self, time_s: Floats) -> Floats:
        return self._locate(time_s)[0]

    def highest(self, from_s: Floats, to_s: Floats) -> Floats:
        return self._extreme(np.maximum, from_s, to_s)

    def lowest(self, from_s: Floats, to_s: Floats) -> Floats:
        return self._extreme(np.minimum, from_s, to_s)

    def _locate(self, time_s: Floats) -> tuple[Floats, NDArray[np.int64], NDArray[np.int64]]:
        """The level, the last edge within the period, and how many edges have ever passed."""
        period_s, first_s = self._bursts.period_s, self._edges_s[0]
        periods = np.floor((time_s - first_s) / period_s)
        within_s = np.maximum(time_s - periods * period_s, first_s)
        edge = np.searchsorted(self._edges_s, within_s, side="right") - 1
        target = self._targets[edge]
        # The bound keeps exp() clear of subnormal numbers, which are slow.
        decay = np.exp(np.maximum((self._edges_s[edge] - within_s) / self._time_constant_s, -80))
        passed = periods.astype(np.int64) * len(self._edges_s) + edge
        return target + (self._levels[edge] - target) * decay, edge, passed

    def _extreme(self, pick: np.ufunc, from_s: Floats, to_s: Floats) -> Floats:
        """The level is monotonic between edges, so an extreme lies on one, or at an end of the interval."""
        first, edge, passed_before = self._locate(from_s)
        last, _, passed_after = self._locate(to_s)
        levels: Floats = pick(first, last)
        crossed = np.minimum(passed_after - passed_before, len(self._levels))
        if (most := int(crossed.max(initial=0))) > 0:
            runs = pick.accumulate(sliding_window_view(np.tile(self._levels, 2)[1:], most), axis=1)
            some = crossed > 0
            levels[some] = pick(levels[some], runs[edge[some], crossed[some] - 1])
        return levels


@dataclass(frozen=True)
class Carrier:
    frequency_hz: float
    peak_mw: float
    bandwidth_hz: float
    crest_factor_db: float
    bursts: Bursts

    @property
    def burst_average_mw(self) -> float:
        return self.peak_mw / to_linear(self.crest_factor_db)

    def crest_through_db(self, video_bandwidth_hz: float) -> float:
        """What is left of the crest factor when the video path is slower than the modulation."""
        return self.crest_factor_db * math.sqrt(
            video_bandwidth_hz / max(self.bandwidth_hz, video_bandwidth_hz)
        )
