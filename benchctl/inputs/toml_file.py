"""A TOML file checked against a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    model_validator,
)

from benchctl.errors import InputError
from benchctl.inputs.problems import refusal, suggestion
from benchctl.inputs.toml_syntax import read_toml
from benchctl.quantities.notation import quoted

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

FORMAT = 1

M = TypeVar("M", bound=BaseModel)

_MOST_MENDS = 20  # in one table; past that, it is the wrong file
_WANTED = {
    "string": "must be text, in quotes",
    "bool": "must be true or false, with no quotes",
    "int": "must be a whole number, with no quotes",
    "float": "must be a number, with no quotes",
    "finite": "must be a finite number",
    "tuple": "must be a list, in square brackets",
    "list": "must be a list, in square brackets",
    "model": "must be a table: a heading in [brackets], with its keys below",
    "dict": "must be a table: a heading in [brackets], with its keys below",
}


@dataclass(frozen=True)
class _UnknownKey:
    """Stands in for the value of an unknown key, to carry the mend into pydantic's error."""

    mend: str


class _Table(dict[str, object]):
    """A table that remembers its model, so that the error for a missing key can give an example."""

    examples: Mapping[str, object]


class Strict(BaseModel):
    """A table of a user's file. A field's first example is shown, as TOML, when its key is missing."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    mends: ClassVar[Mapping[str, str]] = {}  # for unknown keys that are no misspelling

    @model_validator(mode="before")
    @classmethod
    def _with_mends(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        table = _Table(data)
        for key in islice((key for key in data if key not in fields), _MOST_MENDS):
            table[key] = _UnknownKey(cls.mends.get(key) or suggestion(key, fields))
        table.examples = {key: field.examples[0] for key, field in fields.items() if field.examples}
        return table


def load(model: type[M], path: Path | str) -> M:
    """Read a file, or raise an InputError that lists all that is wrong with it."""
    document = read_toml(path)
    version = document.pop("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: format: must be a whole number; write format = {FORMAT}")
    if version > FORMAT:
        raise InputError(f"{path}: format: it is later than {FORMAT}, the last known here; update benchctl")
    try:
        return model.model_validate(document)
    except ValidationError as error:
        problems = [
            ": ".join(filter(None, (_place(document, found["loc"]), problem)))
            for found in error.errors(include_url=False)
            for problem in _problems(found)
        ]
        raise refusal(path, problems) from None


class Problems(ValueError):
    """What a check across a table's keys found, each as `key: problem`."""


def _problems(error: ErrorDetails) -> tuple[str, ...]:
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return (f"unknown key; {given.mend if isinstance(given, _UnknownKey) else 'remove it'}",)
    if kind == "missing":
        example = getattr(given, "examples", {}).get(error["loc"][-1])
        return (f"missing; add {example}" if example else "missing; add it",)
    if kind == "value_error":
        return context["error"].args if isinstance(context["error"], Problems) else (str(context["error"]),)
    if kind == "too_short" and given:
        return ()  # short only because its items were refused
    if kind in ("too_short", "string_too_short"):
        return ("is empty; fill it in",)
    if kind in ("tuple_type", "list_type") and isinstance(given, dict):
        return (f"takes double brackets: [[{error['loc'][-1]}]]",)
    wanted = _WANTED.get(kind.split("_")[0]) if kind.endswith(("_type", "_parsing", "_number")) else None
    return (wanted or error["msg"].replace("Input should", "must"),)


def _place(document: object, location: tuple[int | str, ...]) -> str:
    """As in `mode 2 ("Pairing"), power 3`."""
    parts: list[str] = []
    for step in location:
        if isinstance(step, str):
            parts.append(step[:60])
            document = document.get(step) if isinstance(document, dict) else None
        elif isinstance(document, list):  # otherwise one value stood for a list of one
            document = document[step]
            name = document.get("name") if isinstance(document, dict) else None
            parts[-1] += f" {step + 1}" + (f" ({quoted(name)})" if isinstance(name, str) else "")
    return ", ".join(parts)
