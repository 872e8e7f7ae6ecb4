"""Each family's own spelling, rounding and framing, as its reference gives them."""

import io
import struct

import numpy as np
import pytest
from PIL import Image
from pytest import approx

from benchctl_sims import Signal
from benchctl_sims.bench import ANALYZERS

HZ = 1e9
ANRITSU, RIGOL, SIGLENT = "anritsu-ms2830", "rigol-dsa800", "siglent-ssa3000x"


def read_block(client, query):
    client.visa.write(query)
    digits = int(client.visa.read_bytes(2)[1:])
    return client.visa.read_bytes(int(client.visa.read_bytes(digits)) + 1)[:-1]


@pytest.mark.parametrize("family", [name for name in ANALYZERS if name != ANRITSU])
def test_every_family_finds_the_carrier(lab, family):
    rack = lab(analyzer=family)
    peak = "CALC:MARK1:MAX:MAX" if family == RIGOL else "CALC:MARK1:MAX"
    preset = ["*RST", *["INST SAN"] * family.startswith("rs-"), "UNIT:POW DBM"]
    analyzer = rack.analyzer(*preset, "INIT:CONT 0", "FREQ:CENT 1.001 GHz;SPAN 10 MHz", "INIT")
    analyzer.do(f"{'BWID' if family == SIGLENT else 'BAND'} 1e6", "INIT", "CALC:MARK1:STAT ON", peak)
    assert analyzer.number("CALC:MARK1:Y?") == approx(-20, abs=0.1)
    assert analyzer.number("CALC:MARK1:X?") == approx(HZ, abs=5e4)
    assert analyzer.ask("*IDN?").split(",")[2].strip().startswith("SIM")
    assert rack.bench.rejected == []


def test_a_receiver_presets_to_receiver_mode_and_keeps_its_input_and_transducers(lab):
    receiver = lab(analyzer="rs-esu", quirks={"second-input", "rs-transducer"}).analyzer("*RST")
    assert (receiver.ask("INST?"), receiver.ask("CALC:UNIT:POW?")) == ("REC", "DBUV")
    assert receiver.error("FREQ:SPAN 0") == receiver.error("SWE:TIME 0.1") == -113
    receiver.do("INST:SEL SAN", "CALC:UNIT:POW DBM", "INIT:CONT 0", f"FREQ:CENT {HZ};SPAN 0", "INP:ATT 0")
    assert receiver.number("INP:ATT?") == 10
    assert receiver.trace().max() < -50
    assert receiver.trace("INP:TYPE INPUT1", "CORR:TRAN OFF").max() == approx(-20 - 3 + 0.9, abs=0.1)


def test_an_ms2830a_takes_the_lines_of_a_radio_test_script_only_in_scpi(lab):
    rack = lab(analyzer=ANRITSU)
    analyzer = rack.analyzer("INST SPECT")
    assert analyzer.error("FREQ:CENT 1000MHZ") == -113
    analyzer.do("SYST:LANG SCPI", "SYST:PRES", "DISP:WIND:TRAC:Y:RLEV:OFFS:STAT ON", "SWE:RUL OSW")
    analyzer.do("DISP:WIND:TRAC:Y:RLEV -10DBM", "INIT:CONT OFF", "FREQ:CENT 1000MHZ", "FREQ:SPAN 12.2MHZ")
    analyzer.do("BAND 1MHZ", "TRIG OFF", "SWE:POIN 1001", "DET POS", "TRAC1:STOR:MODE MAXH", "INIT:MODE:SING")
    levels = np.array(analyzer.ask("TRAC? TRAC1").split(","), dtype=float)
    assert (levels.size, levels.max()) == (1001, approx(-20, abs=0.1))
    assert rack.bench.rejected == ["analyzer: FREQ:CENT 1000MHZ"]


@pytest.mark.parametrize(
    ("family", "frequency_hz", "model"),
    [
        (RIGOL, 915e6, "DSA815"),
        (RIGOL, 2.48e9, "DSA832"),
        (RIGOL, 5.8e9, "DSA875"),
        (SIGLENT, 915e6, "SSA3021X"),
        (SIGLENT, 2.48e9, "SSA3032X"),
        ("keysight-psa", HZ, " E4440A"),
    ],
)
def test_the_model_covers_the_scene(lab, family, frequency_hz, model):
    assert lab(Signal(frequency_hz, 0), analyzer=family).analyzer().ask("*IDN?").split(",")[1] == model


@pytest.mark.parametrize(
    ("family", "quirk", "header", "sent", "taken"),
    [
        ("keysight-x", "", "BAND", "1.04 MHz", 1e6),
        ("keysight-x", "", "BWID:RES", "20e6", 8e6),
        ("keysight-x", "", "BAND:VID", "40e6", 50e6),
        ("keysight-x", "", "SWE:POIN", "MAX", 100_001),
        ("keysight-x", "x-point-limit", "SWE:POIN", "40001", 20_001),
        ("keysight-x", "x-coarse-attenuator", "POW:ATT", "24", 20),
        ("keysight-psa", "", "SWE:POIN", "10001", 8192),
        ("keysight-esa", "esa-fixed-points", "SWE:POIN", "1001", 401),
        ("rs-fsv", "", "BAND", "3.5e6", 3e6),
        ("rs-fsv", "rs-round-up", "BAND", "3.5e6", 5e6),
        ("rs-fsv", "", "BAND", "40e6", 10e6),
        ("rs-fsv", "", "FREQ:SPAN 0;:BAND", "40e6", 40e6),
        ("rs-fsp", "", "SWE:POIN", "1100", 1001),
        (RIGOL, "", "BAND", "990e3", 300e3),
        (RIGOL, "", "POW:ATT", "40", 30),
        (SIGLENT, "", "BWID", "3e6", 1e6),
        (SIGLENT, "", "POW:ATT 10;:DISP:WIND:TRAC:Y:RLEV", "10", -10),
    ],
)
def test_values_are_rounded_and_clamped(lab, family, quirk, header, sent, taken):
    analyzer = lab(analyzer=family, quirks=set(quirk.split())).analyzer(f"{header} {sent}")
    assert analyzer.number(f"{header}?") == taken


def test_clamping_is_silent_unless_switched(lab):
    assert lab().analyzer().error("POW:ATT 99") == 0
    assert lab(quirks={"range-errors"}).analyzer().error("POW:ATT 99") == -222


@pytest.mark.parametrize(
    ("family", "command", "code"),
    [
        ("keysight-x", "FREQU:CENT 1e9", -113),
        ("keysight-x", "FREQ:CENT 1e9;BAND 1e6", -113),
        ("keysight-x", "TRAC7:TYPE MAXH", -114),
        ("keysight-x", "FREQ:CENT 1 ms", -131),
        ("keysight-x", "FREQ:CENT 1,5e9", -108),
        ("keysight-x", "FREQ:CENT nan", -104),
        ("keysight-x", "FREQ:CENT", -109),
        ("keysight-x", "DET:TRAC RMS", -141),
        ("keysight-x", "MMEM:DATA 'a.png'?", -113),
        ("keysight-psa", "DET:TRAC POS", -113),
        ("keysight-psa", "TRAC:TYPE MAXH", -113),
        ("rs-fsw", "FORM:BORD SWAP", -113),
        ("rs-fsv", "POW:ATT 10", -113),
        ("rs-fsv", "TRAC2? TRACE1", -114),
        ("rs-fsp", "HCOP:DEV:LANG PNG", -141),
        (RIGOL, "DISP:WIND:TRAC:Y:SCAL:RLEV 0", -113),
        (RIGOL, "SWE:POIN 601", -113),
    ],
)
def test_the_parser_is_strict(lab, family, command, code):
    rack = lab(analyzer=family)
    assert rack.analyzer().error(command) == code
    assert rack.bench.rejected == [f"analyzer: {command.split(';')[-1]}"]


def test_error_texts(lab):
    assert lab().analyzer().ask("SYST:ERR?") == '+0,"No error"'
    rohde = lab(analyzer="rs-fsv", quirks={"latin-1"}).analyzer("CALC:MARK:FUNC:FME:STAT ON")
    assert rohde.ask("SYST:ERR?") == '-113,"Undefined header;CALC:MARK:FUNC:FME:STAT ON (µC)"'


@pytest.mark.parametrize("query", ["SYST:ERR?", "SWE:POIN?", "TRAC:SWE:STAT?", "TRAC:DATA? TRACE1", "BAND?"])
def test_what_a_siglent_leaves_unanswered(lab, query):
    assert lab(analyzer=SIGLENT).analyzer().unanswered(query)


@pytest.mark.parametrize(
    ("family", "setup", "dtype", "points", "scale"),
    [
        ("keysight-x", "FORM REAL,32", ">f4", 1001, 1),
        ("keysight-x", "FORM:BORD SWAP;DATA REAL,64", "<f8", 1001, 1),
        ("keysight-psa", "FORM INT,32", ">i4", 601, 1000),
        ("rs-fsv", "FORM REAL,32", "<f4", 691, 1),
        (RIGOL, "FORM:TRAC:DATA REAL,32", "<f4", 601, 1),
    ],
)
def test_binary_traces(lab, family, setup, dtype, points, scale):
    analyzer = lab(analyzer=family).zero_span("BAND 1e6", "DET POS", setup, "INIT")
    levels_dbm = np.frombuffer(read_block(analyzer, "TRAC:DATA? TRACE1"), dtype) / scale
    assert levels_dbm == approx([-20] * points, abs=0.1)


def test_ascii_framing(lab):
    assert lab(analyzer=RIGOL).analyzer().ask("TRAC:DATA? TRACE1").startswith("#9000009")
    assert lab(analyzer=SIGLENT).analyzer().ask("TRAC:DATA? 1").count(",") == 751
    odd = lab(analyzer=SIGLENT, quirks={"siglent-no-final-comma", "siglent-nul"}).analyzer().ask("TRAC? 1")
    assert (odd.count(","), odd[-1]) == (750, "\0")


@pytest.mark.parametrize(
    ("family", "quirk", "hold", "sweeps", "keeps"),
    [
        ("keysight-x", "", "TRAC:TYPE MAXH", 100, False),
        ("keysight-x", "x-legacy-hold", "TRAC:TYPE MAXH", 1, True),
        ("keysight-psa", "", "AVER:COUN 5;:TRAC:MODE MAXH", 1, True),
        ("rs-fsv", "", "SWE:COUN 5;:DISP:TRAC:MODE MAXH", 5, False),
    ],
)
def test_max_hold(lab, family, quirk, hold, sweeps, keeps):
    rack = lab(analyzer=family, quirks=set(quirk.split()))
    analyzer = rack.zero_span("BAND 1e6", "SWE:TIME 1", hold, "INIT")
    assert rack.bench.instrument_time_s == approx(sweeps, rel=0.04)
    rack.radio.do("OUTP OFF")
    assert (analyzer.trace().max() > -30) == keeps


def test_a_rigol_ignores_what_it_cannot_do(lab):
    analyzer = lab(analyzer=RIGOL).analyzer("DET QPE", "TRIG:SEQ:SOUR VID")
    assert analyzer.ask("DET?;:TRIG:SEQ:SOUR?;:SYST:ERR?") == 'POS;IMM;0,"No error"'
    assert analyzer.ask("FREQ:SPAN 0;:TRIG:SEQ:SOUR VID;SOUR?;:DET RMS;:TRIG:SEQ:SOUR?") == "VID;IMM"


def test_a_siglent_may_claim_completion_early(lab):
    analyzer = lab(analyzer=SIGLENT, time_scale=1, quirks={"siglent-early-opc"}).zero_span("SWE:TIME 1000")
    assert analyzer.ask("INIT;*OPC?;*OPC;*ESR?") == "1;0"


def test_corrections_left_behind_survive_a_preset(lab):
    rack = lab(quirks={"left-dirty"})
    assert rack.analyzer("*RST", "INST:SEL SA").ask("UNIT:POW?") == "DBUV"  # *RST met another mode
    analyzer = rack.zero_span("BAND 1e6", "DET POS")
    assert analyzer.trace().max() == approx(-20 - 12 - 4.3, abs=0.05)
    assert analyzer.trace("CORR:SA:GAIN 0", "CORR:CSET:ALL OFF").max() == approx(-20, abs=0.05)
    assert analyzer.trace("DISP:WIND:TRAC:Y:RLEV:OFFS 3", "UNIT:POW DBUV").max() == approx(90, abs=0.05)
    psa = lab(analyzer="keysight-psa", quirks={"left-dirty"}).analyzer("*RST")
    assert psa.ask("FORM:BORD?") == "SWAP"


@pytest.mark.parametrize(
    ("family", "setup", "query", "kind"),
    [
        ("keysight-x", ["MMEM:STOR:SCR 'C:\\a.png'"], "MMEM:DATA? 'C:\\a.png'", "PNG"),
        ("keysight-psa", ["MMEM:STOR:SCR 'R:A.GIF'"], "MMEM:DATA? 'R:A.GIF'", "GIF"),
        ("rs-fsv", ["HCOP:DEV:LANG PNG;:HCOP:DEST 'MMEM';:MMEM:NAME 'a';:HCOP"], "MMEM:DATA? 'a'", "PNG"),
        (RIGOL, [], "PRIV:SNAP? BMP", "BMP"),
    ],
)
def test_a_screenshot_shows_the_trace(lab, family, setup, query, kind):
    analyzer = lab(analyzer=family).zero_span("BAND 1e6", "DET POS", "INIT", *setup)
    image = Image.open(io.BytesIO(read_block(analyzer, query)))
    yellow_rows, _ = np.nonzero(np.all(np.asarray(image.convert("RGB")) == (255, 220, 0), axis=2))
    assert image.format == kind
    assert yellow_rows.mean() / image.height == approx(0.2, abs=0.01)  # 20 dB down a 100 dB screen


def test_a_siglent_screenshot_has_no_block_header(lab):
    visa = lab(analyzer=SIGLENT).analyzer().visa
    visa.write("scdp")
    assert struct.unpack("<2sI", visa.read_bytes(6)) == (b"BM", 1_843_254)


def test_a_psa_does_not_overwrite_a_file(lab):
    assert lab(analyzer="keysight-psa").analyzer().error(*["MMEM:STOR:SCR 'R:A.GIF'"] * 2) == -257


def test_the_attenuator_holds_the_reference_level_down(lab):
    analyzer = lab().analyzer("POW:ATT 30", "DISP:WIND:TRAC:Y:RLEV 15", "POW:ATT 10", "POW:ATT 30")
    assert analyzer.number("DISP:WIND:TRAC:Y:RLEV?") == 0
