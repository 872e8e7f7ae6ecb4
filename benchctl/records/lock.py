"""One run at a time in a folder. The system lets go of the lock when the process ends, however it ends."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from benchctl.errors import InputError

LOCK = ".lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / LOCK, timeout=0))
        except Timeout:
            message = f"{folder} is in use by a run that is still going; wait for it, or stop it"
            raise InputError(message, code="exists") from None
        except (OSError, NotImplementedError):
            pass  # a network share may have no locks
        try:
            yield
        finally:
            with suppress(OSError):  # on Windows it is open still, and filelock removes it
                (folder / LOCK).unlink()
