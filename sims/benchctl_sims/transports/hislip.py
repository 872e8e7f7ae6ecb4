"""HiSLIP 1.0 (IVI-6.1) in synchronized mode: two connections to one port for each client."""

import itertools
import socket
import struct
from dataclasses import dataclass
from enum import IntEnum

from benchctl_sims.scpi.instrument import Instrument
from benchctl_sims.scpi.session import POLL_S, Session
from benchctl_sims.transports.server import HOST, MAX_MESSAGE_BYTES, Server, readable, receive_exactly

_HEADER = struct.Struct(">2sBBIQ")
_VERSION = 0x0100
_VENDOR = int.from_bytes(b"xx")
_UNRECOGNIZED_TYPE = 1


class _Type(IntEnum):
    INITIALIZE = 0
    INITIALIZE_RESPONSE = 1
    ERROR = 3
    ASYNC_LOCK = 4
    ASYNC_LOCK_RESPONSE = 5
    DATA = 6
    DATA_END = 7
    DEVICE_CLEAR_COMPLETE = 8
    DEVICE_CLEAR_ACKNOWLEDGE = 9
    ASYNC_REMOTE_LOCAL = 10
    ASYNC_REMOTE_LOCAL_RESPONSE = 11
    ASYNC_MAXIMUM_SIZE = 15
    ASYNC_MAXIMUM_SIZE_RESPONSE = 16
    ASYNC_INITIALIZE = 17
    ASYNC_INITIALIZE_RESPONSE = 18
    ASYNC_DEVICE_CLEAR = 19
    ASYNC_STATUS_QUERY = 21
    ASYNC_STATUS_RESPONSE = 22
    ASYNC_DEVICE_CLEAR_ACKNOWLEDGE = 23


@dataclass
class _Client:
    session: Session
    max_payload_bytes: int = MAX_MESSAGE_BYTES


class HislipServer(Server):
    def __init__(self, instrument: Instrument) -> None:
        self._by_id: dict[int, _Client] = {}
        self._ids = itertools.count(1)
        super().__init__(instrument)

    @property
    def resource(self) -> str:
        return f"TCPIP::{HOST}::hislip0,{self.port}::INSTR"

    def serve(self, link: socket.socket) -> None:
        kind, parameter, payload = _receive(link)
        if kind == _Type.INITIALIZE and payload.lower() == b"hislip0":
            with Session(self.instrument) as session:
                session_id = next(self._ids) % 0x10000
                self._by_id[session_id] = client = _Client(session)
                try:
                    _send(link, _Type.INITIALIZE_RESPONSE, parameter=_VERSION << 16 | session_id)
                    self._serve_messages(link, client)
                finally:
                    del self._by_id[session_id]
        elif kind == _Type.ASYNC_INITIALIZE and (known := self._by_id.get(parameter)):
            _send(link, _Type.ASYNC_INITIALIZE_RESPONSE, parameter=_VENDOR)
            self._serve_control(link, known)

    def _serve_messages(self, link: socket.socket, client: _Client) -> None:
        session, unfinished = client.session, b""
        while len(unfinished) < MAX_MESSAGE_BYTES:
            if session.blocked and not readable(link, POLL_S):
                session.advance()
            else:
                kind, message_id, payload = _receive(link)
                if kind == _Type.DATA:
                    unfinished += payload
                elif kind == _Type.DATA_END:
                    session.receive(unfinished + payload, message_id)
                    unfinished = b""
                elif kind == _Type.DEVICE_CLEAR_COMPLETE:
                    session.clear()
                    unfinished = b""
                    _send(link, _Type.DEVICE_CLEAR_ACKNOWLEDGE)
                else:
                    _send(link, _Type.ERROR, _UNRECOGNIZED_TYPE)
            self._send_replies(link, client)

    def _send_replies(self, link: socket.socket, client: _Client) -> None:
        with self.instrument.rig.lock:
            replies = list(client.session.replies)
            client.session.replies.clear()
        size = client.max_payload_bytes
        for message_id, reply in replies:
            for start in range(0, len(reply), size):
                kind = _Type.DATA if start + size < len(reply) else _Type.DATA_END
                _send(link, kind, parameter=message_id, payload=reply[start : start + size])

    def _serve_control(self, link: socket.socket, client: _Client) -> None:
        while True:
            kind, _, payload = _receive(link)
            if kind == _Type.ASYNC_MAXIMUM_SIZE:
                client.max_payload_bytes = max(int.from_bytes(payload) - _HEADER.size, 1)
                _send(link, _Type.ASYNC_MAXIMUM_SIZE_RESPONSE, payload=MAX_MESSAGE_BYTES.to_bytes(8))
            elif kind == _Type.ASYNC_DEVICE_CLEAR:
                client.session.clear()
                _send(link, _Type.ASYNC_DEVICE_CLEAR_ACKNOWLEDGE)
            elif kind == _Type.ASYNC_STATUS_QUERY:
                _send(link, _Type.ASYNC_STATUS_RESPONSE, client.session.status_byte())
            elif kind == _Type.ASYNC_LOCK:
                _send(link, _Type.ASYNC_LOCK_RESPONSE, 1)
            elif kind == _Type.ASYNC_REMOTE_LOCAL:
                _send(link, _Type.ASYNC_REMOTE_LOCAL_RESPONSE)
            else:
                _send(link, _Type.ERROR, _UNRECOGNIZED_TYPE)


def _receive(link: socket.socket) -> tuple[int, int, bytes]:
    prologue, kind, _, parameter, length = _HEADER.unpack(receive_exactly(link, _HEADER.size))
    if prologue != b"HS":
        raise ConnectionAbortedError
    return kind, parameter, receive_exactly(link, length)


def _send(
    link: socket.socket, kind: _Type, control: int = 0, parameter: int = 0, payload: bytes = b""
) -> None:
    link.sendall(_HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)
