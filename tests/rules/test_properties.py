"""What must hold of any device. The devices are seeded, and crowd the edges of the rules."""

import math
import random
from dataclasses import replace

import pytest
from pytest import approx

from benchctl.device import Channel, Device, Mode
from benchctl.quantities import Band, Duty, Power, parse_distance_mm, parse_frequency_hz
from benchctl.result.notation import step_text
from benchctl.rules.catalog import RULE_SETS
from benchctl.rules.judge import judge
from benchctl.rules.what_if import what_if
from tests.rules.build import alone, no_search

EDGES_MHZ = (0.3, 1.34, 10, 20, 30, 48, 100, 300, 400, 835, 1500, 2000, 2450, 5800, 6000, 7000, 30_000)
EDGES_MM = (0, 5, 10, 25, 50, 50.5, 55, 200, 400)
FUNCTIONS = {"sqrt": math.sqrt, "log10": math.log10, "max": max, "min": min, "pi": math.pi}
FUNCTIONS |= {"round": lambda x: math.floor(x + 0.5 + 1e-9), "__builtins__": {}}


@pytest.fixture(autouse=True)
def verdicts_only():
    with no_search():
        yield


def random_mode(rng, radio=None, *, radiated=False):
    hz = 1e6 * (rng.choice(EDGES_MHZ) if rng.random() < 0.3 else 10 ** rng.uniform(1, 4.3))
    frequency = Band(hz / rng.uniform(1, 2), hz * rng.uniform(1, 2)) if rng.random() < 0.3 else hz
    power = Power(round(rng.uniform(-15, 35), 2), radiated=radiated and rng.random() < 0.3)
    duty = rng.choice([Duty(1), Duty(10 ** rng.uniform(-4, 0)), Duty(0.25, 0.001, 0.004)])
    return Mode(
        "m",
        (Channel(frequency, power, duty=duty),),
        rng.choice(EDGES_MM) if rng.random() < 0.4 else round(10 ** rng.uniform(0, 3.3), 2),
        radio=radio,
        gain_dbi=None if rng.random() < 0.1 else round(rng.uniform(-8, 12), 2),
        body=rng.choices(["body", "limb", "implant"], [6, 3, 1])[0],
        population=rng.choice(["general", "general", "occupational"]),
        ports=rng.choice([1, 1, 2, 3]),
        correlated=rng.random() < 0.5,
    )


def judged(*modes, rules=tuple(RULE_SETS)):
    return judge(Device("d", modes, rules))


def passes(result):
    findings = {(c.key, f.rule) for c in result.channels for f in c.results if f.status == "pass"}
    return findings | {name for name, verdict in result.verdicts.items() if verdict == "pass"}


def test_more_power_gain_or_duty_never_helps():
    rng = random.Random(1)
    for _ in range(150):
        first, second = random_mode(rng, "a"), random_mode(rng, "b")
        (channel,), step = first.channels, rng.choice([0.01, 0.3, 5])
        worse = [
            replace(first, channels=(replace(channel, power=Power(channel.power.dbm + step)),)),
            replace(
                first, channels=(replace(channel, duty=Duty(min(1, channel.duty.fraction * (1 + step)))),)
            ),
            replace(first, gain_dbi=first.gain_dbi and first.gain_dbi + step),
        ]
        before = passes(judged(first, second))
        assert all(passes(judged(each, second)) <= before for each in worse), first


def test_adding_a_radio_never_helps():
    rng = random.Random(2)
    passed = 0
    for _ in range(100):
        modes = [random_mode(rng, radio, radiated=True) for radio in "abc"]
        verdicts = [passes(judged(*modes[:count])) & set(RULE_SETS) for count in (1, 2, 3)]
        assert verdicts[0] >= verdicts[1] >= verdicts[2], modes
        passed += len(verdicts[2])
    assert passed > 20


def test_another_unit_gives_the_same_result():
    rng = random.Random(3)
    rules = " ".join(RULE_SETS)
    for _ in range(60):
        mhz, mm = rng.choice(EDGES_MHZ), rng.choice(EDGES_MM)
        mw = rng.choice([0.5, 1, 2.5, 3, 7, 9.5, 20, 40, 100, 600, 3060])
        other = parse_frequency_hz(f"{mhz / 1000:.5f} GHz") / 1e6, parse_distance_mm(f"{mm / 1000:.4f} m")
        want = [
            (f.status, approx(f.value), f.limit)
            for f in alone(rules, mhz, mm, f"{mw} mW").channels[0].results
        ]
        for power in (f"{mw / 1000:.4f} W", f"{10 * math.log10(mw)!r} dBm", f"{mw} mW EIRP"):
            assert [
                (f.status, f.value, f.limit) for f in alone(rules, *other, power).channels[0].results
            ] == want


def test_every_would_pass_answer_passes_and_none_is_slack():
    rng = random.Random(4)
    answers = 0
    for _ in range(120):
        mode = random_mode(rng, radiated=True)
        for found in judged(mode).channels[0].results:
            result = judged(mode, rules=(found.rule,))
            for name, answer, beyond in (
                ("separation_mm", found.min_separation_mm, lambda mm: mm - 0.02 if mm > 5 else None),
                ("power_dbm", found.max_power_dbm, lambda dbm: dbm + 0.02),
                ("gain_dbi", found.max_gain_dbi, lambda dbi: dbi + 0.02),
                ("duty", found.max_duty, lambda duty: duty * 1.003 if duty < 0.99 else None),
            ):
                if answer is not None:
                    answers += 1
                    assert what_if(result, **{name: answer}).passed, (mode, found.rule, name)
                    if beyond(answer) is not None:
                        assert not what_if(result, **{name: beyond(answer)}).passed, (mode, found.rule, name)
            assert (found.max_power_dbm is None) == (found.status == "not-applicable")
    assert answers > 1500


def test_no_frequency_in_a_band_is_worse_than_the_one_judged():
    rng = random.Random(5)
    for _ in range(25):
        mode, low_hz = random_mode(rng), 10 ** rng.uniform(7, 9.7)
        (channel,) = mode.channels
        inside = [Band(low_hz, 4 * low_hz), *(low_hz * 4 ** (n / 24) for n in range(25))]
        band, *points = judged(
            replace(mode, channels=tuple(replace(channel, frequency=f) for f in inside))
        ).channels
        for n, found in enumerate(band.results):
            if found.status != "not-applicable":
                assert found.margin_db <= min(point.results[n].margin_db for point in points) + 1e-9


def test_every_formula_gives_its_value():
    rng = random.Random(6)
    formulas = set()
    for _ in range(300):
        result = judged(random_mode(rng, radiated=True))
        (channel,) = result.channels
        for step in (*channel.working, *(step for found in channel.results for step in found.working)):
            assert eval(step.formula, FUNCTIONS, dict(step.inputs)) == approx(step.value, rel=1e-9), step
            if step.formula not in formulas:
                names = compile(step.formula, "", "eval").co_names
                assert set(names) - set(FUNCTIONS) == set(step.inputs), step
                assert step_text(step).startswith(f"{step.symbol} = ")
                formulas.add(step.formula)
    assert len(formulas) > 60
