"""The least separation or the greatest gain of each mode, as the exhibit of a module gives them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from benchctl.device import OPEN_SEPARATION_MM, ChannelKey, Device, Mode
from benchctl.errors import InputError, Notice
from benchctl.result import Measurement, Result, Solved
from benchctl.result.wording import listed
from benchctl.rules import headroom
from benchctl.rules.catalog import find_set
from benchctl.rules.emitter import Emitter
from benchctl.rules.groups import Group, groups_of, technologies_of
from benchctl.rules.judge import emitters_of, judge, rule_sets_of
from benchctl.rules.rule import PORTABLE_MM
from benchctl.rules.trial import Requirements, Trial

Unknown = Literal["separation", "gain"]
ModeId = tuple[str | None, str]  # its radio and its name, which the rows of a table share


class _Figure(NamedTuple):
    """How to solve for one of the two."""

    left_out: Callable[[Mode], bool]
    applies: Callable[[Emitter], bool]
    search: Callable[[Trial, set[ChannelKey], float | None], float | None]  # from a figure known to pass
    suppose: Callable[[Emitter, float], Emitter]
    state: Callable[[Mode, float | None], Mode]


def _stating_separation(mode: Mode, found_mm: float | None) -> Mode:
    """Where no separation passes, the failure is shown at 20 cm, at which most rules apply."""
    if found_mm is None:
        found_mm = PORTABLE_MM if mode.separation_mm == OPEN_SEPARATION_MM else mode.separation_mm
    return replace(mode, separation_mm=found_mm)


def _stating_gain(mode: Mode, found_dbi: float | None) -> Mode:
    return mode if found_dbi in (None, headroom.ANY_GAIN_DBI) else replace(mode, gain_dbi=found_dbi)


_FIGURES: dict[Unknown, _Figure] = {
    "separation": _Figure(
        left_out=lambda mode: mode.separation_mm == OPEN_SEPARATION_MM,
        applies=lambda emitter: True,
        search=lambda trial, chosen, mm: headroom.least_separation_mm(trial, chosen, [mm] if mm else []),
        suppose=Emitter.at_separation,
        state=_stating_separation,
    ),
    "gain": _Figure(
        left_out=lambda mode: mode.gain_dbi is None,
        applies=lambda emitter: not emitter.levels.stated_radiated,
        search=lambda trial, chosen, _: headroom.greatest_gain_dbi(trial, chosen),
        suppose=Emitter.with_gain,
        state=_stating_gain,
    ),
}


def solve_for(unknown: Unknown, device: Device, measurements: Mapping[ChannelKey, Measurement]) -> Result:
    """The device, judged with the figure found for each mode that leaves it out; or for all, if none does."""
    figure, emitters = _FIGURES[unknown], emitters_of(device, measurements)
    opened = _open_channels(device, emitters, unknown)
    found = _find(device, emitters, opened, figure)
    numbers = {key.mode for key in opened}
    modes = tuple(
        figure.state(mode, found[_id(mode)]) if number in numbers else mode
        for number, mode in enumerate(device.modes)
    )
    result = judge(replace(device, modes=modes), measurements)
    notice = Notice(
        "figure-solved",
        f"The {unknown} of {listed([name for _, name in found])} was solved for, and not declared. "
        f"State the product's own {unknown} before filing.",
    )
    solved = tuple(_solved(mode, unknown, value) for mode, value in found.items())
    return replace(result, solved=solved, warnings=(notice, *result.warnings))


def _id(mode: Mode) -> ModeId:
    return mode.radio, mode.name


def _solved(mode: ModeId, unknown: Unknown, value: float | None) -> Solved:
    radio, name = mode
    if value is None:
        return Solved(name, radio, "fail")
    if unknown == "separation":
        return Solved(name, radio, "pass", min_separation_mm=value)
    return Solved(name, radio, "pass", max_gain_dbi=None if value == headroom.ANY_GAIN_DBI else value)


def _open_channels(device: Device, emitters: Sequence[Emitter], unknown: Unknown) -> set[ChannelKey]:
    figure = _FIGURES[unknown]
    for mode in device.modes:
        if mode.radio in device.evaluated and mode.separation_mm == OPEN_SEPARATION_MM:
            raise InputError(
                f"mode {mode.name!r}: the evaluation of its radio holds at one separation. "
                "Give the mode that `separation`."
            )
    free = [each for each in emitters if figure.applies(each) and each.radio not in device.evaluated]
    if not free:
        raise InputError(
            f"no mode's {unknown} can be solved for. An evaluated radio keeps its own, "
            "and a gain needs a conducted power, not an EIRP, an ERP or a field strength."
        )
    return {each.key for each in [each for each in free if figure.left_out(each.mode)] or free}


def _find(
    device: Device, emitters: Sequence[Emitter], opened: set[ChannelKey], figure: _Figure
) -> dict[ModeId, float | None]:
    """Every open mode starts at the one figure that passes the whole device.

    Then the modes of each radio in turn go as far as the other radios allow, so the answers hold together.
    Where no figure passes the whole device, each mode is solved alone.
    """
    technologies = technologies_of(device)
    whole = _requirements(device, emitters, groups_of(device, emitters, technologies))
    modes: dict[ModeId, list[Emitter]] = {}
    for emitter in emitters:
        if emitter.key in opened:
            modes.setdefault(_id(emitter.mode), []).append(emitter)

    common = figure.search(Trial(*whole), opened, None)
    if common is None:
        alone = {mode: Trial(*_requirements(device, its, groups=())) for mode, its in modes.items()}
        return {mode: figure.search(trial, opened, None) for mode, trial in alone.items()}

    found: dict[ModeId, float | None] = dict.fromkeys(modes, common)

    def as_found(emitter: Emitter) -> Emitter:
        value = found[_id(emitter.mode)] if emitter.key in opened else None
        return emitter if value is None else figure.suppose(emitter, value)

    radios: dict[tuple[str | None, str | None], list[ModeId]] = {}
    for radio, name in modes:
        radios.setdefault((radio, None if radio else technologies.get(name)), []).append((radio, name))
    for its_modes in radios.values():
        so_far = [each.changed(as_found) for each in whole]
        deciding = {key for each in so_far for key in each.deciding()}
        for mode in its_modes:
            own = {emitter.key for emitter in modes[mode]}
            found[mode] = figure.search(Trial(*(each.only(deciding | own) for each in so_far)), own, common)
    return found


def _requirements(device: Device, channels: Sequence[Emitter], groups: Sequence[Group]) -> list[Requirements]:
    """Those of each rule set that any of the channels is under."""
    asking: dict[str, list[Emitter]] = {}
    for emitter in channels:
        for rule_set in rule_sets_of(device, emitter.mode):
            asking.setdefault(rule_set.id, []).append(emitter)
    return [Requirements.of(find_set(name), device, its, groups) for name, its in asking.items()]
