"""The DOCX's page: its size, header and footer. Those of a lab's template are kept, and added to."""

from collections.abc import Iterator, Mapping
from typing import Any

from docx.document import Document as WordFile
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm
from docx.text.paragraph import Paragraph as WordParagraph

from benchctl.report.document import Document

_PAPER_MM = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}
_MARGINS_MM = {
    "left_margin": 20,
    "right_margin": 20,
    "top_margin": 24,
    "bottom_margin": 20,
    "header_distance": 10,
    "footer_distance": 10,
}


def set_page(file: WordFile, document: Document, *, keep: bool) -> float:
    """Set the paper and margins, or with `keep` only those left unset. Return the text's width in mm."""
    page: Any = file.sections[0]
    paper_mm = dict(zip(("page_width", "page_height"), _PAPER_MM[document.paper], strict=True))
    for name, mm in (paper_mm | _MARGINS_MM).items():
        if not keep or getattr(page, name) is None:
            setattr(page, name, Mm(mm))
    return float(page.page_width - page.left_margin - page.right_margin - (page.gutter or 0)) / Mm(1)


def mark_pages(file: WordFile, document: Document, styles: Mapping[str, str], width_mm: float) -> None:
    """Put the stamp, the product and its identifier on every page, and a number where the page has none."""

    def new_line(part: Any, style: str) -> WordParagraph:
        is_empty = len(part._element) == 1 and not part._element.xpath("./*/*[not(self::w:pPr)]")
        if is_empty:
            part._element.clear()
        line: WordParagraph = part.add_paragraph()
        line._p.style = styles[style]
        line.paragraph_format.tab_stops.add_tab_stop(Mm(width_mm), WD_TAB_ALIGNMENT.RIGHT)
        return line

    for header, footer in _in_use(file):
        fields = (part._element.xpath(".//w:instrText/text() | .//@w:instr") for part in (header, footer))
        is_numbered = any(field.split()[:1] == ["PAGE"] for each in fields for field in each)
        if document.stamp:
            new_line(header, "Stamp").text = document.stamp
        line = new_line(header, "Page Header")
        line.add_run(f"{document.subject}\t{document.reference}   ")
        line.add_run(document.identifier.replace("\n", "   ")).bold = True
        line = new_line(footer, "Page Footer")
        line.add_run(document.footer)
        if not is_numbered:
            line.add_run("\tPage ")
            add_field(line, "PAGE", "1")
            line.add_run(" of ")
            add_field(line, "NUMPAGES", "1")


def _in_use(file: WordFile) -> Iterator[tuple[Any, Any]]:
    page = file.sections[0]
    yield page.header, page.footer
    if page.different_first_page_header_footer:
        yield page.first_page_header, page.first_page_footer
    if file.settings.odd_and_even_pages_header_footer:
        yield page.even_page_header, page.even_page_footer


def leave_compatibility_mode(file: WordFile) -> None:
    """The stock template is Word 2010's, which Word announces in its title bar."""
    for setting in file.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")


def add_field(paragraph: WordParagraph, instruction: str, shown: str) -> None:
    run = f"<w:r><w:t>{shown}</w:t></w:r>"
    paragraph._p.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="{instruction}">{run}</w:fldSimple>'))
