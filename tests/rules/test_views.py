"""The verdict, the working and the rules, as a terminal shows them."""

import io
from dataclasses import replace

import pytest
from pytest import approx
from rich.cells import cell_len
from rich.console import Console

from benchctl.cli import page
from benchctl.cli.verdict_view import show_result
from benchctl.device import ChannelKey, Device
from benchctl.inputs.device import load_device
from benchctl.result import DutyReading, Measurement, PowerReading, Step
from benchctl.result.notation import format_number, formula_text, substituted_text
from benchctl.rules.catalog import RULES
from benchctl.rules.judge import judge
from tests.rules.build import EXAMPLES, alone, judged, mode


@pytest.fixture
def shown(monkeypatch):
    def show(result, *, encoding="utf-8", width=200, working=False):
        stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
        console = Console(file=stream, width=width, force_terminal=width < 200, color_system=None)
        monkeypatch.setattr(page, "terminal", lambda: console)
        monkeypatch.setattr(stream, "isatty", lambda: width < 200)
        monkeypatch.setattr("sys.stdout", stream)
        show_result(result, working=working)
        stream.seek(0)
        return stream.read()

    return show


def test_a_failure_says_what_would_pass(shown):
    text = shown(judge(load_device(EXAMPLES / "handheld.toml")))
    for said in ("FAIL  fcc", "Worst case: LoRa 500 kHz at 927 MHz, 100 > 81.65 mW", "27.52 mm", "declared"):
        assert said in text
    assert "PASS" not in text and "SIMULATED" not in text


def test_the_margin_is_that_of_the_whole_device(shown):
    text = shown(judged("fcc", *(mode(2480, 5, "1.35 mW", radio=radio) for radio in "ab")))
    assert "a margin of 0.03 dB, set by the sum of a + b" in text and "margin of 3.04" not in text


def test_a_measured_result_says_how(shown):
    duty = DutyReading(0.05, "period", 0.001, 0.02, 0.1, 2.5, "zero span")
    measurement = Measurement((PowerReading(0, "peak", "max hold"),), duty)
    result = judge(Device("d", (mode(power=None),), ("fcc",)), {ChannelKey(0, 0): measurement})
    text = shown(replace(result, simulated=True))
    for said in ("PASS (SIMULATED)", "max hold", "zero span", "1 ms in every 20 ms; watched for 2.5 s"):
        assert said in text


def test_a_density_pass_is_not_called_an_exemption(shown):
    assert "Exempt" not in shown(alone("fcc", 2450, 200, "4 W"))


def test_an_uncovered_channel_says_why(shown):
    assert "no gain" in shown(alone("ised", gain=None))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "ascii"])
def test_any_console_80_wide(shown, encoding):
    name = "[bold]遥控\x1b[2J a very long name for a mode of this radio"
    modes = mode((2400, 2483.5), 20, "-53.3 dBm", name=name, radio="a", duty=0.0123), mode(13.56, radio="b")
    text = shown(judged("fcc fcc-v06 ised eu", *modes), encoding=encoding, width=80, working=True)
    assert "[bold]" in text and "\x1b" not in text and "Together, a + b: no sum, FAIL" in text
    assert max(cell_len(line) for line in text.splitlines()) <= 80
    assert ("√(" if encoding == "utf-8" else "sqrt(") in text


@pytest.mark.parametrize(
    ("formula", "symbols", "numbers"),
    [
        ("a / (4 * pi * b**2)", "a / (4 × π × b²)", "2 / (4 × π × (-3)²)"),
        ("a - (a - b)", "a − (a − b)", "2 − (2 − (-3))"),
        ("10**(b / 10) * sqrt(a)", "10^(b / 10) × √(a)", "10^((-3) / 10) × √(2)"),
        ("-log10(max(a, b))", "−log10(max(a, b))", "−log10(max(2, -3))"),
        ("(a**a)**b", "(a^a)^b", "(2^2)^(-3)"),
    ],
)
def test_notation(formula, symbols, numbers):
    step = Step("x", formula, 0, inputs={"a": 2, "b": -3})
    assert (formula_text(step), substituted_text(step)) == (symbols, numbers)


def test_figures():
    values = (81.6518, 100.0, 9999.7, 123456.7, 0.010544, 1.24661e-6, -0.0)
    assert list(map(format_number, values)) == [
        "81.65",
        "100",
        "10000",
        "123457",
        "0.01054",
        "1.247e-06",
        "0",
    ]


def test_rules_lists_each_with_its_clause(cli):
    text = cli("rules").out
    assert all(f"{rule.id}, {rule.clause}" in text for rule in RULES.values())
    assert cli("rules", "eu", "--json").json["sets"] == {"eu": ["en62479", "en62311"]}


def test_rules_prints_a_threshold(cli):
    place = ("--frequency", "2480 MHz", "--distance", "5 mm")
    assert "2.717 mW" in cli("rules", "fcc-sar-based", *place).out
    assert "not applicable" in cli("rules", "fcc-mpe", *place).out
    (limb,) = cli("rules", "fcc-sar-based", *place, "--body", "limb", "--json").json["thresholds"]
    assert (limb["limit"], limb["warnings"][0]["code"]) == (
        approx(2.5 * 2.71721, rel=1e-5),
        "unverified-figure",
    )


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["fcc-sar-base"], "fcc-sar-based"),
        (["fcc", "--frequency", "1 GHz"], "--distance"),
        (["fcc", "--frequency", "2480", "--distance", "5 mm"], "no unit"),
        (["fcc", "--frequency", "1 GHz", "--distance", "5 mm", "--body", "lim"], "limb"),
    ],
)
def test_rules_refuses_bad_input(cli, arguments, said):
    outcome = cli("rules", *arguments)
    assert outcome.code == 2 and said in outcome.err
