"""`evaluate --solve`: each mode's least separation or greatest gain."""

import random
from dataclasses import replace
from math import log10, pi, sqrt

import pytest
from pytest import approx

import benchctl
from benchctl.rules.judge import judge
from benchctl.rules.solve import solve_for
from tests.rules.test_headroom import random_device

MODULE = """
[device]
name = "Module"
rules = ["fcc-mpe"]
{device}
[[mode]]
name = "LTE B12"
radio = "cell"
channels = "699-716 MHz"
max_power = "{power}"
{gain}
[[mode]]
name = "LTE B2"
radio = "cell"
channels = "1850-1910 MHz"
max_power = "{power}"
{gain}
[[mode]]
name = "WLAN"
radio = "wlan"
channels = "2437 MHz"
max_power = "1 W"
gain = "0 dBi"
separation = "20 cm"
"""
SPHERE_CM2 = 4 * pi * 20**2
LIMITS_MW_CM2 = (699 / 1500, 1)
LEFT_BY_WLAN = 1 - 1000 / SPHERE_CM2


@pytest.fixture
def module(tmp_path):
    def write(device='separation = "20 cm"', gain="", power="1 W"):
        path = tmp_path / "module.toml"
        path.write_text(MODULE.format(device=device, gain=gain, power=power), "utf-8")
        return path

    return write


@pytest.mark.parametrize(("stated", "share"), [("", LEFT_BY_WLAN), ("simultaneous = []", 1)])
def test_the_gain_of_each_band_allows_for_the_other_radio(module, stated, share):
    result = benchctl.evaluate(module(f'separation = "20 cm"\n{stated}'), solve="gain")
    assert [each.mode for each in result.solved] == ["LTE B12", "LTE B2"]
    for each, limit in zip(result.solved, LIMITS_MW_CM2, strict=True):
        assert 0 <= 10 * log10(share * limit * SPHERE_CM2 / 1000) - each.max_gain_dbi < 0.01
    assert result.passed and result.channels[2].gain_dbi == 0


def test_the_separation_of_a_file_that_leaves_it_out(module, cli):
    path = module(device="", gain='gain = "10 dBi"')
    assert cli("evaluate", path).code == 2
    outcome = cli("evaluate", path, "--solve", "separation", "--json")
    least_mm = [10 * sqrt(10_000 / (4 * pi * limit * LEFT_BY_WLAN)) for limit in LIMITS_MW_CM2]
    assert [each["min_separation_mm"] for each in outcome.json["solved"]] == approx(least_mm, abs=0.01)
    assert (outcome.code, outcome.json["warnings"][0]["code"]) == (0, "figure-solved")
    text = cli("evaluate", path, "--solve", "separation").out
    assert "Least separation" in text and f"{outcome.json['solved'][0]['min_separation_mm']} mm" in text


def test_a_table_with_no_separation(tmp_path):
    path = tmp_path / "module.csv"
    rows = "Mode,Frequency (MHz),Power (W),Gain (dBi)", "UHF,450,10,0", "UHF,470,10,0", "ISM,2450,10,0"
    path.write_text("\n".join(rows), "utf-8")
    solved = benchctl.evaluate(path, rules="fcc-mpe", solve="separation").solved
    least_mm = [10 * sqrt(10_000 / (4 * pi * limit)) for limit in (450 / 1500, 1)]
    assert [each.min_separation_mm for each in solved] == approx(least_mm, abs=0.01)


def test_no_answer_rests_on_a_column_that_was_not_read(tmp_path):
    path = tmp_path / "module.csv"
    path.write_text("Frequency (MHz),Power (W),Gain (dBi),Booster (dB)\n450,10,0,6\n", "utf-8")
    with pytest.raises(benchctl.InputError, match="Booster"):
        benchctl.evaluate(path, rules="fcc-mpe", solve="separation")


def uhf_table(tmp_path, headings, *rows):
    """10 W at 450 MHz meets the limit of 0.3 mW/cm² at 51.5 cm."""
    lines = [f"Frequency (MHz),Power (W),Gain (dBi),{headings}", *(f"450,10,0,{row}" for row in rows)]
    (tmp_path / "module.csv").write_text("\n".join(lines), "utf-8")
    return tmp_path / "module.csv"


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("Safe distance (cm)", ["51.5"]),
        ("Safe distance (cm)", ["30"]),
        ("Distance (cm),Verdict", ["20,Fail"]),
        ("Tolerance (dB)", ["0", ""]),
    ],
)
def test_a_table_is_solved_beside_its_own_figures(tmp_path, headings, rows):
    result = benchctl.evaluate(uhf_table(tmp_path, headings, *rows), rules="fcc-mpe", solve="separation")
    assert result.solved[0].min_separation_mm == approx(515.03, abs=0.02)
    assert "separation" not in [each.use for each in result.device.columns if "Safe" in each.heading]


@pytest.mark.parametrize(
    ("headings", "row"),
    [("Safe distance (cm)", "103"), ("Distance (cm),Power density (mW/cm2)", "200,0.080")],
)
def test_no_answer_is_nearer_than_the_tables_own_figures_allow(tmp_path, headings, row):
    """Each was worked out with 6 dB that has no column."""
    with pytest.raises(benchctl.InputError, match="something in the table was missed"):
        benchctl.evaluate(uhf_table(tmp_path, headings, row), rules="fcc-mpe", solve="separation")


def test_where_no_figure_passes(module, cli):
    """At 5 mm, 1 W is over the threshold with any antenna."""
    outcome = cli("evaluate", module('separation = "5 mm"'), "--solve", "gain", "--rules", "fcc")
    assert outcome.code == 1 and "none passes" in outcome.out and "No gain passes" in outcome.out


def test_a_gain_that_plays_no_part(module, cli):
    outcome = cli("evaluate", module(power="1 mW"), "--solve", "gain", "--rules", "fcc-v06", "--json")
    assert [(each["status"], each["max_gain_dbi"]) for each in outcome.json["solved"]] == [("pass", None)] * 2


def test_what_cannot_be_solved_is_refused(module, cli, tmp_path):
    assert cli("evaluate", module(), "--solve", "power").code == 2
    with pytest.raises(benchctl.InputError, match="separation or gain"):
        benchctl.evaluate(module(), solve="power")
    with pytest.raises(benchctl.InputError, match="stores no run"):
        benchctl.evaluate(module(), solve="gain", out=tmp_path / "run")
    path = module(device='[[radio]]\nname = "cell"\nsar = "0.4 W/kg"')
    with pytest.raises(benchctl.InputError, match=r"module.toml.*LTE B12.*holds at one separation"):
        benchctl.evaluate(path, solve="separation")
    path = tmp_path / "field.csv"
    path.write_text("frequency,power,separation\n433 MHz,80 dBuV/m @ 3 m,5 mm\n", "utf-8")
    with pytest.raises(benchctl.InputError, match="needs a conducted power"):
        benchctl.evaluate(path, solve="gain")


@pytest.mark.parametrize(
    ("unknown", "field", "answer", "step"),
    [("gain", "gain_dbi", "max_gain_dbi", 0.01), ("separation", "separation_mm", "min_separation_mm", -0.01)],
)
def test_the_answers_pass_together_and_none_is_slack(unknown, field, answer, step):
    rng, answers = random.Random(7), 0
    for _ in range(25):
        device = random_device(rng)
        device = replace(device, modes=tuple(replace(each, gain_dbi=0.0) for each in device.modes))
        result = solve_for(unknown, device, {})
        (room,) = judge(device).headroom.values()
        assert result.passed or getattr(room, answer) is None, device
        for number, each in enumerate(result.solved if result.passed else ()):
            if (value := getattr(each, answer)) not in (None, 5):
                modes = list(result.device.modes)
                modes[number] = replace(modes[number], **{field: value + step})
                assert not judge(replace(device, modes=tuple(modes))).passed, device
                answers += 1
    assert answers > 20
