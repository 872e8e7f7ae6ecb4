"""The analyzer's own word on its fitness to measure, taken before and after each visit."""

from collections.abc import Iterator
from contextlib import contextmanager

from benchctl.bench.events import Message
from benchctl.bench.instruments import Instruments, as_fault
from benchctl.errors import BenchFault, Notice
from benchctl.records.manifest import Visit
from benchctl_drivers import Condition, InstrumentError

# The faults that an analyzer which became unfit in mid-visit could seem to be.
_SYMPTOMS = ("instruments-disagree", "no-signal", "too-near-noise", "unsteady")


def in_words(condition: Condition) -> str:
    return f"The analyzer's {condition.subject} is {condition.state}. {condition.advice}".strip()


@contextmanager
def vouched_for(visit: Visit, instruments: Instruments, notes: list[Notice]) -> Iterator[None]:
    """Record the analyzer's state on both sides of a visit. Raises a BenchFault if it is unfit on either."""
    if "analyzer" not in visit.roles:
        yield
        return
    _check(instruments, visit.analyzer_before, notes, "Nothing was measured on this channel.")
    discarded = "It was fit when this channel began, but the channel must be measured again."
    try:
        yield
    except BenchFault as fault:
        if fault.code in _SYMPTOMS:
            _check(instruments, visit.analyzer_after, notes, discarded)
        raise
    _check(instruments, visit.analyzer_after, notes, discarded)


def _check(instruments: Instruments, record: dict[str, str], notes: list[Notice], consequence: str) -> None:
    try:
        conditions = instruments.attempt("analyzer", instruments.analyzer.conditions, "checking")
    except InstrumentError as error:
        raise as_fault("analyzer", error) from None
    record.update({condition.subject: condition.state for condition in conditions})
    if unfit := [in_words(condition) for condition in conditions if condition.fitness == "unfit"]:
        raise BenchFault(" ".join([*unfit, consequence]), code="instrument-unfit")
    for condition in conditions:
        notice = Notice("instrument-state", in_words(condition))
        if condition.fitness == "notable" and notice not in notes:
            notes.append(notice)
            instruments.wiring.operator.notify(Message(notice.message))
