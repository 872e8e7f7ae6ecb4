"""Devices in a line, for the tests."""

from pathlib import Path
from unittest import mock

from benchctl.device import Channel, Device, Mode
from benchctl.quantities import Band, Duty, parse_power
from benchctl.rules.judge import judge
from benchctl.rules.trial import Trial

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "devices"


def mode(mhz=2450, mm=5, power="1 mW", *, gain=0.0, duty=None, max_power=None, name="m", **rest):
    """`mhz` is a frequency, or a pair for a band."""
    frequency = Band(mhz[0] * 1e6, mhz[1] * 1e6) if isinstance(mhz, tuple) else mhz * 1e6
    channel = Channel(
        frequency, power and parse_power(power), max_power and parse_power(max_power), duty and Duty(duty)
    )
    return Mode(name, (channel,), mm, gain_dbi=gain, **rest)


def judged(rules, *modes, **device):
    return judge(Device("d", modes, tuple(rules.split()), **device))


def no_search():
    """For thousands of verdicts whose headroom is not looked at: the search is most of their time."""
    return mock.patch.object(Trial, "last_passing", lambda *_: None)


def alone(rules, *args, **kwargs):
    return judged(rules, mode(*args, **kwargs))


def finding(rule, *args, **kwargs):
    (found,) = alone(rule, *args, **kwargs).channels[0].results
    return found


def codes(result):
    return {notice.code for notice in result.warnings}
