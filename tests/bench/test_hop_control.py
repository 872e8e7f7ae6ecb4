"""Starting and ending the hopping, by the bench file's `hop` or by the operator."""

from contextlib import closing
from dataclasses import replace

import pytest

from benchctl.bench.events import Operator
from benchctl.bench.instruments import Wiring
from benchctl.bench.transmitter import Setting, make_transmitter
from benchctl.errors import InputError
from benchctl.inputs.bench import load_bench
from benchctl_sims import DtmDevice
from benchmarks.transmitters import Radio

FIXED = Setting("DH5", 2440e6, 1, 1)
HOPPING = replace(FIXED, hopping=True)


class Listener(Operator):
    def __init__(self):
        self.heard = []

    def ask(self, instruction):
        self.heard.append(instruction)

    tell = ask


def transmitter_of(lab, heard, edit=lambda text: text):
    lab.bench_file.write_text(edit(lab.bench_file.read_text(encoding="utf-8")), encoding="utf-8")
    operator = Listener()
    operator.heard = heard
    return closing(make_transmitter(Wiring(load_bench(lab.bench_file), operator, heard.append), lab.folder))


def test_the_radio_is_stopped_between_a_channel_and_hopping(lab):
    served, heard = lab.serve(Radio()), []
    with transmitter_of(lab, heard) as transmitter:
        for setting in (FIXED, HOPPING, FIXED):
            transmitter.start(setting)
        assert transmitter.leave(FIXED)
    sent = " ".join(" ".join(line.split()[-2:]) for line in heard if "HOPP" in line or "OUTP" in line)
    assert sent == " ".join(f"HOPP {state} OUTP ON OUTP OFF" for state in ("OFF", "ON", "OFF"))
    assert not served.transmitting


def test_with_no_hop_the_operator_starts_it_and_is_told_to_end_it(lab):
    lab.serve(Radio())
    heard = []
    with transmitter_of(lab, heard, lambda text: text.replace("\nhop =", "\n# hop =")) as transmitter:
        transmitter.start(HOPPING)
        assert not transmitter.leave(HOPPING)  # it is not known to be off
    assert [line for line in heard if "hopping" in line] == [
        'Set the transmitter to "DH5", hopping with its busiest traffic, and switch it on.',
        "Stop the hopping, and switch the transmitter off.",
    ]


def test_one_prompt_ends_the_hopping(lab):
    lab.serve(Radio(), dut='control = "prompt"')
    heard = []
    with transmitter_of(lab, heard) as transmitter:
        transmitter.start(HOPPING)
        transmitter.start(FIXED)
    assert heard[1:] == [
        "Stop the hopping, and switch the transmitter off.",
        'Set the transmitter to "DH5" on 2440 MHz, and switch it on.',
    ]


def test_a_hop_that_cannot_tell_two_modes_apart_is_refused(lab):
    lab.serve(Radio(), dut='control = "command"\nstart = ["x", "{mode}"]\nhop = ["x", "hop"]\nstop = ["x"]')
    with transmitter_of(lab, []) as transmitter:
        transmitter.check(HOPPING)
        with pytest.raises(InputError, match=r"put \{mode\} in hop too"):
            transmitter.check(replace(HOPPING, mode="3-DH5"))


def test_direct_test_mode_takes_no_hop(lab):
    lab.serve(Radio(), scene_dut=DtmDevice(), dut='control = "dtm"\nport = "COM5"\nhop = ["hop"]')
    with pytest.raises(InputError, match="Direct Test Mode cannot hop"):
        load_bench(lab.bench_file)
