"""One run on its own thread, and the Operator through which the screen follows and steers it."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from benchctl.bench.events import Event, Operator
from benchctl.errors import Aborted, BenchFault
from benchctl.result import Result


@dataclass(eq=False)
class Question:
    """The run waits until this has an answer: True to go on, False to stop."""

    text: str
    is_fault: bool
    answer: bool | None = None


class RunThread(Operator):
    """The bench thread never calls the screen, so a screen that is slow or gone cannot hold it up."""

    def __init__(self, job: Callable[[Operator], Result], instructions: deque[str]) -> None:
        self.events: deque[Event] = deque()
        self.question: Question | None = None
        self.outcome: Result | BaseException | None = None
        self.pausing = False  # asked for
        self.paused = False  # and reached
        self.aborting = False
        self._instructions = instructions
        self._changed = threading.Condition()  # re-entrant, so a signal handler may abort
        self._thread = threading.Thread(target=self._work, args=(job,), name="bench")
        self._thread.start()

    def _work(self, job: Callable[[Operator], Result]) -> None:
        try:
            self.outcome = job(self)
        except BaseException as error:
            self.outcome = error

    # Called by the bench.

    def notify(self, event: Event) -> None:
        self.events.append(event)

    def tell(self, instruction: str) -> None:
        self._instructions.append(instruction)

    def ask(self, instruction: str) -> None:
        if not self._put(Question(instruction, is_fault=False)):
            raise Aborted("The operator stopped the run.")

    def retry(self, fault: BenchFault) -> bool:
        return self._put(Question(str(fault), is_fault=True))

    def checkpoint(self) -> None:
        with self._changed:
            self.paused = self.pausing
            self._changed.wait_for(lambda: self.aborting or not self.pausing)
            self.paused = False
        if self.aborting:
            raise Aborted("The operator stopped the run.")

    def _put(self, question: Question) -> bool:
        with self._changed:
            self.question = question
            self._changed.wait_for(lambda: self.aborting or question.answer is not None)
            self.question = None
        return not self.aborting

    # Called by the screen.

    def answer(self, question: Question, go_on: bool) -> None:
        with self._changed:
            question.answer = go_on
            self.aborting |= not go_on
            self._changed.notify_all()

    def toggle_pause(self) -> None:
        with self._changed:
            self.pausing = not self.pausing
            self._changed.notify_all()

    def abort(self) -> None:
        with self._changed:
            self.aborting = True
            self._changed.notify_all()

    def join(self) -> None:
        self._thread.join()
