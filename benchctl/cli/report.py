"""`benchctl report`."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from benchctl.cli.output import Flag, say, terminal
from benchctl.cli.table import FrequencyOption, IgnoreColumnOption, SeparationOption
from benchctl.errors import InputError
from benchctl.text import printable

if TYPE_CHECKING:
    from benchctl.result import Result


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

    Under fcc-15.247 or rss-247, the conducted test report goes beside it, as NAME-conducted. With no
    exposure rule, that report takes the name itself.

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
    from benchctl.api.other_rules import with_other_failures
    from benchctl.api.replay import replay
    from benchctl.api.report import check_report_request, report_paths, standing_warnings, write_report

    check_report_request(out, lab)
    _spare(source, out)
    if not source.is_dir():
        judged = partial(
            evaluate, source, separation=separation, frequency=frequency, ignore_columns=ignore_column
        )
        result = judged(rules=rules)
        if rules:
            # An applicant may choose among the exposure rules, but not out of the antenna-port tests.
            with suppress(InputError):
                whole = judged()
                result = with_other_failures(result, whole, whole.antenna_port_sets)
    elif separation or frequency or ignore_column:
        raise InputError(f"{source} is a run folder; {ONLY_FOR_TABLES}", code="usage")
    else:
        result = replay(source, rules=rules)
    paths, notices = report_paths(result, out), list(standing_warnings(result, lab, filing=filing))
    for path in paths:
        _spare(source, path)
    for path, conducted in paths.items():
        notices += write_report(result, path, lab=lab, filing=filing, conducted=conducted)
    for notice in dict.fromkeys(notices):
        say(printable(f"Warning [{notice.code}] {notice.message}"))
    for path, conducted in paths.items():
        verdict = _conducted_verdict(result) if conducted else _exposure_verdict(result)
        wrote = f"Wrote {path}{', the conducted test report' * conducted}: {verdict}"
        terminal().print(printable(wrote + " (SIMULATED)" * result.simulated), soft_wrap=True)
    return 0 if result.passed else 1


def _exposure_verdict(result: "Result") -> str:
    passed = all(result.verdicts[rule_set] == "pass" for rule_set in result.exposure_sets)
    return "PASS" if passed else "FURTHER EVALUATION REQUIRED"


def _conducted_verdict(result: "Result") -> str:
    from benchctl.result.port_wording import overall_status

    return overall_status(result.conducted).upper()


def _spare(source: Path, out: Path) -> None:
    if out.exists() and source.exists() and out.samefile(source):
        raise InputError(
            f"{out}: the report would replace the table that it is made from. Choose another name."
        )
