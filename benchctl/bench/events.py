"""What a run tells the person at the bench, and what it asks of them."""

from __future__ import annotations

import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from benchctl.errors import Aborted, BenchFault
from benchctl.text import printable

if TYPE_CHECKING:
    from collections.abc import Mapping
    from pathlib import Path

    from benchctl.captures.capture import Capture
    from benchctl.device import ChannelKey
    from benchctl.measure.bursts import Bursts
    from benchctl.result import Measurement


@dataclass(frozen=True)
class Started:
    folder: Path
    channels: Mapping[ChannelKey, str]  # the title of each that the run measures, done already or not
    simulated: bool


@dataclass(frozen=True)
class InstrumentState:
    role: Literal["analyzer", "meter", "transmitter"]
    name: str
    state: str  # in a word or two, to show


@dataclass(frozen=True)
class Progress:
    channel: ChannelKey | None
    activity: str
    fraction: float  # of the whole run


@dataclass(frozen=True)
class Captured:
    channel: ChannelKey
    name: str
    capture: Capture
    bursts: Bursts | None  # of a zero-span trace


@dataclass(frozen=True)
class ChannelMeasured:
    channel: ChannelKey
    measurement: Measurement


@dataclass(frozen=True)
class PortTestMeasured:
    """One antenna-port test is done. Its limit waits for the whole device."""

    channel: ChannelKey
    port: int
    activity: str  # the test, in words
    measurement: Measurement  # its readings, and any shortfall


@dataclass(frozen=True)
class Exchange:
    """One line of the SCPI log."""

    line: str


@dataclass(frozen=True)
class Message:
    """Something that the operator should know now: a retry, or a failed screenshot."""

    text: str


Event = (
    Started | InstrumentState | Progress | Captured | ChannelMeasured | PortTestMeasured | Exchange | Message
)


class Operator:
    """Plain prompts on standard input. The command line and the console show more.

    Every method is called on the thread that runs the bench.
    """

    def notify(self, event: Event) -> None:
        """Take note of an event, quickly."""

    def ask(self, instruction: str) -> None:
        """Return once the instruction is carried out, or raise Aborted."""
        print(printable(instruction), "Then press Enter.", file=sys.stderr, flush=True)
        with suppress(OSError, ValueError):
            if sys.stdin and sys.stdin.readline():
                return
        raise Aborted(f"Nobody answered on standard input: {instruction}", code="no-operator")

    def tell(self, instruction: str) -> None:
        """Give an instruction on the way out of a run ("switch the transmitter off"), and do not wait."""
        with suppress(OSError):  # the terminal may be gone
            print(printable(instruction), file=sys.stderr, flush=True)

    def checkpoint(self) -> None:
        """Called between and during operations. Block to pause; raise Aborted to stop."""

    def retry(self, fault: BenchFault) -> bool:
        """Whether to measure the channel again after a lasting fault. The transmitter is off by now."""
        return False
