"""Links and units that are slow or odd, but not dead."""

import time
from dataclasses import replace

import numpy as np
import pytest
import pyvisa

from benchctl_drivers import BadReply, InstrumentError, NoReply, open_analyzer
from benchctl_sims import Signal
from benchctl_sims.bench import ANALYZERS, METERS
from tests.drivers import clock
from tests.drivers.parrot import Parrot, connect, serve
from tests.drivers.simulated import CARRIER, CHANNEL_HZ, POWER_DBM, SWEEP, rig

POWER = pytest.approx(POWER_DBM, abs=0.1)


def peak_dbm(bench, sweep=SWEEP):
    bench.transmit()
    return bench.instrument.acquire(sweep).levels_dbm.max()


def test_a_slow_gateway_hands_over_a_long_trace():
    with rig(transport="vxi11", quirks={"vxi11-slow-gateway"}, options={"timeout_s": 10}) as bench:
        assert peak_dbm(bench, replace(SWEEP, points=40_001)) == POWER
        # The quirk is as awkward as the gateway: one long read by PyVISA-py runs out of time on it.
        with pyvisa.ResourceManager("@py").open_resource(bench.bench.analyzer_resource) as plain:
            plain.timeout, plain.chunk_size = 10_000, 1 << 22
            plain.write(":TRAC? TRACE1")
            with pytest.raises(pyvisa.VisaIOError, match="TMO"):
                plain.read_raw()


@pytest.mark.parametrize("family", ANALYZERS)
def test_a_unit_that_drops_settings_while_it_changes_mode(family):
    faults = []
    with rig(analyzer=family, quirks={"slow-mode-change", "left-dirty"}, reset=False) as bench:
        bench.ride_out(bench.instrument.reset, faults, times=1)
        assert (len(faults), peak_dbm(bench)) == (1, POWER)


def test_a_dropped_preset_is_noticed_although_every_setting_reads_back():
    analyzer, parrot = connect("keysight-x", "N9020A")
    hear, parrot.hear = parrot.hear, lambda message: hear(message) if "?" in message else b""
    with pytest.raises(BadReply, match="did not take") as first:
        analyzer.reset()
    with pytest.raises(BadReply, match="did not take") as second:
        analyzer.reset()
    assert (first.value.passing, second.value.passing) == (True, False)


@pytest.mark.parametrize(
    "instrument", [{"analyzer": "keysight-x"}, {"analyzer": "siglent-ssa3000x"}, {"meter": "keysight-n191x"}]
)
def test_a_telnet_port_is_named(instrument):
    with pytest.raises(BadReply, match=r"telnet.*5025") as caught, rig(quirks={"telnet-port"}, **instrument):
        pass
    assert (caught.value.code, caught.value.passing) == ("telnet-port", False)


def test_a_telnet_port_that_falls_silent_after_its_banner_is_named():
    with serve(lambda line: b"", b"\xff\xfb\x03Welcome\r\nAgilent,N9020A,MY1,A.1\r\n") as resource:
        analyzer = open_analyzer(resource, replace(clock.options(), timeout_s=0.2))
        with pytest.raises(BadReply, match="telnet"):
            analyzer._link.query("*OPC?")


def test_a_telnet_port_that_echoes_and_has_no_banner_is_named():
    parrot = Parrot("N9020A")
    with serve(lambda line: f"{line}\r\n".encode() + parrot.hear(line) + b"SCPI> ", b"SCPI> ") as resource:
        analyzer = open_analyzer(resource, clock.options())
        with pytest.raises(BadReply, match="telnet"):
            analyzer.reset()


@pytest.mark.parametrize("family", ANALYZERS)
def test_an_analyzer_behind_a_prologix_adapter(family):
    with rig(analyzer=family, quirks={"prologix-auto"}) as bench:
        assert peak_dbm(bench) == POWER
        assert any("-420" in line for line in bench.log) or not any("ERR?" in line for line in bench.log)


@pytest.mark.parametrize("family", [name for name in METERS if name != "none"])
def test_a_meter_behind_a_prologix_adapter(family):
    with rig(meter=family, signal=CARRIER, quirks={"prologix-auto"}) as bench:
        bench.transmit()
        assert bench.instrument.read_average(CHANNEL_HZ, integration_s=0.1).dbm == POWER


def test_behind_a_prologix_adapter_other_errors_still_count():
    analyzer, parrot = connect("keysight-psa", "E4440A")
    for last, words in ('-310,"System error"', "-310"), ('-350,"Queue overflow"', r"\+\+auto 1"):
        parrot.errors[:] = [last, *['-420,"Query UNTERMINATED"'] * 4]
        with pytest.raises(InstrumentError, match=words):
            analyzer._check_errors("a set-up")


def test_a_rigol_is_not_asked_for_its_trace_mode():
    with rig(
        analyzer="rigol-dsa800", quirks={"rigol-no-mode-query"}, silent=lambda sim, _: sim.rejected
    ) as bench:
        assert peak_dbm(bench, replace(SWEEP, max_hold_sweeps=2)) == POWER


def test_a_query_that_the_unit_lacks_is_not_blamed_on_the_cable():
    analyzer, parrot = connect("keysight-x", "N9020A")
    parrot.lacks.add("BAND:VID?")
    with pytest.raises(NoReply):
        analyzer.acquire(SWEEP)
    analyzer.recover()
    with pytest.raises(NoReply, match=r"BAND:VID\?.*-113.*link is good") as caught:
        analyzer.acquire(SWEEP)
    assert not caught.value.passing


def test_a_slow_first_reply_is_waited_for_on_each_connection():
    def sleep(seconds):  # a second passes for each tenth that the driver waits, until the reply is due
        if late_s and late_s[-1] < 12:
            late_s[-1] += 3
            clock.sleep(3)

    def hear(line):
        if line == "*IDN?":
            late_s.append(0)
            mine = len(late_s)
            while late_s[-1] < 12 and log.count("> *IDN?") == mine:
                time.sleep(0.01)
        return parrot.hear(line)

    parrot, late_s, log = Parrot("N9020A"), [], []
    with serve(hear) as resource:
        analyzer = open_analyzer(resource, clock.options(timeout_s=8, busy_s=28, sleep=sleep, log=log.append))
        analyzer.recover()
        analyzer.close()
    assert late_s == [9, 12, 12]


def test_a_first_reply_that_never_comes_is_not_blamed_on_the_cable():
    options = clock.options(timeout_s=10, busy_s=28, sleep=lambda _: clock.sleep(100))
    with serve(lambda _: b"") as resource, pytest.raises(NoReply, match="took the connection") as caught:
        open_analyzer(resource, options)
    assert "cable" not in str(caught.value) and not caught.value.passing


@pytest.mark.parametrize("quirks", [set(), {"nrp-base-unit"}, {"nrp-peak-sensor"}])
@pytest.mark.parametrize("bursts_s", [(), (1e-3, 49e-3)])
def test_an_overloaded_nrp_is_called_overloaded(quirks, bursts_s):
    with rig(meter="rs-nrp", signal=Signal(CHANNEL_HZ, 26, bursts_s=bursts_s), quirks=quirks) as bench:
        bench.transmit()
        reading = bench.instrument.read_average(CHANNEL_HZ, integration_s=0.5)
    assert reading.overloaded and np.isfinite(reading.dbm)
