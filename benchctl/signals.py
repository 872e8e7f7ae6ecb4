"""The ways that a process is asked to end: Ctrl-C, a kill, a closed terminal and Ctrl-Break."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import NoReturn

_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def on_ending(action: Callable[[], None]) -> Iterator[None]:
    """Call `action` for each signal to end. One that is ignored, as under nohup, stays so."""
    is_main = threading.current_thread() is threading.main_thread()  # no other may set a handler
    with ExitStack() as stack:
        for name in _ENDINGS if is_main else ():
            if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: action()))
        yield


def ending_as_ctrl_c() -> AbstractContextManager[None]:
    """Raise KeyboardInterrupt for each of them, so that the transmitter is stopped on the way out."""
    return on_ending(_interrupt)


def _interrupt() -> NoReturn:
    raise KeyboardInterrupt
