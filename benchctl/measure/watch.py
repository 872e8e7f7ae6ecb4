"""The watch: zero span with the peak detector, for long enough to see all that the transmitter does."""

from dataclasses import replace

from benchctl.captures.capture import Capture
from benchctl.measure import droop
from benchctl.measure.bursts import Bursts, strong_bursts
from benchctl.measure.method import Captures, Limits, Method, Request, Sweep, rbw_of, setting
from benchctl.measure.pattern import find_pattern
from benchctl.measure.threshold import ON_DB
from benchctl.measure.validity import LEAST_SNR_DB, snr_db
from benchctl.result import Measurement

WATCH_POINTS, LOOK_POINTS = 40_001, 101
SHORTEST_LOOK_S, NOISE_S = 0.01, 0.02
_LONGER = 3.0
_CLEAR_DB = 18.0  # above the noise, for a watch at the safe attenuation to serve
# With the noise this far down, it adds at most 0.3 dB to a peak. A weaker signal gets a narrower RBW.
_QUIET_DB = 30.0
_QUIET_RBW_HZ = 1e6
# In a window with more bursts than this, one more or less changes the duty by under 10 %.
_MANY_BURSTS = 10
_MANY_WINDOWS = 30  # enough that one of them is nearly as busy as any


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """The first watch is at a safe attenuation. It is taken again if the signal is weak, or rare."""
    first_s = min(max(request.sequence.find.watch_s, 3 * request.window_s), limits.longest_sweep_s)
    longest_s = min(request.sequence.find.longest_watch_s, limits.longest_sweep_s)
    if not captures.of("watch"):
        return Sweep("watch", first_s, limits.rbws_hz[-1], WATCH_POINTS)
    last, is_first = captures.last("watch"), len(captures.of("watch")) == 1
    if not captures.of("noise"):
        return away_from_channel(Sweep("noise", NOISE_S, rbw_of(last)), request)

    same_s, rbw_hz = min(last.x_stop, limits.longest_sweep_s), rbw_of(last)
    longer_s = min(_LONGER * same_s, longest_s)
    can_lengthen, quiet_hz = longer_s > 1.1 * same_s, limits.rbw_at_most(_QUIET_RBW_HZ)
    found_db = snr_db(captures, last)
    ranged_db = found_db + is_first * (
        setting(last, "attenuation_db") - setting(captures.last("noise"), "attenuation_db")
    )
    if found_db < ON_DB and can_lengthen:
        return Sweep("watch", same_s if is_first else longer_s, rbw_hz, WATCH_POINTS)
    if ranged_db < _QUIET_DB and rbw_hz > quiet_hz:
        return Sweep("watch", same_s, quiet_hz, WATCH_POINTS)
    if found_db < _CLEAR_DB and is_first:
        return Sweep("watch", same_s, rbw_hz, WATCH_POINTS)
    if found_db < LEAST_SNR_DB:
        return None
    if request.power and (cool := droop.cool_sweep(watches(captures)[0], captures, limits)):
        return cool
    if request.power and is_first and found_db < _QUIET_DB and not captures.of("early-peak"):
        return Sweep("early-peak", look_s(captures), rbw_hz, LOOK_POINTS)  # before the amplifier warms
    if can_lengthen and limits.pauses:
        return Sweep("watch", longest_s, rbw_hz, WATCH_POINTS)
    if can_lengthen and _may_miss_something(strong_bursts(last), request.window_s):
        return Sweep("watch", longer_s, rbw_hz, WATCH_POINTS)
    return None


def _may_miss_something(bursts: Bursts, window_s: float) -> bool:
    pattern = find_pattern(bursts)
    if not len(bursts) or (pattern and pattern.periods > 1):
        return False
    if bursts.gaps_s.max() > bursts.duration_s / 2 or (
        bursts.longest_is_cut and bursts.lengths_s.max() > window_s
    ):
        return True
    # With no rhythm, and few bursts in a window, the busiest window may be a rare one.
    is_sparse = bursts.gaps_s.max() > max(window_s / _MANY_BURSTS, 2 * bursts.blur_s)
    return bool(is_sparse and bursts.duration_s < _MANY_WINDOWS * window_s)


def away_from_channel(sweep: Sweep, request: Request) -> Sweep:
    """Near enough to have the channel's noise, and far enough to have none of its signal."""
    offset_hz = max(request.frequency_hz / 10, 4 * sweep.rbw_hz)
    is_room = request.frequency_hz - offset_hz > 4 * sweep.rbw_hz  # above the analyzer's own line at 0 Hz
    return replace(sweep, center_hz=request.frequency_hz + (-offset_hz if is_room else offset_hz))


def watches(captures: Captures) -> list[Capture]:
    """Those that show the signal clearly, the longest last; or else the last one."""
    last = captures.last("watch")
    clear = [
        watch
        for watch in captures.of("watch")
        if rbw_of(watch) == rbw_of(last) and snr_db(captures, watch) >= LEAST_SNR_DB
    ]
    return sorted(clear, key=lambda watch: watch.x_stop) or [last]


def is_heard(look: Capture, captures: Captures) -> bool:
    """Whether a zero-span capture shows the signal, at about the level that the watches saw."""
    if not captures.of("noise"):
        return bool(strong_bursts(look))
    alike = captures.of("cool" if look.purpose == "warm" else "watch")  # in their detector
    clearest = max(alike, key=lambda watch: snr_db(captures, watch))
    return snr_db(captures, look) >= ON_DB and look.peak > clearest.peak - ON_DB


def heard(captures: Captures) -> list[Capture]:
    return [watch for watch in captures.of("watch") if is_heard(watch, captures)]


def usual_gap_s(captures: Captures) -> float:
    """The longest silence that a burst has ended, and a tenth more."""
    seen = [strong_bursts(watch) for watch in heard(captures)]
    return max(1.1 * float(bursts.gaps_s[:-1].max()) + bursts.blur_s for bursts in seen)


def watch_rbw_hz(captures: Captures) -> float:
    return rbw_of(captures.last("watch"))


def dwell_s(captures: Captures) -> float:
    """Any stretch of this length holds some on time: the longest silence seen, and a tenth more."""
    seen = [strong_bursts(watch) for watch in watches(captures)]
    return max(1.1 * float(bursts.gaps_s.max()) + bursts.blur_s for bursts in seen)


def look_s(captures: Captures) -> float:
    """How long a look in zero span must be to meet a burst."""
    return max(dwell_s(captures), SHORTEST_LOOK_S)


METHOD = Method("ranging and watching", next_sweep, lambda captures, request: Measurement())
