"""Which radios transmit together: as the device states it, and as its modes' names suggest."""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from benchctl.device import ChannelKey, Device
from benchctl.rules.emitter import UNNAMED_RADIO, Emitter
from benchctl.rules.technology import technologies_in

Radios = Mapping[str, Sequence[Emitter]]


class Group(NamedTuple):
    """Two or more radios that transmit together, each with its channels."""

    radios: Radios
    presumed: bool = False  # from the modes' names, where the device does not say

    def concerns(self, keys: Container[ChannelKey]) -> bool:
        """A row that asks for other rules still transmits, so one channel brings in its whole group."""
        return any(emitter.key in keys for emitters in self.radios.values() for emitter in emitters)


def radios_of(device: Device) -> tuple[str, ...]:
    return tuple(dict.fromkeys(mode.radio or UNNAMED_RADIO for mode in device.modes))


def technologies_of(device: Device) -> dict[str, str]:
    """By mode name, for modes that name no radio. Empty unless the names show two technologies or more."""
    unnamed = [mode for mode in device.modes if not mode.radio]
    if device.simultaneous is not None or len(unnamed) < 2:
        return {}
    shown = technologies_in(unnamed)
    return shown if len(set(shown.values())) > 1 else {}


def groups_of(device: Device, emitters: Sequence[Emitter], technologies: Mapping[str, str]) -> list[Group]:
    by_radio: dict[str, list[Emitter]] = {}
    for emitter in emitters:
        by_radio.setdefault(emitter.radio, []).append(emitter)
    listed = (tuple(by_radio),) if device.simultaneous is None else device.simultaneous
    stated = dict.fromkeys(tuple(dict.fromkeys(names)) for names in listed)
    groups = [Group({radio: by_radio[radio] for radio in names}) for names in stated if len(names) > 1]
    if not technologies:
        return groups

    presumed = {radio: its for radio, its in by_radio.items() if radio != UNNAMED_RADIO}
    for emitter in by_radio[UNNAMED_RADIO]:
        if technology := technologies.get(emitter.mode.name):
            radio = f"{technology} (no radio named)" if technology in by_radio else technology
            presumed.setdefault(radio, []).append(emitter)
    return [*groups, Group(presumed, presumed=True)]
