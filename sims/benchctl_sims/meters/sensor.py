"""What a power sensor sees: all the power on its cable, at whatever frequency."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchctl_sims.emission import Carrier, Envelope, Floats, to_linear

_DROOP_DB_PER_HZ = 0.15e-9  # which the calibration factor makes up for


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


def average_mw(carriers: Sequence[Carrier], from_s: Floats, to_s: Floats) -> float:
    """The mean over all the windows."""
    return sum(
        float(each.burst_average_mw * each.bursts.on_fraction(from_s, to_s).mean()) for each in carriers
    )


def peak_mw(carriers: Sequence[Carrier], from_s: Floats, to_s: Floats, video_bandwidth_hz: float) -> float:
    """The mean of the windows' peaks, so that a window with no burst in it pulls the reading down."""
    peaks_mw = np.zeros_like(from_s)
    for carrier in carriers:
        top_mw = carrier.burst_average_mw * to_linear(carrier.crest_through_db(video_bandwidth_hz))
        envelope = Envelope(carrier.bursts, 1 / (2 * math.pi * video_bandwidth_hz))
        peaks_mw = np.maximum(peaks_mw, top_mw * envelope.highest(from_s, to_s))
    return float(peaks_mw.mean())


def next_burst_s(carriers: Sequence[Carrier], level_mw: float, after_s: float) -> tuple[float, float]:
    """The start and end of the next burst that crosses the level; inf where none does."""
    bursts_s = [(math.inf, math.inf)]
    for carrier in carriers:
        bursts = carrier.bursts
        if carrier.peak_mw <= level_mw:
            continue
        if not bursts.continuous:
            start_s = bursts.next_of(bursts.starts_s, after_s)
            bursts_s.append((start_s, bursts.next_of(bursts.ends_s, start_s + 1e-9)))
        elif level_mw > carrier.peak_mw / to_linear(2 * carrier.crest_factor_db):
            bursts_s.append((after_s, after_s + 1e-6))  # the modulation crosses it
    return min(bursts_s)
