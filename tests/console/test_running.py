import shlex
import socket
from dataclasses import replace
from pathlib import Path

import pytest

from benchctl.api.replay import check
from tests.console.driving import operate, visits, write_files

HELD = ("2480 MHz: zero span", "TRANSMITTER ON")


def test_a_whole_run_fills_the_grid_and_ends_on_the_verdict(gate):
    async def script(person):
        await person.sees("SIMULATED", "2 of 2 channels", "READY", "r Run")
        await person.press("r", *HELD, "RUNNING", "Analyzer N9020A", "▀", "SIMULATED")
        _, _, _, _, power, duty, state, *_ = person.row("2402 MHz")
        assert float(power) == pytest.approx(14, abs=0.3)
        assert float(duty) == pytest.approx(-13.01, abs=0.1)
        assert state == "measured" and "measuring" in person.row("2480 MHz")
        await person.press("6", "analyzer >", "SIMULATED")  # while the bench is stuck
        await person.until(lambda: "*IDN?" not in person.text)  # the log opens at its end
        gate.set()
        await person.sees("✓ PASS FCC 47 CFR", "a margin of", "Transmitter off", "SIMULATED")
        read = [line.split()[3:5] for line in person.lines if line.startswith(" GFSK  ")]
        assert [float(figure) for row in read for figure in row] == pytest.approx(
            [14, -13.01, 11, -13.01], abs=0.3
        )
        await person.press("3", "GFSK, 2480 MHz channel 2 of 2", "EIRP =", "✓ PASS FCC SAR-based")
        await person.press("right", "GFSK, 2402 MHz channel 1 of 2")
        await person.quit()

    session = operate(write_files(), script)
    assert (session.exit_code(), session.last_words()) == (0, [])
    assert check("runs/a").differences == ()


def test_prompts_are_dialogs_and_a_fault_offers_a_retry(served):
    async def script(person):
        await person.press("r", 'Set the transmitter to "GFSK" on 2402 MHz', "Done (Enter)")
        while "Retry (r)" not in person.text:  # it is left off, however often the bench asks
            asked = person.app.screen
            await person.press("enter")
            await person.until(
                lambda asked=asked: person.app.screen is not asked and "Abort (a)" in person.text
            )
        await person.sees("Fault", "Switch the transmitter off.")
        await person.press("r", "At the bench", "on 2402 MHz")
        served.switch_on(2402)
        await person.press("enter", "At the bench", "on 2480 MHz")
        served.switch_on(2480)
        await person.press("enter", "Switch the transmitter off.", "Done (Enter)")
        await person.press("enter", "✓ PASS", "w Report")

    (reminder,) = operate(served.by_hand(), script).last_words()
    assert "may still be on" in reminder
    assert visits() == [(0, "open"), (0, "done"), (1, "done")]


def test_a_fault_that_is_given_up_leaves_no_verdict():
    async def script(person):
        await person.press("r", "Fault", "GFSK, 2480 MHz", "Abort (a)")
        await person.press("a", "FAULT no verdict", "r Resume", "Transmitter off")
        await person.press("2", "There is no verdict")

    session = operate(write_files(faults=["dut-dies"]), script)
    assert session.exit_code() == 3
    assert session.last_words()[0].startswith("GFSK, 2480 MHz")


def test_a_bench_that_does_not_answer_offers_a_retry():
    files = write_files(sim=None, bench=Path("bench.toml"))

    async def script(person):
        await person.press("r", "Fault", "The analyzer", "Retry (r)")
        first = person.session.error
        await person.press("r")
        await person.until(lambda: person.session.error not in (None, first))
        await person.sees("Retry (r)")
        await person.press("escape", "FAULT", "r Resume", "n New run")

    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        resource = f"TCPIP::127.0.0.1::{deaf.getsockname()[1]}::SOCKET"
        files.bench.write_text(f'[analyzer]\nresource = "{resource}"\nloss = "20 dB"\n', encoding="utf-8")
        assert operate(files, script).exit_code() == 3


def test_quitting_at_a_prompt_leaves_the_instruction_to_print(served):
    async def script(person):
        await person.press("r", "At the bench")
        await person.quit()

    assert operate(served.by_hand(), script).last_words()[-1] == "Switch the transmitter off."


def test_pause_shows_the_transmitter_and_abort_stops_it(served, gate):
    async def script(person):
        await person.press("r", *HELD)
        await person.press("p", "PAUSING")
        gate.set()
        await person.sees("PAUSED", "TRANSMITTER ON", "p Go on")
        assert served.is_on
        await person.press("a", "ABORTED", "Transmitter off", "r Resume")
        assert not served.is_on
        await person.press("r", "✓ PASS")

    operate(served.files, script)
    assert visits() == [(0, "done"), (1, "open"), (1, "done")]


def test_quitting_waits_for_the_transmitter_and_says_what_is_left(served, gate):
    async def script(person):
        await person.press("r", *HELD)
        await person.press("t", "Retake a channel")
        await person.press("enter", "to retake")
        await person.press("ctrl+c", "QUITTING")
        assert person.app.return_code is None and served.is_on
        gate.set()
        await person.until(lambda: person.app.return_code is not None)
        assert not served.is_on

    session = operate(served.files, script)
    assert session.exit_code() == 3
    command = shlex.split(session.last_words()[0].splitlines()[-1], posix=False)
    assert command[2:] == ["device.toml", "--bench", "bench.toml", "--out", str(Path("runs/a")), "--resume"]
    assert "GFSK, 2402 MHz was not retaken" in session.last_words()[1]


def test_a_run_that_was_quit_resumes_and_a_finished_one_is_retaken(gate):
    async def first(person):
        await person.press("r", *HELD)
        await person.press("ctrl+q", "QUITTING")
        gate.set()

    async def second(person):
        await person.press("5", "unfinished a")
        await person.press("enter", "Unfinished run")
        await person.press("r", "✓ PASS")
        assert visits() == [(0, "done"), (1, "open"), (1, "done")]
        await person.press("t", "Retake a channel")
        await person.press("home")
        await person.press("enter")
        await person.until(lambda: len(visits()) == 4 and person.session.run_thread is None)
        await person.sees("✓ PASS", "w Report")

    files = write_files()
    operate(files, first)
    operate(replace(files, out=None), second)
    assert visits() == [(0, "void"), (1, "open"), (1, "done"), (0, "done")]
    assert check("runs/a").differences == ()


def test_a_retake_in_mid_run_waits_its_turn_and_a_pause_ends(gate):
    async def script(person):
        await person.press("r", *HELD)
        await person.press("t", "Retake a channel")
        await person.press("enter", "to retake")
        await person.press("p", "PAUSING")
        gate.set()
        await person.sees("PAUSED")
        await person.press("p", "✓ PASS")

    operate(write_files(), script)
    assert visits() == [(0, "void"), (1, "done"), (0, "done")]


def test_a_file_edited_while_the_console_is_open_is_read_again():
    async def script(person):
        Path("device.toml").write_text("[device", encoding="utf-8")
        await person.press("r", "The run cannot go on", "device.toml")
        await person.press("enter", "r Run")
        write_files(name="Edited", max_power="20 dBm", mhz=[2480])
        await person.press("r", "Edited", "✗ FAIL", "would pass")

    assert operate(write_files(), script).exit_code() == 1


def test_a_retake_goes_by_the_runs_own_files():
    async def script(person):
        await person.press("r", "✓ PASS")
        write_files(name="Edited", max_power="20 dBm", mhz=[2480])
        await person.press("t", "Retake a channel")
        await person.press("enter")
        await person.until(lambda: len(visits()) == 2 and person.session.run_thread is None)
        await person.sees("✓ PASS")
        assert "Edited" not in person.text

    result = operate(write_files(mhz=[2480]), script).run_state.result
    assert result.amendments == ()
    assert "retaken" in [notice.code for notice in result.warnings]
