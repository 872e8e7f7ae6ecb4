"""A column's heading, taken apart: its words, its unit, and the field that they name."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from benchctl.inputs.table.fields import POWERS, Field, field_of, words_of
from benchctl.inputs.table.glossary import in_english
from benchctl.quantities.notation import CIRCLED, RAISED, tidy

_UNITS = (
    r"dbm ?/ ?mw|mw ?/ ?dbm|dbi ?/ ?numeric|(?:db ?u|[um])?v ?/ ?m|[mu]?w ?/ ?c?m(?: ?\^?2)"
    r"|w/kg|[kmg]?hz|db[mwid]?|[muk]?w|(?:milli)?watts?|[cm]?m|met(?:er|re)s?|inch(?:es)?"
    r"|(?<=[(\[])in(?=[)\]])|ft|feet|numeric(?:al)?|linear|ratio|percent|pct"
)
_UNIT = re.compile(rf"(?<![a-z])(?:{_UNITS})(?![a-z])|%", re.IGNORECASE)
_UNIT_SPELLINGS = {"numerical": "numeric", "feet": "ft"}
_UNIT_SPELLINGS |= {"watt": "W", "watts": "W", "milliwatt": "mW", "milliwatts": "mW"}
_AT_DISTANCE = re.compile(r"(?:@|\bat) ?(?:[dr] ?= ?)?([0-9.,]+ ?[cm]?m)\b", re.IGNORECASE)
# As in "MPE with a gain of 9 dBi": the unit is that figure's, and not the column's.
_CONDITION = re.compile(
    rf"(?:[@=]|\b(?:at|of|for|with|in)\b) ?[-+]?[0-9][0-9.,]* ?(?:(?:{_UNITS})(?![a-z])|%)"
    r"|\( ?[-+]?[0-9][0-9.,]* ?dB[id]\b",
    re.IGNORECASE,
)
_NOTE_MARK = re.compile(f"[{CIRCLED}]|(?<![mM])[{RAISED}]+")
_FOOTNOTE = re.compile(r"(?<=.)[(\[](?:see )?note ?[0-9]*[)\]]", re.IGNORECASE)
_SPELT_OUT = re.compile(
    r"(?:(?:effective |equivalent )?(?P<isotropic>isotropic(?:ally)?)|effective) radiated", re.IGNORECASE
)
_COUNT = re.compile(r"(?:\b(?:number|num|no|nr)\.?|#) ?of\b|^# ?(?=[a-z])", re.IGNORECASE)
_CAMEL_CASE = re.compile(r"(?<=[A-Za-z][a-z]{2})(?=[A-Z])(?!V ?/)")
PORT = re.compile(r"\b(?:ant(?:enna)?|chain|port|path|tx)[ .#-]*([0-9]{1,2}|[a-d])\b(?! ?[+&]|\.[0-9])", re.I)
_PER_PORT = re.compile(r"(?:\bper |\beach |/ ?)(?:tx )?(?:ant|chain|port|path)", re.IGNORECASE)
_TOLERANCE = re.compile(r"± ?[0-9][0-9.,]* ?dB\b", re.IGNORECASE)
_FOREIGN = re.compile(r"[^\x00-\x7f±]+")


@dataclass(frozen=True)
class Heading:
    field: Field | None  # None: not known
    unit: str  # as the quantity parsers take it: "dBm EIRP", "dBuV/m @ 3 m"
    words: frozenset[str]  # without the unit, so equal for one quantity in two units
    fallback: bool = False  # it counts only where no other column names the field outright
    at_distance: str = ""  # as in "Power density at 20 cm"
    port: str = ""  # as in "Chain 0"
    per_port: bool = False  # as in "Power per chain"
    tolerance: str = ""  # as in "Power (dBm) ±1.5 dB"

    @cached_property
    def has_unit(self) -> bool:
        return _UNIT.match(self.unit) is not None

    @cached_property
    def radiated(self) -> bool:
        return bool(self.words & {"eirp", "erp", "radiated", "field"}) or "v/m" in self.unit.lower()

    @cached_property
    def includes_tolerance(self) -> bool:
        return "tolerance" in self.words or ("tune" in self.words and bool(self.words & {"max", "including"}))

    @cached_property
    def total(self) -> bool:
        """Whether it is the sum over the antenna ports."""
        return bool(self.words & {"total", "sum", "combined", "aggregate"}) and "per" not in self.words


@lru_cache(maxsize=1024)
def read_heading(text: str) -> Heading:
    """A heading in two languages is read in both. Where that names nothing, its English alone may."""
    text = tidy(_NOTE_MARK.sub(" ", text[:200]))
    if tolerance := _TOLERANCE.search(text):
        power = read_heading(_TOLERANCE.sub(" ", text))
        if power.field in POWERS and power.has_unit:
            return replace(power, tolerance=tolerance[0])
    heading = _read(in_english(text))
    if heading.field or text.isascii():
        return heading
    english = _read(_FOREIGN.sub(" ", text))
    return english if english.field and english.words else heading


def _read(text: str) -> Heading:
    text = _FOOTNOTE.sub("", _CAMEL_CASE.sub(" ", text).replace("_", " "))
    text = re.sub(r"(?i)\be\.(i\.)?r\.p\b", lambda match: match.group().replace(".", ""), text)
    text = _SPELT_OUT.sub(lambda match: "EIRP" if match["isotropic"] else "ERP", text)
    at = _AT_DISTANCE.search(text)
    text = _COUNT.sub(" count ", _CONDITION.sub(" ", _AT_DISTANCE.sub(" ", text)))
    units = (_UNIT_SPELLINGS.get(unit.lower(), unit.replace(" ", "")) for unit in _UNIT.findall(text))
    unit = "/".join(dict.fromkeys(units))
    words = words_of(_UNIT.sub(" ", text))
    field, fallback = field_of(words, unit.lower())
    if field in (*POWERS, "averaged"):
        if words >= {"including", "gain"} and "erp" not in words:
            words |= {"eirp"}
        kinds = sorted(words & {"eirp", "erp", "conducted", "radiated"})
        unit = " ".join([unit, *kinds, f"@ {at[1]}" if at else ""]).strip()
    ports = PORT.findall(text)
    port = ports[0] if len(ports) == 1 else ""
    return Heading(field, unit, words, fallback, at[1] if at else "", port, bool(_PER_PORT.search(text)))
