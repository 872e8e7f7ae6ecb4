"""A trace as a picture that still reads when printed in grey."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from benchctl.captures.axes import extremes, round_unit, settings_line
from benchctl.quantities import format_frequency, format_time
from benchctl.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from benchctl.captures.capture import Capture
    from benchctl.measure.bursts import Bursts
    from benchctl.report.document import Mark
    from benchctl.result import Markers

_SIZE_INCHES = (7.0, 3.0)
_SMALL_INCHES = (3.5, 2.0)
_COLUMNS = 1200
_RANGE_DB = (20.0, 120.0)
_TRACE_COLOUR = "#17497d"
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 1.0, "alpha": 0.85}


def plot_trace(
    capture: Capture,
    *,
    title: str = "",
    bursts: Bursts | None = None,
    markers: Markers | None = None,
    close_up: bool = False,
    marks: Sequence[Mark] = (),
    note: str = "",
    settings: bool = True,
    small: bool = False,
    format: Literal["png", "svg"] = "png",
) -> bytes:
    """The trace, with its bursts barred, its threshold dashed, and its settings and `note` beneath.

    A spectrum with no `marks` has its peak marked. A `small` picture is half a page wide. Without
    `settings`, the caller gives those and the threshold as text.
    """
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    if markers and close_up:
        capture = _around(capture, markers)
    width, height = _SMALL_INCHES if small else _SIZE_INCHES
    style = {
        "font.size": 6.5 if small else 8,
        "text.parse_math": False,
        "text.usetex": False,
        "svg.hashsalt": "benchctl",
    }
    with rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box, which says as much
        figure = Figure(figsize=(width, height), dpi=_COLUMNS / width)
        footer = [*_wrap(note, 110), *_wrap(taken_with(capture) * settings, 110)]
        heading = _wrap(title, round(13 * width))
        # Fixed margins take half the time of a layout engine.
        left, bottom, right = (0.14, 0.19, 0.95) if small else (0.085, 0.15 + 0.04 * len(footer), 0.975)
        figure.subplots_adjust(left, bottom, right, 0.96 - 0.15 / height * len(heading))
        axes = figure.subplots()
        axes.set_title("\n".join(heading), loc="left", fontsize="large", fontweight="bold")
        figure.text(0.085, 0.02, "\n".join(footer), fontsize=7, va="bottom")
        scale = _draw_trace(axes, capture)
        if small:  # or long figures run together
            axes.locator_params(axis="x", nbins=5)
        if bursts:
            _draw_bursts(axes, capture, bursts, scale)
        threshold = markers.threshold if markers else bursts.threshold if bursts else None
        if threshold is not None:
            axes.axhline(threshold, color="black", linestyle="--", linewidth=0.7)
            if settings:
                _label_threshold(axes, threshold, capture.unit)
        if markers:
            _draw_markers(axes, markers, scale)
        elif marks:
            _draw_marks(axes, marks, scale)
        elif capture.kind == "spectrum":
            _draw_peak(axes, capture, scale)
        picture = io.BytesIO()
        figure.savefig(picture, format=format, metadata={"Date": None} if format == "svg" else None)
    return picture.getvalue()


def taken_with(capture: Capture) -> str:
    """The instrument and its settings."""
    return ", ".join(filter(None, (capture.instrument, settings_line(capture))))


def _around(capture: Capture, markers: Markers) -> Capture:
    """The part of a long trace that shows what lies between two close markers."""
    margin_s = max(2 * (markers.stop_s - markers.start_s), 30 * capture.x_step)
    x = capture.x
    near = np.flatnonzero((x >= markers.start_s - margin_s) & (x <= markers.stop_s + margin_s))
    if capture.uneven_x is not None or not 2 <= len(near) < len(x) / 2:
        return capture
    return replace(capture, levels=capture.levels[near], x_start=float(x[near[0]]), x_stop=float(x[near[-1]]))


def _wrap(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text), width, max_lines=3, placeholder=" …")


def _draw_trace(axes: Axes, capture: Capture) -> float:
    """Returns the seconds or hertz in one unit of the x axis."""
    scale, unit = round_unit(max(abs(capture.x_start), abs(capture.x_stop)), capture.x_unit)
    if len(capture.levels) > 2 * _COLUMNS:
        x, lows, highs = extremes(capture, _COLUMNS)
        x, levels = np.repeat(x, 2), np.column_stack((lows, highs)).ravel()
    else:
        x, levels = capture.x, capture.levels
    axes.plot(x / scale, levels, color=_TRACE_COLOUR, linewidth=0.7)
    top = float(levels.max())
    range_db = float(np.clip(top - levels.min(), *_RANGE_DB))
    axes.set_ylim(top - 1.1 * range_db, top + 0.25 * range_db)
    axes.margins(x=0.005)
    axes.set_xlabel(f"{'Frequency' if capture.kind == 'spectrum' else 'Time'} ({unit})")
    axes.set_ylabel(f"Level ({printable(capture.unit)})" if capture.unit else "Level")
    axes.ticklabel_format(useOffset=False)
    axes.grid(color="0.88", linewidth=0.5)
    return scale


def _draw_bursts(axes: Axes, capture: Capture, bursts: Bursts, scale: float) -> None:
    """A bar along the bottom. Bursts too close to tell apart share one, which bounds the file's size."""
    apart = bursts.starts_s[1:] - bursts.stops_s[:-1] > bursts.duration_s / _COLUMNS
    starts = (bursts.starts_s[np.r_[True, apart]] + capture.x_start) / scale
    stops = (bursts.stops_s[np.r_[apart, True]] + capture.x_start) / scale
    bars = list(zip(starts, stops - starts, strict=True))
    axes.broken_barh(bars, (0.0, 0.03), transform=axes.get_xaxis_transform(), color="0.25", linewidth=0.4)


def _label_threshold(axes: Axes, threshold: float, unit: str) -> None:
    axes.annotate(
        f"Threshold {threshold:.1f} {printable(unit)}",
        (1, threshold),
        (-3, 4),
        xycoords=axes.get_yaxis_transform(),
        textcoords="offset points",
        ha="right",
        bbox=_BACKING,
    )


def _draw_markers(axes: Axes, markers: Markers, scale: float) -> None:
    along_top = axes.get_xaxis_transform()
    for name, time_s, side in (("1 ", markers.start_s, "right"), (" 2", markers.stop_s, "left")):
        axes.axvline(time_s / scale, ymax=0.89, color="black", linestyle=":", linewidth=0.9)
        axes.text(time_s / scale, 0.85, name, transform=along_top, ha=side, fontweight="bold")
    ends = (markers.start_s / scale, markers.stop_s / scale)
    axes.plot(ends, (0.89, 0.89), transform=along_top, color="black", linewidth=0.7, marker="v", markersize=4)
    _read_out(
        axes,
        f"1: {format_time(markers.start_s)}     2: {format_time(markers.stop_s)}     "
        f"Δ: {format_time(markers.stop_s - markers.start_s)}",
    )


def _draw_marks(axes: Axes, marks: Sequence[Mark], scale: float) -> None:
    """The level axis grows to hold them, so that a limit far from the trace is still seen."""
    low, high = axes.get_ylim()
    levels = [mark.level for mark in marks if mark.level is not None]
    room = 0.15 * (high - low)
    axes.set_ylim(
        min([low, *(level - room for level in levels)]), max([high, *(level + room for level in levels)])
    )
    label = partial(axes.annotate, textcoords="offset points", bbox=_BACKING)
    for mark in marks:
        text = printable(mark.label)
        if mark.x is None:
            assert mark.level is not None
            axes.axhline(mark.level, color="black", linestyle="--", linewidth=0.8)
            label(text, (1, mark.level), (-3, 3), xycoords=axes.get_yaxis_transform(), ha="right")
            continue
        x = mark.x / scale
        side = "right" if x > np.mean(axes.get_xlim()) else "left"  # so that the label stays in the plot
        inward = -4 if side == "right" else 4
        if mark.level is None:
            axes.axvline(x, color="black", linestyle=":", linewidth=0.9)
            along = axes.get_xaxis_transform()
            label(text, (x, 0.03), (inward, 0), xycoords=along, ha=side, va="bottom", rotation=90)
        else:
            axes.plot(x, mark.level, color="black", marker=7, markersize=6)
            label(text, (x, mark.level), (inward, 7), ha=side)


def _draw_peak(axes: Axes, capture: Capture, scale: float) -> None:
    at = int(np.argmax(capture.levels))
    peak_hz, level = float(capture.x[at]), float(capture.levels[at])
    axes.plot(peak_hz / scale, level, color="black", marker=7, markersize=6)
    _read_out(axes, f"Peak: {level:.2f} {printable(capture.unit)} at {format_frequency(peak_hz)}")


def _read_out(axes: Axes, text: str) -> None:
    axes.text(0.99, 0.98, text, transform=axes.transAxes, ha="right", va="top", bbox=_BACKING)
