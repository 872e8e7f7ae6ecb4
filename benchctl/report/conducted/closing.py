"""What the tests leave open: the maker's declarations, what is not covered, and the warnings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from benchctl.errors import Notice
from benchctl.report.document import Block, Bullets, Paragraph, Section, Signatures, Table
from benchctl.report.filing.notes import as_note
from benchctl.result import Result, wording

_DECLARATIONS = (
    "The hopping channels are chosen from a list in a pseudorandom order.",
    "On average, the transmitter uses each channel equally.",
    "The receiver's bandwidth matches that of a hopping channel, and it hops in step with the transmitter.",
    "The modes that were tested have the fewest channels and the busiest traffic that the product can have.",
)


def declaration_sections(result: Result) -> Iterator[Section]:
    """One, if a mode hops. It is a form: nothing is declared until the maker signs it."""
    modes = (result.device.modes[channel.key.mode] for channel in result.channels)
    if hoppers := list(dict.fromkeys(mode.name for mode in modes if mode.system in ("fhss", "hybrid"))):
        lead = (
            "The rules ask more of a hopper than a bench can show, and the laboratory has not tested "
            f"what follows. By signing, the maker declares it of {wording.listed(hoppers, len(hoppers))}."
        )
        blocks = (Paragraph(lead), Bullets(_DECLARATIONS), Signatures(("For the maker",)))
        yield Section("The maker's declarations on hopping", "Declarations", blocks)


def not_covered_section(result: Result) -> Section:
    tested = {channel.key.mode for channel in result.channels}
    items = [
        "Radiated emissions, from the cabinet and from the antenna, in the restricted bands and elsewhere.",
        "Conducted emissions on the mains, and any emission under 30 MHz.",
        "The antenna itself: its gain is as declared, and its connector was not examined.",
        "RF exposure, which has its own report.",
    ]
    if others := [mode.name for at, mode in enumerate(result.device.modes) if at not in tested]:
        items.append(f"The product's other modes: {wording.listed(others, most=20)}.")
    lead = "This report alone does not show that the product meets the rules. It does not cover:"
    return Section("What is not covered", "Not covered", (Paragraph(lead), Bullets(tuple(items))))


def notes_section(warnings: Sequence[Notice], checked: Sequence[str], *, codes: bool) -> Section:
    """Without `codes`, the notes are as a regulator reads them."""
    blocks: list[Block] = []
    warnings = [replace(each, message=re.sub("^the ", "The ", each.message)) for each in warnings]
    if codes and warnings:
        blocks.append(Table(("Code", "Note"), tuple((each.code, each.message) for each in warnings)))
    if notes := (*(() if codes else map(as_note, warnings)), *checked):
        blocks.append(Bullets(notes))
    return Section("Notes", "Notes", tuple(blocks))
