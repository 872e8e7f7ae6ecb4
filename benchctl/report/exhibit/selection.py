"""Which channels the exhibit lists, works through and plots. The worst always come first."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import TypeVar

from benchctl.errors import Notice
from benchctl.report.document import PictureFormat
from benchctl.result import ChannelResult, Finding, Result
from benchctl.result.wording import findings_under

T = TypeVar("T")
Case = tuple[ChannelResult, Finding]


@dataclass(frozen=True)
class Room:
    """How much a format holds before it is too long to use."""

    front_lines: int  # on page one, beside its title, headings and table of facts
    listed: int = 1000  # channels in a table
    all_worked: int = 1  # up to so many channels, each is worked through
    worked: int = 16  # otherwise each mode's worst is, up to so many modes for a rule
    plotted: int = 48  # captures in a section
    pictures: PictureFormat = "png"


ROOM = {
    # More lines than fit at full size, since the template shrinks page one if it must.
    ".pdf": Room(front_lines=48, pictures="svg"),
    ".docx": Room(front_lines=40),
    ".xlsx": Room(front_lines=100, listed=5000, all_worked=100, worked=100),
}


class Selection:
    def __init__(self, result: Result, room: Room) -> None:
        self.result = result
        self.room = room
        self.listed = worst_of(result.channels, room.listed, channel_standing)
        self._worked = {
            (rule_set, rule): self._to_work(rule_set, cases)
            for rule_set in result.exposure_sets
            for rule, cases in cases_by_rule(result.channels, rule_set).items()
        }
        keys = {channel.key for cases in self._worked.values() for channel, _ in cases}
        keys |= {result.channels[index].key for index in result.worst.values()}
        self.worked_channels = [channel for channel in result.channels if channel.key in keys]

    @property
    def abridged(self) -> tuple[Notice, ...]:
        """A warning, where the tables leave channels out."""
        if len(self.listed) == len(self.result.channels):
            return ()
        message = (
            f"The tables list {len(self.listed)} of the {len(self.result.channels)} channels: those with "
            "the least margin. The conclusion covers them all, and the JSON result lists them."
        )
        return (Notice("report-abridged", message),)

    def worked(self, rule_set: str, rule: str) -> list[Case]:
        return self._worked[rule_set, rule]

    def _to_work(self, rule_set: str, cases: Sequence[Case]) -> list[Case]:
        applied = [case for case in cases if case[1].status != "not-applicable"]
        if len(self.result.channels) <= self.room.all_worked:
            return applied
        decided = [case for case in applied if case[0].decided_by[rule_set] == case[1].rule]
        # A rule that the conclusion does not rest on is shown once.
        most = self.room.worked if decided else 1
        # Of channels that tie, the one that page one names is the one to work through.
        named = self.result.channels[self.result.worst[rule_set]]
        candidates = [
            (channel, found)
            for channel, found in decided or applied
            if channel is named
            or _mode_of(channel) != _mode_of(named)
            or found.rule != named.decided_by[rule_set]
        ]
        return worst_of(worst_of_each_mode(candidates), most, case_standing)


def _mode_of(channel: ChannelResult) -> tuple[str | None, str]:
    return channel.radio, channel.mode


def cases_by_rule(channels: Iterable[ChannelResult], rule_set: str) -> dict[str, list[Case]]:
    cases: dict[str, list[Case]] = {}
    for channel in channels:
        for found in findings_under(channel, rule_set) if rule_set in channel.decided_by else ():
            cases.setdefault(found.rule, []).append((channel, found))
    return cases


def worst_of_each_mode(cases: Iterable[Case]) -> list[Case]:
    modes: dict[tuple[str | None, str], list[Case]] = {}
    for channel, found in cases:
        modes.setdefault(_mode_of(channel), []).append((channel, found))
    return [min(each, key=case_standing) for each in modes.values()]


def worst_of(items: Sequence[T], most: int, standing: Callable[[T], tuple[float, ...]]) -> list[T]:
    """The `most` items with the least margin, in their own order."""
    ranked = sorted(range(len(items)), key=lambda index: standing(items[index]))
    return [items[index] for index in sorted(ranked[:most])]


def case_standing(case: Case) -> tuple[float, ...]:
    """Of channels that tie under a rule, the one that is worse under another comes first."""
    return *_standing(case[1]), *channel_standing(case[0])


def channel_standing(channel: ChannelResult) -> tuple[bool, float]:
    """A channel that is under no exposure rule comes last."""
    standings = (_standing(channel.deciding(rule_set)) for rule_set in channel.decided_by)
    return min(standings, default=(True, inf))


def _standing(found: Finding | None) -> tuple[bool, float]:
    """Sorts a channel that no rule covers first, then the failures, then the passes."""
    if found is None or found.margin_db is None:
        return False, -inf
    return found.status == "pass", found.margin_db
