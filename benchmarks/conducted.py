"""The antenna-port tests of seeded random radios, against each radio's own truth.

python -m benchmarks.conducted [--first SEED] [--runs N] [--analyzer FAMILY|all] [--verbose]
"""

import argparse
import sys
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import benchctl
from benchctl_sims.bench import ANALYZERS
from benchmarks.conducted_radios import TOP, Case, random_radio
from benchmarks.conducted_truth import Row

# What a figure may be out by: a share of a width or a time, and decibels of a level.
SHARES = dict.fromkeys(
    ("bandwidth-6db", "bandwidth-20db", "bandwidth-99", "hop-separation", "dwell-time"), 0.05
)
DECIBELS = dict.fromkeys(("output-power", "eirp", "psd", "band-edge", "spurious"), 1.0)

NEAR_DB, NEAR_SHARE = 0.25, 0.02  # a radio that passes by less may be failed, or left incomplete


@dataclass
class Outcome:
    errors: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    wrong: list[str] = field(default_factory=list)  # a figure out of its limit, a false pass or a false fail
    false_passes: int = 0
    incomplete: list[str] = field(default_factory=list)  # where the truth fails, or passes clearly
    bounds: int = 0


def error_of(found: benchctl.ConductedTest, truth: Row) -> float:
    """How far the figure lies outside what a right measurement could give. A bound may be cautious."""
    error = found.value - min(max(found.value, truth.figure.low), truth.figure.high)
    if found.is_bound:
        error = max(error, 0.0) if found.sense == "min" else min(error, 0.0)
    return error / truth.figure.value if found.test in SHARES else error


def compare(result: benchctl.Result, case: Case) -> Outcome:
    outcome = Outcome()
    kinds = {each.frequency_mhz: each.measured_as == "burst-average" for each in result.channels}
    for found in result.conducted:
        place = found.rules, found.test, found.frequency_mhz, found.hopping
        rows = case.rows(average=kinds[found.frequency_mhz])
        truth = next(row for row in rows if (row.rules, row.test, row.frequency_mhz, row.hopping) == place)
        said = f"{place}: {found.value} is {found.status}; the truth is {truth.figure}, {truth.status}"
        is_clear = truth.margins[0] > (NEAR_DB if found.test in DECIBELS else NEAR_SHARE * truth.figure.value)
        if found.status == "incomplete" and (is_clear or truth.status == "fail"):
            outcome.incomplete.append(f"{said}. {found.reason}")
        if (found.status, truth.status) == ("pass", "fail") or (found.status == "fail" and is_clear):
            outcome.false_passes += found.status == "pass"
            outcome.wrong.append(f"FALSE {found.status.upper()} {said}")
        if found.status == "incomplete" or found.rules != "rss-247":  # which has every figure
            continue
        outcome.bounds += found.is_bound
        outcome.errors[found.test].append(error := error_of(found, truth))
        if abs(error) > (SHARES | DECIBELS).get(found.test, 0):
            outcome.wrong.append(f"out by {error:+.3g}: {said}")
    return outcome


def measured(case: Case, folder: Path, analyzer: str = "keysight-x") -> benchctl.Result:
    instruments = f'analyzer = "{analyzer}"\nmeter = "none"\n' + (TOP if analyzer == "keysight-x" else "")
    (folder / "device.toml").write_text(case.device_text, encoding="utf-8")
    (folder / "scene.toml").write_text(instruments + case.scene_text, encoding="utf-8")
    return benchctl.run(folder / "device.toml", sim=folder / "scene.toml", out=folder / "run")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--analyzer", default="keysight-x", choices=[*ANALYZERS, "all"])
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    errors, counts = defaultdict(list), Counter()
    for seed in range(options.first, options.first + options.runs):
        case, began_s = random_radio(seed), time.process_time()
        analyzer = ANALYZERS[seed % len(ANALYZERS)] if options.analyzer == "all" else options.analyzer
        title = f"{seed} {case.kind} on {analyzer}, aimed at {case.aimed_at}"
        with TemporaryDirectory() as scratch:
            try:
                outcome = compare(measured(case, Path(scratch), analyzer), case)
            except benchctl.BenchFault as fault:
                counts["refused"] += 1
                print(f"{title}: refused, {fault.code}: {str(fault).splitlines()[0]}", flush=True)
                continue
        counts.update(
            {
                "measured": 1,
                "over a limit": case.is_over("fcc-15.247") or case.is_over("rss-247"),
                "with a wrong figure or status": bool(outcome.wrong),
                "false passes": outcome.false_passes,
                "with an incomplete test": bool(outcome.incomplete),
                "figures that are bounds": outcome.bounds,
            }
        )
        for test, its_errors in outcome.errors.items():
            errors[test] += its_errors
        if options.verbose or outcome.wrong or outcome.incomplete:
            print(f"{title} ({time.process_time() - began_s:.1f} s)", flush=True)
            print("".join(f"  {line}\n" for line in outcome.wrong + outcome.incomplete[:3]), end="")
    print(", ".join(f"{name}: {count}" for name, count in counts.items()))
    for test, its_errors in errors.items():
        scale, unit = (100, "%") if test in SHARES else (1, "dB" if test in DECIBELS else "")
        least, most = scale * min(its_errors), scale * max(its_errors)
        print(f"{test}: {len(its_errors)} figures, out by {least:+.2f} to {most:+.2f} {unit}")
    return int(bool(counts["with a wrong figure or status"]))


if __name__ == "__main__":
    sys.exit(main())
