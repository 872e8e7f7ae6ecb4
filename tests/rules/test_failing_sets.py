"""Verdicts alone, as the check of a table asks for them."""

import random

from benchctl.device import Channel, Device, Mode
from benchctl.quantities import Band, Power
from benchctl.rules.judge import failing_sets, judge

SETS = ("fcc", "fcc-v06", "ised", "ised-5", "eu")


def any_mode(rng):
    frequency = rng.choice([50e3, 13.56e6, 433.92e6, 2440e6, 6.5e9, 24e9, Band(902e6, 928e6)])
    return Mode(
        rng.choice(["BLE", "Wi-Fi", "GFSK"]),
        (Channel(frequency, Power(rng.uniform(-5, 12))),),
        rng.choice([5, 5, 15, 200, 300]),
        radio=rng.choice([None, None, "a", "b"]),
        gain_dbi=rng.choice([None, 0, 3]),
        body=rng.choice(["body", "limb"]),
        rules=rng.choice([None, None, ("fcc",)]),
    )


def test_they_are_the_verdicts_of_the_whole_judgement():
    rng, seen = random.Random(1), set()
    for _ in range(150):
        device = Device("Radio", tuple(any_mode(rng) for _ in range(rng.randint(1, 3))), SETS)
        verdicts = judge(device).verdicts
        assert failing_sets(device) == {name for name, verdict in verdicts.items() if verdict == "fail"}
        seen.update(verdicts.items())
    assert len(seen) == 2 * len(SETS)


def test_they_search_for_no_headroom(monkeypatch):
    monkeypatch.delattr("benchctl.rules.verdict.Trial")
    monkeypatch.delattr("benchctl.rules.channel.would_pass")
    modes = tuple(Mode(name, (Channel(2480e6, Power(4)),), 5, gain_dbi=0) for name in ("BLE", "Wi-Fi"))
    assert failing_sets(Device("Radio", modes, ("fcc", "eu"))) == {"fcc"}
