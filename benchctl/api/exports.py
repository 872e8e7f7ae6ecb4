"""Measure a device from the exports and recordings that its file names."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from benchctl.api.traces import measure_traces
from benchctl.captures.capture import Capture
from benchctl.captures.loss import path_loss_db
from benchctl.captures.read import files_of, open_capture
from benchctl.captures.stated import with_stated
from benchctl.device import ChannelKey, Device, Export
from benchctl.errors import InputError, Notice
from benchctl.measure import duty, power
from benchctl.measure.exports.duty import check_duty, doubts
from benchctl.measure.exports.power import check_power
from benchctl.measure.method import Captures, Request
from benchctl.measure.recordings import as_capture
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
    device: Device, locate: Locate, system: str = "dts"
) -> tuple[dict[ChannelKey, Measurement], dict[str, Capture]]:
    """A measurement for each channel that names an export, and the captures by the names that they use."""
    exports = _OpenedExports(locate)
    measurements, said = {}, set[Notice]()
    for mode_at, mode in enumerate(device.modes):
        for at, channel in enumerate(mode.channels):
            request = Request(
                window_s=device.duty_window_s,
                system=mode.cited_system(system),
                edition=device.edition,
                declared_bandwidth_hz=mode.bandwidth_hz,
            )
            found, notices = Measurement(), list[Notice]()
            if isinstance(channel.power, Export):
                capture = exports.open(channel.power)
                loss_db = 0.0 if capture.kind == "iq" else _loss_db(channel.power, channel.frequency, locate)
                notices += check_power(capture, mode, at, loss_db)
                found += (read := power.read(Captures([capture]), replace(request, analyzer_loss_db=loss_db)))
                notices += _named(capture, (*capture.warnings, *read.warnings))
            if isinstance(channel.duty, Export):
                capture = exports.open(channel.duty)
                notices += check_duty(capture, mode, at)
                found += (read := duty.read(Captures([capture]), request))
                notices += _named(capture, (*capture.warnings, *read.warnings, *doubts(capture, read.duty)))
            if found != Measurement():
                new = tuple(notice for notice in dict.fromkeys(notices) if notice not in said)
                said.update(new)
                measurements[ChannelKey(mode_at, at)] = replace(found, warnings=new)
    for key, found, traces in list(measure_traces(device, exports.open, locate, measurements)):
        measurements[key] = measurements.get(key, Measurement()) + found
        exports.captures |= {trace.name: trace for trace in traces}
    return measurements, exports.captures


def _named(capture: Capture, notices: Iterable[Notice]) -> list[Notice]:
    return [replace(notice, message=f"{capture.name}: {notice.message}") for notice in notices]


class _OpenedExports:
    """Reads each export once, however many channels name it."""

    def __init__(self, locate: Locate) -> None:
        self.captures: dict[str, Capture] = {}
        self._locate = locate
        self._opened: dict[Export, Capture] = {}

    def open(self, export: Export) -> Capture:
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
            name = export.path if export.trace is None else f"{export.path}, trace {export.trace}"
            if name in self.captures:  # the same trace, with other settings stated
                name = f"{name} ({len(self.captures) + 1})"
            self.captures[name] = self._opened[export] = with_stated(as_capture(source, name), export)
        return self._opened[export]


def _exports(device: Device) -> Iterator[Export]:
    for mode in device.modes:
        yield from (trace.export for trace in mode.traces)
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
