"""What every SCPI driver shares: settings with read-back, the error queue, polling and recovery."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import ClassVar, Literal

from benchctl_drivers.errors import BadReply, InstrumentError, LastingSilence, NoReply, NoTrigger, Unsupported
from benchctl_drivers.link import CONNECT_S, LINGER_S, Link, summary
from benchctl_drivers.roles import Identity, Instrument
from benchctl_drivers.scpi import (
    NOTHING_TO_SAY,
    OUT_OF_RANGE,
    QUEUE_OVERFLOW,
    QueuedError,
    agrees,
    parse_error,
    parse_identity,
    parse_number,
    spell,
)

PRESET_S = 30.0
_CLOSE_S = 1.0
_PROBES_S = (1.0, 3.0)
_SLICE_S = 0.1
_LEAST_PAUSE_S = 0.001
_QUEUE_DEPTH = 100
_OPERATION_COMPLETE = 1  # in *ESR?
_PROLOGIX = (
    "It is addressed to talk after every command, as by a Prologix adapter in ++auto 1. Such an adapter "
    "loses a reply that is slower than its ++read_tmo_ms, and fills a short error queue with -420. "
    'Set ++read_tmo_ms 3000 and timeout = "60 s", or use a VXI-11 gateway or a GPIB card.'
)


@dataclass(frozen=True, kw_only=True)
class Family(ABC):
    """Models that speak one dialect."""

    role: ClassVar[Literal["analyzer", "meter"]]
    name: str
    models: str  # a regular expression for the whole model field of *IDN?

    @abstractmethod
    def connect(self, link: Link, identity: Identity) -> Instrument:
        """The driver for an instrument that has just identified itself. Changes no setting."""


def first_contact(link: Link) -> Identity:
    """Identify what is at the end of a new link. It may be busy, or slow to serve each new connection."""
    options = link.options
    began_s = first_s = time.monotonic()
    try:
        try:
            identity = identify(link)
        except (NoReply, BadReply) as error:
            if not (error.passing and options.busy_s):
                raise
            options.log(f"! {error}")
            began_s = time.monotonic()
            takes_s = options.busy_s - options.timeout_s
            identity = identify(link, takes_s=max(takes_s, 0.0), linger_s=options.timeout_s)
    except NoReply:
        raise (LastingSilence if options.busy_s else NoReply)(
            f"{link.name} took the connection, but did not answer *IDN? in "
            f"{time.monotonic() - first_s:.1f} s. It may still be starting, aligning, or finishing the "
            "long sweep of a run that was interrupted, or another program may hold it. If it is only slow, "
            "try again or raise its timeout. A hung one needs switching off and on. "
            "Behind a GPIB adapter, check the GPIB address, and that a Prologix is in ++auto 1."
        ) from None
    link.first_reply_s, link.refuses_prompts = time.monotonic() - began_s, True
    return identity


def identify(link: Link, *, takes_s: float = 0.0, linger_s: float = LINGER_S) -> Identity:
    reply = link.query_until(
        "*IDN?", lambda line: parse_identity(line) is not None, takes_s=takes_s, linger_s=linger_s
    )
    identity = parse_identity(reply)
    if identity is None:
        link.refuse_prompt(reply)
        raise BadReply(
            f"{link.name} answered *IDN? with '{summary(reply)}', which names no maker and model. "
            "Check the address and port, and that its remote language is SCPI."
        )
    return identity


class ScpiInstrument(Instrument):
    def __init__(self, link: Link, identity: Identity, family: Family, *, error_query: str | None) -> None:
        self.identity = identity
        self.family_name = family.name
        self._link = link
        self._error_query = error_query
        self._sent: dict[str, str] = {}  # by header
        self._known: dict[str, bool] = {}  # by query: whether this unit has it
        self._prepared = False
        self._running = False  # a sweep or a measurement may be under way
        link.name = f"The {family.role} {identity.model} at {link.resource}"

    @abstractmethod
    def _stop(self) -> None:
        """End any operation. Sends no query."""

    def recover(self) -> None:
        self._forget()
        with self._link.hurried(CONNECT_S):
            self._link.reopen()
            if self._running:
                self._stop()  # first, as some answer nothing while they wait for a trigger
            found = identify(self._link)
            if (found.model, found.serial) != (self.identity.model, self.identity.serial):
                self._link.close()
                self._running = False
                raise Unsupported(
                    f"{self._link.name} (serial {self.identity.serial}) now answers *IDN? as {found.model} "
                    f"(serial {found.serial}). Give each instrument a fixed address, and start again."
                )
            if refusals := [error for error in self._errors() if error.is_refusal]:
                self._link.note_refusal(summary(refusals[-1].entry))
        self._running = False

    def close(self) -> None:
        try:
            if self._running:
                self._running = False
                with suppress(Exception), self._link.hurried(_CLOSE_S, interruptible=False):
                    self._stop()
        finally:
            self._link.close()

    def _forget(self) -> None:
        self._sent.clear()
        self._prepared = False

    @contextmanager
    def _operation(self) -> Iterator[None]:
        """After a failure, nothing is known of the instrument's state."""
        try:
            if self._running:
                self._stop()
                self._running = False
            yield
        except NoTrigger:
            raise
        except BaseException:
            self._forget()
            raise

    # Settings

    def _write(self, *commands: str) -> None:
        for command in commands:
            self._link.write(command)

    def _set(self, header: str, value: str | float) -> bool:
        """Send a setting unless it was the last sent, and say whether it went."""
        text = spell(value)
        if self._sent.get(header) == text:
            return False
        self._link.write(f"{header} {text}")
        self._sent[header] = text
        return True

    def _set_all(self, settings: Mapping[str, str]) -> None:
        for header, value in settings.items():
            self._set(header, value)

    def _number(self, query: str, *, takes_s: float = 0.0) -> float:
        reply = self._link.query(query, takes_s=takes_s)
        number = parse_number(reply)
        if number is None or abs(number) == float("inf"):
            raise self._bad_reply(query, f"'{summary(reply)}', which is not a number")
        return number

    def _positive(self, query: str) -> float:
        number = self._number(query)
        if not 0 < number < 1e12:
            raise self._bad_reply(query, f"{number:g}, which cannot be")
        return number

    def _agrees(self, sent: str, reply: str) -> bool:
        return agrees(sent, reply)

    def _verify(self, *headers: str) -> None:
        """Read back settings that must be exactly as sent."""
        for header in headers:
            reply = self._link.query(f"{header}?")
            if not self._agrees(self._sent[header], reply):
                raise BadReply(
                    f"{self._link.name} did not take {header} {self._sent[header]}: it reads back "
                    f"'{summary(reply)}'. Check that nobody else is operating it, and preset it by hand."
                )

    def _bad_reply(self, query: str, what: str, advice: str | None = None) -> BadReply:
        return BadReply(f"{self._link.name} answered {query} with {what}. {advice or self._link.advice}")

    # The error queue

    def _errors(self) -> list[QueuedError]:
        """Empty the queue, where the family has one."""
        errors: list[QueuedError] = []
        while self._error_query and len(errors) < _QUEUE_DEPTH:
            reply = self._link.query(self._error_query)
            error = parse_error(reply)
            if error is None:
                raise self._bad_reply(self._error_query, f"'{summary(reply)}', which is not an error entry")
            if error.code == 0:
                break
            errors.append(error)
        # These tell of the bus, and not of any command. A query that timed out leaves only one.
        others = [error for error in errors if error.code != NOTHING_TO_SAY]
        if len(errors) - len(others) > 1:
            self._link.advice = _PROLOGIX
        return others

    def _check_errors(self, after: str) -> None:
        self._raise_for([error for error in self._errors() if not self._is_harmless(error)], after)

    def _is_harmless(self, error: QueuedError) -> bool:
        # Some firmware reports the clamping that other firmware does in silence. The read-back shows it.
        return error.code == OUT_OF_RANGE

    def _raise_for(self, errors: list[QueuedError], after: str, advice: str = "") -> None:
        if errors:
            entries = "; ".join(summary(error.entry) for error in errors[:3])
            if errors[0].code == QUEUE_OVERFLOW and self._link.advice == _PROLOGIX:
                advice = _PROLOGIX
            advice = advice or "The SCPI log shows the commands. If it recurs, preset the instrument by hand."
            raise InstrumentError(f"{self._link.name} reported {entries} after {after}. {advice}")

    def _offer(self, *commands: str) -> bool:
        """Send commands that some firmware lacks, and say whether all were taken."""
        self._write(*commands)
        return not self._errors()

    def _knows(self, query: str) -> bool:
        """Whether it answers a query that some firmware lacks. Finding out costs a short wait, once."""
        if query not in self._known:
            self._known[query] = self._probe(query)
        return self._known[query]

    def _probe(self, query: str) -> bool:
        for limit_s in _PROBES_S:  # silence with no error entry may be only a stall
            try:
                with self._link.hurried(limit_s):
                    self._link.query(query)
                return True
            except NoReply:
                identify(self._link)  # it is the query that failed, not the instrument
                if any(error.is_refusal for error in self._errors()):
                    break
        return False

    # Waiting

    def _run(self, command: str, expected_s: float, limit_s: float) -> bool:
        """Start an overlapped operation and poll for its end. If `limit_s` passes first, stop it."""
        self._running = True
        self._write("*CLS", f"{command};*OPC")
        # Where the operation is not overlapped after all, the first poll is answered only at its end.
        if done := self._is_complete(takes_s=1.5 * expected_s):
            self._link.query("*OPC?", takes_s=limit_s)  # so soon, the bit may mean only that it has begun
        elif not (done := self._poll(expected_s, limit_s)):
            self._stop()
            if any(error.is_refusal for error in self._errors()):  # others report the abort itself
                self._poll(expected_s, 2 * expected_s + 1.0)  # it has no abort, and now runs free
        self._running = False
        return done

    def _is_complete(self, takes_s: float = 0.0) -> bool:
        return bool(int(self._number("*ESR?", takes_s=takes_s)) & _OPERATION_COMPLETE)

    def _complete(self, command: str, expected_s: float, own_s: float) -> None:
        """As `_run`, for an operation that waits for no trigger."""
        limit_s = own_s + self._link.options.timeout_s
        if not self._run(command, expected_s, limit_s):
            raise NoReply(
                f"{self._link.name} did not finish {command} within {limit_s:.3g} s. {self._link.advice}"
            )

    def _poll(self, expected_s: float, limit_s: float) -> bool:
        """Ask often at first, then less often, but closely again from the time when the end is due."""
        began_s = time.monotonic()
        while True:
            late = time.monotonic() - began_s > limit_s  # before asking: a stalled host is no timeout
            if self._is_complete():
                return True
            if late:
                return False
            elapsed_s = time.monotonic() - began_s
            due_s = expected_s - elapsed_s
            pause_s = min(elapsed_s / 2, due_s) if due_s > 0 else -due_s / 50
            self._link.options.sleep(min(max(pause_s, _LEAST_PAUSE_S), _SLICE_S))

    def _wait(self, duration_s: float) -> None:
        while duration_s > 0:
            self._link.options.sleep(min(duration_s, _SLICE_S))
            duration_s -= _SLICE_S
