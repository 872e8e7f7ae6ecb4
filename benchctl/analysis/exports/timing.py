"""The duty cycle of an export or a recording, and what its settings leave in doubt."""

from dataclasses import replace

from benchctl.analysis.bursts import Bursts
from benchctl.analysis.duty import duty_given, duty_of, longest_is_cut, repeats_within
from benchctl.analysis.exports.floor import NEVER_OFF, floor_doubt
from benchctl.analysis.pattern import find_repeat
from benchctl.captures.capture import Capture
from benchctl.errors import Notice
from benchctl.quantities import format_frequency, format_time
from benchctl.result import DutyReading, Markers

_MANY_BURSTS = 20_000
_FINE_POINTS = 10  # across a burst, so that one point is a tenth of it
_FINE_ENVELOPE_POINTS = 5  # a recording's edges are placed to half a point


def timing_of(
    capture: Capture, bursts: Bursts, window_s: float, name: str
) -> tuple[DutyReading, list[Notice]]:
    """The reading has its markers in the capture's own x. Each notice names the setting to change."""

    def shifted(markers: Markers | None) -> Markers | None:
        return markers and replace(
            markers, start_s=markers.start_s + capture.x_start, stop_s=markers.stop_s + capture.x_start
        )

    doubt = floor_doubt(capture, bursts) if bursts else None
    if doubt and doubt.code == NEVER_OFF:
        none = replace(bursts, starts_s=bursts.starts_s[:0], stops_s=bursts.stops_s[:0])
        return duty_of(none, window_s), [doubt]
    reading = _duty(bursts, window_s, name)
    reading = replace(
        reading,
        on_time_markers=shifted(reading.on_time_markers),
        period_markers=shifted(reading.period_markers),
    )
    if not len(bursts):
        message = (
            "No bursts stand out: this is noise or a steady carrier, and the duty is taken as 100 %. If the "
            "transmitter is pulsed, check the frequency, lower the attenuation, or watch for longer."
        )
        return reading, [Notice("no-bursts", message)]
    return reading, [
        *([doubt] if doubt else []),
        *_too_short(capture, bursts, reading),
        *_too_coarse(capture, bursts),
        *_smeared(capture, bursts),
    ]


def _duty(bursts: Bursts, window_s: float, name: str) -> DutyReading:
    """If the start of a long recording does not repeat within the window, the rest need not be searched."""
    if len(bursts) > _MANY_BURSTS:
        starts_s, stops_s = bursts.starts_s[:_MANY_BURSTS], bursts.stops_s[:_MANY_BURSTS]
        start = replace(
            bursts, starts_s=starts_s, stops_s=stops_s, duration_s=float(bursts.starts_s[_MANY_BURSTS])
        )
        repeat = find_repeat(start)
        if repeat is None or not repeats_within(repeat, window_s):
            return duty_given(bursts, None, window_s, name)
    return duty_of(bursts, window_s, capture=name)


def mean_burst_s(bursts: Bursts) -> float:
    return float((bursts.stops_s - bursts.starts_s).mean())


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
    elif reading.basis == "window" and longest_is_cut(bursts):
        cause = "The longest burst runs off the end of the capture, and is taken to go on."
    else:
        return []
    return [Notice("too-short", f"{cause} {mend}")]


def _too_coarse(capture: Capture, bursts: Bursts) -> list[Notice]:
    points = mean_burst_s(bursts) / bursts.step_s
    if points >= (_FINE_ENVELOPE_POINTS if capture.kind == "iq" else _FINE_POINTS) - 0.01:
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
    needed_hz = float(f"{_FINE_POINTS / mean_burst_s(bursts):.2g}")
    return [
        Notice(
            "slow-filter",
            f"The {name} of {format_frequency(hz)} blurs bursts this short. "
            f"Raise it to {format_frequency(needed_hz)} or more.",
        )
        for name, hz in (("RBW", capture.settings.rbw_hz), ("VBW", capture.settings.vbw_hz))
        if hz is not None and hz < needed_hz
    ]
