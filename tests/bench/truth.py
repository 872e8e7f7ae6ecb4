"""Results against the truth of a scene."""

import pytest


def assert_true(result, radio, *, under=0.01, over=0.02):
    assert [channel.frequency_mhz for channel in result.channels] == list(radio.channels_mhz)
    for channel in result.channels:
        assert channel.measured_dbm == pytest.approx(radio.true_dbm(channel.measured_as), abs=0.2)
        assert (1 - under) * radio.duty <= channel.duty <= (1 + over) * radio.duty


def codes(result):
    return {notice.code for notice in result.warnings}
