"""The captures of a finished run, judged again under corrected files."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from benchctl.api.arguments import PathLike, as_path
from benchctl.api.declared import Declared, Locate, beside, declare, is_table
from benchctl.api.derive import derive, stored_plan
from benchctl.api.mappings import Input, as_file, as_file_if_given
from benchctl.api.replay import finished_folder
from benchctl.api.revision import Revision, refused, revise
from benchctl.bench.plan import loss_files
from benchctl.bench.visits import Visits
from benchctl.device import ChannelKey
from benchctl.errors import InputError, Notice
from benchctl.inputs.bench import load_bench
from benchctl.inputs.table_options import NO_OPTIONS, TableOptions
from benchctl.quantities import to_db
from benchctl.records.folder import RunFolder
from benchctl.records.manifest import InputKind
from benchctl.records.writer import Inputs, RunWriter
from benchctl.result import Result, wording

_LEAST_SHOWN_DB = 0.005  # anything less would be printed as 0.00 dB


def amend(run: PathLike, device: Input, *, out: PathLike, bench: Input | None = None) -> Result:
    """Judge the captures of the run folder `run` under corrected files, and return the new Result.

    `device` is the corrected device file or table. `bench` is a corrected bench file, as for a wrong loss.
    A mapping may stand for either file. The new run folder is `out`, and `run` is left as it is. Each change
    is recorded in the folder, and in the result's `amendments`.

    Raises InputError for a wrong argument or a bad file, and with the code `inputs-changed` for a change that
    would need a new measurement. Raises BenchFault if the run did not finish, or if its captures hold no
    valid measurement under the new files. No folder is made in any of these cases.
    """
    path, out = as_path("run", run), as_path("out", out)
    with as_file("device", device) as device_file, as_file_if_given("bench", bench) as bench_file:
        first = finished_folder(path)
        if out.resolve().is_relative_to(path.resolve()):
            raise InputError(
                f"--out {out}: name a folder outside {path}, which stays as it is", code="exists"
            )
        declared, rules, options = _declared(first, device_file)
        inputs = _inputs(first, declared, device_file, bench_file)
        revision = revise(first, inputs, declared, is_resume=False)
        with _new_folder(first, out) as folder:
            revision.apply(folder)
            folder.manifest.rules, folder.manifest.table = rules, options
            result = _judged(first, folder, declared, revision)
            folder.finish(result.to_json(indent=1))
    return result


def _or_stored(first: RunFolder, kind: InputKind, file: PathLike) -> Locate:
    """A file that is named, but is no longer there, is taken from the run folder."""

    def locate(written: str) -> Path:
        path = beside(file)(written)
        is_stored = written in first.manifest.linked.get(kind, {})
        return first.locator(kind)(written) if is_stored and not path.is_file() else path

    return locate


def _declared(
    first: RunFolder, file: PathLike
) -> tuple[Declared, tuple[str, ...] | None, TableOptions | None]:
    """With the rules and a table's options that the run was given, unless the new file states its own."""
    path, locate = Path(file), _or_stored(first, "device", file)
    options = first.manifest.table if is_table(path) else None
    try:
        declared = declare(path, locate, None, options)
    except InputError:
        if options in (None, NO_OPTIONS):
            raise
        declared = declare(path, locate, None, options := NO_OPTIONS)
    rules = first.manifest.rules
    if rules is None or _names_other_rules(first, declared):
        return declared, None, options
    return declare(path, locate, rules, options), rules, options


def _names_other_rules(first: RunFolder, declared: Declared) -> bool:
    with suppress(InputError):  # a stored table may be refused today
        old = declare(first.input("device"), first.locator("device"), None, first.manifest.table).device
        named = [{mode.rules or device.rules for mode in device.modes} for device in (old, declared.device)]
        return named[0] != named[1]
    return False


def _inputs(first: RunFolder, declared: Declared, device: PathLike, bench: PathLike | None) -> Inputs:
    files: dict[InputKind, Path] = {"device": Path(device)}
    linked: dict[InputKind, dict[str, Path]] = {"device": declared.linked()}
    if bench is not None:
        if "bench" not in first.manifest.inputs:
            raise InputError(f"{first.path} was judged with no instrument; leave out --bench", code="usage")
        files["bench"], locate = Path(bench), _or_stored(first, "bench", bench)
        linked["bench"] = {written: locate(written) for written in loss_files(load_bench(Path(bench)))}
    return Inputs(files, linked)


@contextmanager
def _new_folder(first: RunFolder, path: Path) -> Iterator[RunWriter]:
    """A copy of the first, which is removed again unless the amendment is finished."""
    existed = path.exists()
    folder = RunWriter.create(path, Inputs({}))
    try:
        folder.copy_from(first)
        yield folder
    except BaseException:
        with suppress(OSError):
            for entry in path.iterdir():
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
            if not existed:
                path.rmdir()
        raise


def _judged(first: RunFolder, folder: RunWriter, declared: Declared, revision: Revision) -> Result:
    is_measured = "bench" in folder.manifest.inputs
    if is_measured:
        plan = stored_plan(folder, declared.device)
        if pending := [
            stop for stop in Visits(folder, plan).pending() if not stop.test
        ]:  # a test is incomplete
            problems = [
                f"{plan.title(stop.key, stop.port)}: it was not measured, and its power or duty is left open"
                for stop in pending
            ]
            raise refused(first, problems, is_resume=False)
    result = derive(folder)
    declared.check_table(None if is_measured else result)
    if (
        revision.changes
        and revision.before
        and (lowered := _lowered(revision.before, result, revision.places))
    ):
        amendments = folder.manifest.amendments
        message = f"The amendment of {amendments[-1].day} lowered what was measured: {lowered}."
        amendments[-1] = replace(amendments[-1], warnings=(Notice("measurement-lowered", message),))
        result = derive(folder)
    return result


def _lowered(before: Result, after: Result, places: Mapping[ChannelKey, ChannelKey]) -> str:
    """The greatest fall in a measured power, duty cycle or emission, as by a smaller loss. Empty if none."""
    channels = {channel.key: channel for channel in after.channels}
    falls: list[tuple[float, str]] = []
    for old in before.channels:
        if (
            old.measurement
            and old.key in places
            and (found := (new := channels[places[old.key]]).measurement)
        ):
            place = wording.channel_text(after, new)
            pairs = zip(old.measurement.powers, found.powers, strict=False)
            falls += [(was.dbm - now.dbm, f"the power of {place}") for was, now in pairs]
            if old.measurement.duty and found.duty:
                falls.append(
                    (to_db(old.measurement.duty.duty / found.duty.duty), f"the duty factor of {place}")
                )
    levels = {(row.rules, row.test, row.mode, row.frequency_mhz, row.port): row for row in before.conducted}
    for row in after.conducted:
        was = levels.get((row.rules, row.test, row.mode, row.frequency_mhz, row.port))
        if row.test == "spurious" and was and was.value is not None and row.value is not None:
            falls.append(
                (row.value - was.value, f"the spurious emissions of {row.mode} at {row.frequency_mhz:g} MHz")
            )
    fall_db, figure = max(falls, default=(0.0, ""))
    return f"by {fall_db:.2f} dB at the most, in {figure}" if fall_db >= _LEAST_SHOWN_DB else ""
