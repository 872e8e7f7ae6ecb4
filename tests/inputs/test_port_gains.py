"""A gain for each antenna port. The expected gains are worked from the formulas of KDB 662911 D01."""

import pytest

from benchctl import InputError, evaluate
from benchctl.device import ChannelKey
from benchctl.inputs.device import load_device
from benchctl.result import Measurement, PowerReading
from benchctl.rules.judge import judge
from benchctl.rules.what_if import what_if


def device(tmp_path, more, power="10 mW"):
    path = tmp_path / "device.toml"
    path.write_text(
        '[device]\nname = "Router"\nseparation = "20 cm"\nhvin = "R2"\n'
        f'[[mode]]\nname = "HT20"\nchannels = "2437 MHz"\nmax_power = "{power}"\nports = 2\n{more}'
    )
    return path


@pytest.mark.parametrize(
    ("more", "directional_dbi"),
    [
        ('gain = ["0 dBi", "6 dBi"]', 6.518),  # 10 log((1 + 1.9953)² / 2)
        ('gain = ["0 dBi", "6 dBi"]\ncorrelated = false', 3.963),  # 10 log((1 + 3.9811) / 2)
        ('gain = ["3 dBi", "3 dBi"]', 6.010),
    ],
)
def test_the_directional_gain(tmp_path, more, directional_dbi):
    result = evaluate(device(tmp_path, more))
    assert result.channels[0].gain_dbi == pytest.approx(directional_dbi, abs=1e-3)
    assert result.channels[0].eirp_mw == pytest.approx(20 * 10 ** (directional_dbi / 10), rel=1e-3)
    assert result.to_dict()["device"]["hvin"] == "R2"
    assert not what_if(result, gain_dbi=0).device.modes[0].port_gains_dbi


@pytest.mark.parametrize(("ports_dbm", "eirp_mw"), [((10, 20), 10 + 1000), ((20, 10), 110 * 5.5)])
def test_more_power_on_the_better_antenna_is_not_averaged_away(tmp_path, ports_dbm, eirp_mw):
    declared = load_device(device(tmp_path, 'gain = ["0 dBi", "10 dBi"]\ncorrelated = false'))
    measured = Measurement(tuple(PowerReading(dbm, "peak", "") for dbm in ports_dbm))
    assert judge(declared, {ChannelKey(0, 0): measured}).channels[0].eirp_mw == pytest.approx(eirp_mw)


@pytest.mark.parametrize(
    ("gain", "power", "said"),
    [
        ('["0 dBi", "1 dBi", "2 dBi"]', "10 mW", "3 values, but ports = 2"),
        ('["0 dBi", "6 dBi"]', "10 dBm EIRP", "give the conducted power"),
        ("[]", "10 mW", "is empty"),
    ],
)
def test_gains_that_do_not_fit_are_refused(tmp_path, gain, power, said):
    with pytest.raises(InputError, match=said):
        evaluate(device(tmp_path, f"gain = {gain}", power))
