"""For `audit`: a total that is over its limit, by the filing's figures or by ours, and not filed as such."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from benchctl.inputs.table import Table
from benchctl.inputs.table.table import TableRow
from benchctl.quantities import from_db
from benchctl.result.notation import format_number
from benchctl.rules.audit import AuditRow
from benchctl.rules.own_figures import own_failures
from benchctl.rules.rule import at_most
from benchctl.rules.technology import technology_of

# The others add estimated SAR or plain powers, so their rows' shares of a limit are not the total.
_ADD_SHARES = frozenset(
    ("fcc-mpe", "fcc-sar-based", "fcc-mpe-based", "rss102-6-density", "rss102-5-density", "en62311")
)


def mistaken_totals(table: Table, audited: Sequence[AuditRow]) -> Iterator[AuditRow]:
    """A total row covers the rows between it and the total before it."""
    by_cells = {row.cells: (row, found) for row, found in zip(table.rows, audited, strict=True)}
    for total in table.totals:
        covered = [by_cells.pop(cells) for cells in total.rows if cells in by_cells]
        if total.says_fail:
            continue
        findings = [
            f"The total fails by its own figures ({failure}), and was not filed as a failure."
            for failure in own_failures(total.own, None)
        ]
        rules = {found.rule for _, found in covered} & _ADD_SHARES
        sums = [(_sum([each for each in covered if each[1].rule == rule]), rule) for rule in rules]
        ours, rule = max(sums, default=(None, audited[0].rule))
        if ours and not findings and not at_most(ours, 1):
            findings.append(
                f"The radios' shares of their limits add up to {format_number(ours)}, which is over 1, "
                "and the total was not filed as a failure."
            )
        if findings:
            yield AuditRow(total.number, "Total", rule, False, ours, 1.0, "", "fail", tuple(findings))


def _sum(rows: Sequence[tuple[TableRow, AuditRow]]) -> float:
    """Of each radio's worst share. Where the table shows only one radio, each mode is one, or each row."""
    radios = [
        row.mode.radio or row.cells.word("technology", str) or technology_of(row.mode.name) or row.mode.name
        for row, _ in rows
    ]
    choices = (radios, [row.mode.name for row, _ in rows], [row.cells.place for row, _ in rows])
    names = next((each for each in choices if len(set(each)) > 1), radios)
    worst: dict[str, float] = defaultdict(float)
    for name, (_, found) in zip(names, rows, strict=True):
        if found.value is not None and found.limit:
            in_db = found.unit.startswith("dB")
            worst[name] = max(
                worst[name], from_db(found.value - found.limit) if in_db else found.value / found.limit
            )
    return sum(worst.values())
