"""Play recordings of real radios through `run --sim`, against the duty that `analyze` finds in each file.

python -m benchmarks.recordings FILE... [--analyzer FAMILY]
"""

import argparse
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import benchctl
from benchctl.errors import BenchFault
from benchctl.inputs.scene import ANALYZERS
from benchctl.result import Result
from benchmarks.accuracy import FEW_POINTS
from benchmarks.transmitters import Radio, write_device

_TOLERANCE = 0.1


def play(recording: Path, analyzer: str, folder: Path) -> Result:
    """Raises a BenchFault where the run gives no verdict."""
    scene = folder / "scene.toml"
    scene.write_text(
        f'analyzer = "{analyzer}"\nmeter = "none"\ntime_scale = 0\n'
        '[[signal]]\nfrequency = "433.92 MHz"\npower = "10 dBm"\n'
        f"recording = {json.dumps(str(recording.resolve()))}\n",
        encoding="utf-8",
    )
    device = write_device(folder, Radio(channels_mhz=(433.92,)))
    return benchctl.run(device, sim=scene, out=folder / "run")


def _is_right(recording: Path, analyzers: list[str]) -> bool:
    """Print its row. An analyzer with few points may give a marked upper bound instead."""
    analyzed, errors, bounds, wrong = benchctl.analyze(recording).duty.duty, [], 0, []
    for analyzer in analyzers:
        try:
            with TemporaryDirectory() as scratch:
                result = play(recording, analyzer, Path(scratch))
        except BenchFault as fault:
            wrong.append(f"{analyzer} ({fault.code})")
            continue
        error = result.channels[0].duty / analyzed - 1
        is_marked = any(notice.code == "duty-upper-bound" for notice in result.warnings)
        if error > _TOLERANCE and is_marked and analyzer in FEW_POINTS:
            bounds += 1
            continue
        errors.append(100 * error)
        if abs(error) > _TOLERANCE:
            wrong.append(f"{analyzer} ({error:+.0%})")
    span = f"{min(errors):+.1f} to {max(errors):+.1f}" if errors else ""
    print(f"| {recording.name} | {100 * analyzed:.1f} | {span} | {bounds} | {', '.join(wrong)} |", flush=True)
    return not wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--analyzer", action="append", choices=ANALYZERS, help="by default, each in turn")
    options = parser.parse_args()
    print("| recording | duty by `analyze`, % | error, % | marked bounds | refused, or outside 10 % |")
    print("|---|---|---|---|---|")
    outcomes = [_is_right(each, options.analyzer or list(ANALYZERS)) for each in options.recordings]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
