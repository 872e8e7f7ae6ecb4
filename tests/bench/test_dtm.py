"""Runs with a radio that sets itself."""

import re
from pathlib import Path

import pytest

from benchctl.api.doctor import doctor
from benchctl.bench.dtm import packet_times_us
from benchctl.bench.events import Captured, Operator
from benchctl.device import Dtm
from benchctl.errors import Aborted, BenchFault, InputError
from benchctl_sims import DtmDevice, Signal
from benchmarks.transmitters import Radio
from tests.bench.truth import codes

EXAMPLE = Path(__file__).parents[2] / "examples" / "dtm"
LONG_DUTIES = {"LE 1M": 0.8480, "LE 2M": 0.5675, "LE Coded S=8": 0.9737, "LE Coded S=2": 0.9084}


class Absent(Operator):
    def ask(self, instruction):
        raise AssertionError(instruction)

    tell = ask


def serve(lab, control="dtm", signals=(), **device):
    served = lab.serve(Radio(), dut="", signals=signals, scene_dut=DtmDevice(control, **device))
    with lab.bench_file.open("a", encoding="utf-8") as file:
        file.write(f'control = "{control}"\nport = "{served.dut_port}"\n')
    return served


def test_three_channels_on_four_phys_from_one_command(cli, tmp_path):
    out = tmp_path / "run"
    outcome = cli("run", EXAMPLE / "device.toml", "--sim", EXAMPLE / "scene.toml", "--out", out, "--json")
    channels = outcome.json["channels"]
    assert [(each["mode"], each["frequency_mhz"]) for each in channels] == [
        (mode, mhz) for mode in LONG_DUTIES for mhz in (2402, 2440, 2480)
    ]
    for channel in channels:
        assert channel["measured_dbm"] == pytest.approx(3, abs=0.2)
        assert 0.995 <= channel["duty"] / LONG_DUTIES[channel["mode"]] <= 1.03
        assert channel["measurement"]["dtm"]["reported_dbm"] == 3
    assert [each for each in outcome.json["warnings"] if each["code"].startswith("dtm")] == []
    assert cli("replay", out, "--check").code == 0


@pytest.mark.parametrize(
    ("control", "version", "table", "dbm", "reported", "warned"),
    [
        ("dtm", "5.2", 'power = "-7 dBm"', -8, -8, {"dtm-power-differs"}),
        ("hci", "5.2", 'power = "-7 dBm", phy = "2M"', -8, None, set()),
        ("hci", "5.2", 'power = "max", phy = "coded-s2"', 8, 8, set()),
        ("dtm", "5.0", 'power = "4 dBm", payload_bytes = 100', 0, None, {"dtm-power-not-set"}),
        ("hci", "4.0", 'power = "4 dBm"', 8, None, {"dtm-power-not-set"}),
    ],
)
def test_the_power_that_the_radio_set(lab, control, version, table, dbm, reported, warned):
    served = serve(lab, control, version=version)
    result = lab.run(Radio(), Absent(), mode=f"dtm = {{ {table} }}")
    (channel,) = result.channels
    assert channel.measured_dbm == pytest.approx(dbm, abs=0.2)
    assert channel.measurement.dtm.reported_dbm == reported
    assert {code for code in codes(result) if code.startswith("dtm")} == warned
    assert re.search("transmitter > (.*)", lab.log)[1] in ("00 00", "01 03 0C 00")  # a reset comes first
    assert not served.transmitting


def test_the_exhibit_gives_what_the_radio_said(lab, cli):
    from docx import Document

    serve(lab)
    lab.run(Radio(), mode='dtm = { phy = "2M", power = "-7 dBm" }')
    cli("report", lab.out, "--out", lab.folder / "exhibit.docx")
    tables = Document(lab.folder / "exhibit.docx").tables
    rows = [[cell.text.replace("−", "-") for cell in row.cells] for table in tables for row in table.rows]
    assert any(row[-2:] == ["2M PHY, 37 bytes of PRBS9, -7 dBm", "-8 dBm"] for row in rows)


def test_a_mode_with_no_power_may_have_kept_anothers(lab):
    serve(lab)
    second = '[[mode]]\nname = "Other"\ngain = "0 dBi"\nchannels = "2402 MHz"'
    result = lab.run(Radio(), mode=f'dtm = {{ power = "-20 dBm" }}\n{second}')
    assert result.channels[1].measured_dbm == pytest.approx(-20, abs=0.2)
    assert "dtm-power-not-set" in codes(result)


@pytest.mark.parametrize(("sent", "asked"), [("ble-2m", "1M"), ("ble-1m", "2M")])
def test_a_radio_that_sends_other_packets(lab, sent, asked):
    serve(lab, signals=[Signal(2440e6, 0.0, radio=sent)])
    assert "dtm-duty" in codes(lab.run(Radio(), mode=f'dtm = {{ phy = "{asked}" }}'))


def test_a_radio_that_times_out_is_started_again(lab):
    serve(lab, "hci", signals=[Signal(2440e6, 0.0, radio="ble-1m", times_out_s=1.5)])
    (channel,) = lab.run(Radio(), Absent()).channels
    assert lab.log.count("> 01 34 20") > 1
    assert channel.duty >= 0.6016


@pytest.mark.parametrize("control", ["dtm", "hci"])
def test_a_phy_that_it_lacks_stops_the_run(lab, control):
    served = serve(lab, control, phys=("1M", "2M"))
    with pytest.raises(BenchFault, match=r"refused .*coded-s8 PHY") as caught:
        lab.run(Radio(), Absent(), mode='dtm = { phy = "coded-s8" }')
    assert (caught.value.code, served.transmitting, lab.captures) == ("transmitter", False, [])


@pytest.mark.parametrize(("control", "way_out"), [("dtm", KeyboardInterrupt), ("hci", Aborted("stop"))])
def test_the_test_is_ended_on_every_way_out(lab, control, way_out):
    served = serve(lab, control)

    class Interrupting(Absent):
        def notify(self, event):
            if isinstance(event, Captured) and served.transmitting:
                raise way_out

    with pytest.raises((KeyboardInterrupt, Aborted)):
        lab.run(Radio(), Interrupting())
    assert not served.transmitting


def test_a_channel_between_two_is_refused_before_anything_is_sent(lab):
    serve(lab)
    with pytest.raises(InputError, match=r"2441 MHz.*nearest that has one is 2440 MHz"):
        lab.run(Radio(channels_mhz=(2402.0, 2441.0)))
    assert "transmitter" not in lab.log


@pytest.mark.parametrize(("control", "said"), [("dtm", "the coded PHYs"), ("hci", "from -40 to 8 dBm")])
def test_doctor_asks_the_radio_what_it_has(lab, control, said):
    served = serve(lab, control)
    assert said in doctor(lab.bench_file, out=lab.folder / "doctor.txt").checks[0].message
    assert served.max_input_dbm_seen < -200


@pytest.mark.parametrize(
    ("phy", "payload_bytes", "times_us"),
    [
        *(
            ("1M", 37, (376, 625)),
            ("1M", 255, (2120, 2500)),
            ("2M", 37, (192, 625)),
            ("2M", 255, (1064, 1875)),
        ),
        *(("coded-s8", 37, (3088, 3750)), ("coded-s8", 255, (17040, 17500))),
        *(("coded-s2", 37, (1054, 1875)), ("coded-s2", 255, (4542, 5000))),
    ],
)
def test_packet_times(phy, payload_bytes, times_us):
    assert packet_times_us(Dtm(phy, payload_bytes)) == times_us
