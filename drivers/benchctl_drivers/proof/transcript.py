"""The bytes that passed in each step, as lines of JSON, and their replay against the present driver.

The first line names the instrument. Then each step has a line that names it, one for each message with its
reply, and one for its outcome.
"""

import base64
import json
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from benchctl_drivers.errors import InstrumentError
from benchctl_drivers.link import Link, LinkOptions
from benchctl_drivers.proof.steps import Outcome, exercise
from benchctl_drivers.registry import open_role
from benchctl_drivers.roles import Instrument

if TYPE_CHECKING:
    from benchctl_drivers.channels import Channel, Tick

_FORMAT = 1
_CONNECTING = "connect"
_LONGEST_PLAIN_REPLY = 200  # bytes; a longer one is packed
_SCREENSHOT_NAME = re.compile(r"\bB[0-9A-F]{6}\b")  # it is new each time


@dataclass
class _Message:
    sent: str
    reply: bytes = b""
    ended: bool = False  # the transport marked the reply's end
    dropped: bool = False

    def to_json(self) -> dict[str, object]:
        reply: dict[str, object] = {"reply": self.reply.decode("latin-1")}
        if len(self.reply) > _LONGEST_PLAIN_REPLY:
            reply = {"packed": base64.b64encode(zlib.compress(self.reply)).decode()}
        rest = reply | {"ended": self.ended, "dropped": self.dropped}
        return {"send": self.sent} | {key: value for key, value in rest.items() if value}

    @classmethod
    def from_json(cls, entry: dict[str, Any]) -> "_Message":
        reply = entry.get("reply", "").encode("latin-1")
        if "packed" in entry:
            reply = zlib.decompress(base64.b64decode(entry["packed"]))
        return cls(entry["send"], reply, entry.get("ended", False), entry.get("dropped", False))


def _text(data: bytes) -> str:
    return _SCREENSHOT_NAME.sub("B000000", data.decode("latin-1").rstrip("\r\n"))


def _outcome_json(outcome: Outcome) -> dict[str, object]:
    return {"outcome": outcome.figures, "error": outcome.error and outcome.error.code}


class Recorder:
    """Opens an instrument and takes it through the steps, keeping all that passes."""

    def __init__(self, role: str, *, source_is_off: bool) -> None:
        self._role, self.source_is_off = role, source_is_off
        self._entries: list[_Message | dict[str, object]] = []

    def open(self, resource: str, options: LinkOptions, family: str | None) -> Instrument:
        heading = {"transcript": _FORMAT, "role": self._role, "resource": resource, "family": family}
        self._entries = [{**heading, "source_is_off": self.source_is_off}, {"step": _CONNECTING}]
        try:
            return open_role(self._role, resource, options, family, partial(_RecordingLink, self._entries))
        except InstrumentError as error:
            self._entries.append(_outcome_json(Outcome(_CONNECTING, error=error)))
            raise

    def exercise(self, instrument: Instrument) -> Iterator[Outcome]:
        for outcome in exercise(instrument, self._begin, source_is_off=self.source_is_off):
            self._entries.append(_outcome_json(outcome))
            yield outcome

    def _begin(self, step: str) -> None:
        self._entries.append({"step": step})

    def lines(self) -> list[str]:
        """A poll that is answered the same way again is given once."""
        lines = [json.dumps(each.to_json() if isinstance(each, _Message) else each) for each in self._entries]
        return [line for line, before in zip(lines, [None, *lines], strict=False) if line != before]


class _RecordingLink(Link):
    def __init__(self, entries: list[Any], resource: str, options: LinkOptions) -> None:
        self._entries = entries
        super().__init__(resource, options)

    def _connect(self) -> "Channel":
        self._channel = _Tap(super()._connect(), self._entries)
        return self._channel


class _Tap:
    def __init__(self, channel: "Channel", entries: list[Any]) -> None:
        self._channel, self._entries = channel, entries
        self._message = _Message("")

    def send(self, data: bytes, limit_s: float, tick: "Tick") -> None:
        self._message = _Message(_text(data), dropped=True)
        self._entries.append(self._message)
        self._channel.send(data, limit_s, tick)
        self._message.dropped = False

    def receive(self, count: int | None, limit_s: float, tick: "Tick") -> tuple[bytes, bool]:
        try:
            data, self._message.ended = self._channel.receive(count, limit_s, tick)
        except Exception as error:
            self._message.dropped = not isinstance(error, TimeoutError)
            raise
        self._message.reply += data
        return data, self._message.ended

    def close(self) -> None:
        self._channel.close()


def replay(lines: Iterable[str]) -> list[str]:
    """Take the present driver through each transcript in a file's lines, and return how it differs.

    It must send only what the instrument was sent, and make the same of the replies. Raises ValueError if
    there is no transcript.
    """
    transcripts: list[list[dict[str, Any]]] = []
    for line in lines:
        if line.startswith('{"transcript"'):
            transcripts.append([])
        if transcripts and line.startswith("{"):
            transcripts[-1].append(json.loads(line))
    if not transcripts:
        raise ValueError("there is no transcript in it")
    return [f"{entries[0]['role']}, {found}" for entries in transcripts for found in _differences(entries)]


def _differences(entries: list[dict[str, Any]]) -> Iterator[str]:
    heading, player = entries[0], _Player(entries[1:])
    role, resource, family = (heading[key] for key in ("role", "resource", "family"))
    options = LinkOptions(timeout_s=1.0, time_scale=0.0)
    outcomes = []
    try:
        with closing(open_role(role, resource, options, family, partial(_ReplayLink, player))) as instrument:
            outcomes = list(
                exercise(
                    instrument,
                    player.begin,
                    source_is_off=heading["source_is_off"],
                    only=lambda step: step in player.steps,
                )
            )
    except InstrumentError as error:
        outcomes = [Outcome(_CONNECTING, error=error)]
    yield from dict.fromkeys(player.unproven)
    found = {outcome.step: outcome for outcome in outcomes}
    for step in player.outcomes | found:
        then, now = player.outcomes.get(step), found.get(step)
        if then != (now and _outcome_json(now)):
            yield f"{step}: it gave {then}, and now gives {now and (now.error or now.figures)}"


class _Player:
    """The recorded instrument. Within a step, the order of different commands does not matter to it."""

    def __init__(self, entries: list[dict[str, Any]]) -> None:
        self.steps: dict[str, list[_Message]] = {}
        self.outcomes: dict[str, dict[str, Any]] = {}
        self.unproven: list[str] = []
        for entry in entries:
            if "step" in entry:
                self.steps[step := entry["step"]] = []
            elif "send" in entry:
                self.steps[step].append(_Message.from_json(entry))
            else:
                self.outcomes[step] = entry
        self._anywhere = {message.sent: message for each in self.steps.values() for message in each}
        self.begin(_CONNECTING)

    def begin(self, step: str) -> None:
        self._step, self._left = step, list(self.steps[step])
        self._message, self._unread = _Message(""), b""

    def send(self, data: bytes, limit_s: float, tick: "Tick") -> None:
        sent = _text(data)
        index = next((index for index, message in enumerate(self._left) if message.sent == sent), None)
        is_poll = sent == self._message.sent and index != 0  # which is answered as before
        if index is not None and not is_poll:
            self._message = self._left.pop(index)
        elif not is_poll:
            self._message = self._anywhere.get(sent, _Message(sent))
        if sent not in self._anywhere:
            self.unproven.append(
                f"{self._step}: the driver sends {sent}, which this instrument was never sent"
            )
        self._unread = self._message.reply
        if self._message.dropped and "?" not in sent:
            raise ConnectionResetError

    def receive(self, count: int | None, limit_s: float, tick: "Tick") -> tuple[bytes, bool]:
        data, self._unread = self._unread, b""
        if not data:
            raise ConnectionResetError if self._message.dropped else TimeoutError
        return data, self._message.ended

    def close(self) -> None:
        self._unread = b""


class _ReplayLink(Link):
    def __init__(self, player: _Player, resource: str, options: LinkOptions) -> None:
        self._player = player
        super().__init__(resource, options)

    def _connect(self) -> "Channel":
        self._channel = self._player
        return self._player
