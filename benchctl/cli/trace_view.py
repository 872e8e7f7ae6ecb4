"""An analysis in the terminal: the trace with its bursts marked, then its figures."""

import numpy as np

from benchctl.api.analyze import Analysis
from benchctl.captures.axes import settings_line, spell_x
from benchctl.cli.output import terminal
from benchctl.cli.page import Page
from benchctl.quantities import format_time, to_db
from benchctl.report.sketch import sketch

_MOST_WIDTH, _HEIGHT = 110, 13
_KINDS = {"zero-span": "zero span", "spectrum": "spectrum", "iq": "IQ recording"}


def show(found: Analysis) -> None:
    capture, bursts, console = found.capture, found.bursts, terminal()
    page = Page()
    page.line(
        f"{found.file}: {', '.join(filter(None, (_KINDS[capture.kind], capture.instrument)))}", style="bold"
    )
    page.line(settings_line(capture), style="dim")
    page.line()
    spans_s = None if bursts is None else np.column_stack((bursts.starts_s, bursts.stops_s))
    ascii_only = not console.encoding.startswith("utf")
    for line in sketch(capture, min(console.width, _MOST_WIDTH), _HEIGHT, spans_s, ascii_only):
        page.line(line.rstrip())
    page.line()
    for name, value in figures(found):
        page.line(f"{name:<9}{value}")
    if found.duty:
        page.line(f"{'Method':<9}{found.duty.method}")
    page.warnings(found.warnings)
    page.line()
    page.show()


def figures(found: Analysis) -> list[tuple[str, str]]:
    """Each figure's name, and its value in words."""
    capture, bursts, duty = found.capture, found.bursts, found.duty
    peak = f"{found.peak:.2f} {capture.unit or '(no unit)'} at {spell_x(capture, found.peak_x)}"
    if found.loss_db is not None:
        peak += f", with {found.loss_db:.2f} dB of loss added"
    rows = [("Peak", peak + (", relative only" if capture.unit == "dBFS" else ""))]
    if bursts:
        rows.append(("Bursts", f"{len(bursts)}, on for {format_time(found.total_on_time_s or 0.0)} in all"))
    if duty:
        times_s = (("On time", duty.on_time_s), ("Period", duty.period_s))
        rows += [(name, format_time(time_s)) for name, time_s in times_s if time_s is not None]
        rows.append(("Duty", f"{100 * duty.duty:.4g} % ({to_db(duty.duty):.2f} dB)"))
    return rows
