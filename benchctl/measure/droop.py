"""How far the bursts have fallen since keying, as the amplifier warmed. A late reading has that added."""

from math import ceil, inf, sqrt
from typing import Literal

import numpy as np

from benchctl.captures.capture import Capture, Purpose
from benchctl.measure.bursts import Floats, strong_bursts
from benchctl.measure.method import Captures, Limits, Sweep, rbw_of, setting
from benchctl.measure.threshold import ON_DB

SAME_DB = 0.1  # two levels this close may differ by chance
_BURSTS = 10  # in an RMS sweep: the mean power of each is good to about 0.15 dB


def cool_sweep(watch: Capture, captures: Captures, limits: Limits) -> Sweep | None:
    """The peaks of a few noise-like bursts scatter by more than they droop, but their energies do not."""
    if captures.of("cool") or "cool" in limits.refused or _error_db(watch) <= SAME_DB / 2:
        return None
    return like(watch, "cool", watch.x_stop * _BURSTS / max(len(strong_bursts(watch)), _BURSTS), "rms")


def warm_sweep(watch: Capture, captures: Captures) -> Sweep | None:
    """The earlier capture again, to be taken straight after the average. `watch` is the first."""
    if captures.of("droop", "warm"):
        return None
    cool = min([watch, *captures.of("cool")], key=_error_db)
    if cool is watch:
        return like(watch, "droop", watch.x_stop, "peak")
    return like(cool, "warm", cool.x_stop, "rms")


def like(earlier: Capture, purpose: Purpose, duration_s: float, detector: Literal["peak", "rms"]) -> Sweep:
    return Sweep(
        purpose,
        duration_s,
        rbw_of(earlier),
        len(earlier.levels),
        detector=detector,
        attenuation_db=setting(earlier, "attenuation_db"),
    )


def fall_db(watch: Capture, captures: Captures) -> float:
    """From the start of the first watch, or from the RMS sweep that followed it."""
    if not captures.of("droop", "warm"):
        return 0.0
    warm = captures.last("droop", "warm")
    cool = captures.last("cool") if warm.purpose == "warm" else watch
    return fall_between_db(cool, warm)


def fall_between_db(cool: Capture, warm: Capture) -> float:
    before_db, after_db = _heights_db(cool), _heights_db(warm)
    if not len(after_db):
        return 0.0
    return max(float(np.median(before_db) - np.median(after_db)), 0.0)


def _heights_db(capture: Capture) -> Floats:
    """Of an RMS sweep, the energy of each whole burst. Otherwise the points on the bursts."""
    if capture.settings.detector != "rms":
        on_dbm = capture.levels[capture.levels > capture.peak - ON_DB].astype(float)
        return on_dbm[: ceil(len(on_dbm) / 4)] if capture.purpose == "watch" else on_dbm
    bursts, totals = strong_bursts(capture), np.r_[0.0, np.cumsum(capture.powers)]
    # With a point more at each end, which may hold a little of it.
    firsts = np.rint(bursts.starts_s / bursts.step_s).astype(int) - 1
    ends = np.rint(bursts.stops_s / bursts.step_s).astype(int) + 1
    is_whole = (firsts >= 0) & (ends < len(totals))
    return np.asarray(10 * np.log10(totals[ends[is_whole]] - totals[firsts[is_whole]]))


def _error_db(capture: Capture) -> float:
    """The standard error of the median height, from the heights' median deviation."""
    heights_db = _heights_db(capture)
    if not len(heights_db):
        return inf
    return 1.86 * float(np.median(np.abs(heights_db - np.median(heights_db)))) / sqrt(len(heights_db))
