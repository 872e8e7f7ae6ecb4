"""The two streams: results on standard output, progress and messages on standard error."""

import json
from functools import cache
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

if TYPE_CHECKING:
    from rich.console import Console

JsonFlag = Annotated[
    bool, Parameter(name="--json", negative=(), help="Print JSON on standard output, and nothing else.")
]

# A pipe has no width to fit, and a wrapped line is one that grep cannot find.
_PIPE_WIDTH = 200


@cache
def terminal(*, stderr: bool = False) -> "Console":
    """A console that takes no markup, so that users' text stays text."""
    from rich.console import Console

    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    return console


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False), flush=True)
