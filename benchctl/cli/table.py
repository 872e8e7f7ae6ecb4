"""What the commands that read a table share: its options, and the view of how it was read."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

if TYPE_CHECKING:
    from benchctl.cli.page import Page
    from benchctl.device import ColumnUse

SeparationOption = Annotated[
    str | None, Parameter(help='The separation, where a table leaves it out: "20 cm".')
]
FrequencyOption = Annotated[
    str | None, Parameter(help='The frequency or band, where a table leaves it out: "902-928 MHz".')
]
IgnoreColumnOption = Annotated[
    Sequence[str],
    Parameter(
        help="The heading of a table's column that does not count. Give it once for each.",
        negative=(),
        show_default=False,
        json_list=False,
    ),
]


def show_columns(page: "Page", columns: "Sequence[ColumnUse]") -> None:
    if columns:
        rows = [[column.heading, column.place, column.use] for column in columns]
        page.table(["The table's heading", "Where", "Taken for"], rows, align="<<<")
        page.line()
