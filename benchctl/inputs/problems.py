"""Saying what is wrong with a file: everything at once, each with its mend."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import TypeVar

from benchctl.errors import InputError
from benchctl.quantities.notation import quoted, tidy

T = TypeVar("T")

_SPACING = re.compile(r"[\s_-]")
_MOST_SHOWN = 100


def refusal(path: Path | str, problems: Sequence[str]) -> InputError:
    """One error, with a line for each `place: problem`."""
    lines = [f"{path}: {problem}" for problem in problems[:_MOST_SHOWN]]
    if len(problems) > _MOST_SHOWN:
        lines.append(f"and {len(problems) - _MOST_SHOWN} more")
    if len(problems) > 1:
        lines.insert(0, f"{len(problems)} problems")
    return InputError("\n  ".join(lines))


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest known word, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    word = word[:100].casefold()
    nearest = get_close_matches(word, by_folded, n=1, cutoff=0.7)
    nearest = nearest or [name for name in by_folded if len(word) > 2 and (word in name or name in word)]
    nearest = nearest or get_close_matches(word, by_folded, n=1)
    if nearest:
        return f'did you mean "{by_folded[nearest[0]]}"?'
    return f"use one of {', '.join(by_folded.values())}"


def choose(word: str, meanings: Mapping[str, T]) -> T:
    """The meaning of a word, whatever its case, spaces and hyphens."""
    wanted = _SPACING.sub("", tidy(word).lower()).removesuffix(".")
    for known, meaning in meanings.items():
        if wanted == _SPACING.sub("", known):
            return meaning
    raise ValueError(f"{quoted(word)} is not known; {suggestion(word, meanings)}")
