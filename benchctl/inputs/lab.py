"""The lab file: a report's letterhead and signers, and the clauses that the lab has checked."""

import datetime
import io
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import Field, PlainValidator, StringConstraints

from benchctl.errors import InputError
from benchctl.inputs.clauses import CLAUSES
from benchctl.inputs.device import Product
from benchctl.inputs.fields import Name, file_name, one_of, quantity, word
from benchctl.inputs.text import read_bytes
from benchctl.inputs.toml_file import Strict, load
from benchctl.inputs.word_template import WordTemplate, read_template
from benchctl.quantities.notation import quoted

T = TypeVar("T")

_LOGO_LIMIT_BYTES = 20_000_000
_LOGO_FORMATS = ("PNG", "JPEG", "GIF", "BMP")
_LOGO_PIXELS = (1200, 450)  # 600 dots an inch, at the size that it is printed
_PUNCTUATION = re.compile("[,()§-]")

_Lines = Annotated[str, StringConstraints(strip_whitespace=True, max_length=300)]
_Paper = Literal["a4", "letter"]


def _clause(text: str) -> str:
    """Only a clause's whole name counts, so that a sign-off cannot reach further than was meant."""
    for clause in CLAUSES:
        if _PUNCTUATION.sub(" ", clause.lower()).split() == _PUNCTUATION.sub(" ", text.lower()).split():
            return clause
    raise ValueError(f"{quoted(text)} is no clause that needs checking; use one of: {'; '.join(CLAUSES)}")


def _past_date(value: object) -> datetime.date:
    try:
        day = datetime.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError("must be a date, as in 2026-03-01") from None
    if day > datetime.date.today():
        raise ValueError(f"{day} is still to come; give the day on which the clause was checked")
    return day


class Check(Strict):
    """That someone compared a clause's figures with the official text."""

    clause: Annotated[str, word(_clause)] = Field(examples=['clause = "RSS-102 Issue 6 Table 11"'])
    by: Name = Field(examples=['by = "(name)"'])
    date: Annotated[datetime.date, PlainValidator(_past_date)] = Field(examples=["date = 2026-03-01"])


class Signer(Strict):
    role: Name = Field(examples=['role = "Approved by"'])
    name: Name = Field(examples=['name = "(name)"'])
    title: _Lines = ""


class _ProductTable(Product):
    name: Name | None = None


@dataclass(frozen=True)
class Lab:
    name: str = ""
    address: str = ""
    accreditation: str = ""
    report_number: str = ""
    logo_png: bytes | None = None
    paper: _Paper = "a4"
    template: WordTemplate | None = None
    signers: tuple[Signer, ...] = ()
    checked: tuple[Check, ...] = ()
    product: Mapping[str, str] = field(default_factory=dict)  # what a table cannot say


class _LabFile(Strict):
    name: Name = Field(examples=['name = "Example Test Laboratory"'])
    address: _Lines = ""
    accreditation: _Lines = ""
    report_number: Annotated[str, StringConstraints(strip_whitespace=True, max_length=50)] = ""
    logo: Annotated[str, quantity(file_name, "logo.png")] | None = None
    paper: Annotated[_Paper, one_of("a4", "letter")] = "a4"
    template: Annotated[str, quantity(file_name, "letterhead.docx")] | None = None
    signer: tuple[Signer, ...] = Field((), max_length=8)
    checked: tuple[Check, ...] = ()
    product: _ProductTable | None = None


def load_lab(path: Path) -> Lab:
    file = load(_LabFile, path)

    def named(key: str, name: str | None, read: Callable[[Path], T]) -> T | None:
        try:
            return read(path.parent / name.replace("\\", "/")) if name else None
        except InputError as error:
            raise InputError(f"{path}: {key}: {error}") from None

    return Lab(
        file.name,
        file.address,
        file.accreditation,
        file.report_number,
        named("logo", file.logo, _logo_png),
        file.paper,
        template=named("template", file.template, read_template),
        signers=file.signer,
        checked=file.checked,
        product={key: text for key, text in file.product or () if text},
    )


def _logo_png(path: Path) -> bytes:
    """Decoded here, so that a damaged picture is refused early, and every writer gets a plain PNG."""
    from PIL import Image, ImageOps

    content, png = read_bytes(path, _LOGO_LIMIT_BYTES), io.BytesIO()
    try:
        with warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning):
            logo = ImageOps.exif_transpose(Image.open(io.BytesIO(content), formats=_LOGO_FORMATS))
            logo = logo.convert("RGBA")
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise InputError(f"{path} has too many pixels; save it at 2000 across, or fewer") from None
    except (OSError, ValueError, SyntaxError):  # Pillow raises each of these for a damaged file
        raise InputError(f"{path} is not a picture that can be read; save it as PNG or JPEG") from None
    logo.thumbnail(_LOGO_PIXELS)
    logo.save(png, "PNG", icc_profile=None)
    return png.getvalue()
