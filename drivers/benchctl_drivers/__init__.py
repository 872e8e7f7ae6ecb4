"""Spectrum analyzers and RF power meters over VISA, behind two roles.

The names in `__all__`, here and in `analyzers` and `meters`, are public. All others are private.
"""

from benchctl_drivers.errors import (
    BadReply,
    BadResource,
    InstrumentError,
    NoReply,
    NoTrigger,
    Unreachable,
    Unsupported,
)
from benchctl_drivers.link import Link, LinkOptions
from benchctl_drivers.registry import families as families
from benchctl_drivers.registry import open_analyzer, open_meter
from benchctl_drivers.roles import (
    Analyzer,
    AnalyzerLimits,
    Condition,
    Identity,
    MeterLimits,
    PowerMeter,
    Reading,
    Screenshot,
    Sweep,
    Trace,
)
from benchctl_drivers.roles import Instrument as Instrument

__all__ = [
    "Analyzer",
    "AnalyzerLimits",
    "BadReply",
    "BadResource",
    "Condition",
    "Identity",
    "InstrumentError",
    "Link",
    "LinkOptions",
    "MeterLimits",
    "NoReply",
    "NoTrigger",
    "PowerMeter",
    "Reading",
    "Screenshot",
    "Sweep",
    "Trace",
    "Unreachable",
    "Unsupported",
    "open_analyzer",
    "open_meter",
]
