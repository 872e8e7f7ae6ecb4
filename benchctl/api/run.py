"""Measure what a device file leaves open, judge it, and store a run folder."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import benchctl_sequences
from benchctl.api.arguments import PathLike, as_flag, as_path_if_given
from benchctl.api.declared import Declared, beside, declare
from benchctl.api.derive import derive_measured
from benchctl.api.mappings import Input, as_file, as_file_if_given, folder_of
from benchctl.api.resume import take_edits
from benchctl.api.standing import Standing
from benchctl.bench.events import Operator
from benchctl.bench.plan import Plan, loss_files, make_plan, plan_for
from benchctl.bench.runner import measure
from benchctl.bench.visits import Visits
from benchctl.device import ChannelKey
from benchctl.errors import Aborted, BenchFault, InputError, naming
from benchctl.inputs.bench import load_bench
from benchctl.inputs.sequence import load_sequence, sequence_path
from benchctl.records.folder import open_folder
from benchctl.records.manifest import InputKind
from benchctl.records.writer import Inputs, RunWriter, fresh_path
from benchctl.result import Result


def run(
    device: Input,
    *,
    bench: Input | None = None,
    sim: Input | None = None,
    sequence: Input = "dts",
    out: PathLike | None = None,
    resume: bool = False,
) -> Result:
    """Measure what `device` leaves open, judge it, store a run folder, and return the Result.

    Give either `bench`, for real instruments, or the scene `sim`, for simulated ones. Each of these is the
    path of a file, or a mapping with its keys; `sequence` may also be the name of a built-in one. The run
    folder is `out`, or a new one under `runs/`. `resume` goes on with the run in `out`. Prompts go to the
    terminal.

    Raises InputError for a wrong argument or a bad file, BenchFault where there is no valid measurement, and
    Aborted if the operator stops the run. After the last two, the captures are kept for a resume.
    """
    out, resume = as_path_if_given("out", out), as_flag("resume", resume)
    with (
        as_file("device", device) as device_file,
        as_file_if_given("bench", bench) as bench_file,
        as_file_if_given("sim", sim) as scene_file,
        as_file("sequence", sequence) as sequence_file,
    ):
        steps = sequence if isinstance(sequence, str) else sequence_file  # only text can name a built-in one
        return run_attended(
            Operator(), device_file, bench=bench_file, sim=scene_file, sequence=steps, out=out, resume=resume
        )


def run_attended(
    operator: Operator,
    device: PathLike,
    *,
    bench: PathLike | None = None,
    sim: PathLike | None = None,
    sequence: PathLike = "dts",
    out: PathLike | None = None,
    resume: bool = False,
    retake: Collection[ChannelKey] = (),
    own_files: bool = False,
    entered: Mapping[str, str] | None = None,
) -> Result:
    """`retake` measures those channels of a resumed run again. Their earlier captures are kept.

    With `own_files`, a resumed run goes by its stored device, bench and sequence files, and takes no edit.
    `entered` is stored with a new run, and stands in place of those keys under [test].
    """
    if (bench is None) == (sim is None):
        raise InputError("Give either --bench with a bench file, or --sim with a scene file.", code="usage")
    if resume and out is None:
        raise InputError("--resume needs --out, with the folder of the run to go on with.", code="usage")
    own = open_folder(Path(out)) if own_files and out else None
    if own:
        device, sequence = own.input("device"), own.input("sequence")
    declared = declare(Path(device), own.locator("device") if own else beside(device))
    declared.check_table()
    declared.exported()  # a bad export is refused before bench time is spent
    files: dict[InputKind, Path] = {"device": Path(device)}
    files["sequence"] = sequence_path(sequence if isinstance(sequence, str) else Path(sequence))
    if resume and out is not None and sequence in benchctl_sequences.paths():
        # A release may reword a built-in sequence. The run goes on with the copy that it began with.
        begun = Path(out, "inputs", files["sequence"].name)
        files["sequence"] = begun if begun.is_file() else files["sequence"]
    steps = load_sequence(files["sequence"])
    if sim is not None:
        files["scene"] = Path(sim)

    with _bench_file(own.input("bench") if own and bench else bench, sim) as bench_path:
        setup = load_bench(bench_path)
        locate = own.locator("bench") if own and bench else beside(bench or bench_path)
        with naming(Path(device)):
            plan = make_plan(declared.device, setup, steps, locate)
        losses = {written: locate(written) for written in loss_files(setup)}
        linked: dict[InputKind, dict[str, Path]] = {"device": declared.linked(), "bench": losses}
        inputs = Inputs(files | {"bench": bench_path}, linked | _recordings(sim))
        path = fresh_path(declared.device.name) if out is None else Path(out)
        folder = RunWriter.resume(path, inputs) if resume else RunWriter.create(path, inputs)
        if resume:
            take_edits(folder, inputs, declared)
            plan = plan_for(folder.manifest, declared.device, setup, steps, locate, goes_on=True)
        elif entered:
            folder.manifest.entered = dict(entered)
            folder.save()
        visits = Visits(folder, plan)
        if retake:
            _discard(retake, folder, declared, plan, visits)
        kept = f"\nThe captures so far are in {path}. To go on, add: --out {path} --resume"
        try:
            with folder.held():
                measure(plan, folder, visits, operator, folder_of(bench or bench_path))
                result = derive_measured(folder, declared, plan, visits)
                if not folder.manifest.finished:
                    folder.finish(result.to_json(indent=1))
        except (BenchFault, Aborted) as error:
            raise type(error)(f"{error}{kept}", code=error.code) from None
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(kept)
            raise
    return result


def _discard(
    keys: Collection[ChannelKey], folder: RunWriter, declared: Declared, plan: Plan, visits: Visits
) -> None:
    """The record is in the manifest, so it is saved with the visits that it voids, or not at all."""
    standing = Standing.so_far(declared, plan, visits)
    for key in keys:
        if any(visits.done(key)):
            folder.manifest.retakes.append(standing.retake(key, plan.title(key)))
            visits.void(key)


def _recordings(sim: PathLike | None) -> dict[InputKind, dict[str, Path]]:
    """Those that a scene plays. They are inputs like any other, so the run folder keeps them."""
    if sim is None:
        return {}
    from benchctl.bench.simulated import recording_files

    return {"scene": files} if (files := recording_files(Path(sim))) else {}


@contextmanager
def _bench_file(bench: PathLike | None, sim: PathLike | None) -> Iterator[Path]:
    """The user's file, or that of a scene for as long as it is served."""
    if sim is None:
        yield Path(bench or "")
        return
    from benchctl.bench.simulated import served_bench_file

    with served_bench_file(Path(sim)) as path:
        yield path
