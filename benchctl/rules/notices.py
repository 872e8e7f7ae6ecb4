"""The warnings that a verdict rests on, each said once however many channels share it."""

from collections.abc import Iterator, Mapping

from benchctl.device import Device, Mode
from benchctl.errors import Notice
from benchctl.rules import rss102
from benchctl.rules.catalog import RuleSet
from benchctl.rules.emitter import Emitter, edges_mhz
from benchctl.rules.rule import PORTABLE_MM, Comparison, Unverified
from benchctl.rules.sums import radios_of

_PLACES_NAMED = 3
_ISED_DENSITY = {rss102.DENSITY_5.id, rss102.DENSITY_6.id}

NO_TUNE_UP = Notice(
    "no-tune-up",
    "no tune-up tolerance is included. Give `max_power`, or the power as a range such as 16 ± 1 dBm.",
)
ABOVE_DECLARED = Notice(
    "above-declared-power", "the power is above the declared `max_power`, and the greater is judged."
)
KINDS_DIFFER = Notice(
    "power-kinds-differ",
    "one power is conducted and one radiated, with no `gain` to compare them by. "
    "The greater figure is judged as both. Give the gain.",
)
NERVE_STIMULATION = Notice(
    "nerve-stimulation",
    "at or below 10 MHz, RSS-102 asks for an assessment of nerve stimulation, however low the power.",
)
DENSITY_ONLY = Notice(
    "density-only",
    "at exactly 20 cm this passes RSS-102 by power density alone. ISED may hold it to the SAR exemption, "
    "which reaches to 20 cm inclusive.",
)
NOT_STATED = Notice(
    "simultaneous-not-stated",
    "The modes that name no `radio` are taken to be one radio, so never to transmit together. "
    "Give each its `radio`, or state `simultaneous = []`.",
)
NOT_GROUPED = Notice("radio-not-grouped", "in no `simultaneous` group, so taken to transmit alone.")


class Notices:
    """Gathers each warning with the places that it concerns."""

    def __init__(self) -> None:
        self._places: dict[Notice, dict[str | tuple[int, int], str | Emitter]] = {}

    def add(self, notice: Notice, place: str | Emitter | None = None) -> None:
        places = self._places.setdefault(notice, {})
        if place is not None:
            places[place if isinstance(place, str) else place.key] = place

    def merged(self) -> tuple[Notice, ...]:
        return tuple(self._placed(notice) for notice in self._places)

    def _placed(self, notice: Notice) -> Notice:
        places = list(self._places[notice].values())
        if not places:
            return notice
        named = [place if isinstance(place, str) else place.place for place in places[:_PLACES_NAMED]]
        more = f" and {len(places) - len(named)} more" if len(places) > len(named) else ""
        return Notice(notice.code, f"{', '.join(dict.fromkeys(named))}{more}: {notice.message}")


def note_device(notices: Notices, device: Device) -> None:
    for notice in device.warnings:
        notices.add(notice)
    if device.simultaneous is None and len({mode.name for mode in device.modes if not mode.radio}) > 1:
        notices.add(NOT_STATED)
    grouped = {radio for group in device.simultaneous or () for radio in group}
    for radio in radios_of(device):
        if grouped and radio not in grouped:
            notices.add(NOT_GROUPED, f"Radio {radio}")
    for mode in device.modes:
        for notice in _band_notices(mode):
            notices.add(notice, mode.name)


def note_levels(notices: Notices, emitter: Emitter) -> None:
    levels = emitter.levels
    for notice in emitter.measurement.warnings if emitter.measurement else ():
        notices.add(notice, emitter)
    if levels.kinds_differ:
        notices.add(KINDS_DIFFER, emitter.mode.name)
    elif levels.above_declared_db > 0:
        notices.add(ABOVE_DECLARED, f"{emitter.place} (by {levels.above_declared_db:.2g} dB)")
    if not levels.tune_up:
        notices.add(NO_TUNE_UP, emitter.mode.name)


def note_rule_set(
    notices: Notices, emitter: Emitter, rule_set: RuleSet, compared: Mapping[str, Comparison]
) -> None:
    """`compared` holds the set's rules that apply to the channel."""
    for found in compared.values():
        for notice in found.notices:
            notices.add(notice, emitter)
    if emitter.low_mhz <= rss102.NERVE_STIMULATION_MHZ and rule_set.rules[0].id.startswith("rss102"):
        notices.add(NERVE_STIMULATION, emitter)
    if emitter.source.distance_mm == PORTABLE_MM:
        passing = {rule for rule, found in compared.items() if found.passed}
        if passing and passing <= _ISED_DENSITY:
            notices.add(DENSITY_ONLY, emitter)


def unverified_figure(rule_set: RuleSet, unverified: Unverified) -> Notice:
    return Notice(
        "unverified-figure",
        f"{rule_set.id} passes only through {unverified.figure}. "
        "Check that against the official text before filing.",
    )


def marginal(rule_set: RuleSet, uncertainty_db: float) -> Notice:
    return Notice(
        "marginal",
        f"{rule_set.id} passes by less than the measurement uncertainty of {uncertainty_db:.2f} dB.",
    )


def _band_notices(mode: Mode) -> Iterator[Notice]:
    """47 CFR 15.31(m): one, two or three test frequencies. "Near" is read as in that third of the band."""
    if mode.band is None:
        return
    low, high = edges_mhz(mode.band)
    width = round(high - low, 9)
    spans = [edges_mhz(channel.frequency) for channel in mode.channels]
    if any(span[0] < low or span[-1] > high for span in spans):
        yield Notice(
            "outside-band", "a channel lies outside the mode's `band`; the limit is held across both."
        )
    thirds = {"middle": 1} if width <= 1 else {"bottom": 0, "top": 2}
    if width > 10:
        thirds = {"bottom": 0, "middle": 1, "top": 2}
    missing = [
        name
        for name, third in thirds.items()
        if not any(
            span[-1] >= low + third * width / 3 and span[0] <= min(low + (third + 1) * width / 3 + 1e-9, high)
            for span in spans
        )
    ]
    if missing:
        yield Notice(
            "band-not-covered",
            f"no channel is near the {' or the '.join(missing)} of {low:g} to {high:g} MHz, "
            "as 47 CFR 15.31(m) asks.",
        )
