"""A scene, served on loopback, and the bench file that reaches it. Nothing else passes to the measurement."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.iq import Recording
from benchctl.captures.read import files_of, open_capture
from benchctl.errors import InputError
from benchctl.inputs.scene import SceneFile, load_scene
from benchctl_sims import DtmDevice, Scene, Signal, SimulatedBench

HEADING = "# A simulated bench. Its ports are open only while it is served."
_MOST_SAMPLES = 4_000_000  # of a recording, all of which is filtered again for each RBW


def recording_files(path: Path) -> dict[str, Path]:
    """The files that a scene plays, by the names that it gives them."""
    recordings = [signal.recording for signal in load_scene(path).signals if signal.recording]
    return {written: _beside(path, written) for recording in recordings for written in files_of(recording)}


def _beside(path: Path, written: str) -> Path:
    return path.parent / written.replace("\\", "/")


def _read(
    path: Path, written: str, rate_hz: float | None, iq_format: str | None
) -> tuple[NDArray[np.complex64], float]:
    """A recording's samples, and their rate."""
    try:
        recording = open_capture(written, partial(_beside, path), sample_rate_hz=rate_hz, iq_format=iq_format)
    except InputError as error:
        mends = {"no-sample-rate": 'rate = "250 kHz"', "unknown-format": 'format = "cu8"'}
        mend = f" In a scene, add a line like {mends[error.code]}." if error.code in mends else ""
        raise InputError(f"{error}{mend}", code=error.code) from None
    if not isinstance(recording, Recording):
        raise InputError(f"{written} is an analyzer's export; only IQ samples can be played")
    if recording.samples > _MOST_SAMPLES:
        raise InputError(
            f"{written} holds {recording.samples:,} samples, and at most {_MOST_SAMPLES:,} can be played; "
            "cut it to a few transmissions"
        )
    return recording.read_samples(0, recording.samples), recording.rate_hz


def _signals(path: Path, scene: SceneFile) -> Iterator[Signal]:
    read = cache(partial(_read, path))  # channels may share a recording
    for number, entry in enumerate(scene.signals, start=1):
        fields = {name: value for name, value in vars(entry).items() if name != "iq_format"}
        try:
            if entry.recording:
                samples, rate_hz = read(entry.recording, entry.sample_rate_hz, entry.iq_format)
                fields |= {"recording": samples, "sample_rate_hz": rate_hz}
            yield Signal(**fields)
        except InputError as error:
            raise InputError(f"{path}: signal {number}, recording: {error}", code=error.code) from None
        except ValueError as error:
            raise InputError(f"{path}: signal {number}: {error}") from None


@contextmanager
def serve(path: Path) -> Iterator[str]:
    """Gives the text of the bench file."""
    scene = load_scene(path)
    signals = tuple(_signals(path, scene))
    try:
        dut = DtmDevice(**{name: value for name, value in scene.dut if value}) if scene.dut else None
        bench = SimulatedBench(replace(Scene(**vars(scene)), signals=signals, dut=dut))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    with bench:
        by_mode = any(signal.mode for signal in signals)
        control = dut.control if dut else "scpi"
        yield bench_text(bench, scene.loss_db, scene.time_scale, by_mode=by_mode, control=control)


def bench_text(
    served: SimulatedBench, loss_db: float, time_scale: float, *, by_mode: bool = False, control: str = "scpi"
) -> str:
    resources = {"analyzer": served.analyzer_resource, "meter": served.meter_resource}
    start = ['MODE "{mode}"'] * by_mode + ["PORT {port}", "FREQ {frequency_hz}", "OUTP ON", "*OPC?"]
    by_scpi = (
        f'resource = "{served.transmitter_resource}"\n'
        f'start = {json.dumps(start)}\nstop = ["OUTP OFF", "*OPC?"]\nswitches_ports = true'
    )
    tables = [
        f"[simulation]\ntime_scale = {float(time_scale)}",
        *(
            f'[{role}]\nresource = "{resource}"\nloss = "{loss_db:.10g} dB"'
            for role, resource in resources.items()
            if resource
        ),
        f'[dut]\ncontrol = "{control}"\n' + (by_scpi if control == "scpi" else f'port = "{served.dut_port}"'),
    ]
    return "\n\n".join([HEADING, *tables]) + "\n"
