"""Measure a device from the exports and recordings that its file names."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from benchctl.analysis.bursts import Bursts
from benchctl.analysis.envelope import with_bursts
from benchctl.analysis.exports import duty_from, power_of, with_stated
from benchctl.captures.capture import Capture
from benchctl.captures.loss import path_loss_db
from benchctl.captures.read import files_of, open_capture
from benchctl.device import ChannelKey, Device, Export
from benchctl.errors import InputError, Notice
from benchctl.quantities import Band
from benchctl.result import Measurement

Locate = Callable[[str], Path]  # from a path as the device file writes it, to the file


def export_files(device: Device, locate: Locate) -> list[str]:
    """Every path that a replay needs, as written, each once. One that is missing is an InputError."""
    paths = [
        path
        for export in _exports(device)
        for path in (*files_of(export.path), *(part for part in export.loss or () if isinstance(part, str)))
    ]
    for path in paths:
        if not locate(path).is_file():
            raise InputError(f"{path}: no such file. Paths are relative to the device file.")
    return list(dict.fromkeys(paths))


def measure_exports(
    device: Device, locate: Locate
) -> tuple[dict[ChannelKey, Measurement], dict[str, Capture]]:
    """A measurement for each channel that names an export, and the captures by the names that they use."""
    shelf = _Shelf(locate)
    measurements, said = {}, set[Notice]()
    for mode_at, mode in enumerate(device.modes):
        for at, channel in enumerate(mode.channels):
            measurement, notices = Measurement(), list[Notice]()
            if isinstance(channel.power, Export):
                name, capture, bursts = shelf.open(channel.power, notices)
                loss_db = 0.0 if capture.kind == "iq" else _loss_db(channel.power, channel.frequency, locate)
                power, doubts = power_of(capture, bursts, mode, at, loss_db, name)
                measurement = replace(measurement, powers=(power,))
                notices += doubts
            if isinstance(channel.duty, Export):
                name, capture, bursts = shelf.open(channel.duty, notices)
                duty, doubts = duty_from(capture, bursts, mode, at, device.duty_window_s, name)
                measurement = replace(measurement, duty=duty)
                notices += doubts
            if measurement != Measurement():
                new = tuple(notice for notice in dict.fromkeys(notices) if notice not in said)
                said.update(new)
                measurements[ChannelKey(mode_at, at)] = replace(measurement, warnings=new)
    return measurements, shelf.captures


class _Shelf:
    """Reads each export once, however many channels name it."""

    def __init__(self, locate: Locate) -> None:
        self.captures: dict[str, Capture] = {}
        self._locate = locate
        self._opened: dict[Export, tuple[str, Capture, Bursts | None]] = {}

    def open(self, export: Export, notices: list[Notice]) -> tuple[str, Capture, Bursts | None]:
        """Its name, its capture and its bursts. What the reader warns of is added to `notices`."""
        export = replace(export, loss=None)
        if export not in self._opened:
            source = open_capture(
                export.path,
                self._locate,
                trace=export.trace,
                sample_rate_hz=export.sample_rate_hz,
                sweep_time_s=export.sweep_time_s,
                unit=export.unit,
            )
            capture, bursts = with_bursts(source)
            name = export.path if export.trace is None else f"{export.path}, trace {export.trace}"
            if name in self.captures:  # the same trace, with other settings stated
                name = f"{name} ({len(self.captures) + 1})"
            self.captures[name] = with_stated(capture, export)
            self._opened[export] = name, self.captures[name], bursts
        name, capture, _ = self._opened[export]
        notices += [replace(notice, message=f"{name}: {notice.message}") for notice in capture.warnings]
        return self._opened[export]


def _exports(device: Device) -> Iterator[Export]:
    for mode in device.modes:
        for channel in mode.channels:
            yield from (figure for figure in (channel.power, channel.duty) if isinstance(figure, Export))


def _loss_db(export: Export, frequency: float | Band, locate: Locate) -> float:
    """Across a band, the greatest of its edges and its middle."""
    if export.loss is None:
        raise InputError(
            f'{export.path}: the loss from antenna port to analyzer is not stated. Add loss = "20.6 dB" '
            'or a loss file beside capture; write "0 dB" if there is none, or the trace already includes it.',
            code="loss-missing",
        )
    if isinstance(frequency, Band):
        places_hz = (frequency.low_hz, (frequency.low_hz + frequency.high_hz) / 2, frequency.high_hz)
        return max(path_loss_db(export.loss, place_hz, locate) for place_hz in places_hz)
    return path_loss_db(export.loss, frequency, locate)
