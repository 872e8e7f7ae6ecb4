"""Where a meter's plain reading is not the truth, and what its driver does about that."""

import os
import sys
import threading
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np
import pytest

from benchctl_drivers import BadReply, InstrumentError, LinkOptions, Unsupported, open_meter
from benchctl_sims import Signal
from tests.drivers import clock
from tests.drivers.parrot import connect
from tests.drivers.simulated import CARRIER, CHANNEL_HZ, POWER_DBM, rig

POWER = pytest.approx(POWER_DBM, abs=0.1)
MODULATED = Signal(CHANNEL_HZ, POWER_DBM, 4e6, crest_factor_db=8)


@pytest.mark.parametrize("family", ["keysight-n191x", "keysight-e441x", "keysight-u2020", "keysight-u2060"])
def test_the_peak_of_a_modulated_carrier_is_triggered(family):
    with rig(meter=family, signal=MODULATED, quirks={"free-run-peak-random"}) as bench:
        bench.transmit()
        assert bench.instrument.read_peak(CHANNEL_HZ, watch_s=0.1, bursts=False).dbm == POWER


def test_so_is_that_of_a_carrier_that_only_steps_down():
    stepping = replace(MODULATED, bursts_s=(2e-3, 6e-3), leakage_db=12)
    with rig(meter="keysight-n191x", signal=stepping, quirks={"free-run-peak-random"}) as bench:
        bench.transmit()
        assert bench.instrument.read_peak(CHANNEL_HZ, watch_s=0.1).dbm == POWER


@pytest.mark.parametrize("bursts_s", [(), (1e-3, 2.0)])
def test_an_ml2495a_finds_the_peak_that_a_long_capture_misses(bursts_s):
    with rig(
        meter="anritsu-ml2490", signal=replace(MODULATED, bandwidth_hz=16e6, bursts_s=bursts_s)
    ) as bench:
        bench.transmit()
        assert bench.instrument.read_peak(CHANNEL_HZ, watch_s=2.2).dbm == POWER


@pytest.mark.parametrize("power_dbm", [-15, -12, -3, 15])
def test_an_ml2495a_waits_for_no_trigger_from_the_noise_on_a_steady_carrier(power_dbm):
    with rig(meter="anritsu-ml2490", signal=replace(CARRIER, power_dbm=power_dbm)) as bench:
        bench.transmit()
        bench.instrument.read_peak(CHANNEL_HZ, watch_s=0.1, bursts=False)
        assert "> TRSRC 1,PMOD,CONT" in bench.log and "> TRSRC 1,PMOD,INTA" not in bench.log


def test_an_ml2495a_that_cannot_name_its_sensor_reads_no_peak():
    with rig(
        meter="anritsu-ml2490", signal=CARRIER, quirks={"ml24-no-sensor-query"}, silent=_refused
    ) as bench:
        bench.transmit()
        assert bench.instrument.limits.min_peak_dbm is None
        assert bench.instrument.read_average(CHANNEL_HZ, integration_s=0.5).dbm == POWER


def _refused(bench, log):
    return log[-1] == "> SNTYPE A"


def test_an_ml2495a_with_a_slow_sensor_is_refused():
    with pytest.raises(Unsupported, match="MA2472D"):
        connect("anritsu-ml2490", "ML2495A", replies={"SNTYPE A": "MA2472D,0123"})


def test_an_ml2495a_is_not_zeroed_with_rf_on():
    with rig(meter="anritsu-ml2490") as bench, pytest.raises(InstrumentError, match="no RF reaches"):
        bench.transmit()
        bench.instrument.zero()


@pytest.mark.parametrize("family", ["anritsu-ml2490", "dare-rpr3006"])
@pytest.mark.parametrize("bursts_s", [(), (1e-3, 99e-3)])
def test_bursts_over_the_range_overload_a_mean_that_is_within_it(family, bursts_s):
    with rig(meter=family, signal=replace(CARRIER, power_dbm=23, bursts_s=bursts_s)) as bench:
        bench.transmit()
        assert bench.instrument.read_average(CHANNEL_HZ, integration_s=0.5).overloaded


@pytest.mark.parametrize("bursts_s", [(0.3, 0.1), (1e-3, 0.399), (0.1, 0.05, 0.1, 0.15)])
def test_a_radipower_mean_does_not_miss_the_burst_that_its_log_cuts_off(bursts_s):
    mean_dbm = POWER_DBM + 10 * np.log10(sum(bursts_s[::2]) / 0.4)
    with rig(meter="dare-rpr3006", signal=replace(CARRIER, bursts_s=bursts_s)) as bench:
        bench.transmit()
        for _ in range(25):  # each starts later in the pattern
            reading = bench.instrument.read_average(CHANNEL_HZ, integration_s=1.6)
            assert reading.dbm == pytest.approx(mean_dbm, abs=0.05 if len(bursts_s) == 2 else 0.35)


@pytest.mark.parametrize("leakage_db", [15.0, 25.0])
def test_a_radipower_logs_bursts_whose_leak_is_above_its_trigger_level(leakage_db):
    signal = replace(CARRIER, bursts_s=(4e-3, 46e-3), leakage_db=leakage_db)
    mean_dbm = POWER_DBM + 10 * np.log10(0.08 + 0.92 * 10 ** (-leakage_db / 10))
    with rig(meter="dare-rpr3006", signal=signal) as bench:
        bench.transmit()
        for _ in range(5):
            reading = bench.instrument.read_average(CHANNEL_HZ, integration_s=0.5)
            assert reading.dbm == pytest.approx(mean_dbm, abs=0.1)


def test_a_radipower_is_known_by_its_id_number():
    with rig(meter="dare-rpr3006") as bench:
        meter = bench.instrument
        meter.recover()
        assert (meter.identity.serial[:4], meter.identity.firmware) == ("SIM.", "2.61")
        meter.identity = replace(meter.identity, serial="1.2.3")
        with pytest.raises(Unsupported, match="now gives its serial"):
            meter.recover()


@pytest.mark.parametrize(
    ("replies", "error", "words"),
    [
        ({"MODE 3": "ERROR 50"}, InstrumentError, "RadiCentre"),
        ({"BM_BURST_DATA_DUMP": "100;2500000;-3,00"}, BadReply, "microseconds"),
        ({"BM_BURST_COUNT?": "0", "POWER?": "1,2e-03 W"}, BadReply, "not a level in dBm"),
        ({"FREQUENCY?": "1300000 kHz"}, BadReply, "1300 MHz, not 915 MHz"),
    ],
)
def test_what_a_radipower_says_that_cannot_be_used(replies, error, words):
    with rig(meter="dare-rpr3006") as bench:
        bench.instrument.read_average(CHANNEL_HZ, integration_s=0.5)
    heard = {asked[2:]: reply[2:] for asked, reply in zip(bench.log[::2], bench.log[1::2], strict=True)}
    meter, _ = connect("dare-rpr3006", "RPR3006W", replies=heard | {"BM_BURST_COUNT?": "1"} | replies)
    with pytest.raises(error, match=words):
        meter.read_average(CHANNEL_HZ, integration_s=0.5)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize("family", [None, "dare-rpr3006"])
def test_a_radipower_is_found_on_a_serial_port_at_its_own_speed(family):
    import termios

    pytest.importorskip("serial")
    ours, theirs = os.openpty()
    replies = {b"*IDN?": b"D.A.R.E!!, RPR3006W, 2.61\n", b"ID_NUMBER?": b"1.99.234\n"}

    def sensor():
        unfinished = b""
        with suppress(OSError):
            while True:
                data = os.read(ours, 100)
                heard = data if termios.tcgetattr(theirs)[4] == termios.B115200 else b"\xfe"
                *commands, unfinished = (unfinished + heard).split(b"\r")
                os.write(ours, b"".join(replies.get(line.strip(), b"ERROR 1\n") for line in commands))

    listener = threading.Thread(target=sensor, daemon=True)
    listener.start()
    try:
        options = LinkOptions(timeout_s=0.5) if family is None else clock.options()
        with closing(open_meter(f"ASRL{os.ttyname(theirs)}::INSTR", options, family)) as meter:
            assert meter.identity.serial == "1.99.234"
    finally:
        os.close(theirs)
        listener.join(5)
        os.close(ours)
