"""The radio under test, with a small SCPI set to control it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from benchctl_sims.emission import Carrier
from benchctl_sims.gate import Gate
from benchctl_sims.levels import to_db, to_linear
from benchctl_sims.modulation import Flat
from benchctl_sims.radios.catalogue import RADIOS, Radio
from benchctl_sims.recording import played
from benchctl_sims.rig import Rig
from benchctl_sims.scene import Signal
from benchctl_sims.scpi.instrument import Instrument
from benchctl_sims.scpi.values import HERTZ, SWITCH, TEXT, Integer, Number
from benchctl_sims.waveform import Waveform

_TUNING_TOLERANCE = 1e-6
_HOP_DWELL_S = 0.0037  # of a signal that has no bursts of its own


class Test(NamedTuple):
    """What Direct Test Mode has the radio send."""

    frequency_hz: float
    power_dbm: float
    radio: Radio


@dataclass
class _Settings:
    frequency_hz: float = 0.0
    mode: str = ""
    port: int = 1
    on: bool = False
    test: Test | None = None


class Transmitter(Instrument):
    identity = "benchctl,Simulated transmitter,SIM000001,1.0"
    encoding = "utf-8"  # a mode's name is the user's own text

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig, "transmitter", quirks=frozenset())
        self.settings: _Settings = _Settings()
        self.max_output_dbm = -math.inf  # after the scene's loss
        self._first_channel: tuple[float, str] | None = None
        self._dead = False
        self._keyed_with = _Settings()
        self._recordings: dict[tuple[int, float], Waveform] = {}
        self.declare_error_queue()
        self.setting("[:SOURce]:FREQuency", "frequency_hz", Number(0, 1e12, HERTZ))
        self.setting(":MODE", "mode", TEXT)
        self.setting(":PORT", "port", Integer(1, 1024))
        self.setting(":OUTPut[:STATe]", "on", SWITCH)

    def preset(self) -> None:
        self.settings = _Settings()
        self.changed("on")

    def run_test(self, test: Test | None) -> None:
        """Start a test, or with None end it."""
        self.settings = _Settings(test.frequency_hz, on=True, test=test) if test else _Settings()
        self.changed("on")

    def changed(self, name: str) -> None:
        if self.settings == self._keyed_with:  # a setting sent again does not key the radio again
            return
        self._keyed_with = replace(self.settings)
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
        asked = Signal(frequency_hz, self.settings.test.power_dbm) if self.settings.test else None
        return min(matches, key=lambda signal: (signal.mode, signal.port).count(None), default=asked)

    def _radio(self, signal: Signal) -> Radio | None:
        if self.settings.test and not any(signal is listed for listed in self.rig.scene.signals):
            return self.settings.test.radio
        return RADIOS[signal.radio] if signal.radio else None

    def _survives(self, signal: Signal) -> bool:
        channel = (signal.frequency_hz, self.settings.mode)
        self._first_channel = self._first_channel or channel
        self._dead |= "dut-dies" in self.rig.scene.faults and channel != self._first_channel
        return not self._dead

    def _emit(self, signal: Signal) -> tuple[Carrier, ...]:
        carrier = self._carrier(signal)
        if "still-hopping" not in self.rig.scene.faults:
            return (carrier,)
        hops = [self._carrier(hop) for hop in map(self._signal_at, self.rig.scene.channels_hz) if hop]
        in_bursts = self._radio(signal) or signal.bursts_s
        timing = carrier.timing if in_bursts else Gate.from_times((_HOP_DWELL_S, 0.0))
        return tuple(
            replace(
                hop,
                timing=timing.share(turn, len(hops)),
                stops_s=carrier.stops_s,
                overshoot=carrier.overshoot,
                leakage=hop.leakage / len(hops),
            )
            for turn, hop in enumerate(hops)
        )

    def _carrier(self, signal: Signal) -> Carrier:
        scene, now_s = self.rig.scene, self.rig.now_s
        carrier = Carrier(
            frequency_hz=signal.frequency_hz + (signal.frequency_error_hz or 0.0),
            peak_mw=to_linear(signal.power_dbm - scene.loss_db),
            modulation=self._played(signal) or Flat(signal.bandwidth_hz, signal.crest_factor_db),
            timing=Gate.from_times(signal.bursts_s),
            keyed_s=now_s,
            stops_s=now_s + (signal.times_out_s or math.inf),
            leakage=to_linear(-(signal.leakage_db or math.inf)),
            droop_db=signal.droop_db,
        )
        if (radio := self._radio(signal)) is None:
            return carrier
        timing = radio.timing(scene.seed, signal.interval_s, now_s)
        error = radio.carrier_error(scene.seed) if signal.frequency_error_hz is None else 0.0
        return replace(
            carrier,
            frequency_hz=carrier.frequency_hz * (1 + error),
            modulation=radio.modulation(),
            timing=timing,
            stops_s=timing.idle_from_s(carrier.stops_s),
            overshoot=radio.shape.overshoot,
            click_s=radio.click_s,
        )

    def _played(self, signal: Signal) -> Waveform | None:
        if signal.recording is None or signal.sample_rate_hz is None:
            return None
        key = (
            id(signal.recording),
            signal.sample_rate_hz,
        )  # channels that share a recording share its transforms
        if key not in self._recordings:
            self._recordings[key] = played(signal.recording, signal.sample_rate_hz)
        return self._recordings[key]
