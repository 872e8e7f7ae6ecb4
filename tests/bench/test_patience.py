"""How long a bench waits for an instrument, on a clock of the test's own, and then through whole runs."""

from contextlib import closing
from types import SimpleNamespace

import pytest

from benchctl.bench import instruments
from benchctl.bench.events import Operator
from benchctl.cli.doctor import doctor
from benchctl.errors import BenchFault
from benchctl_drivers import BadReply, Link, LinkOptions, NoReply, Unreachable
from benchctl_sims.scpi.instrument import Instrument
from benchmarks.transmitters import Radio
from tests.bench.truth import assert_true
from tests.drivers.parrot import serve

RADIO = Radio(bandwidth_hz=200e3)
TIMEOUT_S = 10.0
RECOVERY_S = 4.5


class Away:
    """An instrument that is away from 0 until `back_s`, and the clock that times it."""

    identity = SimpleNamespace(model="X")

    def __init__(self, back_s, *, refuses=False, identifies=False):
        self.now_s, self.back_s, self.refuses, self.identifies = 0.0, back_s, refuses, identifies

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds

    def ask(self, query, limit_s):
        if self.refuses and self.now_s < self.back_s:
            raise Unreachable("refused")
        if self.now_s + limit_s < self.back_s:
            self.now_s += limit_s
            raise NoReply(f"no answer to {query}")
        self.now_s = max(self.now_s, self.back_s)
        return "answer"

    def recover(self):
        if not self.identifies:
            self.ask("*IDN?", RECOVERY_S)


@pytest.fixture
def attempt(monkeypatch):
    def call(away, operation=None, timeout_s=TIMEOUT_S):
        monkeypatch.setattr(instruments, "time", away)
        wiring = instruments.Wiring(None, Operator(), lambda line: None)
        return instruments.retried(
            "analyzer", away, operation or (lambda: away.ask("TRAC?", timeout_s)), wiring
        )

    return call


@pytest.mark.parametrize(("timeout_s", "back_s"), [(10, 30), (10, 37.5), (5, 30), (2.5, 30), (60, 85)])
def test_an_alignment_is_waited_out(attempt, timeout_s, back_s):
    away = Away(back_s)
    assert attempt(away, timeout_s=timeout_s) == "answer"
    assert away.now_s < back_s + RECOVERY_S + 1


@pytest.mark.parametrize("timeout_s", [3, 10])
def test_so_is_one_that_holds_up_only_the_sweep(attempt, timeout_s):
    assert attempt(Away(30, identifies=True), timeout_s=timeout_s) == "answer"


@pytest.mark.parametrize("back_s", [3, 12, 27])
def test_a_link_that_is_down_is_waited_for(attempt, back_s):
    away = Away(back_s, refuses=True)
    assert attempt(away) == "answer"
    assert away.now_s < back_s + 1


@pytest.mark.parametrize("kind", [{}, {"refuses": True}, {"identifies": True}])
@pytest.mark.parametrize("timeout_s", [1, 10, 25])
def test_a_dead_instrument_is_named_within_30_s_of_its_deadline(attempt, kind, timeout_s):
    away = Away(1e9, **kind)
    with pytest.raises(BenchFault, match=r"analyzer: (no answer to TRAC|refused)"):
        attempt(away, timeout_s=timeout_s)
    assert away.now_s < timeout_s + 29


def test_its_advice_is_given_once(attempt):
    def fail(query="*IDN?"):
        away.sleep(10)
        raise NoReply(f"No answer to {query}. Check the cable.")

    away = Away(0)
    away.recover = fail
    with pytest.raises(BenchFault) as caught:
        attempt(away, lambda: fail("TRAC?"))
    assert str(caught.value).count("Check the cable.") == 1 and str(caught.value).endswith("*IDN?.")


def test_a_silent_instrument_is_named_before_the_long_wait(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(instruments, "_PATIENCE_S", 0.2)
    with serve(lambda line: b"") as resource:
        bench = tmp_path / "bench.toml"
        bench.write_text(f'[analyzer]\nresource = "{resource}"\nloss = "9 dB"\ntimeout = "0.1 s"\n', "utf-8")
        assert doctor(bench=bench, out=tmp_path / "doctor.txt") == 3
    told = capsys.readouterr().err.splitlines()[0]
    assert told.startswith(f"The analyzer at {resource} did not answer *IDN? within 0.1 s.")
    assert "Waiting up to 0.2 s" in told


def test_an_instrument_that_is_not_there_is_named_by_its_role():
    error = Unreachable("The instrument at GPIB0::18::INSTR cannot be reached.")
    assert str(instruments.as_fault("meter", error)) == "The meter at GPIB0::18::INSTR cannot be reached."


def test_a_wrong_answer_is_not_waited_on(attempt):
    def wrong():
        raise BadReply(f"nonsense at {away.now_s}")

    away = Away(0)
    with pytest.raises(BenchFault, match="Tried 6 times"):
        attempt(away, wrong)
    assert away.now_s < 2


def test_the_fault_that_lasts_is_named_before_those_that_passed(attempt):
    said = iter(["cut short", "seven bits", "seven bits", "seven bits", "seven bits", "garbled"])

    def wrong():
        raise BadReply(next(said))

    with pytest.raises(BenchFault, match=r"seven bits\nTried 6 times. The first time: cut short"):
        attempt(Away(0), wrong)


def test_a_wrong_answer_that_is_slow_in_coming_is_named_in_time(attempt):
    def wrong():
        away.sleep(12)
        raise BadReply("a block cut short")

    away = Away(0)
    with pytest.raises(BenchFault, match="Tried 3 times"):
        attempt(away, wrong)


@pytest.mark.parametrize(
    ("quirk", "scene"),
    [
        ("link-outage", {"time_scale": 0.04}),
        ("drop-merged", {"meter": "none"}),
        ("slow-mode-change", {"analyzer": "rs-fsv"}),
        ("junk-values-once", {"meter": "none"}),
    ],
)
def test_a_run_rides_it_out(lab, quirk, scene):
    lab.serve(RADIO, quirks={quirk}, **scene)
    assert_true(lab.run(RADIO), RADIO)
    assert "! retry" in lab.log


def test_a_run_rides_out_an_alignment(lab, monkeypatch):
    """It begins at the first tuning. At a sweep or a preset, the time allowed for that would hide it."""
    execute = Instrument.execute

    def align_once_tuned(self, unit):
        if "CENT" in unit.nodes:
            self._aligns_at = self.messages_received + 1
            monkeypatch.setattr(Instrument, "execute", execute)
        return execute(self, unit)

    monkeypatch.setattr(Instrument, "execute", align_once_tuned)
    lab.serve(RADIO, quirks={"self-alignment"}, time_scale=0.04, timeout="0.5 s", meter="none")
    assert_true(lab.run(RADIO), RADIO)
    assert "! retry" in lab.log


@pytest.mark.parametrize(("quirk", "fault"), [("self-alignment", NoReply), ("link-outage", Unreachable)])
def test_a_simulated_pause_outlasts_a_second_try(lab, quirk, fault):
    served = lab.serve(RADIO, quirks={quirk}, time_scale=100)
    with closing(Link(served.analyzer_resource, LinkOptions(timeout_s=0.5))) as link:
        for most_queries in (1000, 1):
            with pytest.raises(fault):
                [link.query("*IDN?") for _ in range(most_queries)]


@pytest.mark.parametrize(
    ("quirk", "code"),
    [("junk-values", "damaged-trace"), ("seven-bits", "damaged-trace"), ("telnet-port", "telnet-port")],
)
def test_a_run_stops_with_the_cause(lab, quirk, code):
    served = lab.serve(RADIO, quirks={quirk}, meter="none")
    with pytest.raises(BenchFault) as caught:
        lab.run(RADIO)
    assert (caught.value.code, served.transmitting, lab.captures) == (code, False, [])
