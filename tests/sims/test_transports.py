"""The three transports through PyVISA-py, and the faults of the link."""

import socket
import threading

import pytest
from pytest import approx
from pyvisa import VisaIOError

from benchctl_sims import Scene, SimulatedBench
from benchctl_sims.bench import TRANSPORTS

TRACE = "TRAC? TRACE1"
NEVER = "TRIG:SOUR EXT;:INIT;*OPC?"


def times_out(client, query):
    client.visa.timeout = 40
    with pytest.raises(VisaIOError):
        client.ask(query)
    client.visa.timeout = 5000


def raw(resource):
    return socket.create_connection(("127.0.0.1", int(resource.split("::")[2])), timeout=5)


def until_mid_run(rack):
    analyzer = rack.zero_span("INIT")
    for _ in range(3):
        assert analyzer.ask(TRACE).count(",") == 1000
    return analyzer


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_long_block(lab, transport):
    analyzer = lab(transport=transport).zero_span(
        "BAND 1e6", "DET POS", "SWE:POIN 20001", "FORM REAL,64", "INIT"
    )
    levels_dbm = analyzer.visa.query_binary_values(TRACE, "d", is_big_endian=True)
    assert (len(levels_dbm), min(levels_dbm), max(levels_dbm)) == approx((20001, -20, -20), abs=0.05)


@pytest.mark.parametrize("transport", ["vxi11", "hislip"])
def test_a_device_clear_frees_a_blocked_query(lab, transport):
    analyzer = lab(transport=transport).zero_span("*ESE 32", "NONSENSE")
    times_out(analyzer, NEVER)
    assert analyzer.visa.read_stb() == 32 + 4
    analyzer.visa.clear()
    assert analyzer.ask("ABOR;*OPC?") == "1"


def test_a_new_socket_frees_a_blocked_query(lab):
    rack = lab()
    times_out(rack.zero_span(), NEVER)
    assert rack.analyzer("ABOR").ask("STAT:OPER:COND?") == "0"


def test_vxi11_reports_an_unread_reply_and_a_read_with_no_query(lab):
    analyzer = lab(transport="vxi11", quirks={"gpib-gateway", "vxi11-small-reads"}).analyzer()
    assert "gpib0,20" in analyzer.visa.resource_name
    assert analyzer.error("*IDN?") == -410
    times_out(analyzer, "*CLS")
    assert analyzer.error() == -420
    assert analyzer.ask(TRACE).count(",") == 1000


def test_one_unanswered_query_kills_a_rigols_socket_but_not_vxi11(lab):
    rack = lab(analyzer="rigol-dsa800")
    times_out(rack.analyzer(), "SWE:POIN?")
    times_out(rack.connect(rack.bench.analyzer_resource), "*IDN?")
    assert lab(analyzer="rigol-dsa800", transport="vxi11").analyzer().unanswered("SWE:POIN?")


@pytest.mark.parametrize(
    ("quirk", "ending"),
    [("", b"\n"), ("block-crlf", b"\r\n"), ("block-unterminated", b"")],
)
def test_block_endings_and_split_messages(lab, quirk, ending):
    with raw(lab(quirks=set(quirk.split())).bench.analyzer_resource) as link, link.makefile("rb") as replies:
        link.sendall(b"SWE:POIN 2;:FORM REAL,32\r\nTRAC? TR")
        link.sendall(b"ACE1\n*OPC?\n")
        reply = replies.read(13 + len(ending))
    assert (reply[:3], reply[11:]) == (b"#18", ending + b"1\n")


def test_a_padded_trace_fills_whole_chunks(lab):
    assert len(lab(quirks={"padded-traces"}).analyzer().ask(TRACE)) + 1 == 20480


def test_merged_messages_can_reset_the_link(lab):
    with raw(lab(quirks={"drop-merged"}).bench.analyzer_resource) as link:
        link.sendall(b"*CLS\n*OPC?\n")
        assert link.recv(10) == b""


def test_one_client_at_a_time(lab):
    rack = lab(quirks={"one-client"})
    first = rack.analyzer()
    with raw(rack.bench.analyzer_resource) as second:
        assert second.recv(10) == b""
    first.visa.close()
    assert rack.analyzer().error() == 0


def test_a_greeting_comes_before_the_first_reply(lab):
    rack = lab(analyzer="siglent-ssa3000x", quirks={"siglent-greeting"})
    assert rack.connect(rack.bench.analyzer_resource).ask("*IDN?").startswith("Welcome")


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        ({"quirks": {"slow-reset"}}, "*RST;*IDN?"),
        ({"quirks": {"rigol-busy"}, "analyzer": "rigol-dsa800"}, "SWE:TIME 100;:INIT;*IDN?"),
    ],
)
def test_a_busy_instrument_does_not_answer(lab, scene, message):
    times_out(lab(time_scale=1, **scene).analyzer(), message)


def test_instruments_that_go_mute(lab):
    times_out(lab(quirks={"analyzer-goes-mute"}).analyzer(*["*CLS"] * 99), "*IDN?")
    times_out(lab(quirks={"meter-goes-mute"}).meter(*["*CLS"] * 29), "*IDN?")
    rack = lab(quirks={"meter-only-identifies"})
    assert rack.connect(rack.bench.meter_resource).unanswered("*OPC?")


def test_a_late_reply_answers_the_next_query_on_a_socket(lab):
    analyzer = until_mid_run(lab(faults=["late-reply"]))
    times_out(analyzer, TRACE)
    assert analyzer.ask("*OPC?").count(",") == 1000
    assert analyzer.visa.read() == "1"
    assert analyzer.ask(TRACE).count(",") == 1000


@pytest.mark.parametrize("transport", ["vxi11", "hislip"])
def test_a_late_reply_is_dropped_elsewhere(lab, transport):
    analyzer = until_mid_run(lab(faults=["late-reply"], transport=transport))
    times_out(analyzer, TRACE)
    assert analyzer.ask("*OPC?") == "1"


def test_a_dropped_connection_strikes_once(lab):
    rack = lab(faults=["dropped-connection"])
    until_mid_run(rack)
    with raw(rack.bench.analyzer_resource) as link:
        link.sendall(f"{TRACE}\n".encode())
        assert link.recv(10) == b""
    assert rack.analyzer().ask(TRACE).count(",") == 1000


def test_a_short_block_strikes_once(lab):
    analyzer = until_mid_run(lab(faults=["short-block"]))
    assert [analyzer.ask(TRACE).count(",") for _ in range(2)] == [500, 1000]


def test_an_error_is_queued_once(lab):
    analyzer = until_mid_run(lab(faults=["scpi-error"]))
    assert [analyzer.error("INIT") for _ in range(2)] == [-310, 0]


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_hang_outlasts_a_new_connection(lab, transport):
    rack = lab(faults=["hang"], transport=transport)
    times_out(until_mid_run(rack), TRACE)
    times_out(rack.connect(rack.bench.analyzer_resource), "*IDN?")


def test_a_bench_leaves_no_thread_behind():
    before = set(threading.enumerate())
    with SimulatedBench(Scene(meter="none")) as bench, raw(bench.analyzer_resource) as link:
        link.sendall(f"*OPC?\n{NEVER}\n".encode())
        assert link.recv(10) == b"1\n"
        assert bench.meter_resource is None
    assert set(threading.enumerate()) <= before


def test_replies_can_end_in_cr_lf(lab):
    assert lab(quirks={"crlf-replies"}).analyzer().ask("*OPC?") == "1\r"


def test_a_vxi11_timeout_can_arrive_as_an_io_error(lab):
    visa = lab(transport="vxi11", quirks={"vxi11-silent-timeout"}).analyzer().visa
    visa.timeout = 10
    with pytest.raises(VisaIOError, match="VI_ERROR_IO"):
        visa.query("NONSENSE?")
