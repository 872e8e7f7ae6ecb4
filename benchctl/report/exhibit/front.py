"""Page one: the conclusion, the worst case, the margin, and every warning that the conclusion rests on."""

from collections.abc import Iterable, Sequence
from math import ceil, inf

from benchctl.errors import Notice
from benchctl.inputs.lab import Lab
from benchctl.report.document import Block, Bullets, Callout, Cell, Heading, Paragraph, Table
from benchctl.report.exhibit.cells import decibels, figure, one_line, with_minus_signs
from benchctl.report.exhibit.evaluation import sum_comparison
from benchctl.report.exhibit.identity import cover_facts
from benchctl.report.exhibit.setup import basis_sentence
from benchctl.result import Result, Sum, margins, wording
from benchctl.result.history import BESIDE_THE_CONCLUSION

_LINE = 100  # characters
_LETTERHEAD_LINES = 5


def front_page(
    result: Result,
    lab: Lab,
    warnings: Sequence[Notice],
    checked: Sequence[str],
    *,
    warnings_section: int,
    lines: int,
) -> tuple[Block, ...]:
    """The warnings have first call on the `lines`. What would pass is also in its rule set's section."""
    verdict, basis, worst = _conclusion(result), basis_sentence(result), _worst_cases(result)
    blocks: list[Block] = [
        cover_facts(result, lab),
        verdict,
        Paragraph(basis),
        Heading("Worst case"),
        worst,
    ]
    blocks += [Heading("Margin of the whole device"), _headroom(result)]
    lines -= _lines([*map(" ".join, verdict.points), basis]) + 2 * len(worst.rows)
    lines -= len(result.headroom) + 4
    if checked:
        blocks += [Heading("Clauses checked"), Bullets(tuple(checked))]
        lines -= _lines(checked) + 2
    lines -= _LETTERHEAD_LINES if lab.name else 0
    whole = tuple(f"{notice.message} [{notice.code}]" for notice in warnings)
    said = whole if _lines(whole) <= lines else _shortened(warnings, lines - 1)
    if (remedies := _remedies(result)) and _lines((*said, *remedies)) + 3 <= lines:
        blocks += [Heading("What would pass"), Bullets(remedies)]
    blocks += [Heading("Warnings"), Bullets(said) if said else Paragraph("There are none.")]
    if said != whole:
        blocks.append(Paragraph(f"Section {warnings_section} gives every warning in full.", "note"))
    return tuple(blocks)


def conclusion(result: Result, points: Iterable[tuple[str, str]]) -> Callout:
    """The verdict on exposure over these `points`, and what it must not be taken for."""
    passed = all(result.verdicts[rule_set] == "pass" for rule_set in result.exposure_sets)
    headline = "PASS: no further evaluation is required" if passed else "FURTHER EVALUATION REQUIRED"
    caveats = [
        (
            f"{wording.rule_set_title(rule_set)}.",
            "The antenna-port tests are not part of this report"
            + ("." if result.verdicts[rule_set] == "pass" else ", and the product does not pass them."),
        )
        for rule_set in result.antenna_port_sets
    ]
    if result.simulated:
        caveats.append(("Not for filing.", wording.SIMULATED))
    return Callout(headline, (*points, *caveats))


def history_points(result: Result) -> list[tuple[str, str]]:
    """For a page one that lists no warnings: the first of each kind that qualifies its conclusion."""
    points = []
    for code, label in BESIDE_THE_CONCLUSION.items():
        if messages := with_minus_signs([each.message for each in result.warnings if each.code == code]):
            more = f" The notes give {len(messages) - 1} more." if messages[1:] else ""
            points.append((label, messages[0] + more))
    return points


def _conclusion(result: Result) -> Callout:
    points = [
        (f"{wording.rule_set_title(rule_set)}.", one_line(wording.verdict_sentence(result, rule_set), 170))
        for rule_set in result.exposure_sets
    ]
    return conclusion(result, points)


def _worst_cases(result: Result) -> Table:
    """Under each rule set, the worst channel and the worst sum."""
    rows: list[tuple[Cell, ...]] = []
    for rule_set, index in result.worst.items():
        title, channel = wording.rule_set_title(rule_set), result.channels[index]
        where = f"{one_line(channel.mode, 40)} at {wording.frequency_text(result, channel)}"
        where += f", {channel.separation_mm:g} mm"
        if found := channel.deciding(rule_set):
            rows.append((title, where, found.rule, wording.comparison_text(found), found.status.upper()))
        else:
            rows.append((title, where, "none covers it", "–", "FAIL"))
        if total := worst_sum(wording.sums_under(result, rule_set)):
            radios = one_line(" + ".join(total.radios), 60)
            rows.append((title, radios, "simultaneous sum", sum_comparison(total), total.status.upper()))
    headings = ("Rule set", "Worst case", "Rule", "Value and limit", "Result")
    return Table(headings, tuple(rows), frozenset(at for at, row in enumerate(rows) if row[-1] == "FAIL"))


def _headroom(result: Result) -> Table:
    """Sums included. Each figure is the same for every mode, and holds with all else unchanged."""
    rows = tuple(
        (
            wording.rule_set_title(rule_set),
            one_line(margins.limited_by(room), 60),
            decibels(room.margin_db) or "–",
            figure(room.min_separation_mm, figures=10) or "–",
            decibels(room.max_gain_dbi) or "–",
        )
        for rule_set, room in result.headroom.items()
    )
    return Table(("Rule set", "Set by", "Margin (dB)", "Least separation (mm)", "Greatest gain (dBi)"), rows)


def worst_sum(sums: Iterable[Sum]) -> Sum | None:
    return max(
        sums,
        key=lambda total: (total.status == "fail", inf if total.value is None else total.value),
        default=None,
    )


def _remedies(result: Result) -> tuple[str, ...]:
    """For each failing set, what would pass the whole device. Its section has the rest."""
    return tuple(
        f"{wording.rule_set_title(rule_set)}. {one_line(sentence, 240)}"
        for rule_set in result.exposure_sets
        if result.verdicts[rule_set] == "fail"
        for sentence in with_minus_signs(margins.device_remedies(result, rule_set)[:2])
    )


def _shortened(warnings: Sequence[Notice], lines: int) -> tuple[str, ...]:
    """Each kind of warning is still named, with as much of its first message as fits."""
    kinds: dict[str, list[str]] = {}
    for notice in warnings:
        kinds.setdefault(notice.code, []).append(notice.message)
    tags = {code: f"{code}, {len(each)} in all" if len(each) > 1 else code for code, each in kinds.items()}
    for most in (4 * _LINE, 3 * _LINE, 2 * _LINE, _LINE):
        short = tuple(
            f"{one_line(kinds[code][0], most - len(tag) - 3)} [{tag}]" for code, tag in tags.items()
        )
        if _lines(short) <= lines:
            return short
    return ("; ".join(tags.values()),) if tags else ()


def _lines(texts: Iterable[str]) -> int:
    return sum(ceil(len(line) / _LINE) for text in texts for line in text.split("\n"))
