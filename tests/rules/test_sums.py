"""Radios that transmit together."""

from math import pi

import pytest
from pytest import approx

from benchctl.device import Evaluated
from benchctl.result import wording
from tests.rules.build import codes, judged, mode


def pair(rules, *args, device=None, **kwargs):
    return judged(rules, *(mode(*args, radio=radio, **kwargs) for radio in "ab"), **(device or {}))


@pytest.mark.parametrize(
    ("rules", "mhz", "mm", "power", "who", "share"),
    [
        ("fcc", 2480, 5, "1.2 mW", {}, 1.2 / 2.71721),
        ("fcc", 2450, 1000, "10 W", {}, 1e4 / (4 * pi * 100**2)),
        ("fcc", 2450, 1000, "10 W", {"population": "occupational"}, 1e4 / (4 * pi * 100**2)),
        ("fcc-mpe-based", 2450, 200, "100 mW ERP", {}, 100 / 768),
        ("fcc-v06", 1000, 5, "10 mW", {}, 2 / 7.5 / 1.6),
        ("fcc-v06", 1000, 5, "10 mW", {"body": "limb"}, 2 / 18.75 / 4),
        ("fcc-v06", 1000, 60, "10 mW", {}, 0.4 / 1.6),
        ("fcc-v06", 40, 5, "100 mW", {}, 100 / 5 * 0.2 / 7.5 / 1.6),
        ("fcc-v06", 40, 60, "100 mW", {}, 0.4 / 1.6),
        ("ised", 2450, 5, "3 mW", {}, 0.25),
        ("ised", 9000, 5, "3 mW", {}, 5 / 20),
        ("ised", 9000, 50, "0.5 mW", {}, 0.05),
        ("ised", 7000, 1000, "10 W", {}, 10 / (4 * pi) / 10),
        ("ised-5", 2450, 5, "1 mW", {}, 1 / 4 * 0.4 / 1.6),
        ("ised-5", 6500, 5, "0.5 mW", {}, 0.05),
        ("eu", 868, 5, "10 mW", {}, 0.5),
    ],
)
def test_each_sets_own_term(rules, mhz, mm, power, who, share):
    result = pair(rules, mhz, mm, power, **who)
    (total,) = result.sums
    assert (total.value, total.radios, total.status) == (approx(2 * share, rel=1e-5), ("a", "b"), "pass")
    assert result.passed


def test_radios_that_pass_alone_can_fail_together():
    assert not pair("fcc", 2480, 5, "2 mW").passed
    assert pair("fcc", 2480, 5, "2 mW", device={"simultaneous": ()}).passed


def test_issue_5_adds_estimated_sar():
    result = judged("ised-5", mode(2440, 5, "3 mW", radio="a"), mode(915, 5, "10 mW", radio="b"))
    assert (result.passed, round(result.sums[0].value, 3), codes(result)) == (True, 0.339, {"no-tune-up"})


@pytest.mark.parametrize(("power", "exempt"), [("1.5 W", True), ("2 W", False)])
def test_a_sum_that_needs_power_density_is_no_exemption(power, exempt):
    """At 30 cm, each is under the 3060 mW of (i)(B)."""
    result = pair("fcc", 2450, 300, power)
    assert (result.passed, wording.verdict_sentence(result, "fcc").startswith("Exempt")) == (True, exempt)


def test_the_worst_mode_of_each_radio_counts():
    modes = [
        mode(power=f"{mw} mW", radio=radio, name=f"{mw}") for radio, mw in (("a", 2), ("a", 8), ("b", 4))
    ]
    (total,) = judged("eu", *modes).sums
    assert (total.value, [term.mode for term in total.terms]) == (approx(0.6), ["8", "4"])


def test_groups():
    modes = [mode(power="9 mW", radio=radio) for radio in "abcd"]
    result = judged("eu", *modes, simultaneous=(("a", "b"), ("b", "c", "b")))
    assert [total.radios for total in result.sums] == [("a", "b"), ("b", "c")]
    assert result.passed and "radio-not-grouped" in codes(result)
    assert not judged("eu", *modes).passed


NFC_AND_BLE = (mode(13.56, 5, "0.01 mW", radio="nfc"), mode(2480, 5, "2 mW", radio="ble"))


def test_a_source_with_no_term_fails_the_sum():
    result = judged("fcc", *NFC_AND_BLE)
    (total,) = result.sums
    assert (total.value, total.status, total.terms[0].value) == (None, "fail", None)
    assert "nfc" in total.reason and not result.passed


def test_an_evaluation_supplies_the_term():
    (total,) = judged("fcc", *NFC_AND_BLE, evaluated={"nfc": Evaluated(sar_w_kg=0.16)}).sums
    assert (total.value, total.status) == (approx(0.1 + 2 / 2.71721, rel=1e-5), "pass")


def test_an_evaluation_outranks_a_lower_estimate():
    assert not pair("fcc", power="0.6 mW", device={"evaluated": {"a": Evaluated(sar_w_kg=1.5)}}).passed


def test_power_density_does_not_describe_a_portable_source():
    evaluated = {"evaluated": {"nfc": Evaluated(density_w_m2=0.001), "a": Evaluated(density_w_m2=5)}}
    assert not judged("fcc", *NFC_AND_BLE, mode(radio="a"), **evaluated).passed
    (total,) = pair("fcc", 2450, 200, device={"evaluated": {"a": Evaluated(density_w_m2=5)}}).sums
    assert total.terms[0].value == 0.5


@pytest.mark.parametrize("body", ["body", "implant"])
@pytest.mark.parametrize(
    ("power", "spacing_mm", "passed"),
    [
        ("0.49 mW", None, True),
        ("0.5 mW", None, False),  # the total must be strictly under 1 mW
        ("0.5 mW", 19.9, False),
        ("1 mW", 20, True),
        ("1.01 mW", 20, False),
    ],
)
def test_the_1_mw_sum(body, power, spacing_mm, passed):
    (total,) = pair("fcc", 13.56, 5, power, body=body, device={"antenna_spacing_mm": spacing_mm}).sums
    assert (total.status == "pass") == passed


def test_an_implant_has_no_other_sum():
    evaluated = dict.fromkeys("ab", Evaluated(sar_w_kg=0.01))
    assert not pair("fcc", power="0.6 mW", body="implant", device={"evaluated": evaluated}).passed
    assert not pair("ised", power="0.6 mW", body="implant").passed


def test_a_row_under_other_rules_still_counts():
    result = judged("fcc", mode(power="2 mW", radio="a"), mode(power="15 mW", radio="b", rules=("eu",)))
    assert result.verdicts == {"fcc": "fail", "eu": "pass"}


def test_a_sum_that_needs_an_unverified_figure_says_so():
    assert "unverified-figure" in codes(pair("fcc", 2480, 5, "2 mW", body="limb"))
    assert "unverified-figure" not in codes(pair("fcc", 2480, 5, "1.2 mW", body="limb"))
    assert "unverified-figure" in codes(pair("fcc-v06"))
