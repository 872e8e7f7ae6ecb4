"""The exhibit's parts, in order."""

from dataclasses import replace

from benchctl.errors import Notice
from benchctl.inputs.lab import Lab
from benchctl.report.document import Document, Paragraph, Section, Table
from benchctl.report.exhibit.amendments import amendment_sections
from benchctl.report.exhibit.cells import with_minus_signs
from benchctl.report.exhibit.duty import duty_section
from benchctl.report.exhibit.evaluation import rule_set_section
from benchctl.report.exhibit.frame import framed
from benchctl.report.exhibit.front import front_page
from benchctl.report.exhibit.identity import page_identifier
from benchctl.report.exhibit.power import power_section
from benchctl.report.exhibit.selection import Room, Selection
from benchctl.report.exhibit.setup import method_section, product_section, rules_section
from benchctl.report.exhibit.signoff import approval_section, signed_off
from benchctl.result import Result


def build_exhibit(result: Result, lab: Lab, room: Room) -> tuple[Document, tuple[Notice, ...]]:
    """The document, and a warning if it had no room for every channel."""
    chosen = Selection(result, room)
    standing, checked = signed_off((*result.warnings, *chosen.abridged), lab)
    warnings = tuple(replace(notice, message=with_minus_signs([notice.message])[0]) for notice in standing)
    sections = [
        product_section(chosen),
        rules_section(result),
        method_section(result),
        duty_section(chosen),
        power_section(chosen),
        *(rule_set_section(chosen, rule_set) for rule_set in result.exposure_sets),
        *amendment_sections(result),
        _warnings_section(warnings),
        approval_section(lab),
    ]
    front = front_page(
        result, lab, warnings, checked, warnings_section=len(sections) - 1, lines=room.front_lines
    )
    document = framed(
        result,
        lab,
        title="RF Exposure Evaluation Report",
        identifier=page_identifier(result.device),
        front=front,
        sections=sections,
    )
    return document, chosen.abridged


def _warnings_section(warnings: tuple[Notice, ...]) -> Section:
    if not warnings:
        return Section("Warnings", "Warnings", (Paragraph("There are none."),))
    rows = tuple((notice.code, notice.message) for notice in warnings)
    return Section("Warnings", "Warnings", (Table(("Code", "Warning"), rows),))
