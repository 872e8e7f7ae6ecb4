import socket
from dataclasses import replace

import pytest

from benchctl.bench import instruments
from benchctl.errors import BenchFault
from benchctl_drivers import instrument
from benchmarks.transmitters import Radio, write_device
from tests.bench.truth import assert_true, codes

THREE = Radio(bandwidth_hz=200e3, channels_mhz=(2402.0, 2440.0, 2480.0))


@pytest.mark.parametrize("analyzer", ["keysight-x", "siglent-ssa3000x"])
@pytest.mark.parametrize("fault", ["dropped-connection", "short-block", "overload"])
def test_a_passing_fault_is_ridden_out_and_logged(lab, fault, analyzer):
    radio = Radio(bandwidth_hz=200e3)
    lab.serve(radio, analyzer=analyzer, faults=[fault], timeout="1 s")
    assert_true(lab.run(radio), radio)
    assert "analyzer !" in lab.log


def test_all_passing_faults_at_once(lab):
    lab.serve(
        THREE,
        faults=["late-reply", "dropped-connection", "short-block", "scpi-error", "overload"],
        timeout="1 s",
    )
    assert_true(lab.run(THREE), THREE)
    assert lab.log.count("! retry") >= 4


@pytest.mark.parametrize(
    ("radio", "scene", "code", "words"),
    [
        (THREE, {"faults": ["dut-dies"]}, "no-signal", "2440 MHz"),
        (THREE, {"faults": ["still-hopping"]}, "still-hopping", "other channels"),
        (replace(THREE, bursts_s=()), {"faults": ["still-hopping"]}, "still-hopping", "hopping"),
        (
            replace(THREE, bursts_s=(1e-3, 0.999)),
            {"faults": ["still-hopping"], "analyzer": "rigol-dsa800"},
            "still-hopping",
            "hopping",
        ),
        (THREE, {"faults": ["loose-cable"]}, "instruments-disagree", "connectors to the analyzer"),
        (
            Radio(6.0),
            {"faults": ["loose-cable"]},
            "instruments-disagree",
            "analyzer",
        ),  # near the meter's noise
        (Radio(-3.0), {"faults": ["loose-cable"]}, "instruments-disagree", "average"),  # no peak to read
        (THREE, {"faults": ["loose-cable"], "meter": "rs-nrp"}, "instruments-disagree", "average"),
        (
            Radio(18.0, bandwidth_hz=20e6, crest_factor_db=8.0),
            {"faults": ["loose-cable"]},
            "instruments-disagree",
            "analyzer",
        ),
        (Radio(-52.0), {}, "too-near-noise", "less attenuation"),
        (Radio(channels_mhz=(8000.0,)), {"analyzer": "rigol-dsa800"}, "out-of-range", "DSA875"),
    ],
)
def test_a_lasting_fault_gives_its_cause_and_no_verdict(lab, radio, scene, code, words):
    served = lab.serve(radio, **scene)
    with pytest.raises(BenchFault, match=words) as caught:
        lab.run(radio)
    assert caught.value.code == code
    assert not served.transmitting
    assert not (lab.out / "result.json").exists()
    assert lab.captures or code == "out-of-range"


def test_a_hang_names_the_instrument_and_the_command(lab, monkeypatch):
    monkeypatch.setattr(instrument, "CONNECT_S", 0.3)
    monkeypatch.setattr(instruments, "_PATIENCE_S", 0.1)
    served = lab.serve(THREE, faults=["hang"], timeout="1 s")
    with pytest.raises(BenchFault, match=r"(?s)analyzer N90\d\d\w.*\?.*--resume"):
        lab.run(THREE)
    assert not served.transmitting
    assert lab.captures


def test_a_signal_on_the_wrong_channel(lab):
    lab.serve(Radio(channels_mhz=(2460.0,)))
    lab.bench_file.write_text(lab.bench_file.read_text(encoding="utf-8").replace("{frequency_hz}", "2460e6"))
    with pytest.raises(BenchFault, match=r"near 24(59|60)") as caught:
        lab.run(Radio())
    assert caught.value.code == "off-channel"


def test_a_lasting_overload(lab):
    lab.serve(Radio(46.0), analyzer="rigol-dsa800", meter="none")
    with pytest.raises(BenchFault, match="attenuator") as caught:
        lab.run(Radio(46.0))
    assert caught.value.code == "overload"


def test_the_transmitter_is_not_started_into_an_input_that_it_would_burn(lab):
    served = lab.serve(Radio(45.0))
    with pytest.raises(BenchFault, match=r"24\.4 dBm on the meter") as caught:
        lab.run(Radio(45.0), mode='max_power = "45 dBm"')
    assert caught.value.code == "unsafe-level"
    assert "OUTP ON" not in lab.log
    assert not served.transmitting


def test_a_stronger_signal_than_declared_stops_the_run(lab):
    radio = Radio(45.0, bursts_s=())
    lab.serve(radio)
    with pytest.raises(BenchFault, match="on the meter") as caught:
        lab.run(radio, mode='max_power = "20 dBm"')
    assert caught.value.code == "unsafe-level"


def test_an_unreachable_instrument(lab, cli):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        resource = f"TCPIP::127.0.0.1::{closed.getsockname()[1]}::SOCKET"
        lab.bench_file.write_text(f'[analyzer]\nresource = "{resource}"\nloss = "20 dB"\n')
        outcome = cli(
            "run", write_device(lab.folder, Radio()), "--bench", lab.bench_file, "--out", lab.out, "--json"
        )
    assert outcome.code == 3
    assert list(outcome.json) == ["error"]
    assert resource in outcome.json["error"]["message"]


def test_a_failed_screenshot_is_only_a_warning(lab, monkeypatch):
    from benchctl_drivers import NoReply
    from benchctl_drivers.analyzers.driver import ScpiAnalyzer

    def fail(analyzer):
        raise NoReply("no picture")

    monkeypatch.setattr(ScpiAnalyzer, "screenshot", fail)
    result = lab.simulate(Radio())
    assert_true(result, Radio())
    assert "screenshot-failed" in codes(result)


@pytest.mark.parametrize(
    ("bandwidth_hz", "hops_mhz", "declared_mhz", "analyzer", "mode"),
    [
        (40e6, (2422.0, 2437.0, 2452.0), (2422.0, 2437.0, 2452.0), "siglent-ssa3000x", ""),
        (40e6, (2422.0, 2437.0, 2452.0), (2437.0,), "keysight-x", 'bandwidth = "36 MHz"'),
        (20e6, (2412.0, 2437.0, 2462.0), (2437.0,), "keysight-x", ""),
        (125e3, (903.0, 915.0, 927.0), (915.0,), "rs-fsv", ""),
        (125e3, (2436.0, 2440.0, 2450.0), (2440.0,), "keysight-x", ""),
        (125e3, (914.0, 915.0, 916.0), (915.0,), "rigol-dsa800", 'power = "14 dBm"'),
    ],
)
def test_a_hopper_on_channels_that_touch(lab, bandwidth_hz, hops_mhz, declared_mhz, analyzer, mode):
    radio = Radio(bursts_s=(1e-3, 4e-3), bandwidth_hz=bandwidth_hz, channels_mhz=hops_mhz)
    lab.serve(radio, analyzer=analyzer, meter="none", faults=["still-hopping"])
    with pytest.raises(BenchFault) as caught:
        lab.run(replace(radio, channels_mhz=declared_mhz), mode=mode)
    assert caught.value.code == "still-hopping"


def test_a_hopper_so_fast_that_no_point_of_the_watch_is_empty(lab):
    hops_mhz = tuple(2425 + 1.5 * step for step in range(21))
    radio = Radio(bursts_s=(400e-6, 225e-6), bandwidth_hz=250e3, channels_mhz=hops_mhz)
    lab.serve(radio, analyzer="rs-fsl", meter="none", faults=["still-hopping"])
    (channel,) = lab.run(replace(radio, channels_mhz=(2440.0,))).channels
    # It passes for one wide signal, so the average across the band must hold every hop.
    assert channel.measured_dbm + channel.duty_factor_db == pytest.approx(14 - 1.94, abs=0.4)


def test_an_overload_that_only_the_highest_attenuation_cures(lab):
    radio = Radio(30.0, bandwidth_hz=200e3)
    assert_true(lab.simulate(radio, analyzer="rigol-dsa800", meter="none", faults=["overload"]), radio)
