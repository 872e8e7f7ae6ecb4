"""`benchctl report`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from benchctl.cli.output import Flag, say, terminal
from benchctl.cli.table import FrequencyOption, IgnoreColumnOption, SeparationOption
from benchctl.errors import InputError
from benchctl.text import printable


def report(
    source: Annotated[Path, Parameter(name="RUN|DEVICE")],
    /,
    *,
    out: Path,
    rules: str | None = None,
    filing: Flag = False,
    lab: Path | None = None,
    separation: SeparationOption = None,
    frequency: FrequencyOption = None,
    ignore_column: IgnoreColumnOption = (),
) -> int:
    """Write the exhibit, as PDF, DOCX or XLSX.

    The report is written whatever the verdict. The exit code is 0 for a pass, and 1 where further
    evaluation is required.

    Example: benchctl report device.toml --out exhibit.pdf --lab lab.toml

    Parameters
    ----------
    source
        A run folder, a device file or a table.
    out
        The file to write. Its suffix, .pdf, .docx or .xlsx, sets the format.
    rules
        Rule sets or rule ids, with commas between them, in place of those in the file or the run.
    filing
        Write the short copy for one regulator. Where the device has several, choose one with --rules.
    lab
        The lab file: the letterhead, the signers, the clauses checked and a Word template.
    """
    from benchctl.api.declared import ONLY_FOR_TABLES
    from benchctl.api.evaluate import evaluate
    from benchctl.api.replay import replay
    from benchctl.api.report import check_report_request, standing_warnings, write_report

    check_report_request(out, lab)
    if out.exists() and source.exists() and out.samefile(source):
        raise InputError(
            f"{out}: the report would replace the table that it is made from. Choose another name."
        )
    if not source.is_dir():
        result = evaluate(
            source, rules=rules, separation=separation, frequency=frequency, ignore_columns=ignore_column
        )
    elif separation or frequency or ignore_column:
        raise InputError(f"{source} is a run folder; {ONLY_FOR_TABLES}", code="usage")
    else:
        result = replay(source, rules=rules)
    for notice in (*standing_warnings(result, lab), *write_report(result, out, lab=lab, filing=filing)):
        say(printable(f"Warning [{notice.code}] {notice.message}"))
    verdict = "PASS" if result.passed else "FURTHER EVALUATION REQUIRED"
    terminal().print(printable(f"Wrote {out}: {verdict}{' (SIMULATED)' * result.simulated}"), soft_wrap=True)
    return 0 if result.passed else 1
