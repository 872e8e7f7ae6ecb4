"""An analyzer that is unfit to measure stops the run, and a fit one's state is on record."""

import json
from contextlib import closing

import pytest

from benchctl import BenchFault, InputError, replay
from benchctl.report.document import Facts
from benchctl_drivers import Link, LinkOptions
from benchmarks.transmitters import Radio
from tests.bench.truth import assert_true, codes
from tests.report.making import blocks


@pytest.mark.parametrize(
    ("analyzer", "quirk", "words", "side"),
    [
        ("keysight-x", "alignment-due", "Align Now All required.*Nothing was measured", "analyzer_before"),
        ("keysight-x", "alignment-expires", "Align Now All required.*measured again", "analyzer_after"),
        ("rs-esu", "alignment-expires", "UNCAL.*measured again", "analyzer_after"),
    ],
)
def test_an_unaligned_analyzer_stops_the_run_until_it_is_aligned(lab, analyzer, quirk, words, side):
    served = lab.serve(Radio(), analyzer=analyzer, quirks={quirk})
    with pytest.raises(BenchFault, match=words) as stop:
        lab.run(Radio())
    assert stop.value.code == "instrument-unfit" and not served.transmitting
    (visit,) = json.loads((lab.out / "manifest.json").read_text(encoding="utf-8"))["visits"]
    assert visit["state"] == "open" and words.partition(".*")[0] in visit[side]["alignment"]

    with closing(Link(served.analyzer_resource, LinkOptions())) as link:
        link.query("*CAL?")
    result = lab.run(Radio(), resume=True)
    assert_true(result, Radio())
    assert result.bench.instruments[0].state["alignment"] == "valid"
    assert "instrument-state" not in codes(result)


def test_a_receiver_as_a_radiated_test_left_it_gives_the_truth_and_says_what_was_changed(lab):
    quirks = ["left-dirty", "second-input", "rs-transducer", "rs-transducer-set"]
    result = lab.simulate(Radio(), analyzer="rs-esr", meter="none", quirks=quirks)
    assert_true(result, Radio())
    told = " ".join(notice.message for notice in result.warnings if notice.code == "instrument-state")
    assert all(words in told for words in ("INPUT2", "PREAMP 1-18G, CABLE_2", "transducer set"))
    state = result.to_dict()["bench"]["instruments"][0]["state"]
    assert (state["alignment"], state["analysis"]) == ("valid", "swept")
    facts = dict(row for block in blocks(result, Facts) for row in block.rows)
    assert (facts["Alignment"], facts["RF input"]) == ("valid", state["RF input"])
    assert replay(lab.out) == result


@pytest.mark.parametrize(
    ("analyzer", "meter"),
    [("anritsu-ms2830", "anritsu-ml2490"), ("rs-esci", "dare-rpr3006"), ("keysight-e7400", "keysight-n1913")],
)
def test_a_whole_run_in_each_language(lab, analyzer, meter):
    radio = Radio(20.0)
    result = lab.simulate(radio, analyzer=analyzer, meter=meter)
    assert_true(result, radio)
    assert result.channels[0].measurement.powers[0].meter_dbm == pytest.approx(radio.power_dbm, abs=0.2)


def test_a_misspelt_quirk_is_named(lab):
    with pytest.raises(InputError, match=r"scene.toml: unknown quirk 'alignment_due' .is it 'alignment-due'"):
        lab.simulate(Radio(), quirks=["alignment_due"])
