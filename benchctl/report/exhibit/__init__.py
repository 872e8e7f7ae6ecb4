"""What an RF-exposure exhibit says: a Result as a Document. It selects figures, and computes none."""

from benchctl.report.exhibit.assembly import build_exhibit
from benchctl.report.exhibit.selection import IN_A_WORKBOOK, ON_PAPER

__all__ = ["IN_A_WORKBOOK", "ON_PAPER", "build_exhibit"]
