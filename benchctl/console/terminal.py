"""A kill or a closed terminal must end the console in order, with the transmitter stopped."""

import io
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class _Forgiving(io.FileIO):
    def write(self, data: "ReadableBuffer", /) -> int:
        try:
            return super().write(data)
        except OSError:
            return memoryview(data).nbytes


@contextmanager
def outliving_the_terminal(on_ending: Callable[[], None]) -> Iterator[None]:
    """Call `on_ending` for each signal to end. An exception in its place could land anywhere in Textual."""
    with ExitStack() as stack:
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            # One that is ignored, as under nohup, stays so.
            if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: on_ending()))
        if sys.platform != "win32" and (stream := sys.__stderr__):
            # Textual draws here. One failed write ends its writer thread, and it then blocks for ever.
            raw = _Forgiving(stream.fileno(), "w", closefd=False)
            forgiving = io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, "replace")
            stack.callback(setattr, sys, "__stderr__", stream)
            sys.__stderr__ = forgiving  # type: ignore[misc]
        yield
