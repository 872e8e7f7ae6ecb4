"""Reading a run folder. It is only data: nothing in it is run, and nothing outside it is opened."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path

from benchctl.errors import InputError
from benchctl.records.manifest import MANIFEST, InputKind, Manifest, damaged, read_json, read_manifest

RESULT = "result.json"
LOG = "scpi.log"
FORMAT_1_FIGURES = "earlier/format-1-figures.json"

_TEXT_SUFFIXES = {".toml", ".json", ".csv", ".tsv", ".txt", ".dat", ".s2p", ".log", ".sigmf-meta"}
_RESULT_LIMIT_BYTES = 1_000_000_000
_JUNCTION = 0xA0000003  # the reparse tag of a Windows folder link, which `is_symlink` misses


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class RunFolder:
    def __init__(self, path: Path, manifest: Manifest) -> None:
        self.path = path
        self.manifest = manifest

    def input(self, kind: InputKind) -> Path:
        if kind not in self.manifest.inputs:
            raise damaged(self.path / MANIFEST, f"it names no {kind} file")
        return self.path / self.manifest.inputs[kind]

    def locator(self, kind: InputKind) -> Callable[[str], Path]:
        """From a path as that input wrote it to the stored copy."""

        def locate(written: str) -> Path:
            if written not in self.manifest.linked.get(kind, {}):
                raise damaged(self.path / MANIFEST, f"it has no copy of {written}")
            return self.path / self.manifest.linked[kind][written]

        return locate

    def holds(self, name: str | None, source: Path) -> bool:
        """Whether the stored file of that name is a copy of `source`."""
        return name is not None and _matches(source, self.manifest.files[name])

    def stored_result(self, name: str = RESULT) -> dict[str, object]:
        return read_json(self.path / name, _RESULT_LIMIT_BYTES)

    def result_is_as_written(self) -> bool:
        return _matches(self.path / RESULT, self.manifest.files.get(RESULT, ""))


def open_folder(path: Path) -> RunFolder:
    """Check every file against its hash, but for the result, which a replay derives and compares."""
    try:
        if not path.is_dir():
            problem = "this is a file" if path.exists() else "no such folder"
            raise InputError(f"{path}: {problem}; name the folder that `run --out` wrote")
        _refuse_links(path)
        if not (path / MANIFEST).exists():
            raise InputError(f"{path} is not a run folder: it has no {MANIFEST}", code="damaged-run")
        manifest = read_manifest(path / MANIFEST)
        for name, digest in manifest.files.items():
            if not (path / name).is_file():
                raise damaged(path / name, "it is missing")
            if name != RESULT and not _matches(path / name, digest):
                raise damaged(path / name, "it is damaged or was edited, and does not match its hash")
    except OSError as error:
        raise InputError(f"{error.filename or path} cannot be read: {error.strerror}") from None
    return RunFolder(path, manifest)


def _refuse_links(folder: Path) -> None:
    with os.scandir(folder) as entries:
        for entry in entries:
            is_junction = getattr(entry.stat(follow_symlinks=False), "st_reparse_tag", 0) == _JUNCTION
            if entry.is_symlink() or is_junction or not (entry.is_file() or entry.is_dir()):
                raise damaged(Path(entry.path), "it is a link or a device, and a run folder holds only files")
            if entry.is_dir() and entry.name != ".git":
                _refuse_links(Path(entry.path))


def _matches(path: Path, digest: str) -> bool:
    if sha256(path) == digest:
        return True
    if path.suffix.lower() not in _TEXT_SUFFIXES:
        return False
    # Git on Windows, or a file transfer, may have changed the line ends. No reader minds.
    unix = path.read_bytes().replace(b"\r\n", b"\n")
    return any(hashlib.sha256(data).hexdigest() == digest for data in (unix, unix.replace(b"\n", b"\r\n")))
