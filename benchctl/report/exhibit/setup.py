"""What was evaluated, under which rules, and how the figures were got."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import datetime

from benchctl.device import Channel, Device, Mode
from benchctl.quantities import format_frequency, format_time
from benchctl.report.document import Block, Cell, Facts, Heading, Paragraph, Section, Table, text_of
from benchctl.report.exhibit.cells import (
    NOT_STATED,
    Columns,
    decibels,
    figure,
    frequency_mhz,
    table,
)
from benchctl.report.exhibit.equipment import equipment, uncertainty
from benchctl.report.exhibit.identity import product_rows
from benchctl.report.exhibit.selection import Selection
from benchctl.result import Result
from benchctl.result.measured import DtmRecord
from benchctl.result.wording import SIMULATED, declared, rule_set_title
from benchctl.rules.catalog import find_set

_BODIES = {"body": "head or body", "limb": "limb", "implant": "implant"}
_POPULATIONS = {"general": "general population (uncontrolled)", "occupational": "occupational (controlled)"}
_CONDITIONS = {
    "operator": "Operator",
    "sample": "Sample",
    "setting": "Setting",
    "supply": "Supply",
    "ambient": "Ambient conditions",
}
_JUSTIFICATIONS = {
    "separation_justification": "Justification of the separation",
    "duty_justification": "Justification of the duty cycle",
}
_UNNAMED = "an instrument that its file does not name"


def product_section(chosen: Selection) -> Section:
    device = chosen.result.device
    facts = [
        *product_rows(device, required=("model", "applicant", "fcc_id", "ic")),
        *exposure_rows(chosen.result, required=_JUSTIFICATIONS),
    ]
    blocks = (Facts(tuple(facts)), Paragraph("The modes, as declared:"), modes_table(chosen))
    return Section("Product and exposure conditions", "Product", blocks)


def exposure_rows(result: Result, required: Collection[str]) -> Iterator[tuple[str, str]]:
    """Who is exposed, and to what at once. A justification has a row if it is given or `required`."""
    yield "Exposure category", "; ".join(_categories(result.device)).capitalize()
    yield from _radio_facts(result)
    for key, label in _JUSTIFICATIONS.items():
        if (text := result.device.product.get(key)) or key in required:
            yield label, text or NOT_STATED


def _categories(device: Device) -> list[str]:
    return list(dict.fromkeys(f"{_POPULATIONS[m.population]}, {_BODIES[m.body]}" for m in device.modes))


def _radio_facts(result: Result) -> Iterator[tuple[str, str]]:
    device = result.device
    groups = dict.fromkeys(" + ".join(total.radios) for total in (*result.sums, *result.presumed_sums))
    if groups:
        assumed = " (not stated, so all radios are taken to transmit at once)" * (device.simultaneous is None)
        yield "Simultaneous transmission", "; ".join(groups) + assumed
    else:
        stated = device.simultaneous is not None
        yield "Simultaneous transmission", "None, as declared" if stated else "None: taken to be one radio"
    if device.antenna_spacing_mm is not None:
        yield "Antenna spacing", f"{device.antenna_spacing_mm:g} mm"
    for radio, found in device.evaluated.items():
        figures = ((found.sar_w_kg, "SAR {:g} W/kg"), (found.density_w_m2, "power density {:g} W/m²"))
        stated_figures = ", ".join(form.format(value) for value, form in figures if value is not None)
        yield "Existing evaluation", f"{radio}: {stated_figures}, as declared"


def modes_table(chosen: Selection) -> Table:
    device = chosen.result.device
    # Each row of a table is a mode of one channel, so those that differ in nothing else are joined.
    alike: dict[Mode, list[Channel]] = {}
    for index in dict.fromkeys(channel.key.mode for channel in chosen.listed):
        each = device.modes[index]
        alike.setdefault(replace(each, channels=(), traces=()), []).extend(each.channels)
    modes = [replace(mode, channels=tuple(its)) for mode, its in alike.items()]
    exposures_differ = len(_categories(device)) > 1

    def ports(mode: Mode) -> str | None:
        return (
            f"{mode.ports}, {'correlated' if mode.correlated else 'uncorrelated'}" if mode.ports > 1 else None
        )

    def gains(mode: Mode) -> Cell:
        each = (f"port {n}: {text_of(decibels(dbi) or '')}" for n, dbi in enumerate(mode.port_gains_dbi, 1))
        return "\n".join(each) or decibels(mode.gain_dbi) or NOT_STATED

    def channels(mode: Mode) -> str:
        cells = [frequency_mhz(channel.frequency) for channel in mode.channels]
        texts = list(dict.fromkeys(map(text_of, cells)))
        return ", ".join(texts) if len(texts) <= 12 else f"{texts[0]} … {texts[-1]} ({len(texts)} channels)"

    columns: Columns[Mode] = {
        "Radio": lambda mode: mode.radio,
        "Mode": lambda mode: mode.name,
        "Channels (MHz)": channels,
        "Band (MHz)": lambda mode: frequency_mhz(mode.band) if mode.band else None,
        "Bandwidth": lambda mode: format_frequency(mode.bandwidth_hz) if mode.bandwidth_hz else None,
        "Antenna ports": ports,
        "Antenna type": lambda mode: mode.antenna_type,
        "Antenna gain (dBi)": gains,
        "Separation (mm)": lambda mode: figure(mode.separation_mm, figures=6),
        "Exposure": lambda mode: f"{mode.population}, {_BODIES[mode.body]}" if exposures_differ else None,
    }
    return table(modes, columns)


def rules_section(result: Result) -> Section:
    rules = {rule.id: rule for rule_set in result.exposure_sets for rule in find_set(rule_set).rules}
    rows = tuple((rule.id, rule.clause, rule.scope) for rule in rules.values())
    titles = "; ".join(map(rule_set_title, result.exposure_sets))
    blocks = (
        Paragraph(
            f"The product is evaluated under {titles}. A rule set passes when every channel passes at "
            "least one of its rules, and every group of radios that transmit together passes its sum. "
            "A rule is not applied outside its range, and a channel that no rule covers fails."
        ),
        Table(("Rule", "Clause", "What it compares, and its range"), rows),
    )
    return Section("Rules applied", "Rules", blocks)


def basis_sentence(result: Result) -> str:
    """Which figures were measured, and which only declared."""
    total = len(result.channels)
    measurements = [channel.measurement for channel in result.channels if channel.measurement]
    powers, duties = sum(bool(m.powers) for m in measurements), sum(bool(m.duty) for m in measurements)
    assumed = sum(
        declared(result, channel).duty is None and not (channel.measurement and channel.measurement.duty)
        for channel in result.channels
    )
    full_duty = " Where no duty cycle is given, 100 % is taken." * bool(assumed)
    if not powers and not duties:
        return f"Every figure in this report was declared; none was measured for it.{full_duty}"

    def share(count: int) -> str:
        how = "measured" if result.bench else "read from saved captures"
        how += " on a simulated bench" * result.simulated
        if count in (0, total):
            return how if count else "declared, not measured"
        return f"{how} for {count} of {total} channels, and declared on the rest"

    source = f"Power was {share(powers)}. The duty cycle was {share(duties)}."
    if powers == duties == total:
        source = f"Power and duty cycle were {share(total)}."
    return f"{source} Antenna gain, separation and any tune-up maximum were declared.{full_duty}"


def method_section(result: Result) -> Section:
    bench = result.bench
    blocks: list[Block] = [Paragraph(SIMULATED)] if result.simulated else []
    blocks.append(Paragraph(basis_sentence(result)))
    measured = any(channel.measurement for channel in result.channels)
    if facts := condition_rows(result, every=measured):
        blocks.append(Facts(tuple(facts)))
    blocks += dtm_blocks(result)
    if bench:
        blocks += [Heading("Equipment"), *equipment(bench)]
        blocks += [Heading("Measurement uncertainty"), *uncertainty(bench.uncertainty)]
    return Section(
        "Procedure and test conditions" if measured else "Source of the figures", "Method", tuple(blocks)
    )


def condition_rows(result: Result, *, every: bool, sequence: bool = True) -> list[tuple[str, str]]:
    """When and how the figures were measured. With `every`, a condition that is not given has a row too."""
    bench, test = result.bench, result.device.test
    facts = [("Date of test", _when(bench.date))] if bench else []
    facts += [
        (label, test.get(key) or NOT_STATED) for key, label in _CONDITIONS.items() if every or key in test
    ]
    if bench:
        facts.append(("Procedure", bench.procedure + f" (sequence: {bench.sequence})" * sequence))
    elif sources := dict.fromkeys(capture.instrument or _UNNAMED for capture in result.captures.values()):
        facts.append(("Captures saved by", "; ".join(sources)))
    if any(channel.measurement and channel.measurement.duty for channel in result.channels):
        facts.append(("Duty-cycle window", format_time(result.device.duty_window_s)))
    return facts


def _when(iso: str) -> str:
    """`2026-03-04 at 10:15 (UTC+08:00)`."""
    begun = datetime.fromisoformat(iso)
    return f"{begun:%Y-%m-%d at %H:%M} ({begun.tzname()})"


def dtm_blocks(result: Result) -> Iterator[Block]:
    """Give a row to each mode, or to each of its channels' answers where those differ."""
    channels: dict[tuple[str, DtmRecord], list[str]] = {}
    for channel in result.channels:
        if channel.measurement and (record := channel.measurement.dtm):
            channels.setdefault((channel.mode, record), []).append(f"{channel.frequency_mhz:g}")
    if not channels:
        return

    def power(record: DtmRecord) -> str:
        if record.reported_dbm is not None:
            return f"{record.reported_dbm} dBm"
        return "Taken; level not reported" if record.power_taken else "Not set"

    yield Heading("Test mode")
    yield Paragraph(
        "The radio was set by Bluetooth LE Direct Test Mode. Its power setting is as the radio reported it, "
        "and is not a measurement."
    )
    yield Table(
        ("Mode", "Channels (MHz)", "Asked for", "Power setting"),
        tuple(
            (mode, ", ".join(mhz), str(record.asked), power(record))
            for (mode, record), mhz in channels.items()
        ),
    )
