"""The truth behind a simulated bench."""

import math
from collections.abc import Sequence, Set
from dataclasses import dataclass, field

import numpy as np

from benchctl_sims.radios.catalogue import RADIOS
from benchctl_sims.waveform import Samples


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
    radio: str | None = None  # a name from the catalogue, in place of bandwidth, bursts and crest factor
    interval_s: float | None = (
        None  # from the start of one of its packets to the next, before any random delay
    )
    frequency_error_hz: float | None = None  # None: a radio's own, drawn from the scene's seed; otherwise 0
    times_out_s: float | None = None  # it stops this long after each keying
    leakage_db: float | None = None  # how far under the peak the carrier stays between bursts
    droop_db: float = 0.0  # lost as it warms, from each keying
    recording: Samples | None = field(default=None, compare=False, repr=False)  # in place of a radio
    sample_rate_hz: float | None = None  # of the recording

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
        _require(
            abs(self.frequency_error_hz or 0) < self.frequency_hz,
            "a frequency error must be under the frequency",
        )
        _require(self.times_out_s is None or 0 < self.times_out_s < math.inf, "a time-out must be above 0 s")
        _require(
            self.leakage_db is None or self.leakage_db >= 1, "leakage must lie 1 dB or more under the peak"
        )
        _require(0 <= self.droop_db <= 100, "a droop must lie between 0 and 100 dB")
        sources = (
            self.radio is not None,
            self.recording is not None,
            bool(self.bursts_s or self.crest_factor_db),
        )
        _require(
            sum(sources) <= 1, "a signal is a radio, a recording, or bursts with a crest factor: give one"
        )
        self._check_radio()
        self._check_recording()

    def _check_radio(self) -> None:
        if self.radio is None:
            _require(self.interval_s is None, "an interval needs a radio")
            return
        _require(self.radio in RADIOS, f"unknown radio {self.radio!r}; choose from {', '.join(RADIOS)}")
        shortest_s = RADIOS[self.radio].shortest_interval_s
        _require(
            self.interval_s is None or shortest_s <= self.interval_s <= 3600,
            f"the interval of {self.radio} must be from {math.ceil(shortest_s * 1e6) / 1e3:g} ms to an hour",
        )

    def _check_recording(self) -> None:
        _require(
            (self.recording is None) == (self.sample_rate_hz is None), "a recording goes with its sample rate"
        )
        if self.recording is not None:
            _require(0 < (self.sample_rate_hz or 0) < math.inf, "a sample rate must be above 0 Hz")
            _require(
                np.ndim(self.recording) == 1 and len(self.recording) > 1, "a recording is a row of samples"
            )
            _require(
                bool(np.isfinite(self.recording).all()), "the recording holds values that are no samples"
            )
            _require(bool(np.any(self.recording)), "the recording holds nothing but zeros")


@dataclass(frozen=True)
class DtmDevice:
    """A Bluetooth LE radio that sends whatever Direct Test Mode asks of it."""

    control: str = "dtm"  # "dtm" for two wires, or "hci"
    version: str = "5.2"  # of the Core specification: 5.0 cannot set its power, and 4.0 has only 1M too
    phys: Sequence[str] = ("1M", "2M", "coded-s8", "coded-s2")
    powers_dbm: Sequence[int] = (-40, -20, -16, -12, -8, -4, 0, 2, 3, 4, 5, 6, 7, 8)  # as on an nRF52840

    def __post_init__(self) -> None:
        _require(self.control in ("dtm", "hci"), 'a radio\'s control is "dtm" or "hci"')
        _require(self.version in ("4.0", "5.0", "5.2"), 'a radio\'s version is "4.0", "5.0" or "5.2"')
        _require(
            {"1M"} <= set(self.phys) <= set(DtmDevice.phys), "a radio has 1M, and any of LE's other PHYs"
        )
        _require(
            bool(self.powers_dbm) and set(self.powers_dbm) <= set(range(-127, 21)),
            "a radio's powers are whole numbers of dBm, from -127 to 20",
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
    dut: DtmDevice | None = None  # on a channel that has a signal, it emits that instead

    def __post_init__(self) -> None:
        object.__setattr__(self, "signals", tuple(self.signals))
        object.__setattr__(self, "faults", tuple(self.faults))
        object.__setattr__(self, "quirks", frozenset(self.quirks))
        _require(abs(self.loss_db) <= 300, "the loss must lie within ±300 dB")
        _require(0 <= self.time_scale < math.inf, "the time scale must be 0 or more")

    @property
    def channels_hz(self) -> tuple[float, ...]:
        """Those of the signals, and the low, middle and high channels of a Bluetooth LE radio."""
        le_hz = (2402e6, 2440e6, 2480e6) if self.dut else ()
        return tuple(dict.fromkeys([*(signal.frequency_hz for signal in self.signals), *le_hz]))


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise ValueError(message)
