"""Setting the transmitter to a channel, and stopping it. There is a module for each way to reach it."""

from pathlib import Path

from benchctl.bench.instruments import Wiring
from benchctl.bench.transmitter.command import ByCommand
from benchctl.bench.transmitter.control import Prompted, Transmitter
from benchctl.bench.transmitter.scpi import ByScpi
from benchctl.bench.transmitter.serial_line import ByDtm, BySerial
from benchctl.bench.transmitter.setting import Setting

__all__ = ["Setting", "Transmitter", "make_transmitter"]

_CONTROLS = {
    "none": Transmitter,
    "prompt": Prompted,
    "command": ByCommand,
    "serial": BySerial,
    "scpi": ByScpi,
    "dtm": ByDtm,
    "hci": ByDtm,
}


def make_transmitter(wiring: Wiring, folder: Path) -> Transmitter:
    return _CONTROLS[wiring.bench.dut.control](wiring, folder)
