"""Dwell time: the most that a hopper spends on one channel in any window, from a watch of two windows.

A watch of a minute has points that are longer than a packet, so a peak detector would count each many
times over. An RMS point holds the energy that came, and that over the level inside a burst is a time.
"""

from dataclasses import replace
from math import ceil, sqrt

import numpy as np

from benchctl.captures.capture import Capture
from benchctl.measure import hopping, on_time, runs, validity
from benchctl.measure.bursts import EDGE_POINTS, Bursts, strong_bursts
from benchctl.measure.clauses import port_clause
from benchctl.measure.method import Captures, Incomplete, Limits, Method, Request, Sweep, rbw_of
from benchctl.measure.occupied import read_20db
from benchctl.measure.on_time import BurstLevel
from benchctl.measure.scan import names
from benchctl.measure.threshold import ON_DB
from benchctl.measure.timeline import Timeline
from benchctl.measure.watch import NOISE_S, WATCH_POINTS, away_from_channel
from benchctl.quantities import format_frequency, format_time, from_db
from benchctl.result import Markers, Measurement, Reading, Shortfall

_WINDOWS = 2  # a channel may be visited once in most windows, and twice in some
_RBW_SHARE = 0.29  # of the spacing: narrow enough that the neighbours add under 1 %
_FIRST_LOOK_S, _LONGER, _MOST_LOOKS = 0.005, 8, 12
_TRIGGER_DB = 3.0  # under the channel's own top, which a neighbour does not reach
_POINTS_IN_BURST = 6
_LEVEL_ERROR, _MOST_LEVEL_SWEEPS = 0.007, 80
_NEIGHBOURS = 0.02  # the most of the energy on a channel that may be its neighbours'
_LEAST_EDGE_ERROR = 0.1  # of a point
_LEVEL_SWEEP_S = 2.0


def _window_s(captures: Captures, request: Request) -> float:
    count = len(hopping.channels_hz(captures, request))
    return request.aims.dwell_window_s(count, read_20db(captures, request).lower)


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    if {"hop-burst", "dwell"} & limits.refused:
        raise Incomplete(
            "The analyzer's video trigger never came, or it has no RMS detector that averages power."
        )
    center_hz, window_s = hopping.nearest_channel_hz(captures, request), _window_s(captures, request)
    apart_hz, width_hz = hopping.separation_hz(captures, request)[0], read_20db(captures, request).value * 1e3

    if _burst(captures) is None:
        looks, duration_s = captures.of("hop-burst"), _FIRST_LOOK_S
        if looks:
            duration_s = looks[-1].x_stop * (1 if _ended(looks[-1]) else _LONGER)
        if len(looks) < _MOST_LOOKS and duration_s < _LONGER * window_s:
            # Through a narrow RBW, a chirp or a wide FSK would seem to be many short bursts.
            near = (
                each.levels[np.abs(each.x - center_hz) < width_hz / 3] for each in captures.of("hop-channels")
            )
            top_dbm = max(float(levels.max(initial=-np.inf)) for levels in near)
            return Sweep(
                "hop-burst",
                duration_s,
                limits.rbw_at_least(0.7 * width_hz),
                center_hz=center_hz,
                trigger_dbm=top_dbm - _TRIGGER_DB,
                pretrigger_s=duration_s / 20,
                trigger_wait_s=_WINDOWS * window_s,
            )
    rbw_hz = limits.rbw_at_least(_RBW_SHARE * min(apart_hz, 3 * width_hz))
    rms = Sweep("dwell", 1.001 * _WINDOWS * window_s, rbw_hz, WATCH_POINTS, center_hz, detector="rms")
    if not captures.of("dwell"):
        return rms
    if not captures.of("dwell-noise"):
        return away_from_channel(
            replace(rms, purpose="dwell-noise", duration_s=NOISE_S, points=1001), request
        )
    level, step_s = _level(captures), _level_step_s(captures)
    is_known = level is not None and level.error <= _LEVEL_ERROR
    if (
        is_known
        or step_s >= captures.last("dwell").x_step
        or len(captures.of("dwell-level")) >= _MOST_LEVEL_SWEEPS
    ):
        return None
    points = min(ceil(_LEVEL_SWEEP_S / step_s), limits.max_points, WATCH_POINTS)
    return replace(rms, purpose="dwell-level", duration_s=step_s * (points - 1), points=points)


def _burst(captures: Captures) -> tuple[Capture, float, float] | None:
    """The closest look that shows a whole burst, with that burst's start and stop.

    A trigger may come inside a burst, and not every analyzer can show the time before it. So a burst
    that is on as its look begins counts only if another look shows one as long.
    """
    looks = sorted(captures.of("hop-burst"), key=lambda look: look.x_step)
    seen = [(look, *ends_s) for look in looks if (ends_s := _ended(look))]
    for look, start_s, stop_s in seen:
        alike = [
            each
            for each, start, stop in seen
            if abs(stop - start - stop_s + start_s) <= EDGE_POINTS * each.x_step
        ]
        if start_s > 0 or len(alike) > 1:
            return look, start_s, stop_s
    return None


def _ended(look: Capture) -> tuple[float, float] | None:
    """The start and stop of the longest burst that ends within a look. One that starts in it wins a tie."""
    bursts = strong_bursts(look)
    if not len(ended := np.flatnonzero(bursts.stops_s < bursts.duration_s - bursts.step_s)):
        return None
    at = ended[np.argmax((bursts.lengths_s + bursts.blur_s * (bursts.starts_s > 0))[ended])]
    return float(bursts.starts_s[at]), float(bursts.stops_s[at])


def _level_step_s(captures: Captures) -> float:
    _, start_s, stop_s = _burst(captures) or (None, 0.0, captures.last("dwell").x_stop)
    return (stop_s - start_s) / _POINTS_IN_BURST


def _level(captures: Captures) -> BurstLevel | None:
    """The mean power inside a burst: from the watch if its points are short enough, or from closer ones."""
    watch, sweeps = captures.last("dwell"), tuple(captures.of("dwell-level"))
    if (points := int(_level_step_s(captures) / watch.x_step)) >= 1:
        # Points that are a good part of a burst long take in whole symbols.
        points = max(points // 2, 1)
        means_mw = watch.powers[: len(watch.levels) // points * points].reshape(-1, points).mean(axis=1)
        sweeps = (
            replace(
                watch, levels=10 * np.log10(means_mw), x_stop=watch.x_step * points * (len(means_mw) - 1)
            ),
        )
    return on_time.burst_level(sweeps, watch.peak) if sweeps else None


def _by_energy(captures: Captures, window_s: float) -> tuple[Timeline, float, float]:
    """When it was on the channel, and the least and the most that the busiest window can hold."""
    watch, noise = captures.last("dwell"), captures.of("dwell-noise")
    if not noise or (level := _level(captures)) is None:
        raise Incomplete(
            "No sweep showed the level inside a burst. Use longer packets, or more sweep points."
        )
    noise_mw = float(noise[-1].powers.mean()) * from_db(validity.scaled_db(noise[-1], watch))
    seen = on_time.by_energy(watch, level, noise_mw)
    least_s, most_s = seen.at_least(window_s) * window_s, seen.at_most(window_s) * window_s
    if whole_mw := _whole_burst_mw(captures, level):
        seen = on_time.by_energy(watch, replace(level, power_mw=whole_mw), noise_mw)
    # Where the points show each burst, its edges time it more closely, and a weak one counts in full.
    if timed := _by_edges(watch, level):
        timed_s = timed.busiest(window_s)[0]
        if timed_s > (1 - _NEIGHBOURS) * seen.most.busiest(window_s)[0]:
            bursts = timed_s / float(timed.on_s.mean())
            error_s = sqrt(2 * bursts) * watch.x_step * max(level.scatter, _LEAST_EDGE_ERROR)
            return timed, timed_s - error_s, timed_s + error_s
    return seen.most, least_s, most_s


def _by_edges(watch: Capture, level: BurstLevel) -> Timeline | None:
    """Each long run of points that a burst fills, with the share of a point at each end."""
    shares = watch.powers / level.power_mw
    # A chirp dips as it leaves the filter, so a run goes on for as long as it stays within 20 dB.
    starts, stops = runs.above(shares, from_db(-2 * ON_DB))
    long = ((a, b) for a, b in zip(starts, stops, strict=True) if b - a >= 2 * _POINTS_IN_BURST)
    own = [(a, b) for a, b in long if shares[a:b].mean() > from_db(-ON_DB)]
    if not own:
        return None
    starts, stops = np.array(own).T
    first, last = (np.minimum(shares[ends], 1.0) for ends in (starts, stops - 1))
    starts_s, lengths_s = (
        (starts + 1 - first) * watch.x_step,
        (stops - starts - 2 + first + last) * watch.x_step,
    )
    return Timeline(starts_s, starts_s, lengths_s, lengths_s, len(shares) * watch.x_step)


def _whole_burst_mw(captures: Captures, level: BurstLevel) -> float | None:
    """The mean over whole bursts, if all are as long as the one seen closely.

    The level leaves out each burst's ends, where a narrow header may put more through the filter.
    """
    if not (burst := _burst(captures)):
        return None
    length_s, means_mw = burst[2] - burst[1], []
    for sweep in captures.of("dwell-level") or captures.of("dwell"):
        powers_mw = sweep.powers
        for start, stop in runs.above(powers_mw, level.power_mw / from_db(ON_DB)).T:
            if start > 0 and stop < len(powers_mw) and stop - start <= length_s / sweep.x_step + EDGE_POINTS:
                means_mw.append(powers_mw[start - 1 : stop + 1].sum() * sweep.x_step / length_s)
    is_alike = bool(means_mw) and min(means_mw) > level.power_mw / 2
    return float(np.mean(means_mw)) if is_alike else None


def _by_peak(captures: Captures, window_s: float) -> tuple[Timeline, float, float]:
    """Of an export. Each point that a burst touches counts, unless a close-up says how long a burst is."""
    watch = captures.last("dwell")
    if watch.settings.detector != "peak" or (watch.settings.vbw_hz or 0) < 0.999 * rbw_of(watch):
        raise Incomplete(f"{watch.name} must be taken with the peak detector, and a VBW of at least the RBW.")
    bursts = Bursts.of_points(watch.levels > watch.peak - ON_DB, watch.x_step, closed_s=0.0)
    if not len(strong_bursts(watch)):
        raise Incomplete(f"{watch.name} shows no visit to the channel.")
    least_s = Timeline.of_bursts(bursts, bursts.step_s).busiest(window_s)[0]
    touched = Timeline.of_bursts(bursts)
    if (burst := _burst(captures)) is None:
        return touched, least_s, touched.busiest(window_s)[0]
    (look, start_s, stop_s), runs_s = burst, bursts.lengths_s
    shown = strong_bursts(look)
    quiet_s = float(shown.starts_s[shown.starts_s >= stop_s].min(initial=shown.duration_s)) - stop_s
    # A run may be a train of bursts, unless it is as short as one and the close-up shows none following.
    is_one = (runs_s <= stop_s - start_s + bursts.blur_s) & (quiet_s >= bursts.blur_s)
    timed = replace(touched, on_s=np.where(is_one, np.minimum(stop_s - start_s, runs_s), runs_s))
    # One burst may hide in the points of another, about as often as any point holds one.
    free = max(1 - runs_s.sum() / bursts.duration_s, 1e-9)
    return timed, least_s, min(timed.busiest(window_s)[0] / free, touched.busiest(window_s)[0])


def read(captures: Captures, request: Request) -> Measurement:
    if not captures.of("dwell") or captures.last("dwell").kind != "zero-span":
        raise Incomplete("No zero-span trace shows it.")
    watch, window_s = captures.last("dwell"), _window_s(captures, request)
    is_rms = bool(captures.of("watch"))
    timeline, least_s, most_s = (_by_energy if is_rms else _by_peak)(captures, window_s)
    dwell_s, opens_s = timeline.busiest(window_s)
    opens_s = min(max(opens_s, 0.0), max(timeline.duration_s - window_s, 0.0))
    markers = [Markers(watch.name, watch.x_start + opens_s, watch.x_start + opens_s + window_s, None)]
    figures = {"window_s": window_s, "watched_s": watch.x_stop - watch.x_start}
    if burst := _burst(captures):
        look, start_s, stop_s = burst
        markers.append(
            Markers(look.name, look.x_start + start_s, look.x_start + stop_s, strong_bursts(look).threshold)
        )
        figures |= {"burst_s": stop_s - start_s, "bursts": dwell_s / (stop_s - start_s)}
    how = "the energy that came, over the level inside a burst" if is_rms else "the points that hold a burst"
    reading = Reading(
        "dwell-time",
        dwell_s if is_rms else most_s,
        "s",
        min(least_s, dwell_s),
        max(most_s, dwell_s),
        port_clause("dwell-time", request),
        names([watch, *(burst[:1] if burst else ())]),
        tuple(markers),
        method=f"{how}, in zero span at an RBW of {format_frequency(rbw_of(watch))}",
        is_bound=not is_rms,
        figures=figures | {"channel_mhz": (watch.settings.center_hz or request.frequency_hz) / 1e6},
    )
    return Measurement(readings=(reading,), shortfalls=tuple(_shortfalls(watch, window_s, captures, request)))


def _shortfalls(watch: Capture, window_s: float, captures: Captures, request: Request) -> list[Shortfall]:
    width_hz, reasons = read_20db(captures, request).value * 1e3, []
    if watch.x_stop - watch.x_start < 0.999 * _WINDOWS * window_s:
        reasons.append(f"{watch.name} must last {format_time(_WINDOWS * window_s)}, which is two windows.")
    off_hz = np.abs(hopping.channels_hz(captures, request) - (watch.settings.center_hz or 0.0)).min()
    if off_hz > width_hz / 4:
        reasons.append(f"{watch.name} must be centred on one of the hopping channels.")
    if not captures.of("watch") and rbw_of(watch) < width_hz / 4:
        reasons.append(f"{watch.name} must have an RBW of at least a quarter of the 20 dB bandwidth.")
    return [Shortfall("dwell-time", reason) for reason in reasons]


METHOD = Method("dwell time", next_sweep, read)
