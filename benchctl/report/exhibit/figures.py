"""Captures as figures."""

from collections.abc import Iterator

from benchctl.report.document import Figure, Paragraph
from benchctl.report.exhibit.selection import Selection
from benchctl.result import Markers


def figure_of(
    chosen: Selection,
    capture: str,
    title: str,
    caption: str,
    markers: Markers | None = None,
    *,
    close_up: bool = False,
) -> Figure:
    """Users' text belongs in the caption, since a plot's font draws few scripts."""
    from benchctl.report.plots import plot_trace  # declared figures need no numpy or matplotlib

    result, form = chosen.result, chosen.room.pictures
    stamp = "SIMULATED" if result.simulated else ""  # a picture may be copied out of the report
    picture = plot_trace(
        result.captures[capture], title=title, markers=markers, close_up=close_up, note=stamp, format=form
    )
    return Figure(picture, form, caption)


def left_out(count: int, things: str) -> Iterator[Paragraph]:
    if count:
        yield Paragraph(f"{count} more {things}, with more margin, are not plotted here.", "note")
