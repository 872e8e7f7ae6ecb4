"""An operator at the keyboard, who waits for what the screen shows and never for a time."""

import asyncio
import json
import time
from pathlib import Path

from benchctl.console.app import ConsoleApp
from benchctl.console.files import Files, open_files
from benchctl.console.session import Session

PATIENCE_S = 120

DEVICE = """\
[device]
name = {name}
separation = "5 mm"
rules = ["fcc"]

[[mode]]
name = {mode}
channels = {channels}
gain = "0 dBi"
max_power = "{max_power}"
"""
SIGNAL = """
[[signal]]
frequency = "{}"
power = "{}"
bursts = ["1 ms", "19 ms"]
"""


def write_files(name="Remote", mode="GFSK", max_power="14.5 dBm", faults=(), mhz=(2402, 2480), **options):
    """In the current folder: 14 and 11 dBm, on for 5 % of the time, which is -13.01 dB."""
    channels = json.dumps([f"{each} MHz" for each in mhz])
    device = DEVICE.format(
        channels=channels, name=json.dumps(name), mode=json.dumps(mode), max_power=max_power
    )
    scene = f'meter = "none"\ntime_scale = 0\nfaults = {json.dumps(list(faults))}\n'
    scene += SIGNAL.format("2402 MHz", "14 dBm") + SIGNAL.format("2480 MHz", "11 dBm")
    Path("device.toml").write_text(device, encoding="utf-8")
    Path("scene.toml").write_text(scene, encoding="utf-8")
    return Files(
        **{"device": Path("device.toml"), "sim": Path("scene.toml"), "out": Path("runs/a")} | options
    )


def visits(folder="runs/a"):
    manifest = json.loads(Path(folder, "manifest.json").read_text(encoding="utf-8"))
    return [(visit["channel"], visit["state"]) for visit in manifest["visits"]]


def contents(folder="runs/a"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


class Person:
    def __init__(self, pilot):
        self.pilot, self.app, self.session = pilot, pilot.app, pilot.app.session

    @property
    def lines(self):
        return [strip.text for strip in self.app.screen._compositor.render_strips()]

    @property
    def text(self):
        return " ".join(" ".join(self.lines).replace("┃", " ").split())

    def row(self, frequency):
        return next(line for line in self.lines if line.startswith("│ GFSK") and frequency in line).split()

    async def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline and not self.app._exception, "\n".join(self.lines)
            await asyncio.sleep(0.05)

    async def sees(self, *texts):
        await self.until(lambda: (shown := self.text) and all(text in shown for text in texts))

    async def press(self, key, *then):
        await self.pilot.press(key)
        await self.sees(*then)

    async def fill(self, field, text):
        self.app.screen.query_one(f"#{field}").value = text
        await self.pilot.pause(0)

    async def quit(self, key="q"):
        await self.pilot.press(key)
        await self.until(lambda: self.app.return_code is not None)


def operate(files, script, size=(80, 24)):
    """Open the console on `files`, let `script` work it, and give the session that it leaves."""
    session = Session(open_files(files))

    async def main():
        async with ConsoleApp(session).run_test(size=size) as pilot:
            person = Person(pilot)
            await person.sees("q Quit")
            await script(person)

    try:
        asyncio.run(main())
    finally:
        session.close()
    return session
