"""What the bench has to put to the operator: a prompt, a fault, or an instruction."""

from collections.abc import Callable

from textual.app import App

from benchctl.console.dialogs import CLOSE, Choice
from benchctl.console.run_thread import Question, RunThread
from benchctl.console.session import Session
from benchctl.errors import BenchFault


def put_to_operator(app: App[object], session: Session, *, resume: Callable[[], None]) -> None:
    """Open a dialog for whatever is waiting. `resume` is the retry of a fault that ended the run."""
    run_thread, error = session.run_thread, session.error
    if run_thread:
        if (question := run_thread.question) and question.answer is None and not run_thread.aborting:
            _ask(app, session, run_thread, question)
    elif session.error_is_news:
        session.error_is_news = False
        if isinstance(error, BenchFault):
            answers = {"r": "Retry", "escape": "Close"}
            _instruct(
                app, session, "Fault", str(error), answers, lambda key: resume() if key == "r" else None
            )
        else:
            _instruct(app, session, "The run cannot go on", str(error), CLOSE)
    elif session.instructions:
        _instruct(app, session, "Transmitter", "", {"enter": "Done"})


def _ask(app: App[object], session: Session, run_thread: RunThread, question: Question) -> None:
    heading, go_on = ("Fault", {"r": "Retry"}) if question.is_fault else ("At the bench", {"enter": "Done"})
    answers = go_on | {"a": "Abort"}
    _instruct(
        app, session, heading, question.text, answers, lambda key: run_thread.answer(question, key in go_on)
    )


def _instruct(
    app: App[object],
    session: Session,
    heading: str,
    text: str,
    answers: dict[str, str],
    then: Callable[[str], None] | None = None,
) -> None:
    """What the bench has told comes first. It is kept until answered, so that quitting prints it."""
    told, session.awaits_answer = list(session.instructions), True

    def answered(key: str | None) -> None:
        session.awaits_answer = False
        if key is None or session.quitting:
            return
        for _ in told:
            session.instructions.popleft()
            session.was_told = True
        if then:
            then(key)

    said = "\n\n".join(filter(None, [*dict.fromkeys(told), text]))
    app.bell()  # the operator may be at the bench, and not at the screen
    app.push_screen(Choice(heading, said, answers, bad="Done" not in answers.values()), answered)
