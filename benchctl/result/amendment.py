"""What was done to a run after its captures were taken: changes to its files, and channels measured again."""

from collections.abc import Mapping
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
class Failures:
    """The rule sets and single rules that a run failed at one time, by all that it had measured."""

    named: tuple[str, ...] = ()  # those that it was judged by
    others: tuple[str, ...] = ()  # which `--rules` or a later amendment may ask for


@dataclass(frozen=True)
class Amendment:
    """The changes made at one time, and how the run stood before them. An unfinished run had no verdict."""

    date: str  # ISO 8601, with the time and its zone
    changes: tuple[Change, ...]
    verdicts_before: Mapping[str, Verdict] = field(default_factory=dict)
    margins_before_db: Mapping[str, float | None] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    failures_before: Failures = Failures()

    @property
    def day(self) -> str:
        return self.date[:10]


@dataclass(frozen=True)
class Retake:
    """A channel's measurement that the operator discarded."""

    date: str  # ISO 8601, with the time and its zone
    channel: str  # its mode and frequency
    figures: tuple[str, ...]  # that it gave, in words
    failures_before: Failures = Failures()
