"""Path loss from figures, Touchstone files and CSV tables. A loss is positive, and never a gain."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.sheet import Block, headings, plain, split, titled_block
from benchctl.captures.touchstone import insertion_loss, is_touchstone
from benchctl.captures.units import heading_unit
from benchctl.captures.unreadable import Unreadable, reading
from benchctl.device import Loss
from benchctl.errors import InputError
from benchctl.inputs.text import read_text
from benchctl.quantities import Band

# A measured cable can show this much gain through calibration error. It counts as no loss.
_RIPPLE_DB = 0.2
_MOST_LOSS_DB = 120.0
# A column without a unit is in hertz only if in kilohertz it would pass the top of every rule.
_ONLY_HERTZ_ABOVE = 3e8

Curve = tuple[NDArray[np.float64], NDArray[np.float64]]  # hertz, and loss in dB


def path_loss_db(parts: Loss, frequency_hz: float, locate: Callable[[str], Path]) -> float:
    """The sum of the parts at a frequency. `locate` finds a file from its path as the user wrote it."""
    total_db = 0.0
    for part in parts:
        if isinstance(part, str):
            with reading(part):
                total_db += _interpolate(_read_curve(locate(part)), frequency_hz)
        elif part >= 0:
            total_db += part
        else:
            raise InputError(f'A loss of {part:g} dB would be a gain. Write it as "{-part:g} dB".')
    return total_db


@dataclass(frozen=True, eq=False)
class PathLoss:
    """A path's loss against frequency: its figures, and the curves of its files."""

    flat_db: float
    curves: tuple[Curve, ...]

    @classmethod
    def read(cls, parts: Loss, locate: Callable[[str], Path]) -> "PathLoss":
        curves = []
        for part in parts:
            if isinstance(part, str):
                with reading(part):
                    curves.append(curve := _read_curve(locate(part)))
                    _interpolate(curve, float(curve[0][np.argmin(curve[1])]))  # a gain anywhere is refused
        return cls(sum(part for part in parts if not isinstance(part, str)), tuple(curves))

    @property
    def is_flat(self) -> bool:
        return not self.curves

    @property
    def range(self) -> Band:
        """The frequencies that all of its files cover."""
        lows_hz, highs_hz = ([float(curve[0][end]) for curve in self.curves] for end in (0, -1))
        return Band(max(lows_hz, default=0.0), min(highs_hz, default=float("inf")))

    def covers(self, band: Band) -> bool:
        """To within a per cent, over which a path's loss barely changes. Nothing under 30 MHz is judged."""
        known = self.range
        return 0.99 * known.low_hz <= max(band.low_hz, 30e6) and band.high_hz <= 1.01 * known.high_hz

    def at(self, frequencies_hz: NDArray[np.float64]) -> NDArray[np.float64]:
        """In dB. The caller keeps within `range`."""
        total_db = np.full(len(frequencies_hz), float(self.flat_db))
        for curve in self.curves:
            total_db += np.maximum(np.interp(frequencies_hz, *curve), 0.0)
        return total_db


def path_range_hz(parts: Loss, locate: Callable[[str], Path]) -> tuple[float, float] | None:
    """The frequencies that all of the files cover. None where there are only figures."""
    ranges_hz = []
    for part in parts:
        if isinstance(part, str):
            with reading(part):
                ranges_hz.append(_read_curve(locate(part))[0][[0, -1]])
    if not ranges_hz:
        return None
    return float(max(low for low, _ in ranges_hz)), float(min(high for _, high in ranges_hz))


def _read_curve(path: Path) -> Curve:
    text = read_text(path)
    frequencies_hz, losses_db = (
        insertion_loss(text, path.suffix) if is_touchstone(text, path.suffix) else _table(text)
    )
    order = np.lexsort((-losses_db, frequencies_hz))  # of two rows at one frequency, the greater loss
    frequencies_hz, first = np.unique(frequencies_hz[order], return_index=True)
    return frequencies_hz, losses_db[order][first]


def _interpolate(curve: Curve, frequency_hz: float) -> float:
    low_hz, high_hz = curve[0][0], curve[0][-1]
    if (
        not low_hz * (1 - 1e-12) <= frequency_hz <= high_hz * (1 + 1e-12)
    ):  # 2.48 GHz, scaled, may be 1 ulp off
        raise Unreadable(
            f"it covers {low_hz / 1e6:g} to {high_hz / 1e6:g} MHz, and {frequency_hz / 1e6:g} MHz is outside "
            "that. A loss is never extrapolated: measure the path at this frequency",
            code="loss-out-of-range",
        )
    loss_db = float(np.interp(frequency_hz, *curve))
    if loss_db < -_RIPPLE_DB:
        raise Unreadable(
            f"it shows a gain of {-loss_db:.2f} dB at {frequency_hz / 1e6:g} MHz, which would lower the "
            "measured power. Only passive paths are taken: check the file and its calibration"
        )
    if not loss_db <= _MOST_LOSS_DB:
        raise Unreadable(f"it shows no through path at {frequency_hz / 1e6:g} MHz. Check that it holds S21")
    return max(loss_db, 0.0)


def _table(text: str) -> Curve:
    """Frequency against loss, or against S21: the two differ in sign, and both mean a loss."""
    above, block = titled_block(split(text))
    titles = headings(above, block)
    at_frequency, at_loss = _find_columns(titles, block)
    frequencies, values = block.columns[at_frequency], block.columns[at_loss]
    title = titles[at_loss]
    unit = block.units[at_loss] or (heading_unit(title) or ("dB",))[0]
    if unit != "dB" or re.search(r"lin|ratio\b|%|real|imag", title.lower()):
        raise Unreadable(f"the column {title!r} is not in dB. Give the loss in dB")
    negative, positive = values.min() < -_RIPPLE_DB, values.max() > _RIPPLE_DB
    if negative and positive:
        raise Unreadable("it holds both losses and gains. Write every loss as a positive figure in dB")
    if positive and re.search("gain|s21|s12", plain(title)):
        raise Unreadable(f"the column {title!r} shows a gain. If these are losses, head it 'Loss (dB)'")
    _check_thousands(frequencies)
    hertz = _hertz_per_unit(titles[at_frequency], block.units[at_frequency], frequencies)
    return frequencies * hertz, np.abs(values)


def _check_thousands(frequencies: NDArray[np.float64]) -> None:
    """After 900, "1,000" is a thousand. Read as a decimal, it would put its loss at the wrong frequency."""
    before, after = frequencies[:-1], frequencies[1:]
    drops = np.flatnonzero((50 * after < before) & (before < 1000 * after) & (before < 1000))
    if len(drops) and np.any(after > before):
        raise Unreadable(
            f"the frequency after {before[drops[0]]:g} reads as {after[drops[0]]:g}. Write the frequencies "
            "in order, without thousands separators"
        )


def _find_columns(titles: list[str], block: Block) -> tuple[int, int]:
    names = [plain(title) for title in titles]
    frequency = [at for at, name in enumerate(names) if re.search("freq|hz$", name)] or [0]
    others = [at for at in range(len(block.units)) if at != frequency[0]]
    if len(others) > 1:
        others = [
            at
            for at in others
            if re.search("^(?!.*(return|uncert|phase|deg)).*(loss|att|s21|gain)", names[at])
        ]
    if len(others) != 1:
        raise Unreadable("it needs one column headed 'Frequency (MHz)' and one headed 'Loss (dB)'")
    return frequency[0], others[0]


def _hertz_per_unit(title: str, cell_unit: str | None, frequencies: NDArray[np.float64]) -> float:
    unit, scale = (cell_unit, 1.0) if cell_unit else heading_unit(title) or (None, 1.0)
    if unit == "Hz" or (unit is None and frequencies.max() > _ONLY_HERTZ_ABOVE):
        return scale
    raise Unreadable("its frequencies have no unit. Head the column 'Frequency (MHz)', or as fits")
