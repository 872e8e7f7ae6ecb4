"""The arguments that the public functions share. A wrong one is an InputError that names it."""

import os
from collections.abc import Iterable
from math import inf
from numbers import Real
from pathlib import Path

from benchctl.errors import InputError
from benchctl.inputs.table_options import TableOptions

PathLike = str | os.PathLike[str]


def wrong(name: str, wanted: str, value: object) -> InputError:
    shown = repr(value) if isinstance(value, str | int | float | None) else f"a {type(value).__name__}"
    return InputError(f"{name} takes {wanted}, not {shown[:60]}.", code="usage")


def as_path(name: str, value: object, wanted: str = "a path") -> Path:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text or "\0" in text:
        raise wrong(name, wanted, value)
    return Path(text)


def as_path_if_given(name: str, value: object) -> Path | None:
    return None if value is None else as_path(name, value)


def as_flag(name: str, value: object) -> bool:
    """Not by its truth, since that of the text "no" is True."""
    if value is not None and not isinstance(value, int):
        raise wrong(name, "True or False", value)
    return bool(value)


def as_positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < inf:
        raise wrong(name, "a number above zero", value)
    return float(value)


def table_options(separation: object, frequency: object, ignore_columns: object) -> TableOptions:
    def quantity(name: str, value: object, example: str) -> str | None:
        if value is None or isinstance(value, str):
            return value
        raise wrong(name, f'text with its unit, as in "{example}"', value)

    return TableOptions(
        quantity("separation", separation, "20 cm"),
        quantity("frequency", frequency, "915 MHz"),
        as_texts("ignore_columns", ignore_columns),
    )


def as_texts(name: str, value: object) -> tuple[str, ...]:
    """One text, or any number of them."""
    texts = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    for text in texts:
        if not isinstance(text, str):
            raise wrong(name, "text, or a list of texts", value if isinstance(value, bytes) else text)
    return tuple(map(str, texts))


def rule_ids(rules: str | Iterable[str] | None) -> tuple[str, ...] | None:
    if rules is None:
        return None
    names = (name.strip().lower() for text in as_texts("rules", rules) for name in text.split(","))
    if ids := tuple(dict.fromkeys(filter(None, names))):
        return ids
    raise InputError("--rules is empty; name a rule set, as in --rules fcc,ised")
