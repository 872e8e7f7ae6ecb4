"""A Result laid out for the screen: its verdicts, margins and working."""

from collections.abc import Iterable, Iterator

from rich.console import RenderableType
from rich.text import Text

from benchctl.console.words import CAUTION, QUIET, indented, plain, short, status, table
from benchctl.quantities import format_time
from benchctl.result import ChannelResult, Finding, Result, Step, Sum, port_wording, wording
from benchctl.result.margins import margin_sentence, room_sentences, would_pass_sentence
from benchctl.result.notation import step_text
from benchctl.result.wording import UNKNOWN, decibels_text, figure_text

Parts = Iterator[RenderableType]

_FEW_CHANNELS = 12  # more would push the first conclusion off a screen of 24 lines


def place(result: Result, channel: ChannelResult) -> str:
    return f"{channel.mode}, {wording.frequency_text(result, channel)}"


def verdict(result: Result) -> Parts:
    """The conclusions and the warnings that they rest on, with the figures behind them."""
    few = len(result.channels) <= _FEW_CHANNELS
    if few:
        yield from _readings(result)
    yield from conclusions(result)
    yield from warnings(result)
    if not few:
        yield from _readings(result)
    yield from margins(result)


def margins(result: Result) -> Parts:
    yield _powers(result)
    yield Text("Powers in mW are time-averaged.", QUIET)
    for rule_set in result.exposure_sets:
        yield Text()
        yield from _margins_under(result, rule_set)


def conclusions(result: Result) -> Parts:
    """Those that fail come first."""
    for rule_set, outcome in sorted(result.verdicts.items(), key=lambda item: item[1] == "pass"):
        yield Text.assemble(status(outcome), "  ", plain(wording.rule_set_title(rule_set), "bold"))
        if rule_set in result.antenna_port_sets:
            yield indented(plain(port_wording.verdict_sentence(result, rule_set)))
            yield from (indented(plain(each)) for each in port_wording.conclusion_sentences(result, rule_set))
            yield Text()
            continue
        yield indented(plain(wording.verdict_sentence(result, rule_set)))
        yield indented(plain(wording.worst_case_sentence(result, rule_set), QUIET))
        yield indented(plain(margin_sentence(result, rule_set)))
        style = QUIET if outcome == "pass" else ""
        yield from (indented(plain(sentence, style)) for sentence in room_sentences(result, rule_set))
        yield Text()


def warnings(result: Result) -> Parts:
    for notice in result.warnings:
        yield Text.assemble(plain(f"! Warning [{notice.code}] ", CAUTION), plain(notice.message))
        yield Text()


def comparison(stored: Result, supposed: Result) -> RenderableType:
    """Each rule set's verdict and the device's margin, side by side."""

    def cells(result: Result, rule_set: str) -> tuple[Text, str]:
        if rule_set not in result.verdicts:
            return Text("not judged", QUIET), UNKNOWN
        if rule_set in result.antenna_port_sets:
            worst = port_wording.worst_first(port_wording.rows_under(result, rule_set))[0]
            return status(result.verdicts[rule_set]), port_wording.margin_text(worst)
        return status(result.verdicts[rule_set]), decibels_text(result.headroom[rule_set].margin_db)

    rows = [(name, *cells(stored, name), *cells(supposed, name)) for name in stored.verdicts]
    return table(["Rule set", "Stored", "Margin dB", "What if", "Margin dB"], rows, align="<<><>")


def working(result: Result, channel: ChannelResult) -> Parts:
    yield plain(f"At {channel.separation_mm:g} mm; {channel.body}; {channel.population} population", "bold")
    if measurement := channel.measurement:
        methods = dict.fromkeys(reading.method for reading in measurement.powers)
        yield from (indented(plain(f"Power: {method}", QUIET)) for method in methods)
        if duty := measurement.duty:
            times_s = {"on time": duty.on_time_s, "period": duty.period_s, "watched for": duty.watched_s}
            times = ", ".join(f"{name} {format_time(time_s)}" for name, time_s in times_s.items() if time_s)
            yield indented(plain(f"Duty cycle: {duty.method}; {times}", QUIET))
    yield from _steps(channel.working)
    deciding = channel.decided_by.values()
    for found in sorted(
        channel.results, key=lambda found: (found.rule not in deciding, found.status == "not-applicable")
    ):
        yield Text()
        title = plain(wording.rule_set_title(found.rule), "bold")
        yield Text.assemble(_standing(channel, found), "  ", title, plain(f"  {found.clause}", QUIET))
        yield from _steps(found.working)
        yield indented(plain(found.reason))
        if sentence := would_pass_sentence(result, channel, found):
            yield indented(plain(sentence, QUIET))


def _standing(channel: ChannelResult, found: Finding) -> Text:
    """As in the report, only a rule that decides the channel passes or fails it."""
    if found.status == "not-applicable" or found.rule in channel.decided_by.values():
        return status(found.status)
    return status("met" if found.status == "pass" else "not met")


def _steps(steps: Iterable[Step]) -> Parts:
    for step in steps:
        yield indented(plain(step_text(step)) + plain(f"  [{step.note}]" if step.note else "", QUIET))


def _readings(result: Result) -> Parts:
    rows = [
        (
            short(channel.mode),
            wording.frequency_text(result, channel),
            decibels_text(
                channel.measured_dbm if channel.measurement and channel.measurement.powers else None
            ),
            decibels_text(channel.duty_factor_db),
            decibels_text(channel.power_dbm),
        )
        for channel in result.channels
    ]
    yield table(["Mode", "Frequency", "Measured dBm", "Duty dB", "Judged dBm"], rows, align="<>>>>")
    yield Text()


def _powers(result: Result) -> RenderableType:
    rows = [
        (
            place(result, channel),
            decibels_text(channel.power_dbm),
            decibels_text(channel.duty_factor_db),
            *(figure_text(mw) for mw in (channel.conducted_mw, channel.eirp_mw, channel.erp_mw)),
        )
        for channel in result.channels
    ]
    return table(["Channel", "Judged dBm", "Duty dB", "Cond. mW", "EIRP mW", "ERP mW"], rows, align="<>>>>>")


def _margins_under(result: Result, rule_set: str) -> Parts:
    yield plain(wording.rule_set_title(rule_set), "bold")
    rows = [_margin(result, each, rule_set) for each in result.channels if rule_set in each.decided_by]
    sums = wording.sums_under(result, rule_set)
    margin = "Alone dB" if sums else "Margin dB"
    yield table(["Channel", "Rule", "Value and limit", margin, ""], rows, align="<<>><")
    for total in sums:
        yield from _sum(total)


def _margin(result: Result, channel: ChannelResult, rule_set: str) -> list[str | Text]:
    name = place(result, channel)
    if found := channel.deciding(rule_set):
        compared = wording.comparison_text(found)
        return [name, found.rule, compared, decibels_text(found.margin_db), status(found.status)]
    return [name, "none", UNKNOWN, UNKNOWN, status("fail")]


def _sum(total: Sum) -> Parts:
    yield plain(f"{wording.sum_text(total)}  ") + status(total.status)
    for term in total.terms:
        yield indented(plain(wording.term_text(term), QUIET))
