"""Each rule against printed tables, and on both sides of each edge of its text."""

import csv
from math import log10, sqrt

import pytest
from pytest import approx

from benchctl.api.thresholds import thresholds
from tests.rules.build import alone, codes, finding

LIMB, WORKER, IMPLANT = {"body": "limb"}, {"population": "occupational"}, {"body": "implant"}


def half_a_digit(printed):
    return approx(float(printed), abs=0.5 * 10 ** -len(printed.partition(".")[2]))


@pytest.mark.parametrize(
    ("rule", "name"),
    [
        ("fcc-sar-based", "fcc-19-126-table1"),
        ("kdb447498-v06", "kdb447498-v06-appendix-a"),
        ("rss102-5-sar", "rss102-5-table1"),
        ("rss102-6-sar", "rss102-6-table11"),
    ],
)
def test_printed_tables_to_their_last_digit(shared, rule, name):
    rows = list(csv.DictReader((shared / "rules" / f"{name}.csv").read_text("utf-8").splitlines()))
    assert rows
    for row in rows:
        (found,) = thresholds(rule, f"{row['frequency_mhz']} MHz", f"{row['distance_mm']} mm")
        assert found.threshold_mw == half_a_digit(row["threshold_mw"]), row


def test_limits_as_filings_print_them(shared):
    for row in csv.DictReader((shared / "rules" / "filed-limits.csv").read_text("utf-8").splitlines()):
        place = f"{row['frequency_mhz']} MHz", f"{row['distance_mm'] or 200} mm"
        (found,) = thresholds(row["rule"], *place, body=row["body"], population=row["population"])
        limit = {"": found.threshold_mw, "mW/cm2": found.limit, "W/m2": found.limit / 10}[found.unit]
        assert limit == half_a_digit(row["limit"]), row


LIMITS = [
    ("fcc-1mw", 2450, 0, LIMB | WORKER, 1),
    ("fcc-sar-based", 450, 10, {}, 44.3725),
    ("fcc-sar-based", 2480, 0, {}, 2.71721),
    ("fcc-sar-based", 2480, 5, LIMB, 2.5 * 2.71721),
    ("fcc-sar-based", 2480, 5, WORKER, 2.71721),
    ("fcc-sar-based", 1499, 200, {}, 2040 * 1.499),
    ("fcc-sar-based", 1501, 201, {}, 3060),
    ("fcc-sar-based", 2450, 200, LIMB, 2.5 * 3060),
    ("fcc-sar-based", 2450, 200.01, LIMB, 3060),
    ("fcc-mpe-based", 2450, 200, LIMB | WORKER, 768),
    ("fcc-mpe-based", 1.34, 1e5, {}, 1920e7),
    ("fcc-mpe-based", 1.35, 1e5, {}, 3450e7 / 1.35**2),
    ("fcc-mpe-based", 29.9, 1e4, {}, 3450e5 / 29.9**2),
    ("fcc-mpe-based", 30, 1e4, {}, 3.83e5),
    ("fcc-mpe-based", 300, 1e3, {}, 3830),
    ("fcc-mpe-based", 301, 1e3, {}, 12.8 * 301),
    ("fcc-mpe-based", 1499, 1e3, {}, 12.8 * 1499),
    ("fcc-mpe-based", 1501, 1e3, {}, 19200),
    ("fcc-mpe", 1.34, 200, {}, 100),
    ("fcc-mpe", 1.35, 200, {}, 180 / 1.35**2),
    ("fcc-mpe", 29, 200, {}, 180 / 29**2),
    ("fcc-mpe", 31, 200, {}, 0.2),
    ("fcc-mpe", 299, 200, {}, 0.2),
    ("fcc-mpe", 301, 200, {}, 301 / 1500),
    ("fcc-mpe", 1499, 200, {}, 1499 / 1500),
    ("fcc-mpe", 1501, 200, LIMB, 1),
    ("fcc-mpe", 2.9, 200, WORKER, 100),
    ("fcc-mpe", 3.1, 200, WORKER, 900 / 3.1**2),
    ("fcc-mpe", 29, 200, WORKER, 900 / 29**2),
    ("fcc-mpe", 31, 200, WORKER, 1),
    ("fcc-mpe", 299, 200, WORKER, 1),
    ("fcc-mpe", 301, 200, WORKER, 301 / 300),
    ("fcc-mpe", 1499, 200, WORKER, 1499 / 300),
    ("fcc-mpe", 1501, 200, WORKER, 5),
    ("kdb447498-v06", 100, 50.4, WORKER, 3.0),
    ("kdb447498-v06", 2450, 5, LIMB, 7.5),
    ("kdb447498-v06", 1000, 50.5, {}, 150 + 0.5 * 1000 / 150),
    ("kdb447498-v06", 1499, 60, {}, 150 / sqrt(1.499) + 1499 / 15),
    ("kdb447498-v06", 1501, 60, {}, 150 / sqrt(1.501) + 100),
    ("kdb447498-v06", 4000, 60, LIMB, 187.5 + 100),
    ("kdb447498-v06", 13.56, 50, {}, 442.974),
    ("kdb447498-v06", 99.9, 5, {}, 474.342 / 2 * (1 + log10(100 / 99.9))),
    ("kdb447498-v06", 10, 53, {}, (474.342 + 2) * 2),
    ("rss102-5-sar", 2402, 5, {}, 4.2618),
    ("rss102-5-sar", 27, 0, {}, 71),
    ("rss102-5-sar", 2450, 9.99, {}, 4),
    ("rss102-5-sar", 2450, 10, LIMB, 17.5),
    ("rss102-5-sar", 2450, 10, WORKER, 35),
    ("rss102-5-sar", 2450, 10, LIMB | WORKER, 35),
    ("rss102-5-sar", 6000, 25, {}, 41),
    ("rss102-5-sar", 6001, 25, LIMB | WORKER, 1),
    ("rss102-5-sar", 402, 10, IMPLANT | WORKER, 1),
    ("rss102-6-sar", 2480, 5, {}, 2.9714),
    ("rss102-6-sar", 2450, 49.9, {}, 209),
    ("rss102-6-sar", 2450, 50, {}, 245),
    ("rss102-6-apd", 6500, 15, LIMB, 26),
    ("rss102-6-apd", 8000, 15, WORKER, 5 * 23.5),
    *(
        (rule, mhz, 201, LIMB | WORKER, 1000 * watts)
        for rule in ("rss102-5-frl", "rss102-6-frl")
        for mhz, watts in {
            19.99: 1,
            20: 4.49 / sqrt(20),
            47.99: 4.49 / sqrt(47.99),
            48: 0.6,
            299.99: 0.6,
            300: 0.0131 * 300**0.6834,
            5999: 0.0131 * 5999**0.6834,
            6000: 5,
        }.items()
    ),
    *(
        (rule, mhz, 200, who, limit)
        for rule in ("rss102-5-density", "rss102-6-density")
        for mhz, general, controlled in [
            (19, 2, 10),
            (21, 8.944 / sqrt(21), 44.72 / sqrt(21)),
            (47, 8.944 / sqrt(47), 44.72 / sqrt(47)),
            (49, 1.291, 6.455),
            (99, 1.291, 6.455),
            (101, 1.291, 0.6455 * sqrt(101)),
            (299, 1.291, 0.6455 * sqrt(299)),
            (301, 0.02619 * 301**0.6834, 0.6455 * sqrt(301)),
            (5900, 0.02619 * 5900**0.6834, 0.6455 * sqrt(5900)),
            (6001, 10, 50),
            (149_000, 10, 50),
            (151_000, 6.67e-5 * 151_000, 3.33e-4 * 151_000),
        ]
        for who, limit in (({}, general), (WORKER, controlled))
    ),
    ("en62479", 868, 0, {}, 20),
    ("en62479", 868, 0, LIMB, 40),
    ("en62479", 868, 0, WORKER, 100),
    ("en62479", 868, 0, LIMB | WORKER, 200),
    ("en62479", 10_000, 0, LIMB, 40),
    ("en62479", 10_001, 0, LIMB, 20),
    ("en62479", 6000, 0, LIMB | WORKER, 200),
    ("en62479", 6001, 0, LIMB | WORKER, 100),
    ("en62479", 402, 0, IMPLANT | WORKER, 20),
    ("en62311", 399, 200, {}, 2),
    ("en62311", 401, 200, {}, 2.005),
    ("en62311", 1999, 200, {}, 9.995),
    ("en62311", 2001, 200, {}, 10),
    ("en62311", 400, 200, WORKER, 60**2 / 377),
    ("en62311", 399, 200, WORKER, 61**2 / 377),
    ("en62311", 2450, 200, WORKER, 140**2 / 377),
]


def test_limits_from_the_text():
    for rule, mhz, mm, who, limit in LIMITS:
        assert finding(rule, mhz, mm, **who).limit == approx(limit, rel=2e-5), (rule, mhz, mm, who)


@pytest.mark.parametrize(
    ("rule", "inside", "outside"),
    [
        ("fcc-1mw", (0.1, 0), (0.099, 0)),
        ("fcc-1mw", (100_000, 0), (100_001, 0)),
        ("fcc-sar-based", (300, 5), (299.99, 5)),
        ("fcc-sar-based", (6000, 5), (6000.01, 5)),
        ("fcc-sar-based", (900, 400), (900, 400.01)),
        ("fcc-mpe-based", (0.3, 1e6), (0.29, 1e6)),
        ("fcc-mpe-based", (100_000, 5), (100_001, 5)),
        ("fcc-mpe-based", (1000, 47.72), (1000, 47.71)),
        ("fcc-mpe", (0.3, 200), (0.29, 200)),
        ("fcc-mpe", (100_000, 200), (100_001, 200)),
        ("fcc-mpe", (6000, 200), (6000, 199.99)),
        ("fcc-mpe", (6000.01, 10), (6000, 10)),
        ("fcc-mpe", (6500, 7.35), (6500, 7.34)),
        ("fcc-mpe", (60_000, 1), (60_000, 0)),
        ("kdb447498-v06", (6000, 5), (6000.01, 5)),
        ("kdb447498-v06", (100, 200), (100, 200.01)),
        ("kdb447498-v06", (99, 199), (99, 200)),
        ("rss102-6-sar", (6000, 200), (6000.01, 200)),
        ("rss102-5-sar", (30_000, 200), (30_001, 200)),
        ("rss102-5-sar", (9000, 200), (9000, 200.01)),
        *((f"rss102-{issue}-sar", (900, 200), (900, 200.01)) for issue in "56"),
        *((f"rss102-{issue}-frl", (900, 200.001), (900, 200)) for issue in "56"),
        *((f"rss102-{issue}-frl", (0.003, 300), (0.0029, 300)) for issue in "56"),
        *((f"rss102-{issue}-frl", (300_000, 300), (300_001, 300)) for issue in "56"),
        *((f"rss102-{issue}-density", (900, 200), (900, 199.99)) for issue in "56"),
        *((f"rss102-{issue}-density", (10, 200), (9.99, 200)) for issue in "56"),
        *((f"rss102-{issue}-density", (300_000, 200), (300_001, 200)) for issue in "56"),
        ("rss102-6-apd", (6000.01, 5), (6000, 5)),
        ("rss102-6-apd", (30_000, 5), (30_001, 5)),
        ("rss102-6-apd", (9000, 200), (9000, 200.01)),
        ("en62479", (10, 0), (9.99, 0)),
        ("en62479", (300_000, 0), (300_001, 0)),
        ("en62311", (900, 200), (900, 199.99)),
        ("en62311", (100, 477.2), (100, 477.1)),
        ("en62311", (10, 5000), (9.99, 5000)),
        ("en62311", (300_000, 200), (300_001, 200)),
    ],
)
def test_each_end_of_a_range(rule, inside, outside):
    assert finding(rule, *inside, "1 uW").status == "pass"
    found = finding(rule, *outside, "1 uW")
    assert (found.status, found.value, found.limit) == ("not-applicable", None, None)
    assert found.reason
    assert alone(rule, *outside, "1 uW").verdicts == {rule: "fail"}


@pytest.mark.parametrize(
    ("rule", "mhz", "mm", "mw"),
    [
        ("fcc-1mw", 2450, 5, 1),
        ("fcc-sar-based", 2450, 300, 3060),
        ("rss102-5-sar", 2450, 10, 7),
        ("rss102-6-sar", 2450, 5, 3),
        ("rss102-5-frl", 100, 300, 600),
        ("en62479", 2450, 5, 20),
    ],
)
def test_equality_passes_whatever_the_route_to_it(rule, mhz, mm, mw):
    for power, duty in ((mw, 1), (mw * 10, 0.1), (mw * 4, 0.25)):
        found = finding(rule, mhz, mm, f"{power} mW", duty=duty)
        assert (found.status, found.margin_db) == ("pass", 0)
    over = finding(rule, mhz, mm, f"{mw * 1.000001:.7f} mW")
    assert over.status == "fail"
    assert f" {mw} > {mw}" not in over.reason


@pytest.mark.parametrize(
    ("mhz", "mm", "mw", "value", "status"),
    [
        (1000, 5, 2.5, 0.6, "pass"),  # 3 mW, not Python's 2
        (1000, 5, 2.49, 0.4, "pass"),
        (1000, 5, 0.4, 0.0, "pass"),
        (1000, 25, 76, 3.0, "pass"),  # 3.04
        (1000, 20, 61, 3.1, "fail"),  # 3.05
        (1000, 6.5, 21, 3.0, "pass"),
        (1000, 6.49, 21, 3.5, "fail"),
        (2450, 5, 10, 3.1, "fail"),  # Appendix A's own cell
        (2480, 5, 9.51, 3.1, "fail"),  # under the unrounded 9.525 mW
    ],
)
def test_step_a_rounds(mhz, mm, mw, value, status):
    found = finding("kdb447498-v06", mhz, mm, f"{mw} mW", gain=9)
    assert (found.value, found.status, found.margin_db > 0) == (value, status, status == "pass")
    assert found.unrounded == approx(mw / mm * sqrt(mhz / 1000))
    assert found.ratio == approx(found.unrounded / 3)


def test_a_pass_by_rounding_alone_is_said():
    assert "passes-by-rounding" in codes(alone("fcc-v06", 1000, 25, "76 mW"))
    assert "passes-by-rounding" not in codes(alone("fcc-v06", 1000, 25, "75 mW"))


@pytest.mark.parametrize(
    ("rule", "gain", "mw"),
    [
        ("fcc-sar-based", 2, 10),
        ("fcc-sar-based", 12.15, 100),
        ("rss102-6-sar", -3, 10),
        ("rss102-5-sar", 10, 100),
        ("en62479", -3, 10),
        ("en62479", 10, 100),
        ("fcc-mpe-based", -7.85, 1),
        ("fcc-1mw", 10, 10),
    ],
)
def test_which_power_is_compared(rule, gain, mw):
    assert finding(rule, 2450, 100, "10 mW", gain=gain).value == approx(mw)


def test_an_implant_has_only_the_1_mw_rules():
    for mm in (5, 300):
        results = alone("fcc fcc-v06 ised ised-5", 2450, mm, **IMPLANT).channels[0].results
        applied = {found.rule for found in results if found.status != "not-applicable"}
        assert applied == {"fcc-1mw", "rss102-5-sar", "rss102-6-sar"}


def test_en62311_caps_a_pulse_at_1000_times_the_level():
    # 40 kW EIRP at 0.5 m is 12,732 W/m2 during the pulse, though it averages 0.13 W/m2.
    found = finding("en62311", 9400, 500, "40 kW EIRP", duty=1e-5)
    assert (found.status, found.value, found.max_duty) == ("fail", approx(12.732, rel=1e-4), None)


@pytest.mark.parametrize(
    ("rule", "band", "mm", "worst_mhz"),
    [
        ("rss102-6-sar", (2402, 2480), 5, 2480),
        ("rss102-5-sar", (2402, 2480), 20, 2450),
        ("rss102-5-frl", (100, 400), 300, 100),
        ("rss102-5-frl", (40, 400), 300, 48),
        ("fcc-mpe", (902, 928), 200, 902),
        ("kdb447498-v06", (300, 1400), 100, (75 * 150 * sqrt(1000) / 50) ** (2 / 3)),
    ],
)
def test_a_band_is_judged_at_its_worst_frequency(rule, band, mm, worst_mhz):
    (channel,) = alone(rule, band, mm).channels
    assert channel.frequency_mhz == channel.results[0].frequency_mhz == approx(worst_mhz)


def test_a_rule_that_covers_part_of_a_band_does_not_apply():
    assert finding("fcc-sar-based", (5925, 6425), 100).status == "not-applicable"
