"""The analyzer during one visit to a channel: ranged, checked against its read-back, and not overloaded."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, inf

import numpy as np

import benchctl_drivers as drivers
from benchctl.bench.instruments import Instruments
from benchctl.captures.capture import Capture, Settings
from benchctl.errors import BenchFault
from benchctl.measure.method import Sweep
from benchctl.measure.power_sweeps import ATTENUATOR_STEP_DB, MIXER_DBM
from benchctl.measure.validity import overload
from benchctl.quantities import format_frequency, format_time

_HEADROOM_DB = 8.0
_LOWEST_REF_DBM = -30.0
_SHORTEST_SWEEP_S = 20e-6
_OTHER_PACES = (1.13, 1.31)  # of the first sweep time; no simple ratio


@dataclass
class AnalyzerSession:
    instruments: Instruments
    channel_hz: float
    store: Callable[[Capture], Capture]  # gives it back with its name
    input_dbm: float  # the level that it is ranged for
    least_attenuation_db: float = 0.0  # raised by an overload, so that ranging does not undo the cure
    _least_ranged_db: float = -inf  # likewise, for a sweep that asks for less attenuation than usual

    def take(self, sweep: Sweep, trigger_wait_s: float = 0.0) -> Capture:
        """One stored capture. After an overload it is taken again, with more attenuation."""
        limits = self.instruments.analyzer.limits
        while True:
            sweep = replace(sweep, ranged_db=max(sweep.ranged_db, self._least_ranged_db))
            asked = self._settings(sweep)
            trace = (
                self._held(asked, sweep.holds) if sweep.holds > 1 else self._acquire(asked, trigger_wait_s)
            )
            capture, got = self._capture(trace), trace.sweep
            # Past the reference level some families clip, with no status bit to say so.
            is_clipped = capture.peak >= got.ref_level_dbm - 0.5
            if not is_clipped and (not trace.overloaded or sweep.purpose == "linearity"):
                return self.store(replace(capture, purpose=sweep.purpose))
            self.store(replace(capture, purpose="overload"))
            self.instruments.wiring.log("analyzer", f"! overload at {got.attenuation_db:g} dB of attenuation")
            if (
                got.attenuation_db >= limits.max_attenuation_db
                and asked.ref_level_dbm >= limits.max_ref_level_dbm
            ):
                raise overload()
            if sweep.ranged_db < 0:  # the usual attenuation is known to be enough
                self._least_ranged_db = sweep.ranged_db + ATTENUATOR_STEP_DB / 2
                continue
            sweep = replace(sweep, attenuation_db=None)
            if (
                capture.peak > self.input_dbm + ATTENUATOR_STEP_DB / 2
            ):  # it was ranged on noise, or on a weaker burst
                self.input_dbm = capture.peak
            else:
                self.least_attenuation_db = (
                    max(got.attenuation_db, self.least_attenuation_db) + ATTENUATOR_STEP_DB
                )

    def _acquire(self, asked: drivers.Sweep, trigger_wait_s: float = 0.0) -> drivers.Trace:
        acquire = partial(self.instruments.analyzer.acquire, asked, trigger_wait_s=trigger_wait_s)
        trace = self.instruments.attempt("analyzer", acquire)
        _check_read_back(asked, trace.sweep)
        return trace

    def _held(self, asked: drivers.Sweep, holds: int) -> drivers.Trace:
        """In rounds at different sweep times, so that the sweeps cannot keep step with the bursts."""
        asked = replace(asked, max_hold_sweeps=ceil(holds / (1 + len(_OTHER_PACES))))
        first = self._acquire(asked)
        times_s = (float(f"{pace * first.sweep.sweep_time_s:.4g}") for pace in _OTHER_PACES)
        rounds = [first, *(self._acquire(replace(asked, sweep_time_s=time_s)) for time_s in times_s)]
        return drivers.Trace(
            np.max([each.levels_dbm for each in rounds], axis=0),
            replace(first.sweep, max_hold_sweeps=holds),
            any(each.overloaded for each in rounds) or first.overloaded,
        )

    def _settings(self, sweep: Sweep) -> drivers.Sweep:
        limits = self.instruments.analyzer.limits
        input_dbm = self.input_dbm + sweep.ranged_db
        if self.least_attenuation_db:
            input_dbm = max(input_dbm, self.least_attenuation_db + MIXER_DBM)
        attenuation_db = (
            max(ceil(input_dbm - MIXER_DBM), 0) if sweep.attenuation_db is None else sweep.attenuation_db
        )
        return drivers.Sweep(
            center_hz=float(round(sweep.center_hz or self.channel_hz)),
            span_hz=float(round(sweep.span_hz)),
            rbw_hz=sweep.rbw_hz,
            vbw_hz=3 * sweep.rbw_hz,
            sweep_time_s=float(f"{max(sweep.duration_s / sweep.holds, _SHORTEST_SWEEP_S):.4g}"),
            points=min(sweep.points, limits.max_points),
            ref_level_dbm=min(max(ceil(input_dbm + _HEADROOM_DB), _LOWEST_REF_DBM), limits.max_ref_level_dbm),
            attenuation_db=min(attenuation_db, limits.max_attenuation_db),
            detector=sweep.detector,
            max_hold_sweeps=int(sweep.span_hz > 0 and sweep.detector == "peak"),
            trigger_level_dbm=sweep.trigger_dbm,
            pretrigger_s=sweep.pretrigger_s,
        )

    def _capture(self, trace: drivers.Trace) -> Capture:
        got = trace.sweep
        settings = Settings(
            center_hz=got.center_hz,
            span_hz=got.span_hz,
            rbw_hz=got.rbw_hz,
            vbw_hz=got.vbw_hz,
            noise_bandwidth_hz=self.instruments.analyzer.limits.noise_bandwidth_hz(got.rbw_hz),
            sweep_time_s=got.sweep_time_s,
            detector=got.detector,
            trace_mode="max-hold" if got.max_hold_sweeps else "write",
            sweeps=max(got.max_hold_sweeps, 1),
            ref_level_dbm=got.ref_level_dbm,
            attenuation_db=got.attenuation_db,
            trigger_level_dbm=got.trigger_level_dbm,
            overloaded=trace.overloaded,
        )
        levels, model = np.asarray(trace.levels_dbm, np.float32), self.instruments.analyzer.identity.model
        if got.span_hz:
            low_hz = got.center_hz - got.span_hz / 2
            return Capture("spectrum", levels, low_hz, low_hz + got.span_hz, "dBm", model, settings)
        return Capture("zero-span", levels, 0.0, got.sweep_time_s, "dBm", model, settings)


def _check_read_back(asked: drivers.Sweep, got: drivers.Sweep) -> None:
    """Instruments round and clamp. The methods work from the read-back, but these break the method."""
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
