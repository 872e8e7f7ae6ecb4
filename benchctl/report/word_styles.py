"""The named styles of the DOCX, so that a lab restyles the whole report in one place."""

from dataclasses import dataclass, replace
from math import floor

from docx.document import Document as WordFile
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.styles.style import ParagraphStyle

INK = "1C3552"
_QUIET = "464646"
_FONT = "Times New Roman"
_FULL_WIDTH_MM = 170  # of the text, for which the tables' type is sized
_LEAST_CELL_PT = 6.5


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
    "Page Header": _Look(8.5, 2, 8),
    "Page Footer": _Look(8.5, colour=_QUIET),
    "Caption": _Look(8.5, 0, 8, align=WD_ALIGN_PARAGRAPH.CENTER),
    "Settings": _Look(8, 0, 8, colour=_QUIET, align=WD_ALIGN_PARAGRAPH.CENTER),
    "List Bullet": _Look(9, 0, 2, indent_mm=6.35),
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


# Under a template these take the size of its own text.
_BODY_TEXT = {"Normal", "Lead", "List Bullet", "Working Title", "Equation", "Outcome"}
_OUTLINE_LEVELS = {"Heading 1": 0, "Heading 2": 1}


def define_styles(file: WordFile) -> dict[str, str]:
    """Give the stock file benchctl's own look. Return each style's id, by its name."""
    for name, look in _STYLES.items():
        style = file.styles[name] if name in file.styles else _new_style(file, name)
        # The stock theme's fonts would win over a named one; its rules, tabs and spacing are not wanted.
        for unwanted in ("w:rFonts", "w:pBdr", "w:tabs", "w:contextualSpacing"):
            for element in style.element.findall(f".//{qn(unwanted)}"):
                element.getparent().remove(element)
        _apply(look, style)
        style.font.name = _FONT
    return {name: file.styles[name].style_id for name in _STYLES}


def complete_styles(file: WordFile, width_mm: float) -> dict[str, str]:
    """Keep a template's styles, and add those that it lacks, in its font. Return each one's id, by name."""
    # Word gives styles ids in its own language, and other programs vary the case of their names.
    own = {(s.name or "").lower(): s for s in file.styles if s.type == WD_STYLE_TYPE.PARAGRAPH}
    normal = file.styles.default(WD_STYLE_TYPE.PARAGRAPH) or own.get("normal")
    ids = {}
    for name, look in _STYLES.items():
        style = normal if name == "Normal" else own.get(name.lower())
        if style is None:
            style = _new_style(file, name)
            style.base_style = normal
            if name.startswith("Cell"):  # smaller on a narrow page, so that no figure is broken
                size_pt = look.size_pt * min(1, width_mm / _FULL_WIDTH_MM)
                look = replace(look, size_pt=max(floor(2 * size_pt) / 2, _LEAST_CELL_PT))
            _derive(style, name, look)
        ids[name] = style.style_id
    return ids


def _derive(style: ParagraphStyle, name: str, look: _Look) -> None:
    """A style that is based on the template's Normal."""
    if name == "Lead":
        style.paragraph_format.keep_with_next = True
        return
    _apply(replace(look, indent_mm=look.indent_mm or 0, align=look.align or WD_ALIGN_PARAGRAPH.LEFT), style)
    style.paragraph_format.first_line_indent = Mm(-(look.indent_mm or 0) if name == "List Bullet" else 0)
    properties = style.element.pPr
    properties.ind.set(qn("w:firstLineChars"), "0")  # Chinese templates indent by characters
    if name in _BODY_TEXT:
        style.font.size = None
    if name in _OUTLINE_LEVELS:
        properties.append(OxmlElement("w:outlineLvl", {qn("w:val"): str(_OUTLINE_LEVELS[name])}))


def _new_style(file: WordFile, name: str) -> ParagraphStyle:
    ids = {style.style_id for style in file.styles}
    while name in file.styles or name.replace(" ", "") in ids:  # taken by a style of another kind
        name += " Text"
    is_words_own = name in ("Normal", "Title", "Caption", "List Bullet", *_OUTLINE_LEVELS)
    style: ParagraphStyle = file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=is_words_own)
    style.style_id = name.replace(" ", "")
    return style


def _apply(look: _Look, style: ParagraphStyle) -> None:
    font, paragraph = style.font, style.paragraph_format
    font.size, font.bold = Pt(look.size_pt), look.bold
    font.color.rgb = RGBColor.from_string(look.colour)
    paragraph.space_before, paragraph.space_after = Pt(look.before_pt), Pt(look.after_pt)
    paragraph.line_spacing, paragraph.keep_with_next = 1, look.keep_with_next
    paragraph.alignment = look.align
    if look.indent_mm is not None:
        paragraph.left_indent = Mm(look.indent_mm)
