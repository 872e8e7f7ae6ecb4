"""Seeded random transmitters, their true figures, and the files that describe them."""

import json
import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

from benchctl_sims import Scene, Signal

LOSS_DB = 20.6
WINDOW_S = 0.1
SHORTEST_S = 100e-6


@dataclass(frozen=True)
class Radio:
    power_dbm: float = 14.0
    bursts_s: tuple[float, ...] = (0.77475e-3, 14.10525e-3)  # on, off, on, off...; none: continuous
    bandwidth_hz: float = 1e6
    crest_factor_db: float = 0.0
    channels_mhz: tuple[float, ...] = (2440.0,)

    @property
    def duty(self) -> float:
        """By the definition, worked out with plain loops that share nothing with the product."""
        if not self.bursts_s:
            return 1.0
        period_s = sum(self.bursts_s)
        if period_s <= WINDOW_S:
            return sum(self.bursts_s[::2]) / period_s
        edges_s = [0.0, *accumulate(self.bursts_s * 2)]
        pulses = list(zip(edges_s[::2], edges_s[1::2], strict=False))
        most_s = max(
            sum(max(min(stop_s, begin_s + WINDOW_S) - max(start_s, begin_s), 0) for start_s, stop_s in pulses)
            for begin_s, _ in pulses
        )
        return most_s / WINDOW_S

    def true_dbm(self, measured_as: str) -> float:
        return self.power_dbm - (self.crest_factor_db if measured_as == "burst-average" else 0.0)


def _log_uniform(rng: random.Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _split(rng: random.Random, total_s: float, parts: int, spread: float) -> list[float]:
    weights = [_log_uniform(rng, 1, spread) for _ in range(parts)]
    return [total_s * weight / sum(weights) for weight in weights]


def random_bursts_s(rng: random.Random) -> tuple[float, ...]:
    """Bursts from 100 µs, periods to 1 s, duty from 0.5 to 100 %, and trains of up to five unequal pulses."""
    kind = rng.random()
    if kind < 0.05:
        return ()
    if kind < 0.12:  # one long burst a second among short ones
        every_s = rng.uniform(5e-3, 25e-3)
        short_s, long_s = rng.uniform(0.2e-3, 1e-3), rng.uniform(3e-3, 40e-3)
        return (long_s, every_s - short_s) + (short_s, every_s - short_s) * int((1 - long_s) / every_s - 1)
    while True:
        period_s, duty = _log_uniform(rng, 0.3e-3, 1.0), _log_uniform(rng, 0.005, 0.99)
        pulses = rng.choice((1, 1, 2, 3, 5))
        on_s = _split(rng, duty * period_s, pulses, spread=6)
        off_s = _split(rng, (1 - duty) * period_s, pulses, spread=rng.choice((3, 300)))
        if min(on_s) >= SHORTEST_S and min(off_s) >= SHORTEST_S / 5:
            return tuple(round(time_s, 9) for pair in zip(on_s, off_s, strict=True) for time_s in pair)


def random_radio(rng: random.Random, *, channels: int = 1) -> Radio:
    band_mhz = rng.choice(((903.0, 915.0, 927.0), (2402.0, 2440.0, 2480.0)))
    return Radio(
        power_dbm=round(rng.uniform(-25, 30), 2),
        bursts_s=random_bursts_s(rng),
        bandwidth_hz=rng.choice((50e3, 125e3, 250e3, 500e3, 1e6, 2e6)),
        channels_mhz=tuple(sorted(rng.sample(band_mhz, channels))),
    )


def random_wifi(rng: random.Random) -> Radio:
    return Radio(
        power_dbm=round(rng.uniform(10, 30), 2),
        bursts_s=random_bursts_s(rng),
        bandwidth_hz=rng.choice((20e6, 40e6, 80e6)),
        crest_factor_db=round(rng.uniform(6, 11), 1),
        channels_mhz=(2442.0,),
    )


def scene_of(radio: Radio, **fields: Any) -> Scene:
    shape = radio.power_dbm, radio.bandwidth_hz, radio.bursts_s, radio.crest_factor_db
    signals = [Signal(mhz * 1e6, *shape) for mhz in radio.channels_mhz]
    return Scene(**{"signals": signals, "loss_db": LOSS_DB, "time_scale": 0.0} | fields)


def write_device(folder: Path, radio: Radio, *, device: str = "", mode: str = "") -> Path:
    """`device` and `mode` are further lines for those tables."""
    channels = json.dumps([f"{mhz} MHz" for mhz in radio.channels_mhz])
    path = folder / "device.toml"
    path.write_text(
        f'[device]\nname = "Radio"\nseparation = "5 mm"\nrules = ["fcc"]\n{device}\n'
        f'[[mode]]\nname = "Test"\ngain = "0 dBi"\nchannels = {channels}\n{mode}\n',
        encoding="utf-8",
    )
    return path


def write_scene(folder: Path, radio: Radio, **keys: str | float | Sequence[str]) -> Path:
    lines = [
        f"{key} = {json.dumps(value)}"
        for key, value in ({"loss": f"{LOSS_DB} dB", "time_scale": 0} | keys).items()
    ]
    for mhz in radio.channels_mhz:
        lines += [
            f'[[signal]]\nfrequency = "{mhz} MHz"\npower = "{radio.power_dbm} dBm"',
            f'bandwidth = "{radio.bandwidth_hz:.0f} Hz"\ncrest_factor = "{radio.crest_factor_db} dB"',
            f"bursts = {json.dumps([f'{time_s:.9f} s' for time_s in radio.bursts_s])}",
        ]
    path = folder / "scene.toml"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path
