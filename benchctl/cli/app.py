"""The `benchctl` command: finds the subcommand, and turns errors into messages and exit codes."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Literal, NoReturn

from cyclopts import App, CycloptsError

from benchctl.cli.output import print_error, say
from benchctl.errors import Aborted, BenchctlError, BenchFault, InputError
from benchctl.version import __version__

# Each is the function of that name in the module of that name.
COMMANDS = (
    "demo",
    "init",
    "run",
    "replay",
    "amend",
    "evaluate",
    "audit",
    "analyze",
    "report",
    "console",
    "doctor",
    "rules",
    "sim",
)


def build_app(command: str | None = None) -> App:
    """Given a command, only its module is imported. The help and the completions need them all."""
    app = App(
        name="benchctl",
        help="Measure a radio's power and duty cycle, and judge its exemption from RF-exposure testing.",
        version=__version__,
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for order, name in enumerate([command] if command in COMMANDS else COMMANDS):
        app.command(getattr(import_module(f"benchctl.cli.{name}"), name), sort_key=order)
    app.command(completion, sort_key=len(COMMANDS))
    return app


def completion(shell: Literal["bash", "zsh", "fish"], /) -> int:
    """Print the script that completes commands and flags in a shell.

    Example: benchctl completion bash >> ~/.bash_completion

    Parameters
    ----------
    shell
        The shell to write it for.
    """
    print(build_app().generate_completion(shell=shell))
    return 0


def entry() -> NoReturn:
    """The process. Its imports make many objects and no garbage, so the collector is told to wait.

    Searching them at the start and again at the exit would add a seventh to the time of `evaluate`.
    """
    gc.set_threshold(200_000)
    try:
        code = main()
    except Exception as error:  # Python's own exit code, 1, would read as a verdict
        if os.environ.get("BENCHCTL_TRACEBACK"):
            raise
        message = f"An error in benchctl itself: {error!r}. Please report it, with BENCHCTL_TRACEBACK=1 set."
        code = _report(BenchFault(message, code="internal-error"), sys.argv)
    gc.freeze()
    sys.exit(code)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows console may not be UTF-8
    error: BenchctlError
    try:
        app = build_app(arguments[0] if arguments else None)
        return int(app(arguments, exit_on_error=False, print_error=False) or 0)
    except BenchctlError as raised:
        error = raised
    except CycloptsError as raised:
        error = InputError(f"{raised}\nSee: benchctl --help", code="usage")
    except KeyboardInterrupt as interrupt:
        error = Aborted("Interrupted." + "".join(getattr(interrupt, "__notes__", ())))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails too
        return InputError.exit_code
    except OSError as raised:
        error = InputError(f"{raised.filename or 'A file'} cannot be used: {raised.strerror}")
    return _report(error, arguments)


def _report(error: BenchctlError, arguments: Sequence[str]) -> int:
    say(f"benchctl: {error}")
    if "--json" in arguments:
        with suppress(OSError):
            print_error(error.code, str(error))
    return error.exit_code
