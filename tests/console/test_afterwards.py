import shutil
from dataclasses import replace
from pathlib import Path

from benchctl.api.run import run
from benchctl.console.files import Files
from tests.console.driving import contents, operate, write_files


def stored(files):
    run(files.device, sim=files.sim, out=files.out)
    return replace(files, resume=True)


def test_what_if_changes_the_verdict_on_show_and_nothing_else():
    files = stored(write_files(mhz=[2480]))
    before = contents()

    async def script(person):
        # 14.5 dBm at 5 % is 1.41 mW. At 5 mm and 2480 MHz the SAR-based threshold is 2.72 mW.
        await person.press("r", "✓ PASS")
        await person.press("4", "Press Enter and type")
        await person.fill("duty", "100 %")
        await person.sees("WHAT IF", "✗ FAIL -10.16", "every rule set passes")
        await person.fill("power_dbm", "1 mW")
        await person.sees("✓ PASS 4.34")
        await person.fill("gain_dbi", "5.15 dBi")
        await person.sees("✓ PASS 1.34")
        await person.press("enter", "esc Leave")
        await person.press("5", "✗ Separation:")
        assert "Stored" not in person.text
        await person.fill("separation_mm", "20 cm")
        await person.until(lambda: "Stored" in person.text and "✓ PASS 1.34" not in person.text)
        await person.press("escape", "Edit")
        await person.press("2", "≤ 2.717 mW")

    assert operate(files, script).exit_code() == 0
    assert contents() == before


def test_the_report_replaces_no_file_unasked():
    files, report = stored(write_files(mhz=[2480])), Path("runs/a.pdf")
    report.write_bytes(b"signed")

    async def script(person):
        await person.press("r", "✓ PASS")
        await person.press("w", "Write the report")
        await person.press("enter", "Replace the file?")
        await person.press("escape", "w Report")
        assert report.read_bytes() == b"signed"
        await person.press("w", "Write the report")
        await person.fill("report", "a.txt")
        await person.press("enter", "✗ a.txt")
        await person.fill("report", str(report))
        await person.press("enter", "Replace the file?")
        await person.press("y", "Wrote")

    operate(files, script)
    assert report.read_bytes().startswith(b"%PDF")


def test_earlier_runs_finished_unfinished_and_damaged():
    stored(write_files())
    for name in "bcd":
        shutil.copytree("runs/a", f"runs/{name}")
    manifest = Path("runs/b/manifest.json")
    manifest.write_bytes(manifest.read_bytes().replace(b'"finished": true', b'"finished": false'))
    next(Path("runs/c/captures").glob("*/*.npz")).write_bytes(b"")
    Path("runs/d/manifest.json").write_bytes(b"{")
    before = contents("runs")

    async def script(person):
        await person.press("5", "✓ PASS simulated a", "unfinished b", "damaged d")
        for problem in ("did not finish", "does not match its hash", "it is not JSON"):
            await person.press("down")
            await person.press("enter", "cannot be opened", problem)
            await person.press("enter", "damaged d", "Open")
        await person.press("ctrl+home")
        await person.press("enter", "✓ PASS", "EARLIER RUN", "SIMULATED")
        assert "r Run" not in person.text and "Retake" not in person.text
        await person.press("1", "2402 MHz: zero span", "2402 MHz: spectrum")
        await person.press("down", "2480 MHz: zero span")
        await person.press("6", "analyzer >")
        await person.press("escape", "Welcome")
        assert "SIMULATED" not in person.text

    assert operate(Files(), script, size=(160, 45)).exit_code() == 0
    assert contents("runs") == before


def test_users_text_stays_text():
    name, mode = "[red]A[/] :x:\x1b[2J", "[/b][@click=q]"

    async def script(person):
        await person.sees(r"benchctl [red]A[/] :x:\x1b[2J", r"Device [red]A[/] :x:\x1b[2J", mode[:8])
        await person.press("r", f"Worst case: {mode} at", str(Path("runs/[b]")))
        await person.press("1", f"{mode}, 2480 MHz: zero span")
        await person.press("3", f"{mode}, 2480 MHz channel")
        await person.press("5", "simulated [b]")
        await person.press("t", "Retake a channel", f"{mode}, 2480 MHz")
        await person.press("escape", "w Report")
        await person.press("w", "Write the report")
        await person.fill("report", "[/i].txt")
        await person.press("enter", "i].txt: a report's format")

    operate(write_files(name, mode, mhz=[2480], out=Path("runs/[b]")), script)
