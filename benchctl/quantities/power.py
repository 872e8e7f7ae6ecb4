"""Power however it is stated, and antenna gain."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from benchctl.quantities.decibels import DIPOLE_GAIN_DBI, Level
from benchctl.quantities.notation import (
    QuantityError,
    Term,
    is_plain,
    parser,
    span,
    term,
    tidy,
    two_figures,
    unit_key,
)
from benchctl.quantities.scalars import DISTANCE


@dataclass(frozen=True)
class Power:
    """The top of what was stated. ERP and field strength are held as EIRP."""

    dbm: float
    radiated: bool = False
    tune_up: bool = False  # stated with a tolerance or as a range


POWER = Level(
    {"dbm": "0", "dbmw": "0", "dbw": "30"},
    {
        "mw": "1",
        "pw": "1e-9",
        "nw": "1e-6",
        "uw": "1e-3",
        "w": "1e3",
        "watt": "1e3",
        "watts": "1e3",
        "milliwatt": "1",
        "milliwatts": "1",
        "kw": "1e6",
    },
    "dBm, dBW, mW, W, µW, or dBµV/m @ 3 m",
)
GAIN = Level(
    {"dbi": "0", "dbd": str(DIPOLE_GAIN_DBI)},
    dict.fromkeys(("numeric", "linear", "ratio", "x"), "1"),
    "dBi, dBd, numeric",
)
# `Level` takes 10·log10, so it gives half of a field's figure in dBµV/m.
_FIELD = Level({}, {"uv/m": "1", "mv/m": "1e3", "v/m": "1e6"}, "dBµV/m, µV/m, mV/m, V/m")
# EIRP = (E·d)² / 30: 104.77 dB, for E in dBµV/m, d in metres and EIRP in dBm.
_FIELD_TO_EIRP_DB = 90 + 10 * Decimal(30).log10()

_KIND = re.compile(r"\( ?(eirp|erp|conducted|radiated) ?\)|(eirp|erp|conducted|radiated):?", re.IGNORECASE)
_DOTTED_KIND = re.compile(r"e\.(i\.)?r\.p\.?", re.IGNORECASE)
_PEAK = re.compile(r"\((?:peak|pk|max\.?)\)|(?<![A-Z])(?:peak|pk|max)(?![A-Z])\.?", re.IGNORECASE)
_MEASURED_AT = re.compile(
    r"\((?:@|at)? ?([0-9.,]+ ?c?m)\)|(?:@|(?<![A-Z])at) ?([0-9.,]+ ?[A-Z]+)", re.IGNORECASE
)
_BETWEEN_FIGURES = re.compile(r"[()/=;]|(?<=[A-Za-z]),")
_TOLERANCE = re.compile(
    r"(?P<nominal>[^±]+?),? ?(?P<open>\()? ?(?:(?:tune-? ?up )?tol(?:erance|\.)? ?:? ?)?"
    r"(?:±(?P<both>[^()/]+?)|\+(?P<up>[^()/]+?)(?: ?/ ?-(?P<down>[^()/]+?)|(?<=dB)))"
    r" ?(?(open)\))(?P<unit>(?<=\)) ?[A-Z]+)?",
    re.IGNORECASE,
)


@parser("a power", '17 dBm", "9.8 mW", "16 ± 1 dBm" or "3 dBm EIRP')
def parse_power(text: str, unit: str) -> Power:
    """The heading's `unit` may carry what its cells leave out: `dBm EIRP`, `dBµV/m @ 3 m`."""
    text, own_kinds, distance = (text, frozenset(), "") if is_plain(text) else _qualified(text)
    unit, headed_kinds, headed_distance = _qualified(unit)
    kinds = {*own_kinds, *headed_kinds}
    if "radiated" in kinds:
        if not (kinds & {"EIRP", "ERP"} or distance or headed_distance):
            raise QuantityError("a radiated power could be EIRP or ERP; say which")
        kinds.remove("radiated")
    if len(kinds) > 1:
        raise QuantityError(f"it is marked as both {' and '.join(sorted(kinds))} power; keep one")
    top, extra_db, tune_up = _top(text, unit)
    field = top.unit.endswith("v/m")
    if field:
        dbm = _eirp_dbm(top, distance or headed_distance, kinds)
    elif distance:
        raise QuantityError("a distance goes only with a field strength, as in 96.7 dBuV/m @ 3 m")
    else:
        dbm = POWER.db(top) + (Decimal(str(DIPOLE_GAIN_DBI)) if "ERP" in kinds else 0)
    dbm += extra_db
    if not -200 <= dbm <= 100:
        raise QuantityError("it must be from -200 to 100 dBm; check the figure and its unit")
    return Power(float(dbm), radiated=field or bool(kinds - {"conducted"}), tune_up=tune_up)


@parser("an antenna gain", "2.2 dBi")
def parse_gain_dbi(text: str, unit: str) -> float:
    text = re.sub(
        r" ?\((numeric|linear|dBi|dBd)\)$", r" \1", _PEAK.sub("", text).strip(), flags=re.IGNORECASE
    )
    text = re.sub(r"^\(([^()]*dB[id]) ?\)$", r"\1", text, flags=re.IGNORECASE)
    if unit_key(unit) in GAIN.offsets:  # the heading says which decibels these are
        text = re.sub(r"(?i)(?<![a-z])db$", unit, text)
    pair = two_figures(text)
    figure = GAIN.stated_twice(*pair, unit)[0] if pair else term(text).with_default(unit_key(unit))
    gain_dbi = GAIN.db(figure)
    if not -100 <= gain_dbi <= 80:
        raise QuantityError("it must be from -100 to 80 dBi; check the figure and its unit")
    return float(gain_dbi)


def measured_at_mm(text: str) -> float | None:
    """The distance at which a field strength was measured, where a cell or a heading gives one."""
    try:
        return DISTANCE.read(_qualified(tidy(text))[2], "")
    except QuantityError:
        return None


@lru_cache(maxsize=256)
def _qualified(text: str) -> tuple[str, frozenset[str], str]:
    """The figures alone; which of EIRP, ERP and conducted they are called; and a field's distance."""
    text = _DOTTED_KIND.sub(lambda match: f" {match.group().replace('.', '')}", text)
    words = {(bracketed or plain).upper() for bracketed, plain in _KIND.findall(text)}
    kinds = frozenset(word if word.endswith("RP") else word.lower() for word in words)
    text = _PEAK.sub("", _KIND.sub("", text))
    at = _MEASURED_AT.search(text)
    return " ".join(_MEASURED_AT.sub("", text, count=1).split()), kinds, at[1] or at[2] if at else ""


def _top(text: str, heading: str) -> tuple[Term, Decimal, bool]:
    """The greatest figure stated, decibels to add to it, and whether it is the top of a range."""
    unit = unit_key(heading)
    if is_plain(text):
        return term(text).with_default(unit), Decimal(0), False
    if match := _TOLERANCE.fullmatch(text):
        last_unit = term(match["down"]).unit if match["down"] else unit_key(match["unit"] or "")
        tolerance = term(match["both"] or match["up"]).with_default(last_unit)
        return *_with_tolerance(term(match["nominal"]), tolerance, unit), True
    if ends := span(text, unit):
        if POWER.db(ends[0]) > POWER.db(ends[1]):
            raise QuantityError("a range runs from its lower end to its upper, as in 14 to 16 dBm")
        return ends[1], Decimal(0), True
    if "v/" not in text.lower().replace(" ", "") and (figure := _restated(text, heading)):
        return figure, Decimal(0), False
    return term(text).with_default(unit), Decimal(0), False


def _restated(text: str, heading: str) -> Term | None:
    """The greatest of one power in two or three units, as in `30 dBm = 1000 mW = 1 W`."""
    parts = [part for part in _BETWEEN_FIGURES.split(text) if part.strip()]
    if len(parts) != 3:
        return POWER.stated_twice(*pair, heading)[0] if (pair := two_figures(text)) else None
    first, *others = map(term, parts)
    if len({figure.unit for figure in (first, *others)} - {""}) != 3:
        raise QuantityError("its three figures could be three antennas; give one, or give each its unit")
    return max((POWER.stated_twice(first, other, heading)[0] for other in others), key=POWER.db)


def _with_tolerance(nominal: Term, tolerance: Term, unit: str) -> tuple[Term, Decimal]:
    if tolerance.number < 0:
        raise QuantityError("a tolerance has no sign of its own")
    if tolerance.unit == "db":
        return nominal.with_default(unit), tolerance.number
    if tolerance.unit == "%":
        nominal, factor = nominal.with_default(unit), 1 + tolerance.number / 100
        if nominal.unit in POWER.factors:
            return Term(nominal.number * factor, nominal.unit), Decimal(0)
        if nominal.unit in POWER.offsets:  # of the power, and not of its figure in decibels
            return nominal, 10 * factor.log10()
    elif tolerance.unit or not nominal.unit or nominal.unit.startswith("db"):
        nominal = nominal.with_default(tolerance.unit or unit)
        if tolerance.unit in ("", nominal.unit):
            return Term(nominal.number + tolerance.number, nominal.unit), Decimal(0)
    raise QuantityError("give the tolerance in dB, or in the unit of the figure before it")


def _eirp_dbm(field: Term, distance: str, kinds: set[str]) -> Decimal:
    if kinds - {"EIRP"}:
        raise QuantityError("a field strength gives EIRP, not ERP or conducted power")
    if not distance:
        raise QuantityError("a field strength needs its distance, as in 96.7 dBuV/m @ 3 m")
    metres = DISTANCE.exact(term(distance)) / 1000
    if not metres:
        raise QuantityError("a field strength needs a distance above zero")
    dbuv_m = field.number if field.unit == "dbuv/m" else 2 * _FIELD.db(field)
    return dbuv_m + 20 * metres.log10() - _FIELD_TO_EIRP_DB
