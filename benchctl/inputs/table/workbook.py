"""An xlsx workbook as rows of text, each cell as its author meant it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.packaging.relationship import get_dependents
from openpyxl.utils.cell import range_boundaries

from benchctl.errors import InputError
from benchctl.inputs.table.grid import MOST_COLUMNS, MOST_ROWS, Row, Sheet, Spanned
from benchctl.inputs.table.shown import text_of, with_runs_as_shown
from benchctl.inputs.text import MEGABYTE

UNPACKED_LIMIT_BYTES = 100 * MEGABYTE
_MOST_CELLS = 10_000_000
_LAST_ROW = 1_048_576  # of any worksheet

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")

_Cells = dict[int, list[str]]  # by row number


def read_workbook(data: bytes, path: Path | str) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            _check_size(archive, path)
            return list(_sheets(with_runs_as_shown(archive) or data, archive, path))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes its parsers raise
        raise InputError(
            f"{path} is damaged, or is not an xlsx workbook; save it again as xlsx or CSV"
        ) from error


def _too_large(path: Path | str, limit: str) -> InputError:
    return InputError(
        f"{path} is over the size limit of {limit}; copy the table alone to a new workbook", code="too-large"
    )


def _check_size(archive: zipfile.ZipFile, path: Path | str) -> None:
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > UNPACKED_LIMIT_BYTES:
        raise _too_large(path, f"{UNPACKED_LIMIT_BYTES // MEGABYTE} MB unpacked")
    for part in parts:
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile(part.filename)
        with archive.open(part) as file:  # in pieces, so that a part which lies about its size fails cheaply
            while file.read(MEGABYTE):
                pass


def _sheets(data: bytes, archive: zipfile.ZipFile, path: Path | str) -> Iterator[Sheet]:
    def opened(data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)

    for sheet in opened(data_only=True).worksheets:
        # The streaming reader keeps no merged ranges, and the other makes an object of each cell in them.
        xml = archive.read(sheet._worksheet_path)
        formulas = _texts(opened(data_only=False)[sheet.title], {}, path) if _FORMULA.search(xml) else {}
        cells = _texts(sheet, formulas, path)
        _fill_merged(cells, xml, path)
        rows = [Row(number, texts) for number, texts in cells.items()]
        comments = list(_comments(archive, sheet._worksheet_path))
        yield Sheet(sheet.title, rows, sheet.sheet_state != "visible", comments)


def _comments(archive: zipfile.ZipFile, sheet_path: str) -> Iterator[tuple[str, str]]:
    """The streaming reader gives neither a sheet's comments nor its text boxes."""
    folder, _, name = sheet_path.rpartition("/")
    names, listing = archive.namelist(), f"{folder}/_rels/{name}.rels"
    for part in get_dependents(archive, listing) if listing in names else ():
        if part.Type.endswith(("/comments", "/drawing")) and part.target in names:
            root = ElementTree.fromstring(archive.read(part.target))
            for comment in root.iterfind(".//{*}comment"):
                yield f"the comment on {comment.get('ref')}", _joined(comment)
            for line in root.iterfind(".//{*}txBody/{*}p"):
                yield "a text box", _joined(line)


def _joined(element: ElementTree.Element) -> str:
    return " ".join("".join(run.text or "" for run in element.iterfind(".//{*}t")).split())


def _texts(sheet: Any, formulas: _Cells, path: Path | str) -> _Cells:
    """A formula that was never calculated stays a formula, so that it cannot pass for an empty cell."""
    sheet.reset_dimensions()  # some writers state them wrongly, which would cut rows off
    cells: _Cells = {}
    count = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        count += len(row)
        if count > _MOST_CELLS or number > _LAST_ROW or len(cells) > MOST_ROWS:
            raise _too_large(path, f"{MOST_ROWS:,} rows or {_MOST_CELLS:,} cells")
        texts = [text_of(cell) for cell in islice(row, MOST_COLUMNS)]
        for index, formula in enumerate(formulas.get(number, ())[: len(texts)]):
            if not texts[index] and row[index].data_type != "str":
                texts[index] = formula
        if any(texts):
            cells[number] = texts
    width = max(map(len, cells.values()), default=0)
    if width * len(cells) > _MOST_CELLS:
        raise _too_large(path, f"{_MOST_CELLS:,} cells")
    return {number: texts + [""] * (width - len(texts)) for number, texts in cells.items()}


def _fill_merged(cells: _Cells, xml: bytes, path: Path | str) -> None:
    """A cell merged down several rows holds for each of them. One merged across is marked."""
    count = 0
    for reference in _MERGED.findall(xml):
        column, top, right, bottom = (edge or 1 for edge in range_boundaries(reference.decode()))
        count += max(bottom - top, 0) + max(min(right, MOST_COLUMNS) - column, 0)
        if count > _MOST_CELLS:
            raise _too_large(path, f"{_MOST_CELLS:,} cells")
        if column <= len(first := cells.get(top, [])):
            first[column:right] = [Spanned()] * len(first[column:right])
            for number in filter(cells.__contains__, range(top + 1, bottom + 1)):
                cells[number][column - 1] = cells[top][column - 1]
