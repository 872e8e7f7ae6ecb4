"""Seeded runs with random faults and kills, each in a process of its own, against the scene's truth.

python -m benchmarks.campaign [--runs N] [--first SEED]
"""

import argparse
import json
import multiprocessing
import os
import random
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import benchctl
from benchctl.bench.simulated import bench_text
from benchctl.cli import app
from benchctl.inputs.scene import ANALYZERS, METERS, TRANSPORTS
from benchctl_sims import SimulatedBench
from benchmarks.accuracy import POWER_TOLERANCE_DB, is_within_limits
from benchmarks.transmitters import LOSS_DB, Radio, random_radio, scene_of, write_device

PASSING = ("late-reply", "dropped-connection", "short-block", "scpi-error", "overload")
LASTING = ("hang", "loose-cable", "dut-dies", "still-hopping")
_AT_ONCE = 4  # much of the time goes in timeouts
_PROCESSES = multiprocessing.get_context("forkserver")


def _command(arguments: list[str], log: Path) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with log.open("w", encoding="utf-8") as file, redirect_stdout(file), redirect_stderr(file):
        sys.exit(app.main(arguments))


def _run(folder: Path, *flags: str, kill: tuple[int, int] | None = None) -> int | None:
    """`kill` is a signal, and the count of captures after which to send it."""
    arguments = [
        "run",
        folder / "device.toml",
        "--bench",
        folder / "bench.toml",
        "--out",
        folder / "run",
        *flags,
    ]
    process = _PROCESSES.Process(target=_command, args=(list(map(str, arguments)), folder / "said.txt"))
    process.start()
    while kill and process.is_alive():
        if len(_captures(folder)) >= kill[1]:
            os.kill(process.pid, kill[0])
            break
        time.sleep(0.005)
    process.join()
    return process.exitcode


def _captures(folder: Path) -> list[Path]:
    return list(folder.glob("run/captures/*/*.npz"))


def _wrongs(folder: Path, radio: Radio, analyzer: str) -> list[str]:
    result = json.loads((folder / "run" / "result.json").read_text(encoding="utf-8"))
    wrongs = [
        "wrong number"
        for channel in result["channels"]
        if not is_within_limits(
            analyzer,
            channel["measured_dbm"] - radio.true_dbm(channel["measured_as"]),
            channel["duty"] / radio.duty - 1,
        )
    ]
    (folder / "truth").mkdir()
    kindest = f'power = "{radio.power_dbm - POWER_TOLERANCE_DB:.2f} dBm"\nduty = "{99 * radio.duty:.6f} %"'
    if (
        result["verdicts"]["fcc"] == "pass"
        and not benchctl.evaluate(write_device(folder / "truth", radio, mode=kindest)).passed
    ):
        wrongs.append("false pass")
    if benchctl.check(folder / "run").differences:
        wrongs.append("replay differs")
    return wrongs


def episode(seed: int) -> list[str]:
    """What happened. Whatever went wrong starts with an exclamation mark."""
    rng = random.Random(seed)
    radio, analyzer, meter = random_radio(rng, channels=2), rng.choice(ANALYZERS), rng.choice(METERS)
    faults = rng.sample(PASSING, rng.choice((0, 1, 1, 2, 3)))
    if lasting := rng.choice(LASTING) if rng.random() < 0.25 else None:
        faults.append(lasting)
    if lasting == "loose-cable":  # only a meter that has the signal in its range can show it
        radio, meter = replace(radio, power_dbm=rng.uniform(14, 30)), "keysight-n191x"
    kill = (rng.choice((signal.SIGKILL, signal.SIGTERM, signal.SIGINT)), rng.randint(1, 14))
    scene = scene_of(
        radio, analyzer=analyzer, meter=meter, seed=seed, faults=faults, transport=rng.choice(TRANSPORTS)
    )

    events, wrongs = ["run", *faults], []
    with TemporaryDirectory() as scratch, SimulatedBench(scene) as served:
        folder = Path(scratch)
        write_device(folder, radio)
        text = bench_text(served, LOSS_DB, 0.0).replace("\nloss =", '\ntimeout = "2 s"\nloss =')
        (folder / "bench.toml").write_text(text, encoding="utf-8")
        if rng.random() < 0.5:
            events.append(kill[0].name)
            if _run(folder, kill=kill) != -signal.SIGKILL and served.transmitting:
                wrongs.append("transmitter left on")
        kept = {path: path.read_bytes() for path in _captures(folder)}
        code = _run(folder, "--resume")
        said = (folder / "said.txt").read_text(encoding="utf-8")
        if served.transmitting:
            wrongs.append("transmitter left on")
        if any(not path.exists() or path.read_bytes() != content for path, content in kept.items()):
            wrongs.append("lost capture")
        if (folder / "run" / "result.json").exists():
            events.append("verdict")
            wrongs += _wrongs(folder, radio, analyzer) + ["verdict despite a lasting fault"] * bool(lasting)
        elif code != 3:
            wrongs.append(f"exit code {code}")
        else:
            events.append("lasting fault, named" if lasting else "signal refused, with its cause")
    if wrongs or "signal refused, with its cause" in events:
        print(
            f"seed {seed}, {analyzer}, {meter}, {scene.transport}: {events} {wrongs}\n{said[:600]}",
            flush=True,
        )
    return events + [f"! {wrong}" for wrong in dict.fromkeys(wrongs)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--first", type=int, default=0)
    options = parser.parse_args()
    _PROCESSES.set_forkserver_preload(
        [
            "benchmarks.accuracy",
            "benchctl.cli.progress_view",
            "benchctl.api.run",
            "benchctl.cli.run",
            "pyvisa_py",
        ]
    )
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        seeds = range(options.first, options.first + options.runs)
        counts = Counter(event for events in pool.map(episode, seeds) for event in events)
    for event, number in sorted(counts.items()):
        print(f"{number:5} {event}")
    return int(any(event.startswith("!") for event in counts))


if __name__ == "__main__":
    sys.exit(main())
