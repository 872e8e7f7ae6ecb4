"""What the instruments of one bench share: the clock, the signal on the cables, and a tally for tests."""

import threading
import time
import zlib

import numpy as np

from benchctl_sims.emission import Carrier
from benchctl_sims.scene import Scene


class Rig:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.lock = threading.RLock()  # held while any instrument acts
        self.carriers: tuple[Carrier, ...] = ()  # after the scene's loss
        self.rejected: list[str] = []
        self.instrument_time_s = 0.0
        self._skipped_s = float(self.random("clock").uniform(0, 100))
        self._began_s = time.perf_counter()

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each user, so that one's draws leave the others' alone."""
        return np.random.default_rng([self.scene.seed % 2**64, zlib.crc32(purpose.encode())])

    @property
    def now_s(self) -> float:
        """Simulated time."""
        scale = self.scene.time_scale
        return self._skipped_s + ((time.perf_counter() - self._began_s) / scale if scale else 0.0)

    @property
    def live_carriers(self) -> list[Carrier]:
        """Those whose test mode has not timed out."""
        return [carrier for carrier in self.carriers if self.now_s < carrier.stops_s]

    def skip_to(self, time_s: float) -> None:
        """Where nothing waits, move the clock on. Otherwise it gets there by itself."""
        if not self.scene.time_scale:
            self._skipped_s = max(self._skipped_s, time_s)

    def after(self, duration_s: float) -> float:
        """The time at which a pause that begins now will end. Where nothing waits, it has ended."""
        end_s = self.now_s + duration_s
        self.skip_to(end_s)
        return end_s
