"""A first contact: every command is tried, and its transcript replays."""

import json
from dataclasses import replace
from itertools import zip_longest

import pytest

from benchctl.api.doctor import doctor
from benchctl_drivers import analyzers
from benchctl_drivers.proof.transcript import replay
from benchctl_sims.bench import ANALYZERS, METERS
from benchctl_sims.scpi.commands import CommandSet
from benchctl_sims.scpi.errors import ScpiError
from benchmarks.transmitters import Radio
from tests.bench.test_transmitter import send
from tests.test_transcripts import differences


def examined(lab, **bench):
    served = lab.serve(Radio(), **bench)
    diagnosis = doctor(lab.bench_file, out=lab.folder / "doctor.txt")
    return served, diagnosis, {check.subject: check for check in diagnosis.checks}


def with_status(diagnosis, status):
    return [each["command"] for each in diagnosis.commands if each["status"] == status]


@pytest.fixture
def lacking(monkeypatch):
    """Has the simulators lack each header that holds one of these keywords."""
    keywords, execute = set(), CommandSet.execute

    def strict(self, unit):
        if keywords & set(unit.nodes):
            raise ScpiError(-113)
        return execute(self, unit)

    monkeypatch.setattr(CommandSet, "execute", strict)
    return keywords


@pytest.mark.parametrize(("analyzer", "meter"), list(zip_longest(ANALYZERS, METERS, fillvalue="none")))
def test_every_family_takes_every_command_and_replays(lab, analyzer, meter):
    served, diagnosis, checks = examined(lab, analyzer=analyzer, meter=meter)
    assert diagnosis.ok
    assert with_status(diagnosis, "refused") == with_status(diagnosis, "not sent") == served.rejected == []
    assert len(with_status(diagnosis, "taken")) > 30
    assert [check for check in checks.values() if "signal" in check.subject and check.status != "ok"] == []
    assert served.max_input_dbm_seen < -200
    assert differences(diagnosis.file) == []


def test_it_sends_each_header_that_a_run_sends_and_leaves_the_input_connected(lab):
    _, diagnosis, checks = examined(lab)
    assert "-25.00 dBm at 50 MHz" in checks["analyzer calibration signal"].message
    assert diagnosis.file.read_text(encoding="utf-8").count(":FEED:AREF OFF") >= 2
    lab.run(Radio())
    sent = [line.partition(" > ") for line in lab.log.splitlines()]
    in_a_run = {
        (who.split()[-1], what.split()[0]) for who, _, what in sent if what and "transmitter" not in who
    }
    assert len(in_a_run) > 60
    assert in_a_run <= {(each["instrument"], each["command"].split()[0]) for each in diagnosis.commands}


def test_it_tries_the_widest_span_a_long_sweep_and_a_meters_trigger_level(lab):
    _, diagnosis, _ = examined(lab, analyzer="keysight-e7400", meter="anritsu-ml2490")
    text = diagnosis.file.read_text(encoding="utf-8")
    assert "> :FREQ:SPAN 26470000000\n" in text and "> :SWE:TIME 4\n" in text
    assert any(command.startswith("TRINLEV 1") for command in with_status(diagnosis, "taken"))


def test_all_refusals_are_found_in_one_contact(lab, lacking):
    lacking |= {
        "GAIN",
        "SLOP",
        "CSET",
        "DEL",
    }  # of the preset, of the preset, an optional one, of the trigger
    _, diagnosis, checks = examined(lab, meter="none", timeout="0.3 s")
    assert {command.split()[0] for command in with_status(diagnosis, "refused")} == {
        *(":CORR:CSET:ALL", ":TRIG:VID:SLOP", ":CORR:SA:GAIN"),
        *(":TRIG:VID:DEL", ":TRIG:VID:DEL:STAT"),
    }
    assert with_status(diagnosis, "not sent") == []
    assert checks["analyzer reset"].status == "fault"
    assert "analyzer refused     :TRIG:VID:SLOP POS  -113" in diagnosis.file.read_text(encoding="utf-8")
    assert differences(diagnosis.file) == []


def test_refusals_that_a_run_survives_are_warnings(lab, lacking, monkeypatch):
    monkeypatch.setattr("benchctl_drivers.analyzers.driver._SCREENSHOT_S", 0.0)
    lacking |= {"CSET", "FEED", "MMEM"}
    _, diagnosis, checks = examined(lab, meter="none", timeout="0.3 s")
    assert diagnosis.ok
    steps = ("commands", "screenshot", "calibration signal")
    assert [checks[f"analyzer {step}"].status for step in steps] == ["warning"] * 3
    assert ":FEED:AREF REF50" in checks["analyzer commands"].message


def test_a_setting_that_is_ignored_in_silence_is_found_by_its_read_back(lab, monkeypatch):
    execute = CommandSet.execute
    monkeypatch.setattr(
        CommandSet, "execute", lambda self, unit: None if "VID" in unit.arguments else execute(self, unit)
    )
    _, diagnosis, checks = examined(lab, analyzer="siglent-ssa3000x", meter="none")
    assert with_status(diagnosis, "refused") == [":TRIG:SOUR VID"]
    assert "*RST" in with_status(diagnosis, "unconfirmed")
    assert checks["analyzer video trigger"].status == "fault"


def test_what_could_not_be_reached_is_listed(lab, lacking):
    lacking.add("Y")
    _, diagnosis, _ = examined(lab, meter="none", analyzer="rs-fsv", timeout="0.1 s")
    assert "TRIG:LEV:VID" in with_status(diagnosis, "not sent")


def test_a_correction_that_stays_on_shows_in_the_calibration_signal(lab, lacking):
    lacking.add("CSET")
    _, _, checks = examined(lab, meter="none", quirks={"left-dirty"})
    assert checks["analyzer calibration signal"].status == "warning"
    assert "-29.30 dBm" in checks["analyzer calibration signal"].message  # the simulated table is -4.3 dB


def test_a_meter_with_a_signal_on_it_is_not_zeroed(lab):
    send(lab.serve(Radio(), dut='control = "prompt"'), "FREQ 2440e6", "OUTP ON")
    diagnosis = doctor(lab.bench_file, out=lab.folder / "doctor.txt")
    assert "ZERO" not in diagnosis.file.read_text(encoding="utf-8")
    assert [check.status for check in diagnosis.checks if check.subject == "meter zero"] == ["warning"]


@pytest.mark.parametrize("bench", [{"transport": "vxi11"}, {"faults": ["dropped-connection", "short-block"]}])
def test_other_links_and_faults_replay(lab, bench):
    _, diagnosis, _ = examined(lab, meter="none", timeout="0.5 s", **bench)
    assert diagnosis.ok == ("faults" not in bench)
    assert differences(diagnosis.file) == []


def test_a_replay_catches_a_changed_driver(lab, monkeypatch):
    _, diagnosis, _ = examined(lab, analyzer="siglent-ssa3000x", meter="none")
    lines = diagnosis.file.read_text(encoding="utf-8").splitlines()
    family = next(family for family in analyzers.FAMILIES if family.name == "siglent-ssa3000x")

    def with_dialect(**changes):
        changed = replace(family, dialect=replace(family.dialect, **changes))
        monkeypatch.setattr(analyzers, "FAMILIES", (changed,))

    with_dialect(setup=family.dialect.setup[::-1])
    assert replay(lines) == []
    with_dialect(setup=(*family.dialect.setup, ":NEW ON"))
    assert "reset: the driver sends :NEW ON, which this instrument was never sent" in replay(lines)[0]
    assert replay([*lines, json.dumps({"send": ":NEW ON", "assumed": "by its manual"})]) == []
    with_dialect(binary=True)
    assert any("reading: it gave" in found for found in replay(lines))
    with pytest.raises(ValueError, match="no transcript"):
        replay(lines[:5])


def test_an_analyzer_that_is_unfit_to_measure_is_a_fault(lab):
    _, diagnosis, checks = examined(lab, meter="none", quirks={"alignment-due"})
    assert checks["analyzer alignment"].status == "fault"
    assert differences(diagnosis.file) == []
