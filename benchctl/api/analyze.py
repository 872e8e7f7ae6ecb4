"""The peak, bursts and duty cycle of one analyzer export or IQ recording."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from math import isfinite
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from benchctl.api.arguments import as_path, as_positive, wrong
from benchctl.captures.capture import Capture
from benchctl.captures.iq import FORMATS
from benchctl.captures.loss import path_loss_db
from benchctl.captures.read import open_capture
from benchctl.errors import InputError, Notice
from benchctl.measure import duty as duty_method
from benchctl.measure.bursts import Bursts, find_bursts
from benchctl.measure.exports.duty import doubts, loses_bursts
from benchctl.measure.method import Captures, Request
from benchctl.measure.recordings import as_capture
from benchctl.quantities import QuantityError, parse_db, to_db
from benchctl.result import DutyReading

LossPart = float | str | os.PathLike[str]

_LOSS_FILE = re.compile(r"\.(s\d+p|ts|csv|tsv|txt|dat)$", re.I)


@dataclass(frozen=True, eq=False)
class Analysis:
    """`peak` includes `loss_db`; the capture and its threshold do not. A spectrum has no bursts or duty."""

    file: str
    capture: Capture
    peak: float
    peak_x: float  # in seconds, or for a spectrum in hertz
    loss_db: float | None
    bursts: Bursts | None
    duty: DutyReading | None
    warnings: tuple[Notice, ...]

    @property
    def total_on_time_s(self) -> float | None:
        return None if self.bursts is None else float(self.bursts.lengths_s.sum())

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        capture, bursts, duty = self.capture, self.bursts, self.duty
        return {
            "file": self.file,
            "kind": capture.kind,
            "instrument": capture.instrument,
            "points": capture.points,
            "x_start": capture.x_start,
            "x_stop": capture.x_stop,
            "unit": capture.unit or None,
            "peak": self.peak,
            "peak_x": self.peak_x,
            "loss_db": self.loss_db,
            "bursts": None if bursts is None else len(bursts),
            "threshold": None if bursts is None else bursts.threshold,
            "total_on_time_s": self.total_on_time_s,
            "on_time_s": duty and duty.on_time_s,
            "period_s": duty and duty.period_s,
            "duty": duty and duty.duty,
            "duty_factor_db": duty and to_db(duty.duty),
            "duty_basis": duty and duty.basis,
            "settings": {
                name: value for name, value in asdict(capture.settings).items() if value is not None
            },
            "warnings": [asdict(notice) for notice in self.warnings],
        }


def analyze(
    path: str | os.PathLike[str],
    *,
    loss: LossPart | Sequence[LossPart] | None = None,
    trace: int | None = None,
    sample_rate_hz: float | None = None,
    iq_format: str | None = None,
    sweep_time_s: float | None = None,
    window_s: float = 0.1,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    """Read the export or recording at `path`, and return an Analysis of its peak, bursts and duty cycle.

    `loss` is a figure (`20.6` or `"20.6 dB"`), a Touchstone or CSV file, or a list of these, and is added
    to the peak. `trace` picks one of an export's, counted from 1. `sample_rate_hz`, `iq_format` and
    `sweep_time_s` give what the file does not. A pattern that does not repeat is averaged over `window_s`.
    `progress` is told the share of a recording that has been read.

    Raises InputError for a wrong argument, or a file that is damaged or in no known format.
    """
    as_path("path", path)
    file, window_s = os.fspath(path), as_positive("window_s", window_s)
    sample_rate_hz = None if sample_rate_hz is None else as_positive("sample_rate_hz", sample_rate_hz)
    sweep_time_s = None if sweep_time_s is None else as_positive("sweep_time_s", sweep_time_s)
    _check_kinds(trace, iq_format, progress)
    parts = _loss_parts(loss)
    source = open_capture(
        file, Path, trace=trace, sample_rate_hz=sample_rate_hz, iq_format=iq_format, sweep_time_s=sweep_time_s
    )
    capture = as_capture(source, file, progress)
    at = int(np.argmax(capture.levels))
    peak_x = float(capture.x[at])
    bursts, duty, warnings = None, None, list[Notice]()
    if capture.kind != "spectrum":
        found = duty_method.read(Captures([capture]), Request(window_s=window_s))
        bursts, duty, lost = find_bursts(capture), found.duty, loses_bursts(capture)
        # Of two warnings with one code, the later counts.
        notices = (*found.warnings, *doubts(capture, duty), *([lost] if lost else []))
        warnings = list({notice.code: notice for notice in notices}.values())
    loss_db = None
    if parts and capture.unit == "dBFS":
        warnings.append(
            Notice("loss-ignored", "The loss was not applied: a recording's level is not a power.")
        )
    elif parts:
        loss_db = _loss_at(parts, peak_x if capture.kind == "spectrum" else capture.settings.center_hz, file)
    if offset_db := capture.settings.offset_db:
        added = ", and the loss was added to that" if loss_db else ""
        warnings.append(
            Notice("level-offset", f"The levels already include an offset of {offset_db:g} dB{added}.")
        )
    peak = float(capture.levels[at]) + (loss_db or 0.0)
    return Analysis(file, capture, peak, peak_x, loss_db, bursts, duty, (*capture.warnings, *warnings))


def _check_kinds(trace: object, iq_format: object, progress: object) -> None:
    if not isinstance(trace, Integral | None):
        raise wrong("trace", "a whole number", trace)
    if iq_format not in (None, *FORMATS):
        raise wrong("iq_format", f"one of {', '.join(FORMATS)}", iq_format)
    if progress is not None and not callable(progress):
        raise wrong("progress", "a function", progress)


def _loss_parts(loss: object) -> tuple[float | str, ...]:
    def parsed(part: object) -> float | str:
        if isinstance(part, Real) and isfinite(part):
            return float(part)
        if not isinstance(part, str) or _LOSS_FILE.search(part):
            return str(as_path("loss", part, "a figure in dB, a file, or a list of these"))
        try:
            return parse_db(part)
        except QuantityError as error:
            raise InputError(f"The loss {error}, or name a .s2p or .csv file.") from None

    if isinstance(loss, Iterable) and not isinstance(loss, str | bytes):
        return tuple(map(parsed, loss))
    return () if loss is None else (parsed(loss),)


def _loss_at(parts: tuple[float | str, ...], frequency_hz: float | None, file: str) -> float:
    if frequency_hz is None and any(isinstance(part, str) for part in parts):
        raise InputError(
            f"{file} does not give its frequency, so a loss file cannot be read at it. Give the loss in dB."
        )
    return path_loss_db(parts, frequency_hz or 0.0, Path)
