import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl.captures.capture import Capture
from benchctl.measure.on_time import burst_level
from benchctl.measure.timeline import Timeline

STEP_S = 2e-3


def timeline_of(spans_s, points=300):
    edges_s = np.arange(points + 1) * STEP_S
    shares = sum(np.diff(np.clip(edges_s, start_s, stop_s)) for start_s, stop_s in spans_s) / STEP_S
    return Timeline.of_shares(shares, STEP_S)


@given(st.lists(st.tuples(st.floats(1e-4, 0.04), st.floats(1e-4, 0.06)), min_size=1, max_size=5))
def test_the_busiest_window_lies_between_its_bounds(pattern_s):
    edges_s = 0.05 + np.cumsum([0, *(time_s for pair in pattern_s for time_s in pair)])
    spans_s = list(zip(edges_s[:-1:2], edges_s[1::2], strict=True))
    true_s = max(
        sum(max(min(stop_s, begin_s + 0.1) - max(start_s, begin_s), 0) for start_s, stop_s in spans_s)
        for begin_s, _ in spans_s
    )
    timeline = timeline_of(spans_s)
    assert 0.995 * true_s <= timeline.busiest(0.1)[0] <= true_s + 2 * STEP_S
    assert true_s - 2 * STEP_S <= timeline.busiest(0.1, at_least=True)[0] <= 1.005 * true_s


@given(st.floats(0.01, 0.25), st.floats(0.01, 0.9), st.floats(0, 1))
def test_the_mean_does_not_depend_on_the_phase(period_s, duty, phase):
    starts_s = (np.arange(-1, 62) + phase) * period_s
    timeline = timeline_of([(start_s, start_s + duty * period_s) for start_s in starts_s])
    assert timeline.mean(period_s) == pytest.approx(duty, rel=0.006)


def test_noise_alone_gives_no_burst_level():
    noise_dbm = np.random.default_rng(1).normal(-70, 0.3, 601)
    assert burst_level((Capture("zero-span", noise_dbm, 0.0, 0.1),), -20.0) is None
