"""Which of a driver's commands an instrument takes: the steps again, with a look after each new command."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, is_dataclass
from typing import Literal, TypeVar

from benchctl_drivers.analyzers.driver import ScpiAnalyzer
from benchctl_drivers.errors import InstrumentError, NoReply, Unreachable
from benchctl_drivers.instrument import PRESET_S, ScpiInstrument
from benchctl_drivers.link import Link, LinkOptions, summary
from benchctl_drivers.proof.steps import exercise
from benchctl_drivers.registry import open_role
from benchctl_drivers.scpi import QueuedError, agrees

T = TypeVar("T")

# "unconfirmed": sent to an instrument that has no error queue, and not read back.
Status = Literal["taken", "refused", "unconfirmed", "not sent"]

_LAST_NUMBER = re.compile(r"(?<=[ ,])-?\d[\d.e+-]*$")
_HEADER = re.compile(r"[A-Z\d]*[*:][A-Z\d:]+\??")


@dataclass(frozen=True)
class Command:
    text: str
    status: Status
    detail: str = ""  # what the instrument said of it


def try_commands(
    role: str, resource: str, options: LinkOptions, family: str | None, *, source_is_off: bool
) -> list[Command]:
    """Return each command that the driver has for this instrument, in the order in which they went."""
    link = _CheckingLink(resource, options)
    with closing(open_role(role, resource, options, family, lambda *_: link)) as instrument:
        if isinstance(instrument, ScpiInstrument):
            link.read_errors = instrument._errors
        for _ in exercise(instrument, link.begin, source_is_off=source_is_off, try_again=link.stand_in):
            pass
    commands = list(link.commands.values())
    if isinstance(instrument, ScpiAnalyzer):
        sent = {_header(part) for command in commands for part in command.text.split(";")}
        if len(instrument._ranges.points) == 1:
            sent.add(instrument._dialect.points)  # the driver never sends it
        unsent = {_header(text): text for text in _commands_in(instrument._dialect)}
        commands += [
            Command(text, "not sent")
            for header, text in unsent.items()
            if not any(f"{each}:".startswith(f"{header}:") for each in sent)
        ]
    return commands


class _CheckingLink(Link):
    """Notes what becomes of each command, and helps the driver past a refusal to those that follow it."""

    def __init__(self, resource: str, options: LinkOptions) -> None:
        self.commands: dict[str, Command] = {}  # by `_kind`
        self.read_errors: Callable[[], list[QueuedError]] = list
        self._settings: dict[str, str] = {}  # the last command for each header
        self._stood_in: set[str] = set()  # headers
        self._refused: list[str] = []  # the headers that were refused in this step
        self._last_query = ""
        self._extra_s = 0.0
        super().__init__(resource, options)

    def begin(self, step: str) -> None:
        self._refused.clear()

    def stand_in(self, error: InstrumentError) -> bool:
        """After a failed step, answer for the last header that was refused. Return whether there was one."""
        # The driver may have found the refusal in a reply: a wrong read-back, or an error in its place.
        suspects = (self._settings.get(_header(self._last_query), ""), self._last_query)
        named = next((command for command in suspects if command and f" {command}" in str(error)), None)
        if named and not isinstance(error, NoReply | Unreachable):
            self._note(named, "refused", str(error))
        fresh = [header for header in self._refused if header in self._settings.keys() - self._stood_in]
        self._stood_in.update(fresh[-1:])
        return bool(fresh)

    def write(self, command: str) -> None:
        header, known = _header(command), self.commands.get(_kind(command))
        self._settings[header] = command
        if known is None:
            self._try(command)
            return
        if known.status == "refused":
            self._refused.append(header)
            if header in self._stood_in:
                return
        super().write(command)

    def query(self, command: str, *, takes_s: float = 0.0) -> str:
        setting = self._settings.get(_header(command), "")
        value = setting.partition(" ")[2]
        if value and _header(command) in self._stood_in:
            return value
        reply = super().query(command, takes_s=takes_s + self._extra_s)
        if value and self.commands[_kind(setting)].status == "unconfirmed" and agrees(value, reply):
            self._note(setting, "taken")
        return reply

    def _try(self, command: str) -> None:
        self.read_errors()  # what went before is not this command's fault
        super().write(command)
        self._note(command, "unconfirmed")
        self._last_query = ""
        self._extra_s = PRESET_S  # the queue is answered only once the command is done
        try:
            errors = self.read_errors()
        finally:
            self._extra_s = 0.0
        if not self._last_query:  # this family has nothing to ask
            return
        refused = any(error.is_refusal for error in errors)
        self._note(
            command, "refused" if refused else "taken", "; ".join(summary(e.entry) for e in errors[:3])
        )
        if refused:
            super().write(command)  # again, so that the driver finds the error as it would in a run

    def _exchange(self, command: str, takes_s: float, read: Callable[[float], T]) -> T:
        try:
            reply = super()._exchange(command, takes_s, read)
        except NoReply:
            if _kind(command) not in self.commands:
                self._note(command, "refused", "no reply")
            raise
        if reply is not None:
            self._last_query = command
            if _kind(command) not in self.commands:
                self._note(command, "taken")
        return reply

    def _note(self, command: str, status: Status, detail: str = "") -> None:
        self.commands[_kind(command)] = Command(command, status, detail)
        if status == "refused":
            self._refused.append(_header(command))


def _header(command: str) -> str:
    return command.partition(" ")[0].removesuffix("?")


def _kind(command: str) -> str:
    """Commands that differ only in their number are one."""
    return _LAST_NUMBER.sub("<number>", command)


def _commands_in(data: object) -> Iterator[str]:
    """Yield every SCPI command or header in a dialect, whatever field holds it."""
    if isinstance(data, str):
        if _HEADER.fullmatch(data.partition(" ")[0]):
            yield data
    elif isinstance(data, Mapping):
        yield from _commands_in(tuple(data.items()))
    elif is_dataclass(data) or isinstance(data, tuple):
        for item in data if isinstance(data, tuple) else vars(data).values():
            yield from _commands_in(item)
