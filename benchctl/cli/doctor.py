"""`benchctl doctor`."""

from pathlib import Path

from benchctl.cli.output import JsonFlag, print_json, say
from benchctl.errors import BenchFault, InputError

_STYLES = {"ok": "green", "warning": "yellow", "fault": "bold red"}


def doctor(
    *, bench: Path, device: Path | None = None, out: Path | None = None, as_json: JsonFlag = False
) -> int:
    """Check each instrument and the set-up, and say what to mend.

    Each instrument is preset and sent every command that its driver has, and the meter is zeroed.
    The transmitter is not started. If it is set by hand, switch it off first.

    Example: benchctl doctor --bench bench.toml --device device.toml

    Parameters
    ----------
    bench
        The bench file.
    device
        A device file, to check its channels and declared power against the bench.
    out
        The file to write, with each command and a transcript. By default, a new one in this folder.
    """
    from benchctl.api.doctor import doctor
    from benchctl.bench.events import Event, Message, Operator
    from benchctl.cli.page import Page

    class Told(Operator):
        def notify(self, event: Event) -> None:
            if isinstance(event, Message):
                say(event.text)

    diagnosis = doctor(bench, device=device, out=out, operator=Told())
    faults = [check for check in diagnosis.checks if check.status == "fault"]
    if as_json:
        error = {"error": {"code": faults[0].code, "message": faults[0].message}} if faults else {}
        print_json(diagnosis.to_dict() | error)
        for check in faults:
            say(f"benchctl: {check.message}")
    else:
        page = Page()
        if diagnosis.simulated:
            page.line("SIMULATED bench", style="bold")
        for check in diagnosis.checks:
            page.line(
                f"{check.status.upper():8}{check.subject}: {check.message}", style=_STYLES[check.status]
            )
        page.show()
    say(
        f"{diagnosis.file} lists each command as taken or refused. Attach it to a bug report, or send it in "
        "as a driver test. It holds the bench file, with its addresses, and the analyzer's screen."
    )
    if not faults:
        return 0
    return InputError.exit_code if all(check.is_bad_input for check in faults) else BenchFault.exit_code
