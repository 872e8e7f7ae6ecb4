"""Stand-ins for an instrument, for what the simulators will not do: one in memory, one on a socket."""

import socket
import threading
from contextlib import contextmanager, suppress

import numpy as np

from benchctl_drivers import Identity, Link, analyzers, meters
from tests.drivers import clock

FAMILIES = {family.name: family for family in reversed(analyzers.FAMILIES + meters.FAMILIES)}


def block(data, end=b"\n"):
    return f"#{len(str(len(data)))}{len(data)}".encode() + data + end


class Parrot:
    """Reads each setting back as it was sent.

    `replies` overrides that: a reply, a function that gives one, None for silence, or a list of
    these to give in turn. A header in `lacks` is refused.
    """

    def __init__(self, model, points=None, **replies):
        self.heard = []
        self.settings = {}
        self.lacks = set()
        self.errors = []
        self.points = points
        self.noise = np.random.default_rng(1)
        self.replies = {
            "*IDN?": f"Maker,{model},SN1,1.0",
            "*OPC?": "1",
            "*ESR?": "+1",
            "SYST:ERR?": lambda: self.errors.pop() if self.errors else '+0,"No error"',
            "CONF?": "SAN",
            "INST?": "SAN",
            "DISP:TRAC:Y?": "100",
            "SWE:DUR?": "0.01",
            "SERV:SENS:TYPE?": "N1921A",
            "FETC1?": "-3.00000000E+000",
            "FETC?": "1.0E-03",
            "TRAC:DATA? TRACE1": lambda: block(self.levels().tobytes()),
            "TRAC? TRACE1": lambda: block(self.levels().tobytes()),
            "TRAC:DATA? 1": lambda: ",".join(map(str, self.levels())) + ",",
            **replies,
        }

    def levels(self):
        """Noise, with one burst at 0 dBm."""
        levels = self.noise.normal(-60, 1, self.points or int(self.settings["SWE:POIN"])).astype("<f4")
        levels[20:30] += 60
        return levels

    def hear(self, message):
        self.heard.append(message)
        command = message.split(";")[-1].lstrip(":")
        header, _, value = command.partition(" ")
        if header in self.lacks:
            self.errors.append('-113,"Undefined header"')
            return b""
        if command not in self.replies and not header.endswith("?"):
            self.settings[header] = value
            if header.endswith("SWE:TIME:AUTO"):
                self.settings[header.removesuffix(":AUTO")] = "0.01"
            return b""
        reply = self.replies.get(command, "0" if "STAT:QUES" in command else self.settings.get(header[:-1]))
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        if callable(reply):
            reply = reply()
        return f"{reply}\n".encode("latin-1") if isinstance(reply, str) else reply or b""

    def said(self):
        """What it has heard since last asked."""
        heard, self.heard = self.heard, []
        return heard

    def told(self):
        """The same, less the queries."""
        return [message for message in self.said() if "?" not in message]


class _Channel:
    def __init__(self, parrot):
        self.parrot = parrot
        self.pending = b""

    def send(self, data, limit_s, tick):
        self.pending += self.parrot.hear(data.decode().strip())

    def receive(self, count, limit_s, tick):
        data, self.pending = self.pending, b""
        if not data:
            raise TimeoutError
        return data, False

    def close(self):
        self.pending = b""


class ParrotLink(Link):
    def __init__(self, parrot, options):
        self.parrot = parrot
        super().__init__("PARROT", options)

    def _connect(self):
        self._channel = _Channel(self.parrot)
        return self._channel


def connect(family, model, *, points=None, options=None, replies=None, lacks=(), reset=True):
    """A driver over an injected link, and the parrot at its other end."""
    parrot = Parrot(model, points, **(replies or {}))
    parrot.lacks.update(lacks)
    link = ParrotLink(parrot, options or clock.options(timeout_s=0.05))
    instrument = FAMILIES[family].connect(link, Identity("Maker", model, "SN1", "1.0"))
    if reset:
        instrument.reset()
        parrot.said()
    return instrument, parrot


@contextmanager
def serve(hear, greeting=b""):
    """A socket resource on loopback, for one client at a time. `hear` may raise OSError to hang up."""
    with socket.create_server(("127.0.0.1", 0)) as server:

        def talk():
            with suppress(OSError):
                while True:
                    connection = server.accept()[0]
                    with suppress(OSError), connection, connection.makefile("rb") as lines:
                        connection.sendall(greeting)
                        for line in lines:
                            connection.sendall(hear(line.decode().strip()))

        threading.Thread(target=talk, daemon=True).start()
        try:
            yield f"TCPIP::127.0.0.1::{server.getsockname()[1]}::SOCKET"
        finally:
            with suppress(OSError):
                server.shutdown(socket.SHUT_RDWR)
