"""The status model of IEEE 488.2 and SCPI."""

from collections import deque
from dataclasses import dataclass

from benchctl_sims.scpi.errors import ScpiError

_QUEUE_LENGTH = 30


@dataclass
class Register:
    parent: "Register | None" = None
    summary_bit: int = 0  # in the parent
    enable: int = 0x7FFF
    rising: int = 0x7FFF
    falling: int = 0
    condition: int = 0
    event: int = 0

    def set(self, bits: int, *, mask: int = 0x7FFF) -> None:
        """Change the condition, and latch the transitions."""
        new = self.condition & ~mask | bits
        self.event |= new & ~self.condition & self.rising | ~new & self.condition & self.falling
        self.condition = new
        if self.parent:
            self.parent.set(self.summary_bit if new & self.enable else 0, mask=self.summary_bit)

    def take_event(self) -> int:
        event, self.event = self.event, 0
        return event


class Status:
    def __init__(self) -> None:
        self.errors: deque[tuple[int, str]] = deque()
        self.standard = Register(enable=0)
        self.operation = Register(enable=0)
        self.questionable = Register(enable=0)
        self.registers = [self.standard]
        self.service_enable = 0
        self.completion_wanted = False  # by *OPC

    def report(self, error: ScpiError, text: str) -> None:
        self.standard.event |= error.event_bit
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append((error.code, text))
        else:
            self.errors[-1] = (-350, ScpiError(-350).text)

    def clear(self) -> None:
        self.errors.clear()
        self.completion_wanted = False
        for register in self.registers:
            register.event = 0

    @property
    def byte(self) -> int:
        summaries = {8: self.questionable, 32: self.standard, 128: self.operation}
        bits = sum(bit for bit, register in summaries.items() if register.event & register.enable)
        bits |= 4 if self.errors else 0
        return bits | (64 if bits & self.service_enable else 0)
