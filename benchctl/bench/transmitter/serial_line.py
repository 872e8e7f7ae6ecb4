"""A radio on a serial line: a text console (`serial`), or Direct Test Mode (`dtm` and `hci`)."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchctl.bench.instruments import Wiring
from benchctl.bench.transmitter.control import Automatic, Scripted, transmitter_fault, unsendable
from benchctl.bench.transmitter.setting import Setting
from benchctl.device import Dtm
from benchctl.errors import BenchFault
from benchctl.inputs.bench import Line
from benchctl.result.measured import DtmRecord
from benchctl_drivers import InstrumentError
from benchctl_drivers.radios.console import Console
from benchctl_drivers.radios.dtm import Packets
from benchctl_drivers.radios.hci import HciRadio
from benchctl_drivers.radios.port import Port
from benchctl_drivers.radios.two_wire import TwoWireRadio


class _OnPort(Automatic):
    def __init__(self, wiring: Wiring, folder: Path) -> None:
        super().__init__(wiring, folder)
        options = wiring.options("transmitter", self.dut.timeout_s, abortable=False)
        self.port = Port(self.dut.port or "", self.dut.baud, options, rtscts=self.dut.rtscts)

    def close(self) -> None:
        self.port.close()


class BySerial(_OnPort, Scripted):
    def as_text(self, name: str, before: str) -> str:
        if not name.isprintable():
            raise unsendable(name, "it holds a control character")
        return name

    def send(self, lines: list[Line]) -> None:
        for line in lines:
            self._send(line, self.dut.refuse)

    def send_stop(self, setting: Setting) -> None:
        """Send every line, whatever the one before was answered. An idle radio may refuse to stop."""
        faults = []
        for line in self.prepared(self.dut.stop, setting):
            try:
                self._send(line, refusals=())
            except BenchFault as fault:
                faults.append(fault)
        if faults:
            raise faults[0]

    def _send(self, line: Line, refusals: tuple[str, ...]) -> None:
        with _as_faults():
            Console(self.port, self.dut.line_end).send(line.send, line.expect, refusals)


class ByDtm(_OnPort):
    def __init__(self, wiring: Wiring, folder: Path) -> None:
        super().__init__(wiring, folder)
        self._radio = HciRadio(self.port) if self.dut.control == "hci" else TwoWireRadio(self.port)

    def check(self, setting: Setting) -> None:
        if not setting.hopping:
            setting.number("le_channel")

    def _tune(self, setting: Setting) -> DtmRecord:
        dtm = setting.dtm or Dtm()
        packets = Packets(setting.number("le_channel"), dtm.phy, dtm.payload_bytes, dtm.power)
        with _as_faults():
            power = self._radio.start(packets)
        return DtmRecord(dtm, power.taken, power.dbm)

    def send_stop(self, setting: Setting) -> None:
        with _as_faults():
            self._radio.stop()

    def examine(self, setting: Setting) -> str:
        with _as_faults():
            return f"It took a reset, by {self._radio.protocol}. {self._radio.check()} No test was started."


@contextmanager
def _as_faults() -> Iterator[None]:
    try:
        yield
    except InstrumentError as error:
        raise transmitter_fault(error) from None
