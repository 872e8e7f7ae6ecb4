"""Range from a safe level, then watch the channel for long enough to see all that it does."""

from benchctl.analysis.duty import longest_is_cut
from benchctl.analysis.pattern import longest_silence_s
from benchctl.analysis.shots import Shot
from benchctl.bench import safety
from benchctl.bench.probe import RANGE_STEP_DB, Probe

WATCH_POINTS = 40_001
# Ranging for this level puts in 30 dB, which every family needs to take its rated input.
_SAFE_START_DBM = 10.0
_GLANCE_S = 0.12
_LONGER = 3.0
# With gaps of fewer points than this, a longer watch would only blur them.
_CLEAR_GAP_STEPS = 10


def find(probe: Probe) -> None:
    settings, rbw_hz = probe.request.sequence.find, probe.limits.rbws_hz[-1]
    watch_s = max(settings.watch_s, 3 * probe.request.window_s)

    probe.range_for(_SAFE_START_DBM)
    if probe.declared_dbm is not None:
        expected_dbm = probe.declared_dbm - probe.request.losses.analyzer_db
        probe.range_for(max(expected_dbm, _SAFE_START_DBM))
        if expected_dbm > _SAFE_START_DBM:
            probe.least_attenuation_db = RANGE_STEP_DB
    look = probe.zero_span("range", _GLANCE_S, 1001, rbw_hz=rbw_hz)
    if not len(look.bursts):  # before the attenuator comes out, wait for a rare burst
        look = probe.zero_span("range", watch_s, 1001, rbw_hz=rbw_hz)
    probe.range_for(look.peak_dbm)
    watch(probe, watch_s, rbw_hz)


def watch(probe: Probe, watch_s: float, rbw_hz: float) -> None:
    """Watch for longer while that may show what is still missing."""
    longest_s = probe.request.sequence.find.longest_watch_s
    first_s = watch_s
    while True:
        attenuation_db = probe.attenuation_db
        shot = probe.zero_span("watch", watch_s, WATCH_POINTS, rbw_hz=rbw_hz)
        safety.check_measured(probe.rack, probe.request.losses, shot)
        probe.range_for(shot.peak_dbm)
        if probe.attenuation_db < attenuation_db - RANGE_STEP_DB:
            continue  # it was ranged on noise, and may have missed a weak signal
        if watch_s >= longest_s or not _wants_longer(shot, is_first=watch_s == first_s):
            return
        watch_s = min(_LONGER * watch_s, longest_s)


def _wants_longer(shot: Shot, *, is_first: bool) -> bool:
    bursts = shot.bursts
    if not len(bursts) or (shot.repeat and not shot.repeat.jitter and shot.repeat.periods > 1):
        return False
    silence_s = longest_silence_s(bursts)
    if silence_s < _CLEAR_GAP_STEPS * bursts.step_s:
        return False
    return is_first or silence_s > bursts.duration_s / _LONGER or (not shot.repeat and longest_is_cut(bursts))
