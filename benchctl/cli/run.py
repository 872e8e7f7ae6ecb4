"""`benchctl run`."""

from pathlib import Path

from benchctl.cli.output import Flag, JsonFlag, WorkingFlag, present, say


def run(
    device: Path,
    /,
    *,
    bench: Path | None = None,
    sim: Path | None = None,
    sequence: str = "dts",
    out: Path | None = None,
    resume: Flag = False,
    report: Path | None = None,
    lab: Path | None = None,
    working: WorkingFlag = False,
    as_json: JsonFlag = False,
) -> int:
    """Measure what the device file leaves open, judge it, and store a run folder.

    Example: benchctl run device.toml --bench bench.toml --report exhibit.pdf

    Parameters
    ----------
    device
        The device file.
    bench
        The bench file of real instruments.
    sim
        A scene file, to measure on a simulated bench.
    sequence
        dts, fhss, periodic, power-only, or a sequence file.
    out
        A new folder for the run. By default, one under runs/.
    resume
        Go on with the unfinished run in --out.
    report
        Also write the exhibit to this .pdf, .docx or .xlsx file. A conducted test report goes beside it,
        as NAME-conducted.
    lab
        The lab file, for the exhibit's letterhead.
    """
    from benchctl.api.run import run_attended
    from benchctl.cli.progress_view import attending

    if report:
        from benchctl.api.report import check_report_request, report_paths, write_report

        check_report_request(report, lab)
    with attending() as operator:
        result = run_attended(
            operator, device, bench=bench, sim=sim, sequence=sequence, out=out, resume=resume
        )
    for path, conducted in report_paths(result, report).items() if report else ():
        for notice in write_report(result, path, lab=lab, conducted=conducted):
            say(f"Warning [{notice.code}] {notice.message}")
        say(f"{'Conducted test report' if conducted else 'Report'}: {path}")
    return present(result, as_json=as_json, working=working)
