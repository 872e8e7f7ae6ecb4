"""Page one: the conclusion, and each test with its rule and its result."""

from collections.abc import Mapping

from benchctl.inputs.lab import Lab
from benchctl.report.document import Block, Bullets, Callout, Cell, Heading, Paragraph, Table
from benchctl.report.exhibit.cells import figure
from benchctl.report.exhibit.front import history_points
from benchctl.report.exhibit.identity import cover_facts
from benchctl.report.filing.regulators import Regulator
from benchctl.result import ConductedTest, Result, wording
from benchctl.result import port_wording as words

_HEADINGS = ("Test", "Rule", "Worst result", "Limit", "Result", "Section")
_HEADLINES = {
    "pass": "PASS: every limit at the antenna port is met",
    "fail": "FAIL: a limit at the antenna port is not met",
    "incomplete": "INCOMPLETE: the tests do not show that every limit is met",
}
_NOT_COVERED = {
    "Radiated emissions": {"fcc-15.247": "15.205, 15.209", "rss-247": "RSS-Gen"},
    "Emissions on the mains": {"fcc-15.247": "15.207", "rss-247": "RSS-Gen"},
}


def summary_page(
    result: Result,
    lab: Lab,
    sections: Mapping[str, int],
    regulator: Regulator | None,
    *,
    notes_section: int | None,
) -> list[Block]:
    """`sections` gives the number of each test's section."""
    blocks: list[Block] = [
        cover_facts(result, lab, [regulator.identifier]) if regulator else cover_facts(result, lab),
        _conclusion(result, notes_section),
        Heading("Summary of the tests"),
        _summary(result, sections),
    ]
    if any(row.is_bound for row in result.conducted):
        blocks.append(Paragraph(words.BOUND, "note"))
    if reasons := words.incomplete_sentences(result, result.conducted):
        blocks += [Heading("Why tests are incomplete"), Bullets(tuple(reasons))]
    return blocks


def _conclusion(result: Result, notes_section: int | None) -> Callout:
    points = [
        (f"{wording.rule_set_title(rule_set)}.", words.verdict_sentence(result, rule_set))
        for rule_set in result.antenna_port_sets
    ]
    powers = (row for row in result.conducted if row.test == "output-power" and row.value is not None)
    if declared := list(dict.fromkeys(row.mode for row in powers if not row.readings)):
        points.append(("Declared.", f"The output power of {wording.listed(declared)} was not measured."))
    points.append(("Scope.", wording.NOT_COVERED))
    points += history_points(result)
    if notes_section:
        points.append(("Notes.", f"This conclusion is subject to the notes in section {notes_section}."))
    if result.simulated:
        points.append(("Not for filing.", wording.SIMULATED))
    return Callout(_HEADLINES[words.overall_status(result.conducted)], tuple(points))


def _summary(result: Result, sections: Mapping[str, int]) -> Table:
    """Rule sets that agree on a test share its line. What is unmet comes first."""
    lines: list[tuple[Cell, ...]] = []
    marked = set()
    for group in words.worst_cases(result.conducted):
        alike: dict[tuple[str, str, str], list[ConductedTest]] = {}
        for rule_set in result.antenna_port_sets:
            if rows := [row for row in group if row.rules == rule_set]:
                worst = rows[0]
                figures = words.value_text(worst), words.limit_text(worst), words.STATUS_WORDS[worst.status]
                alike.setdefault(figures, []).extend(rows)
        for figures, rows in alike.items():
            test, clauses = rows[0].test, "; ".join(dict.fromkeys(row.clause for row in rows))
            if words.is_unmet(rows[0]):
                marked.add(len(lines))
            signed = (text.replace("-", "−") if text != wording.UNKNOWN else "–" for text in figures)
            lines.append((words.title_of(test), clauses, *signed, figure(sections[test]) or ""))
    for test, clauses_by_set in _NOT_COVERED.items():
        clauses = "; ".join(clauses_by_set[rule_set] for rule_set in result.antenna_port_sets)
        lines.append((test, clauses, "–", "–", "Not covered", "–"))
    return Table(_HEADINGS, tuple(lines), frozenset(marked))
