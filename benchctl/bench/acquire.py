"""Taking the sweeps that a method asks for, with proof that the transmitter was on for each of them.

A radio that has stopped stays off until it is keyed again. Hearing it therefore vouches for every
capture before, and a capture that nothing vouches for is not used.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from benchctl.bench import safety
from benchctl.bench.meter import out_of_band, read_meter
from benchctl.bench.rack import as_fault
from benchctl.bench.session import AnalyzerSession
from benchctl.captures.capture import Capture
from benchctl.errors import BenchFault, Notice
from benchctl.measure import timing, watch
from benchctl.measure.bursts import ON_DB, strong_bursts
from benchctl.measure.method import Captures, Limits, MeterRange, Method, Request, Sweep
from benchctl.measure.spectrum import filter_loss_db
from benchctl.measure.validity import snr_db, spectrum_of
from benchctl_drivers import InstrumentError, NoTrigger, Unsupported

_LOOKS = ("watch", "peak", "linearity", "period", "on-time")  # in which the transmitter can be heard
# Before it is taken to have stopped, it gets this many of its longest gaps, and at least a second.
_PATIENCE, _LEAST_PATIENCE_S = 4, 1.0
_PAUSE_S = 5.0  # and, the first time, this long to come back by itself
_SHORTEST_LIFE_S = 1.1  # that of the shortest watch

_KEYED_AGAIN = Notice(
    "keyed-again", "The transmitter stopped by itself, and was keyed again. No sweep that it missed was used."
)


class _Interrupted(Exception):
    """The transmitter had stopped or paused, and some captures were dropped."""


@dataclass
class Acquisition:
    """One visit to one channel."""

    analyzer: AnalyzerSession
    request: Request
    captures: Captures  # those that count
    has_analyzer: bool  # False where the one cable is on the meter
    key_again: Callable[[], bool]  # False where the transmitter cannot be controlled
    screenshot: Callable[[str], None]
    notes: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._rack, known = self.analyzer.rack, self.analyzer.rack.analyzer.limits
        self._limits = Limits(
            known.rbws_hz, known.max_points, known.max_frequency_hz, known.max_attenuation_db
        )
        self._unproven: list[Capture] = []  # taken since the transmitter was last heard
        self._has_lasted = False  # through a whole sweep, since it was keyed
        if (meter := self._rack.meter) and self.request.power and "meter" in self.request.sequence.steps:
            if notice := out_of_band(meter, self.request.frequency_hz):
                self.notes.append(notice)
            else:
                peaks = MeterRange(meter.limits.min_peak_dbm, meter.limits.video_bandwidth_hz or 0.0)
                self._limits = replace(self._limits, meter=peaks)

    def run(self, methods: Sequence[Method], begin: Callable[[Method], None]) -> None:
        """Take all that the methods need. A fault stands only if the transmitter was on to cause it."""
        while True:
            with suppress(_Interrupted):  # each method then asks again for what was dropped
                for method in methods:
                    begin(method)
                    while sweep := self._next_sweep(method):
                        self._take(sweep)
                return self._confirm()

    def _next_sweep(self, method: Method) -> Sweep | None:
        try:
            return method.next_sweep(self.captures, self.request, self._limits)
        except BenchFault:
            self._confirm()
            raise

    def _take(self, sweep: Sweep) -> None:
        try:
            capture = self._capture(sweep)
        except InstrumentError as error:
            is_optional = sweep.trigger_dbm is not None or sweep.detector == "rms"
            if not (is_optional and isinstance(error, NoTrigger | Unsupported)):
                raise as_fault("meter" if sweep.purpose.startswith("meter") else "analyzer", error) from None
            self._rack.wiring.log("analyzer", f"! {error}")
            self._limits = replace(self._limits, refused=self._limits.refused | {sweep.purpose})
            if sweep.purpose == "average":
                self.notes.append(Notice("no-average", f"The analyzer could not take an average: {error}"))
            return
        self.captures.append(capture)
        self._range(capture)
        if sweep.screenshot:
            self.screenshot(sweep.screenshot)
        if sweep.purpose not in ("noise", "rms-noise"):
            self._follow(capture, sweep.duration_s)

    def _capture(self, sweep: Sweep) -> Capture:
        if (meter := self._rack.meter) and sweep.purpose.startswith("meter"):
            bursts = bool(strong_bursts(timing.closest(self.captures)))
            return self.analyzer.store(
                read_meter(self._rack, meter, sweep, self.request.frequency_hz, bursts=bursts)
            )
        if sweep.purpose == "peak" and sweep.attenuation_db is not None:
            self._rack.wiring.log("analyzer", "! overload: the reading rose with the attenuation")
            self.analyzer.least_attenuation_db = sweep.attenuation_db
        if sweep.trigger_dbm is None:
            return self.analyzer.take(sweep)
        return self.analyzer.take(sweep, 2 * (watch.dwell_s(self.captures) + sweep.duration_s) + 1)

    def _range(self, capture: Capture) -> None:
        if capture.purpose == "watch":
            safety.check_measured(self._rack, self.request, capture)
            self.analyzer.input_dbm = max(each.peak for each in (capture, *watch.heard(self.captures)))
        elif capture.purpose == "survey":
            # The mixer takes the whole signal, however little of it the filter shows.
            shown = spectrum_of(self.captures, capture)
            if capture.peak >= shown.noise + ON_DB:
                whole_dbm = capture.peak + filter_loss_db(shown.least_width_hz(), shown.rbw_hz)
                self.analyzer.input_dbm = max(self.analyzer.input_dbm, whole_dbm)

    def _follow(self, capture: Capture, asked_s: float) -> None:
        """Note whether the transmitter lasted through a capture. If it may not have, look for it."""
        is_look = capture.purpose in _LOOKS
        if is_look and watch.is_heard(capture, self.captures):
            bursts = strong_bursts(capture)
            self._vouch()
            if bursts.gaps_s[-1] <= watch.usual_gap_s(self.captures):
                self._has_lasted = True
                return
        self._unproven.append(capture)
        # A watch that hears nothing is lengthened first, since the radio may only send rarely.
        was_missed = is_look and capture.purpose != "watch" and asked_s >= watch.dwell_s(self.captures)
        is_empty = capture.purpose in ("survey", "bandwidth") and snr_db(self.captures, capture) < ON_DB
        if was_missed or is_empty or _KEYED_AGAIN in self.notes:
            self._confirm()

    def _vouch(self) -> None:
        self._has_lasted |= bool(self._unproven)
        self._unproven.clear()

    def _confirm(self) -> None:
        """Return if the transmitter is still on. If not, get it back, and drop what it missed."""
        if not (self._unproven and self.has_analyzer and watch.heard(self.captures)):
            return None
        gap_s = watch.usual_gap_s(self.captures)
        if self._hears(max(gap_s, watch.SHORTEST_LOOK_S)) or self._hears(
            max(_PATIENCE * gap_s, _LEAST_PATIENCE_S)
        ):
            return self._vouch()
        if not (self._limits.pauses or _KEYED_AGAIN in self.notes) and self._hears(_PAUSE_S):
            self._limits = replace(self._limits, pauses=True)
            self.captures[:] = self.captures.of("watch", "noise")
        else:
            self._key_again()
        self._unproven, self._has_lasted = [], False
        raise _Interrupted

    def _hears(self, duration_s: float) -> bool:
        sweep = Sweep("check", duration_s, watch.watch_rbw_hz(self.captures), watch.LOOK_POINTS)
        return watch.is_heard(self.analyzer.take(sweep), self.captures)

    def _key_again(self) -> None:
        self._rack.wiring.log("transmitter", "! it has stopped")
        if not self._has_lasted:
            failed_s = min(self._unproven[0].settings.sweep_time_s or 0.0, self._limits.longest_sweep_s)
            self._limits = replace(self._limits, longest_sweep_s=failed_s / 2)
        if self._limits.longest_sweep_s < _SHORTEST_LIFE_S or not self.key_again():
            raise BenchFault(
                "The transmitter stopped while it was measured. Check its supply and the connectors, and "
                "that its test mode has no time limit; or let benchctl key it, with [dut] in the bench file.",
                code="unsteady",
            )
        self.captures[:] = [capture for capture in self.captures if capture not in self._unproven]
        self.notes.append(_KEYED_AGAIN)
