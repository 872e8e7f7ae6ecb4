"""A row's frequency: from its own column, from a band's name or edges, or from a channel in MHz."""

import re
from contextlib import suppress

from benchctl.inputs.table.cells import RowReader
from benchctl.inputs.table.grid import Column, Grid, is_blank
from benchctl.quantities import Band, QuantityError, parse_frequency_hz, parse_frequency_or_band
from benchctl.quantities.notation import tidy

# Their channels are numbered from 0 to a few hundred, so a "channel" within one is a frequency.
_LICENCE_FREE_MHZ = ((902, 928), (2400, 2483.5), (5150, 7125))
_CELLULAR = re.compile(r"lte|umts|cdma|gsm|hspa|arfcn|\bnr\b|\b[345]g\b|nb-?iot|cat-? ?m", re.IGNORECASE)

_BRACKETED = re.compile(r"([^()]*?) ?\(([^()]+)\)")
_CHANNELS = re.compile(r"([0-9.,]+(?: ?/ ?[0-9.,]+){2,}) ?([kmg]?hz)?", re.IGNORECASE)
_NAME = re.compile(
    r"\b(?:band|ch|channel) \d+\b|\b(?!(?:[kmg]?hz|to|above|below|under|over|up|sub)\b)[a-z][\w.-]*:?", re.I
)


def read_frequency(row: RowReader) -> float | Band | None:
    row.require("frequency", "edge", "channel", example="2480 MHz")
    if edges := [edge.value for edge in row.readings("edge", parse_frequency_hz)]:
        return Band(min(edges), max(edges)) if len(set(edges)) > 1 else edges[0]
    if row.filled("channel"):
        return row.same("channel", _parse_mhz)
    return row.same("frequency", parse_named)


def parse_named(text: str, unit: str | None = None, *, marks: str = "") -> float | Band:
    """A frequency or a band, with or without a name beside it: `VHF (150-174 MHz)`, `2.4 GHz WLAN`.

    Three or more channels, as in `2402/2441/2480`, are the band that they span.
    """
    try:
        return parse_frequency_or_band(text, unit, marks=marks)
    except QuantityError:
        if listed := _CHANNELS.fullmatch(tidy(text[:200])):
            each_hz = [
                parse_frequency_hz(each, listed[2] or unit, marks=marks) for each in listed[1].split("/")
            ]
            return Band(min(each_hz), max(each_hz))
        plain = re.sub(r"(?<=[0-9]\.[0-9])G\b", " GHz", tidy(text[:200]))  # 2.4G; but 5G may be no band
        parts = match.groups() if (match := _BRACKETED.fullmatch(plain)) else [_NAME.sub("", plain)]
        found = []
        for part in parts:
            with suppress(QuantityError):
                found.append(parse_frequency_or_band(part, unit if match else None, marks=marks))
        bands = [each for each in found if isinstance(each, Band)]  # "900 MHz (806-941 MHz)" is the band
        if "\n" in text or len(bands or found) != 1:
            raise
        return (bands or found)[0]


def names_a_band(cell: str) -> bool:
    try:
        parse_named(cell)
    except QuantityError:
        return False
    return True


def holds_channels_in_mhz(column: Column, grid: Grid) -> bool:
    """Cellular channel numbers run into the thousands, so a table that may hold them never does."""
    cells = [
        cell for row in grid.rows for cell in row.cells[column.index : column.index + 1] if not is_blank(cell)
    ]
    try:
        channels_mhz = [_parse_mhz(cell) / 1e6 for cell in cells]
    except QuantityError:
        return False
    in_band = (any(low <= mhz <= high for low, high in _LICENCE_FREE_MHZ) for mhz in channels_mhz)
    texts = (cell for row in (*grid.above, *grid.rows) for cell in row.cells)
    return bool(cells) and all(in_band) and not any(map(_CELLULAR.search, texts))


def _parse_mhz(text: str, unit: str | None = None, *, marks: str = "") -> float:
    return parse_frequency_hz(text, "MHz", marks=marks)
