"""`benchctl sim`."""

import time
from contextlib import suppress
from pathlib import Path

from benchctl.cli.output import say
from benchctl.errors import InputError
from benchctl.signals import ending_as_ctrl_c


def sim(scene: Path, /, *, write_bench: Path | None = None) -> int:
    """Serve a simulated bench on loopback, to any client, until Ctrl-C.

    Example: benchctl sim scene.toml --write-bench sim-bench.toml

    Parameters
    ----------
    scene
        The scene file.
    write_bench
        Write the bench file here, once the instruments are ready. A real bench's file is never replaced.
    """
    from benchctl.bench.simulated import HEADING, serve
    from benchctl.disk import write_whole
    from benchctl.inputs.text import read_text

    if write_bench and write_bench.exists() and not (read_text(write_bench) or HEADING).startswith(HEADING):
        raise InputError(
            f"{write_bench} is not the file of a simulated bench, and would be lost; name another"
        )
    with suppress(KeyboardInterrupt), ending_as_ctrl_c(), serve(scene, write_bench) as text:
        if write_bench:
            try:
                write_whole(write_bench, text.encode())
            except OSError as error:
                raise InputError(f"{write_bench} cannot be written: {error.strerror}") from None
        print(text, flush=True)
        say("Serving a SIMULATED bench. Ctrl-C stops it.")
        while True:
            time.sleep(3600)
    return 0
