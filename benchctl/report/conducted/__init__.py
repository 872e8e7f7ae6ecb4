"""What a conducted test report says: the antenna-port tests of a Result, as a Document."""

from benchctl.report.conducted.assembly import build_conducted

__all__ = ["build_conducted"]
