"""Keeping Python's garbage collector out of work that is large, and makes no garbage."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """A long table makes millions of objects and no cycles. Searching them again and again is not linear."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            # Straight to the oldest generation, or the collector's next three passes search them all.
            gc.freeze()
            gc.unfreeze()
        if was_running:
            gc.enable()
