"""IQ samples in a loop, really passed through the instrument's filters."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from benchctl_sims.levels import Floats, Indices, extremes
from benchctl_sims.modulation import AVERAGING_BIAS, NoiseLike, Path, gaussian

Samples = NDArray[np.complexfloating]

_REACH = 3.0  # in RBWs, where the filter is 108 dB down
_ROWS_PER_RBW = 6  # a tone midway between two rows of a span reads 0.08 dB low
_SPAN_CELLS = 1 << 19  # kept of a span's spectrogram; time is pooled to fit
_BATCH = 1 << 18  # samples filtered at a time
_FLOOR = 1e-20


class Waveform:
    """A `Modulation` from samples, whose carrier lies `center_hz` from their own centre.

    A filter that has fewer than `min_looks` independent looks at the loop would show the loop's own lines.
    It sees noise of the same spectrum in their place.
    """

    dips: ClassVar[bool] = True

    def __init__(
        self, samples: Samples, rate_hz: float, bandwidth_hz: float, min_looks: int, center_hz: float = 0.0
    ) -> None:
        samples = (samples / np.abs(samples).max()).astype(np.complex64)
        self.bandwidth_hz, self.extent_hz = bandwidth_hz, rate_hz + 2 * abs(center_hz)
        self.mean = float(np.mean(np.abs(samples) ** 2, dtype=float))
        self.length_s = len(samples) / rate_hz
        self.lines = np.fft.fftshift(np.fft.fft(samples, norm="forward"))
        self.lowest_hz = -(len(samples) // 2) / self.length_s - center_hz
        self._min_rbw_hz = min_looks / self.length_s

    def detect(
        self, path: Path, offsets_hz: Floats, from_s: Floats, to_s: Floats, random: np.random.Generator
    ) -> Floats:
        if path.rbw_hz < self._min_rbw_hz:
            return self._noise.detect(path, offsets_hz, from_s, to_s, random)
        if path.bucket_hz:
            return self._swept(path, offsets_hz, from_s, to_s)
        return _tuned(self, path, float(offsets_hz[0])).read(np.zeros(1, np.int64), from_s, to_s)

    def top(self, path: Path, offset_hz: float) -> float:
        if path.rbw_hz < self._min_rbw_hz:
            return self._noise.top(path, offset_hz)
        return self._video(path, offset_hz).top

    def wait_s(self, path: Path, offset_hz: float, level: float, rising: bool, from_s: float) -> float:
        if path.rbw_hz < self._min_rbw_hz:
            return self._noise.wait_s(path, offset_hz, level, rising, from_s)
        return self._video(path, offset_hz).wait_s(level, rising, from_s)

    def _video(self, path: Path, offset_hz: float) -> "_Spectrogram":
        return _tuned(self, replace(path, detector="peak", bucket_hz=0.0), offset_hz)

    def _swept(self, path: Path, offsets_hz: Floats, from_s: Floats, to_s: Floats) -> Floats:
        """Each bucket is cut into parts no wider than a row, and each part is read between two rows."""
        table, step_hz = _spanned(self, replace(path, bucket_hz=0.0)), path.rbw_hz / _ROWS_PER_RBW
        edge_hz = step_hz * (table.rows // 2)
        half_hz = 0.0 if path.detector == "sample" else path.bucket_hz / 2
        low_hz, high_hz = (
            np.clip(offsets_hz + side, -edge_hz, edge_hz)[:, None] for side in (-half_hz, half_hz)
        )
        parts = max(math.ceil(2 * min(half_hz, edge_hz) / step_hz), 1)
        rows = (low_hz + (high_hz - low_hz) * (np.arange(parts) + 0.5) / parts + edge_hz) / step_hz
        row = np.minimum(rows.astype(np.int64), table.rows - 2)
        times_s = from_s[..., None] + (to_s - from_s)[..., None] * np.linspace(0, 1, parts + 1)
        below, above = table.read(np.stack([row, row + 1])[:, None], times_s[..., :-1], times_s[..., 1:])
        if path.detector in AVERAGING_BIAS:  # between rows in power, which keeps the band's total
            mean = np.mean(below + (above - below) * (rows - row), axis=-1)
            return np.asarray(mean * (high_hz - low_hz)[:, 0] / path.bucket_hz)
        levels = below * (above / below) ** (rows - row)
        return np.asarray(levels.min(axis=-1) if path.detector == "negative" else levels.max(axis=-1))

    @cached_property
    def _noise(self) -> NoiseLike:
        step_hz = self._min_rbw_hz / 2
        half = math.ceil(self.extent_hz / 2 / step_hz)
        lines_hz = self.lowest_hz + np.arange(len(self.lines)) / self.length_s
        bins = np.round(lines_hz / step_hz).astype(np.int64) + half
        spectrum = np.bincount(bins, np.abs(self.lines) ** 2, 2 * half + 1).astype(float)
        return NoiseLike(self.bandwidth_hz, self.mean, step_hz, spectrum)

    def filtered(self, path: Path, offsets_hz: Floats) -> Floats:
        """The power over one loop, a row for each offset. Only the lines within reach are transformed."""
        count, lines = self.samples_behind(path), len(self.lines)
        first = np.round((offsets_hz - self.lowest_hz) * self.length_s).astype(np.int64) - count // 2
        first = np.clip(first, 0, lines - count)
        apart_hz = (self.lowest_hz + first / self.length_s - offsets_hz)[:, None]
        apart_hz = (apart_hz + np.arange(count) / self.length_s).astype(np.float32)
        passed = np.lib.stride_tricks.sliding_window_view(self.lines, count)[first]
        passed *= gaussian(apart_hz, path.rbw_hz * math.sqrt(2))  # in voltage
        powers: Floats = np.abs(np.fft.ifft(passed, norm="forward")) ** 2 + _FLOOR
        if path.smooths_db:
            return np.exp(self._one_pole(np.log(powers), path.vbw_hz))
        if path.is_sensor and path.vbw_hz < count / self.length_s:
            return np.maximum(self._one_pole(powers, path.vbw_hz), _FLOOR)
        return powers

    def samples_behind(self, path: Path) -> int:
        needed = min(2 * _REACH * path.rbw_hz * self.length_s, len(self.lines))
        return min(1 << math.ceil(math.log2(needed)), len(self.lines))

    def _one_pole(self, rows: Floats, bandwidth_hz: float) -> Floats:
        count = rows.shape[-1]
        kept = math.exp(-2 * math.pi * bandwidth_hz * self.length_s / count)
        response = (1 - kept) / (1 - kept * np.exp(-2j * math.pi * np.fft.rfftfreq(count)))
        return np.fft.irfft(np.fft.rfft(rows) * response, count)


class _Spectrogram:
    """What one detector reads of a loop: a row for each offset, and at most `most_cells` cells of time."""

    def __init__(self, waveform: Waveform, path: Path, offsets_hz: Floats, most_cells: int) -> None:
        self._detector, self.rows = path.detector, len(offsets_hz)
        self._pick = np.minimum if path.detector == "negative" else np.maximum
        count = waveform.samples_behind(path)
        self._cells = min(count, most_cells)
        self._cell_s = waveform.length_s / self._cells
        batches = np.array_split(offsets_hz, min(math.ceil(self.rows * count / _BATCH), self.rows))
        cells = np.vstack([self._pooled(waveform.filtered(path, batch)) for batch in batches])
        self.top = float(cells.max())
        if path.detector in AVERAGING_BIAS:
            self._values = np.pad(np.cumsum(cells, axis=1, dtype=float), ((0, 0), (1, 0)))
        else:
            self._values = np.tile(cells, 2)  # so that a bucket may run over the loop's end

    def _pooled(self, powers: Floats) -> Floats:
        if self._detector in ("voltage", "log"):
            powers = np.sqrt(powers) if self._detector == "voltage" else np.log(powers)
        if (count := powers.shape[1]) == self._cells:
            return powers
        bounds = np.arange(self._cells + 1) * count // self._cells
        if self._detector in AVERAGING_BIAS:
            return np.asarray(np.add.reduceat(powers, bounds[:-1], axis=1) / np.diff(bounds))
        if self._detector == "sample":
            return powers[:, bounds[:-1]]
        return self._pick.reduceat(powers, bounds[:-1], axis=1)

    def read(self, rows: Indices, from_s: Floats, to_s: Floats) -> Floats:
        start, stop = from_s / self._cell_s, to_s / self._cell_s
        if self._detector in AVERAGING_BIAS:
            stop = np.maximum(stop, start + 0.01)
            mean = (self._total(rows, stop) - self._total(rows, start)) / (stop - start)
            if self._detector == "log":
                return np.exp(mean)
            return mean**2 if self._detector == "voltage" else np.maximum(mean, 0)
        cell = np.floor(start).astype(np.int64)
        count = np.clip(np.floor(stop).astype(np.int64) - cell + 1, 1, self._cells)
        first, count = np.broadcast_arrays(rows * 2 * self._cells + cell % self._cells, count)
        return extremes(self._pick, self._values.ravel(), first, count)

    def _total(self, rows: Indices, cells: Floats) -> Floats:
        whole = np.floor(cells)
        loops, cell = np.divmod(whole.astype(np.int64), self._cells)
        totals, at = self._values.ravel(), rows * (self._cells + 1) + cell
        before = totals[at]
        return np.asarray(
            loops * self._values[rows, -1] + before + (totals[at + 1] - before) * (cells - whole)
        )

    def wait_s(self, level: float, rising: bool, from_s: float) -> float:
        cell = math.floor(from_s / self._cell_s) % self._cells
        for count in (min(4096, self._cells), self._cells):  # most crossings are near
            beyond = (self._values[0, cell : cell + count + 1] > level) == rising
            crossed = beyond[1:] & ~beyond[:-1]
            if crossed.any():
                return (int(crossed.argmax()) + 1) * self._cell_s
        return math.inf


@lru_cache(maxsize=8)
def _tuned(waveform: Waveform, path: Path, offset_hz: float) -> _Spectrogram:
    return _Spectrogram(waveform, path, np.array([offset_hz]), len(waveform.lines))


@lru_cache(maxsize=32)
def _spanned(waveform: Waveform, path: Path) -> _Spectrogram:
    half = math.ceil((waveform.extent_hz / 2 / path.rbw_hz + _REACH) * _ROWS_PER_RBW)
    offsets_hz = np.arange(-half, half + 1) * path.rbw_hz / _ROWS_PER_RBW
    return _Spectrogram(waveform, path, offsets_hz, max(_SPAN_CELLS // len(offsets_hz), 1))
