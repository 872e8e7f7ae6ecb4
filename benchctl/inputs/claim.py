"""What a filed report says of one channel."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from benchctl.device import Mode
from benchctl.errors import Notice
from benchctl.inputs.problems import choose
from benchctl.quantities import QuantityError, parse_number
from benchctl.quantities.notation import (
    COMMA_IN_DOUBT,
    POINT_IN_DOUBT,
    is_plain,
    parser,
    term,
    tidy,
    unit_error,
    unit_key,
)

_UNITS = ("mW", "W", "uW", "dBm", "dBW", "mW/cm2", "uW/cm2", "W/m2", "mW/m2", "W/kg")
_FREE_SPACE_OHMS = 376.73
_BY_KEY = {unit_key(unit): unit for unit in ("", *_UNITS)}
_VERDICTS: dict[str, Literal["pass", "fail"]] = {
    "pass": "pass",
    "fail": "fail",
    **dict.fromkeys(("passed", "passes", "ok", "exempt", "exempted", "excluded", "not required"), "pass"),
    **dict.fromkeys(("compliant", "compliance", "complies", "complied", "comply", "conforms"), "pass"),
    "compiles": "pass",  # as several labs' templates spell it
    **dict.fromkeys(("failed", "fails", "ng", "not exempt", "not excluded", "exceeds", "exceeded"), "fail"),
    **dict.fromkeys(("non-compliant", "not compliant", "does not comply", "required"), "fail"),
}
_WHAT_IS_REQUIRED = re.compile(
    r"^(?:(?:sar|test|testing|evaluation|is) )+(?=(?:not )?required)", re.IGNORECASE
)


@dataclass(frozen=True)
class Figure:
    """A number as it was printed."""

    value: float
    unit: str  # one of _UNITS, or "" for a plain number
    resolution: float  # one unit of the last printed digit
    text: str
    in_doubt: bool = False  # its mark may part thousands, which would make it 1000 times as much


@dataclass(frozen=True)
class Claim:
    row: int  # as a spreadsheet numbers it
    mode: Mode  # with one channel, and one id in `rules`
    filed_value: Figure | None
    filed_limit: Figure | None
    filed_verdict: Literal["pass", "fail"] | None
    warnings: tuple[Notice, ...] = ()  # from reading the table, so the same on each of its rows


@dataclass(frozen=True)
class OwnFigures:
    """What a row of a table works out for itself. Each figure comes with the column that it stands in."""

    values: Sequence[tuple[str, Figure]] = ()
    limits: Sequence[tuple[str, Figure]] = ()
    safe_distances: Sequence[tuple[str, Figure]] = ()  # in mm
    averaged_mw: Sequence[
        tuple[str, float, bool]
    ] = ()  # the least that it can be, and whether it is radiated
    failures: Sequence[str] = ()  # each cell that shows a failure by itself, such as a ratio above 1


def parse_figure(text: str, unit: str | None = None, *, marks: str = "") -> Figure:
    """Filed figures are copied marks and all, so `1,000` is read as a decimal, and marked as in doubt."""
    if "," not in marks and is_plain(text):
        return _parse_figure(text, unit)
    figure = _parse_figure(COMMA_IN_DOUBT.sub(r"\1.\2", text), unit)
    in_doubt = COMMA_IN_DOUBT.search(text) or ("," in marks and POINT_IN_DOUBT.search(text))
    return replace(figure, text=tidy(text), in_doubt=bool(in_doubt))


@parser("a filed figure", '0.35" or "0.0104 mW/cm2')
def _parse_figure(text: str, unit: str) -> Figure:
    figure = term(text.lstrip("≤<=")).with_default(unit_key(unit))
    if figure.unit == "v/m":  # as the density of a plane wave
        v_m, step = (parse_number(f"{number:e}") for number in (figure.number, figure.last_digit))
        return Figure(v_m**2 / _FREE_SPACE_OHMS, "W/m2", 2 * abs(v_m) * step / _FREE_SPACE_OHMS, text)
    if figure.unit not in _BY_KEY:
        raise unit_error(figure.unit, ", ".join(_UNITS))
    value = parse_number(f"{figure.number:e}")
    resolution = parse_number(f"{figure.last_digit:e}")
    if figure.unit.startswith("db") and abs(value) > 200:
        raise QuantityError("it must be from -200 to 200 in decibels; check the figure and its unit")
    return Figure(value, _BY_KEY[figure.unit], resolution, text)


def parse_verdict(text: str) -> Literal["pass", "fail"]:
    return choose(_WHAT_IS_REQUIRED.sub("", text), _VERDICTS)
