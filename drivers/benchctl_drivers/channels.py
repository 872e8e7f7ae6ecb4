"""Bytes to and from a VISA resource. All that is peculiar to PyVISA and PyVISA-py is here.

Every wait has a limit and can be interrupted. Running out of time raises TimeoutError.
"""

import select
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout, suppress
from functools import partial
from typing import Any, Protocol, TypeVar

import pyvisa
from pyvisa.constants import StatusCode

from benchctl_drivers.errors import BadResource

T = TypeVar("T")
Tick = Callable[[], None]  # called about ten times a second during a wait; may raise to end it

_SLICE_S = 0.1
_LINE_BYTES = 1 << 16
_PIECE_BYTES = 20480  # of a long reply; each has a time limit of its own, so a slow bus needs no longer one
_MESSAGE_BYTES = 1 << 22  # above any trace or screenshot
_SERIAL_BYTES = 2048  # two seconds at 9600 baud
_VXI11_END, _VXI11_TIMEOUT, _VXI11_IO_ERROR = 4, 15, 17

_EXTRAS = {
    "USB": "Install benchctl[usb]",
    "ASRL": "Install pyserial",
    "GPIB": "Install gpib-ctypes and the adapter's own driver",
}
_FORMS = (
    "TCPIP::192.0.2.10::INSTR, TCPIP::192.0.2.10::5025::SOCKET, TCPIP::192.0.2.10::hislip0::INSTR, "
    "USB::0x0957::0x2D18::MY12345678::INSTR or GPIB0::18::INSTR"
)


class Channel(Protocol):
    def send(self, data: bytes, limit_s: float, tick: Tick) -> None: ...

    def receive(self, count: int | None, limit_s: float, tick: Tick) -> tuple[bytes, bool]:
        """Some of the next `count` bytes, or of a line if None, or more; and whether the message ended."""

    def close(self) -> None: ...


def open_channel(
    resource: str, visa_library: str, limit_s: float, tick: Tick, baud: int | None = None
) -> Channel:
    """Connect, and clear the device where the transport can: that frees one stuck in a query."""
    try:
        # PyVISA keeps one manager for each library. Other links share it, so it is never closed.
        manager = pyvisa.ResourceManager(visa_library)
    except (OSError, ValueError) as error:
        raise BadResource(f"The VISA library {visa_library!r} cannot be loaded: {error}") from error
    if type(manager.visalib).__module__.startswith("pyvisa_py"):  # a vendor's VISA also takes aliases
        _check(resource)

    def connect() -> Channel:
        opened: Any = manager.open_resource(resource, open_timeout=round(limit_s * 1000))
        if baud:
            opened.baud_rate = baud
        sessions = getattr(manager.visalib, "sessions", {})
        session = sessions.get(opened.session)
        interface = getattr(session, "interface", None)
        if isinstance(interface, socket.socket):
            return _SocketChannel(opened, interface)
        if hasattr(interface, "device_read"):
            return _Vxi11Channel(opened, session, limit_s / 2)
        return _VisaChannel(opened, limit_s / 2)

    try:
        # PyVISA-py's HiSLIP client prints a remark about some instruments, which would spoil JSON output.
        with redirect_stdout(sys.stderr) if "hislip" in resource.lower() else nullcontext():
            return _within(limit_s, tick, connect, unclaimed=lambda channel: channel.close())
    except ValueError as error:  # how PyVISA-py says that it lacks a transport
        mend = next((mend for kind, mend in _EXTRAS.items() if resource.upper().startswith(kind)), None)
        if mend is None or "no device found" in str(error).lower():
            raise
        reason = " ".join(str(error).split())
        raise BadResource(
            f"{resource} cannot be opened. {mend}, or use a vendor's VISA. ({reason})"
        ) from error


def _check(resource: str) -> None:
    try:
        parsed = pyvisa.rname.parse_resource_name(resource)
    except (ValueError, IndexError) as error:
        raise BadResource(f"{resource!r} is not a VISA resource. Write it like {_FORMS}.") from error
    if len(resource.split()) != 1 and resource.upper().startswith("TCPIP"):
        raise BadResource(f"{resource!r} has white space in it. Write it like {_FORMS}.")
    port = getattr(parsed, "port", "1")
    if not (port.isdecimal() and 0 < int(port) < 65536):
        raise BadResource(f"{resource!r} has no valid port. Most instruments use 5025, and Rigol 5555.")


def _within(
    limit_s: float, tick: Tick, call: Callable[[], T], unclaimed: Callable[[T], None] = lambda _: None
) -> T:
    """Make a blocking call in a thread, since VISA calls overrun their timeouts and ignore Ctrl-C."""
    results: list[T] = []
    failures: list[Exception] = []
    abandoned = threading.Event()

    def work() -> None:
        try:
            results.append(call())
            if abandoned.is_set():
                unclaimed(results[0])
        except Exception as error:
            failures.append(error)

    deadline_s = time.monotonic() + limit_s
    worker = threading.Thread(target=work, name="visa", daemon=True)
    try:
        worker.start()
        worker.join(_SLICE_S)
        while worker.is_alive():
            if time.monotonic() > deadline_s:
                raise TimeoutError
            tick()
            worker.join(_SLICE_S)
    except BaseException:
        abandoned.set()
        raise
    if results:
        return results[0]
    if getattr(failures[0], "error_code", None) in (StatusCode.error_timeout, StatusCode.error_io):
        raise TimeoutError from failures[0]  # some instruments report a VXI-11 timeout as an I/O error
    raise failures[0]


class _SocketChannel:
    """PyVISA-py's raw socket, read directly: its own reader is slow, and spins when the peer hangs up."""

    def __init__(self, resource: Any, connection: socket.socket) -> None:
        self._resource = resource
        self._socket = connection
        try:
            connection.getpeername()  # PyVISA-py "opens" a refused connection
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError:
            self.close()
            raise ConnectionRefusedError("nothing accepts a connection there") from None

    def send(self, data: bytes, limit_s: float, tick: Tick) -> None:
        if self._socket.gettimeout() != limit_s:
            self._socket.settimeout(limit_s)
        self._socket.sendall(data)

    def receive(self, count: int | None, limit_s: float, tick: Tick) -> tuple[bytes, bool]:
        deadline_s = time.monotonic() + limit_s
        while not select.select([self._socket], [], [], min(_SLICE_S, max(limit_s, 0)))[0]:
            if time.monotonic() >= deadline_s:
                raise TimeoutError
            tick()
        return _or_hung_up(self._socket.recv((count or 0) + _LINE_BYTES)), False

    def close(self) -> None:
        with suppress(OSError):  # closing over an unread LF resets the link, and may lose the last command
            self._socket.setblocking(False)
            self._socket.recv(_LINE_BYTES)
        with suppress(Exception):
            self._resource.close()


class _WatchfulSocket(socket.socket):
    """Reports a hang-up, which PyVISA-py's VXI-11 client would take for silence."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        return _or_hung_up(super().recv(size, flags))


def _or_hung_up(data: bytes) -> bytes:
    if not data:
        raise ConnectionResetError("the instrument closed the connection")
    return data


class _VisaChannel:
    """Any other resource, through VISA's own calls."""

    def __init__(self, resource: Any, limit_s: float) -> None:
        self._resource = resource
        self._busy = False
        # PyVISA-py takes any USB read for a whole message.
        self._piece_bytes = _MESSAGE_BYTES if resource.resource_name.startswith("USB") else _PIECE_BYTES
        # A serial line or a socket has no end mark: there, a line ends at LF and a block by its length.
        self._stream = resource.resource_class == "SOCKET" or resource.resource_name.startswith("ASRL")
        if not self._stream:
            resource.timeout = limit_s * 1000
            with suppress(Exception):  # PyVISA-py has no device clear for USB
                resource.clear()

    def send(self, data: bytes, limit_s: float, tick: Tick) -> None:
        self._call(limit_s, tick, lambda: self._resource.write_raw(data))

    def receive(self, count: int | None, limit_s: float, tick: Tick) -> tuple[bytes, bool]:
        if self._stream:
            self._resource.read_termination = "\n" if count is None else None
            size = _LINE_BYTES if count is None else min(count, _SERIAL_BYTES)
            return self._call(limit_s, tick, partial(self._read, size))[0], False
        message, ended = bytearray(), False
        deadline_s = time.monotonic() + limit_s
        while not ended:
            if len(message) > _MESSAGE_BYTES:
                raise ConnectionAbortedError("its reply has no end")
            if message:
                tick()
            piece, ended = self._call(limit_s, tick, partial(self._read, self._piece_bytes))
            if piece:
                message += piece
                deadline_s = time.monotonic() + limit_s
            elif not ended and time.monotonic() > deadline_s:
                raise TimeoutError
        return bytes(message), True

    def _read(self, size: int) -> tuple[bytes, bool]:
        """At most `size` bytes, and whether they end the message."""
        resource = self._resource
        with resource.ignore_warning(StatusCode.success_max_count_read):
            data, status = resource.visalib.read(resource.session, size)
        if status < 0:
            raise pyvisa.VisaIOError(status)
        return bytes(data), status != StatusCode.success_max_count_read

    def _call(self, limit_s: float, tick: Tick, call: Callable[[], T]) -> T:
        self._resource.timeout = max(limit_s * 1000, 1)
        self._busy = True
        result = _within(limit_s + _SLICE_S, tick, call)
        self._busy = False
        return result

    def close(self) -> None:
        with suppress(Exception):
            _within(0.5, lambda: None, self._resource.close)


class _Vxi11Channel(_VisaChannel):
    """PyVISA-py's VXI-11 client, asked for one piece at a time.

    Its own loop runs out of time long before its timeout when the pieces are many, and loses the end mark
    of a reply that fills a read exactly.
    """

    def __init__(self, resource: Any, session: Any, limit_s: float) -> None:
        self._session, client = session, session.interface
        client.sock = self._socket = _WatchfulSocket(fileno=client.sock.detach())
        super().__init__(resource, limit_s)

    def _read(self, size: int) -> tuple[bytes, bool]:
        session = self._session
        size, timeout_ms = min(size, session.max_recv_size), int(self._resource.timeout)
        error, reason, data = session.interface.device_read(
            session.link, size, timeout_ms, session.lock_timeout, flags=0, term_char=0
        )
        if error in (_VXI11_TIMEOUT, _VXI11_IO_ERROR):  # some instruments report the one as the other
            raise TimeoutError
        if error:
            raise ConnectionError(f"VXI-11 error {error}")
        return bytes(data), bool(reason & _VXI11_END)

    def close(self) -> None:
        with suppress(OSError):
            if self._busy:  # a call to close would queue behind the unanswered one
                self._socket.shutdown(socket.SHUT_RDWR)
        super().close()
