"""Which field the words and the unit of a heading name.

A field that can lower the exposure is named only by words that are all known, since "Read distance" is
no separation. One that can only raise it, such as a power, is named by any heading that may be one.
"""

import re
from typing import Literal, NamedTuple

Field = Literal[
    "mode",
    "label",
    "band",
    "radio",
    "technology",
    "simultaneous",
    "frequency",
    "edge",
    "channel",
    "power",
    "max_power",
    "tolerance",
    "averaged",
    "gain",
    "directional_gain",
    "array_gain",
    "loss",
    "ports",
    "follows_from_ports",
    "correlated",
    "duty",
    "division",
    "slots",
    "separation",
    "body",
    "population",
    "exposure",
    "rules",
    "filed_value",
    "filed_limit",
    "filed_verdict",
    "ratio",
    "margin",
    "safe_distance",
    "harmless",
]

POWERS: tuple[Field, ...] = ("power", "max_power")
WORDS: tuple[Field, ...] = (
    *("mode", "label", "band", "radio", "technology", "simultaneous", "ports", "correlated"),
    *("body", "population", "exposure", "rules", "filed_verdict"),
)
RESULTS: tuple[Field, ...] = (
    "filed_value",
    "filed_limit",
    "filed_verdict",
    "ratio",
    "margin",
    "safe_distance",
    "averaged",
)

_POWER_UNIT = re.compile(r"db[mw]|[muk]?w|dbm/mw|mw/dbm|.*v/m")
_GAIN_UNIT = re.compile("db[id]|numeric|linear")
_DENSITY_UNIT = re.compile(r"[mu]?w/c?m\^?2")
_LENGTH_UNIT = re.compile("[cm]?m|met(er|re)s?|in|inch(es)?|ft")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SPELLINGS = {
    spelling: word
    for word, spellings in {
        "antenna": "ant aerial",
        "antennas": "ants",
        "average": "avg ave averaged",
        "beamforming": "bf txbf beamform",
        "calculated": "calc calculation",
        "center": "centre",
        "channel": "ch chan",
        "count": "qty quantity",
        "distance": "dist",
        "duty": "dutycycle",
        "factor": "factors",
        "frequency": "freq f frequencies",
        "g": "gant",
        "including": "incl inc with",
        "limit": "limits limitation",
        "loss": "losses",
        "max": "maximum",
        "min": "minimum",
        "mode": "modes",
        "power": "pwr pout p",
        "result": "results",
        "rules": "rule",
        "safe": "safety",
        "separation": "sep",
        "simultaneous": "simultaneously concurrent colocated collocated colocation collocation",
        "slots": "slot timeslot timeslots",
        "threshold": "thresholds pth",
        "tolerance": "tol",
        "tune": "tuneup turn tuned",
        "typical": "typ",
    }.items()
    for spelling in spellings.split()
}
_FILLER = _words("the of in to up test tx rf transmit transmitter transmitting operating operation eut dut")
_DECLARED = _words("tune target rated declared nominal")
_ALLOWED = _words("allowed allowable permitted permissible required")
# A heading with one of these holds what was worked out or required, not what the radio does.
_NOT_AN_INPUT = _ALLOWED | _words(
    "limit threshold margin density result exempt exemption exclusion safe compliance compliant setting "
    "index step supply consumption loss uncertainty error deviation psd spectral voltage offset spacing note "
    "notes remark remarks comment comments filed"
)
_NOT_A_LEVEL = _words("class type mode state control method meter sensor cord on off no number code source")
_POWER_WORDS = _DECLARED | _words(
    "power output max peak measured average conducted radiated eirp erp level total field e burst"
)
READINGS = _words("reading analyzer analyser meter")  # of an instrument, at the far end of a test cable
AVERAGES = _words("average av mean rms duty dc dcf dccf corrected")  # such a power may hold the off time
REMARKS = _words("note notes remark remarks comment comments")
_OF_A_GAIN = _words(
    "antenna max peak g typical worst case declared highest single each per element an a at as numeric "
    "isotropic relative radiator direction interest power value"
)
_OF_A_DISTANCE = _words(
    "min user body antenna from between and evaluation exposure d r prediction assessment calculated "
    "declared person human bystander worst case closest nearest center radiation radiator radiating element"
)
_OF_A_FREQUENCY = _words("channel center carrier fundamental band range")
_PORTS = _words("antennas chains ports paths elements transmitters")

# No figure under one of these can raise the exposure, whatever its unit.
_NEVER_MATTERS = _words(
    "uncertainty setting psd spectral bandwidth bw obw rbw vbw wavelength supply consumption rx receive "
    "receiver sensitivity width spacing length size dimension diameter aperture height efficiency vswr "
    "temperature temp humidity voltage pressure spreading hopping v vdc vac ma ms us"
)
# Nor under one of these, unless it is in decibels or counts something.
_LABELS = _words(
    "channel no number id job index item serial sn sample report model page date time version firmware "
    "revision rate mbps kbps mcs sf rb modulation phy packet payload class type ref reference "
    "clause standard part section bands arfcn earfcn uarfcn period pi operator engineer"
)

# Whole headings.
_NAMES: dict[Field, str] = {
    "mode": "mode, mode name, mode modulation, mode channel, band mode",
    "label": "protocol, module, description, configuration, service, function, system",
    "band": "band, band name",
    "radio": "radio, radio name, radio id, radio technology",
    "technology": "technology, wireless technology, band technology, technology mode, rat, radio type",
    "correlated": "correlated, correlated antennas, correlated signals",
    "separation": "d, r",
    "body": "body, body part, body region, exposure condition",
    "population": "population, exposure category, exposure environment",
    "rules": "rules, rules id, rules set, rules sets",
    "filed_value": "filed value",
    "filed_limit": "filed limit",
    "filed_verdict": "filed verdict",
}
_FALLBACK_NAMES: dict[Field, str] = {
    "mode": "name, modulation, modulation type",
    "ports": "mimo, siso mimo, mimo configuration, antenna configuration",
    "filed_value": "calculated threshold",
}
_BY_WORDS = {
    _words(name): (field, fallback)
    for fallback, names in ((False, _NAMES), (True, _FALLBACK_NAMES))
    for field, spellings in names.items()
    for name in spellings.split(",")
}


class _Pattern(NamedTuple):
    """A heading that holds one of the keywords, and none but the others beside it."""

    field: Field
    keywords: frozenset[str]
    others: frozenset[str]
    fallback: bool = False


_PATTERNS = (
    _Pattern("frequency", _words("frequency"), _OF_A_FREQUENCY - {"band", "range"}),
    _Pattern("edge", _words("frequency"), _words("low lower lowest start min high upper highest stop max")),
    _Pattern(
        "frequency",
        _words("frequency"),
        _OF_A_FREQUENCY | _words("prediction evaluation assessment nominal worst case mode uplink downlink"),
        fallback=True,
    ),
    _Pattern("gain", _words("gain"), _OF_A_GAIN - {"power"}),
    _Pattern("directional_gain", _words("directional composite dg"), _OF_A_GAIN | _words("gain total mimo")),
    _Pattern(
        "array_gain", _words("beamforming array"), _words("gain max additional factor mimo correlated cdd")
    ),
    _Pattern("loss", _words("loss"), _words("cable feeder feed feedline line coax coaxial antenna min")),
    _Pattern("ports", _PORTS, _words("count number no antenna mimo active n")),
    _Pattern("ports", _words("count ntx nant"), _words("antenna chain port path mimo")),
    _Pattern("duty", _words("duty"), _words("cycle factor max correction source based worst case")),
    _Pattern("division", _words("division"), _words("factor time")),
    _Pattern("slots", _words("slots"), _words("time count number no uplink ul active max used")),
    _Pattern("separation", _words("separation"), _words("distance min user body antenna from d r")),
    _Pattern("separation", _words("distance"), _words("min user body antenna from between and d r")),
    _Pattern("separation", _words("distance"), _words("min evaluation exposure user body antenna from d r")),
    _Pattern("separation", _words("distance separation"), _OF_A_DISTANCE, fallback=True),
    _Pattern("tolerance", _words("tolerance"), _words("tune power production manufacturing max output")),
    _Pattern("simultaneous", _words("simultaneous together"), _words("transmission transmits including can")),
    _Pattern(
        "exposure",
        _words("exposure environment population position location worn"),
        _words("classification class category type condition body use on wearing part"),
    ),
)


def words_of(text: str) -> frozenset[str]:
    """In one spelling, and without those that say nothing."""
    text = re.sub(r"\bco-(?=loc)|(?<=beam)[ -](?=form)", lambda match: match.group()[:-1], text.lower())
    return frozenset(_SPELLINGS.get(word, word) for word in re.findall(r"[^\W\d]+|\d+", text)) - _FILLER


def field_of(words: frozenset[str], unit: str) -> tuple[Field | None, bool]:
    """The field, and whether the heading is only a fallback for it. The unit is in lower case."""
    if words in _BY_WORDS and not (words == {"band"} and unit):
        return _BY_WORDS[words]
    named = frozenset(word for word in words if not word.isdigit())  # without a footnote's mark
    if found := _by_pattern(named, unit):
        return found
    if result := _result(named, unit):
        return result, True
    if named & {"g", "gain"} and _GAIN_UNIT.fullmatch(unit) and not named & (_NOT_AN_INPUT - {"loss"}):
        return _gain(named)
    if named == {"antenna"} and unit in ("dbi", "dbd"):
        return "gain", True
    if power := _power(named, unit, numbered=named != words):
        return power, False
    return _other(named, unit), False


def _by_pattern(words: frozenset[str], unit: str) -> tuple[Field, bool] | None:
    at_a_person = words & _words("user body person human bystander radiation center")
    if words & {"distance", "separation"} and "antenna" in words and not at_a_person:
        return None  # it may be the spacing of two antennas, or that of the test site's
    if words == {"tune"} and unit in ("db", "%"):
        return "tolerance", False
    if words and words <= {"channel", "band", "mode", "uplink", "ul"} and unit.endswith("hz"):
        return "frequency", True
    for field, keywords, others, fallback in _PATTERNS:
        if words & keywords and words - keywords <= others:
            is_power = field != "tolerance" or words & {"max", "output"}
            return None if is_power and _POWER_UNIT.fullmatch(unit) else (field, fallback)
    return None


def _result(words: frozenset[str], unit: str) -> Field | None:
    """What the table works out for itself."""
    exposure = words & _words("mpe sar density exempt exemption exclusion threshold exposure")
    if _GAIN_UNIT.fullmatch(unit):  # the unit may be that of a gain which the heading only mentions
        return "filed_value" if exposure and words & {"value", "including", "result"} else None
    is_a_power = words & (_POWER_WORDS - {"field", "e"}) and _POWER_UNIT.fullmatch(unit)
    if words & _NEVER_MATTERS or (is_a_power and not words & _NOT_AN_INPUT):
        return None
    if words & {"distance", "separation"} or _LENGTH_UNIT.fullmatch(unit):
        is_safe = words & (_ALLOWED | _words("safe compliance compliant mpe limit"))
        return "safe_distance" if is_safe else None
    if "margin" in words:
        return "margin"
    if unit in ("ratio", "%") or words & {"fraction", "ratios"} or words >= {"result", "limit"}:
        share = words & _words("limit fraction ratios total sum simultaneous result") or exposure
        return "ratio" if share or (unit == "ratio" and not words) else None
    if words & {"limit", "threshold"} or (words & _ALLOWED and unit and exposure):
        of_the_transmitter = words & (_POWER_WORDS - {"max", "field", "e"}) and not exposure
        return None if of_the_transmitter else "filed_limit"
    if not unit and words & _words("verdict conclusion pass compliance compliant complies exempt required"):
        return "filed_verdict"
    if _DENSITY_UNIT.fullmatch(unit) or exposure or "result" in words:
        return "filed_value"
    return "filed_value" if words and words <= {"value", "calculated", "answer"} else None


def _gain(words: frozenset[str]) -> tuple[Field, bool]:
    if words & {"directional", "beamforming", "array", "correlated", "mimo"}:
        return "directional_gain", False
    known = _OF_A_GAIN | _words("gain chain port b c d including cable coax loss minus net total effective")
    return "gain", not words <= known


def _power(words: frozenset[str], unit: str, *, numbered: bool) -> Field | None:
    in_power_unit = _POWER_UNIT.fullmatch(unit) is not None
    if "tune" in words:  # the tune-up limit is the maker's maximum, not a rule's
        words -= {"limit"}
    if "including" in words:
        words -= {"loss"}
    if words & _NOT_AN_INPUT or "min" in words or (unit in ("db", "ratio/db") and "tune" not in words):
        return None
    is_power = words & {"power", "eirp", "erp", "tune"} and (in_power_unit or not words & _NOT_A_LEVEL)
    is_port = words & {"antenna", "chain", "port"} and (numbered or words & _words("a b c d"))
    if not (
        is_power
        or words >= {"field", "strength"}
        or (in_power_unit and (words & (_POWER_WORDS | READINGS) or is_port))
    ):
        return None
    if words & {"frame", "time", "based"} and "burst" not in words:
        return "averaged"
    declared = words & (_DECLARED | {"tolerance"}) or words == {"max", "power"}
    return "max_power" if declared else "power"


def is_of_something_else(words: frozenset[str]) -> bool:
    """Whether a heading names what cannot raise the exposure, whatever its cells say."""
    at_the_test_site = words >= {"measurement", "distance"}
    return (
        bool(words & (_NEVER_MATTERS | _ALLOWED | {"limit"})) or words >= {"min", "power"} or at_the_test_site
    )


def _other(words: frozenset[str], unit: str) -> Field | None:
    if words >= {"mimo", "gain"}:
        return "array_gain"
    if words & {"streams", "nss"} or words >= {"multiple", "antennas"}:
        return "follows_from_ports"
    if "channel" in words and not unit and words <= _words("channel mode a b g n ac ax"):
        return "channel"
    if is_of_something_else(words):
        return "harmless"
    return "harmless" if words & _LABELS and not (unit or words & {"count", "factor", "per"}) else None
