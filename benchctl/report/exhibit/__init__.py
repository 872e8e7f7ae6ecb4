"""What an RF-exposure exhibit says: a Result as a Document. It selects figures, and computes none."""

from benchctl.report.exhibit.assembly import build_exhibit
from benchctl.report.exhibit.selection import ROOM

__all__ = ["ROOM", "build_exhibit"]
