"""How numbers and units are written. Numbers stay Decimal until scaled, so no unit adds a rounding error."""

import re
import unicodedata
from collections.abc import Callable, Hashable
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache, wraps
from typing import NamedTuple, Protocol, TypeVar

from benchctl.text import printable

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

_LONGEST_TEXT = 120

RAISED = "⁰¹²³⁴-⁹"  # for a class of characters, as is the next
CIRCLED = "①-⒛⓪-⓿❶-➓㉑-㉟㊱-㊿"
_SUPERSCRIPT = re.compile(f"(?<![A-Za-z⁺⁻{RAISED}])(?=[⁺⁻{RAISED}])")
_MARK = re.compile(f"[{CIRCLED}]|(?<![A-Za-z])[₀-₉]+")
_TWO_LINES = re.compile(r"\d(?:\s{2,}|[\t\n\r\v\f\x85\u2028\u2029])\d")
_VULGAR_FRACTION = re.compile("(?<=[0-9])(?=[¼-¾⅐-⅞])")
_GLYPHS = str.maketrans(
    dict.fromkeys("−‐‑‒–—―", "-")
    | dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\ufeff", "")
    | {"μ": "u", "Μ": "u", "×": "x", "〜": "~", "∼": "~", "⁄": "/", "∕": "/", "’": "'", "≦": "≤", "≧": "≥"}
)
_BRACKETED_REFERENCE = re.compile(r"(dB) ?\((uV/m)\)", re.IGNORECASE)  # dB(µV/m)
_PLUS_MINUS = re.compile(r"\+ ?/? ?-")

_DIGITS = (
    r"[1-9][0-9]{0,2}(?:[ '][0-9]{3})+(?:[.,][0-9]+)?"  # 2 483,5
    r"|[1-9][0-9]{0,2}(?:,[0-9]{3})+\.[0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3}){2,}"  # 2,483.5
    r"|[1-9][0-9]{0,2}(?:\.[0-9]{3})+,[0-9]+|[1-9][0-9]{0,2}(?:\.[0-9]{3}){2,}"  # 2.483,5
    r"|[0-9]+(?:[.,][0-9]+|\.)?|[.,][0-9]+"
)
_EXPONENT = r"[eE][+-]?[0-9]{1,3}| [eE][+-][0-9]{1,3}| ?[xX*·] ?10(?: ?\^ ?[+-]?|[+-])[0-9]{1,3}"
_TERM = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<digits>{_DIGITS})(?P<exponent>{_EXPONENT})?"
    r" ?(?P<unit>%|[A-Za-z]+(?: ?/ ?[A-Za-z]+(?: ?\^?2)?)?|)\.?"
)
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_RANGE_MARK = re.compile(r"(?<=[^ ]) ?(?:~|(?<![A-Z])to(?![A-Z])|\.{2,3}|-) ?", re.IGNORECASE)
_TWO_FIGURES = re.compile(r"([^()/]+?) ?(?:\( ?[=≈]? ?([^()]+?) ?\)|[/=] ?([^()/]+))")

# Where this mark stands it could be either the decimal mark or a separator of thousands.
_IN_DOUBT = r"(?<![0-9.,])(?<![0-9][ '])([1-9][0-9]{{0,2}}){}([0-9]{{3}})(?![0-9eE]|[.,][0-9])"
COMMA_IN_DOUBT = re.compile(_IN_DOUBT.format(","))
POINT_IN_DOUBT = re.compile(_IN_DOUBT.format(r"\."))


class QuantityError(ValueError):
    """Text that is not the quantity asked for. The message gives the mend."""


class NotAQuantity(QuantityError):
    """Text of no known form, which an example mends best."""


class Term(NamedTuple):
    """One number, with its printed digits, and its unit as `unit_key` spells it."""

    number: Decimal
    unit: str

    @property
    def last_digit(self) -> Decimal:
        return Decimal(1).scaleb(int(self.number.as_tuple().exponent))

    def with_default(self, unit: str) -> "Term":
        return self if self.unit else Term(self.number, unit)


class Parser(Hashable, Protocol[T_co]):
    def __call__(self, text: str, unit: str | None = None, *, marks: str = "") -> T_co:
        """`marks` holds the decimal marks that the other cells of the text's table use."""


def quoted(text: str) -> str:
    """Users' text for a message, cut short where it is long."""
    return printable(f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."')


def tidy(text: str) -> str:
    """One spelling for each dash, space, digit and one-glyph unit."""
    if not text.isascii():
        # Folding alone would make 103 of 10³, 51 of 5①, and 11/2 of 1½.
        text = _VULGAR_FRACTION.sub("+", _SUPERSCRIPT.sub("^", _MARK.sub(r"[\g<0>]", text)))
        text = unicodedata.normalize("NFKC", text).translate(_GLYPHS)
    text = " ".join(text.split())
    if "(" in text:
        text = _BRACKETED_REFERENCE.sub(r"\1\2", text)
    return _PLUS_MINUS.sub("±", text) if "+" in text else text


_tidy_unit = lru_cache(maxsize=256)(tidy)


@lru_cache(maxsize=256)
def unit_key(unit: str) -> str:
    """Case tells units apart in one place only: MW is not mW."""
    return unit if unit == "MW" else unit.lower().replace(" ", "").replace("^", "")


def is_plain(text: str) -> bool:
    """A bare number, as most cells of a long table are. It need not be searched for anything else."""
    return _PLAIN.fullmatch(text) is not None


def term(text: str) -> Term:
    if _PLAIN.fullmatch(text):
        return Term(Decimal(text), "")
    match = _TERM.fullmatch(text.strip())
    if match is None:
        raise NotAQuantity
    digits = match["digits"].replace(" ", "").replace("'", "")
    marks = [character for character in digits if character in ".,"]
    if len(marks) > 1:
        digits = digits.replace(marks[0], "")
    exponent = re.findall("[+-]?[0-9]+", match["exponent"] or "0")[-1]
    return Term(Decimal(f"{match['sign']}{digits.replace(',', '.')}e{exponent}"), unit_key(match["unit"]))


def span(text: str, unit: str) -> tuple[Term, Term] | None:
    """The two ends of a range. An end with no unit takes the other's."""
    for mark in () if is_plain(text) else _RANGE_MARK.finditer(text):
        with suppress(NotAQuantity):
            low, high = term(text[: mark.start()]), term(text[mark.end() :])
            if low.unit != "e":  # the minus of 1e-3
                return low.with_default(high.unit or unit), high.with_default(low.unit or unit)
    return None


def two_figures(text: str) -> tuple[Term, Term] | None:
    """`a (b)`, `a (= b)` or `a/b`."""
    match = _TWO_FIGURES.fullmatch(text)
    return (term(match[1]), term(match[2] or match[3])) if match else None


def unit_error(unit: str, known: str) -> QuantityError:
    if unit == "MW":
        return QuantityError("MW is megawatts; write mW for milliwatts")
    if unit:
        return QuantityError(f"its unit is not one of {known}")
    return QuantityError(f"it has no unit; add one of {known}")


def parser(what: str, example: str) -> Callable[[Callable[[str, str], T]], Parser[T]]:
    """Make a public parser of a function that reads tidy text, with a heading's unit or ""."""

    def decorate(read: Callable[[str, str], T]) -> Parser[T]:
        @wraps(read, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
        @lru_cache(maxsize=4096)  # a table's column repeats itself
        def parse(text: str, unit: str | None = None, *, marks: str = "") -> T:
            try:
                if len(text) > _LONGEST_TEXT:
                    raise NotAQuantity
                if "," not in marks and is_plain(text):
                    return read(text, _tidy_unit(unit or ""))
                if _TWO_LINES.search(text):  # or 5 over 200 would be 5 200
                    raise QuantityError("it holds two figures; give each its own row, or keep the right one")
                return _sole_reading(read, tidy(text), _tidy_unit(unit or ""), marks)
            except NotAQuantity:
                raise QuantityError(f'{quoted(text)} is not {what}; write it like "{example}"') from None
            except QuantityError as error:
                if str(error).startswith(quoted(text)):  # from a parser that this one called
                    raise
                raise QuantityError(f"{quoted(text)}: {error}") from None

        return parse

    return decorate


def _sole_reading(read: Callable[[str, str], T], text: str, unit: str, marks: str) -> T:
    """Read 1,234 both ways. 4,379 dBm can only be a decimal; 2,480 MHz could be either, so is refused."""
    match = COMMA_IN_DOUBT.search(text) if marks != "," else None
    match = match or (POINT_IN_DOUBT.search(text) if "," in marks else None)
    if match is None:
        return read(text, unit)
    in_doubt = match.re
    as_decimal, as_thousands = in_doubt.sub(r"\1.\2", text), in_doubt.sub(r"\1\2", text)
    try:
        large = read(as_thousands, unit)
    except QuantityError:
        return read(as_decimal, unit)
    try:
        read(as_decimal, unit)
    except QuantityError:
        return large
    whole, part = match.groups()
    decimal = f"{match.group()}0" if "," in marks else f"{whole}.{part}"
    raise QuantityError(f"{match.group()} is ambiguous; write {whole}{part} or {decimal}, whichever is meant")
