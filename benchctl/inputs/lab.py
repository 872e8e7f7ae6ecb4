"""The lab file: the letterhead of a report."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from benchctl.errors import InputError
from benchctl.inputs.fields import Name, file_name, one_of, quantity
from benchctl.inputs.text import read_bytes
from benchctl.inputs.toml_file import Strict, load

_LOGO_LIMIT_BYTES = 20_000_000
_LOGO_FORMATS = ("PNG", "JPEG", "GIF", "BMP")
_LOGO_PIXELS = (1200, 450)  # 600 dots an inch, at the size that it is printed

_Lines = Annotated[str, StringConstraints(strip_whitespace=True, max_length=300)]
_Paper = Literal["a4", "letter"]


@dataclass(frozen=True)
class Lab:
    name: str = ""
    address: str = ""
    accreditation: str = ""
    report_number: str = ""
    logo_png: bytes | None = None
    paper: _Paper = "a4"


class _LabFile(Strict):
    name: Name = Field(examples=['name = "Example Test Laboratory"'])
    address: _Lines = ""
    accreditation: _Lines = ""
    report_number: Annotated[str, StringConstraints(strip_whitespace=True, max_length=50)] = ""
    logo: Annotated[str, quantity(file_name, "logo.png")] | None = None
    paper: Annotated[_Paper, one_of("a4", "letter")] = "a4"


def load_lab(path: Path) -> Lab:
    file = load(_LabFile, path)
    try:
        logo_png = _logo_png(path.parent / file.logo.replace("\\", "/")) if file.logo else None
    except InputError as error:
        raise InputError(f"{path}: logo: {error}") from None
    return Lab(file.name, file.address, file.accreditation, file.report_number, logo_png, file.paper)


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
