"""Whether what lies between the bursts is noise, or the transmitter at a lower level."""

import math

import numpy as np

from benchctl.analysis.bursts import Bursts
from benchctl.analysis.scatter import Levels, scatter_db
from benchctl.captures.capture import Capture, Settings
from benchctl.captures.units import TO_DBM
from benchctl.errors import Notice

NEVER_OFF = "never-off"

_NOISE_DBM_PER_HZ = -174.0 + 30.0 + 10.0  # thermal noise, a poor noise figure, and the peak detector
_CLEAR_DB = 10.0
_UNKNOWN_RBW_HZ, _UNKNOWN_ATTENUATION_DB = 10e6, 20.0
_QUIET_DBFS = -35.0  # under this, rounding can make noise look steady
_STEADY_DB = 0.2  # from point to point. Noise scatters by more, even through a peak detector
_NEGLIGIBLE = 0.02  # of the bursts' energy
_ENVELOPE_POINTS = 4096


def noise_ceiling_dbm(settings: Settings) -> float:
    """A level, as the trace shows it, that is well above any analyzer's noise at these settings."""
    attenuation_db = _UNKNOWN_ATTENUATION_DB if settings.attenuation_db is None else settings.attenuation_db
    noise_dbm = _NOISE_DBM_PER_HZ + 10 * math.log10(settings.rbw_hz or _UNKNOWN_RBW_HZ) + attenuation_db
    return noise_dbm + _CLEAR_DB + (settings.offset_db or 0.0)


def floor_doubt(capture: Capture, bursts: Bursts) -> Notice | None:
    """A floor is in doubt if it is too high for noise, and holds energy that the duty would leave out."""
    off = capture.envelope.read(*_silence(bursts)) if capture.envelope else _off_levels(capture, bursts)
    if len(off) < 2:
        return None
    on_share = float((bursts.stops_s - bursts.starts_s).sum()) / bursts.duration_s
    off_share = (1 - on_share) * float(np.mean(10 ** ((off - capture.levels.max()) / 10)))
    if off_share < _NEGLIGIBLE * on_share:
        return None
    level = float(np.quantile(off, 0.9))
    steady = 0 < scatter_db(off) < _STEADY_DB  # with no scatter at all, it is the bottom of the screen
    if capture.envelope:
        high = steady and level > _QUIET_DBFS and capture.envelope.dc_share(*_silence(bursts)) < 0.5
    else:
        high = level + TO_DBM.get(capture.unit, -math.inf) > noise_ceiling_dbm(capture.settings)
    if not high:
        return None
    seen = f"Between the bursts the level reaches {level:.0f} {capture.unit}"
    mend = "Check that it stays when the transmitter is off."
    if steady:
        cause = "too high and too steady for noise, so the transmitter is taken to stay on: a duty of 100 %"
        return Notice(NEVER_OFF, f"{seen}, {cause}. If it is noise, lower the attenuation or raise the VBW.")
    return Notice("high-floor", f"{seen}, which is high for noise, and counts as off. {mend}")


def _silence(bursts: Bursts) -> tuple[int, int]:
    """The first point and the count of some points in the middle of the longest gap."""
    opens_s, closes_s = np.r_[0.0, bursts.stops_s], np.r_[bursts.starts_s, bursts.duration_s]
    longest = np.argmax(closes_s - opens_s)
    points = round((closes_s[longest] - opens_s[longest]) / bursts.step_s)
    count = min(points, _ENVELOPE_POINTS)
    return round(opens_s[longest] / bursts.step_s) + (points - count) // 2, count


def _off_levels(capture: Capture, bursts: Bursts) -> Levels:
    times_s = capture.x - capture.x_start + bursts.step_s * 1e-3
    inside = np.searchsorted(bursts.starts_s, times_s) > np.searchsorted(bursts.stops_s, times_s)
    return capture.levels[~inside]
