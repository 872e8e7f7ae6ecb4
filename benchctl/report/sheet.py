"""A worksheet filled from the top down, in which text is always text."""

import io
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from openpyxl.cell import Cell as SheetCell
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.workbook import Workbook
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.header_footer import HeaderFooterItem
from openpyxl.worksheet.worksheet import Worksheet

from benchctl.report.document import Cell, Document, Number, text_of
from benchctl.report.layout import fitted

_LONGEST_CELL = 32_000  # characters; Excel's own limit is 32,767
_TALLEST_ROW_PT = 409
_GAP = "_W"  # in a number format: a space as wide as a W, before the next column
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as "A"


class _Look(NamedTuple):
    size_pt: float = 10
    bold: bool = False
    ruled: bool = False
    fill: str | None = None


_STYLES = {
    "Report title": _Look(16, bold=True),
    "Report heading": _Look(12, bold=True),
    "Report stamp": _Look(12, bold=True, ruled=True, fill="FFE699"),
    "Report text": _Look(),
    "Report cell": _Look(ruled=True),
    "Report marked": _Look(bold=True, ruled=True),
    "Report label": _Look(bold=True, ruled=True, fill="EBEBEB"),
    "Report input": _Look(ruled=True, fill="FFF9E5"),
}


def define_styles(book: Workbook) -> None:
    thin = Side(style="thin", color="999999")
    for name, (size_pt, bold, ruled, fill) in _STYLES.items():
        style = NamedStyle(name, font=Font("Arial", size=size_pt, bold=bold))
        style.alignment = Alignment(vertical="center", wrap_text=True)
        if ruled:
            style.border = Border(thin, thin, thin, thin)
        if fill:
            style.fill = PatternFill("solid", fgColor=fill)
        book.add_named_style(style)


class Sheet:
    def __init__(self, book: Workbook, name: str, widths: Sequence[float], document: Document) -> None:
        self._sheet: Worksheet = book.create_sheet(name)
        self._widths = widths
        self.row = 1  # the next to be filled
        for column, width in enumerate(widths, 1):
            self._sheet.column_dimensions[get_column_letter(column)].width = width
        self._sheet.sheet_view.showGridLines = False
        self._set_page(document)
        if document.stamp:
            self.line(document.stamp, "Report stamp")
            self._sheet.freeze_panes = "A2"

    def _set_page(self, document: Document) -> None:
        sheet = self._sheet
        sheet.page_setup.paperSize = sheet.PAPERSIZE_A4 if document.paper == "a4" else sheet.PAPERSIZE_LETTER
        sheet.page_setup.orientation = "landscape" if sum(self._widths) > 125 else "portrait"
        sheet.page_setup.fitToPage, sheet.page_setup.fitToHeight = True, 0
        sheet.HeaderFooter.scaleWithDoc = False
        header, footer = HeaderFooterItem(), HeaderFooterItem()
        header.left.text = _margin(document.subject)
        header.right.text = _margin(f"{document.identifier} {document.reference}", most=130)
        header.center.text = document.stamp and f"&B{document.stamp}"
        footer.left.text, footer.right.text = _margin(document.footer), "Page &P of &N"
        sheet.oddHeader, sheet.oddFooter = header, footer

    def line(self, text: str, style: str = "Report text", *, label: str | None = None) -> None:
        """Text across the whole sheet, or across what its label leaves."""
        first = 1 if label is None else 2
        heights = [self._height_pt(text, style, sum(self._widths[first - 1 :]))]
        if label is not None:
            self.put(1, label, "Report label")
            heights.append(self._height_pt(label, "Report label", self._widths[0]))
        self.put(first, text, style)
        if _STYLES[style].ruled:
            for column in range(first + 1, len(self._widths) + 1):
                self._cell(column, style)
        # `merge_cells` compares each range with every other, which takes minutes on a long sheet.
        self._sheet.merged_cells.ranges.add(CellRange(None, first, self.row, len(self._widths), self.row))
        self.end_row(max(heights))

    def cells(self, cells: Sequence[Cell | None], style: str, *, height_pt: float = 0) -> None:
        """Finish the row. None leaves a cell as it is."""
        for column, cell in enumerate(cells, 1):
            if cell is not None:
                self.put(column, cell, style)
        needed = (
            self._height_pt(text_of(c or ""), style, w) for c, w in zip(cells, self._widths, strict=False)
        )
        self.end_row(max(height_pt, *needed))

    def put(self, column: int, content: Cell, style: str) -> None:
        cell = self._cell(column, style)
        if isinstance(content, Number):
            cell.value, cell.number_format = content.value, _number_format(content.text)
        elif content:
            cell.value = _ESCAPE.sub("_x005F_", content[:_LONGEST_CELL])
            cell.data_type = "s"  # openpyxl takes "=…" for a formula and "#N/A" for an error
            if content.lstrip().startswith(("=", "+", "-", "@")):
                cell.quotePrefix = True  # and it stays text when the cell is edited

    def put_formula(self, column: int, formula: str, *, shown_like: str = "") -> None:
        cell = self._cell(column, "Report cell")
        cell.value, cell.number_format = formula, _number_format(shown_like)

    def picture(self, png: bytes, box_px: tuple[float, float]) -> None:
        picture = Image(io.BytesIO(png))
        picture.width, picture.height = map(round, fitted(png, box_px))
        self._sheet.add_image(picture, f"A{self.row}")
        self.end_row(0.75 * picture.height + 6)

    def end_row(self, height_pt: float = 8) -> None:
        self._sheet.row_dimensions[self.row].height = min(height_pt, _TALLEST_ROW_PT)
        self.row += 1

    def _cell(self, column: int, style: str) -> SheetCell:
        cell = self._sheet.cell(self.row, column)
        assert isinstance(cell, SheetCell)  # never one of its merged cells
        cell.style = style
        return cell

    @staticmethod
    def _height_pt(text: str, style: str, width: float) -> float:
        """A spreadsheet does not fit a merged row to its text, so the height is estimated."""
        size_pt = _STYLES[style].size_pt
        lines = sum(math.ceil(len(line) * size_pt / 10 / (width - 1)) or 1 for line in text.split("\n"))
        return 1.3 * size_pt * lines + 4


def _margin(text: str, most: int = 50) -> str:
    """A header holds 255 characters, codes included."""
    return " ".join(text.split())[:most].replace("&", "&&")


def _number_format(printed: str) -> str:
    """The format that shows a value as the report prints it."""
    if not printed:
        return "General"
    number, _, suffix = printed.partition(" ")
    digits, exponent, _ = number.partition("e")
    places = len(digits.partition(".")[2])
    return (
        ("0." + "0" * places if places else "0")
        + "E+00" * bool(exponent)
        + f'" {suffix}"' * bool(suffix)
        + _GAP
    )
