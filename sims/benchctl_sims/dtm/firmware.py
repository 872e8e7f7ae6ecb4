"""What the radio does, whichever protocol asks: it starts a test, ends it, or refuses."""

import socket
from abc import abstractmethod

from benchctl_sims.radios.catalogue import le_test_packets
from benchctl_sims.scene import DtmDevice
from benchctl_sims.transmitter import Test, Transmitter
from benchctl_sims.transports.server import HOST, Server

_PHYS = {1: "1M", 2: "2M", 3: "coded-s8", 4: "coded-s2"}


class Firmware(Server):
    """It goes on transmitting when the port is closed."""

    def __init__(self, transmitter: Transmitter, device: DtmDevice) -> None:
        self.transmitter, self.device = transmitter, device
        self.is_v4 = device.version == "4.0"
        self.sets_power = device.version == "5.2"
        self.longest_payload = 37 if self.is_v4 else 255
        self.phys = {
            number: name
            for number, name in _PHYS.items()
            if name == "1M" or (name in device.phys and not self.is_v4)
        }
        super().__init__(transmitter)

    @property
    def resource(self) -> str:
        return f"socket://{HOST}:{self.port}"

    @property
    def testing(self) -> bool:
        return self.transmitter.settings.on

    def serve(self, link: socket.socket) -> None:
        while command := self.next_command(link):
            with self.transmitter.rig.lock:
                event = self.answer(command)
            for byte in event:  # as a UART delivers them
                link.sendall(bytes([byte]))

    @abstractmethod
    def next_command(self, link: socket.socket) -> bytes:
        """Wait for a whole command."""

    @abstractmethod
    def answer(self, command: bytes) -> bytes:
        """Obey a command, and return its event."""

    def level_dbm(self, code: int) -> int | None:
        """Return the nearest level that the radio has to a byte's request, or None if the byte is none."""
        levels_dbm = sorted(self.device.powers_dbm)
        if code in (0x7E, 0x7F):
            return levels_dbm[0] if code == 0x7E else levels_dbm[-1]
        asked_dbm = int.from_bytes([code], signed=True)
        if not -127 <= asked_dbm <= 20:
            return None
        return min(levels_dbm, key=lambda level_dbm: abs(level_dbm - asked_dbm))

    def transmit(self, channel: int, phy: int, payload_bytes: int, power_dbm: int) -> None:
        radio = le_test_packets(self.phys[phy], payload_bytes)
        self.transmitter.run_test(Test((2402 + 2 * channel) * 1e6, power_dbm, radio))

    def end(self) -> None:
        self.transmitter.run_test(None)
