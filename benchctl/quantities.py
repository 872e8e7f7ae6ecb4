"""Text with a unit, as an engineer types it, to and from a number."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Power:
    """The top of what was stated. ERP and field strength are held as EIRP."""

    dbm: float
    radiated: bool = False
    tune_up: bool = False  # stated with a tolerance or as a range


@dataclass(frozen=True)
class Duty:
    fraction: float
    on_time_s: float | None = None
    period_s: float | None = None


@dataclass(frozen=True)
class Band:
    low_hz: float
    high_hz: float
