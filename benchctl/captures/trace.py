"""One trace as its file gives it, and the checks that make a Capture of it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.capture import Capture, Settings
from benchctl.captures.header import POINTS, START, STOP, X_UNIT, Y_UNIT, Header
from benchctl.captures.sheet import unknown_format
from benchctl.captures.units import Unit, in_decibels, known_unit
from benchctl.captures.unreadable import Unreadable
from benchctl.errors import Notice
from benchctl.quantities import format_frequency, format_time

Numbers = NDArray[np.float64]

_NO_DATA_DB = -400.0  # analyzers fill what they have not swept with a level far below this
_HIGHEST_DB = 300.0
_LARGEST_X = 1e15


@dataclass(frozen=True, eq=False)
class Trace:
    """A unit that is None here is taken from the header."""

    number: int
    header: Header
    x: Numbers | None
    levels: Numbers
    x_unit: Unit | None = None
    level_unit: Unit | None = None
    warnings: tuple[Notice, ...] = ()

    @property
    def unused(self) -> bool:
        return bool(self.levels.max() < _NO_DATA_DB)

    def check_count(self) -> None:
        declared = self.header.number(*POINTS)
        if declared is not None and declared != len(self.levels):
            raise Unreadable(
                f"it is cut short or damaged: trace {self.number} holds {len(self.levels)} points, and its "
                f"header says {declared:g}. Export it again"
            )


def capture_of(
    trace: Trace, instrument: str | None, stated_sweep_s: float | None, stated_unit: str | None
) -> Capture:
    """What is stated serves only where the file is silent."""
    levels, unit = _levels(trace, stated_unit)
    settings = trace.header.settings(unit)
    x_name, x_scale = trace.x_unit or known_unit(trace.header.text(*X_UNIT)) or (None, 1.0)
    x = None if trace.x is None else trace.x * x_scale
    if len(levels) < 2:
        raise Unreadable("it is cut short: it holds a single point. Export it again")
    if x is not None and np.abs(x).max() > _LARGEST_X:
        raise unknown_format("its first column holds neither times nor frequencies")
    start_hz, stop_hz = trace.header.number(*START, unit="Hz"), trace.header.number(*STOP, unit="Hz")
    one_frequency = start_hz if start_hz == stop_hz else None
    if x is not None and x_name != "s" and np.ptp(x) == 0:
        one_frequency, x = one_frequency or float(x[0]), None

    zero_span = x_name == "s" or settings.span_hz == 0 or one_frequency is not None
    if zero_span or (x is None and start_hz is None):
        x = _times(x, x_name == "s", len(levels), settings.sweep_time_s or stated_sweep_s)
        settings = replace(settings, span_hz=0.0, center_hz=settings.center_hz or one_frequency or None)
    else:
        x, levels, settings = _spectrum(x, levels, start_hz, stop_hz, settings)
    rounding_steps = 1e-4 if settings.span_hz else 0.51  # times are often printed with few digits
    even = np.abs(x - np.linspace(x[0], x[-1], len(x))).max() < rounding_steps * (x[-1] - x[0]) / (len(x) - 1)
    return Capture(
        "spectrum" if settings.span_hz else "zero-span",
        levels,
        float(x[0]),
        float(x[-1]),
        unit,
        instrument,
        settings,
        uneven_x=None if even else x,
        warnings=trace.warnings + trace.header.alterations(),
    )


def not_power(what: str) -> Unreadable:
    return Unreadable(
        f"it is not a power trace: {what}. Export the level against time or frequency", code="not-power"
    )


def _levels(trace: Trace, stated_unit: str | None) -> tuple[Numbers, str]:
    written = trace.header.text(*Y_UNIT) or stated_unit or ""
    unit, scale = trace.level_unit or known_unit(written) or (written, 1.0)
    if unit not in ("", "W", "V") and not unit.lower().startswith("db"):
        raise not_power(f"its values are in {unit[:20]!r}")
    if trace.levels.min() < _NO_DATA_DB:
        raise Unreadable("part of the trace holds no data. Let the sweep finish, and export it again")
    if unit == "V" and trace.levels.min() < -0.1 * trace.levels.max():
        raise not_power("it is a voltage of both signs")
    levels, unit = in_decibels(trace.levels * scale, unit)
    if levels.max() > _HIGHEST_DB:
        raise not_power(f"{levels.max():g} is no level in dB")
    return levels, unit


def _times(x: Numbers | None, in_seconds: bool, points: int, sweep_s: float | None) -> Numbers:
    """Some analyzers head the times as frequencies, or put the centre frequency in their place."""
    if x is not None and np.ptp(x) > 0 and (in_seconds or x.max() < 1.02 * (sweep_s or 0)):
        steps_s = np.diff(x)
        if steps_s.min() < 0:
            raise Unreadable(
                f"its times run backwards after point {np.argmin(steps_s) + 1}. Export one sweep a file"
            )
        if steps_s.max() > 10 * np.median(steps_s[steps_s > 0]):
            raise Unreadable(
                f"time is missing after point {np.argmax(steps_s) + 1}, and bursts may be missing with it"
            )
        if sweep_s and np.ptp(x) + 2 * steps_s.max() < 0.98 * sweep_s:
            raise Unreadable(
                f"it is cut short: it covers {format_time(float(np.ptp(x)))} of a "
                f"{format_time(sweep_s)} sweep. Export it again"
            )
        return x if steps_s.min() > 0 else np.linspace(x[0], x[-1], points)  # times printed too coarsely
    if not sweep_s or sweep_s < 0:
        raise Unreadable(
            "it gives neither its times nor its sweep time. Give --sweep-time (sweep_time in a device file)",
            code="setting-missing",
        )
    return np.linspace(0, sweep_s, points)


def _spectrum(
    x: Numbers | None, levels: Numbers, start_hz: float | None, stop_hz: float | None, settings: Settings
) -> tuple[Numbers, Numbers, Settings]:
    if x is None:
        x = np.linspace(start_hz or 0.0, stop_hz or 0.0, len(levels))
    if x[0] > x[-1]:
        x, levels = x[::-1], levels[::-1]
    steps_hz = np.diff(x)
    if steps_hz.min() < 0 or not 0 < steps_hz.max() < _LARGEST_X:
        raise Unreadable(
            f"its frequencies are out of order after point {np.argmin(steps_hz) + 1}. Export one sweep a file"
        )
    if stop_hz is None and settings.center_hz and settings.span_hz:
        stop_hz = settings.center_hz + settings.span_hz / 2
    if stop_hz is not None and x[-1] + 0.9 * steps_hz.max() + 1 < stop_hz:
        raise Unreadable(
            f"it is cut short: it ends at {format_frequency(float(x[-1]))}, and its sweep at "
            f"{format_frequency(stop_hz)}. Export it again"
        )
    center_hz = settings.center_hz or float(x[0] + x[-1]) / 2
    return x, levels, replace(settings, center_hz=center_hz, span_hz=settings.span_hz or float(np.ptp(x)))
