"""Steps that take a driver through all that it can do, with no signal at the input.

They use the roles' operations, so they serve any family. Recorded transcripts depend on the name and the
settings of each step: add a step, and do not change one.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from benchctl_drivers.analyzers.dialect import Calibrator
from benchctl_drivers.analyzers.driver import ScpiAnalyzer
from benchctl_drivers.errors import InstrumentError, NoTrigger
from benchctl_drivers.roles import Analyzer, Instrument, PowerMeter, Reading, Sweep

TEST_HZ = 915e6  # inside every supported model's range
_LONGEST_TRACE = 40_001  # points; it keeps a transcript small
_LONG_SWEEP_S = 4.0  # longer than a Prologix adapter waits for a reply
_LOWEST_SCAN_HZ = 30e6

Figures = dict[str, float | bool | None]
Step = Callable[[], Figures]


@dataclass(frozen=True)
class Outcome:
    step: str
    figures: Figures = field(default_factory=dict)
    error: InstrumentError | None = None
    lost: bool = False  # the instrument could not be recovered after the error


def exercise(
    instrument: Instrument,
    begin: Callable[[str], None],
    *,
    source_is_off: bool,
    try_again: Callable[[InstrumentError], bool] = lambda error: False,
    only: Callable[[str], bool] = lambda step: True,
) -> Iterator[Outcome]:
    """Take each step, calling `begin` before it. Only a failed reset or a lost instrument ends them early.

    Unless `source_is_off`, a meter is zeroed only if it reads no signal.
    """
    for name, step in _steps_of(instrument, source_is_off).items():
        if only(name):
            begin(name)
            yield (outcome := _attempt(instrument, name, step, try_again))
            if outcome.lost or (outcome.error and name == "reset"):
                return


def _attempt(
    instrument: Instrument, name: str, step: Step, try_again: Callable[[InstrumentError], bool]
) -> Outcome:
    while True:
        try:
            return Outcome(name, step())
        except InstrumentError as error:
            again = try_again(error)
            try:
                instrument.recover()
            except InstrumentError:
                return Outcome(name, error=error, lost=True)
            if not again:
                return Outcome(name, error=error)


def _steps_of(instrument: Instrument, source_is_off: bool) -> dict[str, Step]:
    steps: dict[str, Step] = {"reset": partial(_call, instrument.reset)}
    if isinstance(instrument, Analyzer):
        steps |= _analyzer_steps(instrument)
    elif isinstance(instrument, PowerMeter):
        steps |= _meter_steps(instrument, source_is_off)
    # Whatever else the role can do with no argument, so that a new operation needs no step of its own.
    role = Analyzer if isinstance(instrument, Analyzer) else PowerMeter
    for name, method in inspect.getmembers(role, inspect.isfunction):
        if not name.startswith("_") and name != "close" and len(inspect.signature(method).parameters) == 1:
            steps.setdefault(name.replace("_", " "), partial(_call, getattr(instrument, name)))
    return steps


def _call(operation: Callable[[], object]) -> Figures:
    operation()
    return {}


def _analyzer_steps(analyzer: Analyzer) -> dict[str, Step]:
    """The attenuator stays at 30 dB, in case the transmitter is on after all."""
    rbw_hz, points = analyzer.limits.rbws_hz[-1], min(analyzer.limits.max_points, _LONGEST_TRACE)
    plain = Sweep(TEST_HZ, 0.0, rbw_hz, 3 * rbw_hz, 0.02, 1001, ref_level_dbm=18, attenuation_db=30)
    span = replace(plain, span_hz=10e6, rbw_hz=100e3, vbw_hz=300e3)
    steps: dict[str, Step] = {
        "reading": partial(_sweep, analyzer, plain),
        "max hold": partial(_sweep, analyzer, replace(span, max_hold_sweeps=2)),
        "counted hold": partial(_sweep, analyzer, replace(span, max_hold_sweeps=4)),
        "rms detector": partial(_sweep, analyzer, replace(span, detector="rms")),
        "long trace": partial(_sweep, analyzer, replace(plain, points=points, sweep_time_s=0.1)),
        "video trigger": partial(_arm, analyzer, replace(plain, trigger_level_dbm=0.0, pretrigger_s=0.002)),
    }
    if isinstance(analyzer, ScpiAnalyzer) and (calibrator := analyzer._dialect.calibrator):
        narrow = replace(plain, center_hz=calibrator.frequency_hz, rbw_hz=30e3, vbw_hz=1e3, ref_level_dbm=-10)
        steps["calibration signal"] = partial(_calibration_signal, analyzer, calibrator, narrow)
    steps["long sweep"] = partial(_sweep, analyzer, replace(plain, sweep_time_s=_LONG_SWEEP_S))
    steps["find top frequency"] = partial(_call, analyzer.find_top_frequency)
    steps["wide span"] = partial(_whole_range, analyzer, replace(plain, rbw_hz=1e6, vbw_hz=3e6))
    return steps


def _whole_range(analyzer: Analyzer, sweep: Sweep) -> Figures:
    """As the scan for spurious emissions, across each of its bands."""
    span_hz = analyzer.limits.max_frequency_hz - _LOWEST_SCAN_HZ
    return _sweep(analyzer, replace(sweep, center_hz=_LOWEST_SCAN_HZ + span_hz / 2, span_hz=span_hz))


def _sweep(analyzer: Analyzer, sweep: Sweep) -> Figures:
    trace = analyzer.acquire(sweep)
    return {
        "peak_dbm": round(float(trace.levels_dbm.max()), 2),
        "median_dbm": round(float(np.median(trace.levels_dbm)), 2),
        "points": len(trace.levels_dbm),
        "rbw_hz": trace.sweep.rbw_hz,
        "sweep_time_s": trace.sweep.sweep_time_s,
        "overloaded": trace.overloaded,
    }


def _arm(analyzer: Analyzer, sweep: Sweep) -> Figures:
    """Wait for a trigger that does not come, which shows that the wait can be given up."""
    if isinstance(analyzer, ScpiAnalyzer):
        with analyzer._operation():  # one that cannot abort is never armed without a signal
            analyzer._set_up(sweep)
    with suppress(NoTrigger):
        analyzer.acquire(sweep)
    return {}


def _calibration_signal(analyzer: ScpiAnalyzer, calibrator: Calibrator, sweep: Sweep) -> Figures:
    _sweep(analyzer, sweep)  # first, since after a fault a sweep may begin with a preset
    try:
        analyzer._write(*calibrator.on)
        analyzer._check_errors(calibrator.on[-1])
        level_dbm = _sweep(analyzer, sweep)["median_dbm"]
    finally:
        analyzer._write(calibrator.off)
    analyzer._check_errors(calibrator.off)
    return {"dbm": level_dbm, "nominal_dbm": calibrator.level_dbm, "frequency_hz": calibrator.frequency_hz}


def _meter_steps(meter: PowerMeter, source_is_off: bool) -> dict[str, Step]:
    limits = meter.limits
    frequency_hz = min(max(TEST_HZ, limits.min_frequency_hz), limits.max_frequency_hz)

    def figures(reading: Reading) -> Figures:
        return {"dbm": reading.dbm and round(reading.dbm, 2), "overloaded": reading.overloaded}

    def average() -> Reading:
        return meter.read_average(frequency_hz, integration_s=0.2)

    def is_quiet(reading: Reading) -> bool:
        return not reading.overloaded and (reading.dbm is None or reading.dbm < limits.min_average_dbm)

    def zero() -> Figures:
        """A zero that is taken with a signal on would spoil the next user's readings."""
        if quiet := source_is_off or is_quiet(average()):
            meter.zero()
        return {"zeroed": quiet}

    steps: dict[str, Step] = {"reading": lambda: figures(average()), "zero": zero}
    if limits.min_peak_dbm is not None:
        steps["peak"] = lambda: figures(meter.read_peak(frequency_hz, watch_s=0.05))
    return steps
