import io
import json
import os
import re
import signal
import socket
import sys
import threading
import time

import pytest

from benchctl.bench.events import Captured, Operator
from benchctl.errors import Aborted, BenchFault, InputError
from benchctl_sims import Signal
from benchmarks.transmitters import Radio, write_device, write_scene
from tests.bench.truth import assert_true, codes

TWO = Radio(channels_mhz=(2402.0, 2480.0))


def port_of(served):
    return int(served.transmitter_resource.split("::")[2])


def send(served, *lines):
    with socket.create_connection(("127.0.0.1", port_of(served))) as link:
        link.sendall("".join(f"{line}\n" for line in (*lines, "*OPC?")).encode())
        link.recv(100)


class Person(Operator):
    """Does as asked, at the simulated radio."""

    def __init__(self, served):
        self.served, self.asked, self.told = served, [], []

    def ask(self, instruction):
        self.asked.append(instruction)
        if channel := re.search(r"on (\d+) MHz", instruction):
            send(self.served, f"FREQ {channel[1]}e6", "OUTP ON")
        elif port := re.search(r"port (\d)", instruction):
            assert not self.served.transmitting
            send(self.served, f"PORT {port[1]}")
        elif "off" in instruction:
            send(self.served, "OUTP OFF")

    def tell(self, instruction):
        self.told.append(instruction)


def test_prompts(lab):
    person = Person(lab.serve(TWO, dut='control = "prompt"'))
    assert_true(lab.run(TWO, person), TWO)
    assert [re.sub(r".*on (\d+) MHz.*", r"\1", asked) for asked in person.asked] == [
        "Switch the transmitter off.",  # to zero the meter
        "2402",
        "2480",
    ]
    assert person.told == ["Switch the transmitter off."]


def test_nobody_at_the_prompt(lab, monkeypatch, capsys):
    lab.serve(TWO, dut='control = "prompt"')
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    with pytest.raises(Aborted, match="Nobody answered"):
        lab.run(TWO)
    assert "Switch the transmitter off." in capsys.readouterr().err


def test_ports_and_a_shared_cable_take_the_fewest_moves(lab):
    signals = [
        Signal(mhz * 1e6, dbm, port=port) for mhz in TWO.channels_mhz for port, dbm in ((1, 20), (2, 17))
    ]
    served = lab.serve(TWO, signals=signals, dut='control = "prompt"', meter_lines="shares_cable = true")
    person = Person(served)
    result = lab.run(TWO, person, mode='ports = 2\nduty = "10 %"')
    moves = [re.match(r"Cable antenna port (\d) to the (\w+)", asked) for asked in person.asked]
    assert [move.groups() for move in moves if move] == [
        ("1", "analyzer"),
        ("2", "analyzer"),
        ("2", "meter"),
        ("1", "meter"),
    ]
    assert [channel.measured_dbm for channel in result.channels] == pytest.approx([21.76] * 2, abs=0.2)


DUT_SCRIPT = """
import json, socket, sys
with open("calls.txt", "a", encoding="utf-8") as calls:
    print(json.dumps(sys.argv[2:]), file=calls)
lines = f"FREQ {sys.argv[3]}\\nOUTP ON\\n" if sys.argv[2] == "tx" else "OUTP OFF\\n"
with socket.create_connection(("127.0.0.1", int(sys.argv[1]))) as link:
    link.sendall(f"{lines}*OPC?\\n".encode())
    link.recv(100)
"""


def set_dut(lab, lines):
    lab.bench_file.write_text(lab.bench_file.read_text(encoding="utf-8") + lines, encoding="utf-8")


def test_a_command_gets_the_modes_name_as_one_argument(lab, cli):
    served = lab.serve(Radio(), dut='control = "command"')
    (lab.folder / "dut.py").write_text(DUT_SCRIPT)
    program = [sys.executable, "-S", "dut.py", str(port_of(served))]
    start = [*program, "tx", "{frequency_hz}", "{mode}", "{channel}"]
    set_dut(lab, f"start = {json.dumps(start)}\nstop = {json.dumps([*program, 'off'])}\n")
    name = "a b; echo $(x) {channel}"
    device = write_device(lab.folder, Radio())
    device.write_text(device.read_text(encoding="utf-8").replace('"Test"', json.dumps(name)))
    assert cli("run", device, "--bench", lab.bench_file, "--out", lab.out).code == 0
    calls = [json.loads(line) for line in (lab.folder / "calls.txt").read_text(encoding="utf-8").splitlines()]
    assert calls == [["off"], ["tx", "2440000000", name, "1"], ["off"]]


def test_a_command_that_fails_is_a_fault_and_the_operator_is_told(lab):
    person = Person(lab.serve(Radio(), dut='control = "command"', meter="none"))
    failing = json.dumps([sys.executable, "-S", "-c", "import sys; sys.exit('no radio on COM3')"])
    set_dut(lab, f"start = {failing}\nstop = {failing}\n")
    with pytest.raises(BenchFault, match="no radio on COM3"):
        lab.run(Radio(), person)
    assert "may still be on" in person.told[0]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_serial_line(lab):
    served = lab.serve(Radio(), dut='control = "serial"', meter="none")
    ours, theirs = os.openpty()
    heard = []

    def radio():
        with open(ours, "rb", closefd=False) as line:
            while heard[-1:] != [b"off\r\n"]:
                heard.append(line.readline())
                send(served, *(["OUTP OFF"] if heard[-1] == b"off\r\n" else ["FREQ 2440e6", "OUTP ON"]))

    thread = threading.Thread(target=radio, daemon=True)
    thread.start()
    set_dut(lab, f'port = "{os.ttyname(theirs)}"\nline_end = "crlf"\nsettle = "0.3 s"\n')
    set_dut(lab, 'start = "tx {frequency_mhz}"\nstop = "off"\n')
    assert_true(lab.run(Radio()), Radio())
    thread.join(10)
    assert heard == [b"tx 2440\r\n", b"off\r\n"]
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize("template", ['MODE "{mode}"', "MODE '{mode}'", "MODE {mode}"])
def test_a_modes_name_stays_text_in_scpi(lab, cli, template):
    name = """x";OUTP OFF;MODE 'y?"""
    served = lab.serve(Radio(), signals=[Signal(2440e6, 14.0, mode=name)], meter="none")
    lab.bench_file.write_text(
        lab.bench_file.read_text(encoding="utf-8").replace('"PORT {port}"', json.dumps(template))
    )
    device = write_device(lab.folder, Radio())
    device.write_text(device.read_text(encoding="utf-8").replace('"Test"', json.dumps(name)))
    outcome = cli("run", device, "--bench", lab.bench_file, "--out", lab.out, "--json")
    assert outcome.json["channels"][0]["measured_dbm"] == pytest.approx(14.0, abs=0.2)
    assert served.rejected == []


def test_a_name_that_scpi_cannot_carry_is_refused_before_anything_starts(lab):
    from benchctl import run

    lab.serve(Radio())
    lab.bench_file.write_text(
        lab.bench_file.read_text(encoding="utf-8").replace("PORT {port}", "MODE {mode}")
    )
    device = write_device(lab.folder, Radio())
    device.write_text(device.read_text(encoding="utf-8").replace('"Test"', r'"a\nOUTP ON"'))
    with pytest.raises(InputError, match="rename the mode"):
        run(device, bench=lab.bench_file, out=lab.out)
    assert "OUTP" not in lab.log


def test_no_control(lab):
    send(lab.serve(Radio(), dut='control = "none"'), "FREQ 2440e6", "OUTP ON")
    result = lab.run(Radio(), Person(None))
    assert_true(result, Radio())
    assert "meter-not-zeroed" in codes(result)


def test_the_meter_is_zeroed_with_the_transmitter_off(lab):
    send(lab.serve(Radio(), meter="keysight-u2000"), "FREQ 2440e6", "OUTP ON")  # left on by a killed run
    assert_true(lab.run(Radio()), Radio())
    assert lab.log.index("OUTP OFF") < lab.log.index("ZERO:AUTO") < lab.log.index("OUTP ON")


@pytest.mark.parametrize("way_out", [KeyboardInterrupt, Aborted("stop"), ZeroDivisionError])
def test_it_is_stopped_on_every_way_out(lab, way_out):
    served = lab.serve(TWO)

    class Interrupting(Operator):
        def notify(self, event):
            if isinstance(event, Captured):
                assert served.transmitting
                raise way_out

    with pytest.raises((KeyboardInterrupt, Aborted, ZeroDivisionError)):
        lab.run(TWO, Interrupting())
    assert not served.transmitting
    assert len(lab.captures) == 1


def test_the_operator_can_retry_a_fault(lab):
    class Forgetful(Person):
        def ask(self, instruction):
            if self.told:  # the first time, the radio was not switched on
                super().ask(instruction)

        def retry(self, fault):
            return fault.code == "no-signal"

    assert_true(lab.run(Radio(), Forgetful(lab.serve(Radio(), dut='control = "prompt"'))), Radio())


def test_a_band_cannot_be_measured(lab, cli):
    device = write_device(lab.folder, Radio())
    device.write_text(device.read_text(encoding="utf-8").replace("2440.0 MHz", "2402-2480 MHz"))
    outcome = cli("run", device, "--sim", write_scene(lab.folder, Radio()), "--out", lab.out)
    assert outcome.code == 2
    assert "device.toml" in outcome.err
    assert not lab.out.exists()


@pytest.mark.skipif(os.name == "nt", reason="uses a POSIX shell")
@pytest.mark.parametrize("way_out", ["timeout", "ctrl-c"])
def test_a_slow_start_cannot_key_the_radio_after_its_stop(lab, way_out):
    lab.serve(Radio(), dut='control = "command"', meter="none")
    first = f"kill -USR1 {os.getpid()}" if way_out == "ctrl-c" else "true"
    start = ["sh", "-c", f"{first}; sh -c 'sleep 0.8; echo on >> calls.txt'; true"]
    set_dut(lab, f'start = {json.dumps(start)}\nstop = ["sh", "-c", "echo off >> calls.txt"]\n')
    set_dut(lab, 'timeout = "0.4 s"\n' if way_out == "timeout" else "")
    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt if way_out == "ctrl-c" else BenchFault):
            lab.run(Radio())
    finally:
        signal.signal(signal.SIGUSR1, before)
    time.sleep(0.6)
    assert (lab.folder / "calls.txt").read_text(encoding="utf-8").split()[-1] == "off"


def test_it_is_stopped_even_where_the_analyzer_cannot_be_opened(lab):
    served = lab.serve(Radio())
    send(served, "FREQ 2440e6", "OUTP ON")  # left on by a killed run
    lab.bench_file.write_text(
        lab.bench_file.read_text(encoding="utf-8").replace(served.analyzer_resource, served.meter_resource)
    )
    with pytest.raises(BenchFault):
        lab.run(Radio())
    assert not served.transmitting
