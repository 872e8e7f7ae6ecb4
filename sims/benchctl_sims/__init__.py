"""A simulated radio, spectrum analyzer and power meter, served over SCPI on loopback.

The names in `__all__` are public. Every module below this one is private.
"""

from benchctl_sims.bench import SimulatedBench
from benchctl_sims.scene import DtmDevice, Scene, Signal

__all__ = ["DtmDevice", "Scene", "Signal", "SimulatedBench"]
