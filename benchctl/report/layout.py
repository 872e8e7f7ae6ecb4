"""The sizes that every writer needs: the widths of a table's columns, and the size of a picture."""

import io
import re
from collections.abc import Sequence
from functools import lru_cache
from unicodedata import east_asian_width

from PIL import Image

from benchctl.report.document import Table, text_of

LOGO_BOX_MM = (50.0, 18.0)

# Every width is in digits of the table's own font.
_WIDEST_TEXT = 60  # a longer cell wraps
_LONGEST_KEPT_WORD = 16  # a longer word may be broken, to spare the other columns
_PADDING = 2.2
_BOLD = 1.15
_UNUSUAL = re.compile("[^ -~–−²]")
_CHARACTERS = dict.fromkeys(" .,:;-/()fijlrtI", 0.65) | dict.fromkeys("mwMW%@&", 1.75)


def column_widths(table: Table, line: float) -> Sequence[float]:
    """Share a line between the columns. Text wraps so that no figure has to."""
    least, most = zip(*(_extent(table, column) for column in range(len(table.headings))), strict=True)
    if not sum(least) < line < sum(most):
        wanted = most if sum(most) <= line else least
        return [line * width / sum(wanted) for width in wanted]
    granted = (line - sum(least)) / (sum(most) - sum(least))
    return [low + (high - low) * granted for low, high in zip(least, most, strict=True)]


def fits_on_a_line(text: str, column_width: float) -> bool:
    """Only plain text is measured well enough here to be sure of."""
    return not _UNUSUAL.search(text) and _BOLD * _width(text) + _PADDING <= column_width + 1e-6


def _extent(table: Table, column: int) -> tuple[float, float]:
    """The least width that a column can take, and the most that it can use."""
    texts = {text_of(row[column]) for row in table.rows}
    words = [*table.headings[column].split(), *(word for text in texts for word in text.split())]
    least = min(_BOLD * max(map(_width, words), default=1), _LONGEST_KEPT_WORD)
    most = min(_BOLD * max(map(_width, texts), default=1), _WIDEST_TEXT)
    return least + _PADDING, max(least, most) + _PADDING


@lru_cache(maxsize=4096)
def _width(text: str) -> float:
    return sum(
        _CHARACTERS.get(character)
        or (2 if east_asian_width(character) == "W" else 1.3 if character.isupper() else 1)
        for character in text[: 2 * _WIDEST_TEXT]
    )


def fitted(png: bytes, box: tuple[float, float]) -> tuple[float, float]:
    """The greatest width and height that keep the picture's shape inside `box`, in the box's unit."""
    with Image.open(io.BytesIO(png)) as picture:
        width, height = picture.size
    scale = min(box[0] / width, box[1] / height)
    return width * scale, height * scale
