"""The verdict from known numbers or exported captures."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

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
) -> Result:
    """Judge a device file or a table, with no instrument. A duty cycle that is left out counts as 100 %.

    `rules` stand in for those that the file names. With `out`, the inputs and the result are stored
    there as a run folder. `separation` and `frequency` give what a table leaves out, and `ignore_columns`
    names those of its columns that do not count.
    """
    path, ids = Path(device), _rule_ids(rules)
    options = TableOptions.of(separation, frequency, ignore_columns)
    declared = declare(path, rules=ids, options=options)
    measurements, captures = declared.exported()
    with naming(path):
        result = replace(judge(declared.device, measurements), captures=captures)
    declared.check_table(result)
    if out is None:
        return result

    from benchctl.records.writer import Inputs, RunWriter

    folder = RunWriter.create(Path(out), Inputs({"device": path}, {"device": declared.linked()}), rules=ids)
    folder.manifest.table = options if declared.table else None
    folder.finish(result.to_json(indent=1))
    return replace(result, folder=folder.path)


def _rule_ids(rules: str | Iterable[str] | None) -> tuple[str, ...] | None:
    if rules is None:
        return None
    names = rules.split(",") if isinstance(rules, str) else rules
    if ids := tuple(dict.fromkeys(name.strip().lower() for name in names if name.strip())):
        return ids
    raise InputError("--rules is empty; name a rule set, as in --rules fcc,ised")
