"""Delimited text as rows of words and blocks of numbers, whatever its separator and decimal mark."""

import csv
import io
import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.units import heading_unit, known_unit
from benchctl.captures.unreadable import Unreadable

# Far above any instrument's header, and low enough that a file of prose is refused at once.
MAX_TEXT_ROWS = 5000
MAX_COLUMNS = 100  # of words, or of traces side by side
MAX_LINES = 1_500_000
MAX_LINE_LENGTH = 500_000

_NUMBER = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(\D{0,16})", re.ASCII)
_GROUPED = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(?!\d))")
_STARTS_WITH_NUMBER = re.compile(r'[ \t"]*[+\-−]?[.,]?\d')
_BLOCK_PREFIX = re.compile(r"#([1-9])(?=\d)")  # IEEE 488.2, left on a file that was fetched over SCPI
_POINT_LABEL = re.compile(r'^"?P_\d+"?[ ]*[=,;\t]', re.MULTILINE)  # before each point of an Anritsu trace
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type ASCII
_unit = lru_cache(maxsize=256)(known_unit)


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]

    @property
    def key(self) -> str:
        """The first cell, without what varies between firmware versions: case, spacing and punctuation."""
        return plain(self.cells[0])


@dataclass(eq=False)
class Block:
    """Consecutive rows of numbers. A number that came with a unit is held without its prefix."""

    line: int
    units: tuple[str | None, ...]
    numbers: "array[float]" = field(default_factory=lambda: array("d"))

    @property
    def columns(self) -> NDArray[np.float64]:
        return np.frombuffer(self.numbers).reshape(-1, len(self.units)).T

    def __len__(self) -> int:
        return len(self.numbers) // len(self.units)


Sheet = list[Row | Block]


def plain(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())


def quantity(cell: str) -> tuple[float, str | None] | None:
    """A cell's finite number, and its unit if it has one."""
    match = _NUMBER.fullmatch(_GROUPED.sub("", cell.replace("−", "-")).strip())
    if not match:
        return None
    unit, scale = (_unit(match[2]) if match[2] else None) or (None, 1.0)
    value = float(match[1].replace(",", ".")) * scale
    return (value, unit) if math.isfinite(value) and (unit or not match[2]) else None


def split(text: str) -> Sheet:
    """Every row that holds anything, in order."""
    sheet: Sheet = []
    for line, cells in _rows(text):
        numbers, units = _numbers(cells) or ([], ())
        last = sheet[-1] if sheet else None
        if not numbers:
            sheet.append(Row(line, tuple(cell.strip() for cell in cells[:MAX_COLUMNS])))
        elif isinstance(last, Block) and last.units == units:
            last.numbers.extend(numbers)
        else:
            sheet.append(Block(line, units, array("d", numbers)))
        if len(sheet) > MAX_TEXT_ROWS:
            raise unknown_format(f"over {MAX_TEXT_ROWS} lines are not rows of numbers")
    return sheet


def rows_of(sheet: Sheet) -> list[Row]:
    return [part for part in sheet if isinstance(part, Row)]


def titled_block(sheet: Sheet) -> tuple[list[Row], Block]:
    """The rows above a table of numbers, and the table, which nothing but words may follow."""
    blocks = [part for part in sheet if isinstance(part, Block)]
    if not blocks:
        raise Unreadable("it holds no rows of numbers: it is cut short, or is no table")
    block = next((block for block in blocks if len(block.units) > 1), blocks[0])
    at = sheet.index(block)
    check_no_strays(block, sheet[at + 1 :])
    match sheet[max(at - 2, 0) : at]:
        case [_, Block() as first]:
            raise broken_row(first.line) if len(first) == 1 else unknown_layout(block.line)
        case [Row() as titles, Row() as first] if all(map(heading_unit, titles.cells)) and any(
            map(quantity, first.cells)
        ):
            raise broken_row(first.line)
    return rows_of(sheet[:at]), block


def headings(above: list[Row], block: Block) -> list[str]:
    """Each column's heading, if it has one, joined to its unit where units have a row of their own."""
    width = len(block.units)
    rows = [row.cells[:width] for row in above[-2:] if len(row.cells) >= width]
    if len(rows) == 2 and not all(known_unit(cell.strip("()[]")) or not plain(cell) for cell in rows[1]):
        del rows[0]
    return [" ".join(cells).strip(" -") for cells in zip(*rows, strict=True)] or [""] * width


def check_no_strays(block: Block, after: Sheet) -> None:
    """No numbers may follow a table. It is damaged only where a broken row ends it, or stands within it.

    Numbers under a heading of their own, or a longer table of another shape, belong to another layout.
    """
    if not any(isinstance(part, Block) or _STARTS_WITH_NUMBER.match(part.cells[0]) for part in after):
        return
    first = after[0]
    if isinstance(first, Block):
        is_broken = len(first) == 1
    else:
        resumes = any(isinstance(part, Block) and part.units == block.units for part in after[1:2])
        is_broken = bool(_STARTS_WITH_NUMBER.match(first.cells[0])) or (
            resumes and len(first.cells) >= len(block.units) and any(map(quantity, first.cells[1:]))
        )
    longest = max(
        len(part) for part in (block, *after) if isinstance(part, Block) and part.units == block.units
    )
    is_the_trace = all(len(part) <= longest for part in after if isinstance(part, Block))
    raise broken_row(first.line) if is_broken and is_the_trace else unknown_layout(first.line)


def unknown_format(sign: str) -> Unreadable:
    return Unreadable(
        f"it is in no known format: {sign}. Save one trace as two columns, headed like "
        "'Time (ms),Level (dBm)' or 'Frequency (MHz),Level (dBm)'",
        code="unknown-format",
    )


def unknown_layout(line: int) -> Unreadable:
    return unknown_format(f"line {line} is not what a known layout has there")


def broken_row(line: int) -> Unreadable:
    return Unreadable(
        f"line {line} is not a whole row of numbers: the file is cut short or damaged. Export it again"
    )


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    text = text.replace("\0", "")
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    if prefix := _BLOCK_PREFIX.match(text):
        text = text[2 + int(prefix[1]) :]
    if "P_0" in text:
        text = _POINT_LABEL.sub("", text)
    if text.count("\n") > MAX_LINES:
        raise Unreadable(
            f"it is over the limit of {MAX_LINES:,} lines. Export fewer points", code="too-large"
        )
    separator = _separator(text)
    for number, line in enumerate(io.StringIO(text), 1):
        if len(line) > MAX_LINE_LENGTH:
            raise unknown_format(f"line {number} is far too long for a row")
        cells = _cells(line, separator)
        while cells and not cells[-1].strip():
            cells.pop()
        if cells and not cells[0].startswith("sep="):
            yield number, cells


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.split() if _STARTS_WITH_NUMBER.match(line) else _words(line)
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def _words(line: str) -> list[str]:
    """Headings that only spaces separate, each with its bracketed unit."""
    return re.findall(r"[^\s(\[]+(?: ?[(\[][^()\[\]]{0,16}[)\]])?", line.lstrip("#!% "))


def _separator(text: str) -> str | None:
    """As the rows of numbers show it. None stands for runs of spaces."""
    lines = re.sub(r'"[^"\n]*"', "0", text.rstrip()[-20_000:]).split("\n")
    numeric = [line.strip() for line in lines if _STARTS_WITH_NUMBER.match(line)]
    for separator in ";\t|":
        if 2 * sum(separator in line for line in numeric or lines) > len(numeric or lines):
            return separator
    spaced = sum(bool(re.search(r"[\dA-Za-z] +[+\-−]?\d", line)) and ", " not in line for line in numeric)
    grouped = sum(bool(_GROUPED.search(line)) and "," in line for line in numeric)
    return None if 2 * (spaced - grouped) > len(numeric) else ","


def _numbers(cells: list[str]) -> tuple[list[float], tuple[str | None, ...]] | None:
    """A row's numbers and their units, which may be glued to them or stand in cells of their own."""
    try:
        numbers = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        pass
    else:
        return (numbers, (None,) * len(numbers)) if math.isfinite(sum(numbers)) else None
    numbers = []
    units: list[str | None] = []
    for cell in cells:
        if found := quantity(cell):
            numbers.append(found[0])
            units.append(found[1])
        elif units and units[-1] is None and (unit := _unit(cell.strip()[:20])):
            numbers[-1] *= unit[1]
            units[-1] = unit[0]
        elif len(numbers) > 1:
            break  # at a remark
        elif cell.strip():
            return None
    return numbers, tuple(units)
