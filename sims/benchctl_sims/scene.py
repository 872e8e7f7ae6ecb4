"""The truth behind a simulated bench."""

import math
from collections.abc import Sequence, Set
from dataclasses import dataclass


@dataclass(frozen=True)
class Signal:
    """What the radio emits once it is set to this channel."""

    frequency_hz: float
    power_dbm: float  # peak, at the antenna port
    bandwidth_hz: float = 1e6
    bursts_s: Sequence[float] = ()  # on, off, on, off..., repeated; empty: continuous
    crest_factor_db: float = 0.0  # how far the average within a burst lies under the peak
    mode: str | None = None  # None: in any mode
    port: int | None = None  # None: on any antenna port

    def __post_init__(self) -> None:
        object.__setattr__(self, "bursts_s", tuple(self.bursts_s))
        _require(0 < self.frequency_hz < math.inf, "a signal's frequency must be above 0 Hz")
        _require(abs(self.power_dbm) <= 300, "a signal's power must lie within ±300 dBm")
        _require(0 <= self.bandwidth_hz < math.inf, "a signal's bandwidth must be 0 Hz or more")
        _require(0 <= self.crest_factor_db <= 100, "a crest factor must lie between 0 and 100 dB")
        _require(len(self.bursts_s) % 2 == 0, "bursts must be pairs of an on time and an off time")
        _require(all(0 < on_s < math.inf for on_s in self.bursts_s[::2]), "an on time must be above 0 s")
        _require(
            all(0 <= off_s < math.inf for off_s in self.bursts_s[1::2]), "an off time must be 0 s or more"
        )


@dataclass(frozen=True)
class Scene:
    """A radio, the instruments that it is cabled to, and what goes wrong."""

    signals: Sequence[Signal] = ()
    analyzer: str = "keysight-x"
    meter: str = "keysight-n191x"
    loss_db: float = 0.0  # in the path to each instrument
    seed: int = 1
    time_scale: float = 1.0  # real seconds to a simulated one; 0: no waiting
    faults: Sequence[str] = ()
    transport: str = "socket"
    quirks: Set[str] = frozenset()

    def __post_init__(self) -> None:
        object.__setattr__(self, "signals", tuple(self.signals))
        object.__setattr__(self, "faults", tuple(self.faults))
        object.__setattr__(self, "quirks", frozenset(self.quirks))
        _require(abs(self.loss_db) <= 300, "the loss must lie within ±300 dB")
        _require(0 <= self.time_scale < math.inf, "the time scale must be 0 or more")


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise ValueError(message)
