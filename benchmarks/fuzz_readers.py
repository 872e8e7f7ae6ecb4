"""Damage captures and loss files at random. Each must be read or refused, quickly and in little memory."""

import argparse
import faulthandler
import json
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from benchctl.api.analyze import analyze
from benchctl.api.exports import measure_exports
from benchctl.captures.axes import settings_line
from benchctl.captures.loss import path_loss_db
from benchctl.device import Channel, Device, Export, Mode
from benchctl.errors import BenchctlError
from benchctl.report.sketch import sketch
from tests.captures.layouts import LAYOUTS, Sweep
from tests.captures.signals import trap
from tests.captures.test_exports import held, spectrum, train
from tests.captures.test_iq import ENCODINGS, ON, metadata, samples

SLOW_S = 2.0  # of processor time
HUNG_S = 30.0  # by the clock: the fuzzer then shows where, and exits
TOKENS = b'nan inf -inf 1e308 -1e308 1e-320 0 -1 1e20 " , ; \t \n \0 \xff # ! [ ] s Hz W dBm'.split(b" ")


def seeds(more: list[Path]) -> list[tuple[str, bytes]]:
    rng = np.random.default_rng(0)
    levels = trap("dips", rng, 601)[1]
    texts = [("x.csv", layout(Sweep(levels, span_hz=span_hz))) for layout in LAYOUTS for span_hz in (0, 1e7)]
    texts += [
        ("x.csv", held(spectrum())),
        ("x.csv", held(train())),
        ("x.csv", "t,Start,1e9,Stop,2e9,fStep,1,Points,20,RBW,100\n" + "-80.5,-70\n" * 20),
        ("x.csv", "Frequency (GHz),Loss (dB)\n" + "".join(f"{n},{n}.5\n" for n in range(9))),
        ("x.s2p", "# GHz S MA R 50\n" + "".join(f"{n} 0 0 0.5 0 0.5 0 0 0\n" for n in range(9))),
        ("x.sigmf-meta", metadata(annotations=[{"core:sample_start": 0, "core:sample_count": 9}])),
    ]
    return [
        *((name, text.encode()) for name, text in texts),
        *((f"x_250k.{form}", samples(ON[:6000], rng, form=form).tobytes()) for form in ENCODINGS),
        *((path.name, path.read_bytes()[:300_000]) for path in more),
    ]


def damaged(data: bytes, dice: random.Random) -> bytes:
    for _ in range(dice.choice((1, 1, 2, 5))):
        at = dice.randrange(min(len(data), dice.choice((700, len(data)))) + 1)  # the header half the time
        before, after, lines = data[:at], data[at:], data.split(b"\n")
        line = data.count(b"\n", 0, at)
        match dice.randrange(9):
            case 0:
                data = before
            case 1:
                data = before + after[dice.choice((1, 10, 1000)) :]
            case 2:
                data = before + dice.randbytes(dice.choice((1, 8))) + after[1:]
            case 3:
                data = before + dice.choice(TOKENS) * dice.choice((1, 1, 1, 30_000)) + after
            case 4 | 5:
                data = before + re.sub(
                    rb"[-+]?\d[\d.e+]*", dice.choice(TOKENS), after, count=dice.choice((1, 1, 0))
                )
            case 6:
                data = b"\n".join(lines[:line] + lines[line + dice.choice((1, 1, 9)) :])
            case 7:
                data = b"\n".join(lines[:line] + [lines[line][:200]] * dice.choice((2, 3000)) + lines[line:])
            case _:
                data = b"\n".join([*lines[:line], re.split(b"[,;]", lines[line])[0], *lines[line + 1 :]])
    return data


def analyzed(path: Path) -> None:
    found = analyze(path)
    json.dumps(found.to_dict(), allow_nan=False)
    settings_line(found.capture)
    sketch(found.capture, 80, 10)


def as_loss(path: Path) -> None:
    if not 0 <= path_loss_db((str(path),), 2.44e9, Path) < 200:
        raise AssertionError("not a loss")


def measured(channel: Channel) -> None:
    measure_exports(Device("Radio", (Mode("GFSK", (channel,), 5.0, bandwidth_hz=1e6),)), Path)


def as_power(path: Path) -> None:
    measured(Channel(2.44e9, power=Export(str(path), loss=(0.0,))))


def as_duty(path: Path) -> None:
    measured(Channel(2.44e9, duty=Export(str(path))))


def main(cases: int, seed: int, more: list[Path]) -> int:
    warnings.simplefilter("error")
    dice, files, outcomes = random.Random(seed), seeds(more), Counter[str]()
    folder = Path(tempfile.mkdtemp(prefix="fuzz-readers-"))
    (folder / "x.sigmf-data").write_bytes(files[-len(more) - len(ENCODINGS)][1])
    for case in range(cases):
        name, data = dice.choice(files)
        path = folder / name
        path.write_bytes(damaged(data, dice))
        faulthandler.dump_traceback_later(HUNG_S, exit=True)
        for job in (analyzed, as_loss, as_power, as_duty):
            began_s = time.process_time()
            try:
                job(path)
                outcome = "read"
            except BenchctlError:
                outcome = "refused"
            except Exception:
                outcome = "crashed"
                traceback.print_exc(limit=-2)
            if time.process_time() - began_s > SLOW_S:
                outcome = "slow"
            outcomes[outcome] += 1
            if outcome in ("crashed", "slow"):
                print(f"{job.__name__} {outcome}: {path.rename(folder / f'{case}-{name}')}")
                break
    faulthandler.cancel_dump_traceback_later()
    print(dict(outcomes))
    if sys.platform == "linux":
        import resource

        print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")
    return int(bool(outcomes["crashed"] or outcomes["slow"]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("more", type=Path, nargs="*", help="more files to damage")
    sys.exit(main(**vars(parser.parse_args())))
