from datetime import date

import pytest

from benchctl.inputs.bench import load_bench
from benchctl.inputs.scene import load_scene

ANALYZER = '[analyzer]\nresource = "TCPIP::192.0.2.10::INSTR"\nloss = "20.6 dB"\n'
SIGNAL = '[[signal]]\nfrequency = "2480 MHz"\npower = "14 dBm"\n'


def test_the_least_bench(saved):
    bench = load_bench(saved(ANALYZER))
    assert (bench.analyzer.loss, bench.analyzer.timeout_s, bench.visa_library) == ((20.6,), 10, "@py")
    assert (bench.meter, bench.simulation, bench.dut.control) == (None, None, "prompt")


def test_a_full_bench(saved):
    text = f"""{ANALYZER}cal_due = 2027-03-01
    [meter]
    resource = "USB0::1::2::INSTR"
    loss = ["10 dB", "cable.s2p"]
    max_input = "100 mW"
    cal_due = "2027-04-01"
    shares_cable = true
    [dut]
    control = "serial"
    port = "COM3"
    line_end = "CRLF"
    start = ['{{"tx": {{frequency_mhz}}}}', "go"]
    stop = "off"
    settle = "0 s"
    [[uncertainty]]
    name = "Mismatch"
    limit = "±0.2 dB"
    distribution = "U-shaped"
    [simulation]
    time_scale = 0
    """
    bench = load_bench(saved(text))
    assert (bench.analyzer.cal_due, bench.meter.cal_due) == (date(2027, 3, 1), date(2027, 4, 1))
    assert (bench.meter.loss, bench.meter.max_input_dbm) == ((10, "cable.s2p"), 20)
    assert [line.send for line in bench.dut.start] == ['{"tx": {frequency_mhz}}', "go"]
    assert [line.send for line in bench.dut.stop] == ["off"]
    assert bench.dut.line_end == "\r\n"
    assert (bench.uncertainty[0].limit_db, bench.uncertainty[0].distribution) == (0.2, "u-shaped")
    assert bench.simulation.time_scale == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('[analyzer]\nresource = ""\nloss = "1 dB"', "no address yet"),
        ('[analyzer]\nloss = "1 dB"', "resource: missing"),
        ('[analyzer]\nresource = "192.0.2.10:5025"', "TCPIP::192.0.2.10::5025::SOCKET"),
        ('[analyzer]\nresource = "GPIB0::18"', "loss: missing"),
        (ANALYZER.replace('"20.6 dB"', '"20.6"'), "no unit"),
        (ANALYZER.replace('"20.6 dB"', "[]"), '"0 dB"'),
        (ANALYZER + 'cal_due = "01/03/2027"', "year first"),
        (ANALYZER + '[dut]\ncontrol = "command"\nstart = ["dut"]', "stop: missing"),
        (ANALYZER + '[dut]\ncontrol = "command"\nstart = "dut tx"\nstop = ["dut"]', "must be a list"),
        (ANALYZER + '[dut]\ncontrol = "scpi"\nstart = "ON"\nstop = "OFF"', "resource: missing"),
        (ANALYZER + '[dut]\ncontrol = "serial"\nstart = "{frequency}"', 'did you mean "frequency_hz"'),
        (ANALYZER + '[dut]\nstart = ["dut"]', "say how it is sent"),
    ],
)
def test_bench_refusals(saved, refused, text, expected):
    assert expected in refused(load_bench, saved(text))


def test_an_empty_scene_is_a_silent_bench(saved):
    scene = load_scene(saved(""))
    assert (scene.analyzer, scene.transport, scene.faults, scene.signals) == ("keysight-x", "socket", (), ())


def test_a_scene(saved):
    text = f'meter = "none"\ntransport = "VXI-11"\nfaults = ["hang"]\n{SIGNAL}bursts = ["1 ms", "9 ms"]'
    scene = load_scene(saved(text))
    assert (scene.meter, scene.transport, scene.faults) == ("none", "vxi11", ("hang",))
    (signal,) = scene.signals
    assert (signal.frequency_hz, signal.power_dbm, signal.bandwidth_hz) == (2480e6, 14, 1e6)
    assert signal.bursts_s == (0.001, 0.009)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('faults = ["overlod"]', 'did you mean "overload"'),
        ("time_scale = -1.0", "greater than or equal to 0"),
        ("time_scale = nan", "time_scale"),
        (SIGNAL + 'bursts = ["1 ms"]', "its off time"),
        (SIGNAL + 'crest_factor = "-3 dB"', "from 0 to 40"),
        (SIGNAL + "seed = 2", "it belongs at the top"),
        (SIGNAL.replace("dBm", "dBm EIRP"), "conducted"),
    ],
)
def test_scene_refusals(saved, refused, text, expected):
    assert expected in refused(load_scene, saved(text))
