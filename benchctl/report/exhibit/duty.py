"""The duty cycle of each channel, with the zero-span plots behind it."""

from collections.abc import Callable, Iterator
from functools import partial
from math import isclose

from benchctl.quantities import Duty, format_time
from benchctl.report.document import Block, Cell, Figure, Heading, Paragraph, Section, Working
from benchctl.report.exhibit.cells import (
    Columns,
    channel_table,
    decibels,
    figure,
    power_scope,
    table,
)
from benchctl.report.exhibit.figures import left_out, trace_figure
from benchctl.report.exhibit.selection import Selection, channel_standing, worst_of
from benchctl.result import ChannelResult, DutyReading, Result
from benchctl.result.wording import channel_text, declared

_DUTY_SYMBOLS = ("D", "DF")


def duty_columns(result: Result) -> Columns[ChannelResult]:
    def of_reading(cell: Callable[[DutyReading], Cell | None]) -> Callable[[ChannelResult], Cell | None]:
        return lambda channel: cell(seen) if (seen := _seen(channel)) else None

    def measured_only(channel: ChannelResult) -> Cell | None:
        seen = _seen(channel)
        return figure(seen.duty, 100) if seen and seen.duty != channel.duty else None

    return {
        "Source": lambda channel: _duty_source(result, channel),
        "On time (ms)": lambda channel: figure(channel.on_time_s, 1000, 5),
        "Period (ms)": lambda channel: figure(channel.period_s, 1000, 5),
        "Window (ms)": of_reading(
            lambda seen: figure(seen.window_s, 1000) if seen.basis == "window" else None
        ),
        "Watched for (s)": of_reading(lambda seen: figure(seen.watched_s, figures=3)),
        "Measured duty (%)": measured_only,
        "Duty cycle (%)": lambda channel: figure(channel.duty, 100),
        "Duty factor (dB)": lambda channel: decibels(channel.duty_factor_db),
    }


def duty_section(chosen: Selection) -> Section:
    result, columns = chosen.result, duty_columns(chosen.result)
    blocks: list[Block] = [
        Paragraph("The duty factor is 10 log₁₀ of the duty cycle, since it averages power.")
    ]
    measured = any(map(_seen, chosen.listed))
    modes = {(channel.radio, channel.mode): channel for channel in chosen.listed}
    duties = {(c.radio, c.mode, c.duty, c.on_time_s, _duty_source(result, c)) for c in chosen.listed}
    if measured or len(duties) > len(modes):
        blocks.append(channel_table(result, chosen.listed, lambda channel: channel, columns))
    else:  # one figure was declared for each mode
        named: Columns[ChannelResult] = {"Radio": lambda c: c.radio, "Mode": lambda c: c.mode}
        blocks.append(table(list(modes.values()), named | columns))
    if measured:
        blocks += _duty_records(chosen)
    return Section("Duty cycle", "Duty cycle", tuple(blocks))


def _seen(channel: ChannelResult) -> DutyReading | None:
    return channel.measurement.duty if channel.measurement else None


def _duty_source(result: Result, channel: ChannelResult) -> str:
    if (seen := _seen(channel)) and seen.duty == channel.duty:
        return "measured"
    return "declared" if isinstance(declared(result, channel).duty, Duty) else "assumed"


def greatest_duties(chosen: Selection) -> list[tuple[ChannelResult, DutyReading]]:
    """For each mode whose duty cycle was measured, the channel that is on the most."""
    result = chosen.result
    modes: dict[int, list[tuple[ChannelResult, DutyReading]]] = {}
    for channel in chosen.listed:
        if seen := _seen(channel):
            modes.setdefault(channel.key.mode, []).append((channel, seen))
    return [
        max(each, key=lambda pair: (pair[1].duty, -_off_channel_hz(result, *pair))) for each in modes.values()
    ]


def _duty_records(chosen: Selection) -> Iterator[Block]:
    """For each mode, the plots of its greatest duty cycle, and the factor worked from them."""
    result, greatest = chosen.result, greatest_duties(chosen)
    yield Paragraph(
        "A measured duty cycle is that of the mode under test. "
        "The plots are of each mode's channel with the greatest duty cycle.",
        "note",
    )
    shown = worst_of(greatest, chosen.room.plotted // 2, lambda each: channel_standing(each[0]))
    for channel, seen in shown:
        where = channel_text(result, channel)
        yield Heading(where)
        if seen.method:
            yield Paragraph(f"Method: {seen.method}")
        yield from zero_span_plots(chosen, seen, where)
        steps = tuple(step for step in channel.working if step.symbol in _DUTY_SYMBOLS)
        yield Working(f"Duty factor: {where}", steps, _why_judged(channel, seen), power_scope(channel))
    yield from left_out(len(greatest) - len(shown), "modes")


def _off_channel_hz(result: Result, channel: ChannelResult, seen: DutyReading) -> float:
    """One export may serve several channels. Its plot belongs under the one at which it was taken."""
    markers = seen.period_markers or seen.on_time_markers
    capture = result.captures.get(markers.capture) if markers else None
    center_hz = capture.settings.center_hz if capture else None
    return abs(center_hz - channel.frequency_mhz * 1e6) if center_hz else 0.0


def _why_judged(channel: ChannelResult, seen: DutyReading) -> str:
    """For where the duty cycle judged is not what the plots seem to show."""
    if seen.duty != channel.duty:
        return "The declared duty cycle is greater than the measured one, so it is judged."
    if seen.basis == "window" and seen.duty == 1:
        return f"A burst fills the window of {format_time(seen.window_s)}, so no credit is taken."
    return ""


def zero_span_plots(
    chosen: Selection, seen: DutyReading, where: str, small: bool = False
) -> Iterator[Figure]:
    longer = ("Window", seen.window_s) if seen.period_s is None else ("Period", seen.period_s)
    plots = {seen.period_markers: longer, seen.on_time_markers: ("On time", seen.on_time_s)}
    for markers, (title, time_s) in reversed(plots.items()):  # one plot, where the markers are the same
        if markers is None or markers.capture not in chosen.result.captures:
            continue
        draw = partial(trace_figure, chosen.result, markers.capture, chosen.room.pictures, small=small)
        if markers.start_s == markers.stop_s or time_s is None:
            shows = "Continuous transmission" if seen.basis == "continuous" else "A pattern with no period"
            yield draw(title="Zero span", caption=f"{shows}, {where}.")
            continue
        apart_s = markers.stop_s - markers.start_s
        caption = f"{title}, {where}. The markers are {format_time(apart_s)} apart"
        if title == "On time" and seen.basis == "window" and apart_s > 1.1 * time_s:
            caption += (
                f", around the bursts in the busiest window, which are on for {format_time(time_s)} in all"
            )
        elif not isclose(apart_s, time_s, rel_tol=1e-3):
            caption += f"; by the method above, the {title.lower()} is {format_time(time_s)}"
        yield draw(
            title=title,
            caption=f"{caption}.",
            markers=markers,
            close_up=title == "On time" and len(plots) > 1,
        )
