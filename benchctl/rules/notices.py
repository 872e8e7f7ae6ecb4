"""The warnings that a verdict rests on, each said once however many channels share it."""

from collections.abc import Iterator, Mapping, Sequence

from benchctl.device import Device, Mode
from benchctl.errors import Notice
from benchctl.quantities import Band, Duty, format_time
from benchctl.result.wording import IF_NEVER_TOGETHER, listed, rule_set_title
from benchctl.rules import rss102
from benchctl.rules.catalog import RuleSet
from benchctl.rules.emitter import Emitter, edges_mhz
from benchctl.rules.groups import radios_of
from benchctl.rules.rule import PORTABLE_MM, Comparison, Unverified, at_most

_PLACES_NAMED = 3
_ISED_DENSITY = {rss102.DENSITY_5.id, rss102.DENSITY_6.id}

# These are printed in the exhibit as they stand: the fact first, and any advice last.
NO_TUNE_UP = Notice(
    "no-tune-up",
    "no tune-up tolerance is declared, so the power judged makes no allowance for production spread. "
    "Declare it as max_power.",
)
ABOVE_DECLARED = Notice(
    "above-declared-power",
    "the power is above the declared tune-up maximum, and the higher figure is judged. "
    "Check the declared maximum.",
)
KINDS_DIFFER = Notice(
    "power-kinds-differ",
    "one power is conducted and the other radiated, with no antenna gain to relate them, "
    "so the greater figure is judged as both. State the gain.",
)
NERVE_STIMULATION = Notice(
    "nerve-stimulation",
    "at or below 10 MHz, RSS-102 requires an assessment of nerve stimulation, however low the power.",
)
DENSITY_ONLY = Notice(
    "density-only",
    "at exactly 20 cm, RSS-102 is met by power density alone. ISED may apply the SAR exemption limit "
    "instead, which holds up to and including 20 cm.",
)
NOT_STATED = Notice(
    "simultaneous-not-stated",
    "Modes that name no radio are treated as one radio, so as never transmitting together. "
    "Name each mode's radio.",
)
NOT_GROUPED = Notice(
    "radio-not-grouped", "it is in no group of simultaneous radios, so it is treated as transmitting alone."
)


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


def note_device(notices: Notices, device: Device, technologies: Mapping[str, str]) -> None:
    for notice in device.warnings:
        notices.add(notice)
    unnamed = list(dict.fromkeys(mode.name for mode in device.modes if not mode.radio))
    if device.simultaneous is None and len(unnamed) > 1:
        notices.add(_presumed(unnamed, technologies) if technologies else NOT_STATED)
    grouped = {radio for group in device.simultaneous or () for radio in group}
    for radio in radios_of(device):
        if grouped and radio not in grouped:
            notices.add(NOT_GROUPED, f"Radio {radio}")
    for mode in device.modes:
        for notice in (*_band_notices(mode), *_duty_notices(mode, device.duty_window_s)):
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


def unverified_figure(rule_set: str, unverified: Unverified) -> Notice:
    return Notice(
        "unverified-figure",
        f"the pass under {rule_set_title(rule_set)} rests on {unverified.figure}, "
        "which benchctl has not verified against the official text. Check the clause before filing.",
    )


def marginal(rule_set: str, uncertainty_db: float) -> Notice:
    return Notice(
        "marginal",
        f"the margin under {rule_set_title(rule_set)} is less than "
        f"the measurement uncertainty of {uncertainty_db:.2f} dB.",
    )


def _presumed(unnamed: Sequence[str], technologies: Mapping[str, str]) -> Notice:
    message = (
        f"Modes that name no radio show {listed(list(dict.fromkeys(technologies.values())), most=7)} in "
        "their names, so those are taken to transmit together, and their sum must pass. "
    )
    if others := [name for name in unnamed if name not in technologies]:
        message += f"That sum leaves out {listed(others)}, where the name shows no technology. "
    return Notice(NOT_STATED.code, f"{message}Name each mode's radio. {IF_NEVER_TOGETHER}")


def _duty_notices(mode: Mode, window_s: float) -> Iterator[Notice]:
    """A declared pattern is credited as stated, though a measured one would be held to the window."""
    duties = (channel.duty for channel in mode.channels)
    if any(isinstance(duty, Duty) and not at_most(duty.period_s or 0, window_s) for duty in duties):
        yield Notice(
            "duty-beyond-window",
            f"the declared duty cycle is averaged over a period longer than {format_time(window_s)}, "
            "and holds only if that pattern is inherent in the transmitter.",
        )


def _band_notices(mode: Mode) -> Iterator[Notice]:
    if mode.band and (notice := band_not_covered(mode, mode.band)):
        yield Notice(notice.code, f"{notice.message} The limits are applied across the whole band.")


def band_not_covered(mode: Mode, band: Band) -> Notice | None:
    """47 CFR 15.31(m): one, two or three test frequencies. "Near" is read as in that third of the band."""
    low, high = edges_mhz(band)
    width = round(high - low, 9)
    spans = [edges_mhz(channel.frequency) for channel in mode.channels]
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
    if not missing:
        return None
    return Notice(
        "band-not-covered",
        f"no channel lies near the {' or the '.join(missing)} of {low:g} to {high:g} MHz, "
        "where 47 CFR 15.31(m) requires one.",
    )
