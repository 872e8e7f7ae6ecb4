"""When, and with what, a run was measured."""

from datetime import date

from benchctl.bench.plan import Plan
from benchctl.errors import Notice
from benchctl.inputs.bench import BenchFile, InstrumentEntry
from benchctl.measure.uncertainty import budget
from benchctl.records.manifest import Manifest, Role
from benchctl.result import BenchRecord, Instrument

_LIBRARIES = ("pyvisa", "pyvisa-py", "numpy")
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
    )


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
