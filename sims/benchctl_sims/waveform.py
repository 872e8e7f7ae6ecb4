"""IQ samples in a loop, really passed through the instrument's filters."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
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
        self.samples = (samples / np.abs(samples).max()).astype(np.complex64)
        self.rate_hz, self.center_hz = rate_hz, center_hz
        self.bandwidth_hz, self.extent_hz = bandwidth_hz, rate_hz + 2 * abs(center_hz)
        self.mean = float(np.mean(np.abs(self.samples) ** 2, dtype=float))
        self.length_s = len(samples) / rate_hz
        self.min_rbw_hz = min_looks / self.length_s

    def detect(
        self, path: Path, offsets_hz: Floats, from_s: Floats, to_s: Floats, random: np.random.Generator
    ) -> Floats:
        if path.rbw_hz < self.min_rbw_hz:
            return self._noise.detect(path, offsets_hz, from_s, to_s, random)
        if path.bucket_hz:
            return self._swept(path, offsets_hz, from_s, to_s)
        return _tuned(self, path, float(offsets_hz[0])).read(np.zeros(1, np.int64), from_s, to_s)

    def top(self, path: Path, offset_hz: float) -> float:
        if path.rbw_hz < self.min_rbw_hz:
            return self._noise.top(path, offset_hz)
        return self._video(path, offset_hz).top

    def wait_s(self, path: Path, offset_hz: float, level: float, rising: bool, from_s: float) -> float:
        if path.rbw_hz < self.min_rbw_hz:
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
        step_hz = self.min_rbw_hz / 2
        half = math.ceil(self.extent_hz / 2 / step_hz)
        lines_hz = np.fft.fftfreq(len(self.samples), 1 / self.rate_hz) - self.center_hz
        bins = np.round(lines_hz / step_hz).astype(np.int64) + half
        spectrum = np.bincount(bins, np.abs(np.fft.fft(self.samples)) ** 2, 2 * half + 1).astype(float)
        return NoiseLike(self.bandwidth_hz, self.mean, step_hz, spectrum)


class _Filters:
    """An RBW and a video filter over a loop, by overlap-save, since short transforms are quick."""

    def __init__(self, waveform: Waveform, path: Path) -> None:
        self._path, self._length_s, total = path, waveform.length_s, len(waveform.samples)
        # A sixteenth of a block is dropped at either end. That is 4/RBW or more, in which the filter settles.
        size = _power_of_two(max(64 * waveform.rate_hz / path.rbw_hz, 4096))
        starts = np.arange(0, total, size * 7 // 8) - size // 16
        blocks = waveform.samples.take(starts[:, None] + np.arange(size), mode="wrap")
        self._lines = np.fft.fftshift(np.fft.fft(blocks, norm="forward"), axes=1)
        self._step_hz = waveform.rate_hz / size
        self._lowest_hz = -waveform.rate_hz / 2 - waveform.center_hz
        self._near = _power_of_two(min(2 * _REACH * path.rbw_hz / self._step_hz, size))  # lines within reach
        self.count = round(total * self._near / size)  # of the samples that come out

    def powers(self, offsets_hz: Floats) -> Floats:
        """Over one loop, a row for each offset."""
        path, near = self._path, self._near
        first = np.round((offsets_hz - self._lowest_hz) / self._step_hz).astype(np.int64) - near // 2
        first = np.clip(first, 0, self._lines.shape[1] - near)
        apart_hz = self._lowest_hz + (first[:, None] + np.arange(near)) * self._step_hz - offsets_hz[:, None]
        voltages = near * gaussian(apart_hz, path.rbw_hz * math.sqrt(2))
        passed = sliding_window_view(self._lines, near, axis=1).swapaxes(0, 1)[first]
        blocks = np.fft.ifft(passed * voltages[:, None].astype(np.float32))[..., near // 16 : -near // 16]
        powers: Floats = np.abs(blocks).reshape(len(first), -1)[:, : self.count] ** 2 + _FLOOR
        if path.smooths_db:
            return np.exp(self._video(np.log(powers)))
        if path.is_sensor and path.vbw_hz < self.count / self._length_s:
            return np.maximum(self._video(powers), _FLOOR)
        return powers

    def _video(self, rows: Floats) -> Floats:
        kept = math.exp(-2 * math.pi * self._path.vbw_hz * self._length_s / self.count)
        response = (1 - kept) / (1 - kept * np.exp(-2j * math.pi * np.fft.rfftfreq(self.count)))
        return np.fft.irfft(np.fft.rfft(rows) * response, self.count)


def _power_of_two(least: float) -> int:
    return 1 << math.ceil(math.log2(least))


class _Spectrogram:
    """What one detector reads of a loop: a row for each offset, and at most `most_cells` cells of time."""

    def __init__(self, waveform: Waveform, path: Path, offsets_hz: Floats, most_cells: int) -> None:
        self._detector, self.rows = path.detector, len(offsets_hz)
        self._pick = np.minimum if path.detector == "negative" else np.maximum
        filters = _Filters(waveform, path)
        self._cells = min(filters.count, most_cells)
        self._cell_s = waveform.length_s / self._cells
        batches = np.array_split(offsets_hz, min(math.ceil(self.rows * filters.count / _BATCH), self.rows))
        cells = np.vstack([self._pooled(filters.powers(batch)) for batch in batches])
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
    return _Spectrogram(waveform, path, np.array([offset_hz]), len(waveform.samples))


@lru_cache(maxsize=32)
def _spanned(waveform: Waveform, path: Path) -> _Spectrogram:
    half = math.ceil((waveform.extent_hz / 2 / path.rbw_hz + _REACH) * _ROWS_PER_RBW)
    offsets_hz = np.arange(-half, half + 1) * path.rbw_hz / _ROWS_PER_RBW
    return _Spectrogram(waveform, path, offsets_hz, max(_SPAN_CELLS // len(offsets_hz), 1))
