"""The Result and its parts: plain data, which every output is a view of."""

from benchctl.result.findings import Finding, Headroom, Solved, Status, Step, Sum, Term, Verdict
from benchctl.result.measured import (
    BenchRecord,
    DutyReading,
    Instrument,
    Markers,
    Measurement,
    PowerReading,
    Reading,
    Uncertainty,
    UncertaintyTerm,
)
from benchctl.result.result import ChannelResult, Result

__all__ = [
    "BenchRecord",
    "ChannelResult",
    "DutyReading",
    "Finding",
    "Headroom",
    "Instrument",
    "Markers",
    "Measurement",
    "PowerReading",
    "Reading",
    "Result",
    "Solved",
    "Status",
    "Step",
    "Sum",
    "Term",
    "Uncertainty",
    "UncertaintyTerm",
    "Verdict",
]
