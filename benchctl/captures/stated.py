"""The settings that a device file states for an export that lacks them."""

import math
from dataclasses import replace
from typing import Any

from benchctl.captures.capture import Capture
from benchctl.captures.units import known_unit
from benchctl.device import Export
from benchctl.errors import InputError

# Each setting that a device file may state: its key there, an example, and how near two figures must be.
STATED = {
    "center_hz": ("center", "2440 MHz", 1e-5),
    "rbw_hz": ("rbw", "3 MHz", 0.02),
    "vbw_hz": ("vbw", "10 MHz", 0.02),
    "sweep_time_s": ("sweep_time", "100 ms", 0.02),
    "detector": ("detector", "peak", 0.0),
    "trace_mode": ("trace_mode", "max-hold", 0.0),
}


def with_stated(capture: Capture, export: Export) -> Capture:
    """The capture, with the settings that its file lacks. What is stated may not contradict the file."""
    filled: dict[str, Any] = {}
    for name, (key, _, tolerance) in STATED.items():
        stated, found = getattr(export, name), getattr(capture.settings, name)
        if stated is None:
            continue
        if found in (None, "view"):  # a frozen trace does not say how it was taken
            filled[name] = stated
        elif not (math.isclose(stated, found, rel_tol=tolerance) if tolerance else stated == found):
            raise _contradiction(export, key, found, stated)
    unit = (known_unit(export.unit) or (export.unit,))[0] if export.unit else capture.unit
    if unit != capture.unit and (unit, capture.unit) not in (("W", "dBm"), ("V", "dBm")):
        raise _contradiction(export, "unit", capture.unit, unit)
    return replace(capture, settings=replace(capture.settings, **filled))


def _contradiction(export: Export, key: str, found: object, stated: object) -> InputError:
    shown = [f"{value:.9g}" if isinstance(value, float) else value for value in (found, stated)]
    return InputError(
        f"{export.path}: the file gives its {key} as {shown[0]}, and the device file as {shown[1]}. "
        "State only what the file lacks.",
        code="setting-contradicted",
    )
