import gc
import re
import socket
import threading
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

from benchctl.bench.events import Captured
from benchctl.bench.simulated import serve
from benchctl.console.run_thread import RunThread
from tests.console.driving import PATIENCE_S, write_files


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def collector_rests():
    """Textual makes many objects, and each collection would walk all that the suite has imported."""
    gc.disable()
    yield
    gc.enable()


@pytest.fixture
def gate(monkeypatch):
    """Holds the bench, as a slow instrument would, at the second channel's first bursts, until it is set."""
    opened, notify = threading.Event(), RunThread.notify

    def slow(run_thread, event):
        notify(run_thread, event)
        if isinstance(event, Captured) and event.channel.channel == 1 and event.bursts:
            opened.wait(PATIENCE_S)

    monkeypatch.setattr(RunThread, "notify", slow)
    yield opened
    opened.set()


class Served:
    """A simulated bench that outlives a run, with the transmitter's own switches."""

    def __init__(self, files, text):
        self.text = text
        self.port = int(re.search(r"::(\d+)::SOCKET", tomllib.loads(text)["dut"]["resource"])[1])
        self.files = replace(files, sim=None, bench=Path("bench.toml"))
        self.files.bench.write_text(text, encoding="utf-8")

    def by_hand(self):
        self.files.bench.write_text(self.text.partition("[dut]")[0], encoding="utf-8")
        return self.files

    def _query(self, lines):
        with (
            socket.create_connection(("127.0.0.1", self.port), PATIENCE_S) as link,
            link.makefile() as replies,
        ):
            link.sendall(f"{lines}\n".encode())
            return replies.readline().strip()

    def switch_on(self, frequency_mhz):
        assert self._query(f"FREQ {frequency_mhz}000000\nOUTP ON\n*OPC?") == "1"

    @property
    def is_on(self):
        return {"0": False, "1": True}[self._query("OUTP?")]


@pytest.fixture
def served():
    files = write_files()
    with serve(files.sim) as text:
        yield Served(files, text)
