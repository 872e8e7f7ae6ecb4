import math
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl import quantities as q
from benchctl.quantities import Band, Duty, Power, QuantityError

# fmt: off
EXACT = {
    q.parse_frequency_hz: {
        "2.48 GHz": 2.48e9, "2480MHz": 2.48e9, "2 480 MHz": 2.48e9, "2\u202f483,5 ㎒": 2.4835e9,
        "2,483.5 MHz": 2.4835e9, "2.483,5 MHz": 2.4835e9, "0.43392 GHz": 433.92e6, "125kHz": 125e3,
        "2,480 GHz": 2.48e9, "2.48E+09 Hz": 2.48e9, "２４８０ ｍｈｚ": 2.48e9, "2480e-3 GHz": 2.48e9,
        "2,480,000 kHz": 2.48e9, "2'480 MHz": 2.48e9,
    },
    q.parse_frequency_or_band: {
        "2412-2462MHz": Band(2412e6, 2462e6), "2412MHz ~ 2460MHz": Band(2412e6, 2460e6),
        "2402MHz to 2480MHz": Band(2402e6, 2480e6), "902 MHz – 2.4 GHz": Band(902e6, 2.4e9),
        "915-915 MHz": 915e6, "2.4GHz": 2.4e9,
    },
    q.parse_gain_dbi: {"1 dBi": 1, "-1.15 dBd": 1, "−2,5 DBI": -2.5, "1.995(3dBi)": 3, "10 (numeric)": 10},
    q.parse_distance_mm: {
        "5mm": 5, "<5 mm": 5, "0 ㎜": 0, "20 cm": 200, "0.2m": 200, "≥ 20 cm": 200, "1 in": 25.4,
        ">20 cm": 200, "at least 20 cm": 200, "20 cm min.": 200,
    },
    q.parse_duty: {
        "6 %": Duty(0.06), "11.00%": Duty(0.11), "1/4": Duty(0.25), "¼": Duty(0.25), "0 dB": Duty(1),
        "-10 dB": Duty(0.1), "500 µs / 2 ms": Duty(0.25, 0.0005, 0.002), "1/4 ms": Duty(0.25, 0.001, 0.004),
        "continuous": Duty(1), "10 % (-10 dB)": Duty(0.1), "1:8": Duty(0.125),
    },
    q.parse_time_s: {"100 ms": 0.1, "774.75 us": 0.00077475, "6 min": 360},
    q.parse_delay_s: {"0 s": 0},
    q.parse_db: {"20.6 dB": 20.6, "-3dB": -3},
    q.parse_density_w_m2: {"1 mW/cm2": 10, "1 mW/cm^2": 10, "0,602 mW/cm²": 6.02, "2 W/m²": 2},
    q.parse_sar_w_kg: {"0.4 W/kg": 0.4, "0.4 mW/g": 0.4},
    q.parse_number: {
        "20,37": 20.37, "1,25E-06": 1.25e-6, "7.82 x 10-7": 7.82e-7, "7.82×10⁻⁷": 7.82e-7, "2 x 10³": 2000,
        "0,602": 0.602, "1.234": 1.234, ".5": 0.5,
    },
}
POWERS = [
    ("17dBm", None, Power(17)), ("100 mW", None, Power(20)), ("0.1 W", None, Power(20)),
    ("-10 dBW", None, Power(20)), ("4,379 ㏈m", None, Power(4.379)), ("1 ㎽", None, Power(0)),
    ("17", "dBm", Power(17)), ("100 mW", "dBm", Power(20)), ("14 dBm (peak)", None, Power(14)),
    ("3 dBm EIRP", None, Power(3, True)), ("10 mW e.r.p.", None, Power(12.15, True)),
    ("3 dBm e.i.r.p.", None, Power(3, True)), ("1 mW", "dBm EIRP", Power(0, True)),
    ("3dBmEIRP", None, Power(3, True)), ("3 dBm (conducted)", None, Power(3)),
    # 1 V/m at 1 m is 1/30 W; and the usual 95.23 dB at 3 m.
    ("1 V/m @ 1 m", None, Power(15.229, True)), ("96.72 dBuV/m @3m", None, Power(1.491, True)),
    ("94.1dBμV/m at 3m", None, Power(-1.129, True)), ("94.1", "dBµV/m @ 3 m", Power(-1.129, True)),
    ("94.1 dB(µV/m) (3 m)", None, Power(-1.129, True)),
    ("0.52dBm(1.127mW)", None, Power(0.52)), ("406.4( 26.09dBm)", None, Power(26.09)),
    ("4.753/2.9874", "dBm/mW", Power(4.753)), ("4.753/2.9874", None, Power(4.753)),
    ("+3.8dBm (2.4mW)", None, Power(3.802)), ("2 dBm (2 mW)", None, Power(3.010)),
    ("-3 dBm / 0.5 mW", None, Power(-3)), ("30 dBm = 1000 mW = 1 W", None, Power(30)),
    ("1 W (30 dBm, 1000 mW)", None, Power(30)), ("1", "Watts", Power(30)),
]
TUNE_UPS = [
    ("16 ± 1 dBm", None, 17), ("8±1", "dBm", 9), ("-5 ± 1", "dBm", -4), ("0.925±1", "dBm", 1.925),
    ("12dBm (Tolerance: +/- 3dB)", None, 15), ("-20.0dBm (+/- 3dB)", None, -17), ("16 dBm ±1", None, 17),
    ("-15 dBm to 2 dBm", None, 2), ("-5 - -3 dBm", None, -3), ("10~12", "dBm", 12), ("14-16 dBm", None, 16),
    ("16 +1/-2 dBm", None, 17), ("10 mW ± 1 dB", None, 11), ("9 ± 1 mW", None, 10), ("8 mW ± 25 %", None, 10),
    ("16 (±1) dBm", None, 17), ("16 ± 1 dB", "dBm", 17), ("16 dBm +1.5 dB", None, 17.5),
    ("10 dBm + 900 %/-20 %", None, 20),
]
REFUSED = {
    q.parse_frequency_hz: {
        "2480": "no unit", "2,480 MHz": "ambiguous", "2480 GHz": "1000 GHz", "0 Hz": "from 1 Hz",
        "-1 MHz": "from 1 Hz", "nan MHz": "not a frequency", "inf Hz": "not a frequency", "": "2480 MHz",
        "1e999 Hz": "1000 GHz", "5 mm": "MHz, GHz", "902-928 MHz": "not a band", "9" * 500: "not a frequency",
        "2402 2480 MHz": "not a frequency", "10³ Hz": "not a frequency",
    },
    q.parse_frequency_or_band: {"2480-2402 MHz": "lower edge", "2402/2480 MHz": "not a frequency"},
    q.parse_power: {
        "1,234 mW": "ambiguous", "9.8 MW": "megawatts", "17": "no unit", "17 dB": "dBm", "0 mW": "above zero",
        "-3 mW": "above zero", "<5 mW": "not a power", "10 dBm (20 mW)": "not the same",
        "96 dBuV/m": "its distance", "96 dBuV/m @ 0 m": "above zero", "3 dBm @ 3 m": "field strength",
        "16 ± -1 dBm": "sign", "10 mW ± 1": "tolerance in dB", "16 to 14 dBm": "lower end",
        "3 dBm EIRP ERP": "both", "400 dBm": "100 dBm", "14 dBm avg": "not a power",
        "96 dBuV/m @ 3 m ERP": "gives EIRP", "10 dBm + 10 dBm": "not a power", "3/2": "two antennas",
        "30 dBm / 1000 mW / 2.0 W": "not the same", "20/20/20 dBm": "three antennas",
    },
    q.parse_gain_dbi: {"3 dB": "dBi, dBd", "3": "no unit", "3 (3 dBi)": "not the same", "500 dBi": "80 dBi"},
    q.parse_distance_mm: {
        "<20 cm": "least distance", "-5 mm": "from 0 mm", "1e-300 mm": "0 mm", "5① mm": "not a distance",
        "¹5 mm": "not a distance", "5₁ mm": "not a distance", "5\n200 mm": "two figures",
    },
    q.parse_duty: {
        "0 %": "above zero", "101 %": "at most 100", "0.5": "no unit", "12.83 dB": "sign", "5/4": "on time",
        "1 ms / 0 ms": "1 ns", "0/0": "on time", "25 % (-12 dB)": "not the same", "1½": "not a duty",
        "1 ms / 4": "no unit",
    },
    q.parse_time_s: {"0 s": "1 ns"},
    q.parse_number: {"1,234": "ambiguous", "3 mW": "no unit", "1e400": "too large"},
}
# fmt: on


def cases(table):
    return [(parse, *case) for parse, texts in table.items() for case in texts.items()]


@pytest.mark.parametrize(("parse", "text", "expected"), cases(EXACT))
def test_reads_each_form_exactly(parse, text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize(("text", "unit", "expected"), POWERS)
def test_power(text, unit, expected):
    assert q.parse_power(text, unit) == Power(pytest.approx(expected.dbm, abs=0.001), expected.radiated)


@pytest.mark.parametrize(("text", "unit", "top_dbm"), TUNE_UPS)
def test_the_top_of_a_tune_up_range_counts(text, unit, top_dbm):
    assert q.parse_power(text, unit) == Power(top_dbm, tune_up=True)


@pytest.mark.parametrize(("parse", "text", "reason"), cases(REFUSED))
def test_refuses_with_the_reason(parse, text, reason):
    with pytest.raises(QuantityError, match=reason):
        parse(text)


def test_a_heading_gives_the_unit_that_a_cell_lacks():
    assert q.parse_frequency_or_band("2400-2483.5", "MHz") == Band(2400e6, 2483.5e6)
    assert q.parse_distance_mm("<5", "mm") == 5
    assert q.parse_gain_dbi("100", "numeric") == 20
    assert q.parse_gain_dbi("3 dBi", "numeric") == 3


def test_among_decimal_commas_it_is_the_point_that_is_in_doubt():
    assert q.parse_frequency_hz("27,145 MHz", marks=",") == 27.145e6
    with pytest.raises(QuantityError, match="ambiguous"):
        q.parse_frequency_hz("2.480 MHz", marks=",")


@given(st.decimals("0.0001", "99999", places=4))
def test_another_unit_gives_the_identical_float(number):
    for parse, unit, larger, places in (
        (q.parse_frequency_hz, "MHz", "GHz", 3),
        (q.parse_power, "mW", "W", 3),
        (q.parse_distance_mm, "cm", "m", 2),
        (q.parse_time_s, "ms", "s", 3),
    ):
        assert parse(f"{number} {unit}") == parse(f"{number / Decimal(10**places):f} {larger}")


PIECES = [*"0125e,.-+±/()@~%m", "999", "e-9", "x10^", "dB", "dBm", "dBi", "mW", "MHz", "ms", "dBuV/m", "ERP"]


@given(st.lists(st.sampled_from([*PIECES, " "]), max_size=9).map("".join), st.sampled_from([None, *PIECES]))
def test_any_text_gives_finite_figures_or_a_quantity_error(text, unit):
    for parse in (*EXACT, q.parse_power):
        with suppress(QuantityError):
            value = parse(text, unit)
            figures = [value] if isinstance(value, float) else vars(value).values()
            assert all(math.isfinite(figure) for figure in figures if figure is not None)


def test_decibels():
    assert (q.dbm_to_mw(20), q.mw_to_dbm(1000)) == (100, 30)


def test_formats():
    frequencies = [q.format_frequency(hz) for hz in (2483.5e6, 125e3, 76.5e9, 0)]
    assert frequencies == ["2483.5 MHz", "125 kHz", "76.5 GHz", "0 Hz"]
    times = [q.format_time(s) for s in (0.00077475, 0.01488, 0.9999999, 0)]
    assert times == ["774.75 µs", "14.88 ms", "1 s", "0 s"]


@pytest.mark.parametrize(
    ("parse", "text", "heading", "expected"),
    [
        (q.parse_gain_dbi, "3(1.995)", "dBi", 3),
        (q.parse_gain_dbi, "2 dB", "dBi", 2),
        (q.parse_gain_dbi, "2 dB", "dBd", 4.15),
        (q.parse_gain_dbi, "2.0 dBi (max)", None, 2),
        (q.parse_power, "10/10.00", "dBm", Power(10)),
        (q.parse_power, "1 V/m @ 3 metres", None, Power(pytest.approx(24.771, abs=1e-3), True)),
        (q.parse_frequency_or_band, "2480 (CH39)", "MHz", 2480e6),
        (q.parse_frequency_or_band, "Low (2402 MHz)", None, 2402e6),
        (q.parse_frequency_or_band, "400 GHz", "GHz", 400e9),
        (q.parse_duty, "12.5% (1/8)", None, Duty(0.125)),
        (q.parse_duty, "25", "pct", Duty(0.25)),
        (q.parse_density_w_m2, "1.25 E-06 mW/cm 2", None, 1.25e-5),
    ],
)
def test_cells_with_something_beside_the_figure(parse, text, heading, expected):
    assert parse(text, heading) == expected


@pytest.mark.parametrize(
    ("parse", "text", "heading", "reason"),
    [
        (q.parse_frequency_or_band, "433.92", "GHz", "looks like MHz"),
        (q.parse_frequency_or_band, "902-928", "GHz", "looks like MHz"),
        (q.parse_gain_dbi, "3/2.2", "dBi", "not the same"),
        (q.parse_duty, "25 % (1/8)", None, "not the same"),
    ],
)
def test_cells_that_contradict_their_heading_or_themselves(parse, text, heading, reason):
    with pytest.raises(QuantityError, match=reason):
        parse(text, heading)
