"""Seeded runs with random faults, quirks and kills, each in a process of its own, against the scene's truth.

python -m benchmarks.campaign [--runs N] [--first SEED] [--workers N]
"""

import argparse
import json
import multiprocessing
import os
import random
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, replace
from io import StringIO
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import benchctl
from benchctl.bench.simulated import bench_text
from benchctl.cli import app
from benchctl.inputs.scene import ANALYZERS, METERS, TRANSPORTS
from benchctl_drivers import analyzers
from benchctl_sims import DtmDevice, Scene, Signal, SimulatedBench
from benchctl_sims.faults import FAULTS
from benchctl_sims.radios.truth import truth_of
from benchmarks.accuracy import is_within_limits
from benchmarks.radios import random_case
from benchmarks.transmitters import LOSS_DB, Radio, random_radio, scene_of, write_device

PASSING = ("late-reply", "dropped-connection", "short-block", "scpi-error", "overload")
TIMED_QUIRKS = ("self-alignment", "link-outage", "slow-first-reply")
QUIRKS = (
    *TIMED_QUIRKS,
    *("slow-mode-change", "junk-values-once", "lost-packet", "drop-merged", "prologix-auto"),
    *("vxi11-slow-gateway", "siglent-plus", "rigol-no-mode-query"),
    *("second-input", "rs-transducer", "rs-transducer-set", "x-align-partial", "x-align-rf-skipped"),
)
# Each with the code that must name it, where only one will do.
LASTING = {
    "hang": "no-reply",
    "loose-cable": None,
    "dut-dies": None,
    "still-hopping": None,
    "junk-values": "damaged-trace",
    "seven-bits": "damaged-trace",
    "telnet-port": "telnet-port",
    "alignment-due": "instrument-unfit",
    "alignment-expires": "instrument-unfit",
    "x-align-alert-off": "instrument-unfit",
}
_ROHDE = [name for name in ANALYZERS if name.startswith("rs-")]
_TELL_ALIGNMENT = [name for name in ANALYZERS if name.startswith("keysight-")] + _ROHDE
_NEEDS = {  # of the scene, to have any effect: one of each list
    "drop-merged": {"transport": ["socket"]},
    "prologix-auto": {"transport": ["socket"]},
    "telnet-port": {"transport": ["socket"]},
    "vxi11-slow-gateway": {"transport": ["vxi11"]},
    "siglent-plus": {"analyzer": ["siglent-ssa3000x"]},
    "rigol-no-mode-query": {"analyzer": ["rigol-dsa800"]},
    "alignment-due": {"analyzer": _TELL_ALIGNMENT},
    "alignment-expires": {"analyzer": _TELL_ALIGNMENT},
    "x-align-alert-off": {"analyzer": ["keysight-x"]},
    "x-align-partial": {"analyzer": ["keysight-x"]},
    "x-align-rf-skipped": {"analyzer": ["keysight-x"]},
    "second-input": {"analyzer": ["rs-esu", "rs-esr", "rs-esw"]},
    "rs-transducer": {"analyzer": _ROHDE},
    "rs-transducer-set": {"analyzer": [name for name in _ROHDE if name.startswith("rs-es")]},
    "loose-cable": {"meter": ["keysight-n191x"]},  # only a meter that has the signal in its range can show it
}
_SEND_TEXT = {family.name for family in analyzers.FAMILIES if not family.dialect.binary}
_LINK_CODES = ("unreachable", "no-reply", "bad-reply", "instrument-error", "damaged-trace", "telnet-port")
_TIME_SCALE = 0.2  # for the timed quirks: an alignment and a slow first reply then outlast the timeout
_OUTAGE_S = 8.0
_DTM_TABLES = {  # the radios of the catalogue that are Direct Test Mode's packets
    "ble-1m": 'phy = "1M"',
    "ble-1m-long": 'phy = "1M", payload_bytes = 255',
    "ble-2m": 'phy = "2M"',
    "ble-coded-s2": 'phy = "coded-s2"',
    "ble-coded-s8": 'phy = "coded-s8"',
}
_POWER_TOLERANCE_DB = 0.3
_WORKERS = 8  # more than the cores, since a hang costs 30 s of waiting and no work
_PROCESSES = multiprocessing.get_context("forkserver")


@dataclass(frozen=True)
class Subject:
    """A transmitter on two channels, and its true figures on either."""

    signals: tuple[Signal, ...]
    sequence: str
    true_dbm: dict[str, float]  # by how it was measured
    duty: float
    mean_duty: float
    dut: DtmDevice | None = None  # which sends the signals only if it is asked for them
    mode: str = ""  # further lines for the device file

    def write_device(self, folder: Path, mode: str = "") -> Path:
        channels_mhz = tuple(each.frequency_hz / 1e6 for each in self.signals)
        return write_device(folder, Radio(channels_mhz=channels_mhz), mode=f"{self.mode}\n{mode}")

    def is_measured(self, channel: dict, analyzer: str, is_bound: bool) -> bool:
        error_db = channel["measured_dbm"] - self.true_dbm[channel["measured_as"]]
        duty_error = channel["duty"] / self.duty - 1
        if self.signals[0].radio is None:
            return is_within_limits(analyzer, error_db, duty_error)
        return (
            abs(error_db) <= _POWER_TOLERANCE_DB
            and channel["duty"] >= 0.99 * self.mean_duty
            and (abs(duty_error) <= 0.1 or (is_bound and duty_error > 0))
        )


def _steady(radio: Radio) -> Subject:
    true_dbm = {way: radio.true_dbm(way) for way in ("peak", "burst-average")}
    return Subject(tuple(scene_of(radio).signals), "dts", true_dbm, radio.duty, radio.duty)


def _realistic(seed: int) -> Subject:
    case = random_case(seed)
    first, truth = case.signal, case.truth(seed)
    channels_hz = (random_case(other, first.radio).signal.frequency_hz for other in count(seed))
    second = replace(first, frequency_hz=next(hz for hz in channels_hz if hz != first.frequency_hz))
    true_dbm = {"peak": truth.peak_dbm, "burst-average": truth.burst_average_dbm}
    return Subject((first, second), case.sequence, true_dbm, truth.duty, truth.mean_duty)


def _in_direct_test_mode(rng: random.Random, seed: int) -> Subject:
    name, power_dbm = rng.choice(list(_DTM_TABLES)), rng.choice((-20, -8, 0, 4, 8))
    signals = tuple(Signal(mhz * 1e6, power_dbm, radio=name) for mhz in rng.sample(range(2402, 2481, 2), 2))
    truth, dut = truth_of(signals[0], seed), DtmDevice(rng.choice(("dtm", "hci")))
    true_dbm = {"peak": truth.peak_dbm, "burst-average": truth.burst_average_dbm}
    table = f'dtm = {{ {_DTM_TABLES[name]}, power = "{power_dbm} dBm" }}'
    return Subject(signals, "dts", true_dbm, truth.duty, truth.mean_duty, dut, table)


def _draw(rng: random.Random, seed: int) -> tuple[Subject, Scene, str | None]:
    """A transmitter, its bench, and the fault or quirk that must stop the run, if any."""
    lasting = rng.choice(list(LASTING)) if rng.random() < 0.3 else None
    radio = random_radio(rng, channels=2)
    if lasting == "loose-cable":
        radio = replace(radio, power_dbm=rng.uniform(14, 30))
    # A realistic radio may be too weak for the meter, and its channels may lie in different bands.
    kind = 1.0 if lasting in ("loose-cable", "still-hopping") else rng.random()
    if kind < 0.15:
        subject = _in_direct_test_mode(rng, seed)
    else:
        subject = _realistic(seed) if kind < 0.55 else _steady(radio)

    choices = {"analyzer": ANALYZERS, "meter": METERS, "transport": TRANSPORTS}
    troubles = []
    for name in [
        *filter(None, [lasting]),
        *rng.sample(PASSING, rng.choice((0, 1, 1, 2, 3))),
        *rng.sample(QUIRKS, rng.choice((0, 1, 1, 2))),
    ]:
        needs = _NEEDS.get(name, {})
        left = {key: [each for each in choices[key] if each in needs[key]] for key in needs}
        if all(left.values()):
            choices |= left
            troubles.append(name)
    scene = Scene(
        () if subject.dut else subject.signals,
        dut=subject.dut,
        loss_db=LOSS_DB,
        seed=seed,
        time_scale=_TIME_SCALE if set(troubles) & set(TIMED_QUIRKS) else 0.0,
        faults=[name for name in troubles if name in FAULTS],
        quirks={name for name in troubles if name not in FAULTS},
        **{key: rng.choice(names) for key, names in choices.items()},
    )
    if lasting in ("junk-values", "seven-bits") and scene.analyzer in _SEND_TEXT:
        lasting = None  # neither touches text
    return subject, scene, lasting


def _command(arguments: list[str], log: Path) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with log.open("w", encoding="utf-8") as file, redirect_stdout(file), redirect_stderr(StringIO()):
        sys.exit(app.main(arguments))


def _run(folder: Path, *flags: str, kill: tuple[int, int] | None = None) -> int | None:
    """`kill` is a signal, and the count of captures after which to send it."""
    arguments = [
        "run",
        folder / "device.toml",
        "--bench",
        folder / "bench.toml",
        "--out",
        folder / "run",
        "--json",
        *flags,
    ]
    process = _PROCESSES.Process(target=_command, args=(list(map(str, arguments)), folder / "said.json"))
    process.start()
    while kill and process.is_alive():
        if len(_captures(folder)) >= kill[1]:
            os.kill(process.pid, kill[0])
            break
        time.sleep(0.005)
    process.join()
    return process.exitcode


def _captures(folder: Path) -> list[Path]:
    return list(folder.glob("run/captures/*/*.npz"))


def _wrongs(folder: Path, subject: Subject, analyzer: str) -> list[str]:
    result = json.loads((folder / "run" / "result.json").read_text(encoding="utf-8"))
    is_bound = any(each["code"] == "duty-upper-bound" for each in result["warnings"])
    wrongs = [
        "wrong number"
        for channel in result["channels"]
        if not subject.is_measured(channel, analyzer, is_bound)
    ]
    (folder / "truth").mkdir()
    least_dbm = (
        min(subject.true_dbm[each["measured_as"]] for each in result["channels"]) - _POWER_TOLERANCE_DB
    )
    kindest = f'power = "{least_dbm:.2f} dBm"\nduty = "{99 * subject.mean_duty:.6f} %"'
    if (
        result["verdicts"]["fcc"] == "pass"
        and not benchctl.evaluate(subject.write_device(folder / "truth", kindest)).passed
    ):
        wrongs.append("false pass")
    if benchctl.check(folder / "run").differences:
        wrongs.append("replay differs")
    return wrongs


def _judge_stop(code: str, lasting: str | None) -> str:
    if code == "instrument-unfit" and LASTING.get(lasting) != code:
        return "! called a fit analyzer unfit"
    if code in _LINK_CODES and not (lasting and LASTING[lasting]):
        return "! gave up on a passing fault"
    if lasting and LASTING[lasting] in (None, code):
        return "lasting fault, named"
    if code in _LINK_CODES or LASTING.get(lasting) == "instrument-unfit":
        return "! wrong cause"
    return "signal refused, with its cause"


def episode(seed: int) -> list[str]:
    """What happened. Whatever went wrong starts with an exclamation mark."""
    rng = random.Random(seed)
    subject, scene, lasting = _draw(rng, seed)
    kill = (rng.choice((signal.SIGKILL, signal.SIGTERM, signal.SIGINT)), rng.randint(1, 14))
    radio, sequence = subject.signals[0].radio, ("--sequence", subject.sequence)

    control = subject.dut.control if subject.dut else "scpi"
    kind = (
        f"Direct Test Mode by {control}" if subject.dut else "realistic radio" if radio else "steady bursts"
    )
    events = ["run", kind, *scene.faults, *sorted(scene.quirks)]
    wrongs, stop = [], ""
    with TemporaryDirectory() as scratch, SimulatedBench(scene) as served:
        folder = Path(scratch)
        subject.write_device(folder)
        text = bench_text(served, LOSS_DB, scene.time_scale, control=control)
        text = text.replace("\nloss =", '\ntimeout = "2 s"\nloss =')
        (folder / "bench.toml").write_text(text, encoding="utf-8")
        if rng.random() < 0.5:
            events.append(kill[0].name)
            if _run(folder, *sequence, kill=kill) != -signal.SIGKILL and served.transmitting:
                wrongs.append("transmitter left on")
            if "link-outage" in scene.quirks:  # a link that is down at the start is rightly named at once
                time.sleep(_OUTAGE_S * scene.time_scale)
        kept = {path: path.read_bytes() for path in _captures(folder)}
        code = _run(folder, *sequence, "--resume")
        if served.transmitting:
            wrongs.append("transmitter left on")
        if any(not path.exists() or path.read_bytes() != content for path, content in kept.items()):
            wrongs.append("lost capture")
        if (folder / "run" / "result.json").exists():
            events.append("verdict")
            wrongs += _wrongs(folder, subject, scene.analyzer)
            wrongs += ["verdict despite a lasting fault"] * bool(lasting)
        elif code != 3:
            wrongs.append(f"exit code {code}")
        else:
            error = json.loads((folder / "said.json").read_text(encoding="utf-8"))["error"]
            events.append(_judge_stop(error["code"], lasting))
            stop = f"{error['code']}: {error['message'][:600]}" * (events[-1] != "lasting fault, named")
    events += [f"! {wrong}" for wrong in dict.fromkeys(wrongs)]
    if wrongs or stop:
        bench = f"{scene.analyzer}, {scene.meter}, {scene.transport}"
        print(f"seed {seed}, {radio or 'bursts'}, {bench}: {events[2:]}\n{stop}", flush=True)
    return events


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--workers", type=int, default=_WORKERS, help="runs in progress at once")
    options = parser.parse_args()
    _PROCESSES.set_forkserver_preload(
        [
            "benchmarks.accuracy",
            "benchctl.cli.progress_view",
            "benchctl.api.run",
            "benchctl.cli.run",
            "pyvisa_py",
        ]
    )
    with ThreadPoolExecutor(options.workers) as pool:
        seeds = range(options.first, options.first + options.runs)
        counts = Counter(event for events in pool.map(episode, seeds) for event in events)
    for event, number in sorted(counts.items()):
        print(f"{number:5} {event}")
    return int(any(event.startswith("!") for event in counts))


if __name__ == "__main__":
    sys.exit(main())
