"""How a reader refuses a file."""

from collections.abc import Iterator
from contextlib import contextmanager

from benchctl.errors import InputError


class Unreadable(InputError):
    """What is wrong with a file's content. `reading` adds which file."""


@contextmanager
def reading(file: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        raise InputError(f"{file}: {error}.", code=error.code) from None
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None
