"""A filing copy's parts, in order."""

from collections.abc import Iterator

from benchctl.errors import Notice
from benchctl.inputs.lab import Lab
from benchctl.report.document import Bullets, Callout, Document, Facts, Section
from benchctl.report.exhibit.amendments import amendment_sections
from benchctl.report.exhibit.cells import one_line
from benchctl.report.exhibit.evaluation import sum_comparison
from benchctl.report.exhibit.frame import framed
from benchctl.report.exhibit.front import conclusion, history_points, worst_sum
from benchctl.report.exhibit.identity import LABELS, page_identifier, product_rows, report_rows
from benchctl.report.exhibit.selection import Room, Selection
from benchctl.report.exhibit.setup import exposure_rows, modes_table
from benchctl.report.exhibit.signoff import approval_section, signed_off
from benchctl.report.filing.evaluation import evaluation_section, worked_cases
from benchctl.report.filing.notes import as_note, on_what_is_cited
from benchctl.report.filing.power import measurement_sections, power_section
from benchctl.report.filing.regulators import sole_regulator, unidentified
from benchctl.result import Result, wording
from benchctl.result.notation import format_unit


def build_filing(result: Result, lab: Lab, room: Room) -> tuple[Document, tuple[Notice, ...]]:
    """The document, and the warnings that writing it adds. Raises InputError for several regulators."""
    chosen, regulator = Selection(result, room), sole_regulator(result)
    warnings, checked = signed_off((*on_what_is_cited(result), *chosen.abridged), lab)
    worked = {rule_set: worked_cases(chosen, rule_set) for rule_set in result.exposure_sets}
    sections = [
        _product_section(chosen),
        *measurement_sections(chosen, [channel for cases in worked.values() for channel, _ in cases]),
        power_section(chosen),
        *(evaluation_section(chosen, rule_set, cases, lab) for rule_set, cases in worked.items()),
        *amendment_sections(result),
    ]
    if notes := (*map(as_note, warnings), *checked):
        sections.append(Section("Notes", "Notes", (Bullets(notes),)))
    keys = (
        "model",
        "applicant",
        "manufacturer",
        regulator.identifier,
        *regulator.required,
        *regulator.optional,
    )
    required = ("applicant", regulator.identifier, *regulator.required)
    identity = Facts((*product_rows(result.device, required, dict.fromkeys(keys)), *report_rows(result, lab)))
    document = framed(
        result,
        lab,
        title=f"{regulator.name} RF Exposure Evaluation",
        identifier=page_identifier(result.device, [regulator.identifier]),
        front=(identity, _conclusion(result, notes_section=len(sections) if warnings else None)),
        sections=(*sections, approval_section(lab)),
        cover=False,
    )
    return document, (*chosen.abridged, *unidentified(result, regulator), *_unjustified(result))


def _unjustified(result: Result) -> Iterator[Notice]:
    """A measured duty cycle has its plots and its note, but a declared one has only the maker's reason."""
    credited = (c for c in result.channels if c.duty < 1 and not (c.measurement and c.measurement.duty))
    modes = list(dict.fromkeys(channel.mode for channel in credited))
    if modes and "duty_justification" not in result.device.product:
        yield Notice(
            "duty-not-justified",
            f"The copy takes credit for the declared duty cycle of {wording.listed(modes)}, but does not say "
            "why the product can never exceed it. Give duty_justification under [device] in the device "
            "file, or under [product] in the lab file.",
        )


def _product_section(chosen: Selection) -> Section:
    result = chosen.result
    product = result.device.product
    described = [(LABELS[key], product[key]) for key in ("description", "antenna_type") if key in product]
    facts = Facts((*described, *exposure_rows(result, required=())))
    return Section("Product and exposure conditions", "Product", (facts, modes_table(chosen)))


def _conclusion(result: Result, notes_section: int | None) -> Callout:
    points = [
        (f"{wording.rule_set_title(rule_set)}.", " ".join(_findings(result, rule_set)))
        for rule_set in result.exposure_sets
    ]
    points += history_points(result)
    if notes_section:
        points.append(("Notes.", f"This conclusion is subject to the notes in section {notes_section}."))
    return conclusion(result, points)


def _findings(result: Result, rule_set: str) -> Iterator[str]:
    yield one_line(wording.verdict_sentence(result, rule_set), 250)
    channel = result.channels[result.worst[rule_set]]
    place = f"{one_line(channel.mode, 60)} at {wording.frequency_text(result, channel)}"
    place += f" and {channel.separation_mm:g} mm"
    if found := channel.deciding(rule_set):
        comparison = format_unit(found.reason.partition(";")[0])  # what follows is how the clause was read
        yield f"The worst case is {place}: {comparison}, under {found.clause}."
    else:
        yield f"No rule covers {place}."
    if total := worst_sum(wording.sums_relied_on(result, rule_set)):
        radios = one_line(" + ".join(total.radios), 80)
        yield f"For {radios} together: {sum_comparison(total)}, under {total.clause}."
