"""Text for the screen. Widgets take a bare `str` as markup, so whatever a user wrote goes through `plain`."""

from collections.abc import Iterable, Sequence

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from benchctl.text import printable

GOOD, BAD, CAUTION, QUIET = "bold #6fd08c", "bold #ff7b86", "bold #f5c563", "#9aa5b1"
ALARM = "bold #14181d on #f5c563"
_LONGEST_NAME = 24  # cells

_STATUSES = {
    "pass": ("✓ PASS", GOOD),
    "fail": ("✗ FAIL", BAD),
    "not-applicable": ("- N/A", QUIET),
    "incomplete": ("! INCOMPLETE", CAUTION),
    "reported": ("- Reported", QUIET),
    "met": ("- Met", QUIET),
    "not met": ("- Not met", QUIET),
}


def plain(text: object, style: str = "") -> Text:
    return Text(printable(str(text)), style)


def short(name: str) -> str:
    """A mode's name, cut so that the frequency beside it stays on the line."""
    text = plain(name)
    text.truncate(_LONGEST_NAME, overflow="ellipsis")
    return text.plain


def lines(text: object, style: str = "") -> Text:
    """A message, whose line breaks are meant."""
    return Text(printable(str(text), keep_lines=True), style)


def status(name: str) -> Text:
    return Text(*_STATUSES[name])


def port_status(name: str) -> Text:
    """Of an antenna-port test, where a figure with no limit is only reported."""
    return status("reported" if name == "not-applicable" else name)


def indented(text: Text, by: int = 2) -> RenderableType:
    return Padding(text, (0, 0, 0, by))


def table(headings: Sequence[str], rows: Iterable[Sequence[str | Text]], *, align: str) -> Table:
    """`align` has < or > for each column. Only the first column wraps, so no figure is ever cut."""
    made = Table(box=None, pad_edge=False, header_style=QUIET, show_header=any(headings))
    for index, (heading, side) in enumerate(zip(headings, align, strict=True)):
        made.add_column(
            plain(heading), justify="left" if side == "<" else "right", no_wrap=index > 0, overflow="fold"
        )
    for row in rows:
        made.add_row(*(plain(cell) if isinstance(cell, str) else cell for cell in row))
    return made


def facts(rows: Iterable[tuple[str, str]]) -> Table:
    made = Table.grid(padding=(0, 2))
    made.add_column(style=QUIET, no_wrap=True)
    made.add_column(overflow="fold")
    for name, value in rows:
        made.add_row(plain(name), plain(value))
    return made
