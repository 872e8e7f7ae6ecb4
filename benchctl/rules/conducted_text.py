"""What 47 CFR 15.247 and RSS-247 require, in words. `conducted_limits` has the same limits as code."""

from itertools import product
from typing import NamedTuple

from benchctl.device import System
from benchctl.rules.conducted_limits import BANDS, FCC, LIMITS, Radio, clause, tests_of

_SYSTEMS: tuple[System, ...] = ("dts", "fhss", "hybrid")
_OUT_OF_BAND = (
    "Any 100 kHz outside the band is at least 20 dB under the strongest 100 kHz in the band, or 30 dB where "
    "the output power is judged by its average."
)
_LIMITS = {
    "bandwidth-6db": "The 6 dB bandwidth of a digital transmission system is at least 500 kHz.",
    "bandwidth-20db": "The 20 dB bandwidth of a hopping channel is at most 500 kHz at 902 to 928 MHz, and "
    "1 MHz at 5725 to 5850 MHz. At 2400 to 2483.5 MHz it has no limit, but sets the least separation.",
    "bandwidth-99": "The bandwidth that holds 99 % of the power is reported, and has no limit.",
    "hop-separation": "Hopping channels are at least 25 kHz apart, and at least the 20 dB bandwidth. At 2400 "
    "to 2483.5 MHz, two thirds of that bandwidth will do if the output power is at most 125 mW.",
    "hop-channels": "A hopper uses at least 50 channels at 902 to 928 MHz (25 if its 20 dB bandwidth is "
    "250 kHz or more), 15 at 2400 to 2483.5 MHz, and 75 at 5725 to 5850 MHz. A hybrid has no least number.",
    "dwell-time": "A hopper spends at most 0.4 s on one channel in any window. The window is 20 s at 902 to "
    "928 MHz (10 s if the 20 dB bandwidth is 250 kHz or more), and 30 s at 5725 to 5850 MHz. At 2400 to "
    "2483.5 MHz, and for a hybrid, it is 0.4 s times the number of channels.",
    "output-power": "The conducted power, summed over the antenna ports, is at most 1 W.",
    "eirp": "The EIRP is at most 4 W.",
    "psd": "The conducted power in any 3 kHz, summed over the antenna ports, is at most 8 dBm while the "
    "device transmits.",
    "band-edge": _OUT_OF_BAND,
    "spurious": f"{_OUT_OF_BAND} The search reaches the tenth harmonic.",
}
_FOR_HOPPERS = {
    "output-power": " A hopper is judged by its peak, and has 0.25 W with under 50 channels at 902 to "
    "928 MHz, and 0.125 W short of 75 channels that do not overlap at 2400 to 2483.5 MHz.",
    "eirp": " A hopper with under 50 channels at 902 to 928 MHz has 1 W.",
}
_FOR_FIXED_LINKS = {
    "eirp": " Above 928 MHz, a fixed point-to-point system may exceed 4 W through its antenna gain."
}
_FCC_GAIN_OF_FIXED_LINKS = {
    "output-power": " For fixed point-to-point it falls by a third of that at 2400 to 2483.5 MHz, and not at "
    "all at 5725 to 5850 MHz."
}
_FCC_GAIN = {
    "output-power": "The limit falls by each dB of directional gain over 6 dBi.",
    "psd": "The limit falls with the gain, as that of the output power does.",
}


class Requirement(NamedTuple):
    test: str
    clauses: tuple[str, ...]
    limit: str


def limit_in_words(test: str, *, hops: bool = True, point_to_point: bool = True) -> str:
    """What both sets ask. The words for a kind of system can be left out, where there is none."""
    return _LIMITS[test] + _FOR_HOPPERS.get(test, "") * hops + _FOR_FIXED_LINKS.get(test, "") * point_to_point


def gain_in_words(rules: str, test: str, *, point_to_point: bool = True) -> str:
    """How the limit falls with the antenna gain. Empty where it does not."""
    words = _FCC_GAIN.get(test, "") + _FCC_GAIN_OF_FIXED_LINKS.get(test, "") * point_to_point
    return words if rules == FCC else ""


def requirements(rules: str) -> list[Requirement]:
    """Every test of the set, with its clauses for all systems and bands."""
    radios = [Radio(rules, system, band) for system, band in product(_SYSTEMS, BANDS)]
    clauses = {
        test: {clause(radio, test) for radio in radios if test in tests_of(rules, radio.system)}
        for test in LIMITS
    }
    return [
        Requirement(
            test, tuple(sorted(cited)), f"{limit_in_words(test)} {gain_in_words(rules, test)}".strip()
        )
        for test, cited in clauses.items()
        if cited
    ]
