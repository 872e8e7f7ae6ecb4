"""Rohde & Schwarz `.iq.tar` recordings: an XML description and its samples, in volts."""

import math
import tarfile
from itertools import islice
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from benchctl.captures.iq import Recording
from benchctl.captures.unreadable import Unreadable
from benchctl.inputs.text import TEXT_LIMIT_BYTES

_NUMBER_TYPES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "float32": "<f4", "float64": "<f8"}


def open_archive(path: Path, stated_rate_hz: float | None) -> Recording:
    """The samples are read where they lie in the archive: nothing is unpacked."""
    try:
        with tarfile.open(path, "r:") as archive:
            members = {
                PurePosixPath(member.name).name: member
                for member in islice(archive, 100)
                if member.isfile() and not member.issparse()
                if not PurePosixPath(member.name).name.startswith("._")  # as macOS adds beside each file
            }
            described = [member for name, member in members.items() if name.lower().endswith(".xml")]
            file = archive.extractfile(described[0]) if len(described) == 1 else None
            if file is None:
                raise Unreadable("it does not hold exactly one XML description. Export it again")
            root = ElementTree.fromstring(file.read(TEXT_LIMIT_BYTES))
    except (tarfile.TarError, ElementTree.ParseError, ValueError):
        raise Unreadable("it is cut short, or is not an iq.tar archive") from None

    def text(key: str, default: str = "") -> str:
        return (root.findtext(f".//{key}") or default).strip()

    def number(key: str, default: str = "") -> float:
        try:
            if 0 < (value := float(text(key, default))) < math.inf:
                return value
        except ValueError:
            pass
        raise Unreadable(f"its description gives {key} as {text(key)!r}. Export it again")

    if (
        text("Format") != "complex"
        or text("DataType") not in _NUMBER_TYPES
        or number("NumberOfChannels", "1") > 1
    ):
        raise Unreadable("it is not one channel of complex samples. Export one channel, as complex I/Q")
    if (data := members.get(text("DataFilename"))) is None:
        raise Unreadable(f"it is cut short: it lacks its samples, {text('DataFilename')!r}")
    rate_hz = number("Clock")
    if stated_rate_hz is not None and not math.isclose(stated_rate_hz, rate_hz, rel_tol=1e-4):
        raise Unreadable(f"it gives a sample rate of {rate_hz:g} Hz, not the {stated_rate_hz:g} Hz stated")
    recording = Recording(
        path,
        _NUMBER_TYPES[text("DataType")],
        data.size,
        rate_hz,
        center_hz=number("CenterFrequency") if text("CenterFrequency").strip("0.") else None,
        instrument=f"R&S {text('Name')}" if text("Name") else None,
        offset_bytes=data.offset_data,
        volts=number("ScalingFactor", "1"),
    )
    if recording.samples < number("Samples"):
        raise Unreadable(f"it is cut short: it holds {recording.samples} samples of {text('Samples')}")
    return recording
