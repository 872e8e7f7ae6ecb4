"""How far a long recording has been read, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from benchctl.text import printable

_QUIET_S = 0.3  # a file that is read sooner shows nothing


@contextmanager
def reading(name: str) -> Iterator[Callable[[float], None]]:
    """A terminal has one line rewritten and then wiped. A pipe gets a line for each fifth."""
    began_s, live, shown = time.monotonic(), sys.stderr.isatty(), ""

    def show(share: float) -> None:
        nonlocal shown
        step = 1 if live else 20
        percent = int(share * 100) // step * step
        line = f"Reading {printable(name)[:60]}: {percent} %"
        if line != shown and time.monotonic() - began_s > _QUIET_S:
            print(line, end="\r" if live else "\n", file=sys.stderr, flush=True)
            shown = line

    try:
        yield show
    finally:
        if live and shown:
            print(" " * len(shown), end="\r", file=sys.stderr, flush=True)
