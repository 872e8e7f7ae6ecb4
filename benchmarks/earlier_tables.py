"""Tables under this checkout and under an earlier commit: the same results, and the CPU time of long ones.

python -m benchmarks.earlier_tables COMMIT
"""

import csv
import io
import json
import os
import random
import subprocess
import sys
import tarfile
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.tables import write_table

ROOT = Path(__file__).parents[1]
TABLES, LONG_ROWS, REPEATS = 1500, 10_000, 5

# Runs under either commit, so it uses only the public names.
_READ = """
import json, sys, time, benchctl
evaluate = benchctl.evaluate
for path in sys.stdin.read().splitlines():
    began_s = time.process_time()
    try:
        result = evaluate(path)
    except benchctl.InputError as error:
        print(json.dumps([0, str(error)]))
        continue
    cpu_s = time.process_time() - began_s
    figures = [(c.frequency_mhz, c.power_dbm, c.gain_dbi, c.duty, c.separation_mm) for c in result.channels]
    rounded = [[None if each is None else round(each, 6) for each in row] for row in figures]
    print(json.dumps([cpu_s, [dict(result.verdicts), rounded]]))
"""
# The modes of one radio, and its channels in MHz.
_RADIOS = (
    (("GFSK", "π/4-DQPSK", "8DPSK", "BLE 1M"), (2402, 2440, 2480)),
    (("802.11b", "802.11g", "802.11n HT20", "OFDM"), (2412, 2462, 5180, 5825)),
    (("LoRa SF7", "LoRa SF12", "FSK"), (433.92, 903, 927.5)),
    (("Mode 1", "Mode 2"), (315, 915, 2440)),
)


def write_plain_table(path: Path, rng: random.Random) -> Path:
    """A row for each channel, under headings that every release has known."""
    (modes, channels_mhz), top_dbm = rng.choice(_RADIOS), rng.choice((-5, 5, 20))

    def between(low: float, high: float) -> Callable[[], object]:
        return lambda: round(rng.uniform(low, high), 2)

    def among(*values: object) -> Callable[[], object]:
        return lambda: rng.choice(values)

    dbm = between(top_dbm - 10, top_dbm)
    needed = (
        {"Frequency (MHz)": among(*channels_mhz), "Freq. [GHz]": among(*(f / 1e3 for f in channels_mhz))},
        {
            **dict.fromkeys(("Output Power (dBm)", "EIRP (dBm)", "ERP (dBm)", "Rated Power (dBm)"), dbm),
            "Tune-up Power (dBm)": lambda: f"{dbm()} ± 1",
            "Power (mW)": between(0.1, 10 ** (top_dbm / 10)),
            "Field strength (dBµV/m @ 3 m)": between(85, 100),
        },
        {"Distance (mm)": among(5, 10, 25), "Min. test separation distance (cm)": among(20, 30)},
    )
    optional = (
        dict.fromkeys(("Test Mode", "Modulation"), among(*modes)),
        {"Antenna Gain (dBi)": between(-3, 5), "Gain (numeric)": between(0.5, 3)},
        {"Duty Cycle (%)": between(2, 100), "Duty factor (dB)": between(-10, 0)},
        {"radio": among("a", "b"), "body": among("body", "limb"), "ports": among(1, 2)},
        {"Channel": among(1, 6), "Data rate (Mbps)": among(1, 54), "Remark": among("", "worst case")},
    )
    kinds = [*needed, *(kind for kind in optional if rng.random() < 0.7)]
    columns = dict(rng.choice(list(kind.items())) for kind in rng.sample(kinds, len(kinds)))
    rows = [[cell() for cell in columns.values()] for _ in range(rng.randint(1, 6))]
    title = [["RF exposure evaluation"]] * (rng.random() < 0.2)
    with path.open("w", newline="", encoding=rng.choice(("utf-8", "utf-8-sig", "utf-16"))) as file:
        csv.writer(file, delimiter=rng.choice(",;\t")).writerows([*title, list(columns), *rows])
    return path


def write_rate_table(path: Path, rng: random.Random) -> Path:
    """Two radios that pass, with each channel at many data rates."""
    lines = [
        f"{rng.choice(('802.11g', 'BLE'))} rate {n % 8},{n % 11 + 1},{2412 + 5 * (n % 11)},"
        f"{rng.uniform(0, 18):.2f},2.5,20,ok"
        for n in range(LONG_ROWS)
    ]
    headings = "Test Mode,Channel,Frequency (MHz),Tune-up Power (dBm),Antenna Gain (dBi),Distance (cm),Remark"
    path.write_text("\n".join([headings, *lines]), encoding="utf-8")
    return path


def read(checkout: Path, paths: list[Path]) -> list[tuple[float, object]]:
    """Each table's CPU time, and its result or its refusal."""
    homes = os.pathsep.join(str(checkout / name) for name in ("", "drivers", "sims", "sequences"))
    done = subprocess.run(
        [sys.executable, "-c", _READ],
        input="\n".join(map(str, paths)),
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": homes},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return [tuple(json.loads(line)) for line in done.stdout.splitlines()]


def main(commit: str) -> int:
    rng = random.Random(1)
    with TemporaryDirectory() as scratch:
        folder, earlier = Path(scratch), Path(scratch, "earlier")
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(earlier, filter="data")
        paths = [write_plain_table(folder / f"{n}.csv", rng) for n in range(TABLES)]
        found = zip(paths, read(earlier, paths), read(ROOT, paths), strict=True)
        accepted = [(path, old, new) for path, (_, old), (_, new) in found if not isinstance(old, str)]
        differing = [each for each in accepted if each[1] != each[2]]
        for path, old, new in differing:
            print(f"{path.name}: was {old}, now {new}")
        print(f"{len(accepted) - len(differing)} of the {len(accepted)} tables that it read are the same")
        long = write_table(folder / "unlike.csv", LONG_ROWS), write_rate_table(folder / "rates.csv", rng)
        for path in long:
            turns = [[read(checkout, [path])[0][0] for checkout in (earlier, ROOT)] for _ in range(REPEATS)]
            old_s, new_s = map(min, zip(*turns, strict=True))
            print(f"{path.name}, {LONG_ROWS} rows: was {old_s:.2f} s of CPU time, now {new_s:.2f} s")
    return int(bool(differing))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
