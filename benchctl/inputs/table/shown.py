"""A workbook's cell as the text that its reader sees: with its number format, and with its marks apart."""

import io
import re
import zipfile
from datetime import date, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from benchctl.inputs.table.grid import Fraction, Stored

_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(.)', re.S)
_RAISE = str.maketrans("0123456789+-−()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁽⁾")

_RUN = re.compile(r"<(?:\w+:)?r>(?:(?!<(?:\w+:)?r>).)*?</(?:\w+:)?r>", re.S)
_RUN_TEXT = re.compile(r"(<(?:\w+:)?t(?: [^<>]*)?>)([^<]*)")
_STRUCK = re.compile(r"""<(?:\w+:)?strike(?: val=["'](?:1|true)["'])? ?/?>""")
_OFF_THE_LINE = re.compile(r"""<(?:\w+:)?vertAlign val=["'](super|sub)script""")


def text_of(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date | time | timedelta):
        return f"{value} (the spreadsheet made it a date)"
    if type(value) in (int, float):
        text = _formatted(Decimal(f"{value:.15g}"), cell.number_format or "")
    else:
        text = str(getattr(value, "text", value)).strip()
    return f"{text} (struck out)" if text and cell.has_style and cell.font.strike else text


class _Format(NamedTuple):
    before: str  # what the format writes before the number, and after it
    after: str
    scale: int  # the power of ten by which it multiplies the number
    decimals: int
    is_fraction: bool


def _formatted(number: Decimal, number_format: str) -> str:
    """With the sign, unit and scale that the format gives it, but never with fewer digits than it has."""
    before, after, scale, decimals, is_fraction = _read_format(number_format)
    if number < 0 and ";" in number_format:  # which has a part of its own for negative numbers
        before = ""
    number = number.scaleb(scale) if scale else number
    digits = f"{number:.{max(decimals, -int(number.as_tuple().exponent))}f}"
    return (Fraction if is_fraction else Stored)(f"{before}{digits} {after}".strip())


@lru_cache(maxsize=256)
def _read_format(number_format: str) -> _Format:
    before = pattern = after = ""
    for quoted, escaped, code in _FORMAT_PART.findall(number_format.split(";")[0]):
        literal = quoted or escaped or (code if code in "±<>≤≥" else "")
        if not literal:
            pattern += code
        elif pattern.strip():
            after += literal
        else:
            before += literal
    if before.strip().isalpha():  # a unit, wherever it stands
        before, after = "", before + after
    thousands = re.search(r"[0#?](,+)(?![,0#?])", pattern)
    scale = 2 * ("%" in pattern) - 3 * len(thousands[1] if thousands else "")
    decimals = re.search(r"\.(0+)(?![0Ee])", pattern)
    after = "%" if "%" in pattern else after.strip()
    return _Format(before, after, scale, len(decimals[1] if decimals else ""), "/" in pattern and not after)


def with_runs_as_shown(archive: zipfile.ZipFile) -> bytes | None:
    """A copy of the workbook without struck-out words, and with raised digits as raised characters.

    openpyxl's streaming reader joins the runs of a cell, which makes 51 of a 5 with a raised 1. None
    where the workbook has no such runs.
    """
    changed = {}
    for name in archive.namelist():
        if re.search(r"(?:sharedStrings|worksheets/[^/]*)\.xml$", name, re.IGNORECASE):
            xml = archive.read(name)
            if b"vertAlign" in xml or b"strike" in xml:
                changed[name] = _RUN.sub(_as_shown, xml.decode()).encode()
    if not changed:
        return None
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in dict.fromkeys(archive.namelist()):
            target.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()


def _as_shown(match: re.Match[str]) -> str:
    run = match.group()
    off_the_line = _OFF_THE_LINE.search(run)

    def shown(text: str) -> str:
        if _STRUCK.search(run):
            return " " * 2  # which joins no figures
        if off_the_line is None:
            return text
        if off_the_line[1] == "sub" and text.isalpha():  # as in P with a lowered "out"
            return f" {text}"
        if off_the_line[1] == "super" and re.fullmatch(r"\(?[-+−]?[0-9]+\)?", text.strip()):
            return text.strip().translate(_RAISE)
        return "*" if text.strip() else text

    return _RUN_TEXT.sub(lambda text: text[1] + shown(text[2]), run)
