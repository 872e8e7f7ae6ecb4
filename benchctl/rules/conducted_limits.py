"""The limits of 47 CFR 15.247 and RSS-247, each written as its clause reads."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from benchctl.device import System
from benchctl.quantities import Band, mw_to_dbm

FCC, ISED = "fcc-15.247", "rss-247"

BAND_902, BAND_2400, BAND_5725 = BANDS = Band(902e6, 928e6), Band(2400e6, 2483.5e6), Band(5725e6, 5850e6)

_WIDE_KHZ = 250.0  # from this 20 dB bandwidth, a hopper at 902 MHz needs fewer channels
_LOW_POWER_DBM = mw_to_dbm(125)
_DWELL_S = 0.4

# By test, or by test and system. Those of RSS-247 are numbered as in Issue 3.
_CLAUSES: Mapping[str, Mapping[str, str]] = {
    FCC: {
        "bandwidth-6db": "15.247(a)(2)",
        "bandwidth-20db": "15.247(a)(1)",
        "bandwidth-99": "2.1049",
        "hop-separation": "15.247(a)(1)",
        "hop-channels": "15.247(a)(1)",
        "dwell-time": "15.247(a)(1)",
        "output-power": "15.247(b)(3)",
        "psd": "15.247(e)",
        "band-edge": "15.247(d)",
        "spurious": "15.247(d)",
        "hybrid": "15.247(f)",
    },
    ISED: {
        "bandwidth-6db": "RSS-247 Issue 3 5.2",
        "bandwidth-20db": "RSS-247 Issue 3 5.1",
        "bandwidth-99": "RSS-Gen Issue 5 6.7",
        "hop-separation": "RSS-247 Issue 3 5.1",
        "hop-channels": "RSS-247 Issue 3 5.1",
        "dwell-time": "RSS-247 Issue 3 5.1",
        "output-power": "RSS-247 Issue 3 5.4",
        "eirp": "RSS-247 Issue 3 5.4",
        "psd": "RSS-247 Issue 3 5.2",
        "band-edge": "RSS-247 Issue 3 5.5",
        "spurious": "RSS-247 Issue 3 5.5",
        "hybrid": "RSS-247 Issue 3 5.3",
    },
}
_FCC_PARAGRAPHS = {BAND_902: "(i)", BAND_5725: "(ii)", BAND_2400: "(iii)"}


class Radio(NamedTuple):
    """All that a limit depends on. A hopper's figures that are not known are left at their strictest."""

    rules: str
    system: System
    band: Band
    gain_dbi: float = 0.0  # directional
    point_to_point: bool = False
    power_dbm: float = 30.0
    is_average: bool = False  # the power was judged by its average
    channels: int = 0
    separation_khz: float = 0.0
    narrowest_khz: float = 0.0  # the 20 dB bandwidth, where a narrow one is held to more
    widest_khz: float = float("inf")  # and where a wide one is


class Limit(NamedTuple):
    value: float | None  # None: the figure is only reported
    sense: Literal["max", "min"] = "max"
    reason: str = ""


def band_of(frequency_hz: float) -> Band | None:
    return next((band for band in BANDS if band.low_hz <= frequency_hz <= band.high_hz), None)


def clause(radio: Radio, test: str) -> str:
    clauses = _CLAUSES[radio.rules]
    if radio.system == "hybrid" and test in ("dwell-time", "hop-channels", "psd"):
        return clauses["hybrid"]
    if radio.rules == FCC and radio.system == "fhss":
        if test == "output-power":
            return "15.247(b)(2)" if radio.band == BAND_902 else "15.247(b)(1)"
        if test in ("bandwidth-20db", "hop-channels", "dwell-time"):
            return clauses[test] + _FCC_PARAGRAPHS[radio.band]
    return clauses[test]


def bandwidth_6db(radio: Radio) -> Limit:
    """(a)(2), in kHz."""
    return Limit(500.0, "min")


def bandwidth_20db(radio: Radio) -> Limit:
    """(a)(1)(i) and (ii), in kHz."""
    return Limit({BAND_902: 500.0, BAND_5725: 1000.0}.get(radio.band))


def bandwidth_99(radio: Radio) -> Limit:
    return Limit(None)


def hop_separation(radio: Radio) -> Limit:
    """(a)(1), in kHz."""
    if radio.band == BAND_2400 and radio.power_dbm <= _LOW_POWER_DBM:
        reason = "two thirds of the 20 dB bandwidth, since the power is at most 125 mW, and at least 25 kHz"
        return Limit(max(25.0, 2 / 3 * radio.widest_khz), "min", reason)
    return Limit(max(25.0, radio.widest_khz), "min", "the 20 dB bandwidth, and at least 25 kHz")


def hop_channels(radio: Radio) -> Limit:
    """(a)(1)(i) to (iii)."""
    if radio.system == "hybrid":
        return Limit(None, "min", "a hybrid has no least number")
    if radio.band != BAND_902:
        return Limit(15 if radio.band == BAND_2400 else 75, "min")
    if radio.narrowest_khz >= _WIDE_KHZ:
        return Limit(25, "min", "for a 20 dB bandwidth of 250 kHz or more")
    return Limit(50, "min", "for a 20 dB bandwidth under 250 kHz")


def dwell_window_s(system: System, band: Band, channels: int, narrowest_khz: float) -> float:
    """(a)(1)(i) to (iii), and (f): the time in which the dwell on one channel is summed."""
    if system == "hybrid" or band == BAND_2400:
        return _DWELL_S * channels
    if band == BAND_5725:
        return 30.0
    return 10.0 if narrowest_khz >= _WIDE_KHZ else 20.0


def dwell_time(radio: Radio) -> Limit:
    """In seconds."""
    window_s = dwell_window_s(radio.system, radio.band, radio.channels, radio.narrowest_khz)
    return Limit(_DWELL_S, reason=f"on one channel in any {window_s:g} s" if window_s else "")


def output_power(radio: Radio) -> Limit:
    """(b)(1) to (b)(4), in dBm."""
    tier_mw, why = _tier(radio)
    cut_db, cut = _gain_cut(radio)
    reason = "; ".join(filter(None, [f"{tier_mw / 1000:g} W{why}", cut]))
    return Limit(mw_to_dbm(tier_mw) - cut_db, reason=reason)


def _tier(radio: Radio) -> tuple[float, str]:
    if radio.system != "fhss" or radio.band == BAND_5725:
        return 1000.0, ""
    if radio.band == BAND_902:
        return (
            (1000.0, ", for 50 channels or more")
            if radio.channels >= 50
            else (250.0, ", for under 50 channels")
        )
    if radio.channels >= 75 and radio.separation_khz >= radio.widest_khz:
        return 1000.0, ", for 75 or more channels that do not overlap"
    return 125.0, ", short of 75 channels that do not overlap"


def _gain_cut(radio: Radio) -> tuple[float, str]:
    """(b)(4) and (c)(1). Canada caps the EIRP instead."""
    excess_db = radio.gain_dbi - 6
    if excess_db <= 0 or radio.rules == ISED:
        return 0.0, ""
    if not radio.point_to_point or radio.band == BAND_902:
        return excess_db, f"less {excess_db:.2f} dB for the gain over 6 dBi"
    if radio.band == BAND_2400:
        return (
            excess_db / 3,
            f"less {excess_db / 3:.2f} dB, a third of the gain over 6 dBi, for point-to-point",
        )
    return 0.0, "point-to-point takes no cut for gain in this band"


def eirp(radio: Radio) -> Limit:
    """RSS-247, in dBm."""
    if radio.point_to_point and radio.band != BAND_902:
        return Limit(None, reason="fixed point-to-point may pass 4 W through its gain")
    if radio.system == "fhss" and radio.band == BAND_902 and radio.channels < 50:
        return Limit(30.0, reason="1 W, for under 50 channels")
    return Limit(mw_to_dbm(4000), reason="4 W")


def psd(radio: Radio) -> Limit:
    """(e), in dBm in 3 kHz. It defers to (b), so the cut for gain is taken here too."""
    cut_db, cut = _gain_cut(radio)
    return Limit(8.0 - cut_db, reason="; ".join(filter(None, ["8 dBm in 3 kHz", cut])))


def out_of_band(radio: Radio) -> Limit:
    """(d), in dB under the strongest 100 kHz in the band."""
    if radio.is_average and radio.system != "fhss":
        return Limit(30.0, "min", "30 dB, since the power is an average, or is only declared")
    return Limit(20.0, "min")


LIMITS = {
    "bandwidth-6db": bandwidth_6db,
    "bandwidth-20db": bandwidth_20db,
    "bandwidth-99": bandwidth_99,
    "hop-separation": hop_separation,
    "hop-channels": hop_channels,
    "dwell-time": dwell_time,
    "output-power": output_power,
    "eirp": eirp,
    "psd": psd,
    "band-edge": out_of_band,
    "spurious": out_of_band,
}

_TESTS: Mapping[System, tuple[str, ...]] = {
    "dts": ("bandwidth-6db", "bandwidth-99", "output-power", "eirp", "psd", "band-edge", "spurious"),
    "fhss": tuple(test for test in LIMITS if test not in ("bandwidth-6db", "psd")),
    "hybrid": tuple(test for test in LIMITS if test != "bandwidth-6db"),
    "other": (),
}


def tests_of(rules: str, system: System) -> tuple[str, ...]:
    """In the order of a report."""
    return tuple(test for test in _TESTS[system] if test in _CLAUSES[rules])
