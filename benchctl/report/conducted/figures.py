"""The plots of each antenna-port test, with their markers and settings as text."""

from collections.abc import Iterator, Sequence

from benchctl.captures.capture import Capture
from benchctl.quantities import format_frequency, format_time
from benchctl.report.conducted.drawing import Plot, at_port, draw_plot
from benchctl.report.conducted.settings import range_text, settings_text
from benchctl.report.document import Figure, PictureFormat
from benchctl.report.exhibit.figures import trace_figure
from benchctl.result import ConductedTest, Mark, Reading, Result
from benchctl.result import port_wording as words
from benchctl.rules.conducted_limits import FCC, band_of

Captioned = tuple[Plot, str]  # with what its caption adds to the test and the place

# Each takes the place of those before it, where it covers them.
_SPURIOUS_LAYERS = ("spurious", "spurious-low", "spurious-fine", "spurious-close", "band-edge")
_PSD_LAYERS = ("psd-survey", "psd-thorough", "psd")
_NEIGHBOURS = 2.0  # separations, to each side of the two channels that are marked


def plots_of(result: Result, rows: Sequence[ConductedTest], form: PictureFormat) -> Iterator[Figure]:
    """`rows` share their traces, and differ in their rule set or their channel."""
    row = rows[0]
    place = f"{row.mode}, hopping" if row.test == "hop-separation" else words.place_text(result, row)
    for reading in row.readings:
        traces = [result.captures[name] for name in reading.captures if name in result.captures]
        if row.test == "dwell-time":
            yield from _dwell(result, row, reading, place, form)
        elif traces := [trace for trace in traces if trace.kind in ("spectrum", "zero-span")]:
            for plot, said in _plots(result, rows, reading, traces):
                titled = plot._replace(title=plot.title + " (SIMULATED)" * result.simulated)
                caption = " ".join(filter(None, [f"{place}.", said, _unmet(rows)]))
                yield Figure(draw_plot(titled, form), form, caption, settings_text(plot))


def _plots(
    result: Result, rows: Sequence[ConductedTest], reading: Reading, traces: Sequence[Capture]
) -> Iterator[Captioned]:
    row, marks = rows[0], reading.marks
    title, band = words.title_of(row.test), band_of(row.frequency_mhz * 1e6)
    edges = (band.low_hz, band.high_hz) if band else ()
    match row.test:
        case "output-power":
            yield _power(result, row, reading, traces[-1])
        case "psd":
            yield _psd(rows, reading, traces)
        case "spurious":
            yield from _spurious(rows, reading, [*traces, *_edge_traces(result, row)], edges)
        case "band-edge":
            edge_hz = reading.figures["edge_mhz"] * 1e6
            own = [trace for trace in traces if trace.x_start <= edge_hz <= trace.x_stop]
            shown = own if any(_holds(trace, marks[0]) for trace in own) else traces
            plot = Plot(title, [shown], _numbered(marks), _out_of_band_limits(rows, marks[0]), [edge_hz])
            yield plot, f"The edge (dotted) is at {format_frequency(edge_hz)}. {_read_out(marks)}"
        case "hop-channels":
            ticks = [("", mark.hz, mark.dbm) for mark in marks]
            yield (
                Plot(title, [traces], ticks, edges=edges, wide=True),
                f"{len(marks)} channels, each marked. The band's edges are dotted.",
            )
        case "hop-separation":
            reach_hz = _NEIGHBOURS * (marks[1].hz - marks[0].hz)
            plot = Plot(
                title, [traces], _numbered(marks), span=(marks[0].hz - reach_hz, marks[1].hz + reach_hz)
            )
            yield plot, f"{_read_out(marks)} Over the band, the least separation is {words.value_text(row)}."
        case _:
            down = [] if row.test == "bandwidth-99" else [("", marks[0].dbm)]
            yield (
                Plot(title, [traces], _numbered(marks), down),
                f"{_read_out(marks)} M1 to M2: {words.value_text(row)}.",
            )


def _power(result: Result, row: ConductedTest, reading: Reading, trace: Capture) -> Captioned:
    """The trace need not be where the power was read, so the caption gives both."""
    levels = at_port(trace)
    at = int(levels.argmax())
    where = f" at {trace.x[at] / 1e6:.3f} MHz" if trace.kind == "spectrum" else ", in zero span"
    said = f"M1: {levels[at]:.2f} dBm{where}."
    channels = (c for c in result.channels if (c.mode, c.frequency_mhz) == (row.mode, row.frequency_mhz))
    if "power meter" in row.method:
        said += f" The power reported, {reading.value:.2f} dBm, is the power meter's reading."
    elif any(channel.measured_as != "peak" for channel in channels):
        said += f" The power reported, {reading.value:.2f} dBm, is the average while on, and not this peak."
    elif f"{levels[at]:.2f}" != f"{reading.value:.2f}":
        said += f" The power reported, by the method above, is {reading.value:.2f} dBm."
    return Plot("Output power", [[trace]], [("M1", float(trace.x[at]), float(levels[at]))]), said


def _psd(rows: Sequence[ConductedTest], reading: Reading, traces: Sequence[Capture]) -> Captioned:
    added = [f"{db:.2f} dB for the off time"] if (db := reading.figures.get("off_time_db")) else []
    added += ["the other ports"] * ("port_dbm" in rows[0].figures)
    said = f" With {' and '.join(added)}, the result is {words.value_text(rows[0])}." if added else ""
    limits = _limit_lines({row.rules: row.limit for row in rows if row.limit is not None})
    plot = Plot("Power spectral density", _layers(traces, _PSD_LAYERS), _numbered(reading.marks), limits)
    if len({trace.settings.rbw_hz for trace in traces}) > 1:
        said += " The wider RBW reads higher, and only shows where to look."
    return plot, _read_out(reading.marks) + said


def _spurious(
    rows: Sequence[ConductedTest], reading: Reading, traces: Sequence[Capture], edges: Sequence[float]
) -> Iterator[Captioned]:
    """The sweeps to each side of the band, the reference, and the close look at the strongest emission."""
    reference, *emissions = reading.marks
    limits, layers = _out_of_band_limits(rows, reference), _layers(traces, _SPURIOUS_LAYERS)
    # A harmonic that falls with more attenuation is the analyzer's own, and then the second look counts.
    checks = [trace for trace in traces if trace.purpose == "spurious-check"]
    looks = [trace for trace in traces if trace.purpose == "spurious-close"]
    layers.append([each for each in checks if any(_is_lower(each, look) for look in looks)])

    def plot_of(title: str, shown: Sequence[Sequence[Capture]], low_hz: float, high_hz: float) -> Captioned:
        inside = [[t for t in layer if t.x_start < high_hz and low_hz < t.x_stop] for layer in shown]
        held = [(n, mark) for n, mark in enumerate(emissions, 2) if low_hz - 1 <= mark.hz <= high_hz + 1]
        markers = [(f"M{number}", mark.hz, mark.dbm) for number, mark in held]
        said = " ".join(_read_out([mark], number) for number, mark in held)
        return Plot(title, inside, markers, limits, span=(low_hz, high_hz)), said

    from_hz, to_hz = reading.figures["from_mhz"] * 1e6, reading.figures["to_mhz"] * 1e6
    for title, low_hz, high_hz in (
        ("Below the band", from_hz, edges[0]),
        ("Above the band", edges[1], to_hz),
    ):
        if low_hz < high_hz:
            plot, said = plot_of(title, layers, low_hz, high_hz)
            if any(plot.layers):
                yield plot, f"{range_text(low_hz, high_hz)}. {said}".strip()
    if own := [trace for trace in traces if _holds(trace, reference)][:1]:
        reach_hz = 0.02 * reference.hz  # an export's reference may lie in a sweep of the whole range
        span = max(own[0].x_start, reference.hz - reach_hz), min(own[0].x_stop, reference.hz + reach_hz)
        yield Plot("Reference level", [own], _numbered([reference]), span=span), _read_out([reference])
    if close := [look for look in looks if emissions and _holds(look, emissions[-1])][:1]:
        yield plot_of("Strongest emission", [close, layers[-1]], close[0].x_start, close[0].x_stop)


def _is_lower(check: Capture, look: Capture) -> bool:
    return look.x_start < (check.x_start + check.x_stop) / 2 < look.x_stop and check.peak < look.peak


def _edge_traces(result: Result, row: ConductedTest) -> list[Capture]:
    """Near the band, the band-edge test's traces are judged in place of the scan."""
    place = ("band-edge", row.mode, row.frequency_mhz, row.port, False)
    rows = (e for e in result.conducted if (e.test, e.mode, e.frequency_mhz, e.port, e.hopping) == place)
    names = dict.fromkeys(name for each in rows for reading in each.readings for name in reading.captures)
    return [result.captures[name] for name in names if name in result.captures]


def _dwell(
    result: Result, row: ConductedTest, reading: Reading, place: str, form: PictureFormat
) -> Iterator[Figure]:
    window, *burst = reading.markers
    said = (
        f"The markers hold the busiest {format_time(window.stop_s - window.start_s)}, "
        f"in which the device is on the channel for {words.value_text(row)}."
    )
    plots = [("One burst", each, f"It lasts {format_time(each.stop_s - each.start_s)}.") for each in burst]
    for title, markers, sentence in (*plots, ("Dwell time", window, said)):
        caption = f"{place}. {sentence} {_unmet([row])}".strip()
        yield trace_figure(
            result, markers.capture, form, title=title, caption=caption, markers=markers, small=True
        )


def _unmet(rows: Sequence[ConductedTest]) -> str:
    """A plot may be looked at without its table, and one of an incomplete test could look like a pass."""
    worst = words.worst_first(rows)[0]
    return (
        f"{words.STATUS_WORDS[worst.status]}. {words.doubt_of(worst)}".strip()
        if words.is_unmet(worst)
        else ""
    )


def _layers(traces: Sequence[Capture], purposes: Sequence[str]) -> list[list[Capture]]:
    return [[trace for trace in traces if trace.purpose == purpose] for purpose in purposes]


def _holds(trace: Capture, mark: Mark) -> bool:
    return trace.x_start <= mark.hz <= trace.x_stop


def _numbered(marks: Sequence[Mark]) -> list[tuple[str, float, float]]:
    return [(f"M{number}", mark.hz, mark.dbm) for number, mark in enumerate(marks, 1)]


def _read_out(marks: Sequence[Mark], first: int = 1) -> str:
    return " ".join(
        f"M{number}: {mark.dbm:.2f} dBm at {mark.hz / 1e6:.3f} MHz{', which is noise' * mark.is_noise}."
        for number, mark in enumerate(marks, first)
    )


def _out_of_band_limits(rows: Sequence[ConductedTest], reference: Mark) -> list[tuple[str, float]]:
    return _limit_lines({row.rules: reference.dbm - row.limit for row in rows if row.limit is not None})


def _limit_lines(limits_dbm: dict[str, float]) -> list[tuple[str, float]]:
    """`limits_dbm` is by rule set. Where they agree, one line serves."""
    agree = len(set(limits_dbm.values())) == 1
    named = {
        "Limit" if agree else "FCC limit" if rules == FCC else "ISED limit": dbm
        for rules, dbm in limits_dbm.items()
    }
    return [(f"{name} {dbm:.2f} dBm".replace("-", "−"), dbm) for name, dbm in named.items()]
