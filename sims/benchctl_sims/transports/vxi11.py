"""The core channel of VXI-11: ONC RPC (RFC 5531) over TCP, with no portmapper."""

import socket
import struct
import time
from contextlib import ExitStack

from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.instrument import Instrument
from benchctl_sims.scpi.session import POLL_S, Session
from benchctl_sims.transports.server import HOST, MAX_MESSAGE_BYTES, Server, readable, receive_exactly

_CREATE_LINK, _WRITE, _READ, _READ_STB, _CLEAR, _DESTROY_LINK = 10, 11, 12, 13, 15, 23
_WITHOUT_EFFECT = (16, 17, 18, 19)  # remote, local, lock, unlock
_NOT_ACCESSIBLE, _INVALID_LINK, _OUT_OF_RESOURCES, _IO_TIMEOUT = 3, 4, 9, 15
_END_FLAG, _TERMCHAR_FLAG = 8, 128
_COUNT_REACHED, _TERMCHAR_SEEN, _END_SEEN = 1, 2, 4
_PROCEDURE_UNAVAILABLE = 3
_LAST_FRAGMENT = 1 << 31
_MAX_WRITE_BYTES = 16384
_PIECE_BYTES = 1024
_GATEWAY_PIECE_S = 0.002  # in real time, since the client's timeout is


class Vxi11Server(Server):
    @property
    def resource(self) -> str:
        return f"TCPIP::{HOST},{self.port}::{_device_name(self.instrument)}::INSTR"

    def serve(self, link: socket.socket) -> None:
        with ExitStack() as cleanup:
            channel = _Channel(self.instrument, link, cleanup)
            while True:
                call = _Fields(_receive_record(link))
                transaction, _, _, _, _, procedure = call.words(6)
                for _ in ("credentials", "verifier"):
                    call.words(1)
                    call.opaque()
                if (result := channel.answer(procedure, call)) is not None:
                    reply = _words(transaction, 1, 0, 0, 0) + result  # a reply, accepted, with no verifier
                    link.sendall(_words(_LAST_FRAGMENT | len(reply)) + reply)


class _Fields:
    """Reads XDR."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def words(self, count: int) -> tuple[int, ...]:
        return struct.unpack(f">{count}I", self._take(4 * count))

    def opaque(self) -> bytes:
        (length,) = self.words(1)
        return self._take(length + -length % 4)[:length]

    def _take(self, count: int) -> bytes:
        if count > len(self._data):
            raise ConnectionAbortedError
        taken, self._data = self._data[:count], self._data[count:]
        return taken


class _Channel:
    """One connection, with at most one link on it."""

    def __init__(self, instrument: Instrument, link: socket.socket, cleanup: ExitStack) -> None:
        self._instrument, self._link, self._cleanup = instrument, link, cleanup
        self._session: Session | None = None
        self._unfinished = b""
        self._is_slow = "vxi11-slow-gateway" in instrument.quirks

    def answer(self, procedure: int, call: _Fields) -> bytes | None:
        """The RPC status and the procedure's result, or None to stay silent."""
        if procedure == _CREATE_LINK:
            return _words(
                0, self._create_link(call), 1, 0, _PIECE_BYTES if self._is_slow else _MAX_WRITE_BYTES
            )
        if not (session := self._session):
            return _words(0, _INVALID_LINK, 0, 0)
        if procedure == _WRITE:
            return _words(0, 0, self._write(session, call))
        if procedure == _READ:
            return self._read(session, call)
        if procedure == _READ_STB:
            return _words(0, 0, session.status_byte())
        if procedure == _CLEAR:
            self._unfinished = b""
            session.clear()
        elif procedure == _DESTROY_LINK:
            self._session = None
            self._cleanup.close()
        elif procedure not in _WITHOUT_EFFECT:
            return _words(_PROCEDURE_UNAVAILABLE)
        return _words(0, 0)

    def _create_link(self, call: _Fields) -> int:
        call.words(3)
        if call.opaque().decode("latin-1").lower() != _device_name(self._instrument):
            return _NOT_ACCESSIBLE
        try:
            self._session = self._cleanup.enter_context(Session(self._instrument))
        except ConnectionRefusedError:
            return _OUT_OF_RESOURCES
        return 0

    def _write(self, session: Session, call: _Fields) -> int:
        *_, flags = call.words(4)
        data = call.opaque()
        self._unfinished += data
        if len(self._unfinished) > MAX_MESSAGE_BYTES:
            raise ConnectionAbortedError
        if flags & _END_FLAG or data.endswith(b"\n"):
            message, self._unfinished = self._unfinished, b""
            session.receive(message)
        return len(data)

    def _read(self, session: Session, call: _Fields) -> bytes | None:
        _, wanted, timeout_ms, _, flags, termchar = call.words(6)
        if not self._await_reply(session, timeout_ms / 1000):
            return None if "vxi11-silent-timeout" in self._instrument.quirks else _words(0, _IO_TIMEOUT, 0, 0)
        if self._is_slow:
            if timeout_ms / 1000 < _GATEWAY_PIECE_S:
                return _words(0, _IO_TIMEOUT, 0, 0)
            time.sleep(_GATEWAY_PIECE_S)
        tag, reply = session.replies.popleft()
        in_pieces = self._is_slow or "vxi11-small-reads" in self._instrument.quirks
        data = reply[: min(wanted, _PIECE_BYTES) if in_pieces else wanted]
        reason = 0
        if flags & _TERMCHAR_FLAG and (found := data.find(termchar & 0xFF)) >= 0:
            data, reason = data[: found + 1], _TERMCHAR_SEEN
        if len(data) == wanted:
            reason |= _COUNT_REACHED
        if len(data) == len(reply):
            reason |= _END_SEEN
        else:
            session.replies.appendleft((tag, reply[len(data) :]))
        return _words(0, 0, reason, len(data)) + data + bytes(-len(data) % 4)

    def _await_reply(self, session: Session, timeout_s: float) -> bool:
        deadline_s = time.monotonic() + timeout_s
        session.advance()
        while not session.replies:
            # Anything on the link now means that the client has given up on this read.
            if time.monotonic() >= deadline_s or readable(self._link, POLL_S):
                if not session.blocked:
                    session.report(ScpiError(-420))
                return False
            session.advance()
        return True


def _device_name(instrument: Instrument) -> str:
    return "gpib0,20" if "gpib-gateway" in instrument.quirks else "inst0"


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def _receive_record(link: socket.socket) -> bytes:
    record = b""
    while len(record) <= MAX_MESSAGE_BYTES:
        mark = int.from_bytes(receive_exactly(link, 4))
        record += receive_exactly(link, mark & ~_LAST_FRAGMENT)
        if mark & _LAST_FRAGMENT:
            return record
    raise ConnectionAbortedError
