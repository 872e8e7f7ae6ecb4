"""One client's conversation with an instrument, whatever carries it."""

from collections import deque
from collections.abc import Generator, Iterator
from typing import Self

from benchctl_sims.damage import without_top_bit
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.instrument import Instrument
from benchctl_sims.scpi.replies import Wait
from benchctl_sims.scpi.syntax import Unit, parse

POLL_S = 0.002  # how often a transport should call `advance` while the session is blocked
_HANDOVER_S = 0.25  # for the last client's hang-up to be noticed
_FIRST_REPLY_S = 12.0
_MESSAGE_AVAILABLE = 16
_BLOCKED = True


class Session:
    """Messages run in order. One that waits is a paused generator, so a device clear can drop it."""

    def __init__(self, instrument: Instrument, *, raw_socket: bool = False) -> None:
        self._instrument, self._raw_socket = instrument, raw_socket
        self._running: deque[Iterator[bool]] = deque()
        self.replies: deque[tuple[int, bytes]] = deque()  # each with the tag of the message that asked
        self._ready_s = 0.0

    def __enter__(self) -> Self:
        if self._instrument.offline:
            raise ConnectionResetError
        if "slow-first-reply" in self._instrument.quirks:
            with self._instrument.rig.lock:
                self._ready_s = self._instrument.rig.after(_FIRST_REPLY_S)
        if "one-client" in self._instrument.quirks and not self._instrument.seat.acquire(timeout=_HANDOVER_S):
            raise ConnectionRefusedError
        return self

    def __exit__(self, *_: object) -> None:
        if "one-client" in self._instrument.quirks:
            self._instrument.seat.release()

    @property
    def blocked(self) -> bool:
        return bool(self._running)

    def receive(self, data: bytes, tag: int = 0) -> None:
        """Take whole messages, and run as much of them as can be run now."""
        with self._instrument.rig.lock:
            for message in filter(bytes.strip, data.split(self._instrument.line_end)):
                self._instrument.count_message()
                self._running.append(self._run(message.decode(self._instrument.encoding, "replace"), tag))
                self.advance()

    def advance(self) -> None:
        with self._instrument.rig.lock:
            self._instrument.settle()
            while self._running and not next(self._running[0], False):
                self._running.popleft()

    def clear(self) -> None:
        """A device clear: it empties both queues, but stops no sweep."""
        with self._instrument.rig.lock:
            self._running.clear()
            self.replies.clear()
            self._instrument.status.completion_wanted = False

    def status_byte(self) -> int:
        with self._instrument.rig.lock:
            self.advance()
            return self._instrument.status.byte | (_MESSAGE_AVAILABLE if self.replies else 0)

    def report(self, error: ScpiError) -> None:
        with self._instrument.rig.lock:
            self._instrument.report(error)

    def _run(self, message: str, tag: int) -> Iterator[bool]:
        instrument = self._instrument
        if self.replies and not self._raw_socket:
            self.replies.clear()
            instrument.report(ScpiError(-410))
        parts = []
        for unit in parse(message):
            while not instrument.attentive() or instrument.rig.now_s < self._ready_s:
                yield _BLOCKED
            if not instrument.hears(unit) or (self._raw_socket and instrument.socket_dead):
                return
            if (part := (yield from self._answer(unit))) is not None:
                parts.append(part)
        if parts:
            reply = b";".join(parts) + instrument.ending(parts[-1])
            self.replies.append((tag, without_top_bit(reply) if "seven-bits" in instrument.quirks else reply))
        elif self._raw_socket and "prologix-auto" in instrument.quirks:
            instrument.report(ScpiError(-420))  # it was addressed to talk, and had nothing to say
        if self._raw_socket and "telnet-port" in instrument.quirks:
            self.replies.append((tag, instrument.prompt))

    def _answer(self, unit: Unit) -> Generator[bool, None, bytes | None]:
        instrument = self._instrument
        try:
            reply = instrument.execute(unit)
            while isinstance(reply, Wait):
                while not reply.ready():
                    yield _BLOCKED
                reply = reply.then()
        except ScpiError as error:
            reply = None
            instrument.report(error, unit.text)
            if error.not_understood:
                instrument.rig.rejected.append(f"{instrument.role}: {unit.text}")
            if unit.is_query and self._raw_socket and instrument.unanswered_query_kills_socket:
                instrument.socket_dead = True
        instrument.settle()
        return reply.encode(instrument.encoding, "replace") if isinstance(reply, str) else reply
