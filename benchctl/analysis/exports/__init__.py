"""Power and duty from the exports that a device file names. A doubtful export is a fault, not a number."""

from benchctl.analysis.exports.duty import duty_from
from benchctl.analysis.exports.power import power_of
from benchctl.analysis.exports.stated import with_stated

__all__ = ["duty_from", "power_of", "with_stated"]
