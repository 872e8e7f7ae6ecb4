"""How figures and channels are written throughout the exhibit."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from benchctl.quantities import Band
from benchctl.report.document import Cell, Number, Table
from benchctl.result import ChannelResult, Result
from benchctl.result.notation import format_number
from benchctl.result.wording import declared, listed

T = TypeVar("T")
Columns = dict[str, Callable[[T], Cell | None]]  # each heading, with how to get its cell from a row

NOT_STATED = "not stated"
_NOTHING = "–"


def decibels(value: float | None) -> Number | None:
    return None if value is None else Number(value, f"{value:z.2f}".replace("-", "−"))


def figure(value: float | None, scale: float = 1, figures: int = 4) -> Number | None:
    """`scale` only changes the unit: 100 for per cent, 1000 for milliseconds."""
    return None if value is None else Number(value * scale, format_number(value * scale, figures))


def one_line(text: str, most: int) -> str:
    """For a place of fixed size. The whole text stands elsewhere in the report."""
    line = " ".join(text.split())
    return line if len(line) <= most else line[: most - 1].rstrip() + "…"


def with_minus_signs(sentences: Iterable[str]) -> tuple[str, ...]:
    """A line may break after a hyphen, and the figure would read as positive."""
    return tuple(re.sub(r"(?<=[ (])-(?=\d)", "−", sentence) for sentence in sentences)


def power_scope(channel: ChannelResult) -> str:
    """The same for channels whose power is worked alike, so that the working is shown once for them all."""
    return repr((channel.radio, channel.mode, channel.working))


class Said(NamedTuple):
    """Words, such as a method, that hold for one channel or result of a mode."""

    text: str
    mode: str
    place: str


def places_of(said: Sequence[Said]) -> dict[str, str]:
    """Where each text holds. A mode that has only one text is named in place of its channels."""
    texts: dict[str, set[str]] = {}
    for each in said:
        texts.setdefault(each.mode, set()).add(each.text)
    places: dict[str, dict[str, None]] = {}
    for each in said:
        places.setdefault(each.text, {})[each.place if len(texts[each.mode]) > 1 else each.mode] = None
    return {text: listed(list(names), most=12) for text, names in places.items()}


def frequency_mhz(frequency: float | Band) -> Cell:
    if isinstance(frequency, Band):
        return f"{frequency.low_hz / 1e6:.9g} to {frequency.high_hz / 1e6:.9g}"
    return Number(frequency / 1e6, f"{frequency / 1e6:.9g}")


def table(
    items: Sequence[T],
    columns: Columns[T],
    marked: Callable[[T], bool] = lambda item: False,
) -> Table:
    """A row for each item. A column that holds nothing for any of them is left out."""
    filled = {heading: [cell(item) for item in items] for heading, cell in columns.items()}
    kept = {heading: cells for heading, cells in filled.items() if any(cells)}
    rows = tuple(tuple(cell or _NOTHING for cell in row) for row in zip(*kept.values(), strict=True))
    return Table(tuple(kept), rows, frozenset(at for at, item in enumerate(items) if marked(item)))


def channel_table(
    result: Result,
    items: Sequence[T],
    channel_of: Callable[[T], ChannelResult],
    columns: Columns[T],
    marked: Callable[[T], bool] = lambda item: False,
) -> Table:
    """A table whose first columns say which channel each row is about."""
    modes = result.device.modes
    ambiguous = len({(mode.radio, mode.name) for mode in modes}) > len({mode.name for mode in modes})
    named: Columns[T] = {
        "Radio": lambda item: channel_of(item).radio if ambiguous else None,
        "Mode": lambda item: channel_of(item).mode,
        "Frequency (MHz)": lambda item: frequency_mhz(declared(result, channel_of(item)).frequency),
    }
    return table(items, named | columns, marked)
