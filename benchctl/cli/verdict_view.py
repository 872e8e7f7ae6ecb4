"""A Result as a person reads it in a terminal."""

from collections.abc import Iterator

from benchctl.cli import port_view
from benchctl.cli.page import Cell, Page
from benchctl.cli.table import show_columns
from benchctl.quantities import Band, format_time
from benchctl.result import ChannelResult, Result, Solved, Sum, margins, wording
from benchctl.result.notation import format_number
from benchctl.result.wording import UNKNOWN, decibels_text, figure_text

_STYLES = {"pass": "bold green", "fail": "bold red"}


def show_result(result: Result, *, working: bool = False, solved_for: str | None = None) -> None:
    """Print the figures, the warnings and, last so that they stay on the screen, the verdicts."""
    page = Page()
    page.line(result.device.name, style="bold")
    if result.simulated:
        page.line(wording.SIMULATED, style="bold yellow")
    page.line()
    show_columns(page, result.device.columns)
    _powers(page, result)
    for rule_set in result.exposure_sets:
        page.line()
        _rule_set(page, result, rule_set)
    for rule_set in result.antenna_port_sets:
        page.line()
        port_view.show_tests(page, result, rule_set, working=working)
    if working:
        for channel in result.channels:
            page.line()
            _working(page, result, channel)
    for amendment in result.amendments:
        page.line()
        page.line(wording.amendment_sentence(result, amendment))
        for file, key, old, new in map(wording.change_cells, amendment.changes):
            page.line(f"{file} file, {key}: was {old}, now {new}", indent=2)
    page.warnings(result.warnings)
    for rule_set in result.exposure_sets:
        page.line()
        _verdict(page, result, rule_set)
    for rule_set in result.antenna_port_sets:
        page.line()
        port_view.show_verdict(page, result, rule_set)
    if solved_for:
        page.line()
        _solved(page, result, solved_for)
    page.show()


def _powers(page: Page, result: Result) -> None:
    page.table(
        [
            "Mode",
            "Freq.\nMHz",
            "Meas.\ndBm",
            "Judged\ndBm",
            "Duty\n%",
            "Factor\ndB",
            "Cond.\nmW",
            "EIRP\nmW",
            "ERP\nmW",
        ],
        [
            [
                channel.mode,
                _frequency(result, channel),
                decibels_text(channel.measured_dbm),
                decibels_text(channel.power_dbm),
                format_number(100 * channel.duty),
                decibels_text(channel.duty_factor_db),
                *(figure_text(mw) for mw in (channel.conducted_mw, channel.eirp_mw, channel.erp_mw)),
            ]
            for channel in result.channels
        ],
        align="<>>>>>>>>",
    )
    page.line("Powers in mW are time-averaged.", style="dim")
    if any(channel.conducted_mw is None for channel in result.channels):
        page.line("Where no conducted power is known, the powers in dBm are EIRP.", style="dim")
    for sentence in _methods(result):
        page.line(sentence, style="dim")


def _methods(result: Result) -> Iterator[str]:
    measured = [(channel, channel.measurement) for channel in result.channels if channel.measurement]
    if not measured:
        yield "The figures were declared, not measured by benchctl."
    methods = (f"{p.measured_as}, {p.method.rstrip('.')}" for _, each in measured for p in each.powers)
    yield from (f"Power: {method}." for method in dict.fromkeys(methods))
    for channel, measurement in measured:
        if not (duty := measurement.duty):
            continue
        over_s = duty.period_s if duty.basis == "period" else duty.window_s
        pattern = "continuous"
        if duty.basis != "continuous" and duty.on_time_s and over_s:
            within = "every" if duty.basis == "period" else "the worst"
            pattern = f"on for {format_time(duty.on_time_s)} in {within} {format_time(over_s)}"
        place = wording.channel_text(result, channel)
        yield f"{place}: {pattern}; watched for {format_time(duty.watched_s)}."
    if methods_of_duty := dict.fromkeys(each.duty.method for _, each in measured if each.duty):
        yield from (f"Duty cycle: {method.rstrip('.')}." for method in methods_of_duty if method)
        yield "A measured duty cycle is that of the mode under test."


def _rule_set(page: Page, result: Result, rule_set: str) -> None:
    page.line(f"{wording.rule_set_title(rule_set)} ({rule_set})", style="bold")
    rows: list[list[str | Cell]] = []
    for channel in result.channels:
        if rule_set not in channel.decided_by:
            continue
        place = [channel.mode, _frequency(result, channel)]
        if found := channel.deciding(rule_set):
            comparison, margin = wording.comparison_text(found), decibels_text(found.margin_db)
            rows.append([*place, found.rule, comparison, margin, _status(found.status)])
        else:
            rows.append([*place, "none", UNKNOWN, UNKNOWN, _status("fail")])
    sums = wording.sums_under(result, rule_set)
    margin = "Alone dB" if sums else "Margin dB"
    page.table(["Mode", "MHz", "Rule", "Value and limit", margin, ""], rows, align="<><>><")
    for total in sums:
        _sum(page, total)


def _sum(page: Page, total: Sum) -> None:
    page.line(f"{wording.sum_text(total)}, {total.status.upper()}", style=_STYLES[total.status])
    for term in total.terms:
        page.line(wording.term_text(term), indent=2)
    page.line(f"{total.clause}: {total.reason}", indent=2, style="dim")


def _working(page: Page, result: Result, channel: ChannelResult) -> None:
    place = wording.channel_text(result, channel)
    use = f"{channel.separation_mm:g} mm, {channel.body}, {channel.population}"
    page.line(f"Working: {place} ({use})", style="bold")
    page.steps(channel.working, indent=2)
    for found in channel.results:
        page.line(f"{found.rule}, {found.clause}: {found.status.upper()}", indent=2, style="bold")
        page.steps(found.working, indent=4)
        page.line(found.reason, indent=4)
        if sentence := margins.would_pass_sentence(result, channel, found):
            page.line(sentence, indent=4, style="dim")


def _verdict(page: Page, result: Result, rule_set: str) -> None:
    verdict = result.verdicts[rule_set]
    mark = " (SIMULATED)" if result.simulated else ""
    sentence = wording.verdict_sentence(result, rule_set)
    page.line(f"{verdict.upper()}{mark}  {rule_set}  {sentence}", style=_STYLES[verdict])
    page.line(wording.worst_case_sentence(result, rule_set), indent=2)
    page.line(margins.margin_sentence(result, rule_set), indent=2)
    for sentence in margins.room_sentences(result, rule_set):
        page.line(sentence, indent=2)


def _solved(page: Page, result: Result, unknown: str) -> None:
    def answer(each: Solved) -> str:
        if each.min_separation_mm is not None:
            return f"{each.min_separation_mm:.10g} mm"
        if each.max_gain_dbi is not None:
            return f"{each.max_gain_dbi:.2f} dBi"
        return "any" if each.status == "pass" else "none passes"

    heading = "Least separation" if unknown == "separation" else "Greatest gain"
    rows = [[each.mode, each.radio or "", answer(each)] for each in result.solved]
    page.table(["Mode", "Radio" * any(row[1] for row in rows), heading], rows, align="<<>")
    if result.antenna_port_sets:
        page.line(
            f"The {unknown} is solved for RF exposure, and not for the antenna-port tests.", style="yellow"
        )
    if any(result.verdicts[rule_set] == "fail" for rule_set in result.exposure_sets):
        page.line(f"No {unknown} passes the whole device, so each mode is solved alone.", style="bold red")
    elif result.sums or result.presumed_sums:
        page.line("These hold together, with the radios transmitting at once.", style="dim")


def _frequency(result: Result, channel: ChannelResult) -> str:
    frequency = wording.declared(result, channel).frequency
    if isinstance(frequency, Band):
        return f"{frequency.low_hz / 1e6:.10g}-{frequency.high_hz / 1e6:.10g}"
    return f"{channel.frequency_mhz:.10g}"


def _status(status: str) -> Cell:
    return Cell(status.upper(), _STYLES[status])
