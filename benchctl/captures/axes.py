"""What every picture of a trace needs: round units, a trace thinned to fit, and its settings in words."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.capture import Capture
from benchctl.quantities import format_frequency, format_time

_UNITS = {
    "s": ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")),
    "Hz": ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (1.0, "Hz")),
}


def round_unit(value: float, unit: str) -> tuple[float, str]:
    """The multiple of `s` or `Hz` in which a value reads best."""
    multiples = _UNITS[unit]
    return next(
        (multiple for multiple in multiples if abs(value) >= multiple[0]),
        (1.0, unit) if value == 0 else multiples[-1],
    )


def spell_x(capture: Capture, x: float) -> str:
    return format_frequency(x) if capture.kind == "spectrum" else format_time(x)


def extremes(
    capture: Capture, columns: int
) -> tuple[NDArray[np.float64], NDArray[np.floating], NDArray[np.floating]]:
    """The x, least level and greatest level of each column, so that thinning loses no pulse and no gap."""
    points = len(capture.levels)
    firsts = np.arange(columns) * points // columns
    x = capture.x_start + firsts * capture.x_step if capture.uneven_x is None else capture.uneven_x[firsts]
    return x, np.minimum.reduceat(capture.levels, firsts), np.maximum.reduceat(capture.levels, firsts)


def settings_line(capture: Capture) -> str:
    """What a reviewer looks for under a trace. Unknown settings are left out."""
    settings, recorded = capture.settings, capture.kind == "iq"
    figures = (
        ("Centre", settings.center_hz, partial(format_frequency, digits=7)),
        ("Sample rate" if recorded else "Span", settings.span_hz, partial(format_frequency, digits=4)),
        ("RBW", settings.rbw_hz, format_frequency),
        ("VBW", settings.vbw_hz, format_frequency),
        ("Length" if recorded else "Sweep", settings.sweep_time_s, format_time),
    )
    parts = [f"{name} {spell(value)}" for name, value, spell in figures if value is not None]
    if settings.attenuation_db is not None:
        parts.append(f"Att {settings.attenuation_db:g} dB")
    if settings.offset_db:
        parts.append(f"Offset {settings.offset_db:g} dB")
    if settings.detector:
        parts.append(f"{settings.detector} detector")
    if settings.trace_mode:
        parts.append(settings.trace_mode)
    return ", ".join([*parts, f"{capture.points} {'samples' if recorded else 'points'}"])
