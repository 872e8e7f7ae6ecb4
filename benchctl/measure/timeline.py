"""On time against time, with what the points leave in doubt, and the sums over it that a duty cycle needs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from benchctl.measure.bursts import Bursts, Floats

_FULL_SHARE = 0.9  # noise keeps a full point from reading exactly 1


@dataclass(frozen=True, eq=False)
class Timeline:
    """Pieces of on time, in order. Each starts somewhere from `earliest_s` to `latest_s`."""

    earliest_s: Floats
    latest_s: Floats
    lengths_s: Floats
    on_s: Floats  # what each counts for, which noise may take past its length
    duration_s: float

    @classmethod
    def of_shares(cls, shares: Floats, step_s: float) -> Self:
        """From the share of each point that was on."""
        lengths_s = np.clip(shares, 1e-6, 1 - 1e-6) * step_s
        early_s = np.arange(len(shares)) * step_s
        late_s = early_s + step_s - lengths_s
        # A part-filled point with a full one on one side only is that burst's edge, so its place is known.
        full = np.r_[False, shares > _FULL_SHARE, False]
        earliest_s = np.where(full[2:] & ~full[:-2], late_s, early_s)
        latest_s = np.where(full[:-2] & ~full[2:], early_s, late_s)
        return cls(earliest_s, latest_s, lengths_s, shares * step_s, len(shares) * step_s)

    @classmethod
    def of_bursts(cls, bursts: Bursts, trimmed_s: float = 0.0) -> Self:
        """With `trimmed_s` taken from each end of every burst."""
        lengths_s = np.maximum(bursts.lengths_s - 2 * trimmed_s, 1e-6 * bursts.step_s)
        starts_s = bursts.starts_s + (bursts.lengths_s - lengths_s) / 2
        return cls(starts_s, starts_s, lengths_s, lengths_s, bursts.duration_s)

    @cached_property
    def _totals_s(self) -> Floats:
        return np.repeat(np.r_[0.0, np.cumsum(self.on_s)], 2)[1:-1]

    def _until_s(self, times_s: Floats, starts_s: Floats) -> Floats:
        knots_s = np.column_stack((starts_s, starts_s + self.lengths_s)).ravel()
        return np.asarray(np.interp(times_s, knots_s, self._totals_s))

    def busiest(self, window_s: float, *, at_least: bool = False) -> tuple[float, float]:
        """The most on time that the busiest window can hold or, `at_least`, must hold; and its start."""
        opening_s, closing_s = (
            (self.earliest_s, self.latest_s) if at_least else (self.latest_s, self.earliest_s)
        )
        # Some busiest window opens where a piece starts, or closes where one ends.
        opens_s = opening_s
        if self.earliest_s is not self.latest_s:  # of bursts whose places are known, the first is enough
            opens_s = np.r_[opening_s, closing_s + self.lengths_s - window_s]
        on_s = self._until_s(opens_s + window_s, closing_s) - self._until_s(opens_s, opening_s)
        best = int(np.argmax(on_s.round(12)))
        return max(float(on_s[best]), 0.0), float(opens_s[best])

    def mean(self, period_s: float) -> float:
        """The share of the time that is on. The ends fade over a period, so the phase does not matter."""
        fade_s = max(min(period_s, self.duration_s - period_s), 0.0)
        opens_s, length_s = np.linspace(0, fade_s, 1001), self.duration_s - fade_s
        starts_s = (self.earliest_s + self.latest_s) / 2
        on_s = self._until_s(opens_s + length_s, starts_s) - self._until_s(opens_s, starts_s)
        return float(on_s.mean()) / length_s
