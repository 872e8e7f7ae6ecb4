"""Power meters and sensors: one driver for each maker, and each family as data for it."""

from benchctl_drivers.meters import anritsu, dare, keysight, rohde_schwarz
from benchctl_drivers.meters.driver import MeterFamily

__all__ = ["MeterFamily"]

FAMILIES = (
    keysight.N191X,
    keysight.N1913,
    keysight.E441X,
    keysight.U2000,
    keysight.U2020,
    keysight.U2060,
    rohde_schwarz.NRP,
    anritsu.ML2490,
    dare.RPR3006,
)
