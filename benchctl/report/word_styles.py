"""The named styles of the DOCX, so that a lab restyles the whole report in one place."""

from dataclasses import dataclass

from docx.document import Document as WordFile
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

INK = "1C3552"
_QUIET = "464646"
_FONT = "Times New Roman"


@dataclass(frozen=True)
class _Look:
    size_pt: float
    before_pt: float = 0
    after_pt: float = 0
    bold: bool = False
    colour: str = "000000"
    keep_with_next: bool = False
    indent_mm: float | None = None
    align: WD_ALIGN_PARAGRAPH | None = None


_STYLES = {
    "Normal": _Look(10, 3, 4),
    "Title": _Look(20, 8, 8, bold=True, colour=INK),
    "Heading 1": _Look(13, 16, 5, bold=True, colour=INK, keep_with_next=True),
    "Heading 2": _Look(11, 10, 4, bold=True, colour=INK, keep_with_next=True),
    "Header": _Look(8.5),
    "Footer": _Look(8.5, colour=_QUIET),
    "Caption": _Look(8.5, 0, 8, align=WD_ALIGN_PARAGRAPH.CENTER),
    "List Bullet": _Look(9, 0, 2),
    "Lead": _Look(10, 6, 4, keep_with_next=True),
    "Note": _Look(8.5, 3, 4, colour=_QUIET),
    "Issuer": _Look(12, bold=True),
    "Headline": _Look(13, 5, 2, bold=True),
    "Stamp": _Look(12, bold=True, align=WD_ALIGN_PARAGRAPH.CENTER),
    "Picture": _Look(10, 4, 0, keep_with_next=True, align=WD_ALIGN_PARAGRAPH.CENTER),
    "Gap": _Look(5),
    "Cell": _Look(8, 1.5, 1.5),
    "Cell Right": _Look(8, 1.5, 1.5, align=WD_ALIGN_PARAGRAPH.RIGHT),
    "Working Title": _Look(9.5, 8, 2, bold=True, keep_with_next=True),
    "Equation": _Look(10, 2, 1, keep_with_next=True, indent_mm=4),
    "Equation Note": _Look(8.5, 0, 2, colour=_QUIET, keep_with_next=True, indent_mm=4),
    "Outcome": _Look(9.5, 2, 6, indent_mm=4),
}


def define_styles(file: WordFile) -> None:
    for name, look in _STYLES.items():
        if name in file.styles:
            style = file.styles[name]
        else:
            style = file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        # The stock theme's fonts would win over a named one; its rules, tabs and spacing are not wanted.
        for unwanted in ("w:rFonts", "w:pBdr", "w:tabs", "w:contextualSpacing"):
            for element in style.element.findall(f".//{qn(unwanted)}"):
                element.getparent().remove(element)
        font, paragraph = style.font, style.paragraph_format
        font.name, font.size, font.bold = _FONT, Pt(look.size_pt), look.bold
        font.color.rgb = RGBColor.from_string(look.colour)
        paragraph.space_before, paragraph.space_after = Pt(look.before_pt), Pt(look.after_pt)
        paragraph.line_spacing, paragraph.keep_with_next = 1, look.keep_with_next
        paragraph.alignment = look.align
        if look.indent_mm is not None:
            paragraph.left_indent = Mm(look.indent_mm)
