"""Direct Test Mode over HCI, in the UART's framing (H4; Core specification, Vol 4 Parts A and E)."""

import time
from typing import NamedTuple

from benchctl_drivers.errors import BadReply
from benchctl_drivers.radios.dtm import PHY_NUMBERS, PRBS9, DtmRadio, Packets, PowerSet, signed

_RESET = 0x0C03
_TRANSMITTER_TEST_V1 = 0x201E
_TRANSMITTER_TEST_V2 = 0x2034
_TRANSMITTER_TEST_V4 = 0x207B
_TEST_END = 0x201F
_READ_TRANSMIT_POWER = 0x204B

_COMMAND_PACKET, _EVENT_PACKET = 0x01, 0x04
_COMMAND_COMPLETE, _COMMAND_STATUS = 0x0E, 0x0F
_SUCCESS, _UNKNOWN_COMMAND = 0x00, 0x01
_STATUSES = {0x01: "unknown command", 0x0C: "disallowed", 0x11: "unsupported", 0x12: "invalid parameter"}
_NO_TONE_EXTENSION = (0, 0, 0)  # its length, its type, and the count of antennas


class _Answer(NamedTuple):
    status: int
    results: bytes = b""

    def __str__(self) -> str:
        return f"status 0x{self.status:02X}, {_STATUSES.get(self.status, 'an error')}"


class HciRadio(DtmRadio):
    protocol = "HCI"

    def check(self) -> str:
        self.reset()
        levels_dbm = self._power_range_dbm()
        return "Its power is from {} to {} dBm.".format(*levels_dbm) if levels_dbm else "It states no power."

    def _reset(self, limit_s: float) -> None:
        answer = self._command(_RESET, limit_s=limit_s)
        if answer.status != _SUCCESS:
            raise BadReply(f"The radio on {self._port.name} refused a reset ({answer}). Cycle its power.")

    def _transmit(self, packets: Packets) -> PowerSet:
        """Use the first version of the command that the firmware knows. Only v4 sets the power."""
        v1 = (packets.channel, packets.payload_bytes, PRBS9)
        v2 = (*v1, PHY_NUMBERS[packets.phy])
        versions: dict[int, tuple[int, ...]] = {}
        power = PowerSet()
        if packets.power is not None:
            versions[_TRANSMITTER_TEST_V4] = (*v2, *_NO_TONE_EXTENSION, packets.power_byte)
            power = PowerSet(taken=True, dbm=self._level_dbm(packets))
        versions[_TRANSMITTER_TEST_V2] = v2
        if packets.phy == "1M":
            versions[_TRANSMITTER_TEST_V1] = v1
        for opcode, parameters in versions.items():
            answer = self._command(opcode, *parameters)
            if answer.status == _SUCCESS:
                return power if opcode == _TRANSMITTER_TEST_V4 else PowerSet()
            if answer.status != _UNKNOWN_COMMAND:
                break
        raise self._refused(f"to send {packets} ({answer})")

    def _end(self) -> bool:
        return self._command(_TEST_END).status == _SUCCESS

    def _level_dbm(self, packets: Packets) -> int | None:
        """No answer says which level was set, so it is known only at the ends of the radio's range."""
        if (levels_dbm := self._power_range_dbm()) is None:
            return None
        least_dbm, most_dbm = levels_dbm
        asked_dbm = packets.power if isinstance(packets.power, int) else most_dbm
        return most_dbm if asked_dbm >= most_dbm else least_dbm if asked_dbm <= least_dbm else None

    def _power_range_dbm(self) -> tuple[int, int] | None:
        status, results = self._command(_READ_TRANSMIT_POWER)
        return (signed(results[0]), signed(results[1])) if status == _SUCCESS and len(results) == 2 else None

    def _command(self, opcode: int, *parameters: int, limit_s: float | None = None) -> _Answer:
        """Send a command and return its answer. Events about anything else are passed over."""
        ours = opcode.to_bytes(2, "little")
        command = bytes([_COMMAND_PACKET, *ours, len(parameters), *parameters])
        self._send(command)
        deadline_s = time.monotonic() + (limit_s or self._port.options.timeout_s)
        while True:
            late = time.monotonic() > deadline_s
            code, body = self._event(command, deadline_s)
            if code == _COMMAND_COMPLETE and body[1:3] == ours and len(body) > 3:
                return _Answer(body[3], body[4:])
            if code == _COMMAND_STATUS and body[2:4] == ours and body[0] != _SUCCESS:
                return _Answer(body[0])
            if late:
                raise self._no_answer(command, b"")

    def _event(self, command: bytes, deadline_s: float) -> tuple[int, bytes]:
        packet = self._port.read(3, deadline_s)
        framed = len(packet) == 3 and packet[0] == _EVENT_PACKET
        if framed:
            packet += self._port.read(packet[2], deadline_s)
        self._log("<", packet)
        if not framed or len(packet) < 3 + packet[2]:
            raise self._no_answer(command, packet)
        return packet[1], packet[3:]
