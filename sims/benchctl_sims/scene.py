"""The truth behind a simulated bench."""

import math
from collections.abc import Sequence, Set
from dataclasses import dataclass, field, fields
from itertools import pairwise

import numpy as np

from benchctl_sims.radios.catalogue import RADIOS
from benchctl_sims.waveform import Samples

SEQUENCES = ("table", "shuffled", "bluetooth")
_MOST_CHANNELS = 1000
_TUNING_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Spur:
    """A tone that follows the bursts or, if `steady`, lasts for as long as the radio is keyed."""

    frequency_hz: float
    power_dbm: float  # at the antenna port
    steady: bool = False

    def __post_init__(self) -> None:
        _require(0 < self.frequency_hz < math.inf, "a spur's frequency must be above 0 Hz")
        _require(abs(self.power_dbm) <= 300, "a spur's power must lie within ±300 dBm")


@dataclass(frozen=True, kw_only=True)
class Impurities:
    """What a radio emits beside its modulation."""

    skirts_db: float | None = None  # how far the shoulders of its regrowth lie under its mean density
    carrier_leak_db: float | None = None  # how far under the peak a bare carrier lies, during the bursts
    harmonics_db: Sequence[float] = ()  # how far under the carrier each lies, from the second up
    spurs: Sequence[Spur] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "harmonics_db", tuple(self.harmonics_db))
        object.__setattr__(self, "spurs", tuple(self.spurs))
        _require(self.skirts_db is None or 10 <= self.skirts_db <= 200, "skirts must lie 10 to 200 dB down")
        _require(
            self.carrier_leak_db is None or 1 <= self.carrier_leak_db <= 200,
            "a carrier leak must lie 1 to 200 dB under the peak",
        )
        _require(
            all(0 <= under_db <= 200 for under_db in self.harmonics_db),
            "a harmonic must lie 0 to 200 dB under the carrier",
        )


@dataclass(frozen=True)
class Signal(Impurities):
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
    width_factor: float = 1.0  # its modulation runs this many times as fast, and is this many times as wide

    def __post_init__(self) -> None:
        super().__post_init__()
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
        _require(0.1 <= self.width_factor <= 10, "a width factor must lie between 0.1 and 10")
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
            _require(self.width_factor == 1, "a width factor needs a radio")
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
class Hopping:
    """How the radio hops once it is told to. What it sends on each channel comes from the signals."""

    channels_hz: Sequence[float]
    sequence: str = "table"  # one that repeats, one that is "shuffled" for each round, or "bluetooth"
    hop_time_s: float | None = None  # from one hop to the next; None: it hops after each burst
    blanking_s: float = 200e-6  # of each hop time, while the synthesizer moves
    continuous: bool = False  # one burst fills the rest of each hop time
    favoured_hz: float | None = None  # a channel that is in the table twice
    mode: str | None = None  # None: in any mode

    def __post_init__(self) -> None:
        channels_hz = tuple(sorted(self.channels_hz))
        object.__setattr__(self, "channels_hz", channels_hz)
        _require(
            2 <= len(set(channels_hz)) == len(channels_hz) <= _MOST_CHANNELS,
            f"a radio hops among 2 to {_MOST_CHANNELS} channels, each listed once",
        )
        _require(all(0 < each < math.inf for each in channels_hz), "a channel must be above 0 Hz")
        _require(self.sequence in SEQUENCES, f"a hop sequence is one of {', '.join(SEQUENCES)}")
        _require(self.blanking_s >= 0, "the blanking must be 0 s or more")
        _require(
            self.hop_time_s is None or self.blanking_s + 100e-6 <= self.hop_time_s <= 3600,
            "a hop time must be from 100 µs more than the blanking to an hour",
        )
        _require(self.hop_time_s is not None or not self.continuous, "a continuous carrier needs a hop time")
        _require(
            self.favoured_hz is None or any(abs(each - self.favoured_hz) < 1 for each in channels_hz),
            "the favoured channel must be one of the channels",
        )
        if self.sequence == "bluetooth":
            _require(self.favoured_hz is None, "Bluetooth's sequence has no favoured channel")
            _require(
                {round(each) for each in channels_hz} <= set(range(2402_000_000, 2481_000_000, 1_000_000)),
                "Bluetooth's channels are among 2402, 2403 and so on to 2480 MHz",
            )


@dataclass(frozen=True)
class DtmDevice(Impurities):
    """A Bluetooth LE radio that sends whatever Direct Test Mode asks of it."""

    control: str = "dtm"  # "dtm" for two wires, or "hci"
    version: str = "5.2"  # of the Core specification: 5.0 cannot set its power, and 4.0 has only 1M too
    phys: Sequence[str] = ("1M", "2M", "coded-s8", "coded-s2")
    powers_dbm: Sequence[int] = (-40, -20, -16, -12, -8, -4, 0, 2, 3, 4, 5, 6, 7, 8)  # as on an nRF52840

    def __post_init__(self) -> None:
        super().__post_init__()
        _require(self.control in ("dtm", "hci"), 'a radio\'s control is "dtm" or "hci"')
        _require(self.version in ("4.0", "5.0", "5.2"), 'a radio\'s version is "4.0", "5.0" or "5.2"')
        _require(
            {"1M"} <= set(self.phys) <= set(DtmDevice.phys), "a radio has 1M, and any of LE's other PHYs"
        )
        _require(
            bool(self.powers_dbm) and set(self.powers_dbm) <= set(range(-127, 21)),
            "a radio's powers are whole numbers of dBm, from -127 to 20",
        )

    def signal(self, frequency_hz: float, power_dbm: float) -> Signal:
        """What it emits on a channel, but for its packets."""
        return Signal(
            frequency_hz, power_dbm, **{each.name: getattr(self, each.name) for each in fields(Impurities)}
        )


@dataclass(frozen=True)
class Scene:
    """A radio, the instruments that it is cabled to, and what goes wrong."""

    signals: Sequence[Signal] = ()
    analyzer: str = "keysight-x"
    meter: str = "keysight-n191x"
    # In the path to each instrument: a figure, or pairs of a frequency in Hz and the loss there.
    loss_db: float | Sequence[tuple[float, float]] = 0.0
    seed: int = 1
    time_scale: float = 1.0  # real seconds to a simulated one; 0: no waiting
    faults: Sequence[str] = ()
    transport: str = "socket"
    quirks: Set[str] = frozenset()
    dut: DtmDevice | None = None  # on a channel that has a signal, it emits that instead
    hopping: Sequence[Hopping] = ()
    analyzer_top_hz: float | None = None  # None: that of the smallest model that reaches the signals

    def __post_init__(self) -> None:
        object.__setattr__(self, "signals", tuple(self.signals))
        object.__setattr__(self, "faults", tuple(self.faults))
        object.__setattr__(self, "quirks", frozenset(self.quirks))
        object.__setattr__(self, "hopping", tuple(self.hopping))
        if isinstance(self.loss_db, Sequence):
            object.__setattr__(self, "loss_db", tuple(map(tuple, self.loss_db)))
            _require(
                len(self.loss_db) >= 2 and all(low[0] < high[0] for low, high in pairwise(self.loss_db)),
                "a table of losses has two rows or more, in order of frequency",
            )
        _require(all(abs(each) <= 300 for _, each in self._losses), "the loss must lie within ±300 dB")
        _require(0 <= self.time_scale < math.inf, "the time scale must be 0 or more")

    def loss_at_db(self, frequency_hz: float) -> float:
        """Between the rows of a table it is interpolated, and beyond them it is that of the nearest."""
        return float(np.interp(frequency_hz, *np.array(self._losses).T))

    @property
    def _losses(self) -> Sequence[tuple[float, float]]:
        return self.loss_db if isinstance(self.loss_db, Sequence) else ((0.0, self.loss_db),)

    def signals_in(self, mode: str | None, port: int | None) -> list[Signal]:
        return [each for each in self.signals if each.mode in (None, mode) and each.port in (None, port)]

    def signal_at(self, frequency_hz: float, mode: str | None, port: int | None) -> Signal | None:
        """The one within 1 ppm of this channel; of several, that which names its mode or port."""
        matches = [
            signal
            for signal in self.signals_in(mode, port)
            if math.isclose(signal.frequency_hz, frequency_hz, rel_tol=_TUNING_TOLERANCE)
        ]
        return min(matches, key=lambda signal: (signal.mode, signal.port).count(None), default=None)

    def hopping_in(self, mode: str | None) -> Hopping | None:
        """The table that names this mode, or else one that names none."""
        tables = [each for each in self.hopping if each.mode in (None, mode)]
        return min(tables, key=lambda each: each.mode is None, default=None)

    @property
    def channels_hz(self) -> tuple[float, ...]:
        """Those of the signals, and the low, middle and high channels of a Bluetooth LE radio."""
        le_hz = (2402e6, 2440e6, 2480e6) if self.dut else ()
        return tuple(dict.fromkeys([*(signal.frequency_hz for signal in self.signals), *le_hz]))


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise ValueError(message)
