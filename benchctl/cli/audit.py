"""`benchctl audit`."""

from pathlib import Path
from typing import TYPE_CHECKING

from benchctl.cli.output import JsonFlag, print_json
from benchctl.cli.table import FrequencyOption, IgnoreColumnOption, SeparationOption, show_columns

if TYPE_CHECKING:
    from benchctl.api.audit import Audit


def audit(
    table: Path,
    /,
    *,
    rules: str | None = None,
    separation: SeparationOption = None,
    frequency: FrequencyOption = None,
    ignore_column: IgnoreColumnOption = (),
    as_json: JsonFlag = False,
) -> int:
    """Recompute the figures that a report claims, and name its mistakes.

    Exits with 1 if any row holds a mistake.

    Example: `benchctl audit claims.csv`

    Parameters
    ----------
    table
        CSV, TSV or xlsx, a row a channel: its inputs, one rule id under `rules`, and any of
        `filed_value`, `filed_limit` and `filed_verdict`.
    rules
        The id of the rule that the table follows, in place of its `rules` column.
    """
    from benchctl.api.audit import audit as audit_table

    found = audit_table(
        table, rules=rules, separation=separation, frequency=frequency, ignore_columns=ignore_column
    )
    if as_json:
        print_json(found.to_dict())
    else:
        _show(found)
    return 0 if found.agrees else 1


def _show(found: "Audit") -> None:
    from benchctl.cli.page import Cell, Page
    from benchctl.result.notation import format_unit
    from benchctl.result.wording import figure_text

    page = Page()
    show_columns(page, found.columns)
    page.table(
        ["Mode", "Rule", "Value", "Limit", "", "Result", "Filing"],
        [
            [
                row.mode,
                row.rule,
                figure_text(row.value),
                figure_text(row.limit),
                format_unit(row.unit),
                row.status.replace("not-applicable", "n/a"),
                "agrees" if row.agrees else Cell("MISTAKE", "bold red"),
            ]
            for row in found.rows
        ],
        align="<<>><<<",
    )
    for row in found.rows:
        if row.reading:
            page.line(f"Row {row.row}, {row.mode}, follows an accepted reading: {row.reading}.")
    page.warnings(found.warnings)
    wrong = [row for row in found.rows if not row.agrees]
    for row in wrong:
        page.line()
        page.line(f"Row {row.row}, {row.mode}", style="bold")
        for finding in row.findings:
            page.line(finding, indent=2)
    page.line()
    page.line(
        f"Rows with a mistake: {len(wrong)} of {len(found.rows)}.",
        style="bold red" if wrong else "bold green",
    )
    page.show()
