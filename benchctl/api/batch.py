"""Many replays at once, as a CI step: on all cores, with one bad folder not stopping the rest."""

import multiprocessing
import os
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from glob import glob
from pathlib import Path
from xml.etree import ElementTree

from benchctl.api import replay
from benchctl.disk import write_whole
from benchctl.errors import BenchctlError, InputError
from benchctl.result import Result
from benchctl.text import printable

# Starting a worker costs about as much as this many replays.
_RUNS_A_WORKER = 20
_MOST_WORKERS = 60  # Windows allows 61
_MOST_DIFFERENCES = 20


@dataclass(frozen=True)
class Outcome:
    run: Path
    exit_code: int
    message: str
    time_s: float = 0.0
    error: str | None = None  # its code
    result: Result | None = None
    json: str | None = None

    def summary(self) -> "Outcome":
        return replace(self, result=None, json=None)


def replay_all(
    runs: Sequence[Path], *, check: bool, keep_results: bool, keep_json: bool
) -> Iterator[Outcome]:
    """In the order given."""
    # A Windows shell leaves wildcards to the program.
    runs = [
        Path(found)
        for run in runs
        for found in ([] if run.exists() else sorted(glob(str(run)))) or [str(run)]  # noqa: PTH207
    ]
    one = partial(_replay_one, check=check, keep_result=keep_results, keep_json=keep_json)
    workers = min(os.cpu_count() or 1, len(runs) // _RUNS_A_WORKER, _MOST_WORKERS)
    if workers < 2:
        yield from map(one, runs)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(one, runs, chunksize=4)
    finally:
        pool.shutdown(cancel_futures=True)


def _replay_one(run: Path, *, check: bool, keep_result: bool, keep_json: bool) -> Outcome:
    began_s = time.perf_counter()
    try:
        checked = replay.check(run) if check else replay.Check(replay.replay(run), ())
    except BenchctlError as error:
        message = str(error) if str(run) in str(error) else f"{run}: {error}"
        return Outcome(run, error.exit_code, message, time.perf_counter() - began_s, error.code)
    result, differences = checked.result, checked.differences
    verdicts = ", ".join(f"{name} {verdict}" for name, verdict in result.verdicts.items())
    message = f"SIMULATED, {verdicts}" if result.simulated else verdicts
    if differences:
        lines = [f"DIFFERS from its stored result in {len(differences)} places ({message})", *differences]
        message = "\n  ".join(lines[: _MOST_DIFFERENCES + 1])
    elif check:
        message = f"same as its stored result ({message})"
    return Outcome(
        run,
        exit_code=int(bool(differences) if check else not result.passed),
        message=message,
        time_s=time.perf_counter() - began_s,
        result=replace(result, captures={}) if keep_result else None,
        json=result.to_json() if keep_json else None,
    )


def write_junit(outcomes: Sequence[Outcome], path: Path) -> None:
    errors = sum(outcome.error is not None for outcome in outcomes)
    failures = sum(outcome.exit_code == 1 for outcome in outcomes)
    counts = {"tests": str(len(outcomes)), "failures": str(failures), "errors": str(errors)}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="benchctl replay")
    for outcome in outcomes:
        name, text = printable(str(outcome.run)), printable(outcome.message, keep_lines=True)
        case = ElementTree.SubElement(
            suite, "testcase", classname="replay", name=name, time=f"{outcome.time_s:.3f}"
        )
        if outcome.exit_code:
            ElementTree.SubElement(
                case, "error" if outcome.error else "failure", message=text.split("\n")[0]
            ).text = text
        else:
            ElementTree.SubElement(case, "system-out").text = text
    ElementTree.indent(root)
    try:
        write_whole(path, ElementTree.tostring(root, "utf-8", xml_declaration=True))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be written ({error}); name another file") from None
