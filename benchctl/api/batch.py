"""Many replays at once, as a CI step: on all cores, with one bad folder not stopping the rest."""

import multiprocessing
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchctl.api import replay
from benchctl.errors import BenchctlError
from benchctl.result import Headroom, Result, port_wording

# Starting a worker costs about as much as this many replays.
_RUNS_A_WORKER = 20
_MOST_WORKERS = 60  # Windows allows 61
_MOST_DIFFERENCES = 20


class PortCase(NamedTuple):
    """One row of the antenna-port tests, in words."""

    rules: str
    name: str
    status: str
    text: str
    figures: Mapping[str, float]


@dataclass(frozen=True)
class Outcome:
    run: Path
    exit_code: int
    message: str
    time_s: float = 0.0
    error: str | None = None  # the code of the error that stopped it
    result: Result | None = None
    json: str | None = None
    headroom: Mapping[str, Headroom] = field(default_factory=dict)
    port_cases: tuple[PortCase, ...] = ()
    checked: bool = False  # compared with the stored result, so that no verdict is a failure

    def summary(self) -> "Outcome":
        return replace(self, result=None, json=None)


def replay_all(
    runs: Sequence[Path],
    *,
    check: bool,
    keep_results: bool,
    keep_json: bool,
    rules: tuple[str, ...] | None = None,
) -> Iterator[Outcome]:
    """In the order given."""
    one = partial(_replay_one, check=check, rules=rules, keep_result=keep_results, keep_json=keep_json)
    workers = min(os.cpu_count() or 1, len(runs) // _RUNS_A_WORKER, _MOST_WORKERS)
    if workers < 2:
        yield from map(one, runs)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(one, runs, chunksize=4)
    finally:
        pool.shutdown(cancel_futures=True)


def _replay_one(
    run: Path, *, check: bool, rules: tuple[str, ...] | None, keep_result: bool, keep_json: bool
) -> Outcome:
    began_s = time.perf_counter()
    try:
        checked = replay.check(run) if check else replay.Check(replay.replay(run, rules=rules), ())
    except BenchctlError as error:
        message = str(error) if str(run) in str(error) else f"{run}: {error}"
        return Outcome(run, error.exit_code, message, time.perf_counter() - began_s, error.code)
    result, differences = checked.result, checked.differences
    verdicts = ", ".join(f"{name} {verdict}" for name, verdict in result.verdicts.items())
    message = f"SIMULATED, {verdicts}" if result.simulated else verdicts
    if result.antenna_port_sets:
        message += "; radiated and mains tests are not covered"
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
        headroom=result.headroom,
        port_cases=tuple(_port_cases(result)),
        checked=check,
    )


def _port_cases(result: Result) -> Iterator[PortCase]:
    for row in result.conducted:
        figures = {"value": row.value, "limit": row.limit, "margin_db": row.margin_db}
        yield PortCase(
            row.rules,
            f"{row.test}: {port_wording.place_text(result, row)}",
            row.status,
            f"{'SIMULATED, ' * result.simulated}{port_wording.STATUS_WORDS[row.status]}. "
            + port_wording.row_sentence(result, row),
            {
                name: value
                for name, value in figures.items()
                if value is not None and row.status != "incomplete"
            },
        )
