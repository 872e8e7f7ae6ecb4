"""The ready examples, against what each firmware is known to answer."""

from pathlib import Path

import pytest

from benchctl.bench.events import Operator
from benchctl.bench.instruments import Wiring
from benchctl.bench.transmitter import Setting, make_transmitter
from benchctl.errors import BenchFault, InputError
from benchctl.inputs.bench import load_bench
from benchctl_drivers.radios.port import Port

EXAMPLES = Path(__file__).parents[2] / "examples" / "consoles"
SHELL = "\x1b[1;32muart:~$ \x1b[m"
# By example: the channel in MHz, the prompt of a console that echoes, and each line with its reply.
DIALOGUES = {
    "nordic-radio-test": (2440, SHELL, {
        "data_rate ble_1Mbit": "",
        "output_power pos0dBm": "",
        "start_channel 40": "Start channel set to: 40",
        "start_tx_modulated_carrier": "Start the modulated TX carrier",
        "cancel": "",
    }),
    "silabs-railtest": (2404, "> ", {
        "rx 0": "",
        "setchannel 1": "{{(setchannel)}{channel:1}}",
        "setpower 100": "{{(setpower)}{powerLevel:79}{power:100}}",
        "setTxStream 1": "",
        "setTxStream 0": "",
    }),
    "openthread": (2405, "> ", {
        "diag start": "Done",
        "diag channel 11": "set channel to 11\r\nstatus 0x00",
        "diag power 0": "set tx power to 0 dBm\r\nstatus 0x00",
        "diag stream start": "Done",
        "diag stream stop": "Error 13: InvalidState",
        "diag stop": "Done",
    }),
    "espressif-wifi": (2437, "phy> ", {
        "tx_contin_en 1": "",
        "esp_tx -n 6 -r 11 -p 0 -l 1000 -d 1000 -c 0": "",
        "cmdstop": "",
    }),
    "espressif-le": (2440, "phy> ", {"esp_ble_tx -p 8 -n 19 -l 37 -t 2 -r 0 -m 0": "", "cmdstop": ""}),
    "wio-e5": (915, None, {
        "AT+MODE=TEST": "+MODE: TEST",
        "AT+TEST=RFCFG,915,SF10,125,12,15,9,ON,OFF,OFF": "+TEST: RFCFG F:915000000, SF10, POW:9dBm",
        "AT+TEST=TXCLORA": "+TEST: TXCLORA",
        "AT+TEST=STOP": "+TEST: STOP",
    }),
    "st-lora-at": (868.1, None, {
        "AT+TCONF=868100000:14:4:12:4/5:0:0:1:16:25000:2:3": "OK",
        "AT+TTONE": "OK",
        "AT+TOFF": "OK",
    }),
}  # fmt: skip


@pytest.fixture
def console(tmp_path, monkeypatch):
    """Gives a transmitter for a [dut] table, and the lines that its radio has heard."""

    def connect(dut, replies, prompt=None):
        heard, unread = [], bytearray()

        def write(port, data):
            heard.append(line := data.decode().strip())
            echo = "" if prompt is None else f"{line}\r\n"
            unread.extend(f"{echo}{replies[line]}\r\n{prompt or ''}".encode())

        def read(port, count, deadline_s):
            data = bytes(unread[:count])
            del unread[:count]
            return data

        monkeypatch.setattr(Port, "write", write)
        monkeypatch.setattr(Port, "read", read)
        path = tmp_path / "bench.toml"
        path.write_text(
            f'[analyzer]\nresource = "A"\nloss = "1 dB"\n{dut}\ntimeout = "10 ms"', encoding="utf-8"
        )
        return make_transmitter(Wiring(load_bench(path), Operator(), lambda line: None), tmp_path), heard

    return connect


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_an_example(console, path):
    mhz, prompt, replies = DIALOGUES[path.stem]
    transmitter, heard = console(path.read_text(encoding="utf-8"), replies, prompt)
    setting = Setting("Test", mhz * 1e6, channel=1, port=1)
    transmitter.start(setting)
    transmitter.stop(setting)
    assert heard == list(replies)


DUT = '[dut]\ncontrol = "serial"\nport = "COM5"\nrefuse = "Error"\n'
SETTING = Setting("Test", 2440e6, channel=1, port=1)


@pytest.mark.parametrize("reply", ["channel 1", "Error 7: channel 19"])
def test_a_start_ends_at_a_wrong_reply(console, reply):
    lines = 'start = [{ send = "ch {le_channel}", expect = "channel {le_channel}" }, "tx"]\nstop = "off"'
    transmitter, heard = console(DUT + lines, {"ch 19": reply})
    with pytest.raises(BenchFault, match=reply):
        transmitter.start(SETTING)
    assert heard == ["ch 19"]


def test_a_stop_goes_on_past_a_wrong_reply(console):
    lines = 'start = "tx"\nstop = [{ send = "halt", expect = "OK" }, "off"]'
    transmitter, heard = console(DUT + lines, {"halt": "?", "off": ""})
    assert not transmitter.leave(SETTING)
    assert heard == ["halt", "off"] * 2


@pytest.mark.parametrize(
    ("name", "mhz", "number"),
    [
        *(("le_channel", 2402, 0), ("le_channel", 2480, 39), ("ieee802154_channel", 2480, 26)),
        *(("wifi_channel", 2412, 1), ("wifi_channel", 2484, 14), ("wifi_channel", 5825, 165)),
    ],
)
def test_channel_numbers(name, mhz, number):
    assert Setting("Test", mhz * 1e6, 1, 1).fill(f"ch {{{name}}}") == f"ch {number}"
    with pytest.raises(InputError, match=f"nearest that has one is {mhz} MHz"):
        Setting("Test", (mhz + 0.4) * 1e6, 1, 1).fill(f"{{{name}}}")
