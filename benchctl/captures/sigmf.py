"""SigMF recordings: a pair of files, or the two in one archive."""

import math
import re
import tarfile
from itertools import islice
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from benchctl.captures.iq import Recording, no_rate
from benchctl.captures.unreadable import Unreadable
from benchctl.inputs.text import TEXT_LIMIT_BYTES, decode, read_text

_DATATYPE = re.compile(r"c(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?")
Count = Annotated[int, Field(ge=0)]


class _Core(BaseModel):
    model_config = ConfigDict(alias_generator=lambda name: f"core:{name}", allow_inf_nan=False)


class _Global(_Core):
    datatype: str
    sample_rate: float | None = None
    hw: str | None = None
    num_channels: int = 1
    offset: Count = 0
    trailing_bytes: Count = 0


class _Segment(_Core):
    sample_start: Count = 0
    sample_count: Count = 0
    global_index: Count | None = None
    frequency: float | None = None
    header_bytes: Count = 0


class _Metadata(BaseModel):
    whole: _Global = Field(alias="global")
    captures: list[_Segment] = []
    annotations: list[_Segment] = []


def open_pair(meta: Path, data: Path, stated_rate_hz: float | None) -> Recording:
    return _recording(read_text(meta), data, 0, data.stat().st_size, stated_rate_hz)


def open_archive(path: Path, stated_rate_hz: float | None) -> Recording:
    """The samples are read where they lie in the archive: nothing is unpacked."""
    try:
        with tarfile.open(path, "r:") as archive:
            members = [member for member in islice(archive, 100) if member.isfile() and not member.issparse()]
            metas = [member for member in members if member.name.endswith(".sigmf-meta")]
            datas = [member for member in members if member.name.endswith(".sigmf-data")]
            file = archive.extractfile(metas[0]) if len(metas) == len(datas) == 1 else None
            if file is None:
                raise Unreadable("it does not hold exactly one recording. Unpack it, and name one")
            text = decode(file.read(TEXT_LIMIT_BYTES))
    except (tarfile.TarError, ValueError):
        raise Unreadable("it is cut short, or is not a SigMF archive") from None
    return _recording(text, path, datas[0].offset_data, datas[0].size, stated_rate_hz)


def _recording(text: str, path: Path, offset: int, size: int, stated_rate_hz: float | None) -> Recording:
    try:
        metadata = _Metadata.model_validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"{part}: " for part in first["loc"])
        raise Unreadable(f"its SigMF metadata is damaged: {place}{first['msg']}") from None
    whole, (start, *later) = metadata.whole, metadata.captures or [_Segment()]
    datatype = _DATATYPE.fullmatch(whole.datatype.lower())
    if not datatype or whole.num_channels != 1:
        raise Unreadable(f"it is not one channel of complex samples (its datatype is {whole.datatype!r})")
    if not all(_follows(start, segment) for segment in later):
        raise Unreadable(
            "it was retuned or interrupted, so it does not show every burst. Record it in one piece"
        )
    rate_hz = stated_rate_hz if whole.sample_rate is None else whole.sample_rate
    if rate_hz is None:
        raise no_rate("add core:sample_rate to its metadata")
    if stated_rate_hz is not None and not math.isclose(stated_rate_hz, rate_hz, rel_tol=1e-4):
        raise Unreadable(
            f"its metadata gives a sample rate of {rate_hz:g} Hz, not the {stated_rate_hz:g} Hz stated"
        )
    number_type = f"{'>' if datatype[2] == 'b' else '<'}{datatype[1][0]}{int(datatype[1][1:]) // 8}"
    size -= start.header_bytes + whole.trailing_bytes
    recording = Recording(
        path, number_type, size, rate_hz, start.frequency, whole.hw, offset + start.header_bytes
    )
    described = max(part.sample_start + part.sample_count for part in (start, *later, *metadata.annotations))
    if described - whole.offset > recording.samples:
        raise Unreadable(
            f"it is cut short: it holds {recording.samples} samples, and its metadata describes {described}"
        )
    return recording


def _follows(start: _Segment, segment: _Segment) -> bool:
    lost = (
        0
        if segment.global_index is None
        else segment.global_index - segment.sample_start - (start.global_index or 0)
    )
    return not lost and not segment.header_bytes and segment.frequency in (None, start.frequency)
