"""A kill or a closed terminal must end the console in order, with the transmitter stopped."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from benchctl.signals import on_ending

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class _Forgiving(io.FileIO):
    def write(self, data: "ReadableBuffer", /) -> int:
        try:
            return super().write(data)
        except OSError:
            return memoryview(data).nbytes


@contextmanager
def outliving_the_terminal(end: Callable[[], None]) -> Iterator[None]:
    """Call `end` for each signal to end. An exception in its place could land anywhere in Textual."""
    with on_ending(end), ExitStack() as stack:
        if sys.platform != "win32" and (stream := sys.__stderr__):
            # Textual draws here. One failed write ends its writer thread, and it then blocks for ever.
            raw = _Forgiving(stream.fileno(), "w", closefd=False)
            forgiving = io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, "replace")
            stack.callback(setattr, sys, "__stderr__", stream)
            sys.__stderr__ = forgiving  # type: ignore[misc]
        yield
