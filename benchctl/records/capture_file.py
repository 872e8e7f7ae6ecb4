"""A live capture on disk: a NumPy .npz file with `levels` and, as JSON text, `about`."""

import io
import zipfile
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter

from benchctl.captures.capture import Capture, Kind, Purpose, Settings
from benchctl.records.manifest import damaged

_LIMIT_BYTES = 50_000_000


@dataclass(frozen=True)
class _About:
    purpose: Purpose
    kind: Kind
    x_start: float
    x_stop: float
    instrument: str | None
    settings: Settings


@cache
def _about() -> TypeAdapter[_About]:
    return TypeAdapter(_About)


def encode(capture: Capture) -> bytes:
    about = _About(
        capture.purpose, capture.kind, capture.x_start, capture.x_stop, capture.instrument, capture.settings
    )
    file = io.BytesIO()
    np.savez(file, levels=capture.levels, about=np.array(_about().dump_json(about)))
    return file.getvalue()


def read_capture(path: Path, name: str) -> Capture:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LIMIT_BYTES:
                raise ValueError("it is too large")
            levels, text = (
                np.lib.format.read_array(io.BytesIO(archive.read(member)), allow_pickle=False)
                for member in ("levels.npy", "about.npy")
            )
        about = _about().validate_json(text.item())
        if levels.dtype.kind != "f" or levels.ndim != 1 or not len(levels) or not np.abs(levels).max() < 1000:
            raise ValueError("its levels are not a trace")
    except (OSError, ValueError, KeyError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        raise damaged(path, f"it is not a capture ({str(error).splitlines()[0]})") from None
    axis = about.x_start, about.x_stop
    return Capture(
        about.kind, levels, *axis, "dBm", about.instrument, about.settings, name=name, purpose=about.purpose
    )
