"""Setting the transmitter to a channel, and stopping it: by prompt, command, serial line or SCPI."""

import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from benchctl.bench.rack import Wiring, as_fault
from benchctl.errors import BenchFault, InputError
from benchctl.inputs.bench import PLACEHOLDER
from benchctl.quantities import format_frequency
from benchctl_drivers import InstrumentError, Link

_SWITCH_OFF = "Switch the transmitter off."


@dataclass(frozen=True)
class Setting:
    mode: str
    frequency_hz: float
    channel: int  # from 1, in the order of the mode's channels
    port: int

    def fill(self, template: str, as_text: Callable[[str, str], str] = lambda name, before: name) -> str:
        """`as_text` makes the mode's name safe, given what stands before it in the template."""
        numbers = {
            "frequency_hz": f"{self.frequency_hz:.0f}",
            "frequency_mhz": f"{self.frequency_hz / 1e6:.6f}".rstrip("0").rstrip("."),
            "channel": str(self.channel),
            "port": str(self.port),
        }
        return PLACEHOLDER.sub(
            lambda match: numbers.get(match[1]) or as_text(self.mode, template[: match.start()]), template
        )


class Transmitter:
    """`control = "none"`: it is on, and on its channel, before the run starts."""

    can_stop = False
    rests = False  # whether it is stopped between two channels

    def __init__(self, wiring: Wiring, folder: Path) -> None:
        self.wiring = wiring
        self.dut = wiring.bench.dut
        self.folder = folder  # of the bench file

    def check(self, setting: Setting) -> None:
        """Refuse, before anything is started, a setting that cannot be sent."""

    def start(self, setting: Setting) -> None:
        pass

    def stop(self, setting: Setting) -> None:
        """Return once it is off."""

    def leave(self, setting: Setting) -> bool:
        """On the way out of a run, when nobody can be waited for. True if it is known to be off."""
        self.wiring.operator.tell(_SWITCH_OFF)
        return False

    def close(self) -> None:
        pass


class Prompted(Transmitter):
    can_stop = True

    def start(self, setting: Setting) -> None:
        channel = format_frequency(setting.frequency_hz)
        self.wiring.operator.ask(f'Set the transmitter to "{setting.mode}" on {channel}, and switch it on.')

    def stop(self, setting: Setting) -> None:
        self.wiring.operator.ask(_SWITCH_OFF)


class Automatic(Transmitter):
    can_stop = True
    rests = True

    def prepared(self, templates: tuple[str, ...], setting: Setting) -> list[str]:
        return [setting.fill(template, self.as_text) for template in templates]

    def as_text(self, name: str, before: str) -> str:
        raise NotImplementedError

    def send(self, lines: list[str]) -> None:
        raise NotImplementedError

    def check(self, setting: Setting) -> None:
        self.prepared(self.dut.start + self.dut.stop, setting)

    def start(self, setting: Setting) -> None:
        self.send(self.prepared(self.dut.start, setting))

    def stop(self, setting: Setting) -> None:
        lines = self.prepared(self.dut.stop, setting)
        try:
            self.send(lines)
        except BenchFault:
            self.send(lines)
        except KeyboardInterrupt:  # a second Ctrl-C must not leave it on
            self.send(lines)
            raise

    def leave(self, setting: Setting) -> bool:
        try:
            self.stop(setting)
        except BenchFault as fault:
            self.wiring.operator.tell(f"The transmitter may still be on. Switch it off by hand. ({fault})")
            return False
        return True


def _fault(problem: str) -> BenchFault:
    return BenchFault(f"The transmitter: {problem}", code="transmitter")


def _unsendable(name: str, why: str) -> InputError:
    return InputError(f"The mode name {name!r} cannot stand for {{mode}}: {why}; rename the mode")


class ByCommand(Automatic):
    def as_text(self, name: str, before: str) -> str:
        # Windows hands a batch file's arguments to a shell, whatever the caller asks.
        batch = any(line[0].lower().endswith((".bat", ".cmd")) for line in (self.dut.start, self.dut.stop))
        if "\0" in name or (batch and re.search(r'[&|<>^%!"()\r\n]', name)):
            raise _unsendable(name, "the program would not get it as plain text")
        return name

    def send(self, lines: list[str]) -> None:
        beside = self.folder / lines[0]
        has_folder = re.search(r"[/\\]", lines[0]) is not None
        arguments = [str(beside.absolute()) if has_folder else lines[0], *lines[1:]]
        self.wiring.log("transmitter", f"> {lines}")
        # Ctrl-C waits for the thread. A start that was cut short could key the radio after its stop.
        with ThreadPoolExecutor(1) as pool:
            code, said = pool.submit(self._run, arguments).result()
        self.wiring.log("transmitter", f"< exit {code} {said!r}")
        if code:
            raise _fault(f"{lines} ended with exit code {code}. Try it by hand. {said}".strip())

    def _run(self, arguments: list[str]) -> tuple[int, str]:
        try:
            # To a file: a pipe would stay open for as long as any process that the command leaves running.
            with (
                tempfile.TemporaryFile() as output,
                subprocess.Popen(
                    arguments,
                    cwd=self.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    start_new_session=True,  # out of reach of Ctrl-C; ignored on Windows
                ) as process,
            ):
                code = self._wait(process)
                output.seek(max(output.tell() - 400, 0))
                return code, output.read().decode(errors="replace").strip()
        except OSError as error:
            raise _fault(
                f"{arguments[0]} cannot be run: {error.strerror}. Mend [dut] in the bench file."
            ) from None

    def _wait(self, process: "subprocess.Popen[bytes]") -> int:
        try:
            return process.wait(self.dut.timeout_s)
        except subprocess.TimeoutExpired:
            if sys.platform == "win32":
                subprocess.run(
                    ["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False
                )
            else:
                os.killpg(process.pid, signal.SIGKILL)  # with whatever a wrapper script has started
            raise _fault(
                f"{process.args!r} did not end within {self.dut.timeout_s:g} s. It must return once the "
                "radio is set; if it is only slow, raise [dut] timeout."
            ) from None


class BySerial(Automatic):
    def __init__(self, wiring: Wiring, folder: Path) -> None:
        super().__init__(wiring, folder)
        try:
            import serial
        except ImportError:
            raise InputError('control = "serial" needs pyserial: pip install pyserial') from None
        # Held open for the run, since opening a port resets many boards.
        self._line = serial.Serial(baudrate=self.dut.baud, timeout=0, write_timeout=self.dut.timeout_s)
        self._line.port = self.dut.port

    def as_text(self, name: str, before: str) -> str:
        if not name.isprintable():
            raise _unsendable(name, "it holds a control character")
        return name

    def send(self, lines: list[str]) -> None:
        try:
            if not self._line.is_open:
                self._line.open()
            for line in lines:
                if said := self._line.read(4096):
                    self.wiring.log("transmitter", f"< {said!r}")
                self.wiring.log("transmitter", f"> {line}")
                self._line.write((line + self.dut.line_end).encode())
                self._line.flush()
        except (OSError, ValueError) as error:
            self._line.close()
            raise _fault(
                f"{self.dut.port}: {error}. Check the port's name, and close other terminals."
            ) from None

    def close(self) -> None:
        self._line.close()


class ByScpi(Automatic):
    """A line that is a query is waited for, so `*OPC?` as the last line makes sure that it was obeyed."""

    _link: Link | None = None

    def as_text(self, name: str, before: str) -> str:
        if not (name.isascii() and name.isprintable()):
            raise _unsendable(name, "SCPI takes only printable ASCII")
        if quote := _outside_strings(before)[1]:
            return name.replace(quote, quote * 2)
        return name if re.fullmatch(r"\w+", name) else '"' + name.replace('"', '""') + '"'

    def send(self, lines: list[str]) -> None:
        options = self.wiring.options("transmitter", self.dut.timeout_s, abortable=False)
        try:
            link = self._link = self._link or Link(self.dut.resource or "", options)
            for line in lines:
                if "?" in _outside_strings(line)[0]:
                    link.query(line)
                else:
                    link.write(line)
        except InstrumentError as error:
            raise as_fault("transmitter", error) from None

    def close(self) -> None:
        if self._link:
            self._link.close()


def _outside_strings(line: str) -> tuple[str, str]:
    """The line without its quoted strings, and the quote of one that is still open."""
    rest = re.sub(r""""[^"]*"|'[^']*'""", "", line)
    opened = re.search("[\"']", rest)
    return (rest[: opened.start()], opened[0]) if opened else (rest, "")


_CONTROLS = {
    "none": Transmitter,
    "prompt": Prompted,
    "command": ByCommand,
    "serial": BySerial,
    "scpi": ByScpi,
}


def make_transmitter(wiring: Wiring, folder: Path) -> Transmitter:
    return _CONTROLS[wiring.bench.dut.control](wiring, folder)
