"""The Result and its parts: plain data, which every output is a view of."""

from benchctl.result.amendment import Amendment, Change
from benchctl.result.conducted import ConductedTest, RestrictedBand
from benchctl.result.findings import Finding, Headroom, Solved, Status, Step, Sum, Term, Verdict
from benchctl.result.measured import (
    BenchRecord,
    DutyReading,
    Instrument,
    Mark,
    Markers,
    Measurement,
    PowerReading,
    Reading,
    Shortfall,
    Uncertainty,
    UncertaintyTerm,
)
from benchctl.result.result import ChannelResult, Result

__all__ = [
    "Amendment",
    "BenchRecord",
    "Change",
    "ChannelResult",
    "ConductedTest",
    "DutyReading",
    "Finding",
    "Headroom",
    "Instrument",
    "Mark",
    "Markers",
    "Measurement",
    "PowerReading",
    "Reading",
    "RestrictedBand",
    "Result",
    "Shortfall",
    "Solved",
    "Status",
    "Step",
    "Sum",
    "Term",
    "Uncertainty",
    "UncertaintyTerm",
    "Verdict",
]
