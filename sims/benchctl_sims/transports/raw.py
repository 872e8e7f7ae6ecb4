"""SCPI on a raw socket: lines in, replies out, and no way to take a late one back."""

import socket

from benchctl_sims.scpi.session import POLL_S, Session
from benchctl_sims.transports.server import HOST, MAX_MESSAGE_BYTES, Server, readable

_TELNET_OPTIONS = bytes([255, 251, 3, 255, 252, 1])  # RFC 854: it will send no go-ahead, and will not echo


class SocketServer(Server):
    @property
    def resource(self) -> str:
        return f"TCPIP::{HOST}::{self.port}::SOCKET"

    def serve(self, link: socket.socket) -> None:
        with Session(self.instrument, raw_socket=True) as session:
            link.sendall(self._greeting())
            unfinished = b""
            while len(unfinished) < MAX_MESSAGE_BYTES:
                if session.blocked and not readable(link, POLL_S):
                    session.advance()
                else:
                    segment = link.recv(65536)
                    if not segment or ("drop-merged" in self.instrument.quirks and segment.count(b"\n") > 1):
                        return
                    messages, _, unfinished = (unfinished + segment).rpartition(self.instrument.line_end)
                    session.receive(messages)
                while session.replies:
                    link.sendall(session.replies.popleft()[1])

    def _greeting(self) -> bytes:
        instrument = self.instrument
        if "telnet-port" not in instrument.quirks:
            return instrument.greeting
        banner = f"Welcome to the SCPI parser\r\n{instrument.identity}\r\n\r\n"
        return _TELNET_OPTIONS + banner.encode() + instrument.prompt
