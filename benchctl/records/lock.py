"""One run at a time in a folder. The system lets go of the lock when the process ends, however it ends."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchctl.errors import InputError

if sys.platform == "win32":
    import msvcrt
    import os

    def _lock(descriptor: int) -> None:
        os.lseek(descriptor, 1 << 20, os.SEEK_SET)  # past the end, since a locked byte cannot be read
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    with path.open("ab") as file:
        try:
            _lock(file.fileno())
        except OSError as error:  # any other is a network share that has no locks
            if error.errno in (errno.EAGAIN, errno.EACCES):
                message = f"{path.parent} is in use by a run that is still going; wait for it, or stop it"
                raise InputError(message, code="exists") from None
        yield
