"""What the PowerMeter role is, whoever made the meter."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from benchctl_drivers.errors import Unsupported
from benchctl_drivers.instrument import Family, ScpiInstrument
from benchctl_drivers.link import Link
from benchctl_drivers.roles import Identity, MeterLimits, PowerMeter, Reading

ZERO_ADVICE = "Check that no RF reaches the sensor, and zero it again."
# The least levels in MeterLimits are good to 0.1 dB. This far below them, there is only noise.
_PEAK_NOISE_DB = 10.0
_AVERAGE_NOISE_DB = 16.0


@dataclass(frozen=True, kw_only=True)
class MeterFamily(Family):
    role = "meter"
    driver: Callable[[Link, Identity, Family], PowerMeter]
    line_end: str = "\n"  # of a command
    baud: int | None = None  # on a serial port, where it is not the usual 9600

    def connect(self, link: Link, identity: Identity) -> PowerMeter:
        link.line_end = self.line_end
        return self.driver(link, identity, self)


class Sample(NamedTuple):
    """One result from the meter."""

    power_mw: float  # under the noise, it may be zero or less
    duration_s: float
    overloaded: bool = False


class Meter(ScpiInstrument, PowerMeter):
    error_query: ClassVar[str | None] = None

    def __init__(self, link: Link, identity: Identity, family: Family) -> None:
        super().__init__(link, identity, family, error_query=self.error_query)
        if link.resource.upper().startswith("USB"):
            link.advice = "Unplug it and plug it in again: a USB sensor may fall silent until then."
        self.limits = self._find_limits()

    @abstractmethod
    def _find_limits(self) -> MeterLimits:
        """From the model and its sensor."""

    @abstractmethod
    def _peaks(self, watch_s: float, least_dbm: float, *, bursts: bool) -> list[Sample]:
        """Enough peak samples that one has caught a signal which is on once in every `watch_s`."""

    @abstractmethod
    def _averages(self, integration_s: float) -> list[Sample]:
        """Samples of equal length, which together last that long."""

    @abstractmethod
    def _prepare(self) -> None:
        """Preset it, and read back what bears on every level."""

    @abstractmethod
    def _tune(self, frequency_hz: float) -> None:
        """Select the calibration factor, and read that back."""

    @abstractmethod
    def _zero(self) -> None: ...

    def reset(self) -> None:
        with self._operation():
            self._prepare()

    def zero(self) -> None:
        with self._operation():
            self._make_ready()
            self._zero()

    def read_peak(self, frequency_hz: float, *, watch_s: float, bursts: bool = True) -> Reading:
        least_dbm = self.limits.min_peak_dbm
        if least_dbm is None:
            raise Unsupported(
                f"{self._link.name} measures average power only. A peak needs a wideband sensor."
            )
        self._refuse_impossible(frequency_hz, watch_s)
        with self._operation():
            self._make_ready()
            self._tune(frequency_hz)
            samples = self._peaks(watch_s, least_dbm, bursts=bursts)
        return self._reading(max(sample.power_mw for sample in samples), samples, least_dbm - _PEAK_NOISE_DB)

    def read_average(self, frequency_hz: float, *, integration_s: float) -> Reading:
        self._refuse_impossible(frequency_hz, integration_s)
        with self._operation():
            self._make_ready()
            self._tune(frequency_hz)
            samples = self._averages(integration_s)
        mean_mw = sum(sample.power_mw for sample in samples) / len(samples)
        return self._reading(mean_mw, samples, self.limits.min_average_dbm - _AVERAGE_NOISE_DB)

    def _make_ready(self) -> None:
        if not self._prepared:
            self._prepare()

    def _refuse_impossible(self, frequency_hz: float, duration_s: float) -> None:
        least_hz, most_hz = self.limits.min_frequency_hz, self.limits.max_frequency_hz
        if not least_hz <= frequency_hz <= most_hz:
            raise Unsupported(
                f"{self._link.name} covers {least_hz / 1e6:g} to {most_hz / 1e6:g} MHz, "
                f"not {frequency_hz / 1e6:g} MHz. Use a sensor that covers the channel."
            )
        if not 0 <= duration_s < math.inf:
            raise Unsupported(f"{self._link.name} cannot measure for {duration_s} s.")

    def _check_tuning(self, query: str, found_hz: float, frequency_hz: float) -> None:
        if not math.isclose(found_hz, frequency_hz, rel_tol=1e-3):
            raise self._bad_reply(query, f"{found_hz / 1e6:g} MHz, not {frequency_hz / 1e6:g} MHz")

    def _reading(self, power_mw: float, samples: list[Sample], noise_dbm: float) -> Reading:
        duration_s = sum(sample.duration_s for sample in samples)
        overloaded = any(
            sample.overloaded or sample.power_mw > 10 ** (self.limits.max_dbm / 10) for sample in samples
        )
        measured = 10 ** (noise_dbm / 10) < power_mw < math.inf
        return Reading(10 * math.log10(power_mw) if measured else None, duration_s, overloaded)


def shares(total_s: float, each_s: float) -> int:
    """How many readings of `each_s` it takes to last `total_s`."""
    return max(math.ceil(total_s / each_s - 1e-6), 1)
