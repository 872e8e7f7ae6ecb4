"""The captures of one channel at one antenna port, each with the purpose that it was taken for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from benchctl.analysis.bursts import Bursts, find_bursts
from benchctl.analysis.pattern import Repeat, find_repeat
from benchctl.captures.capture import Capture
from benchctl.errors import InputError

Purpose = Literal[
    "range",  # to set the attenuator and the reference level
    "overload",  # taken again at a safer level
    "watch",  # zero span, for a second or more
    "survey",  # across the band
    "neighbour",  # zero span on another channel
    "bandwidth",
    "peak",  # zero span, at the RBW chosen for power
    "hold",  # max hold, at that RBW
    "average",  # RMS: across the signal, or in zero span where the RBW covers it
    "period",  # zero span, over a few periods
    "on-time",  # zero span, triggered, over one train
    "level",  # RMS zero span, with whole points inside a burst
    "energy",  # RMS zero span, as long as the watch
    "fraction",  # RMS zero span, many times as long
    "tile",  # zero span, one of several that stand in for `energy`
    "meter-peak",
    "meter-average",
    "set-aside",  # a meter reading outside the meter's range
]


@dataclass(frozen=True, eq=False)
class Shot:
    name: str  # its path in the run folder
    purpose: Purpose
    capture: Capture

    @cached_property
    def bursts(self) -> Bursts:
        return find_bursts(self.capture)

    @cached_property
    def repeat(self) -> Repeat | None:
        return find_repeat(self.bursts)

    @cached_property
    def peak_dbm(self) -> float:
        return float(self.capture.levels.max())

    def setting(self, name: str) -> float:
        """A figure that every live capture has."""
        value = getattr(self.capture.settings, name)
        if value is None:
            raise InputError(f"{self.name}: its settings lack {name}; measure again", code="damaged-run")
        return float(value)

    @property
    def rbw_hz(self) -> float:
        return self.setting("rbw_hz")


class Shots(list[Shot]):
    """In the order taken."""

    def of(self, *purposes: Purpose) -> list[Shot]:
        return [shot for shot in self if shot.purpose in purposes]

    def last(self, purpose: Purpose) -> Shot:
        if not (found := self.of(purpose)):
            raise InputError(f"Its manifest lacks a {purpose} capture; measure again", code="damaged-run")
        return found[-1]
