"""`replay --check` on 1,000 runs, against 100."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.ratio import Ratio, best_time_s, run_python

RECORDED = Path(__file__).parents[1] / "examples" / "recorded-run"


def measure() -> list[Ratio]:
    with TemporaryDirectory() as scratch:
        first = shutil.copytree(RECORDED, Path(scratch, "0"))
        # Hard links, to spare the disk 1.3 GB.
        runs = [
            first,
            *(shutil.copytree(first, Path(scratch, str(n)), copy_function=os.link) for n in range(1, 1000)),
        ]
        many_s, few_s = (
            best_time_s(lambda some=some: run_python("-m", "benchctl", "replay", "--check", *some), repeats=2)
            for some in (runs, runs[:100])
        )
    return [Ratio("`replay --check` on 1,000 runs", many_s, few_s, "100 runs", at_most=11)]
