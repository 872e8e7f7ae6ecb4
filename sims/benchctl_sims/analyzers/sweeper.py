"""An analyzer without its commands: coupled settings, triggering, sweeps and the trace."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import ClassVar, cast

import numpy as np

from benchctl_sims.analyzers.model import Model, Settings
from benchctl_sims.analyzers.receiver import Receiver
from benchctl_sims.emission import Carrier, steady_tone
from benchctl_sims.faults import Schedule
from benchctl_sims.levels import Floats, to_db, to_linear
from benchctl_sims.modulation import NOISE_BANDWIDTH_RATIO, Detector
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.instrument import Instrument, Job
from benchctl_sims.scpi.values import HERTZ, Number, one_of

SWEEPING = 8  # in the operation register
_RETRACE_S = (0.001, 0.007)
_POINT_BUDGET = 1_000_000  # computed for one INIT; beyond it, each computed sweep stands for several
_MISSED = 1e-3  # the chance that no computed sweep meets a burst at a point, above which the rest count
_PREAMP_GAIN_DB = 20.0
_CORRECTION_TABLE_DB = -4.3  # what the last user's table holds
_LOOSE_CABLE_DB = 6.0
_MISALIGNED_DB = 0.8  # how low it reads once its alignment has expired
_OVERLOADED_MIXER_DBM = -30.0  # under the overload fault
_KEEP_THE_TRACE = {"data_format", "big_endian", "unit", "continuous", "trace_mode", "count"}


@dataclass(frozen=True)
class Conditions:
    """What a sweep has to say for itself in the status registers."""

    mixer_overload: bool = False
    above_ref_level: bool = False
    uncalibrated: bool = False
    stale: bool = False


class Sweeper(Instrument):
    settings: Settings
    presets: ClassVar[dict[str, object]] = {}  # where the family differs from `Settings`
    survives_preset: tuple[str, ...] = ()
    init_clears_hold = True

    def __init__(self, rig: Rig, model: Model, top_hz: float) -> None:
        super().__init__(rig, "analyzer", rig.scene.quirks)
        self.model, self.top_hz = model, top_hz
        self.schedule = Schedule(rig.scene.faults, rig.scene.quirks, rig.scene.seed)
        self.conditions = Conditions()
        self.aligned = True
        self.trace_dbm: Floats | None = None  # as displayed; None: cleared
        self.hold_broken = False  # by a setting changed since the last sweep
        self._watched_until_s = rig.now_s
        self.settings = self.fresh_settings()
        self._couple()

    def fresh_settings(self) -> Settings:
        settings = Settings(
            center_hz=self.top_hz / 2,
            span_hz=self.top_hz,
            points=self.model.preset_points,
            max_mixer_dbm=self.model.max_mixer_dbm,
        )
        vars(settings).update(self.presets)
        return settings

    def preset(self) -> None:
        survivors = {name: getattr(self.settings, name) for name in self.survives_preset}
        self.settings = replace(self.fresh_settings(), **survivors)
        self.trace_dbm = None
        self._couple()
        self.flag(Conditions())

    def flag(self, conditions: Conditions) -> None:
        self.conditions = conditions

    def changed(self, name: str) -> None:
        settings = self.settings
        if name == "span_hz":  # a span that does not fit moves the centre; a centre that does not, the span
            settings.span_hz = settings.span_hz and max(settings.span_hz, self.model.min_span_hz)
            half_hz = settings.span_hz / 2
            settings.center_hz = min(max(settings.center_hz, half_hz), self.top_hz - half_hz)
        elif name == "center_hz":
            settings.span_hz = min(
                settings.span_hz, 2 * settings.center_hz, 2 * (self.top_hz - settings.center_hz)
            )
        elif name == "points":
            self.trace_dbm = None
        elif name == "continuous":
            self._watched_until_s = self.rig.now_s
        self._couple()
        if name not in _KEEP_THE_TRACE:
            self.hold_broken = True
            self._watched_until_s = self.rig.now_s
            self.flag(replace(self.conditions, uncalibrated=self._haste > 1, stale=True))
            self.replan()

    def _couple(self) -> None:
        settings, model = self.settings, self.model
        if settings.rbw_auto and settings.span_hz:
            settings.rbw_hz = min(settings.span_hz / 100, 3e6)
        settings.rbw_hz = self.rbw_range().fit(settings.rbw_hz)
        if settings.vbw_auto:
            settings.vbw_hz = model.vbw.fit(settings.rbw_hz)
        if settings.span_hz and (settings.sweep_time_auto or settings.sweep_type == "FFT"):
            settings.sweep_time_s = self._auto_time_s
        settings.sweep_time_s = self.sweep_time_range().fit(settings.sweep_time_s)
        if settings.attenuation_auto:
            wanted_db = max(settings.ref_level_dbm - min(settings.max_mixer_dbm, -10), 10)
            settings.attenuation_db = replace(model.attenuation, rounding="up").fit(wanted_db)
        settings.ref_level_dbm = min(settings.ref_level_dbm, settings.attenuation_db + settings.max_mixer_dbm)
        if settings.detector_auto:
            settings.detector = self.auto_detector()

    def auto_detector(self) -> str:
        by_mode = {"MAXH": "peak", "MINH": "negative", "AVER": "sample"}
        return by_mode.get(self.settings.trace_mode, str(self.presets.get("detector", "normal")))

    def rbw_range(self) -> Number:
        rbw, wider_hz = self.model.rbw, () if self.settings.span_hz else self.model.zero_span_rbws_hz
        return one_of((*rbw.steps, *wider_hz), HERTZ, rbw.rounding)

    def sweep_time_range(self) -> Number:
        return self.model.swept_time if self.settings.span_hz else self.model.zero_span_time

    @property
    def _auto_time_s(self) -> float:
        """What the filters need, or in a wide span the local oscillator. Less is taken, and reads low."""
        settings, model = self.settings, self.model
        filters_s_per_hz = model.sweep_factor / settings.rbw_hz / min(settings.rbw_hz, settings.vbw_hz)
        return settings.span_hz * max(filters_s_per_hz, model.slew_s_per_hz)

    @property
    def _haste(self) -> float:
        """How many times faster than its automatic time the analyzer sweeps."""
        return self._auto_time_s / self.settings.sweep_time_s / 1.001

    @property
    def display_offset_db(self) -> float:
        """What the analyzer adds to the level at its input."""
        settings = self.settings
        table_db = _CORRECTION_TABLE_DB if settings.corrections and settings.correction_table else 0.0
        return (
            settings.ref_offset_db - settings.external_gain_db + table_db + to_db(50 / settings.impedance_ohm)
        )

    def trigger_level_dbm(self) -> float:
        """As displayed."""
        return self.settings.trigger_level

    def trigger_delay_s(self) -> float:
        settings = self.settings
        delay_s = settings.trigger_delay_s * settings.trigger_delay_on
        delay_s += settings.trigger_offset_s * settings.trigger_offset_on
        return max(delay_s, 0.0) if settings.span_hz else delay_s

    def initiate(self, *, resume: bool = False) -> None:
        if self.schedule.strikes("scpi-error"):
            self.report(ScpiError(-310))
        self.hold_broken |= self.init_clears_hold and not resume
        self.flag(Conditions(stale=True))
        self.begin(lambda start_s: self._plan_sweeps(start_s, self.sweeps_for_init()), SWEEPING)

    def sweeps_for_init(self) -> int:
        return max(self.settings.count, 1)

    def current_trace_dbm(self) -> Floats:
        """In continuous mode, the sweeps since the last look are made up for now."""
        if self.settings.continuous and not self.busy:
            since_s, self._watched_until_s = self._watched_until_s, self.rig.now_s
            sweeps = int((self.rig.now_s - since_s) / (self.settings.sweep_time_s + _RETRACE_S[1]))
            start_s = self.rig.now_s + self.random.uniform(*_RETRACE_S)
            if job := self._plan_sweeps(start_s, 1 if self.mode == "WRIT" else min(max(sweeps, 1), 10_000)):
                self.rig.skip_to(job.end_s)
                job.finish()
        if self.trace_dbm is None:
            return np.full(self.settings.points, self.model.cleared_dbm)
        return self.trace_dbm

    @property
    def mode(self) -> str:
        mode = self.settings.trace_mode
        return "AVER" if self.settings.averaging and mode == "WRIT" else mode

    @property
    def _mixer_gain_db(self) -> float:
        return _PREAMP_GAIN_DB * self.settings.preamp - self.settings.attenuation_db

    def _receiver(self) -> Receiver:
        settings = self.settings
        detector = {"average": settings.average_type, "auto-peak": "peak"}.get(
            settings.detector, settings.detector
        )
        return Receiver(
            start_hz=settings.start_hz - settings.frequency_offset_hz,
            span_hz=settings.span_hz,
            rbw_hz=self.model.noise_bandwidth_hz(settings.rbw_hz) / NOISE_BANDWIDTH_RATIO,
            vbw_hz=settings.vbw_hz,
            sweep_time_s=settings.sweep_time_s,
            points=settings.points,
            detector=cast(Detector, detector),
            noise_mw_per_hz=to_linear(
                self.model.noise_dbm_per_hz + settings.attenuation_db - 12 * settings.preamp
            ),
            noise_rises=self.model.noise_rises,
        )

    def _front_end(self) -> tuple[list[Carrier], bool]:
        """The carriers as the filter gets them, and whether they overload the mixer, in the span or not."""
        if frequency_hz := self.settings.calibrator_hz:
            return [steady_tone(frequency_hz, self.settings.calibrator_dbm)], False
        faults, model = self.rig.scene.faults, self.model
        loss_db = _LOOSE_CABLE_DB if "loose-cable" in faults else 0.0
        loss_db += 0.0 if self.aligned else _MISALIGNED_DB
        carriers = self.rig.live_carriers if self.settings.rf_input == 1 else []
        input_dbm = to_db(max((carrier.peak_mw for carrier in carriers), default=0)) - loss_db
        mixer_dbm = input_dbm + self._mixer_gain_db
        overloaded = mixer_dbm > model.overload_dbm
        loss_db += to_db(1 + (to_linear(1) - 1) * to_linear(mixer_dbm - model.compression_dbm))
        if "overload" in faults and carriers:
            needed_db = min(max(input_dbm - _OVERLOADED_MIXER_DBM, 10), model.attenuation.high)
            if (shortfall_db := needed_db - self.settings.attenuation_db) > 0:
                overloaded = True
                loss_db += 1 + shortfall_db / 4
        if self._haste > 1:
            loss_db += to_db(math.hypot(1, 0.44 * (self._haste - 1)))
        gain = to_linear(-loss_db)
        return [replace(carrier, peak_mw=carrier.peak_mw * gain) for carrier in carriers], overloaded

    def _own_harmonics(self, receiver: Receiver, carriers: list[Carrier]) -> Iterator[Carrier]:
        """Those that the mixer makes, and that lie near the span."""
        for carrier, order in product(carriers, (2, 3)):
            if receiver.start_hz / 1.2 < order * carrier.frequency_hz < self.settings.stop_hz * 1.2:
                mixer_dbm = min(to_db(carrier.peak_mw) + self._mixer_gain_db, self.model.compression_dbm)
                under = to_linear(self.model.harmonic_dbc(order, mixer_dbm, carrier.frequency_hz))
                if carrier.peak_mw * under > receiver.noise_mw / 100:
                    yield carrier.harmonic(order, carrier.peak_mw * under)

    def _start_s(self, receiver: Receiver, carriers: list[Carrier], armed_s: float) -> float:
        """When a sweep's first point is taken; inf if its trigger never comes."""
        settings = self.settings
        if settings.gated:
            return math.inf  # nothing is cabled to the gate or trigger inputs
        if settings.trigger_source in ("IMM", "LINE"):
            return armed_s
        delay_s, trigger_s = self.trigger_delay_s(), math.inf
        armed_s -= min(delay_s, 0)
        if settings.trigger_source == "VID":
            level_mw = to_linear(self.trigger_level_dbm() - self.display_offset_db)
            trigger_s = receiver.trigger_s(carriers, level_mw, settings.trigger_rising, armed_s)
        if settings.auto_trigger:
            trigger_s = min(trigger_s, armed_s + settings.auto_trigger_s)
        return trigger_s + delay_s

    def _plan_sweeps(self, start_s: float, sweeps: int) -> Job | None:
        receiver, (carriers, overloaded) = self._receiver(), self._front_end()
        carriers += list(self._own_harmonics(receiver, carriers))
        computed = min(sweeps, max(_POINT_BUDGET // receiver.points, 1), 2000)
        starts_s, time_s = [], start_s
        for retrace_s in self.random.uniform(*_RETRACE_S, computed):
            starts_s.append(self._start_s(receiver, carriers, time_s))
            if math.isinf(time_s := starts_s[-1] + receiver.sweep_time_s + retrace_s):
                return None
        rows_mw = receiver.sweep_mw(carriers, np.array(starts_s), self.random, sweeps / computed)
        if self.mode == "MAXH" and sweeps > computed:
            rows_mw[-1] = np.maximum(rows_mw[-1], self._rest_of_hold_mw(receiver, carriers, starts_s, sweeps))
        top_dbm, ref_level_dbm = to_db(float(rows_mw.max())), self.settings.ref_level_dbm
        conditions = Conditions(overloaded, top_dbm > ref_level_dbm, self._haste > 1)
        levels_dbm = np.minimum(
            10 * np.log10(self._merge_mw(rows_mw)), ref_level_dbm + self.model.headroom_db
        )
        levels_dbm += self.display_offset_db
        end_s = start_s + (time_s - start_s) * sweeps / computed + self.overhead_s()
        return Job(end_s, lambda: self._show(levels_dbm, conditions))

    def _rest_of_hold_mw(
        self, receiver: Receiver, carriers: list[Carrier], computed_s: list[float], sweeps: int
    ) -> Floats | float:
        """What the later sweeps of a long hold show of carriers that the computed ones may have missed."""
        if not receiver.span_hz or receiver.detector not in ("peak", "normal"):
            return 0.0
        seldom = [
            carrier
            for carrier in filter(receiver.sees, carriers)
            if carrier.hops
            or (1 - carrier.during(computed_s[0], computed_s[-1]).gate.duty) ** len(computed_s) > _MISSED
        ]
        if not seldom or self.settings.trigger_source != "IMM":
            return 0.0
        paces_s = receiver.sweep_time_s + self.random.uniform(*_RETRACE_S, sweeps - len(computed_s))
        return receiver.held_mw(seldom, computed_s[-1] + np.cumsum(paces_s), self.random)

    def overhead_s(self) -> float:
        """From the end of a sweep to its completion."""
        return self.model.overhead_s

    def _merge_mw(self, rows_mw: Floats) -> Floats:
        if self.mode == "WRIT":
            return np.asarray(rows_mw[-1])
        if self.mode == "AVER" and self.settings.average_type == "log":
            return np.asarray(np.exp(np.log(rows_mw).mean(axis=0)))
        if self.mode == "AVER":
            return np.asarray(rows_mw.mean(axis=0))
        return np.asarray(rows_mw.min(axis=0) if self.mode == "MINH" else rows_mw.max(axis=0))

    def _show(self, levels_dbm: Floats, conditions: Conditions) -> None:
        self.flag(conditions)
        if self.mode in ("VIEW", "BLAN"):
            return
        if self.mode in ("MAXH", "MINH") and self.trace_dbm is not None and not self.hold_broken:
            levels_dbm = (np.maximum if self.mode == "MAXH" else np.minimum)(levels_dbm, self.trace_dbm)
        self.trace_dbm, self.hold_broken = levels_dbm, False
