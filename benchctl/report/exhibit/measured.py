"""The duty cycle and the power of each channel, with the captures behind them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from benchctl.quantities import Duty, Power, format_time
from benchctl.report.document import Block, Cell, Figure, Heading, Number, Paragraph, Section, Working
from benchctl.report.exhibit.cells import (
    Columns,
    channel_table,
    decibels,
    declared,
    figure,
    place,
    power_scope,
    table,
)
from benchctl.report.exhibit.selection import Selection, channel_standing, worst_of
from benchctl.result import ChannelResult, DutyReading, Markers, PowerReading, Result
from benchctl.result.wording import frequency_text

_DUTY_SYMBOLS = ("D", "DF")


class _Port(NamedTuple):
    channel: ChannelResult
    number: int | None  # None where there is only one
    reading: PowerReading


def duty_section(chosen: Selection) -> Section:
    result = chosen.result

    def of_reading(cell: Callable[[DutyReading], Cell | None]) -> Callable[[ChannelResult], Cell | None]:
        return lambda channel: cell(seen) if (seen := _seen(channel)) else None

    def measured_only(channel: ChannelResult) -> Cell | None:
        seen = _seen(channel)
        return figure(seen.duty, 100) if seen and seen.duty != channel.duty else None

    columns: Columns[ChannelResult] = {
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


def _duty_records(chosen: Selection) -> Iterator[Block]:
    """For each mode, the plots of the channel that is on the most, and the factor worked from them."""
    result = chosen.result
    greatest: dict[int, tuple[ChannelResult, DutyReading]] = {}
    for channel in chosen.listed:
        if (seen := _seen(channel)) and seen.duty >= greatest.setdefault(channel.key.mode, (channel, seen))[
            1
        ].duty:
            greatest[channel.key.mode] = channel, seen
    yield Paragraph(
        "A measured duty cycle is that of the mode under test; a greater declared one is judged instead. "
        "The plots are of each mode's channel with the greatest duty cycle.",
        "note",
    )
    shown = worst_of(
        list(greatest.values()), chosen.room.plotted // 2, lambda each: channel_standing(each[0])
    )
    for channel, seen in shown:
        where = place(result, channel)
        yield Heading(where)
        if seen.method:
            yield Paragraph(f"Method: {seen.method}")
        yield from _zero_span_plots(result, seen, where)
        steps = tuple(step for step in channel.working if step.symbol in _DUTY_SYMBOLS)
        yield Working(f"Duty factor: {where}", steps, scope=power_scope(channel))
    yield from _left_out(len(greatest) - len(shown), "modes")


def _zero_span_plots(result: Result, seen: DutyReading, where: str) -> Iterator[Figure]:
    longer = "Window" if seen.period_s is None else "Period"
    plots = {seen.period_markers: longer, seen.on_time_markers: "On time"}  # one, if they are the same
    for markers, title in reversed(plots.items()):
        if markers is None or markers.capture not in result.captures:
            continue
        if markers.start_s == markers.stop_s:
            yield Figure(_plot(result, markers.capture, "Zero span"), f"Continuous transmission, {where}.")
        else:
            apart = format_time(markers.stop_s - markers.start_s)
            caption = f"{title}, {where}. The markers are {apart} apart."
            yield Figure(_plot(result, markers.capture, title, markers), caption)


def power_section(chosen: Selection) -> Section:
    result = chosen.result
    ports = [
        _Port(channel, number if len(channel.measurement.powers) > 1 else None, reading)
        for channel in chosen.listed
        if channel.measurement
        for number, reading in enumerate(channel.measurement.powers, 1)
    ]
    blocks: list[Block] = []
    if ports:
        blocks += [Heading("Measured conducted power"), *_readings(result, ports), Heading("Power as judged")]
    blocks += _judged(chosen)
    blocks.append(Heading("Working of the time-averaged power"))
    blocks += _averaging(chosen)
    if traced := [port for port in ports if port.reading.capture in result.captures]:
        blocks += [Heading("Traces"), *_traces(chosen, traced)]
    return Section("Power", "Power", tuple(blocks))


def _readings(result: Result, ports: list[_Port]) -> Iterator[Block]:
    methods = {
        method: number for number, method in enumerate(dict.fromkeys(p.reading.method for p in ports), 1)
    }
    columns: Columns[_Port] = {
        "Port": lambda port: figure(port.number),
        "Bandwidth (MHz)": lambda port: figure(port.reading.bandwidth_hz, 1e-6, 3),
        "Path loss (dB)": lambda port: decibels(port.reading.loss_db),
        "Analyzer (dBm)": lambda port: decibels(port.reading.analyzer_dbm),
        "Meter (dBm)": lambda port: decibels(port.reading.meter_dbm),
        "Power (dBm)": lambda port: decibels(port.reading.dbm),
        "Kind": lambda port: port.reading.measured_as.replace("-", " "),
        "Method": lambda port: figure(methods[port.reading.method]) if len(methods) > 1 else None,
    }
    yield Paragraph("Each level is that at the antenna port, with its path loss included.")
    yield channel_table(result, ports, lambda port: port.channel, columns)
    for method, number in methods.items():
        yield Paragraph(f"Method{f' {number}' * (len(methods) > 1)}: {method}", "note")


def _judged(chosen: Selection) -> Iterator[Block]:
    result = chosen.result

    def stated(power: object) -> Number | None:
        if not isinstance(power, Power) or (number := decibels(power.dbm)) is None:
            return None
        return Number(number.value, number.text + " EIRP" * power.radiated)

    def judged(channel: ChannelResult) -> Number | None:
        return stated(Power(channel.power_dbm, radiated=channel.conducted_mw is None))

    yield Paragraph(
        "The power judged is the greater of the measured or declared power and the declared maximum, tune-up "
        "tolerance included. The figures in mW are averaged over time."
    )
    columns: Columns[ChannelResult] = {
        "Measured (dBm)": lambda c: (
            decibels(c.measured_dbm) if c.measurement and c.measurement.powers else None
        ),
        "Declared (dBm)": lambda channel: stated(declared(result, channel).power),
        "Declared max. (dBm)": lambda channel: stated(declared(result, channel).max_power),
        "Judged (dBm)": judged,
        "Duty factor (dB)": lambda channel: decibels(channel.duty_factor_db),
        "Gain (dBi)": lambda channel: decibels(channel.gain_dbi),
        "Conducted (mW)": lambda channel: figure(channel.conducted_mw),
        "EIRP (mW)": lambda channel: figure(channel.eirp_mw),
        "ERP (mW)": lambda channel: figure(channel.erp_mw),
    }
    yield channel_table(result, chosen.listed, lambda channel: channel, columns)
    if any(mode.ports > 1 for mode in result.device.modes):
        yield Paragraph(
            "With several antenna ports, a declared power is that of one port. The other powers are totals, "
            "and the gain is the directional gain.",
            "note",
        )


def _averaging(chosen: Selection) -> Iterator[Working]:
    alike: dict[str, list[ChannelResult]] = {}
    for channel in chosen.worked_channels:
        alike.setdefault(power_scope(channel), []).append(channel)
    for scope, channels in alike.items():
        frequencies = dict.fromkeys(frequency_text(chosen.result, channel) for channel in channels)
        yield Working(
            f"Power: {channels[0].mode} at {', '.join(frequencies)}", channels[0].working, scope=scope
        )


def _traces(chosen: Selection, ports: list[_Port]) -> Iterator[Block]:
    result = chosen.result
    shown = worst_of(ports, chosen.room.plotted, lambda port: channel_standing(port.channel))
    for channel, number, reading in shown:
        title = f"{reading.measured_as.replace('-', ' ').capitalize()} power"
        where = place(result, channel) + (f", port {number}" if number else "")
        level = (
            ""
            if reading.analyzer_dbm is None
            else f" With it, the analyzer reads {reading.analyzer_dbm:.2f} dBm."
        )
        caption = f"{title}, {where}. The trace is as captured, before the path loss is added.{level}"
        yield Figure(_plot(result, reading.capture or "", title), caption)
    yield from _left_out(len(ports) - len(shown), "traces")


def _plot(result: Result, capture: str, title: str, markers: Markers | None = None) -> bytes:
    """A picture may be copied out of the report, so it carries the stamp itself."""
    from benchctl.report.plots import plot_trace  # matplotlib is slow to import

    note = "SIMULATED" if result.simulated else ""
    return plot_trace(result.captures[capture], title=title, markers=markers, note=note)


def _left_out(count: int, things: str) -> Iterator[Block]:
    if count:
        yield Paragraph(
            f"{count} more {things}, with more margin, are not plotted; the run holds them.", "note"
        )
