"""The analyzer's settings behind a plot, as text."""

from collections.abc import Sequence

from benchctl.captures.axes import settings_line
from benchctl.captures.capture import Capture
from benchctl.quantities import format_frequency
from benchctl.report.conducted.drawing import Plot


def range_text(low_hz: float, high_hz: float) -> str:
    return f"{format_frequency(low_hz, digits=5)} to {format_frequency(high_hz, digits=5)}"


def settings_text(plot: Plot) -> str:
    """Traces that were taken alike are given together."""
    traces = [trace for layer in plot.layers for trace in layer]
    alike: dict[str, list[Capture]] = {}
    for trace in traces:
        known = trace.settings
        filters = (("RBW", known.rbw_hz), ("VBW", known.vbw_hz))
        parts = [f"{name} {format_frequency(hz)}" for name, hz in filters if hz]
        parts += [f"Att {known.attenuation_db:g} dB"] if known.attenuation_db is not None else []
        alike.setdefault(", ".join(parts), []).append(trace)
    if len(traces) == 1:
        sentences = [settings_line(traces[0])]
    else:
        modes = dict.fromkeys(f"{t.settings.detector} detector, {t.settings.trace_mode}" for t in traces)
        sentences = [f"{_covered_text(each, plot)}: {said}" for said, each in alike.items()]
        sentences.append("; ".join(f"With the {mode}" for mode in modes if "None" not in mode))
    if sum(map(bool, plot.layers)) > 1:
        sentences.append("Grey: a sweep that a closer one replaces")
    if losses := [trace.loss_db[_within(trace, plot)] for trace in traces if trace.loss]:
        ends = dict.fromkeys(f"{db:.1f}" for db in (min(map(min, losses)), max(map(max, losses))))
        sentences.append(f"Path loss of {' to '.join(ends)} dB added")
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def _within(trace: Capture, plot: Plot) -> slice:
    """The trace's points that the plot shows, and one more to each side."""
    if plot.span is None:
        return slice(None)
    first, stop = trace.x.searchsorted(plot.span)
    return slice(max(int(first) - 1, 0), int(stop) + 1)


def _covered_text(traces: Sequence[Capture], plot: Plot) -> str:
    low_hz, high_hz = plot.span or (0.0, float("inf"))
    ranges: list[list[float]] = []
    for trace in sorted(traces, key=lambda trace: trace.x_start):
        if ranges and trace.x_start <= ranges[-1][1] + 2 * trace.x_step:
            ranges[-1][1] = max(ranges[-1][1], trace.x_stop)
        else:
            ranges.append([trace.x_start, trace.x_stop])
    if len(ranges) > 2:
        return f"{len(ranges)} ranges"
    return " and ".join(range_text(max(low, low_hz), min(high, high_hz)) for low, high in ranges)
