"""The open files and their run: starting, resuming, retaking and leaving. Nothing here draws."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from benchctl.api.run import run_attended
from benchctl.bench.events import Operator, Started
from benchctl.console.files import Opened, open_files
from benchctl.console.run_state import RunState
from benchctl.console.run_thread import RunThread
from benchctl.device import ChannelKey
from benchctl.errors import Aborted, BenchctlError
from benchctl.result import Result

_MAY_BE_ON = "The transmitter was left to you to switch off, and may still be on. Check it."


class Session:
    def __init__(self, opened: Opened) -> None:
        self.run_thread: RunThread | None = None  # while a run is going
        self.instructions: deque[str] = deque()  # that the operator has yet to acknowledge
        self.was_told = False  # to switch the transmitter off, which nothing can confirm
        self.entered: Mapping[str, str] = {}  # the operator's details, for each new run
        self.quitting = False
        self.open(opened)

    def open(self, opened: Opened) -> None:
        self.opened = opened
        self.run_state = RunState(opened.device, opened.plan, opened.simulated)
        self.amended: Result | None = None  # the latest amendment of that run
        self.retakes: set[ChannelKey] = set()
        self.error: BenchctlError | None = None  # that ended the last try
        self.awaits_answer = False  # to a prompt, a fault or an instruction
        self.error_is_news = False  # a fault that was answered with Abort has been seen
        self._begun = False  # whether the bench has taken up the run that was last started
        self._afresh = opened
        self._retaking: tuple[ChannelKey, ...] = ()

    @property
    def unfinished(self) -> Path | None:
        """The folder of a run that can be resumed."""
        if self.run_state.folder is None:
            return self.opened.files.out if self.opened.files.resume else None
        return None if self.run_state.result else self.run_state.folder

    @property
    def last_result(self) -> Result | None:
        """The verdict that stands, once the last run is amended."""
        return self.amended or self.run_state.result

    def note_amendment(self, first: Path, amended: Result) -> None:
        """That of an earlier run does not concern the session's own."""
        own = (result.folder for result in (self.run_state.result, self.amended) if result)
        if any(folder and folder.resolve() == first.resolve() for folder in own):
            self.amended = amended
            self.run_state.message = f"This run has been amended, in {amended.folder}."

    @property
    def retakable(self) -> list[ChannelKey]:
        requests = self.run_state.plan.requests if self.run_state.plan else {}
        return [key for key in requests if key in self.run_state.measured and key not in self.retakes]

    def start(self, resume: Path | None = None, *, own_files: bool = False) -> None:
        """Go on with the run in a folder, or else begin a new one. `own_files` are those that it stored."""
        files = self.opened.files
        assert files.device is not None
        device = files.device
        is_out_free = self.run_state.folder is None and not files.resume
        out = resume or (files.out if is_out_free else None)
        if resume is None or resume != self.run_state.folder:
            self.retakes.clear()
        retake = tuple(self.retakes)

        def job(operator: Operator) -> Result:
            if own_files:
                self._afresh = replace(self.opened, device=self.run_state.device, plan=self.run_state.plan)
            else:  # a file may have been edited while the console was open
                self._afresh = open_files(replace(files, out=None, resume=False))
            return run_attended(
                operator,
                device,
                bench=files.bench,
                sim=files.sim,
                sequence=files.sequence,
                out=out,
                resume=resume is not None,
                retake=retake,
                own_files=own_files,
                entered=self.entered,
            )

        self.error, self._begun, self._retaking = None, False, retake
        self.run_thread = RunThread(job, self.instructions)
        if self.quitting:  # a signal came while there was no run to abort
            self.run_thread.abort()

    def retake(self, key: ChannelKey) -> None:
        """At once, or after the channels that a run has still to measure."""
        self.retakes.add(key)
        if self.run_thread is None:
            self.start(self.run_state.folder, own_files=True)

    def poll(self) -> bool:
        """Take in what the bench has done since the last call. True if there was anything."""
        run_thread = self.run_thread
        if run_thread is None:
            return False
        outcome = run_thread.outcome  # before the events, so that none is left behind
        events = [run_thread.events.popleft() for _ in range(len(run_thread.events))]
        for event in events:
            if isinstance(event, Started) and not self._begun:
                self._begin(event.folder)
            self.run_state.apply(event)
        if outcome is not None:
            run_thread.join()
            self.run_thread, self.run_state.message = None, ""
            self._end(outcome, stopped=run_thread.aborting)
        return bool(events) or outcome is not None

    def _begin(self, folder: Path) -> None:
        """Until now the run could be refused, which leaves the last verdict standing."""
        before, self.run_state = self.run_state, RunState(self._afresh.device, self._afresh.plan)
        if before.folder == folder:
            self.run_state.log, self.run_state.logged = before.log, before.logged
            self.run_state.live = {
                key: each for key, each in before.live.items() if key not in self._retaking
            }
        self.retakes.difference_update(self._retaking)
        self._begun, self.amended = True, None

    def _end(self, outcome: Result | BaseException, *, stopped: bool) -> None:
        if isinstance(outcome, BenchctlError):
            self.error, self.error_is_news = outcome, not stopped
            if not self._begun and self.run_state.result:
                self.retakes.clear()
        elif isinstance(outcome, BaseException):
            raise outcome
        elif not self.retakes:
            self.run_state.finish(outcome)
            self.was_told = False  # the run has stopped it since, or will tell the operator again
        elif stopped or self.quitting:  # no verdict is shown on a channel that the operator doubts
            self.error = Aborted("The operator stopped the run.")
        else:
            self.start(self.run_state.folder, own_files=True)

    def quit(self) -> None:
        """Safe in a signal handler."""
        self.quitting = True
        if self.run_thread:
            self.run_thread.abort()

    def close(self) -> None:
        """Return once the bench has stopped the transmitter and saved the run."""
        self.quit()
        if self.run_thread:
            self.run_thread.join()
            self.poll()

    def last_words(self) -> list[str]:
        """What the operator must still know once the screen has closed."""
        lines = []
        if self.run_state.folder and not self.run_state.result:
            if self.error and not isinstance(self.error, Aborted):
                lines.append(str(self.error).splitlines()[0])
            command = self.opened.files.resume_command(self.run_state.folder)
            lines.append(f"The run did not finish, and its captures are kept. To go on:\n  {command}")
        if self.run_state.plan:
            titles = map(self.run_state.plan.title, sorted(self.retakes))
            lines += [f"{title} was not retaken, and its first measurement still stands." for title in titles]
        return [*lines, *(dict.fromkeys(self.instructions) or [_MAY_BE_ON] * self.was_told)]

    def exit_code(self) -> int:
        """As `benchctl run` would give for the last run."""
        if self.last_result:
            return 0 if self.last_result.passed else 1
        return self.error.exit_code if self.error else 0
