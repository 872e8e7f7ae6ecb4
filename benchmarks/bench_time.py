"""Three channels with real sweep times: the analyzer's own time, and what the host adds to it."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchctl import run
from benchctl.bench.simulated import bench_text
from benchctl_sims import SimulatedBench
from benchmarks.ratio import Ratio
from benchmarks.transmitters import LOSS_DB, Radio, scene_of, write_device

RADIO = Radio(bursts_s=(0.376e-3, 7.124e-3), channels_mhz=(2402.0, 2440.0, 2480.0))


def _times_s(time_scale: float) -> tuple[float, float]:
    scene = scene_of(RADIO, meter="none", time_scale=time_scale)
    with TemporaryDirectory() as scratch, SimulatedBench(scene) as served:
        folder = Path(scratch)
        (folder / "bench.toml").write_text(bench_text(served, LOSS_DB, time_scale), encoding="utf-8")
        began_s = time.perf_counter()
        run(write_device(folder, RADIO), bench=folder / "bench.toml", out=folder / "run")
        return time.perf_counter() - began_s, served.instrument_time_s


def measure() -> list[Ratio]:
    _times_s(0.0)  # start-up aside
    wall_s, instrument_s = _times_s(1.0)
    return [
        Ratio("Instrument time, a packet every 7.5 ms", instrument_s, 9.0, "the budget", at_most=1),
        Ratio(
            "What the host adds to it", wall_s - instrument_s, instrument_s, "instrument time", at_most=0.1
        ),
    ]
