"""The radio under test, as its engineer declares it in a device file or a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Literal, NamedTuple

from benchctl.errors import Notice
from benchctl.quantities import Band, Duty, Power

Body = Literal["body", "limb", "implant"]
Population = Literal["general", "occupational"]
Phy = Literal["1M", "2M", "coded-s8", "coded-s2"]
System = Literal["dts", "fhss", "hybrid", "other"]  # `other` is certified under another rule part
Edition = Literal[2013, 2020]  # of ANSI C63.10

ANTENNA_PORT_SETS = ("fcc-15.247", "rss-247")

OPEN_SEPARATION_MM = inf  # stands for a separation that is left out, to be solved for

# Each part is a figure in dB, or the path of a loss file as the user wrote it. The parts add up.
Loss = tuple[float | str, ...]


class ChannelKey(NamedTuple):
    """A channel's place in the device: `device.modes[mode].channels[channel]`."""

    mode: int
    channel: int


class ColumnUse(NamedTuple):
    """What one column of a table was taken for."""

    place: str
    heading: str
    use: str


@dataclass(frozen=True)
class Export:
    """A saved trace or a recording that stands in for a figure, with the settings that its file lacks."""

    path: str  # as written, relative to the device file
    loss: Loss | None = None
    trace: int | None = None
    center_hz: float | None = None
    rbw_hz: float | None = None
    vbw_hz: float | None = None
    sweep_time_s: float | None = None
    detector: str | None = None
    trace_mode: str | None = None
    unit: str | None = None
    sample_rate_hz: float | None = None


@dataclass(frozen=True)
class Trace:
    """An export that shows one antenna-port test."""

    test: str
    channel: int  # its place among the mode's
    export: Export
    port: int = 1
    hopping: bool = False


@dataclass(frozen=True)
class Evaluated:
    """The result of an existing evaluation, which gives a radio its term in a sum."""

    sar_w_kg: float | None = None
    density_w_m2: float | None = None


@dataclass(frozen=True)
class Channel:
    """Powers are those of one antenna port. What is None is open: `run` measures it."""

    frequency: float | Band  # in hertz; a band is judged at its worst frequency
    power: Power | Export | None = None
    max_power: Power | None = None
    duty: Duty | Export | None = None

    @property
    def low_hz(self) -> float:
        return self.frequency.low_hz if isinstance(self.frequency, Band) else self.frequency


@dataclass(frozen=True)
class Dtm:
    """The packets that a mode sends in Bluetooth LE Direct Test Mode."""

    phy: Phy = "1M"
    payload_bytes: int = 37
    power: int | Literal["max"] | None = None  # in dBm; None: none is sent

    def __str__(self) -> str:
        packets = f"{self.phy} PHY, {self.payload_bytes} bytes of PRBS9"
        if self.power is None:
            return packets
        return f"{packets}, greatest power" if self.power == "max" else f"{packets}, {self.power} dBm"


@dataclass(frozen=True)
class Mode:
    name: str
    channels: tuple[Channel, ...]
    separation_mm: float
    radio: str | None = None
    gain_dbi: float | None = None
    body: Body = "body"
    population: Population = "general"
    bandwidth_hz: float | None = None
    band: Band | None = None
    ports: int = 1
    correlated: bool = True
    rules: tuple[str, ...] | None = None  # a table row's own; None: the device's
    dtm: Dtm | None = None
    system: System | None = None  # None: that of the sequence
    # Where the antennas differ. `gain_dbi` is then that of equal antennas with the same directional gain.
    port_gains_dbi: tuple[float, ...] = ()
    antenna_type: str = ""  # for the exhibit, where it is not the device's
    point_to_point: bool = False
    by_average: bool = False  # its antenna-port tests follow the average method
    traces: tuple[Trace, ...] = ()

    def cited_system(self, default: str) -> str:
        """The kind of system whose clauses its measurements cite. A hybrid is measured as a hopper."""
        return {"dts": "dts", "fhss": "fhss", "hybrid": "fhss"}.get(self.system or "", default)

    def is_outermost(self, channel: int) -> tuple[bool, bool]:
        """Whether a channel is the lowest of those listed, and whether it is the highest."""
        lows_hz = [each.low_hz for each in self.channels]
        return lows_hz[channel] == min(lows_hz), lows_hz[channel] == max(lows_hz)


@dataclass(frozen=True)
class Device:
    name: str
    modes: tuple[Mode, ...]
    rules: tuple[str, ...] = ("fcc", "ised")
    simultaneous: tuple[tuple[str, ...], ...] | None = None  # None: not stated, so all radios at once
    duty_window_s: float = 0.1
    antenna_spacing_mm: float | None = None  # the least between two radios' antennas
    evaluated: Mapping[str, Evaluated] = field(default_factory=dict)  # by radio
    product: Mapping[str, str] = field(default_factory=dict)  # for the exhibit: see inputs.device.Product
    test: Mapping[str, str] = field(default_factory=dict)  # the [test] block
    warnings: tuple[Notice, ...] = ()  # from reading the file
    columns: tuple[ColumnUse, ...] = ()  # of the table that it was read from
    edition: Edition = 2013

    def antenna_port_sets(self, mode: Mode) -> list[str]:
        """The sets of antenna-port tests that a mode is under."""
        named = self.rules if mode.rules is None else mode.rules
        return list(dict.fromkeys(name for name in map(str.lower, named) if name in ANTENNA_PORT_SETS))
