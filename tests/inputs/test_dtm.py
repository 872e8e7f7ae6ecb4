import pytest

from benchctl.device import Dtm
from benchctl.errors import InputError
from benchctl.inputs.bench import load_bench
from benchctl.inputs.device import load_device
from benchctl.inputs.scene import load_scene

MODE = '[device]\nname = "A"\nseparation = "5 mm"\n[[mode]]\nname = "LE"\nchannels = "2402 MHz"\n'
DUT = '[analyzer]\nresource = "A"\nloss = "1 dB"\n[dut]\n'
SERIAL = DUT + 'control = "serial"\nport = "COM5"\nstop = "off"\n'


@pytest.mark.parametrize(
    ("table", "dtm"),
    [
        ("{}", Dtm("1M", 37, None)),
        ('{ phy = "2M", payload_bytes = 255, power = "4 dBm" }', Dtm("2M", 255, 4)),
        ('{ phy = "Coded S8", payload_bytes = 0, power = "0dBm" }', Dtm("coded-s8", 0, 0)),
        ('{ phy = "2m", power = "2.5 mW" }', Dtm("2M", 37, 4)),
        ('{ power = "Max" }', Dtm("1M", 37, "max")),
    ],
)
def test_a_modes_packets(saved, table, dtm):
    assert load_device(saved(f"{MODE}dtm = {table}")).modes[0].dtm == dtm


@pytest.mark.parametrize(
    ("lines", "baud"), [('"dtm"', 19200), ('"hci"', 115200), ('"dtm"\nbaud = 9600', 9600)]
)
def test_the_usual_speeds(saved, lines, baud):
    assert load_bench(saved(f'{DUT}port = "COM5"\ncontrol = {lines}')).dut.baud == baud


@pytest.mark.parametrize(
    ("load", "text", "message"),
    [
        (load_device, MODE + 'dtm = { phy = "coded" }', 'dtm, phy: .* did you mean "coded-s'),
        (load_device, MODE + "dtm = { payload_bytes = 256 }", "payload_bytes: .* 255"),
        (load_device, MODE + "dtm = { length = 37 }", 'did you mean "payload_bytes"'),
        (load_device, MODE + "dtm = { power = 4 }", "no unit"),
        (load_device, MODE + 'dtm = { power = "3.5 dBm" }', "whole number"),
        (load_device, MODE + 'dtm = { power = "21 dBm" }', "-127 to 20"),
        (load_device, MODE + 'dtm = { power = "4 dBm EIRP" }', "conducted"),
        (load_bench, DUT + 'control = "hci"', "port: missing"),
        (load_bench, DUT + 'control = "dtm"\nport = "COM5"\nstart = "tx"', "its own commands"),
        (load_bench, DUT + 'control = "dtm"\nport = "COM5"\nswitches_ports = true', "cannot select"),
        (load_bench, DUT + 'control = "scpi"\nstart = { send = "ON", expect = "1" }', "remove expect"),
        (load_bench, DUT + 'refuse = "Error"', "refuse: only"),
        (load_bench, SERIAL + 'start = [{ send = "tx", expects = "OK" }]', 'start 1, expects: .* "expect"'),
        (load_bench, SERIAL + 'start = [{ expect = "OK" }]', "send: missing"),
        (load_bench, SERIAL + 'start = [{ send = "tx", expect = "{chanel}" }]', 'did you mean "channel"'),
        (load_bench, SERIAL + "start = [4]", "must be text"),
        (load_scene, '[dut]\nversion = "5.2"', "control: missing"),
        (load_scene, '[dut]\ncontrol = "hci"\npowers = []', "powers: is empty"),
    ],
)
def test_what_is_refused(saved, load, text, message):
    with pytest.raises(InputError, match=message):
        load(saved(text))
