"""`benchctl replay`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from benchctl.cli.output import Flag, JsonFlag, WorkingFlag, present, print_error, say
from benchctl.disk import expanded
from benchctl.errors import InputError
from benchctl.text import printable


def replay(
    *runs: Annotated[Path, Parameter(name="RUN")],
    check: Flag = False,
    junit: Path | None = None,
    rules: str | None = None,
    working: WorkingFlag = False,
    as_json: JsonFlag = False,
) -> int:
    """Derive everything again from stored captures, with no instrument.

    Example: benchctl replay runs/* --check --junit replay.xml

    Parameters
    ----------
    runs
        One or more run folders.
    check
        Compare with each stored result. The exit code is then 1 for a difference, whatever the verdict.
    junit
        Write a JUnit XML file, with a test case for each run and each antenna-port test.
    rules
        Rule sets or rule ids, with commas between them, in place of those that the run was judged by.
    """
    from benchctl.api.arguments import rule_ids
    from benchctl.api.batch import replay_all
    from benchctl.api.junit import write_junit

    if not runs:
        raise InputError("Name a run folder, as in: benchctl replay runs/remote", code="usage")
    if check and rules is not None:
        raise InputError(
            "--check compares with a result that was stored under its own rules; leave out --rules",
            code="usage",
        )
    if junit and junit.suffix.lower() != ".xml" and junit.exists():
        raise InputError(f"--junit {junit}: it exists, and is not an .xml file; name another")
    folders, outcomes = expanded(runs), []
    tables = not as_json and not (check and len(folders) > 1)
    for outcome in replay_all(
        folders, check=check, rules=rule_ids(rules), keep_results=tables, keep_json=as_json
    ):
        if outcome.error:
            say(f"benchctl: {outcome.message}")
            if as_json:
                print_error(outcome.error, outcome.message)
        elif outcome.result:
            present(outcome.result, as_json=False, working=working)
        elif as_json:
            print(outcome.json, flush=True)
        if check and not outcome.error:
            (say if as_json else print)(printable(f"{outcome.run}: {outcome.message}", keep_lines=True))
        outcomes.append(outcome.summary())
    if junit:
        write_junit(outcomes, junit)
    return max(outcome.exit_code for outcome in outcomes)
