"""A conducted test report's parts, in order."""

from dataclasses import replace

from benchctl.errors import Notice
from benchctl.inputs.lab import Lab
from benchctl.report.audience import on_the_port
from benchctl.report.conducted import closing, setup
from benchctl.report.conducted.prescan import prescan_sections
from benchctl.report.conducted.results import duty_sections, result_section
from benchctl.report.conducted.summary import summary_page
from benchctl.report.document import Document, Section, map_text
from benchctl.report.exhibit.amendments import amendment_sections
from benchctl.report.exhibit.cells import with_minus_signs
from benchctl.report.exhibit.frame import framed
from benchctl.report.exhibit.identity import page_identifier
from benchctl.report.exhibit.power import SCREENS, screens
from benchctl.report.exhibit.selection import Room, Selection
from benchctl.report.exhibit.signoff import approval_section, signed_off
from benchctl.report.filing.regulators import sole_regulator, unidentified
from benchctl.result import Result
from benchctl.result.port_wording import TEST_NAMES


def build_conducted(
    whole: Result, lab: Lab, room: Room, *, filing: bool = False
) -> tuple[Document, tuple[Notice, ...]]:
    """The document, and the warnings that writing it adds.

    Raises InputError for a `filing` copy of a result that was judged for several regulators.
    """
    regulator = sole_regulator(whole) if filing else None
    result = _antenna_port_part(whole)
    chosen = Selection(result, replace(room, listed=len(result.channels)))
    warnings, checked = signed_off(on_the_port(whole), lab)

    opening = [
        setup.product_section(result, regulator),
        setup.conditions_section(result, room, brief=filing),
        *amendment_sections(result),
        *duty_sections(chosen),
    ]
    tests = [test for test in TEST_NAMES if any(row.test == test for row in result.conducted)]
    pictures = () if filing else tuple(screens(chosen))
    sections = [
        *opening,
        *(result_section(result, test, room) for test in tests),
        *prescan_sections(result),
        *([Section(SCREENS, "Screens", pictures)] if pictures else []),
        *closing.declaration_sections(result),
        closing.not_covered_section(result),
    ]
    if warnings or checked:
        sections.append(closing.notes_section(warnings, checked, codes=not filing))
    numbers = {test: number for number, test in enumerate(tests, len(opening) + 1)}
    document = framed(
        result,
        lab,
        title=f"{regulator.name} Conducted Test Report" if regulator else "Conducted Test Report",
        identifier=page_identifier(result.device, [regulator.identifier] if regulator else ()),
        front=summary_page(
            result, lab, numbers, regulator, notes_section=len(sections) if warnings else None
        ),
        sections=(*sections, approval_section(lab)),
    )
    notices = tuple(unidentified(result, regulator)) if regulator else ()
    return map_text(document, lambda text: with_minus_signs([text])[0]), notices


def _antenna_port_part(result: Result) -> Result:
    """The result less its verdicts on exposure, and less the channels that no test concerns."""
    device = result.device
    tested = [bool(device.antenna_port_sets(mode)) and mode.system != "other" for mode in device.modes]
    return replace(
        result,
        verdicts={name: result.verdicts[name] for name in result.antenna_port_sets},
        channels=tuple(channel for channel in result.channels if tested[channel.key.mode]),
        worst={},
    )
