"""Regenerate console.svg: the console after the demo's run, on its Bench tab."""

import asyncio
import re
import tempfile
from contextlib import chdir, closing
from pathlib import Path

from benchctl.api.demo import DEVICE, SCENE
from benchctl.console.app import ConsoleApp
from benchctl.console.files import Files, open_files
from benchctl.console.session import Session

PICTURE = Path(__file__).resolve().with_name("console.svg")
SIZE = (100, 27)
FONTS = '"DejaVu Sans Mono", Menlo, Consolas, monospace'


async def screenshot(session: Session) -> str:
    app = ConsoleApp(session)
    async with app.run_test(size=SIZE) as pilot:
        await pilot.press("r")
        while session.run_state.result is None:
            if session.error or (session.run_thread and session.run_thread.question):
                raise SystemExit("The demo did not finish; try `benchctl demo`.")
            await asyncio.sleep(0.1)
        await pilot.press("1")
        await pilot.pause(0.5)
        return app.export_screenshot()


def self_contained(svg: str) -> str:
    """With local fonts in place of a fetched one, sized to fill the same cells."""
    svg = re.sub(r"@font-face \{.*?\}|<!--.*?-->", "", svg, flags=re.DOTALL)
    svg = svg.replace("Fira Code, monospace", FONTS).replace("font-size: 20px", "font-size: 20.26px")
    svg = svg.replace("<text ", '<text xml:space="preserve" ')
    svg = re.sub(">(█[▁-█]*)<", r' stroke="#5cb8e6" stroke-width="2">\1<', svg)  # no hairlines
    svg = re.sub(r"terminal-\d+", "terminal", svg)
    return "".join(f"{line.strip()}\n" for line in svg.splitlines() if line.strip())


def main() -> None:
    files = Files(DEVICE, sim=SCENE, out=Path("runs/demo"))
    with (
        tempfile.TemporaryDirectory() as scratch,
        chdir(scratch),
        closing(Session(open_files(files))) as session,
    ):
        svg = asyncio.run(screenshot(session))
    PICTURE.write_text(self_contained(svg), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
