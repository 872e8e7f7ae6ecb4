"""Whatever the device, the exhibit agrees with its Result."""

from hypothesis import given, settings
from hypothesis import strategies as st

from benchctl.device import Channel, Device, Mode
from benchctl.inputs.lab import Lab
from benchctl.quantities import Band, Duty, Power
from benchctl.report.document import Callout, Table, Working
from benchctl.report.equation import typeset
from benchctl.report.exhibit import ROOM, build_exhibit
from benchctl.rules.judge import judge

rule_sets = st.lists(
    st.sampled_from(["fcc", "fcc-v06", "ised", "ised-5", "eu", "fcc-1mw", "en62311"]), min_size=1, max_size=2
).map(tuple)
channels = st.builds(
    Channel,
    st.sampled_from([125e3, 6.78e6, 13.56e6, 433.92e6, 2480e6, 5900e6, 60e9, Band(902e6, 928e6)]),
    st.builds(Power, st.floats(-70, 50), st.booleans()),
    duty=st.none() | st.builds(Duty, st.floats(1e-5, 1)),
)
modes = st.builds(
    Mode,
    st.sampled_from("AB"),
    st.lists(channels, min_size=1, max_size=2).map(tuple),
    st.sampled_from([0.0, 5.0, 60.0, 200.0, 3000.0]),
    radio=st.sampled_from("xy"),
    gain_dbi=st.none() | st.floats(-10, 20),
    body=st.sampled_from(["body", "limb", "implant"]),
    ports=st.integers(1, 2),
    rules=st.none() | rule_sets,
)
devices = st.builds(Device, st.just("D"), st.lists(modes, min_size=1, max_size=3).map(tuple), rule_sets)


@settings(max_examples=30)
@given(devices)
def test_a_failure_is_shown_exactly_where_the_result_has_one(device):
    result = judge(device)
    document, _ = build_exhibit(result, Lab(), ROOM[".pdf"])
    (conclusion,) = [block for block in document.front if isinstance(block, Callout)]
    worst, headroom = [block for block in document.front if isinstance(block, Table)]
    assert (
        conclusion.headline.startswith("PASS")
        == result.passed
        == all(row[-1] == "PASS" for row in worst.rows)
    )
    margins_db = [getattr(row[2], "value", None) for row in headroom.rows]
    assert margins_db == [room.margin_db for room in result.headroom.values()]
    for section in document.sections:
        workings = [block for block in section.blocks if isinstance(block, Working)]
        assert all(typeset(step)[1] for working in workings for step in working.steps)
        if section.tab in result.verdicts:
            assert ("FAIL" in repr(section)) == (result.verdicts[section.tab] == "fail")
