"""Seeded random radios for the antenna-port tests, each with its device file, its scene and its truth.

Each is drawn within the limits. Half are then taken to one limit, and two in three of those beyond it.
Run as a program, this counts what the first seeds draw.
"""

import json
import math
import random
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from benchctl.bench.simulated import read_scene
from benchctl_sims import Scene
from benchctl_sims.radios.catalogue import RADIOS
from benchmarks.conducted_truth import FCC, ISED, Row, true_rows

_LE_MHZ, _WIFI_MHZ = (2402.0, 2440.0, 2480.0), (2412.0, 2437.0, 2462.0)
_DTS = {  # the channels, and the least and the most power in dBm
    "ble-1m": (_LE_MHZ, (-5, 16)),
    "ble-1m-long": (_LE_MHZ, (-5, 16)),
    "ble-2m": (_LE_MHZ, (-5, 16)),
    "802.15.4-back-to-back": ((2405.0, 2440.0, 2480.0), (0, 19)),
    "wifi-b": (_WIFI_MHZ, (15, 26)),
    "wifi-ofdm-20": (_WIFI_MHZ, (18, 28)),
    "wifi-ofdm-40": ((2422.0, 2437.0, 2452.0), (18, 28)),
    "lora-500": ((903.0, 914.2, 927.0), (5, 15)),
}
_FLAWS = {
    "dts": ("bandwidth-6db", "output-power", "eirp", "psd", "band-edge", "spurious"),
    "fhss": (
        *("bandwidth-20db", "hop-separation", "hop-channels", "dwell-time"),
        *("output-power", "band-edge", "spurious"),
    ),
    "hybrid": ("dwell-time", "psd", "spurious"),
}


@dataclass(frozen=True)
class Case:
    """`scene_text` names no instruments, so lines that do can go before it. An X-series needs `TOP`."""

    kind: str
    aimed_at: str | None  # the test whose limit it lies near, or beyond
    device_text: str
    scene_text: str

    def scene(self) -> Scene:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "scene.toml")
            path.write_text(self.scene_text, encoding="utf-8")
            return read_scene(path)

    def rows(self, *, average: bool = False) -> list[Row]:
        """The truth of each test and channel, where the power is judged by its peak or by its average."""
        return _rows(self, average)

    def failures(self, rules: str, *, average: bool = False) -> set[str]:
        return {row.test for row in self.rows(average=average) if (row.rules, row.status) == (rules, "fail")}

    def is_over(self, rules: str) -> bool:
        """Whether it fails by either method, so that no right measurement can pass it."""
        return bool(self.failures(rules) and self.failures(rules, average=True))


TOP = 'analyzer_top = "26.5 GHz"\n'


@cache
def _rows(case: Case, average: bool) -> list[Row]:
    return true_rows(case.device_text, case.scene(), average=average)


@dataclass
class _Design:
    system: str
    radio: str
    power_dbm: float
    channels_mhz: tuple[float, ...] = ()  # a hopper's follow from its plan
    # A hopper's channels lie about the middle of its band.
    middle_mhz: float = 0.0
    spacing_khz: float = 0.0
    count: int = 0
    sequence: str = "table"
    hop_time_s: float | None = None
    continuous: bool = False
    interval_s: float | None = None
    width_factor: float = 1.0
    gain_dbi: float = 0.0
    point_to_point: bool = False
    skirts_db: float = 40.0
    carrier_leak_db: float | None = None
    harmonics_db: list[float] = field(default_factory=list)
    spurs: list[tuple[float, float]] = field(default_factory=list)  # MHz and dBm
    slope_db: float = 0.0  # the lowest channel is this much weaker than the highest
    seed: int = 1
    loss_db: tuple[float, float] = (20.0, 26.0)  # at 30 MHz and at 26.5 GHz

    @property
    def at_902(self) -> bool:
        return self.tested_mhz[0] < 1000

    @property
    def tested_mhz(self) -> tuple[float, ...]:
        places = (-(self.count // 2), 0, (self.count - 1) // 2)
        return self.channels_mhz or tuple(
            round(self.middle_mhz + n * self.spacing_khz / 1e3, 4) for n in places
        )

    def case(self, aimed_at: str | None = None) -> Case:
        return Case(f"{self.system} {self.radio}", aimed_at, self._device_text(), self._scene_text())

    def _device_text(self) -> str:
        device = {"name": "Random radio", "separation": "20 cm", "rules": [FCC, ISED]}
        mode = {
            "name": self.radio,
            "system": self.system,
            "channels": [f"{mhz:.10g} MHz" for mhz in self.tested_mhz],
            "gain": f"{self.gain_dbi:.2f} dBi",
            "point_to_point": self.point_to_point or None,
        }
        return f"[device]\n{_lines(device)}\n[[mode]]\n{_lines(mode)}"

    def _scene_text(self) -> str:
        loss = [[at, f"{db:.2f} dB"] for at, db in zip(("30 MHz", "26.5 GHz"), self.loss_db, strict=True)]
        text = _lines({"seed": self.seed, "time_scale": 0, "loss": loss})
        spurs = ", ".join(
            f'{{ frequency = "{mhz:.3f} MHz", power = "{dbm:.2f} dBm" }}' for mhz, dbm in self.spurs
        )
        for place, mhz in enumerate(self.tested_mhz):
            signal = {
                "frequency": f"{mhz:.10g} MHz",
                "power": f"{self.power_dbm - self.slope_db * (1 - place / 2):.2f} dBm",
                "radio": self.radio,
                "interval": self.interval_s and f"{self.interval_s:.6g} s",
                "width_factor": self.width_factor,
                "skirts": f"{self.skirts_db:.2f} dB",
                "carrier_leak": self.carrier_leak_db and f"{self.carrier_leak_db:.2f} dB",
                "harmonics": [f"{db:.2f} dB" for db in self.harmonics_db],
            }
            text += f"\n[[signal]]\n{_lines(signal)}spurs = [{spurs}]\n"
        hopping = {
            "first": f"{self.tested_mhz[0]:.10g} MHz",
            "spacing": f"{self.spacing_khz:.10g} kHz",
            "count": self.count,
            "sequence": self.sequence,
            "hop_time": self.hop_time_s and f"{self.hop_time_s:.6g} s",
            "continuous": self.continuous or None,
        }
        return text + (f"\n[[hopping]]\n{_lines(hopping)}" if self.count else "")


def _lines(keys: dict) -> str:
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items() if value is not None)


def random_radio(seed: int) -> Case:
    rng = random.Random(seed)
    system = rng.choices(list(_FLAWS), (5, 4, 1))[0]
    test = rng.choice(_FLAWS[system]) if rng.random() < 0.5 else None
    design = {"dts": _dts, "fhss": _hopper, "hybrid": _hybrid}[system](rng, test)
    _add_impurities(design, rng)
    if test:
        # How far beyond the limit: just within it, only just, or well.
        _AIMS[test](design, rng, rng.uniform(*rng.choice([(-1.5, -0.5), (0.1, 0.5), (1, 4)])))
    return design.case(test)


def _dts(rng: random.Random, test: str | None) -> _Design:
    fitting = {
        "bandwidth-6db": ["ble-1m", "ble-1m-long", "lora-500"],
        **{each: [name for name in _DTS if name.startswith("wifi")] for each in ("output-power", "eirp")},
    }
    radio = rng.choice(fitting.get(test, list(_DTS)))
    channels_mhz, powers_dbm = _DTS[radio]
    design = _Design("dts", radio, rng.uniform(*powers_dbm), channels_mhz, gain_dbi=rng.uniform(-2, 6))
    if radio.startswith("wifi") and test != "eirp" and rng.random() < 0.25:
        design.point_to_point, design.gain_dbi = True, rng.uniform(7, 12)
    return design


def _hopper(rng: random.Random, test: str | None) -> _Design:
    if test not in ("bandwidth-20db", "hop-separation") and rng.random() < 0.5:
        radio = rng.choice(["bt-dh1", "bt-dh3", "bt-dh5", "bt-2dh5", "bt-3dh5"])
        design = _Design("fhss", radio, rng.uniform(0, 19), (), 2441.0, 1000, rng.choice([79, 79, 40, 20]))
        design.sequence = "bluetooth"
        return design
    if test == "bandwidth-20db" or rng.random() < 0.4:
        count, window_s = rng.randint(25, 40), 10
        design = _Design("fhss", "fsk-150k", rng.uniform(10, 23), (), 915.0, 600, count, width_factor=1.25)
    else:
        count, window_s, radio = rng.randint(50, 64), 20, rng.choice(["fsk-50k", "lora-125"])
        design = _Design("fhss", radio, rng.uniform(10, 29), (), 915.0, rng.choice([200, 300, 375]), count)
    design.gain_dbi = rng.uniform(0, 6)
    if count > 2.7 * window_s and rng.random() < 0.6:  # it never pauses, and a round outlasts the window
        design.hop_time_s, design.continuous = window_s / count * 1.02, True
    else:
        design.sequence = rng.choice(["table", "shuffled"])
        design.hop_time_s = rng.choice([0.06, 0.08]) if design.radio == "lora-125" else rng.uniform(0.03, 0.1)
    return design


def _hybrid(rng: random.Random, test: str | None) -> _Design:
    """LoRaWAN on a few of its channels, with a packet on each in turn."""
    design = _Design("hybrid", "lora-125", rng.uniform(0, 9), (), rng.uniform(904, 925) // 1, 200)
    design.count, design.gain_dbi = rng.choice([8, 16]), rng.uniform(0, 6)
    return design


def _add_impurities(design: _Design, rng: random.Random) -> None:
    design.seed, design.slope_db = rng.randrange(1, 1 << 30), rng.uniform(0, 1)
    pad_db = rng.uniform(10, 11) + 10 * (design.power_dbm > 15)
    design.loss_db = pad_db, pad_db + rng.uniform(2, 8)
    design.skirts_db = rng.uniform(34, 45)
    design.harmonics_db = [rng.uniform(38, 60) for _ in range(rng.randint(1, 4))]
    spur_mhz = rng.choice([rng.uniform(40, 850), rng.uniform(1000, 2300), rng.uniform(2600, 9000)])
    design.spurs = [(spur_mhz, design.power_dbm - rng.uniform(57, 70))]


def _nearest(design: _Design, test: str, *, average: bool = False) -> Row:
    rows = [row for row in design.case().rows(average=average) if row.test == test]
    return min(rows, key=lambda row: row.margins[1])


def _short_db(design: _Design, test: str, over_db: float, *, average: bool = False) -> float:
    """What must be added to take the whole range of a figure this far over its limit, or under it."""
    return _nearest(design, test, average=average).margins[over_db > 0] + over_db


def _aim_power(design: _Design, rng: random.Random, over_db: float) -> None:
    """A DTS is aimed by its average, under which its peak fails as well."""
    design.loss_db = design.loss_db[0] + 10, design.loss_db[1] + 10
    if design.system == "dts" and not design.point_to_point:
        design.gain_dbi = rng.uniform(9, 15)
    _raise(design, _short_db(design, "output-power", over_db, average=over_db > 0))


def _aim_eirp(design: _Design, rng: random.Random, over_db: float) -> None:
    design.gain_dbi += _short_db(design, "eirp", over_db, average=over_db > 0)


def _aim_psd(design: _Design, rng: random.Random, over_db: float) -> None:
    """By a spectral line, which the peak and the average see alike."""
    design.carrier_leak_db = rng.uniform(12, 16)
    design.loss_db = design.loss_db[0] + 10, design.loss_db[1] + 10
    _raise(design, _short_db(design, "psd", over_db, average=over_db > 0))


def _raise(design: _Design, by_db: float) -> None:
    design.power_dbm += by_db
    design.spurs = [(mhz, dbm + by_db) for mhz, dbm in design.spurs]


def _aim_edge(design: _Design, rng: random.Random, over_db: float) -> None:
    edge_mhz, side = rng.choice([(902, -1), (928, 1)] if design.at_902 else [(2400, -1), (2483.5, 1)])
    _aim_spur(design, "band-edge", edge_mhz + side * rng.uniform(0.1, 2), over_db)


def _aim_spurious(design: _Design, rng: random.Random, over_db: float) -> None:
    if rng.random() < 0.5:
        top_mhz = 9200 if design.at_902 else 24_000
        _aim_spur(design, "spurious", rng.choice([rng.uniform(40, 850), rng.uniform(2600, top_mhz)]), over_db)
        return
    place = rng.randrange(len(design.harmonics_db))
    design.harmonics_db[place] = 10.0
    design.harmonics_db[place] -= _short_db(design, "spurious", over_db)


def _aim_spur(design: _Design, test: str, mhz: float, over_db: float) -> None:
    design.spurs.append((mhz, design.power_dbm))
    design.spurs[-1] = mhz, design.power_dbm + _short_db(design, test, over_db)


def _aim_6db(design: _Design, rng: random.Random, over_db: float) -> None:
    factors = (0.78, 0.7, 0.5) if design.radio == "lora-500" else (0.76, 0.66, 0.5)
    design.width_factor = factors[_degree(over_db)]
    design.power_dbm -= 3  # its PSD rises as it narrows


def _aim_20db(design: _Design, rng: random.Random, over_db: float) -> None:
    design.width_factor = (1.7, 2.0, 2.2)[_degree(over_db)]
    design.spacing_khz = 625


def _aim_separation(design: _Design, rng: random.Random, over_db: float) -> None:
    width_khz = _nearest(design, "hop-separation").limit
    edge_khz = width_khz.low if over_db > 0 else width_khz.high
    design.spacing_khz = round(edge_khz * (1 - 0.05 * over_db), 1)


def _aim_channels(design: _Design, rng: random.Random, over_db: float) -> None:
    least = round(_nearest(design, "hop-channels").limit.value)
    design.count = least - (0, 1, rng.randint(2, 6))[_degree(over_db)]
    design.power_dbm = min(design.power_dbm, 20)
    if design.at_902:  # so that its dwell stays within the limit
        design.hop_time_s, design.continuous = 0.08, False
        design.interval_s = 0.08 if design.radio == "lora-125" else 4 * RADIOS[design.radio].rhythm.length_s


def _aim_dwell(design: _Design, rng: random.Random, over_db: float) -> None:
    dwell_s = 0.4 * (1 + 0.05 * over_db)
    design.sequence, design.continuous, design.interval_s = "table", True, None
    if design.system == "fhss" and design.at_902:
        # A round is a little shorter than the window: a channel comes once in most windows, twice in some.
        window_s = 10 if design.radio == "fsk-150k" else 20
        design.hop_time_s = dwell_s / 2
        design.count = math.floor(window_s / design.hop_time_s * rng.uniform(0.8, 0.95))
        design.spacing_khz = min(design.spacing_khz, 24_000 // design.count)
    else:
        design.hop_time_s = dwell_s


def _degree(over_db: float) -> int:
    return (over_db > 0) + (over_db >= 1)


_AIMS = {
    "bandwidth-6db": _aim_6db,
    "bandwidth-20db": _aim_20db,
    "hop-separation": _aim_separation,
    "hop-channels": _aim_channels,
    "dwell-time": _aim_dwell,
    "output-power": _aim_power,
    "eirp": _aim_eirp,
    "psd": _aim_psd,
    "band-edge": _aim_edge,
    "spurious": _aim_spurious,
}


def main(count: int) -> None:
    cases = [random_radio(seed) for seed in range(count)]
    print("Kinds:", dict(Counter(case.kind for case in cases)))
    for rules in (FCC, ISED):
        over = [case for case in cases if case.is_over(rules)]
        print(f"Over {rules}: {len(over)},", dict(Counter(t for case in over for t in case.failures(rules))))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
