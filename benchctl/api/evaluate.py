"""The verdict from known numbers or exported captures."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Literal

from benchctl.api.arguments import rule_ids
from benchctl.api.declared import declare
from benchctl.errors import InputError, naming
from benchctl.inputs.table_options import TableOptions
from benchctl.result import Result
from benchctl.rules.judge import judge


def evaluate(
    device: str | os.PathLike[str],
    *,
    rules: str | Iterable[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    separation: str | None = None,
    frequency: str | None = None,
    ignore_columns: str | Iterable[str] = (),
    solve: Literal["separation", "gain"] | None = None,
) -> Result:
    """Judge a device file or a table, with no instrument. A duty cycle that is left out counts as 100 %.

    `rules` stand in for those that the file names. With `out`, the inputs and the result are stored
    there as a run folder. `separation` and `frequency` give what a table leaves out, and `ignore_columns`
    names those of its columns that do not count. `solve` finds that figure for each mode that leaves it
    out, and judges the device with the answers, which are in the result's `solved`.
    """
    path, ids = Path(device), rule_ids(rules)
    _check_solve(solve, out)
    options = TableOptions.of(separation, frequency, ignore_columns)
    declared = declare(path, rules=ids, options=options, open_separation=solve == "separation")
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

    folder = RunWriter.create(Path(out), Inputs({"device": path}, {"device": declared.linked()}), rules=ids)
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
