"""Spectrum analyzers: one driver, and each family as data for it."""

from benchctl_drivers.analyzers import anritsu, keysight, rigol, rohde_schwarz, siglent
from benchctl_drivers.analyzers.dialect import Dialect, Flag, Ranges, Screen, steps
from benchctl_drivers.analyzers.driver import AnalyzerFamily

__all__ = ["AnalyzerFamily", "Dialect", "Flag", "Ranges", "Screen", "steps"]

FAMILIES = (
    keysight.X_SERIES,
    keysight.X_RECEIVERS,
    keysight.PSA,
    keysight.ESA,
    keysight.E7400,
    rohde_schwarz.FSV,
    rohde_schwarz.FSW,
    rohde_schwarz.FPL,
    rohde_schwarz.FSL,
    rohde_schwarz.FSP,
    rohde_schwarz.FSU,
    rohde_schwarz.FSQ,
    *rohde_schwarz.RECEIVERS,
    anritsu.MS2830,
    rigol.DSA800,
    siglent.SSA3000X,
    siglent.SSA3000X_PLUS,
)
