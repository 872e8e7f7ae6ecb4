"""From a radio on the bench to an RF-exposure exemption report.

The names in `__all__` are the public API. Every module below this one is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from benchctl.version import __version__ as __version__

if TYPE_CHECKING:
    from benchctl.api.amend import amend
    from benchctl.api.analyze import Analysis, analyze
    from benchctl.api.audit import Audit, audit
    from benchctl.api.demo import demo
    from benchctl.api.evaluate import evaluate
    from benchctl.api.replay import Check, check, replay
    from benchctl.api.report import write_report
    from benchctl.api.run import run
    from benchctl.errors import Aborted, BenchctlError, BenchFault, InputError, Notice
    from benchctl.result import (
        Amendment,
        Change,
        ChannelResult,
        ConductedTest,
        Finding,
        Headroom,
        Result,
        Solved,
        Sum,
    )

__all__ = [
    "Aborted",
    "Amendment",
    "Analysis",
    "Audit",
    "BenchFault",
    "BenchctlError",
    "Change",
    "ChannelResult",
    "Check",
    "ConductedTest",
    "Finding",
    "Headroom",
    "InputError",
    "Notice",
    "Result",
    "Solved",
    "Sum",
    "amend",
    "analyze",
    "audit",
    "check",
    "demo",
    "evaluate",
    "replay",
    "run",
    "write_report",
]

# Each is imported on first use, so that a verdict does not wait for PyVISA or matplotlib.
_HOMES = {
    "api.amend": ("amend",),
    "api.analyze": ("Analysis", "analyze"),
    "api.audit": ("Audit", "audit"),
    "api.demo": ("demo",),
    "api.evaluate": ("evaluate",),
    "api.replay": ("Check", "check", "replay"),
    "api.report": ("write_report",),
    "api.run": ("run",),
    "errors": ("Aborted", "BenchctlError", "BenchFault", "InputError", "Notice"),
    "result": (
        "Amendment",
        "Change",
        "ChannelResult",
        "ConductedTest",
        "Finding",
        "Headroom",
        "Result",
        "Solved",
        "Sum",
    ),
}

if not TYPE_CHECKING:  # a type checker that saw __getattr__ would accept any name

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"benchctl.{home}"), name)
        raise AttributeError(f"module 'benchctl' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
