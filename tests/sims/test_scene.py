"""The radio, the faults of the signal path, and bad scenes."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from benchctl_sims import Scene, Signal, SimulatedBench
from benchctl_sims.faults import FAULTS

HZ = 1e9
PEAK = ("BAND 3e6", "DET POS")


def peak_dbm(analyzer, *setup):
    return analyzer.trace(*PEAK, *setup).max()


def test_the_radio_starts_off_and_is_silent_off_its_channels(lab):
    with SimulatedBench(Scene()) as untouched:
        assert (untouched.transmitting, untouched.max_input_dbm_seen) == (False, -math.inf)
    rack = lab(loss_db=3)
    rack.radio.do(f"FREQ {HZ + 1e5}")
    assert peak_dbm(rack.zero_span()) < -60
    assert (rack.bench.transmitting, rack.bench.max_input_dbm_seen) == (True, approx(-23))


def test_the_most_specific_signal_is_emitted(lab):
    mode = 'π/4 "DQPSK"; 2'
    rack = lab(Signal(HZ, -20), Signal(HZ, -25, mode=mode), Signal(HZ, -30, mode=mode, port=2))
    rack.radio.visa.encoding = "utf-8"
    analyzer, levels_dbm = rack.zero_span(), []
    for command in ("PORT 2", 'MODE "π/4 ""DQPSK""; 2"', "PORT 1"):
        rack.radio.do(command)
        levels_dbm.append(peak_dbm(analyzer))
    assert levels_dbm == approx([-20, -30, -25], abs=0.1)


def test_overload_clears_when_the_attenuation_is_raised(lab):
    analyzer = lab(Signal(HZ, -5), faults=["overload"]).zero_span()
    assert peak_dbm(analyzer, "POW:ATT 20") < -6
    assert analyzer.ask("STAT:QUES:INT:COND?") == "16"
    assert peak_dbm(analyzer, "POW:ATT 30") == approx(-5, abs=0.1)
    assert analyzer.ask("STAT:QUES:INT:COND?") == "0"


def test_a_loose_cable_spares_the_meter(lab):
    rack = lab(Signal(HZ, -10), faults=["loose-cable"])
    assert peak_dbm(rack.zero_span()) == approx(-16, abs=0.1)
    assert rack.meter("*RST", f"FREQ {HZ}").number("READ?") == approx(-10, abs=0.05)


def test_a_dying_radio_lasts_one_channel(lab):
    rack = lab(Signal(HZ, -20), Signal(2 * HZ, -20), faults=["dut-dies"])
    analyzer = rack.zero_span()
    rack.radio.do("OUTP OFF", "OUTP ON")
    assert peak_dbm(analyzer) > -21
    rack.radio.do(f"FREQ {2 * HZ}", f"FREQ {HZ}")
    assert peak_dbm(analyzer) < -60


@pytest.mark.parametrize(("bursts_s", "duty"), [((1e-3, 1e-3, 2e-3, 6e-3), 0.3), ((), 1.0)])
def test_a_hopping_radio_shares_its_bursts_among_the_channels(lab, bursts_s, duty):
    channels_hz = [HZ, HZ + 2e7, HZ + 4e7]
    rack = lab(*(Signal(each, -20, 1e6, bursts_s) for each in channels_hz), faults=["still-hopping"])
    analyzer = rack.zero_span("BAND 3e6", "DET SAMP", "SWE:POIN 5001;TIME 0.333")
    shares = [np.mean(analyzer.trace(f"FREQ:CENT {each}") > -26) for each in channels_hz]
    assert shares == approx([duty / 3] * 3, rel=0.05)


@pytest.mark.parametrize(
    "scene", [{"analyzer": "fsv"}, {"meter": "x"}, {"transport": "usb"}, {"faults": ["x"]}, {"quirks": {"x"}}]
)
def test_an_unknown_name_is_refused_with_the_choices(scene):
    with pytest.raises(ValueError, match="choose from"):
        SimulatedBench(Scene(**scene))


@pytest.mark.parametrize("bursts_s", [(1e-3,), (0, 1), (1, -1), (math.nan, 1)])
def test_impossible_bursts_are_refused(bursts_s):
    with pytest.raises(ValueError, match="time"):
        Signal(HZ, 0, bursts_s=bursts_s)


def test_the_manual_lists_every_fault():
    manual = (Path(__file__).parents[2] / "docs" / "simulators.md").read_text(encoding="utf-8")
    assert [name for name in FAULTS if f"`{name}`" not in manual] == []
