"""The exhibit's parts, in order."""

from benchctl.errors import Notice
from benchctl.inputs.lab import Lab
from benchctl.report.document import Document, Paragraph, Section, Signatures, Table, map_text
from benchctl.report.exhibit.cells import one_line
from benchctl.report.exhibit.duty import duty_section
from benchctl.report.exhibit.evaluation import rule_set_section
from benchctl.report.exhibit.front import front_page
from benchctl.report.exhibit.power import power_section
from benchctl.report.exhibit.selection import Room, Selection
from benchctl.report.exhibit.setup import method_section, product_section, rules_section
from benchctl.result import Result
from benchctl.text import printable
from benchctl.version import __version__

_ADDRESS_LINES = 4


def build_exhibit(result: Result, lab: Lab, room: Room) -> tuple[Document, tuple[Notice, ...]]:
    """The document, and a warning if it had no room for every channel."""
    chosen = Selection(result, room)
    abridged = []
    if len(chosen.listed) < len(result.channels):
        abridged.append(
            Notice(
                "report-abridged",
                f"The tables list {len(chosen.listed)} of the {len(result.channels)} channels: those with "
                "the least margin. The conclusion covers them all, and the JSON result lists them.",
            )
        )
    warnings = (*result.warnings, *abridged)
    sections = [
        product_section(chosen),
        rules_section(result),
        method_section(result),
        duty_section(chosen),
        power_section(chosen),
        *(rule_set_section(chosen, rule_set) for rule_set in result.verdicts),
        _warnings_section(warnings),
        _approval_section(),
    ]
    letterhead = (*lab.address.split("\n", _ADDRESS_LINES - 1), lab.accreditation)
    document = Document(
        title="RF Exposure Evaluation Report",
        subject=one_line(result.device.name, 60),
        front=front_page(result, lab, warnings, warnings_section=len(sections) - 1, lines=room.front_lines),
        sections=tuple(sections),
        issuer=one_line(lab.name, 200),
        letterhead=tuple(one_line(line, 300) for line in letterhead if line.strip()),
        logo_png=lab.logo_png,
        reference=lab.report_number and one_line(f"Report {lab.report_number}", 60),
        stamp="SIMULATED" if result.simulated else "",
        footer=f"Prepared with benchctl {__version__}",
        paper=lab.paper,
    )
    return map_text(document, _safe), tuple(abridged)


def _safe(text: str) -> str:
    return printable(text.replace("\r\n", "\n").replace("\t", " "), keep_lines=True)


def _warnings_section(warnings: tuple[Notice, ...]) -> Section:
    if not warnings:
        return Section("Warnings", "Warnings", (Paragraph("There are none."),))
    rows = tuple((notice.code, notice.message) for notice in warnings)
    return Section("Warnings", "Warnings", (Table(("Code", "Warning"), rows),))


def _approval_section() -> Section:
    scope = Paragraph("The results relate only to the item described, under the conditions stated.")
    return Section("Approval", "Approval", (scope, Signatures(("Prepared by", "Reviewed by", "Approved by"))))
