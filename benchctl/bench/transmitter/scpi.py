"""`control = "scpi"`: the transmitter is an instrument."""

import re

from benchctl.bench.instruments import as_fault
from benchctl.bench.transmitter.control import Scripted, unsendable
from benchctl.inputs.bench import Line
from benchctl_drivers import InstrumentError, Link


class ByScpi(Scripted):
    """A line that is a query is waited for, so `*OPC?` as the last line makes sure that it was obeyed."""

    _link: Link | None = None

    def as_text(self, name: str, before: str) -> str:
        if not (name.isascii() and name.isprintable()):
            raise unsendable(name, "SCPI takes only printable ASCII")
        if quote := _outside_strings(before)[1]:
            return name.replace(quote, quote * 2)
        return name if re.fullmatch(r"\w+", name) else '"' + name.replace('"', '""') + '"'

    def send(self, lines: list[Line]) -> None:
        options = self.wiring.options("transmitter", self.dut.timeout_s, abortable=False)
        try:
            link = self._link = self._link or Link(self.dut.resource or "", options)
            for line, _ in lines:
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
