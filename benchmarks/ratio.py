"""A benchmark's outcome: two sides measured in the same run, and the target for their ratio."""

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
