"""The arguments that the public functions share. A wrong one is an InputError that names it."""

import os
from collections.abc import Iterable
from pathlib import Path

from benchctl.errors import InputError

PathLike = str | os.PathLike[str]


def wrong(name: str, wanted: str, value: object) -> InputError:
    shown = repr(value) if isinstance(value, str | int | float | None) else f"a {type(value).__name__}"
    return InputError(f"{name} takes {wanted}, not {shown[:60]}.", code="usage")


def as_path(name: str, value: object, wanted: str = "a path") -> Path:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text or "\0" in text:
        raise wrong(name, wanted, value)
    return Path(text)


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
