"""A simulated radio, spectrum analyzer and power meter, served over SCPI on loopback."""

from benchctl_sims.bench import ANALYZERS, METERS, TRANSPORTS, SimulatedBench
from benchctl_sims.faults import FAULTS
from benchctl_sims.quirks import QUIRKS
from benchctl_sims.scene import Scene, Signal

__all__ = ["ANALYZERS", "FAULTS", "METERS", "QUIRKS", "TRANSPORTS", "Scene", "Signal", "SimulatedBench"]
