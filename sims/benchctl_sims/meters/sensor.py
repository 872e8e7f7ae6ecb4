"""What a power sensor sees: all the power on its cable, at whatever frequency."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchctl_sims.emission import Carrier
from benchctl_sims.levels import Floats, to_linear
from benchctl_sims.modulation import Path

_DROOP_DB_PER_HZ = 0.15e-9  # which the calibration factor makes up for
_TRIGGER = Path("peak", vbw_hz=30e6)
_DROPOUT_S = 1e-6  # the shortest burst
_ON_TUNE = np.zeros(1)


@dataclass(frozen=True)
class Sensor:
    name: str
    min_frequency_hz: float
    max_frequency_hz: float
    max_dbm: float
    noise_mw: float  # one standard deviation, of an average over 1 s
    drift_mw: float  # the zero offset until it is zeroed
    zero_time_s: float
    video_bandwidth_hz: float = 0.0  # 0: it has no peak path
    peak_noise_mw: float = 0.0  # what noise adds to a peak, at the full video bandwidth
    zeroes_with_rf_on: bool = False  # it has a switch that isolates the input
    knows_calibration: bool = True

    def detected(self, carriers: Sequence[Carrier]) -> list[Carrier]:
        """The carriers as the diodes respond to them."""
        return [replace(carrier, peak_mw=self._response_mw(carrier)) for carrier in carriers]

    def _response_mw(self, carrier: Carrier) -> float:
        frequency_hz = carrier.frequency_hz
        in_band = min(frequency_hz / self.min_frequency_hz, self.max_frequency_hz / frequency_hz, 1.0) ** 2
        excess = max(carrier.peak_mw / to_linear(self.max_dbm), 1.0)
        return carrier.peak_mw * in_band * efficiency(frequency_hz) / math.sqrt(excess)

    def overloaded_by(self, carriers: Sequence[Carrier]) -> bool:
        return any(carrier.peak_mw > to_linear(self.max_dbm) * 1.001 for carrier in carriers)


def efficiency(frequency_hz: float) -> float:
    return to_linear(-_DROOP_DB_PER_HZ * min(frequency_hz, 18e9))


def average_mw(
    carriers: Sequence[Carrier], from_s: Floats, to_s: Floats, random: np.random.Generator
) -> float:
    """The mean over all the windows."""
    return float(np.mean(averages_mw(carriers, from_s, to_s, random)))


def averages_mw(
    carriers: Sequence[Carrier], from_s: Floats, to_s: Floats, random: np.random.Generator
) -> Floats:
    """The mean over each window."""
    total_mw = np.zeros_like(from_s)
    for carrier in carriers:
        stretch = carrier.during(from_s[0], to_s[-1])
        clock_s = stretch.clock_s(from_s), stretch.clock_s(to_s)
        on_mw = carrier.burst_mw * carrier.modulation.detect(Path("rms"), _ON_TUNE, *clock_s, random)
        leakage_mw = carrier.leakage_mw * stretch.alive_share(from_s, to_s)
        means_mw = on_mw * stretch.mean_level(from_s, to_s) + leakage_mw
        total_mw += means_mw * carrier.warmth((from_s + to_s) / 2)
    return total_mw


def peak_mw(
    carriers: Sequence[Carrier],
    from_s: Floats,
    to_s: Floats,
    video_bandwidth_hz: float,
    random: np.random.Generator,
) -> float:
    """The mean of the windows' peaks, so that a window with no burst in it pulls the reading down."""
    peaks_mw, path = np.zeros_like(from_s), Path("peak", vbw_hz=video_bandwidth_hz)
    for carrier in carriers:
        stretch = carrier.during(from_s[0], to_s[-1])
        clock_s = stretch.clock_s(from_s), stretch.clock_s(to_s)
        on_mw = carrier.burst_mw * carrier.modulation.detect(path, _ON_TUNE, *clock_s, random)
        gate = stretch.envelope(path).extreme(np.maximum, stretch.alive_s(from_s), stretch.alive_s(to_s))
        seen_mw = (on_mw * gate + carrier.leakage_mw) * carrier.warmth(from_s) * (from_s < carrier.stops_s)
        peaks_mw = np.maximum(peaks_mw, seen_mw)
    return float(peaks_mw.mean())


def next_burst_s(carriers: Sequence[Carrier], level_mw: float, after_s: float) -> tuple[float, float]:
    """The start and end of the next burst that crosses the level; inf where none does."""
    return min((_next_burst_s(each, level_mw, after_s) for each in carriers), default=(math.inf, math.inf))


def _next_burst_s(carrier: Carrier, level_mw: float, after_s: float) -> tuple[float, float]:
    level = (level_mw / float(carrier.warmth(np.array(after_s))) - carrier.leakage_mw) / carrier.burst_mw
    stretch, gate_level = carrier.during(after_s, after_s), level / carrier.modulation.top(_TRIGGER, 0.0)
    rise_s = stretch.crossing_s(_TRIGGER, 0.0, level, gate_level, True, after_s)
    if math.isinf(rise_s):
        return math.inf, math.inf
    if stretch.gate.continuous:
        fall_s = stretch.crossing_s(_TRIGGER, 0.0, level, gate_level, False, rise_s)
    else:  # a sensor rides through the dips of a modulation
        fall_s = stretch.envelope(_TRIGGER).crossing_s(gate_level, False, rise_s + 1e-9)
    return rise_s, max(min(fall_s, carrier.stops_s), rise_s + _DROPOUT_S)
