"""The verdict from known numbers or exported captures."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from benchctl.api.declared import declare
from benchctl.errors import InputError, naming
from benchctl.result import Result
from benchctl.rules.judge import judge


def evaluate(
    device: str | os.PathLike[str],
    *,
    rules: str | Iterable[str] | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Result:
    """Judge a device file or a table, with no instrument. A duty cycle that is left out counts as 100 %.

    `rules` stand in for those that the file names. With `out`, the inputs and the result are stored
    there as a run folder.
    """
    path, ids = Path(device), _rule_ids(rules)
    declared = declare(path, rules=ids)
    measurements, captures = declared.exported()
    with naming(path):
        result = replace(judge(declared.device, measurements), captures=captures)
    if out is None:
        return result

    from benchctl.records.writer import Inputs, RunWriter

    folder = RunWriter.create(Path(out), Inputs({"device": path}, {"device": declared.linked()}), rules=ids)
    folder.finish(result.to_json(indent=1))
    return replace(result, folder=folder.path)


def _rule_ids(rules: str | Iterable[str] | None) -> tuple[str, ...] | None:
    if rules is None:
        return None
    names = rules.split(",") if isinstance(rules, str) else rules
    if ids := tuple(dict.fromkeys(name.strip().lower() for name in names if name.strip())):
        return ids
    raise InputError("--rules is empty; name a rule set, as in --rules fcc,ised")
