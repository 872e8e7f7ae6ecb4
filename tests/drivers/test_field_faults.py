"""Faults that people have reported from real benches, and then those that a scene can set."""

import socket
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from benchctl_drivers import (
    BadReply,
    InstrumentError,
    Link,
    LinkOptions,
    NoReply,
    Unreachable,
    Unsupported,
    open_analyzer,
    open_meter,
)
from benchctl_sims.bench import TRANSPORTS
from benchctl_sims.faults import Schedule
from tests.drivers import clock
from tests.drivers.parrot import Parrot, block, connect, serve
from tests.drivers.simulated import CARRIER, CHANNEL_HZ, POWER_DBM, SWEEP, rig

POWER = pytest.approx(POWER_DBM, abs=0.1)


def has_rejected(bench, log):
    return bool(bench.rejected)


def after_messages(count):
    return lambda bench, log: sum(line.startswith(">") for line in log) > count


@pytest.fixture
def struck(monkeypatch):
    """The scene's faults that have struck so far."""
    faults, strikes = [], Schedule.strikes
    monkeypatch.setattr(
        Schedule, "strikes", lambda self, fault: strikes(self, fault) and not faults.append(fault)
    )
    return faults


def peak_dbm(bench, sweep=SWEEP):
    return bench.instrument.acquire(sweep).levels_dbm.max()


def test_a_rigol_socket_that_has_hung_asks_for_a_power_cycle():
    with rig(analyzer="rigol-dsa800", silent=has_rejected) as bench:
        bench.instrument.acquire(SWEEP)
        assert not any("POIN" in line for line in bench.log)
        bench.instrument.close()
        with pytest.raises(NoReply):
            Link(bench.bench.analyzer_resource, bench.options).query(":SWE:POIN?")
        with pytest.raises(NoReply, match=r"DSA815.*\*IDN\?.*power cycle.*VXI-11"):
            bench.instrument.recover()


def test_silent_changes_show_in_the_read_back():
    with rig(analyzer="rigol-dsa800") as bench:
        sweep = bench.instrument.acquire(replace(SWEEP, rbw_hz=200e3, attenuation_db=45)).sweep
        assert (sweep.rbw_hz, sweep.attenuation_db) == (300e3, 30)
    analyzer, _ = connect("rigol-dsa800", "DSA815", points=601, replies={"SENS:DET?": "POS"})
    with pytest.raises(BadReply, match="did not take :SENS:DET RMS"):
        analyzer.acquire(replace(SWEEP, detector="rms"))


def test_an_nrp2_in_continuous_mode_is_idled_first():
    with rig(meter="rs-nrp", signal=CARRIER, quirks={"nrp-base-unit"}, reset=False) as bench:
        bench.transmit()
        assert bench.instrument.read_average(CHANNEL_HZ, integration_s=0.1).dbm == POWER
    meter, parrot = connect("rs-nrp", "NRP2")
    parrot.replies["SYST:ERR?"] = ['28,"Sensor not Idle"', '0,"No error"']
    with pytest.raises(InstrumentError, match="Sensor not Idle"):
        meter.read_average(CHANNEL_HZ, integration_s=0.1)


def test_an_nrp_z_sensor_is_explained():
    with pytest.raises(Unsupported, match=r"own.*Windows"), rig(meter="rs-nrp", quirks={"nrp-z"}):
        pass
    with pytest.raises(Unsupported, match="NRP-Z"):
        open_meter("RSNRP::0x00e2::100001::INSTR", LinkOptions())


def test_a_meter_that_only_identifies_is_caught_by_command():
    mute = rig(meter="rs-nrp", quirks={"meter-only-identifies"}, silent=after_messages(1), reset=False)
    with mute as bench, pytest.raises(NoReply, match=r"NRP.*did not answer \S+\?"):
        bench.instrument.read_average(CHANNEL_HZ, integration_s=0.1)


def test_a_sensor_that_goes_mute_ends_in_an_error():
    with rig(meter="keysight-u2020", quirks={"meter-goes-mute"}, silent=after_messages(30)) as bench:
        with pytest.raises(NoReply):
            bench.instrument.read_peak(CHANNEL_HZ, watch_s=1)
        with pytest.raises(NoReply, match="switch it off and on"):
            bench.instrument.recover()


@pytest.mark.parametrize("levels", [np.full(2001, -34.5), np.random.default_rng(1).normal(-60, 3, 2001)])
def test_the_wrong_byte_order_is_refused(levels):
    replies = {"TRAC:DATA? TRACE1": block(levels.astype(">f4").tobytes())}
    analyzer, _ = connect("keysight-x", "N9010A", replies=replies)
    with pytest.raises(BadReply, match="byte order"):
        analyzer.acquire(SWEEP)


def test_a_vxi11_trace_that_needs_many_reads():
    with rig(transport="vxi11", quirks={"vxi11-small-reads"}) as bench:
        bench.transmit()
        assert peak_dbm(bench) == POWER


def test_a_gateway_works_and_a_library_exception_is_one_clear_error(monkeypatch):
    with rig(analyzer="rs-fsp", transport="vxi11", quirks={"gpib-gateway"}) as bench:
        assert "gpib0,20" in bench.bench.analyzer_resource
        bench.transmit()
        assert peak_dbm(bench) == POWER
        monkeypatch.setattr(
            "pyvisa_py.tcpip.Vxi11CoreClient.device_read", lambda *_, **__: b"\xb5".decode("ascii")
        )
        with pytest.raises(Unreachable, match=r"FSP.*can't decode"):
            peak_dbm(bench)


def test_a_file_full_of_line_ends_comes_whole_and_a_timeout_logs_the_error_queue():
    lines, picture = [], b"\x89PNG" + b"\r\n" * 9000
    replies = {r"MMEM:DATA? 'C:\R_S\instr\user\benchctl.png'": [block(picture), None]}
    analyzer, parrot = connect("rs-fsv", "FSV-7", options=LinkOptions(log=lines.append), replies=replies)
    assert analyzer.screenshot().data == picture
    with pytest.raises(NoReply):
        analyzer.screenshot()
    parrot.replies["SYST:ERR?"] = ['-256,"File name not found"', '0,"No error"']
    analyzer.recover()
    assert '< -256,"File name not found"' in lines


def test_a_rejected_command_is_quoted_commas_and_all():
    analyzer, parrot = connect("rs-fsv", "FSV-7")
    parrot.replies["SYST:ERR?"] = ['-113,"Undefined header;FORM REAL,32"', '0,"No error"']
    with pytest.raises(InstrumentError, match="Undefined header;FORM REAL,32"):
        analyzer.acquire(SWEEP)


@pytest.mark.parametrize(("family", "transport"), [("rs-fsw", "socket"), ("rigol-dsa800", "vxi11")])
def test_a_sweep_may_outlast_the_timeout(family, transport):
    def sleep(seconds):
        time.sleep(seconds)
        if not leapt and any("*OPC" in line and "INIT" in line for line in log):
            leapt.append(clock.sleep(60))

    log, leapt = [], []
    options = {"timeout_s": 30, "sleep": sleep, "log": log.append}
    with rig(analyzer=family, transport=transport, time_scale=0.003, options=options) as bench:
        bench.transmit()
        assert peak_dbm(bench, replace(SWEEP, sweep_time_s=100)) == POWER


def test_a_siglent_is_not_asked_for_errors_and_a_failed_open_frees_its_port():
    with rig(analyzer="siglent-ssa3000x", quirks={"one-client"}) as bench:
        bench.instrument.acquire(SWEEP)
        assert not any("ERR" in line for line in bench.log)
    with serve(Parrot("SSA3021X").hear) as resource:
        with pytest.raises(Unsupported) as kept:  # the traceback keeps the link alive
            open_meter(resource, LinkOptions())
        assert "swapped" in str(kept.value)
        open_analyzer(resource, clock.options()).close()


def test_a_late_reply_never_answers_the_next_query():
    heard, gave_up = threading.Event(), threading.Event()

    def slow(message):
        heard.set()
        return b"1\n" if message == "*OPC?" and gave_up.wait(60) else b"Maker,Model,1,1\n"

    with serve(slow) as resource:
        link = Link(
            resource, clock.options(sleep=clock.impatient(lambda: heard.is_set() and not gave_up.is_set()))
        )
        with pytest.raises(NoReply):
            link.query("*OPC?")
        gave_up.set()
        assert link.query("*IDN?") == "Maker,Model,1,1"
        link.close()


@pytest.mark.parametrize("transport", ["vxi11", "hislip"])
def test_a_reply_that_fills_its_reads_exactly(transport):
    with rig(analyzer="siglent-ssa3000x", transport=transport, quirks={"padded-traces"}) as bench:
        bench.transmit()
        assert peak_dbm(bench) == POWER


def test_small_writes_are_not_held_back_to_be_merged(monkeypatch):
    options = []
    monkeypatch.setattr(socket.socket, "setsockopt", lambda _, *option: options.append(option))
    with serve(Parrot("X").hear) as resource:
        Link(resource, LinkOptions()).close()
    assert (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1) in options


@pytest.mark.parametrize("direct", [True, False], ids=["pyvisa-py", "through VISA's own reads"])
def test_a_socket_needs_no_termination_from_the_user(direct, monkeypatch):
    if not direct:  # as with a vendor's VISA, which does not lend its socket
        from benchctl_drivers import channels

        monkeypatch.setattr(channels, "_SocketChannel", lambda opened, _: channels._VisaChannel(opened, 1))
    data = np.full(3000, -34.5, "<f4").tobytes()  # each has an LF in it
    with serve(Parrot("X", **{"Q?": block(data, b"\r\n")}).hear) as resource:
        link = Link(resource, LinkOptions())
        assert [link.query_block("Q?"), link.query_block("Q?"), link.query("*OPC?")] == [data, data, "1"]
        link.close()


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("quirk", ["block-unterminated", "block-crlf"])
def test_a_block_may_end_in_any_way(quirk, transport):
    with rig(transport=transport, quirks={quirk}) as bench:
        bench.transmit()
        assert [peak_dbm(bench), peak_dbm(bench)] == [POWER, POWER]


def test_a_vxi11_timeout_that_is_never_reported_is_a_timeout():
    with rig(transport="vxi11", quirks={"vxi11-silent-timeout"}, reset=False) as bench:
        waiting = True
        sleep = clock.impatient(lambda: waiting and bench.bench.rejected)
        link = Link(bench.bench.analyzer_resource, clock.options(sleep=sleep))
        with pytest.raises(NoReply):
            link.query(":NOTHING?")
        waiting = False
        assert "N90" in link.query("*IDN?")
        link.close()


def test_nul_and_latin_1_bytes():
    replies = {"SENS:FREQ?": "915000000\0", "SYST:ERR?": '0,"No error"\0'}
    meter, parrot = connect("keysight-u2000", "U2001A", replies=replies)
    parrot.replies["SYST:ERR?"] = ['-221,"Gate under 1 µs"', '0,"No error"']
    with pytest.raises(InstrumentError, match="1 µs"):
        meter.read_average(CHANNEL_HZ, integration_s=1)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("fault", ["late-reply", "dropped-connection", "short-block", "scpi-error"])
def test_a_passing_fault_costs_one_recovery(fault, transport, struck):
    def is_held(bench, log):
        return struck and fault in ("late-reply", "short-block") and not faults

    faults = []
    with rig(faults=[fault], transport=transport, silent=is_held) as bench:
        bench.transmit()
        peaks = bench.ride_out(lambda: peak_dbm(bench), faults, times=5)
        assert peaks == [POWER] * 5
        assert len(faults) == 1
        assert isinstance(faults[0], Unreachable) is (fault == "dropped-connection")


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_hang_names_the_instrument_and_the_command(transport, struck):
    with rig(faults=["hang"], transport=transport, silent=lambda *_: struck) as bench:
        bench.transmit()
        with pytest.raises((NoReply, Unreachable), match=r"analyzer N90.*(\*IDN|cannot be reached)"):
            bench.ride_out(lambda: peak_dbm(bench), [], times=50)
