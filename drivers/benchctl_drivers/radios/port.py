"""A serial port, or whatever else pyserial opens by URL, such as socket://host:port."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from benchctl_drivers.errors import Unreachable
from benchctl_drivers.link import LinkOptions

if TYPE_CHECKING:
    from serial import Serial

_SLICE_S = 0.01
_QUIET_S = 0.1  # well over the 16 ms for which a USB adapter holds bytes back
_LONGEST_LISTEN_S = 1.0  # some consoles never fall quiet


class Port:
    """Opened at its first use and then held, since opening a port resets many boards."""

    def __init__(self, name: str, baud: int, options: LinkOptions, *, rtscts: bool = False) -> None:
        self.name, self.baud, self.options = name, baud, options
        self._rtscts = rtscts
        self._line: Serial | None = None

    def write(self, data: bytes) -> None:
        with self._open() as line:
            line.write(data)
            if not self._rtscts:  # with CTS held off, a flush would never return
                line.flush()

    def read(self, count: int, deadline_s: float) -> bytes:
        """Return `count` bytes, or fewer if the deadline passes first."""
        data = b""
        with self._open() as line:
            while True:
                late = time.monotonic() > deadline_s  # before reading: a stalled host is no timeout
                data += line.read(count - len(data))
                if late or len(data) == count:
                    return data

    def waiting(self) -> bytes:
        """Return what has come unasked."""
        return self.read(4096, deadline_s=0.0)

    def listen(self, quiet_s: float = _QUIET_S) -> bytes:
        """Return all that comes until the line falls quiet."""
        data, until_s = b"", time.monotonic() + _LONGEST_LISTEN_S
        while time.monotonic() < until_s and (first := self.read(1, time.monotonic() + quiet_s)):
            data += first + self.waiting()
        return data

    def close(self) -> None:
        """Release the port. Never raises."""
        line, self._line = self._line, None
        if line is not None:
            with suppress(OSError):
                line.close()

    @contextmanager
    def _open(self) -> Iterator["Serial"]:
        import serial

        try:
            self._line = self._line or serial.serial_for_url(
                self.name,
                self.baud,
                rtscts=self._rtscts,
                timeout=_SLICE_S,
                write_timeout=self.options.timeout_s,
            )
            yield self._line
        except Exception as error:  # an unplugged adapter raises termios.error, which is no OSError
            self.close()
            raise Unreachable(
                f"{self.name}: {error}. Check the port's name and its cable, and close other terminals."
            ) from error
