"""A simulated radio, spectrum analyzer and power meter, served over SCPI on loopback.

The names in `__all__` are public. Every module below this one is private.
"""

from benchctl_sims.bench import SimulatedBench
from benchctl_sims.scene import DtmDevice, Hopping, Scene, Signal, Spur

__all__ = ["DtmDevice", "Hopping", "Scene", "Signal", "SimulatedBench", "Spur"]
