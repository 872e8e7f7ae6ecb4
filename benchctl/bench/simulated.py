"""A scene, served on loopback, and the bench file that reaches it. Nothing else passes to the measurement."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.iq import Recording
from benchctl.captures.read import files_of, open_capture
from benchctl.disk import write_whole
from benchctl.errors import InputError
from benchctl.inputs.impurities import Impurities
from benchctl.inputs.scene import SceneFile, load_scene
from benchctl.inputs.text import read_text
from benchctl_sims import DtmDevice, Hopping, Scene, Signal, SimulatedBench, Spur

HEADING = "# A simulated bench. Its ports are open only while it is served."
_LOSS_HEADING = "# The path of a simulated bench."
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
            fields["spurs"] = _spurs(entry)
            yield Signal(**fields)
        except InputError as error:
            raise InputError(f"{path}: signal {number}, recording: {error}", code=error.code) from None
        except ValueError as error:
            raise InputError(f"{path}: signal {number}: {error}") from None


def _spurs(entry: Impurities) -> tuple[Spur, ...]:
    return tuple(Spur(**vars(spur)) for spur in entry.spurs)


def _hopping(path: Path, scene: SceneFile) -> Iterator[Hopping]:
    for number, entry in enumerate(scene.hopping, start=1):
        fields = entry.model_dump(exclude={"first_hz", "spacing_hz", "count", "listed_hz"})
        try:
            yield Hopping(entry.channels_hz, **fields)
        except ValueError as error:
            raise InputError(f"{path}: hopping {number}: {error}") from None


def read_scene(path: Path) -> Scene:
    """The scene file, as the simulators take it."""
    scene = load_scene(path)
    fields = dict(vars(scene))
    fields.update(signals=tuple(_signals(path, scene)), hopping=tuple(_hopping(path, scene)))
    try:
        if scene.dut:
            given = {name: value for name, value in scene.dut if value}
            given["spurs"] = _spurs(scene.dut)
            fields["dut"] = DtmDevice(**given)
        return Scene(**fields)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


@contextmanager
def serve(path: Path, bench_path: Path | None = None) -> Iterator[str]:
    """Gives the text of the bench file. A table of losses goes beside `bench_path`, where that will be."""
    scene = read_scene(path)
    try:
        bench = SimulatedBench(scene)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    with bench, _declared_loss(scene, bench_path) as loss:
        by_mode = any(each.mode for each in scene.signals) or any(each.mode for each in scene.hopping)
        control = scene.dut.control if scene.dut else "scpi"
        yield bench_text(bench, loss, scene.time_scale, by_mode=by_mode, control=control)


@contextmanager
def served_bench_file(path: Path) -> Iterator[Path]:
    """Gives the bench file, which lasts for as long as the scene is served."""
    with tempfile.TemporaryDirectory() as scratch:
        bench_path = Path(scratch, "bench.toml")
        with serve(path, bench_path) as text:
            bench_path.write_text(text, encoding="utf-8")
            yield bench_path


@contextmanager
def _declared_loss(scene: Scene, bench_path: Path | None) -> Iterator[float | str]:
    """The scene's figure, or the name of a file that holds its table."""
    if not isinstance(scene.loss_db, Sequence):
        yield scene.loss_db
        return
    rows = "".join(f"{hz / 1e6:.10g},{loss_db:.10g}\n" for hz, loss_db in scene.loss_db)
    with tempfile.TemporaryDirectory() as scratch:
        beside = bench_path or Path(scratch, "bench.toml")
        table = beside.with_name(f"{beside.stem}-loss.csv")
        if table.exists() and not read_text(table).startswith(_LOSS_HEADING):
            raise InputError(f"{table} is not that of a simulated bench, and would be lost; move it")
        try:
            write_whole(table, f"{_LOSS_HEADING}\nFrequency (MHz),Loss (dB)\n{rows}".encode())
        except OSError as error:
            raise InputError(f"{table} cannot be written: {error.strerror}") from None
        yield table.name if bench_path else table.as_posix()


def bench_text(
    served: SimulatedBench,
    loss: float | str,
    time_scale: float,
    *,
    by_mode: bool = False,
    control: str = "scpi",
) -> str:
    """`loss` is a figure in dB, or the name of a file."""
    resources = {"analyzer": served.analyzer_resource, "meter": served.meter_resource}
    declared = json.dumps(loss if isinstance(loss, str) else f"{loss:.10g} dB", ensure_ascii=False)
    tune = ['MODE "{mode}"'] * by_mode + ["PORT {port}", "FREQ {frequency_hz}"]
    start, hop = (json.dumps([*tune, f"HOPP {state}", "OUTP ON", "*OPC?"]) for state in ("OFF", "ON"))
    by_scpi = (
        f'resource = "{served.transmitter_resource}"\n'
        f'start = {start}\nhop = {hop}\nstop = ["OUTP OFF", "*OPC?"]\nswitches_ports = true'
    )
    tables = [
        f"[simulation]\ntime_scale = {float(time_scale)}",
        *(
            f'[{role}]\nresource = "{resource}"\nloss = {declared}'
            for role, resource in resources.items()
            if resource
        ),
        f'[dut]\ncontrol = "{control}"\n' + (by_scpi if control == "scpi" else f'port = "{served.dut_port}"'),
    ]
    return "\n\n".join([HEADING, *tables]) + "\n"
