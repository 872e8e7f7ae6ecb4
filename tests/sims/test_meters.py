import pytest
from pytest import approx

from benchctl_sims import Signal
from benchctl_sims.bench import METERS

HZ = 2.4e9
PULSED = Signal(HZ, 10, 1e6, (1e-3, 9e-3), crest_factor_db=3)
SPARSE = Signal(HZ, 10, 1e6, (1e-3, 0.399))
READY = ("*RST", f"SENS:FREQ {HZ}", "UNIT:POW DBM", "SENS:AVER:COUN:AUTO OFF", "SENS:AVER:COUN 16")
PEAK = 'CALC:FEED "POW:PEAK"'
READ = ("INIT", "FETC?")


@pytest.mark.parametrize("family", [name for name in METERS if name.startswith(("keysight", "rs"))])
def test_the_average_is_the_mean_power(lab, family):
    rack = lab(PULSED, meter=family)
    meter = rack.meter(*READY)
    assert meter.number(*READ) == approx(10 - 3 - 10, abs=0.02)
    assert meter.ask("*IDN?").split(",")[2].startswith("SIM")
    assert rack.bench.rejected == []


@pytest.mark.parametrize(("quirks", "header"), [((), "CWO 1"), ({"ml24-tagged"}, "")])
def test_an_ml2495a_takes_the_lines_of_public_drivers_and_no_scpi(lab, quirks, header):
    meter = lab(PULSED, meter="anritsu-ml2490", quirks=quirks).meter(
        "CHCFG 1,A", "CHMODE 1,CW", "CWREL 1,OFF"
    )
    meter.do("CHUNIT 1,DBM", "SNCFSRC A,FREQ", f"SNCFRQ A,{HZ:.6f}HZ", "CWAVG 1, MOV, 16")
    found, _, level = meter.ask("CWO 1").rpartition(",")
    assert (found, float(level)) == (header, approx(10 - 3 - 10, abs=0.03))
    assert (meter.ask("CHCFG? 1"), meter.ask("*ESR?")) == ("CHCFG 1,A", "0")
    assert meter.unanswered("SYST:ERR?") and meter.ask("*ESR?") == "32"


def test_a_radipower_answers_every_line_that_ends_in_cr(lab):
    rack = lab(Signal(HZ, -3), meter="dare-rpr3006")
    sensor = rack.connect(rack.bench.meter_resource)
    sensor.visa.write_termination = "\r"
    asked = ["FREQUENCY 2400000", "FREQUENCY?", "POWER?", "*OPC?", "FILTER 9", "BM_BURST_DATA_DUMP"]
    assert [*map(sensor.ask, asked)] == ["OK", "2400000 kHz", "-3,00 dBm", "ERROR 1", "ERROR 50", "NO DATA"]
    rack.radio.do("OUTP OFF")
    assert sensor.ask("POWER?") == "ERROR_603"


@pytest.mark.parametrize(
    ("family", "quirk", "peak_dbm"),
    [
        ("keysight-n191x", "", 10),
        ("keysight-e441x", "", 10),
        ("keysight-u2020", "", 10),
        ("rs-nrp", "nrp-peak-sensor", 10),
        ("rs-nrp", "", -3),  # accepted, but no envelope peak
    ],
)
def test_the_peak(lab, family, quirk, peak_dbm):
    meter = lab(PULSED, meter=family, quirks=set(quirk.split())).meter(*READY, PEAK)
    assert meter.number(*READ) == approx(peak_dbm, abs=0.02)


@pytest.mark.parametrize(
    ("family", "quirk", "code"),
    [
        ("keysight-u2000", "", -221),
        ("keysight-n191x", "average-sensor", -221),
        ("keysight-e441x", "e441x-average-meter", -113),
    ],
)
def test_an_average_sensor_refuses_the_peak(lab, family, quirk, code):
    assert lab(meter=family, quirks=set(quirk.split())).meter().error(PEAK) == code


def test_a_sparse_burst_needs_the_trigger(lab):
    meter = lab(SPARSE).meter(*READY, PEAK)
    assert meter.number(*READ) == approx(10 - 9.03, abs=0.1)  # one window in eight holds a burst
    assert meter.number("TRIG:SOUR INT", *READ) == approx(10, abs=0.02)
    assert meter.number("SENS:SWE:OFFS:TIME 0.002", *READ) < -20  # the gate opens after it
    assert meter.ask("TRIG:LEV 15", "INIT", "STAT:OPER:COND?") == "+48"


def test_part_of_a_period_gives_a_wandering_average(lab):
    meter = lab(SPARSE).meter(*READY, "UNIT:POW W", "SENS:AVER:COUN 6")
    assert {round(meter.number(*READ) / (0.01 / 300)) for _ in range(20)} == {0, 1}


def test_the_video_bandwidth_must_cover_the_signal(lab):
    meter = lab(Signal(HZ, 10, 20e6, crest_factor_db=10)).meter(*READY, PEAK)
    assert meter.number("SENS:BAND:VID HIGH", *READ) == approx(10, abs=0.02)
    assert meter.number("SENS:BAND:VID LOW", *READ) < 6


def test_the_frequency_selects_the_calibration_factor(lab):
    assert lab(Signal(HZ, 0)).meter("*RST").number("READ?") < -0.3
    old = lab(Signal(HZ, 0), quirks={"8480-sensor"}).meter(*READY)
    assert old.number("READ?") < -0.3
    assert old.unanswered("SERV:SENS:FREQ:MAX?")
    assert old.error() == -241


@pytest.mark.parametrize(("family", "failed"), [("keysight-n191x", 0), ("keysight-e441x", 2), ("rs-nrp", 2)])
def test_zeroing_with_rf_on(lab, family, failed):
    rack = lab(Signal(HZ, 0), meter=family)
    assert rack.meter("CAL:ZERO:AUTO ONCE").number("STAT:QUES:CAL:COND?") == failed
    assert rack.bench.instrument_time_s > 4


def test_zeroing_removes_drift_and_with_it_a_weak_signal(lab):
    rack = lab(Signal(HZ, -24), meter="keysight-e441x", on=False)
    meter = rack.meter(*READY, "UNIT:POW W")
    assert meter.number(*READ) == approx(200e-9, abs=70e-9)
    assert meter.number("CAL:ZERO:AUTO ONCE", *READ) == approx(0, abs=70e-9)
    rack.radio.do("OUTP ON")
    assert meter.number(*READ) == approx(3.98e-6, rel=0.03)
    assert meter.number("CAL:ZERO:AUTO ONCE", *READ) == approx(0, abs=70e-9)


def test_overload_still_gives_a_number(lab):
    meter = lab(Signal(HZ, 24)).meter(*READY)
    assert 20 < meter.number(*READ) < 23
    assert meter.ask("SYST:ERR?;:STAT:QUES:COND?") == '-231,"Data questionable;Input Overload";+8'


@pytest.mark.parametrize(
    ("setup", "query", "code"),
    [
        ([], "READ?", -213),
        (["*RST", "TRIG:SOUR BUS"], "READ?", -214),
        (["*RST"], "FETC?", -230),
        (["*RST", "INIT", "SENS:FREQ 1e9"], "FETC?", -230),
        ([], "SENS2:FREQ?", -114),
    ],
)
def test_a_query_that_fails_gets_no_reply(lab, setup, query, code):
    meter = lab().meter(*setup)
    assert meter.unanswered(query)
    assert meter.error() == code


def test_line_two_of_a_two_channel_meter_shows_channel_b(lab):
    meter = lab(Signal(HZ, 0), quirks={"two-channels"}).meter(*READY, "INIT")
    assert meter.unanswered("FETC2?")
    assert meter.number("FETC3?") == approx(0, abs=0.02)


def test_corrections(lab):
    meter = lab(Signal(HZ, 0), quirks={"left-dirty"}).meter(*READY)
    assert meter.number(*READ) == approx(-2.5, abs=0.05)  # the offset table outlasts *RST
    meter.do("SENS:CORR:CSET2:STAT OFF", "SENS:CORR:GAIN2 3", "SENS:CORR:DCYC 10")
    assert meter.number(*READ) == approx(13, abs=0.05)


def test_nrp_variants(lab):
    sensor = lab(Signal(HZ, 0), meter="rs-nrp").meter(f"SENS:FREQ {HZ}")
    assert sensor.number(*READ) == approx(1e-3, rel=0.01)
    assert sensor.error("SENS:FREQ 2.4 GHZ") == -131
    assert lab(meter="rs-nrp", quirks={"nrp-base-unit"}).meter().error("INIT") == 28
    old = lab(meter="rs-nrp", quirks={"nrp-z"}).meter()
    assert "NRP-Z" in old.ask("*IDN?")
    assert (old.ask("INIT:CONT?"), old.error("UNIT:POW DBM")) == ("1", -113)


def test_an_nrp_burst_average_leaves_out_the_gaps(lab):
    meter = lab(PULSED, meter="rs-nrp").meter(*READY, "SENS:FUNC 'POW:BURS:AVG'", "TRIG:SOUR INT;LEV 1e-4")
    assert meter.number("INIT", "FETC:SCAL:POW:BURS?") == approx(7, abs=0.02)
