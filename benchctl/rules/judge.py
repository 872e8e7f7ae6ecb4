"""The verdict on a device: every channel under every rule asked for, then the sums."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from types import MappingProxyType

from benchctl.collector import collector_paused
from benchctl.device import ChannelKey, Device, Mode
from benchctl.errors import InputError
from benchctl.quantities import from_db
from benchctl.result import Measurement, Result, Sum, Verdict
from benchctl.rules.catalog import RuleSet, find_set
from benchctl.rules.channel import Judged, Standing, judge_channel
from benchctl.rules.emitter import Emitter, make_emitter
from benchctl.rules.notices import Notices, marginal, note_device, unverified_figure
from benchctl.rules.rule import Unverified
from benchctl.rules.sums import add_up, groups_of, radios_of


@collector_paused()
def judge(
    device: Device,
    measurements: Mapping[ChannelKey, Measurement] = MappingProxyType({}),
    *,
    uncertainty_db: float | None = None,
) -> Result:
    """A set passes when each channel passes one of its rules, and each group of radios passes its sum.

    With `uncertainty_db`, a pass by less than that carries the warning `marginal`.
    """
    check_rules(device)
    notices = Notices()
    note_device(notices, device)

    judged: list[Judged] = []
    for number, mode in enumerate(device.modes):
        rule_sets = _rule_sets(device, mode)
        for channel in range(len(mode.channels)):
            key = ChannelKey(number, channel)
            judged.append(judge_channel(make_emitter(key, mode, measurements.get(key)), rule_sets, notices))

    verdicts: dict[str, Verdict] = {}
    worst: dict[str, int] = {}
    sums: list[Sum] = []
    for name in dict.fromkeys(name for each in judged for name in each.standings):
        rule_set = find_set(name)
        severities = {
            n: each.standings[name].severity for n, each in enumerate(judged) if name in each.standings
        }
        worst[name] = max(severities, key=severities.__getitem__)
        standings: list[tuple[str | Emitter, Standing]] = [
            (judged[n].emitter, judged[n].standings[name]) for n in severities
        ]
        for total, rests_on in _sums(rule_set, device, judged):
            sums.append(total)
            standing = Standing(total.status == "pass", total.value or 0.0, rests_on=tuple(rests_on))
            standings.append((f"The sum of {' + '.join(total.radios)}", standing))
        verdicts[name] = _verdict(rule_set, standings, uncertainty_db, notices)

    channels = tuple(each.result for each in judged)
    return Result(device, verdicts, channels, worst, tuple(sums), notices.merged())


def check_rules(device: Device) -> None:
    """Refuse a device that names an unknown rule or radio, or asks for nothing. It needs no measurement."""
    if not device.modes:
        raise InputError("the device has no mode. Add a [[mode]] with its channels.")
    for mode in device.modes:
        if not mode.channels:
            raise InputError(f"mode {mode.name!r} has no channel. Give its `channels`.")
        if not _rule_sets(device, mode):
            raise InputError(f'mode {mode.name!r} is under no rule. Name some: rules = ["fcc", "ised"].')
    radios = set(radios_of(device))
    grouped = [radio for group in device.simultaneous or () for radio in group]
    for key, names in (("simultaneous", grouped), ("evaluated", device.evaluated)):
        for name in names:
            if name not in radios:
                (nearest,) = get_close_matches(name, radios, n=1, cutoff=0)
                raise InputError(f"`{key}` names the radio {name!r}, which no mode has. Is it {nearest!r}?")


def _rule_sets(device: Device, mode: Mode) -> list[RuleSet]:
    found = map(find_set, device.rules if mode.rules is None else mode.rules)
    return list({rule_set.id: rule_set for rule_set in found}.values())


def _sums(rule_set: RuleSet, device: Device, judged: Sequence[Judged]) -> list[tuple[Sum, list[Unverified]]]:
    """A table's row that asks for other rules still transmits, so it counts in its group's sum."""
    by_radio: dict[str, list[Emitter]] = {}
    for each in judged:
        by_radio.setdefault(each.emitter.radio, []).append(each.emitter)
    asking = {each.emitter.radio for each in judged if rule_set.id in each.standings}
    return [
        add_up(rule_set, {radio: by_radio[radio] for radio in group}, device)
        for group in groups_of(device)
        if not asking.isdisjoint(group)
    ]


def _verdict(
    rule_set: RuleSet,
    standings: Sequence[tuple[str | Emitter, Standing]],
    uncertainty_db: float | None,
    notices: Notices,
) -> Verdict:
    """Also notes each pass that is marginal, and each unverified figure that a passing set rests on."""
    passed = all(standing.passed for _, standing in standings)
    for place, standing in standings:
        if standing.passed and uncertainty_db and standing.load * from_db(uncertainty_db) > 1:
            notices.add(marginal(rule_set, uncertainty_db), place)
        for figure in standing.rests_on if passed else ():
            notices.add(unverified_figure(rule_set, figure), place)
    return "pass" if passed else "fail"
