"""The drivers of a radio under test, against scripts of what real firmware sends."""

import pytest

from benchctl_drivers import BadReply, LinkOptions, NoReply, Unreachable, Unsupported
from benchctl_drivers.radios.console import Console
from benchctl_drivers.radios.dtm import Packets, PowerSet
from benchctl_drivers.radios.hci import HciRadio
from benchctl_drivers.radios.port import Port
from benchctl_drivers.radios.two_wire import TwoWireRadio


class Script(Port):
    """Expects each command in turn, and answers it at once."""

    def __init__(self, *exchanges, timeout_s=5.0):
        super().__init__("COM5", 19200, LinkOptions(timeout_s=timeout_s))
        self.left = [tuple(bytes.fromhex(x) if isinstance(x, str) else x for x in each) for each in exchanges]
        self.unread = b""

    def write(self, data):
        if self.left:
            command, reply = self.left.pop(0)
            assert data == command
            self.unread += reply

    def read(self, count, deadline_s):
        data, self.unread = self.unread[:count], self.unread[count:]
        return data


RESET = ("00 00", "00 00")
HCI_RESET = ("01 03 0C 00", "04 0E 04 01 03 0C 00")
HCI_RANGE = ("01 4B 20 00", "04 0E 06 01 4B 20 00 EC 08")  # -20 to 8 dBm
PLAIN = Packets(19, "1M", 37, None)


def test_two_wires():
    port = Script(
        *(RESET, ("02 08", "00 00"), ("01 0C", "00 00"), ("09 FD", "01 F8"), ("A7 FC", "00 00")),
        ("C0 00", "80 00"),
        *(RESET, ("09 7F", "04 10"), ("93 94", "00 00")),
    )
    radio = TwoWireRadio(port)
    assert radio.start(Packets(39, "2M", 255, -3)) == PowerSet(True, -4)
    radio.stop()
    assert radio.start(Packets(19, "1M", 37, "max")) == PowerSet(True, 8)
    assert port.left == []


def test_two_wires_on_old_firmware():
    port = Script(RESET, ("09 04", "00 01"), ("93 94", "00 00"))
    assert TwoWireRadio(port).start(Packets(19, "1M", 37, 4)) == PowerSet(False, None)
    with pytest.raises(Unsupported, match="COM5 refused the coded-s8 PHY"):
        TwoWireRadio(Script(RESET, ("02 0C", "00 01"))).start(Packets(19, "coded-s8", 37, None))


@pytest.mark.parametrize("answer", ["00 01", "", "80", "00 00"])
def test_an_end_in_doubt_is_followed_by_a_reset(answer):
    port = Script(RESET, ("93 94", "00 00"), ("C0 00", answer), RESET)
    radio = TwoWireRadio(port)
    radio.start(PLAIN)
    radio.stop()
    assert port.left == []


def test_a_board_that_is_still_starting():
    banner = b"*** Booting nRF Connect SDK ***\r\n"
    port = Script(("00 00", ""), ("00 00", banner), ("00 00", "00 00 00 00"), ("93 94", "00 01"))
    with pytest.raises(Unsupported):  # the late answer to a reset is not taken for the start's
        TwoWireRadio(port).start(PLAIN)


@pytest.mark.parametrize("driver", [TwoWireRadio, HciRadio])
def test_what_is_no_radio_is_named(driver):
    with pytest.raises(NoReply, match=r"COM5 did not answer .* at 19200 baud"):
        driver(Script(timeout_s=0.02)).stop()
    with pytest.raises(BadReply, match="answered"):
        driver(Port("loop://", 19200, LinkOptions(timeout_s=0.02))).check()
    with pytest.raises(Unreachable, match="no-such-port"):
        driver(Port("no-such-port", 19200, LinkOptions())).stop()


def test_hci_passes_over_other_events():
    others = "04 0E 03 01 00 00  04 FF 02 0E 04  04 0F 04 00 01 34 20  04 0E 04 01 03 0C 00 "
    port = Script(HCI_RESET, ("01 34 20 04 13 25 00 01", others + "04 0E 04 01 34 20 0C"))
    with pytest.raises(Unsupported, match="0x0C, disallowed"):
        HciRadio(port).start(PLAIN)


@pytest.mark.parametrize(
    ("power", "byte", "dbm"), [(-4, "FC", None), (12, "0C", 8), ("max", "7F", 8), (-30, "E2", -20)]
)
def test_hci_knows_the_level_only_at_the_ends_of_the_range(power, byte, dbm):
    v4 = (f"01 7B 20 08 27 FF 00 02 00 00 00 {byte}", "04 0E 04 01 7B 20 00")
    port = Script(HCI_RESET, HCI_RANGE, v4, ("01 1F 20 00", "04 0E 06 01 1F 20 00 00 00"))
    radio = HciRadio(port)
    assert radio.start(Packets(39, "2M", 255, power)) == PowerSet(True, dbm)
    radio.stop()
    assert port.left == []


def test_hci_falls_back_but_never_to_another_phy():
    def oldest(phy):
        return Script(
            HCI_RESET,
            ("01 4B 20 00", "04 0E 04 01 4B 20 01"),
            (f"01 7B 20 08 13 25 00 {phy} 00 00 00 04", "04 0E 04 01 7B 20 01"),
            (f"01 34 20 04 13 25 00 {phy}", "04 0F 04 01 01 34 20"),
            ("01 1E 20 03 13 25 00", "04 0E 04 01 1E 20 00"),
        )

    assert HciRadio(oldest("01")).start(Packets(19, "1M", 37, 4)) == PowerSet(False, None)
    with pytest.raises(Unsupported, match="2M PHY"):
        HciRadio(oldest("02")).start(Packets(19, "2M", 37, 4))


def say(sent, heard, expected, refusals=()):
    Console(Script((f"{sent}\r".encode(), heard), timeout_s=0.01), "\r").send(sent, expected, refusals)


@pytest.mark.parametrize(
    ("sent", "heard", "expected"),
    [
        ("ch 4", b"\x1b[1;32muart:~$ \x1b[mch 4\r\nset to:\x1b[8D  4\r\n\x1b[1;32muart:~$ ", "set to: 4"),
        ("ch 1", b"{{(txEnd)}{count:9}}\n{{(setchannel)}{channel:1}}\n> ", "channel:1"),
        ("cmdstop", b"cmdstop\r\n\xff\x00phy> ", "phy>"),
        ("pow", b"POW:9dBm.", "POW:9"),
    ],
)
def test_a_console_is_heard_through_its_clutter(sent, heard, expected):
    assert say(sent, heard, expected) is None


@pytest.mark.parametrize(
    ("heard", "expected"),
    [
        (b"to: 40", "to: 4"),
        (b"to: 4.5", "to: 4"),
        (b"-4 dBm", "4 dBm"),
        (b"NOK", "OK"),
        (b"> go 4\nno", "go 4"),
    ],
)
def test_a_wrong_reply_is_refused(heard, expected):
    with pytest.raises(BadReply, match=f'not "{expected}"'):
        say("go 4", heard, expected)


def test_a_refusal_or_a_silence():
    with pytest.raises(BadReply, match="refusal"):
        say("AT+TTONE", b"AT_BUSY_ERROR\r\nOK\r\n", "OK", ["ERROR"])
    with pytest.raises(NoReply, match="baud"):
        say("AT", b"AT\r\n", "OK")
