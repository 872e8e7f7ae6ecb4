"""Damage device, bench, scene and table files at random: each must be read, or refused cleanly and quickly.

python -m benchmarks.fuzz_inputs [COUNT] [SEED]
"""

import csv
import io
import random
import sys
import tempfile
import time
import traceback
import zipfile
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

import openpyxl

from benchctl.errors import InputError
from benchctl.inputs.bench import load_bench
from benchctl.inputs.device import load_device
from benchctl.inputs.scene import load_scene
from benchctl.inputs.table import load_claims, load_table

SLOW_S = 2

TABLE = """Report 7
Mode,Frequency,Power,,Tolerance,Gain,EIRP,Duty,Distance,rules,filed_value,filed_verdict
,MHz,dBm,mW,dB,dBi,dBm,%,mm,,,
a,2402-2480,3.0,2.0,±1,1.995(3dBi),7,1 ms / 4 ms,<5,fcc-mpe,7.82 x 10-7,pass
b,915,8±1,,,,9,100,20 cm,fcc-mpe,"0,03 mW/cm2",
c,433.92,96.7 dBuV/m @ 3 m,,1,,,-6 dB,0,fcc-mpe,,fail
"""
PIECES = (
    *"\"'[]{}(),;.=-+±/\\@~<%#\n\t\0 09²½",
    *("nan", "inf", "1e999", "e-999", "true", "[]", "{}", '""', "[[mode]]", "2027-03-01", "1,234", "9" * 40),
    *(" dBm", " mW", " dB", " EIRP", " to ", "(" * 50, "\n" * 200, " " * 5000),
)


def damaged(text: str, rng: random.Random) -> str:
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        if rng.random() < 0.3:  # a whole value, which gets past the syntax
            key, found, rest = text[at:].partition(" = ")
            text = text[:at] + key + found + rng.choice(PIECES) + "\n" + rest.partition("\n")[2]
        else:
            text = text[:at] + rng.choice(("", rng.choice(PIECES))) + text[at + rng.choice((0, 0, 1, 4)) :]
    return text


def damaged_workbook(rng: random.Random) -> bytes:
    book, sound, result = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in csv.reader(io.StringIO(TABLE)):
        book.worksheets[0].append([int(cell) if cell.isdigit() else cell for cell in row])
    book.worksheets[0].merge_cells("A4:A5")
    book.save(sound)
    with zipfile.ZipFile(sound) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, damaged(text, rng) if rng.random() < 0.15 else text)
    return result.getvalue()


def starter(kind: str) -> str:
    """A starter file with its optional keys filled in."""
    text = (files("benchctl.inputs") / "starters" / f"{kind}.toml").read_text(encoding="utf-8")
    lines = [line.removeprefix("# ") for line in text.splitlines() if "simultaneous" not in line]
    kept = [line.partition(" #")[0] for line in lines if line.startswith("[") or " = " in line[:28]]
    return "\n".join(kept).replace('resource = ""', 'resource = "GPIB0::1"').replace('""', '"1 dB"')


def main(count: int = 20_000, seed: int = 1) -> int:
    rng = random.Random(seed)
    samples: dict[Callable[[Path], object], str] = {
        load_device: starter("device"),
        load_bench: starter("bench"),
        load_scene: starter("scene"),
        load_table: TABLE,
        load_claims: TABLE,
    }
    outcomes = dict.fromkeys(("read", "refused", "crashed", "slow"), 0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input"
        for _ in range(count):
            load, text = rng.choice(list(samples.items()))
            as_workbook = text is TABLE and rng.random() < 0.05
            path.write_bytes(damaged_workbook(rng) if as_workbook else damaged(text, rng).encode())
            began_s = time.process_time()
            try:
                load(path)
                outcomes["read"] += 1
            except InputError:
                outcomes["refused"] += 1
            except Exception:
                outcomes["crashed"] += 1
                print(traceback.format_exc(limit=-2), path.read_bytes()[:1000])
            outcomes["slow"] += time.process_time() - began_s > SLOW_S
    print(outcomes)
    return int(outcomes["crashed"] + outcomes["slow"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
