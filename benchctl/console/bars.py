"""The lines that stay on the screen whichever tab is open."""

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from benchctl.console.attendant import Attendant
from benchctl.console.bench_pane import channel_title
from benchctl.console.board import Board
from benchctl.console.session import Session
from benchctl.console.words import ALARM, BAD, CAUTION, GOOD, QUIET, plain, status
from benchctl.errors import Aborted

_BAR_WIDTH = 12


def title_bar(board: Board) -> RenderableType:
    name = plain(board.device.name if board.device else "")
    return _ends(Text.assemble(("benchctl  ", "bold"), name), Text(" SIMULATED " * board.simulated, ALARM))


def instrument_bar(board: Board, session: Session) -> RenderableType:
    """The transmitter has its own end of the line, so that no long name can push it off."""
    states = [
        Text.assemble(plain(f"{each.role.capitalize()} {each.name} ", QUIET), plain(each.state))
        for each in board.instruments.values()
        if each.role != "transmitter"
    ]
    if board.result and board.folder:
        states = [plain(f"Run folder {board.folder}", QUIET)]
    return _ends(Text("  ").join(states), _transmitter(board, session))


def _transmitter(board: Board, session: Session) -> Text:
    if known := board.instruments.get("transmitter"):
        return (
            plain("Transmitter off")
            if known.state == "off"
            else plain(f" TRANSMITTER {known.state.upper()} ", ALARM)
        )
    is_paused = session.attendant is not None and session.attendant.pausing
    return Text(" TRANSMITTER MAY BE ON " * is_paused, ALARM)  # the run has not worked it yet


def state_bar(board: Board, session: Session) -> RenderableType:
    if session.attendant:
        done = board.progress.fraction if board.result is None else 0.0
        filled = round(done * _BAR_WIDTH)
        bar = Text.assemble(("█" * filled, GOOD), ("░" * (_BAR_WIDTH - filled), QUIET), f" {done:4.0%}")
        return _ends(_running(board, session.attendant, quitting=session.quitting), bar)
    if result := board.result:
        said = "every rule set passes" if result.passed else "further evaluation is required"
        if not result.passed and all(result.verdicts[name] == "pass" for name in result.exposure_sets):
            said = "an antenna-port test fails or is incomplete"
        count = len(result.warnings)
        left = Text.assemble(status("pass" if result.passed else "fail"), f"  {said}")
        left.append(f", with {count} warning{'s' * (count > 1)}" if count else "")
        stored = "AMENDED RUN" if result.amendments else "EARLIER RUN"
        return _ends(left, Text("" if board is session.board else stored, CAUTION))
    return _ends(_idle(session), Text())


def _running(board: Board, attendant: Attendant, *, quitting: bool) -> Text:
    if attendant.aborting:
        return _state("QUITTING" if quitting else "STOPPING", "waiting for the bench to stop the transmitter")
    if attendant.question:
        return _state("WAITING", "for the operator")
    if attendant.pausing:
        return (
            _state("PAUSED", "press p to go on")
            if attendant.paused
            else _state("PAUSING", "after this operation")
        )
    if board.result:
        return _state("RUNNING", "starting", GOOD)
    key = board.progress.channel
    place = f": {channel_title(board.device, key)}" if board.device and key else ""
    return _state("RUNNING", f"{board.progress.activity}{place}", GOOD)


def _idle(session: Session) -> Text:
    if session.board.folder:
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
