"""The limits of 47 CFR 15.247 and RSS-247, on figures that stand for measurements."""

import csv
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl.device import Channel, ChannelKey, Device, Mode
from benchctl.errors import InputError
from benchctl.quantities import parse_power
from benchctl.result import Mark, Measurement, PowerReading, Reading, Shortfall
from benchctl.rules import conducted_limits, restricted
from benchctl.rules.judge import judge
from tests.rules.build import codes

MHZ = {902: (903, 915, 927), 2400: (2402, 2440, 2480), 5725: (5730, 5790, 5845)}
SOUND = {
    "bandwidth-6db": 700,
    "bandwidth-20db": 200,
    "bandwidth-99": 190,
    "hop-separation": 1000,
    "hop-channels": 79,
    "dwell-time": 0.3,
    "psd": -10,
    "band-edge": 45,
    "spurious": 45,
}


def measured(changed, power_dbm, kind, ports, system):
    """A figure is a value, a triple of value and bounds, a Reading's keywords, or None for not measured."""
    powers = (PowerReading(power_dbm, kind, ""),) * ports
    readings = []
    for port in range(1, ports + 1):
        readings.append(Reading("power", power_dbm, "dBm", power_dbm, power_dbm, port=port))
        for test, figure in (SOUND | changed).items():
            if figure is None:
                continue
            more = figure if isinstance(figure, dict) else {}
            figure = more.get("value", figure)
            value, lower, upper = figure if isinstance(figure, tuple) else (figure,) * 3
            states = {"band-edge": (False, True)}.get(test, (test.startswith(("hop", "dwell")),))
            keywords = {key: each for key, each in more.items() if key != "value"}
            readings += [
                Reading(test, value, "", lower, upper, port=port, hopping=state, **keywords)
                for state in states
            ]
    return Measurement(powers, readings=tuple(readings))


def radio(
    system="dts", band=2400, changed=None, *, dbm=10.0, kind="peak", rules="fcc-15.247", extra=None, **keys
):
    declared = keys.pop("max_power", None)
    mhz = keys.pop("mhz", MHZ[band])
    channels = tuple(Channel(each * 1e6, None, declared and parse_power(declared)) for each in mhz)
    mode = Mode("m", channels, 200, system=system, **{"gain_dbi": 2.0} | keys)
    found = measured(changed or {}, dbm, kind, mode.ports, system) + (extra or Measurement())
    return judge(
        Device("d", (mode,), tuple(rules.split())), {ChannelKey(0, at): found for at in range(len(mhz))}
    )


def row(result, test, rules=None):
    return next(each for each in result.conducted if each.test == test and rules in (None, each.rules))


def not_passing(result):
    return {each.test: each.status for each in result.conducted if each.status in ("fail", "incomplete")}


def _of_vector(vector):
    """The limit and the verdict of one row of the filed vectors, in the row's own unit."""
    given = dict(pair.split("=") for pair in vector["inputs"].split(";"))
    value, test, system = float(vector["value"]), vector["test"], vector["system"]
    if test.startswith("restricted"):
        hz = float(given["mhz"]) * 1e6
        if "port_dbm" in given:
            field = restricted.field_dbuv_m(float(given["port_dbm"]), float(given["gain_dbi"]), hz)
            assert field == pytest.approx(value, abs=0.005)
        limit = restricted.limits_dbuv_m(hz)[test.endswith("peak")]
        return limit, "pass" if value <= limit else "fail"
    changed = {"hop-channels": 20 if given.get("tier_w") == "0.125" else int(given.get("channels", 79))}
    changed |= {"bandwidth-20db": 300} if given.get("window_s") == "10" else {}
    for key, name in (("b20_mhz", "bandwidth-20db"), ("separation_mhz", "hop-separation")):
        changed |= {name: float(given[key]) * 1e3} if key in given else {}
    name = {"power": "output-power", "separation": "hop-separation", "channels": "hop-channels"}.get(
        test, test
    )
    name, scale = "dwell-time" if test == "dwell" else name, 1e3 if vector["unit"] == "MHz" else 1
    reference_dbm = float(given.get("reference_dbm", 0))
    changed[name] = reference_dbm - value if test == "band-edge" else value * scale
    result = radio(
        system,
        int(vector["band_mhz"]),
        changed,
        dbm=value if test == "power" else 10.0,
        kind="burst-average" if given.get("method") == "average" else "peak",
        gain_dbi=float(given.get("gain_dbi", 0)) - float(given.get("cable_db", 0)),
        point_to_point="point_to_point" in given,
    )
    found = row(result, name)
    if "window_s" in given:
        assert f"in any {float(given['window_s']):g} s" in found.reason
    return reference_dbm - found.limit if test == "band-edge" else found.limit / scale, found.status


def test_every_filed_vector_gives_its_limit_and_verdict(shared):
    with (shared / "rules" / "conducted-filed.csv").open(encoding="utf-8", newline="") as file:
        vectors = list(csv.DictReader(file))
    assert len(vectors) > 60
    for vector in vectors:
        last_digit = 10.0 ** -len(vector["limit"].partition(".")[2])
        expected = pytest.approx(float(vector["limit"]), abs=min(last_digit, 0.01) * 0.51), vector["verdict"]
        assert _of_vector(vector) == expected, vector


@pytest.mark.parametrize("system", ["dts", "fhss", "hybrid"])
@pytest.mark.parametrize("band", MHZ)
def test_a_sound_radio_passes_both_sets(system, band):
    result = radio(system, band, rules="fcc-15.247 rss-247")
    assert result.verdicts == {"fcc-15.247": "pass", "rss-247": "pass"}
    assert {"conducted-only", "unverified-figure"} <= codes(result)
    assert json.loads(result.to_json())["conducted"][0].keys() >= {"rules", "test", "margin_db", "clause"}


def test_the_fcc_limits_need_no_warning_but_those_of_a_hybrid():
    assert "unverified-figure" not in codes(radio("dts")) | codes(radio("fhss"))
    assert "unverified-figure" in codes(radio("hybrid"))


def test_band_edges_are_those_of_the_outermost_channels_with_hopping_off_and_on():
    edges = [each for each in radio("fhss").conducted if each.test == "band-edge"]
    assert [(each.frequency_mhz, each.hopping) for each in edges] == [
        (2402, False),
        (2402, True),
        (2480, False),
        (2480, True),
    ]


@pytest.mark.parametrize("test", SOUND)
def test_a_test_that_was_not_measured_is_incomplete(test):
    result = radio("dts" if test == "bandwidth-6db" else "hybrid", changed={test: None}, rules="rss-247")
    assert (result.verdicts["rss-247"], not_passing(result)[test]) == ("fail", "incomplete")
    assert "fail" not in not_passing(result).values()
    json.loads(result.to_json())


def test_a_shortfall_leaves_a_good_figure_incomplete_and_a_bad_one_failed():
    short = Measurement(shortfalls=(Shortfall("spurious", "The analyzer ends at 3 GHz."),))
    assert not_passing(radio(extra=short)) == {"spurious": "incomplete"}
    assert "3 GHz" in row(radio(extra=short), "spurious").reason
    assert not_passing(radio(changed={"spurious": 12}, extra=short)) == {"spurious": "fail"}


def test_a_bound_across_the_limit_neither_passes_nor_fails():
    assert not_passing(radio(changed={"bandwidth-6db": (503, 497, 509)})) == {"bandwidth-6db": "incomplete"}
    noise = {"value": (15, 9, 120), "is_bound": True}
    assert not_passing(radio(changed={"spurious": noise})) == {"spurious": "incomplete"}


def test_a_20_db_bandwidth_errs_narrow_for_the_tier_and_wide_for_the_separation():
    tier = radio("fhss", 902, {"bandwidth-20db": (252, 246, 258), "hop-channels": 25})
    assert not_passing(tier) == {"hop-channels": "incomplete"}
    apart = radio("fhss", 902, {"bandwidth-20db": (198, 192, 204), "hop-separation": 200})
    assert not_passing(apart) == {"hop-separation": "incomplete"}


def test_an_average_power_asks_for_30_db_and_is_no_result_for_a_hopper():
    assert not_passing(radio(changed={"band-edge": 25})) == {}
    assert not_passing(radio(changed={"band-edge": 25}, kind="burst-average")) == {"band-edge": "fail"}
    assert not_passing(radio("fhss", kind="burst-average")) == {"output-power": "incomplete"}


def test_an_average_psd_cannot_stand_beside_a_peak_power():
    average = {"psd": {"value": -10, "figures": {"off_time_db": 0.0}}}
    assert not_passing(radio(changed=average)) == {"psd": "incomplete"}
    assert not_passing(radio(changed=average, kind="burst-average")) == {}


def test_two_thirds_of_the_bandwidth_serves_only_up_to_125_mw():
    edr = {"bandwidth-20db": 1335}
    assert not_passing(radio("fhss", changed=edr, dbm=20.96)) == {}
    assert not_passing(radio("fhss", changed=edr, dbm=21.0)) == {
        "hop-separation": "fail",
        "output-power": "fail",
    }


def test_ports_add_their_power_and_psd_and_raise_the_gain():
    result = radio(changed={"psd": 4.5}, dbm=25.0, ports=2, gain_dbi=5.0)
    power, psd = row(result, "output-power"), row(result, "psd")
    assert (power.value, power.limit) == pytest.approx((28.01, 27.99), abs=0.005)
    assert (psd.value, psd.limit) == pytest.approx((7.51, 5.99), abs=0.005)
    assert not_passing(result) == {"output-power": "fail", "psd": "fail"}
    assert not_passing(radio(changed={"psd": 4.5}, dbm=25.0, ports=2, gain_dbi=5.0, correlated=False)) == {}


def test_canada_caps_the_eirp_in_place_of_a_cut_for_gain():
    result = radio("fhss", changed={"hop-channels": 20}, dbm=18.0, gain_dbi=12.0, rules="fcc-15.247 rss-247")
    assert result.verdicts == {"fcc-15.247": "fail", "rss-247": "pass"}
    assert not_passing(radio(dbm=28.0, gain_dbi=8.1, rules="rss-247")) == {"eirp": "fail"}
    assert not_passing(radio(dbm=28.0, gain_dbi=20.0, rules="rss-247", point_to_point=True)) == {}
    assert not_passing(radio("dts", 902, dbm=28.0, gain_dbi=9.0, rules="rss-247", point_to_point=True))
    few = {"hop-channels": 30, "bandwidth-20db": 300}
    assert not_passing(radio("fhss", 902, few, dbm=23.0, gain_dbi=8.0, rules="rss-247")) == {"eirp": "fail"}


def test_no_gain_is_guessed():
    assert not_passing(radio(gain_dbi=None)) == {"output-power": "incomplete", "psd": "incomplete"}
    assert not_passing(radio(gain_dbi=None, rules="rss-247")) == {"eirp": "incomplete"}


def test_a_declared_maximum_over_the_limit_fails_a_sample_that_is_under_it():
    assert row(radio(dbm=27.0, max_power="29 dBm"), "output-power").value == 27.0
    over = row(radio(dbm=27.0, max_power="30.5 dBm"), "output-power")
    assert (over.value, over.status) == (30.5, "fail")


def test_a_dwell_that_equals_the_limit_passes():
    assert not_passing(radio("fhss", changed={"dwell-time": 0.1 * 3 + 0.1 + 1e-16})) == {}


def test_a_channel_outside_the_bands_fails_unless_its_mode_is_under_another_rule():
    assert not_passing(radio(mhz=(2402, 2484))) == {"band-edge": "fail"}
    with pytest.raises(InputError, match="nothing to judge"):
        radio("other")
    with pytest.raises(InputError, match="two bands"):
        radio(mhz=(915, 2440))


def test_too_few_channels_give_only_a_warning():
    result = radio(mhz=(2440,))
    assert result.passed
    assert "band-not-covered" in codes(result) - codes(radio())


@pytest.mark.parametrize(
    ("mhz", "dbm", "field", "status"),
    [
        (4800, -45, 52.26, "under"),
        (4880, -43, 54.26, "over"),
        (611, -55, 46.96, "over"),
        (3000, -20, None, None),
    ],
)
def test_the_prescan_turns_a_level_into_a_field_and_sets_no_verdict(mhz, dbm, field, status):
    seen = Reading("restricted", dbm, "dBm", dbm, dbm, marks=(Mark("emission", mhz * 1e6, dbm),))
    result = radio(gain_dbi=0.0, mhz=(2440,), extra=Measurement(readings=(seen,)))
    expected = [(pytest.approx(field, abs=0.005), status)] if field else []
    assert [(each.field_dbuv_m, each.status) for each in result.restricted] == expected
    assert ("restricted-band" in codes(result), result.passed) == (status == "over", True)


@pytest.mark.parametrize(
    ("mhz", "orders"),
    [(903, [3, 4, 5, 6, 9, 10]), (915, [3, 4, 5, 8, 9, 10]), (2402, [2, 5, 8]), (2480, [2, 3, 5, 8, 9])],
)
def test_the_restricted_harmonics_are_those_of_the_reference(mhz, orders):
    bands = restricted.RESTRICTED[conducted_limits.FCC]
    inside = [n for n in range(2, 11) if any(band.low_hz <= n * mhz * 1e6 <= band.high_hz for band in bands)]
    assert inside == orders


@given(
    st.sampled_from(["dts", "fhss", "hybrid"]),
    st.sampled_from(list(MHZ)),
    st.floats(15, 32),
    st.floats(0, 15),
    st.integers(10, 90),
    st.floats(100, 1400),
    st.sampled_from([*SOUND]),
)
def test_losing_a_figure_never_turns_a_failure_into_a_pass(system, band, dbm, gain_dbi, count, khz, lost):
    changed = {"hop-channels": count, "bandwidth-20db": khz}
    whole, less = (
        radio(system, band, each, dbm=dbm, gain_dbi=gain_dbi) for each in (changed, changed | {lost: None})
    )
    assert whole.passed or not less.passed
