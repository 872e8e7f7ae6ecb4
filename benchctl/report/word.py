"""A Document as DOCX, for labs that edit."""

import io
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import count
from xml.sax.saxutils import escape

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm
from docx.table import Table as WordTable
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
from benchctl.report.word_styles import define_styles

_PAPER_MM = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}
_MARGIN_MM = 20
_LINE = 105  # digits of a table that fit across the page
_SHORT_TABLE = 6  # rows; such a table stays on one page
_LONGEST_PROPERTY = 255
_W = nsdecls("w")


def write_docx(document: Document) -> bytes:
    writer = _Writer(document)
    writer.letterhead()
    writer.paragraph(document.title, "Title")
    writer.flow(document.front, number=None)
    for number, section in enumerate(document.sections, 1):
        heading = writer.paragraph(f"{number}  {section.title}", "Heading 1")
        heading.paragraph_format.page_break_before = document.cover and number == 1
        writer.flow(section.blocks, number)
    saved = io.BytesIO()
    writer.file.save(saved)
    return saved.getvalue()


class _Writer:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.file = docx.Document()
        self.width_mm = _PAPER_MM[document.paper][0] - 2 * _MARGIN_MM
        self.figures = count(1)
        define_styles(self.file)
        self._set_properties()
        self._leave_compatibility_mode()
        self._set_page()

    def _set_properties(self) -> None:
        properties = self.file.core_properties
        properties.title = f"{self.document.title}: {self.document.subject}"[:_LONGEST_PROPERTY]
        properties.author = self.document.issuer[:_LONGEST_PROPERTY]
        properties.comments = self.document.stamp
        properties.created = properties.modified = datetime.now(UTC)

    def _leave_compatibility_mode(self) -> None:
        """The stock template is Word 2010's, which Word announces in its title bar."""
        for setting in self.file.settings.element.iter(qn("w:compatSetting")):
            if setting.get(qn("w:name")) == "compatibilityMode":
                setting.set(qn("w:val"), "15")

    def _set_page(self) -> None:
        page = self.file.sections[0]
        page.page_width, page.page_height = map(Mm, _PAPER_MM[self.document.paper])
        page.left_margin = page.right_margin = page.bottom_margin = Mm(_MARGIN_MM)
        page.top_margin, page.header_distance, page.footer_distance = Mm(24), Mm(10), Mm(10)
        header, footer = page.header.paragraphs[0], page.footer.paragraphs[0]
        for line in (header, footer):
            line.paragraph_format.tab_stops.add_tab_stop(Mm(self.width_mm), WD_TAB_ALIGNMENT.RIGHT)
        header.text = f"{self.document.subject}\t{self.document.reference}"
        header.add_run(" " + self.document.identifier.replace("\n", "  ")).bold = True
        if self.document.stamp:
            header.insert_paragraph_before(self.document.stamp, "Stamp")
        footer.text = f"{self.document.footer}\tPage "
        _add_field(footer, "PAGE", "1")
        footer.add_run(" of ")
        _add_field(footer, "NUMPAGES", "1")

    def paragraph(self, text: str, style: str) -> WordParagraph:
        paragraph = self.file.add_paragraph(text)
        paragraph._p.style = _style_id(style)  # by name, python-docx searches all styles each time
        return paragraph

    def letterhead(self) -> None:
        document = self.document
        if not (document.issuer or document.logo_png):
            return
        logo_mm = LOGO_BOX_MM[0] + 5
        name, logo = self._grid([self.width_mm - logo_mm, logo_mm], rows=1, style=None).rows[0].cells
        name.paragraphs[0].text, name.paragraphs[0].style = document.issuer, "Issuer"
        name.add_paragraph("\n".join(document.letterhead), "Note")
        if document.logo_png:
            logo.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT
            width_mm = fitted(document.logo_png, LOGO_BOX_MM)[0]
            logo.paragraphs[0].add_run().add_picture(io.BytesIO(document.logo_png), width=Mm(width_mm))

    def flow(self, blocks: Sequence[Block], number: int | None) -> None:
        headings = count(1)
        for block in blocks:
            if isinstance(block, Heading):
                prefix = f"{number}.{next(headings)}  " if number else ""
                self.paragraph(prefix + block.text, "Heading 2")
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
                frame.paragraphs[0].text, frame.paragraphs[0].style = block.headline, "Headline"
                for lead, text in block.points:
                    point = frame.add_paragraph()
                    point.add_run(f"{lead} ").bold = True
                    point.add_run(text)
            case Bullets():
                for item in block.items:
                    self.paragraph(item, "List Bullet")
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
                self._figure(block)
            case Gallery():
                self.flow(block.figures, None)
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

    def _figure(self, figure: Figure) -> None:
        run = self.paragraph("", "Picture").add_run()
        picture = run.add_picture(io.BytesIO(figure.picture), width=Mm(0.84 * self.width_mm))
        picture._inline.docPr.set("descr", figure.caption)
        caption = self.paragraph("Figure ", "Caption")
        _add_field(caption, "SEQ Figure", str(next(self.figures)))
        caption.add_run(f": {figure.caption}\n{figure.settings}".rstrip())

    def _grid(self, widths_mm: Sequence[float], *, rows: int, style: str | None = "Table Grid") -> WordTable:
        table: WordTable = self.file.add_table(rows, len(widths_mm), style)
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
            table._tbl.append(row)


def _style_id(name: str) -> str:
    return name.replace(" ", "")


def _add_field(paragraph: WordParagraph, instruction: str, shown: str) -> None:
    field = f'<w:fldSimple {_W} w:instr="{instruction}"><w:r><w:t>{shown}</w:t></w:r></w:fldSimple>'
    paragraph._p.append(parse_xml(field))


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
        f'<w:p><w:pPr><w:pStyle w:val="{"CellRight" if right else "Cell"}"/>{"<w:keepNext/>" * keep}</w:pPr>'
        f"<w:r>{'<w:rPr><w:b/></w:rPr>' * bold}{lines}</w:r></w:p></w:tc>"
    )
