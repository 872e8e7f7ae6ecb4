"""What a table says in passing may not hide a failure, and does not stop a table with a wide margin.

At 20 cm, 37.01 dBm EIRP meets the limit of 1 mW/cm² (OET Bulletin 65, equation 3).
"""

import pytest

from benchctl import InputError, evaluate

HEAD = "Mode,Frequency (MHz),Power (dBm),Gain (dBi),Distance (cm)"


@pytest.fixture
def judged(saved):
    return lambda text, **options: evaluate(saved(text + "\n", "t.csv"), rules="fcc-mpe", **options)


@pytest.fixture
def in_doubt(judged):
    """The table, whose power is P, is refused at 30 dBm and passes at 10 dBm."""

    def check(text, named):
        with pytest.raises(InputError, match=named) as caught:
            judged(text.replace(",P,", ",30,"))
        assert caught.value.code == "table-in-doubt"
        result = judged(text.replace(",P,", ",10,"))
        assert result.passed
        return [warning.code for warning in result.warnings]

    return check


@pytest.mark.parametrize("power", ["Average power", "Power with duty factor", "Duty corrected output power"])
def test_a_duty_cycle_is_not_credited_twice(in_doubt, power):
    table = f"Freq (MHz),{power} (dBm),Duty (%),Gain (dBi),R (cm)\n2412,P,25,8,20"
    assert "average-power" in in_doubt(table, power)


def test_a_burst_average_earns_the_duty_credit(judged):
    assert judged("Freq (MHz),Burst average power (dBm),Duty (%),Gain (dBi),R (cm)\n2412,30,25,8,20").passed


def test_a_test_cable_earns_no_credit(judged, in_doubt):
    assert judged(f"{HEAD},Cable loss (dB)\nb,2412,30,8,20,2").passed
    assert not judged(f"{HEAD},Test cable loss (dB)\nb,2412,30,8,20,2").passed
    in_doubt(f"{HEAD},Test cable loss (dB)\nb,2412,P,6,20,2", "Test cable")
