import socket
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl_drivers import BadReply, BadResource, Link, LinkOptions, NoReply, Unreachable
from benchctl_drivers.scpi import agrees, parse_identity, parse_number
from tests.drivers.parrot import Parrot, ParrotLink, block, serve

OPTIONS = LinkOptions(timeout_s=30)


def linked(reply, options=OPTIONS):
    return ParrotLink(Parrot("X", **{"Q?": reply}), options)


def test_the_log_has_one_short_safe_line_for_each_message():
    lines = []
    link = linked(["1", "\x1b[2J", "7," * 500, block(bytes(12))], LinkOptions(log=lines.append))
    link.write("A 1")
    for _ in range(3):
        link.query("Q?")
    link.query_block("Q?")
    assert lines[:5] == ["> A 1", "> Q?", "< 1", "> Q?", "< \\x1b[2J"]
    assert lines[6].endswith("... [1000 characters]") and len(lines[6]) < 150
    assert lines[8] == "< [12 bytes]"


@given(st.binary(max_size=50), st.sampled_from([b"", b"\n", b"\r\n"]))
def test_any_block_comes_whole_and_leaves_the_link_in_step(data, end):
    link = linked(block(data, end))
    assert link.query_block("Q?") == data
    assert link.query("*OPC?") == "1"


@pytest.mark.parametrize("reply", [b"#0abcd\n", b"#2xx\n", b"-1.0,-2.0\n", b"#18abcd\n", b"#12abcd\n", b"#"])
def test_a_malformed_block_is_refused(reply):
    with pytest.raises(BadReply, match=r"Q\?"):
        linked(reply).query_block("Q?")


@pytest.mark.parametrize("command", ["OUTP ON\n*RST", "FREQ 1 µHz"])
def test_a_command_is_one_line_of_ascii(command):
    with pytest.raises(ValueError, match="one line"):
        linked("").write(command)


@pytest.mark.parametrize(
    "resource",
    [
        "",
        "127.0.0.1",
        "TCPIP::127.0.0.1::SOCKET",
        "TCPIP::127.0.0.1::http::SOCKET",
        "TCPIP::127.0.0.1::99999::SOCKET",
    ],
)
def test_a_malformed_resource_is_no_passing_fault(resource):
    with pytest.raises(BadResource) as caught:
        Link(resource, OPTIONS)
    assert (caught.value.code, caught.value.passing) == ("bad-resource", False)


def test_a_missing_visa_library_is_named(tmp_path):
    with pytest.raises(BadResource, match=r"nothing.so"):
        Link("TCPIP::127.0.0.1::1::SOCKET", LinkOptions(visa_library=str(tmp_path / "nothing.so")))


@pytest.mark.parametrize(
    ("resource", "mend"), [("USB::1::2::3::INSTR", "usb"), ("GPIB0::18::INSTR", "gpib-ctypes")]
)
def test_a_missing_transport_says_what_to_install(resource, mend, monkeypatch):
    def lacking(*_, **__):
        raise ValueError("Please install a package to use this resource type.")

    monkeypatch.setattr("pyvisa.ResourceManager.open_resource", lacking)
    with pytest.raises(BadResource, match=f"Install .*{mend}"):
        Link(resource, OPTIONS)


@pytest.mark.parametrize(
    "form",
    ["TCPIP::127.0.0.1::{}::SOCKET", "TCPIP::127.0.0.1,{}::INSTR", "TCPIP::127.0.0.1::hislip0,{}::INSTR"],
)
def test_nothing_listening_is_unreachable(form):
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        with pytest.raises(Unreachable, match="Check the address"):
            Link(form.format(bound.getsockname()[1]), OPTIONS)


def test_a_hang_up_is_told_from_silence():
    def hang_up(message):
        raise ConnectionError

    with serve(hang_up) as resource, pytest.raises(Unreachable, match=r"dropped the link at Q\?"):
        Link(resource, LinkOptions(timeout_s=60)).query("Q?")


@pytest.mark.parametrize("reason", [RuntimeError, TimeoutError, KeyboardInterrupt])
def test_what_sleep_raises_ends_a_blocking_query_unchanged(reason):
    def abort(seconds):
        if heard.is_set():
            raise reason

    heard = threading.Event()
    with serve(lambda message: heard.set() or b"") as resource, pytest.raises(reason):
        Link(resource, LinkOptions(timeout_s=60, sleep=abort)).query("*OPC?")


def test_closing_one_link_leaves_another_open():
    with serve(Parrot("A").hear) as first, serve(Parrot("B").hear) as second:
        one, other = Link(first, OPTIONS), Link(second, OPTIONS)
        one.close()
        one.close()
        assert ",B," in other.query("*IDN?")
        other.close()


def test_silence_names_the_command():
    with pytest.raises(NoReply, match=r"did not answer Q\? within 32 s"):
        linked(None).query("Q?", takes_s=2)


@pytest.mark.parametrize(
    ("reply", "number"),
    [
        ("+1", 1),
        ("-6.98970004E-001", -0.698970004),
        ('"3"', 3),
        ("2.4 GHz", 2.4e9),
        ("20µs", 20e-6),
        ("50 PCT", 50),
    ],
)
def test_numbers_are_read_liberally(reply, number):
    assert parse_number(reply) == pytest.approx(number)


@pytest.mark.parametrize("reply", ["", "nan", "inf", "1,2", "POS", "1_0"])
def test_what_is_no_number(reply):
    assert parse_number(reply) is None


@pytest.mark.parametrize(
    ("sent", "reply", "same"),
    [
        ("POS", "POSitive", True),
        ("OFF", "+0", True),
        ("0", "0.00 dB", True),
        ('"POW:PEAK"', '"POWer:PEAK ON SWEEP1"', True),
        ("DBM", "dBm", True),
        ("DBM", "DBMV", False),
        ("OFF", "1", False),
        ("POS", "1", False),
        ('"POW:PEAK"', '"POW:AVER"', False),
        ("0", "-0.5", False),
    ],
)
def test_read_backs(sent, reply, same):
    assert agrees(sent, reply) is same


def test_an_identity_with_spaces_after_its_commas():
    identity = parse_identity("Agilent Technologies, E4440A, MY44022480, A.11.13")
    assert (identity.model, identity.firmware) == ("E4440A", "A.11.13")
