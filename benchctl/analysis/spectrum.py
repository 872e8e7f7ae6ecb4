"""What a swept trace shows: where the signal lies, how wide it is, and its power across the band."""

from dataclasses import dataclass
from math import erf, log, log10, pi, sqrt

import numpy as np

from benchctl.analysis.energy import powers_mw
from benchctl.captures.capture import Capture


@dataclass(frozen=True)
class Lobe:
    low_hz: float
    high_hz: float
    peak_dbm: float

    @property
    def center_hz(self) -> float:
        return (self.low_hz + self.high_hz) / 2

    @property
    def width_hz(self) -> float:
        return self.high_hz - self.low_hz

    def reach_hz(self, from_hz: float) -> float:
        return max(self.high_hz - from_hz, from_hz - self.low_hz)


def floor_dbm(capture: Capture) -> float:
    """The noise, provided that the signal leaves a tenth of the span free."""
    return float(np.percentile(capture.levels, 8))


def lobes(capture: Capture, above_dbm: float, joined_hz: float) -> list[Lobe]:
    """Runs of points above a level. A sweep draws a bursty signal as a comb, so near runs are joined."""
    above = np.flatnonzero(capture.levels >= above_dbm)
    x_hz = capture.x
    runs = np.split(above, np.flatnonzero(np.diff(x_hz[above]) > joined_hz + capture.x_step) + 1)
    return [Lobe(float(x_hz[run[0]]), float(x_hz[run[-1]]), float(capture.levels[run].max())) for run in runs]


def occupied(capture: Capture, down_db: float) -> Lobe:
    """Between the outermost points `down_db` under the peak, or as far down as the noise lets one see."""
    peak_dbm = float(capture.levels.max())
    above_dbm = max(peak_dbm - down_db, min(floor_dbm(capture) + 6, peak_dbm - 6))
    return lobes(capture, above_dbm, joined_hz=capture.x_stop - capture.x_start)[0]


def reaches_edge(capture: Capture, lobe: Lobe, within_hz: float) -> bool:
    return lobe.low_hz < capture.x_start + within_hz or lobe.high_hz > capture.x_stop - within_hz


def integrated_dbm(capture: Capture, noise_bandwidth_hz: float) -> float | None:
    """The mean power in an RMS trace (ANSI C63.10 11.9.2.2), less the noise that its two ends show.

    None where the noise is more than the signal.
    """
    points_mw = powers_mw(capture)
    end = max(len(points_mw) // 20, 1)
    noise_mw = min(float(points_mw[:end].mean()), float(points_mw[-end:].mean()))
    if points_mw.mean() < 2 * noise_mw:
        return None
    return 10 * log10(float((points_mw - noise_mw).sum()) * capture.x_step / noise_bandwidth_hz)


def filter_loss_db(bandwidth_hz: float, rbw_hz: float) -> float:
    """How much of a flat spectrum a Gaussian RBW filter, centred on it, keeps out."""
    half_width = sqrt(log(2)) * bandwidth_hz / rbw_hz
    return -10 * log10(sqrt(pi) * erf(half_width) / (2 * half_width))
