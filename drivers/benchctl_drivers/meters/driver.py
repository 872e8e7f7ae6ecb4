"""What the PowerMeter role is, whoever made the meter."""

import math
import time
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from benchctl_drivers.errors import Unsupported
from benchctl_drivers.instrument import PRESET_S, Family, ScpiInstrument
from benchctl_drivers.link import Link
from benchctl_drivers.roles import Identity, MeterLimits, PowerMeter, Reading
from benchctl_drivers.scpi import QueuedError

_ZERO_S = 30.0
# The least levels in MeterLimits are good to 0.1 dB. This far below them, there is only noise.
_PEAK_NOISE_DB = 10.0
_AVERAGE_NOISE_DB = 16.0


@dataclass(frozen=True, kw_only=True)
class MeterFamily(Family):
    role = "meter"
    driver: Callable[[Link, Identity, Family], PowerMeter]

    def connect(self, link: Link, identity: Identity) -> PowerMeter:
        return self.driver(link, identity, self)


class Sample(NamedTuple):
    """One result from the meter."""

    power_mw: float  # under the noise, it may be zero or less
    duration_s: float
    overloaded: bool = False


class ScpiMeter(ScpiInstrument, PowerMeter):
    fixed: ClassVar[Mapping[str, str]]  # settings that bear on every level, read back for each reading
    preset: ClassVar[tuple[str, ...]] = ("*RST",)  # it keeps the zero
    optional: ClassVar[tuple[str, ...]] = ()  # sent after the preset; some firmware rejects them
    zero_command: ClassVar[str] = "CAL:ZERO:AUTO ONCE"

    def __init__(self, link: Link, identity: Identity, family: Family) -> None:
        super().__init__(link, identity, family, error_query="SYST:ERR?")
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
    def _set_up_average(self, integration_s: float) -> float:
        """Get ready to integrate for that long, or for an equal share of it. Returns the true time."""

    @abstractmethod
    def _fetch(self, duration_s: float, left_s: float) -> Sample:
        """The result of a measurement that is said to have ended, though it could take `left_s` more."""

    def reset(self) -> None:
        with self._operation():
            self._prepare()

    def zero(self) -> None:
        with self._operation():
            if not self._prepared:
                self._prepare()
            self._complete(self.zero_command, 0.0, _ZERO_S)
            self._raise_for(
                self._zero_errors(),
                self.zero_command,
                "Check that no RF reaches the sensor, and zero it again.",
            )

    def read_peak(self, frequency_hz: float, *, watch_s: float, bursts: bool = True) -> Reading:
        least_dbm = self.limits.min_peak_dbm
        if least_dbm is None:
            raise Unsupported(
                f"{self._link.name} measures average power only. A peak needs a wideband sensor."
            )
        self._refuse_impossible(frequency_hz, watch_s)
        with self._operation():
            self._tune(frequency_hz)
            samples = self._peaks(watch_s, least_dbm, bursts=bursts)
        return self._reading(max(sample.power_mw for sample in samples), samples, least_dbm - _PEAK_NOISE_DB)

    def read_average(self, frequency_hz: float, *, integration_s: float) -> Reading:
        self._refuse_impossible(frequency_hz, integration_s)
        with self._operation():
            self._tune(frequency_hz)
            samples = self._cover(integration_s, self._set_up_average(integration_s))
        mean_mw = sum(sample.power_mw for sample in samples) / len(samples)
        return self._reading(mean_mw, samples, self.limits.min_average_dbm - _AVERAGE_NOISE_DB)

    def _stop(self) -> None:
        self._write("ABOR")

    def _prepare(self) -> None:
        self._forget()
        self._errors()  # so that a mute meter is not given a preset's time
        self._write(*self.preset)
        self._link.query("*OPC?", takes_s=PRESET_S)
        self._offer(*self.optional)
        self._set_all(self.fixed)
        self._check_errors("the preset")
        self._verify(*self.fixed)
        self._prepared = True

    def _zero_errors(self) -> list[QueuedError]:
        return self._errors()

    def _refuse_impossible(self, frequency_hz: float, duration_s: float) -> None:
        least_hz, most_hz = self.limits.min_frequency_hz, self.limits.max_frequency_hz
        if not least_hz <= frequency_hz <= most_hz:
            raise Unsupported(
                f"{self._link.name} covers {least_hz / 1e6:g} to {most_hz / 1e6:g} MHz, "
                f"not {frequency_hz / 1e6:g} MHz. Use a sensor that covers the channel."
            )
        if not 0 <= duration_s < math.inf:
            raise Unsupported(f"{self._link.name} cannot measure for {duration_s} s.")

    def _tune(self, frequency_hz: float) -> None:
        if not self._prepared:
            self._prepare()
        self._set("SENS:FREQ", frequency_hz)
        found_hz = self._number("SENS:FREQ?")
        if not math.isclose(found_hz, frequency_hz, rel_tol=1e-3):
            raise self._bad_reply("SENS:FREQ?", f"{found_hz / 1e6:g} MHz, not {frequency_hz / 1e6:g} MHz")
        self._verify(*self.fixed)

    def _measure(self, duration_s: float) -> Sample:
        """One measurement that waits for no trigger."""
        due_s = time.monotonic() + 1.5 * duration_s
        self._complete("INIT:IMM", duration_s, 1.5 * duration_s)
        return self._fetch(duration_s, max(due_s - time.monotonic(), 0.0))

    def _cover(self, total_s: float, each_s: float) -> list[Sample]:
        return [self._measure(each_s) for _ in range(max(math.ceil(total_s / each_s - 1e-6), 1))]

    def _reading(self, power_mw: float, samples: list[Sample], noise_dbm: float) -> Reading:
        duration_s = sum(sample.duration_s for sample in samples)
        overloaded = any(
            sample.overloaded or sample.power_mw > 10 ** (self.limits.max_dbm / 10) for sample in samples
        )
        measured = 10 ** (noise_dbm / 10) < power_mw < math.inf
        return Reading(10 * math.log10(power_mw) if measured else None, duration_s, overloaded)
