"""The plots and the set-up diagram, as pictures that still read when printed in grey."""

import io
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from benchctl.captures.axes import round_unit
from benchctl.captures.capture import Capture
from benchctl.report.document import PictureFormat

# A picture's size in inches, and the box of its axes.
_HALF = (3.5, 2.0), (0.14, 0.19, 0.81, 0.695)
_WIDE = (6.0, 2.0), (0.08, 0.19, 0.9, 0.695)
_WIDTH_PX = 1000
_COLUMNS = 500
_RANGE_DB = (20.0, 100.0)
_INK, _FAINT = "#17497d", "0.72"
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.85}


class Plot(NamedTuple):
    """Levels are in dBm at the antenna port, and x is in the traces' own hertz or seconds."""

    title: str
    # In layers. Where a later layer covers an earlier one, it is what was judged, and the earlier is faint.
    layers: Sequence[Sequence[Capture]]
    markers: Sequence[tuple[str, float, float]] = ()  # a label, its x and its level
    levels: Sequence[tuple[str, float]] = ()  # dashed lines across the plot, such as a limit
    edges: Sequence[float] = ()  # of the band
    span: tuple[float, float] | None = None  # None: all that the traces cover
    wide: bool = False  # a whole page wide, and not half


def _picture(
    draw: Callable[[Axes], None],
    inches: tuple[float, float],
    box: tuple[float, float, float, float],
    form: PictureFormat,
) -> bytes:
    """`box` is the left, bottom, width and height of the axes, as shares of the picture."""
    with rc_context(
        {"font.size": 6.5, "text.parse_math": False, "text.usetex": False, "svg.hashsalt": "benchctl"}
    ):
        figure = Figure(figsize=inches, dpi=_WIDTH_PX / inches[0])
        draw(figure.add_axes(box))
        saved = io.BytesIO()
        figure.savefig(saved, format=form, metadata={"Date": None} if form == "svg" else None)
    return saved.getvalue()


def draw_plot(plot: Plot, form: PictureFormat) -> bytes:
    inches, box = _WIDE if plot.wide else _HALF
    return _picture(lambda axes: _draw_plot(axes, plot), inches, box, form)


def at_port(trace: Capture) -> NDArray[np.float64]:
    """The trace's levels, with its path loss where that is known."""
    return trace.levels + trace.loss_db


def _draw_plot(axes: Axes, plot: Plot) -> None:
    traces = [trace for layer in plot.layers for trace in layer]
    low, high = plot.span or (min(each.x_start for each in traces), max(each.x_stop for each in traces))
    is_spectrum = traces[0].kind == "spectrum"
    scale, unit = round_unit(max(abs(low), abs(high)), traces[0].x_unit)
    if is_spectrum and high - low < 1e9:
        scale, unit = 1e6, "MHz"
    drawn = _draw_traces(axes, plot, low, high, scale)

    marked = [*(level for *_, level in plot.markers), *(level for _, level in plot.levels)]
    top = max(*drawn, *marked)
    bottom = min([max(min(drawn), top - _RANGE_DB[1]), top - _RANGE_DB[0], *marked])
    axes.set_ylim(bottom - 0.08 * (top - bottom), top + 0.2 * (top - bottom))
    axes.set_xlim(low / scale, high / scale if high > low else None)
    axes.set_title(plot.title, loc="left", fontsize="large", fontweight="bold")
    axes.set_xlabel(f"{'Frequency' if is_spectrum else 'Time'} ({unit})")
    axes.set_ylabel("Level at the port (dBm)" if traces[0].loss else "Level as read (dBm)")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(axis="x", nbins=10 if plot.wide else 5)
    axes.grid(color="0.88", linewidth=0.5)
    _draw_marks(axes, plot, low, high, scale)


def _draw_traces(axes: Axes, plot: Plot, low: float, high: float, scale: float) -> list[float]:
    """Returns the least and the greatest level of each line."""
    extremes = []
    for at, layer in enumerate(plot.layers):
        later = [trace for each in plot.layers[at + 1 :] for trace in each]
        for trace in layer:
            x, levels = trace.x, at_port(trace)
            shown = (x >= low - trace.x_step) & (x <= high + trace.x_step)
            is_covered = np.zeros(len(x), bool)
            for other in later:
                is_covered |= (x >= other.x_start - trace.x_step / 2) & (x <= other.x_stop + trace.x_step / 2)
            for part, colour, order in ((shown & is_covered, _FAINT, 2), (shown & ~is_covered, _INK, 3)):
                if part.any():
                    xs, ys = _thinned(
                        x[shown], np.where(part, levels, np.nan)[shown], (high - low) / _COLUMNS
                    )
                    axes.plot(xs / scale, ys, color=colour, linewidth=0.6, zorder=order)
                    extremes += [float(np.nanmin(ys)), float(np.nanmax(ys))]
    return extremes


def _thinned(
    x: NDArray[np.float64], levels: NDArray[np.float64], column: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The least and the greatest level in each column of the picture, so that no peak is lost."""
    if len(x) < 2 or x[-1] - x[0] >= column * len(x) / 2:
        return x, levels
    firsts = np.unique((x - x[0]) // column, return_index=True)[1]
    lows, highs = np.fmin.reduceat(levels, firsts), np.fmax.reduceat(levels, firsts)
    return np.repeat(x[firsts], 2), np.column_stack((lows, highs)).ravel()


def _draw_marks(axes: Axes, plot: Plot, low: float, high: float, scale: float) -> None:
    is_right = [x > (low + high) / 2 for label, x, _ in plot.markers if label]
    for hz in plot.edges:
        axes.axvline(hz / scale, color="black", linestyle=":", linewidth=0.9)
    for at, (label, level) in enumerate(plot.levels):
        axes.axhline(level, color="black", linestyle="--", linewidth=0.7, zorder=4)
        left = (any(is_right[:1]) + at) % 2 == 1  # away from the first marker, and from the line before
        axes.annotate(
            label,
            (0 if left else 1, level),
            (3 if left else -3, 3),
            xycoords=axes.get_yaxis_transform(),
            textcoords="offset points",
            ha="left" if left else "right",
            bbox=_BACKING,
            zorder=5,
        )
    for label, x, level in plot.markers:
        axes.plot(
            x / scale, level, color="black", marker=7, markersize=5 if label else 2.5, clip_on=False, zorder=6
        )
        axes.annotate(
            label,
            (x / scale, level),
            (0, 6.5),
            textcoords="offset points",
            ha="center",
            fontweight="bold",
            annotation_clip=False,
            zorder=6,
        )


def draw_setup(form: PictureFormat, *, meter: bool, splitter: bool) -> bytes:
    """A page wide. A `meter` is fed by a `splitter`, or else by moving the cable, which is drawn dashed."""
    instruments = ["Spectrum\nanalyzer", *["Power\nmeter"] * meter]
    chain = ["Device\nunder test", "Cable and\nany attenuator", *["Splitter\nor coupler"] * splitter]
    pitch = 9 / len(chain)  # from one box to the next, each 2 wide

    def box(axes: Axes, x: float, y: float, label: str) -> None:
        axes.bar(x, 0.7, 2, y - 0.35, facecolor="0.95", edgecolor=_INK, linewidth=1)
        axes.text(x, y, label, ha="center", va="center", fontsize=9)

    def arrow(axes: Axes, start: float, stop: float, y: float, style: str = "-") -> None:
        line = {"arrowstyle": "-|>", "color": "black", "shrinkA": 0, "shrinkB": 0, "linestyle": style}
        axes.annotate("", (stop, y), (start, y), arrowprops=line)

    def draw(axes: Axes) -> None:
        for at, label in enumerate(chain):
            box(axes, at * pitch, 0, label)
            arrow(axes, at * pitch + 1, (at + 1) * pitch - 1, 0)
        axes.text(1.08, 0.08, "Antenna\nport", fontsize=8)
        for row, instrument in enumerate(instruments):
            box(axes, 9, -row, instrument)
        if meter:
            style = "-" if splitter else "--"
            axes.plot((9 - pitch, 9 - pitch), (-0.35, -1), color="black", linewidth=1, linestyle=style)
            arrow(axes, 9 - pitch, 8, -1, style)
        axes.set(xlim=(-1.1, 10.1), ylim=(0.5 - len(instruments), 0.5))
        axes.set_axis_off()

    return _picture(draw, (7.0, 0.75 * len(instruments)), (0, 0, 1, 1), form)
