"""Program messages, and the headers that an instrument knows.

A header is declared as manuals print it: `[:SENSe]:BANDwidth|BWIDth[:RESolution]`. A numeric suffix
follows its keyword as `<2>` or `<1-6>`; one that the client leaves out counts as 1.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Generic, TypeVar

from benchctl_sims.scpi.errors import ScpiError

T = TypeVar("T")
_DECLARED_NODE = re.compile(r"(\[?):?([*\w|]+)(?:<(\d+)(?:-(\d+))?>)?\]?")
_SENT_NODE = re.compile(r"(\*?[A-Z][A-Z_]*)(\d{0,9})", re.ASCII)
_NO_SUFFIX = range(0)


@dataclass(frozen=True)
class Unit:
    """One command or query of a message."""

    text: str
    nodes: tuple[str, ...]  # from the root, in upper case
    is_query: bool
    arguments: tuple[str, ...]


def parse(message: str) -> Iterator[Unit]:
    path: tuple[str, ...] = ()
    for text in filter(None, _split(message, ";")):
        header, *rest = text.split(maxsplit=1)
        nodes = tuple(header.upper().removeprefix(":").removesuffix("?").split(":"))
        if not header.startswith("*"):
            # With no leading colon, a header continues from the branch of the one before.
            nodes = nodes if header.startswith(":") else path + nodes
            path = nodes[:-1]
        yield Unit(text, nodes, header.endswith("?"), tuple(_split(rest[0], ",")) if rest else ())


def _split(text: str, separator: str) -> list[str]:
    parts = [""]
    for token in re.findall(r""""[^"]*"?|'[^']*'?|[;,]|[^"';,]+""", text):
        if token == separator:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def short_form(keyword: str) -> str:
    return "".join(letter for letter in keyword if not letter.islower())


def forms(keywords: str) -> set[str]:
    """The only spellings that count: each keyword's short form and its long form."""
    return {form for keyword in keywords.split("|") for form in (short_form(keyword), keyword.upper())}


@cache
def _spellings(pattern: str) -> dict[tuple[str, ...], tuple[range, ...]]:
    """The suffixes that each keyword takes, for each way to spell a header."""
    choices = []
    for optional, keywords, low, high in _DECLARED_NODE.findall(pattern):
        suffixes = range(int(low), int(high or low) + 1) if low else _NO_SUFFIX
        choices.append([(form, suffixes) for form in forms(keywords)] + [("", suffixes)] * bool(optional))
    spelt = ([node for node in nodes if node[0]] for nodes in product(*choices))
    return {tuple(form for form, _ in nodes): tuple(suffixes for _, suffixes in nodes) for nodes in spelt}


class Headers(Generic[T]):
    """What each header leads to. A later declaration overrides an earlier one."""

    def __init__(self) -> None:
        self._declared: list[tuple[dict[tuple[str, ...], tuple[range, ...]], T]] = []

    def add(self, pattern: str, target: T) -> None:
        self._declared.insert(0, (_spellings(pattern), target))

    def find(self, nodes: tuple[str, ...]) -> tuple[T, int]:
        """The target, and the suffix of the first keyword that offers a choice of them."""
        matches = [match for match in map(_SENT_NODE.fullmatch, nodes) if match]
        keywords = tuple(match[1] for match in matches)
        entries = [(spelt[keywords], target) for spelt, target in self._declared if keywords in spelt]
        if not entries or len(matches) < len(nodes):
            raise ScpiError(-113)
        for allowed, target in entries:
            sent = [(match[2], suffixes) for match, suffixes in zip(matches, allowed, strict=True)]
            if all(int(digits or 1) in suffixes if suffixes else not digits for digits, suffixes in sent):
                return target, next((int(digits or 1) for digits, suffixes in sent if len(suffixes) > 1), 1)
        raise ScpiError(-114)
