"""A benchmark's outcome: two sides measured in the same run, and the target for their ratio."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    work: str
    ours: float
    peer: float
    peer_name: str
    at_most: float  # the target for ours / peer
    unit: str = "s"


def best_time_s(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several timings: the others hold the machine's noise."""
    times_s = []
    for _ in range(repeats):
        began_s = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - began_s)
    return min(times_s)


def run_python(*arguments: object) -> None:
    """A whole process, as a user would start it. Exit code 1 is a verdict, and no failure."""
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False)
    if done.returncode > 1 or "Traceback" in done.stderr:
        raise RuntimeError(done.stderr)
