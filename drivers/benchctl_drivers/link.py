"""A conversation with one instrument: lines and blocks, each by a deadline, all logged."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from benchctl_drivers.errors import (
    BadReply,
    InstrumentError,
    LastingSilence,
    NoReply,
    TelnetPort,
    Unreachable,
)

if TYPE_CHECKING:
    from benchctl_drivers.channels import Channel

T = TypeVar("T")

CONNECT_S = 4.5
LINGER_S = 2.0  # for a reply, after a greeting
_STALL_S = 5.0  # the longest silence within a block
_GAPS_S = (0.01, 0.16)  # the least and the most that is left between commands, where a unit needs it
_PROMPT = re.compile(r"(SCPI|>)>|\xff[\xfb-\xfe]")  # or the start of a telnet option
_PADDING = b"\r\n\0 "
_LOGGED_CHARACTERS = 120


@dataclass(frozen=True)
class LinkOptions:
    timeout_s: float = 10.0  # how long to wait past an operation's own time
    visa_library: str = "@py"
    log: Callable[[str], None] = lambda line: None  # one line for each message, each way
    sleep: Callable[[float], None] = time.sleep  # called at least every 0.1 s of a wait; may raise to abort
    time_scale: float = 1.0  # for waits on the driver's own clock, never for deadlines
    busy_s: float = 0.0  # how much longer to wait for the first reply, if the instrument may be busy


class Link:
    """An open VISA resource.

    An exchange that fails or is interrupted drops the connection, and the next one makes a new one.
    So a late reply can never be taken for the answer to another query.
    """

    def __init__(self, resource: str, options: LinkOptions) -> None:
        self.resource = resource
        self.options = options
        self.name = f"The instrument at {resource}"  # the subject of each error message
        self.advice = "Check its cable and that no other program is using it, or switch it off and on."
        self.line_end = "\n"  # of a command
        self.baud: int | None = None  # of a serial port, from its next opening on; None: 9600
        self.refuses_prompts = False  # a telnet port will do for text, but may alter binary data
        self.first_reply_s = 0.0  # how long a new connection is known to take over its first reply
        self._unanswered: str | None = None  # the last query that was
        self._refusals: dict[str, str] = {}  # by query, the error that followed its silence
        self._greeting = ""  # the first line, where it may have been one
        self._gap_s = 0.0
        self._has_replied = False  # on this connection
        self._sent_since_reply = 0
        self._channel: Channel | None = None
        self._unread = bytearray()
        self._ended = False
        self._hurry_until_s: float | None = None
        self._interruptible = True
        self.reopen()

    def reopen(self) -> None:
        """Connect anew, with a device clear where the transport has one."""
        self.close()
        self._connect()

    def close(self) -> None:
        """Release the connection. Never raises."""
        channel, self._channel = self._channel, None
        self._unread.clear()
        self._has_replied, self._sent_since_reply = False, 0
        if channel is not None:
            channel.close()

    @contextmanager
    def hurried(self, limit_s: float, *, interruptible: bool = True) -> Iterator[None]:
        """Allow all the exchanges within, connecting included, `limit_s` between them."""
        before = self._hurry_until_s, self._interruptible
        self._hurry_until_s, self._interruptible = time.monotonic() + limit_s, interruptible
        try:
            yield
        finally:
            self._hurry_until_s, self._interruptible = before

    def write(self, command: str) -> None:
        self._exchange(command, 0.0, lambda limit_s: None)

    def query(self, command: str, *, takes_s: float = 0.0) -> str:
        """One line of reply, trimmed. `takes_s` is the operation's own time."""
        reply = self._exchange(command, takes_s, self._line)
        if self.refuses_prompts:
            self.refuse_prompt(reply)
        return reply

    def refuse_prompt(self, reply: str) -> None:
        if _PROMPT.match(reply):
            self.close()
            raise TelnetPort(
                f"{self.name} sent a prompt, in '{summary(reply)}'. That is its telnet port, which is for "
                "typing at. Use its socket port (5025 on most, 5555 on a Rigol), or TCPIP::<address>::INSTR."
            )

    def note_refusal(self, entry: str) -> None:
        """Take an entry of the error queue as the cause of the last silence, should that happen again."""
        if self._unanswered:
            self._refusals[self._unanswered] = entry

    def query_until(
        self, command: str, accept: Callable[[str], bool], *, takes_s: float = 0.0, linger_s: float = LINGER_S
    ) -> str:
        """As `query`, but pass over a greeting or a stray reply. With no more in `linger_s`, return that."""

        def read(limit_s: float) -> str:
            deadline_s = time.monotonic() + limit_s
            line = self._greeting = self._line(limit_s)
            try:
                while not accept(line) and time.monotonic() < deadline_s:
                    line = self._line(min(deadline_s - time.monotonic(), linger_s + self.first_reply_s))
            except OSError:
                self.close()
            return line

        return self._exchange(command, takes_s, read)

    def query_lines(self, command: str, count: int, *, takes_s: float = 0.0) -> list[str]:
        """A reply of `count` lines."""
        return self._exchange(command, takes_s, lambda limit_s: [self._line(limit_s) for _ in range(count)])

    def query_block(self, command: str, *, takes_s: float = 0.0) -> bytearray:
        """The content of an IEEE 488.2 definite-length block, whatever ends it."""
        return self._exchange(command, takes_s, self._block)

    def query_bitmap(self, command: str, *, takes_s: float = 0.0) -> bytearray:
        """A BMP file that comes with no block header."""
        return self._exchange(command, takes_s, self._bitmap)

    def _connect(self) -> "Channel":
        from benchctl_drivers.channels import open_channel  # PyVISA is slow to import

        limit_s = self._limit_s(CONNECT_S)
        try:
            self._channel = open_channel(
                self.resource, self.options.visa_library, limit_s, self._tick, self.baud
            )
        except _Aborted as aborted:
            raise aborted.reason from None
        except InstrumentError:
            raise
        except Exception as error:
            reason = str(error) or f"no answer in {limit_s:.2g} s"
            raise Unreachable(
                f"{self.name} cannot be reached ({reason}). Check the address and the cable, that it is "
                "switched on and has finished starting, and that no other program is connected to it."
            ) from error
        if self._hurry_until_s is not None:
            self._hurry_until_s += self.first_reply_s
        return self._channel

    def _exchange(self, command: str, takes_s: float, read: Callable[[float], T]) -> T:
        if not (command.isascii() and command.isprintable()):
            raise ValueError(f"a command is one line of ASCII, which {command!r} is not")
        channel = self._channel or self._connect()
        takes_s += 0.0 if self._has_replied else self.first_reply_s
        limit_s = self._limit_s(takes_s + self.options.timeout_s)
        self.options.log(f"> {command}")
        self._ended = False
        if self._gap_s and self._sent_since_reply:
            time.sleep(self._gap_s)
        self._sent_since_reply += 1
        try:
            channel.send(
                (command + self.line_end).encode("ascii"), self._limit_s(self.options.timeout_s), self._tick
            )
            return read(limit_s)
        except BaseException as error:
            if isinstance(error, ConnectionError) and self._has_replied and self._sent_since_reply > 1:
                # Some firmware hangs up when two commands reach it together.
                self._gap_s = min(max(2 * self._gap_s, _GAPS_S[0]), _GAPS_S[1])
            self.close()
            if isinstance(error, _Aborted):
                raise error.reason from None
            if isinstance(error, Exception):
                raise self._fault(error, command, limit_s) from error
            raise

    def _fault(self, error: Exception, command: str, limit_s: float) -> InstrumentError:
        self._unanswered = command if isinstance(error, TimeoutError) else None
        if isinstance(error, TimeoutError):
            if self.refuses_prompts:  # a banner may have passed for its identity
                self.refuse_prompt(self._greeting)
            if entry := self._refusals.pop(command, None):
                return LastingSilence(
                    f"{self.name} did not answer {command}, twice, and reported {entry}. The link is good, "
                    "but this unit does not take that query. Check its mode, its options and its firmware."
                )
            return NoReply(f"{self.name} did not answer {command} within {limit_s:.3g} s. {self.advice}")
        if isinstance(error, _Malformed):
            return BadReply(f"{self.name} answered {command} with {error}. {self.advice}")
        reason = str(error) or type(error).__name__
        return Unreachable(f"{self.name} dropped the link at {command} ({reason}). {self.advice}")

    def _limit_s(self, wanted_s: float) -> float:
        if self._hurry_until_s is None:
            return wanted_s
        return max(min(wanted_s, self._hurry_until_s - time.monotonic()), 0.05)

    def _tick(self) -> None:
        if self._interruptible:
            _callers(self.options.sleep, 0.0)

    def _receive(self, count: int | None, limit_s: float) -> None:
        assert self._channel is not None
        data, self._ended = self._channel.receive(count, limit_s, self._tick)
        self._unread += data
        self._has_replied, self._sent_since_reply = True, 0

    def _await_reply(self, count: int | None, deadline_s: float) -> None:
        """Wait for the first byte, past whatever ended the block before."""
        while True:
            while self._unread and self._unread[0] in _PADDING:
                del self._unread[0]
            if self._unread:
                return
            self._receive(count, _left_s(deadline_s))

    def _line(self, limit_s: float) -> str:
        deadline_s = time.monotonic() + limit_s
        self._await_reply(None, deadline_s)
        while b"\n" not in self._unread and not self._ended:
            self._receive(None, _left_s(deadline_s))
        data, _, self._unread = self._unread.partition(b"\n")
        line = data.replace(b"\0", b"").decode("latin-1").strip()
        _callers(self.options.log, f"< {summary(line)}")
        return line

    def _fill(self, count: int) -> None:
        while len(self._unread) < count:
            short = _Malformed(f"a block cut short, at {len(self._unread)} of {count} bytes")
            if self._ended:
                raise short
            try:
                self._receive(count - len(self._unread), self._limit_s(min(self.options.timeout_s, _STALL_S)))
            except TimeoutError:
                raise short from None

    def _take(self, start: int, length: int) -> bytearray:
        self._fill(start + length)
        data, self._unread = self._unread, bytearray()
        if data[start + length :].strip(_PADDING):
            raise _Malformed(f"more than the {length} bytes that it announced")
        del data[start + length :], data[:start]
        _callers(self.options.log, f"< [{length} bytes]")
        return data

    def _block(self, limit_s: float) -> bytearray:
        self._await_reply(1, time.monotonic() + limit_s)
        self._fill(2)
        if self._unread[:1] == b"#" and self._unread[1] in b"123456789":
            start = 2 + int(self._unread[1:2])
            self._fill(start)
            if self._unread[2:start].isdigit():
                return self._take(start, int(self._unread[2:start]))
        raise _Malformed(f"{bytes(self._unread[:20])!r}, which does not begin a block of known length")

    def _bitmap(self, limit_s: float) -> bytearray:
        self._await_reply(1, time.monotonic() + limit_s)
        self._fill(6)
        if self._unread[:2] != b"BM":
            raise _Malformed(f"{bytes(self._unread[:20])!r}, which does not begin a bitmap")
        return self._take(0, int.from_bytes(self._unread[2:6], "little"))


def summary(reply: str) -> str:
    """A reply, made short and safe enough for a log or a message."""
    head = reply[:_LOGGED_CHARACTERS]
    if not head.isprintable():
        head = ascii(head)[1:-1]
    return head if len(reply) <= _LOGGED_CHARACTERS else f"{head}... [{len(reply)} characters]"


class _Malformed(Exception):
    """A reply with the wrong framing."""


class _Aborted(Exception):
    """Carries what the caller's own `sleep` or `log` raised, so that it is not blamed on the instrument."""

    def __init__(self, reason: Exception) -> None:
        self.reason = reason


def _callers(function: Callable[[T], None], argument: T) -> None:
    try:
        function(argument)
    except Exception as error:
        raise _Aborted(error) from error


def _left_s(deadline_s: float) -> float:
    left_s = deadline_s - time.monotonic()
    if left_s <= 0:
        raise TimeoutError
    return left_s
