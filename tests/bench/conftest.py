from contextlib import ExitStack

import pytest

from benchctl.api.run import run_attended
from benchctl.bench.events import Operator
from benchctl.bench.simulated import bench_text
from benchctl_sims import SimulatedBench
from benchmarks.transmitters import LOSS_DB, scene_of, write_device, write_scene


class Lab:
    """A scratch folder, and the simulated benches served for it."""

    def __init__(self, folder, stack):
        self.folder = folder
        self.out = folder / "run"
        self.bench_file = folder / "bench.toml"
        self._stack = stack

    def simulate(self, radio, *, device="", mode="", sequence="dts", **scene):
        device_file = write_device(self.folder, radio, device=device, mode=mode)
        scene_file = write_scene(self.folder, radio, **scene)
        return run_attended(Operator(), device_file, sim=scene_file, out=self.out, sequence=sequence)

    def serve(self, radio, *, timeout="", dut=None, meter_lines="", more="", scene_dut=None, **scene):
        """`dut` replaces the simulated transmitter's table, and `scene_dut` is the scene's `dut`."""
        served = self._stack.enter_context(SimulatedBench(scene_of(radio, dut=scene_dut, **scene)))
        text = bench_text(served, LOSS_DB, 0.0).replace("[meter]\n", f"[meter]\n{meter_lines}\n")
        if timeout:
            text = text.replace("\nloss =", f'\ntimeout = "{timeout}"\nloss =')
        if dut is not None:
            text = f"{text.partition('[dut]')[0]}[dut]\n{dut}\n"
        self.bench_file.write_text(text + more, encoding="utf-8")
        return served

    def run(self, radio, operator=None, *, device="", mode="", **options):
        device_file = write_device(self.folder, radio, device=device, mode=mode)
        return run_attended(
            operator or Operator(), device_file, bench=self.bench_file, out=self.out, **options
        )

    @property
    def log(self):
        return (self.out / "scpi.log").read_text(encoding="utf-8")

    @property
    def captures(self):
        return sorted(self.out.glob("captures/*/*.npz"))


@pytest.fixture
def lab(tmp_path):
    with ExitStack() as stack:
        yield Lab(tmp_path, stack)
