"""Units as instruments spell them, and levels in each as decibels."""

import re

import numpy as np
from numpy.typing import NDArray

Unit = tuple[str, float]  # its plain spelling, and the factor that its prefix stands for

_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0}
_SCALED = {
    "hz": ("Hz", 1.0),
    "khz": ("Hz", 1e3),
    "mhz": ("Hz", 1e6),
    "ghz": ("Hz", 1e9),
    "ks": ("s", 1e3),
    **dict.fromkeys(("second", "seconds"), ("s", 1.0)),
    **{prefix + name: ("s", scale) for prefix, scale in _PREFIXES.items() for name in ("s", "sec")},
    **{prefix + name: ("W", scale) for prefix, scale in _PREFIXES.items() for name in ("w", "watt", "watts")},
    **{prefix + name: ("V", scale) for prefix, scale in _PREFIXES.items() for name in ("v", "volt", "volts")},
}
_DECIBELS = ("dB", "dBm", "dBW", "dBpW", "dBV", "dBmV", "dBuV", "dBmA", "dBuA", "dBc", "dBFS", "dBpT")
_DECIBEL_SPELLINGS = {
    (name + per).lower(): name + per for name in _DECIBELS for per in ("", "/m", "/Hz", "/MHz")
}
# The micro sign, and what a wrong code page or a lossy copy makes of it.
_MICRO = re.compile("ï¿½|Âµ|Î¼|¦Ì|[µμ\ufffd?]")

# What to add to a level to have dBm. Voltages and currents are across 50 ohms.
TO_DBM = {
    "dBm": 0.0,
    "dBW": 30.0,
    "dBpW": -90.0,
    "dBV": 13.0103,
    "dBmV": -46.9897,
    "dBuV": -106.9897,
    "dBmA": -13.0103,
    "dBuA": -73.0103,
}
_LINEAR = {"W": ("dBW", 10), "V": ("dBV", 20)}
_LEAST_LINEAR = 1e-20


def known_unit(text: str) -> Unit | None:
    """`ms` is `("s", 0.001)`."""
    spelt = _MICRO.sub("u", text).lower().replace(" ", "").replace("permeter", "/m")
    if spelt in _DECIBEL_SPELLINGS:
        return _DECIBEL_SPELLINGS[spelt], 1.0
    return _SCALED.get(spelt)


def heading_unit(heading: str) -> Unit | None:
    """The unit that ends a column heading: `Freq. [MHz]`, `level_dbm`, `Time in ms`, `t/s`."""
    words = re.findall(r"[^\s_()\[\]:]+", heading)
    if not words:
        return None
    for word in (words[-1], words[-1].partition("/")[2], *re.findall(r"[(\[]([^()\[\]]*)[)\]]", heading)):
        if unit := known_unit(word):
            return unit
    return None


def in_decibels(levels: NDArray[np.float64], unit: str) -> tuple[NDArray[np.float64], str]:
    """Watts and volts as dBm. Levels in any other unit are left alone."""
    if unit not in _LINEAR:
        return levels, unit
    name, per_decade = _LINEAR[unit]
    return per_decade * np.log10(np.maximum(levels, _LEAST_LINEAR)) + TO_DBM[name], "dBm"
