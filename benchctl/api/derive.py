"""From a run folder to its Result. A live run ends here too, so that a replay cannot disagree with it."""

from dataclasses import replace

from benchctl.api.declared import Declared, declare, is_table
from benchctl.bench.plan import Plan, plan_for
from benchctl.bench.traceability import bench_record, is_simulated, overdue
from benchctl.bench.visits import Visits
from benchctl.device import Device
from benchctl.errors import InputError, Notice, naming
from benchctl.inputs.bench import load_bench
from benchctl.inputs.sequence import load_sequence
from benchctl.quantities import format_time
from benchctl.records.folder import RunFolder
from benchctl.records.manifest import MANIFEST, damaged
from benchctl.records.migrate import with_stored_figures
from benchctl.result import Measurement, Result, wording
from benchctl.result.history import amendment_notices, retake_notices
from benchctl.rules.judge import judge


def derive(folder: RunFolder, rules: tuple[str, ...] | None = None) -> Result:
    """`rules` stand in for those that the run was judged by."""
    path, options = folder.input("device"), folder.manifest.table
    try:
        declared = declare(path, folder.locator("device"), rules or folder.manifest.rules, options)
    except InputError as refusal:
        if rules or not is_table(path):
            raise
        from benchctl.api.stored_table import unjudged

        return unjudged(folder, refusal)
    if declared.table and rules:  # what it leaves in doubt may matter under these
        declared.check_table()
    elif declared.table and options is None:  # it may be from before tables were checked
        from benchctl.api.stored_table import with_doubts_noted

        declared = with_doubts_noted(declared)
    if set(folder.manifest.inputs) == {"device"} and not folder.manifest.visits:
        measurements, captures = declared.exported()
        measurements = with_stored_figures(folder, declared.device, measurements)
        with naming(folder.input("device")):
            result = judge(declared.device, measurements)
        return _with_amendments(folder, replace(result, captures=captures, folder=folder.path))
    plan = stored_plan(folder, declared.device)
    return derive_measured(folder, declared, plan, Visits(folder, plan))


def stored_plan(folder: RunFolder, device: Device, *, goes_on: bool = False) -> Plan:
    bench, sequence = load_bench(folder.input("bench")), load_sequence(folder.input("sequence"))
    return plan_for(folder.manifest, device, bench, sequence, folder.locator("bench"), goes_on=goes_on)


def _with_amendments(folder: RunFolder, result: Result) -> Result:
    amendments = tuple(folder.manifest.amendments)
    notices = [
        *amendment_notices(amendments, result.verdicts),
        *retake_notices(folder.manifest.retakes, result.verdicts),
    ]
    for figure, words in (("power", "power"), ("duty", "duty cycle")):
        typed = {each.mode for each in folder.manifest.typed_over if each.figure == figure}
        if not (names := [mode.name for at, mode in enumerate(result.device.modes) if at in typed]):
            continue
        message = (
            f"The {words} of {wording.listed(names)} was stated after it had been measured. "
            "The greater of the two is judged."
        )
        notices.append(Notice("stated-after-measuring", message))
    return replace(result, amendments=amendments, warnings=(*result.warnings, *notices))


def derive_measured(folder: RunFolder, declared: Declared, plan: Plan, visits: Visits) -> Result:
    test = {**plan.device.test, **folder.manifest.entered}
    declared = replace(declared, device=replace(plan.device, test=test))
    if pending := [
        planned for planned in visits.pending() if not planned.test
    ]:  # a test that is lacking is incomplete
        raise damaged(
            folder.path / MANIFEST, f"it lists no valid measurement of {plan.title(pending[0].key)}"
        )
    measurements, captures = declared.exported(plan.sequence.system)
    for key in plan.requests:
        measurements[key] = measurements.get(key, Measurement()) + visits.measurement(key) + visits.tests(key)
    measurements = with_stored_figures(folder, declared.device, measurements)
    captures |= visits.captures

    record = bench_record(plan, folder.manifest) if plan.requests else None
    uncertainty_db = record.uncertainty.expanded_db if record and record.uncertainty else None
    with naming(folder.input("device")):
        result = judge(declared.device, measurements, uncertainty_db=uncertainty_db)
    notices = overdue(plan.bench, folder.manifest.last_date().date()) if record else []
    duties = [measurements[key].duty for key, request in plan.requests.items() if request.duty]
    if watched_s := [duty.watched_s for duty in duties if duty and duty.duty < 1]:
        message = (
            "The duty cycle is that of the mode under test, watched for at least "
            f"{format_time(min(watched_s))} on each channel. The verdict holds only if the product never "
            "sends for more of the time."
        )
        notices.append(Notice("duty-of-test-mode", message))
    return replace(
        _with_amendments(folder, replace(result, warnings=(*result.warnings, *notices))),
        simulated=is_simulated(plan.bench, folder.manifest),
        bench=record,
        captures=captures,
        folder=folder.path,
    )
