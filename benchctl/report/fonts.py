"""Which of a document's characters the fonts on this computer cannot draw."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from typing import Final

import typst

from benchctl.report.document import Document, Paragraph, map_text

PDF_A: Final = "a-2b"
_PROBE = b"#for character in json(bytes(sys.inputs.text)) [#character \\ ]"


@cache
def fonts() -> typst.Fonts:
    """Typst's own fonts draw the report; the computer's, and the `cjk` extra's, fill in other scripts."""
    extra = find_spec("noto_cjk_sans_otc")
    return typst.Fonts(font_paths=list(extra.submodule_search_locations or ()) if extra else [])


def undrawable(document: Document) -> list[str]:
    used: set[str] = set()

    def collect(text: str) -> str:
        used.update(text)
        return text

    map_text(document, collect)
    return _refused(sorted(character for character in used if not character.isascii()))


def spell_out(document: Document, characters: Sequence[str]) -> Document:
    """Give each of these characters by its number, and say so on page one."""
    if not characters:
        return document
    numbers = {ord(character): f"[U+{ord(character):04X}]" for character in characters}
    spelt = map_text(document, lambda text: text.translate(numbers))
    remark = Paragraph("A character that no font could draw is given by its Unicode number: [U+…].", "note")
    return replace(spelt, front=(*spelt.front, remark))


def _refused(characters: Sequence[str]) -> list[str]:
    """PDF/A refuses a character with no glyph, so typst itself is asked, half of them at a time."""
    try:
        typst.compile(
            _PROBE, font_paths=fonts(), sys_inputs={"text": json.dumps(characters)}, pdf_standards=PDF_A
        )
    except typst.TypstError:
        if len(characters) <= 1:
            return list(characters)
        half = len(characters) // 2
        return _refused(characters[:half]) + _refused(characters[half:])
    return []
