"""What the transmitter is to be set to, and the placeholders that say so in a bench file's lines."""

from collections.abc import Callable
from dataclasses import dataclass

from benchctl.device import Dtm
from benchctl.errors import InputError
from benchctl.inputs.bench import PLACEHOLDER
from benchctl.quantities import format_frequency

# The numbers by which firmware takes a channel, each by its frequency in MHz.
_NUMBERINGS = {
    "le_channel": {2402 + 2 * number: number for number in range(40)},
    "ieee802154_channel": {2405 + 5 * (number - 11): number for number in range(11, 27)},
    "wifi_channel": {2407 + 5 * number: number for number in range(1, 14)}
    | {2484: 14}
    | {5000 + 5 * number: number for number in range(32, 178)},
    "mhz_above_2400": {2400 + number: number for number in range(101)},
}


@dataclass(frozen=True)
class Setting:
    mode: str
    frequency_hz: float
    channel: int  # from 1, in the order of the mode's channels
    port: int
    dtm: Dtm | None = None
    hopping: bool = False  # over all of the mode's channels, in place of staying on this one

    def fill(self, template: str, as_text: Callable[[str, str], str] = lambda name, before: name) -> str:
        """`as_text` makes the mode's name safe, given what stands before it in the template."""
        numbers = {
            "frequency_hz": f"{self.frequency_hz:.0f}",
            "frequency_mhz": f"{self.frequency_hz / 1e6:.6f}".rstrip("0").rstrip("."),
            "channel": str(self.channel),
            "port": str(self.port),
        }

        def value(name: str, before: str) -> str:
            if name in _NUMBERINGS:
                return str(self.number(name))
            return numbers.get(name) or as_text(self.mode, before)

        return PLACEHOLDER.sub(lambda match: value(match[1], template[: match.start()]), template)

    def number(self, numbering: str) -> int:
        """Return the channel's number. Raises InputError if the frequency has none in this numbering."""
        numbers = _NUMBERINGS[numbering]
        nearest_mhz = min(numbers, key=lambda mhz: abs(mhz * 1e6 - self.frequency_hz))
        if round(self.frequency_hz) != nearest_mhz * 1_000_000:
            raise InputError(
                f'mode "{self.mode}", channels: the radio cannot be set to '
                f"{format_frequency(self.frequency_hz)}, which has no {numbering} number; "
                f"the nearest that has one is {nearest_mhz} MHz"
            )
        return numbers[nearest_mhz]
