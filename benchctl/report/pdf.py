"""A Document as PDF/A, through typst."""

import json
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typst

from benchctl.report.document import Block, Document, Figure, Gallery, Signatures, Table, Working, text_of
from benchctl.report.equation import typeset
from benchctl.report.fonts import PDF_A, fonts
from benchctl.report.layout import LOGO_BOX_MM, column_widths, fits_on_a_line, fitted

_LINE = 120  # digits of a table that fit across the page
_TALL_CELL = 300  # characters; such a cell may run on to the next page
_MOST_TAGGED_ROWS = 500  # tags for screen readers make a long table 20 times the size


def write_pdf(document: Document) -> bytes:
    """Every character must be one that a font can draw: see `fonts.spell_out`."""
    tables = [block for section in document.sections for block in section.blocks if isinstance(block, Table)]
    tagged = sum(len(table.rows) for table in tables) <= _MOST_TAGGED_ROWS
    pdf: bytes = _compile(document, pdf_standards=PDF_A, pdf_tags=tagged)
    return pdf


def _compile(document: Document, **options: Any) -> Any:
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
        return typst.compile(Path(folder, "main.typ"), font_paths=fonts(), sys_inputs=inputs, **options)


def _plain(block: Block, project: dict[str, bytes]) -> dict[str, object]:
    """A block as the template takes it. A picture joins the project's files."""
    data: dict[str, object]
    match block:
        case Table():
            rows = [[text_of(cell) for cell in row] for row in block.rows]
            widths = column_widths(block, _LINE)
            data = {
                "headings": block.headings,
                "rows": rows,
                "wraps": [
                    not all(fits_on_a_line(row[at], width) for row in rows) for at, width in enumerate(widths)
                ],
                "marked": sorted(block.marked),
                "shares": [width / _LINE for width in widths],
                "numeric": [block.is_numeric(column) for column in range(len(block.headings))],
                "tall": any(len(text) > _TALL_CELL for row in rows for text in row),
            }
        case Working():
            steps = [(*typeset(step), step.note) for step in block.steps]
            data = vars(block) | {"steps": [{"symbol": s, "lines": ls, "note": n} for s, ls, n in steps]}
        case Figure():
            name = f"figure-{len(project)}.{block.format}"
            project[name] = block.picture
            data = {"file": name, "caption": block.caption, "settings": block.settings}
        case Gallery():
            data = {"figures": [_plain(figure, project) for figure in block.figures]}
        case Signatures():
            data = {"headings": block.headings, "rows": block.rows}
        case _:
            data = vars(block)
    return data | {"type": type(block).__name__}
