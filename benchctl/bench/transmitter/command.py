"""`control = "command"`: a program of the user's sets the transmitter."""

import os
import re
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

from benchctl.bench.transmitter.control import Scripted, transmitter_fault, unsendable
from benchctl.inputs.bench import Line


class ByCommand(Scripted):
    def as_text(self, name: str, before: str) -> str:
        # Windows hands a batch file's arguments to a shell, whatever the caller asks.
        programs = (self.dut.start[0], self.dut.stop[0], *self.dut.hop[:1])
        batch = any(line.send.lower().endswith((".bat", ".cmd")) for line in programs)
        if "\0" in name or (batch and re.search(r'[&|<>^%!"()\r\n]', name)):
            raise unsendable(name, "the program would not get it as plain text")
        return name

    def send(self, lines: list[Line]) -> None:
        words = [line.send for line in lines]
        beside = self.folder / words[0]
        has_folder = re.search(r"[/\\]", words[0]) is not None
        arguments = [str(beside.absolute()) if has_folder else words[0], *words[1:]]
        self.wiring.log("transmitter", f"> {words}")
        # Ctrl-C waits for the thread. A start that was cut short could key the radio after its stop.
        with ThreadPoolExecutor(1) as pool:
            code, said = pool.submit(self._run, arguments).result()
        self.wiring.log("transmitter", f"< exit {code} {said!r}")
        if code:
            raise transmitter_fault(f"{words} ended with exit code {code}. Try it by hand. {said}".strip())

    def _run(self, arguments: list[str]) -> tuple[int, str]:
        try:
            # To a file: a pipe would stay open for as long as any process that the command leaves running.
            with (
                tempfile.TemporaryFile() as output,
                subprocess.Popen(
                    arguments,
                    cwd=self.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    start_new_session=True,  # out of reach of Ctrl-C; ignored on Windows
                ) as process,
            ):
                code = self._wait(process)
                output.seek(max(output.tell() - 400, 0))
                return code, output.read().decode(errors="replace").strip()
        except OSError as error:
            raise transmitter_fault(
                f"{arguments[0]} cannot be run: {error.strerror}. Mend [dut] in the bench file."
            ) from None

    def _wait(self, process: "subprocess.Popen[bytes]") -> int:
        try:
            return process.wait(self.dut.timeout_s)
        except subprocess.TimeoutExpired:
            if sys.platform == "win32":
                subprocess.run(
                    ["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False
                )
            else:
                os.killpg(process.pid, signal.SIGKILL)  # with whatever a wrapper script has started
            raise transmitter_fault(
                f"{process.args!r} did not end within {self.dut.timeout_s:g} s. It must return once the "
                "radio is set; if it is only slow, raise [dut] timeout."
            ) from None
