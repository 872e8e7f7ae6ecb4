"""Whether a capture was taken on its channel."""

from benchctl.device import Mode
from benchctl.errors import BenchFault
from benchctl.quantities import Band, format_frequency


def distance_hz(found_hz: float, frequency: float | Band) -> float:
    if isinstance(frequency, Band):
        return max(frequency.low_hz - found_hz, found_hz - frequency.high_hz, 0.0)
    return abs(found_hz - frequency)


def wrong_frequency(name: str, found_hz: float, mode: Mode, channel: int, mend: str) -> BenchFault:
    frequency = mode.channels[channel].frequency
    ends_hz = (frequency.low_hz, frequency.high_hz) if isinstance(frequency, Band) else (frequency,)
    return BenchFault(
        f"{name} was taken at {format_frequency(found_hz, digits=6)}, but stands for the frequency "
        f"{' to '.join(map(format_frequency, ends_hz))} of {mode.name}. {mend}.",
        code="wrong-frequency",
    )
