"""The verdict from known numbers or exported captures."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Literal

from benchctl.api.arguments import PathLike, as_path_if_given, rule_ids, table_options
from benchctl.api.declared import beside, declare
from benchctl.api.mappings import Input, as_file
from benchctl.errors import InputError, naming
from benchctl.inputs.table_options import TableOptions
from benchctl.result import Result
from benchctl.rules.judge import judge


def evaluate(
    device: Input,
    *,
    rules: str | Iterable[str] | None = None,
    out: PathLike | None = None,
    separation: str | None = None,
    frequency: str | None = None,
    ignore_columns: str | Iterable[str] = (),
    solve: Literal["separation", "gain"] | None = None,
) -> Result:
    """Judge a device with no instrument, and return its Result. A duty cycle left out counts as 100 %.

    `device` is the path of a device file or a table, or a mapping with a device file's keys. `rules` stand
    in for those that it names. With `out`, the inputs and the result are stored there as a run folder.
    `separation` and `frequency` give what a table leaves out, and `ignore_columns` names those of its columns
    that do not count. `solve` finds that figure for each mode that leaves it out, and judges the device with
    the answers, which are in the result's `solved`.

    Raises InputError for a wrong argument or a bad file, and BenchFault for an export that holds no valid
    measurement. A device that fails is a result, and not an error.
    """
    ids, options = rule_ids(rules), table_options(separation, frequency, ignore_columns)
    _check_solve(solve, out)
    with as_file("device", device) as file:
        return _evaluate(file, ids, options, solve, as_path_if_given("out", out))


def _evaluate(
    file: PathLike,
    ids: tuple[str, ...] | None,
    options: TableOptions,
    solve: Literal["separation", "gain"] | None,
    out: Path | None,
) -> Result:
    path = Path(file)
    declared = declare(path, beside(file), ids, options, open_separation=solve == "separation")
    measurements, captures = declared.exported()
    with naming(path):
        if solve:
            from benchctl.rules.solve import solve_for

            judged = solve_for(solve, declared.device, measurements)
        else:
            judged = judge(declared.device, measurements)
    result = replace(judged, captures=captures)
    declared.check_table(result)
    if out is None:
        return result

    from benchctl.records.writer import Inputs, RunWriter

    folder = RunWriter.create(out, Inputs({"device": path}, {"device": declared.linked()}), rules=ids)
    folder.manifest.table = options if declared.table else None
    folder.finish(result.to_json(indent=1))
    return replace(result, folder=folder.path)


def _check_solve(solve: str | None, out: object) -> None:
    if solve not in (None, "separation", "gain"):
        raise InputError(f"--solve takes separation or gain, not {solve!r}")
    if solve and out is not None:
        raise InputError(
            "--solve stores no run folder, since a run holds only declared figures. "
            "Write the answers into the file, then evaluate it with --out."
        )
