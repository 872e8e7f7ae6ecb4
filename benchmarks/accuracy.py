"""Measure seeded transmitters with each pair of analyzer and meter, against the scene's truth.

python -m benchmarks.accuracy [radios|sparse|steady|wide] [--runs N] [--first SEED] [--analyzer FAMILY] ...
"""

import argparse
import random
import statistics
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from benchctl.api.run import run
from benchctl.bench.simulated import bench_text
from benchctl.errors import BenchFault
from benchctl.inputs.scene import ANALYZERS, METERS
from benchctl_sims import Scene, SimulatedBench
from benchmarks.radios import random_case, sparse_case
from benchmarks.transmitters import LOSS_DB, Radio, random_radio, random_wifi, scene_of, write_device

FEW_POINTS = ("rs-fsl", "rigol-dsa800", "siglent-ssa3000x")
KINDS = ("radios", "sparse", "steady", "wide")


@dataclass(frozen=True)
class Trial:
    kind: str
    seed: int
    analyzer: str
    meter: str
    radio: str = ""
    power_error_db: float = 0.0
    duty_error: float = 0.0
    over_mean: float = 1.0  # the duty, over the long-run mean
    is_bound: bool = False
    instrument_time_s: float = 0.0
    longest_gap_s: float = 0.0
    fault: str | None = None

    @property
    def is_right(self) -> bool:
        if self.fault or self.over_mean < 0.99:
            return False
        if self.kind == "steady":
            return is_within_limits(self.analyzer, self.power_error_db, self.duty_error)
        may_be_high = self.is_bound and self.analyzer in FEW_POINTS
        return abs(self.power_error_db) <= 0.3 and -0.1 <= self.duty_error <= (1e9 if may_be_high else 0.1)


def is_within_limits(analyzer: str, power_error_db: float, duty_error: float) -> bool:
    """For steady rectangular bursts."""
    over = 0.05 if analyzer in FEW_POINTS else 0.02
    return abs(power_error_db) <= 0.2 and -0.01 <= duty_error <= over


def trial(
    kind: str, seed: int, analyzer: str, meter: str, name: str | None = None, keep: Path | None = None
) -> Trial:
    """`name` picks a radio of the catalogue, and `keep` is a folder in which to leave the run."""
    found = Trial(kind, seed, analyzer, meter)
    bench = {"analyzer": analyzer, "meter": meter, "seed": seed}
    if kind in ("radios", "sparse"):
        case = random_case(seed, name) if kind == "radios" else sparse_case(seed, name)
        truth, sequence = case.truth(seed), case.sequence
        radio = Radio(channels_mhz=(case.signal.frequency_hz / 1e6,))
        scene = Scene([case.signal], loss_db=LOSS_DB, time_scale=0.0, **bench)
        true_dbm = {"peak": truth.peak_dbm, "burst-average": truth.burst_average_dbm}
        duty, mean = truth.duty, truth.mean_duty
        found = replace(found, radio=case.signal.radio or "", longest_gap_s=truth.longest_gap_s)
    else:
        radio, sequence = (random_wifi if kind == "wide" else random_radio)(random.Random(seed)), "dts"
        scene = scene_of(radio, **bench)
        true_dbm = {way: radio.true_dbm(way) for way in ("peak", "burst-average")}
        duty, mean = radio.duty, sum(radio.bursts_s[::2] or [1]) / sum(radio.bursts_s or [1])
        found = replace(found, longest_gap_s=max(radio.bursts_s[1::2], default=0.0))

    with tempfile.TemporaryDirectory() as scratch, SimulatedBench(scene) as served:
        folder = keep or Path(scratch)
        (folder / "bench.toml").write_text(bench_text(served, LOSS_DB, 0.0), encoding="utf-8")
        try:
            result = run(
                write_device(folder, radio),
                bench=folder / "bench.toml",
                sequence=sequence,
                out=folder / "run",
            )
        except BenchFault as fault:
            return replace(found, fault=f"{fault.code}: {str(fault).splitlines()[0]}")
        (channel,) = result.channels
        return replace(
            found,
            power_error_db=channel.measured_dbm - true_dbm[channel.measured_as],
            duty_error=channel.duty / duty - 1,
            over_mean=channel.duty / mean,
            is_bound=any(notice.code == "duty-upper-bound" for notice in result.warnings),
            instrument_time_s=served.instrument_time_s,
        )


def _print_table(trials: list[Trial], column: str) -> None:
    groups = defaultdict(list)
    for each in trials:
        groups[getattr(each, column)].append(each)
    print(f"\n| {column} | runs | outside the limits | marked bounds | power error, dB | duty error, % |")
    print("|---|---|---|---|---|---|")
    for name, alike in [*sorted(groups.items()), ("all", trials)]:
        powers_db = [each.power_error_db for each in alike if not each.fault] or [0]
        duties = [100 * each.duty_error for each in alike if not each.fault and not each.is_bound] or [0]
        print(
            f"| {name} | {len(alike)} | {sum(not each.is_right for each in alike)} "
            f"| {sum(each.is_bound for each in alike)} "
            f"| {min(powers_db):+.2f} to {max(powers_db):+.2f} | {min(duties):+.1f} to {max(duties):+.1f} |"
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", nargs="?", choices=KINDS, default="radios")
    parser.add_argument("--runs", type=int, default=1056)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--analyzer", action="append", choices=ANALYZERS)
    parser.add_argument("--meter", action="append", choices=METERS)
    parser.add_argument("--radio", help="one radio of the catalogue")
    parser.add_argument("--workers", type=int, help="runs in progress at once; by default, one for each core")
    options = parser.parse_args()
    pairs = [pair[::-1] for pair in product(options.meter or METERS, options.analyzer or ANALYZERS)]
    seeds = range(options.first, options.first + options.runs)
    jobs = [(options.kind, seed, *pairs[seed % len(pairs)], options.radio) for seed in seeds]
    trials = []
    with ProcessPoolExecutor(options.workers) as pool:
        for done in pool.map(trial, *zip(*jobs, strict=True)):
            trials.append(done)
            if not done.is_right:
                print(done, flush=True)
    for column in ("analyzer", "radio")[: 1 + bool(trials[0].radio)]:
        _print_table(trials, column)
    print(f"\nThe least duty is {min(each.over_mean for each in trials):.1%} of its long-run mean.")
    timed = [
        each for each in trials if (each.analyzer, each.meter) == ("keysight-x", "none") and not each.fault
    ]
    if timed:
        longest = max(
            (each for each in timed if each.longest_gap_s <= 1), key=lambda each: each.instrument_time_s
        )
        print(
            f"Instrument time on an X-series alone, over {len(timed)} runs: a median of "
            f"{statistics.median(each.instrument_time_s for each in timed):.1f} s, and at most "
            f"{longest.instrument_time_s:.1f} s for gaps up to 1 s (seed {longest.seed})."
        )
    return int(not all(each.is_right for each in trials))


if __name__ == "__main__":
    sys.exit(main())
