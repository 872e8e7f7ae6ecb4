"""Where the instrument time goes, for every test of a Bluetooth LE radio under Direct Test Mode."""

import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import benchctl
from benchctl.api.run import run_attended
from benchctl.bench import simulated
from benchctl.bench.events import Operator, Progress
from benchctl_sims import SimulatedBench
from benchmarks.ratio import Ratio

EXAMPLES = Path(__file__).parents[1] / "examples" / "conducted"
PACKETS = {"1M, 255 bytes": ("1M", 255), "1M, 37 bytes": ("1M", 37), "2M, 37 bytes": ("2M", 37)}


class _Timer(Operator):
    """Gives the simulated instruments' time to the activity that was last begun."""

    def __init__(self) -> None:
        self.times_s: Counter[str] = Counter()
        self._activity, self._until_s = "setting up", 0.0

    def serve(self, *arguments, **keywords) -> SimulatedBench:
        self._served = SimulatedBench(*arguments, **keywords)
        return self._served

    def notify(self, event) -> None:
        if isinstance(event, Progress):
            now_s = self._served.instrument_time_s
            self.times_s[self._activity] += now_s - self._until_s
            self._activity, self._until_s = event.activity, now_s


def times_s(phy: str, payload_bytes: int) -> Counter[str]:
    text = (EXAMPLES / "ble.toml").read_text(encoding="utf-8")
    text = text.replace('"1M", payload_bytes = 255', f'"{phy}", payload_bytes = {payload_bytes}')
    timer = _Timer()
    with TemporaryDirectory() as scratch, mock.patch.object(simulated, "SimulatedBench", timer.serve):
        device = Path(scratch, "device.toml")
        device.write_text(text, encoding="utf-8")
        result = run_attended(timer, device, sim=EXAMPLES / "ble-scene.toml", out=Path(scratch, "run"))
    if not result.passed:
        raise benchctl.BenchFault("The example radio did not pass.")
    return timer.times_s


def measure() -> list[Ratio]:
    return [
        Ratio(
            f"Every test on three channels, {name}", times_s(*packets).total(), 120.0, "the budget", at_most=1
        )
        for name, packets in PACKETS.items()
    ]


if __name__ == "__main__":
    columns = [times_s(*packets) for packets in PACKETS.values()]
    rows = [(activity, [each[activity] for each in columns]) for activity in columns[0]]
    print(f"| activity | {' | '.join(PACKETS)} |\n|---|---|---|---|")
    for activity, spent_s in [*rows, ("all", [each.total() for each in columns])]:
        if max(spent_s) >= 0.05:
            print(f"| {activity} | {' | '.join(f'{each:.1f} s' for each in spent_s)} |")
    sys.exit(max(each.total() for each in columns) > 120)
