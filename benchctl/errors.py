"""What can go wrong. An error stops a job; a notice goes with its result."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar


class BenchctlError(Exception):
    """A job that could not be done. `code` is for programs, the message for people."""

    exit_code: ClassVar[int]
    code: str

    def __init__(self, message: str, *, code: str | None = None) -> None:
        super().__init__(message)
        if code is not None:
            self.code = code


class InputError(BenchctlError):
    """Bad input. The message names the file, the place and the mend."""

    exit_code = 2
    code = "bad-input"


class BenchFault(BenchctlError):
    """No valid measurement. The message names the likely cause and what to try."""

    exit_code = 3
    code = "bench-fault"


class Aborted(BenchctlError):
    """The operator stopped the run. What was captured is kept, and the run resumes."""

    exit_code = 3
    code = "aborted"


@dataclass(frozen=True)
class Notice:
    """A warning that a result rests on."""

    code: str
    message: str


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name before an InputError from code that knows only the file's content."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}", code=error.code) from None
