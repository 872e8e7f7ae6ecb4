"""Raw IQ recordings, read a piece at a time as an envelope."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.capture import Capture, Settings
from benchctl.captures.unreadable import Unreadable, reading
from benchctl.errors import InputError, Notice
from benchctl.quantities import format_frequency

Progress = Callable[[float], None]  # called with the share that is done

# The type of I and of Q, by the names that recorders give their files.
FORMATS = {"cu8": "u1", "cs8": "i1", "cu16": "<u2", "cs16": "<i2", "cf32": "<f4"}
_ALIASES = {
    "complex16u": "cu8",
    "complex32u": "cu16",
    **dict.fromkeys(("ci8", "sc8", "complex16s"), "cs8"),
    **dict.fromkeys(("ci16", "sc16", "complex32s"), "cs16"),
    **dict.fromkeys(("fc32", "cfile", "complex"), "cf32"),
}
_GQRX_NAME = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc\.raw$", re.I)
_NAMED_FIGURE = re.compile(r"(?<![a-z\d])(?<!\d[.,])(\d+(?:[.,]\d+)?)([kmg]?)(sps|hz|)(?![a-z\d])", re.I)
_MULTIPLES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}

_POINT_S = 8e-6  # what one point of the envelope averages, within these counts of samples
_POINT_SAMPLES = (4, 32)
_BATCH = 1 << 17  # numbers converted at a time, to stay in the processor's cache
_OUTLINE_POINTS = 1 << 16
_BINS = 32
_WINDOW = np.hanning(_BINS) / np.sqrt(np.mean(np.hanning(_BINS) ** 2))  # keeps a carrier to three bins
_MW_PER_VOLT_SQUARED = 1000 / 50


@dataclass(frozen=True)
class Recording:
    """Where the samples are, and how to read them. Nothing is read until it is asked for."""

    path: Path
    number_type: str  # of I and of Q, as numpy names it
    size_bytes: int
    rate_hz: float
    center_hz: float | None = None
    instrument: str | None = None
    offset_bytes: int = 0
    warnings: tuple[Notice, ...] = ()
    volts: float | None = None  # what a number of 1 stands for; None where the level is only relative

    def __post_init__(self) -> None:
        if not 1 <= self.rate_hz <= 1e12:
            raise Unreadable(f"a sample rate of {self.rate_hz:g} Hz is not possible")
        if self.size_bytes % self._sample_bytes or self.points < 2:
            raise Unreadable(
                f"it is cut short, or in another format: its {self.size_bytes} bytes are not a whole "
                f"recording at {self._sample_bytes} bytes a sample"
            )

    @property
    def _sample_bytes(self) -> int:
        return 2 * np.dtype(self.number_type).itemsize

    @property
    def _point_samples(self) -> int:
        return min(max(round(self.rate_hz * _POINT_S), _POINT_SAMPLES[0]), _POINT_SAMPLES[1])

    @property
    def samples(self) -> int:
        return self.size_bytes // self._sample_bytes

    @property
    def points(self) -> int:
        return self.samples // self._point_samples

    @property
    def step_s(self) -> float:
        return self._point_samples / self.rate_hz

    @property
    def points_per_level(self) -> int:
        """How many points each level of the outline is the peak of."""
        return 1 << ((self.points - 1) // _OUTLINE_POINTS).bit_length()

    @property
    def _zero_and_gain(self) -> tuple[float, float]:
        """The number that stands for no signal, and the power of a sample that is 1 away from it."""
        kind = np.dtype(self.number_type)
        full_scale = 1.0 if kind.kind == "f" else 2.0 ** (8 * kind.itemsize - 1)
        gain = full_scale**-2 if self.volts is None else self.volts**2 * _MW_PER_VOLT_SQUARED
        return (full_scale - 0.5) * (kind.kind == "u"), gain

    def read(self, first: int, count: int) -> NDArray[np.float32]:
        """The mean power of each point: in mW, or as a share of the converter's full scale."""
        kind, width = np.dtype(self.number_type), 2 * self._point_samples
        zero, gain = self._zero_and_gain
        weights = np.full(width, gain / self._point_samples, np.float32)
        raw = np.empty((min(_BATCH // width, count), width), kind)
        scratch, powers = np.empty(raw.shape, np.float32), np.empty(count, np.float32)
        try:
            with self.path.open("rb") as file, np.errstate(all="ignore"):
                file.seek(self.offset_bytes + first * width * kind.itemsize)
                for done in range(0, count, len(raw)):
                    batch, numbers = raw[: count - done], scratch[: count - done]
                    if file.readinto(batch.data) < batch.nbytes:
                        raise InputError(f"{self.path} became shorter while it was being read.")
                    numbers[...] = batch
                    if zero:
                        numbers -= zero
                    np.matmul(np.square(numbers, out=numbers), weights, out=powers[done : done + len(batch)])
        except OSError as error:
            raise InputError(f"{self.path} cannot be read: {error.strerror}.") from None
        if kind.kind == "f" and not powers.max() < 1e30:
            raise InputError(f"{self.path} holds values that are no samples. Check its format.")
        powers += 1e-20 if kind.kind == "f" else gain  # or the lowest steps would pass for levels
        return powers

    def read_samples(self, first: int, count: int) -> NDArray[np.complex64]:
        """I + jQ from sample `first` on, scaled so that their squared magnitude is a power, as in `read`."""
        zero, gain = self._zero_and_gain
        at = self.offset_bytes + first * self._sample_bytes
        with reading(str(self.path)):
            numbers = np.fromfile(self.path, self.number_type, 2 * count, offset=at).astype(np.float32)
        return ((numbers - zero) * np.float32(gain**0.5)).view(np.complex64)

    def spectrum(self, first: int, count: int) -> NDArray[np.float64]:
        """The mean power of these points in each of a few bins across the band. The first is at 0 Hz."""
        samples = self.read_samples(first * self._point_samples, count * self._point_samples)
        rows = samples[: len(samples) // _BINS * _BINS].reshape(-1, _BINS)
        powers = np.abs(np.fft.fft(rows * _WINDOW, norm="forward")) ** 2
        return np.asarray(powers.sum(axis=0, dtype=np.float64) / max(len(rows), 1))

    def peaks(self, first: int, powers: NDArray[np.float32]) -> NDArray[np.float32]:
        """The outline of the points from `first` on, whose `powers` have been read."""
        group = self.points_per_level
        if self.volts is not None:  # a calibrated peak may be quoted, so no sample is averaged away
            width = self._point_samples
            powers, group = (
                np.abs(self.read_samples(first * width, len(powers) * width)) ** 2 + 1e-20,
                group * width,
            )
        return np.maximum.reduceat(powers, np.arange(0, len(powers), group))

    def outline(self, peaks: NDArray[np.float32]) -> Capture:
        """The recording as a Capture, whose levels are all its `peaks`."""
        duration_s = self.samples / self.rate_hz
        return Capture(
            "iq",
            10 * np.log10(peaks),
            0.0,
            duration_s - 1 / self.rate_hz,
            unit="dBFS" if self.volts is None else "dBm",
            instrument=self.instrument,
            settings=Settings(center_hz=self.center_hz, span_hz=self.rate_hz, sweep_time_s=duration_s),
            envelope=self,
            warnings=self.warnings,
        )


def named_format(name: str) -> str | None:
    """Raw samples have no header, so only the file's name can tell their format."""
    suffix = name.rpartition(".")[2].lower()
    return "cf32" if _GQRX_NAME.search(name) else suffix if suffix in FORMATS else _ALIASES.get(suffix)


def open_raw(path: Path, name: str, iq_format: str, stated_rate_hz: float | None) -> Recording:
    """The rate is the one stated, or else the one in the file's name. It is never guessed."""
    if iq_format not in FORMATS:
        raise Unreadable(f"{iq_format!r} is not an IQ format. Use one of {', '.join(FORMATS)}")
    center_hz, named_rate_hz = _named_figures(name)
    rate_hz = named_rate_hz if stated_rate_hz is None else stated_rate_hz
    if rate_hz is None:
        raise no_rate("put it in the file's name, as in remote_433.92M_250k.cu8")
    warnings = []
    if named_rate_hz not in (None, rate_hz):
        message = (
            f"The stated sample rate, {format_frequency(rate_hz)}, was used. The file's name gives another."
        )
        warnings.append(Notice("rate-differs", message))
    return Recording(
        path, FORMATS[iq_format], path.stat().st_size, rate_hz, center_hz, warnings=tuple(warnings)
    )


def no_rate(other_way: str) -> Unreadable:
    return Unreadable(
        f"its sample rate is not known. Give --rate (rate in a device file), or {other_way}",
        code="no-sample-rate",
    )


def _named_figures(name: str) -> tuple[float | None, float | None]:
    """The centre and the rate, as rtl_433 names them: `433.92M` or `433920kHz`, and `250k` or `2Msps`."""
    if gqrx := _GQRX_NAME.search(name):
        return float(gqrx[1]), float(gqrx[2])
    centers, rates = set(), set()
    for digits, multiple, unit in _NAMED_FIGURE.findall(name.lower()):
        value = round(float(digits.replace(",", ".")) * _MULTIPLES[multiple], 3)
        if unit == "sps" or (multiple, unit) == ("k", ""):
            rates.add(value)
        elif unit or multiple:
            centers.add(value)
    if len(centers) > 1:  # the lesser may be a rate or a bandwidth
        centers = {center for center in centers if center > 100e6}
    return centers.pop() if len(centers) == 1 else None, rates.pop() if len(rates) == 1 else None
