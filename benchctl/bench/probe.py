"""The analyzer as the measurement steps use it: ranged, checked against its read-back, and recorded."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil
from typing import Literal

import numpy as np

from benchctl.analysis.channel import Request
from benchctl.analysis.pattern import longest_silence_s
from benchctl.analysis.shots import Purpose, Shot, Shots
from benchctl.analysis.views import best_watch
from benchctl.bench.rack import Rack
from benchctl.captures.capture import Capture, Settings
from benchctl.device import Mode
from benchctl.errors import BenchFault, Notice
from benchctl.quantities import format_frequency, format_time
from benchctl_drivers import AnalyzerLimits, Sweep, Trace

RANGE_STEP_DB = 10.0
# Every family is linear with this much at its mixer.
MIXER_DBM = -20.0
_HEADROOM_DB = 8.0
_LOWEST_REF_DBM = -30.0
_SHORTEST_SWEEP_S = 20e-6


@dataclass
class Probe:
    """One visit to one channel."""

    rack: Rack
    mode: Mode
    request: Request
    declared_dbm: float | None  # the most that the port may give, where the device file says
    store: Callable[[Purpose, Capture], Shot]
    screenshot: Callable[[str], None]
    shots: Shots = field(default_factory=Shots)
    notes: list[Notice] = field(default_factory=list)
    attenuation_db: float = 0.0
    ref_level_dbm: float = 0.0
    least_attenuation_db: float = 0.0  # raised by an overload, so that ranging does not undo the cure

    @property
    def limits(self) -> AnalyzerLimits:
        return self.rack.analyzer.limits

    @property
    def watch(self) -> Shot:
        return best_watch(self.shots, self.request.window_s)

    @property
    def dwell_s(self) -> float:
        """Any stretch of this length holds some on time."""
        return 1.1 * longest_silence_s(self.watch.bursts)

    def rbw_at_most(self, rbw_hz: float) -> float:
        return max((step for step in self.limits.rbws_hz if step <= rbw_hz), default=self.limits.rbws_hz[0])

    def rbw_at_least(self, rbw_hz: float) -> float:
        return min((step for step in self.limits.rbws_hz if step >= rbw_hz), default=self.limits.rbws_hz[-1])

    def range_for(self, input_dbm: float) -> None:
        attenuation_db = max(ceil(input_dbm - MIXER_DBM), self.least_attenuation_db)
        self.attenuation_db = min(attenuation_db, self.limits.max_attenuation_db)
        ref_level_dbm = max(ceil(input_dbm + _HEADROOM_DB), _LOWEST_REF_DBM)
        if self.least_attenuation_db:
            ref_level_dbm = max(ref_level_dbm, ceil(self.least_attenuation_db + MIXER_DBM + _HEADROOM_DB))
        self.ref_level_dbm = min(ref_level_dbm, self.limits.max_ref_level_dbm)

    def attenuate(self) -> None:
        """Answer an overload, for the rest of the visit."""
        limits = self.limits
        if (
            self.attenuation_db >= limits.max_attenuation_db
            and self.ref_level_dbm >= limits.max_ref_level_dbm
        ):
            raise overload()
        self.attenuation_db = min(self.attenuation_db + RANGE_STEP_DB, limits.max_attenuation_db)
        self.ref_level_dbm = min(self.ref_level_dbm + RANGE_STEP_DB, limits.max_ref_level_dbm)
        self.least_attenuation_db = self.attenuation_db

    def zero_span(
        self,
        purpose: Purpose,
        duration_s: float,
        points: int,
        *,
        rbw_hz: float | None = None,
        center_hz: float | None = None,
        detector: Literal["peak", "rms"] = "peak",
        trigger: tuple[float, float] | None = None,  # its level in dBm, and the time to show before it
    ) -> Shot:
        """Without `rbw_hz`, at that of the last watch, so that their levels compare."""
        sweep = self._sweep(center_hz, 0.0, rbw_hz or self.shots.last("watch").rbw_hz, duration_s, points)
        if trigger is None:
            return self._take(purpose, replace(sweep, detector=detector), 0.0)
        sweep = replace(sweep, detector=detector, trigger_level_dbm=trigger[0], pretrigger_s=trigger[1])
        return self._take(purpose, sweep, 2 * self.dwell_s + 2 * duration_s + 1.0)

    def swept(
        self,
        purpose: Purpose,
        low_hz: float,
        high_hz: float,
        rbw_hz: float,
        duration_s: float,
        *,
        points: int = 1001,
        detector: Literal["peak", "rms"] = "peak",
    ) -> Shot:
        low_hz, high_hz = max(low_hz, 0.0), min(high_hz, self.limits.max_frequency_hz)
        sweep = self._sweep((low_hz + high_hz) / 2, high_hz - low_hz, rbw_hz, duration_s, points)
        return self._take(
            purpose, replace(sweep, detector=detector, max_hold_sweeps=int(detector == "peak")), 0.0
        )

    def keep(self, purpose: Purpose, capture: Capture) -> Shot:
        self.shots.append(shot := self.store(purpose, capture))
        return shot

    def _sweep(
        self, center_hz: float | None, span_hz: float, rbw_hz: float, duration_s: float, points: int
    ) -> Sweep:
        return Sweep(
            center_hz=float(round(center_hz or self.request.frequency_hz)),
            span_hz=float(round(span_hz)),
            rbw_hz=rbw_hz,
            vbw_hz=3 * rbw_hz,
            sweep_time_s=float(f"{max(duration_s, _SHORTEST_SWEEP_S):.4g}"),
            points=min(points, self.limits.max_points),
            ref_level_dbm=self.ref_level_dbm,
            attenuation_db=self.attenuation_db,
        )

    def _take(self, purpose: Purpose, sweep: Sweep, trigger_wait_s: float) -> Shot:
        while True:
            acquire = partial(self.rack.analyzer.acquire, sweep, trigger_wait_s=trigger_wait_s)
            trace = self.rack.attempt("analyzer", acquire)
            _check_read_back(sweep, trace.sweep)
            capture = self._capture(trace)
            # Past the reference level some families clip, with no status bit to say so.
            if not trace.overloaded and trace.levels_dbm.max() < trace.sweep.ref_level_dbm - 0.5:
                return self.keep(purpose, capture)
            self.keep("overload", capture)
            self.rack.wiring.log(
                "analyzer", f"! overload at {trace.sweep.attenuation_db:g} dB of attenuation"
            )
            self.attenuation_db = trace.sweep.attenuation_db
            self.attenuate()
            sweep = replace(sweep, attenuation_db=self.attenuation_db, ref_level_dbm=self.ref_level_dbm)

    def _capture(self, trace: Trace) -> Capture:
        got = trace.sweep
        settings = Settings(
            center_hz=got.center_hz,
            span_hz=got.span_hz,
            rbw_hz=got.rbw_hz,
            vbw_hz=got.vbw_hz,
            noise_bandwidth_hz=got.rbw_hz * self.limits.noise_bandwidth_ratio,
            sweep_time_s=got.sweep_time_s,
            detector=got.detector,
            trace_mode="max-hold" if got.max_hold_sweeps else "write",
            sweeps=max(got.max_hold_sweeps, 1),
            ref_level_dbm=got.ref_level_dbm,
            attenuation_db=got.attenuation_db,
            trigger_level_dbm=got.trigger_level_dbm,
            overloaded=trace.overloaded,
        )
        levels, model = np.asarray(trace.levels_dbm, np.float32), self.rack.analyzer.identity.model
        if got.span_hz:
            low_hz = got.center_hz - got.span_hz / 2
            return Capture("spectrum", levels, low_hz, low_hz + got.span_hz, "dBm", model, settings)
        return Capture("zero-span", levels, 0.0, got.sweep_time_s, "dBm", model, settings)


def overload() -> BenchFault:
    return BenchFault(
        "The analyzer is overloaded at its highest attenuation. Put an attenuator in its path, and add that "
        "to the loss in the bench file.",
        code="overload",
    )


def _check_read_back(asked: Sweep, got: Sweep) -> None:
    """Instruments round and clamp. The analysis works from the read-back, but these break the method."""
    slack_hz = asked.rbw_hz / 50
    checks = (
        (
            "centre",
            format_frequency,
            asked.center_hz,
            got.center_hz,
            abs(got.center_hz - asked.center_hz) <= slack_hz,
        ),
        (
            "span",
            format_frequency,
            asked.span_hz,
            got.span_hz,
            abs(got.span_hz - asked.span_hz) <= asked.span_hz / 20,
        ),
        ("VBW", format_frequency, asked.vbw_hz, got.vbw_hz, got.vbw_hz >= got.rbw_hz / 2),
        (
            "sweep time",
            format_time,
            asked.sweep_time_s,
            got.sweep_time_s,
            got.sweep_time_s >= 0.9 * asked.sweep_time_s,
        ),
        (
            "attenuation",
            "{:g} dB".format,
            asked.attenuation_db,
            got.attenuation_db,
            got.attenuation_db >= asked.attenuation_db - 0.5,
        ),
    )
    for name, shown, wanted, read, suits in checks:
        if not suits:
            raise BenchFault(
                f"The analyzer set its {name} to {shown(read)} when asked for {shown(wanted)}, which breaks "
                "the method. Check that this model covers the channel, and run benchctl doctor.",
                code="setting-refused",
            )
