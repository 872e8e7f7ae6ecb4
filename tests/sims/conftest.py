from contextlib import ExitStack

import numpy as np
import pytest
import pyvisa

from benchctl_sims import Scene, Signal, SimulatedBench

HZ = 1e9
CARRIER = Signal(HZ, -20, bandwidth_hz=1e5)


class Client:
    """PyVISA-py, with each write sent in front of the next query so that Nagle's delay never bites."""

    def __init__(self, resource):
        self.visa = pyvisa.ResourceManager("@py").open_resource(
            resource, read_termination="\n", write_termination="\n", timeout=5000, encoding="latin-1"
        )

    def ask(self, *messages):
        self.visa.write("\n".join(messages))
        return self.visa.read()

    def do(self, *messages):
        assert int(self.ask(*messages, "*OPC?").strip("\0")) == 1

    def number(self, *messages):
        return float(self.ask(*messages))

    def unanswered(self, query):
        """Whether the next reply is that of a later query."""
        return "SIM" in self.ask(query, "*IDN?")

    def error(self, *messages):
        return int(self.ask(*messages, "SYST:ERR?").split(",")[0])

    def trace(self, *messages):
        self.do(*messages, "INIT")
        return np.array(self.ask("TRAC? TRACE1").split(","), dtype=float)


class Lab:
    def __init__(self, cleanup, signals, on=True, **scene):
        self._cleanup = cleanup
        self.bench = cleanup.enter_context(SimulatedBench(Scene(signals, **{"time_scale": 0, **scene})))
        self.radio = self.connect(self.bench.transmitter_resource)
        self.radio.do(f"FREQ {signals[0].frequency_hz}", f"OUTP {int(on)}")

    def connect(self, resource):
        client = Client(resource)
        self._cleanup.callback(client.visa.close)
        return client

    def analyzer(self, *setup):
        client = self.connect(self.bench.analyzer_resource)
        client.do(*setup)
        return client

    def zero_span(self, *setup):
        return self.analyzer("*RST", "INIT:CONT 0", f"FREQ:CENT {HZ};SPAN 0", "SWE:TIME 0.1", *setup)

    def meter(self, *setup):
        client = self.connect(self.bench.meter_resource)
        client.do(*setup)
        return client


@pytest.fixture
def lab():
    """Start a bench with the radio on at its first signal."""
    with ExitStack() as cleanup:
        yield lambda *signals, **scene: Lab(cleanup, signals or (CARRIER,), **scene)
