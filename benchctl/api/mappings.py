"""A mapping that stands in for an input file. It is written as TOML, so that a run folder can store it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from benchctl.api.arguments import PathLike, as_path, wrong
from benchctl.errors import BenchctlError, InputError

Input = PathLike | Mapping[str, Any]


@dataclass(frozen=True)
class _Written:
    """The temporary file of a mapping."""

    path: Path

    def __fspath__(self) -> str:
        return str(self.path)


def folder_of(file: PathLike) -> Path:
    """That to which the paths in a file are relative. For a mapping, it is the working folder."""
    return Path() if isinstance(file, _Written) else Path(file).parent


@contextmanager
def as_file(name: str, given: Input) -> Iterator[PathLike]:
    """The path that was given, or that of the mapping's file. A message calls that file `name`."""
    if not isinstance(given, Mapping):
        yield as_path(name, given, "a path or a mapping")
        return
    import tempfile

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, f"{name}.toml")
        path.write_bytes(_as_toml(name, given))
        try:
            yield _Written(path)
        except BenchctlError as error:
            raise type(error)(str(error).replace(str(path), name), code=error.code) from None


@contextmanager
def as_file_if_given(name: str, given: Input | None) -> Iterator[PathLike | None]:
    if given is None:
        yield None
        return
    with as_file(name, given) as file:
        yield file


def _as_toml(name: str, mapping: Mapping[str, Any]) -> bytes:
    import tomli_w

    try:
        return tomli_w.dumps(_plain(mapping, name)).encode()
    except RecursionError:
        raise InputError(f"{name}: the mapping holds itself.", code="usage") from None
    except ValueError as error:
        raise InputError(f"{name}: the mapping cannot be stored: {error}.", code="usage") from None


def _plain(value: object, place: str) -> Any:
    """In TOML's own types. A key whose value is None is left out."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each, f"{place}, {key}") for key, each in value.items() if each is not None}
    if isinstance(value, str | os.PathLike):
        text = os.fsdecode(value)
        # The simulators look for a recording beside the scene's file, which is a temporary one.
        return str(Path(text).absolute()) if place == "sim, signal, recording" else text
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        return [_plain(each, place) for each in value]
    if isinstance(value, bool | date):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    raise wrong(place, "text, a number, a list or a mapping", value)
