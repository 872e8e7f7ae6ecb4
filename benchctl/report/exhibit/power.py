"""The power of each channel, measured or declared, with the traces behind it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from benchctl.quantities import Power
from benchctl.report.document import Block, Figure, Heading, Number, Paragraph, Section, Working, text_of
from benchctl.report.exhibit.cells import (
    Columns,
    channel_table,
    decibels,
    figure,
    power_scope,
)
from benchctl.report.exhibit.figures import left_out, screenshots, trace_figure
from benchctl.report.exhibit.selection import Selection, channel_standing, worst_of
from benchctl.result import ChannelResult, PowerReading, Result
from benchctl.result.wording import channel_text, declared, frequency_text

SCREENS = "The analyzer's screens"
JUDGED = (
    "The power judged is the greater of the measured or declared power and the declared tune-up "
    "maximum, where there is one. The figures in mW are averaged over time."
)
_SYMBOLS = (
    "Here and under each rule, P is the time-averaged conducted power, D the duty cycle, DF the duty factor "
    "and G the antenna gain."
)


class Port(NamedTuple):
    channel: ChannelResult
    number: int | None  # None where there is only one
    reading: PowerReading


def measured_ports(channels: Iterable[ChannelResult]) -> list[Port]:
    return [
        Port(channel, number if len(channel.measurement.powers) > 1 else None, reading)
        for channel in channels
        if channel.measurement
        for number, reading in enumerate(channel.measurement.powers, 1)
    ]


def power_section(chosen: Selection) -> Section:
    result, ports = chosen.result, measured_ports(chosen.listed)
    blocks: list[Block] = []
    if ports:
        blocks += [Heading("Measured conducted power"), *_readings(result, ports), Heading("Power as judged")]
    judged = channel_table(result, chosen.listed, lambda channel: channel, judged_columns(result))
    blocks += [Paragraph(JUDGED), judged, *ports_note(result)]
    blocks.append(Heading("Working of the time-averaged power"))
    blocks += [Paragraph(_SYMBOLS), *_averaging(chosen)]
    if traced := [port for port in ports if port.reading.capture in result.captures]:
        blocks += [Heading("Traces"), *_traces(chosen, traced)]
    if shown := list(screens(chosen)):
        blocks += [Heading(SCREENS), *shown]
    return Section("Power", "Power", tuple(blocks))


def _readings(result: Result, ports: list[Port]) -> Iterator[Block]:
    methods = {
        method: number for number, method in enumerate(dict.fromkeys(p.reading.method for p in ports), 1)
    }
    columns: Columns[Port] = {
        "Port": lambda port: figure(port.number),
        "Rough width (MHz)": lambda port: figure(port.reading.bandwidth_hz, 1e-6, 3),
        "Path loss (dB)": lambda port: decibels(port.reading.loss_db),
        "Analyzer (dBm)": lambda port: decibels(port.reading.analyzer_dbm),
        "Meter (dBm)": lambda port: decibels(port.reading.meter_dbm),
        "Power (dBm)": lambda port: decibels(port.reading.dbm),
        "Kind": lambda port: port.reading.measured_as.replace("-", " "),
        "Method": lambda port: figure(methods[port.reading.method]) if len(methods) > 1 else None,
    }
    said = "Each level is that at the antenna port, with its path loss included."
    if any(port.reading.meter_dbm is not None for port in ports):
        said += " The kind is that of the power; each instrument's own reading is a peak or a burst average."
    if any(port.reading.bandwidth_hz for port in ports):
        said += " The signal's width serves only to choose the method, and is not a test of its bandwidth."
    yield Paragraph(said)
    yield channel_table(result, ports, lambda port: port.channel, columns)
    for method, number in methods.items():
        yield Paragraph(f"Method{f' {number}' * (len(methods) > 1)}: {method}", "note")


def judged_columns(result: Result) -> Columns[ChannelResult]:
    def stated(power: object) -> Number | None:
        if not isinstance(power, Power) or (number := decibels(power.dbm)) is None:
            return None
        return Number(number.value, number.text + " EIRP" * power.radiated)

    def judged(channel: ChannelResult) -> Number | None:
        return stated(Power(channel.power_dbm, radiated=channel.conducted_mw is None))

    return {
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


def ports_note(result: Result) -> Iterator[Paragraph]:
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


def _traces(chosen: Selection, ports: list[Port]) -> Iterator[Block]:
    shown = worst_of(ports, chosen.room.plotted, lambda port: channel_standing(port.channel))
    yield Paragraph("Each trace has the levels that the analyzer showed, with no path loss added to them.")
    yield from (power_plot(chosen, port) for port in shown)
    yield from left_out(len(ports) - len(shown), "traces")


def power_plot(chosen: Selection, port: Port, small: bool = False) -> Figure:
    """The caption says where the reported power came from, which need not be the trace."""
    reading = port.reading
    level = f"{_dbm(reading.dbm)}, {reading.measured_as.replace('-', ' ')}"
    caption = f"Conducted power, {_place(chosen.result, port)}. Reported at the antenna port: {level}."
    if "power meter" in reading.method:
        caption += " That is the power meter's reading; the trace is the analyzer's"
        caption += (
            "." if reading.analyzer_dbm is None else f", which gave {_dbm(reading.analyzer_dbm)} there."
        )
    elif reading.measured_as == "burst-average":
        caption += f" That is not the trace's peak, but the {reading.method}."
    capture, form = reading.capture or "", chosen.room.pictures
    return trace_figure(chosen.result, capture, form, title="Conducted power", caption=caption, small=small)


def _dbm(level_dbm: float) -> str:
    return f"{text_of(decibels(level_dbm) or '')} dBm"


def _place(result: Result, port: Port) -> str:
    return channel_text(result, port.channel) + (f", port {port.number}" if port.number else "")


def screens(chosen: Selection) -> Iterator[Block]:
    """The stored screens. A channel whose power was declared may still have that of its duty cycle."""
    result, ports, places = chosen.result, measured_ports(chosen.listed), {}
    shown = worst_of(chosen.listed, chosen.room.plotted // 2, channel_standing)
    for channel in shown:
        seen = channel.measurement.duty if channel.measurement else None
        if seen and (markers := seen.on_time_markers or seen.period_markers):
            places[markers.capture] = channel_text(result, channel)
    keys = {channel.key for channel in shown}
    places |= {p.reading.capture or "": _place(result, p) for p in ports if p.channel.key in keys}
    if pictures := screenshots(result, places):
        yield Paragraph(
            "These are as the analyzer saved them while the power and the duty cycle were measured. No "
            "figure is read from them, and a screen may show only the last sweep of a max hold."
        )
        yield from pictures
        yield from left_out(len(chosen.listed) - len(shown), "channels")
