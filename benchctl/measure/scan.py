"""Swept traces as one spectrum at the antenna port, and the settings that such a trace must have."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from math import inf
from typing import Self

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.capture import Capture
from benchctl.measure import validity
from benchctl.measure.bursts import Floats
from benchctl.measure.method import Captures, Incomplete, rbw_of
from benchctl.quantities import Band, format_frequency
from benchctl.result import Mark

Mask = NDArray[np.bool_]

CLEAR_DB = 8.0  # above the usual level of held noise, which its peaks stay under


@dataclass(frozen=True)
class Scan:
    """Points in order of frequency. A peak detector's point stands for all from `low_hz` to `high_hz`."""

    hz: Floats
    dbm: Floats
    low_hz: Floats
    high_hz: Floats
    rbw_hz: Floats
    noise_dbm: Floats  # the analyzer's own, as it would show here

    @classmethod
    def of(cls, traces: Sequence[Capture], captures: Captures) -> Self:
        """`captures` are all of the channel's, which tell of the noise."""
        return cls.joined(cls.of_one(trace, _noise_dbm(captures, trace)) for trace in traces)

    @classmethod
    def of_one(cls, trace: Capture, noise_dbm: Floats | float) -> Self:
        hz, ones = trace.x, np.ones(len(trace.levels))
        loss_db = trace.loss.at(hz) if trace.loss else 0 * ones
        low_hz, high_hz = (np.clip(hz + way * trace.x_step / 2, hz[0], hz[-1]) for way in (-1, 1))
        return cls(hz, trace.levels + loss_db, low_hz, high_hz, ones * rbw_of(trace), noise_dbm + loss_db)

    @classmethod
    def joined(cls, scans: Iterable[Self]) -> Self:
        parts = list(scans)
        whole = cls(
            *(np.concatenate([[], *(getattr(part, field.name) for part in parts)]) for field in fields(cls))
        )
        return whole[np.argsort(whole.hz, kind="stable")]

    def __getitem__(self, chosen: Mask | NDArray[np.intp]) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __len__(self) -> int:
        return len(self.hz)

    @property
    def is_noise(self) -> Mask:
        return self.dbm < self.noise_dbm + CLEAR_DB

    @property
    def step_hz(self) -> Floats:
        return self.high_hz - self.low_hz

    def touches(self, band: Band) -> Mask:
        return (self.high_hz >= band.low_hz) & (self.low_hz <= band.high_hz)

    def inside(self, *bands: Band) -> Mask:
        """The points that lie wholly inside one of the bands."""
        found = np.zeros(len(self), bool)
        for band in bands:
            found |= (self.low_hz >= band.low_hz) & (self.high_hz <= band.high_hz)
        return found

    def top(self, label: str) -> Mark:
        at = int(np.argmax(self.dbm))
        return Mark(label, float(self.hz[at]), float(self.dbm[at]), bool(self.is_noise[at]))


def _noise_dbm(captures: Captures, trace: Capture) -> float:
    if captures.of("noise"):
        return validity.noise_dbm(captures, trace)
    # An export has no sweep of the noise, but a part of it that is free of signal shows it.
    return min(validity.most_noise_dbm(trace.settings), float(np.percentile(trace.levels, 8)))


def covered(traces: Iterable[Capture]) -> list[Band]:
    """The ranges that some traces cover between them. A filter sees a little beyond the last point."""
    bands: list[Band] = []
    for trace in sorted(traces, key=lambda trace: trace.x_start):
        slack_hz = trace.x_step / 2 + rbw_of(trace) / 10
        low_hz, high_hz = trace.x_start - slack_hz, trace.x_stop + slack_hz
        if bands and low_hz <= bands[-1].high_hz:
            bands[-1] = Band(bands[-1].low_hz, max(high_hz, bands[-1].high_hz))
        else:
            bands.append(Band(low_hz, high_hz))
    return bands


def gaps(traces: Iterable[Capture], wanted: Band) -> list[Band]:
    """The parts of a range that no trace covers."""
    found, from_hz = [], wanted.low_hz
    for band in (*covered(traces), Band(wanted.high_hz, wanted.high_hz)):
        if (to_hz := min(band.low_hz, wanted.high_hz)) > from_hz:
            found.append(Band(from_hz, to_hz))
        from_hz = max(from_hz, band.high_hz)
    return found


def range_text(band: Band) -> str:
    return f"{format_frequency(band.low_hz, digits=5)} to {format_frequency(band.high_hz, digits=5)}"


def names(traces: Iterable[Capture]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(trace.name for trace in traces))


def check_whole(traces: Sequence[Capture]) -> None:
    """Raises Incomplete unless these are the pieces of one trace."""
    if len(covered(traces)) > 1 or len({trace.settings.detector for trace in traces}) > 1:
        raise Incomplete("Its traces leave a gap between them, or differ in their detector.")


def check_held(traces: Sequence[Capture], rbws_hz: tuple[float, float], *, may_average: bool = False) -> None:
    """Raises Incomplete unless each is a spectrum, with such an RBW and settings that cannot read low."""
    if not traces:
        raise Incomplete("No trace shows it.")
    least_hz, most_hz = rbws_hz
    least, most = (format_frequency(hz, digits=2) if 0 < hz < inf else "" for hz in rbws_hz)
    rbws = f"{least} or more" if most_hz == inf else " to ".join(dict.fromkeys((least, most)))
    rbws = rbws if least_hz else f"{most} or less"
    for trace in traces:
        settings, rbw_hz = trace.settings, rbw_of(trace)
        is_average = may_average and settings.detector == "rms"
        for is_wrong, mend in (
            (trace.kind != "spectrum", "a span, and not zero span"),
            (not 0.99 * least_hz <= rbw_hz <= 1.01 * most_hz, f"an RBW of {rbws}"),
            ((settings.vbw_hz or 0.0) < 0.999 * rbw_hz, "a VBW of three times the RBW"),
            (not is_average and settings.detector != "peak", "the peak detector"),
            (not is_average and settings.trace_mode != "max-hold", "max hold"),
            (is_average and settings.trace_mode == "min-hold", "no min hold"),
            (is_average and trace.x_step > 0.51 * rbw_hz, "two points or more in each RBW"),
        ):
            if is_wrong:
                raise Incomplete(f"{trace.name} must be taken with {mend}.")
        if trace.loss and not trace.loss.covers(Band(trace.x_start, trace.x_stop)):
            raise Incomplete(
                f"The loss is known only from {range_text(trace.loss.range)}, and is never extrapolated. "
                "Measure the path from 30 MHz to the tenth harmonic."
            )
