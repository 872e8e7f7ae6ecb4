"""What a column's heading says: which input it holds, in what unit, and of what kind."""

import re
from dataclasses import dataclass
from functools import lru_cache

from benchctl.quantities.notation import tidy

_UNIT = re.compile(
    r"(?<![a-z])(?:dbm ?/ ?mw|mw ?/ ?dbm|dbi ?/ ?numeric|(?:db ?u|[um])?v ?/ ?m|[mu]?w ?/ ?c?m\^?2"
    r"|w/kg|[kmg]?hz|db[mwid]?|[muk]?w|[cm]?m|inch(?:es)?|(?<=[(\[])in(?=[)\]])|ft"
    r"|numeric(?:al)?|linear|ratio|percent|pct)(?![a-z])|%",
    re.IGNORECASE,
)
_AT_DISTANCE = re.compile(r"(?:@|\bat) ?[0-9.,]+ ?c?m\b", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(?<=.)[(\[](?:see )?note ?[0-9]*[)\]]", re.IGNORECASE)
_SPELT_OUT = re.compile(
    r"(?:(?:effective |equivalent )?(?P<isotropic>isotropic(?:ally)?)|effective) radiated", re.IGNORECASE
)
_CAMEL_CASE = re.compile(r"(?<=[A-Za-z][a-z]{2})(?=[A-Z])(?!V ?/)")
_POWER_UNIT = re.compile(r"db[mw]|[muk]?w|dbm/mw|mw/dbm|.*v/m", re.IGNORECASE)
_GAIN_UNIT = re.compile("db[id]|numeric|linear", re.IGNORECASE)

_SPELLINGS = {
    "freq": "frequency",
    "f": "frequency",
    "frequencies": "frequency",
    "pwr": "power",
    "pout": "power",
    "p": "power",
    "maximum": "max",
    "minimum": "min",
    "tuneup": "tune",
    "turn": "tune",
    "tuned": "tune",
    "ant": "antenna",
    "tol": "tolerance",
    "dutycycle": "duty",
    "dist": "distance",
    "sep": "separation",
    "rule": "rules",
    "incl": "including",
    "with": "including",
    "avg": "average",
    "averaged": "average",
    "calc": "calculated",
    "calculation": "calculated",
    "thresholds": "threshold",
    "limits": "limit",
}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_FILLER = _words("the of in to up test tx rf transmit transmitter transmitting operating operation eut")
_DECLARED = _words("tune target rated declared nominal")
# A heading with one of these holds what was worked out or required, not what the radio does.
_NOT_AN_INPUT = _words(
    "limit threshold margin density result exempt exemption exclusion allowed allowable permitted "
    "permissible required safe compliance compliant setting index step supply consumption loss uncertainty "
    "error deviation psd spectral voltage offset spacing note notes remark remarks comment comments source "
    "time frame filed"
)
_NOT_A_LEVEL = _words("class type mode state control method meter sensor cord on off no number code")

# Whole headings. The second kind counts only where the table has none of the first.
_NAMES = {
    "mode": ("mode", "mode name", "mode modulation", "mode channel", "band mode"),
    "radio": ("radio", "radio name", "radio id", "radio technology"),
    "ports": ("ports", "antenna ports", "number ports"),
    "body": ("body", "body part", "body region", "exposure condition"),
    "population": ("population", "exposure category", "exposure environment"),
    "rules": ("rules", "rules id", "rules set", "rules sets"),
    "separation": ("d", "r"),
    "filed_value": ("filed value",),
    "filed_limit": ("filed limit",),
    "filed_verdict": ("filed verdict",),
}
_FALLBACK_NAMES = {
    "mode": ("name", "modulation", "technology", "modulation type"),
    "filed_value": (
        "result",
        "value",
        "calculated value",
        "calculated threshold",
        "density",
        "power density",
    ),
    "filed_limit": ("limit", "mpe limit", "density limit", "power density limit", "exemption limit"),
    "filed_verdict": ("verdict", "conclusion", "pass fail"),
}
_BY_WORDS = {
    _words(name): (field, fallback)
    for fallback, names in ((False, _NAMES), (True, _FALLBACK_NAMES))
    for field, spellings in names.items()
    for name in spellings
}
# A heading that holds the word, with none but these beside it.
_KEYWORDS = (
    ("frequency", "frequency", _words("channel ch center centre carrier fundamental band range")),
    ("gain", "gain", _words("antenna max peak directional g")),
    ("duty", "duty", _words("cycle factor max correction source based worst case")),
    ("separation", "separation", _words("distance min user body antenna from d r")),
    ("separation", "distance", _words("min user body antenna from between and evaluation exposure d r")),
    ("tolerance", "tolerance", _words("tune power production manufacturing max")),
)
_POWER_WORDS = _DECLARED | _words(
    "power output max peak measured average conducted radiated eirp erp level total"
)


@dataclass(frozen=True)
class Heading:
    field: str | None  # None: not an input
    unit: str  # as the quantity parsers take it: "dBm EIRP", "dBuV/m @ 3 m"
    words: frozenset[str]  # without the unit, so equal for one quantity in two units
    fallback: bool = False

    @property
    def radiated(self) -> bool:
        return bool(self.words & {"eirp", "erp", "radiated", "field"}) or "v/m" in self.unit.lower()

    @property
    def includes_tolerance(self) -> bool:
        return self.words >= {"max", "tune"} or bool(self.words & {"tolerance", "including"})


@lru_cache(maxsize=1024)
def read_heading(text: str) -> Heading:
    text = _FOOTNOTE.sub("", _CAMEL_CASE.sub(" ", tidy(text[:200])).replace("_", " "))
    text = re.sub(r"(?i)\be\.(i\.)?r\.p\b", lambda match: match.group().replace(".", ""), text)
    text = _SPELT_OUT.sub(lambda match: "EIRP" if match["isotropic"] else "ERP", text)
    distance = " ".join(_AT_DISTANCE.findall(text))
    text = _AT_DISTANCE.sub(" ", text)
    units = [unit.replace(" ", "").replace("numerical", "numeric") for unit in _UNIT.findall(text)]
    unit = "/".join(dict.fromkeys(units))
    spelt = re.findall(r"[^\W\d]+|\d+", _UNIT.sub(" ", text).lower())
    words = frozenset(_SPELLINGS.get(word, word) for word in spelt) - _FILLER
    field, fallback = _field(words, unit)
    if field in ("power", "max_power"):
        unit = " ".join([unit, *sorted(words & {"eirp", "erp", "conducted", "radiated"}), distance]).strip()
    return Heading(field, unit, words, fallback)


def _field(words: frozenset[str], unit: str) -> tuple[str | None, bool]:
    if words in _BY_WORDS:
        return _BY_WORDS[words]
    named = frozenset(word for word in words if not word.isdigit())  # without a footnote's mark
    power_unit = _POWER_UNIT.fullmatch(unit) is not None
    if named & {"distance", "separation"} and "antenna" in named and not named & {"user", "body"}:
        return None, False  # it may be the spacing of two antennas, or that of the test site's
    if named == {"tune"} and unit.lower() == "db":
        return "tolerance", False
    includes_tolerance = named >= {"max", "tolerance"} and power_unit
    for field, keyword, others in _KEYWORDS:
        if keyword in named and named - {keyword} <= others and not includes_tolerance:
            return field, field == "frequency" and bool(named & {"band", "range"})
    if named and named <= {"channel", "ch", "band"} and unit.lower().endswith("hz"):
        return "frequency", True
    if named & {"g", "gain"} and _GAIN_UNIT.fullmatch(unit) and not named & _NOT_AN_INPUT:
        return "gain", False
    return _power_field(named, power_unit), False


def _power_field(words: frozenset[str], power_unit: bool) -> str | None:
    """Leaving out a power could pass a radio that fails, so any heading that may be one counts."""
    if "tune" in words:  # the tune-up limit is the maker's maximum, not a rule's
        words -= {"limit"}
    if "including" in words:
        words -= {"loss"}
    if words & _NOT_AN_INPUT or "min" in words:
        return None
    is_power = words & {"power", "eirp", "erp", "tune"} and (power_unit or not words & _NOT_A_LEVEL)
    is_field = words >= {"field", "strength"}
    if not (is_power or is_field or (power_unit and words & (_POWER_WORDS | {"field", "e"}))):
        return None
    declared = words & (_DECLARED | {"tolerance"}) or words == {"max", "power"}
    return "max_power" if declared else "power"
