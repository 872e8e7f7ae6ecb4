"""Spectrum analyzers and RF power meters over VISA, behind two roles."""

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
from benchctl_drivers.registry import families, open_analyzer, open_meter
from benchctl_drivers.roles import (
    Analyzer,
    AnalyzerLimits,
    Identity,
    Instrument,
    MeterLimits,
    PowerMeter,
    Reading,
    Screenshot,
    Sweep,
    Trace,
)

__all__ = [
    "Analyzer",
    "AnalyzerLimits",
    "BadReply",
    "BadResource",
    "Identity",
    "Instrument",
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
    "families",
    "open_analyzer",
    "open_meter",
]
