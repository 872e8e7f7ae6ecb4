"""A table with a cursor on one of its rows."""

from collections.abc import Sequence

from rich.text import Text
from textual.widgets import DataTable


class Listing(DataTable[Text]):
    _shown: object = None

    def __init__(self, id: str) -> None:
        super().__init__(id=id, classes="lead", cursor_type="row", cursor_foreground_priority="renderable")

    def show(self, headings: Sequence[str], rows: Sequence[Sequence[Text]]) -> None:
        """The cursor keeps its row."""
        if self._shown == (headings, rows):
            return
        self._shown, row = (headings, rows), self.cursor_row
        self.clear(columns=True)
        for index, heading in enumerate(headings):
            # Textual finds widths only when idle, and a row that is painted before then stays clipped.
            self.add_column(heading, width=max([len(heading), *(cells[index].cell_len for cells in rows)]))
        self.add_rows(rows)
        self.move_cursor(row=row)
