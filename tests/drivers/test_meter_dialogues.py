"""What each operation says to a power meter, and what it makes of the answers."""

import pytest

from benchctl_drivers import BadReply, InstrumentError, NoReply, Reading, Unsupported
from tests.drivers.parrot import connect

NO_ERROR = '+0,"No error"'
MEASURE = ["*CLS", "INIT:IMM;*OPC"]


def n1911a(**arguments):
    return connect("keysight-n191x", "N1911A", **arguments)


def queued(entry, after=0):
    return [*[NO_ERROR] * after, entry, NO_ERROR]


def test_reset():
    meter, parrot = n1911a(reset=False)
    meter.reset()
    assert parrot.said() == [
        *("SERV:SENS:TYPE?", "SYST:ERR?", "*RST", "*OPC?", "SENS:CORR:CSET2:STAT OFF", "SYST:ERR?"),
        *("INIT:CONT OFF", "UNIT:POW DBM", "SENS:CORR:GAIN2:STAT OFF", "SENS:CORR:DCYC:STAT OFF"),
        *("SENS:AVER:COUN:AUTO OFF", "SYST:ERR?", "INIT:CONT?", "UNIT:POW?", "SENS:CORR:GAIN2:STAT?"),
        *("SENS:CORR:DCYC:STAT?", "SENS:AVER:COUN:AUTO?"),
    ]


def test_zero():
    meter, parrot = n1911a(replies={"*ESR?": ["0", "+1"]})
    meter.zero()
    assert parrot.said() == ["*CLS", "CAL1:ZERO:AUTO ONCE;*OPC", "*ESR?", "*ESR?", "SYST:ERR?"]


@pytest.mark.parametrize(
    ("family", "model", "replies"),
    [
        ("keysight-u2000", "U2001A", {"SYST:ERR?": queued('-231,"Data questionable;ZERO ERROR"')}),
        ("rs-nrp", "NRP18S", {"STAT:QUES:CAL:COND?": "2"}),
    ],
)
def test_a_failed_zero(family, model, replies):
    meter, parrot = connect(family, model)
    parrot.replies.update(replies)
    with pytest.raises(InstrumentError, match="no RF"):
        meter.zero()


def test_the_peak_of_a_carrier_is_triggered_at_its_mean():
    meter, parrot = n1911a(replies={"FETC1?": ["-3.2", "-4.0", "-7.5", "-3.0"]})
    assert meter.read_peak(2.44e9, watch_s=0.1, bursts=False) == Reading(pytest.approx(-3), 0.2)
    assert parrot.told() == [
        *("SENS:FREQ 2440000000", "TRIG:SOUR IMM", 'CALC1:FEED1 "POW:PEAK"', "SENS:BAND:VID OFF"),
        *("SENS:AVER:COUN 1", *MEASURE, *MEASURE, 'CALC1:FEED1 "POW:AVER"', *MEASURE),
        *('CALC1:FEED1 "POW:PEAK"', "TRIG:SOUR INT", "SENS:SWE:TIME 0.1", "TRIG:LEV -7.5", *MEASURE),
    ]


def test_a_steady_carrier_stands_on_free_run_even_if_the_meter_claims_a_trigger():
    meter, _ = n1911a(replies={"FETC1?": ["-3.0", "-3.0", "-3.0", None]})
    assert meter.read_peak(2.44e9, watch_s=0.1, bursts=False).dbm == pytest.approx(-3)


@pytest.mark.parametrize("lacks", [(), ("SENS:SWE:TIME", "TRIG:LEV", "SENS:CORR:CSET2:STAT")])
@pytest.mark.parametrize("free_dbm", ["-28", "0"], ids=["missed in free run", "low in free run"])
def test_the_peak_of_bursts_is_triggered(free_dbm, lacks):
    meter, parrot = n1911a(lacks=lacks)
    parrot.replies["FETC1?"] = lambda: "5" if parrot.settings["TRIG:SOUR"] == "INT" else free_dbm
    assert meter.read_peak(2.44e9, watch_s=1.1).dbm == pytest.approx(5)
    assert parrot.told()[-5:] == ["TRIG:SOUR INT", "SENS:SWE:TIME 1", "TRIG:LEV -12.5", *MEASURE]


def test_a_fetch_that_waits_for_a_trigger_is_a_fault_only_if_the_signal_could_give_one():
    meter, _ = n1911a(replies={"FETC1?": ["-15", None, "0", None]})
    assert meter.read_peak(2.44e9, watch_s=0.01).dbm == pytest.approx(-15)
    with pytest.raises(NoReply, match="FETC1"):
        meter.read_peak(2.44e9, watch_s=0.01)


@pytest.mark.parametrize(("family", "model"), [("keysight-u2000", "U2001A"), ("rs-nrp", "NRP18S")])
def test_a_fetch_is_given_the_time_that_the_measurement_may_still_need(family, model):
    meter, _ = connect(family, model, replies={"FETC1?": None, "FETC?": None})
    with pytest.raises(NoReply, match=r"FETC1?\? within [4-7]\d"):
        meter.read_average(915e6, integration_s=50)


def test_an_nrp_with_no_status_registers_is_still_read():
    meter, _ = connect("rs-nrp", "NRP18S", lacks=["STAT:QUES:POW:COND?", "STAT:QUES:CAL:COND?"])
    meter.zero()
    assert meter.read_average(2.4e9, integration_s=1).dbm == 0


def test_no_trigger_is_no_reading_and_nothing_is_fetched():
    meter, parrot = n1911a(replies={"FETC1?": "-28", "*ESR?": ["1", "0"]})
    assert meter.read_peak(2.44e9, watch_s=0.01).dbm is None
    assert parrot.heard.count("FETC1?") == 1
    assert parrot.told()[-2:] == ["ABOR", "TRIG:SOUR IMM"]


def test_a_long_average_is_several_readings_combined_in_watts():
    meter, parrot = n1911a(replies={"FETC1?": ["0", "9.91E37"]})
    assert meter.read_average(915e6, integration_s=60) == Reading(pytest.approx(-3.0103), pytest.approx(60))
    assert parrot.told()[-5:] == ["SENS:AVER:COUN 600", *MEASURE, *MEASURE]


def test_a_filter_that_is_rounded_down_still_covers_the_time():
    meter, _ = n1911a(replies={"SENS:AVER:COUN?": "16"})
    assert meter.read_average(915e6, integration_s=1).duration_s == pytest.approx(1.6)


@pytest.mark.parametrize(
    ("reply", "entry", "dbm", "overloaded"),
    [
        ("19", '-231,"Data questionable;Input Overload ChA"', 19, True),
        ("21", NO_ERROR, 21, True),
        ("9.9E37", NO_ERROR, None, True),
        ("9.91E37", '-231,"Data questionable;Upper window log error"', None, False),
        ("-70", NO_ERROR, None, False),
        ("0", '-231,"Data questionable;Input Overload ChB"', 0, False),
    ],
)
def test_overload_and_noise(reply, entry, dbm, overloaded):
    meter, parrot = n1911a(replies={"FETC1?": reply})
    parrot.replies["SYST:ERR?"] = queued(entry, after=1)
    assert meter.read_average(915e6, integration_s=1) == Reading(pytest.approx(dbm), 1, overloaded)


def test_a_reading_that_asks_for_a_zero_is_refused():
    meter, parrot = n1911a()
    parrot.replies["SYST:ERR?"] = queued('-231,"Data questionable;PLEASE ZERO"', after=1)
    with pytest.raises(InstrumentError, match="PLEASE ZERO"):
        meter.read_average(915e6, integration_s=1)


@pytest.mark.parametrize(
    ("family", "model", "sensor"),
    [
        ("keysight-n191x", "N1911A", "E9301A"),
        ("keysight-e441x", "E4418B", "E9327A"),
        ("rs-nrp", "NRP18S", ""),
    ],
)
def test_an_average_sensor_is_never_asked_for_a_peak(family, model, sensor):
    meter, parrot = connect(family, model, replies={"SERV:SENS:TYPE?": sensor})
    with pytest.raises(Unsupported, match="average power only"):
        meter.read_peak(915e6, watch_s=1)
    assert (meter.limits.min_peak_dbm, parrot.said()) == (None, [])


def test_an_8480_sensor_needs_its_calibration_factor():
    replies = {"SERV:SENS:TYPE?": "A", "SENS:CORR:CFAC?": ["+1.00000000E+002", "97.5"]}
    meter, _ = connect("keysight-e441x", "E4418B", replies=replies)
    with pytest.raises(Unsupported, match="calibration table"):
        meter.read_average(5.8e9, integration_s=1)
    assert meter.read_average(5.8e9, integration_s=1).dbm == pytest.approx(-3)


def test_no_sensor():
    with pytest.raises(Unsupported, match="Connect an"):
        n1911a(replies={"SERV:SENS:TYPE?": '"NONE"'})


def test_a_frequency_beyond_the_sensor():
    meter, _ = connect("keysight-u2000", "U2001A")
    with pytest.raises(Unsupported, match="10 to 6000 MHz"):
        meter.read_average(6.5e9, integration_s=1)


def test_an_nrp_integrates_for_just_the_time_asked_and_may_answer_in_numbers():
    meter, parrot = connect("rs-nrp", "NRP18S", replies={"TRIG:SOUR?": "2", "SENS:FUNC?": "1"})
    assert meter.read_average(2.4e9, integration_s=1.28) == Reading(0, pytest.approx(1.28))
    assert parrot.told() == ["SENS:FREQ 2400000000", "SENS:AVER:COUN 8", "SENS:POW:AVG:APER 0.08", *MEASURE]


def test_an_nrp_reads_negative_watts_as_nothing():
    meter, _ = connect("rs-nrp", "NRP18S", replies={"FETC?": "-2.1E-11"})
    assert meter.read_average(2.4e9, integration_s=1).dbm is None


@pytest.mark.parametrize(
    "replies",
    [{"STAT:QUES:POW:COND?": "32"}, {"STAT:QUES:POW:COND?": "2", "FETC?": "1E-6"}, {"FETC?": "-12"}],
)
def test_a_doubtful_nrp_reading_is_refused(replies):
    meter, _ = connect("rs-nrp", "NRP18S", replies=replies)
    with pytest.raises(BadReply):
        meter.read_average(2.4e9, integration_s=1)
