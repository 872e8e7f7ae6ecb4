"""The sentences that the terminal, the console and the report share."""

from collections.abc import Sequence

from benchctl.device import Channel
from benchctl.inputs.exposure import RULE_IDS
from benchctl.quantities import Band, format_frequency
from benchctl.result.amendment import Amendment, Change
from benchctl.result.findings import Finding, Sum, Term
from benchctl.result.notation import format_comparison, format_number
from benchctl.result.result import ChannelResult, Result

SIMULATED = "SIMULATED: these figures come from a simulated bench, not from a device."
NOT_COVERED = (
    "These are the tests at the antenna port, from 30 MHz up. Radiated emissions (47 CFR 15.205 and 15.209) "
    "and conducted emissions on the mains (15.207) are not covered."
)
UNKNOWN = "-"  # in a table's cell
CHANGE_HEADINGS = ("File", "Key", "Before", "After")
IF_NEVER_TOGETHER = (
    "If they never transmit together, state simultaneous = [] under [device], or give them the same radio."
)

_TITLES = {
    "fcc": "FCC 47 CFR 1.1307(b)(3) and 1.1310",
    "fcc-v06": "FCC KDB 447498 D01 v06",
    "ised": "ISED RSS-102 Issue 6",
    "ised-5": "ISED RSS-102 Issue 5",
    "eu": "EU EN 62479 and EN 62311",
    "fcc-15.247": "FCC 47 CFR 15.247",
    "rss-247": "ISED RSS-247",
    "fcc-1mw": "FCC 1 mW exemption",
    "fcc-sar-based": "FCC SAR-based exemption",
    "fcc-mpe-based": "FCC MPE-based exemption",
    "fcc-mpe": "FCC maximum permissible exposure",
    "kdb447498-v06": "FCC SAR test exclusion (KDB 447498 D01 v06)",
    "rss102-6-sar": "RSS-102 Issue 6 SAR exemption",
    "rss102-6-apd": "RSS-102 Issue 6 absorbed power density exemption",
    "rss102-6-frl": "RSS-102 Issue 6 field reference level exemption",
    "rss102-6-density": "RSS-102 Issue 6 power density limit",
    "rss102-5-sar": "RSS-102 Issue 5 SAR exemption",
    "rss102-5-frl": "RSS-102 Issue 5 field reference level exemption",
    "rss102-5-density": "RSS-102 Issue 5 power density limit",
    "en62479": "EN 62479 low-power exclusion",
    "en62311": "EN 62311 reference levels",
}


def rule_set_title(rule_set: str) -> str:
    """The name of a rule set, or of a single rule."""
    return _TITLES.get(rule_set, rule_set)


def findings_under(channel: ChannelResult, rule_set: str) -> list[Finding]:
    """The channel's findings that belong to the rule set."""
    return [found for found in channel.results if found.rule in RULE_IDS.get(rule_set, (rule_set,))]


def declared(result: Result, channel: ChannelResult) -> Channel:
    """The channel as the device file gives it."""
    return result.device.modes[channel.key.mode].channels[channel.key.channel]


def frequency_text(result: Result, channel: ChannelResult) -> str:
    """The channel's frequency, or its band where one was given in place of a frequency."""
    frequency = declared(result, channel).frequency
    if isinstance(frequency, Band):
        return f"{format_frequency(frequency.low_hz)} to {format_frequency(frequency.high_hz)}"
    return format_frequency(frequency)


def channel_text(result: Result, channel: ChannelResult) -> str:
    return f"{channel.mode} at {frequency_text(result, channel)}"


def figure_text(value: float | None) -> str:
    return UNKNOWN if value is None else format_number(value)


def decibels_text(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:.2f}"


def sum_text(total: Sum) -> str:
    value = "no sum" if total.value is None else f"{format_number(total.value)} of {total.limit:g}"
    why = " (as the modes' names show)" if total.presumed else ""
    return f"Together{why}, {' + '.join(total.radios)}: {value}"


def term_text(term: Term) -> str:
    by_rule = f" by {term.rule}" if term.rule else ""
    return f"{term.radio}: {figure_text(term.value)}{by_rule} ({term.reason})"


def comparison_text(found: Finding) -> str:
    """`100 > 81.65 mW`; for a rule that does not apply, the reason."""
    if found.value is None or found.limit is None:
        return found.reason
    return format_comparison(found.value, found.limit, found.unit, found.status == "pass")


def listed(names: Sequence[str], most: int = 3) -> str:
    """`a, b and c`, or `a, b, c and 2 more`."""
    *first, last = names if len(names) <= most else [*names[:most], f"{len(names) - most} more"]
    return f"{', '.join(first)} and {last}" if first else last


def sums_under(result: Result, rule_set: str) -> list[Sum]:
    return [total for total in (*result.sums, *result.presumed_sums) if total.rules == rule_set]


def is_exempt(result: Result, rule_set: str) -> bool:
    """For a set that passes. Meeting a limit on power density is an evaluation, not an exemption from one."""
    deciding = (channel.deciding(rule_set) for channel in result.channels)
    alone = not any(found and "/" in found.unit for found in deciding)
    return alone and all(total.exempt for total in sums_under(result, rule_set))


def sums_relied_on(result: Result, rule_set: str) -> list[Sum]:
    """Those that the conclusion rests on. A claim of exemption rests on the exemption thresholds alone."""
    sums = sums_under(result, rule_set)
    if result.verdicts[rule_set] == "pass" and is_exempt(result, rule_set):
        return [total.by_exemptions or total for total in sums]
    return sums


def verdict_sentence(result: Result, rule_set: str) -> str:
    """The conclusion under one rule set. It does not repeat the set's title."""
    channels = [channel for channel in result.channels if rule_set in channel.decided_by]
    deciding = [channel.deciding(rule_set) for channel in channels]
    sums = sums_under(result, rule_set)
    if result.verdicts[rule_set] == "pass":
        claim = (
            "Exempt from routine RF-exposure evaluation"
            if is_exempt(result, rule_set)
            else "Within the exposure limits by an evaluation of power density"
        )
        return f"{claim}: every channel passes{', alone and together' if sums else ''}."
    if gainless := result.headroom[rule_set].needs_gain:
        return f"State the antenna gain of {listed(gainless)}: the rules that could pass the device need it."

    causes = []
    if failing := sum(found is None or found.status == "fail" for found in deciding):
        of_all = f"{failing} of {len(channels)} channels" if len(channels) > 1 else "the channel"
        causes.append(f"{of_all} {'does' if failing == 1 else 'do'} not pass")
    causes += [f"the sum of {' + '.join(total.radios)} fails" for total in sums if total.status == "fail"]
    return f"Further evaluation is required: {'; '.join(causes)}."


def worst_case_sentence(result: Result, rule_set: str) -> str:
    channel = result.channels[result.worst[rule_set]]
    place = channel_text(result, channel)
    if (found := channel.deciding(rule_set)) is None:
        return f"Worst case: {place}, which no rule covers ({why_uncovered(channel, rule_set)})."
    return f"Worst case: {place}, {comparison_text(found)} under {found.rule}."


def why_uncovered(channel: ChannelResult, rule_set: str) -> str:
    """Why `channel.deciding(rule_set)` is None."""
    findings = findings_under(channel, rule_set)
    if needs_nerve_assessment(findings):
        return "at or below 10 MHz, nerve stimulation needs its own assessment"
    return "; ".join(f"{found.rule}: {found.reason}" for found in findings)


def needs_nerve_assessment(undecided: list[Finding]) -> bool:
    """Nothing else leaves a set undecided although one of its rules applies."""
    return any(found.status != "not-applicable" for found in undecided)


def amendment_sentence(result: Result, amendment: Amendment) -> str:
    """When the files were changed, and how the run stood until then."""
    when = f"{amendment.day} at {amendment.date[11:16]}"
    is_retaken = any(notice.code == "retaken" for notice in result.warnings)
    if not amendment.verdicts_before:
        failed = [rule_set_title(name) for name in amendment.failures_before.named]
        before = (
            f" What it had measured until then failed {listed(failed, most=len(failed))}." if failed else ""
        )
        kept = "" if is_retaken else " No earlier capture is affected."
        return f"Changed on {when}, while the run was unfinished.{kept}{before}"
    standings = []  # a pass under another regulator's rules is left out of a filing copy
    for rule_set, verdict in amendment.verdicts_before.items():
        margin_db = amendment.margins_before_db.get(rule_set)
        by = "" if margin_db is None else f" by {abs(margin_db):.2f} dB"
        if rule_set in result.verdicts or verdict == "fail":
            standings.append(f"{verdict}ed {rule_set_title(rule_set)}{by}")
    before = f" Until then, the device {listed(standings, most=len(standings))}." if standings else ""
    return f"Amended on {when}{'' if is_retaken else ', with the captures kept as they were'}.{before}"


def change_cells(change: Change) -> tuple[str, ...]:
    """Under CHANGE_HEADINGS."""
    old, new = ("not stated" if text is None else text for text in (change.old, change.new))
    return change.file, change.key, old, new
