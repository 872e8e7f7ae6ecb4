"""One rule set: each channel's result, each rule's working, the sums, and what would pass."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from benchctl.report.document import Block, Bullets, Cell, Heading, Number, Paragraph, Section, Table, Working
from benchctl.report.exhibit.cells import (
    Columns,
    channel_table,
    decibels,
    figure,
    power_scope,
    table,
    with_minus_signs,
)
from benchctl.report.exhibit.selection import Case, Selection, cases_by_rule, worst_of_each_mode
from benchctl.result import ChannelResult, Finding, Result, Step, Sum, Term, margins, wording
from benchctl.result.notation import format_comparison, format_unit

_TERMS_TYPESET = 8  # more would not fit across the page


class _Row(NamedTuple):
    channel: ChannelResult
    found: Finding | None  # None where no rule covers the channel


def rule_set_section(chosen: Selection, rule_set: str) -> Section:
    result = chosen.result
    rows = [
        _Row(channel, channel.deciding(rule_set))
        for channel in chosen.listed
        if rule_set in channel.decided_by
    ]
    worst = result.channels[result.worst[rule_set]]
    sums, passed = wording.sums_under(result, rule_set), result.verdicts[rule_set] == "pass"
    summary = [
        wording.verdict_sentence(result, rule_set),
        wording.worst_case_sentence(result, rule_set),
        margins.margin_sentence(result, rule_set),
        *(with_minus_signs(margins.room_sentences(result, rule_set)) if passed else ()),
    ]
    blocks: list[Block] = [Paragraph(" ".join(summary))]
    if rows:
        blocks += [
            _comparisons(result, rows, rule_set, worst),
            Paragraph(
                "Each channel is shown under the rule that suits it best, an exemption first, and the worst "
                "case is in bold. Its margin is how far its power could rise under that rule"
                + (", if it transmitted alone." if sums else "."),
                "note",
            ),
        ]
    failing = [row for row in rows if row.found is None or row.found.status == "fail"]
    if not passed and (remedies := list(_would_pass(result, failing, rule_set))):
        blocks += [Heading("What would pass"), *remedies]
    listed = cases_by_rule(chosen.listed, rule_set)
    unapplied = []
    by_rule = cases_by_rule(result.channels, rule_set)
    relied_on = {channel.decided_by.get(rule_set) for channel in result.channels}
    for rule, cases in sorted(by_rule.items(), key=lambda item: item[0] not in relied_on):
        if chosen.worked(rule_set, rule):
            blocks += [
                Heading(wording.rule_set_title(rule)),
                *_rule(chosen, rule_set, cases, listed.get(rule, [])),
            ]
        else:
            unapplied.append(f"{wording.rule_set_title(rule)} ({rule}): {reasons_for(cases)}.")
    if unapplied:
        blocks += [Heading("Rules that do not apply"), Bullets(tuple(unapplied))]
    if sums:
        blocks.append(Heading("Simultaneous transmission"))
        blocks += [block for total in sums for block in _sum(total)]
    return Section(f"Evaluation under {wording.rule_set_title(rule_set)}", rule_set, tuple(blocks))


def _comparisons(
    result: Result, rows: Sequence[_Row], rule_set: str, worst: ChannelResult | None = None
) -> Table:
    def of_finding(cell: Callable[[Finding], Cell | None]) -> Callable[[_Row], Cell | None]:
        return lambda row: cell(row.found) if row.found else None

    margin = "Margin alone (dB)" if wording.sums_under(result, rule_set) else "Margin (dB)"
    columns: Columns[_Row] = {
        "Separation (mm)": lambda row: figure(row.channel.separation_mm, figures=6),
        "Rule": lambda row: row.found.rule if row.found else "none covers it",
        "Unrounded": of_finding(
            lambda found: figure(found.unrounded) if found.unrounded != found.value else None
        ),
        "Value": of_finding(lambda found: value_and_limit(found)[0]),
        "Limit": of_finding(lambda found: value_and_limit(found)[1]),
        "Unit": of_finding(lambda found: format_unit(found.unit)),
        margin: of_finding(lambda found: decibels(found.margin_db)),
        "Result": lambda row: _status(row, rule_set),
    }
    return channel_table(result, rows, lambda row: row.channel, columns, lambda row: row.channel is worst)


def value_and_limit(found: Finding) -> tuple[Number, Number]:
    """Printed as their comparison is, so that a value just over its limit never looks equal to it."""
    assert found.value is not None and found.limit is not None
    value, _, limit = wording.comparison_text(found).split()[:3]
    return Number(found.value, value), Number(found.limit, limit)


def _status(row: _Row, rule_set: str) -> str:
    """Only the rule that decides a channel passes or fails it. Another is merely met, or not."""
    if row.found is None:
        return "FAIL"
    if row.channel.decided_by[rule_set] == row.found.rule:
        return row.found.status.upper()
    return "met" if row.found.status == "pass" else "not met"


def _would_pass(result: Result, failing: Sequence[_Row], rule_set: str) -> Iterator[Block]:
    yield from map(Paragraph, with_minus_signs(margins.device_remedies(result, rule_set)))
    uncovered = dict.fromkeys(
        f"{wording.channel_text(result, channel)}: {wording.why_uncovered(channel, rule_set)}."
        for channel, found in failing
        if found is None
    )
    if uncovered:
        yield Paragraph("No rule covers these channels:")
        yield Bullets(tuple(uncovered))
    cases = [(channel, found) for channel, found in failing if found]
    if cases and margins.judged_by_channel(result, rule_set):
        columns: Columns[Case] = {
            "Rule": lambda case: case[1].rule,
            "Least separation (mm)": lambda case: figure(case[1].min_separation_mm, figures=10),
            "Greatest power (dBm)": lambda case: decibels(case[1].max_power_dbm),
            "Greatest gain (dBi)": lambda case: decibels(case[1].max_gain_dbi),
            "Greatest duty cycle (%)": lambda case: figure(case[1].max_duty, 100),
        }
        yield Paragraph("Any one of these changes passes its channel, with all else as it is:")
        yield channel_table(result, cases, lambda case: case[0], columns)
        if any(result.device.modes[channel.key.mode].ports > 1 for channel, _ in cases):
            yield Paragraph("With several antenna ports, the power and gain are those of one port.", "note")
    if remedies := with_minus_signs(margins.channel_remedies(result, rule_set)):
        worst = result.channels[result.worst[rule_set]]
        yield Paragraph(f"The worst case is {wording.channel_text(result, worst)}.")
        yield Bullets(remedies)


def _rule(chosen: Selection, rule_set: str, cases: Sequence[Case], listed: Sequence[Case]) -> Iterator[Block]:
    result, rule = chosen.result, cases[0][1].rule
    decides = sum(channel.decided_by[rule_set] == rule for channel, _ in cases)
    worked = chosen.worked(rule_set, rule)
    use = "decides every channel" if decides == len(cases) else f"decides {decides} of {len(cases)} channels"
    shown = " The worst cases are worked below." * (len(worked) < decides)
    yield Paragraph(
        f"{cases[0][1].clause} ({rule}) {use if decides else 'is shown for completeness'}.{shown}"
    )
    for channel, found in worked:
        outcome = f"{_status(_Row(channel, found), rule_set)}: {format_unit(found.reason)}."
        title = f"{rule}: {wording.channel_text(result, channel)}, {channel.separation_mm:g} mm"
        yield Working(title, found.working, outcome[0].upper() + outcome[1:], scope=power_scope(channel))

    applied = [case for case in listed if case[1].status != "not-applicable"]
    others = worst_of_each_mode(case for case in applied if case[0].decided_by[rule_set] != rule)
    if {channel.key for channel, _ in others} - {channel.key for channel, _ in worked}:
        yield Paragraph("Where it applies but does not decide, each mode's worst case is:")
        yield _comparisons(result, [_Row(*case) for case in others], rule_set)
    if outside := [case for case in cases if case[1].status == "not-applicable"]:
        yield Paragraph(
            f"It does not apply to {len(outside)} of the channels: {reasons_for(outside)}.", "note"
        )


def reasons_for(cases: Sequence[Case]) -> str:
    """Reasons that differ only in their figures are given once, for the first channel."""
    kinds: dict[str, list[Case]] = {}
    for case in cases:
        kinds.setdefault(re.sub(r"[\d.]+", "", case[1].reason), []).append(case)
    reasons = []
    for (channel, first), *rest in kinds.values():
        varies = any(found.reason != first.reason for _, found in rest)
        reasons.append(
            first.reason + f" at {channel.frequency_mhz:g} MHz, and likewise on other channels" * varies
        )
    return "; ".join(reasons)


def sum_comparison(total: Sum) -> str:
    if total.value is None:
        return "a radio has no term"
    if total.status == "fail" and total.value <= total.limit:  # where the clause says "less than"
        return f"{total.value:g}, not under {total.limit:g}"
    # A blank unit would be taken for the KDB number, which is printed to one decimal.
    return format_comparison(total.value, total.limit, " ", total.status == "pass").strip()


def _sum(total: Sum) -> Iterator[Block]:
    radios = " + ".join(total.radios)
    columns: Columns[Term] = {
        "Radio": lambda term: term.radio,
        "Basis": lambda term: format_unit(term.reason) or term.mode,
        "Rule": lambda term: term.rule,
        "Term": lambda term: figure(term.value) or "none",
    }
    why = ", the technologies that the modes' names show" if total.presumed else ""
    yield Paragraph(f"{radios}{why}, under {total.clause}:")
    yield table(total.terms, columns)
    yield sum_working(total, f"{total.rules}: the sum of {radios}")


def sum_working(total: Sum, title: str) -> Block:
    """Each term that a rule gives, and then their sum."""
    outcome = f"{total.status.upper()}: {total.reason}."
    named = {f"r_{number}": term for number, term in enumerate(total.terms, 1)}
    terms = {symbol: term.value for symbol, term in named.items() if term.value is not None}
    # Only a value that is the plain sum of its terms is shown as one.
    if total.value == sum(terms.values()) and len(terms) <= _TERMS_TYPESET:
        shares = (replace(term.working[-1], symbol=symbol) for symbol, term in named.items() if term.working)
        return Working(title, (*shares, Step("Sum", " + ".join(terms), total.value, inputs=terms)), outcome)
    return Paragraph(outcome if total.value is None else f"{sum_comparison(total)}. {outcome}")
