"""How a Result reads at 80 columns. No screen is needed for these."""

from rich.console import Console, Group

from benchctl.console import verdict
from benchctl.console.bench_pane import channel_title
from benchctl.device import ChannelKey
from tests.report.making import declared, mode


def drawn(parts):
    terminal = Console(width=77, color_system=None)
    with terminal.capture() as captured:
        terminal.print(Group(*parts))
    return captured.get().splitlines()


def test_a_failing_set_is_on_the_first_screen_however_many_channels():
    for count in (1, 12, 13, 40):
        result = declared(mode(mhz=range(900, 900 + count), mm=30), rules=("fcc", "fcc-1mw"))
        first = next(line for line in drawn(verdict.verdict(result))[:16] if line.startswith(("✓", "✗")))
        assert first.startswith("✗ FAIL  FCC 1 mW")


def test_a_rule_that_the_pass_does_not_rest_on_is_not_shown_as_a_failure():
    result = declared(mode(mm=30))
    text = "\n".join(drawn(verdict.working(result, result.channels[0])))
    assert "FAIL" not in text
    assert text.index("✓ PASS  FCC SAR-based") < text.index("Not met  FCC 1 mW")


def test_a_long_name_leaves_room_for_the_frequency():
    result = declared(mode("遥控器 " * 40))
    assert channel_title(result.device, ChannelKey(0, 0)).endswith("…, 903 MHz")
    assert drawn(verdict.verdict(result))[1].split()[-5:] == ["903", "MHz", "-", "0.00", "20.00"]
