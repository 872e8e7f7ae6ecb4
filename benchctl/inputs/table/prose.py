"""What a title, a note or a remark says in words. It is never an input, but it may raise a doubt."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Literal, NamedTuple

from benchctl.inputs.table.glossary import in_english
from benchctl.quantities import (
    DIPOLE_GAIN_DBI,
    QuantityError,
    parse_db,
    parse_distance_mm,
    parse_duty,
    parse_gain_dbi,
    parse_number,
    parse_power,
    to_db,
)
from benchctl.quantities.notation import tidy

Kind = Literal["gain", "decibels", "power", "eirp", "distance", "duty"]
Sign = Literal["average", "20 log", "eirp", "erp", "dbd", "loss", "implant", "head", "row"]

_FIGURE = re.compile(
    r"(?<![a-z0-9.])(?P<number>(?:(?<![/+])-)?[0-9]*[.,]?[0-9]{1,9})(?: ?± ?[0-9.]+)? ?"
    r"(?P<unit>db[idmw]?|[mk]?w|watts?|[cm]m|(?-i:m)|inch(?:es)?|%)(?![a-z]|/(?:c?m|[km]?hz|kg))",
    re.IGNORECASE,
)
_UNIT_FIRST = re.compile(r"[(\[](db[idmw]?|m?w|[cm]m|%)[)\]][ :=]*([-+]?[0-9.,]{1,12})(?!\S)", re.I)
# A cell that says no more, or a sentence that says so of the table's figures. A formula is neither.
_IS_IN = r"(?:^\W*(?={0}\W*$)|\b(?:{1})s?(?: \w+){{0,3}} (?:is|are|in|as) (?:the )?){0}(?![a-z])"
# Words that put the table's own figures in another light.
_SIGNS: dict[Sign, str] = {
    "average": r"\baverage|\b(?:avg?|rms)\b|(?:includ|correct|with)\w*(?: \w+){0,2} duty|duty.{0,40} includ",
    "20 log": r"\b20 ?[*×x·]? ?(?:log|lg) ?(?:10)? ?\(? ?(?:d[cu]|t ?_?on|on|[0-9.]+ ?(?:ms|%))|15\.35",
    "eirp": _IS_IN.format(r"(?:e\.?i\.?r\.?p|radiated)", "power|level|value|figure"),
    "erp": _IS_IN.format(r"e\.?r\.?p", "power|level|value|figure"),
    "dbd": _IS_IN.format("dbd", "gain"),
    "loss": r"^(?=.*\bloss).*(?:includ|offset|added|compensat|corrected|\bnet\b)",
    "implant": r"implant(?!s|\w* devices)",  # the plural is that of a rule which is quoted
    "head": r"\b(?:head(?! (?:and|or) body)|face|ear|neck|chest|torso)\b",
    "row": r"^[^:]*(?:(?:^| )[-+]?[0-9][0-9.,]*+){3}(?: \w+)?$",  # whose cells have run together
}
# The last words before a figure that is not the radio's own. A tune-up limit is the radio's.
_NOT_THE_RADIO = re.compile(
    r"(?<!up )\b(?:limit|threshold|pth|uncertainty|sensitivity|wavelength|length|size)s?\b"
    r"(?:\W+(?:is|are|of|power|level|[0-9.]+ ?[x×*]))*\W*$|\berp ?20 ?(?:cm)?\W*$",
    re.IGNORECASE,
)
_OF_THE_SUPPLY = re.compile(r"\W*(?:[ad]c )?(?:adapt[eo]r|charger|(?:power )?supply)", re.IGNORECASE)
_BARE_GAIN = re.compile(r"\bgain (?:is|of) [0-9]+(?:\.[0-9]+)?(?=\.?$|[,;.] )", re.IGNORECASE)
_TOGETHER = (
    r"(?:simultaneous|concurrent|co-?l?locat|co-?transmi|same time|at once|together|in parallel|\b[dr]sdb\b"
    r"|\bdb(?:s|dc)\b|\b0[.,][0-9]+ ?\+ ?[0-9][.,][0-9]+ ?= ?[0-9][.,][0-9]++(?! ?(?:db|m?w\b)))"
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
    r"|number of (?:tx |transmit\w* )?(?:chains|antennas) (?:is|=) ([1-8])\b"
    r"|(?<![a-z0-9])[x×] ?([2-8])(?![0-9.])"
    rf"|(?<![a-z0-9.])([2-8]|{'|'.join(_NUMBERS)})[ -]"
    r"(?:tx |transmit )?(?:chain|antenna(?! gain)|port|stream)",
    re.IGNORECASE,
)
_JOINED_PORTS = re.compile(
    r"\b(ant(?:enna)?|chain|port)s?[ .#]*[0-9a-d]((?: ?[+&] ?(?:\1[ .#]*)?[0-9a-d]\b)+)",
    re.IGNORECASE,
)
_SEVERAL = re.compile(
    r"(?<!no )(?<!non-)(?<!without )(?<!not support )"
    r"(?:mimo|beam.?forming|\btxbf|\bcdd\b|\b(?:per|each) (?:chain|port)|per antenna)"
    r"(?!(?: is|:)? not supported\W*$)",
    re.IGNORECASE,
)


class Mention(NamedTuple):
    amount: float  # in dBi, dB, dBm or mm; or a fraction or a count
    place: str


class Prose(NamedTuple):
    """The worst of what the titles and notes of one table say."""

    figures: dict[Kind, Mention]
    antennas: Mention | None
    together: str | None  # the place of a note that radios may transmit together
    signs: dict[Sign, str]  # the place of each


def read_prose(notes: Iterable[tuple[str, str]]) -> Prose:
    """Each note comes after its place. Decibels add up; of any other kind, the worst figure counts."""
    found: dict[Kind, list[Mention]] = {}
    counts, together = [], None
    signs: dict[Sign, str] = {}
    for text, place in {text: place for place, text in notes}.items():
        english = in_english(tidy(text))
        signs |= {sign: place for sign, words in _SIGNS.items() if re.search(words, english, re.IGNORECASE)}
        for kind, amount in _figures(_BARE_GAIN.sub(r"\g<0> dBi", _UNIT_FIRST.sub(r"\2 \1", english))):
            found.setdefault(kind, []).append(Mention(amount, place))
        if (count := antennas_in(text)) is not None:
            counts.append(Mention(count, place))
        if mentions_together(text):
            together = place
    figures = {kind: min(each) if kind == "distance" else max(each) for kind, each in found.items()}
    if decibels := found.get("decibels"):
        figures["decibels"] = figures["decibels"]._replace(amount=sum(each.amount for each in decibels))
    return Prose(figures, max(counts, default=None), together, signs)


def says_more(text: str) -> bool:
    """Whether a title holds anything that could raise a doubt."""
    return any(read_prose([("", text)]))


def _figures(text: str) -> Iterator[tuple[Kind, float]]:
    start = 0
    for match in _FIGURE.finditer(text):
        is_a_bound = start > 0 and text[start : match.start()].strip() in ("<", "≤", "<=")  # 3 mW < 10 mW
        before, start, unit = text[start : match.start()][-80:], match.end(), match["unit"].lower()
        with suppress(QuantityError):
            if unit in ("dbi", "dbd"):
                yield "gain", parse_gain_dbi(match[0])
            elif is_a_bound or _NOT_THE_RADIO.search(before) or _OF_THE_SUPPLY.match(text, start):
                continue
            elif unit == "%":
                if "duty" in text[: start + 8].lower():
                    yield "duty", parse_duty(match[0]).fraction
                elif re.search("tune|power", text[:start], re.IGNORECASE) and "tolerance" in before.lower():
                    yield "decibels", to_db(1 + abs(parse_number(match["number"])) / 100)
            elif unit == "db":
                by_db = parse_db(f"{match['number']} dB")
                if not (by_db == DIPOLE_GAIN_DBI and re.search("(?i)ei?rp", before)):  # ERP's definition
                    yield "decibels", max(by_db, 0)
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
    counts = [_NUMBERS.get(word) or int(word) for word in words]
    counts += [len(re.split("[+&]", ports)) for _, ports in _JOINED_PORTS.findall(text)]
    if counts:
        return max(counts)
    return 0 if _SEVERAL.search(text) else 1 if "siso" in text.lower() else None
