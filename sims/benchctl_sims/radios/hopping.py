"""A radio that hops: when it sends, and on which channel."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from benchctl_sims.gate import Gate
from benchctl_sims.levels import Floats, Indices
from benchctl_sims.radios import bluetooth
from benchctl_sims.radios.catalogue import Radio
from benchctl_sims.radios.timing import HOPS, Packets, Pattern, Rhythm, Shape, Transmission, stream
from benchctl_sims.scene import Hopping, Signal

# Rounds of the channels that a gate holds beyond the time asked for, so that a trigger finds the next visit.
_MARGIN_ROUNDS = 32
_MOST_BURSTS = 1_000_000  # on all channels; an operation that lasts longer sees them again
_MOST_BURSTS_IN_A_HOP = 1000
_SQUARE = Shape(0.0, overshoot_s=0.0)


class Hops:
    """The bursts from one keying on. The same seed gives the same hops after each keying."""

    def __init__(
        self, hopping: Hopping, signal: Signal, radio: Radio | None, seed: int, keyed_s: float
    ) -> None:
        self._hopping, self._seed, self._keyed_s = hopping, seed, keyed_s
        self.shape = radio.shape if radio else _SQUARE
        rhythm, self._bursts_in_a_hop = _rhythm(hopping, signal, radio, self.shape)
        interval_s = signal.interval_s or rhythm.interval_s
        self._hop_s = hopping.hop_time_s or interval_s
        self.on_any_channel = Transmission(rhythm, self.shape, seed, interval_s, keyed_s)
        self._bursts = lru_cache(maxsize=2)(self._draw)
        self._gate = lru_cache(maxsize=2 * len(hopping.channels_hz))(self._build)

    def between(self, channel: int, from_s: float, to_s: float) -> Gate:
        margin = _MARGIN_ROUNDS * len(self._hopping.channels_hz) * self._bursts_in_a_hop
        first, last = (self.on_any_channel.begun(time_s) // margin for time_s in (from_s, to_s))
        first = max(first - 1, 0) * margin
        return self._gate(channel, first, min((last + 2) * margin, first + _MOST_BURSTS))

    def channels(self, bursts: Indices) -> Indices:
        """The place among the channels of each of these bursts, which are counted from keying."""
        hopping, hops = self._hopping, bursts // self._bursts_in_a_hop
        if hopping.sequence == "bluetooth":
            return self._by_kernel(hops)
        table = list(range(len(hopping.channels_hz)))
        if hopping.favoured_hz is not None:
            table.append(int(np.abs(np.array(hopping.channels_hz) - hopping.favoured_hz).argmin()))
        rounds, places = np.divmod(hops, len(table))
        drawn, rows = np.unique(rounds * (hopping.sequence == "shuffled"), return_inverse=True)
        tables = np.array([stream(self._seed, HOPS, each).permutation(table) for each in drawn.tolist()])
        return np.asarray(tables[rows, places])

    def _by_kernel(self, hops: Indices) -> Indices:
        used = [round((hz - bluetooth.FIRST_HZ) / bluetooth.SPACING_HZ) for hz in self._hopping.channels_hz]
        address, clock = stream(self._seed, HOPS).integers(1 << 28, size=2).tolist()
        # The Central begins each packet in an even slot, which is every fourth tick.
        pairs = max(round(self._hop_s / (2 * bluetooth.SLOT_S)), 1)
        clocks = 4 * (clock + pairs * hops) % (1 << 28)
        return np.searchsorted(used, bluetooth.hop_channels(address, clocks, used))

    def _draw(self, first: int, stop: int) -> tuple[Floats, Floats, Floats, Indices]:
        starts_s, lengths_s, on_before_s = self.on_any_channel.bursts(first, stop + 1)
        return starts_s, lengths_s, on_before_s, self.channels(np.arange(first, stop))

    def _build(self, channel: int, first: int, stop: int) -> Gate:
        starts_s, lengths_s, on_before_s, channels = self._bursts(first, stop)
        own = np.flatnonzero(channels == channel)
        between_s = float(starts_s[0]) if first else self._keyed_s, float(starts_s[-1])
        return self.shape.gate(starts_s[own], lengths_s[own], *between_s, float(on_before_s[0]))


@dataclass(frozen=True)
class Visits:
    """The `Timing` of one of a hopping radio's channels."""

    hops: Hops
    channel: int

    def between(self, from_s: float, to_s: float) -> Gate:
        return self.hops.between(self.channel, from_s, to_s)


def _rhythm(hopping: Hopping, signal: Signal, radio: Radio | None, shape: Shape) -> tuple[Rhythm, int]:
    """The rhythm of the bursts, and how many of them go out before each hop."""
    if radio and not isinstance(radio.rhythm, Packets):
        raise ValueError(f"{signal.radio} sends pulses, not packets, and cannot hop")
    if radio:
        lengths_s, intervals_s = [radio.rhythm.length_s], [signal.interval_s or radio.rhythm.interval_s]
    else:
        lengths_s = list(signal.bursts_s[::2])
        intervals_s = [on_s + off_s for on_s, off_s in zip(lengths_s, signal.bursts_s[1::2], strict=True)]
    if (hop_s := hopping.hop_time_s) is None:
        if not lengths_s:
            raise ValueError("a signal with no bursts needs a hop time")
        return radio.rhythm if radio else Pattern(tuple(lengths_s), tuple(intervals_s)), 1
    room_s = hop_s - hopping.blanking_s - 2 * shape.ramp_s
    if hopping.continuous or not lengths_s:
        lengths_s, intervals_s = [max(room_s, shape.overshoot_s)], [hop_s]
    repeats = min(math.ceil(hop_s / sum(intervals_s)), _MOST_BURSTS_IN_A_HOP + 1)
    starts_s = np.cumsum([0.0, *intervals_s * repeats])[:-1]
    count = int(np.sum(starts_s + lengths_s * repeats <= room_s * (1 + 1e-12)))
    if not 1 <= count <= _MOST_BURSTS_IN_A_HOP:
        raise ValueError(f"a hop time, less the blanking, must hold from 1 to {_MOST_BURSTS_IN_A_HOP} bursts")
    within_s = np.diff(starts_s[:count], append=hop_s)
    return Pattern(tuple((lengths_s * repeats)[:count]), tuple(within_s.tolist())), count
