"""A scene, served on loopback, and the bench file that reaches it. Nothing else passes to the measurement."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from benchctl.errors import InputError
from benchctl.inputs.scene import load_scene
from benchctl_sims import Scene, Signal, SimulatedBench

HEADING = "# A simulated bench. Its ports are open only while it is served."


@contextmanager
def serve(path: Path) -> Iterator[str]:
    """Gives the text of the bench file."""
    scene = load_scene(path)
    try:
        signals = tuple(Signal(**vars(signal)) for signal in scene.signals)
        bench = SimulatedBench(replace(Scene(**vars(scene)), signals=signals))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    with bench:
        yield bench_text(
            bench, scene.loss_db, scene.time_scale, by_mode=any(signal.mode for signal in signals)
        )


def bench_text(served: SimulatedBench, loss_db: float, time_scale: float, *, by_mode: bool = False) -> str:
    resources = {"analyzer": served.analyzer_resource, "meter": served.meter_resource}
    start = ['MODE "{mode}"'] * by_mode + ["PORT {port}", "FREQ {frequency_hz}", "OUTP ON", "*OPC?"]
    tables = [
        f"[simulation]\ntime_scale = {float(time_scale)}",
        *(
            f'[{role}]\nresource = "{resource}"\nloss = "{loss_db:.10g} dB"'
            for role, resource in resources.items()
            if resource
        ),
        f'[dut]\ncontrol = "scpi"\nresource = "{served.transmitter_resource}"\n'
        f'start = {json.dumps(start)}\nstop = ["OUTP OFF", "*OPC?"]\nswitches_ports = true',
    ]
    return "\n\n".join([HEADING, *tables]) + "\n"
