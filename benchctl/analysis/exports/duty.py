"""The duty cycle from an export or a recording, once it is shown to be of this mode and to lose no burst."""

from dataclasses import replace

from benchctl.analysis.bursts import Bursts
from benchctl.analysis.exports.timing import mean_burst_s, timing_of
from benchctl.analysis.exports.tuning import CRYSTAL_ERROR, distance_hz, wrong_frequency
from benchctl.captures.capture import Capture
from benchctl.device import Mode
from benchctl.errors import BenchFault, InputError, Notice
from benchctl.quantities import format_frequency
from benchctl.result import DutyReading

_FILLS_ITS_BAND_HZ = 1e6  # a wider signal is spread at every instant, so that any part of it shows its timing
_SAMPLED_POINTS = 5
_HEADROOM_DB = 12.0


def duty_from(
    capture: Capture, bursts: Bursts | None, mode: Mode, channel: int, window_s: float, name: str
) -> tuple[DutyReading, list[Notice]]:
    """A doubt that can only raise the duty is a warning. One that could lower it is a fault."""
    if bursts is None:
        raise InputError(
            f"{name} is a spectrum, which shows no timing. Export a trace in zero span.", code="not-zero-span"
        )
    settings = capture.settings
    setting, width_hz = (
        ("sample rate", settings.span_hz) if capture.kind == "iq" else ("RBW", settings.rbw_hz)
    )
    tuning = _check_tuning(settings.center_hz, width_hz or 0.0, mode, channel, name)
    reading, doubts = timing_of(capture, bursts, window_s, name)
    if reading.basis != "continuous":
        _check_timing_settings(capture, bursts, name)
        doubts += _low_contrast(capture, bursts)
        if width_hz and width_hz < min(mode.bandwidth_hz or 0.0, _FILLS_ITS_BAND_HZ) * 0.999:
            raise BenchFault(
                f"{name} sees only {format_frequency(width_hz)} of the signal, which would seem off "
                f"whenever it is elsewhere in its band. Raise the {setting}.",
                code="narrow-rbw",
            )
    return reading, tuning + [replace(notice, message=f"{name}: {notice.message}") for notice in doubts]


def _check_timing_settings(capture: Capture, bursts: Bursts, name: str) -> None:
    settings = capture.settings
    if settings.trace_mode in ("average", "min-hold"):
        cause, code = f"a trace in {settings.trace_mode} mode can lose bursts", "wrong-trace-mode"
    elif settings.detector in ("negative-peak", "quasi-peak"):
        cause, code = f"the {settings.detector} detector can lose bursts", "wrong-detector"
    elif (
        capture.kind != "iq"
        and settings.detector != "peak"
        and mean_burst_s(bursts) < _SAMPLED_POINTS * bursts.step_s
    ):
        cause, code = (
            f"its bursts are under {_SAMPLED_POINTS} points wide, and only a peak detector shows them "
            'whole (if that was used, state detector = "peak"). Raise the points or shorten the sweep time',
            "too-coarse",
        )
    else:
        return
    raise BenchFault(
        f"{name}: {cause}. Export one sweep in clear-write with the positive peak detector.", code=code
    )


def _low_contrast(capture: Capture, bursts: Bursts) -> list[Notice]:
    headroom_db = float(capture.levels.max()) - (bursts.threshold or 0.0)
    if headroom_db >= _HEADROOM_DB:
        return []
    message = (
        f"The peak is only {headroom_db:.0f} dB above the threshold, and whatever is sent below "
        "that counts as off. Check that the floor is noise, or lower the attenuation."
    )
    return [Notice("low-contrast", message)]


def _check_tuning(
    center_hz: float | None, width_hz: float, mode: Mode, channel: int, name: str
) -> list[Notice]:
    """A mode's timing is much the same on all its channels, so one capture may serve them all."""
    if center_hz is None:
        message = f'{name} gives no frequency to check. State it, like center = "2440 MHz".'
        return [Notice("frequency-unknown", message)]
    slack_hz = max(width_hz, mode.bandwidth_hz or 0.0) / 2 + center_hz * CRYSTAL_ERROR
    distances_hz = [distance_hz(center_hz, each.frequency) for each in mode.channels]
    if min(distances_hz) > slack_hz:
        raise wrong_frequency(name, center_hz, mode, channel, "Capture it on one of the mode's channels")
    if distances_hz[channel] <= min(distances_hz) + center_hz * CRYSTAL_ERROR:
        return []
    message = (
        f"{name} was taken at {format_frequency(center_hz)}, and also gives the duty at other frequencies of "
        f"{mode.name}. Check that they share its timing."
    )
    return [Notice("duty-from-other-channel", message)]
