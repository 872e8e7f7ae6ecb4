"""From a device to its verdict: powers, rule sets and warnings."""

import json
from dataclasses import replace

import pytest
from pytest import approx

from benchctl.device import Channel, ChannelKey, Device, Export, Mode
from benchctl.errors import InputError, Notice
from benchctl.inputs.device import load_device
from benchctl.quantities import Band, Duty, Power, parse_power
from benchctl.result import DutyReading, Measurement, PowerReading, margins, wording
from benchctl.rules.catalog import RULE_SETS, RULES
from benchctl.rules.judge import check_rules, judge
from benchctl.rules.what_if import what_if
from tests.rules.build import EXAMPLES, alone, codes, finding, judged, mode

FIRST = ChannelKey(0, 0)


def example(name):
    return judge(load_device(EXAMPLES / f"{name}.toml"))


def by_rule(channel):
    return {found.rule: found for found in channel.results}


def measured(*ports_dbm, **rest):
    return Measurement(tuple(PowerReading(dbm, "peak", "test") for dbm in ports_dbm), **rest)


def test_remote():
    result = example("remote")
    (channel,) = result.channels
    old, ised = by_rule(channel)["kdb447498-v06"], by_rule(channel)["rss102-5-sar"]
    assert result.verdicts == {"fcc-v06": "pass", "ised-5": "pass"}
    assert (round(channel.duty_factor_db, 2), round(channel.conducted_mw, 3)) == (-12.83, 1.308)
    assert (old.value, round(old.unrounded, 3), old.limit, round(ised.limit, 3)) == (0.3, 0.412, 3.0, 3.943)
    assert (old.min_separation_mm, round(old.max_power_dbm, 1)) == (5, 22.6)
    assert codes(result) == {"no-tune-up"}


def test_handheld_fails_though_filed_as_exempt():
    result = example("handheld")
    found = by_rule(result.channels[result.worst["fcc"]])
    sar = found["fcc-sar-based"]
    assert not result.passed
    assert (sar.frequency_mhz, sar.value, round(sar.limit, 3), sar.min_separation_mm) == (
        927,
        100,
        81.652,
        27.52,
    )
    assert "λ/2π" in found["fcc-mpe-based"].reason
    limb = judge(replace(result.device, modes=(replace(result.device.modes[0], body="limb"),)))
    assert limb.passed and "unverified-figure" in codes(limb)


def test_receiver():
    result = example("receiver")
    normal, pairing = (channel.results[0] for channel in result.channels[2:])
    assert (normal.value, pairing.value, round(pairing.unrounded, 3)) == (0.6, 0.8, 0.722)
    assert result.passed and result.worst == {"fcc-v06": 3}


def test_sensor():
    result = example("sensor")
    found = by_rule(result.channels[3])["fcc-mpe"]
    assert result.passed and round(result.channels[3].eirp_mw, 2) == 52.48
    assert (round(found.value, 5), round(found.limit, 4), found.min_separation_mm) == (0.01044, 0.6015, 200)
    assert round(found.working[-1].value, 2) == 2.63


def test_uhf():
    result = example("uhf")
    low, high = map(by_rule, result.channels)
    assert (high["kdb447498-v06"].value, round(high["kdb447498-v06"].limit, 1)) == (9.8, 692.6)
    assert round(low["rss102-5-density"].value, 5) == 0.04897
    assert [round(each["rss102-5-density"].limit, 3) for each in (low, high)] == [1.625, 1.768]
    assert result.passed


def test_the_wording_knows_every_set_and_rule():
    assert {name: tuple(r.id for r in each.rules) for name, each in RULE_SETS.items()} == wording.RULE_IDS
    assert all(wording.rule_set_title(name) != name for name in (*RULE_SETS, *RULES))


def test_no_gain_is_guessed():
    def applied(power, mm):
        results = alone("fcc fcc-v06 ised eu", 2450, mm, power, gain=None).channels[0].results
        return {found.rule for found in results if found.status != "not-applicable"}

    assert applied("1 mW", 200) == {"fcc-1mw", "kdb447498-v06"}
    assert applied("1 mW EIRP", 5) == set()
    assert applied("1 mW EIRP", 200) == {"fcc-mpe-based", "fcc-mpe", "rss102-6-density", "en62311"}


def test_a_lossy_antenna_hides_conducted_power():
    (channel,) = alone("fcc", power="0 dBm EIRP", gain=-6).channels
    assert (channel.power_dbm, channel.conducted_mw, channel.eirp_mw) == approx((6, 3.981, 1), rel=1e-4)


@pytest.mark.parametrize(("power", "max_power"), [("0 dBm", "10 dBm EIRP"), ("10 dBm EIRP", "0 dBm")])
def test_powers_of_two_kinds_with_no_gain(power, max_power):
    result = alone("fcc", power=power, max_power=max_power, gain=None)
    assert (result.channels[0].conducted_mw, result.channels[0].eirp_mw) == (10, 10)
    assert "power-kinds-differ" in codes(result)


@pytest.mark.parametrize(
    ("power", "max_power", "judged_dbm", "warned"),
    [
        ("9 dBm", "10 dBm", 10, set()),
        ("10 mW", "10 dBm", 10, set()),
        ("11 dBm", "10 dBm", 11, {"above-declared-power"}),
        ("9 dBm", "10 dBm EIRP", 9, {"above-declared-power"}),
        ("9 ± 1 dBm", None, 10, set()),
        ("9 dBm", None, 9, {"no-tune-up"}),
    ],
)
def test_the_greater_of_measured_and_declared(power, max_power, judged_dbm, warned):
    result = alone("fcc", power=power, max_power=max_power, gain=3)
    assert (result.channels[0].power_dbm, codes(result)) == (approx(judged_dbm), warned)


@pytest.mark.parametrize(("correlated", "eirp_mw"), [(True, 400), (False, 200)])
def test_ports_add(correlated, eirp_mw):
    for power, gain in (("10 mW", 10), ("100 mW EIRP", 10), ("100 mW EIRP", None)):
        (channel,) = alone("fcc", power=power, gain=gain, ports=2, correlated=correlated).channels
        assert (channel.conducted_mw, channel.eirp_mw) == (gain and approx(20), approx(eirp_mw))


def test_each_port_is_judged_at_the_greater():
    device = Device("d", (mode(power=None, max_power="10 mW", ports=2),))
    result = judge(device, {FIRST: measured(0, 20)})
    (channel,) = result.channels
    assert (channel.conducted_mw, 10 ** (channel.measured_dbm / 10)) == approx((110, 101))
    assert channel.measured_as == "peak" and "above-declared-power" in codes(result)


def test_a_measured_duty_cycle_and_its_warnings_carry_over():
    channels = tuple(Channel(mhz * 1e6) for mhz in range(2402, 2408))
    device = Device("d", (Mode("GFSK", channels, 5, gain_dbi=0),), warnings=(Notice("a", "From the file."),))
    duty = DutyReading(0.25, "window", 0.025, None, 0.1, 2.0)
    each = measured(0, duty=duty, warnings=(Notice("b", "Meter set aside."),))
    result = judge(device, {ChannelKey(0, n): each for n in range(6)})
    assert result.channels[0].conducted_mw == 0.25
    assert [notice.message for notice in result.warnings if notice.code in "ab"] == [
        "From the file.",
        "GFSK at 2402 MHz, GFSK at 2403 MHz, GFSK at 2404 MHz and 3 more: Meter set aside.",
    ]


@pytest.mark.parametrize(
    ("device", "said"),
    [
        (Device("d", (mode(),), ("fcc-sar",)), "fcc-sar-based|fcc"),
        (Device("d", (mode(rules=("isde",)),)), "'ised'"),
        (Device("d", (mode(),), ()), "no rule"),
        (Device("d", ()), "no mode"),
        (Device("d", (Mode("m", (), 5),)), "no channel"),
        (Device("d", (mode(radio="lora"),), simultaneous=(("lora", "lorra"),)), "'lorra'.*'lora'"),
    ],
)
def test_refused_before_anything_is_measured(device, said):
    with pytest.raises(InputError, match=said):
        check_rules(device)


@pytest.mark.parametrize(
    ("channel", "said"),
    [
        (Channel(1e9), "'LoRa' has no power.*max_power"),
        (Channel(1e9, Export("low.csv"), Power(0)), "low.csv has not been read"),
        (Channel(1e9, Power(0), duty=Export("mid.csv")), "mid.csv has not been read"),
    ],
)
def test_a_missing_figure_is_refused(channel, said):
    with pytest.raises(InputError, match=said):
        judge(Device("d", (Mode("LoRa", (channel,), 5),)))


def test_a_rule_in_two_sets_is_listed_once():
    rules = [found.rule for found in alone("fcc fcc-v06 FCC-MPE").channels[0].results]
    assert rules == ["fcc-1mw", "fcc-sar-based", "fcc-mpe-based", "fcc-mpe", "kdb447498-v06"]


def test_a_row_is_judged_under_its_own_rules():
    result = judged("eu", mode(power="5 mW", rules=("fcc",)), mode(power="5 mW"))
    assert (result.verdicts, result.worst) == ({"fcc": "fail", "eu": "pass"}, {"fcc": 0, "eu": 1})


@pytest.mark.parametrize("rules", ["ised", "ised-5"])
def test_ised_fails_at_10_mhz(rules):
    result = alone(rules, 10, power="1 uW")
    assert not result.passed and "nerve-stimulation" in codes(result)
    assert "nerve stimulation" in wording.worst_case_sentence(result, rules)
    assert margins.room_sentences(alone(rules, 10, power="1 W"), rules) == []
    assert alone(rules, 10.01, power="1 uW").passed


@pytest.mark.parametrize(
    ("code", "rules", "warned", "quiet"),
    [
        ("density-only", "ised", (2450, 200, "1 W"), (2450, 200, "100 mW")),
        ("density-only", "ised-5", (2450, 200, "1 W"), (2450, 201, "1 W")),
        ("near-field", "fcc-mpe", (100, 477), (100, 478)),
        ("near-field", "rss102-5-density", (100, 477), (100, 478)),
        ("table-extended", "ised", (5801, 10), (5800, 10)),
        ("table-extended", "ised", (6999, 10), (7000, 10)),
        ("unverified-figure", "ised", (2480, 5), (2450, 5)),
        ("unverified-figure", "ised", (915, 5), (915, 5, "1 W")),
        ("unverified-figure", "ised", (9000, 5, "1.1 mW"), (9000, 5, "1 mW")),
        ("unverified-figure", "ised-5", (2450, 30), (2450, 29)),
        ("unverified-figure", "rss102-6-frl", (48, 300), (47.9, 300)),
        ("unverified-figure", "fcc-v06", (13.56, 5, "238 mW"), (13.56, 5, "237 mW")),
    ],
)
def test_warnings(code, rules, warned, quiet):
    assert code in codes(alone(rules, *warned))
    assert code not in codes(alone(rules, *quiet))


@pytest.mark.parametrize(("rules", "plain_mw"), [("fcc", 2.7), ("ised-5", 4)])
def test_a_limb_factor_is_flagged_only_where_it_is_needed(rules, plain_mw):
    assert "unverified-figure" not in codes(alone(rules, power=f"{plain_mw} mW", body="limb"))
    assert "unverified-figure" in codes(alone(rules, power=f"{plain_mw * 1.5} mW", body="limb"))


def test_the_eu_limit_for_limbs_is_confirmed():
    result = alone("eu", power="40 mW", body="limb")
    assert result.passed and "unverified-figure" not in codes(result)


@pytest.mark.parametrize(
    ("rules", "mhz", "mm", "power", "rest", "passed"),
    [
        ("eu", 24_000, 5, "35 mW", {"body": "limb"}, False),
        ("fcc", 2450, 210, "7 W", {"body": "limb"}, False),
        ("fcc", 6500, 5, "50 mW", {"gain": -13}, False),
        ("fcc-v06", 6500, 5, "50 mW", {"gain": -13}, False),
        ("ised-5", 6500, 5, "0.5 mW", {}, True),
        ("ised-5", 6500, 5, "1.1 mW", {}, False),
        ("ised-5", 6200, 5, "0.5 mW", {"bandwidth_hz": 500e6}, False),
        ("ised-5", (5925, 6425), 5, "0.5 mW", {"bandwidth_hz": 20e6}, False),
    ],
)
def test_rules_keep_to_their_ranges(rules, mhz, mm, power, rest, passed):
    assert alone(rules, mhz, mm, power, **rest).passed == passed


@pytest.mark.parametrize(
    ("rules", "mm", "power", "rest", "rule"),
    [
        ("fcc", 300, "1 W", {}, "fcc-sar-based"),  # though its density has more margin
        ("fcc", 300, "4 W", {}, "fcc-mpe"),
        ("fcc", 200, "4 W", {"body": "limb"}, "fcc-mpe"),  # the exemption would need the unverified 2.5
        ("ised", 900, "1 W", {}, "rss102-6-frl"),
        ("eu", 900, "1 mW", {}, "en62479"),
    ],
)
def test_an_exemption_that_is_met_comes_first(rules, mm, power, rest, rule):
    result = alone(rules, 2450, mm, power, **rest)
    assert result.channels[0].decided_by == {rules: rule}
    claim = "Within the exposure limits by an evaluation" if rule == "fcc-mpe" else "Exempt"
    assert wording.verdict_sentence(result, rules).startswith(claim)


def test_simultaneous_not_stated():
    a, b = mode(name="a"), mode(name="b")
    assert "simultaneous-not-stated" in codes(judged("fcc", a, b))
    for result in (judged("fcc", a, a), judged("fcc", a, b, simultaneous=())):
        assert "simultaneous-not-stated" not in codes(result)


def test_marginal():
    device = Device("d", (mode(power="10 mW"),), ("eu",))  # 3.01 dB under 20 mW
    assert "marginal" in codes(judge(device, uncertainty_db=3.1))
    assert "marginal" not in codes(judge(device, uncertainty_db=3.0))
    pair = Device("d", (mode(power="9 mW", radio="a"), mode(power="9 mW", radio="b")), ("eu",))
    (notice,) = [each for each in judge(pair, uncertainty_db=1).warnings if each.code == "marginal"]
    assert "a + b" in notice.message


@pytest.mark.parametrize(
    ("band", "channels", "warned"),
    [
        ((2400, 2483.5), (2412, 2437, 2462), set()),
        ((902, 928), (902.3, 908.7, 914.9), {"band-not-covered"}),
        ((902, 912), (903, 911), set()),
        ((902, 912.1), (903, 911), {"band-not-covered"}),
        ((433, 434), (433.5,), set()),
        ((433, 434.1), (433.5,), {"band-not-covered"}),
    ],
)
def test_channels_cover_their_band(band, channels, warned):
    listed = tuple(Channel(mhz * 1e6, max_power=Power(0)) for mhz in channels)
    result = judged("fcc", Mode("m", listed, 5, gain_dbi=0, band=Band(band[0] * 1e6, band[1] * 1e6)))
    assert codes(result) == warned


def test_the_limit_holds_across_a_modes_band():
    assert alone("ised", 2402, power="3.2 mW").passed
    result = alone("ised", 2402, power="3.2 mW", band=Band(2402e6, 2480e6))
    assert not result.passed
    assert (result.channels[0].frequency_mhz, result.channels[0].results[0].frequency_mhz) == (2402, 2480)


def test_a_failing_source_is_never_told_to_come_nearer():
    # At 100 MHz step a) passes 480 mW at 50 mm by rounding, and step b) only from 58.49 mm.
    assert finding("kdb447498-v06", 100, 52, "480 mW").min_separation_mm == 58.49


def test_what_if_leaves_the_original_alone():
    result = replace(example("handheld"), simulated=True)
    before = result.to_json()
    for change in ({"separation_mm": 28}, {"power_dbm": 19}, {"duty": 0.8}):
        again = what_if(result, **change)
        assert again.passed and again.simulated
    assert what_if(result, gain_dbi=10).channels[0].eirp_mw == approx(1000)
    assert result.to_json() == before and json.loads(before)["verdicts"] == {"fcc": "fail"}


def test_what_if_replaces_a_measurement():
    each = measured(20, duty=DutyReading(0.5, "period", 0.01, 0.02, 0.1, 1))
    result = judge(Device("d", (mode(power=None),)), {FIRST: each})
    assert what_if(result, power_dbm=0).channels[0].conducted_mw == 0.5
    assert what_if(result, duty=0.1).channels[0].conducted_mw == 10


def test_a_new_antenna_keeps_the_conducted_power():
    (channel,) = what_if(alone("fcc", power="10 mW EIRP"), gain_dbi=10).channels
    assert (channel.conducted_mw, channel.eirp_mw) == (10, 100)


@pytest.mark.parametrize(
    "change", [{"duty": 0}, {"duty": 1.1}, {"separation_mm": -1}, {"gain_dbi": float("nan")}]
)
def test_what_if_refuses_nonsense(change):
    with pytest.raises(InputError):
        what_if(alone("fcc"), **change)


@pytest.mark.parametrize(("low_mhz", "near"), [(230, True), (240, False)])
def test_the_near_field_is_that_of_the_bottom_of_the_band(low_mhz, near):
    """λ/2π is 20 cm at 238.6 MHz."""
    result = alone("fcc-mpe", 290, 200, band=Band(low_mhz * 1e6, 295e6))
    assert ("near-field" in codes(result)) == near


@pytest.mark.parametrize(("period_s", "warned"), [(0.1, False), (1.0, True)])
def test_a_declared_period_longer_than_the_window_is_pointed_out(period_s, warned):
    channel = Channel(2450e6, parse_power("1 mW"), duty=Duty(0.05, 0.05 * period_s, period_s))
    result = judged("fcc", replace(mode(), channels=(channel,)))
    assert ("duty-beyond-window" in codes(result), result.channels[0].duty) == (warned, 0.05)
