"""A Document as XLSX, for those who check in a spreadsheet. Each step of working is a live formula."""

import errno
import io
import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from lxml.etree import SerialisationError
from openpyxl.utils import get_column_letter
from openpyxl.workbook import Workbook

from benchctl.report.cell_formula import cell_formula
from benchctl.report.document import (
    Block,
    Bullets,
    Callout,
    Document,
    Facts,
    Figure,
    Gallery,
    Heading,
    Number,
    Paragraph,
    Signatures,
    Table,
    Working,
)
from benchctl.report.layout import column_widths
from benchctl.report.sheet import Sheet, define_styles
from benchctl.result import Step
from benchctl.result.notation import format_unit, formula_text

_LINE = 115  # digits across a sheet
_STEP_COLUMNS = {"Quantity": 13, "Formula": 48, "Live value": 14, "Reported": 14, "Unit": 9, "Agrees": 9}
_INPUT_COLUMNS = {"Input": 10, "Value": 13}
_WORKING = "Working"
_HOW_TO_CHECK = (
    "Each live value is a formula over the shaded inputs beside it; an input that an earlier step holds "
    "refers to that step. The reported value is the one that the conclusion rests on. If the live values "
    "are empty, enable editing, so that the spreadsheet calculates them."
)


class _Known(NamedTuple):
    address: str
    value: float


def write_xlsx(document: Document) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.title, book.properties.creator = f"{document.title}: {document.subject}", document.issuer
    define_styles(book)

    front = Sheet(book, "Summary", _widths(document.front), document)
    if document.logo_png:
        front.picture(document.logo_png, (190, 68))
    for line in filter(None, (document.issuer, *document.letterhead)):
        front.line(line)
    front.line(document.title, "Report title")
    _flow(front, document.front)
    for number, section in enumerate(document.sections, 1):
        sheet = Sheet(book, f"{number} {section.tab}", _widths(section.blocks), document)
        sheet.line(f"{number}  {section.title}", "Report title")
        _flow(sheet, section.blocks)
    _working_sheet(book, document)

    saved = io.BytesIO()
    try:
        book.save(saved)
    except SerialisationError as error:  # openpyxl writes each sheet to a temporary file first
        raise OSError(errno.ENOSPC if "ENOSPC" in str(error) else errno.EIO, str(error)) from error
    return saved.getvalue()


def _widths(blocks: Sequence[Block]) -> list[float]:
    """Tables on one sheet share its columns, so each column is as wide as its widest use."""
    wanted = [column_widths(block, _LINE) for block in blocks if isinstance(block, Table)]
    if any(isinstance(block, Signatures) for block in blocks):
        wanted.append([26, 32, 32, 20])
    widths = [max(column) for column in zip_longest([26], *wanted, fillvalue=0)]
    return widths if len(widths) > 1 else [30, 80]


def _flow(sheet: Sheet, blocks: Sequence[Block]) -> None:
    for block in blocks:
        _draw(sheet, block)
        if not isinstance(block, Heading | Working):
            sheet.end_row()


def _draw(sheet: Sheet, block: Block) -> None:
    match block:
        case Heading():
            sheet.line(block.text, "Report heading")
        case Paragraph():
            sheet.line(block.text)
        case Callout():
            sheet.line(block.headline, "Report heading")
            for lead, text in block.points:
                sheet.line(text, "Report cell", label=lead)
        case Bullets():
            for item in block.items:
                sheet.line(f"• {item}")
        case Working():
            sheet.line(f"{block.title} (see the sheet {_WORKING}). {block.outcome}")
        case Figure():
            sheet.picture(block.picture, (700, 440))
            sheet.line(f"{block.caption} {block.settings}".strip())
        case Gallery():
            _flow(sheet, block.figures)
        case Facts() | Table() | Signatures():
            _draw_grid(sheet, block)


def _draw_grid(sheet: Sheet, block: Facts | Table | Signatures) -> None:
    match block:
        case Facts():
            for label, value in block.rows:
                sheet.line(value, "Report cell", label=label)
        case Table():
            sheet.cells(block.headings, "Report label")
            for at, row in enumerate(block.rows):
                sheet.cells(row, "Report marked" if at in block.marked else "Report cell")
        case Signatures():
            sheet.cells(("", *block.headings), "Report label")
            for row in block.rows:
                sheet.cells(row, "Report cell", height_pt=34)


def _working_sheet(book: Workbook, document: Document) -> None:
    workings = [b for section in document.sections for b in section.blocks if isinstance(b, Working)]
    if not workings:
        return
    inputs = max((len(step.inputs) for working in workings for step in working.steps), default=0)
    columns = [*_STEP_COLUMNS.items(), *list(_INPUT_COLUMNS.items()) * inputs]
    sheet = Sheet(book, _WORKING, [width for _, width in columns], document)
    sheet.line(_WORKING, "Report title")
    sheet.line(_HOW_TO_CHECK)
    scopes: dict[str, dict[str, _Known]] = {}
    for working in workings:
        sheet.end_row()
        sheet.line(working.title, "Report heading")
        sheet.cells([heading for heading, _ in columns], "Report label")
        worked_out = scopes.setdefault(working.scope, {})
        known = dict(worked_out)
        for step in working.steps:
            known[step.symbol] = worked_out[step.symbol] = _step(sheet, step, known)
        if working.outcome:
            sheet.line(working.outcome)


def _step(sheet: Sheet, step: Step, known: dict[str, _Known]) -> _Known:
    """A `known` input refers to its cell, so that a change there carries on; a new one is added."""
    addresses = {}
    for at, (name, value) in enumerate(step.inputs.items()):
        column = len(_STEP_COLUMNS) + 2 + 2 * at
        addresses[name] = f"{get_column_letter(column)}{sheet.row}"
        sheet.put(column - 1, name, "Report cell")
        if name in known and math.isclose(known[name].value, value, rel_tol=1e-12):
            sheet.put_formula(column, f"={known[name].address}", shown_like=_number(value).text)
        else:
            sheet.put(column, _number(value), "Report input")
            known[name] = _Known(addresses[name], value)
    live, reported, result = f"C{sheet.row}", f"D{sheet.row}", _number(step.value)
    sheet.put_formula(3, cell_formula(step.formula, addresses), shown_like=result.text)
    sheet.put_formula(6, f'=IF(ABS({live}-{reported})<=1E-9*ABS({reported})+1E-12,"yes","NO")')
    formula = f"{formula_text(step)}\n{step.note}".strip()
    sheet.cells((step.symbol, formula, None, result, format_unit(step.unit)), "Report cell")
    return _Known(live, step.value)


def _number(value: float) -> Number:
    """Trailing zeros stay, so that a cell still shows its figures once an input is changed."""
    return Number(value, f"{value:#.6g}")
