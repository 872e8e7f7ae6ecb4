"""Run from an installed wheel, outside the checkout: the demo, its replay, a PDF report and the console."""

import asyncio
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

from benchctl.console.app import ConsoleApp
from benchctl.console.files import Files, open_files
from benchctl.console.session import Session


async def run_in_the_console(session: Session) -> None:
    async with ConsoleApp(session).run_test(size=(80, 24)) as pilot:
        await pilot.press("r")
        while session.run_state.result is None and not session.error:
            await asyncio.sleep(0.1)


for command in ("demo --out demo", "replay demo --check", "report demo --out demo.pdf", "init start"):
    subprocess.run([Path(sys.executable).with_name("benchctl"), *command.split()], check=True)
assert Path("demo.pdf").read_bytes().startswith(b"%PDF")
assert files("benchctl").joinpath("py.typed").is_file()

session = Session(open_files(Files(Path("start/device.toml"), sim=Path("start/scene.toml"))))
asyncio.run(asyncio.wait_for(run_in_the_console(session), 200))
session.close()
assert session.run_state.result is not None, session.error
print("The wheel runs the demo, a replay, a PDF report and the console.")
