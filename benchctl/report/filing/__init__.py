"""The short copy of the exposure exhibit, for one regulator: only the rules relied on, each by its clause."""

from benchctl.report.filing.assembly import build_filing

__all__ = ["build_filing"]
