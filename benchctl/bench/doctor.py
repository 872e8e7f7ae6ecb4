"""Check a bench without starting the transmitter, and say what to mend."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Literal

from benchctl.bench import safety
from benchctl.bench.instruments import Instruments, Wiring, as_fault, connect
from benchctl.bench.plan import Plan
from benchctl.bench.runner import setting_of
from benchctl.bench.traceability import entries
from benchctl.bench.transmitter import Setting, make_transmitter
from benchctl.captures.loss import path_loss_db, path_range_hz
from benchctl.errors import BenchctlError, InputError
from benchctl.inputs.bench import InstrumentEntry
from benchctl.quantities import format_frequency
from benchctl.records.manifest import Role
from benchctl_drivers import Analyzer, Condition, Instrument, InstrumentError, PowerMeter, Unsupported
from benchctl_drivers.proof.commands import Command, try_commands
from benchctl_drivers.proof.steps import TEST_HZ, Figures, Outcome
from benchctl_drivers.proof.transcript import Recorder

_CALIBRATOR_TOLERANCE_DB = 1.0  # an aligned analyzer reads its own signal far more closely
_ANY_SETTING = Setting("doctor", 2440e6, channel=1, port=1)  # for the placeholders in a stop
_DISPENSABLE = ("screenshot", "calibration signal", "long sweep", "wide span")
_DUE_SOON = timedelta(days=30)


@dataclass(frozen=True)
class Check:
    subject: str
    status: Literal["ok", "warning", "fault"]
    message: str
    code: str | None = None  # of a fault
    is_bad_input: bool = False  # the fault is in a file, not on the bench


@dataclass
class Proof:
    """What one instrument showed of its driver."""

    recorder: Recorder
    commands: list[Command] = field(default_factory=list)


def examine(
    wiring: Wiring,
    locate_loss: Callable[[str], Path],
    folder: Path,
    plan: Plan | None,
    proofs: dict[Role, Proof],
) -> Iterator[Check]:
    """Yield each check, and fill in `proofs`. After one part's fault, the others are still checked."""
    bench = wiring.bench
    stopping = list(_guarded("transmitter", _transmitter(wiring, folder, plan)))
    yield from stopping
    is_off = stopping[0].status == "ok" and bench.dut.control != "prompt"
    opened: dict[Role, Instrument] = {}
    for role, entry in entries(bench).items():
        proofs[role] = Proof(Recorder(role, source_is_off=is_off))
        yield from _guarded(f"{role} loss", _loss(role, entry, locate_loss))
        yield _calibration(role, entry, date.today())
        yield from _guarded(role, _instrument(role, entry, wiring, proofs[role], opened))
    analyzer, meter = opened.get("analyzer"), opened.get("meter")
    if plan and isinstance(analyzer, Analyzer):
        instruments = Instruments(analyzer, meter if isinstance(meter, PowerMeter) else None, wiring)
        yield from _guarded("device", _device(instruments, plan))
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


def _transmitter(wiring: Wiring, folder: Path, plan: Plan | None) -> Iterator[Check]:
    with closing(make_transmitter(wiring, folder)) as transmitter:
        if not transmitter.can_stop:
            message = 'With control = "none" it cannot be stopped, nor the meter zeroed.'
            yield Check("transmitter", "warning", message)
            return
        settings = [setting_of(plan, planned) for planned in plan.planned_visits()] if plan else []
        yield Check("transmitter", "ok", transmitter.examine(settings[0] if settings else _ANY_SETTING))
        for setting in settings:
            transmitter.check(setting)


def _loss(role: Role, entry: InstrumentEntry, locate: Callable[[str], Path]) -> Iterator[Check]:
    edges_hz = path_range_hz(entry.loss, locate)
    losses_db = [path_loss_db(entry.loss, edge_hz, locate) for edge_hz in edges_hz or (TEST_HZ,)]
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
    role: Role, entry: InstrumentEntry, wiring: Wiring, proof: Proof, opened: dict[Role, Instrument]
) -> Iterator[Check]:
    """Take the driver through its steps as a run would, and then again to try each command by itself."""
    with closing(connect(role, entry, wiring, proof.recorder.open)) as instrument:
        identity = instrument.identity
        yield Check(
            role,
            "ok",
            f"{identity.maker} {identity.model}, serial {identity.serial}, firmware {identity.firmware}.",
        )
        outcomes = list(proof.recorder.exercise(instrument))
        if isinstance(instrument, Analyzer) and not outcomes[-1].error:
            yield from map(_condition, instrument.conditions())
    yield from _steps(role, outcomes)
    yield Check(f"{role} range", "ok", _range(instrument))
    opened[role] = instrument
    if not outcomes[-1].lost:
        trial = partial(try_commands, role, source_is_off=proof.recorder.source_is_off)
        proof.commands = connect(role, entry, wiring, trial)
        yield _commands(role, proof.commands, all_ran=not any(outcome.error for outcome in outcomes))


def _condition(condition: Condition) -> Check:
    subject = f"analyzer {condition.subject}"
    message = f"{condition.state[0].upper()}{condition.state[1:]}. {condition.advice}".strip()
    if condition.fitness == "unfit":
        return Check(subject, "fault", message, "instrument-unfit")
    return Check(subject, "ok" if condition.fitness == "fit" else "warning", message)


def _steps(role: Role, outcomes: list[Outcome]) -> Iterator[Check]:
    for outcome in outcomes:
        subject, figures = f"{role} {outcome.step}", outcome.figures
        if _is_dispensable(outcome):
            yield Check(subject, "warning", f"{outcome.error} Most runs can do without it.")
        elif outcome.error:
            yield Check(subject, "fault", str(outcome.error), outcome.error.code)
        elif outcome.step == "reading":
            yield _reading(subject, figures)
        elif outcome.step == "calibration signal":
            yield _calibration_signal(subject, figures)
        elif figures.get("zeroed") is False:
            yield Check(subject, "warning", "Not tried, since it reads a signal. Switch the source off.")
    if worked := [outcome.step for outcome in outcomes if not outcome.error]:
        yield Check(f"{role} driver", "ok", f"These steps ran: {', '.join(worked)}.")


def _is_dispensable(outcome: Outcome) -> bool:
    """Whether a step failed that a run goes on without."""
    if outcome.step == "rms detector":
        return isinstance(outcome.error, Unsupported)
    return outcome.step in _DISPENSABLE and bool(outcome.error) and not outcome.lost


def _reading(subject: str, figures: Figures) -> Check:
    if "points" in figures:
        reading = (
            f"{figures['peak_dbm']:.1f} dBm at {format_frequency(TEST_HZ)}, in {figures['points']} points"
        )
    else:
        level = "Nothing above its noise" if figures["dbm"] is None else f"{figures['dbm']:.1f} dBm"
        reading = f"{level}, not zeroed"
    if figures["overloaded"]:
        return Check(subject, "fault", "Overloaded. Switch the source off.", "overload")
    return Check(subject, "ok", f"{reading}.")


def _calibration_signal(subject: str, figures: Figures) -> Check:
    level_dbm, nominal_dbm, at_hz = (figures[key] or 0.0 for key in ("dbm", "nominal_dbm", "frequency_hz"))
    found = f"{level_dbm:.2f} dBm at {format_frequency(at_hz)}, for a nominal {nominal_dbm:g} dBm."
    if abs(level_dbm - nominal_dbm) <= _CALIBRATOR_TOLERANCE_DB:
        return Check(subject, "ok", found)
    advice = "Its other readings may be as far out. Look for a correction that is left on, and align it."
    return Check(subject, "warning", f"{found} {advice}")


def _commands(role: Role, commands: list[Command], *, all_ran: bool) -> Check:
    counts = Counter(command.status for command in commands)
    message = ", ".join(f"{count} {status}" for status, count in counts.items()) + "."
    refused = [command for command in commands if command.status == "refused"]
    if refused:
        message += " It refused " + "; ".join(command.text for command in refused) + "."
        message += " The driver does without them." * all_ran
    return Check(f"{role} commands", "warning" if refused else "ok", message)


def _range(instrument: Instrument) -> str:
    if isinstance(instrument, Analyzer):
        tops = instrument.limits
        return (
            f"To {format_frequency(tops.max_frequency_hz)}, RBW to {format_frequency(tops.rbws_hz[-1])}, "
            f"{tops.max_points} points, safe to {tops.max_input_dbm:g} dBm by the driver's table."
        )
    assert isinstance(instrument, PowerMeter)
    limits = instrument.limits
    peak = "average only" if limits.min_peak_dbm is None else f"peak from {limits.min_peak_dbm:g} dBm"
    return (
        f"{format_frequency(limits.min_frequency_hz)} to {format_frequency(limits.max_frequency_hz)}, "
        f"{limits.min_average_dbm:g} to {limits.max_dbm:g} dBm, {peak}, "
        f"safe to {limits.max_input_dbm:g} dBm by the driver's table."
    )


def _device(instruments: Instruments, plan: Plan) -> Iterator[Check]:
    safety.check_plan(instruments, plan)
    if any(safety.declared_dbm(plan.device, key) is None for key in plan.requests):
        yield Check("device", "warning", safety.UNDECLARED)
    else:
        yield Check(
            "device", "ok", "Its channels are in range, and its declared power is safe for each input."
        )
