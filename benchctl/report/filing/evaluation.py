"""One rule set in a filing copy: each rule relied on, with its limits, results and working; then the sums."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from benchctl.inputs.lab import Lab
from benchctl.report.document import Block, Bullets, Heading, Paragraph, Section, Working
from benchctl.report.exhibit.cells import Columns, channel_table, decibels, figure, power_scope, table
from benchctl.report.exhibit.evaluation import reasons_for, sum_working, value_and_limit
from benchctl.report.exhibit.selection import Case, Selection, case_standing, cases_by_rule, worst_of
from benchctl.report.filing.limits import STATEMENTS, Use
from benchctl.result import ChannelResult, Result, Step, Sum, Term, wording
from benchctl.result.notation import format_unit
from benchctl.rules.catalog import RULES, find_set

# What a symbol stands for, where its step has no note of its own.
_MEANINGS = {
    "P_ex": "the power compared",
    "P_th": "the threshold",
    "ERP_th": "the threshold",
    "EIRP_th": "the threshold",
    "S": "the power density",
    "x": "the exponent",
    "ERP": "referred to a half-wave dipole",
}


def worked_cases(chosen: Selection, rule_set: str) -> list[Case]:
    """Under each rule relied on, the worst channel of each radio. The conclusion's own is always one."""
    result = chosen.result
    named = result.channels[result.worst[rule_set]]
    groups: dict[tuple[str, str | None], list[Case]] = {}
    for channel, found in _decided(result.channels, rule_set):
        groups.setdefault((found.rule, channel.radio), []).append((channel, found))

    def standing(case: Case) -> tuple[float, ...]:
        # Rounding gives channels nearly one margin under KDB 447498, so there the ratio decides.
        channel, found = case
        return (
            channel is not named,
            found.status == "pass",
            round(found.margin_db or 0, 1),
            -(found.ratio or 0),
        )

    return worst_of([min(cases, key=standing) for cases in groups.values()], chosen.room.worked, standing)


def evaluation_section(chosen: Selection, rule_set: str, worked: Sequence[Case], lab: Lab) -> Section:
    result = chosen.result
    sums = wording.sums_relied_on(result, rule_set)
    terms = list({(t.radio, t.reason): t for total in sums for t in total.terms if t.rule}.values())
    decided, applied = _decided(chosen.listed, rule_set), cases_by_rule(result.channels, rule_set)
    blocks: list[Block] = []
    shown: list[Step] = []
    for rule in find_set(rule_set).rules:
        cases = [case for case in decided if case[1].rule == rule.id]
        its_worked = [case for case in worked if case[1].rule == rule.id]
        its_terms = [term for term in terms if term.rule == rule.id]
        if not (cases or its_worked or its_terms):
            continue
        modes = {term.mode for term in its_terms}
        in_sums = [case for case in applied.get(rule.id, ()) if case[0].mode in modes and case[1].working]
        populations = {channel.population for channel, _ in (*cases, *in_sums)}
        if its_terms and find_set(rule_set).sums_general_population:
            populations.add("general")
        blocks += _statement(rule.id, Use([*cases, *its_worked, *in_sums], populations), lab)
        if cases:
            blocks += _results(chosen, cases, its_worked)
        elif not its_worked:
            blocks.append(Paragraph("This rule is used only for the terms of the sum."))
        for channel, found in its_worked:
            steps = _needed((*channel.working, *found.working), rule.id)
            title = f"Worst case: {wording.channel_text(result, channel)}, {channel.separation_mm:g} mm"
            outcome = f"{found.status.upper()}: {format_unit(found.reason)}."
            blocks.append(Working(title, steps, outcome, power_scope(channel)))
            shown += steps
        for term in its_terms:
            if steps := tuple(step for step in _needed(term.working[:-1], rule.id) if step not in shown):
                blocks.append(Working(f"For the sum: {term.reason}", steps, scope=term.reason))
    blocks += _other_rules(result, rule_set)
    if sums:
        blocks += [Heading("Simultaneous transmission"), *(block for total in sums for block in _sum(total))]
    return Section(f"Evaluation under {wording.rule_set_title(rule_set)}", "Evaluation", tuple(blocks))


def _decided(channels: Iterable[ChannelResult], rule_set: str) -> list[Case]:
    return [(channel, found) for channel in channels if (found := channel.deciding(rule_set))]


def _statement(rule: str, use: Use, lab: Lab) -> Iterator[Block]:
    statement = STATEMENTS[rule]
    yield Heading(f"{statement.name}: {RULES[rule].clause}")
    yield Paragraph(statement.text)
    if not use.cases:  # a term from a mode that is not itself under this rule set
        return
    limits = statement.limits(use)
    yield from limits.blocks
    if limits.unverified and limits.unverified not in (check.clause for check in lab.checked):
        yield Paragraph("Not every figure in this table has been verified against the official text.", "note")


def _results(chosen: Selection, cases: Sequence[Case], worked: Sequence[Case]) -> Iterator[Block]:
    units = {found.unit for _, found in cases}  # KDB 447498 compares a number, or beyond 50 mm a power
    unit = f" ({format_unit(*units)})" if len(units) == 1 and all(units) else ""
    columns: Columns[Case] = {
        "Separation (mm)": lambda case: figure(case[0].separation_mm, figures=6),
        "Unrounded": lambda case: figure(case[1].unrounded) if case[1].unrounded != case[1].value else None,
        f"Value{unit}": lambda case: value_and_limit(case[1])[0],
        f"Limit{unit}": lambda case: value_and_limit(case[1])[1],
        "Unit": lambda case: None if unit else format_unit(case[1].unit),
        "Margin (dB)": lambda case: decibels(case[1].margin_db),
        "Result": lambda case: case[1].status.upper(),
    }
    keys = {channel.key for channel, _ in worked}
    yield Paragraph("Each result in bold is worked through below.")
    yield channel_table(chosen.result, cases, lambda case: case[0], columns, lambda case: case[0].key in keys)


def _needed(steps: Iterable[Step], rule: str) -> tuple[Step, ...]:
    """Without the figures that the rule does not use."""
    unused = {"DF", "R_min", *{None: ("G", "EIRP", "ERP"), "eirp": ("ERP",), "erp": ()}[RULES[rule].radiated]}
    return tuple(
        replace(step, note=step.note or _MEANINGS.get(step.symbol, ""))
        for step in steps
        if step.symbol not in unused
    )


def _other_rules(result: Result, rule_set: str) -> Iterator[Block]:
    """For the channels that do not pass, why no other rule passes them."""
    failing = [
        channel
        for channel in result.channels
        if rule_set in channel.decided_by
        and not ((found := channel.deciding(rule_set)) and found.status == "pass")
    ]
    reasons = []
    for rule, cases in cases_by_rule(failing, rule_set).items():
        if others := [case for case in cases if case[0].decided_by[rule_set] != rule]:
            why = format_unit(reasons_for(sorted(others, key=case_standing)))
            reasons.append(f"{STATEMENTS[rule].name}, {RULES[rule].clause}: {why}.")
    uncovered = [channel for channel in failing if channel.deciding(rule_set) is None]
    if any(wording.needs_nerve_assessment(wording.findings_under(c, rule_set)) for c in uncovered):
        reasons.insert(
            0, "At or below 10 MHz, nerve stimulation needs its own assessment, whatever the power."
        )
    if reasons:
        yield Heading("The channels that do not pass")
        if uncovered:
            places = [wording.channel_text(result, channel) for channel in uncovered]
            yield Paragraph(f"No rule covers {wording.listed(places, most=20)}.")
        yield Paragraph("No other rule passes them:")
        yield Bullets(tuple(reasons))


def _sum(total: Sum) -> Iterator[Block]:
    def basis(term: Term) -> str:
        return format_unit(term.reason).replace("fcc-1mw", "the 1 mW exemption") or term.mode

    columns: Columns[Term] = {
        "Radio": lambda term: term.radio,
        "Worst case": basis,
        "Rule": lambda term: RULES[term.rule].clause if term.rule else None,
        "Term": lambda term: figure(term.value) or "none",
    }
    radios = " + ".join(total.radios)
    yield Paragraph(f"{radios} are taken to transmit together, so {total.clause} applies.")
    yield table(total.terms, columns)
    yield sum_working(total, f"The sum of {radios}")
