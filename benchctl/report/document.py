"""The document model: what a report says, with nothing of radios and nothing of any file format."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Literal, TypeVar

from benchctl.result import Step

T = TypeVar("T")
PictureFormat = Literal["png", "svg"]  # only the PDF writer takes SVG
_BOUND = re.compile(r"[≥≤]\s−?[\d.]+")  # text, so that a spreadsheet shows its sign


@dataclass(frozen=True)
class Number:
    """A figure as it is printed. A spreadsheet keeps the value behind it."""

    value: float
    text: str


Cell = str | Number


def text_of(cell: Cell) -> str:
    return cell.text if isinstance(cell, Number) else cell


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["plain", "note"] = "plain"


@dataclass(frozen=True)
class Callout:
    """What the reader must not miss, in a frame."""

    headline: str
    points: tuple[tuple[str, str], ...]  # each a lead, set in bold, and what follows it


@dataclass(frozen=True)
class Bullets:
    items: tuple[str, ...]


@dataclass(frozen=True)
class Facts:
    """Labels, each with its value."""

    rows: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Table:
    headings: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    marked: frozenset[int] = frozenset()  # the rows set in bold

    def is_numeric(self, column: int) -> bool:
        cells = (row[column] for row in self.rows)
        return any(isinstance(cell, Number) or _BOUND.fullmatch(cell) for cell in cells)


@dataclass(frozen=True)
class Working:
    """A calculation, step by step, and what it comes to."""

    title: str
    steps: tuple[Step, ...]
    outcome: str = ""
    scope: str = ""  # workings of one scope share their symbols


@dataclass(frozen=True)
class Figure:
    picture: bytes
    format: PictureFormat
    caption: str
    settings: str = ""  # of the instrument, in small type under the caption


@dataclass(frozen=True)
class Gallery:
    """Small figures, two to a row."""

    figures: tuple[Figure, ...]


@dataclass(frozen=True)
class Mark:
    """A label on a plot, at a point. With only `x` or only `level`, it is on a line across the plot."""

    label: str
    x: float | None = None  # in the capture's own hertz or seconds
    level: float | None = None  # in the capture's own unit, so with no path loss


@dataclass(frozen=True)
class Signatures:
    """A form, with a line to sign for each role."""

    roles: tuple[str, ...]
    names: tuple[str, ...] = ()  # one for each role, or none
    headings: tuple[str, ...] = ("Name", "Signature", "Date")

    @property
    def rows(self) -> list[tuple[str, ...]]:
        names = self.names or ("",) * len(self.roles)
        return [(role, name, "", "") for role, name in zip(self.roles, names, strict=True)]


Block = Heading | Paragraph | Callout | Bullets | Facts | Table | Working | Figure | Gallery | Signatures


@dataclass(frozen=True)
class Section:
    title: str
    tab: str  # a name short enough for a sheet
    blocks: tuple[Block, ...]


@dataclass(frozen=True)
class Document:
    title: str
    subject: str
    front: tuple[Block, ...]  # page one
    sections: tuple[Section, ...]  # numbered from 1; the last is for signing
    issuer: str = ""
    letterhead: tuple[str, ...] = ()  # the lines under the issuer's name
    logo_png: bytes | None = None
    identifier: str = ""  # at the head of every page, in bold
    reference: str = ""  # at the head of every page
    stamp: str = ""  # on every page, where it cannot be missed
    footer: str = ""
    paper: Literal["a4", "letter"] = "a4"
    cover: bool = True  # the front has page one to itself


def map_text(item: T, change: Callable[[str], str]) -> T:
    """A copy of a document, or of a part of one, with `change` applied to all its text."""
    changed: Any = item
    if isinstance(item, str):
        changed = change(item)
    elif isinstance(item, tuple):
        changed = tuple(map_text(part, change) for part in item)
    elif is_dataclass(item) and not isinstance(item, type | Number):
        changed = replace(item, **{f.name: map_text(getattr(item, f.name), change) for f in fields(item)})
    result: T = changed
    return result
