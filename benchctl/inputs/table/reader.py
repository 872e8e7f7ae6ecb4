"""A table file to its rows of inputs, with all that is wrong with it or left out of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchctl.device import ColumnUse
from benchctl.errors import InputError, Notice
from benchctl.inputs.problems import refusal, suggestion
from benchctl.inputs.table.cells import Habits, RowReader, Setting
from benchctl.inputs.table.columns import Columns, title_of
from benchctl.inputs.table.delimited import read_delimited
from benchctl.inputs.table.field_strength import distance_problems, with_measuring_distance
from benchctl.inputs.table.fields import WORDS, Field
from benchctl.inputs.table.form import read_down
from benchctl.inputs.table.glossary import known_words
from benchctl.inputs.table.grid import MOST_ROWS, Grid, Sheet
from benchctl.inputs.table.layout import read_across
from benchctl.inputs.table.prose import read_prose, says_more
from benchctl.inputs.table.reprints import without_limits
from benchctl.inputs.table.results import (
    Total,
    adds_nothing,
    is_total,
    note_figures,
    says_together,
    total_figures,
    verdicts,
)
from benchctl.inputs.table.unread import Unread
from benchctl.inputs.table_options import NO_OPTIONS, TableOptions
from benchctl.inputs.text import TEXT_LIMIT_BYTES, as_utf8, decode, in_another_code_page, read_bytes
from benchctl.quantities import QuantityError, parse_distance_mm, parse_frequency_or_band
from benchctl.quantities.notation import Parser, quoted

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OPTIONS: dict[Field, Parser[object]] = {
    "separation": parse_distance_mm,
    "frequency": parse_frequency_or_band,
}

_ENCODING_UNKNOWN = Notice(
    "encoding-unknown", "The table's text encoding is not known, so names may be garbled. Save it as UTF-8."
)


class TableReader:
    """Each item of `required` lists fields, of which the table must have one.

    `options` are None for a command that takes none.
    """

    def __init__(
        self,
        path: Path | str,
        options: TableOptions | None,
        required: Sequence[Sequence[Field]],
        *,
        filed: bool,
    ) -> None:
        self.uses: list[ColumnUse] = []
        self.totals: list[Total] = []
        self.unread: list[Unread] = []
        self._path = path
        self._options = options or NO_OPTIONS
        self._takes_options = options is not None
        self._required = required
        self._filed = filed
        self._problems: list[str] = []
        self._notices: list[Notice] = []
        self._ignored: dict[str, list[str]] = defaultdict(list)
        self._titles: list[str] = []
        self._unmatched = dict.fromkeys(self._options.ignore_columns)

    def rows(self) -> Iterator[RowReader]:
        """Every row of every sheet that holds a table; then an InputError if any was refused."""
        self._check_options()
        sheets = [self._without_limits(sheet) for sheet in self._sheets()]
        grids = _find_tables(sheets)
        for sheet, grid in grids:
            name = sheet.name or ""
            place = f"sheet {quoted(name)}, " * (len(sheets) > 1)
            if not sheet.hidden:
                self.unread.append(Unread(place, name, grid.above if grid else sheet.rows, not grid))
            if grid:
                for row in self._rows(grid, sheet, place):
                    yield row
                    self._problems += row.problems
            elif sheet.rows:
                self._ignored["sheets"].append(quoted(name))
        if not any(grid for _, grid in grids):
            found = "no row of headings was found" if any(sheet.rows for sheet in sheets) else "it is empty"
            self._problems.append(
                f"{found}; a table needs the columns frequency, power and separation, with commas, tabs or "
                "at least two spaces between them"
            )
        elif self._unmatched:
            name = next(iter(self._unmatched))
            self._problems.append(
                f"--ignore-column {quoted(name)} names no column; {suggestion(name, self._titles)}"
            )
        if self._problems:
            raise refusal(self._path, self._problems)

    def notices(self) -> tuple[Notice, ...]:
        return tuple(self._notices) + tuple(
            Notice(f"ignored-{kind}", f"These {kind} of the table were not used as inputs: {listed(names)}.")
            for kind, names in self._ignored.items()
            if names
        )

    def _check_options(self) -> None:
        for name, parse in _OPTIONS.items():
            if (text := getattr(self._options, name)) is not None:
                try:
                    parse(text)
                except QuantityError as error:
                    raise InputError(f"--{name}: {error}") from None

    def _sheets(self) -> list[Sheet]:
        data = read_bytes(self._path, TEXT_LIMIT_BYTES)
        if data.startswith(_OLD_OFFICE):
            raise InputError(
                f"{self._path} is an old .xls workbook, or has a password; save it as xlsx or CSV"
            )
        if data.startswith(_ZIP):
            from benchctl.inputs.table.workbook import read_workbook  # openpyxl is slow to import

            return read_workbook(data, self._path)
        data = as_utf8(data, known_words)
        if in_another_code_page(data):
            self._notices.append(_ENCODING_UNKNOWN)
        sheet = read_delimited(decode(data), self._path)
        if len(sheet.rows) > MOST_ROWS:
            raise InputError(
                f"{self._path} is over the size limit of {MOST_ROWS:,} rows; split it", code="too-large"
            )
        return [sheet]

    def _without_limits(self, sheet: Sheet) -> Sheet:
        sheet, headings = without_limits(sheet)
        if headings:
            name = f"sheet {quoted(sheet.name)}, " if sheet.name else ""
            self._ignored["rows"].append(f"{name}the limits under row {headings.number}")
        return sheet

    def _rows(self, grid: Grid, source: Sheet, sheet: str) -> Iterator[RowReader]:
        grid = with_measuring_distance(grid)
        columns = Columns(grid, self._options, open_separation=("separation",) not in self._required)
        self._take_note(grid, columns, sheet)
        if problems := [*self._missing(columns), *distance_problems(grid)]:
            self._problems += [f"{sheet}row {grid.heading_row}: {problem}" for problem in problems]
            return
        figures = [each for field, found in columns.used.items() if field not in WORDS for each in found]
        habits = Habits.of(figures, grid.rows)
        lines = [(line.number, columns.unread(line)) for line in (*grid.above, *grid.notes)]
        notes = [(f"row {number} ({quoted(text)})", text) for number, text in lines]
        comments = [(f"{place} ({quoted(text)})", text) for place, text in source.comments]
        self._ignored["rows"] += [sheet + place for place, text in comments if says_more(text)]
        setting = Setting(
            columns.used,
            columns.defaults,
            columns.unknown,
            columns.labels,
            habits,
            sheet,
            grid.each,
            self._takes_options,
            columns.worded(),
            read_prose([*notes, *comments]),
            [(0, source.name or ""), *lines],
        )
        rows: list[RowReader] = []
        for row in (RowReader(row, grid.place_of(row), setting) for row in grid.rows):
            if any(row.cells[len(grid.columns) :]):
                row.refuse(
                    None, "has more cells than there are headings; put quotes round a cell with a comma"
                )
                self._problems += row.problems
            elif is_total(row):
                own, says_fail = (
                    total_figures(row, rows, grid.columns),
                    "fail" in dict(verdicts(row)).values(),
                )
                self.totals.append(Total(row.place, row.number, own, tuple(rows), says_fail))
                self._problems += row.problems
                self._ignored["rows"] += [f"{row.place} (a total)"] if self._filed else []
            elif adds_nothing(row, rows):
                self._ignored["rows"].append(row.place)
            else:
                rows.append(row)
        if not (rows or self._problems):
            self._problems.append(f"{sheet}there are no rows under the headings; add one for each channel")
        self._problems += _overruled_options(rows, setting)
        yield from rows

    def _take_note(self, grid: Grid, columns: Columns, sheet: str) -> None:
        self.uses += [use._replace(place=sheet + use.place) for use in columns.uses()]
        self._titles += [column.title for column in grid.columns if column.title]
        for name in columns.named.values():
            self._unmatched.pop(name, None)
        if unused := columns.unused(filed=self._filed):
            self._ignored["columns"] += map(title_of, unused)
        for row in (*grid.above, *grid.notes):
            place, text = f"{sheet}row {row.number}", " ".join(filter(None, row.cells))[:500]
            if says_together(text):
                self.totals.append(
                    Total(place, row.number, note_figures(text), says_fail="fail" in text.lower())
                )
            elif row.number > grid.heading_row or grid.each != "row" or says_more(columns.unread(row)):
                self._ignored["rows"].append(f"{place} ({quoted(text)})")

    def _missing(self, columns: Columns) -> Iterator[str]:
        unknown = [quoted(column.title) for column in columns.unknown if column.title]
        for fields in self._required:
            if not any(map(columns.has, fields)):
                name = fields[0]
                option = f", or give --{name}" if self._takes_options and name in (*_OPTIONS, "rules") else ""
                rename = f", or rename one of {listed(unknown)}" if unknown else ""
                yield f"there is no {name} column; add one headed {name}{option}{rename}"


def _find_tables(sheets: Sequence[Sheet]) -> list[tuple[Sheet, Grid | None]]:
    """The options or the title may give all but the power, so less will do where nothing else is found."""
    across = [None if sheet.hidden else read_across(sheet.rows, 2) for sheet in sheets]
    down = [
        None if sheet.hidden or grid else read_down(sheet.rows)
        for sheet, grid in zip(sheets, across, strict=True)
    ]
    if any(across):  # a cover sheet that gives the band and the power is no table
        down = [grid if grid and _gives_a_separation(grid) else None for grid in down]
    elif not any(down):
        across = [None if sheet.hidden else read_across(sheet.rows, 1) for sheet in sheets]
    return [(sheet, one or other) for sheet, one, other in zip(sheets, across, down, strict=True)]


def _gives_a_separation(grid: Grid) -> bool:
    return Columns(grid, NO_OPTIONS).has("separation")


def _overruled_options(rows: Sequence[RowReader], setting: Setting) -> Iterator[str]:
    """An option fills what the table leaves out. One that fills nothing must not differ unnoticed."""
    for field, parse in _OPTIONS.items():
        for option in setting.defaults.get(field, ()) if field in setting.columns else ():
            own = [(row, column) for row in rows for column in row.filled(field)]
            if all(column is not option for _, column in own) and any(
                row.peek(column, parse) != row.peek(option, parse) for row, column in own
            ):
                yield f"{option.place} differs from {own[0][1]}; leave it out, or give --ignore-column"


def listed(names: Sequence[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:30]) + (f" and {len(names) - 30} more" if len(names) > 30 else "")
