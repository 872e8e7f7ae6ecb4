"""`benchctl analyze`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from benchctl.cli.output import JsonFlag, print_error, print_json, say
from benchctl.disk import expanded, write_whole
from benchctl.errors import InputError

if TYPE_CHECKING:
    from benchctl.api.analyze import Analysis


def analyze(
    capture: Path,
    /,
    *more: Path,
    loss: Annotated[list[str] | None, Parameter(negative=(), allow_leading_hyphen=True)] = None,
    plot: Path | None = None,
    trace: int | None = None,
    rate: str | None = None,
    format: Literal["cu8", "cs8", "cu16", "cs16", "cf32"] | None = None,
    sweep_time: str | None = None,
    window: str = "100 ms",
    as_json: JsonFlag = False,
) -> int:
    """Find the peak, bursts and duty cycle of an analyzer export or IQ recording.

    A file that cannot be read does not stop the others; the exit code is then 2.

    Example: `benchctl analyze mid.csv --loss "20.6 dB" --plot mid.png`

    Parameters
    ----------
    capture
        An analyzer's export, plain columns, or IQ samples (cu8, cs8, cu16, cs16, cf32, SigMF).
    more
        More of them.
    loss
        From antenna port to analyzer: a figure in dB, or a .s2p or CSV file. Repeat it to chain several.
    plot
        Draw the trace in this .png or .svg file. With several captures the files are numbered.
    trace
        Which trace, by the analyzer's own number. The default is the first.
    rate
        A recording's sample rate, like 250k or "2.4 MHz", where its name or metadata gives none.
    format
        A recording's format, where its name gives none.
    sweep_time
        Of a zero-span export that gives no times, like "100 ms".
    window
        The time over which a pattern that does not repeat is averaged.
    """
    from benchctl.api.analyze import analyze as analyze_file
    from benchctl.cli.progress_bar import reading
    from benchctl.quantities import QuantityError, parse_time_s

    paths, code = expanded([capture, *more]), 0
    try:
        rate_hz, window_s = None if rate is None else _rate_hz(rate), parse_time_s(window)
        sweep_time_s = None if sweep_time is None else parse_time_s(sweep_time)
    except QuantityError as error:
        raise InputError(f"{error}.") from None
    if plot and plot.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{plot}: a plot's name must end in .png or .svg.")
    for number, path in enumerate(paths, 1):
        try:
            with reading(path.name) as progress:
                found = analyze_file(
                    path,
                    loss=loss,
                    trace=trace,
                    sample_rate_hz=rate_hz,
                    iq_format=format,
                    sweep_time_s=sweep_time_s,
                    window_s=window_s,
                    progress=progress,
                )
            if plot:
                _write_plot(found, plot.with_stem(f"{plot.stem}-{number}") if len(paths) > 1 else plot)
        except InputError as error:
            say(f"benchctl: {error}")
            if as_json:
                print_error(error.code, str(error))
            code = error.exit_code
        else:
            _print(found, as_json=as_json)
    return code


def _rate_hz(text: str) -> float:
    """As SDR programs take it: 250k, 2.4M, 2 Msps, or plain samples a second."""
    from benchctl.quantities import parse_frequency_hz

    rate_hz = parse_frequency_hz(re.sub(r"(?i)(sps|sa?/s|hz)$", "", text.strip()) + "Hz")
    if rate_hz < 1000 and text.strip()[-1].isdigit():
        raise InputError(
            f"--rate {text} would be {rate_hz:g} samples a second. Add its unit, like 250k or 2.4M."
        )
    return rate_hz


def _print(found: "Analysis", *, as_json: bool) -> None:
    if as_json:
        print_json(found.to_dict())
    else:
        from benchctl.cli.trace_view import show

        show(found)


def _write_plot(found: "Analysis", path: Path) -> None:
    from benchctl.cli.trace_view import figures
    from benchctl.report.plots import plot_trace

    picture = plot_trace(
        found.capture,
        title=Path(found.file).name,
        bursts=found.bursts,
        markers=(found.duty.period_markers or found.duty.on_time_markers) if found.duty else None,
        note=";  ".join(f"{name}: {value}" for name, value in figures(found) if name != "Bursts"),
        format="svg" if path.suffix.lower() == ".svg" else "png",
    )
    try:
        write_whole(path, picture)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
