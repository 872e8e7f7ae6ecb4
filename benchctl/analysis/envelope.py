"""A capture and its bursts together, so that a long recording is read only once."""

from benchctl.analysis.bursts import Bursts, find_bursts, scan_envelope
from benchctl.captures.capture import Capture
from benchctl.captures.iq import Outline, Progress, Recording


def with_bursts(
    source: Capture | Recording, progress: Progress | None = None
) -> tuple[Capture, Bursts | None]:
    """A spectrum has no bursts."""
    if isinstance(source, Capture):
        return source, None if source.kind == "spectrum" else find_bursts(source)
    outline = Outline(source, progress)
    bursts = scan_envelope(source, outline.add)
    return outline.finish(), bursts
