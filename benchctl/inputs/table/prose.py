"""What a title, a note or a remark says in words. It is never an input, but it may raise a doubt."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Literal, NamedTuple

from benchctl.inputs.table.glossary import in_english
from benchctl.quantities import QuantityError, parse_db, parse_distance_mm, parse_gain_dbi, parse_power
from benchctl.quantities.notation import tidy

Kind = Literal["gain", "decibels", "power", "eirp", "distance"]

_FIGURE = re.compile(
    r"(?<![a-z0-9.])(?P<number>(?:(?<![/+])-)?[0-9]*[.,]?[0-9]{1,9})(?: ?± ?[0-9.]+)? ?"
    r"(?P<unit>db[idmw]?|[mk]?w|watts?|[cm]?m|inch(?:es)?)(?![a-z]|/(?:c?m|[km]?hz|kg))",
    re.IGNORECASE,
)
# The last words before a figure that is not the radio's own. A tune-up limit is the radio's.
_NOT_THE_RADIO = re.compile(
    r"(?<!up )\b(?:limit|threshold|pth|uncertainty|sensitivity|wavelength|length|size)s?\b"
    r"(?:\W+(?:is|are|of|power|level))*\W*$",
    re.IGNORECASE,
)
_TOGETHER = (
    r"(?:simultaneous|concurrent|co-?l?locat|co-?transmi|same time|at once|together|in parallel|\b[dr]sdb\b"
    r"|\bdb(?:s|dc)\b)"
)
_DENIAL = re.compile(
    r"(?:\b(?:no|non|not|never|cannot|without)|n['’]t|[不無无][能会會可法支持援]*)"
    r"(?:[ -]+(?:be|able|capable|of|to|at|the|for|used?|active|on"
    r"|(?:transmit|operat|support|work|allow)\w*))*"
    rf"[ -]*{_TOGETHER}(?:\w* (?:at the )?{_TOGETHER})?"
    rf"|{_TOGETHER}\w*(?: +(?:transmi\w+|operation|tx|is|are))*\W+"
    r"(?:not (?:supported|possible|allowed|permitted|applicable)|(?:no|none|n/a)\W*$)",
    re.IGNORECASE,
)
_NUMBERS = {"two": 2, "dual": 2, "three": 3, "four": 4, "six": 6, "eight": 8}
_COUNT = re.compile(
    r"(?<![0-9.])([1-8]) ?(?:[x×*] ?[1-8](?![0-9.]| ?[cm]m)|t ?[1-8] ?r|tx(?! ?slot))"
    r"|(?<![a-z0-9])[x×] ?([2-8])(?![0-9.])"
    rf"|(?<![a-z0-9.])([2-8]|{'|'.join(_NUMBERS)})[ -]"
    r"(?:tx |transmit )?(?:chain|antenna(?! gain)|port|stream)",
    re.IGNORECASE,
)
_SEVERAL = re.compile(
    r"(?<!no )(?<!non-)(?<!without )"
    r"(?:mimo|beam.?forming|\btxbf|\bcdd\b|\b(?:per|each) (?:chain|port)|per antenna)",
    re.IGNORECASE,
)


class Mention(NamedTuple):
    amount: float  # in dBi, dB, dBm or mm; or a count
    place: str


class Prose(NamedTuple):
    """The worst of what the titles and notes of one table say."""

    figures: dict[Kind, Mention]
    antennas: Mention | None
    together: str | None  # the place of a note that radios may transmit together


def read_prose(notes: Iterable[tuple[str, str]]) -> Prose:
    """Each note comes after its place. Decibels add up; of any other kind, the worst figure counts."""
    found: dict[Kind, list[Mention]] = {}
    counts, together = [], None
    for text, place in {text: place for place, text in notes}.items():
        for kind, amount in _figures(in_english(tidy(text))):
            found.setdefault(kind, []).append(Mention(amount, place))
        if (count := antennas_in(text)) is not None:
            counts.append(Mention(count, place))
        if mentions_together(text):
            together = place
    figures = {kind: min(each) if kind == "distance" else max(each) for kind, each in found.items()}
    if decibels := found.get("decibels"):
        figures["decibels"] = figures["decibels"]._replace(amount=sum(each.amount for each in decibels))
    return Prose(figures, max(counts, default=None), together)


def says_more(text: str) -> bool:
    """Whether a title holds anything that could raise a doubt."""
    return any(read_prose([("", text)]))


def _figures(text: str) -> Iterator[tuple[Kind, float]]:
    start = 0
    for match in _FIGURE.finditer(text):
        before, start, unit = text[start : match.start()][-80:], match.end(), match["unit"].lower()
        with suppress(QuantityError):
            if unit in ("dbi", "dbd"):
                yield "gain", parse_gain_dbi(match[0])
            elif _NOT_THE_RADIO.search(before):
                continue
            elif unit == "db":
                yield "decibels", max(parse_db(f"{match['number']} dB"), 0)
            elif unit in ("mm", "cm", "m", "inch", "inches"):
                yield "distance", parse_distance_mm(match[0])
            else:
                is_eirp = "eirp" in f"{before}{text[start : start + 8]}".lower().replace(".", "")
                yield "eirp" if is_eirp else "power", parse_power(match[0]).dbm


@lru_cache(maxsize=1024)
def mentions_together(text: str) -> bool:
    """Whether it speaks of transmitting together, other than plainly to deny it."""
    rest = _DENIAL.sub(" ", " ".join(in_english(text).split()))
    return re.search(_TOGETHER, rest, re.IGNORECASE) is not None


@lru_cache(maxsize=1024)
def antennas_in(text: str) -> int | None:
    """How many antennas it says there are: 0 for several that it does not count, None for no word of them."""
    text = in_english(text)
    words = ["".join(groups).lower() for groups in _COUNT.findall(text)]
    if words:
        return max(_NUMBERS.get(word) or int(word) for word in words)
    return 0 if _SEVERAL.search(text) else 1 if "siso" in text.lower() else None
