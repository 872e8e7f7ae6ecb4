"""A device as its file declares it, with the exports that the file names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from benchctl.api.arguments import PathLike
from benchctl.api.mappings import folder_of
from benchctl.device import ChannelKey, Device, Export
from benchctl.errors import InputError, naming
from benchctl.inputs.table_options import NO_OPTIONS, TableOptions
from benchctl.result import Measurement, Result
from benchctl.rules.judge import check_rules, judge

if TYPE_CHECKING:
    from benchctl.captures.capture import Capture
    from benchctl.inputs.table import Table

Locate = Callable[[str], Path]

ONLY_FOR_TABLES = "--separation, --frequency and --ignore-column are only for a table"

_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"}


def is_table(path: Path) -> bool:
    return path.suffix.lower() in _TABLE_SUFFIXES


def beside(file: PathLike) -> Locate:
    """Paths in a file are relative to it, and may have been written on Windows."""
    return lambda written: folder_of(file) / written.replace("\\", "/")


@dataclass(frozen=True)
class Declared:
    device: Device
    locate: Locate
    table: "Table | None" = None

    def check_table(self, result: Result | None = None) -> None:
        """Refuse a pass that rests on what was not read from a table. Before a run, there is no result."""
        if self.table:
            from benchctl.api.table_check import check_table

            is_complete = all(mode.channels[0].duty for mode in self.device.modes)
            device = result.device if result else self.device  # with any figures that were solved for
            check_table(self.table, device, result or (judge(device) if is_complete else None))

    @property
    def _has_exports(self) -> bool:
        channels = (channel for mode in self.device.modes for channel in mode.channels)
        return any(mode.traces for mode in self.device.modes) or any(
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


def declare(
    path: Path,
    locate: Locate | None = None,
    rules: tuple[str, ...] | None = None,
    options: TableOptions | None = None,
    *,
    open_separation: bool = False,
) -> Declared:
    """Read a device file or a table. `rules` stand in for all that it names.

    `options` are None for a command that takes none, so that no refusal advises them.
    """
    table = None
    if is_table(path):
        from benchctl.inputs.table import read_table

        table = read_table(path, options, open_separation=open_separation)
        device = table.device
    elif options not in (None, NO_OPTIONS):
        raise InputError(f"{path} is a device file; {ONLY_FOR_TABLES}", code="usage")
    else:
        from benchctl.inputs.device import load_device

        device = load_device(path, open_separation=open_separation)
    if rules is not None:
        device = replace(device, rules=rules, modes=tuple(replace(mode, rules=None) for mode in device.modes))
    with naming("--rules" if rules is not None else path):
        check_rules(device)
    return Declared(device, locate or beside(path), table)
