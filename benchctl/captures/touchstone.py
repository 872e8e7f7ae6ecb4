"""The insertion loss in a two-port Touchstone file, version 1 or 2."""

import re
from array import array

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.unreadable import Unreadable

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_OPTION_LINE = re.compile(
    r"^[ \t]*#((?:[ \t]+|[kmg]?hz|[syzhg]|db|ma|ri|r|[\d.,+e])*+)(?:!.*)?\r?$", re.I | re.M
)
_ROW = 9  # the frequency, and four pairs
_NOISE_ROW = 5


def is_touchstone(text: str, suffix: str) -> bool:
    options = _OPTION_LINE.search(text)
    return bool(
        re.fullmatch(r"\.s\d+p", suffix, re.I) or (options and re.search(r"\b[sr]\b", options[1], re.I))
    )


def insertion_loss(text: str, suffix: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Frequencies in hertz, and -20·log10|S21| at each."""
    keywords = {key.lower(): value for key, value in re.findall(r"^\[([\w -]+)\][ \t]*(\w*)", text, re.M)}
    named_ports = re.fullmatch(r"\.s(\d+)p", suffix, re.I)
    ports = keywords.get("number of ports") or (named_ports[1] if named_ports else "2")
    if ports != "2" or keywords.get("matrix format", "full").lower() != "full":
        raise Unreadable("it is not a full two-port measurement. Save the path as an .s2p file")
    hertz, form = _options(text)
    rows = _rows(text)
    if keywords.get("number of frequencies", str(len(rows))) != str(len(rows)):
        raise Unreadable(f"it is cut short: it holds {len(rows)} of the frequencies that it declares")
    at = 5 if keywords.get("two-port data order") == "12_21" else 3
    first, second = rows[:, at], rows[:, at + 1]
    if form == "db":
        return rows[:, 0] * hertz, -first
    magnitude = np.hypot(first, second) if form == "ri" else first
    if magnitude.min() < 0:
        raise Unreadable("its magnitudes are negative. If they are in dB, the option line must say DB")
    return rows[:, 0] * hertz, -20 * np.log10(np.maximum(magnitude, 1e-30))


def _options(text: str) -> tuple[float, str]:
    """The option line's words may come in any order, and each has a default."""
    line = _OPTION_LINE.search(text)
    if not line:
        raise Unreadable("it has no option line, such as '# MHz S DB R 50'")
    words = line[1].lower().split()
    if set(words) & set("yzhg"):
        raise Unreadable("it does not hold S-parameters. Save it again as S-parameters")
    ohms = re.search(r"r\s*(\d+\.?\d*(?:e\+?\d+)?)", line[1], re.I)
    if ohms and float(ohms[1]) != 50:
        raise Unreadable(f"it is referred to {ohms[1]} ohms. Save it again for 50 ohms")
    hertz = next((_HERTZ[word] for word in words if word in _HERTZ), 1e9)
    return hertz, next((word for word in words if word in ("db", "ri")), "ma")


def _rows(text: str) -> NDArray[np.float64]:
    numbers = array("d")
    wrapped = re.search(r"^\[version\]", text, re.I | re.M)  # only version 2 lets a row run on
    for number, line in enumerate(text.splitlines(), 1):
        words = line.partition("!")[0].replace(",", ".").split()
        if line.lower().startswith(("[noise data]", "[end]")):
            break
        if not words or words[0].startswith(("#", "[")):
            continue
        try:
            row = [float(word) for word in words]
        except ValueError:
            raise Unreadable(f"line {number} is not a row of numbers") from None
        if len(row) == _NOISE_ROW and not wrapped and numbers and row[0] <= numbers[-_ROW]:
            break
        if len(row) != _ROW and not wrapped:
            raise Unreadable(
                f"line {number} has {len(row)} numbers, not {_ROW}: the file is cut short or damaged"
            )
        numbers.extend(row)
    if not numbers or len(numbers) % _ROW or not np.all(np.abs(numbers) < 1e30):
        raise Unreadable("it is cut short or damaged: it does not hold whole rows of finite numbers")
    return np.frombuffer(numbers).reshape(-1, _ROW)
