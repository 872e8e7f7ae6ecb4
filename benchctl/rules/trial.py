"""Whether a device would pass with one figure changed, and the edge at which it stops passing."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from benchctl.device import ChannelKey, Device
from benchctl.rules.catalog import RuleSet
from benchctl.rules.emitter import Emitter
from benchctl.rules.groups import Group, Radios
from benchctl.rules.rule import PORTABLE_MM, Comparison
from benchctl.rules.sums import deciding_channels, sum_passes

Change = Callable[[Emitter], Emitter]


class Requirements(NamedTuple):
    """All that a rule set asks of a device: channels that must pass alone, and sums that must pass."""

    rule_set: RuleSet
    device: Device
    alone: Sequence[Emitter]
    sums: Sequence[Radios]

    @classmethod
    def of(
        cls, rule_set: RuleSet, device: Device, channels: Sequence[Emitter], groups: Iterable[Group]
    ) -> "Requirements":
        """A channel whose share is within a passing sum passes alone too, so it is not tried twice."""
        asking = {emitter.key for emitter in channels}
        sums = [group.radios for group in groups if group.concerns(asking)]
        summed = {
            emitter.key
            for radios in sums
            for radio, emitters in radios.items()
            if radio not in device.evaluated
            for emitter in emitters
            if emitter.low_mhz > rule_set.fails_up_to_mhz
        }
        return cls(rule_set, device, [each for each in channels if each.key not in summed], sums)

    def passed(self) -> bool:
        alone = all(self._passes_alone(emitter) for emitter in self.alone)
        return alone and all(sum_passes(self.rule_set, radios, self.device) for radios in self.sums)

    def changed(self, change: Change) -> "Requirements":
        return self._with(lambda emitters: [change(emitter) for emitter in emitters])

    def only(self, keys: set[ChannelKey]) -> "Requirements":
        """These channels, and one of each radio that has none among them."""
        return self._with(lambda emitters: [each for each in emitters if each.key in keys] or emitters[:1])

    def strongest(self) -> "Requirements":
        """Without the channels that differ from another only by less power. They set no margin."""
        return self._with(_strongest)

    def deciding(self) -> set[ChannelKey]:
        """A few channels that have the same verdict as the whole device."""
        deciding = self._furthest_over(self.alone)
        for radios in self.sums:
            for radio, emitters in radios.items():
                terms = deciding_channels(self.rule_set, emitters, self.device.evaluated.get(radio))
                # A channel that fails may have no share, and then the sum cannot say which is the worst.
                deciding += terms + (self._furthest_over(emitters) if self._furthest_over(terms) else [])
        return {emitter.key for emitter in deciding}

    def _furthest_over(self, emitters: Iterable[Emitter]) -> list[Emitter]:
        """The one that fails by most, if any does. Of those that no rule covers, the longest wave."""
        failing = [emitter for emitter in emitters if not self._passes_alone(emitter)]
        return [min(failing, key=lambda each: (self._headroom(each), each.low_mhz))] if failing else []

    def _with(self, pick: Callable[[Sequence[Emitter]], Sequence[Emitter]]) -> "Requirements":
        sums = [{radio: pick(emitters) for radio, emitters in radios.items()} for radios in self.sums]
        return Requirements(self.rule_set, self.device, pick(self.alone), sums)

    def _passes_alone(self, emitter: Emitter) -> bool:
        return any(found.passed for found in self._comparisons(emitter))

    def _headroom(self, emitter: Emitter) -> float:
        return max((found.headroom for found in self._comparisons(emitter)), default=-inf)

    def _comparisons(self, emitter: Emitter) -> Iterator[Comparison]:
        for rule in self.rule_set.rules if emitter.low_mhz > self.rule_set.fails_up_to_mhz else ():
            _, found = emitter.worst(rule, emitter.source)
            if isinstance(found, Comparison):
                yield found


def _strongest(emitters: Sequence[Emitter]) -> list[Emitter]:
    """A long table repeats each channel at many data rates."""
    kinds: dict[object, tuple[float, Emitter]] = {}
    for emitter in emitters:
        mode, source = emitter.mode, emitter.source
        conducted_mw, eirp_mw = source.conducted_mw, source.eirp_mw
        gain = round(eirp_mw / conducted_mw, 12) if conducted_mw and eirp_mw else conducted_mw is None
        antennas = gain, emitter.lacks_gain, mode.ports, mode.correlated, emitter.levels.stated_radiated
        kind = emitter.low_mhz, emitter.high_mhz, *source[:2], *source[4:], *antennas
        power_mw = conducted_mw or eirp_mw or 0.0
        if kind not in kinds or power_mw > kinds[kind][0]:
            kinds[kind] = power_mw, emitter
    return [emitter for _, emitter in kinds.values()]


class Trial:
    """Searches for a figure that meets the requirements of one or more rule sets.

    A long table is not judged at every step. The search runs on a few channels, and its answer is then
    tried on them all. If that fails, the channels at fault join the few, and the search runs again.
    """

    def __init__(self, *requirements: Requirements, suspects: Iterable[ChannelKey] = ()) -> None:
        self._whole = requirements
        self._suspects: set[ChannelKey] = set()
        self._suspect(suspects)

    @property
    def drops_mm(self) -> list[float]:
        """Where a verdict may be worse than it is just nearer. An evaluated density counts from 20 cm."""
        drops = [mm for each in self._whole for rule in each.rule_set.rules for mm in rule.drops_mm]
        return [*drops, PORTABLE_MM] if any(each.device.evaluated for each in self._whole) else drops

    def last_passing(self, steps: range, change_at: Callable[[int], Change]) -> int | None:
        """`steps` run from the safest to the least safe, and none may pass after one that fails."""

        def fails(step: int) -> bool:
            change = change_at(step)
            return not all(each.changed(change).passed() for each in self._few)

        while True:
            if not fails(steps[-1]):
                last = steps[-1]
            elif fails(steps[0]):
                return None
            else:
                last = steps[bisect_left(steps, True, key=fails) - 1]
            change = change_at(last)
            self._suspect(key for each in self._whole for key in each.changed(change).deciding())
            if not fails(last):
                return last

    def _suspect(self, keys: Iterable[ChannelKey]) -> None:
        self._suspects.update(keys)
        self._few = [each.only(self._suspects) for each in self._whole]
