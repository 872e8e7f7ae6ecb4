"""Run folders of format 1, whose figures came from an earlier method.

Their captures are read as any others are. A stored figure then stands if it lies within the bounds that
they give, so that a filed result replays to the last digit. Otherwise it is corrected, with a warning.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from math import ceil

from benchctl.device import ChannelKey, Device
from benchctl.errors import InputError, Notice
from benchctl.measure.pattern import STEADY
from benchctl.records.folder import FORMAT_1_FIGURES, RESULT, RunFolder
from benchctl.result import DutyReading, Measurement, Reading

# The stated accuracy of that method, by which a stored figure may lie outside the bounds. A figure that
# is too low could pass a failing device, so it is given less room.
_POWER_UNDER_DB, _POWER_OVER_DB = 0.1, 0.2
_DUTY_UNDER, _DUTY_OVER = 0.01, 0.05


def with_stored_figures(
    folder: RunFolder, device: Device, measurements: dict[ChannelKey, Measurement]
) -> dict[ChannelKey, Measurement]:
    """The measurements, with each figure of a finished format 1 run that still stands."""
    stored = _stored(folder, device) if measurements else {}
    return {key: _reconciled(stored.get(key), found) for key, found in measurements.items()}


def figures_to_keep(
    folder: RunFolder, old: Device, new: Device, places: Mapping[ChannelKey, ChannelKey], *, with_powers: bool
) -> bytes | None:
    """The stored figures of these channels, each at its new place, for an amended run to go on with."""
    kept = {places[key]: each for key, each in _stored(folder, old).items() if each and key in places}
    if not with_powers:  # they hold the path loss that was stated then
        kept = {key: replace(each, powers=()) for key, each in kept.items()}
    channels = [{"measurement": kept.get(key)} for key in _keys(new)]
    return json.dumps({"channels": channels}, default=vars, indent=1).encode() if kept else None


def _keys(device: Device) -> list[ChannelKey]:
    return [ChannelKey(at, n) for at, mode in enumerate(device.modes) for n in range(len(mode.channels))]


def _stored(folder: RunFolder, device: Device) -> dict[ChannelKey, Measurement | None]:
    """There are none if the result cannot be read, since a replay does not need it."""
    from pydantic import TypeAdapter

    is_amended = FORMAT_1_FIGURES in folder.manifest.files
    if not is_amended and (folder.manifest.format > 1 or not folder.manifest.finished):
        return {}
    try:
        document = folder.stored_result(FORMAT_1_FIGURES if is_amended else RESULT)
        channels = TypeAdapter(list[dict[str, object]]).validate_python(document.get("channels"))
        found = TypeAdapter(list[Measurement | None]).validate_python(
            [each.get("measurement") for each in channels]
        )
    except (InputError, ValueError):
        return {}
    return dict(zip(_keys(device), found, strict=False))


def _reconciled(stored: Measurement | None, found: Measurement) -> Measurement:
    if (
        stored is None
        or len(stored.powers) not in (0, len(found.powers))
        or bool(stored.duty) != bool(found.duty)
    ):
        return found
    readings, powers, duty, corrections = list(found.readings), list(found.powers), found.duty, []
    for at, reading in enumerate(found.readings):
        if reading.quantity == "power" and stored.powers:
            old = stored.powers[reading.port - 1]
            if reading.lower - _POWER_UNDER_DB <= old.dbm <= reading.upper + _POWER_OVER_DB:
                powers[reading.port - 1], readings[at] = old, replace(reading, value=old.dbm)
            else:
                corrections.append(
                    _corrected(reading, "power", f"{old.dbm:.2f} dBm", f"{reading.value:.2f} dBm")
                )
        elif reading.quantity == "duty" and stored.duty and found.duty and reading.value == found.duty.duty:
            old_duty = stored.duty.duty
            if reading.lower * (1 - _DUTY_UNDER) <= old_duty <= _most_duty(stored.duty, found.duty):
                duty, readings[at] = stored.duty, replace(reading, value=old_duty)
            else:
                corrections.append(
                    _corrected(reading, "duty cycle", f"{old_duty:.3%}", f"{reading.value:.3%}")
                )
    is_as_stored = not corrections and len(stored.powers) == len(found.powers)
    warnings = stored.warnings if is_as_stored else (*corrections, *found.warnings)
    return Measurement(tuple(powers), duty, warnings, tuple(readings))


def _most_duty(stored: DutyReading, found: DutyReading) -> float:
    """That method judged some steady patterns by their worst window, which is cautious and not wrong."""
    most = found.duty
    if (stored.basis, found.basis) == ("window", "period") and found.on_time_s and found.period_s:
        trains = ceil(found.window_s / found.period_s - STEADY)
        most = max(most, trains * found.on_time_s / found.window_s)
    return most * (1 + _DUTY_OVER)


def _corrected(reading: Reading, figure: str, stored: str, derived: str) -> Notice:
    message = (
        f"The stored {figure}, {stored}, came from an earlier method, and {reading.captures[0]} rules it "
        f"out. It is corrected to {derived}."
    )
    return Notice("figure-corrected", message)
