"""Naming and writing files, the same on every system, and so that nothing is lost."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from glob import glob
from itertools import chain, count
from pathlib import Path
from typing import BinaryIO


def write_whole(path: Path, content: bytes | BinaryIO) -> None:
    """The file appears, or is replaced, whole or not at all. A missing folder is made."""
    partial = path.with_name(f".{path.name[:200]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.unlink(missing_ok=True)  # left by a killed process
        with partial.open("xb") as file:
            if isinstance(content, bytes):
                file.write(content)
            else:
                shutil.copyfileobj(content, file)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def expanded(paths: Iterable[Path]) -> list[Path]:
    """A Windows shell leaves wildcards to the program. A name that exists, or matches nothing, is kept."""
    return [
        Path(found)
        for path in paths
        for found in ([] if os.path.lexists(path) else sorted(glob(str(path)))) or [str(path)]  # noqa: PTH207
    ]


def unused(path: Path) -> Path:
    """The path itself, or else the same with the first free number."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(each for each in chain([path], numbered) if not each.exists())
