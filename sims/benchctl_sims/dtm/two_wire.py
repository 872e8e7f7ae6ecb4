"""The two-wire protocol, as Nordic's sample firmware speaks it, less reception and its own commands."""

import socket

from benchctl_sims.dtm.firmware import Firmware
from benchctl_sims.scene import DtmDevice
from benchctl_sims.transmitter import Transmitter
from benchctl_sims.transports.server import readable, receive_exactly

_SECOND_BYTE_S = 0.005
_SUCCESS, _ERROR, _NO_PACKETS = 0x0000, 0x0001, 0x8000


class TwoWire(Firmware):
    def __init__(self, transmitter: Transmitter, device: DtmDevice) -> None:
        super().__init__(transmitter, device)
        self._phy, self._upper_length = 1, 0
        self._power_dbm = min(device.powers_dbm, key=abs)  # a reset does not bring this back

    def next_command(self, link: socket.socket) -> bytes:
        while True:
            high = receive_exactly(link, 1)
            if readable(link, _SECOND_BYTE_S):
                return high + receive_exactly(link, 1)

    def answer(self, command: bytes) -> bytes:
        kind, field, low = command[0] >> 6, command[0] & 0x3F, command[1]
        if kind == 0b00:
            self.end()  # any set-up command stops a test
            event = self._set_up(field, low)
        elif kind == 0b10:
            event = self._start(field, self._upper_length | low >> 2, low & 0b11)
        elif kind == 0b11 and field == 0 and low <= 3 and self.testing:
            self.end()
            event = _NO_PACKETS
        else:
            event = _ERROR
        return event.to_bytes(2)

    def _set_up(self, control: int, parameter: int) -> int:
        choice = parameter >> 2
        match -1 if self.is_v4 and control else control:
            case 0 if choice == 0:
                self._phy, self._upper_length = 1, 0
            case 1 if choice <= 3:
                self._upper_length = choice << 6
            case 2 if choice in self.phys:
                self._phy = choice
            case 4 if choice == 0:
                return 1 << 1 | (2 in self.phys) << 2 | (3 in self.phys) << 4
            case 5 if choice == 0:
                return self.longest_payload << 1
            case 9 if self.sets_power and (level_dbm := self.level_dbm(parameter)) is not None:
                self._power_dbm, levels_dbm = level_dbm, self.device.powers_dbm
                at_least, at_most = level_dbm == min(levels_dbm), level_dbm == max(levels_dbm)
                return level_dbm % 256 << 1 | at_least << 9 | at_most << 10
            case _:
                return _ERROR
        return _SUCCESS

    def _start(self, channel: int, payload_bytes: int, pattern: int) -> int:
        is_vendors = pattern == 3 and self._phy <= 2
        if self.testing or channel > 39 or payload_bytes > self.longest_payload or is_vendors:
            return _ERROR
        self.transmit(channel, self._phy, payload_bytes, self._power_dbm)
        return _SUCCESS
