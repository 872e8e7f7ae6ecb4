"""Any analyzer export or IQ recording as a Capture. An export is known by its content."""

import re
from collections.abc import Callable
from pathlib import Path, PureWindowsPath

import numpy as np

from benchctl.captures import iq
from benchctl.captures.capture import Capture
from benchctl.captures.formats import LAYOUTS
from benchctl.captures.sheet import plain, rows_of, split
from benchctl.captures.touchstone import is_touchstone
from benchctl.captures.trace import capture_of
from benchctl.captures.unreadable import Unreadable, reading
from benchctl.inputs.text import decode, read_bytes, read_text

_HEAD_BYTES = 4096
_PAIR = re.compile(r"(.*\.sigmf-)(meta|data)", re.I | re.S)
_NOT_TEXT = re.compile("[\x01-\x08\x0e-\x19\x1b-\x1f\x7f]")


def open_capture(
    written: str,
    locate: Callable[[str], Path],
    *,
    trace: int | None = None,
    sample_rate_hz: float | None = None,
    iq_format: str | None = None,
    sweep_time_s: float | None = None,
    unit: str | None = None,
) -> Capture | iq.Recording:
    """The first trace of an export, or the one numbered `trace`. A recording is left unread, to be streamed.

    `sweep_time_s` and `unit` serve where the file lacks them.
    """
    with reading(written):
        recording = _open_recording(written, locate, sample_rate_hz, iq_format)
        if recording and trace not in (None, 1):
            raise Unreadable(f"a recording has no trace {trace}")
        return recording or _read_export(locate(written), trace, sweep_time_s, unit)


def files_of(written: str) -> list[str]:
    """The path, or both halves of a SigMF pair with the metadata first."""
    pair = _PAIR.fullmatch(written)
    if not pair:
        return [written]
    return [pair[1] + (half.upper() if pair[2].isupper() else half) for half in ("meta", "data")]


def _open_recording(
    written: str, locate: Callable[[str], Path], rate_hz: float | None, iq_format: str | None
) -> iq.Recording | None:
    name = PureWindowsPath(written).name  # which splits at either kind of slash
    *metadata, path = map(locate, files_of(written))
    head = _head(path)
    if metadata or name.lower().endswith(".sigmf"):
        from benchctl.captures import sigmf  # pydantic is slow to import

        return sigmf.open_pair(metadata[0], path, rate_hz) if metadata else sigmf.open_archive(path, rate_hz)
    if name.lower().endswith(".tar"):  # a second copy is named "File.iq (1).tar"
        from benchctl.captures import iq_tar

        return iq_tar.open_archive(path, rate_hz)
    if _is_text(head):
        return None
    if iq_format := iq_format or iq.named_format(name):
        return iq.open_raw(path, name, iq_format, rate_hz)
    if len(_NOT_TEXT.findall(decode(head))) < len(head) / 100:
        return None
    raise Unreadable(
        "it is in no known format, and is not text. From an analyzer, export CSV or ASCII. For IQ samples, "
        f"end its name in one of .{', .'.join(iq.FORMATS)}, or give --format",
        code="unknown-format",
    )


def _head(path: Path) -> bytes:
    try:
        if path.is_file() and path.stat().st_size:
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES)
    except ValueError:
        pass
    read_bytes(path, 0)  # which says why, unless the file is only empty
    raise Unreadable("it is empty. Export it again")


def _is_text(head: bytes) -> bool:
    """Beyond doubt: lines with digits, and no byte that samples would hold."""
    text = decode(head)
    return text.count("\n") > 2 and not _NOT_TEXT.search(text) and len(re.findall("[0-9]", text)) > 20


def _read_export(path: Path, number: int | None, sweep_time_s: float | None, unit: str | None) -> Capture:
    text = read_text(path)
    if is_touchstone(text[:_HEAD_BYTES], ""):
        raise Unreadable("it holds S-parameters, not a capture. Give it as the loss", code="not-power")
    sheet = split(text)
    names = {name for row in rows_of(sheet) for name in (row.key, plain("".join(row.cells))[:200])}
    with np.errstate(all="ignore"):  # a damaged number is refused by its size, further on
        instrument, traces = next(layout for layout in LAYOUTS if layout.fits(names)).read(sheet)
        for trace in traces:
            trace.check_count()
        used = [trace for trace in traces if not trace.unused]
        if not used:
            raise Unreadable("none of its traces holds data. Turn one on, sweep, and export it again")
        chosen = next((trace for trace in used if number in (None, trace.number)), None)
        if chosen is None:
            numbers = [str(trace.number) for trace in used]
            listed = ", ".join(numbers) if len(numbers) < 10 else f"{numbers[0]} to {numbers[-1]}"
            raise Unreadable(f"it has no trace {number}. Choose from {listed}", code="no-such-trace")
        return capture_of(chosen, instrument, sweep_time_s, unit)
