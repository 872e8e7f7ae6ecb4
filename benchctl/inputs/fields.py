"""The field types that the kinds of TOML file share."""

import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, StringConstraints

from benchctl.device import Loss
from benchctl.inputs.problems import choose
from benchctl.quantities import parse_db, parse_delay_s, parse_frequency_hz, parse_power, parse_time_s
from benchctl.quantities.notation import quoted

T = TypeVar("T")

_FILE_SUFFIX = re.compile(r"\.[A-Za-z]\w*$")


def from_text(parse: Callable[[str], T], example: str) -> Callable[[object], T]:
    """A validator that takes only text, since a bare number has no unit."""

    def validate(value: object) -> T:
        if isinstance(value, str):
            return parse(value)
        if type(value) in (int, float):
            raise ValueError(f'a bare number has no unit; write it in quotes with one, like "{example}"')
        raise ValueError(f'must be one value in quotes, like "{example}"')

    return validate


def quantity(parse: Callable[[str], object], example: str) -> PlainValidator:
    return PlainValidator(from_text(parse, example))


def word(parse: Callable[[str], object]) -> PlainValidator:
    """A validator for one of a few words. Whatever is not text is no known word either."""
    return PlainValidator(lambda value: parse(str(value)))


def one_of(*words: str, **synonyms: str) -> PlainValidator:
    meanings = {known: known for known in words} | synonyms
    return word(lambda text: choose(text, meanings))


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def parse_loss_db(text: str) -> float:
    loss_db = parse_db(text)
    if loss_db < 0:  # copied from S21, it would lower every reading by twice the loss
        raise ValueError(f'{quoted(text)}: a loss is a positive figure; write "{-loss_db:g} dB"')
    return loss_db


def _loss_part(text: str) -> float | str:
    return file_name(text) if _FILE_SUFFIX.search(text.strip()) else parse_loss_db(text)


def file_name(text: str) -> str:
    if not text.strip():
        raise ValueError("is empty; name a file")
    if re.search("[\x00-\x1f]", text):  # "cables\\new.s2p" holds a newline
        raise ValueError("a backslash in double quotes is an escape; use single quotes or forward slashes")
    return text.strip()


def _filled(parts: Loss) -> Loss:
    if not parts:
        raise ValueError('is empty; write "0 dB" where there is no loss')
    return parts


def parse_conducted_dbm(text: str) -> float:
    power = parse_power(text)
    if power.radiated or power.tune_up:
        raise ValueError(f'{quoted(text)}: one conducted level is needed here, like "14 dBm"')
    return power.dbm


ONE_OR_MORE = BeforeValidator(_listed)

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Frequency = Annotated[float, quantity(parse_frequency_hz, "1 MHz")]
Time = Annotated[float, quantity(parse_time_s, "100 ms")]
Delay = Annotated[float, quantity(parse_delay_s, "0.5 s")]
Decibels = Annotated[float, quantity(parse_db, "6 dB")]
Dbm = Annotated[float, quantity(parse_conducted_dbm, "14 dBm")]
PathLoss = Annotated[
    tuple[Annotated[float | str, quantity(_loss_part, "20.6 dB")], ...], ONE_OR_MORE, AfterValidator(_filled)
]
TimeScale = Annotated[float, Field(strict=True, ge=0, le=1000)]
