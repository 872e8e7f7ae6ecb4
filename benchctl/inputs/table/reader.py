"""A table file to its rows of inputs, with all that is wrong with it or left out of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchctl.errors import InputError, Notice
from benchctl.inputs.problems import refusal
from benchctl.inputs.table.cells import Habits, RowReader, is_blank
from benchctl.inputs.table.delimited import read_delimited
from benchctl.inputs.table.layout import MOST_ROWS, Column, Header, Row, Sheet, find_header
from benchctl.inputs.text import TEXT_LIMIT_BYTES, decode, in_another_code_page, read_bytes
from benchctl.quantities.notation import quoted

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORD_FIELDS = ("mode", "radio", "body", "population", "rules", "filed_verdict")
_PORT_WORDS = {"antenna", "chain", "port"}

_ENCODING_UNKNOWN = Notice(
    "encoding-unknown", "The table's text encoding is not known, so names may be garbled. Save it as UTF-8."
)

_Columns = dict[str, list[Column]]


class TableReader:
    """Each item of `required` lists fields, of which the table must have one."""

    def __init__(self, path: Path | str, required: Sequence[Sequence[str]], *, filed: bool) -> None:
        self._path = path
        self._required = required
        self._filed = filed
        self._problems: list[str] = []
        self._notices: list[Notice] = []
        self._ignored: dict[str, list[str]] = defaultdict(list)

    def rows(self) -> Iterator[RowReader]:
        """Every row of every sheet that holds a table; then an InputError if any was refused."""
        count = 0
        sheets = self._sheets()
        for sheet in sheets:
            header = None if sheet.hidden else find_header(sheet.rows)
            if header is None:
                if sheet.rows:
                    self._ignored["sheets"].append(quoted(sheet.name or ""))
                continue
            count += 1
            for row in self._sheet_rows(
                sheet, header, f"sheet {quoted(sheet.name or '')}, " * (len(sheets) > 1)
            ):
                yield row
                self._problems += row.problems
        if not count:
            found = "no row of headings was found" if any(sheet.rows for sheet in sheets) else "it is empty"
            self._problems.append(f"{found}; a table needs the columns frequency, power and separation")
        if self._problems:
            raise refusal(self._path, self._problems)

    def notices(self) -> tuple[Notice, ...]:
        return tuple(self._notices) + tuple(
            Notice(f"ignored-{kind}", f"These {kind} of the table were not used: {listed(names)}.")
            for kind, names in self._ignored.items()
        )

    def _sheets(self) -> list[Sheet]:
        data = read_bytes(self._path, TEXT_LIMIT_BYTES)
        if data.startswith(_OLD_OFFICE):
            raise InputError(
                f"{self._path} is an old .xls workbook, or has a password; save it as xlsx or CSV"
            )
        if data.startswith(_ZIP):
            from benchctl.inputs.table.workbook import read_workbook  # openpyxl is slow to import

            return read_workbook(data, self._path)
        if in_another_code_page(data):
            self._notices.append(_ENCODING_UNKNOWN)
        sheet = read_delimited(decode(data), self._path)
        if len(sheet.rows) > MOST_ROWS:
            raise InputError(
                f"{self._path} is over the size limit of {MOST_ROWS:,} rows; split it", code="too-large"
            )
        return [sheet]

    def _sheet_rows(self, sheet: Sheet, header: Header, place: str) -> Iterator[RowReader]:
        body = sheet.rows[header.stop :]
        columns = self._columns(header, body)
        if problems := list(self._header_problems(columns, header)):
            self._problems += [f"{place}row {sheet.rows[header.start].number}: {text}" for text in problems]
            return
        figures = [
            column for field, found in columns.items() if field not in _WORD_FIELDS for column in found
        ]
        rows = list(self._data(body, sheet.rows[header.start : header.stop], figures, place))
        if not rows:
            self._problems.append(f"{place}there are no rows under the headings; add one for each channel")
        habits = Habits.of(figures, rows)
        for row in rows:
            reader = RowReader(row, columns, habits, place)
            if any(row.cells[len(header.columns) :]):
                reader.refuse(
                    None, "has more cells than there are headings; put quotes round a cell with a comma"
                )
                self._problems += reader.problems
            else:
                yield reader

    def _columns(self, header: Header, body: Sequence[Row]) -> _Columns:
        named = {column.heading.field for column in header.columns if not column.heading.fallback}
        columns: _Columns = {}
        for column in header.columns:
            field = column.heading.field or ""
            passed_over = (column.heading.fallback and field in named) or (
                field == "mode" and field in columns
            )
            if field and not passed_over and (self._filed or not field.startswith("filed_")):
                columns.setdefault(field, []).append(column)
            elif column.title:
                self._ignored["columns"].append(quoted(column.title))
            elif any(any(row.cells[column.index : column.index + 1]) for row in body):
                self._ignored["columns"].append(str(column))
        return columns

    def _header_problems(self, columns: _Columns, header: Header) -> Iterator[str]:
        unknown = [
            quoted(column.title) for column in header.columns if column.title and not column.heading.field
        ]
        for fields in self._required:
            if not columns.keys() & set(fields):
                mend = f", or rename one of {listed(unknown)}" if unknown else ""
                yield f"there is no {fields[0]} column; add one headed {fields[0]}{mend}"
        for field in ("power", "max_power"):
            powers = {column.heading.words for column in columns.get(field, ())}
            ports = [words for words in powers if words & _PORT_WORDS]
            if len(ports) > 1 and not any(words & {"total", "sum"} for words in powers):
                yield "there is a power for each antenna port; add a column for the total power"

    def _data(
        self, body: Sequence[Row], headings: Sequence[Row], figures: Sequence[Column], place: str
    ) -> Iterator[Row]:
        """Without repeats of the header, and lines of text such as a footnote."""
        indexes = {column.index for column in figures}
        for row in body:
            filled = [index for index, cell in enumerate(row.cells) if not is_blank(cell)]
            if not filled or any(row.cells == heading.cells for heading in headings):
                continue
            text = row.cells[filled[0]]
            # A whole row in one cell has the wrong separator, and is no footnote.
            is_figure = filled[0] in indexes and not (text[0].isalpha() or text[0] in "*#(")
            if (
                len(filled) == 1
                and not is_figure
                and max(map(text.count, ",;\t|")) < len(headings[0].cells) - 1
            ):
                self._ignored["rows"].append(f"{place}row {row.number} ({quoted(text)})")
            else:
                yield row


def listed(names: Sequence[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:30]) + (f" and {len(names) - 30} more" if len(names) > 30 else "")
