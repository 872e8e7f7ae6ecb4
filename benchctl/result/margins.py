"""The sentences that say how much room a device has, and what would pass where it has none."""

from math import floor

from benchctl.result.findings import Finding, Headroom, Sum
from benchctl.result.notation import format_number
from benchctl.result.result import ChannelResult, Result
from benchctl.result.wording import (
    IF_NEVER_TOGETHER,
    findings_under,
    is_exempt,
    needs_nerve_assessment,
    sums_under,
)


def limited_by(room: Headroom) -> str:
    return f"the sum of {' + '.join(room.limiting_sum)}" if room.limiting_sum else "the worst channel"


def margin_sentence(result: Result, rule_set: str) -> str:
    """The one margin of the whole device."""
    room = result.headroom[rule_set]
    if room.needs_gain:
        return "The device's margin is not known until its gain is."
    if room.margin_db is None:
        return "The device has no margin: no lower power would pass."
    if result.verdicts[rule_set] == "fail":
        return f"The device is over by {-room.margin_db:.2f} dB, set by {limited_by(room)}."

    sentence = f"The device has a margin of {room.margin_db:.2f} dB, set by {limited_by(room)}."
    deciding = (channel.deciding(rule_set) for channel in result.channels)
    least_db = min(found.margin_db or 0.0 for found in deciding if found)
    if is_exempt(result, rule_set) and round(least_db, 1) < round(room.margin_db, 1):
        sentence += f" Beyond {least_db:.2f} dB it would rest on another rule."
    return sentence


def room_sentences(result: Result, rule_set: str) -> list[str]:
    """What a passing device could still afford, or what would pass a failing one."""
    if result.verdicts[rule_set] == "fail":
        return [*device_remedies(result, rule_set), *channel_remedies(result, rule_set)]
    changes = _separation_and_gain(result.headroom[rule_set])
    return [f"It would still pass with {_any_one_of(changes)}."] if changes else []


def device_remedies(result: Result, rule_set: str) -> list[str]:
    """Changes that pass the whole device, sums included, and then what holds each failing sum back."""
    room = result.headroom[rule_set]
    if room.needs_gain:
        known = room.max_gain_dbi is not None
        return [f"The device would pass with a gain of {room.max_gain_dbi:g} dBi or less."] if known else []

    nearest_mm = min(channel.separation_mm for channel in result.channels)
    changes = _separation_and_gain(room, beyond_mm=nearest_mm)
    if room.margin_db is not None:
        changes.insert(0, f"every power lower by {(floor(-100 * room.margin_db) + 1) / 100:g} dB")
    remedies = [f"The device would pass with {_any_one_of(changes)}."] if changes else []
    failing = [total for total in sums_under(result, rule_set) if total.status == "fail"]
    if any(total.presumed for total in failing):
        remedies.insert(0, f"The modes name no radio, so their technologies are added. {IF_NEVER_TOGETHER}")
    return [*remedies, *map(sum_remedy_sentence, failing)]


def judged_by_channel(result: Result, rule_set: str) -> bool:
    """Whether to say what would pass each channel. Under a sum, or for want of a gain, that misleads."""
    return not (sums_under(result, rule_set) or result.headroom[rule_set].needs_gain)


def channel_remedies(result: Result, rule_set: str) -> list[str]:
    """What would pass on the worst channel of a failing set: a sentence for each rule that has an answer."""
    channel = result.channels[result.worst[rule_set]]
    findings, deciding = findings_under(channel, rule_set), channel.deciding(rule_set)
    if not judged_by_channel(result, rule_set) or (not deciding and needs_nerve_assessment(findings)):
        return []
    ordered = sorted(findings, key=lambda found: found is not deciding)
    sentences = (_what_a_rule_allows(result, channel, found) for found in ordered)
    remedies = [f"On the worst channel, {sentence}" for sentence in sentences if sentence]
    stated = result.device.modes[channel.key.mode].channels[channel.key.channel].duty
    if stated is None and channel.duty == 1 and any(found.max_duty is not None for found in findings):
        remedies.append("No duty cycle is given, so 100 % is assumed. If it is less, state it or measure it.")
    return remedies


def would_pass_sentence(result: Result, channel: ChannelResult, found: Finding) -> str:
    """What this rule allows on this channel, one change at a time. Empty where nothing would pass."""
    sentence = _what_a_rule_allows(result, channel, found)
    summed = result.sums or result.presumed_sums
    return f"For this channel alone, {sentence}" if sentence and summed else sentence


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


def _separation_and_gain(room: Headroom, beyond_mm: float = -1.0) -> list[str]:
    changes = []
    if room.min_separation_mm is not None and room.min_separation_mm > beyond_mm:
        changes.append(f"a separation of {room.min_separation_mm:.10g} mm")
    if room.max_gain_dbi is not None:
        changes.append(f"a gain of {room.max_gain_dbi:g} dBi or less")
    return changes


def _what_a_rule_allows(result: Result, channel: ChannelResult, found: Finding) -> str:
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
    return f"{found.rule} would pass with {_any_one_of(changes)}." if changes else ""


def _any_one_of(changes: list[str]) -> str:
    return f"{'any one of: ' if len(changes) > 1 else ''}{'; '.join(changes)}"
