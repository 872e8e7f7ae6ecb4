"""What a table works out for itself: each row's result, limit and verdict, and its totals."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple

from benchctl.inputs.claim import Figure, OwnFigures, parse_figure, parse_verdict
from benchctl.inputs.table.cells import RowReader, yes_or_no
from benchctl.inputs.table.fields import POWERS, Field
from benchctl.inputs.table.glossary import in_english
from benchctl.inputs.table.grid import Column, figure_in, is_blank, is_figure
from benchctl.quantities import QuantityError, dbm_to_mw, parse_distance_mm, parse_number, parse_power
from benchctl.quantities.notation import parser, quoted, term, tidy

_TOTAL = re.compile(
    r"\b(?:totals?|sum|summation|combined|aggregate|simultaneous\w*|co-?l?locat\w+)\b|[Σ∑+]", re.I
)
_TOGETHER = re.compile(
    r"simultaneous|co-?l?locat|transmits? together|^(?:total|sum|[Σ∑]).*(?:ratio|mpe|exposure|[=:] ?[0-9])",
    re.I,
)
_FREQUENCIES: tuple[Field, ...] = ("frequency", "edge", "channel")
_NEGATION = re.compile(r"\b(?:no|not|never|cannot|none|without|n/a)\b|n't|[不無无]", re.IGNORECASE)
_STATED_TOTAL = re.compile(r"[=:] ?([0-9]+[.,][0-9]+)(?![0-9]| ?[a-z%+/])", re.IGNORECASE)
_GREATEST = re.compile(r"max(?:imum)?\.?|worst(?:[ -]case)?|highest", re.IGNORECASE)
_ROUNDING = 1.02


class Total(NamedTuple):
    """A total row, or a note that the radios transmit together."""

    place: str
    number: int  # of its row
    own: OwnFigures
    rows: Sequence[RowReader] = ()  # those above a total row, in its sheet
    says_fail: bool = False


def read_verdict(row: RowReader, column: Column) -> Literal["pass", "fail"]:
    """Yes is a pass under "Exempt", and a failure under "SAR test required". Raises ValueError."""
    return _verdict(row.cell(column), column.heading.words)


@lru_cache(maxsize=256)
def _verdict(text: str, words: frozenset[str]) -> Literal["pass", "fail"]:
    cell = figure_in(text)
    if (answer := yes_or_no(cell)) is not None:
        asks_for_a_test = words & {"required", "needed"} or (
            words and words <= {"sar", "evaluation", "testing"}
        )
        return "pass" if answer != bool(asks_for_a_test) else "fail"
    return parse_verdict(" ".join(dict.fromkeys(in_english(cell).lower().split())))


def verdicts(row: RowReader) -> Iterator[tuple[Column, Literal["pass", "fail"]]]:
    """A column headed "Result" may hold a verdict as well as a figure."""
    for column in (*row.filled("filed_verdict"), *row.filled("filed_value")):
        if not row.cell(column)[0].isdigit():
            with suppress(ValueError):
                yield column, read_verdict(row, column)


def own_figures(row: RowReader, separation_mm: float) -> OwnFigures:
    values, limits = (list(_figures(row, field, separation_mm)) for field in ("filed_value", "filed_limit"))
    failures = [_cite(row, column) for column, verdict in verdicts(row) if verdict == "fail"]
    failures += [_cite(row, column) for column in row.filled("ratio") if _is_over_one(row, column)]
    if not (values and limits):  # which settle it, whatever sign the lab gives to a margin
        failures += [
            _cite(row, column) for column in row.filled("margin") if tidy(row.cell(column))[0] == "-"
        ]
    return OwnFigures(values, limits, list(safe_distances(row)), list(_averaged(row)), failures)


def _figures(row: RowReader, field: Field, separation_mm: float) -> Iterator[tuple[str, Figure]]:
    for column in row.filled(field):
        if row.cell(column).isalpha() or (figure := row.peek(column, parse_figure)) is None:
            continue
        heading = column.heading
        if not figure.unit and heading.words & {"density", "mpe"} and not row.filled("filed_limit"):
            figure = replace(figure, unit="mW/cm2")  # the usual unit, and the greater
        if heading.at_distance and field == "filed_value":  # a density at 20 cm, in a row at another distance
            with suppress(QuantityError, ZeroDivisionError):
                factor = (parse_distance_mm(heading.at_distance) / separation_mm) ** 2
                figure = replace(figure, value=figure.value * factor, resolution=figure.resolution * factor)
        yield str(column), figure


def safe_distances(row: RowReader) -> Iterator[tuple[str, Figure]]:
    """In millimetres."""
    for column in row.filled("safe_distance"):
        if distance_mm := row.peek(column, parse_distance_mm):
            with suppress(QuantityError):
                printed = term(tidy(figure_in(row.cell(column))))
                resolution = distance_mm * float(printed.last_digit / printed.number)
                yield str(column), Figure(distance_mm, "mm", resolution, tidy(row.cell(column)))


def _averaged(row: RowReader) -> Iterator[tuple[str, float, bool]]:
    for column in row.filled("averaged"):
        if row.peek(column, parse_power) and (reading := row.read(column, parse_power)):
            least_mw, _ = reading.rounded_from(lambda power: dbm_to_mw(power.dbm))
            yield str(column), least_mw, reading.value.radiated


@parser("a ratio", '0.35" or "35 %')
def _parse_ratio(text: str, unit: str) -> float:
    text = re.sub(r"^.*=|(?<=[0-9%]) ?[<>≤≥].*| ratio$", "", text)  # as in 0.68 + 0.5 = 1.18 > 1
    return parse_number(text.rstrip("% ")) / (100 if "%" in text + unit else 1)


def _is_over_one(row: RowReader, column: Column) -> bool:
    return (row.peek(column, _parse_ratio) or 0) > 1


def _cite(row: RowReader, column: Column) -> str:
    return f"{quoted(row.cell(column))} in {column}"


def is_total(row: RowReader) -> bool:
    """A row that is called a total, and lacks what a channel needs."""
    if (row.filled("power") or row.filled("max_power")) and any(
        row.cell(column)[0].isdigit() for column in row.filled("frequency") if column.constant is None
    ):
        return False

    def lacks(*fields: Field) -> bool:
        columns = [column for field in fields for column in row.setting.columns.get(field, ())]
        return bool(columns) and not any(re.search("[0-9]", row.cell(column)) for column in columns)

    is_called_so = any(_TOTAL.search(in_english(cell)) for cell in row.cells if not is_figure(cell))
    return is_called_so and (lacks(*_FREQUENCIES) or lacks(*POWERS, "tolerance"))


def adds_nothing(row: RowReader, above: Sequence[RowReader]) -> bool:
    """A mode with no figures that is "not supported", or a "Max" row that only repeats figures above it."""
    if any(column.constant is None for field in _FREQUENCIES for column in row.filled(field)):
        return False
    cells = {at: cell for at, cell in enumerate(row.cells) if not is_blank(cell)}
    if not any(map(is_figure, cells.values())):
        return any(cell.lower() == "not supported" for cell in cells.values())
    rest = {at: cell for at, cell in cells.items() if not _GREATEST.fullmatch(in_english(cell).strip(" :"))}
    return len(rest) < len(cells) and all(
        any(cell in other.cells[at : at + 1] for other in above) for at, cell in rest.items()
    )


def total_figures(total: RowReader, rows: Sequence[RowReader], columns: Sequence[Column]) -> OwnFigures:
    """Its figure may stand under any heading. Under a power, it must be no more than the sum of the rows."""
    own = own_figures(total, 1.0)
    failures = list(own.failures)
    for column in columns:
        field = column.heading.field
        if field in POWERS:
            powers = [row.peek(column, parse_power) for row in (total, *rows)]
            total_mw, *each_mw = (dbm_to_mw(power.dbm) if power else 0.0 for power in powers)
            if total_mw > sum(each_mw) * _ROUNDING:
                total.refuse(column, "is more than the sum of the rows; give all that transmits its own row")
        elif field in (None, "mode", "frequency", "radio", "technology") and _is_over_one(total, column):
            failures.append(_cite(total, column))
    return replace(own, failures=failures)


def says_together(note: str) -> bool:
    return bool(_TOGETHER.search(in_english(note))) and not _NEGATION.search(note)


def note_figures(note: str) -> OwnFigures:
    """Of a line such as "Sum of ratios = 0.68 + 0.50 = 1.18"."""
    totals = _STATED_TOTAL.findall(tidy(note))
    return OwnFigures(failures=[quoted(note)] if totals and float(totals[-1].replace(",", ".")) > 1 else [])
