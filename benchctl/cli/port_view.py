"""The antenna-port tests as a person reads them in a terminal."""

from benchctl.cli.page import Cell, Page
from benchctl.result import ConductedTest, Result, wording
from benchctl.result import port_wording as words

_STYLES = {"pass": "bold green", "fail": "bold red", "incomplete": "bold yellow", "not-applicable": ""}


def show_tests(page: Page, result: Result, rule_set: str, *, working: bool) -> None:
    """Print each test's worst case, those that are unmet first. With `working`, print every row."""
    page.line(f"{wording.rule_set_title(rule_set)} ({rule_set})", style="bold")
    groups = (words.by_status_and_test if working else words.worst_cases)(words.rows_under(result, rule_set))
    rows = [row for group in groups for row in (group if working else group[:1])]
    doubts = list(dict.fromkeys(words.doubt_of(row) for row in rows if row.status == "incomplete"))

    def cells(row: ConductedTest) -> list[str | Cell]:
        note = f" ({doubts.index(words.doubt_of(row)) + 1})" if row.status == "incomplete" else ""
        figures = words.value_text(row), words.limit_text(row), words.margin_text(row)
        status = Cell(words.STATUS_WORDS[row.status] + note, _STYLES[row.status])
        return [words.place_text(result, row), row.test, *figures, status]

    headings = ["Mode" if working else "Worst case", "Test", "Value", "Limit", "Margin dB", ""]
    page.table(headings, [cells(row) for row in rows], align="<<>>><")
    for number, doubt in enumerate(doubts, 1):
        page.line(f"({number}) {doubt}", style="yellow")
    if any(row.is_bound for row in rows):
        page.line(words.BOUND, style="dim")
    if working:
        _methods(page, rows)
        _prescan(page, result, rule_set)
    else:
        page.line("--working shows every result, with its clause and method.", style="dim")


def _methods(page: Page, rows: list[ConductedTest]) -> None:
    sentences = (
        f"{row.test}, {row.clause}: {row.method}. {words.limit_reason(row)}".rstrip()
        for row in rows
        if row.method
    )
    for sentence in dict.fromkeys(sentences):
        page.line(sentence, style="dim")


def _prescan(page: Page, result: Result, rule_set: str) -> None:
    rows = [
        [
            f"{row.mode} at {row.frequency_mhz:.10g} MHz",
            words.band_text(row),
            f"{row.emission_mhz:.1f}",
            f"{row.field_dbuv_m:.1f}",
            f"{row.limit_dbuv_m:.1f}",
            words.PRESCAN_WORDS[row.status],
        ]
        for row in result.restricted
        if row.rules == rule_set and row.status != "noise"
    ]
    if rows:
        page.line()
        page.line("Emissions in restricted bands: a pre-scan, which sets no verdict", style="bold")
        headings = ["Mode", "Band\nMHz", "Emission\nMHz", "Peak at 3 m\ndBuV/m", "Limit\ndBuV/m", ""]
        page.table(headings, rows, align="<<>>><")


def show_verdict(page: Page, result: Result, rule_set: str) -> None:
    verdict, mark = result.verdicts[rule_set], " (SIMULATED)" * result.simulated
    sentence = words.verdict_sentence(result, rule_set)
    page.line(f"{verdict.upper()}{mark}  {rule_set}  {sentence}", style=_STYLES[verdict])
    for sentence in words.conclusion_sentences(result, rule_set):
        page.line(sentence, indent=2)
