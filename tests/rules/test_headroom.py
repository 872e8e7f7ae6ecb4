"""One margin for the device. Each answer is put into the device, which is then judged from the start."""

import random
from dataclasses import replace
from math import log10, pi, sqrt

import pytest
from pytest import approx

from benchctl.device import Channel, Device, Evaluated, Mode
from benchctl.quantities import Band, Duty, Power
from benchctl.result import margins, wording
from benchctl.rules.catalog import RULE_SETS, RULES
from benchctl.rules.judge import judge
from tests.rules.build import alone, judged, mode, no_search

P_TH_2480_MW, X_2480 = 2.71721, 1.90480  # 47 CFR 1.1307(b)(3)(i)(B) at 5 mm, and its exponent
MHZ = (13.56, 40, 100, 169, 433, 915, 2450, 5800, 6500, 24_000)
MM = (0, 5, 12, 50, 51, 120, 200, 210, 400, 450)


def pair(power, mm=5, rules="fcc", **rest):
    return judged(rules, *(mode(2480, mm, power, radio=radio, name=radio, **rest) for radio in "ab"))


def random_device(rng):
    def channel(dbm):
        hz = 1e6 * rng.choice(MHZ)
        frequency = Band(hz, hz * rng.uniform(1, 1.2)) if rng.random() < 0.2 else hz
        return Channel(frequency, Power(dbm + rng.uniform(-6, 0)), duty=Duty(rng.choice([1, 1, 0.1, 1e-4])))

    dbm, mm, radios = rng.uniform(-5, 42), rng.choice(MM), "abcde"[: rng.choice([1, 2, 2, 3, 5])]
    named = rng.random() < 0.8
    modes = tuple(
        Mode(
            f"{('BLE', 'Wi-Fi', 'LoRa', 'LTE', 'GFSK')[number]} {n}",
            (channel(dbm),),
            mm if rng.random() < 0.8 else rng.choice(MM),
            radio=radio if named else None,
            gain_dbi=None if rng.random() < 0.05 else rng.uniform(-6, 9),
            body=rng.choices(["body", "limb", "implant"], [12, 8, 1])[0],
            population=rng.choice(["general", "general", "occupational"]),
            ports=rng.choice([1, 1, 2]),
            correlated=rng.random() < 0.5,
        )
        for number, radio in enumerate(radios)
        for n in range(rng.choice([1, 2]))
    )
    rules = rng.choice(list(RULE_SETS if rng.random() < 0.85 else RULES))
    return Device("d", modes, (rules,), antenna_spacing_mm=rng.choice([None, 20]))


def passes(device, rise_db=0.0, **figures):
    def raised(channel):
        return replace(channel, power=Power(channel.power.dbm + rise_db))

    modes = (replace(each, channels=tuple(map(raised, each.channels)), **figures) for each in device.modes)
    with no_search():
        return judge(replace(device, modes=tuple(modes))).passed


def devices(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        result = judge(random_device(rng))
        yield result, *result.headroom.values()


def test_the_margin_is_exact():
    by_sums = 0
    for result, room in devices(1, 80):
        if room.margin_db is None:
            assert not passes(result.device, -150), result.device
            continue
        assert (room.margin_db >= 0) == result.passed, result.device
        assert passes(result.device, room.margin_db - 0.001), result.device
        assert not passes(result.device, room.margin_db + 0.001), result.device
        by_sums += bool(room.limiting_sum)
    assert by_sums > 10


def test_the_greatest_gain_is_exact():
    answers = 0
    for result, room in devices(2, 60):
        if room.max_gain_dbi is None:
            assert passes(result.device, gain_dbi=-100) == passes(result.device, gain_dbi=80), result.device
            continue
        assert passes(result.device, gain_dbi=room.max_gain_dbi), result.device
        assert not passes(result.device, gain_dbi=room.max_gain_dbi + 0.01), result.device
        answers += 1
    assert answers > 20


def test_the_least_separation_is_exact_and_nothing_fails_on_the_way_in():
    answers = 0
    for result, room in devices(3, 70):
        device, least_mm = result.device, room.min_separation_mm
        present_mm = max(each.separation_mm for each in device.modes)
        passing = {mm: passes(device, separation_mm=mm) for mm in (*MM[1:], present_mm, 1e6)}
        if least_mm is None:
            assert not any(passing.values()), device
            continue
        assert passes(device, separation_mm=least_mm), device
        assert least_mm <= 5 or not passes(device, separation_mm=least_mm - 0.01), device
        start_mm = present_mm if passing[present_mm] else max(filter(passing.get, passing), default=0)
        assert all(passed for mm, passed in passing.items() if least_mm <= mm <= start_mm), device
        answers += least_mm > 5
    assert answers > 15


def test_two_radios_have_the_margin_of_their_sum():
    result = pair("1.35 mW")
    room = result.headroom["fcc"]
    assert room.margin_db == approx(10 * log10(P_TH_2480_MW / 2.7), abs=2e-4)
    assert (room.limiting_sum, room.min_separation_mm, room.max_gain_dbi) == (("a", "b"), 5, 2.17)
    assert result.to_dict()["headroom"]["fcc"]["margin_db"] == room.margin_db


def test_what_would_pass_passes_the_sum_too():
    """Each channel alone passes from 6.13 mm."""
    result = pair("4 mW")
    assert result.headroom["fcc"].min_separation_mm == approx(
        5 * (8 / P_TH_2480_MW) ** (1 / X_2480), abs=0.01
    )
    said = " ".join(margins.room_sentences(result, "fcc"))
    assert "every power lower by 4.69 dB; a separation of 8.82 mm" in said and "6.13" not in said


def test_a_limit_that_dips_with_distance():
    """7 W on a limb passes by the 2.5 just short of 20 cm, then fails until its density meets 1 mW/cm²."""
    by_density_mm, by_sar_mm = 10 * sqrt(7000 / (4 * pi)), 200 * (7000 / 7650) ** (1 / X_2480)
    for mm, least_mm in ((5, by_density_mm), (195, by_sar_mm), (210, by_density_mm), (900, by_density_mm)):
        room = alone("fcc", 2480, mm, "7 W", body="limb").headroom["fcc"]
        assert room.min_separation_mm == approx(least_mm, abs=0.01)


def test_a_sum_that_rises_with_distance():
    """From 50.5 mm to 20 cm each radio counts as 0.4 W/kg, so five cannot pass."""
    for mm, least_mm in ((20, 5), (100, 200)):
        result = judged("fcc-v06", *(mode(2450, mm, radio=radio) for radio in "abcde"))
        assert (result.passed, result.headroom["fcc-v06"].min_separation_mm) == (mm == 20, least_mm)


@pytest.mark.parametrize(
    "result",
    [alone("fcc-v06", 2450, 5, "9.5 mW"), judged("fcc-1mw", *(mode(power="0.5 mW", radio=r) for r in "ab"))],
)
def test_a_limit_that_must_not_be_reached_gives_a_negative_margin(result):
    (room,) = result.headroom.values()
    assert not result.passed and -0.001 < room.margin_db < 0


def test_an_evaluated_sar_rises_with_the_power_and_comes_no_nearer():
    modes = (mode(2480, 10, "1 mW", radio=radio) for radio in "ab")
    result = judged("fcc", *modes, evaluated={"a": Evaluated(sar_w_kg=0.8)})
    room = result.headroom["fcc"]
    assert room.margin_db == approx(-10 * log10(0.5 + 1 / (P_TH_2480_MW * 2**X_2480)), abs=2e-4)
    assert room.min_separation_mm == 10


def test_the_worst_of_many_channels_changes_with_distance():
    """At 5 mm the worst is at 5.8 GHz; at the answer it is at 300 MHz, where the limit is 0.2 mW/cm²."""
    modes = [mode(mhz, 5, "2 W", radio=radio) for radio in "ab" for mhz in range(5800, 299, -100)]
    least_mm = judged("fcc", *modes).headroom["fcc"].min_separation_mm
    assert least_mm == approx(10 * sqrt(4000 / (4 * pi * 0.2)), abs=0.3)


@pytest.mark.parametrize(
    ("rules", "power", "needs_gain", "max_gain_dbi"),
    [
        ("fcc", "2 mW", ("m",), 3.48),
        ("ised", "2 mW", ("m",), 1.71),
        ("fcc", "2 mW EIRP", ("m",), None),
        ("fcc", "3 mW", (), None),  # over the threshold, whatever the antenna
        ("ised", "5 mW EIRP", (), None),
        ("fcc", "1 mW", (), None),  # it passes as it is
    ],
)
def test_a_device_that_lacks_only_its_gain_is_told_so(rules, power, needs_gain, max_gain_dbi):
    result = alone(rules, 2480, 5, power, gain=None)
    room = result.headroom[rules]
    assert (room.needs_gain, room.max_gain_dbi) == (needs_gain, max_gain_dbi)
    assert wording.verdict_sentence(result, rules).startswith("State the antenna gain of m") == bool(
        needs_gain
    )


def test_a_gain_that_only_the_sum_needs():
    assert pair("0.6 mW", gain=None).headroom["fcc"].needs_gain == ("a", "b")
