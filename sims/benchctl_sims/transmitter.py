"""The radio under test, with a small SCPI set to control it."""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from benchctl_sims.emission import Carrier
from benchctl_sims.gate import Gate
from benchctl_sims.levels import to_db, to_linear
from benchctl_sims.port import Port
from benchctl_sims.radios.catalogue import Radio
from benchctl_sims.radios.timing import Transmission
from benchctl_sims.rig import Rig
from benchctl_sims.scene import Signal
from benchctl_sims.scpi.instrument import Instrument
from benchctl_sims.scpi.values import HERTZ, SWITCH, TEXT, Integer, Number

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
    hopping: bool = False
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
        self._port = Port(rig.scene.seed)
        self._check_hopping()
        self.declare_error_queue()
        self.setting("[:SOURce]:FREQuency", "frequency_hz", Number(0, 1e12, HERTZ))
        self.setting(":MODE", "mode", TEXT)
        self.setting(":PORT", "port", Integer(1, 1024))
        self.setting(":HOPPing[:STATe]", "hopping", SWITCH)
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
        loss_at_db = self.rig.scene.loss_at_db
        self.rig.carriers = tuple(
            replace(each, peak_mw=each.peak_mw * to_linear(-loss_at_db(each.frequency_hz)))
            for each in (self._emit() if self.settings.on else ())
        )
        self.max_output_dbm = max([self.max_output_dbm, *(to_db(each.peak_mw) for each in self.rig.carriers)])

    def _check_hopping(self) -> None:
        """Refuse at the outset any hopping that the signals cannot do."""
        scene = self.rig.scene
        for number, hopping in enumerate(scene.hopping, start=1):
            modes = {each.mode for each in scene.signals} | {hopping.mode}
            settings = product(modes, {each.port for each in scene.signals})
            used = [
                scene.signals_in(mode, port) for mode, port in settings if scene.hopping_in(mode) is hopping
            ]
            try:
                if not any(used):
                    raise ValueError("no signal says what it sends; add one, or remove this table")
                for signals in filter(None, used):
                    self._port.hops(hopping, signals, 0.0)
            except ValueError as error:
                raise ValueError(f"hopping {number}: {error}") from None

    def _emit(self) -> list[Carrier]:
        scene, settings = self.rig.scene, self.settings
        # A radio that has no hopping in this mode stays on its channel.
        if settings.hopping and (hopping := scene.hopping_in(settings.mode)):
            signals = scene.signals_in(settings.mode, settings.port)
            return self._port.hopping(hopping, signals, self.rig.now_s) if signals and not self._dead else []
        signal = self._signal_at(settings.frequency_hz)
        if signal is None or not self._survives(signal):
            return []
        carriers = self._on_channel(signal)
        return self._still_hopping(signal, carriers[0]) if "still-hopping" in scene.faults else carriers

    def _signal_at(self, frequency_hz: float) -> Signal | None:
        scene, test = self.rig.scene, self.settings.test
        asked = scene.dut.signal(frequency_hz, test.power_dbm) if scene.dut and test else None
        return scene.signal_at(frequency_hz, self.settings.mode, self.settings.port) or asked

    def _on_channel(self, signal: Signal) -> list[Carrier]:
        test, is_listed = self.settings.test, any(signal is listed for listed in self.rig.scene.signals)
        return self._port.on_channel(signal, self.rig.now_s, test.radio if test and not is_listed else None)

    def _survives(self, signal: Signal) -> bool:
        channel = (signal.frequency_hz, self.settings.mode)
        self._first_channel = self._first_channel or channel
        self._dead |= "dut-dies" in self.rig.scene.faults and channel != self._first_channel
        return not self._dead

    def _still_hopping(self, signal: Signal, carrier: Carrier) -> list[Carrier]:
        hops = [self._on_channel(hop)[0] for hop in map(self._signal_at, self.rig.scene.channels_hz) if hop]
        timing = carrier.timing
        if not isinstance(timing, Transmission):
            timing = Gate.from_times(signal.bursts_s or (_HOP_DWELL_S, 0.0))
        return [
            replace(
                hop,
                timing=timing.share(turn, len(hops)),
                stops_s=carrier.stops_s,
                overshoot=carrier.overshoot,
                leakage=hop.leakage / len(hops),
            )
            for turn, hop in enumerate(hops)
        ]
