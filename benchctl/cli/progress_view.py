"""The operator at a terminal: progress and prompts on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from benchctl.bench.events import (
    ChannelMeasured,
    Event,
    Message,
    Operator,
    PortTestMeasured,
    Progress,
    Started,
)
from benchctl.cli.output import terminal
from benchctl.cli.progress_bar import progress_bar
from benchctl.device import ChannelKey
from benchctl.quantities import to_db
from benchctl.result import Measurement
from benchctl.result.port_wording import measured_text
from benchctl.signals import ending_as_ctrl_c
from benchctl.text import printable


class TerminalOperator(Operator):
    """A bar in a terminal. In a pipe, only a line for each channel and each antenna-port test."""

    def __init__(self) -> None:
        self._console = terminal(stderr=True)
        self._titles: dict[ChannelKey, str] = {}
        self._mark = ""
        self.bar = progress_bar()
        self._task = self.bar.add_task("connecting", total=1.0)

    def notify(self, event: Event) -> None:
        match event:
            case Started():
                self._titles = dict(event.channels)
                self._mark = "SIMULATED  " if event.simulated else ""
            case Progress():
                place = f"{self._titles[event.channel]}: " if event.channel else ""
                description = printable(f"{self._mark}{place}{event.activity}")
                self.bar.update(self._task, completed=event.fraction, description=description)
            case ChannelMeasured():
                self._print(f"{self._mark}{self._titles[event.channel]}: {_summary(event.measurement)}")
            case PortTestMeasured():
                test = f"{event.activity} at port {event.port}" if event.port > 1 else event.activity
                figures = measured_text(event.measurement)
                self._print(f"{self._mark}{self._titles[event.channel]}: {test}: {figures}")
            case Message():
                self._print(event.text)

    def ask(self, instruction: str) -> None:
        self.bar.stop()
        super().ask(instruction)
        self.bar.start()

    def _print(self, text: str) -> None:
        with suppress(OSError):  # a closed terminal must not keep the transmitter from being stopped
            self._console.print(printable(text), soft_wrap=True)


def _summary(measurement: Measurement) -> str:
    parts = [f"{reading.dbm:.2f} dBm {reading.measured_as}" for reading in measurement.powers]
    if measurement.duty:
        parts.append(f"duty factor {to_db(measurement.duty.duty):.2f} dB")
    return ", ".join(parts)


@contextmanager
def attending() -> Iterator[TerminalOperator]:
    operator = TerminalOperator()
    with ending_as_ctrl_c(), operator.bar:
        yield operator
