"""Check a bench without starting the transmitter, and say what to mend."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Literal

from benchctl.bench import safety
from benchctl.bench.plan import Plan
from benchctl.bench.rack import Rack, Wiring, as_fault, connect
from benchctl.bench.traceability import entries
from benchctl.bench.transmitter import Setting, make_transmitter
from benchctl.captures.loss import path_loss_db, path_range_hz
from benchctl.errors import BenchctlError, InputError
from benchctl.inputs.bench import InstrumentEntry
from benchctl.quantities import format_frequency
from benchctl.records.manifest import Role
from benchctl_drivers import (
    Analyzer,
    Instrument,
    InstrumentError,
    PowerMeter,
    Sweep,
    open_analyzer,
    open_meter,
)

_TEST_HZ = 915e6  # inside every supported model's range
_DUE_SOON = timedelta(days=30)


@dataclass(frozen=True)
class Check:
    subject: str
    status: Literal["ok", "warning", "fault"]
    message: str
    code: str | None = None  # of a fault
    is_bad_input: bool = False  # the fault is in a file, not on the bench


def examine(
    wiring: Wiring, locate_loss: Callable[[str], Path], folder: Path, plan: Plan | None
) -> Iterator[Check]:
    """One part's fault does not keep the others from being checked."""
    bench = wiring.bench
    yield from _guarded("transmitter", _transmitter(wiring, folder))
    with ExitStack() as stack:
        opened: dict[Role, Instrument] = {}
        for role, entry in entries(bench).items():
            yield from _guarded(f"{role} loss", _loss(role, entry, locate_loss))
            yield _calibration(role, entry, date.today())
            yield from _guarded(role, _instrument(role, entry, wiring, stack, opened))
        analyzer, meter = opened.get("analyzer"), opened.get("meter")
        if plan and isinstance(analyzer, Analyzer):
            rack = Rack(analyzer, meter if isinstance(meter, PowerMeter) else None, wiring)
            yield from _guarded("device", _device(rack, plan))
    if bench.meter is None:
        yield Check("meter", "warning", "There is none, so a loose cable would go unnoticed. Add a [meter].")
    if not bench.uncertainty:
        yield Check(
            "uncertainty", "warning", "No budget, so no pass is flagged as marginal. Add [[uncertainty]]."
        )


def _guarded(subject: str, checks: Iterator[Check]) -> Iterator[Check]:
    try:
        yield from checks
    except (InstrumentError, BenchctlError) as error:
        fault = error if isinstance(error, BenchctlError) else as_fault(subject, error)
        yield Check(subject, "fault", str(fault), fault.code, isinstance(fault, InputError))


def _transmitter(wiring: Wiring, folder: Path) -> Iterator[Check]:
    control = wiring.bench.dut.control
    with closing(make_transmitter(wiring, folder)) as transmitter:
        if transmitter.rests:
            transmitter.stop(Setting("doctor", _TEST_HZ, channel=1, port=1))
            yield Check("transmitter", "ok", f"It took its stop, by {control}. Its start was not tried.")
        elif transmitter.can_stop:
            yield Check("transmitter", "ok", "The operator sets it, when prompted.")
        else:
            yield Check(
                "transmitter", "warning", 'With control = "none" it cannot be stopped, nor the meter zeroed.'
            )


def _loss(role: Role, entry: InstrumentEntry, locate: Callable[[str], Path]) -> Iterator[Check]:
    edges_hz = path_range_hz(entry.loss, locate)
    losses_db = [path_loss_db(entry.loss, edge_hz, locate) for edge_hz in edges_hz or (_TEST_HZ,)]
    places = [f" at {format_frequency(edge_hz)}" for edge_hz in edges_hz] if edges_hz else [""]
    figures = ", to ".join(
        f"{loss_db:.2f} dB{place}" for loss_db, place in zip(losses_db, places, strict=True)
    )
    if max(losses_db) < 0.05:
        yield Check(
            f"{role} loss", "warning", f"{figures}. Any cable loses some: measure it, or readings are low."
        )
    else:
        yield Check(f"{role} loss", "ok", f"{figures}.")


def _calibration(role: Role, entry: InstrumentEntry, today: date) -> Check:
    subject = f"{role} calibration"
    if entry.cal_due is None:
        return Check(subject, "warning", f"No date. Add cal_due to [{role}], for the exhibit.")
    if entry.cal_due < today:
        return Check(
            subject, "warning", f"Overdue since {entry.cal_due}. Have it calibrated, and update cal_due."
        )
    return Check(
        subject, "warning" if entry.cal_due < today + _DUE_SOON else "ok", f"Due on {entry.cal_due}."
    )


def _instrument(
    role: Role, entry: InstrumentEntry, wiring: Wiring, stack: ExitStack, opened: dict[Role, Instrument]
) -> Iterator[Check]:
    opener: Callable[..., Instrument] = open_analyzer if role == "analyzer" else open_meter
    instrument = connect(role, entry, wiring, opener)
    stack.callback(instrument.close)
    identity = instrument.identity
    yield Check(
        role,
        "ok",
        f"{identity.maker} {identity.model}, serial {identity.serial}, firmware {identity.firmware}.",
    )
    instrument.reset()
    if isinstance(instrument, Analyzer):
        yield from _analyzer(instrument)
    elif isinstance(instrument, PowerMeter):
        yield from _meter(instrument)
    opened[role] = instrument


def _analyzer(analyzer: Analyzer) -> Iterator[Check]:
    rbw_hz = analyzer.limits.rbws_hz[-1]
    trace = analyzer.acquire(
        Sweep(_TEST_HZ, 0.0, rbw_hz, 3 * rbw_hz, 0.02, 1001, ref_level_dbm=18, attenuation_db=30)
    )
    reading = (
        f"{trace.levels_dbm.max():.1f} dBm at {format_frequency(_TEST_HZ)}, in {len(trace.levels_dbm)} points"
    )
    if trace.overloaded:
        yield Check("analyzer reading", "fault", f"Overloaded: {reading}. Switch the source off.", "overload")
    else:
        yield Check("analyzer reading", "ok", f"{reading}.")
    limits = analyzer.limits
    yield Check(
        "analyzer range",
        "ok",
        f"To {format_frequency(limits.max_frequency_hz)}, RBW to {format_frequency(rbw_hz)}, "
        f"{limits.max_points} points, safe to {limits.max_input_dbm:g} dBm by the driver's table.",
    )


def _meter(meter: PowerMeter) -> Iterator[Check]:
    limits = meter.limits
    frequency_hz = min(max(_TEST_HZ, limits.min_frequency_hz), limits.max_frequency_hz)
    reading = meter.read_average(frequency_hz, integration_s=0.2)
    if reading.overloaded:
        yield Check("meter reading", "fault", "Overloaded. Switch the source off.", "overload")
    else:
        level = "Nothing above its noise" if reading.dbm is None else f"{reading.dbm:.1f} dBm"
        yield Check("meter reading", "ok", f"{level}, not zeroed.")
    peak = "average only" if limits.min_peak_dbm is None else f"peak from {limits.min_peak_dbm:g} dBm"
    yield Check(
        "meter range",
        "ok",
        f"{format_frequency(limits.min_frequency_hz)} to {format_frequency(limits.max_frequency_hz)}, "
        f"{limits.min_average_dbm:g} to {limits.max_dbm:g} dBm, {peak}, "
        f"safe to {limits.max_input_dbm:g} dBm by the driver's table.",
    )


def _device(rack: Rack, plan: Plan) -> Iterator[Check]:
    safety.check_plan(rack, plan)
    if any(safety.declared_dbm(plan.device, key) is None for key in plan.requests):
        yield Check("device", "warning", safety.UNDECLARED)
    else:
        yield Check(
            "device", "ok", "Its channels are in range, and its declared power is safe for each input."
        )
