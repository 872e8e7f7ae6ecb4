"""Zero span, ever closer: a capture for the period, one for the on time, and energy if points run out."""

from math import ceil

from benchctl.analysis import energy
from benchctl.analysis.duty import repeats_within
from benchctl.analysis.pattern import Repeat, longest_silence_s
from benchctl.analysis.shots import Shot
from benchctl.analysis.timing import best_level, by_energy, is_conclusive
from benchctl.analysis.views import by_peak, is_dense, zero_span_peak_dbm
from benchctl.bench.probe import Probe
from benchctl.bench.steps.find import WATCH_POINTS
from benchctl.captures.capture import Capture
from benchctl.quantities import mw_to_dbm
from benchctl_drivers import NoTrigger, Unsupported

_PERIOD_POINTS = 20_001
# ANSI C63.10 11.6 asks for more than 100 points in a burst.
_POINTS_IN_PULSE = 400
_FINEST_STEP_S = 1e-6
_MOST_ZOOMS = 3
_LEAST_LEVEL_POINTS = 8001
_MOST_LEVEL_CAPTURES = 200
# A noise-like burst scatters, so its level takes several captures.
_LEVEL_ERROR, _MOST_LEVEL_HITS = 0.004, 30
_TILED_WATCHES = 3
_WATCHES_IN_A_LONG_RUN = 50


def duty(probe: Probe) -> None:
    if probe.shots.of("period", "on-time", "energy", "tile"):
        return  # the power step has needed it already
    window_s = probe.request.window_s
    _show_period(probe)
    _show_on_time(probe)
    if is_conclusive(probe.shots, window_s):
        return
    try:
        _take_energy(probe)
    except Unsupported as error:
        probe.rack.wiring.log("analyzer", f"! {error}")
    if by_energy(probe.shots, window_s) is None:
        _tile(probe)


def long_run(probe: Probe) -> None:
    """For an average of a pattern whose period is lost between the points."""
    duration_s = _WATCHES_IN_A_LONG_RUN * probe.shots.of("watch")[0].capture.x_stop
    rms = probe.zero_span("fraction", duration_s, WATCH_POINTS, detector="rms")
    if best_level(probe.shots, rms) is None:
        _take_burst_level(probe, rms)


def _show_period(probe: Probe) -> None:
    watch, window_s = probe.watch, probe.request.window_s
    repeat = _search(probe) if is_dense(watch) else watch.repeat
    if repeat is None or not repeats_within(repeat, window_s):
        return
    # Pulses that looked alike from afar may differ, which makes the period longer.
    for periods in (5.3, 8.3, 17.3, 40.3):
        if periods * repeat.period_s >= watch.bursts.duration_s:
            return
        closer = probe.zero_span("period", periods * repeat.period_s, _PERIOD_POINTS).repeat
        if closer and closer.periods > 1 and not closer.jitter:
            return


def _search(probe: Probe) -> Repeat | None:
    """Shorter and shorter sweeps, for gaps that the watch's points hide."""
    duration_s = 3.4 * probe.request.window_s
    while True:
        shot = probe.zero_span("period", duration_s, _PERIOD_POINTS)
        if shot.repeat and not is_dense(shot):
            return shot.repeat
        if shot.bursts.step_s < 2 * _FINEST_STEP_S or shot.bursts.duration_s > 2 * duration_s:
            return None
        duration_s /= 4


def _show_on_time(probe: Probe) -> None:
    watch, window_s = probe.watch, probe.request.window_s
    level_dbm = max(watch.bursts.threshold or watch.peak_dbm - 10, watch.peak_dbm - 10)
    last_s = float("inf")
    for _ in range(_MOST_ZOOMS):
        repeat = by_peak(probe.shots, window_s).repeat
        if repeat is None:
            break
        train_s = repeat.train.stop_s - repeat.train.start_s
        gap_s = max(repeat.period_s - train_s, 0.0)
        duration_s = 1.3 * train_s
        if duration_s > 0.9 * gap_s:  # the trigger could fall anywhere in the train, so take a whole period
            if not repeats_within(repeat, window_s):
                break
            duration_s = 1.15 * repeat.period_s
        if duration_s > last_s / 2:
            break
        points = (
            max(ceil(_POINTS_IN_PULSE * repeat.train.pulses * duration_s / repeat.on_s / 1000), 1) * 1000 + 1
        )
        before_s = min(duration_s / 10, gap_s / 2, 0.1)
        try:
            for _ in range(2):  # once in a while the trigger falls inside the train
                probe.zero_span("on-time", duration_s, points, trigger=(level_dbm, before_s))
        except (NoTrigger, Unsupported) as error:
            probe.rack.wiring.log("analyzer", f"! {error}")
            break
        last_s = duration_s
    if probe.shots.of("on-time"):
        probe.screenshot("on-time")


def _take_energy(probe: Probe) -> None:
    window_s = probe.request.window_s
    duration_s = probe.shots.last("watch").bursts.duration_s
    if repeat := by_peak(probe.shots, window_s).repeat:
        first_s = probe.shots.of("watch")[0].bursts.duration_s
        duration_s = min(duration_s, max(first_s, 1.02 * repeat.period_s + 1.5 * window_s))
    _take_burst_level(probe, probe.zero_span("energy", duration_s, WATCH_POINTS, detector="rms"))


def _take_burst_level(probe: Probe, rms: Shot) -> None:
    """In free run, since not every family triggers on an RMS trace: repeat until a burst falls inside."""
    seen = [shot for shot in probe.shots.of("watch", "period", "on-time") if len(shot.bursts)]
    finest = min(seen, key=lambda shot: shot.bursts.step_s).bursts
    pulse_s = float((finest.stops_s - finest.starts_s).max())
    peak_dbm = zero_span_peak_dbm(probe.shots)
    step_s = min(pulse_s / 12, rms.capture.x_step)
    hits: list[Capture] = []
    for _ in range(_MOST_LEVEL_CAPTURES):
        wanted = ceil((longest_silence_s(probe.watch.bursts) + 3 * pulse_s) / step_s / 1000) * 1000 + 1
        points = min(max(wanted, _LEAST_LEVEL_POINTS), WATCH_POINTS, probe.limits.max_points)
        shot = probe.zero_span("level", step_s * (points - 1), points, detector="rms")
        if shot.peak_dbm < peak_dbm - energy.MOST_CREST_DB and step_s < pulse_s / 4:
            continue
        hits.append(shot.capture)
        level = energy.burst_level(hits, peak_dbm)
        # Under the peak, it is either a crest factor or pulses finer than the points. Closer tells which.
        if level and (mw_to_dbm(level.power_mw) > peak_dbm - 0.3 or step_s <= max(25e-6, pulse_s / 100)):
            if level.own_error <= _LEVEL_ERROR or len(hits) == _MOST_LEVEL_HITS:
                return
        elif step_s < _FINEST_STEP_S:
            return
        else:
            step_s, hits = step_s / 3, []


def _tile(probe: Probe) -> None:
    window_s = probe.request.window_s
    closest = by_peak(probe.shots, window_s)
    if closest.repeat and closest.reading.basis == "period":
        duration_s = max(1.2 * window_s, 3.4 * closest.repeat.period_s)
        for _ in range(ceil(_TILED_WATCHES * probe.watch.bursts.duration_s / duration_s)):
            probe.zero_span("tile", duration_s, WATCH_POINTS)
