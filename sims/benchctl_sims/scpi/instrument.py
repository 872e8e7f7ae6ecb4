"""What all instruments have: the common commands, status registers, and operations that take time."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Set
from dataclasses import dataclass

from benchctl_sims.emission import Carrier
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.commands import CommandSet
from benchctl_sims.scpi.replies import Reply, Wait
from benchctl_sims.scpi.status import Register
from benchctl_sims.scpi.syntax import Unit
from benchctl_sims.scpi.values import TEXT, Integer, Style

_DEAD_TIME_S = (0.004, 0.03)  # before an operation begins
_SLOW_RESET_S = 10.0
_ALIGNMENT_S = 30.0
_OUTAGE_S = 8.0
_MODE_CHANGE_S = 3.0
_POLLED_EVERY_S = 0.5  # how far a query moves the clock during a mode change, where nothing waits
_WAITING_FOR_TRIGGER = 32
_MASK = Integer(0, 0xFFFF)


@dataclass(frozen=True)
class Job:
    """An operation whose end is known. Its result shows only when `finish` is called."""

    end_s: float
    finish: Callable[[], None]


Plan = Callable[[float], Job | None]  # from a start time; None: no trigger comes from the present signal


class Instrument(CommandSet, ABC):
    identity: str
    encoding = "latin-1"
    line_end = b"\n"  # of a command
    greeting = b""  # on the raw socket
    prompt = b"SCPI> "  # on a telnet port
    unanswered_query_kills_socket = False

    def __init__(self, rig: Rig, role: str, quirks: Set[str]) -> None:
        super().__init__(quirks)
        self.rig, self.role = rig, role
        self.random = rig.random(role)
        self.seat = threading.Lock()  # of the only client, where only one is let in
        self.messages_received = 0
        self.mute_after = math.inf  # messages
        self.socket_dead = False
        self.job: Job | None = None
        self._plan: Plan | None = None
        self._tried_with: tuple[Carrier, ...] | None = None
        self._running_bit = 0
        self._began_s = self._held_until_s = self._offline_until_s = self._changing_mode_until_s = 0.0
        # A short run sends a meter some 60 messages, and an analyzer some 300.
        messages = rig.random(f"{role} pauses").integers(10, 200 if role == "analyzer" else 40, size=2)
        self._aligns_at, self._goes_offline_at = messages.tolist()
        self._declare_common()

    @abstractmethod
    def preset(self) -> None:
        """Return the settings to those of *RST."""

    def reset(self) -> None:
        self.status.completion_wanted = False
        self.abort()
        self.kept_values.clear()
        self.preset()
        if "slow-reset" in self.quirks:
            self._held_until_s = self.rig.after(_SLOW_RESET_S)

    def count_message(self) -> None:
        """Note a message's arrival, and begin any pause that is due."""
        self.messages_received += 1
        if "self-alignment" in self.quirks and self.messages_received == self._aligns_at:
            self._held_until_s = self.rig.after(_ALIGNMENT_S)
        if "link-outage" in self.quirks and self.messages_received == self._goes_offline_at:
            self._offline_until_s = self.rig.after(_OUTAGE_S)
            raise ConnectionResetError

    @property
    def offline(self) -> bool:
        return self.rig.now_s < self._offline_until_s

    def execute(self, unit: Unit) -> Reply:
        if self.rig.now_s < self._changing_mode_until_s:
            if not unit.is_query:
                return None
            self.rig.after(_POLLED_EVERY_S)
        reply = super().execute(unit)
        changes_mode = not unit.is_query and unit.nodes[0] in ("*RST", "INST", "INSTRUMENT")
        if changes_mode and self.role == "analyzer" and "slow-mode-change" in self.quirks:
            self._changing_mode_until_s = self.rig.now_s + _MODE_CHANGE_S
        return reply

    def attentive(self) -> bool:
        """Whether the parser is free to take the next command."""
        return self.rig.now_s >= self._held_until_s

    def hears(self, unit: Unit) -> bool:
        return self.messages_received <= self.mute_after

    def ending(self, reply: bytes) -> bytes:
        if reply.startswith(b"#") and "block-unterminated" in self.quirks:
            return b""
        if "crlf-replies" in self.quirks or (reply.startswith(b"#") and "block-crlf" in self.quirks):
            return b"\r\n"
        return b"\n"

    @property
    def busy(self) -> bool:
        return self._plan is not None

    def begin(self, plan: Plan, running_bit: int) -> None:
        """Start an overlapped operation, which shows as `running_bit` of the operation register."""
        self.abort()
        self._plan, self._running_bit, self._began_s = plan, running_bit, self.rig.now_s
        self.replan()

    def replan(self) -> None:
        """Start the present operation again, since its settings have changed."""
        self.job = self._tried_with = None
        self.settle()

    def settle(self) -> None:
        """Bring the present operation up to the clock."""
        if self._plan and not self.job and self._tried_with is not self.rig.carriers:
            self._tried_with = self.rig.carriers
            self.job = self._plan(self.rig.now_s + self.random.uniform(*_DEAD_TIME_S))
            self.status.operation.set(self._running_bit | (0 if self.job else _WAITING_FOR_TRIGGER))
            if self.job:
                self.rig.skip_to(self.job.end_s)
        if (job := self.job) and self.rig.now_s >= job.end_s:
            self.abort()
            job.finish()
        if self.status.completion_wanted and not self.busy:
            self.status.completion_wanted = False
            self.status.standard.event |= 1

    def abort(self) -> None:
        if self.busy:
            until_s = min(self.rig.now_s, self.job.end_s if self.job else math.inf)
            self.rig.instrument_time_s += until_s - self._began_s
        self._plan = self.job = None
        self.status.operation.set(0)

    def when_done(self, then: Callable[[], Reply] = lambda: None) -> Wait:
        return Wait(lambda: not self.busy, then)

    def declare_error_queue(self) -> None:
        def next_error() -> str:
            if not self.status.errors:
                return self.style.no_error
            code, text = self.status.errors.popleft()
            return f"{self.style.integer(code)},{TEXT.show(text[:255], Style())}"

        self.command(":SYSTem:ERRor[:NEXT]?", next_error)
        self.command(":SYSTem:VERSion?", lambda: "1999.0")

    def declare_status(self) -> None:
        self.declare_register(":STATus:OPERation", self.status.operation)
        self.declare_register(":STATus:QUEStionable", self.status.questionable)
        self.accept(":STATus:PRESet")

    def declare_register(self, pattern: str, register: Register) -> Register:
        self.status.registers.append(register)
        self.command(f"{pattern}:CONDition?", lambda: self.style.integer(register.condition))
        self.command(f"{pattern}[:EVENt]?", lambda: self.style.integer(register.take_event()))
        for keyword, name in {"ENABle": "enable", "PTRansition": "rising", "NTRansition": "falling"}.items():
            self._declare_mask(f"{pattern}:{keyword}", register, name)
        return register

    def _declare_mask(self, pattern: str, owner: object, name: str) -> None:
        self.value(pattern, _MASK, lambda _: getattr(owner, name), lambda _, bits: setattr(owner, name, bits))

    def _declare_common(self) -> None:
        status = self.status
        self.command("*IDN?", lambda: self.identity)
        self.command("*RST", self.reset)
        self.command("*CLS", status.clear)
        self.command("*WAI", self.when_done)
        self.command("*OPC", lambda: setattr(status, "completion_wanted", True))
        self.command("*OPC?", lambda: self.when_done(lambda: self.style.integer(1)))
        self.command("*ESR?", lambda: self.style.integer(status.standard.take_event()))
        self.command("*STB?", lambda: self.style.integer(status.byte))
        self.command("*TST?", lambda: self.style.integer(0))
        self._declare_mask("*ESE", status.standard, "enable")
        self._declare_mask("*SRE", status, "service_enable")
