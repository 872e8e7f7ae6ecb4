"""The radios that a scene can name. Packets follow each standard; ramps and tolerances are typical."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

from benchctl_sims.modulation import TONE, Modulation
from benchctl_sims.radios.modulations import cck, chirps, edr, gfsk, ofdm, oqpsk
from benchctl_sims.radios.timing import Frames, Packets, Rhythm, Shape, Transmission, crystal_error

US, MS = 1e-6, 1e-3


@dataclass(frozen=True)
class Radio:
    modulation: Callable[[], Modulation]  # made when it is first keyed
    shape: Shape
    rhythm: Rhythm
    carrier_ppm: float = 20.0

    @property
    def shortest_interval_s(self) -> float:
        return min(self.rhythm.length_s * 1.001 + 2 * self.shape.ramp_s, self.rhythm.interval_s)

    @property
    def click_s(self) -> float:
        return self.shape.ramp_s if self.modulation() is TONE else 0.0

    def carrier_error(self, seed: int) -> float:
        """As a share of the frequency."""
        return crystal_error(seed) * self.carrier_ppm * 1e-6

    def timing(self, seed: int, interval_s: float | None, keyed_s: float) -> Transmission:
        return Transmission(self.rhythm, self.shape, seed, interval_s or self.rhythm.interval_s, keyed_s)


def _once(make: Callable[..., Modulation], *arguments: float) -> Callable[[], Modulation]:
    return cache(partial(make, *arguments))


def _edr(phases: int, length_s: float) -> Radio:
    """The access code and the header take 126 µs. The crest of the payload is above any overshoot."""
    shape = Shape(3 * US)
    modulation = _once(edr, phases, length_s + 2 * shape.ramp_s, 126 * US + shape.ramp_s)
    return Radio(modulation, shape, Packets(length_s, 3750 * US))


def _contending(length_s: float, difs_s: float, slot_s: float, window: int) -> Packets:
    """802.11: after each frame the DIFS, and then a back-off of up to `window` slots."""
    return Packets(length_s, length_s + difs_s, window * slot_s, slot_s)


_SYSTEM_ON_CHIP = Shape(3 * US, overshoot_db=0.15)
_SUB_GHZ = Shape(40 * US, overshoot_db=0.1, overshoot_s=100 * US)
_WIFI = Shape(1 * US)
_REMOTE = Shape(8 * US, overshoot_db=0.4, overshoot_s=20 * US)
_SAW_PPM = 170.0  # ±75 kHz at 433.92 MHz

_BLE = Radio(_once(gfsk, 1e6, 0.5, 0.5), _SYSTEM_ON_CHIP, Packets(376 * US, 625 * US))
_BR = Radio(_once(gfsk, 1e6, 0.32, 0.5), _SYSTEM_ON_CHIP, Packets(366 * US, 1250 * US))
_OFDM = Radio(_once(ofdm, 1, 26), _WIFI, _contending(1360 * US, 34 * US, 9 * US, 15))  # 1000 bytes at 6 Mb/s
_OQPSK = Radio(_once(oqpsk), _SYSTEM_ON_CHIP, Packets(4256 * US, 22256 * US, 5 * MS), carrier_ppm=40)
_LORA = Radio(_once(chirps, 125e3, 7), _SUB_GHZ, Packets(56.576 * MS, 150 * MS, 1 * MS))  # 20 bytes
_GSM = Radio(
    _once(gfsk, 13e6 / 48, 0.5, 0.3),
    Shape(10 * US, overshoot_db=0.3),
    Packets(542.8 * US, 60 * MS / 13, clock_ppm=0.1),
    carrier_ppm=0.1,
)

_BLE_2M = replace(_BLE, modulation=_once(gfsk, 2e6, 0.5, 0.5))


def le_test_packets(phy: str, payload_bytes: int) -> Radio:
    """Direct Test Mode: a packet in every few slots of 625 µs, with at least 249 µs between two."""
    pdu_and_crc_bits = 8 * (2 + payload_bytes + 3)
    coded_lead_us = 80 + 256 + 16 + 24  # preamble, access address, coding indicator, terminator
    length_us = {
        "1M": 8 + 32 + pdu_and_crc_bits,
        "2M": (16 + 32 + pdu_and_crc_bits) // 2,
        "coded-s8": coded_lead_us + 8 * (pdu_and_crc_bits + 3),
        "coded-s2": coded_lead_us + 2 * (pdu_and_crc_bits + 3),
    }[phy]
    interval_us = 625 * math.ceil((length_us + 249) / 625)
    return replace(_BLE_2M if phy == "2M" else _BLE, rhythm=Packets(length_us * US, interval_us * US))


RADIOS = {
    # Direct Test Mode, with 37 bytes or, where long, 255
    "ble-1m": le_test_packets("1M", 37),
    "ble-1m-long": le_test_packets("1M", 255),
    "ble-2m": le_test_packets("2M", 37),
    "ble-coded-s2": le_test_packets("coded-s2", 37),
    "ble-coded-s8": le_test_packets("coded-s8", 37),
    "ble-advertising": replace(_BLE, rhythm=Packets(376 * US, 100 * MS, 10 * MS)),
    # One or five slots of 625 µs, and then one for the answer
    "bt-dh1": _BR,
    "bt-dh5": replace(_BR, rhythm=Packets(2870 * US, 3750 * US)),
    "bt-2dh5": _edr(4, 2876 * US),
    "bt-3dh5": _edr(8, 2878 * US),
    "wifi-b": Radio(_once(cck), _WIFI, _contending(1283 * US, 50 * US, 20 * US, 31)),  # 1500 bytes at 11 Mb/s
    "wifi-ofdm-20": _OFDM,
    "wifi-ofdm-40": Radio(_once(ofdm, 2, 58), _WIFI, _contending(632 * US, 34 * US, 9 * US, 15)),  # MCS 0
    "wifi-paced": replace(_OFDM, rhythm=Packets(1360 * US, 30 * MS, 10 * MS)),
    # Frames of 127 bytes. Back to back, the long interframe space parts them.
    "802.15.4": _OQPSK,
    "802.15.4-back-to-back": replace(_OQPSK, rhythm=Packets(4256 * US, (4256 + 640) * US)),
    "lora-125": _LORA,
    "lora-500": Radio(_once(chirps, 500e3, 8), _SUB_GHZ, Packets(25.728 * MS, 60 * MS, 1 * MS)),
    "lora-slow": replace(_LORA, rhythm=Packets(56.576 * MS, 1.4, 1 * MS)),
    "fsk-wide": Radio(_once(gfsk, 10e3, 16, 1.0), _SUB_GHZ, Packets(12.8 * MS, 45 * MS, 1 * MS)),  # ±80 kHz
    # The frames of an EV1527 encoder, and of a KeeLoq one
    "ook-fixed": Radio(lambda: TONE, _REMOTE, Frames(350 * US, ((1, 32),), 4, (1, 3), 24), _SAW_PPM),
    "ook-rolling": Radio(
        lambda: TONE,
        _REMOTE,
        Frames(400 * US, ((1, 2),) * 11 + ((1, 11),), 3, (2, 1), 34, rolling_bits=32, guard_ticks=39),
        _SAW_PPM,
    ),
    "gsm": _GSM,
    "gsm-2-slots": replace(_GSM, rhythm=Packets((542.8 + 576.9) * US, 60 * MS / 13, clock_ppm=0.1)),
    # For 902 to 928 MHz: packets of 64 bytes, and LoRa's slowest rate, with 20 bytes
    "fsk-50k": Radio(_once(gfsk, 50e3, 1.0, 0.5), _SUB_GHZ, Packets(10.24 * MS, 25 * MS)),
    "fsk-150k": Radio(_once(gfsk, 150e3, 1.0, 0.5), _SUB_GHZ, Packets(3.413 * MS, 10 * MS)),
    "lora-500-sf12": Radio(_once(chirps, 500e3, 12, 16), _SUB_GHZ, Packets(329.728 * MS, 400 * MS, 1 * MS)),
    # Three slots, and then one for the answer
    "bt-dh3": replace(_BR, rhythm=Packets(1622 * US, 2500 * US)),
}
