"""The drivers' clock in these tests, so that a starved machine cannot make a deadline pass.

It all but stands still. It moves when a driver sleeps, and leaps when an instrument is known to be silent.
"""

import time

from benchctl_drivers import LinkOptions

_RATE = 0.1  # not 0, so that a test that has gone wrong still ends
_skipped_s = 0.0


def monotonic():
    return _RATE * time.monotonic() + _skipped_s


def sleep(seconds):
    global _skipped_s
    _skipped_s += seconds


def impatient(is_silent):
    """A `sleep` that runs out every deadline while `is_silent()`."""
    return lambda seconds: sleep(1000 if is_silent() else seconds)


def options(**changes):
    return LinkOptions(**{"timeout_s": 30, "sleep": sleep, "time_scale": 0, **changes})
