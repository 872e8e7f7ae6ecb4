"""The verdict on a device: every channel under every rule asked for, then the sums."""

from collections.abc import Mapping
from difflib import get_close_matches
from types import MappingProxyType

from benchctl.collector import collector_paused
from benchctl.device import ANTENNA_PORT_SETS, ChannelKey, Device, Mode
from benchctl.errors import InputError
from benchctl.result import Measurement, Result
from benchctl.rules.catalog import RuleSet, find_set
from benchctl.rules.channel import judge_channel, passes_alone
from benchctl.rules.conducted import check_modes, judge_ports
from benchctl.rules.emitter import Emitter, make_emitter
from benchctl.rules.groups import groups_of, radios_of, technologies_of
from benchctl.rules.notices import Notices, note_device
from benchctl.rules.sums import add_up
from benchctl.rules.verdict import judge_set


@collector_paused()
def judge(
    device: Device,
    measurements: Mapping[ChannelKey, Measurement] = MappingProxyType({}),
    *,
    uncertainty_db: float | None = None,
) -> Result:
    """An exposure set passes when each channel passes one of its rules, and each group of radios its sum.

    With `uncertainty_db`, a pass by less than that carries the warning `marginal`.
    """
    check_rules(device)
    notices, technologies = Notices(), technologies_of(device)
    note_device(notices, device, technologies)

    emitters = emitters_of(device, measurements)
    judged = [judge_channel(each, rule_sets_of(device, each.mode), notices) for each in emitters]
    groups = groups_of(device, emitters, technologies)
    sets = {
        name: judge_set(find_set(name), device, judged, groups, uncertainty_db, notices)
        for name in dict.fromkeys(name for each in judged for name in each.standings)
    }
    port_tests = judge_ports(device, emitters, notices, uncertainty_db)
    return Result(
        device,
        verdicts={name: each.verdict for name, each in sets.items()} | port_tests.verdicts,
        conducted=port_tests.rows,
        restricted=port_tests.restricted,
        channels=tuple(each.result for each in judged),
        worst={name: each.worst for name, each in sets.items()},
        sums=tuple(total for each in sets.values() for total in each.sums),
        warnings=notices.merged(),
        headroom={name: each.headroom for name, each in sets.items()},
        presumed_sums=tuple(total for each in sets.values() for total in each.presumed_sums),
        cited_figures=frozenset(figure for each in sets.values() for figure in each.cited),
    )


def failing_sets(
    device: Device, measurements: Mapping[ChannelKey, Measurement] = MappingProxyType({})
) -> set[str]:
    """The rule sets that `judge` would fail, for a caller that needs no findings and no headroom."""
    emitters = emitters_of(device, measurements)
    groups = groups_of(device, emitters, technologies_of(device))
    asking: dict[str, dict[ChannelKey, Emitter]] = {}
    for emitter in emitters:
        for rule_set in rule_sets_of(device, emitter.mode):
            asking.setdefault(rule_set.id, {})[emitter.key] = emitter

    def passes(rule_set: RuleSet, channels: Mapping[ChannelKey, Emitter]) -> bool:
        sums = (add_up(rule_set, group.radios, device)[0] for group in groups if group.concerns(channels))
        alone = (passes_alone(emitter, rule_set) for emitter in channels.values())
        return all(alone) and all(total.status == "pass" for total in sums)

    return {name for name, channels in asking.items() if not passes(find_set(name), channels)}


def emitters_of(device: Device, measurements: Mapping[ChannelKey, Measurement]) -> list[Emitter]:
    keys = (ChannelKey(m, c) for m, mode in enumerate(device.modes) for c in range(len(mode.channels)))
    return [make_emitter(key, device.modes[key.mode], measurements.get(key)) for key in keys]


def check_rules(device: Device) -> None:
    """Refuse a device that names an unknown rule or radio, or asks for nothing. It needs no measurement."""
    if not device.modes:
        raise InputError("the device has no mode. Add a [[mode]] with its channels.")
    for mode in device.modes:
        if not mode.channels:
            raise InputError(f"mode {mode.name!r} has no channel. Give its `channels`.")
        if not (rule_sets_of(device, mode) or device.antenna_port_sets(mode)):
            raise InputError(f'mode {mode.name!r} is under no rule. Name some: rules = ["fcc", "ised"].')
    check_modes(device)
    radios = set(radios_of(device))
    grouped = [radio for group in device.simultaneous or () for radio in group]
    for key, names in (("simultaneous", grouped), ("evaluated", device.evaluated)):
        for name in names:
            if name not in radios:
                (nearest,) = get_close_matches(name, radios, n=1, cutoff=0)
                raise InputError(f"`{key}` names the radio {name!r}, which no mode has. Is it {nearest!r}?")


def rule_sets_of(device: Device, mode: Mode) -> list[RuleSet]:
    """The exposure sets that a mode is under."""
    named = device.rules if mode.rules is None else mode.rules
    found = (find_set(name) for name in named if name.lower() not in ANTENNA_PORT_SETS)
    return list({rule_set.id: rule_set for rule_set in found}.values())
