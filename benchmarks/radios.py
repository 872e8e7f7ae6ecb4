"""Seeded random cases of the simulator's radios, each with its true figures and its lines for a scene."""

import random
from dataclasses import dataclass, replace

from benchctl_sims import Signal
from benchctl_sims.radios.catalogue import RADIOS
from benchctl_sims.radios.truth import Truth, truth_of

NAMES = tuple(RADIOS)[:24]  # one more would change what every seed draws
_PACKET_RADIOS = (
    "ble-advertising",
    "ble-2m",
    "bt-3dh5",
    "wifi-b",
    "wifi-paced",
    "802.15.4",
    "lora-125",
    "fsk-wide",
)


@dataclass(frozen=True)
class _Kind:
    sequence: str
    channels_mhz: tuple[float, ...]
    power_dbm: tuple[float, float]
    most_error_ppm: float
    leakage_db: tuple[float, float] = (35, 60)
    times_out: float = 0.15  # the share of cases that do


_REMOTE = _Kind("periodic", (315.0, 433.92), (-10, 10), 345, leakage_db=(20, 50), times_out=0.5)  # ±150 kHz
_KINDS = {  # by how the name begins; the first that fits
    "ble": _Kind("dts", (2402.0, 2440.0, 2480.0), (-10, 20), 40),
    "bt": _Kind("fhss", (2402.0, 2441.0, 2480.0), (0, 20), 20),
    "wifi-ofdm-40": _Kind("dts", (2422.0, 2437.0, 2452.0), (15, 27), 20, (45, 60), 0.3),
    "wifi": _Kind("dts", (2412.0, 2437.0, 2462.0), (15, 27), 20, (45, 60), 0.3),
    "802.15.4": _Kind("dts", (2405.0, 2440.0, 2480.0), (-5, 20), 40),
    "lora-500": _Kind("dts", (903.0, 914.2, 927.5), (10, 27), 20),
    "lora": _Kind("fhss", (902.3, 908.7, 914.9), (10, 27), 20),
    "fsk": _Kind("periodic", (315.0, 433.92), (-10, 13), 50, times_out=0.3),
    "ook": _REMOTE,
    "gsm": _Kind("dts", (824.2, 836.6, 1880.0), (5, 27), 0.1, (55, 70)),
}


@dataclass(frozen=True)
class Case:
    signal: Signal
    sequence: str  # as a user would choose

    def truth(self, scene_seed: int) -> Truth:
        return truth_of(self.signal, scene_seed)

    def toml(self) -> str:
        signal = self.signal
        figures = {
            "frequency": (signal.frequency_hz / 1e6, "MHz"),
            "power": (signal.power_dbm, "dBm"),
            "interval": (signal.interval_s, "s"),
            "frequency_error": (signal.frequency_error_hz, "Hz"),
            "leakage": (signal.leakage_db, "dB"),
            "droop": (signal.droop_db, "dB"),
            "times_out": (signal.times_out_s, "s"),
        }
        lines = [
            f'{key} = "{value:.10g} {unit}"' for key, (value, unit) in figures.items() if value is not None
        ]
        return "\n".join(["[[signal]]", f'radio = "{signal.radio}"', *lines]) + "\n"


def random_case(seed: int, name: str | None = None) -> Case:
    """A radio from the catalogue, or the one named, with the flaws of a real unit."""
    rng = random.Random(seed)
    drawn = rng.choice(NAMES)
    name = name or drawn
    kind = next(kind for start, kind in _KINDS.items() if name.startswith(start))
    channel_mhz = rng.choice(kind.channels_mhz)
    signal = Signal(
        frequency_hz=round(channel_mhz * 1e6),
        power_dbm=round(rng.uniform(*kind.power_dbm), 2),
        radio=name,
        frequency_error_hz=round(rng.uniform(-1, 1) * kind.most_error_ppm * channel_mhz),
        leakage_db=round(rng.uniform(*kind.leakage_db), 1) if rng.random() < 0.5 else None,
        droop_db=round(rng.uniform(0, 0.3), 2) if rng.random() < 0.5 else 0.0,
        times_out_s=round(rng.uniform(5, 10), 1) if rng.random() < kind.times_out else None,
    )
    return Case(signal, kind.sequence)


def sparse_case(seed: int, name: str | None = None) -> Case:
    """The same, with a packet only every 0.2 to 1 s, for as long as it is keyed."""
    rng = random.Random(f"sparse {seed}")
    case = random_case(seed, name or rng.choice(_PACKET_RADIOS))
    interval_s = round(min(rng.uniform(0.2, 1.2), 0.98), 3)
    return replace(case, signal=replace(case.signal, interval_s=interval_s, times_out_s=None))
