"""Traces that were changed on their way, and sound ones that look as if they were."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl_drivers import BadReply
from benchctl_drivers.analyzers import siglent
from benchctl_sims.bench import ANALYZERS
from tests.drivers.parrot import FAMILIES, block, connect
from tests.drivers.simulated import POWER_DBM, SWEEP, rig

JUNK = [1e-45, 2, 1e-43, 1e-7]  # as owners reported them
BINARY = [name for name in ANALYZERS if FAMILIES[name].dialect.binary]


def noise(points=SWEEP.points, seed=1):
    return np.random.default_rng(seed).normal(-60, 3, points).astype("<f4")


def acquired(data):
    analyzer, _ = connect("keysight-x", "N9020A", replies={"TRAC:DATA? TRACE1": block(data)})
    return analyzer.acquire(SWEEP).levels_dbm


def listed(points):
    return ",".join(f"{level:e}" for level in noise(points)) + ","


@pytest.mark.parametrize("family", BINARY)
@pytest.mark.parametrize(("quirk", "words"), [("junk-values", "junk"), ("seven-bits", "only 7 bits")])
def test_lasting_damage_is_named(family, quirk, words):
    with rig(analyzer=family, quirks={quirk}) as bench, pytest.raises(BadReply, match=words) as caught:
        bench.instrument.acquire(SWEEP)
    assert (caught.value.code, caught.value.passing) == ("damaged-trace", True)


@pytest.mark.parametrize("quirk", ["junk-values-once", "lost-packet"])
def test_passing_damage_costs_one_sweep(quirk):
    faults = []
    with rig(quirks={quirk}) as bench:
        bench.transmit()
        peaks = bench.ride_out(lambda: bench.instrument.acquire(SWEEP).levels_dbm.max(), faults, times=5)
    assert peaks == [pytest.approx(POWER_DBM, abs=0.1)] * 5
    assert [fault.code for fault in faults] == ["damaged-trace"]


@given(
    st.integers(0, SWEEP.points - 6),
    st.sampled_from([JUNK, [np.nan], [np.inf], [-1e30], [3e9], [-1e-38], [0, 0, 0]]),
)
def test_junk_is_found_wherever_it_lies(start, junk):
    levels = noise()
    levels[start : start + len(junk)] = junk
    with pytest.raises(BadReply, match="damaged on its way"):
        acquired(levels.tobytes())


@given(st.integers(-1200, 90), st.sampled_from([1e-3, 1e-2, 1 / 128]), st.sampled_from([0.02, 0.3, 3]))
def test_no_sound_trace_is_refused(tenths_dbm, step_db, ripple_db):
    """Whatever its level, 0 dBm included, and however the analyzer rounds."""
    for level_dbm in (tenths_dbm / 10, 0, 8):
        levels = (np.round((level_dbm + (noise() + 60) * ripple_db / 3) / step_db) * step_db).astype("<f4")
        assert np.array_equal(acquired(levels.tobytes()), levels)


def test_a_trace_that_was_not_swept_to_its_end_is_not_blamed_on_the_link():
    levels = noise()
    levels[1500:] = -1000
    with pytest.raises(BadReply, match="unfinished"):
        acquired(levels.tobytes())


def test_a_siglent_left_at_more_points_is_measured():
    with rig(analyzer="siglent-ssa3000x", quirks={"siglent-plus"}) as bench:
        bench.transmit()
        trace = bench.instrument.acquire(SWEEP)
        assert (trace.sweep.points, trace.levels_dbm.size, bench.bench.rejected) == (1001, 1001, [])
        assert trace.levels_dbm.max() == pytest.approx(POWER_DBM, abs=0.1)


def test_a_siglent_list_of_another_length_needs_confirming(monkeypatch):
    monkeypatch.setitem(FAMILIES, "SSA3021X", siglent.SSA3000X)
    monkeypatch.setitem(FAMILIES, "SSA3021X Plus", siglent.SSA3000X_PLUS)

    def points_of(model, lists, says=None):
        replies = {"TRAC:DATA? 1": [listed(points) for points in lists], "SWE:POIN?": says}
        analyzer, _ = connect(model, model, replies=replies)
        return analyzer.acquire(SWEEP).sweep.points

    with pytest.raises(BadReply, match="401 points, not 751, so cut short"):
        points_of("SSA3021X", [401])
    with pytest.raises(BadReply, match="1502 points, not 751"):
        points_of("SSA3021X", [1502, 751])
    with pytest.raises(BadReply, match="cut short"):
        points_of("SSA3021X Plus", [401], says="751")
    assert points_of("SSA3021X Plus", [401], says="401") == 401


def test_zeros_are_empty_bytes_unless_the_analyzer_may_have_clipped_there():
    levels = noise()
    levels[100:228] = 0
    analyzer, _ = connect("keysight-x", "N9020A", replies={"TRAC:DATA? TRACE1": block(levels.tobytes())})
    with pytest.raises(BadReply, match="empty bytes in place of 128"):
        analyzer.acquire(replace(SWEEP, ref_level_dbm=-30))
    assert analyzer.acquire(replace(SWEEP, ref_level_dbm=-5)).levels_dbm.max() == 0
