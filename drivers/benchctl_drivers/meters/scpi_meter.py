"""What meters that speak SCPI have in common."""

import time
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from benchctl_drivers.instrument import PRESET_S
from benchctl_drivers.meters.driver import ZERO_ADVICE, Meter, Sample, shares
from benchctl_drivers.scpi import QueuedError

_ZERO_S = 30.0


class ScpiMeter(Meter):
    error_query = "SYST:ERR?"
    fixed: ClassVar[Mapping[str, str]]  # settings that bear on every level, read back for each reading
    preset: ClassVar[tuple[str, ...]] = ("*RST",)  # it keeps the zero
    optional: ClassVar[tuple[str, ...]] = ()  # sent after the preset; some firmware rejects them
    zero_command: ClassVar[str] = "CAL:ZERO:AUTO ONCE"

    @abstractmethod
    def _set_up_average(self, integration_s: float) -> float:
        """Get ready to integrate for that long, or for an equal share of it. Returns the true time."""

    @abstractmethod
    def _fetch(self, duration_s: float, left_s: float) -> Sample:
        """The result of a measurement that is said to have ended, though it could take `left_s` more."""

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

    def _zero(self) -> None:
        self._complete(self.zero_command, 0.0, _ZERO_S)
        self._raise_for(self._zero_errors(), self.zero_command, ZERO_ADVICE)

    def _averages(self, integration_s: float) -> list[Sample]:
        return self._cover(integration_s, self._set_up_average(integration_s))

    def _tune(self, frequency_hz: float) -> None:
        self._set("SENS:FREQ", frequency_hz)
        self._check_tuning("SENS:FREQ?", self._number("SENS:FREQ?"), frequency_hz)
        self._verify(*self.fixed)

    def _measure(self, duration_s: float) -> Sample:
        """One measurement that waits for no trigger."""
        due_s = time.monotonic() + 1.5 * duration_s
        self._complete("INIT:IMM", duration_s, 1.5 * duration_s)
        return self._fetch(duration_s, max(due_s - time.monotonic(), 0.0))

    def _cover(self, total_s: float, each_s: float) -> list[Sample]:
        return [self._measure(each_s) for _ in range(shares(total_s, each_s))]
