"""A radio's true figures, worked out from the bursts that it sends. Tests judge a measurement by them."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from benchctl_sims.analyzers.receiver import Receiver
from benchctl_sims.emission import Carrier
from benchctl_sims.gate import Gate
from benchctl_sims.levels import Floats, to_db, to_linear
from benchctl_sims.radios.catalogue import RADIOS
from benchctl_sims.scene import Signal

_LONG_RUN_S = 60.0
_WINDOW_S = 0.1
_STEADY = 1.1  # the most that a steady pattern's longest pulse or gap is of its shortest
_ON = 0.1  # a ramp counts as on within 10 dB of the top


@dataclass(frozen=True)
class Truth:
    """Powers are at the antenna port, before any droop. Both duties count leakage by its energy."""

    peak_dbm: float
    burst_average_dbm: float
    mean_duty: float
    duty: float  # a steady pattern's longest on time over its shortest period; otherwise the worst 100 ms
    longest_gap_s: float
    bandwidth_6db_hz: float
    bandwidth_20db_hz: float


def truth_of(signal: Signal, seed: int) -> Truth:
    """Over the first minute after keying, or until it times out. `seed` is the scene's."""
    if signal.radio is None:
        raise ValueError("only a radio from the catalogue knows its truth")
    radio = RADIOS[signal.radio]
    timing, levels = radio.timing(seed, signal.interval_s, 0.0), radio.shape.levels[:-1]
    edges_s = timing.edges_s(signal.times_out_s or max(_LONG_RUN_S, 3 * (signal.interval_s or 0)))
    on = np.flatnonzero(levels >= _ON * levels.max())
    starts_s, ends_s = edges_s[:, on[0]], edges_s[:, on[-1] + 1]
    on_s, gaps_s = ends_s - starts_s, starts_s[1:] - ends_s[:-1]

    leakage = to_linear(-(signal.leakage_db or math.inf))
    mean_level = float(np.sum(np.diff(edges_s)[:, on] * levels[on]) / on_s.sum())
    burst_average = (1 - leakage) * mean_level / levels.max() * radio.modulation().mean + leakage
    mean = on_s[:-1].sum() / (starts_s[-1] - starts_s[0]) if len(gaps_s) else on_s[0] / ends_s[0]
    worst = _steady_duty(on_s[:-1], gaps_s) or _worst_window(starts_s, ends_s)
    mean_duty, duty = (float(share + (1 - share) * leakage / burst_average) for share in (mean, worst))
    return Truth(
        signal.power_dbm,
        signal.power_dbm + to_db(burst_average),
        mean_duty,
        duty,
        float(gaps_s.max(initial=0)),
        *_bandwidths_hz(signal.radio),
    )


def _steady_duty(on_s: Floats, gaps_s: Floats) -> float | None:
    """Tries each number of pulses to a period, until the period no longer fits the window."""
    for pulses in range(1, len(on_s) // 2 + 1):
        ons_s, offs_s = (each[: len(on_s) // pulses * pulses].reshape(-1, pulses) for each in (on_s, gaps_s))
        periods_s = np.sum(ons_s + offs_s, axis=1)
        if periods_s.min() > _WINDOW_S:
            break
        if all(np.all(each.max(axis=0) <= _STEADY * each.min(axis=0)) for each in (ons_s, offs_s)):
            return min(float(ons_s.sum(axis=1).max() / periods_s.min()), 1.0)
    return None


def _worst_window(starts_s: Floats, ends_s: Floats) -> float:
    """The worst window can always be slid to begin with a burst."""
    totals_s = np.cumsum(ends_s - starts_s)
    before_s = totals_s - (ends_s - starts_s)
    edges_s, on_by_edge_s = np.ravel([starts_s, ends_s], "F"), np.ravel([before_s, totals_s], "F")
    return float(np.max(np.interp(starts_s + _WINDOW_S, edges_s, on_by_edge_s) - before_s) / _WINDOW_S)


@cache
def _bandwidths_hz(name: str) -> tuple[float, float]:
    """As ANSI C63.10 has them measured: peak, held, on an analyzer with no noise.

    The RBW is the first of 1, 3, 10 kHz and so on to reach 1 % of the width. For the 6 dB bandwidth of a
    signal of 500 kHz or more it is 100 kHz.
    """
    nominal_hz = RADIOS[name].modulation().bandwidth_hz
    rbw_hz = next(each for each in (1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 1e6) if each >= nominal_hz / 100)
    return _width_hz(name, 100e3 if nominal_hz >= 500e3 else rbw_hz, 6), _width_hz(name, rbw_hz, 20)


def _width_hz(name: str, rbw_hz: float, down_db: float) -> float:
    radio, points = RADIOS[name], 2001
    span_hz = 3 * radio.modulation().bandwidth_hz + 20 * rbw_hz
    # Each point watches for a second, and sees a burst begin and end.
    carrier = Carrier(0.0, 1.0, radio.modulation(), Gate.from_times((0.9, 0.1)), click_s=radio.click_s)
    receiver = Receiver(-span_hz / 2, span_hz, rbw_hz, 3 * rbw_hz, points - 1, points, "peak", 1e-30)
    trace = receiver.sweep_mw([carrier], np.ones(1), np.random.default_rng(0))[0]
    within = np.flatnonzero(trace >= trace.max() * to_linear(-down_db))
    return float(within[-1] - within[0]) * span_hz / (points - 1)
