"""When, and with what, a run was measured."""

from datetime import date

import numpy as np

from benchctl.bench.plan import Plan
from benchctl.errors import Notice
from benchctl.inputs.bench import BenchFile, InstrumentEntry
from benchctl.measure.uncertainty import budget
from benchctl.records.manifest import Manifest, Role
from benchctl.result import BenchRecord, Instrument

_LIBRARIES = ("pyvisa", "pyvisa-py", "numpy")
_ACROSS_THE_RANGE_HZ = (30e6, 1e9, 5e9, 10e9, 18e9, 25e9, 40e9)
# Every simulated instrument's serial number starts so.
_SIMULATED_SERIAL = "SIM"


def library_versions() -> dict[str, str]:
    import platform
    from importlib.metadata import version

    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def is_simulated(bench: BenchFile, manifest: Manifest) -> bool:
    """By the instruments too, so that a bench file written by hand cannot pass a simulation off as real."""
    serials = (identity.serial for identity in manifest.instruments.values())
    return bench.simulation is not None or any(serial.startswith(_SIMULATED_SERIAL) for serial in serials)


def entries(bench: BenchFile) -> dict[Role, InstrumentEntry]:
    return {"analyzer": bench.analyzer, "meter": bench.meter} if bench.meter else {"analyzer": bench.analyzer}


def bench_record(plan: Plan, manifest: Manifest) -> BenchRecord:
    instruments = tuple(
        Instrument(
            role,
            **manifest.instruments[role].model_dump(),
            loss=" + ".join(part if isinstance(part, str) else f"{part:g} dB" for part in entry.loss),
            cal_due=entry.cal_due.isoformat() if entry.cal_due else None,
            state=_analyzer_state(manifest) if role == "analyzer" else {},
            loss_points=_loss_points(plan, role) if any(isinstance(part, str) for part in entry.loss) else (),
        )
        for role, entry in entries(plan.bench).items()
        if role in manifest.instruments
    )
    sequence = plan.sequence
    return BenchRecord(
        manifest.date.isoformat(),
        sequence.name,
        sequence.description,
        instruments,
        manifest.versions,
        budget(plan.bench.uncertainty),
        shares_cable=plan.bench.meter is not None and plan.bench.meter.shares_cable,
    )


def _loss_points(plan: Plan, role: Role) -> tuple[tuple[float, float], ...]:
    """At each channel, and across the range of any antenna-port tests."""
    points: dict[float, float | None] = {}
    for request in plan.requests.values():
        points[request.frequency_hz] = request.meter_loss_db if role == "meter" else request.analyzer_loss_db
        if role == "analyzer" and request.port_aims and (loss := request.port_aims.loss):
            known = [hz for hz in _ACROSS_THE_RANGE_HZ if loss.range.low_hz <= hz <= loss.range.high_hz]
            points |= zip(known, map(float, loss.at(np.array(known))), strict=True)
    return tuple((hz / 1e6, db) for hz, db in sorted(points.items()) if db is not None)


def _analyzer_state(manifest: Manifest) -> dict[str, str]:
    """Each state that a subject was in, over the visits that count."""
    visits = (visit for visit in manifest.visits if visit.state == "done" and "analyzer" in visit.roles)
    records = [record for visit in visits for record in (visit.analyzer_before, visit.analyzer_after)]
    # A run that an earlier release began has visits with no record.
    return {
        subject: "; then ".join(dict.fromkeys(record.get(subject, "not recorded") for record in records))
        for subject in dict.fromkeys(subject for record in records for subject in record)
    }


def overdue(bench: BenchFile, today: date) -> list[Notice]:
    return [
        Notice("calibration-overdue", f"The {role}'s calibration was due on {entry.cal_due}, before {today}.")
        for role, entry in entries(bench).items()
        if entry.cal_due and entry.cal_due < today
    ]
