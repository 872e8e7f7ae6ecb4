"""What each antenna-port test should find of a simulated radio, and whether that meets its limit.

The limits are written here again from 47 CFR 15.247 and RSS-247, and share nothing with the product's.
"""

import math
import tomllib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, dataclass
from functools import cached_property
from itertools import product

from benchctl_sims import Scene
from benchctl_sims.radios.catalogue import le_test_packets
from benchctl_sims.radios.conducted import LOOKS, ChannelTruth, HoppingTruth

FCC, ISED = "fcc-15.247", "rss-247"
BANDS_HZ = ((902e6, 928e6), (2400e6, 2483.5e6))
EDGE_ZONE_HZ = 10e6  # an emission this near to the edge beside an outermost channel counts as band-edge
_HOLDS = (LOOKS, LOOKS / 10, LOOKS * 10)
_LEVEL_ERRORS_DB = (0.0, -0.25, 0.25)  # a width leaps where the spectrum has a shelf at its threshold
_LOW_POWER_DBM = 10 * math.log10(125)
_MINIMA = ("bandwidth-6db", "hop-separation", "hop-channels", "band-edge", "spurious")


@dataclass(frozen=True)
class Figure:
    """`low` and `high` span what the standard leaves open: the length of a hold, the RBW, the watch."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Iterable[float]) -> "Figure":
        """The first is the nominal one."""
        values = list(values)
        return cls(values[0], min(values), max(values))


@dataclass(frozen=True)
class Row:
    """In the units of the result's rows. An emission that does not exist is infinitely far down."""

    rules: str
    test: str
    mode: str
    frequency_mhz: float
    hopping: bool
    figure: Figure
    limit: Figure | None  # a hopper's may rest on its 20 dB bandwidth

    @property
    def margins(self) -> tuple[float, float]:
        """The least and the most by which it meets the limit, in its own unit."""
        if self.limit is None:
            return math.inf, math.inf
        above, below = (self.figure, self.limit) if self.test in _MINIMA else (self.limit, self.figure)
        return above.low - below.high, above.high - below.low

    @property
    def status(self) -> str:
        """`either` where a right measurement may come out on either side."""
        least, most = self.margins
        return (
            "not-applicable" if not self.limit else "pass" if least >= 0 else "fail" if most < 0 else "either"
        )


def true_rows(device_text: str, scene: Scene, *, average: bool = False) -> list[Row]:
    """For modes of one port. With `average`, a DTS or a hybrid is judged by its average power and PSD."""
    device = tomllib.loads(device_text)
    modes = [_Mode(mode, scene, average) for mode in device["mode"]]
    sets = [each for each in device["device"]["rules"] if each in (FCC, ISED)]
    return [row for rules, mode in product(sets, modes) for row in mode.rows(rules)]


def _number(text: str) -> float:
    return float(text.split()[0])


class _Mode:
    """Its channels are in MHz, its gain in dBi, and any power for Direct Test Mode in dBm."""

    def __init__(self, table: dict, scene: Scene, average: bool) -> None:
        self.name, self.system = table["name"], table.get("system", "dts")
        self.gain_dbi, self.average = _number(table["gain"]), average and self.system != "fhss"
        channels_hz = [_number(each) * 1e6 for each in table["channels"]]
        self.band_hz = next(band for band in BANDS_HZ if band[0] <= channels_hz[0] <= band[1])
        self.at_902 = self.band_hz == BANDS_HZ[0]
        self.relieved = table.get("point_to_point", False) and not self.at_902
        self.channels = {hz: [self._truth(table, scene, hz, looks) for looks in _HOLDS] for hz in channels_hz}
        if self.system != "dts":
            hopping, signals = scene.hopping_in(self.name), scene.signals_in(self.name, 1)
            self.hops = [HoppingTruth(hopping, signals, scene.seed, looks) for looks in _HOLDS]

    def _truth(self, table: dict, scene: Scene, hz: float, looks: float) -> ChannelTruth:
        if signal := scene.signal_at(hz, self.name, 1):
            return ChannelTruth(signal, scene.seed, looks)
        dtm = table["dtm"]
        packets = le_test_packets(dtm.get("phy", "1M"), dtm.get("payload_bytes", 37))
        return ChannelTruth(scene.dut.signal(hz, _number(dtm["power"])), scene.seed, looks, packets)

    def rows(self, rules: str) -> Iterator[Row]:
        for (test, hz, hopping), figure in self.figures.items():
            if test != "eirp" or rules == ISED:
                width = self.figures.get(("bandwidth-20db", hz, False), Figure(0, 0, 0))
                limits = [
                    self.limit(rules, test, self.channels[hz][0].peak_dbm, khz) for khz in astuple(width)
                ]
                limit = None if limits[0] is None else Figure.of(limits)
                yield Row(rules, test, self.name, hz / 1e6, hopping, figure, limit)

    @cached_property
    def figures(self) -> dict[tuple[str, float, bool], Figure]:
        """By the test, the channel, and whether the radio hops."""
        figures = {}
        for hz in self.channels:
            fixed = dict(self._on_channel(hz))
            figures |= {(test, hz, False): Figure.of(values) for test, values in fixed.items()}
            if self.system != "dts":
                hopping = self._hopping(hz, fixed["bandwidth-20db"][0])
                figures |= {(test, hz, True): Figure.of(values) for test, values in hopping}
        return figures

    def _on_channel(self, hz: float) -> Iterator[tuple[str, list[float]]]:
        holds = self.channels[hz]
        truth, errors = holds[0], list(product(holds, _LEVEL_ERRORS_DB))
        if self.system == "dts":
            yield "bandwidth-6db", [each.width_hz(6 + error, 100e3) / 1e3 for each, error in errors]
        else:
            width_hz = truth.bandwidth_20db_hz()
            widths_hz = [
                each.width_hz(20 + error, rbw) for rbw in _allowed_hz(width_hz) for each, error in errors
            ]
            yield "bandwidth-20db", [each / 1e3 for each in (width_hz, *widths_hz)]
        width_hz = truth.bandwidth_99_hz()
        widths_hz = [truth.bandwidth_99_hz(rbw_hz) for rbw_hz in _allowed_hz(width_hz)]
        yield "bandwidth-99", [each / 1e3 for each in (width_hz, *widths_hz)]
        power_dbm = truth.average_dbm if self.average else truth.peak_dbm
        yield "output-power", [power_dbm]
        yield "eirp", [power_dbm + self.gain_dbi]
        if self.system != "fhss":
            yield "psd", [each.average_psd_dbm() if self.average else each.peak_psd_dbm() for each in holds]
        (low_hz, high_hz), zones_hz = self.band_hz, self._edge_zones_hz(hz)
        if zones_hz:
            yield "band-edge", [_under_db(each.reference_dbm(), each.highest_dbm, zones_hz) for each in holds]
        below_hz = low_hz - EDGE_ZONE_HZ * (hz == min(self.channels))
        above_hz = high_hz + EDGE_ZONE_HZ * (hz == max(self.channels))
        rest_hz = [(30e6, below_hz), (above_hz, 10 * high_hz)]
        yield "spurious", [_under_db(each.reference_dbm(), each.highest_dbm, rest_hz) for each in holds]

    def _hopping(self, hz: float, width_khz: float) -> Iterator[tuple[str, list[float]]]:
        hops = self.hops[0]
        yield "hop-separation", [hops.separation_hz / 1e3]
        if hz == next(iter(self.channels)):
            yield "hop-channels", [hops.channels]
        is_fixed = self.at_902 and self.system == "fhss"
        window_s = (20 if width_khz < 250 else 10) if is_fixed else 0.4 * hops.channels
        yield "dwell-time", [hops.worst_dwell_s(window_s, hz), hops.least_dwell_s(window_s, hz)]
        if zones_hz := self._edge_zones_hz(hz):
            references_dbm = [each.reference_dbm() for each in self.channels[hz]]
            pairs = zip(references_dbm, self.hops, strict=True)
            yield "band-edge", [_under_db(dbm, each.highest_dbm, zones_hz) for dbm, each in pairs]

    def _edge_zones_hz(self, hz: float) -> list[tuple[float, float]]:
        low_hz, high_hz = self.band_hz
        lower, upper = [(low_hz - EDGE_ZONE_HZ, low_hz)], [(high_hz, high_hz + EDGE_ZONE_HZ)]
        return lower * (hz == min(self.channels)) + upper * (hz == max(self.channels))

    def limit(self, rules: str, test: str, power_dbm: float, width_khz: float) -> float | None:
        """`width_khz` is a hopper's 20 dB bandwidth."""
        is_hopper = self.system == "fhss"
        is_few = is_hopper and self.at_902 and self.hops[0].channels < 50
        cut_db = max(self.gain_dbi - 6, 0) / (3 if self.relieved else 1) if rules == FCC else 0.0
        match test:
            case "bandwidth-6db":
                return 500.0
            case "bandwidth-20db" if self.at_902:
                return 500.0
            case "hop-separation":
                is_low = not self.at_902 and power_dbm <= _LOW_POWER_DBM
                return max(25.0, width_khz * (2 / 3 if is_low else 1))
            case "hop-channels" if is_hopper:
                return (50 if width_khz < 250 else 25) if self.at_902 else 15
            case "dwell-time":
                return 0.4
            case "output-power" if is_hopper and not self.at_902:
                is_apart = self.hops[0].channels >= 75 and self.hops[0].separation_hz >= width_khz * 1e3
                return (30.0 if is_apart else _LOW_POWER_DBM) - cut_db
            case "output-power":
                return (10 * math.log10(250) if is_few else 30.0) - cut_db
            case "eirp" if not self.relieved:
                return 30.0 if is_few else 10 * math.log10(4000)
            case "psd":
                return 8.0 - cut_db
            case "band-edge" | "spurious":
                return 30.0 if self.average else 20.0
        return None


def _allowed_hz(width_hz: float) -> list[float]:
    """Across the RBWs that are 1 to 5 % of a width."""
    return [float(f"{share * width_hz:.2g}") for share in (0.011, 0.022, 0.045)]


def _under_db(
    reference_dbm: float, highest_dbm: Callable[[float, float], float], ranges_hz: list[tuple[float, float]]
) -> float:
    return reference_dbm - max(highest_dbm(*each) for each in ranges_hz)
