"""Clear tables, as labs paste them, are read and not refused."""

from math import log10

import pytest

from benchctl import InputError, audit, evaluate

HEAD = "Mode,Frequency (MHz),Power (dBm),Gain (dBi),Distance (cm)"
LIMITS = """Frequency range (MHz),Electric field strength (V/m),Magnetic field (A/m),Averaging time (minutes)
(B) Limits for General Population/Uncontrolled Exposure
0.3-1.34,614,1.63,30
"1,500-100,000",--,--,30
"""
LINED_UP = """Exposure of a plug
Mode           Frequency (MHz)   Power (dBm)   Gain (dBi)   Distance (cm)
802.11n HT20   2412              18,0          2,5          20
"""


@pytest.fixture
def judged(saved):
    return lambda text: evaluate(saved(text + "\n", "t.csv"), rules="fcc")


@pytest.mark.parametrize(
    "table",
    [
        LINED_UP,
        f"{LIMITS}{HEAD}\nb,2412,18,2.5,20",
        f"{HEAD}\nb,2412,18,2.5,20\n{LIMITS}",
        f"{HEAD}\nb,2412,18,2.5,20\nMax,,18,,",
        f"{HEAD},Remark\nb,2412,18,2.5,20,\nn HT40,N/A,N/A,N/A,N/A,Not supported",
        f"{HEAD}\nb,2412/2437/2462,18,2.5,20",
        f"{HEAD},Number of channels\nb,2412,18,2.5,20,79",
        "Working mode,Uplink (MHz),Downlink (MHz),Pout (dBm),Gant (dBi),R (cm)\nBand 66,1710,2110,18,2.5,20",
        "Freq (MHz),Power (dBm),Antenna (dBi),R (cm)\n2412,18,2.5,20",
        "f (MHz),Reading (dBm),Duty factor (dB),Corrected power (dBm),G (dBi),R (cm)\n2412,15,3,18,2.5,20",
        "f (MHz),Field strength (dBµV/m),Measurement distance (m),Separation (cm)\n2412,115.73,3,20",
    ],
)
def test_it_gives_an_eirp_of_20_5_dbm(judged, table):
    result = judged(table)
    assert result.passed
    assert [10 * log10(each.eirp_mw) for each in result.channels] == [pytest.approx(20.5, abs=0.01)]


@pytest.mark.parametrize(
    ("table", "named"),
    [
        (
            LINED_UP + "802.11a        5180                            33           20",
            "row 4: it has 4 cells",
        ),
        (f"{HEAD}\nb,2412,18,2.5,20\nMax,,38,,", "row 3"),
        (f"{HEAD}\nb,2412,18,2.5,20\nLTE,N/A,N/A,N/A,20", "row 3"),
        (
            "f (MHz),Field strength (dBµV/m @ 3 m),Measurement distance (m),Separation (cm)\n2412,115,10,20",
            '"10 m" disagree',
        ),
        (f"{HEAD},Duty factor (dB)\nb,2412,18,2.5,20,3", "added to an average power"),
        (f"{HEAD.replace('Power', 'Power per channel')},Number of channels\nb,2412,30,2.5,20,8", "channels"),
    ],
)
def test_its_likeness_with_more_in_it_is_refused(judged, table, named):
    with pytest.raises(InputError, match=named):
        judged(table)


@pytest.mark.parametrize("name", ["LTE", ""])
def test_a_row_after_the_limits_is_read(judged, name):
    assert not judged(f"{HEAD}\nb,2412,18,2.5,20\n{LIMITS}{name},700,38,0,20").passed


def test_a_list_of_channels_is_judged_at_its_worst(judged):
    """At 5 mm the threshold is 2.79 mW at 2402 MHz, and 2.72 mW at 2480 MHz."""
    assert not judged("Frequency (MHz),Power (mW),Gain (dBi),Distance (mm)\n2402/2480/2441,2.73,0,5").passed


def test_audit_takes_a_value_that_is_filed_as_a_bound(saved):
    table = f"{HEAD},Density (mW/cm2)\nweak,2437,-20,0,20,<0.001\nstrong,2437,20,0,20,<0.001\n"
    assert [row.agrees for row in audit(saved(table, "t.csv"), rules="fcc-mpe").rows] == [True, False]
