"""The transmitter tests of an HCI controller on a UART, with the refusals of Zephyr's."""

import socket
import struct

from benchctl_sims.dtm.firmware import Firmware
from benchctl_sims.transports.server import receive_exactly

_OK, _UNKNOWN, _DISALLOWED, _UNSUPPORTED, _INVALID = 0x00, 0x01, 0x0C, 0x11, 0x12
# By opcode: the version of the Core specification that brought it, and its count of parameters.
_COMMANDS = {
    0x0C03: ("4.0", 0),  # Reset
    0x201E: ("4.0", 3),  # LE Transmitter Test
    0x201F: ("4.0", 0),  # LE Test End
    0x2034: ("5.0", 4),  # LE Transmitter Test v2
    0x204B: ("5.0", 0),  # LE Read Transmit Power
    0x2050: ("5.1", 7),  # LE Transmitter Test v3
    0x207B: ("5.2", 8),  # LE Transmitter Test v4
}


def _event(code: int, body: bytes) -> bytes:
    return bytes([0x04, code, len(body)]) + body


def _complete(opcode: int, results: bytes) -> bytes:
    return _event(0x0E, struct.pack("<BH", 1, opcode) + results)


class Hci(Firmware):
    def serve(self, link: socket.socket) -> None:
        link.sendall(_complete(0, b""))  # ready, as many a controller says when it starts
        super().serve(link)

    def next_command(self, link: socket.socket) -> bytes:
        while receive_exactly(link, 1) != b"\x01":
            pass
        header = receive_exactly(link, 3)
        return header + receive_exactly(link, header[2])

    def answer(self, command: bytes) -> bytes:
        opcode, parameters = int.from_bytes(command[:2], "little"), command[3:]
        if opcode not in _COMMANDS or _COMMANDS[opcode][0] > self.device.version:
            if self.is_v4:  # by Command Status, which the specification allows too
                return _event(0x0F, struct.pack("<BBH", _UNKNOWN, 1, opcode))
            return _complete(opcode, bytes([_UNKNOWN]))
        if len(parameters) != _COMMANDS[opcode][1]:
            return _complete(opcode, bytes([_INVALID]))
        return _complete(opcode, self._obey(opcode, parameters))

    def _obey(self, opcode: int, parameters: bytes) -> bytes:
        match opcode:
            case 0x0C03:
                self.end()
                return bytes([_OK])
            case 0x201F:
                status = _OK if self.testing else _DISALLOWED
                self.end()
                return struct.pack("<BH", status, 0)
            case 0x204B:
                return struct.pack("<Bbb", _OK, min(self.device.powers_dbm), max(self.device.powers_dbm))
        # What an earlier version lacks is 1M, with no tone extension, at the greatest power.
        return bytes([self._start(parameters + bytes([0, 0, 0, 1, 0, 0, 0, 0x7F])[len(parameters) :])])

    def _start(self, parameters: bytes) -> int:
        channel, payload_bytes, pattern, phy, tone_length, _, antennas, power = parameters
        level_dbm = self.level_dbm(power)
        if self.testing:
            return _DISALLOWED
        if pattern > 7 or phy not in self.phys or tone_length:
            return _UNSUPPORTED
        if channel > 39 or payload_bytes > self.longest_payload or antennas or level_dbm is None:
            return _INVALID
        self.transmit(channel, phy, payload_bytes, level_dbm)
        return _OK
