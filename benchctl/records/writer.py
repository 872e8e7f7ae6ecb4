"""Writing a run folder. A file appears whole or not at all, so a run can be killed at any moment."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import BinaryIO

from benchctl.disk import unused, write_whole
from benchctl.errors import BenchFault, InputError
from benchctl.records.folder import FORMAT_1_FIGURES, LOG, RESULT, RunFolder, open_folder, sha256
from benchctl.records.lock import locked
from benchctl.records.manifest import FORMAT, MANIFEST, InputKind, Manifest, now
from benchctl.version import __version__

RUNS = Path("runs")

# So that git stores every byte as it is, whatever the repository around the folder ignores or converts.
_GIT_FILES = {".gitattributes": b"* -text\n", ".gitignore": b"!*\n"}
_CLAIM = ".gitattributes"


@dataclass(frozen=True)
class Inputs:
    """The user's files, and the files that each of them names, by the path that it wrote."""

    files: Mapping[InputKind, Path]
    linked: Mapping[InputKind, Mapping[str, Path]] = field(default_factory=dict)


def slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower())[:40].strip("-") or "run"


def fresh_path(device_name: str) -> Path:
    return unused(RUNS / f"{slug(device_name)}-{datetime.now():%Y%m%d-%H%M%S}")


class RunWriter(RunFolder):
    @classmethod
    def create(cls, path: Path, inputs: Inputs, *, rules: tuple[str, ...] | None = None) -> "RunWriter":
        try:
            path.mkdir(parents=True, exist_ok=True)
            if any(path.iterdir()):
                raise FileExistsError
            (path / _CLAIM).touch(exist_ok=False)  # of two runs that start at once, one gets the folder
        except FileExistsError:
            unfinished = (path / MANIFEST).exists() and not (path / RESULT).exists()
            mend = "add --resume to go on with its run, or name another" if unfinished else "name another"
            raise InputError(
                f"{path} is in use, and no run overwrites another; {mend}", code="exists"
            ) from None
        except OSError as error:
            raise InputError(f"{path} cannot be made: {error.strerror}; name another folder") from None
        return cls._begin(path, inputs, rules)

    @classmethod
    def resume(cls, path: Path, inputs: Inputs) -> "RunWriter":
        """Go on with the folder's run, or start one where the last was stopped before it had begun."""
        if not (path / MANIFEST).exists():
            return cls._begin(path, inputs, None) if _was_never_begun(path) else cls.create(path, inputs)
        return cls(path, open_folder(path).manifest)

    @classmethod
    def _begin(cls, path: Path, inputs: Inputs, rules: tuple[str, ...] | None) -> "RunWriter":
        writer = cls(path, Manifest(date=now(), rules=rules, versions={"benchctl": __version__}))
        with writer._disk():
            for name, content in _GIT_FILES.items():
                (path / name).write_bytes(content)
        writer._store(inputs)
        writer.save()
        return writer

    def _store(self, inputs: Inputs) -> None:
        for kind, source in inputs.files.items():
            self.manifest.inputs[kind] = self._copy(source, "inputs")
        for kind, sources in inputs.linked.items():
            place = {"device": "captures/exports", "scene": "inputs/recordings"}.get(kind, "inputs/losses")
            copies = {written: self._copy(source, place) for written, source in sources.items()}
            self.manifest.linked.setdefault(kind, {}).update(copies)

    def copy_from(self, first: RunFolder) -> None:
        """Make this new folder a copy of another."""
        for name in first.manifest.files:
            with self._disk(), (first.path / name).open("rb") as file:
                write_whole(self.path / name, file)
        self.manifest = first.manifest.model_copy(deep=True)

    def replace_inputs(self, edited: Inputs, format_1_figures: bytes | None) -> None:
        """The files that they replace, and the result of those, are kept in a numbered folder of `earlier`.

        Until the manifest is next saved, the folder on disk is whole under its earlier files.
        """
        manifest = self.manifest
        places = (f"earlier/{number}" for number in count(1))
        place = next(
            each for each in places if not any(name.startswith(f"{each}/") for name in manifest.files)
        )
        replaced = {kind: manifest.inputs[kind] for kind in edited.files}
        for kind, name in replaced.items():
            manifest.inputs[kind] = self._copy(self.path / name, place)
            del manifest.files[name]
        manifest.files.pop(FORMAT_1_FIGURES, None)
        self.save()
        with self._disk():
            for name in (*replaced.values(), FORMAT_1_FIGURES):
                (self.path / name).unlink(missing_ok=True)
        if manifest.files.pop(RESULT, None):
            self._copy(self.path / RESULT, place)
        manifest.finished = False
        if format_1_figures:
            self.add(FORMAT_1_FIGURES, format_1_figures)
        self._store(edited)

    def _copy(self, source: Path, place: str) -> str:
        """Under its own name, which a reader may need, and in a numbered folder where that is taken."""
        base = re.sub(r'[\\:*?"<>|\x00-\x1f]', "_", source.name)
        taken = {name.casefold() for name in self.manifest.files}
        names = (f"{place}/{base}" if number == 1 else f"{place}/{number}/{base}" for number in count(1))
        name = next(name for name in names if name.casefold() not in taken)
        with self._disk(), source.open("rb") as file:
            write_whole(self.path / name, file)
            self.manifest.files[name] = sha256(self.path / name)
        return name

    def add(self, name: str, data: bytes) -> None:
        with self._disk():
            write_whole(self.path / name, data)
        self.manifest.files[name] = hashlib.sha256(data).hexdigest()

    def save(self) -> None:
        text = self.manifest.model_dump_json(indent=1) + "\n"
        with self._disk():
            write_whole(self.path / MANIFEST, text.encode())

    def held(self) -> AbstractContextManager[None]:
        return locked(self.path)

    def reopen(self) -> None:
        """Before more is measured: no result stands, and what a killed run left on disk is listed."""
        manifest = self.manifest
        manifest.finished = False
        for name in (RESULT, LOG, FORMAT_1_FIGURES):
            manifest.files.pop(name, None)
        with self._disk():
            for path in sorted(self.path.glob("captures/*/[!.]*.*")):
                name = path.relative_to(self.path).as_posix()
                if name not in manifest.files and path.is_file():
                    manifest.files[name] = sha256(path)
            self.save()
            (self.path / RESULT).unlink(missing_ok=True)

    @contextmanager
    def log(self) -> Iterator["Log"]:
        with self._disk():
            file = (self.path / LOG).open("ab", buffering=0)
        with file:
            yield Log(file)

    def finish(self, result_json: str) -> None:
        self.add(RESULT, (result_json + "\n").encode())
        if (self.path / LOG).exists():
            self.manifest.files[LOG] = sha256(self.path / LOG)
        self.manifest.finished, self.manifest.format = True, FORMAT
        self.save()

    @contextmanager
    def _disk(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise disk_fault(self.path, error) from None


class Log:
    """The SCPI log. A failed write is kept for later: it must not hold up the transmitter's stop."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.error: OSError | None = None

    def write(self, line: str) -> None:
        try:
            self._file.write(
                f"{datetime.now().time().isoformat('milliseconds')} {line}\n".encode(errors="replace")
            )
        except OSError as error:
            self.error = error


def disk_fault(path: Path, error: OSError) -> BenchFault:
    return BenchFault(f"{path} cannot be written: {error.strerror}. Make room on the disk.", code="disk")


def _was_never_begun(path: Path) -> bool:
    """Claimed by a run that did not live to write its manifest."""
    if not (path / _CLAIM).is_file():
        return False
    ours = {*_GIT_FILES, "inputs", "captures", f".{MANIFEST}.part"}
    inside = list(path.rglob("*"))
    return all(
        entry.relative_to(path).parts[0] in ours and entry.suffix != ".npz" and not entry.is_symlink()
        for entry in inside
    )
