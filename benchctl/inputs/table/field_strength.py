"""The distance at which a table's field strengths were measured, where a column of its own gives it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from benchctl.inputs.table.fields import POWERS
from benchctl.inputs.table.grid import Column, Grid
from benchctl.inputs.table.headings import read_heading
from benchctl.quantities import QuantityError, parse_distance_mm
from benchctl.quantities.notation import quoted


def with_measuring_distance(grid: Grid) -> Grid:
    """A field strength takes its distance from a column "Measurement distance", if that holds only one."""
    if len(distances := _distances(grid)) != 1:
        return grid
    columns = [
        replace(column, heading=read_heading(f"{column.title} @ {distances[0]}"))
        if _is_field_strength(column) and not column.heading.at_distance
        else column
        for column in grid.columns
    ]
    return grid._replace(columns=columns)


def distance_problems(grid: Grid) -> Iterator[str]:
    """A field that was measured further off than its heading says stands for more power."""
    for column in filter(_is_field_strength, grid.columns):
        for distance in _distances(grid) if column.heading.at_distance else ():
            with suppress(QuantityError):
                if parse_distance_mm(distance) > parse_distance_mm(column.heading.at_distance):
                    yield (
                        f"the heading {quoted(column.title)} and the measurement distance "
                        f"{quoted(distance)} disagree. Keep only the one at which the figures hold"
                    )


def _distances(grid: Grid) -> list[str]:
    found = (
        cell if cell[-1].isalpha() else f"{cell} {column.heading.unit}"
        for column in grid.columns
        if column.heading.words == {"measurement", "distance"}
        for row in grid.rows
        for cell in row.cells[column.index : column.index + 1]
        if cell
    )
    return list(dict.fromkeys(found))


def _is_field_strength(column: Column) -> bool:
    return column.heading.field in POWERS and "uv/m" in column.heading.unit.lower()
