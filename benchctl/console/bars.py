"""The lines that stay on the screen whichever tab is open."""

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from benchctl.console.bench_pane import channel_title
from benchctl.console.run_state import RunState
from benchctl.console.run_thread import RunThread
from benchctl.console.session import Session
from benchctl.console.words import ALARM, BAD, CAUTION, GOOD, QUIET, plain, status
from benchctl.errors import Aborted

_BAR_WIDTH = 12


def title_bar(run_state: RunState) -> RenderableType:
    name = plain(run_state.device.name if run_state.device else "")
    return _ends(
        Text.assemble(("benchctl  ", "bold"), name), Text(" SIMULATED " * run_state.simulated, ALARM)
    )


def instrument_bar(run_state: RunState, session: Session) -> RenderableType:
    """The transmitter has its own end of the line, so that no long name can push it off."""
    states = [
        Text.assemble(plain(f"{each.role.capitalize()} {each.name} ", QUIET), plain(each.state))
        for each in run_state.instruments.values()
        if each.role != "transmitter"
    ]
    if run_state.result and run_state.folder:
        states = [plain(f"Run folder {run_state.folder}", QUIET)]
    return _ends(Text("  ").join(states), _transmitter(run_state, session))


def _transmitter(run_state: RunState, session: Session) -> Text:
    if known := run_state.instruments.get("transmitter"):
        return (
            plain("Transmitter off")
            if known.state == "off"
            else plain(f" TRANSMITTER {known.state.upper()} ", ALARM)
        )
    is_paused = session.run_thread is not None and session.run_thread.pausing
    return Text(" TRANSMITTER MAY BE ON " * is_paused, ALARM)  # the run has not worked it yet


def state_bar(run_state: RunState, session: Session) -> RenderableType:
    if session.run_thread:
        done = run_state.progress.fraction if run_state.result is None else 0.0
        filled = round(done * _BAR_WIDTH)
        bar = Text.assemble(("█" * filled, GOOD), ("░" * (_BAR_WIDTH - filled), QUIET), f" {done:4.0%}")
        return _ends(_running(run_state, session.run_thread, quitting=session.quitting), bar)
    if result := run_state.result:
        said = "every rule set passes" if result.passed else "further evaluation is required"
        if not result.passed and all(result.verdicts[name] == "pass" for name in result.exposure_sets):
            said = "an antenna-port test fails or is incomplete"
        count = len(result.warnings)
        left = Text.assemble(status("pass" if result.passed else "fail"), f"  {said}")
        left.append(f", with {count} warning{'s' * (count > 1)}" if count else "")
        stored = "AMENDED RUN" if result.amendments else "EARLIER RUN"
        return _ends(left, Text("" if run_state is session.run_state else stored, CAUTION))
    return _ends(_idle(session), Text())


def _running(run_state: RunState, run_thread: RunThread, *, quitting: bool) -> Text:
    if run_thread.aborting:
        return _state("QUITTING" if quitting else "STOPPING", "waiting for the bench to stop the transmitter")
    if run_thread.question:
        return _state("WAITING", "for the operator")
    if run_thread.pausing:
        return (
            _state("PAUSED", "press p to go on")
            if run_thread.paused
            else _state("PAUSING", "after this operation")
        )
    if run_state.result:
        return _state("RUNNING", "starting", GOOD)
    key = run_state.progress.channel
    place = f": {channel_title(run_state.device, key)}" if run_state.device and key else ""
    return _state("RUNNING", f"{run_state.progress.activity}{place}", GOOD)


def _idle(session: Session) -> Text:
    if session.run_state.folder:
        name = "ABORTED" if isinstance(session.error, Aborted) else "FAULT"
        return _state(name, "no verdict; the captures are kept, and r resumes", BAD)
    if session.opened.plan is None:
        return _state(
            "IDLE", f"press o to open {'a bench file or a scene' if session.opened.device else 'files'}"
        )
    return _state("READY", f"press r to {'resume' if session.unfinished else 'run'}", GOOD)


def _state(name: str, detail: str, style: str = CAUTION) -> Text:
    return Text.assemble((name, style), "  ", plain(detail))


def _ends(left: Text, right: Text) -> RenderableType:
    line = Table.grid(expand=True, padding=(0, 0, 0, 1))
    line.add_column(ratio=1, no_wrap=True, overflow="ellipsis")
    line.add_column(no_wrap=True)
    line.add_row(left, right)
    return line
