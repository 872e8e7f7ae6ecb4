"""Bluetooth LE Direct Test Mode (Core specification, Vol 6 Part F), whatever carries its commands."""

import time
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, Literal

from benchctl_drivers.errors import BadReply, InstrumentError, NoReply, Unsupported
from benchctl_drivers.radios.port import Port

PHY_NUMBERS = {"1M": 1, "2M": 2, "coded-s8": 3, "coded-s2": 4}
PRBS9 = 0
_MOST_POWER = 0x7F
_RESET_TRY_S = 0.5  # ten times what a radio is allowed


@dataclass(frozen=True)
class Packets:
    """A transmitter test. The payload is PRBS9."""

    channel: int  # 0 to 39, for 2402 + 2 × channel MHz
    phy: str
    payload_bytes: int
    power: int | Literal["max"] | None  # in dBm; None: none is sent

    @property
    def power_byte(self) -> int:
        return _MOST_POWER if self.power == "max" else (self.power or 0) & 0xFF

    def __str__(self) -> str:
        return f"{self.payload_bytes} bytes on channel {self.channel} with the {self.phy} PHY"


@dataclass(frozen=True)
class PowerSet:
    """What became of the power that a test asked for."""

    taken: bool = False  # False where none was asked for, or the firmware cannot set it
    dbm: int | None = None  # the level that the radio says it set


class DtmRadio(ABC):
    protocol: ClassVar[str]

    def __init__(self, port: Port) -> None:
        self._port = port
        self._testing = False

    def start(self, packets: Packets) -> PowerSet:
        """Reset the radio, and have it transmit. Raises Unsupported if it refuses the packets."""
        self.reset()
        power = self._transmit(packets)
        self._testing = True
        return power

    def stop(self) -> None:
        """Return once the radio has said that it is idle. A reset ends a test that is in any doubt."""
        testing, self._testing = self._testing, False
        with suppress(InstrumentError):
            if testing and self._end():
                return
        self.reset()

    def reset(self) -> None:
        """Try until the timeout: the board may still be starting, or be in the middle of a command."""
        self._testing = False
        timeout_s = self._port.options.timeout_s
        deadline_s, retried = time.monotonic() + timeout_s, False
        while True:
            self._log("<", self._port.waiting())
            try:
                self._reset(min(_RESET_TRY_S, timeout_s))
                break
            except (NoReply, BadReply):
                if time.monotonic() > deadline_s:
                    raise
                self._log("<", self._port.listen())
                retried = True
        if retried:  # a late answer to one try must not pass for that to the next command
            self._log("<", self._port.listen(_RESET_TRY_S))

    @abstractmethod
    def check(self) -> str:
        """Say what the radio can do, with no transmission."""

    @abstractmethod
    def _reset(self, limit_s: float) -> None:
        """Send one reset. Raises NoReply or BadReply unless the radio takes it."""

    @abstractmethod
    def _transmit(self, packets: Packets) -> PowerSet:
        """Start a test on a radio that has just been reset."""

    @abstractmethod
    def _end(self) -> bool:
        """End the test, and say whether the radio agreed."""

    def _send(self, command: bytes) -> None:
        self._log(">", command)
        self._port.write(command)

    def _log(self, direction: str, data: bytes) -> None:
        if data:
            self._port.options.log(f"{direction} {spell(data)}")

    def _no_answer(self, command: bytes, heard: bytes) -> InstrumentError:
        radio = f"The radio on {self._port.name}"
        advice = (
            f"Check that its firmware speaks {self.protocol} at {self._port.baud} baud, "
            "and check its wiring and flow control."
        )
        if heard:
            return BadReply(f"{radio} answered {spell(command)} with {spell(heard[:16])}. {advice}")
        return NoReply(f"{radio} did not answer {spell(command)}. {advice}")

    def _refused(self, what: str) -> Unsupported:
        return Unsupported(
            f"The radio on {self._port.name} refused {what}. Its firmware may lack that: the 2M and coded "
            "PHYs are optional, and so are payloads over 37 bytes. Mend the mode's dtm table."
        )


def spell(data: bytes) -> str:
    return data.hex(" ").upper()


def signed(byte: int) -> int:
    return byte - 256 if byte > 127 else byte
