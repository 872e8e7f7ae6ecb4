"""Progress on standard error: in a terminal, a bar that is wiped at the end."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress

from benchctl.cli.output import say, terminal
from benchctl.text import printable

_QUIET_S = 0.3  # a file that is read sooner shows nothing


def progress_bar() -> progress.Progress:
    console = terminal(stderr=True)
    return progress.Progress(
        progress.BarColumn(bar_width=20),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=False,
    )


@contextmanager
def reading(name: str) -> Iterator[Callable[[float], None]]:
    """How far a long recording has been read. In place of the bar, a pipe gets a line for each fifth."""
    began_s, title, fifths = time.monotonic(), f"Reading {printable(name)[:60]}", set[int]()

    def show(share: float) -> None:
        bar.update(task, completed=share, visible=time.monotonic() - began_s > _QUIET_S)
        if bar.disable and bar.tasks[0].visible and (fifth := int(5 * share)) not in fifths:
            fifths.add(fifth)
            say(f"{title}: {20 * fifth} %")

    with progress_bar() as bar:
        task = bar.add_task(title, total=1.0, visible=False)
        yield show
