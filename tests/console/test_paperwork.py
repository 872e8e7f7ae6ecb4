"""The operator's details, amending, and the filing copies."""

from pathlib import Path

from benchctl import amend, replay
from benchctl.console.app import ConsoleApp
from benchctl.console.archive import list_runs
from tests.console.driving import contents, operate, write_files
from tests.report.making import text_in


def edit(old, new):
    path = Path("device.toml")
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_from_the_details_to_the_filing_copies_of_an_amended_run():
    files = write_files(mhz=[2480])
    edit('["fcc"]', '["fcc", "ised"]')

    async def script(person):
        await person.sees("press i to enter")
        await person.press("i", "Details of the next run")
        for name, text in (("operator", "Bench 2"), ("sample", "SN [7]"), ("report_number", "RF-9")):
            await person.fill(name, text)
        await person.press("enter", "Operator Bench 2; Sample SN [7]; Report no. RF-9")
        await person.press("r", "✓ PASS")
        before = contents()
        await person.press("3", "Channel", "q Quit")  # the longest line of keys
        await person.press("5", "✓ PASS simulated SN [7] a")

        edit("2480 MHz", "2470 MHz")
        await person.press("m", "Amend the run")
        await person.press("enter", "need a new measurement")
        edit("2470 MHz", "2480 MHz")
        edit("separation", 'fcc_id = "XYZ-1"\nseparation')
        await person.press("enter", "AMENDED RUN")
        await person.press("f", "Write the filing copies")
        await person.fill("report", "out/x.xlsx")
        await person.press("enter", "Wrote", "x-ised.xlsx")
        assert person.app.screen.run_state.message.splitlines()[1].startswith("! ")
        await person.press("5", "✓ PASS simulated amended")
        assert contents() == before

    assert operate(files, script).exit_code() == 0
    fcc, ised = text_in(Path("out/x-fcc.xlsx")), text_in(Path("out/x-ised.xlsx"))
    assert all(word in fcc for word in ("XYZ-1", "RF-9", "SN [7]", "Bench 2"))
    assert ("RSS-102" in fcc, "RSS-102" in ised) == (False, True)

    # The device file corrects what was typed, and the amendment says from what.
    edit("[[mode]]", '[test]\nsample = "SN 8"\n\n[[mode]]')
    corrected = amend("runs/a-amended", "device.toml", out="runs/b")
    assert (corrected.device.test["sample"], corrected.device.test["operator"]) == ("SN 8", "Bench 2")
    assert [(each.old, each.new) for each in corrected.amendments[-1].changes] == [("SN [7]", "SN 8")]
    assert replay("runs/a").device.test["sample"] == "SN [7]"

    result = Path("runs/b/result.json")
    result.write_bytes(result.read_bytes().replace(b"SN 8", b"SN 9"))
    assert {entry.folder.name: entry.state for entry in list_runs([Path("runs")])}["b"] == "damaged"


def test_the_console_ends_on_the_amended_verdict():
    files = write_files(mhz=[2480])

    async def script(person):
        await person.press("r", "✓ PASS")
        edit("14.5 dBm", "2 W")
        await person.press("m", "Amend the run")
        await person.press("enter", "AMENDED RUN", "✗ FAIL")
        await person.press("escape", "This run has been amended")

    session = operate(files, script)
    assert (session.exit_code(), session.last_result.folder.name) == (1, "a-amended")


def test_a_prompt_rings_and_quitting_repeats_the_reminder(served, monkeypatch):
    rings = []
    monkeypatch.setattr(ConsoleApp, "bell", lambda app: rings.append(True))

    async def script(person):
        await person.press("r", "At the bench")
        assert len(rings) == 1
        await person.press("a", "Transmitter", "Done")
        await person.press("enter", "ABORTED")
        await person.until(lambda: not person.session.instructions)

    assert "may still be on" in operate(served.by_hand(), script).last_words()[-1]
