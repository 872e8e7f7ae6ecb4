import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from benchctl.console.files import Files
from tests.console.driving import PATIENCE_S, operate, visits, write_files


def test_files_are_picked_in_the_console_and_a_bad_one_is_a_message():
    write_files()

    async def script(person):
        await person.press("r", "Nothing to run yet", "q Quit")
        await person.press("o", "Device file")
        await person.press("enter", "Name a device file")
        await person.fill("device", "scene.toml")
        await person.press("enter", "scene.toml: device: missing")
        await person.fill("device", '"device.toml" ')
        await person.press("enter", "no bench", "press o")
        await person.press("d", "Demo remote", "3 of 3 channels", "SIMULATED")
        await person.pilot.click("Keys", offset=(person.lines[-1].index("Files"), 0))
        await person.sees("Device file")
        await person.fill("device", "device.toml")
        await person.fill("sim", "scene.toml")
        await person.press("enter", "2 of 2 channels", "READY")
        await person.quit()

    assert operate(Files(), script).exit_code() == 0
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("absent.toml", "absent.toml"),
        ("device.toml --sim device.toml", "device.toml"),
        ("--bench scene.toml", "scene.toml"),
        ("device.toml --bench a.toml --sim scene.toml", "not both"),
        ("device.toml --sequence dtz", "dtz"),
        ("device.toml --lab absent.toml", "absent.toml"),
        ("device.toml --resume", "--out"),
        ("device.toml --out .", "in use"),
        ("device.toml --sim scene.toml", "needs a terminal"),
    ],
)
def test_bad_input_is_refused_before_the_screen_opens(cli, arguments, named):
    write_files()
    outcome = cli("console", *arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert named in outcome.err and "\x1b" not in outcome.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("ending", ["kill", "closed terminal"])
def test_a_kill_or_a_closed_terminal_ends_the_run_in_order(served, ending):
    served.files.bench.write_text(served.text + 'settle = "100 s"\n', encoding="utf-8")
    ours, theirs = os.openpty()
    main = "import sys; from benchctl.cli.app import main; sys.exit(main())"
    command = [
        sys.executable,
        "-c",
        main,
        "console",
        "device.toml",
        "--bench",
        "bench.toml",
        "--out",
        "runs/a",
    ]
    environment = os.environ | {"COLUMNS": "80", "LINES": "24"}

    def read_until(text):
        shown, deadline = b"", time.monotonic() + PATIENCE_S
        while text not in shown:
            assert select.select([ours], [], [], max(deadline - time.monotonic(), 0))[0], shown
            shown += os.read(ours, 65536)

    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment) as process:
        try:
            os.close(theirs)
            read_until(b"READY")
            os.write(ours, b"r")
            read_until(b"TRANSMITTER ON")
            assert served.is_on
            if ending == "kill":
                process.terminate()
                read_until(b"--resume")
                assert process.wait(PATIENCE_S) == 3
                os.close(ours)
            else:
                os.close(ours)
                process.send_signal(signal.SIGHUP)
                assert process.wait(PATIENCE_S) > 0
        finally:
            process.kill()
    assert not served.is_on
    assert visits() == [(0, "open")]
