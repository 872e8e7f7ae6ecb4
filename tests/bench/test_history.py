"""No retake, resume, amendment or choice of rules may take a failure away without a word."""

from dataclasses import replace

import docx
import pytest

from benchctl import InputError, amend, check, evaluate, replay, run, write_report
from benchctl.api.run import run_attended
from benchctl.device import ChannelKey
from benchctl.errors import Aborted
from benchmarks.transmitters import Radio, write_device, write_scene
from tests.bench.test_resume import TWO, StopsOnTheSecondChannel, edit
from tests.records.conftest import RECORDED
from tests.records.test_amend import device as recorded_device


def messages(result, code):
    return [notice.message for notice in result.warnings if notice.code == code]


def text_of(path):
    document = docx.Document(path)
    return " ".join(" ".join(node.text or "" for node in document.element.iter("{*}t")).split())


def test_a_retake_leaves_the_earlier_figure_in_the_result_and_in_every_report(lab):
    hot, cool = Radio(power_dbm=25), Radio(power_dbm=-5)
    lab.serve(hot)
    first = lab.run(hot)
    lab.serve(cool)  # on other ports, so the bench file is amended as well
    second = lab.run(cool, resume=True, retake=[ChannelKey(0, 0)])
    assert (first.passed, second.passed) == (False, True)
    earlier = f"a power of {first.channels[0].measured_dbm:.2f} dBm"
    (message,) = messages(replay(lab.out), "retaken")
    assert earlier in message and "failed under FCC" in message
    assert check(lab.out).differences == ()
    for filing in (False, True):
        write_report(lab.out, lab.folder / "r.docx", filing=filing)
        text = text_of(lab.folder / "r.docx")
        assert earlier in text and "Amended on" in text
        assert "captures kept" not in text and "same captures" not in text


def test_an_unfinished_run_is_judged_before_its_files_are_edited(lab):
    lab.serve(TWO)
    with pytest.raises(Aborted):
        lab.run(TWO, StopsOnTheSecondChannel(), mode='max_power = "40 dBm"')
    device = write_device(lab.folder, TWO)
    edit(device, '"5 mm"', '"300 mm"')
    result = run(device, bench=lab.bench_file, out=lab.out, resume=True)
    assert result.passed
    (message,) = messages(result, "failed-before-amendment")
    assert "FCC" in message and "passes now" in message
    assert check(lab.out).differences == ()


def test_a_failed_port_test_outlives_its_rule_set_but_one_not_yet_taken_is_no_failure(lab):
    for gain, count in (("0 dBi", 0), ("40 dBi", 1)):  # 15.247(b)(4) then allows -4 dBm
        radio, out = replace(TWO, power_dbm=0), lab.folder / gain
        device, scene = write_device(lab.folder, radio), write_scene(lab.folder, radio)
        edit(device, '["fcc"]', '["fcc-15.247"]')
        edit(device, "0 dBi", gain)
        with pytest.raises(Aborted):
            run_attended(StopsOnTheSecondChannel(), device, sim=scene, out=out)
        edit(device, '["fcc-15.247"]', '["fcc"]')
        result = run(device, sim=scene, out=out, resume=True)
        assert ["15.247" in each for each in messages(result, "failed-before-amendment")] == [True] * count


def test_a_failure_under_rules_that_were_not_named_is_told_once_they_are(tmp_path):
    eu = {"rules": ["eu"]}
    assert amend(RECORDED, recorded_device(eu, max_power="20 dBm"), out=tmp_path / "1").passed
    assert not replay(tmp_path / "1", rules="fcc").passed
    result = amend(tmp_path / "1", recorded_device(eu), out=tmp_path / "2")
    assert not messages(result, "failed-before-amendment")
    for rules in ("fcc", "fcc-sar-based"):
        (message,) = messages(replay(tmp_path / "2", rules=rules), "failed-before-amendment")
        assert "passes now" in message


def test_page_one_of_a_filing_copy_tells_of_a_failure_that_was_amended_away(tmp_path):
    both = {"rules": ["fcc", "eu"]}
    amend(RECORDED, recorded_device(both, max_power="20 dBm"), out=tmp_path / "1")
    result = amend(tmp_path / "1", recorded_device(both), out=tmp_path / "2")
    for source in (result, result.folder):
        write_report(source, tmp_path / "r.docx", rules="fcc-sar-based", filing=True)
        front = text_of(tmp_path / "r.docx").partition("Product and exposure conditions")[0]
        assert "failed under FCC 47 CFR 1.1307(b)(3)" in front
        assert "passes now by the FCC SAR-based exemption" in front
    with pytest.raises(InputError, match="evaluate"):
        write_report(evaluate(recorded_device(power="0 dBm", duty="1 %")), tmp_path / "r.docx", rules="fcc")


def test_a_choice_of_rules_names_the_same_regulators_failing_sets(tmp_path):
    amend(RECORDED, recorded_device({"rules": ["fcc", "fcc-15.247", "eu"]}), out=tmp_path / "1")
    (message,) = messages(replay(tmp_path / "1", rules="fcc"), "fails-other-rules")
    assert "does not pass FCC 47 CFR 15.247" in message
    assert not messages(replay(tmp_path / "1", rules="eu"), "fails-other-rules")
