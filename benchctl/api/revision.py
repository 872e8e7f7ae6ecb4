"""Edited files in place of those that a run folder holds, for an amendment or a resume."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from benchctl.api.changes import changes_between, read_values, typed_values
from benchctl.api.declared import Declared, Locate, declare, is_table
from benchctl.api.derive import derive, stored_plan
from benchctl.api.standing import Standing
from benchctl.bench.carry_over import changed_losses, matched_channels, objections, renamed_modes
from benchctl.bench.plan import Plan, plan_for
from benchctl.bench.visits import Visits
from benchctl.captures.read import files_of
from benchctl.device import Channel, ChannelKey, Device, Export
from benchctl.errors import InputError, naming
from benchctl.inputs.bench import load_bench
from benchctl.inputs.problems import refusal
from benchctl.inputs.sequence import load_sequence
from benchctl.quantities import Duty, Power
from benchctl.records.folder import RunFolder, sha256
from benchctl.records.manifest import MANIFEST, InputKind, Manifest, TypedOver, damaged, now
from benchctl.records.migrate import figures_to_keep
from benchctl.records.writer import Inputs, RunWriter
from benchctl.result import Amendment, Change, Result
from benchctl.result.amendment import Failures

_OF_THE_SAMPLE = ("sample", "setting", "supply")  # in [test]
_OF_THE_LINK = ("faults", "time_scale", "transport")  # the keys of a scene that change no signal
_HASH_DIGITS = 12


@dataclass(frozen=True)
class Revision:
    """Edited files under which the folder's captures still hold."""

    edited: Inputs  # only the files that differ
    changes: tuple[Change, ...]
    places: Mapping[ChannelKey, ChannelKey]  # from each channel's old place to its new one
    typed_over: list[TypedOver]
    before: Result | None  # None for an unfinished run
    failures: Failures  # under the earlier files
    format_1_figures: bytes | None

    def apply(self, folder: RunWriter) -> None:
        """The caller saves the manifest, and until then the folder stands under its earlier files."""
        manifest, before = folder.manifest, self.before
        folder.replace_inputs(self.edited, self.format_1_figures)
        # Before anything has been captured, there is nothing for an edit to be a correction of.
        if self.changes and (before or any(visit.captures for visit in manifest.visits)):
            verdicts = dict(before.verdicts) if before else {}
            margins_db = {name: room.margin_db for name, room in before.headroom.items()} if before else {}
            manifest.amendments.append(
                Amendment(
                    now().isoformat(), self.changes, verdicts, margins_db, failures_before=self.failures
                )
            )
        for change in self.changes:
            manifest.entered.pop(_test_key(change), None)
        _move(manifest, self.places, self.typed_over)


def _test_key(change: Change) -> str:
    """Empty, unless the change is under [test] in the device file."""
    table, _, key = change.key.partition(", ")
    return key if (change.file, table) == ("device", "test") else ""


def _from_entered(change: Change, entered: Mapping[str, str]) -> Change:
    """What was typed in the console stood in place of the file's value, so that is what changes."""
    return replace(change, old=entered[key]) if (key := _test_key(change)) in entered else change


def _move(manifest: Manifest, places: Mapping[ChannelKey, ChannelKey], typed_over: list[TypedOver]) -> None:
    manifest.typed_over = typed_over
    for visit in manifest.visits:
        visit.mode, visit.channel = places.get(ChannelKey(visit.mode, visit.channel), (-1, -1))


def revise(folder: RunFolder, inputs: Inputs, declared: Declared, *, is_resume: bool) -> Revision:
    """Compare the files with the folder's own, which stand for any that is not given. Nothing is written.

    Raises InputError, naming each edit that would need a new measurement.
    """
    before = derive(folder) if folder.manifest.finished else None
    old = before.device if before else _stored(folder).device
    new, edited = declared.device, edited_files(folder, inputs)
    places = matched_channels(old, new)
    # A scene's bench file follows from the scene, but for ports that are new each time.
    generated = "bench" if "scene" in inputs.files else None
    changes = tuple(
        _from_entered(each, folder.manifest.entered)
        for each in _changes(folder, edited, old, new)
        if each.file != generated
    )
    problems = list(_lost_exports(folder, old, declared, places))
    typed_over: list[TypedOver] = []
    other_loss = False
    if "bench" in folder.manifest.inputs:
        old_plan = stored_plan(folder, old, goes_on=before is None)
        done = [visit for visit in folder.manifest.visits if visit.state == "done"]
        if any((visit.mode, visit.channel) not in old_plan.requests for visit in done):
            raise damaged(folder.path / MANIFEST, "it lists a measurement that its files do not ask for")
        typed_over = list(dict.fromkeys(_typed_over(folder.manifest, old_plan, new, places)))
        moved = folder.manifest.model_copy(deep=True)
        _move(moved, places, typed_over)
        new_plan = _plan(RunFolder(folder.path, moved), inputs, new, goes_on=is_resume)
        for visit in done:
            key = places.get(old_key := ChannelKey(visit.mode, visit.channel))
            reasons = list(objections(old_plan, new_plan, visit, key))
            if key and not reasons and (roles := changed_losses(old_plan, new_plan, visit, key)):
                other_loss = True
                # In a resume it may as well be an attenuator that was put in since.
                reasons = [f"it was measured through another loss to the {roles[0]}"] * is_resume
            problems += [f"{old_plan.title(old_key)}: {reason}" for reason in reasons]
        problems += _other_sample(changes) if is_resume and done else []
    if problems:
        raise refused(folder, problems, is_resume=is_resume)
    read_alike = {was: key for was, key in places.items() if _reading_of(old, was) == _reading_of(new, key)}
    figures = figures_to_keep(folder, old, new, read_alike, with_powers=not (other_loss or edited.linked))
    return Revision(edited, changes, places, typed_over, before, _failures(folder, before), figures)


def _stored(folder: RunFolder) -> Declared:
    return declare(folder.input("device"), folder.locator("device"))


def _failures(folder: RunFolder, before: Result | None) -> Failures:
    if before:
        # A stored table that is refused today has no channel to judge.
        return Standing.of_result(before).failures() if before.channels else Failures()
    if not any(visit.state == "done" for visit in folder.manifest.visits):
        return Failures()
    declared = _stored(folder)
    plan = stored_plan(folder, declared.device, goes_on=True)
    return Standing.so_far(declared, plan, Visits(folder, plan)).failures()


def refused(folder: RunFolder, problems: Sequence[str], *, is_resume: bool) -> InputError:
    mend = f"Undo that (the run's own files are in {folder.path / 'inputs'}), or start a new run."
    if is_resume:
        mend += " To correct a loss or a sample that was stated wrongly, finish the run and amend it."
    listed = refusal(folder.path, list(dict.fromkeys(problems)))
    return InputError(f"These edits need a new measurement.\n{listed}\n{mend}", code="inputs-changed")


def edited_files(folder: RunFolder, inputs: Inputs) -> Inputs:
    manifest = folder.manifest
    files = {
        kind: path for kind, path in inputs.files.items() if not folder.holds(manifest.inputs[kind], path)
    }
    linked = {
        kind: {
            written: path
            for written, path in paths.items()
            if not folder.holds(manifest.linked.get(kind, {}).get(written), path)
        }
        for kind, paths in inputs.linked.items()
    }
    return Inputs(files, {kind: paths for kind, paths in linked.items() if paths})


def _changes(folder: RunFolder, edited: Inputs, old: Device, new: Device) -> Iterator[Change]:
    renamed = renamed_modes(old, new)
    for kind, path in edited.files.items():
        stored = folder.input(kind)
        if kind == "device" and (is_table(stored) or is_table(path)):
            # With no figure changed, a column or a note that raised a doubt may still have gone.
            read = changes_between(kind, read_values(old, renamed), read_values(new, {}))
            yield from read or [_other_file(kind, path.name, stored, path)]
        else:
            yield from changes_between(kind, typed_values(stored, renamed), typed_values(path, {}))
    for kind, paths in edited.linked.items():
        for written, path in paths.items():
            if name := folder.manifest.linked.get(kind, {}).get(written):
                yield _other_file(kind, written, folder.path / name, path)


def _other_file(kind: InputKind, name: str, old: Path, new: Path) -> Change:
    return Change(kind, f"{name}, SHA-256", sha256(old)[:_HASH_DIGITS], sha256(new)[:_HASH_DIGITS])


def _plan(folder: RunFolder, inputs: Inputs, device: Device, *, goes_on: bool) -> Plan:
    def file(kind: InputKind) -> Path:
        return inputs.files.get(kind) or folder.input(kind)

    locate: Locate = (
        inputs.linked["bench"].__getitem__ if "bench" in inputs.files else folder.locator("bench")
    )
    bench, sequence = load_bench(file("bench")), load_sequence(file("sequence"))
    with naming(file("device")):
        return plan_for(folder.manifest, device, bench, sequence, locate, goes_on=goes_on)


def _channel(device: Device, key: ChannelKey) -> Channel:
    return device.modes[key.mode].channels[key.channel]


def _typed_over(
    manifest: Manifest, old: Plan, new: Device, places: Mapping[ChannelKey, ChannelKey]
) -> Iterator[TypedOver]:
    """Each figure that was measured because it was left open, and that the new file states."""
    for was in (ChannelKey(each.mode, each.channel) for each in manifest.visits if each.state == "done"):
        for figure in ("power", "duty"):
            if key := places.get(was):
                was_open = (
                    getattr(_channel(old.device, was), figure) is None
                    or (*was, figure) in manifest.typed_over
                )
                is_stated = isinstance(getattr(_channel(new, key), figure), Power | Duty)
                if was_open and is_stated and getattr(old.requests[was], figure):
                    yield TypedOver(*key, figure)


def _exports(device: Device) -> Iterator[tuple[ChannelKey, str, Export]]:
    """Each with its channel, and what it shows."""
    for at, mode in enumerate(device.modes):
        for index, channel in enumerate(mode.channels):
            for shown, figure in (("power", channel.power), ("duty", channel.duty)):
                if isinstance(figure, Export):
                    yield ChannelKey(at, index), shown, figure
        for trace in mode.traces:
            shown = f"{trace.test} at port {trace.port}{' while hopping' * trace.hopping}"
            yield ChannelKey(at, trace.channel), shown, trace.export


def _lost_exports(
    folder: RunFolder, old: Device, new: Declared, places: Mapping[ChannelKey, ChannelKey]
) -> Iterator[str]:
    """An export is a capture too. What is stated about it may change, but no other figure may replace it."""
    stored, offered = folder.manifest.linked.get("device", {}), list(_exports(new.device))

    @cache
    def is_copy(was: str, written: str) -> bool:
        pairs = zip(files_of(was), files_of(written), strict=False)
        return all(folder.holds(stored.get(name), new.locate(other)) for name, other in pairs)

    for key, shown, export in _exports(old):
        others = (other for *place, other in offered if place == [places.get(key), shown])
        if not any(other.trace == export.trace and is_copy(export.path, other.path) for other in others):
            name = old.modes[key.mode].name
            yield f"{name}: its {shown} was read from {export.path}, which cannot be replaced or left out"


def _other_sample(changes: Sequence[Change]) -> list[str]:
    """The channels that are left would be measured on another radio than those that are done."""
    keys = [f"test, {key}" for key in _OF_THE_SAMPLE]
    return [
        f"{change.file} file, {change.key}: the run began with {change.old or 'none'}"
        for change in changes
        if (change.file == "device" and change.key in keys and change.old and change.old != change.new)
        or (change.file == "scene" and change.key not in _OF_THE_LINK)
    ]


def _reading_of(device: Device, key: ChannelKey) -> object:
    """All in a device file that bears on how a channel's captures are read."""
    mode, channel = device.modes[key.mode], _channel(device, key)
    exports = [each for each in (channel.power, channel.duty) if isinstance(each, Export)]
    return exports, mode.bandwidth_hz, mode.system, device.duty_window_s
