"""A lab's own Word file, emptied of all but its header, footer, styles and page set-up."""

import io
import zipfile
import zlib
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from benchctl.errors import InputError
from benchctl.inputs.text import read_bytes

if TYPE_CHECKING:
    from docx.document import Document as WordFile

_LIMIT_BYTES = 30_000_000
_UNPACKED_LIMIT_BYTES = 200_000_000
_DOTX, _DOCX = b"wordprocessingml.template.main+xml", b"wordprocessingml.document.main+xml"
# The parts that set a document's look. Any other may hold some of an earlier client's report.
_KEPT_PARTS = {"styles", "stylesWithEffects", "numbering", "settings", "theme", "fontTable"}
# Settings that refer to what is dropped, or hold data of their own.
_DROPPED_SETTINGS = ("footnotePr", "endnotePr", "docVars", "mailMerge", "attachedTemplate")


class WordTemplate(NamedTuple):
    path: Path
    docx: bytes
    had_text: bool  # in its body, which is not kept


def read_template(path: Path) -> WordTemplate:
    """Take a .docx or a .dotx. Raises InputError for any other file."""
    import docx
    from lxml.etree import LxmlError

    content = read_bytes(path, _LIMIT_BYTES)
    try:
        file = docx.Document(_as_document(content))
        had_text = any(text.strip() for text in file.element.body.xpath(".//w:t/text()"))
        _empty_body(file)
        _round_page_sizes(file)
        _drop_content_parts(file)
        saved = io.BytesIO()
        file.save(saved)
    # zipfile and python-docx raise all of these for a file that is damaged, or of another kind.
    except (
        zipfile.BadZipFile,
        zlib.error,
        LxmlError,
        LookupError,
        ValueError,
        AttributeError,
        RuntimeError,
        EOFError,
    ):
        raise InputError(
            f"{path}: this is not a Word file that can be read. Save it as .docx or .dotx, "
            "with no macros and no password."
        ) from None
    return WordTemplate(path, saved.getvalue(), had_text)


def _as_document(content: bytes) -> io.BytesIO:
    """A .dotx differs from a .docx only in its content type, which python-docx refuses."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(copy, "w") as target:
        if sum(entry.file_size for entry in source.infolist()) > _UNPACKED_LIMIT_BYTES:
            raise ValueError("too large")
        for name in dict.fromkeys(source.namelist()):
            part = source.read(name)
            target.writestr(name, part.replace(_DOTX, _DOCX) if name == "[Content_Types].xml" else part)
    return copy


def _empty_body(file: "WordFile") -> None:
    """The last section stays, since a cover comes first. It keeps each header and footer that it inherits."""
    body = file.element.body
    last = body.get_or_add_sectPr()
    for earlier in reversed(body.xpath("./w:p/w:pPr/w:sectPr | ./w:sdt//w:pPr/w:sectPr")):
        for kind in ("header", "footer"):
            for reference in earlier.findall(f"{{*}}{kind}Reference"):
                if getattr(last, f"get_{kind}Reference")(reference.type_) is None:
                    last.insert(0, deepcopy(reference))
    body.clear_content()


def _round_page_sizes(file: "WordFile") -> None:
    """Google Docs writes a margin as 1440.0000000000002, which python-docx cannot read."""
    for size in file.element.body.xpath("./w:sectPr/w:pgSz | ./w:sectPr/w:pgMar"):
        for name, value in size.items():
            if value.replace(".", "", 1).isdecimal():
                size.set(name, str(round(float(value))))


def _drop_content_parts(file: "WordFile") -> None:
    from docx.opc.constants import RELATIONSHIP_TYPE

    used = set(file.element.xpath("//@r:id"))
    for key, relation in list(file.part.rels.items()):
        if key not in used and relation.reltype.rpartition("/")[2] not in _KEPT_PARTS:
            del file.part.rels[key]
    package = file.part.package
    for key, relation in list(package.rels.items()):  # its properties, and a picture of its first page
        if relation.is_external or relation.target_part is not file.part:
            del package.rels[key]
    settings = file.settings.element
    for name in _DROPPED_SETTINGS:
        for element in settings.findall(f"{{*}}{name}"):
            settings.remove(element)
    file.part.part_related_by(RELATIONSHIP_TYPE.SETTINGS).rels.clear()
