"""Whether an export or a recording is of this mode and loses no burst, and what it leaves in doubt."""

from benchctl.captures.capture import Capture
from benchctl.device import Mode
from benchctl.errors import BenchFault, InputError, Notice
from benchctl.measure.bursts import Bursts, find_bursts
from benchctl.measure.exports.tuning import distance_hz, wrong_frequency
from benchctl.measure.validity import MOST_OFFSET_HZ
from benchctl.quantities import format_frequency, format_time
from benchctl.result import DutyReading

_FILLS_ITS_BAND_HZ = 1e6  # a wider signal is spread at every instant, so that any part of it shows its timing
_FINE_POINTS = 10  # across a burst, so that one point is a tenth of it
_LEAST_POINTS = 5  # across a burst, where a point is a sample or a mean


def check_duty(capture: Capture, mode: Mode, channel: int) -> list[Notice]:
    """A doubt that could lower the duty is a fault. Returns the lesser ones."""
    name, settings = capture.name, capture.settings
    if capture.kind == "spectrum":
        raise InputError(
            f"{name} is a spectrum, which shows no timing. Export a trace in zero span.", code="not-zero-span"
        )
    setting, width_hz = (
        ("sample rate", settings.span_hz) if capture.kind == "iq" else ("RBW", settings.rbw_hz)
    )
    notices = _check_tuning(settings.center_hz, width_hz or 0.0, mode, channel, name)
    if not find_bursts(capture):  # the duty is then 100 %, which nothing can have lowered
        return notices
    if lost := loses_bursts(capture):
        raise BenchFault(f"{name}: {lost.message}", code=lost.code)
    if width_hz and width_hz < min(mode.bandwidth_hz or 0.0, _FILLS_ITS_BAND_HZ) * 0.999:
        raise BenchFault(
            f"{name} sees only {format_frequency(width_hz)} of the signal, which would seem off "
            f"whenever it is elsewhere in its band. Raise the {setting}.",
            code="narrow-rbw",
        )
    return notices


def loses_bursts(capture: Capture) -> Notice | None:
    """Why a trace may show less on time than there was, if it may."""
    settings, bursts = capture.settings, find_bursts(capture)
    is_coarse = bursts and bursts.lengths_s.mean() < _LEAST_POINTS * bursts.step_s
    if settings.trace_mode in ("average", "min-hold"):
        cause, code = f"A trace in {settings.trace_mode} mode can lose bursts", "wrong-trace-mode"
    elif settings.detector in ("negative-peak", "quasi-peak"):
        cause, code = f"The {settings.detector} detector can lose bursts", "wrong-detector"
    elif capture.kind != "iq" and settings.detector != "peak" and is_coarse:
        cause, code = (
            f"Its bursts are under {_LEAST_POINTS} points wide, and only a peak detector shows them "
            'whole (if that was used, state detector = "peak"). Raise the points or shorten the sweep time',
            "too-coarse",
        )
    else:
        return None
    return Notice(code, f"{cause}. Export one sweep in clear-write with the positive peak detector.")


def doubts(capture: Capture, reading: DutyReading | None) -> list[Notice]:
    """What can only have raised the duty. Each names the setting to change."""
    if reading and (bursts := find_bursts(capture)):
        return [
            *_too_short(capture, bursts, reading),
            *_too_coarse(capture, bursts),
            *_smeared(capture, bursts),
        ]
    message = (
        "No bursts stand out: this is noise or a steady carrier, and the duty is taken as 100 %. If the "
        "transmitter is pulsed, check the frequency, lower the attenuation, or watch for longer."
    )
    return [Notice("no-bursts", message)]


def _too_short(capture: Capture, bursts: Bursts, reading: DutyReading) -> list[Notice]:
    longer = "Record for" if capture.kind == "iq" else "Set the sweep time to"
    lasts = f"The capture lasts {format_time(bursts.duration_s)}"
    mend = f"{longer} {format_time(2 * max(reading.window_s, bursts.duration_s))} or more."
    if reading.basis == "window" and bursts.duration_s < reading.window_s:
        cause = (
            f"{lasts} and shows no repeat, so the rest of the {format_time(reading.window_s)} counts as on."
        )
    elif reading.basis == "period" and bursts.duration_s < min(2 * (reading.period_s or 0), reading.window_s):
        cause = f"{lasts}, which is under two periods: the pattern may not repeat as it seems to."
    elif reading.basis == "window" and bursts.longest_is_cut:
        cause = "The longest burst runs off the end of the capture, and is taken to go on."
    else:
        return []
    return [Notice("too-short", f"{cause} {mend}")]


def _too_coarse(capture: Capture, bursts: Bursts) -> list[Notice]:
    points = float(bursts.lengths_s.mean()) / bursts.step_s
    if points >= (_LEAST_POINTS if capture.kind == "iq" else _FINE_POINTS) - 0.01:
        return []
    if capture.kind == "iq":
        mend = "Record at a higher sample rate."
    else:
        share = points / (2 * _FINE_POINTS)
        mend = (
            f"Raise the sweep points to {round(capture.points / share)}, or shorten the sweep time to "
            f"{format_time(bursts.duration_s * share, digits=2)} if that still shows two periods."
        )
    cause = f"A burst spans only {points:.1f} steps of {format_time(bursts.step_s)}, so its on time is rough."
    return [Notice("too-coarse", f"{cause} {mend}")]


def _smeared(capture: Capture, bursts: Bursts) -> list[Notice]:
    needed_hz = float(f"{_FINE_POINTS / float(bursts.lengths_s.mean()):.2g}")
    return [
        Notice(
            "slow-filter",
            f"The {name} of {format_frequency(hz)} blurs bursts this short. "
            f"Raise it to {format_frequency(needed_hz)} or more.",
        )
        for name, hz in (("RBW", capture.settings.rbw_hz), ("VBW", capture.settings.vbw_hz))
        if hz is not None and hz < needed_hz
    ]


def _check_tuning(
    center_hz: float | None, width_hz: float, mode: Mode, channel: int, name: str
) -> list[Notice]:
    """A mode's timing is much the same on all its channels, so one capture may serve them all."""
    if center_hz is None:
        message = f'{name} gives no frequency to check. State it, like center = "2440 MHz".'
        return [Notice("frequency-unknown", message)]
    slack_hz = max(width_hz, mode.bandwidth_hz or 0.0) / 2 + MOST_OFFSET_HZ
    distances_hz = [distance_hz(center_hz, each.frequency) for each in mode.channels]
    if min(distances_hz) > slack_hz:
        raise wrong_frequency(name, center_hz, mode, channel, "Capture it on one of the mode's channels")
    if distances_hz[channel] <= min(distances_hz) + slack_hz / 10:
        return []
    message = (
        f"{name} was taken at {format_frequency(center_hz)}, and also gives the duty at other frequencies of "
        f"{mode.name}. Check that they share its timing."
    )
    return [Notice("duty-from-other-channel", message)]
