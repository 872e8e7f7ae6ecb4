"""Captures as figures, and the screenshots that a run stored."""

import io
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePosixPath

from benchctl.errors import InputError
from benchctl.report.document import Block, Figure, Gallery, Mark, Paragraph, PictureFormat
from benchctl.report.exhibit.cells import with_minus_signs
from benchctl.result import Markers, Result

_SCREEN = "screen-"
_SCREEN_FORMATS = ("PNG", "GIF", "BMP", "JPEG")


def trace_figure(
    result: Result,
    capture: str,
    form: PictureFormat,
    *,
    title: str,
    caption: str,
    markers: Markers | None = None,
    marks: Sequence[Mark] = (),
    close_up: bool = False,
    small: bool = False,
) -> Figure:
    """One of `result.captures`, with its instrument and settings as text. A `small` one is for a Gallery.

    Users' text belongs in the caption, since a plot's font draws few scripts.
    """
    # Declared figures need no numpy or matplotlib.
    from benchctl.report.plots import plot_trace, taken_with

    trace = result.captures[capture]
    picture = plot_trace(
        trace,
        title=title + " (SIMULATED)" * result.simulated,  # a picture may be copied out of the report
        markers=markers,
        marks=marks,
        close_up=close_up,
        settings=False,
        small=small,
        format=form,
    )
    settings = [taken_with(trace)]
    if markers and markers.threshold is not None:
        settings.append(f"Threshold (dashed) {markers.threshold:.1f} {trace.unit}")
    return Figure(picture, form, caption, " ".join(with_minus_signs(f"{part}." for part in settings if part)))


def left_out(count: int, things: str) -> Iterator[Paragraph]:
    if count:
        yield Paragraph(f"{count} more {things}, with more margin, are not plotted here.", "note")


def screenshots(result: Result, places: Mapping[str, str]) -> list[Block]:
    """The screens that were stored beside these captures. `places` names the channel of each capture."""
    if result.folder is None or result.bench is None:
        return []
    from PIL import Image

    from benchctl.records.folder import open_folder

    try:
        names = [PurePosixPath(name) for name in open_folder(result.folder).manifest.files]
    except InputError:
        return [Paragraph("The screenshots are not shown: the run folder is gone, or has changed.", "note")]
    channels = {PurePosixPath(capture).parent: place for capture, place in places.items()}
    figures: list[Figure] = []
    unreadable: list[Block] = []
    for name in sorted(name for name in names if name.parent in channels and name.stem.startswith(_SCREEN)):
        shows = f"{name.stem.removeprefix(_SCREEN).replace('-', ' ')} sweep, {channels[name.parent]}"
        png = io.BytesIO()
        try:
            with Image.open(result.folder / name, formats=_SCREEN_FORMATS) as screen:
                screen.convert("RGB").save(png, "PNG", icc_profile=None)
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
            unreadable.append(Paragraph(f"The screenshot of the {shows} cannot be read.", "note"))
        else:
            figures.append(Figure(png.getvalue(), "png", f"The analyzer's screen after the {shows}."))
    return [Gallery(tuple(figures)), *unreadable] if figures else unreadable
