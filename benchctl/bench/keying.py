"""Whether the transmitter may be on, so that it is told to stop on every way out of a run."""

from benchctl.bench.events import InstrumentState
from benchctl.bench.transmitter import Setting, Transmitter
from benchctl.result.measured import DtmRecord

_SETTLE_SLICE_S = 0.01


class Keying:
    def __init__(self, transmitter: Transmitter, first: Setting) -> None:
        self.transmitter = transmitter
        self._setting = first
        self._may_be_on = True  # the last run may have been killed
        self._has_left = False
        self._started: Setting | None = None

    def is_on(self, setting: Setting) -> bool:
        """Whether it was started with this setting, and has not been told to stop since."""
        return self._started == setting and self._may_be_on and not self._has_left

    def start(self, setting: Setting) -> DtmRecord | None:
        """Return once it is on and has settled, with what it said if it is in Direct Test Mode."""
        wiring = self.transmitter.wiring
        wiring.operator.checkpoint()
        self._setting, self._may_be_on, self._has_left = setting, True, False
        self._started = None
        record = self.transmitter.start(setting)
        self._started = setting
        self._show("on")
        for _ in range(round(wiring.bench.dut.settle_s / _SETTLE_SLICE_S)):
            wiring.sleep(_SETTLE_SLICE_S)
        return record

    def stop(self) -> None:
        """Return once it is off."""
        if self._may_be_on:
            self.transmitter.stop(self._setting)
            self._may_be_on = False
            self._show("off")

    def leave(self) -> None:
        """Tell it to stop, once, and wait for nobody."""
        if self._may_be_on and not self._has_left:
            self._may_be_on = not self.transmitter.leave(self._setting)
            self._has_left = True
            self._show("may be on" if self._may_be_on else "off")

    def _show(self, state: str) -> None:
        wiring = self.transmitter.wiring
        wiring.operator.notify(InstrumentState("transmitter", wiring.bench.dut.control, state))
