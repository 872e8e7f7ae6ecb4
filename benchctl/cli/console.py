"""`benchctl console`."""

import sys
from contextlib import suppress
from pathlib import Path

from benchctl.cli.output import Flag, present, say
from benchctl.errors import Aborted, InputError


def console(
    device: Path | None = None,
    /,
    *,
    bench: Path | None = None,
    sim: Path | None = None,
    sequence: str = "dts",
    out: Path | None = None,
    resume: Flag = False,
    lab: Path | None = None,
) -> int:
    """Open the operator console: r runs, q quits.

    With no files, it offers to open some, or the demo. The exit code is that of the last run, as
    amended, or 0 where there was none.

    Example: benchctl console device.toml --bench bench.toml

    Parameters
    ----------
    device
        The device file.
    bench
        The bench file of real instruments.
    sim
        A scene file, to measure on a simulated bench.
    sequence
        dts, fhss, periodic, power-only, or a sequence file.
    out
        A new folder for the first run. By default, one under runs/.
    resume
        Go on with the unfinished run in --out.
    lab
        The lab file, for the exhibit's letterhead.
    """
    from benchctl.console.app import ConsoleApp
    from benchctl.console.files import Files, open_files
    from benchctl.console.session import Session
    from benchctl.console.terminal import outliving_the_terminal

    session = Session(open_files(Files(device, bench, sim, sequence, out, resume, lab)))
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError("The console needs a terminal. In a script, use `benchctl run`.", code="usage")
    app = ConsoleApp(session)
    with outliving_the_terminal(session.quit):
        try:
            app.run()
        finally:
            try:
                session.close()
                with suppress(OSError):  # the terminal may be gone
                    if session.last_result:
                        present(session.last_result, as_json=False)
            finally:
                with suppress(OSError):
                    for line in session.last_words():
                        say(line)
    return session.exit_code() or (Aborted.exit_code if app.return_code else 0)
