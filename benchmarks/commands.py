"""Whole commands, against the time that PyMeasure takes to import its Agilent drivers."""

from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.ratio import Ratio, best_time_s, run_python
from benchmarks.transmitters import Radio, write_device, write_scene

REMOTE = Path(__file__).parents[1] / "examples" / "devices" / "remote.toml"


def measure() -> list[Ratio]:
    peer_s = best_time_s(lambda: run_python("-c", "import pymeasure.instruments.agilent"))
    evaluate_s = best_time_s(lambda: run_python("-m", "benchctl", "evaluate", REMOTE))
    with TemporaryDirectory() as scratch:
        folder, numbers = Path(scratch), count()
        radio = Radio(channels_mhz=(2402.0, 2440.0, 2480.0))
        files = write_device(folder, radio), "--sim", write_scene(folder, radio)
        run_s = best_time_s(
            lambda: run_python("-m", "benchctl", "run", *files, "--out", folder / str(next(numbers)))
        )
    return [
        Ratio("`evaluate` on one device", evaluate_s, peer_s, "importing PyMeasure's drivers", at_most=0.5),
        Ratio("`run` on three channels, `time_scale = 0`", run_s, peer_s, "the same import", at_most=3),
    ]
