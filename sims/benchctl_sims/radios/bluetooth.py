"""Bluetooth's hop selection kernel in the connection state (Core specification, Vol 2 Part B, 2.6)."""

from collections.abc import Sequence

import numpy as np

from benchctl_sims.levels import Indices

CHANNELS = 79
FIRST_HZ, SPACING_HZ, SLOT_S = 2402e6, 1e6, 625e-6

# The two bits that each of the control signals P0 to P13 swaps.
_BUTTERFLIES = (
    *((0, 1), (2, 3), (1, 2), (3, 4), (0, 4), (1, 3), (0, 2)),
    *((3, 4), (1, 4), (0, 3), (2, 4), (1, 3), (0, 3), (1, 2)),
)


def hop_channels(address: int, clocks: Indices, used: Sequence[int] = range(CHANNELS)) -> Indices:
    """The channel, 0 to 78, at each value of the clock, which ticks twice in a slot.

    With fewer channels `used`, this is the adapted sequence, for the slots in which the Central sends.
    The letters are those of the specification.
    """
    y1, rounds = clocks >> 1 & 1, clocks >> 7 & 0x1FFFFF
    a = (address >> 23 ^ clocks >> 21) & 31
    b = address >> 19 & 15
    c = (_alternate_bits(address, 5) ^ clocks >> 16) & 31
    d = (address >> 10 ^ clocks >> 7) & 511
    e = _alternate_bits(address >> 1, 7)
    z, controls = ((clocks >> 2) + a) & 31 ^ b, (c ^ 31 * y1) << 9 | d
    for signal, (low, high) in reversed(list(enumerate(_BUTTERFLIES))):
        swapped = (z >> low ^ z >> high) & controls >> signal & 1
        z = z ^ (swapped << low | swapped << high)
    total = z + e + 16 * rounds + 32 * y1
    basic = _register(range(CHANNELS))[total % CHANNELS]
    return np.asarray(np.where(np.isin(basic, used), basic, _register(used)[total % len(used)]))


def _alternate_bits(value: int, count: int) -> int:
    return sum((value >> 2 * bit & 1) << bit for bit in range(count))


def _register(channels: Sequence[int]) -> Indices:
    """The even channels, and then the odd ones."""
    return np.array(sorted(channels, key=lambda channel: (channel % 2, channel)))
