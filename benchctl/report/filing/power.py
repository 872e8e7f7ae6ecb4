"""A filing copy's figures: what was measured and how, and the power that each channel is judged by."""

from collections.abc import Iterator, Sequence

from benchctl.report.document import Block, Facts, Figure, Gallery, Paragraph, Section
from benchctl.report.exhibit import duty, power
from benchctl.report.exhibit.cells import Columns, Said, channel_table, figure, places_of
from benchctl.report.exhibit.equipment import equipment, uncertainty
from benchctl.report.exhibit.selection import Selection
from benchctl.report.exhibit.setup import basis_sentence, condition_rows
from benchctl.result import ChannelResult, Result
from benchctl.result.wording import channel_text, sums_relied_on
from benchctl.rules.catalog import RULES

_KINDS = {"peak": "Peak power", "burst-average": "Average power in a burst"}
_SYMBOLS = "In the working, Pₘₐₓ is the power judged, D the duty cycle and G the antenna gain."


def power_section(chosen: Selection) -> Section:
    result = chosen.result
    # The radiated powers that no rule relied on are left out.
    rules = {rule for channel in result.channels for rule in channel.decided_by.values()}
    sums = (total for rule_set in result.exposure_sets for total in sums_relied_on(result, rule_set))
    rules |= {term.rule for total in sums for term in total.terms}
    compared = {RULES[rule].radiated for rule in rules if rule}
    columns = power.judged_columns(result)
    if "erp" not in compared:
        del columns["ERP (mW)"]
    if "eirp" not in compared and all(channel.conducted_mw for channel in chosen.listed):
        del columns["EIRP (mW)"]
    duty_cycle: Columns[ChannelResult] = {"Duty cycle (%)": lambda channel: figure(channel.duty, 100)}
    headings = list(columns)
    headings[headings.index("Duty factor (dB)")] = "Duty cycle (%)"
    columns = {heading: (columns | duty_cycle)[heading] for heading in headings}
    blocks: tuple[Block, ...] = (
        Paragraph(f"{basis_sentence(result)} {power.JUDGED} {_SYMBOLS}"),
        channel_table(result, chosen.listed, lambda channel: channel, columns),
        *power.ports_note(result),
    )
    return Section("Power", "Power", blocks)


def _method_rows(
    result: Result, methods: Sequence[tuple[str, str, ChannelResult]]
) -> Iterator[tuple[str, str]]:
    """One row for each figure. Where it had several methods, each names its modes, or else its channels."""
    figures: dict[str, list[Said]] = {}
    for label, method, channel in methods:
        figures.setdefault(label, []).append(Said(method, channel.mode, channel_text(result, channel)))
    for label, said in figures.items():
        if len(used := places_of(said)) == 1:
            yield from ((label, method[:1].upper() + method[1:]) for method in used)
        else:
            yield label, "\n".join(f"{places}: {method}" for method, places in used.items())


def measurement_sections(chosen: Selection, worked: Sequence[ChannelResult]) -> Iterator[Section]:
    """One section, or none where nothing was measured. The `worked` channels have their power plotted."""
    result = chosen.result
    if not any(channel.measurement for channel in result.channels):
        return
    records = duty.greatest_duties(chosen)
    methods = [
        *(
            (_KINDS[p.reading.measured_as], p.reading.method, p.channel)
            for p in power.measured_ports(chosen.listed)
        ),
        *(("Duty cycle", seen.method, channel) for channel, seen in records if seen.method),
    ]
    facts = (
        *condition_rows(result, every=False, sequence=False),
        *_method_rows(result, methods),
    )
    blocks: list[Block] = [Facts(facts)]
    if result.bench:
        blocks += [*equipment(result.bench, brief=True), *uncertainty(result.bench.uncertainty, brief=True)]
    if records:
        blocks += [
            Paragraph("For each mode, the channel with the greatest duty cycle:"),
            channel_table(
                result, [channel for channel, _ in records], lambda c: c, duty.duty_columns(result)
            ),
        ]

    plots: list[Figure] = []
    for channel, seen in records:
        if channel.duty < 1:  # where no credit is taken, there is nothing to prove
            plots += duty.zero_span_plots(chosen, seen, channel_text(result, channel), small=True)
    for port in power.measured_ports({channel.key: channel for channel in worked}.values()):
        if port.reading.capture in result.captures:
            plots.append(power.power_plot(chosen, port, small=True))
    if plots:
        blocks += [
            Paragraph("The plots have the analyzer's own levels, with no path loss added."),
            Gallery(tuple(plots)),
        ]
    yield Section("Measurements", "Measurements", tuple(blocks))
