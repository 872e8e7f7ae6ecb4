"""A run that goes on under files that were edited since it stopped."""

from benchctl.api.declared import Declared
from benchctl.api.revision import edited_files, revise
from benchctl.errors import InputError
from benchctl.records.writer import Inputs, RunWriter


def take_edits(folder: RunWriter, inputs: Inputs, declared: Declared) -> None:
    """Store and record them. Raises InputError for an edit that touches what has been measured."""
    amended = {
        change.file for each in folder.manifest.amendments if each.verdicts_before for change in each.changes
    }
    # A scene brings its own bench file, which would undo an amended one.
    if set(inputs.files) != set(folder.manifest.inputs) or ("scene" in inputs.files and "bench" in amended):
        raise InputError(
            f"The run in {folder.path} holds another bench; give the same one, or start a new run",
            code="inputs-changed",
        )
    edited = edited_files(folder, inputs)
    is_begun = any(visit.state == "done" for visit in folder.manifest.visits)
    # A scene's bench file is written afresh each time, with new ports. It counts only with a new scene.
    if "scene" in inputs.files and (is_begun or "scene" not in edited.files):
        inputs, edited = _without_bench(inputs), _without_bench(edited)
    if edited.files or edited.linked:
        with folder.held():
            revise(folder, inputs, declared, is_resume=True).apply(folder)
            folder.save()


def _without_bench(inputs: Inputs) -> Inputs:
    return Inputs(
        {kind: path for kind, path in inputs.files.items() if kind != "bench"},
        {kind: paths for kind, paths in inputs.linked.items() if kind != "bench"},
    )
