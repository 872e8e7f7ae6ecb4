"""Nothing that was left out of a table, or assumed about it, may be able to turn a failure into a pass."""

from bisect import bisect
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import inf
from operator import itemgetter

from benchctl.collector import collector_paused
from benchctl.device import Device, Mode
from benchctl.errors import InputError
from benchctl.inputs.claim import OwnFigures
from benchctl.inputs.problems import refusal
from benchctl.inputs.table import Table
from benchctl.inputs.table.doubts import Doubt, raised
from benchctl.inputs.table.results import own_figures
from benchctl.quantities.notation import quoted
from benchctl.result import Result
from benchctl.rules.judge import failing_sets, judge
from benchctl.rules.own_figures import excesses_db, own_failures
from benchctl.rules.technology import technologies_in, technology_of

_MOST_TRIED_ALONE = 10


@collector_paused()
def check_table(table: Table, device: Device, result: Result | None) -> None:
    """Refuse a pass that the table's own figures, or the worst reading of what it leaves open, would undo.

    With no result, because it has yet to be measured, every rule set may still pass.
    """
    passing = {name for name, verdict in result.verdicts.items() if verdict == "pass"} if result else None
    if passing is not None and not passing:
        return
    if result and result.solved:
        table, result = _before_solving(table, device)
    owns = [own_figures(row.cells, row.mode.separation_mm) for row in table.rows]
    doubts = table.doubts()
    for index, doubt in (*_greater_results(table, owns, result), *_technologies(table)):
        doubts[index].append(doubt)

    def undoes_a_pass(modes: Sequence[Mode]) -> bool:
        failing = failing_sets(replace(device, modes=tuple(modes)))
        return bool(failing if passing is None else failing & passing)

    refuse_doubts(table, device.modes, doubts, undoes_a_pass, list(_failures(table, owns, result)))


def _before_solving(table: Table, solved: Device) -> tuple[Table, Result]:
    """A table's own results belong to the figures that it states. Only an open separation is filled in."""
    rows, modes = [], []
    for row, mode in zip(table.rows, solved.modes, strict=True):
        separation_mm = (row.mode if row.cells.filled("separation") else mode).separation_mm
        rows.append(row._replace(mode=replace(row.mode, separation_mm=separation_mm)))
        modes.append(replace(mode, separation_mm=separation_mm, gain_dbi=row.mode.gain_dbi))
    return replace(table, rows=rows), judge(replace(solved, modes=tuple(modes)))


def _missed(table: Table) -> str:
    takes_options = any(row.cells.setting.takes_options for row in table.rows)
    mend = "set its column aside with --ignore-column" if takes_options else "remove its column"
    return (
        "so something in the table was missed. Look for a gain, a count or a power that has no column of its "
        f"own or, if that figure does not apply, {mend}"
    )


def _failures(table: Table, owns: Sequence[OwnFigures], result: Result | None) -> Iterator[str]:
    """Each row or total that fails by its own figures, where our result does not."""
    found = [
        (row.cells.place, failure)
        for index, (row, own) in enumerate(zip(table.rows, owns, strict=True))
        if (failure := next(own_failures(own, row.mode), None)) and not (result and _fails(result, index))
    ]
    if result is None or result.passed:
        found += [(each.place, failure) for each in table.totals for failure in own_failures(each.own, None)]
    for place, failure in dict(found).items():
        yield f"{place}: it fails by its own figures ({failure}) and passes by ours, {_missed(table)}"


def _greater_results(
    table: Table, owns: Sequence[OwnFigures], result: Result | None
) -> Iterator[tuple[int, Doubt]]:
    """Where a row's own result is more than its inputs give, its power may be too low by as much."""
    excesses = {}
    for index, (row, own) in enumerate(zip(table.rows, owns, strict=True)):
        if found := list(excesses_db(own, row.mode, result.channels[index] if result else None)):
            excesses[index] = max((by_db, column) for column, by_db in found)
    if excesses:
        greatest = max(excesses, key=excesses.__getitem__)
        most_db, column = excesses[greatest]
        place = table.rows[greatest].cells.place
        problem = f"in {place} it is {most_db:.1f} dB more than its inputs give, and would fail, "
        problem += _missed(table)
        for index, (by_db, _) in excesses.items():
            yield index, Doubt(column, problem, partial(raised, by_db=by_db))


def _technologies(table: Table) -> Iterator[tuple[int, Doubt]]:
    """A mode whose name shows no technology has that of its section. With none, it may be another radio."""
    mend = (
        "Add a column headed radio that names each row's radio or, if none transmit together, "
        "one headed simultaneous that says no"
    )
    modes = list(table.device.modes)
    for index, place, text in _sections(table):
        modes[index] = replace(modes[index], name=text)
        problem = f"it names a technology, and the sum of the technologies would fail. {mend}"
        yield index, Doubt(place, problem, partial(replace, name=text))
    if all(mode.radio for mode in modes) or not any(technology_of(mode.name) for mode in modes):
        return
    shown = technologies_in(modes)
    problem = f"its name shows no technology, and as a radio beside the others it would fail the sum. {mend}"
    for index, mode in enumerate(modes):
        if mode.name not in shown and not mode.radio:
            subject = f"the mode {quoted(mode.name)}"
            yield index, Doubt(subject, problem, partial(replace, radio="another radio"))


def _sections(table: Table) -> Iterator[tuple[int, str, str]]:
    """The place and the text of a remark, a line above or a sheet's name that shows a row's technology."""
    setting, sections = None, []
    for index, (cells, mode, _) in enumerate(table.rows):
        if cells.setting is not setting:
            setting = cells.setting
            sections = [(number, text) for number, text in setting.sections if technology_of(text)]
        if "mode" in setting.columns and technology_of(mode.name):
            continue
        names = [(str(column), cells.cell(column)) for column in setting.worded]
        above = bisect(sections, cells.number if setting.each != "column" else inf, key=itemgetter(0))
        for number, text in sections[above - 1 : above]:
            names.append((f"row {number} ({quoted(text)})" if number else "its name", text))
        if named := next((each for each in names if technology_of(each[1])), None):
            yield index, *named


def refuse_doubts(
    table: Table,
    modes: Sequence[Mode],
    doubts: Sequence[Sequence[Doubt]],
    undoes_a_pass: Callable[[Sequence[Mode]], bool],
    failures: Sequence[str] = (),
) -> None:
    """Try every row at its worst, under all its doubts at once. Name those that matter alone, or else all."""

    def matter(subjects: Collection[str]) -> bool:
        return undoes_a_pass([_at_worst(*pair, subjects) for pair in zip(modes, doubts, strict=True)])

    problems = list(failures)
    firsts: dict[str, str] = {}
    for row, found in zip(table.rows, doubts, strict=True):
        for doubt in found:
            if doubt.subject not in firsts:
                sheet = "" if doubt.elsewhere else row.cells.setting.sheet
                firsts[doubt.subject] = f"{sheet}{doubt.subject}: {doubt.problem}"
    if firsts and not problems and matter(firsts):
        alone = [each for each in firsts if 1 < len(firsts) <= _MOST_TRIED_ALONE and matter([each])]
        problems = [firsts[subject] for subject in alone or firsts]
    if problems:
        raise InputError(str(refusal(table.path, problems)), code="table-in-doubt")


def _at_worst(mode: Mode, doubts: Sequence[Doubt], subjects: Collection[str]) -> Mode:
    for doubt in doubts:
        if doubt.subject in subjects:
            mode = doubt.worst(mode)
    return mode


def _fails(result: Result, index: int) -> bool:
    """Whether our result holds a failure that the row's own could be."""
    channel = result.channels[index]
    findings = (*map(channel.deciding, channel.decided_by), *result.sums)
    return any(found is None or found.status != "pass" for found in findings)
