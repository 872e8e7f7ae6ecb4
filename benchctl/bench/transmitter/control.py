"""What a run may ask of the transmitter, whether a person or a program sets it."""

from abc import ABC, abstractmethod
from pathlib import Path

from benchctl.bench.instruments import Wiring
from benchctl.bench.transmitter.setting import Setting
from benchctl.errors import BenchFault, InputError
from benchctl.inputs.bench import Line
from benchctl.quantities import format_frequency
from benchctl.result.measured import DtmRecord

_SWITCH_OFF = "Switch the transmitter off."
_STOP_HOPPING = "Stop the hopping, and switch the transmitter off."


class Transmitter:
    """`control = "none"`: it is on, and on its channel, before the run starts."""

    can_stop = False
    rests = False  # whether it is stopped between two channels

    def __init__(self, wiring: Wiring, folder: Path) -> None:
        self.wiring = wiring
        self.dut = wiring.bench.dut
        self.folder = folder  # of the bench file
        self._started: Setting | None = None  # until it is stopped
        self._hops_by_hand = False

    def check(self, setting: Setting) -> None:
        """Refuse, before anything is started, a setting that cannot be sent."""

    def start(self, setting: Setting) -> DtmRecord | None:
        """Return once it is on, with what it said if it is in Direct Test Mode."""
        if self._started and self._started.hopping != setting.hopping:
            self.stop(self._started)  # firmware may ignore the one command while it obeys the other
        self._started = setting
        if setting.hopping:
            self._hop(setting)
            return None
        return self._tune(setting)

    def stop(self, setting: Setting) -> None:
        """Return once it is off, or at least has stopped hopping."""
        if self._hops_by_hand:
            self._end_hopping(setting)
            self._hops_by_hand = False
        self._switch_off(setting)
        self._started = None

    def _tune(self, setting: Setting) -> DtmRecord | None:
        return None

    def _hop(self, setting: Setting) -> None:
        self._hops_by_hand = True
        self.wiring.operator.ask(
            f'Set the transmitter to "{setting.mode}", hopping with its busiest traffic, and switch it on.'
        )

    def _end_hopping(self, setting: Setting) -> None:
        channel = format_frequency(setting.frequency_hz)
        self.wiring.operator.ask(f"Stop the hopping, and leave the transmitter on at {channel}.")

    def _switch_off(self, setting: Setting) -> None:
        pass

    def leave(self, setting: Setting) -> bool:
        """On the way out of a run, when nobody can be waited for. True if it is known to be off."""
        self.wiring.operator.tell(_SWITCH_OFF)
        return False

    def examine(self, setting: Setting) -> str:
        """Try what can be tried with no transmission, and say what came of it."""
        return "The operator sets it, when prompted."

    def close(self) -> None:
        pass


class Prompted(Transmitter):
    can_stop = True

    def _tune(self, setting: Setting) -> None:
        channel = format_frequency(setting.frequency_hz) + (f" ({setting.dtm})" if setting.dtm else "")
        self.wiring.operator.ask(f'Set the transmitter to "{setting.mode}" on {channel}, and switch it on.')

    def _end_hopping(self, setting: Setting) -> None:
        pass  # one prompt does for both

    def _switch_off(self, setting: Setting) -> None:
        self.wiring.operator.ask(_STOP_HOPPING if self._started and self._started.hopping else _SWITCH_OFF)


class Automatic(Transmitter, ABC):
    can_stop = True
    rests = True

    @abstractmethod
    def send_stop(self, setting: Setting) -> None:
        """Tell it once to stop."""

    def _end_hopping(self, setting: Setting) -> None:
        self.wiring.operator.ask(_STOP_HOPPING)

    def _switch_off(self, setting: Setting) -> None:
        try:
            self.send_stop(setting)
        except BenchFault:
            self.send_stop(setting)
        except KeyboardInterrupt:  # a second Ctrl-C must not leave it on
            self.send_stop(setting)
            raise

    def leave(self, setting: Setting) -> bool:
        if self._hops_by_hand:  # its stop may not reach what the operator started
            self.wiring.operator.tell(_STOP_HOPPING)
        try:
            self._switch_off(setting)
        except BenchFault as fault:
            self.wiring.operator.tell(f"The transmitter may still be on. Switch it off by hand. ({fault})")
            return False
        return not self._hops_by_hand

    def examine(self, setting: Setting) -> str:
        self.stop(setting)
        return f"It took its stop, by {self.dut.control}. Its start was not tried."


class Scripted(Automatic):
    """It is set by the bench file's `start`, `stop` and `hop`."""

    _first_hopping: Setting | None = None  # of those checked

    @abstractmethod
    def as_text(self, name: str, before: str) -> str:
        """Return a mode's name as it can be sent, given what stands before it in the line."""

    @abstractmethod
    def send(self, lines: list[Line]) -> None:
        """Send the lines of one start or one stop."""

    def prepared(self, templates: tuple[Line, ...], setting: Setting) -> list[Line]:
        return [Line(*(setting.fill(text, self.as_text) for text in line)) for line in templates]

    def check(self, setting: Setting) -> None:
        self.prepared((self.dut.hop if setting.hopping else self.dut.start) + self.dut.stop, setting)
        if setting.hopping and self.dut.hop:
            first = self._first_hopping = self._first_hopping or setting
            # One mode's hopping would otherwise be measured, and passed, under the name of another.
            for name in ("mode", "port"):
                is_left_out = _names(self.dut.start, name) and not _names(self.dut.hop, name)
                if is_left_out and getattr(setting, name) != getattr(first, name):
                    raise InputError(
                        f"The bench file's [dut] hop is the same for every {name}, though its start is not; "
                        f"put {{{name}}} in hop too"
                    )

    def _tune(self, setting: Setting) -> None:
        self.send(self.prepared(self.dut.start, setting))

    def _hop(self, setting: Setting) -> None:
        if self.dut.hop:
            self.send(self.prepared(self.dut.hop, setting))
        else:
            super()._hop(setting)

    def send_stop(self, setting: Setting) -> None:
        self.send(self.prepared(self.dut.stop, setting))


def _names(lines: tuple[Line, ...], placeholder: str) -> bool:
    return any(f"{{{placeholder}}}" in line.send for line in lines)


def transmitter_fault(problem: object) -> BenchFault:
    text = str(problem)
    return BenchFault(
        text if text.startswith("The radio ") else f"The transmitter: {text}", code="transmitter"
    )


def unsendable(name: str, why: str) -> InputError:
    return InputError(f"The mode name {name!r} cannot stand for {{mode}}: {why}; rename the mode")
