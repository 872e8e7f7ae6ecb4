"""The changes that were made to a run's files after its captures were taken."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from benchctl.errors import Notice
from benchctl.result.findings import Verdict


@dataclass(frozen=True)
class Change:
    """One key of one file. A value is None where the file leaves the key out."""

    file: str  # "device", "bench", "scene" or "sequence"
    key: str
    old: str | None
    new: str | None


@dataclass(frozen=True)
class Amendment:
    """The changes made at one time, and how the run stood before them. An unfinished run had no verdict."""

    date: str  # ISO 8601, with the time and its zone
    changes: tuple[Change, ...]
    verdicts_before: Mapping[str, Verdict] = field(default_factory=dict)
    margins_before_db: Mapping[str, float | None] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    @property
    def day(self) -> str:
        return self.date[:10]


def amendment_notices(amendments: Sequence[Amendment], verdicts: Mapping[str, Verdict]) -> Iterator[Notice]:
    """Their own warnings, and one for each failure that has gone, however many amendments ago."""
    for amendment in amendments:
        yield from amendment.warnings
    last_failed = {
        rule_set: amendment
        for amendment in amendments
        for rule_set, verdict in amendment.verdicts_before.items()
        if verdict == "fail"
    }
    for rule_set, amendment in last_failed.items():
        if verdicts.get(rule_set) != "fail":
            now = "passes now on the same captures" if rule_set in verdicts else "is not judged here"
            message = f"The run failed under {rule_set} before the amendment of {amendment.day}, and {now}."
            yield Notice("failed-before-amendment", message)
