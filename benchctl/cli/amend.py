"""`benchctl amend`."""

from pathlib import Path

from benchctl.cli.output import JsonFlag, WorkingFlag, present, say


def amend(
    run: Path,
    device: Path,
    /,
    *,
    out: Path,
    bench: Path | None = None,
    working: WorkingFlag = False,
    as_json: JsonFlag = False,
) -> int:
    """Judge a run's captures under corrected files, in a new run folder that records each change.

    Example: benchctl amend runs/remote device.toml --out runs/remote-final

    Parameters
    ----------
    run
        The folder of a finished run. It is left as it is.
    device
        The corrected device file or table.
    out
        A new folder for the amended run.
    bench
        A corrected bench file, as for a wrong loss. By default, the run's own.
    """
    from benchctl.api.amend import amend as amend_run
    from benchctl.records.manifest import MANIFEST, read_manifest

    result = amend_run(run, device, out=out, bench=bench)
    code = present(result, as_json=as_json, working=working)
    if len(result.amendments) == len(read_manifest(run / MANIFEST).amendments):
        say(f"Nothing was amended: the files say the same as those of {run}. Were the corrections saved?")
    return code
