"""A Document as DOCX, for labs that edit."""

import io
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import count
from math import ceil
from xml.sax.saxutils import escape

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm
from docx.table import Table as WordTable
from docx.table import _Cell
from docx.text.paragraph import Paragraph as WordParagraph

from benchctl.report.document import (
    Block,
    Bullets,
    Callout,
    Document,
    Facts,
    Figure,
    Gallery,
    Heading,
    Paragraph,
    Signatures,
    Table,
    Working,
    text_of,
)
from benchctl.report.equation import typeset
from benchctl.report.layout import LOGO_BOX_MM, column_widths, fitted
from benchctl.report.omml import equation_xml
from benchctl.report.word_page import add_field, leave_compatibility_mode, mark_pages, set_page
from benchctl.report.word_styles import complete_styles, define_styles

_LINE = 105  # digits of a table that fit across the page
_SHORT_TABLE = 6  # rows; such a table stays on one page
_LONGEST_PROPERTY = 255
_W = nsdecls("w")
_RULES = "".join(
    f'<w:{side} w:val="single" w:sz="4" w:space="0" w:color="969696"/>'
    for side in ("top", "left", "bottom", "right", "insideH", "insideV")
)


def write_docx(document: Document, template: bytes | None = None) -> bytes:
    """`template` is a DOCX with an empty body, whose header, footer, styles and page set-up are kept."""
    writer = _Writer(document, template)
    writer.letterhead()
    writer.paragraph(document.title, "Title")
    writer.flow(document.front, number=None)
    for number, section in enumerate(document.sections, 1):
        if number == len(document.sections):  # so that the signatures are not on a page of their own
            writer.file.paragraphs[-1].paragraph_format.keep_with_next = True
        heading = writer.heading(f"{number}  {section.title}", "Heading 1")
        if document.cover and number == 1:
            heading.paragraph_format.page_break_before = True
        writer.flow(section.blocks, number)
    saved = io.BytesIO()
    writer.file.save(saved)
    return saved.getvalue()


class _Writer:
    def __init__(self, document: Document, template: bytes | None) -> None:
        self.document = document
        self.file = docx.Document(io.BytesIO(template) if template else None)
        self.width_mm = set_page(self.file, document, keep=bool(template))
        self.figures = count(1)
        if template:
            self.styles = complete_styles(self.file, self.width_mm)
        else:
            self.styles = define_styles(self.file)
            leave_compatibility_mode(self.file)
        mark_pages(self.file, document, self.styles, self.width_mm)
        self._set_properties()

    def _set_properties(self) -> None:
        properties = self.file.core_properties
        properties.title = f"{self.document.title}: {self.document.subject}"[:_LONGEST_PROPERTY]
        properties.author = self.document.issuer[:_LONGEST_PROPERTY]
        properties.last_modified_by = ""
        properties.comments = self.document.stamp
        properties.created = properties.modified = datetime.now(UTC)

    def paragraph(self, text: str, style: str, cell: _Cell | None = None) -> WordParagraph:
        """At the end of the document, or of a table's cell."""
        if cell and not cell.paragraphs[0]._p.style:  # a new cell has one already
            paragraph: WordParagraph = cell.paragraphs[0]
            paragraph.text = text
        else:
            paragraph = (cell or self.file).add_paragraph(text)
        paragraph._p.style = self.styles[style]  # by name, python-docx searches all styles each time
        return paragraph

    def heading(self, text: str, style: str) -> WordParagraph:
        """The text refers to sections by their own numbers, so a template's numbering is turned off."""
        heading = self.paragraph(text, style)
        heading._p.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = 0
        return heading

    def letterhead(self) -> None:
        document = self.document
        if not (document.issuer or document.logo_png):
            return
        logo_mm = LOGO_BOX_MM[0] + 5
        name, logo = self._grid([self.width_mm - logo_mm, logo_mm], rows=1, ruled=False).rows[0].cells
        self.paragraph(document.issuer, "Issuer", name)
        self.paragraph("\n".join(document.letterhead), "Note", name)
        if document.logo_png:
            logo.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT
            width_mm = fitted(document.logo_png, LOGO_BOX_MM)[0]
            logo.paragraphs[0].add_run().add_picture(io.BytesIO(document.logo_png), width=Mm(width_mm))

    def flow(self, blocks: Sequence[Block], number: int | None) -> None:
        headings = count(1)
        for block in blocks:
            if isinstance(block, Heading):
                prefix = f"{number}.{next(headings)}  " if number else ""
                self.heading(prefix + block.text, "Heading 2")
            elif isinstance(block, Paragraph):
                plain = "Normal" if block is blocks[-1] else "Lead"
                self.paragraph(block.text, "Note" if block.style == "note" else plain)
            else:
                self._draw(block)

    def _draw(
        self, block: Callout | Bullets | Facts | Table | Working | Figure | Gallery | Signatures
    ) -> None:
        match block:
            case Callout():
                frame = self._grid([self.width_mm], rows=1).cell(0, 0)
                self.paragraph(block.headline, "Headline", frame)
                for lead, text in block.points:
                    point = frame.add_paragraph()
                    point.add_run(f"{lead} ").bold = True
                    point.add_run(text)
            case Bullets():
                style = self.file.styles.element.get_by_id(self.styles["List Bullet"])
                bullet = "" if style.xpath("./w:pPr/w:numPr") else "•\t"
                for item in block.items:
                    self.paragraph(bullet + item, "List Bullet")
            case Facts():
                rows = [
                    _row(_cell(label, shaded=True) + _cell(value), whole=False) for label, value in block.rows
                ]
                self._fill([42, self.width_mm - 42], rows)
            case Table():
                self._table(block)
            case Working():
                self._working(block)
            case Figure():
                self._figure(block, 0.84 * self.width_mm)
            case Gallery():
                self._gallery(block)
            case Signatures():
                rows = [
                    _row("".join(_cell(text, keep=True) for text in row), height_mm=12) for row in block.rows
                ]
                half = (self.width_mm - 56) / 2
                self._fill([26, half, half, 30], [_heading_row(("", *block.headings), [False] * 4), *rows])

    def _table(self, table: Table) -> None:
        numeric = [table.is_numeric(column) for column in range(len(table.headings))]
        rows = [_heading_row(table.headings, numeric)]
        for at, row in enumerate(table.rows):
            keep = at + 1 < len(table.rows) <= _SHORT_TABLE
            cells = (
                _cell(text_of(cell), right=right, bold=at in table.marked, keep=keep)
                for cell, right in zip(row, numeric, strict=True)
            )
            rows.append(_row("".join(cells), whole=sum(len(text_of(cell)) for cell in row) < 4 * _LINE))
        self._fill([self.width_mm * width / _LINE for width in column_widths(table, _LINE)], rows)

    def _working(self, working: Working) -> None:
        last = self.paragraph(working.title, "Working Title")
        for step in working.steps:
            symbol, lines = typeset(step)
            for line in lines:  # each names its symbol: LibreOffice cannot start a line with "="
                last = self.paragraph("", "Equation")
                last._p.append(parse_xml(equation_xml(symbol, line)))
            if step.note:
                last = self.paragraph("", "Equation Note")
                for at, part in enumerate(re.split(r"(?<=\w)_(\w+)", step.note)):
                    last.add_run(part).font.subscript = at % 2 == 1
        if working.outcome:
            last = self.paragraph(working.outcome, "Outcome")
        last.paragraph_format.keep_with_next = False

    def _gallery(self, gallery: Gallery) -> None:
        half_mm = self.width_mm / 2
        grid = self._grid([half_mm, half_mm], rows=ceil(len(gallery.figures) / 2), ruled=False)
        for row in grid.rows:
            row._tr.get_or_add_trPr().append(parse_xml(f"<w:cantSplit {_W}/>"))
        for at, figure in enumerate(gallery.figures):
            self._figure(figure, half_mm - 4, grid.cell(*divmod(at, 2)))

    def _figure(self, figure: Figure, width_mm: float, cell: _Cell | None = None) -> None:
        holder = self.paragraph("", "Picture", cell)
        if cell:  # or Word keeps every row of the gallery on one page
            holder.paragraph_format.keep_with_next = False
        picture = holder.add_run().add_picture(io.BytesIO(figure.picture), width=Mm(width_mm))
        picture._inline.docPr.set("descr", figure.caption)
        caption = self.paragraph("Figure ", "Caption", cell)
        add_field(caption, "SEQ Figure", str(next(self.figures)))
        caption.add_run(f": {figure.caption}")
        if figure.settings:
            caption.paragraph_format.keep_with_next, caption.paragraph_format.space_after = not cell, Mm(0)
            self.paragraph(figure.settings, "Settings", cell)

    def _grid(self, widths_mm: Sequence[float], *, rows: int, ruled: bool = True) -> WordTable:
        table: WordTable = self.file.add_table(rows, len(widths_mm))
        if ruled:  # by the table itself, since a template may have no style that is
            table._tbl.tblPr.find(qn("w:tblW")).addnext(
                parse_xml(f"<w:tblBorders {_W}>{_RULES}</w:tblBorders>")
            )
        table.autofit = False  # so that a long word breaks, and does not widen its column
        for column, width_mm in zip(table.columns, widths_mm, strict=True):
            column.width = Mm(width_mm)
            for cell in column.cells:
                cell.width = Mm(width_mm)
        self.paragraph("", "Gap")  # or Word joins this table to the next
        return table

    def _fill(self, widths_mm: Sequence[float], rows: Sequence[str]) -> None:
        """Rows go in as XML: cell by cell, python-docx takes a minute over a long table."""
        table = self._grid(widths_mm, rows=0)
        for row in map(parse_xml, rows):
            for width, width_mm in zip(row.iter(qn("w:tcW")), widths_mm, strict=True):
                width.set(qn("w:w"), str(Mm(width_mm).twips))
            for style in row.iter(qn("w:pStyle")):
                style.set(qn("w:val"), self.styles[style.get(qn("w:val"))])
            table._tbl.append(row)


def _heading_row(headings: Sequence[str], numeric: Sequence[bool]) -> str:
    cells = (
        _cell(heading, right=right, bold=True, shaded=True, keep=True)
        for heading, right in zip(headings, numeric, strict=True)
    )
    return _row("".join(cells), repeats=True)


def _row(cells: str, *, whole: bool = True, repeats: bool = False, height_mm: float = 0) -> str:
    height = f'<w:trHeight w:val="{Mm(height_mm).twips}"/>' if height_mm else ""
    properties = "<w:cantSplit/>" * whole + height + "<w:tblHeader/>" * repeats
    return f"<w:tr {_W}><w:trPr>{properties}</w:trPr>{cells}</w:tr>"


def _cell(
    text: str, *, right: bool = False, bold: bool = False, shaded: bool = False, keep: bool = False
) -> str:
    shade = '<w:shd w:val="clear" w:color="auto" w:fill="EBEBEB"/>' * shaded
    margins = '<w:tcMar><w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/></w:tcMar>'
    lines = "<w:br/>".join(f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in text.split("\n"))
    return (
        f'<w:tc><w:tcPr><w:tcW w:type="dxa"/>{shade}{margins}<w:vAlign w:val="center"/></w:tcPr>'
        f'<w:p><w:pPr><w:pStyle w:val="{"Cell Right" if right else "Cell"}"/>{"<w:keepNext/>" * keep}</w:pPr>'
        f"<w:r>{'<w:rPr><w:b/></w:rPr>' * bold}{lines}</w:r></w:p></w:tc>"
    )
