"""A device as its file declares it, with the exports that the file names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from benchctl.device import ChannelKey, Device, Export
from benchctl.errors import naming
from benchctl.result import Measurement
from benchctl.rules.judge import check_rules

if TYPE_CHECKING:
    from benchctl.captures.capture import Capture

Locate = Callable[[str], Path]

_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"}


def beside(path: Path) -> Locate:
    """Paths in a file are relative to it, and may have been written on Windows."""
    return lambda written: path.parent / written.replace("\\", "/")


@dataclass(frozen=True)
class Declared:
    device: Device
    locate: Locate

    @property
    def _has_exports(self) -> bool:
        channels = (channel for mode in self.device.modes for channel in mode.channels)
        return any(
            isinstance(figure, Export) for channel in channels for figure in (channel.power, channel.duty)
        )

    def linked(self) -> dict[str, Path]:
        if not self._has_exports:
            return {}
        from benchctl.api.exports import export_files

        return {written: self.locate(written) for written in export_files(self.device, self.locate)}

    def exported(self, system: str = "dts") -> "tuple[dict[ChannelKey, Measurement], dict[str, Capture]]":
        if not self._has_exports:  # so numpy is not imported
            return {}, {}
        from benchctl.api.exports import measure_exports

        return measure_exports(self.device, self.locate, system)


def declare(path: Path, locate: Locate | None = None, rules: tuple[str, ...] | None = None) -> Declared:
    """Read a device file or a table. `rules` stand in for all that it names."""
    if path.suffix.lower() in _TABLE_SUFFIXES:
        from benchctl.inputs.table import load_table

        device = load_table(path)
    else:
        from benchctl.inputs.device import load_device

        device = load_device(path)
    if rules is not None:
        device = replace(device, rules=rules, modes=tuple(replace(mode, rules=None) for mode in device.modes))
    with naming("--rules" if rules is not None else path):
        check_rules(device)
    return Declared(device, locate or beside(path))
