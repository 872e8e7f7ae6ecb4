"""The sentences that the terminal, the console and the report share."""

from benchctl.device import Channel
from benchctl.inputs.exposure import RULE_IDS
from benchctl.quantities import Band, format_frequency
from benchctl.result.findings import Finding, Sum, Term
from benchctl.result.notation import format_comparison, format_number
from benchctl.result.result import ChannelResult, Result

SIMULATED = "SIMULATED: these figures come from a simulated bench, not from a device."
UNKNOWN = "-"  # in a table's cell

_TITLES = {
    "fcc": "FCC 47 CFR 1.1307(b)(3) and 1.1310",
    "fcc-v06": "FCC KDB 447498 D01 v06",
    "ised": "ISED RSS-102 Issue 6",
    "ised-5": "ISED RSS-102 Issue 5",
    "eu": "EU EN 62479 and EN 62311",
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
    return f"Together, {' + '.join(total.radios)}: {value}"


def term_text(term: Term) -> str:
    by_rule = f" by {term.rule}" if term.rule else ""
    return f"{term.radio}: {figure_text(term.value)}{by_rule} ({term.reason})"


def comparison_text(found: Finding) -> str:
    """`100 > 81.65 mW`; for a rule that does not apply, the reason."""
    if found.value is None or found.limit is None:
        return found.reason
    return format_comparison(found.value, found.limit, found.unit, found.status == "pass")


def verdict_sentence(result: Result, rule_set: str) -> str:
    """The conclusion under one rule set. It does not repeat the set's title."""
    channels = [channel for channel in result.channels if rule_set in channel.decided_by]
    deciding = [channel.deciding(rule_set) for channel in channels]
    sums = [total for total in result.sums if total.rules == rule_set]
    if result.verdicts[rule_set] == "pass":
        # Passing a density limit is an evaluation, which is not the same as being excused one.
        exempt = all(
            any(
                found.status == "pass" and "/" not in found.unit
                for found in findings_under(channel, rule_set)
            )
            for channel in channels
        )
        claim = (
            "Exempt from routine RF-exposure evaluation"
            if exempt
            else "Within the exposure limits by calculation"
        )
        return f"{claim}: every channel passes{', alone and together' if sums else ''}."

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
    side = "a margin of" if found.status == "pass" else "over by"
    margin = f"{side} {abs(found.margin_db or 0):.2f} dB"
    return f"Worst case: {place}, {comparison_text(found)} under {found.rule}, {margin}."


def why_uncovered(channel: ChannelResult, rule_set: str) -> str:
    """Why `channel.deciding(rule_set)` is None."""
    findings = findings_under(channel, rule_set)
    if _needs_nerve_assessment(findings):
        return "at or below 10 MHz, nerve stimulation needs its own assessment"
    return "; ".join(f"{found.rule}: {found.reason}" for found in findings)


def would_pass_sentence(result: Result, channel: ChannelResult, found: Finding) -> str:
    """What this rule allows on this channel, one change at a time. Empty where nothing would pass."""
    each = " on each port" if result.device.modes[channel.key.mode].ports > 1 else ""
    kind = "a conducted power" if channel.conducted_mw is not None else "an EIRP"
    changes = []
    if found.min_separation_mm:
        changes.append(f"a separation of {found.min_separation_mm:.10g} mm")
    if found.max_power_dbm is not None:
        changes.append(f"{kind} of {found.max_power_dbm:g} dBm or less{each}")
    if found.max_gain_dbi is not None:
        changes.append(f"a gain of {found.max_gain_dbi:g} dBi or less{each}")
    if found.max_duty is not None:
        changes.append(f"a duty cycle of {format_number(100 * found.max_duty)} % or less")
    if not changes:
        return ""
    return f"{found.rule} would pass with {'any one of: ' if len(changes) > 1 else ''}{'; '.join(changes)}."


def remedy_sentences(result: Result, rule_set: str) -> list[str]:
    """What would pass on the worst channel of a failing set: a sentence for each rule that has an answer."""
    channel = result.channels[result.worst[rule_set]]
    findings = findings_under(channel, rule_set)
    deciding = channel.deciding(rule_set)
    if (deciding and deciding.status == "pass") or (not deciding and _needs_nerve_assessment(findings)):
        return []
    ordered = sorted(findings, key=lambda found: found is not deciding)
    sentences = (would_pass_sentence(result, channel, found) for found in ordered)
    return [f"On that channel, {sentence}" for sentence in sentences if sentence]


def sum_remedy_sentence(total: Sum) -> str:
    lead = f"The sum of {' + '.join(total.radios)}"
    values = {term.radio: term.value for term in total.terms if term.value is not None}
    if total.value is None:
        lacking = ", ".join(term.radio for term in total.terms if term.value is None)
        return f"{lead} needs a term for {lacking}, such as an evaluated SAR or power density."
    greatest = max(values, key=values.__getitem__)
    return (
        f"{lead} would pass if it were under {total.limit:g}. Its greatest term is that of {greatest}, "
        f"{format_number(values[greatest])}, which less power or a lower duty cycle would reduce."
    )


def all_remedies(result: Result, rule_set: str) -> list[str]:
    failing = (total for total in result.sums if total.rules == rule_set and total.status == "fail")
    return [*remedy_sentences(result, rule_set), *map(sum_remedy_sentence, failing)]


def _needs_nerve_assessment(undecided: list[Finding]) -> bool:
    """Nothing else leaves a set undecided although one of its rules applies."""
    return any(found.status != "not-applicable" for found in undecided)
