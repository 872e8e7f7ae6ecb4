"""Direct Test Mode over the two-wire UART. Each command is a 16-bit word, and one such word answers it."""

import time

from benchctl_drivers.radios.dtm import PHY_NUMBERS, PRBS9, DtmRadio, Packets, PowerSet, signed

# Commands. A set-up command has its control in the high byte, and its parameter in the low.
_RESET = 0x0000
_LENGTH_TOP_BITS = 0x0100
_PHY = 0x0200
_READ_FEATURES = 0x0400
_POWER = 0x0900
_TRANSMIT = 0x8000
_END = 0xC000
# Bits of an event.
_ERROR = 0x0001
_PACKET_REPORT = 0x8000
_FEATURES = {0x02: "payloads over 37 bytes", 0x04: "the 2M PHY", 0x10: "the coded PHYs"}

_TURNAROUND_S = 0.005  # from an event to the next command


class TwoWireRadio(DtmRadio):
    protocol = "two-wire Direct Test Mode"

    def check(self) -> str:
        self.reset()
        features = self._status(_READ_FEATURES) or 0
        names = [name for bit, name in _FEATURES.items() if features & bit]
        return f"It has {', '.join(names)}." if names else "It names no feature beyond the 1M PHY."

    def _reset(self, limit_s: float) -> None:
        if event := self._exchange(_RESET, limit_s):
            raise self._no_answer(_RESET.to_bytes(2), event.to_bytes(2))

    def _transmit(self, packets: Packets) -> PowerSet:
        # The oldest firmware has no set-up but the reset, so what a reset has set is not sent again.
        top_bits, low_bits = divmod(packets.payload_bytes, 64)
        if packets.phy != "1M":
            self._require(_PHY | PHY_NUMBERS[packets.phy] << 2, f"the {packets.phy} PHY")
        if top_bits:
            self._require(_LENGTH_TOP_BITS | top_bits << 2, f"a payload of {packets.payload_bytes} bytes")
        power = PowerSet()
        if packets.power is not None and (event := self._status(_POWER | packets.power_byte)) is not None:
            power = PowerSet(taken=True, dbm=signed(event >> 1 & 0xFF))
        self._require(_TRANSMIT | packets.channel << 8 | low_bits << 2 | PRBS9, f"to send {packets}")
        return power

    def _end(self) -> bool:
        return bool(self._exchange(_END, self._port.options.timeout_s) & _PACKET_REPORT)

    def _require(self, command: int, what: str) -> None:
        if self._status(command) is None:
            raise self._refused(what)

    def _status(self, command: int) -> int | None:
        """Return the status event, or None if it is an error."""
        event = self._exchange(command, self._port.options.timeout_s)
        if event & _PACKET_REPORT or event == command:  # a console or a looped cable echoes
            raise self._no_answer(command.to_bytes(2), event.to_bytes(2))
        return None if event & _ERROR else event

    def _exchange(self, command: int, limit_s: float) -> int:
        time.sleep(_TURNAROUND_S)
        self._log("<", self._port.waiting())
        self._send(command.to_bytes(2))  # in one write, since the radio drops a byte that waits for 5 ms
        event = self._port.read(2, time.monotonic() + limit_s)
        self._log("<", event)
        if len(event) < 2:
            raise self._no_answer(command.to_bytes(2), event)
        return int.from_bytes(event)
