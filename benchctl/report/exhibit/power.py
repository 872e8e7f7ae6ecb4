"""The power of each channel, measured or declared, with the traces behind it."""

from collections.abc import Iterator
from typing import NamedTuple

from benchctl.quantities import Power
from benchctl.report.document import Block, Heading, Number, Paragraph, Section, Working, text_of
from benchctl.report.exhibit.cells import (
    Columns,
    channel_table,
    decibels,
    figure,
    power_scope,
)
from benchctl.report.exhibit.figures import figure_of, left_out
from benchctl.report.exhibit.selection import Selection, channel_standing, worst_of
from benchctl.result import ChannelResult, PowerReading, Result
from benchctl.result.wording import channel_text, declared, frequency_text

_SYMBOLS = (
    "Here and under each rule, P is the time-averaged conducted power, D the duty cycle, DF the duty factor "
    "and G the antenna gain."
)


class _Port(NamedTuple):
    channel: ChannelResult
    number: int | None  # None where there is only one
    reading: PowerReading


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
    blocks += [Paragraph(_SYMBOLS), *_averaging(chosen)]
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
    said = "Each level is that at the antenna port, with its path loss included."
    if any(port.reading.meter_dbm is not None for port in ports):
        said += " The kind is that of the power; each instrument's own reading is a peak or a burst average."
    yield Paragraph(said)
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
        "The power judged is the greater of the measured or declared power and the declared tune-up "
        "maximum, where there is one. The figures in mW are averaged over time."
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
    shown = worst_of(ports, chosen.room.plotted, lambda port: channel_standing(port.channel))
    yield Paragraph("Each trace has the levels that the analyzer showed, with no path loss added to them.")
    for channel, number, reading in shown:
        where = channel_text(chosen.result, channel) + (f", port {number}" if number else "")
        level = f"{text_of(decibels(reading.dbm) or '')} dBm, {reading.measured_as.replace('-', ' ')}"
        caption = f"Conducted power, {where}. Reported at the antenna port: {level}."
        if reading.measured_as == "burst-average":
            caption += f" That is not the trace's peak, but the {reading.method}."
        yield figure_of(chosen, reading.capture or "", "Conducted power", caption)
    yield from left_out(len(ports) - len(shown), "traces")
