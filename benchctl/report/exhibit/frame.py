"""What every document has around its content: the letterhead, the page header and the stamp."""

import re
from collections.abc import Iterable

from benchctl.inputs.lab import Lab
from benchctl.report.document import Block, Document, Section, map_text
from benchctl.report.exhibit.cells import one_line
from benchctl.result import Result
from benchctl.text import printable
from benchctl.version import __version__

_ADDRESS_LINES = 4


def framed(
    result: Result,
    lab: Lab,
    *,
    title: str,
    identifier: str,
    front: Iterable[Block],
    sections: Iterable[Section],
    cover: bool = True,
) -> Document:
    """A document on the lab's paper, with all its text made safe. `identifier` heads every page."""
    letterhead = (*lab.address.split("\n", _ADDRESS_LINES - 1), lab.accreditation)
    document = Document(
        title=title,
        subject=one_line(result.device.name, 60),
        front=tuple(front),
        sections=tuple(sections),
        issuer=one_line(lab.name, 200),
        letterhead=tuple(one_line(line, 300) for line in letterhead if line.strip()),
        logo_png=lab.logo_png,
        identifier=identifier,
        reference=lab.report_number and one_line(f"Report {lab.report_number}", 60),
        stamp="SIMULATED" if result.simulated else "",
        footer=f"Prepared with benchctl {__version__}",
        paper=lab.paper,
        cover=cover,
    )
    return map_text(document, lambda text: _with_section_signs(_safe(text)))


def _with_section_signs(text: str) -> str:
    """`RSS-102 Issue 6 §6.3`, so that the issue's number does not run into the section's."""
    return re.sub(r"(RSS-\w+ Issue \d|D01 v06) (?=\d+\.\d)", r"\1 §", text)


def _safe(text: str) -> str:
    return printable(text.replace("\r\n", "\n").replace("\t", " "), keep_lines=True)
