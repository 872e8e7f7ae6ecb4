"""The simulated radio in Direct Test Mode, held to byte sequences from other implementations."""

import math
import os
import select
import socket
import threading
import time
from contextlib import contextmanager

import pytest

from benchctl_sims import DtmDevice, Scene, Signal, SimulatedBench
from benchctl_sims.radios.catalogue import le_test_packets


class Uart:
    def __init__(self, bench, link):
        self.bench, self.link = bench, link

    def ask(self, command, event):
        self.link.sendall(bytes.fromhex(command))
        heard = b""
        while len(heard) < len(bytes.fromhex(event)):
            heard += self.link.recv(1)
        assert heard.hex(" ").upper() == event, command

    @property
    def on_air(self):
        """MHz, dBm and packet length in µs."""
        (carrier,) = self.bench._rig.carriers
        return (
            round(carrier.frequency_hz / 1e6),
            pytest.approx(10 * math.log10(carrier.peak_mw)),
            round(carrier.timing._rhythm.length_s * 1e6),
        )


@contextmanager
def uart(*device, signals=(), **fields):
    with SimulatedBench(
        Scene(signals, meter="none", time_scale=0, dut=DtmDevice(*device, **fields))
    ) as bench:
        port = int(bench.dut_port.rpartition(":")[2])
        with socket.create_connection(("127.0.0.1", port), timeout=10) as link:
            yield Uart(bench, link)


@pytest.mark.parametrize(
    ("phy", "short_us", "long_us"),
    [
        ("1M", (376, 625), (2120, 2500)),
        ("2M", (192, 625), (1064, 1875)),
        ("coded-s8", (3088, 3750), (17040, 17500)),
        ("coded-s2", (1054, 1875), (4542, 5000)),
    ],
)
def test_packet_times(phy, short_us, long_us):
    for payload_bytes, times_us in ((37, short_us), (255, long_us)):
        rhythm = le_test_packets(phy, payload_bytes).rhythm
        assert (rhythm.length_s * 1e6, rhythm.interval_s * 1e6) == pytest.approx(times_us)


def test_two_wires_send_what_was_asked():
    with uart() as radio:
        radio.ask("00 00", "00 00")
        radio.ask("09 FC", "01 F8")
        radio.ask("93 94", "00 00")
        assert radio.on_air == (2440, -4, 376)
        radio.ask("C0 00", "80 00")
        assert not radio.bench.transmitting
        radio.ask("09 7F", "04 10")
        radio.ask("02 08 01 0C A7 FC", "00 00 00 00 00 00")
        assert radio.on_air == (2480, 8, 1064)


def test_two_wires_are_strict():
    with uart(phys=("1M", "2M")) as radio:
        for refused in ("A8 94", "C0 00", "02 0C", "09 15", "93 03", "3F 00"):
            radio.ask(refused, "00 01")
        radio.ask("09 F5", "01 E8")  # -11 dBm gives -12
        radio.ask("01 04 80 00", "00 00 00 00")
        radio.ask("93 94", "00 01")  # during a test
        assert radio.on_air == (2402, -12, 80 + 8 * 64)
        radio.ask("04 00", "00 06")  # a set-up command stops the test
        assert not radio.bench.transmitting
        radio.ask("80 04", "00 00")  # the top bits have stayed
        assert radio.on_air == (2402, -12, 80 + 8 * 65)
        radio.ask("00 00 80 04", "00 00 00 00")  # a reset clears them, but not the power
        assert radio.on_air == (2402, -12, 88)
        radio.link.close()
        assert radio.bench.transmitting


def test_a_lone_byte_is_dropped():
    with uart() as radio:
        radio.ask("00 00", "00 00")
        radio.link.sendall(b"\x93")
        time.sleep(0.3)
        radio.ask("04 00", "00 16")
        assert not radio.bench.transmitting


def test_old_firmware():
    with uart("dtm", "5.0") as radio:
        radio.ask("09 FC 02 08", "00 01 00 00")
    with uart("dtm", "4.0") as radio:
        radio.ask("02 04 80 98 80 94", "00 01 00 01 00 00")
    with uart("hci", "4.0") as radio:
        radio.ask("01 34 20 04 13 25 00 01", "04 0E 03 01 00 00 04 0F 04 01 01 34 20")


def test_hci():
    with uart("hci") as radio:
        radio.ask("01 03 0C 00", "04 0E 03 01 00 00 04 0E 04 01 03 0C 00")
        radio.ask("01 1F 20 00", "04 0E 06 01 1F 20 0C 00 00")
        radio.ask("01 1E 20 03 28 25 00", "04 0E 04 01 1E 20 12")
        radio.ask("01 34 20 04 13 25 00 05", "04 0E 04 01 34 20 11")
        radio.ask("01 34 20 03 13 25 00", "04 0E 04 01 34 20 12")
        radio.ask("01 1E 20 03 13 25 00", "04 0E 04 01 1E 20 00")
        radio.ask("01 34 20 04 00 25 00 01", "04 0E 04 01 34 20 0C")
        assert radio.on_air == (2440, 8, 376)
        radio.ask("01 1F 20 00", "04 0E 06 01 1F 20 00 00 00")
        radio.ask("01 7B 20 08 27 FF 00 02 00 00 00 FC", "04 0E 04 01 7B 20 00")
        assert radio.on_air == (2480, -4, 1064)


def test_a_signal_takes_the_place_of_what_was_asked():
    with uart(signals=[Signal(2440e6, -7.0, radio="ble-2m")]) as radio:
        radio.ask("93 94", "00 00")
        assert radio.on_air == (2440, -7, 192)


@contextmanager
def terminal(link):
    """The name of a pseudo-terminal that leads to the socket."""
    ours, theirs = os.openpty()
    pytest.importorskip("tty").setraw(theirs)
    done = threading.Event()

    def carry():
        while not done.is_set():
            for ready in select.select([ours, link], [], [], 0.05)[0]:
                if ready is link:
                    os.write(ours, link.recv(999))
                else:
                    link.sendall(os.read(ours, 999))

    thread = threading.Thread(target=carry, daemon=True)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        done.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_analog_devices_host_drives_it():
    max_ble_hci = pytest.importorskip("max_ble_hci")
    from max_ble_hci.constants import PhyOption, TxTestMode
    from max_ble_hci.packet_codes import StatusCode

    with uart("hci") as radio:
        radio.ask("", "04 0E 03 01 00 00")
        with terminal(radio.link) as name:
            host = max_ble_hci.BleHci(name, log_level="ERROR", timeout=10)
            try:
                assert host.reset() == StatusCode.SUCCESS
                assert host.tx_test(19, PhyOption.PHY_CODED_S2, packet_len=37) == StatusCode.SUCCESS
                assert radio.on_air == (2440, 8, 1054)
                assert host.tx_test(0) == StatusCode.ERROR_CODE_CMD_DISALLOWED
                assert host.end_test() == (0, StatusCode.SUCCESS)
                v4 = {"packet_len": 255, "mode": TxTestMode.V4, "power": -4}
                assert host.tx_test(39, PhyOption.PHY_2M, **v4) == StatusCode.SUCCESS
                assert radio.on_air == (2480, -4, 1064)
                assert host.reset() == StatusCode.SUCCESS
                assert not radio.bench.transmitting
            finally:
                host.exit()
