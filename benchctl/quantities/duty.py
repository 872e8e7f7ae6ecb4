"""A duty cycle: a percentage, a factor in decibels, or on time over period."""

import re
from dataclasses import dataclass
from math import isclose

from benchctl.quantities.decibels import Level, from_db
from benchctl.quantities.notation import QuantityError, Term, parser, term, two_figures, unit_key
from benchctl.quantities.scalars import TIME


@dataclass(frozen=True)
class Duty:
    fraction: float
    on_time_s: float | None = None
    period_s: float | None = None


DUTY = Level(
    {"db": "0"},
    {"%": "0.01", "percent": "0.01", "pct": "0.01"} | dict.fromkeys(("numeric", "linear", "ratio"), "1"),
    "%, dB, or two times as in 0.8 ms / 15 ms",
)
_LEAST = 1e-10


@parser("a duty cycle", '6 %", "-12.2 dB" or "0.8 ms / 15 ms')
def parse_duty(text: str, unit: str) -> Duty:
    if text.lower() in ("continuous", "cw"):
        return Duty(1.0)
    text = text.replace(":", "/")  # 1:8 may be one part on to eight off, but one in eight is the greater
    if "/" in text and (both := re.fullmatch(r"([^()]+?) ?\(([^()]+)\)", text)):  # 12.5 % (1/8)
        one, other = (parse_duty(part, unit) for part in both.groups())
        if not isclose(one.fraction, other.fraction, rel_tol=0.02):
            raise QuantityError("its two figures are not the same quantity; keep the right one")
        return max(one, other, key=lambda duty: duty.fraction)
    pair = two_figures(text)
    if pair is None:
        return Duty(_fraction(term(text).with_default(unit_key(unit))))
    if "/" in text and not any(figure.unit in ("%", "db") for figure in pair):
        return _on_over_period(*pair)
    return Duty(_fraction(DUTY.stated_twice(*pair, unit)[0]))


def _fraction(figure: Term) -> float:
    if figure.unit == "db" and figure.number > 0:
        raise QuantityError("a duty factor is 10·log10(duty), so 0 dB or below; check its sign")
    fraction = from_db(float(figure.number)) if figure.unit == "db" else float(DUTY.amount(figure))
    if not _LEAST <= fraction <= 1:
        raise QuantityError("a duty cycle is at most 100 %, and at least 1e-8 %")
    return fraction


def _on_over_period(on: Term, period: Term) -> Duty:
    timed = bool(on.unit or period.unit)
    on_time, whole = on.number, period.number
    if timed:
        on_time, whole = TIME.exact(on.with_default(period.unit)), TIME.exact(period)
    if not 0 < on_time <= whole:
        raise QuantityError("the on time comes first, and is above zero and no longer than the period")
    fraction = _fraction(Term(on_time / whole, "ratio"))
    return Duty(fraction, float(on_time), float(whole)) if timed else Duty(fraction)
