"""Other people's drivers, as a check on spelling and framing that we did not write."""

import struct

import numpy as np
import pytest
from pytest import approx

from benchctl_sims import Signal

HZ = 1e9
TONE = Signal(HZ, -20, 1e3)
VISA = {"visa_library": "@py", "read_termination": "\n", "write_termination": "\n"}
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@pytest.mark.parametrize(("family", "driver"), [("rs-fsl", "FSL"), ("rs-fsw", "FSW")])
def test_pymeasure_drives_rohde_schwarz(lab, family, driver):
    from pymeasure.instruments import rohdeschwarz

    bench = lab(TONE, analyzer=family).bench
    analyzer = getattr(rohdeschwarz, driver)(bench.analyzer_resource, **VISA)
    analyzer.freq_center, analyzer.freq_span, analyzer.res_bandwidth = HZ, 20e6, 1e6
    analyzer.trace_mode = "MAXH"
    analyzer.continuous_sweep_enabled = False
    analyzer.single_sweep()
    frequencies_hz, levels_dbm = analyzer.read_trace()
    marker = analyzer.create_marker()
    marker.to_peak()
    assert marker.y == approx(-20, abs=0.05)
    assert frequencies_hz[np.argmax(levels_dbm)] == approx(HZ, abs=5e4)
    assert bench.rejected == []
    analyzer.adapter.close()


@pytest.mark.parametrize("family", ["keysight-esa", "keysight-psa"])
def test_pymeasure_drives_the_esa_and_psa(lab, family):
    from pymeasure.instruments.agilent import AgilentE4408B

    bench = lab(TONE, analyzer=family).bench
    analyzer = AgilentE4408B(bench.analyzer_resource, **VISA)
    analyzer.center_frequency, analyzer.frequency_points, analyzer.sweep_time = HZ, 101, 0.1
    levels_dbm = analyzer.trace(1)
    assert (levels_dbm.argmax(), len(analyzer.frequencies)) == (50, 101)
    assert levels_dbm.max() == approx(-20, abs=0.05)
    assert bench.rejected == []
    analyzer.adapter.close()


def test_qcodes_drives_the_x_series(lab):
    from qcodes.instrument_drivers.Keysight import KeysightN9030B

    bench = lab(TONE).bench
    analyzer = KeysightN9030B("pxa", bench.analyzer_resource, visalib="@py")
    try:
        analyzer.sa.setup_swept_sa_sweep(0.99e9, 1.01e9, 101)
        analyzer.sa.res_bw(1e6)
        analyzer.sa.detector("POS")
        levels_dbm = analyzer.sa.trace()
    finally:
        analyzer.close()
    assert (levels_dbm.argmax(), levels_dbm.max()) == approx((50, -20), abs=0.05)
    assert bench.rejected == []


def test_rsinstrument_follows_the_status_model(lab):
    from RsInstrument import RsInstrument, StatusException

    bench = lab(TONE, analyzer="rs-fsv", time_scale=1).bench
    with RsInstrument(
        bench.analyzer_resource, id_query=True, reset=False, options="SelectVisa=socketio"
    ) as analyzer:
        analyzer.write("INIT:CONT OFF;:FREQ:CENT 1e9;SPAN 1e7")
        analyzer.write_with_opc("INIT")
        levels_dbm = analyzer.query_bin_or_ascii_float_list("FORM REAL,32;:TRAC? TRACE1")
        with pytest.raises(StatusException, match="Undefined header"):
            analyzer.write("POW:ATT 10")
    assert (len(levels_dbm), max(levels_dbm)) == approx((691, -20), abs=0.05)


def replay(client, dialogue):
    """Send the messages, which `|` parts, and return the last reply."""
    writes, reply = [], None
    for message in dialogue.split("|"):
        writes.append(message)
        if "?" in message:
            reply, writes = client.ask(*writes), []
    client.do(*writes)
    return reply


@pytest.mark.parametrize(
    "dialogue",
    [
        "*IDN?|:INIT:CONT OFF|:FORM:TRAC:DATA REAL,32|:FORM:BORD SWAP|:UNIT:POW DBM|:TRAC1:MODE WRIT"
        "|:SENS:AVER:TRAC1:STAT OFF|:SENS:SWE:TIME:AUTO ON|:OUTP OFF|*CLS|:SENS:FREQ:STAR 990000000"
        "|:SENS:FREQ:STOP 1010000000|:SENS:BAND:RES:AUTO OFF|:SENS:BAND:RES 100000|:INIT:IMM;*OPC?",
        ":SENSe:FREQuency:CENTer 1e9|:SENSe:FREQuency:SPAN 2e7|:SENSe:BANDwidth:RESolution 1e5"
        "|:INITiate:CONTinuous OFF|:INITiate:IMMediate|:STATus:OPERation:CONDition?"
        "|:FORMat:TRACe:DATA REAL,32",
    ],
)
def test_the_strings_of_two_rigol_drivers(lab, dialogue):
    rack = lab(TONE, analyzer="rigol-dsa800", transport="vxi11")
    analyzer = rack.analyzer()
    replay(analyzer, dialogue)
    assert analyzer.visa.query_binary_values(":TRACe:DATA? TRACE1")[300] == approx(-20, abs=0.05)
    assert rack.bench.rejected == []


def test_the_strings_of_qmi(lab):
    analyzer = lab(TONE, analyzer="siglent-ssa3000x").analyzer()
    assert replay(analyzer, ":FREQ:SPAN 0.020000000 GHz|:FREQ:CENT 1.000000000 GHz|:FORM?") == "ASCii"
    assert analyzer.number(":FREQ:STAR?") == 0.99e9
    assert float(analyzer.ask(":TRAC:DATA? 1").split(",")[375]) == approx(-20, abs=0.05)


def test_the_strings_of_ssmdevices_for_a_peak_sensor(lab):
    meter = lab(Signal(2.4e9, 10), meter="keysight-u2020").meter()
    dialogue = (
        "SYST:PRES|*WAI|*CLS|*ESE 1|FORM REAL|UNIT1:POW W|UNIT2:POW W|CAL:ZERO:AUTO ONCE;*OPC|*ESR?"
        '|DET:FUNC NORM|TRIG:SOUR INT|CALC1:FEED "POW:AVER on SWEEP1"|CALC2:FEED "POW:PEAK on SWEEP1"'
        "|SENS:MRAT FAST|TRIG:COUN 1|SENS:FREQ 2400000000.0|INIT:CONT 0|TRIG:SOUR IMM|INIT:IMM|SYST:ERR?"
    )
    assert replay(meter, dialogue) == '+0,"No error"'
    meter.visa.write("FETC2?")
    assert struct.unpack(">dx", meter.visa.read_bytes(9))[0] == approx(0.01, rel=0.01)


@pytest.mark.parametrize(
    ("family", "dialogue"),
    [
        (
            "keysight-u2000",
            "*RST|calibration:all|status:operation:calibrating:condition?|sense:frequency 1e9|unit:power w"
            "|initiate:immediate|format ascii|fetch?",
        ),
        ("rs-nrp", '*RST|SENS:FREQ 1000000000.0|SENSe:FUNCtion "POW:AVG"|INIT:CONT OFF|INIT|FETC?'),
        (
            "rs-nrp",
            "*RST;*CLS|*OPC?|*IDN?|*OPT?|CALibration:ZERO:AUTO ONCE|*OPC?|SENSe1:AVERage:COUNt:AUTO OFF"
            "|SENSe1:AVERage:COUNt 1|INITiate:CONTinuous ON|FETCh?",
        ),
    ],
)
def test_the_strings_of_average_sensor_drivers(lab, family, dialogue):
    rack = lab(TONE, meter=family)
    assert float(replay(rack.meter(), dialogue)) == approx(1e-5, rel=0.04)
    assert rack.bench.rejected == []
