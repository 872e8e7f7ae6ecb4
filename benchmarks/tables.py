"""A table's time, from the file to the JSON, grows in step with its rows."""

import random
from pathlib import Path
from tempfile import TemporaryDirectory

from benchctl.inputs.table import load_table
from benchctl.rules.judge import judge
from benchmarks.ratio import Ratio, best_time_s

HEADER = "Mode,Radio,Frequency (MHz),Power (dBm),Gain (dBi),Duty (%),Separation (mm)"


def write_table(path: Path, rows: int, seed: int = 0) -> Path:
    """No two rows are alike, so that nothing is gained by remembering one."""
    rng = random.Random(rows + seed)
    lines = [
        f"mode {n},radio {n % 3},{rng.uniform(300, 6000):.2f},{rng.uniform(-10, 30):.2f},"
        f"{rng.uniform(-3, 6):.2f},{rng.uniform(1, 100):.1f},{10 ** rng.uniform(0.5, 2.7):.1f}"
        for n in range(rows)
    ]
    path.write_text("\n".join([HEADER, *lines]), encoding="utf-8")
    return path


def measure() -> list[Ratio]:
    """Each timing has new tables. Ten short ones are timed as one, so both sides meet as much noise."""
    with TemporaryDirectory() as folder:

        def time_s(rows: int, seeds: range) -> float:
            paths = [write_table(Path(folder) / f"{seed}.csv", rows, seed) for seed in seeds]
            total_s = best_time_s(
                lambda: [len(judge(load_table(path)).to_json()) for path in paths], repeats=1
            )
            return total_s / len(paths)

        pairs = [(time_s(20_000, range(n, n + 1)), time_s(2_000, range(n, n + 10))) for n in (0, 10, 20)]
    long_s, short_s = map(min, zip(*pairs, strict=True))
    return [Ratio("Judge a table of 20,000 rows", long_s, short_s, "2,000 rows", at_most=11)]
