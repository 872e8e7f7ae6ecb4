"""`benchctl evaluate`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from benchctl.cli.output import JsonFlag, WorkingFlag, present
from benchctl.cli.table import FrequencyOption, IgnoreColumnOption, SeparationOption


def evaluate(
    device: Annotated[Path, Parameter(name="DEVICE|TABLE")],
    /,
    *,
    rules: str | None = None,
    out: Path | None = None,
    separation: SeparationOption = None,
    frequency: FrequencyOption = None,
    ignore_column: IgnoreColumnOption = (),
    solve: Literal["separation", "gain"] | None = None,
    working: WorkingFlag = False,
    as_json: JsonFlag = False,
) -> int:
    """Give the verdict from known numbers or exported captures.

    Example: benchctl evaluate device.toml --rules fcc,ised --working

    Parameters
    ----------
    device
        A device file, or a table (CSV, TSV, xlsx) with a row for each channel.
    rules
        Rule sets or rule ids, with commas between them, in place of those in the file.
    out
        A new folder, to store the inputs and the result as a run that replays.
    solve
        Find each mode's least separation or greatest gain, where the file leaves it out.
    """
    from benchctl.api.evaluate import evaluate

    result = evaluate(
        device,
        rules=rules,
        out=out,
        separation=separation,
        frequency=frequency,
        ignore_columns=ignore_column,
        solve=solve,
    )
    return present(result, as_json=as_json, working=working, solved_for=solve)
