"""Earlier runs: listing them, and reading one. Nothing in a run folder is ever run."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from benchctl.api.replay import check
from benchctl.bench.events import Exchange
from benchctl.console.run_state import RunState
from benchctl.errors import InputError
from benchctl.records.folder import LOG, RunFolder
from benchctl.records.manifest import MANIFEST, read_manifest


@dataclass(frozen=True)
class Entry:
    """A finished run's verdict is the one that it stored. Opening the run replays it."""

    folder: Path
    state: Literal["pass", "fail", "unfinished", "damaged"]
    date: datetime | None = None
    sample: str = ""
    simulated: bool = False
    amended: bool = False
    retaken: bool = False


class _StoredResult(BaseModel):
    verdicts: dict[str, str] = Field(min_length=1)
    simulated: bool
    test: dict[str, str] = Field(default_factory=dict)


def list_runs(parents: Iterable[Path]) -> list[Entry]:
    """The run folders in each of `parents`, newest first."""
    folders: dict[Path, Path] = {}
    for parent in parents:
        with suppress(OSError):
            for folder in parent.iterdir():
                with suppress(OSError):
                    if (folder / MANIFEST).is_file() or (folder / LOG).is_file():
                        folders.setdefault(folder.resolve(), folder)
    entries = map(_entry, sorted(folders.values()))
    return sorted(entries, key=lambda entry: -entry.date.timestamp() if entry.date else 0)


def _entry(folder: Path) -> Entry:
    """A result that has been edited since it was stored gives no verdict."""
    try:
        manifest = read_manifest(folder / MANIFEST)
    except InputError:
        return Entry(folder, "damaged")
    if not manifest.finished:
        return Entry(folder, "unfinished", manifest.date, manifest.entered.get("sample", ""))
    run = RunFolder(folder, manifest)
    with suppress(InputError, OSError, ValidationError):
        if run.result_is_as_written():
            stored = _StoredResult.model_validate(run.stored_result())
            passed = set(stored.verdicts.values()) == {"pass"}
            sample = stored.test.get("sample", "")
            return Entry(
                folder,
                "pass" if passed else "fail",
                manifest.date,
                sample,
                stored.simulated,
                amended=bool(manifest.amendments),
                retaken=bool(manifest.retakes),
            )
    return Entry(folder, "damaged", manifest.date)


def read_run(folder: Path) -> RunState:
    """Replayed from its captures. Raises as `replay` does."""
    checked, run_state = check(folder), RunState()
    run_state.finish(checked.result)
    if checked.differences:
        run_state.message = f"This replay differs from the stored result: {checked.differences[0]}"
    with suppress(OSError), (folder / LOG).open(encoding="utf-8", errors="replace") as log:
        for line in log:
            run_state.apply(Exchange(line.rstrip("\n")))
    return run_state
