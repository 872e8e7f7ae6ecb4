"""`benchctl analyze` on an 800 MB recording, beside rtl_433. Both are whole processes, on a cached file."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.ratio import Ratio, best_time_s

TILE_SAMPLES = 500_000  # 2 s at 250 kS/s, and 1 MB
PULSES = 875  # in a tile: a remote held down, 0.5 ms on in every 2 ms

# A child counts its parent's memory in its own peak, so the command is started from a small process.
_PEAK_MB = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True, check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss "
    "/ (1e6 if sys.platform == 'darwin' else 976.6))"
)


def measure() -> list[Ratio]:
    if not shutil.which("rtl_433"):
        print("skipped: the IQ benchmark needs rtl_433 on the PATH", file=sys.stderr)
        return []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sensor_433.92M_250k.cu8")
        ours = [
            sys.executable,
            "-c",
            "from benchctl.cli.app import main; main()",
            "analyze",
            str(path),
            "--json",
        ]
        _record(path, megabytes=80)
        tenth_mb = float(_run([sys.executable, "-c", _PEAK_MB, *ours]))
        _record(path, megabytes=800)
        whole_mb = float(_run([sys.executable, "-c", _PEAK_MB, *ours]))
        if json.loads(_run(ours))["bursts"] != 800 * PULSES:
            raise AssertionError("the bursts found are not those that were made")
        ours_s = best_time_s(lambda: _run(ours), repeats=3)
        peer_s = best_time_s(lambda: _run(["rtl_433", "-R", "0", "-r", str(path)]), repeats=3)
    return [
        Ratio("analyze on 800 MB of cu8", ours_s, peer_s, "rtl_433 -R 0 -r", 1.0),
        Ratio("its memory", whole_mb, 200.0, "the limit", 1.0, "MB"),
        Ratio("its memory as the file grows", whole_mb, tenth_mb, "a tenth of the file", 1.5, "MB"),
    ]


def _record(path: Path, megabytes: int) -> None:
    sample = np.arange(TILE_SAMPLES)
    on = (sample % 500 < 125) & (sample >= 30_000) & (sample < 30_000 + 500 * PULSES)
    carrier = 90 * on * np.exp(0.3j * sample)
    noise = np.random.default_rng(1).normal(128, 3, (TILE_SAMPLES, 2))
    tile = (np.column_stack((carrier.real, carrier.imag)) + noise).astype(np.uint8).tobytes()
    with path.open("wb") as file:
        for _ in range(megabytes):
            file.write(tile)


def _run(command: list[str]) -> bytes:
    return subprocess.run(command, capture_output=True, check=True).stdout
