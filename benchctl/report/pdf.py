"""A Document as PDF/A, through typst."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final

import typst

from benchctl.errors import Notice
from benchctl.report.document import Block, Document, Figure, Paragraph, Table, Working, map_text, text_of
from benchctl.report.equation import typeset
from benchctl.report.layout import LOGO_BOX_MM, column_widths, fitted

_STANDARD: Final = "a-2b"
_LINE = 120  # digits of a table that fit across the page
_TALL_CELL = 300  # characters; such a cell may run on to the next page
_MOST_TAGGED_ROWS = 500  # tags for screen readers make a long table 20 times the size
_PROBE = b"#for character in json(bytes(sys.inputs.text)) [#character \\ ]"


def write_pdf(document: Document) -> tuple[bytes, tuple[Notice, ...]]:
    document, notices = _drawable(document)
    tables = [block for section in document.sections for block in section.blocks if isinstance(block, Table)]
    tagged = sum(len(table.rows) for table in tables) <= _MOST_TAGGED_ROWS
    return _compile(document, tagged=tagged), notices


def _compile(document: Document, *, tagged: bool) -> bytes:
    project = {"main.typ": files(__package__).joinpath("template.typ").read_bytes()}
    logo = None
    if document.logo_png:
        project["logo.png"] = document.logo_png
        logo = {"file": "logo.png", "width_mm": fitted(document.logo_png, LOGO_BOX_MM)[0]}
    data = vars(document) | {
        "logo_png": None,
        "logo": logo,
        "front": [_plain(block, project) for block in document.front],
        "sections": [
            {"title": section.title, "blocks": [_plain(block, project) for block in section.blocks]}
            for section in document.sections
        ],
    }
    inputs = {"document": json.dumps(data, default=vars)}
    with TemporaryDirectory() as folder:  # typst reads pictures only from files
        for name, content in project.items():
            Path(folder, name).write_bytes(content)
        main = Path(folder, "main.typ")
        return typst.compile(
            main, font_paths=_fonts(), sys_inputs=inputs, pdf_standards=_STANDARD, pdf_tags=tagged
        )


def _plain(block: Block, project: dict[str, bytes]) -> dict[str, object]:
    """A block as the template takes it. A picture joins the project's files."""
    data: dict[str, object]
    match block:
        case Table():
            rows = [[text_of(cell) for cell in row] for row in block.rows]
            data = {
                "headings": block.headings,
                "rows": rows,
                "marked": sorted(block.marked),
                "shares": [width / _LINE for width in column_widths(block, _LINE)],
                "numeric": [block.is_numeric(column) for column in range(len(block.headings))],
                "tall": any(len(text) > _TALL_CELL for row in rows for text in row),
            }
        case Working():
            steps = [(*typeset(step), step.note) for step in block.steps]
            data = vars(block) | {"steps": [{"symbol": s, "lines": ls, "note": n} for s, ls, n in steps]}
        case Figure():
            name = f"figure-{len(project)}.png"
            project[name] = block.png
            data = {"file": name, "caption": block.caption}
        case _:
            data = vars(block)
    return data | {"type": type(block).__name__}


def _drawable(document: Document) -> tuple[Document, tuple[Notice, ...]]:
    """Spell out each character that no font here can draw, and say so."""
    used: set[str] = set()

    def collect(text: str) -> str:
        used.update(text)
        return text

    map_text(document, collect)
    missing = _undrawable(sorted(character for character in used if not character.isascii()))
    if not missing:
        return document, ()
    codes = {ord(character): f"[U+{ord(character):04X}]" for character in missing}
    shown = " ".join(missing[:10]) + (" …" if len(missing) > 10 else "")
    notice = Notice(
        "missing-glyphs",
        f"No font on this computer can draw {shown}, so the PDF gives each by its code, as "
        f"{codes[ord(missing[0])]}. Install a font that has them (Noto covers most scripts), or write .docx.",
    )
    remark = Paragraph(
        "A character that no font could draw is given by its Unicode number, as [U+…].", "note"
    )
    spelt = map_text(document, lambda text: text.translate(codes))
    return replace(spelt, front=(*spelt.front, remark)), (notice,)


def _undrawable(characters: Sequence[str]) -> list[str]:
    """PDF/A refuses a character with no glyph, so typst itself is asked, half of them at a time."""
    try:
        inputs = {"text": json.dumps(characters)}
        typst.compile(_PROBE, font_paths=_fonts(), sys_inputs=inputs, pdf_standards=_STANDARD)
    except typst.TypstError:
        if len(characters) <= 1:
            return list(characters)
        half = len(characters) // 2
        return _undrawable(characters[:half]) + _undrawable(characters[half:])
    return []


@cache
def _fonts() -> typst.Fonts:
    """Typst's own fonts draw the report; the computer's fill in other scripts."""
    return typst.Fonts()
