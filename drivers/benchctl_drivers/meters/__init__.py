"""Power meters and sensors: one driver for each maker, and each family as data for it."""

from benchctl_drivers.meters import keysight, rohde_schwarz
from benchctl_drivers.meters.driver import MeterFamily

__all__ = ["MeterFamily"]

FAMILIES = (keysight.N191X, keysight.E441X, keysight.U2000, keysight.U2020, rohde_schwarz.NRP)
