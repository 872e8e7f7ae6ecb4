"""What a filed report says of one channel."""

from dataclasses import dataclass
from typing import Literal

from benchctl.device import Mode


@dataclass(frozen=True)
class Figure:
    """A number as it was printed."""

    value: float
    unit: str  # "", "mW", "W", "uW", "dBm", "dBW", "mW/cm2", "uW/cm2", "W/m2", "mW/m2" or "W/kg"
    resolution: float  # one unit of the last printed digit
    text: str


@dataclass(frozen=True)
class Claim:
    row: int  # as a spreadsheet numbers it
    mode: Mode  # with one channel, and one id in `rules`
    filed_value: Figure | None
    filed_limit: Figure | None
    filed_verdict: Literal["pass", "fail"] | None
