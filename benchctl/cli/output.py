"""The two streams: results on standard output, progress and messages on standard error."""

import json
import sys
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from benchctl.text import printable

if TYPE_CHECKING:
    from rich.console import Console

    from benchctl.result import Result

Flag = Annotated[bool, Parameter(negative=(), show_default=False)]
JsonFlag = Annotated[Flag, Parameter(name="--json", help="Print JSON on standard output, and nothing else.")]
WorkingFlag = Annotated[
    Flag, Parameter(help="Show each rule's clause and formula, and every antenna-port test.")
]

# A pipe has no width to fit, and a wrapped line is one that grep cannot find.
PIPE_WIDTH = 200


@cache
def terminal(*, stderr: bool = False) -> "Console":
    """A console that takes no markup, so that users' text stays text."""
    from rich.console import Console

    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = PIPE_WIDTH
    return console


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False), flush=True)


def print_error(code: str, message: str) -> None:
    print_json({"error": {"code": code, "message": message}})


def say(message: str) -> None:
    with suppress(OSError):  # a lost message must not change the exit code
        print(printable(message, keep_lines=True), file=sys.stderr, flush=True)


def present(result: "Result", *, as_json: bool, working: bool = False, solved_for: str | None = None) -> int:
    """Print a result, and give the exit code of its verdict."""
    if as_json:
        print(result.to_json(), flush=True)
    else:
        from benchctl.cli.verdict_view import show_result

        show_result(result, working=working, solved_for=solved_for)
    if result.folder:
        say(f"Run folder: {result.folder}")
    return 0 if result.passed else 1
