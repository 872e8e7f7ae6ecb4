"""A TCP server on loopback that starts and stops at once."""

import select
import socket
import threading
from abc import ABC, abstractmethod
from contextlib import suppress

from benchctl_sims.scpi.instrument import Instrument

HOST = "127.0.0.1"
MAX_MESSAGE_BYTES = 1 << 20


class Server(ABC):
    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self._listener = socket.create_server((HOST, 0))
        self.port: int = self._listener.getsockname()[1]
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._closing = False
        self._acceptor = threading.Thread(target=self._accept, name=f"sim {instrument.role}", daemon=True)
        self._acceptor.start()

    @property
    @abstractmethod
    def resource(self) -> str:
        """The VISA resource name."""

    @abstractmethod
    def serve(self, link: socket.socket) -> None:
        """Talk to one client. An OSError ends the connection."""

    def close(self) -> None:
        self._closing = True
        # Closing a listener does not wake accept() on every system; a connection does.
        with suppress(OSError), socket.socket() as waker:
            waker.connect((HOST, self.port))
        self._acceptor.join()
        self._listener.close()
        for link, thread in self._clients.copy().items():
            with suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)
            thread.join(timeout=1)

    def _accept(self) -> None:
        while not self._closing:
            with suppress(ConnectionError):
                link, _ = self._listener.accept()
                thread = threading.Thread(
                    target=self._attend, args=[link], name=self._acceptor.name, daemon=True
                )
                self._clients[link] = thread
                thread.start()

    def _attend(self, link: socket.socket) -> None:
        try:
            with link, suppress(OSError):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.serve(link)
        finally:
            del self._clients[link]


def readable(link: socket.socket, timeout_s: float) -> bool:
    return bool(select.select([link], [], [], timeout_s)[0])


def receive_exactly(link: socket.socket, count: int) -> bytes:
    if count > MAX_MESSAGE_BYTES:
        raise ConnectionAbortedError
    data = b""
    while len(data) < count:
        if not (chunk := link.recv(count - len(data))):
            raise ConnectionResetError
        data += chunk
    return data
