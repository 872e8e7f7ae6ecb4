"""The radio under test, with a small SCPI set to control it."""

import math
from dataclasses import dataclass

from benchctl_sims.emission import Bursts, Carrier, to_db, to_linear
from benchctl_sims.rig import Rig
from benchctl_sims.scene import Signal
from benchctl_sims.scpi.instrument import Instrument
from benchctl_sims.scpi.values import HERTZ, SWITCH, TEXT, Integer, Number

_TUNING_TOLERANCE = 1e-6
_HOP_DWELL_S = 0.0037  # of a signal that has no bursts of its own


@dataclass
class _Settings:
    frequency_hz: float = 0.0
    mode: str = ""
    port: int = 1
    on: bool = False


class Transmitter(Instrument):
    identity = "benchctl,Simulated transmitter,SIM000001,1.0"
    encoding = "utf-8"  # a mode's name is the user's own text

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig, "transmitter", quirks=frozenset())
        self.settings = _Settings()
        self.max_output_dbm = -math.inf  # after the scene's loss
        self._first_channel: tuple[float, str] | None = None
        self._dead = False
        self.declare_error_queue()
        self.setting("[:SOURce]:FREQuency", "frequency_hz", Number(0, 1e12, HERTZ))
        self.setting(":MODE", "mode", TEXT)
        self.setting(":PORT", "port", Integer(1, 1024))
        self.setting(":OUTPut[:STATe]", "on", SWITCH)

    def preset(self) -> None:
        self.settings = _Settings()
        self.changed("on")

    def changed(self, name: str) -> None:
        signal = self._signal_at(self.settings.frequency_hz) if self.settings.on else None
        self.rig.carriers = self._emit(signal) if signal and self._survives(signal) else ()
        self.max_output_dbm = max([self.max_output_dbm, *(to_db(each.peak_mw) for each in self.rig.carriers)])

    def _signal_at(self, frequency_hz: float) -> Signal | None:
        matches = [
            signal
            for signal in self.rig.scene.signals
            if math.isclose(signal.frequency_hz, frequency_hz, rel_tol=_TUNING_TOLERANCE)
            and signal.mode in (None, self.settings.mode)
            and signal.port in (None, self.settings.port)
        ]
        return min(matches, key=lambda signal: (signal.mode, signal.port).count(None), default=None)

    def _survives(self, signal: Signal) -> bool:
        channel = (signal.frequency_hz, self.settings.mode)
        self._first_channel = self._first_channel or channel
        self._dead |= "dut-dies" in self.rig.scene.faults and channel != self._first_channel
        return not self._dead

    def _emit(self, signal: Signal) -> tuple[Carrier, ...]:
        if "still-hopping" not in self.rig.scene.faults:
            return (self._carrier(signal, Bursts.from_times(signal.bursts_s)),)
        frequencies_hz = dict.fromkeys(each.frequency_hz for each in self.rig.scene.signals)
        hops = [hop for hop in map(self._signal_at, frequencies_hz) if hop]
        bursts = Bursts.from_times(signal.bursts_s or (_HOP_DWELL_S, 0.0))
        return tuple(self._carrier(hop, bursts.share(turn, len(hops))) for turn, hop in enumerate(hops))

    def _carrier(self, signal: Signal, bursts: Bursts) -> Carrier:
        peak_mw = to_linear(signal.power_dbm - self.rig.scene.loss_db)
        return Carrier(signal.frequency_hz, peak_mw, signal.bandwidth_hz, signal.crest_factor_db, bursts)
