"""Measure seeded random transmitters with each pair of analyzer and meter, against the scene's truth.

python -m benchmarks.accuracy [--runs N] [--first SEED] [--analyzer FAMILY] [--meter FAMILY] [--wide]
"""

import argparse
import random
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from benchctl.api.run import run
from benchctl.errors import BenchFault
from benchctl.inputs.scene import ANALYZERS, METERS
from benchmarks.transmitters import random_radio, random_wifi, write_device, write_scene

FEW_POINTS = ("rs-fsl", "rigol-dsa800", "siglent-ssa3000x")
POWER_TOLERANCE_DB = 0.2


@dataclass(frozen=True)
class Trial:
    seed: int
    analyzer: str
    meter: str
    power_error_db: float = 0.0
    duty_error: float = 0.0
    fault: str | None = None

    @property
    def is_right(self) -> bool:
        return not self.fault and is_within_limits(self.analyzer, self.power_error_db, self.duty_error)


def is_within_limits(analyzer: str, power_error_db: float, duty_error: float) -> bool:
    over = 0.05 if analyzer in FEW_POINTS else 0.02
    return abs(power_error_db) <= POWER_TOLERANCE_DB and -0.01 <= duty_error <= over


def trial(seed: int, analyzer: str, meter: str, wide: bool = False) -> Trial:
    radio = (random_wifi if wide else random_radio)(random.Random(seed))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        scene = write_scene(folder, radio, analyzer=analyzer, meter=meter, seed=seed)
        try:
            (channel,) = run(write_device(folder, radio), sim=scene, out=folder / "run").channels
        except BenchFault as fault:
            return Trial(seed, analyzer, meter, fault=str(fault).splitlines()[0])
    power_error_db = channel.measured_dbm - radio.true_dbm(channel.measured_as)
    return Trial(seed, analyzer, meter, power_error_db, channel.duty / radio.duty - 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1980)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--analyzer", action="append", choices=ANALYZERS)
    parser.add_argument("--meter", action="append", choices=METERS)
    parser.add_argument("--wide", action="store_true", help="Wi-Fi, 20 to 80 MHz wide, with a crest factor")
    options = parser.parse_args()
    pairs = list(product(options.analyzer or ANALYZERS, options.meter or METERS))
    jobs = [
        (seed, *pairs[seed % len(pairs)], options.wide)
        for seed in range(options.first, options.first + options.runs)
    ]
    by_analyzer = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for done in pool.map(trial, *zip(*jobs, strict=True)):
            by_analyzer[done.analyzer].append(done)
            if not done.is_right:
                print(done, flush=True)
    print("| analyzer | runs | outside the limits | power error, dB | duty error, % |\n|---|---|---|---|---|")
    for analyzer, trials in by_analyzer.items():
        powers_db, duties = (
            [each.power_error_db for each in trials],
            [100 * each.duty_error for each in trials],
        )
        print(
            f"| {analyzer} | {len(trials)} | {sum(not each.is_right for each in trials)} "
            f"| {min(powers_db):+.2f} to {max(powers_db):+.2f} | {min(duties):+.2f} to {max(duties):+.2f} |"
        )
    return int(not all(each.is_right for trials in by_analyzer.values() for each in trials))


if __name__ == "__main__":
    sys.exit(main())
