"""Print every ratio, with both sides measured in this run.

python -m benchmarks [NAME...]
"""

import sys
from importlib import import_module

NAMES = ("commands", "bench_time", "conducted_time", "trace_read", "bursts", "iq", "replays", "tables")


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"No benchmark is named {', '.join(unknown)}; there are {', '.join(NAMES)}.")
    print("| work | benchctl | against | ratio | target | |\n|---|---|---|---|---|---|")
    missed = False
    for name in names or NAMES:
        for ratio in import_module(f"benchmarks.{name}").measure():
            share = ratio.ours / ratio.peer
            missed |= share > ratio.at_most
            print(
                f"| {ratio.work} | {ratio.ours:.3g} {ratio.unit} | {ratio.peer:.3g} {ratio.unit}: "
                f"{ratio.peer_name} | {share:.3g} | {ratio.at_most:.3g} | "
                f"{'met' if share <= ratio.at_most else 'MISSED'} |",
                flush=True,
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
