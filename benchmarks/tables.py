"""A table's time, from the file to the JSON, grows in step with its rows."""

import random
from pathlib import Path
from tempfile import TemporaryDirectory

from benchctl.inputs.table import load_table
from benchctl.rules.judge import judge
from benchmarks.ratio import Ratio, best_time_s

HEADER = "Mode,Radio,Frequency (MHz),Power (dBm),Gain (dBi),Duty (%),Separation (mm)"


def write_table(path: Path, rows: int) -> Path:
    """No two rows are alike, so that nothing is gained by remembering one."""
    rng = random.Random(rows)
    lines = [
        f"mode {n},radio {n % 3},{rng.uniform(300, 6000):.2f},{rng.uniform(-10, 30):.2f},"
        f"{rng.uniform(-3, 6):.2f},{rng.uniform(1, 100):.1f},{10 ** rng.uniform(0.5, 2.7):.1f}"
        for n in range(rows)
    ]
    path.write_text("\n".join([HEADER, *lines]), encoding="utf-8")
    return path


def measure() -> list[Ratio]:
    with TemporaryDirectory() as folder:

        def time_s(rows: int) -> float:
            path = write_table(Path(folder) / f"{rows}.csv", rows)
            return best_time_s(lambda: judge(load_table(path)).to_json(), repeats=3)

        return [
            Ratio("Judge a table of 20,000 rows", time_s(20_000), time_s(2_000), "2,000 rows", at_most=11)
        ]
