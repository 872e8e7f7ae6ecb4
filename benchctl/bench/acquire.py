"""Taking the sweeps that a method asks for, with proof that the transmitter was on for each of them.

A radio that has stopped stays off until it is keyed again. Hearing it therefore vouches for every
capture before, and a capture that nothing vouches for is not used.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from benchctl.bench import safety
from benchctl.bench.instruments import as_fault
from benchctl.bench.meter import out_of_band, read_meter
from benchctl.bench.session import AnalyzerSession
from benchctl.captures.capture import Capture, Purpose
from benchctl.errors import BenchFault, Notice
from benchctl.measure import timing, watch
from benchctl.measure.bursts import strong_bursts
from benchctl.measure.method import Captures, Limits, MeterRange, Method, Request, Sweep, setting
from benchctl.measure.power_sweeps import ATTENUATOR_STEP_DB, MIXER_DBM
from benchctl.measure.spectrum import filter_loss_db
from benchctl.measure.threshold import ON_DB
from benchctl.measure.validity import snr_db, spectrum_of
from benchctl_drivers import InstrumentError, NoTrigger, Unsupported

# The sweeps in which the transmitter can be heard.
_LOOKS = ("watch", "peak", "linearity", "droop", "warm", "period", "on-time")
# Before it is taken to have stopped, it gets this many of its longest gaps to come back.
_PATIENCE = 4
_PAUSE_S = 4.0  # and, the first time, this long
_LONG_SWEEP_S = 1.0  # too long to lose: the radio is looked for after it and, if it times out, keyed before
_HOPPING_LOOKS = ((0.2, 30), (2.0, 300), (20.0, 3000))  # across the band: how long, and in how many sweeps
_FETCHED_RETRACE_S = 0.05  # between two held sweeps, where each is started and fetched
_SHORTEST_LIFE_S = 1.1  # that of the shortest watch
# Sweeps that are set against each other share a keying, since a new one may find the amplifier stronger.
_COMPARED: tuple[tuple[Purpose, ...], ...] = (("energy", "level", "leak"), ("average", "droop", "warm"))

_KEYED_AGAIN = Notice(
    "keyed-again", "The transmitter stopped by itself, and was keyed again. No sweep that it missed was used."
)


class _Interrupted(Exception):
    """The transmitter had stopped or paused, and some captures were dropped."""


def _compared_with(purpose: Purpose) -> tuple[Purpose, ...]:
    """The sweeps that must share its keying, in the order taken."""
    return next((group for group in _COMPARED if purpose in group), ())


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
    hopping: bool = False

    def __post_init__(self) -> None:
        self._instruments, known = self.analyzer.instruments, self.analyzer.instruments.analyzer.limits
        self._limits = Limits(
            known.rbws_hz, known.max_points, known.max_frequency_hz, known.max_attenuation_db
        )
        if not known.counts_holds:
            self._limits = replace(self._limits, retrace_s=_FETCHED_RETRACE_S)
        self._unproven: list[Capture] = []  # taken since the transmitter was last heard
        self._earlier = set(self.captures)  # of visits that are done, which nothing here can undo
        self._times_out = False
        self._has_lasted = False  # through a whole sweep, since it was keyed
        if (
            (meter := self._instruments.meter)
            and self.request.power
            and "meter" in self.request.sequence.steps
        ):
            if notice := out_of_band(meter, self.request.frequency_hz):
                self.notes.append(notice)
            else:
                peaks = MeterRange(meter.limits.min_peak_dbm, meter.limits.video_bandwidth_hz or 0.0)
                self._limits = replace(self._limits, meter=peaks)

    def go_on_from(self, before: "Acquisition | None") -> None:
        """Keep what the last visit to this channel and port learnt. After a resume, the captures tell."""
        if before and before.has_analyzer:
            self._limits = replace(before._limits, refused=frozenset())
            self._times_out, self._has_lasted = before._times_out, before._has_lasted
            self.analyzer.input_dbm = before.analyzer.input_dbm
            self.analyzer.least_attenuation_db = before.analyzer.least_attenuation_db
            return
        for capture in self.captures:
            self._range(capture)
        for peak in self.captures.of("peak")[-1:]:
            set_db = setting(peak, "attenuation_db")
            if (
                set_db >= max(self.analyzer.input_dbm - MIXER_DBM, 0) + ATTENUATOR_STEP_DB
            ):  # after an overload
                self.analyzer.least_attenuation_db = set_db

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
        is_searching = (
            sweep.purpose == "watch" and self.captures.of("noise") and not watch.heard(self.captures)
        )
        compared = _compared_with(sweep.purpose)
        needs_keying = sweep.purpose == compared[0] if compared else sweep.duration_s > _LONG_SWEEP_S
        if self._times_out and self._has_lasted and needs_keying and not self.hopping:
            self._confirm()
            self.key_again()
            self._has_lasted = False
        elif is_searching:
            self.key_again()  # it may have timed out while the analyzer was busy
        ranged_dbm = self.analyzer.input_dbm
        try:
            capture = self._capture(sweep)
        except InstrumentError as error:
            is_optional = sweep.trigger_dbm is not None or sweep.detector == "rms"
            if not (is_optional and isinstance(error, NoTrigger | Unsupported)):
                raise as_fault("meter" if sweep.purpose.startswith("meter") else "analyzer", error) from None
            self._instruments.wiring.log("analyzer", f"! {error}")
            self._limits = replace(self._limits, refused=self._limits.refused | {sweep.purpose})
            if sweep.purpose == "average":
                self.notes.append(Notice("no-average", f"The analyzer could not take an average: {error}"))
            return
        if (
            is_searching
            and self.analyzer.input_dbm > ranged_dbm
            and not watch.is_heard(capture, self.captures)
        ):
            return  # it overloaded the analyzer, and stopped before the sweep could be taken again
        self.captures.append(capture)
        self._range(capture)
        if sweep.screenshot:
            self.screenshot(sweep.screenshot)
        if self.hopping:  # it is seldom on any one channel, so it is looked for only at the end
            self._unproven.append(capture)
        elif sweep.purpose not in ("noise", "rms-noise"):
            self._follow(capture, sweep.duration_s)

    def _capture(self, sweep: Sweep) -> Capture:
        if (meter := self._instruments.meter) and sweep.purpose.startswith("meter"):
            bursts = bool(strong_bursts(timing.closest(self.captures)))
            return self.analyzer.store(
                read_meter(self._instruments, meter, sweep, self.request.frequency_hz, bursts=bursts)
            )
        if sweep.purpose == "peak" and sweep.attenuation_db is not None:
            self._instruments.wiring.log("analyzer", "! overload: the reading rose with the attenuation")
            self.analyzer.least_attenuation_db = sweep.attenuation_db
        if sweep.trigger_dbm is None:
            return self.analyzer.take(sweep)
        wait_s = sweep.trigger_wait_s or 2 * (watch.dwell_s(self.captures) + sweep.duration_s) + 1
        return self.analyzer.take(sweep, wait_s)

    def _range(self, capture: Capture) -> None:
        if capture.purpose == "watch":
            safety.check_measured(self._instruments, self.request, capture)
            heard = watch.heard(self.captures)
            if heard or not self.captures.of("noise"):  # or silence would undo the cure of an overload
                self.analyzer.input_dbm = max(each.peak for each in (capture, *heard))
        elif capture.purpose == "survey":
            # The mixer takes the whole signal, however little of it the filter shows.
            shown = spectrum_of(self.captures, capture)
            if capture.peak >= shown.noise + ON_DB:
                whole_dbm = capture.peak + filter_loss_db(shown.least_width_hz(), shown.rbw_hz)
                self.analyzer.input_dbm = max(self.analyzer.input_dbm, whole_dbm)

    def _follow(self, capture: Capture, asked_s: float) -> None:
        """Note whether the transmitter lasted through a capture. If it may not have, look for it."""
        if capture.purpose in _LOOKS and watch.is_heard(capture, self.captures):
            self._vouch()
            silence_s = strong_bursts(capture).gaps_s[-1]
            if silence_s <= watch.usual_gap_s(self.captures):
                self._has_lasted = True
                return
            # A watch that has met only a short train is lengthened instead, since it may send only rarely.
            is_suspect = capture.x_stop - silence_s > 2 * _SHORTEST_LIFE_S
        elif capture.purpose in _LOOKS:
            is_suspect = self._has_lasted and asked_s >= watch.dwell_s(self.captures)
        else:
            is_empty = capture.kind == "spectrum" and snr_db(self.captures, capture) < ON_DB
            is_long = asked_s > max(_LONG_SWEEP_S, 10 * watch.dwell_s(self.captures))
            is_suspect = is_empty or is_long or capture.purpose == "energy"
        self._unproven.append(capture)
        if is_suspect or self._times_out:
            self._confirm()

    def _vouch(self) -> None:
        self._has_lasted |= bool(self._unproven)
        self._unproven.clear()

    def _confirm(self) -> None:
        """Return if the transmitter is still on. If not, get it back, and drop what it missed."""
        if not (self._unproven and self.has_analyzer and watch.heard(self.captures)):
            return None
        if self.hopping:
            return self._confirm_hopping()
        gap_s = max(watch.usual_gap_s(self.captures), watch.SHORTEST_LOOK_S)
        if self._hears(gap_s) or self._hears(_PATIENCE * gap_s):
            return self._vouch()
        if not (self._limits.pauses or self._times_out) and self._hears(_PAUSE_S):
            self._limits = replace(self._limits, pauses=True)
            self._drop([capture for capture in self.captures if capture.purpose not in ("watch", "noise")])
        else:
            self._restart()
        self._unproven, self._has_lasted = [], False
        raise _Interrupted

    def _confirm_hopping(self) -> None:
        band, rbw_hz = self.request.aims.band, watch.watch_rbw_hz(self.captures)
        middle_hz, span_hz = (band.low_hz + band.high_hz) / 2, band.high_hz - band.low_hz
        for duration_s, holds in _HOPPING_LOOKS:
            sweep = Sweep("check", duration_s, rbw_hz, watch.LOOK_POINTS, middle_hz, span_hz, holds=holds)
            if watch.is_heard(self.analyzer.take(sweep), self.captures):
                return self._vouch()
        raise BenchFault(
            "The transmitter is silent where it should be hopping. Use a hopping mode that lasts for some "
            "minutes, and start it by hand or with hop under [dut] in the bench file.",
            code="not-hopping",
        )

    def _drop(self, dropped: list[Capture]) -> None:
        self.captures[:] = [each for each in self.captures if each in self._earlier or each not in dropped]

    def _hears(self, duration_s: float) -> bool:
        sweep = Sweep("check", duration_s, watch.watch_rbw_hz(self.captures), watch.LOOK_POINTS)
        return watch.is_heard(self.analyzer.take(sweep), self.captures)

    def _restart(self) -> None:
        self._instruments.wiring.log("transmitter", "! it has stopped")
        compared = self.captures.of(*_compared_with(self._unproven[0].purpose))
        # It was keyed for what it has now missed, so that must be made shorter.
        is_too_long = not self._has_lasted or (self._times_out and bool(compared))
        longest_s = self._limits.quick_s
        if is_too_long:
            failed = (compared or self._unproven)[0].settings
            failed_s = min((failed.sweep_time_s or 0.0) * (failed.sweeps or 1), self._limits.longest_sweep_s)
            longest_s = max(min(failed_s / 2, longest_s), _SHORTEST_LIFE_S)
        is_hopeless = is_too_long and self._limits.longest_sweep_s == _SHORTEST_LIFE_S
        if is_hopeless or not self.key_again():
            mend = (
                "Use a test mode that lasts 3 s or more" if is_hopeless else "Let benchctl key it, with [dut]"
            )
            raise BenchFault(
                f"The transmitter stopped while it was measured. {mend}; or, if it has no time limit, check "
                "its supply and the connectors.",
                code="unsteady",
            )
        self._drop([*self._unproven, *compared])
        self._limits, self._times_out = replace(self._limits, longest_sweep_s=longest_s), True
        self.notes.append(_KEYED_AGAIN)
